"""What a run is asked to do."""

import math
import numbers

import attrs

from evoframe.arrays import Matrix
from evoframe.errors import InputError, shown
from evoframe.plan.expressions import value_of
from evoframe.plan.records import BUDGETS, EVALUATIONS_PER_VARIABLE, Plan
from evoframe.plan.values import LIMIT_RANGES, check_plan, whole
from evoframe.problems.kernel import Kernel
from evoframe.problems.space import Space


@attrs.frozen
class Limits:
    """When a run ends. `target` has the user's sign."""

    evaluations: float = math.inf
    generations: float = math.inf
    seconds: float = math.inf
    stagnation: float = math.inf
    target: float | None = None


@attrs.frozen(eq=False)
class Task:
    """A run with a `kernel` is fused. A stepped one asks for whole batches, or for parts."""

    plan: Plan
    space: Space
    limits: Limits
    seed: int
    trial: int = 0
    maximize: bool = False
    x0: Matrix | None = None
    kernel: Kernel | None = None
    whole_batches: bool = False
    pauses: bool = False
    """Whether to return after each generation."""

    @property
    def sign(self) -> float:
        return -1.0 if self.maximize else 1.0

    @property
    def known(self) -> dict[str, float]:
        """The recipe's variables that hold for the whole run."""
        return _known(self.space, self.limits)


def settle_limits(plan: Plan, space: Space, **given: float | None) -> Limits:
    """The caller's limits over the recipe's. It also checks the recipe against the problem."""
    asked = {name: _checked(name, value) for name, value in given.items() if value is not None}
    known = _known(space, Limits())
    del known["budget"]
    check_plan(plan, known)
    chosen = {name: value_of(expr, known) for name, expr in plan.limits.items()}
    if asked.keys() & BUDGETS:
        chosen = {name: value for name, value in chosen.items() if name not in BUDGETS}
    chosen |= asked
    if not chosen.keys() & BUDGETS:
        chosen["evaluations"] = EVALUATIONS_PER_VARIABLE * space.dim
    counts = chosen.keys() - {"seconds", "target"}
    limits = Limits(**chosen | {name: whole(chosen[name]) for name in counts})
    check_plan(plan, _known(space, limits))
    return limits


def _known(space: Space, limits: Limits) -> dict[str, float]:
    unlimited = limits.evaluations == math.inf
    return {
        "dim": space.dim,
        "width": float((space.box[1] - space.box[0]).mean()),
        "budget": EVALUATIONS_PER_VARIABLE * space.dim if unlimited else limits.evaluations,
    }


def _checked(name: str, value: float) -> float:
    allowed = LIMIT_RANGES[name]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value not in allowed:
        wanted = "a number" if name == "target" else f"a number in {allowed}"
        raise InputError(f"{name} is {shown(value)}, but must be {wanted}")
    if name in ("evaluations", "generations") and value % 1:
        raise InputError(f"{name} is {value}, but must be a whole number")
    return value
