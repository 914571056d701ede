from math import inf, nan

import numpy as np
import pytest
from scipy import stats

from evoframe.studies import statistics
from evoframe.studies.statistics import Comparison, friedman, rank_sum, signed_rank

both_tests = pytest.mark.parametrize("test", [signed_rank, rank_sum])


@pytest.mark.parametrize(("wins", "sign"), [(5, "≈"), (6, ">"), (7, ">"), (8, "≫")])
def test_winning_every_pair_has_the_chance_of_as_many_heads_or_tails(wins, sign):
    result = signed_rank(np.zeros(wins), np.arange(1, wins + 1))
    assert (result.pvalue, result.sign) == (pytest.approx(2 / 2**wins), sign)


@pytest.mark.parametrize("size", [4, 9, 14, 30, 60])
@pytest.mark.parametrize("decimals", [0, 9])
def test_signed_rank_agrees_with_scipy_once_zeros_are_dropped(size, decimals):
    gains = np.random.default_rng(size).normal(0.5, 2, size).round(decimals)
    expected = stats.wilcoxon(gains[gains != 0]).pvalue
    assert signed_rank(np.zeros(size), gains).pvalue == pytest.approx(expected)


def test_the_larger_rank_sum_gives_the_direction_though_the_mean_disagrees():
    assert signed_rank([0] * 20 + [1e9], [*range(1, 21), 0]).verdict() == 1


def test_rank_sum_of_separate_samples_counts_the_arrangements():
    result = rank_sum([5, 6, 7, 8], [1, 2, 3, 4])
    assert (result.pvalue, result.sign) == (pytest.approx(2 / 70), "<")


@both_tests
@pytest.mark.parametrize(
    ("first", "second"),
    [([], []), ([1], [2]), ([3] * 30, [3] * 30), ([nan] * 9, [inf] * 9), ([-inf] * 9, [-inf] * 9)],
)
def test_samples_that_say_nothing_show_no_difference(test, first, second):
    result = test(first, second)
    assert (result.pvalue, result.sign) == (1, "≈")


@both_tests
@pytest.mark.parametrize("worse", [nan, inf, 1.7e308])
def test_failed_and_huge_values_lose(test, worse):
    assert test([worse] * 12, [-1.7e308] * 12).sign == "≪"


def test_effect_size_counts_a_tie_as_half():
    assert statistics.effect_size([1, 2], [2, nan]) == 3.5 / 4
    assert statistics.effect_size([], [1]) == 0.5


def test_holm_steps_down_and_never_reorders():
    assert statistics.holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_friedman_of_a_constant_order():
    result = friedman(np.arange(1, 11)[:, np.newaxis] * [2, 1, 3])
    assert result.ranks.tolist() == [2, 1, 3]
    assert result.pvalue == pytest.approx(np.exp(-20 / 2))  # chi-squared is 20, with 2 degrees
    assert result.pairs[1, 0] == Comparison(3 * 2 / 2**10, 1)
    assert result.pairs[2, 0].sign == "≪"


def test_friedman_of_two_columns_is_the_sign_test():
    assert friedman([[0, 1]] * 7 + [[5, 5]]).pvalue == pytest.approx(2 / 2**7)


def test_no_pair_differs_unless_friedman_finds_a_difference():
    table = np.array([[0, 100 + k, 50] for k in range(20)] + [[1, 0, 0.5]] * 14)
    assert signed_rank(table[:, 0], table[:, 1]).pvalue < 0.01 / 3
    assert friedman(table).pairs[0, 1].sign == "≈"


@pytest.mark.parametrize("shape", [(0, 3), (1, 3), (9, 1), (9, 2), (9, 4)])
@pytest.mark.parametrize("value", [1.0, nan])
def test_friedman_of_equal_values_shows_no_difference(shape, value):
    result = friedman(np.full(shape, value))
    assert result.pvalue == 1
    assert result.ranks.tolist() == [(shape[1] + 1) / 2] * shape[1]


def test_critical_difference_of_two_recipes_is_the_normal_quantile_over_root_n():
    assert statistics.critical_difference(2, 25) == pytest.approx(1.959964 / 5)
    assert statistics.critical_difference(1, 25) == inf


def test_a_failed_trial_is_no_success_and_finds_no_peak():
    assert statistics.successes([0, 1, 2, nan], target=1) == 2
    assert statistics.peak_ratio([4, 2, nan], known=4) == 0.5


def test_infeasible_results_rank_between_feasible_and_failed_ones():
    scores = statistics.feasible_first([7, -5, -9, nan, 3], [0, 0.1, 2, 0, 0])
    assert np.argsort(scores).tolist() == [4, 0, 1, 2, 3]
    assert scores[[0, 4]].tolist() == [7, 3]
