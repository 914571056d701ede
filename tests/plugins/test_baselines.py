import itertools
import math

import numpy as np
import pytest
from evoframe_plugins import basins, covariance, descent, differential, genetic
from scipy import stats
from scipy.optimize import rosen

import evoframe
from evoframe.testing import apply_operator

POWERS = [[1], [10], [100], [1000]]


def mutants(seeds=80, **settings):
    runs = [
        apply_operator(differential.differential, POWERS, [4, 3, 1, 2], seed=s, **settings)
        for s in range(seeds)
    ]
    return {run.candidates[0, 0] for run in runs}


def test_a_mutant_is_built_from_three_distinct_others():
    assert mutants() == {a + 0.5 * (b - c) for a, b, c in itertools.permutations([10, 100, 1000])}


def test_the_best_can_be_the_base():
    expected = {100 + 0.5 * (b - c) for b, c in itertools.permutations([10, 100, 1000], 2)}
    assert mutants(arguments={"base": "best"}) == expected


def test_current_to_pbest_uses_its_own_weight_and_the_archive():
    traits = {"weight": 1, "archive": 1e4, "archived": 1}
    expected = {
        best + plus - minus
        for best in (100, 1000)
        for plus, minus in itertools.product([10, 100, 1000], [10, 100, 1000, 1e4])
        if plus != minus
    }
    assert mutants(200, arguments={"base": "current_to_pbest"}, traits=traits) == expected


@pytest.mark.parametrize("rate", [0, 0.4, 1])
def test_crossover_keeps_one_coordinate_for_sure_and_the_rest_by_chance(rate):
    kept = apply_operator(
        differential.binomial_crossover,
        [[0] * 5],
        candidates=np.ones((4000, 5)),
        arguments={"rate": rate},
    ).candidates
    assert kept.sum(axis=1).min() >= 1
    assert kept.mean(axis=0) == pytest.approx([0.2 + 0.8 * rate] * 5, abs=0.03)


def test_success_history_stores_lehmer_means_weighted_by_improvement():
    after = apply_operator(
        differential.success_history, np.zeros((3, 1)), 5, candidates=[0, 0, 0], parents=[0, 1, 2],
        candidate_cost=[4, 2, 6], traits={"weight": [0.2, 0.6, 1], "crossover_rate": [1, 0.5, 0]},
    )  # fmt: skip
    means = [(0.04 + 3 * 0.36) / (0.2 + 3 * 0.6), (1 + 3 * 0.25) / (1 + 3 * 0.5)]
    assert after.traits["success_memory"][:2] == pytest.approx(np.array([means, [0.5, 0.5]]))


def test_success_history_draws_cauchy_weights_and_normal_rates():
    traits = apply_operator(differential.success_history, np.zeros((5000, 1))).traits
    assert stats.kstest(traits["crossover_rate"], "norm", (0.5, 0.1)).pvalue > 0.01
    tail = stats.cauchy.sf(5)
    assert np.mean(traits["weight"] == 1) == pytest.approx(tail / (1 - tail), abs=0.012)
    assert traits["weight"].min() > 0


def test_the_archive_takes_beaten_parents_up_to_its_size():
    settings = {"candidates": [0] * 4, "parents": range(4), "candidate_cost": [0, 9, 0, 0]}
    roomy = apply_operator(differential.archive_parents, POWERS, 5, **settings).traits
    assert roomy["archive"][: int(roomy["archived"])].tolist() == [1, 100, 1000]
    tight = apply_operator(
        differential.archive_parents, POWERS, 5, arguments={"ratio": 0.5}, **settings
    )
    assert tight.traits["archived"] == 2


def test_a_binary_tournament_picks_by_rank():
    parents = apply_operator(genetic.tournament, np.zeros((9000, 1)), [0, 1, 2] * 3000).parents
    assert np.bincount(parents % 3) / 9000 == pytest.approx([5 / 9, 3 / 9, 1 / 9], abs=0.02)


def test_simulated_binary_crossover_keeps_the_midpoint_and_has_debs_spread():
    a, b = apply_operator(
        genetic.simulated_binary_crossover, [[0] * 8000], candidates=[[1] * 8000, [3] * 8000],
        arguments={"index": 2, "rate": 1},
    ).candidates  # fmt: skip
    assert a + b == pytest.approx(4)
    beta = abs(a - b)[a != 1] / 2
    assert len(beta) == pytest.approx(4000, rel=0.04)
    assert stats.kstest(beta, lambda t: np.where(t < 1, t**3 / 2, 1 - t**-3 / 2)).pvalue > 0.01


def test_polynomial_mutation_has_its_density():
    changes = apply_operator(
        genetic.polynomial_mutation,
        [[0]],
        candidates=np.zeros(5000),
        arguments={"index": 4, "rate": 1},
    ).candidates.ravel()
    assert stats.kstest(abs(changes), "beta", (1, 5)).pvalue > 0.01
    assert np.mean(changes > 0) == pytest.approx(0.5, abs=0.03)


def test_samples_have_the_mean_and_covariance_of_the_distribution():
    traits = {"mean": [1, 2], "step_size": 0.1, "cholesky": [[2, 0], [1, 1]]}
    x = apply_operator(
        covariance.covariance_sampling, np.zeros((20_000, 2)), bounds=(-5, 5), traits=traits
    ).candidates
    assert x.mean(axis=0) == pytest.approx([1, 2], abs=0.05)
    assert np.cov(x.T) == pytest.approx(np.array([[4, 2], [2, 2]]), abs=0.12)


def test_one_adaptation_follows_the_tutorials_equations():
    n, y = 2, np.array([[1, 0.5], [-0.5, 1], [0.3, -0.9], [-1, -1], [1.2, -0.4], [0, 1.5]])
    start = {"mean": 0.5, "step_size": 0.1, "covariance": np.eye(n), "cholesky": np.eye(n)}
    after = apply_operator(
        covariance.covariance_adaptation, np.zeros((6, n)), candidates=0.5 + 0.1 * y,
        candidate_cost=range(6), traits=start,
    ).traits  # fmt: skip
    raw = math.log(3.5) - np.log(np.arange(1, 7))
    mu, mu_minus = (part.sum() ** 2 / (part**2).sum() for part in (raw[:3], raw[3:]))
    c1, cs = 2 / ((n + 1.3) ** 2 + mu), (mu + 2) / (n + mu + 5)
    cc, cmu = (
        (4 + mu / n) / (n + 4 + 2 * mu / n),
        2 * (0.25 + mu + 1 / mu - 2) / ((n + 2) ** 2 + mu),
    )
    alpha = min(1 + c1 / cmu, 1 + 2 * mu_minus / (mu + 2), (1 - c1 - cmu) / (n * cmu))
    w = np.r_[raw[:3] / raw[:3].sum(), -alpha * raw[3:] / raw[3:].sum()]
    step = w[:3] @ y[:3]
    path = math.sqrt(cc * (2 - cc) * mu) * step
    circled = np.where(w > 0, w, w * n / (y**2).sum(axis=1))
    expected = (
        (1 - c1 - cmu * w.sum()) * np.eye(n) + c1 * np.outer(path, path) + cmu * (circled * y.T) @ y
    )
    length = (
        math.sqrt(cs * (2 - cs) * mu) * np.linalg.norm(step) / (math.sqrt(n) * (1 - 1 / 8 + 1 / 84))
    )
    assert after["mean"] == pytest.approx(0.5 + 0.1 * step)
    assert after["cholesky"] @ after["cholesky"].T == pytest.approx(expected)
    assert after["step_size"] == pytest.approx(0.1 * math.exp(cs / (1 + cs) * (length - 1)))


@pytest.mark.parametrize(("recipe", "budget"), [("cma-es", 4000), ("multistart", 1000)])
def test_an_optimum_on_several_bounds_is_reached_exactly(recipe, budget):
    centre = np.array([7, -9, 1, 2, 6, -3])
    result = evoframe.minimize(
        lambda x: np.sum((x - centre) ** 2), [(-5, 5)] * 6, recipe, budget, seed=1
    )
    assert result.x == pytest.approx(np.clip(centre, -5, 5), abs=1e-5)


def test_quasi_newton_first_probes_each_variable_inside_the_box():
    probes = apply_operator(descent.quasi_newton, [[0.5, 1]]).candidates
    assert probes - [0.5, 1] == pytest.approx(np.array([[3e-9, 0], [0, -3e-9]]), abs=1e-15)


def test_quasi_newton_steps_straight_downhill_then_to_the_bottom_of_a_parabola():
    optimizer = evoframe.Optimizer([(-10, 10)] * 2, "multistart", x0=[3, 4], seed=1)
    asked = []
    for _ in range(4):
        asked.append(optimizer.ask())
        optimizer.tell([x @ x for x in asked[-1]])
    assert asked[2][0] == pytest.approx([2.4, 3.2])
    assert asked[3][0] == pytest.approx([0, 0], abs=1e-5)


def test_quasi_newton_crosses_rosenbrocks_valley_in_few_evaluations():
    assert (
        evoframe.minimize(rosen, [(-2, 2)] * 2, "multistart", 400, x0=[-1.2, 1], seed=1).fun < 1e-8
    )


def test_a_start_gathers_round_the_next_seed_or_else_surveys():
    traits = {"seeds": 0.5, "seed_radii": 0.2, "seed_queue": [0, 1]}
    after = apply_operator(
        basins.next_basin, [[0] * 4], candidates=np.zeros((2000, 4)), traits=traits
    )
    assert (after.candidates[0] == 0.5).all()
    assert stats.kstest(after.candidates[1:].ravel(), "norm", (0.5, 0.01)).pvalue > 0.01
    assert (after.traits["seed_queue"].tolist(), after.traits["surveying"]) == ([1, 1], 0)
    assert apply_operator(basins.next_basin, [[0]], candidates=[0]).traits["surveying"] == 1


def test_a_survey_queues_one_seed_for_each_basin():
    text = """population 1
    initialize next_basin
    repeat {
        generate hill_valley(samples = 300) when surveying
    }
    select greedy
    post-step restart(keep = surveying == 0)"""
    result = evoframe.minimize(
        lambda x: np.cos(6 * np.pi * x[0]),
        [(0, 1)],
        evoframe.Recipe.parse(text),
        generations=4,
        seed=1,
    )
    assert sorted(optimum.x[0] for optimum in result.optima) == pytest.approx(
        [1 / 6, 1 / 2, 5 / 6], abs=0.01
    )


def test_remember_basin_adds_the_best_individual():
    traits = apply_operator(
        basins.remember_basin, POWERS, [4, 3, 1, 2], traits={"known_count": 2}
    ).traits
    assert (traits["known_optima"][2], traits["known_costs"][2], traits["known_count"]) == (
        100,
        1,
        3,
    )


def test_quasi_newton_spends_no_probe_on_a_whole_variable():
    recipe = evoframe.Recipe.load("multistart")
    optimizer = evoframe.Optimizer([(0, 9)] * 3, recipe, integrality=[True, False, True], seed=1)
    (start,) = optimizer.ask()
    optimizer.tell([1.0])
    assert (optimizer.ask() != start).tolist() == [[False, True, False]]
