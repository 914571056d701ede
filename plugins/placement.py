"""Initializers: where the population starts."""

from evoframe.plugin import Matrix, Rng, Vector, integer, operator, random


@operator
def uniform(newcomers: Matrix, lower: Vector, width: Vector, rng: Rng) -> None:
    """Place each individual uniformly at random in the box."""
    for x in newcomers:
        for d in range(len(x)):
            x[d] = lower[d] + random(rng) * width[d]


@operator
def latin_hypercube(newcomers: Matrix, lower: Vector, width: Vector, rng: Rng) -> None:
    """Put one individual in each of N equal slices of every variable (McKay et al. 1979)."""
    count = len(newcomers)
    for d in range(len(lower)):
        for k in range(count):
            other = integer(rng, k + 1)
            newcomers[k, d] = newcomers[other, d]
            newcomers[other, d] = lower[d] + (k + random(rng)) / count * width[d]


@operator(draws=2)
def opposition(newcomers: Matrix, lower: Vector, upper: Vector, width: Vector, rng: Rng) -> None:
    """Evaluate N uniform points and their mirror images, and keep the best N.

    Rahnamayan, Tizhoosh and Salama (2008).
    """
    drawn = (len(newcomers) + 1) // 2
    uniform(newcomers[:drawn], lower, width, rng)
    for k in range(drawn, len(newcomers)):
        for d in range(len(lower)):
            newcomers[k, d] = lower[d] + upper[d] - newcomers[k - drawn, d]
