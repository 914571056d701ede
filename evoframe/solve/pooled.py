"""Answers a run's requests for values on worker processes, or on any executor."""

import collections
import math
import time
import warnings
from collections.abc import Callable
from concurrent import futures
from typing import Any, NamedTuple

from evoframe.arrays import Matrix, Vector
from evoframe.engine.run import Run
from evoframe.errors import EvaluationError, EvoframeWarning
from evoframe.parallel.lanes import TRIES
from evoframe.parallel.transit import Raised
from evoframe.problems.formulation import Formulation
from evoframe.solve.evaluators import Evaluator
from evoframe.solve.executors import executor_for
from evoframe.solve.objective import FAILED, Answer

_CHUNK_SECONDS, _SAVED_CHUNK_SECONDS = 0.25, 0.01
_BATCHES_JUDGED, _LEAST_USE = 20, 0.55


class _Errand(NamedTuple):
    """Rows of the batch that are out on one lane."""

    rows: list[int]
    lane: int
    started: float


class PooledEvaluator(Evaluator):
    """`workers` is a count, an executor or a dask client. `on_answer` runs as answers arrive.

    If `saving`, each slow answer comes back alone, so that the checkpoint gets it at once.
    """

    def __init__(
        self, problem: Formulation, workers: Any, on_answer: Callable[[], None], saving: bool
    ) -> None:
        super().__init__(problem)
        self._executor = executor_for(problem, workers)
        self._on_answer = on_answer
        self._seconds_each = math.inf
        self._chunk_seconds = _SAVED_CHUNK_SECONDS if saving else _CHUNK_SECONDS
        self._batch_sizes: list[int] = []

    def close(self) -> None:
        self._executor.close()

    def fill(self, run: Run) -> None:
        points = run.asked()
        self._judge_batch(len(points))
        known = {k: self.paid.get(x.tobytes()) for k, x in enumerate(points)}
        results: dict[int, Answer | BaseException] = {k: a for k, a in known.items() if a}
        waiting = collections.deque(k for k in known if k not in results)
        lanes = list(range(self._executor.lanes(len(points))))
        deaths: collections.Counter[int] = collections.Counter()
        out: dict[futures.Future[Any], _Errand] = {}
        delivered = 0
        while True:
            while waiting and lanes:
                count = 1 if deaths else self._chunk(len(points), len(waiting))
                rows = [waiting.popleft() for _ in range(min(count, len(waiting)))]
                future = self._executor.submit(lanes[-1], points[rows])
                out[future] = _Errand(rows, lanes.pop(), time.perf_counter())
            delivered = self._deliver_ready(run, points, results, delivered)
            if not out:
                return
            for future in self._finished(out):
                errand = out.pop(future)
                lanes.append(errand.lane)
                for k, result in zip(errand.rows, self._collect(future, errand), strict=True):
                    if result is None and deaths[k] + 1 < TRIES:
                        deaths[k] += 1
                        waiting.appendleft(k)
                    else:
                        results[k] = self._accept(result, points[k])

    def _deliver_ready(
        self, run: Run, points: Matrix, results: dict[int, Answer | BaseException], first: int
    ) -> int:
        """Pass on results in the order of their rows, so that a run fails where it would alone."""
        answers: list[Answer] = []
        try:
            while (row := first + len(answers)) in results:
                if isinstance(result := results[row], BaseException):
                    self.fail(result, points[row])
                answers.append(FAILED if isinstance(result, BaseException) else result)
                self.paid.pop(points[row].tobytes(), None)
        finally:
            self.deliver(run, points[first:], answers)
        self._on_answer()
        return first + len(answers)

    def _chunk(self, batch: int, waiting: int) -> int:
        """How many points to send at once: fewer toward the end, so that all finish together."""
        size = self._executor.size
        if self.problem.timeout:
            return 1
        if self.problem.vectorized:
            return math.ceil(batch / size)
        worth_sending = _SAVED_CHUNK_SECONDS / self._seconds_each
        count = min(
            max(waiting / (2 * size), worth_sending), self._chunk_seconds / self._seconds_each
        )
        return max(1, int(min(count, math.ceil(batch / size))))

    def _finished(self, out: dict[futures.Future[Any], _Errand]) -> list[futures.Future[Any]]:
        """The errands that have ended, or run out of time."""
        timeout = self._executor.timeout
        while True:
            done = futures.wait(out, min(timeout / 4, 0.25), futures.FIRST_COMPLETED).done
            now = time.perf_counter()
            over = [f for f in out if f in done or now - out[f].started > timeout]
            if over:
                return over

    def _collect(self, future: futures.Future[Any], errand: _Errand) -> list[Any]:
        """For each row, an answer, an exception, or None if the worker died."""
        if not future.done():
            self._executor.replace(errand.lane)
            limit = self._executor.timeout
            return [EvaluationError(f"the objective was stopped at its timeout of {limit:g} s")]
        if (error := future.exception()) is None:
            results, seconds = future.result()
            self._seconds_each = max(seconds / len(errand.rows), 1e-9)
            return results
        if not self._executor.died(error):
            raise error
        self._executor.replace(errand.lane)
        return [None] * len(errand.rows)

    def _accept(self, result: Any, x: Vector) -> Answer | BaseException:
        if result is None:
            return EvaluationError(f"a worker died {TRIES} times while it evaluated one point")
        if isinstance(result, Raised | BaseException):
            return result.rebuild() if isinstance(result, Raised) else result
        self.paid[x.tobytes()] = result
        return result

    def _judge_batch(self, size: int) -> None:
        if len(self._batch_sizes) > _BATCHES_JUDGED:
            return
        self._batch_sizes.append(size)
        sizes, lanes = self._batch_sizes[1:], self._executor.size  # the first is the population
        occupied = sum(lanes * math.ceil(size / lanes) for size in sizes)
        if len(sizes) == _BATCHES_JUDGED and sum(sizes) < _LEAST_USE * occupied:
            warnings.warn(
                f"this recipe evaluates about {sum(sizes) / len(sizes):.0f} point(s) at a time, "
                f"too few to keep {lanes} workers busy. Try one with larger batches, such as de.",
                EvoframeWarning,
                stacklevel=2,
            )
