"""Evaluates the pending candidates: bounds, budget, values, and the best point so far."""

import math

from evoframe.arrays import Vector
from evoframe.engine.ordering import EXACT_COST, cost_of, precedes
from evoframe.engine.state import ASK, GOING, NOTHING, SPENT, TARGET, TICK, State
from evoframe.engine.steps import call_on_runs, update_arguments
from evoframe.native.primitives import call, copy_row, flat, inlined, window

HISTORY_SPACING = 1.02
"""The history keeps one improvement for each 2% by which the evaluations grow."""


def evaluate(state: State) -> int:
    """Go on with the batch, and return GOING once it is whole and the run may continue."""
    if state.repaired < state.end:
        _repair(state)
    while state.evaluated < state.end:
        if state.answered > state.evaluated:
            record_answers(state)
            continue
        count = min(state.end - state.evaluated, state.evaluation_limit - state.evaluations)
        if count <= 0:
            return SPENT
        if state.fuel <= 0:
            return TICK
        if not state.whole_batches:
            count = min(count, state.fuel)
        state.fuel -= count
        _prepare(state, state.evaluated, state.evaluated + count)
        if not state.objective:
            return ASK
        call(state.objective, state.batch)
        state.answered = state.asked
    if state.batch_start < state.end:
        score_batch(state)
    if state.tally.best_value <= state.target and state.tally.best_violation == 0:
        return TARGET
    return SPENT if state.evaluations >= state.evaluation_limit else GOING


def _prepare(state: State, first: int, last: int) -> None:
    state.asked = last
    if state.decoder:
        state.decoding.positions = window(state.position, first, last)
        state.decoding.points = window(state.points, first, last)
        call(state.decoder, state.decoding)
    state.batch.points = window(state.points, first, last)
    state.batch.values = window(state.value, first, last)
    state.batch.constraints = window(state.constraints, first, last)


@inlined
def _any_outside(state: State, first: int, last: int) -> bool:
    """Whether a coordinate of these rows is out of bounds or NaN. They must fit in one tile."""
    numbers, lower, upper = (
        flat(window(state.position, first, last)),
        state.lower_tiled,
        state.upper_tiled,
    )
    inside = True
    for k in range(len(numbers)):
        inside &= (numbers[k] >= lower[k]) & (numbers[k] <= upper[k])
    return not inside


def _repair(state: State) -> None:
    strays, count = state.chosen_candidates, 0
    # The bounds are repeated for a few rows, so that short rows still fill whole vectors.
    last = state.repaired
    while last < state.end:
        first, last = last, min(last + state.tile_rows, state.end)
        if _any_outside(state, first, last):
            for row in range(first, last):
                strays[count] = row
                count += _any_outside(state, row, row + 1)
    state.repaired = state.end
    if count:
        state.population = state.actors = state.rows[: state.size]
        update_arguments(state, state.bound_handler)
        call_on_runs(state, state.bound_handler, strays[:count])
        _confine(state, count)


def _confine(state: State, count: int) -> None:
    """Whatever the operator did, no point outside the box is evaluated."""
    lower, upper = state.lower, state.upper
    for row in state.chosen_candidates[:count]:
        x = state.position[row]
        for d in range(len(x)):
            inside = min(max(x[d], lower[d]), upper[d])
            x[d] = inside if x[d] == x[d] else 0.5 * (lower[d] + upper[d])


def record_answers(state: State) -> None:
    """Take in the values that have arrived, in the order of their rows."""
    first, last, sign, epsilon = state.evaluated, state.answered, state.sign, state.epsilon
    values, constraints = window(state.value, first, last), window(state.constraints, first, last)
    violations, costs = window(state.violation, first, last), window(state.cost, first, last)
    fitness = window(state.fitness, first, last)
    leading_value, leading_violation = state.leader_value, state.leader_violation
    # Most batches hold only ordinary values and no new leader, which one vector loop can take in.
    ordinary = constraints.shape[1] == 0 and leading_violation == 0 and len(values) >= 8
    for k in range(len(values) if ordinary else 0):
        costs[k] = fitness[k] = cost = sign * values[k]
        ordinary &= (cost >= max(leading_value, -EXACT_COST)) & (cost <= EXACT_COST)
    for k in range(len(values) if ordinary else 0):
        values[k], violations[k] = costs[k], 0.0
    for k in range(0 if ordinary else len(values)):
        value = cost = sign * values[k]
        violation = 0.0
        if constraints.shape[1] > 0 or not abs(value) <= EXACT_COST:
            violation = _violation(constraints[k])
            if value != value or violation != violation:
                value = violation = math.inf
                state.tally.failed += 1
            cost = cost_of(value, violation, epsilon)
        values[k], violations[k], costs[k], fitness[k] = value, violation, cost, cost
        if precedes(value, violation, leading_value, leading_violation):
            leading_value, leading_violation = value, violation
            _lead(state, first + k, state.tally.evaluations + k + 1)
    if state.tally.evaluations == 0 and state.tally.history_length == 0:
        copy_row(state.position[first], state.tally.best)  # a point to show if all fail
    state.evaluated = last
    state.evaluations += last - first
    state.tally.evaluations += last - first


def _violation(constraints: Vector) -> float:
    """The sum of what is above 0. It is finite, unless a constraint is NaN."""
    violation = 0.0
    for excess in constraints:
        violation += 0.0 if excess <= 0 else excess
    return 1e300 if violation > 1e300 else violation


def _lead(state: State, row: int, evaluation: int) -> None:
    tally, value, violation = state.tally, state.value[row], state.violation[row]
    state.leader_value, state.leader_violation, state.improved = value, violation, 1
    copy_row(state.position[row], state.leader)
    if not precedes(value, violation, tally.best_value, tally.best_violation):
        return
    tally.best_value, tally.best_violation, tally.best_excess = value, violation, 0.0
    copy_row(state.position[row], tally.best)
    for excess in state.constraints[row]:
        tally.best_excess = max(tally.best_excess, excess)
    if evaluation > tally.history_mark and tally.history_length < len(tally.history):
        tally.history_mark = evaluation * HISTORY_SPACING
        tally.history_length += 1
    entry = tally.history[tally.history_length - 1]
    entry[0], entry[1], entry[2] = evaluation, value, violation


def score_batch(state: State) -> None:
    """Tell each individual how its candidates in this batch did."""
    first, state.batch_start = state.batch_start, state.end
    outcome, failures = state.outcome, state.failures
    if len(outcome) == 0 or state.moves_start != NOTHING:
        return
    for i in range(state.size):
        outcome[i] = 0
    for row in range(first, state.end):
        i = state.parent[row]
        if state.cost[row] < state.to_beat[row]:
            outcome[i], failures[i] = 1, 0
        elif outcome[i] <= 0:
            outcome[i] = -1
            failures[i] += 1
