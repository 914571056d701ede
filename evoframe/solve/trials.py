"""Runs several trials of one job side by side."""

import pickle
import threading
from collections.abc import Callable
from concurrent import futures
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from evoframe.engine.run import Run
from evoframe.errors import RunError
from evoframe.parallel.transit import Raised, pickled
from evoframe.solve.checkpoint import read_checkpoint
from evoframe.solve.driver import Options, solve
from evoframe.solve.job import Job, new_seed
from evoframe.solve.objective import fused_kernel
from evoframe.solve.outcome import Outcome

_POLL_SECONDS = 0.05


class _Errand(NamedTuple):
    """`payload` is the trial's job and options, pickled."""

    trial: int
    payload: bytes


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
        self._waiting = iter(range(count))
        self._stopping = threading.Event()

    def run(self, lanes: Any) -> None:
        """`lanes` is how many trials run at once, or a dask client to run them on."""
        if isinstance(lanes, int):
            lanes = min(lanes, self._count)
        if lanes == 1:
            self._run_waiting()
        elif isinstance(lanes, int) and self._leaves_python():
            self._on_threads(lanes)
        else:
            self._on_workers(lanes)

    def _leaves_python(self) -> bool:
        """Fused runs do not hold Python's lock, so threads serve them, and start at once."""
        fused = self._options.log is None and fused_kernel(self._job.problem) is not None
        return fused and all(operator.compiled for operator in self._job.task().plan.operators)

    def _setup(self, trial: int) -> tuple[Job, Options]:
        """Of several trials, each has its own checkpoint and log."""
        files = {name: getattr(self._options, name) for name in ("checkpoint", "log")}
        own: dict[str, Any] = {
            name: trial_file(path, trial) for name, path in files.items() if path is not None
        }
        return attrs.evolve(self._job, trial=trial), attrs.evolve(self._options, **own)

    def _run_waiting(self) -> None:
        for trial in self._waiting:
            self._run_here(trial)

    def _run_here(self, trial: int) -> None:
        def on_tick(run: Run) -> None:
            if self._stopping.is_set():
                raise KeyboardInterrupt
            self._shares[trial] = run.share_done
            self.tick()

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

    def tick(self) -> None:
        self._progress((len(self.outcomes) + sum(self._shares.copy().values())) / self._count)

    def _on_threads(self, lanes: int) -> None:
        # Compiling cannot be interrupted on another thread.
        Run(attrs.evolve(self._job.task(), kernel=fused_kernel(self._job.problem)))
        with futures.ThreadPoolExecutor(lanes) as threads:
            try:
                running = {threads.submit(self._run_waiting) for _ in range(lanes)}
                while running:
                    done, running = futures.wait(running, _POLL_SECONDS)
                    for future in done:
                        future.result()
            finally:
                self._stopping.set()

    def _on_workers(self, workers: Any) -> None:
        from evoframe.parallel.lanes import keep_busy

        if isinstance(workers, int):
            Run(self._job.task())  # compiles once, for all the workers
        keep_busy(workers, _attempt, self)

    def take(self) -> _Errand | None:
        trial = next(self._waiting, None)
        if trial is None:
            return None
        return _Errand(trial, pickled(self._setup(trial), self._job.problem.name))

    def accept(self, errand: _Errand, result: tuple[Outcome | None, Raised | None]) -> None:
        outcome, raised = result
        if outcome:
            self.outcomes[errand.trial] = outcome
        if raised:
            raise raised.rebuild()

    def give_up(self, errand: _Errand) -> None:
        raise RunError(f"a worker died each time that it ran trial {errand.trial}")


def shared_seed(seed: int | None, checkpoint: Path | None) -> int:
    """The seed that all trials start from: the user's, the checkpoint's, or a new one."""
    if seed is None and checkpoint is not None and checkpoint.exists():
        return read_checkpoint(checkpoint).header["seed"]
    return new_seed() if seed is None else seed


def trial_file(path: Any, trial: int) -> Path:
    """Trial 0 has the file itself, and trial 1 of `run.csv` has `run.1.csv`."""
    path = Path(path)
    return path.with_name(f"{path.stem}.{trial}{path.suffix}") if trial else path


def _attempt(errand: _Errand) -> tuple[Outcome | None, Raised | None]:
    try:
        return solve(*pickle.loads(errand.payload)), None
    except BaseException as error:
        return vars(error).pop("evoframe_result", None), Raised(error)
