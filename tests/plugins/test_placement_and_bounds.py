import numpy as np
import pytest
from evoframe_plugins import boundaries, placement, population
from scipy import stats

import evoframe
from evoframe.testing import apply_operator


def placed(function, count, dim):
    return apply_operator(
        function, [[0] * dim], bounds=(2, 6), candidates=np.zeros((count, dim))
    ).candidates


def test_uniform_fills_the_box_evenly():
    x = placed(placement.uniform, 5000, 2)
    assert stats.kstest(x.ravel(), "uniform", (2, 4)).pvalue > 0.01
    assert abs(np.corrcoef(x.T)[0, 1]) < 0.05


def test_a_latin_hypercube_has_one_point_in_each_slice_in_unrelated_orders():
    slices = np.floor((placed(placement.latin_hypercube, 400, 2) - 2) * 100)
    assert (np.arange(400) == np.sort(slices, axis=0).T).all()
    assert abs(np.corrcoef(slices.T)[0, 1]) < 0.15


def test_opposition_evaluates_mirror_pairs_and_keeps_the_better_half():
    recipe = evoframe.Recipe.parse(
        "population 4\ninitialize opposition\ngenerate copies\nselect greedy"
    )
    optimizer = evoframe.Optimizer([(2, 6)], recipe, seed=1)
    points = optimizer.ask()
    assert points[:4] + points[4:] == pytest.approx(8)
    optimizer.tell(points[:, 0])
    assert sorted(optimizer.ask()[:, 0]) == sorted(points[:, 0])[:4]


@pytest.mark.parametrize(
    ("handler", "expected"),
    [
        (boundaries.clamp, [-2, 1, 8, 8]),
        (boundaries.reflect, [-1, 1, 6, 5]),
        (boundaries.wrap, [7, 1, 0, 5]),
        (boundaries.midpoint, [1, 1, 6, 6]),
        (boundaries.centre, [3, 1, 3, 3]),
        (boundaries.modulo, [1, 1, -2, 3]),
    ],
)
def test_a_bound_handler_moves_only_the_stray_coordinates(handler, expected):
    after = apply_operator(handler, [[4] * 4], bounds=(-2, 8), candidates=[[-3, 1, 10, 25]])
    assert after.candidates.tolist() == [expected]


def test_resample_draws_a_stray_coordinate_uniformly():
    x = apply_operator(boundaries.resample, [[0, 0]], candidates=[[7, 0.25]] * 3000).candidates
    assert stats.kstest(x[:, 0], "uniform").pvalue > 0.01
    assert (x[:, 1] == 0.25).all()


def test_the_opposite_point_mirrors_in_the_centre_of_the_box():
    after = apply_operator(population.opposite_point, [[1, 7], [3, 3]], bounds=(-2, 8))
    assert (after.candidates.tolist(), after.parents.tolist()) == ([[5, -1], [3, 3]], [0, 1])


def test_reinitialize_moves_to_a_uniform_point():
    moves = apply_operator(population.reinitialize, np.zeros((3000, 1))).candidates
    assert stats.kstest(moves.ravel(), "uniform").pvalue > 0.01
