"""The engine's side of the handles in `evoframe.plugin.handles`."""

from typing import NamedTuple

from evoframe.arrays import Indices
from evoframe.engine.rows import reset_traits
from evoframe.engine.state import NOTHING, State
from evoframe.native.primitives import copy_row, inlined


@inlined
def _claim(state: State, count: int) -> int:
    first = state.end
    if first + count > len(state.cost):
        raise OverflowError("more candidates in one step than the pool takes (see the limits)")
    state.end = first + count
    if len(state.own):
        _reset_own_traits(state, first)
    return first


def _reset_own_traits(state: State, first: int) -> None:
    for row in range(first, state.end):
        reset_traits(state.own, row)


@inlined
def new_row(state: State, parent: int) -> int:
    if not 0 <= parent < state.base or parent != int(parent):
        raise IndexError("a parent must be the row of an individual, as in `actors`")
    row = _claim(state, 1)
    state.parent[row], state.to_beat[row] = parent, state.cost[parent]
    return row


class Pool(NamedTuple):
    state: State

    def add(self, parent: int) -> int:
        row = new_row(self.state, parent)
        copy_row(self.state.position[parent], self.state.position[row])
        return row

    def blank(self, parent: int) -> int:
        return new_row(self.state, parent)

    def blanks(self, parents: Indices) -> int:
        state = self.state
        first, cost, last_individual = _claim(state, len(parents)), state.cost, state.base - 1
        parent, to_beat = state.parent[first:], state.to_beat[first:]
        for k in range(len(parents)):
            parent[k] = i = min(max(parents[k], 0), last_individual)
            to_beat[k] = cost[i]
        return first

    def holds(self, row: int) -> bool:
        return self.state.base <= row < self.state.evaluated


class Survivors(NamedTuple):
    state: State

    def replace(self, individual: int, row: int) -> None:
        state = self.state
        if not (0 <= individual < state.size and 0 <= row < state.evaluated):
            raise IndexError("replace() takes an individual, then the row that takes its place")
        if state.successor[individual] == NOTHING:
            state.replaced[state.replaced_count] = individual
            state.replaced_count += 1
        state.successor[individual] = row

    def holder(self, individual: int) -> int:
        row = self.state.successor[individual]
        return individual if row == NOTHING else row


class Control(NamedTuple):
    state: State

    def restart(self, keep: bool = False) -> None:
        self.state.wants_restart, self.state.keeps_leader = 1, 1 if keep else 0

    def resize(self, size: int) -> None:
        self.state.wanted_size = min(max(int(size), self.state.min_size), self.state.max_size)
