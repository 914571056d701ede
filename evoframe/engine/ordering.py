"""The order of points, and the finite cost through which operators see it.

A point has a value and a violation: 0 if it is feasible, and infinite if its evaluation failed.
Costs fall in three bands, so that one comparison applies the feasibility rules (Deb 2000), and a
sum of squared costs is still finite. A violation up to `epsilon` counts as none.
"""

import math

EXACT_COST = 1e50
"""Up to this size, a feasible value is its own cost. Larger ones are compressed."""
_INFEASIBLE = 1e100
_FAILED = 1e150


def precedes(value: float, violation: float, other_value: float, other_violation: float) -> bool:
    """Whether the first point is the better, with no allowance for violations."""
    return violation < other_violation or (violation == other_violation and value < other_value)


def cost_of(value: float, violation: float, epsilon: float) -> float:
    if violation > epsilon:
        return _FAILED if violation == math.inf else _INFEASIBLE * min(max(violation, 1e-45), 1e45)
    if abs(value) <= EXACT_COST:
        return value
    return math.copysign(EXACT_COST * (1 + min(math.log(abs(value) / EXACT_COST), 999.0)), value)
