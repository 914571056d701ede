"""Executes a program until Python is needed. It can stop at any instruction, and go on later."""

from evoframe import limits
from evoframe.engine import epsilon, groups, population
from evoframe.engine import state as codes
from evoframe.engine.evaluation import evaluate, record_answers, score_batch
from evoframe.engine.formulas import compute, holds, to_count
from evoframe.engine.rows import cut_pool
from evoframe.engine.state import GOING, NO_LIMIT, NOTHING, Instruction, State
from evoframe.engine.steps import perform
from evoframe.native.primitives import element, inlined

_ROUND, _COUNT, _PROPOSED, _OUTER_ROUND = range(4)


def execute(state: State) -> int:
    """Run on from `state.pc`, and return why the machine stopped."""
    if state.closing:
        _abandon_batch(state)
    signal = GOING
    while signal == GOING:
        instruction = element(state.program, state.pc)
        opcode, following = instruction.opcode, state.pc + 1
        if opcode <= codes.POST_STEP:
            if state.closing and opcode != codes.SELECT:
                pass
            elif state.fuel <= 0 and not state.closing:
                return codes.TICK
            elif state.end + state.room > len(state.cost) and not state.closing:
                return codes.NEED_ROOM
            else:
                if instruction.moves:
                    state.moves_start = state.end
                perform(state, instruction)
        elif opcode == codes.EVALUATE:
            signal = GOING if state.closing else evaluate(state)
            following = following if signal == GOING else state.pc
        elif opcode == codes.END:
            signal = _end_generation(state)
            following = instruction.target
        elif opcode == codes.BEGIN:
            signal = _stop_signal(state, instruction)
            if signal != GOING:
                following = state.pc
            elif (state.wanted_size or state.idle) and population.renew(state):
                following = instruction.target
            else:
                _begin_generation(state)
        else:
            following = _steer(state, instruction)
        state.pc = following
    return signal


def _abandon_batch(state: State) -> None:
    """The budget has ended: only what was evaluated goes on to the pending select."""
    if state.answered > state.evaluated:
        record_answers(state)
    state.end = state.evaluated
    if state.batch_start < state.end:
        score_batch(state)
    cut_pool(state, state.end)


def _steer(state: State, instruction: Instruction) -> int:
    """Carry out an instruction that never stops the machine, and return the next one's index."""
    opcode, loop = instruction.opcode, state.loops[instruction.depth]
    state.fuel -= 1
    if opcode == codes.SETTLE:
        population.settle(state)
    elif opcode == codes.START:
        population.shrink(state, state.initial_size)
        if not state.closing:
            state.progress = share_spent(state)
            epsilon.open_allowance(state)
    elif opcode == codes.DRAW:
        if not state.closing:
            groups.draw(state, instruction)
    elif opcode == codes.BRANCH:
        if not holds(state, instruction.formula, 0):
            return instruction.target
    elif opcode == codes.OPEN:
        loop[_ROUND], loop[_COUNT], loop[_OUTER_ROUND] = 0, NO_LIMIT, state.round
        if instruction.formula != NOTHING:
            loop[_COUNT] = to_count(compute(state, instruction.formula, 0), limits.ROUNDS)
    elif opcode == codes.ROUND:
        if loop[_ROUND] >= loop[_COUNT] or state.rounds_run >= limits.ROUNDS or state.closing:
            state.round = loop[_OUTER_ROUND]
            return instruction.target
        state.round, loop[_PROPOSED] = loop[_ROUND], state.proposed
        state.rounds_run += 1
    else:
        if opcode == codes.NEXT:
            loop[_ROUND] += 1
            if loop[_COUNT] == NO_LIMIT and loop[_PROPOSED] == state.proposed:
                loop[_COUNT] = 0
        return instruction.target
    return state.pc + 1


@inlined
def share_spent(state: State) -> float:
    """The largest share used of any budget, when the next generation starts."""
    share = state.time_share
    if state.evaluation_limit != NO_LIMIT:
        share = max(share, state.evaluations / state.evaluation_limit)
    if state.generation_limit != NO_LIMIT:
        share = max(
            share, (state.generation + state.in_generation) / max(state.generation_limit, 1)
        )
    return min(share, 1.0)


@inlined
def _stop_signal(state: State, begin: Instruction) -> int:
    if state.closing:
        return codes.CLOSED
    if state.generation >= state.generation_limit:
        return codes.SPENT
    if state.stagnation >= state.stagnation_limit:
        return codes.STAGNANT
    state.progress = share_spent(state)
    if begin.formula != NOTHING and holds(state, begin.formula, 0):
        return codes.UNTIL
    if state.wants_restart:
        return codes.RESTART
    return codes.NEED_ROOM if state.wanted_size > state.base else GOING


@inlined
def _begin_generation(state: State) -> None:
    if state.epsilon > 0:
        epsilon.tighten(state)
    state.in_generation, state.began_at = 1, state.evaluations
    state.improved = state.rounds_run = 0


@inlined
def _end_generation(state: State) -> int:
    cut_pool(state, state.base)
    state.in_generation = 0
    state.idle = state.evaluations == state.began_at
    if state.closing and state.idle:
        return GOING
    state.generation += 1
    state.tally.generations += 1
    state.age += 1
    state.stagnation = 0 if state.improved else state.stagnation + 1
    return codes.GENERATION if state.pauses and not state.closing else GOING
