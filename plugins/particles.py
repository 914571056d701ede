"""Particle swarms."""

import math
from typing import Annotated

from evoframe.plugin import Indices, Matrix, Pool, Range, Rng, Vector, best_of, operator, random

from .traits import VELOCITY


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
    inertia: Annotated[float, Range(-1, 2), "w, the share of the old velocity that stays"] = 0.729,
    cognitive: Annotated[float, Range(0, 4), "c1, the pull of a particle's own best"] = 1.494,
    social: Annotated[float, Range(0, 4), "c2, the pull of the swarm's best"] = 1.494,
    limit: Annotated[float, Range(0), "the top speed, as a share of the range"] = math.inf,
) -> None:
    """Fly toward the particle's own best and the swarm's (Kennedy and Eberhart 1995).

    v = w v + c1 r1 (pbest - x) + c2 r2 (gbest - x), with the inertia of Shi and Eberhart (1998).
    gbest is read once a step, and velocities start at 0.
    """
    leader = best_position[best_of(population, best_cost)]
    for i in actors:
        x, v, own, moved = position[i], velocities[i], best_position[i], position[pool.blank(i)]
        for d in range(len(x)):
            pull = cognitive * random(rng) * (own[d] - x[d])
            pull += social * random(rng) * (leader[d] - x[d])
            step = min(max(inertia * v[d] + pull, -limit * width[d]), limit * width[d])
            v[d], moved[d] = step, x[d] + step
