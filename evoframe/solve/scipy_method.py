"""evoframe as a method of `scipy.optimize.minimize`."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from evoframe.errors import InputError, suggest
from evoframe.problems.space import Space, spread_over
from evoframe.solve.minimize import minimize
from evoframe.solve.result import Result

_SCIPY_NAMES = {
    "maxiter": "generations",
    "maxfev": "evaluations",
    "maxfun": "evaluations",
    "rng": "seed",
}
_UNUSED = ("jac", "hess", "hessp", "tol", "disp")


def scipy_method(
    fun: Callable[..., Any],
    x0: Any,
    args: tuple[Any, ...] = (),
    bounds: Any = None,
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> Result:
    """Use it as `scipy.optimize.minimize(fun, x0, bounds=..., method=evoframe.scipy_method)`.

    `options` are the arguments of `evoframe.minimize`, or scipy's `maxfev` and `maxiter`.
    Derivatives and `tol` are not used. As in scipy, `x0` is clipped to the bounds, and the callback
    gets the best point, or the result so far if its argument is named `intermediate_result`.
    """
    if bounds is None:
        raise InputError(
            "evoframe searches a box: give bounds, a (low, high) pair for each variable"
        )
    known = [*inspect.signature(minimize).parameters, *_SCIPY_NAMES]
    settings = {}
    for name, value in options.items():
        if name in known:
            settings[_SCIPY_NAMES.get(name, name)] = value
        elif name not in _UNUSED:
            raise InputError(f"unknown option '{name}'.{suggest(name, known)}")
    space = Space.from_bounds(spread_over(bounds, x0))
    start = np.clip(x0, *space.ends) if len(x0) == space.dim else x0
    return minimize(fun, bounds, args=args, x0=start, callback=_adapted(callback), **settings)


def _adapted(callback: Callable[..., object] | None) -> Callable[[Result], object] | None:
    if callback is None:
        return None
    try:
        wants_result = "intermediate_result" in inspect.signature(callback).parameters
    except ValueError:
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
