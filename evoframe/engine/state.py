"""All that a run knows, as structs and arrays. No state lives anywhere else."""

from __future__ import annotations

from evoframe.arrays import Indices, Matrix, Table, Vector
from evoframe.native.structs import Struct, Unsigned, struct
from evoframe.problems.kernel import Batch
from evoframe.problems.space import Decoding

# Why the machine returned.
GOING, ASK, TICK, GENERATION, NEED_ROOM, RESTART, SPENT, UNTIL, TARGET, STAGNANT, CLOSED = range(11)

# Opcodes. The first five run an operator.
PLACE, GENERATE, MUTATE, SELECT, POST_STEP = range(5)
EVALUATE, SETTLE, START, BEGIN, END, DRAW, BRANCH, JUMP, OPEN, ROUND, NEXT = range(5, 16)

# Who acts.
EVERYONE, CONDITION, BEST, WORST, RANDOM, SPLIT = range(6)

NOTHING = -1
NO_LIMIT = 2**62


@struct
class Tally(Struct):
    """What lasts through phases and restarts. Values have the sign that makes lower better."""

    counter: Unsigned
    evaluations: int
    generations: int
    failed: int

    best: Vector
    best_value: float
    best_violation: float
    best_excess: float

    history: Matrix  # rows of (evaluations, value, violation)
    history_length: int
    history_mark: float

    optima: Matrix  # rows of (value, violation, position)
    optima_count: int


@struct
class Instruction(Struct):
    """One line of a program. `formula` and `amount` index `State.terms`."""

    opcode: int
    target: int
    formula: int
    depth: int

    who: int
    amount: int
    negated: int
    is_share: int

    group: Vector  # the column that DRAW fills, or that a step runs within
    within: int  # EVERYONE, CONDITION (the members) or SPLIT (each part)

    operator: int
    number: int  # of the operator in this program, from 1
    moves: int
    state: State
    min_population: int
    sees_candidates: int
    sees_fitness: int
    arguments: Vector
    varying: Table  # rows of (argument, formula)
    ranges: Matrix  # by argument: (low, high, default)
    arrays: Table  # by trait or scratch: (address, rows, columns, bytes a part, last part)


@struct
class State(Struct):
    """One start of one phase.

    Individuals are the rows below `size`. Candidates are the rows from `base` up to `end`: those
    below `evaluated` are done, and of the rest, those below `repaired` are inside the bounds.
    """

    tally: Tally
    program: Instruction
    bound_handler: Instruction
    terms: Table
    stack: Vector
    loops: Table
    pc: int
    fuel: int
    closing: int
    active: int  # the number of the operator that is running, or 0
    pauses: int

    dim: int
    lower: Vector
    upper: Vector
    width: Vector
    discrete: Indices
    lower_tiled: Vector
    upper_tiled: Vector
    tile_rows: int
    sign: float
    objective: int
    batch: Batch
    decoder: int
    decoding: Decoding
    whole_batches: int

    evaluation_limit: int
    generation_limit: int
    stagnation_limit: int
    target: float
    time_share: float

    evaluations: int
    generation: int
    in_generation: int
    began_at: int
    age: int
    round: int
    rounds_run: int
    proposed: int
    progress: float
    restarts: int
    stagnation: int
    improved: int
    revision: int
    idle: int
    wants_restart: int
    keeps_leader: int
    wanted_size: int
    epsilon: float
    first_epsilon: float
    epsilon_due: int

    leader: Vector  # the best point since the last restart
    leader_value: float
    leader_violation: float

    size: int
    initial_size: int
    min_size: int
    max_size: int
    base: int
    end: int
    room: int
    batch_start: int
    newcomers_start: int
    moves_start: int
    repaired: int
    asked: int
    answered: int
    evaluated: int

    position: Matrix
    points: Matrix
    constraints: Matrix
    value: Vector
    violation: Vector
    cost: Vector
    fitness: Vector
    fitness_changed: int
    parent: Indices
    to_beat: Vector

    # Empty unless the recipe needs them.
    best_position: Matrix
    best_cost: Vector
    best_value: Vector
    best_violation: Vector
    failures: Vector
    outcome: Vector

    # Rows of (address, numbers a row, bits of the default). Groups come last among the inherited.
    inherited: Table
    group_count: int
    own: Table

    # The view of the step that is running.
    population: Indices
    actors: Indices
    candidates: Indices
    part: int

    # Working room.
    rows: Indices  # 0, 1, 2, ...
    order: Indices
    chosen: Indices
    chosen_actors: Indices
    chosen_candidates: Indices
    part_members: Indices
    part_candidates: Indices
    part_ends: Table
    taken: Indices
    successor: Indices
    replaced: Indices
    replaced_count: int
