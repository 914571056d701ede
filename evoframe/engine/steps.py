"""Runs one step: works out its arguments and who acts, and calls its operator."""

from evoframe.arrays import Indices
from evoframe.engine import groups, population
from evoframe.engine.formulas import compute
from evoframe.engine.state import (
    EVERYONE,
    MUTATE,
    POST_STEP,
    SELECT,
    SPLIT,
    Instruction,
    State,
)
from evoframe.native.primitives import call, inlined, window


@inlined
def perform(state: State, step: Instruction) -> None:
    update_arguments(state, step)
    end = state.end
    first, last = (state.evaluated, end) if step.opcode == MUTATE else (state.base, state.evaluated)
    state.population = state.actors = window(state.rows, 0, state.size)
    state.candidates = window(state.rows, first, last if step.sees_candidates else first)
    state.fuel -= 1 + last - first
    if step.opcode == POST_STEP:
        state.fitness_changed |= step.sees_fitness
    taken = last - first
    if step.within != EVERYONE:
        taken = _act_within(state, step)
    elif step.who != EVERYONE:
        taken = _act_for(state, step)
    elif last > first or (step.opcode != MUTATE and step.opcode != SELECT):
        call_operator(state, step)
    state.proposed += state.end - end
    if step.opcode == SELECT:
        population.succeed(state, taken == last - first)


@inlined
def update_arguments(state: State, step: Instruction) -> None:
    """A value that leaves its range during a run is held at the end; NaN gives the default."""
    for k in range(len(step.varying)):
        index, value = step.varying[k, 0], compute(state, step.varying[k, 1], 0)
        low, high, default = step.ranges[index, 0], step.ranges[index, 1], step.ranges[index, 2]
        step.arguments[index] = min(max(value, low), high) if value == value else default


@inlined
def call_operator(state: State, step: Instruction) -> None:
    state.active = step.number
    call(step.operator, step)
    state.active = 0


def call_on_runs(state: State, step: Instruction, rows: Indices) -> None:
    """Call the operator on each run of adjacent `rows`, which it sees as one matrix."""
    start = 0
    for k in range(1, len(rows) + 1):
        if k == len(rows) or rows[k] != rows[k - 1] + 1:
            state.candidates = rows[start:k]
            call_operator(state, step)
            start = k


def _act_within(state: State, step: Instruction) -> int:
    parts, ends, taken = groups.sort_into_parts(state, step), state.part_ends, 0
    first = 0 if step.within == SPLIT else 1
    for part in range(first, parts):
        state.part = part - first
        state.population = state.part_members[ends[0, part] : ends[0, part + 1]]
        state.candidates = state.part_candidates[ends[1, part] : ends[1, part + 1]]
        if len(state.population) >= step.min_population:
            taken += _act_for(state, step)
    state.part = 0
    return taken


def _act_for(state: State, step: Instruction) -> int:
    """Run the step for those who act among `state.population`; return their candidates' count."""
    state.actors = state.population
    if step.who != EVERYONE:
        groups.pick(state, step)
        state.actors = _chosen(state, state.population, state.rows, state.chosen_actors)
        state.candidates = _chosen(state, state.candidates, state.parent, state.chosen_candidates)
    candidates = state.candidates
    if step.opcode == MUTATE:
        call_on_runs(state, step, candidates)
    elif len(candidates if step.opcode == SELECT else state.actors):
        call_operator(state, step)
    if step.opcode == SELECT:
        for row in candidates:
            state.taken[row] = state.revision
    return len(candidates)


def _chosen(state: State, rows: Indices, owner: Indices, kept: Indices) -> Indices:
    count, chosen = 0, state.chosen
    for row in rows:
        kept[count] = row
        count += chosen[owner[row]]
    return kept[:count]
