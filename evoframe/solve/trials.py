"""Runs several trials of one job side by side."""

import collections
import threading
from collections.abc import Callable
from concurrent import futures
from pathlib import Path
from typing import Any

import attrs

from evoframe.engine.run import Run
from evoframe.errors import RunError
from evoframe.solve.checkpoint import read_checkpoint
from evoframe.solve.driver import Options, fused_kernel, solve
from evoframe.solve.job import Job, new_seed
from evoframe.solve.outcome import Outcome

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.7
_TRIES = 3


class Trials:
    """After `run`, or an interruption of it, `outcomes` holds each trial that got anywhere.

    `progress` is told the share of all the work that is done.
    """

    def __init__(
        self, job: Job, count: int, options: Options, progress: Callable[[float], None]
    ) -> None:
        self.outcomes: dict[int, Outcome] = {}
        self._job, self._count, self._options, self._progress = job, count, options, progress
        self._shares: dict[int, float] = {}
        self._stopping = threading.Event()

    def run(self, lanes: Any) -> None:
        """`lanes` is how many trials run at once, or a dask client to run them on."""
        lanes = (
            min(lanes, self._count) if isinstance(lanes, int) else lanes.get_executor(pure=False)
        )
        if lanes == 1:
            for trial in range(self._count):
                self._run_here(trial)
        elif not isinstance(lanes, int):
            self._gather({lanes.submit(_attempt, *self._setup(t)): t for t in range(self._count)})
        elif self._leaves_python():
            self._on_threads(lanes)
        else:
            self._on_processes(lanes)

    def _leaves_python(self) -> bool:
        """Fused runs do not hold Python's lock, so threads serve them, and start at once."""
        steps = [step for phase in self._job.task().plan.phases for step in phase.algorithm.steps]
        fused = self._options.log is None and fused_kernel(self._job.problem) is not None
        return fused and all(step.operator.compiled for step in steps)

    def _setup(self, trial: int) -> tuple[Job, Options]:
        """Of several trials, each has its own checkpoint and log."""
        files = {name: getattr(self._options, name) for name in ("checkpoint", "log")}
        own: dict[str, Any] = {
            name: trial_file(path, trial) for name, path in files.items() if path is not None
        }
        return attrs.evolve(self._job, trial=trial), attrs.evolve(self._options, **own)

    def _run_here(self, trial: int) -> None:
        def on_tick(run: Run) -> None:
            if self._stopping.is_set():
                raise KeyboardInterrupt
            self._shares[trial] = run.share_done
            self._report()

        if self._stopping.is_set():
            return
        job, options = self._setup(trial)
        try:
            self.outcomes[trial] = solve(job, attrs.evolve(options, on_tick=on_tick))
        except KeyboardInterrupt as error:
            if hasattr(error, "evoframe_result"):
                self.outcomes[trial] = error.evoframe_result
            raise
        finally:
            self._shares.pop(trial, None)

    def _report(self) -> None:
        self._progress((len(self.outcomes) + sum(self._shares.copy().values())) / self._count)

    def _on_threads(self, lanes: int) -> None:
        waiting = iter(range(self._count))

        def work() -> None:
            for trial in waiting:
                self._run_here(trial)

        # Compiling cannot be interrupted on another thread.
        Run(attrs.evolve(self._job.task(), kernel=fused_kernel(self._job.problem)))
        with futures.ThreadPoolExecutor(lanes) as threads:
            try:
                running = {threads.submit(work) for _ in range(lanes)}
                while running:
                    done, running = futures.wait(running, _POLL_SECONDS)
                    for future in done:
                        future.result()
            finally:
                self._stopping.set()

    def _on_processes(self, lanes: int) -> None:
        from evoframe.solve.workers import Worker

        workers = [Worker() for _ in range(lanes)]
        idle, waiting = list(range(lanes)), collections.deque(range(self._count))
        running: dict[futures.Future[Any], tuple[int, int]] = {}
        deaths: collections.Counter[int] = collections.Counter()
        try:
            Run(self._job.task())  # compiles once, for all the workers
            while waiting or running:
                while waiting and idle:
                    trial, lane = waiting.popleft(), idle.pop()
                    running[workers[lane].submit(_attempt, *self._setup(trial))] = trial, lane
                for future in futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
                    trial, lane = running.pop(future)
                    idle.append(lane)
                    if not isinstance(future.exception(), futures.BrokenExecutor):
                        self._accept(trial, *future.result())
                        continue
                    deaths[trial] += 1
                    if deaths[trial] == _TRIES:
                        raise RunError(
                            f"a worker died {_TRIES} times while it ran trial {trial + 1}"
                        )
                    workers[lane].close()
                    workers[lane] = Worker()
                    waiting.append(trial)
        finally:
            for worker in workers:
                worker.interrupt()
            for future in futures.wait(running, _GRACE_SECONDS).done:
                if not future.exception() and (outcome := future.result()[0]):
                    self.outcomes[running[future][0]] = outcome
            for worker in workers:
                worker.close(patient=False)

    def _gather(self, running: dict[futures.Future[Any], int]) -> None:
        for future in futures.as_completed(running):
            self._accept(running[future], *future.result())

    def _accept(self, trial: int, outcome: Outcome | None, raised: Any) -> None:
        if outcome:
            self.outcomes[trial] = outcome
        if raised:
            raise raised.rebuild()
        self._report()


def shared_seed(seed: int | None, checkpoint: Path | None) -> int:
    """The seed that all trials start from: the user's, the checkpoint's, or a new one."""
    if seed is None and checkpoint is not None and checkpoint.exists():
        return read_checkpoint(checkpoint).header["seed"]
    return new_seed() if seed is None else seed


def trial_file(path: Any, trial: int) -> Path:
    """The first trial has the file itself, and the second of `run.csv` has `run.2.csv`."""
    path = Path(path)
    return path.with_name(f"{path.stem}.{trial + 1}{path.suffix}") if trial else path


def _attempt(job: Job, options: Options) -> tuple[Outcome | None, Any]:
    from evoframe.solve.workers import Raised

    try:
        return solve(job, options), None
    except (Exception, KeyboardInterrupt) as error:
        return vars(error).pop("evoframe_result", None), Raised(error)
