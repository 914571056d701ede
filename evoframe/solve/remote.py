"""What runs on a worker to evaluate points. It imports little, so that a worker starts quickly."""

import functools
import time

import cloudpickle

from evoframe.arrays import Matrix
from evoframe.errors import FAILURES
from evoframe.parallel.transit import Raised
from evoframe.problems.formulation import Formulation
from evoframe.solve.objective import Answer, answer_at, answers_at

_installed: list[Formulation] = []


def install(payload: bytes) -> None:
    """Keep a pickled problem, so that it is sent to this worker only once."""
    _installed[:] = [cloudpickle.loads(payload)]


@functools.lru_cache(maxsize=1)
def _unpickled(payload: bytes) -> Formulation:
    return cloudpickle.loads(payload)


def evaluate_points(
    payload: Formulation | bytes | None, points: Matrix
) -> tuple[list[Answer | Raised], float]:
    """The answers or exceptions at `points`, and the seconds that they took."""
    problem = _unpickled(payload) if isinstance(payload, bytes) else payload or _installed[0]
    started = time.perf_counter()
    results: list[Answer | Raised] = []
    if problem.vectorized:
        try:
            results += answers_at(problem, points)
        except FAILURES as error:
            results += [Raised(error)] * len(points) if problem.on_error == "raise" else []
    for x in points[len(results) :]:
        try:
            results.append(answer_at(problem, x))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            results.append(Raised(error))
    return results, time.perf_counter() - started
