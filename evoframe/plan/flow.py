"""Checks that candidates flow through a generation: made, then changed, then selected."""

import warnings

from evoframe.errors import EvoframeWarning
from evoframe.language.source import Place
from evoframe.plan.records import Node, Repeat, Step, When, steps_in


def check_flow(at: Place, body: tuple[Node, ...]) -> None:
    steps = list(steps_in(body))
    hooks = [step.operator.hook for step in steps]
    if "generate" not in hooks and not any("moves" in step.operator.fixtures for step in steps):
        raise at.error("this recipe makes no candidates: it needs a 'generate' line")
    for index, step in enumerate(steps):
        if hooks[index] == "generate" and "select" not in hooks[index:]:
            raise step.at.error(
                f"nothing selects the candidates of {step.operator.name}: add a 'select' line "
                "after it, such as 'select greedy'"
            )
        if hooks[index] == "select" and "generate" not in hooks[:index]:
            raise step.at.error("there is nothing to select: no 'generate' line comes before this")
    _check_coverage(body)
    _follow_pending(body, pending=False)
    _follow_pool(body, held=False)


def _check_coverage(body: tuple[Node, ...]) -> None:
    """Refuse candidates that the only later `select` is sure to leave out."""
    steps = list(steps_in(body))
    for index, step in enumerate(steps):
        selects = [later for later in steps[index:] if later.operator.hook == "select"]
        if step.operator.hook != "generate" or len(selects) != 1:
            continue
        (select,) = selects
        if select.who is not None and (step.who is None or step.who.negated != select.who.negated):
            raise step.at.error(
                f"nothing selects some candidates of {step.operator.name}: the 'select' after it "
                "is for others. Add a 'select' line for the rest"
            )


def _follow_pending(body: tuple[Node, ...], pending: bool) -> bool:
    """Whether unevaluated candidates may be left after `body`."""
    for node in body:
        if isinstance(node, When):
            pending |= _follow_pending(node.body, pending)
        elif isinstance(node, Repeat):
            _check_ending(node)
            _follow_pending(node.body, pending)
            pending = False
        elif node.operator.hook != "mutate":
            pending = node.operator.hook == "generate"
        elif not pending:
            raise node.at.error(
                "there is nothing to mutate: put this line after a 'generate' line and before "
                "the 'select', 'post-step' or end of round that evaluates its candidates"
            )
    return pending


def _follow_pool(body: tuple[Node, ...], held: bool) -> bool:
    """Whether the pool may hold candidates after `body`."""
    for node in body:
        if not isinstance(node, Step):
            again = isinstance(node, Repeat) and any(
                step.operator.hook == "generate" for step in steps_in(node.body)
            )
            held |= _follow_pool(node.body, held or again)
        elif node.operator.hook == "generate":
            held = True
        elif node.operator.hook == "select":
            held &= bool(node.who or node.within)
        elif not held and "candidates" in node.operator.fixtures:
            idle = node.at.error(
                f"{node.operator.name} learns from candidates, and there are none here: put this "
                "line between the 'generate' and the 'select'"
            )
            warnings.warn(str(idle), EvoframeWarning, stacklevel=1)
    return held


def _check_ending(repeat: Repeat) -> None:
    if repeat.rounds is not None:
        return
    for node in repeat.body:
        unconditional = isinstance(node, Step) and (
            node.who is None or node.who.kind != "condition"
        )
        if not (isinstance(node, Step) and unconditional and node.operator.hook == "generate"):
            continue
        if "round" not in node.operator.fixtures:
            raise repeat.at.error(
                f"this repeat never ends, because {node.operator.name} proposes in every round: "
                "give it a count, as in 'repeat 3 {'"
            )
