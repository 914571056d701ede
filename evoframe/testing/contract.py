"""What every recipe and every operator must do, whatever the problem."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from evoframe.arrays import Vector
from evoframe.plan.recipe import Recipe, as_recipe
from evoframe.problems.problem import get_problem
from evoframe.solve.minimize import minimize
from evoframe.testing.single_step import apply_operator, declaration_of

_EVALUATIONS = 397
_BOX = [(-5.0, 5.0), (0.0, 1e-3), (100.0, 300.0)]
_HARD_CASES: dict[str, tuple[Callable[[Vector], float], list[tuple[float, float]]]] = {
    "unequal ranges": (lambda x: float(x @ x), _BOX),
    "one variable": (lambda x: (x[0] - 1) ** 2, _BOX[:1]),
    "a fixed variable": (lambda x: float(x @ x), [(2.0, 2.0), *_BOX]),
    "a constant": (lambda x: 3.0, _BOX),
    "negative values": (lambda x: x[0] ** 2 - 1000, _BOX),
    "NaN on half of the box": (lambda x: math.nan if x[0] > 0 else x[0] ** 2, _BOX),
    "huge values": (lambda x: 1e300 * x[0] ** 2, _BOX),
}
_AROUND = {
    "initialize": "initialize {}\ngenerate copies\nmutate gaussian_noise\nselect greedy",
    "generate": "repeat 3 {{\ngenerate {}\n}}\nselect greedy",
    "mutate": "generate copies(count = 2)\nmutate {}\nselect greedy",
    "bound-handle": "generate random_walk(step = 3)\nbound-handle {}\nselect greedy",
    "select": "generate explosion\nselect {}",
    "post-step": "generate random_walk\npost-step {0}\nselect greedy",
}


def check_recipe(recipe: str | os.PathLike[str] | Recipe, seed: int = 0) -> None:
    """Raise AssertionError unless `recipe` keeps the engine's promises on awkward problems.

    They are: an exact budget, no point outside the bounds, a result that is the best point
    evaluated, and the same bits for one seed, stepped or fused.
    """
    loaded = as_recipe(recipe)
    for case, (function, bounds) in _HARD_CASES.items():
        _check_run(loaded, case, function, bounds, seed)
    problem = get_problem("rastrigin", 5)
    fused, again, stepped = (
        minimize(fun, problem.bounds, loaded, 3 * _EVALUATIONS, seed=seed)
        for fun in (problem, problem, lambda x: problem(x))
    )
    for other, how in ((again, "twice"), (stepped, "stepped and fused")):
        same = all(np.array_equal(fused[key], other[key]) for key in ("x", "population", "history"))
        _require(same, f"one seed gives two results when run {how}: draw only from `rng`")


def _check_run(
    recipe: Recipe, case: str, function: Callable[[Vector], float], bounds: Any, seed: int
) -> None:
    points: list[Vector] = []

    def recorded(x: Vector) -> float:
        points.append(x.copy())
        return function(x)

    result = minimize(recorded, bounds, recipe, _EVALUATIONS, seed=seed)
    low, high = np.transpose(bounds)
    counted = len(points) == result.nfev and (
        result.nfev == _EVALUATIONS or "budget" not in result.message
    )
    _require(counted, f"with {case}, {len(points)} evaluations were made of {_EVALUATIONS}")
    _require(np.all((low <= points) & (points <= high)), f"with {case}, a point left the bounds")
    values = [value for value in map(function, points) if not math.isnan(value)]
    best = not values or result.fun == function(result.x) == min(values)
    _require(best, f"with {case}, the result is not the best point evaluated")
    held = np.array_equal(
        list(map(function, result.population)), result.population_energies, equal_nan=True
    )
    _require(held, f"with {case}, an individual moved unevaluated: use `pool` or `moves`")


def check_operator(
    function: Callable[..., Any], *, arguments: Mapping[str, float | str] | None = None
) -> None:
    """Raise AssertionError unless an operator keeps its contract.

    It must have a docstring, leave the engine's own arrays alone, give finite positions, and do the
    same compiled as in plain Python, where an index out of range shows. Then it runs inside a
    recipe, which must pass `check_recipe` at its smallest population and at an ordinary one.
    """
    operator, arguments = declaration_of(function), dict(arguments or {})
    _require(operator.doc, f"{operator.name} needs a docstring: `list` and `explain` show it")
    _check_one_step(function, arguments)
    call = f"{operator.name}({', '.join(f'{name} = {value}' for name, value in arguments.items())})"
    steps = _AROUND[operator.hook].format(call)
    if operator.hook == "post-step" and "candidates" not in operator.fixtures:
        steps += f"\npost-step {call} for worst(2)"
    for size in (operator.min_population, max(12, operator.min_population)):
        check_recipe(
            Recipe.parse(f"use {function.__name__}\npopulation {size}\n{steps}", [function])
        )


def _check_one_step(function: Callable[..., Any], arguments: dict[str, float | str]) -> None:
    operator, rng = declaration_of(function), np.random.default_rng(0)
    size = max(7, operator.min_population)
    population, cost = rng.uniform(-5, 5, (size, 3)), rng.normal(size=size)
    reach = 20 if operator.hook == "bound-handle" else 5
    setting: dict[str, Any] = {
        "bounds": (-5, 5),
        "candidates": rng.uniform(-reach, reach, (2 * size, 3)),
        "candidate_cost": rng.normal(size=2 * size),
        "parents": np.arange(2 * size) % size,
        "arguments": arguments,
    }
    if operator.hook == "initialize":
        setting["candidates"][:] = math.nan
    plain = apply_operator(function, population, cost, compiled=False, **setting)
    if operator.hook != "select":
        intact = np.array_equal(plain.population, population) and np.array_equal(plain.cost, cost)
        _require(intact, f"{operator.name} writes to an individual's position or cost")
    fault = (
        "leaves a coordinate unset" if operator.hook == "initialize" else "gives NaN or infinity"
    )
    _require(np.isfinite(plain.candidates).all(), f"{operator.name} {fault}")
    if operator.hook in ("initialize", "bound-handle"):
        _require(
            (abs(plain.candidates) <= 5).all(), f"{operator.name} leaves a point outside the box"
        )
    compiled = apply_operator(function, population, cost, **setting)
    for name in ("population", "candidates"):
        ours, theirs = getattr(compiled, name), getattr(plain, name)
        alike = ours.shape == theirs.shape and np.allclose(ours, theirs)
        _require(alike, f"{operator.name} gives other {name} the second time, or once compiled")


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)
