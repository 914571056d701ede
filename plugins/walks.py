"""Random walks with uniform and power-law steps (Hashimoto, Kaneko and Iwai).

Under `generate` a walk moves an individual, and its step becomes the velocity. Under `mutate` it
moves a candidate further.
"""

import math
from typing import Annotated, Literal

from evoframe.plugin import (
    Indices,
    Matrix,
    Pool,
    Range,
    Rng,
    Vector,
    dot,
    exp,
    normal,
    operator,
    random,
    scratch,
    signed,
)

from .traits import VELOCITY

Step = Annotated[float, Range(0, 10), "h, the longest step, as a share of the range"]
Tail = Annotated[
    Literal["capped", "uncapped"],
    "r is log-uniform from 1e-20 to 1, or is 1e-4 / u with no upper limit",
]
_STEP = scratch("dim")
_LOG_SHORTEST = math.log(1e-20)


def _length(u: float, capped: bool) -> float:
    """The paper gives neither cut-off of its power law; these fit its table."""
    return exp(u * _LOG_SHORTEST) if capped else 1e-4 / (1 - u)


def _uniform_step(out: Vector, width: Vector, rng: Rng, step: float) -> None:
    for d in range(len(out)):
        out[d] = step * width[d] * signed(rng)


def _independent_step(out: Vector, width: Vector, rng: Rng, step: float, capped: bool) -> None:
    for d in range(len(out)):
        out[d] = math.copysign(step * width[d] * _length(random(rng), capped), signed(rng))


def _isotropic_step(out: Vector, width: Vector, rng: Rng, step: float, capped: bool) -> None:
    for d in range(len(out)):
        out[d] = normal(rng)
    scale = step * _length(random(rng), capped) / math.sqrt(dot(out, out))
    for d in range(len(out)):
        out[d] *= scale * width[d]


def _shift(x: Vector, step: Vector) -> None:
    for d in range(len(x)):
        x[d] += step[d]


@operator
def random_walk(
    pool: Pool,
    actors: Indices,
    position: Matrix,
    width: Vector,
    rng: Rng,
    velocities: Matrix = VELOCITY,
    step: Step = 0.5,
) -> None:
    """Step by h U(-1, 1) in each coordinate: the RS model of Takahashi and Iwai (2013)."""
    for i in actors:
        _uniform_step(velocities[i], width, rng, step)
        _shift(position[pool.add(i)], velocities[i])


@operator
def power_law_walk(
    pool: Pool,
    actors: Indices,
    position: Matrix,
    width: Vector,
    rng: Rng,
    velocities: Matrix = VELOCITY,
    step: Step = 0.8,
    tail: Tail = "capped",
) -> None:
    """Step by ±h r with a new r for each coordinate, so mostly along one axis: the IC model."""
    for i in actors:
        _independent_step(velocities[i], width, rng, step, tail == "capped")
        _shift(position[pool.add(i)], velocities[i])


@operator
def levy_walk(
    pool: Pool,
    actors: Indices,
    position: Matrix,
    width: Vector,
    rng: Rng,
    velocities: Matrix = VELOCITY,
    step: Step = 0.4,
    tail: Tail = "capped",
) -> None:
    """Step by h r in a uniformly random direction: the LW model."""
    for i in actors:
        _isotropic_step(velocities[i], width, rng, step, tail == "capped")
        _shift(position[pool.add(i)], velocities[i])


@operator(name="random_walk")
def further_random_walk(
    pending: Matrix, width: Vector, rng: Rng, room: Vector = _STEP, step: Step = 0.5
) -> None:
    """Add h U(-1, 1) to each coordinate (Takahashi and Iwai 2013)."""
    for x in pending:
        _uniform_step(room, width, rng, step)
        _shift(x, room)


@operator(name="power_law_walk")
def further_power_law_walk(
    pending: Matrix,
    width: Vector,
    rng: Rng,
    room: Vector = _STEP,
    step: Step = 0.8,
    tail: Tail = "capped",
) -> None:
    """Add ±h r, with a new r for each coordinate (Hashimoto, Kaneko and Iwai)."""
    for x in pending:
        _independent_step(room, width, rng, step, tail == "capped")
        _shift(x, room)


@operator(name="levy_walk")
def further_levy_walk(
    pending: Matrix,
    width: Vector,
    rng: Rng,
    room: Vector = _STEP,
    step: Step = 0.4,
    tail: Tail = "capped",
) -> None:
    """Add a step of h r in a uniformly random direction (Hashimoto, Kaneko and Iwai)."""
    for x in pending:
        _isotropic_step(room, width, rng, step, tail == "capped")
        _shift(x, room)
