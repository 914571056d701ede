"""`evoframe.Optimizer`: a run whose evaluations the caller makes."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from evoframe.arrays import Matrix
from evoframe.engine.run import ASK, DONE, Run
from evoframe.errors import EvaluationError, InputError, shown
from evoframe.plan.recipe import Params, Recipe, as_recipe
from evoframe.problems.constraints import as_numbers
from evoframe.problems.formulation import Formulation
from evoframe.problems.problem import Problem, formulation_of
from evoframe.problems.space import Space, spread_over
from evoframe.registry import PluginSource
from evoframe.solve import checkpoint as checkpoints
from evoframe.solve.evaluators import constraint_rows
from evoframe.solve.job import Job
from evoframe.solve.objective import NO_CONSTRAINTS, as_value
from evoframe.solve.outcome import final_outcome
from evoframe.solve.result import Result, as_result


class Optimizer:
    """Ask for points, evaluate them as you like, and tell their values.

    The arguments are those of `minimize`, and one seed gives the same result as there. A problem
    from `get_problem` may stand for its `bounds`. A mistaken call raises InputError and changes
    nothing.
    """

    def __init__(
        self,
        bounds: Any,
        recipe: str | os.PathLike[str] | Recipe = "default",
        evaluations: int | None = None,
        generations: int | None = None,
        target: float | None = None,
        seconds: float | None = None,
        seed: int | None = None,
        params: Params | None = None,
        x0: Any = None,
        maximize: bool = False,
        integrality: Any = None,
    ) -> None:
        if isinstance(bounds, Problem):
            if integrality is not None:
                raise InputError(f"the problem {bounds.name} says itself which variables are whole")
            own = formulation_of(bounds)
            problem = _told_problem(own.space, own.maximize or bool(maximize), own.named)
        else:
            space = Space.from_bounds(spread_over(bounds, x0), integrality)
            problem = _told_problem(space, bool(maximize), isinstance(bounds, Mapping))
        limits = {"evaluations": evaluations, "generations": generations, "seconds": seconds}
        job = Job(
            as_recipe(recipe), problem, seed, 0, params or {}, limits | {"target": target}, x0
        )
        self._begin(job, Run(job.task(whole_batches=True)), asked=False)

    def _begin(self, job: Job, run: Run, asked: bool) -> None:
        self._job, self._run = job, run
        self._advance()
        self._asked = asked and not self._done

    def _advance(self) -> None:
        while (signal := self._run.advance()) not in (ASK, DONE):
            pass
        self._done, self._asked = signal == DONE, False

    @property
    def done(self) -> bool:
        return self._done

    @property
    def result(self) -> Result:
        """The result so far."""
        return as_result(final_outcome(self._run, self._job.problem, self._run.ending))

    def ask(self) -> Matrix:
        """The next points, as rows. Until they are told, it gives the same ones again."""
        if self._done:
            raise InputError("the run is over, so there is nothing to ask: see `result`")
        self._asked = True
        return self._run.asked()

    def tell(self, values: Iterable[float], constraints: Any = None) -> None:
        """Give a value for each point, in order, with NaN for an evaluation that failed.

        `constraints` has a row for each point, whose numbers are satisfied at or below 0.
        """
        if not self._asked:
            raise InputError("no points are waiting for values: call ask() before each tell()")
        count = len(self._run.asked())
        try:
            told = [as_value(value, "tell() got") for value in _listed(values, count, "values")]
            rows = [NO_CONSTRAINTS] * count
            if constraints is not None:
                listed = _listed(constraints, count, "rows of constraints")
                rows = [as_numbers(row, "a constraint") for row in listed]
            matrix = constraint_rows(self._run, list(zip(told, rows, strict=True)))
        except EvaluationError as error:
            raise InputError(str(error)) from None
        self._run.answer(told, matrix)
        self._advance()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, at any moment: between an ask and its tell too."""
        checkpoints.Writer(path, self._job).save(self._run, asked=self._asked)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        evaluations: int | None = None,
        plugins: Iterable[PluginSource] = (),
    ) -> "Optimizer":
        """Go on from a checkpoint. A larger number of `evaluations` extends the run."""
        saved = checkpoints.read_checkpoint(path)
        header, told = saved.header, saved.header["problem"]
        job = Job(
            saved.recipe(plugins),
            _told_problem(saved.space(), told["maximize"], told["named"]),
            header["seed"],
            header["trial"],
            header["params"],
            header["limits"] | ({} if evaluations is None else {"evaluations": evaluations}),
        )
        optimizer = cls.__new__(cls)
        run = checkpoints.resume(job.task(whole_batches=True), saved)
        optimizer._begin(job, run, header["asked"])
        return optimizer

    def __reduce__(self) -> Any:
        raise TypeError("an Optimizer cannot be pickled: use save() and Optimizer.load()")


def _told_problem(space: Space, maximize: bool, named: bool) -> Formulation:
    return Formulation("ask and tell", space, float, maximize=maximize, named=named, anonymous=True)


def _listed(given: Any, count: int, what: str) -> list[Any]:
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"tell() takes a list of {count} {what}, not {shown(given)}")
    listed = list(given)
    if len(listed) != count:
        raise InputError(f"ask() gave {count} points, but tell() got {len(listed)} {what}")
    return listed
