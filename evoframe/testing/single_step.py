"""Runs one operator once, in the real engine, on a population that a test lays out by hand."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from evoframe.arrays import Indices, Matrix, Vector
from evoframe.engine import rows, tally
from evoframe.engine import state as codes
from evoframe.engine.memory import sizes_for
from evoframe.engine.stage import Evaluated, Stage
from evoframe.engine.task import Limits, Task
from evoframe.errors import InputError, suggest
from evoframe.language.source import Place, Source
from evoframe.language.syntax import Number
from evoframe.plan.records import ENGINE_TRAITS, Algorithm, Phase, Plan, Step
from evoframe.plugin.declarations import Operator
from evoframe.problems.space import Space

_HERE = Place(Source("", "<test>"), 0)


@attrs.frozen(eq=False)
class Applied:
    """The state after the step. Moves and newcomers are among the `candidates`."""

    population: Matrix
    cost: Vector
    fitness: Vector
    candidates: Matrix
    parents: Indices
    traits: dict[str, Any]


def declaration_of(function: Callable[..., Any]) -> Operator:
    declared = getattr(function, "declaration", None)
    if not isinstance(declared, Operator):
        raise InputError(f"{function!r} is not declared with @operator")
    return declared


def apply_operator(
    function: Callable[..., Any],
    population: ArrayLike,
    cost: ArrayLike = 0.0,
    *,
    bounds: tuple[float, float] = (0.0, 1.0),
    candidates: ArrayLike = (),
    candidate_cost: ArrayLike = 0.0,
    parents: ArrayLike = 0,
    traits: Mapping[str, ArrayLike] | None = None,
    arguments: Mapping[str, float | str] | None = None,
    round: int = 0,
    progress: float = 0.0,
    seed: int = 0,
    compiled: bool = True,
) -> Applied:
    """Call an operator with everyone acting, and return what it left.

    Args:
        population: Rows of positions, with their `cost`. Every variable has the same `bounds`.
        candidates: Rows in the pool, with their `parents`. They are pending for `mutate` and
            `bound-handle`, are the newcomers for `initialize`, and else have `candidate_cost`.
        traits: Values in place of the defaults, by name. A personal best is the position unless
            "best_position" and "best_cost" are given.
        arguments: What a recipe would set.
        compiled: False runs a compiled operator as plain Python, as for a debugger.
    """
    declared = declaration_of(function)
    operator = attrs.evolve(declared, compiled=False) if not compiled else declared
    positions = np.array(population, float, ndmin=2)
    size, dim = positions.shape
    pool = np.reshape(np.array(candidates, float), (-1, dim))
    stage = _stage(
        operator, arguments or {}, Space.from_bounds([bounds] * dim), size, len(pool), seed
    )
    state = stage.state
    stage.populate(Evaluated(positions, np.full(size, cost, float), np.zeros(size)), pool[:0])
    state.moves_start, state.round = codes.NOTHING, round
    state.progress = state.time_share = progress
    state.tally.best_value, state.tally.best_violation = state.cost[:size].min(), 0.0
    _fill_pool(stage, pool, candidate_cost, parents, operator.hook)
    for name, value in (traits or {}).items():
        if name not in stage.traits():
            raise InputError(
                f"{operator.name} has no trait '{name}'.{suggest(name, stage.traits())}"
            )
        stage.traits()[name][...] = value

    # Run the operator's own instruction, with no fuel for the one after it.
    program = stage.program.instructions
    state.pc = max(k for k, line in enumerate(program[:-1]) if line.number)
    program[state.pc + 1].opcode, state.fuel = codes.GENERATE, 1
    stage.execute()
    people, pooled = slice(state.size), slice(state.base, state.end)
    return Applied(
        state.position[people],
        state.cost[people],
        state.fitness[people],
        state.position[pooled],
        state.parent[pooled],
        stage.traits(),
    )


def _stage(
    operator: Operator,
    arguments: Mapping[str, float | str],
    space: Space,
    size: int,
    pooled: int,
    seed: int,
) -> Stage:
    step = Step(
        _HERE, operator, {name: _number(operator, name, v) for name, v in arguments.items()}
    )
    kept = [trait for name in operator.fixtures for trait in ENGINE_TRAITS.get(name, ())]
    traits = {trait.name: trait for trait in (*kept, *operator.traits)}
    phase = Phase(
        "test",
        Algorithm(Number(_HERE, size), (), step, step, (step,), traits),
        Number(_HERE, 1),
        "best",
    )
    task = Task(Plan("test", {}, (phase,), {}, {}), space, Limits(), seed)
    sizes = sizes_for(size, size, space.dim, pooled)
    stage = Stage(task, phase, tally.new_tally(task), sizes, task.known, 0)
    stage.state.evaluation_limit = stage.state.generation_limit = codes.NO_LIMIT
    return stage


def _number(operator: Operator, name: str, value: float | str) -> Number:
    if name not in operator.arguments:
        raise InputError(
            f"{operator.name} has no argument '{name}'.{suggest(name, operator.arguments)}"
        )
    argument = operator.arguments[name]
    if not (value in argument.choices if isinstance(value, str) else value in argument.range):
        raise InputError(f"{name} is {value!r}, but must be {argument.values}")
    return Number(_HERE, argument.choices.index(value) if isinstance(value, str) else float(value))


def _fill_pool(stage: Stage, pool: Matrix, cost: ArrayLike, parents: ArrayLike, hook: str) -> None:
    state = stage.state
    pending = hook in ("initialize", "mutate", "bound-handle")
    rows.cut_pool(state, state.base + (0 if pending else len(pool)))
    state.end = state.base + len(pool)
    used = slice(state.base, state.end)
    state.position[used], state.parent[used] = pool, parents
    state.value[used] = state.cost[used] = state.fitness[used] = cost
    state.to_beat[used] = state.cost[state.parent[used]]
    for row in range(state.base, state.end):
        rows.reset_traits(state.own, row)
