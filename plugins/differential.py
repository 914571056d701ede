"""Differential evolution (Storn and Price 1997) and its success-history forms."""

import math
from typing import Annotated, Literal

from evoframe.plugin import (
    Indices,
    Matrix,
    Pool,
    Range,
    Rng,
    Vector,
    best_of,
    cauchy,
    copy_row,
    integer,
    normal,
    operator,
    random,
    ranked,
    scratch,
    trait,
)

_UNSET = -1.0
_MEMORY_SLOTS = 100

WEIGHT = trait("weight", default=_UNSET, help="an individual's own F, once something adapts it")
RATE = trait("crossover_rate", default=_UNSET, help="its own CR, once something adapts it")
ARCHIVE = trait("archive", "3 * size", "dim", per="population", help="parents that were beaten")
ARCHIVED = trait("archived", per="population", help="how many the archive holds")
MEMORY = trait(
    "success_memory", _MEMORY_SLOTS, 2, per="population", default=0.5, help="past means of F and CR"
)
SUCCESSES = trait("successful_generations", per="population", help="updates of the memory so far")
_ORDER = scratch("size", integer=True)


def _another(rng: Rng, rows: Indices, count: int, a: int, b: int, c: int) -> int:
    """An index below `count` whose row is not a, b or c. Indices beyond `rows` are all allowed."""
    while True:
        k = integer(rng, count)
        if k >= len(rows) or ((rows[k] != a) & (rows[k] != b) & (rows[k] != c)):
            return k


@operator(min_population=4)
def differential(
    pool: Pool,
    actors: Indices,
    population: Indices,
    position: Matrix,
    cost: Vector,
    rng: Rng,
    weights: Vector = WEIGHT,
    archive: Matrix = ARCHIVE,
    archived: Vector = ARCHIVED,
    order: Indices = _ORDER,
    weight: Annotated[float, Range(0, 2), "F, unless `success_history` adapts it"] = 0.5,
    dither: Annotated[float, Range(0, 2), "each mutant adds up to this much to F"] = 0,
    base: Annotated[
        Literal["random", "best", "current_to_pbest"], "what the difference is added to"
    ] = "random",
    top: Annotated[float, Range(0, 1), "p, the share that pbest is drawn from"] = 0.11,
) -> None:
    """Add a weighted difference of two others to a base point (Storn and Price 1997).

    `current_to_pbest` is x + F (pbest - x) + F (r1 - r2), where r2 may come from the archive
    (Zhang and Sanderson 2009).
    """
    size, elite = len(population), 1
    if base == "current_to_pbest":
        ranked(population, cost, order)
        elite = max(2, int(top * size + 0.5))
    elif base == "best":
        order[0] = best_of(population, cost)
    row = pool.blanks(actors)
    for i in actors:
        f = weights[i] if weights[i] >= 0 else weight + dither * random(rng)
        if base == "random":
            start = population[_another(rng, population, size, i, i, i)]
        else:
            start = order[integer(rng, elite)]
        apart = start if base == "random" else i
        first = population[_another(rng, population, size, i, apart, i)]
        k = _another(rng, population, size + int(archived[0]), i, apart, first)
        plus, minus = position[first], position[population[k]] if k < size else archive[k - size]
        mutant, target, x = position[row], position[start], position[i]
        row += 1
        if base == "current_to_pbest":
            for d in range(len(mutant)):
                mutant[d] = x[d] + f * (target[d] - x[d] + plus[d] - minus[d])
        else:
            for d in range(len(mutant)):
                mutant[d] = target[d] + f * (plus[d] - minus[d])


@operator
def binomial_crossover(
    pending: Matrix,
    candidates: Indices,
    parent: Indices,
    position: Matrix,
    rng: Rng,
    rates: Vector = RATE,
    rate: Annotated[float, Range(0, 1), "CR, unless `success_history` adapts it"] = 0.9,
) -> None:
    """Keep each coordinate with chance CR, and one for sure; take the rest from the parent.

    Storn and Price (1997).
    """
    for k in range(len(pending)):
        i = parent[candidates[k]]
        x, home, chance = pending[k], position[i], rates[i] if rates[i] >= 0 else rate
        sure = integer(rng, len(x))
        for d in range(len(x)):
            new, old = x[d], home[d]
            x[d] = new if (random(rng) < chance) | (d == sure) else old


@operator(prepares=True)
def success_history(
    actors: Indices,
    candidates: Indices,
    parent: Indices,
    cost: Vector,
    to_beat: Vector,
    rng: Rng,
    weights: Vector = WEIGHT,
    rates: Vector = RATE,
    memory: Matrix = MEMORY,
    updates: Vector = SUCCESSES,
    slots: Annotated[int, Range(1, _MEMORY_SLOTS), "H, the generations remembered"] = 6,
) -> None:
    """Learn F and CR from the candidates that succeeded, and draw new ones for each individual.

    Tanabe and Fukunaga (2014): Lehmer means, weighted by the improvement. Put it before `select`.
    A slot in which only CR = 0 succeeded gives CR = 0 until it is written again; in the paper it
    does so for good.
    """
    f_sum = f_squares = cr_sum = cr_squares = 0.0
    for row in candidates:
        gain, f, cr = to_beat[row] - cost[row], weights[parent[row]], rates[parent[row]]
        if gain > 0 and f > 0:
            f_sum, f_squares = f_sum + gain * f, f_squares + gain * f * f
            cr_sum, cr_squares = cr_sum + gain * cr, cr_squares + gain * cr * cr
    if f_sum > 0:
        slot = memory[int(updates[0]) % slots]
        slot[0], slot[1] = f_squares / f_sum, cr_squares / cr_sum if cr_sum > 0 else -math.inf
        updates[0] += 1
    for i in actors:
        slot, f = memory[integer(rng, slots)], 0.0
        while not f > 0:
            f = slot[0] + 0.1 * cauchy(rng)
        weights[i], rates[i] = min(f, 1.0), min(max(slot[1] + 0.1 * normal(rng), 0.0), 1.0)


@operator
def archive_parents(
    population: Indices,
    candidates: Indices,
    parent: Indices,
    position: Matrix,
    cost: Vector,
    rng: Rng,
    archive: Matrix = ARCHIVE,
    archived: Vector = ARCHIVED,
    ratio: Annotated[
        float, Range(0, 3), "the archive's size, as a multiple of the population"
    ] = 2.6,
) -> None:
    """Keep parents that were beaten, for `differential` to draw on (Zhang and Sanderson 2009).

    A full archive loses a member at random. Put it before `select`.
    """
    room = int(ratio * len(population) + 0.5)
    count = min(int(archived[0]), room)
    for row in candidates:
        if room > 0 and cost[row] < cost[parent[row]]:
            copy_row(position[parent[row]], archive[count if count < room else integer(rng, room)])
            count = min(count + 1, room)
    archived[0] = count
