"""Answers a run's requests for values, in this process."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from evoframe.arrays import Matrix, Vector
from evoframe.engine.run import ASK, Run
from evoframe.errors import FAILURES, EvaluationError
from evoframe.problems.formulation import Formulation
from evoframe.problems.kernel import Kernel
from evoframe.solve.objective import FAILED, Answer, answer_at, answers_at, as_value, values_at

_SLICE_SECONDS = 0.005
_QUICK_SECONDS, _QUICK_SLICE_SECONDS = 1e-4, 0.02
_NUMBERS = frozenset((float, np.float64, np.float32))


class Evaluator:
    """Whatever happens during `fill`, each value already paid for reaches the run or `paid`."""

    def __init__(self, problem: Formulation) -> None:
        self.problem = problem
        self.paid: dict[bytes, Answer] = {}
        """By point, the answers that arrived before those of earlier rows."""
        self.culprit: Vector | None = None
        """The point, or the rows of points, at which the objective last raised an exception."""
        self.first_failure = ""
        self.log: Callable[[Matrix, list[Answer]], None] | None = None
        self._quick = False
        self._batched = problem.vectorized or isinstance(problem.objective, Kernel)
        self._unconstrained = not (problem.constraints or problem.joint_constraints)

    def fill(self, run: Run) -> None:
        """Evaluate the points asked for, or as many as fit in a moment.

        `_fill_answers` serves every case. The others spare a plain objective its bookkeeping.
        """
        if self._quick and not (self.log or run.task.pauses or run.task.kernel):
            self._fill_quickly(run)
            return
        points = run.asked()
        if not self._unconstrained or self.log or self.paid:
            self._fill_answers(run, points)
        elif self._batched:
            self._fill_at_once(run, points)
        else:
            self._fill_values(run, points)

    def close(self) -> None:
        pass

    def _fill_quickly(self, run: Run) -> None:
        """Serve batch after batch. Beside a quick objective, every tenth of a microsecond shows."""
        objective, clock, execute = self.problem.objective, time.perf_counter, run.stage.execute
        state, are_numbers = run.stage.state, _NUMBERS.issuperset
        points, answers, signal = state.points, state.value, ASK
        deadline = clock() + _QUICK_SLICE_SECONDS
        while signal == ASK:
            first, last = state.answered, state.asked
            values: list[Any] = []
            try:
                if last - first == 1:
                    values.append(objective(points[first].copy()))
                else:
                    values.extend(map(objective, points[first:last].copy()))
            except BaseException as error:
                where = points[first + len(values)].copy() if len(values) < last - first else None
                self._answer_odd(run, values)
                if where is None or not isinstance(error, FAILURES):
                    raise
                self.fail(error, where)
                run.answer([math.nan])
                return
            # `map` takes a StopIteration from the objective for the end of the points.
            if len(values) < last - first or not are_numbers(map(type, values)):
                self._answer_odd(run, values)
                return
            if last - first == 1:
                answers[first] = values[0]
            else:
                answers[first:last] = values
            state.answered = last
            if clock() > deadline:
                self._quick = False  # until a timed batch shows that it still is
                run.tick_soon()
                return
            signal = execute()  # any other signal comes again when the run advances

    def _answer_odd(self, run: Run, returned: list[Any]) -> None:
        self._quick = False
        for x, value in zip(run.asked(), returned, strict=False):
            try:
                run.answer([as_value(value)])
            except EvaluationError as error:
                self.fail(error, x)
                run.answer([math.nan])

    def _fill_values(self, run: Run, points: Matrix) -> None:
        objective, values, plain = self.problem.objective, [], True
        started = time.perf_counter()
        try:
            for x in points:
                value = objective(x)
                plain &= type(value) in _NUMBERS
                values.append(value if isinstance(value, float) else as_value(value))
                if time.perf_counter() - started > _SLICE_SECONDS:
                    run.tick_soon()
                    break
            self._quick = plain and time.perf_counter() - started < _QUICK_SECONDS * len(values)
        except FAILURES as error:
            self.fail(error, run.asked()[len(values)])
            values.append(math.nan)
        finally:
            run.answer(values)

    def _fill_at_once(self, run: Run, points: Matrix) -> None:
        try:
            values, constraints = values_at(self.problem, points)
        except FAILURES as error:
            self.fail(error, points)
            self._fill_answers(run, points)
        else:
            run.answer(values, constraints)

    def _fill_answers(self, run: Run, points: Matrix) -> None:
        answers: list[Answer] = []
        deadline = time.perf_counter() + _SLICE_SECONDS
        if self._batched and not self.paid:
            try:
                answers = answers_at(self.problem, points)
            except FAILURES as error:
                self.fail(error, points)  # when skipping, find the points that fail, one by one
        try:
            for x in points[len(answers) :]:
                answers.append(self._answer(x))
                if time.perf_counter() > deadline:
                    run.tick_soon()
                    break
        finally:
            self.deliver(run, points, answers)

    def _answer(self, x: Vector) -> Answer:
        if self.paid and x.tobytes() in self.paid:
            return self.paid.pop(x.tobytes())
        try:
            return answer_at(self.problem, x)
        except FAILURES as error:
            self.fail(error, x)
            return FAILED

    def fail(self, error: BaseException, where: Vector) -> None:
        """Raise `error`, unless failed evaluations are skipped."""
        if self.problem.on_error == "raise" or not isinstance(error, FAILURES):
            self.culprit = where
            raise error
        self.first_failure = self.first_failure or _in_brief(error)

    def deliver(self, run: Run, points: Matrix, answers: list[Answer]) -> None:
        """Give the run the `answers` at the first of `points`."""
        run.answer([value for value, _ in answers], constraint_rows(run, answers))
        if self.log:
            self.log(points, answers)


def constraint_rows(run: Run, answers: list[Answer]) -> Matrix:
    """The constraints of `answers` as a matrix. A failed evaluation need not have any."""
    counts = {len(row) for value, row in answers if len(row) or not math.isnan(value)}
    if run.constraint_count is not None:
        counts.add(run.constraint_count)
    if len(counts) > 1:
        raise EvaluationError(
            f"the number of constraints changed from one point to another: {sorted(counts)}"
        )
    rows = np.zeros((len(answers), max(counts, default=0)))
    for target, (_, row) in zip(rows, answers, strict=True):
        target[: len(row)] = row
    return rows


def _in_brief(error: BaseException) -> str:
    """On one line. A command's complaint is at the end of its output."""
    first, *rest = str(error).strip().splitlines() or [""]
    text = " ".join([first, *(line.strip() for line in rest[-2:])])
    return text if isinstance(error, EvaluationError) else f"{type(error).__name__}: {text}"
