"""What makes a stored trial the same as one that a study asks for."""

import math
from typing import Any

import attrs

from evoframe.studies import digests
from evoframe.studies.grid import Setup


def limits_in_force(setup: Setup) -> dict[str, float]:
    limits = attrs.asdict(setup.task().limits)
    return {name: value for name, value in limits.items() if value not in (None, math.inf)}


def settings_of(setup: Setup) -> dict[str, Any]:
    """What decides the results, without labels and paths.

    Stored trials are found by the digest of this, so a change to its form runs them all again.
    """
    contender, arena = setup.contender, setup.arena
    limits = {name: float(value) for name, value in limits_in_force(setup).items()}
    limits.pop("target", None)  # with a tolerance, it differs between instances
    return {
        "seed": setup.seed,
        "recipe": digests.recipe_digest(contender.recipe.text),
        "included": {n: digests.recipe_digest(text) for n, text in contender.plan.included.items()},
        "params": contender.params,
        "operators": contender.code,
        "limits": limits,
        "problem": arena.name,
        "dim": arena.case.dim,
        "bounds": None if arena.bounds is None else arena.first.space.ends.tolist(),
        "maximize": arena.case.maximize,
        "target": arena.target,
        "tolerance": arena.tolerance,
        "files": arena.code,
    }
