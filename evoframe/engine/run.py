"""The Python side of a run: phases, restarts, the clock, and snapshots."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from evoframe.arrays import Matrix, Vector
from evoframe.engine import state as codes
from evoframe.engine import tally
from evoframe.engine.memory import Sizes, largest_population, sizes_for
from evoframe.engine.schedule import Leg, Schedule, Spent
from evoframe.engine.stage import Evaluated, Snapshot, Stage
from evoframe.engine.state import ASK, CLOSED, GENERATION, NO_LIMIT, TICK
from evoframe.engine.task import Task
from evoframe.engine.warmup import warm_up
from evoframe.errors import RecipeError
from evoframe.plan.expressions import value_of
from evoframe.plan.values import whole

__all__ = ["ASK", "DONE", "GENERATION", "TICK", "Run"]

DONE = CLOSED
_TICK_SECONDS = 0.02
_FIRST_FUEL, _MOST_FUEL = 2.0, 2.0**24


class Run:
    """Call `advance` until it returns DONE, and answer each ASK.

    A TICK comes every few hundredths of a second, and a GENERATION after each one if the task
    pauses. Between calls the state is whole, so a snapshot can be taken at any of them.
    """

    def __init__(self, task: Task, snapshot: Snapshot | None = None) -> None:
        self.task = task
        self.tally = tally.new_tally(task)
        self.ending = ""
        """Once the run is done, the limit that ended it."""
        self._schedule = Schedule(task)
        phases = (task.plan.phases[index] for index in self._schedule.ends)
        warm_up((step.operator for phase in phases for step in phase.algorithm.steps), task.kernel)
        self._fuel = _FIRST_FUEL
        self._started = self._ticked = time.perf_counter()
        if snapshot is None:
            self._start(self._schedule.first(), x0=task.x0)
        else:
            self._resume(snapshot)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def spent(self) -> Spent:
        return Spent(self.tally.evaluations, self.tally.generations, self.seconds)

    @property
    def share_done(self) -> float:
        used = zip(self.spent, self._schedule.budget, strict=True)
        return min(1.0, max(spent / max(budget, 1e-9) for spent, budget in used))

    @property
    def constraint_count(self) -> int | None:
        """How many constraints a point has; None until an evaluation has shown that."""
        state = self.stage.state
        count, unrecorded = (
            state.constraints.shape[1],
            state.value[state.evaluated : state.answered],
        )
        succeeded = self.tally.evaluations > self.tally.failed or not np.isnan(unrecorded).all()
        return count if count or succeeded else None

    def advance(self) -> int:
        while True:
            signal = self.stage.execute()
            if signal in (ASK, GENERATION):
                return signal
            if signal == TICK and self._tick():
                return TICK
            if signal == codes.NEED_ROOM:
                self._grow()
            elif signal == codes.RESTART:
                if self.stage.state.keeps_leader:
                    tally.record_optima(self.tally, self.stage.niches())
                self._start(self._leg, restarted=self.stage)
            elif not self._change_phase(signal):
                return DONE

    def asked(self) -> Matrix:
        """A copy of the points that wait for their values."""
        state = self.stage.state
        return state.points[state.answered : state.asked].copy()

    def answer(self, values: list[float] | Vector, constraints: Matrix | None = None) -> None:
        """Give the values of the first points asked for. The rest are asked for again."""
        state = self.stage.state
        first = state.answered
        last = first + len(values)
        state.value[first:last] = values
        if constraints is not None:
            if constraints.shape[1] != state.constraints.shape[1]:
                self.stage.expect_constraints(constraints.shape[1])
            state.constraints[first:last] = constraints
        state.answered = last

    @property
    def answered(self) -> int:
        """How many evaluations have a value, whether or not the machine has taken it in."""
        state = self.stage.state
        return self.tally.evaluations + state.answered - state.evaluated

    def tick_soon(self) -> None:
        self.stage.state.fuel = 0

    @contextmanager
    def closed(self) -> Iterator[None]:
        """For a moment, the state as if the run ended here. It can still go on afterwards."""
        saved = tally.snapshot(self.tally), self.stage.snapshot()
        try:
            self._close()
            yield
        finally:
            self.stage.state.closing = 0
            tally.restore(self.tally, saved[0])
            self.stage.restore(saved[1])

    def snapshot(self) -> Snapshot:
        leg = {"phase": self._leg.phase, "began": np.array(self._leg.began, float)}
        return {
            "run": {**leg, "seconds": self.seconds},
            "tally": tally.snapshot(self.tally),
            "stage": self.stage.snapshot(),
        }

    def _resume(self, snapshot: Snapshot) -> None:
        run, stage = snapshot["run"], snapshot["stage"]
        self._started -= run["seconds"]
        tally.restore(self.tally, snapshot["tally"])
        self._leg = Leg(run["phase"], Spent(*map(float, run["began"])))
        sizes = Sizes(*(stage[name] for name in Sizes._fields))
        self.stage = self._stage(self._leg, sizes, stage["constraints"].shape[1])
        if misfits := self.stage.misfits(stage):
            raise LookupError(f"it lacks the {misfits[0]}, or has it in another shape")
        self.stage.restore(stage)

    def _change_phase(self, signal: int) -> bool:
        """A phase has ended: start the next one, or say why the run is over and return False."""
        reason = {codes.TARGET: "target", codes.STAGNANT: "stagnation"}.get(signal)
        following = None if reason else self._schedule.following(self._leg.phase, self.spent)
        if following is None:
            used = zip(Spent._fields, self.spent, self._schedule.budget, strict=True)
            self.ending = reason or next((name for name, a, b in used if a >= b), "until")
            return False
        self._close()
        tally.record_optima(self.tally, self.stage.niches())
        origin = self.task.plan.phases[following.phase].start
        carried = tally.best_point(self.tally) if origin != "scratch" else None
        if carried and origin == "population":
            others = self.stage.individuals().best_first()
            distinct = (others.position != carried.position).any(axis=1)
            carried = Evaluated(
                *(np.concatenate((a, b[distinct])) for a, b in zip(carried, others, strict=True))
            )
        self._start(following, carried=carried)
        return True

    def _close(self) -> None:
        self.stage.state.closing = 1
        self.stage.execute()

    def _start(
        self,
        leg: Leg,
        x0: Matrix | None = None,
        carried: Evaluated | None = None,
        restarted: Stage | None = None,
    ) -> None:
        dim, algorithm = self.task.space.dim, self.task.plan.phases[leg.phase].algorithm
        counts = dict.fromkeys(("evaluations", "generation", "restarts", "progress"), 0)
        if restarted:
            counts = {name: getattr(restarted.state, name) for name in counts}
            counts["restarts"] += 1
        try:
            size = whole(value_of(algorithm.population, self._schedule.known(leg) | counts))
        except RecipeError:
            if not restarted:
                raise
            size = restarted.state.initial_size
        least = max(step.operator.min_population for step in algorithm.steps)
        size = min(max(size, least), largest_population(dim))
        given = np.zeros((0, dim)) if x0 is None else x0
        capacity = max(size * algorithm.initialize.operator.draws, len(given))
        stage = self._stage(leg, sizes_for(size, capacity, dim))
        stage.populate(carried or Evaluated(given[:0], np.zeros(0), np.zeros(0)), given)
        if restarted:
            for name, count in counts.items():
                setattr(stage.state, name, count)
            for name, array in stage.memory.shared.items():
                if name in algorithm.traits and algorithm.traits[name].per == "phase":
                    array[:] = restarted.memory.shared[name]
        else:
            self._fuel = _FIRST_FUEL
        self.stage, self._leg = stage, leg

    def _grow(self) -> None:
        state = self.stage.state
        capacity = max(state.base, 2 * state.wanted_size if state.end == state.base else 0)
        sizes = sizes_for(state.initial_size, capacity, state.dim, state.end - state.base)
        larger = self._stage(self._leg, sizes)
        larger.restore(self.stage.snapshot())
        self.stage = larger

    def _stage(self, leg: Leg, sizes: Sizes, constraints: int | None = None) -> Stage:
        task, allowance = self.task, self._schedule.allowance(leg)
        if constraints is None:
            constraints = task.kernel.constraint_count if task.kernel else 0
            if hasattr(self, "stage"):
                constraints = self.stage.state.constraints.shape[1]
        phase = task.plan.phases[leg.phase]
        stage = Stage(task, phase, self.tally, sizes, self._schedule.known(leg), constraints)
        state = stage.state
        state.evaluation_limit = int(min(allowance.evaluations, NO_LIMIT))
        state.generation_limit = int(min(allowance.generations, NO_LIMIT))
        state.stagnation_limit = int(min(task.limits.stagnation, NO_LIMIT))
        state.target = math.nan if task.limits.target is None else task.sign * task.limits.target
        state.fuel = self.stage.state.fuel if hasattr(self, "stage") and leg is self._leg else 1
        return stage

    def _tick(self) -> bool:
        """Refuel the machine for one more tick. False if the phase is out of time."""
        now = time.perf_counter()
        pace = min(4.0, _TICK_SECONDS / max(now - self._ticked, 1e-9))
        self._fuel = min(max(1.0, self._fuel * pace), _MOST_FUEL)
        self._ticked, state = now, self.stage.state
        state.fuel = int(self._fuel)
        if self.task.limits.seconds < math.inf:
            allowed = self._schedule.allowance(self._leg).seconds
            state.time_share = (self.seconds - self._leg.began.seconds) / max(allowed, 1e-9)
        return state.time_share < 1 or self.tally.evaluations == 0
