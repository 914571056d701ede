"""Stated limits, far above real use. Input past one is refused at once (see docs/limits.md)."""

FILE_BYTES = 200_000
NESTING = 40
EXPRESSION_TERMS = 200
STEPS = 1_000
PHASES = 100
POPULATION = 1_000_000
DIMENSION = 100_000
ROTATED_DIMENSION = 3_000
ROUNDS = 1_000_000
BUDGET = 10**15
BOUND = 1e150
TRIALS = 1_000_000
WORKERS = 1_024
OPTIMA = 4_096
ARRAY_NUMBERS = 200_000_000
"""The numbers in one array that a run fills: the population, the pool or a trait."""
