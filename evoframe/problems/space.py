"""The variables of a problem, and how the engine's box maps to the user's values."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from evoframe import limits
from evoframe.arrays import Indices, Matrix, Vector
from evoframe.errors import InputError, shown
from evoframe.native import linker
from evoframe.native.structs import Struct, struct
from evoframe.tables import Table

LOGARITHMIC, INTEGER = 1, 2


@attrs.frozen
class Variable:
    """One variable. With `choices`, its number is an index into them."""

    name: str
    low: float
    high: float
    log: bool = False
    integer: bool = False
    choices: tuple[Any, ...] = ()

    def __attrs_post_init__(self) -> None:
        what = f"the bounds of {self.name}, ({self.low:g}, {self.high:g}),"
        if not (abs(self.low) <= limits.BOUND and abs(self.high) <= limits.BOUND):
            raise InputError(f"{what} must be finite, and within ±{limits.BOUND:g}")
        if self.low > self.high:
            raise InputError(f"{what} have the lower one above the upper one")
        if self.integer and math.ceil(self.low) > self.high:
            raise InputError(f"{what} hold no whole number")
        if self.log and self.low <= 0:
            raise InputError(f"{what} must be above 0 on a log scale")

    @property
    def ends(self) -> tuple[float, float]:
        """The lowest and the highest value."""
        if self.integer:
            return math.ceil(self.low), math.floor(self.high)
        return self.low, self.high

    @property
    def box(self) -> tuple[float, float]:
        """The interval that operators search. It is never empty, so none divides by zero."""
        low, high = self.ends
        if self.integer:  # so that the two ends are as likely as the numbers between
            low, high = low - 0.5, high + 0.5
        if self.log:
            low, high = math.log(low), math.log(high)
        return (low, high) if high > low else (low, low + max(1.0, abs(low)))

    def value(self, number: float) -> Any:
        """`number` as the user thinks of it: a choice, an int or a float."""
        if self.choices:
            return self.choices[int(number)]
        return int(number) if self.integer else float(number)

    def number(self, value: Any) -> Any:
        """The inverse of `value`."""
        if self.choices and value not in self.choices:
            raise InputError(f"{self.name} is {shown(value)}, but must be in {shown(self.choices)}")
        return self.choices.index(value) if self.choices else value


@struct
class Decoding(Struct):
    scale: Indices
    low: Vector
    high: Vector
    positions: Matrix
    points: Matrix


def decode(decoding: Decoding) -> None:
    """Turn `positions` in the engine's box into the user's `points`."""
    positions, points = decoding.positions, decoding.points
    for row in range(len(positions)):
        for d in range(positions.shape[1]):
            x = positions[row, d]
            if decoding.scale[d] & LOGARITHMIC:
                x = math.exp(x)
            if decoding.scale[d] & INTEGER:
                x = np.floor(x + 0.5)
            points[row, d] = min(max(x, decoding.low[d]), decoding.high[d])


@functools.cache
def decoder() -> int:
    return linker.load(decode, Decoding, "the variable decoder")


@attrs.frozen(slots=False)
class Space:
    variables: tuple[Variable, ...]

    @classmethod
    def from_bounds(cls, bounds: Any, integrality: Any = None) -> Space:
        """From pairs or a scipy `Bounds`; `integrality` marks the integer variables.

        A table as in a problem file may replace a pair, and a mapping names the variables.
        """
        if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.stack(np.broadcast_arrays(np.atleast_1d(bounds.lb), bounds.ub), axis=1)
        try:
            pairs = list(bounds.values() if isinstance(bounds, Mapping) else bounds)
        except TypeError:
            raise InputError(f"bounds must be (low, high) pairs, not {shown(bounds)}") from None
        if not pairs:
            raise InputError("bounds is empty: give a (low, high) pair for x[0] and each variable")
        check_dimension(len(pairs))
        try:
            flags = np.broadcast_to(False if integrality is None else integrality, len(pairs))
        except ValueError:
            raise InputError(
                f"integrality needs one flag for each of {len(pairs)} variables"
            ) from None
        names = bounds if isinstance(bounds, Mapping) else map("x[{}]".format, range(len(pairs)))
        return cls(tuple(map(_variable, names, pairs, flags)))

    @property
    def dim(self) -> int:
        return len(self.variables)

    @functools.cached_property
    def ends(self) -> Matrix:
        """Two rows: the lowest and the highest values."""
        return np.array([variable.ends for variable in self.variables], float).T.copy()

    @functools.cached_property
    def box(self) -> Matrix:
        """Two rows: the lower and the upper bounds that operators see."""
        return np.array([variable.box for variable in self.variables], float).T.copy()

    @functools.cached_property
    def scale(self) -> Indices:
        return np.array(
            [v.log * LOGARITHMIC + v.integer * INTEGER for v in self.variables], np.int64
        )

    @functools.cached_property
    def discrete(self) -> Indices:
        """1 for each variable that a small step leaves as it is."""
        return np.array([v.integer or v.low == v.high for v in self.variables], np.int64)

    @functools.cached_property
    def is_plain(self) -> bool:
        """Whether a position is its own point."""
        return not self.scale.any() and np.array_equal(self.box, self.ends)

    def decoding(self) -> Decoding:
        return Decoding(scale=self.scale, low=self.ends[0], high=self.ends[1])

    def points(self, positions: Matrix) -> Matrix:
        """The user's points at `positions`, with the same bits as the objective saw."""
        points = np.array(positions, order="C")
        if not self.is_plain:
            decoding = self.decoding()
            decoding.positions = decoding.points = points
            linker.Call(decoder(), decoding).failed()
        return points

    def positions(self, x0: Any) -> Matrix:
        """Where one point, or rows of points, lie in the engine's box."""
        points = np.atleast_2d(self.read_points(x0, "x0"))
        for variable, column in zip(self.variables, points.T, strict=True):
            for x in column[~((variable.low <= column) & (column <= variable.high))]:
                raise InputError(
                    f"x0 has {x:g} for {variable.name}, outside its bounds "
                    f"({variable.low:g}, {variable.high:g})"
                )
        logarithmic = self.scale & LOGARITHMIC > 0
        points[:, logarithmic] = np.log(points[:, logarithmic])
        return np.clip(points, *self.box)

    def read_points(self, given: Any, what: str) -> Any:
        """One point or rows of points, as an array. A point may be a mapping by variable name."""
        if isinstance(given, Mapping):
            given = self._numbers(given, what)
        elif isinstance(given, list | tuple) and given and isinstance(given[0], Mapping):
            given = [self._numbers(row, what) for row in given]
        try:
            points = np.array(given, float, ndmin=1)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"{what} must be a point or rows of points, not {shown(given)}"
            ) from None
        if points.ndim > 2 or points.shape[-1] != self.dim:
            raise InputError(f"{what} has shape {points.shape}, but there are {self.dim} variables")
        return points

    def _numbers(self, values: Any, what: str) -> list[Any]:
        names = [variable.name for variable in self.variables]
        if not isinstance(values, Mapping) or set(values) != set(names):
            raise InputError(f"{what} is {shown(values)}, but must name each of {shown(names)}")
        return [variable.number(values[variable.name]) for variable in self.variables]

    def values(self, point: Vector) -> dict[str, Any]:
        """A point by variable name."""
        return {v.name: v.value(x) for v, x in zip(self.variables, point, strict=True)}


def check_dimension(dim: int) -> None:
    if not 1 <= dim <= limits.DIMENSION:
        raise InputError(f"the dimension is {dim}, but must be in 1 .. {limits.DIMENSION:,}")


def _variable(name: str, given: Any, integer: Any) -> Variable:
    if isinstance(given, Mapping):
        return _described(str(name), given, bool(integer))
    try:
        low, high = map(float, given)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"the bounds of {name} must be a pair of numbers (low, high), not {shown(given)}"
        ) from None
    return Variable(str(name), low, high, integer=bool(integer))


def _described(name: str, given: Mapping[str, Any], integer: bool) -> Variable:
    table = Table(given, f"the variable {name}", ("min", "max", "log", "integer", "choices"))
    if "choices" not in table:
        low, high = table.require("min", float), table.require("max", float)
        return Variable(
            name, low, high, table.get("log", bool, False), table.get("integer", bool, integer)
        )
    choices = tuple(table.require("choices", list))
    if len(given) > 1 or not choices:
        raise table.error("'choices' lists one value or more, and takes no other key beside it")
    return Variable(name, 0, len(choices) - 1, integer=True, choices=choices)


def spread_over(bounds: Any, x0: Any) -> Any:
    """As in scipy, a `Bounds` of two numbers holds for every variable of `x0`."""
    if x0 is None or not hasattr(bounds, "lb") or np.size(bounds.lb) * np.size(bounds.ub) != 1:
        return bounds
    return [(np.ravel(bounds.lb)[0], np.ravel(bounds.ub)[0])] * np.atleast_1d(x0).shape[-1]
