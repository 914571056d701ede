"""An evoframe plugin with one operator, one recipe and one problem."""

from pathlib import Path
from typing import Annotated

from evoframe.plugin import Matrix, Range, Rng, Vector, cauchy, hookimpl, operator, problem

_WELL_DEPTH = 39.16616570377142


@operator
def cauchy_noise(
    pending: Matrix,
    width: Vector,
    rng: Rng,
    scale: Annotated[float, Range(0, 1), "the median change, as a share of the range"] = 0.01,
) -> None:
    """Add heavy-tailed noise to every coordinate (Yao, Liu and Lin 1999)."""
    for candidate in pending:
        for d in range(len(candidate)):
            candidate[d] += scale * width[d] * cauchy(rng)


@problem(bounds=(-5, 5), optimum=0.0)
def styblinski_tang(x: Vector) -> float:
    """Two wells in each variable (Styblinski and Tang 1990), raised so that the minimum is 0."""
    total = 0.0
    for value in x:
        total += 0.5 * (value**4 - 16 * value**2 + 5 * value) + _WELL_DEPTH
    return total


@hookimpl
def recipes() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.recipe"))
