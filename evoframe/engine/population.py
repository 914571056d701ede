"""Changes the population: survivors take their places, moves land, and the size changes."""

from evoframe.engine.handles import new_row
from evoframe.engine.rows import copy_point, copy_traits, cut_pool, remember, reset_traits
from evoframe.engine.state import NOTHING, State
from evoframe.native.primitives import copy_row, flat, inlined, window
from evoframe.plugin.draws import integer, random
from evoframe.plugin.ranking import ranked, worst_of


def succeed(state: State, all_taken: bool) -> None:
    """Carry out a select's choices, and take its candidates out of the pool."""
    end = state.end
    if _all_step_forward(state):
        _copy_pool_over_population(state)
    else:
        _seat_successors(state)
    cut_pool(state, state.base if all_taken else _close_gaps(state, end))
    state.replaced_count = 0
    state.revision += 1
    if state.fitness_changed:
        state.fitness_changed = 0
        for row in range(state.size):
            state.fitness[row] = state.cost[row]


@inlined
def _all_step_forward(state: State) -> bool:
    """Whether each individual gives way to its own candidate, and those lie in the same order."""
    size, base = state.size, state.base
    if state.replaced_count != size or len(state.own) or state.end - base < size:
        return False
    successor, parent, in_order = state.successor, window(state.parent, base, base + size), True
    for i in range(size):
        in_order &= (successor[i] == base + i) & (parent[i] == i)
    return in_order


def _copy_pool_over_population(state: State) -> None:
    size, first, last = state.size, state.base, state.base + state.size
    copy_row(flat(window(state.position, first, last)), flat(state.position))
    copy_row(window(state.value, first, last), state.value)
    copy_row(window(state.violation, first, last), state.violation)
    copy_row(window(state.cost, first, last), state.cost)
    copy_row(window(state.cost, first, last), state.fitness)
    successor, cost, best_cost = state.successor, state.cost, state.best_cost
    for i in range(size):
        successor[i] = NOTHING
    for i in range(min(size, len(best_cost))):
        if cost[i] < best_cost[i]:
            remember(state, i)


@inlined
def _seat_successors(state: State) -> None:
    replaced = window(state.replaced, 0, state.replaced_count)
    successor, parent, base, moved = state.successor, state.parent, state.base, False
    # One who takes another's place packs its parent's traits first: the parent may be replaced too.
    for place in replaced:
        row = successor[place]
        if row < base or parent[row] != place:
            successor[place] = row = _clone(state, row) if row < base else row
            copy_traits(state.inherited, parent[row], row)
            moved = True
    if len(state.own) or (moved and len(state.inherited)):
        _unpack_traits(state)
    position, value, violation = state.position, state.value, state.violation
    cost, fitness, best_cost = state.cost, state.fitness, state.best_cost
    for place in replaced:
        row, successor[place] = successor[place], NOTHING
        copy_row(position[row], position[place])
        value[place], violation[place] = value[row], violation[row]
        cost[place] = fitness[place] = cost[row]
        if len(best_cost) and cost[place] < best_cost[place]:
            remember(state, place)


def _unpack_traits(state: State) -> None:
    for place in state.replaced[: state.replaced_count]:
        row = state.successor[place]
        copy_traits(state.own, row, place)
        if state.parent[row] != place:
            copy_traits(state.inherited, row, place)


def _clone(state: State, individual: int) -> int:
    row = new_row(state, individual)
    copy_point(state, individual, row)
    return row


def _close_gaps(state: State, end: int) -> int:
    kept = state.base
    for row in range(state.base, end):
        if state.taken[row] != state.revision:
            copy_point(state, row, kept)
            state.parent[kept], state.to_beat[kept] = state.parent[row], state.to_beat[row]
            kept += 1
    return kept


def settle(state: State) -> None:
    """Put the evaluated moves and newcomers in their places, with new traits."""
    first, state.moves_start = state.moves_start, NOTHING
    if first == NOTHING:
        return
    traits = len(state.inherited) - state.group_count
    for row in range(first, state.evaluated):
        place = state.parent[row]
        copy_point(state, row, place)
        reset_traits(state.inherited[:traits], place)
        if len(state.best_cost):
            remember(state, place)
        if place >= state.size:
            # Until the groups are drawn again, a newcomer is in those of someone else.
            if state.size:
                copy_traits(state.inherited[traits:], integer(state.tally, state.size), place)
            state.size = place + 1
        state.revision += 1
    cut_pool(state, first)


def shrink(state: State, size: int) -> None:
    """Drop the worst individuals. The pool must be empty."""
    if size >= state.size:
        return
    order = ranked(state.rows[: state.size], state.cost, state.order)
    dropped = size
    for row in order[:size]:
        if row >= size:
            while order[dropped] >= size:
                dropped += 1
            copy_point(state, row, order[dropped])
            copy_traits(state.inherited, row, order[dropped])
            dropped += 1
    state.size = size
    state.revision += 1


def renew(state: State) -> bool:
    """Between generations: meet a wanted size, and redraw the worst if nothing was evaluated.

    Returns whether there are newcomers to evaluate.
    """
    wanted, state.wanted_size = state.wanted_size or state.size, 0
    shrink(state, wanted)
    first, last = state.size, wanted
    if state.idle and first == last:
        first = worst_of(state.rows[: state.size], state.cost)
        last = first + 1
    state.idle = 0
    for place in range(first, last):
        state.moves_start = state.base
        row = new_row(state, place)
        for d in range(state.dim):
            state.position[row, d] = state.lower[d] + random(state.tally) * state.width[d]
    return first < last
