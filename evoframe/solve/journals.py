"""Files that follow a run: the log of evaluations, and the trace of generations."""

import csv
import json
import math
import os
from pathlib import Path
from typing import IO, Any

import numpy as np

from evoframe.arrays import Matrix
from evoframe.engine.run import Run
from evoframe.errors import InputError
from evoframe.problems.space import Space
from evoframe.solve.objective import Answer
from evoframe.text import csv_cell, json_ready


def _open(path: Path, mode: str) -> IO[Any]:
    try:
        return path.open(mode, encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


class EvaluationLog:
    """One CSV row an evaluation. On resuming, the `kept` bytes that the checkpoint covers stay."""

    def __init__(self, path: str | os.PathLike[str], space: Space, count: int, kept: int) -> None:
        self._file, self._space, self._count = _open(Path(path), "a"), space, count
        if self._file.seekable():
            self._file.seek(self._file.truncate(min(kept, self._file.tell())))
        self._rows = csv.writer(self._file)
        if self.length == 0:
            names = [csv_cell(variable.name) for variable in space.variables]
            self._rows.writerow(["evaluation", *names, "fun", "maxcv"])

    @property
    def length(self) -> int:
        return self._file.tell() if self._file.seekable() else 0

    def add(self, points: Matrix, answers: list[Answer]) -> None:
        for x, (value, constraints) in zip(points, answers, strict=False):
            self._count += 1
            excess = math.nan if math.isnan(value) else np.max(constraints, initial=0.0)
            cells = map(csv_cell, self._space.values(x).values())
            self._rows.writerow([self._count, *cells, float(value), float(excess)])
        self._file.flush()

    def close(self) -> None:
        self._file.close()


class Trace:
    """One JSON line a generation, with the population and its traits."""

    def __init__(self, path: str | os.PathLike[str], resumed: bool) -> None:
        self._file = _open(Path(path), "a" if resumed else "w")

    def add(self, run: Run) -> None:
        stage, task = run.stage, run.task
        position, value, violation = stage.individuals()
        line = {
            "trial": task.trial,
            "generation": run.tally.generations - 1,
            "phase": stage.phase.name,
            "restarts": stage.state.restarts,
            "evaluations": run.tally.evaluations,
            "best": task.sign * run.tally.best_value,
            "population": task.space.points(position),
            "values": task.sign * value,
            "violations": violation,
            "traits": stage.traits(),
        }
        self._file.write(json.dumps(json_ready(line)) + "\n")

    def close(self) -> None:
        self._file.close()
