"""Cat swarm optimisation (Chu, Tsai and Pan 2006)."""

from typing import Annotated, Literal

from evoframe.plugin import (
    Indices,
    Matrix,
    Pool,
    Range,
    Rng,
    Vector,
    best_of,
    operator,
    random,
    scratch,
    shuffle,
    signed,
    trait,
)

from .traits import VELOCITY

HAS_TRACED = trait("has_traced", help="1 once a cat has its random starting velocity")
_COORDINATES = scratch("dim", integer=True)


@operator
def seeking(
    pool: Pool,
    actors: Indices,
    position: Matrix,
    width: Vector,
    rng: Rng,
    coordinates: Indices = _COORDINATES,
    copies: Annotated[int, Range(1, 10_000), "SMP, less one if the cat may stay"] = 4,
    spread: Annotated[float, Range(0, 2), "SRD, the largest change"] = 0.2,
    changed: Annotated[float, Range(0, 1), "CDC, the share of coordinates that change"] = 0.8,
    scale: Annotated[Literal["position", "range"], "what the change is a share of"] = "position",
) -> None:
    """Look around: make copies of the cat, each with x *= 1 ± SRD u (Chu, Tsai and Pan 2006).

    As published, this pulls toward the origin and cannot leave a zero.
    With `scale = range` it does neither.
    """
    dim = len(width)
    unchanged = dim - max(1, int(changed * dim + 0.5))
    for d in range(dim):
        coordinates[d] = d
    for i in actors:
        for _ in range(copies):
            x, copy = position[i], position[pool.blank(i)]
            for d in range(dim):
                unit, here = width[d], x[d]
                copy[d] = here + spread * signed(rng) * (here if scale == "position" else unit)
            shuffle(rng, coordinates, unchanged)
            for d in coordinates[:unchanged]:
                copy[d] = x[d]


@operator
def tracing(
    pool: Pool,
    actors: Indices,
    population: Indices,
    position: Matrix,
    cost: Vector,
    width: Vector,
    rng: Rng,
    velocities: Matrix = VELOCITY,
    has_traced: Vector = HAS_TRACED,
    pull: Annotated[float, Range(0, 4), "c1, the pull of the best cat"] = 2,
    limit: Annotated[float, Range(0, 10), "the top speed, as a share of the range"] = 0.1,
) -> None:
    """Chase the best cat: v += u c1 (best - x), within the top speed (Chu, Tsai and Pan 2006)."""
    best = position[best_of(population, cost)]
    for i in actors:
        x, v, moved = position[i], velocities[i], position[pool.blank(i)]
        if not has_traced[i]:
            has_traced[i] = 1
            for d in range(len(x)):
                v[d] = limit * width[d] * signed(rng)
        for d in range(len(x)):
            step = v[d] + random(rng) * pull * (best[d] - x[d])
            step = min(max(step, -limit * width[d]), limit * width[d])
            v[d], moved[d] = step, x[d] + step
