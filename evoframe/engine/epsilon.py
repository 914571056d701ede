"""Lets a violation up to epsilon pass, and shrinks epsilon to 0 (Takahama and Sakai 2006)."""

from evoframe.arrays import Vector
from evoframe.engine.ordering import cost_of
from evoframe.engine.state import State
from evoframe.plugin.ranking import ranked

_FIRST_SHARE = 0.2
_KEPT_SHARE = 0.8
_DEADLINE = 0.6
_POWER = 8.0


def open_allowance(state: State) -> None:
    """Allow, at first, what the best fifth of a new population violates."""
    if state.constraints.shape[1] > 0:
        state.first_epsilon = _violation_at(state, _FIRST_SHARE)
        _set_epsilon(state, min(state.first_epsilon, _deadline(state)))


def tighten(state: State) -> None:
    """Shrink epsilon as the population becomes feasible, and in any case by a deadline."""
    if state.epsilon > 0 and state.evaluations >= state.epsilon_due:
        reached = _violation_at(state, _KEPT_SHARE)
        _set_epsilon(state, min(state.epsilon, min(reached, _deadline(state))))


def _deadline(state: State) -> float:
    return state.first_epsilon * max(0.0, 1 - state.progress / _DEADLINE) ** _POWER


def _violation_at(state: State, share: float) -> float:
    violation = state.best_violation if len(state.best_violation) else state.violation
    order = ranked(state.rows[: state.size], violation, state.order)
    return min(violation[order[int(share * (state.size - 1))]], 1e45)


def _set_epsilon(state: State, epsilon: float) -> None:
    # Ranking costs as much as a generation of most recipes, so it waits for that many evaluations.
    state.epsilon, state.epsilon_due = epsilon, state.evaluations + state.size
    state.revision += 1
    _reprice(state, state.cost, state.value, state.violation)
    _reprice(state, state.fitness, state.value, state.violation)
    if len(state.best_cost):
        _reprice(state, state.best_cost, state.best_value, state.best_violation)


def _reprice(state: State, cost: Vector, value: Vector, violation: Vector) -> None:
    for i in range(state.size):
        cost[i] = cost_of(value[i], violation[i], state.epsilon)
