"""The names of the built-in problems. Listing them imports neither numpy nor any data."""

from typing import NamedTuple


class Entry(NamedTuple):
    """`dims` says which dimensions the problem has."""

    description: str
    dims: str = "any"


CLASSIC = {
    "sphere": "the sum of squares",
    "rosenbrock": "a narrow curved valley",
    "rastrigin": "a grid of local minima in a bowl",
    "griewank": "shallow ripples in a wide bowl",
    "ackley": "a rippled plain around one deep funnel",
    "schwefel": "deep wells that lie far apart",
}

BUILT_IN = {
    **{name: Entry(description) for name, description in CLASSIC.items()},
    **{f"shifted-{name}": Entry(f"{name}, with its optimum moved") for name in CLASSIC},
    **{f"rotated-{name}": Entry(f"{name}, turned about its optimum") for name in CLASSIC},
    "lennard-jones": Entry("the energy of a cluster of atoms", "3 an atom"),
    "spring": Entry("the lightest tension spring, with constraints", "3"),
    "pressure-vessel": Entry("the cheapest vessel, with constraints and integers", "4"),
}
