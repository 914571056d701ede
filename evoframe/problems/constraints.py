"""Puts every form of constraint into one: a function whose numbers are satisfied at or below 0."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from evoframe.arrays import Vector
from evoframe.errors import EvaluationError, InputError, shown
from evoframe.problems.functions import WithArguments
from evoframe.tables import Table

EQUALITY_TOLERANCE = 1e-4


def as_numbers(answer: Any, what: str) -> Vector:
    """What a constraint returned, as a vector."""
    try:
        numbers = np.asarray(answer)
    except ValueError:
        numbers = np.asarray(None)
    # True would mean violated, which is the opposite of what `x[0] < 1` intends.
    if numbers.dtype.kind not in "iuf":
        raise EvaluationError(
            f"{what} returned {shown(answer)}, but must return numbers that are satisfied at or "
            "below 0"
        )
    return numbers.astype(float).ravel()


@attrs.frozen(eq=False)
class Between:
    """low <= function(x) <= high. Where the two are equal, `tolerance` is allowed either way."""

    function: Callable[[Vector], Any]
    low: Any
    high: Any
    tolerance: float

    def __call__(self, x: Vector) -> Vector:
        values = as_numbers(self.function(x), "a constraint")
        slack = np.where(self.low == self.high, self.tolerance, 0.0)
        with np.errstate(invalid="ignore"):
            below = np.where(self.low == -np.inf, -np.inf, self.low - values)
            above = np.where(self.high == np.inf, -np.inf, values - self.high)
        return np.where(np.isnan(values), np.nan, np.maximum(below, above) - slack)


def as_constraints(given: Any, dim: int, tolerance: float) -> tuple[Callable[[Vector], Any], ...]:
    """From one or several callables, scipy constraint objects, or scipy's dictionaries."""
    if not (isinstance(tolerance, int | float) and 0 <= tolerance < np.inf):
        raise InputError(f"equality_tolerance is {shown(tolerance)}, but must be 0 or more")
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return tuple(_constraint(f"constraint {k}", c, dim, tolerance) for k, c in enumerate(several))


def _constraint(name: str, given: Any, dim: int, tolerance: float) -> Callable[[Vector], Any]:
    if isinstance(given, Mapping):
        kind = Table(given, name, ("type", "fun", "jac", "args")).require("type", str)
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise InputError(f"{name} needs a 'type' of 'eq' or 'ineq', and a callable 'fun'")
        function = WithArguments(given["fun"], tuple(given.get("args", ())))
        return Between(function, 0.0, 0.0 if kind == "eq" else np.inf, tolerance)
    if hasattr(given, "lb") and hasattr(given, "ub"):
        low, high = np.asarray(given.lb, float), np.asarray(given.ub, float)
        if not np.all(low <= high):
            raise InputError(f"{name} has a lower limit above its upper one")
        if not hasattr(given, "A"):
            return Between(getattr(given, "fun", np.asarray), low, high, tolerance)
        matrix = np.atleast_2d(given.A.toarray() if hasattr(given.A, "toarray") else given.A)
        if matrix.shape[1] != dim:
            raise InputError(f"{name} has {matrix.shape[1]} columns, but there are {dim} variables")
        return Between(functools.partial(np.matmul, matrix), low, high, tolerance)
    if not callable(given):
        raise InputError(
            f"{name} is {shown(given)}, but must be a callable, a NonlinearConstraint or a "
            "LinearConstraint"
        )
    return given
