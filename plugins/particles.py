"""Particle swarms."""

import math
from typing import Annotated

from evoframe.plugin import (
    Indices,
    Matrix,
    Pool,
    Range,
    Rng,
    Vector,
    best_of,
    copy_row,
    flat,
    operator,
    random,
    scratch,
)

from .traits import VELOCITY

_TOGETHER = 8
_COPIES = scratch(_TOGETHER, "dim")


def _low_bits(draw: float) -> float:
    """A second uniform number, from the last 27 bits of a draw."""
    shifted = draw * 2.0**26
    rest = shifted - (shifted + 2.0**52 - 2.0**52)  # this rounds, and vectorises where int() cannot
    return rest + 1 if rest < 0 else rest


@operator
def velocity(
    pool: Pool,
    actors: Indices,
    population: Indices,
    position: Matrix,
    best_position: Matrix,
    best_cost: Vector,
    width: Vector,
    rng: Rng,
    velocities: Matrix = VELOCITY,
    leaders: Matrix = _COPIES,
    widths: Matrix = _COPIES,
    inertia: Annotated[float, Range(-1, 2), "w, the share of the old velocity that stays"] = 0.729,
    cognitive: Annotated[float, Range(0, 4), "c1, the pull of a particle's own best"] = 1.494,
    social: Annotated[float, Range(0, 4), "c2, the pull of the swarm's best"] = 1.494,
    limit: Annotated[float, Range(0), "the top speed, as a share of the range"] = math.inf,
) -> None:
    """Fly toward the particle's own best and the swarm's (Kennedy and Eberhart 1995).

    v = w v + c1 r1 (pbest - x) + c2 r2 (gbest - x), with the inertia of Shi and Eberhart (1998).
    gbest is read once a step, and velocities start at 0.
    """
    # Adjacent particles fly as one long row, so that vectors are full even in few variables.
    leader, first, k = best_position[best_of(population, best_cost)], pool.blanks(actors), 0
    for copy in range(min(_TOGETHER, len(actors))):
        copy_row(leader, leaders[copy])
        copy_row(width, widths[copy])
    while k < len(actors):
        i, count = actors[k], min(_TOGETHER, len(actors) - k)
        while actors[k + count - 1] != i + count - 1:
            count -= 1
        x, v = flat(position[i : i + count]), flat(velocities[i:])
        own, swarm, ranges = flat(best_position[i:]), flat(leaders), flat(widths)
        moved = flat(position[first + k :])
        for d in range(len(x)):  # a loop of its own is quicker
            moved[d] = random(rng)
        for d in range(len(x)):
            r1, r2 = moved[d], _low_bits(moved[d])
            pull = cognitive * r1 * (own[d] - x[d]) + social * r2 * (swarm[d] - x[d])
            step = min(max(inertia * v[d] + pull, -limit * ranges[d]), limit * ranges[d])
            v[d], moved[d] = step, x[d] + step
        k += count
