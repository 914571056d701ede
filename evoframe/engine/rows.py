"""Copies and clears the rows that individuals and candidates occupy."""

from evoframe.arrays import Table
from evoframe.engine.state import State
from evoframe.native.primitives import copy_row, indices_at


def copy_traits(columns: Table, source: int, target: int) -> None:
    for k in range(len(columns)):
        address, width = columns[k, 0], columns[k, 1]
        copy_row(indices_at(address + 8 * width * source, width),
                 indices_at(address + 8 * width * target, width))  # fmt: skip


def reset_traits(columns: Table, row: int) -> None:
    for k in range(len(columns)):
        address, width, default = columns[k, 0], columns[k, 1], columns[k, 2]
        numbers = indices_at(address + 8 * width * row, width)
        for d in range(width):
            numbers[d] = default


def copy_point(state: State, source: int, target: int) -> None:
    """Copy an evaluated point, with the traits that it carries itself."""
    copy_row(state.position[source], state.position[target])
    state.value[target] = state.value[source]
    state.violation[target] = state.violation[source]
    state.cost[target] = state.fitness[target] = state.cost[source]
    copy_traits(state.own, source, target)


def remember(state: State, individual: int) -> None:
    """Make where `individual` is now its personal best."""
    copy_row(state.position[individual], state.best_position[individual])
    state.best_cost[individual] = state.cost[individual]
    state.best_value[individual] = state.value[individual]
    state.best_violation[individual] = state.violation[individual]


def cut_pool(state: State, end: int) -> None:
    """End the pool at row `end`; all before it is evaluated."""
    state.end = state.repaired = state.answered = state.evaluated = state.batch_start = end
