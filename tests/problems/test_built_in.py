import numpy as np
import pytest
from scipy.optimize import rosen

import evoframe
from evoframe import get_problem
from evoframe.problems.problem import formulation_of

TEXTBOOK = {
    "sphere": lambda x: np.sum(x**2),
    "rosenbrock": rosen,
    "rastrigin": lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x) + 10),
    "griewank": lambda x: (
        np.sum(x**2) / 4000 - np.prod(np.cos(x / np.sqrt(np.arange(1, len(x) + 1)))) + 1
    ),
    "ackley": lambda x: (
        20
        + np.e
        - 20 * np.exp(-0.2 * np.sqrt(np.mean(x**2)))
        - np.exp(np.mean(np.cos(2 * np.pi * x)))
    ),
    "schwefel": lambda x: np.sum(418.9828872724338 - x * np.sin(np.sqrt(abs(x)))),
}


@pytest.mark.parametrize("name", TEXTBOOK)
@pytest.mark.parametrize("dim", [2, 13, 300])
def test_a_classic_matches_its_formula_with_the_same_bits_in_any_batch(name, dim):
    problem = get_problem(name, dim)
    points = np.random.default_rng(1).uniform(*problem.bounds[0], (37, dim))
    assert problem(points) == pytest.approx([TEXTBOOK[name](x) for x in points], rel=1e-12)
    assert problem(points).tolist() == [problem(x) for x in points]


@pytest.mark.parametrize("name", ["rosenbrock", "rastrigin", "schwefel"])
@pytest.mark.parametrize("form", ["shifted", "rotated"])
def test_a_shifted_or_rotated_problem_keeps_its_optimum_in_the_box(name, form):
    problem, other = (get_problem(f"{form}-{name}", 5, instance=k) for k in (1, 2))
    points = np.random.default_rng(1).uniform(*problem.bounds[0], (2000, 5))
    assert problem(formulation_of(problem).optima[0]) == pytest.approx(0, abs=1e-9)
    assert abs(formulation_of(problem).optima).max() < problem.bounds[0][1]
    assert problem(points).min() > 0
    assert problem(points[0]) != other(points[0])


def test_two_atoms_at_their_rest_distance_have_energy_minus_one():
    assert get_problem("lennard-jones", 6)([0, 0, 0, 0, 2 ** (1 / 6), 0]) == pytest.approx(-1)


def test_the_published_designs_have_their_published_costs():
    assert get_problem("spring")([0.051689, 0.356718, 11.288966]) == pytest.approx(
        0.012665, rel=1e-4
    )
    assert get_problem("pressure-vessel")([13, 7, 42.098446, 176.636596]) == pytest.approx(
        6059.714, rel=1e-6
    )


@pytest.mark.parametrize(
    ("name", "settings", "complaint"),
    [
        ("rastrigen", {}, "Did you mean 'rastrigin'"),
        ("lennard-jones", {"dim": 10}, "must be 6, 9, 12"),
        ("spring", {"dim": 5}, "has 3 variables, not 5"),
        ("sphere", {"dim": 10**9}, "must be in 1 .. 100,000"),
        ("sphere", {"dim": 0}, "must be in 1 .. 100,000"),
        ("rotated-sphere", {"dim": 50_000}, "at most 3,000 variables"),
        ("missing.py:f", {"dim": 2, "bounds": (0, 1)}, "cannot read"),
    ],
)
def test_a_wrong_problem_is_refused_with_the_reason(name, settings, complaint):
    with pytest.raises(evoframe.InputError, match=complaint):
        get_problem(name, **settings)
