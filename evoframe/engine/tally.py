"""Starts, saves and adds to the record that lasts through a whole run."""

import math

import numpy as np

from evoframe import limits
from evoframe.engine.evaluation import HISTORY_SPACING
from evoframe.engine.memory import reserve
from evoframe.engine.stage import Evaluated, Snapshot
from evoframe.engine.state import Tally
from evoframe.engine.task import Task
from evoframe.native.structs import SCALARS

_HISTORY_ROWS = math.ceil(math.log(limits.BUDGET, HISTORY_SPACING))
_NUMBERS = [name for name, field in Tally.layout.items() if field.kind in SCALARS]


def new_tally(task: Task) -> Tally:
    dim = task.space.dim
    # The seed and the trial's number alone fix the stream; hashing keeps trials far apart in it.
    (counter,) = np.random.SeedSequence(task.seed, spawn_key=(task.trial,)).generate_state(
        1, np.uint64
    )
    return Tally(
        counter=int(counter),
        best=task.space.box.mean(axis=0),
        best_value=math.inf,
        best_violation=math.inf,
        history=reserve(_HISTORY_ROWS, 3),
        optima=reserve(min(limits.OPTIMA, max(16, 2**22 // dim)), 2 + dim),
    )


def snapshot(tally: Tally) -> Snapshot:
    return {
        **{name: getattr(tally, name) for name in _NUMBERS},
        "best": tally.best.copy(),
        "history": tally.history[: tally.history_length].copy(),
        "optima": tally.optima[: tally.optima_count].copy(),
    }


def restore(tally: Tally, saved: Snapshot) -> None:
    for name in _NUMBERS:
        setattr(tally, name, saved[name])
    tally.best[:] = saved["best"]
    tally.history[: tally.history_length] = saved["history"]
    tally.optima[: tally.optima_count] = saved["optima"]


def best_point(tally: Tally) -> Evaluated:
    return Evaluated(
        *(np.array([part]) for part in (tally.best, tally.best_value, tally.best_violation))
    )


def optima(tally: Tally, *more: Evaluated) -> Evaluated:
    """The recorded optima together with `more`, best first."""
    rows = tally.optima[: tally.optima_count]
    parts = [Evaluated(rows[:, 2:], rows[:, 0], rows[:, 1]), *more]
    return Evaluated(*map(np.concatenate, zip(*parts, strict=True))).best_first()


def record_optima(tally: Tally, found: Evaluated) -> None:
    """Add `found` to the record, which keeps the best when it is full."""
    position, value, violation = found
    if tally.optima_count + len(value) > len(tally.optima):
        position, value, violation = (c[: len(tally.optima)] for c in optima(tally, found))
        tally.optima_count = 0
    count = tally.optima_count
    tally.optima[count : count + len(value)] = np.column_stack((value, violation, position))
    tally.optima_count += len(value)
