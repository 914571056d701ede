import numpy as np
import pytest
from evoframe_example import cauchy_noise

import evoframe
from evoframe.testing import apply_operator, check_operator, check_recipe


def test_cauchy_noise_keeps_the_contract():
    check_operator(cauchy_noise)


def test_the_quartiles_of_the_noise_are_the_scale_times_the_range():
    noise = apply_operator(
        cauchy_noise, [[0.0]], bounds=(-5, 5), candidates=np.zeros(40_000), arguments={"scale": 0.1}
    ).candidates
    assert np.quantile(noise, [0.25, 0.75]) == pytest.approx([-1, 1], abs=0.05)


def test_cauchy_pso_keeps_the_contract():
    check_recipe("cauchy-pso")


def test_styblinski_tang_is_zero_at_its_minimum():
    problem = evoframe.get_problem("styblinski-tang", dim=3)
    assert problem([-2.903534] * 3) == pytest.approx(0, abs=1e-9)
