"""Moving, restarting and resizing the population."""

from typing import Annotated

from evoframe.plugin import Control, Indices, Matrix, Moves, Range, Rng, Vector, operator, random


@operator
def opposite_point(
    moves: Moves, actors: Indices, position: Matrix, lower: Vector, upper: Vector
) -> None:
    """Move to the mirror image in the centre of the box (Yu, Takagi and Tan 2019)."""
    for i in actors:
        x = position[moves.add(i)]
        for d in range(len(x)):
            x[d] = lower[d] + upper[d] - x[d]


@operator
def reinitialize(
    moves: Moves, actors: Indices, position: Matrix, lower: Vector, width: Vector, rng: Rng
) -> None:
    """Move to a uniformly random point."""
    for i in actors:
        x = position[moves.add(i)]
        for d in range(len(x)):
            x[d] = lower[d] + random(rng) * width[d]


@operator
def restart(
    control: Control,
    keep: Annotated[bool, "whether the best point of this start counts as an optimum found"] = True,
) -> None:
    """Start again from `initialize` when this generation ends. Give it a `when`."""
    control.restart(keep)


@operator
def resize(
    control: Control,
    size: Annotated[int, Range(0, 1_000_000), "the new size; 0 for no change"] = 0,
) -> None:
    """When this generation ends, drop the worst individuals or add uniformly random ones.

    The size never falls below what the recipe's operators need.
    """
    if size > 0:
        control.resize(size)
