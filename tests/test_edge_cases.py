"""Inputs that break other libraries. Each test runs on every shipped recipe."""

import numpy as np

import evoframe


def test_the_budget_is_exact(recipe):
    assert evoframe.minimize(np.sum, [(-5, 5)] * 3, recipe, evaluations=101).nfev == 101
