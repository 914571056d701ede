import csv
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.optimize import Bounds

import evoframe
from evoframe import InputError, Optimizer, minimize
from evoframe.problems.catalogue import find_problem
from evoframe.problems.formulation import Formulation

BOX = [(-5, 5)] * 2


def sphere(x):
    return float(x @ x)


def test_the_result_is_scipys_and_shows_itself_briefly():
    result = minimize(sphere, optimize.Bounds([-5, -5], [5, 5]), evaluations=500)
    assert isinstance(result, optimize.OptimizeResult)
    assert result.fun == minimize(sphere, BOX, evaluations=500, seed=result.seed).fun < 1e-8
    assert len(repr(result).splitlines()) < 12
    assert "<th>fun</th>" in result._repr_html_()


def test_args_reach_the_objective_and_x0_is_evaluated_first():
    result = minimize(lambda x, centre: sphere(x - centre), BOX, "pso", 1, args=(2,), x0=[2, 2])
    assert result.fun == 0


def test_a_numba_objective_runs_fused_with_the_same_bits_and_may_write_to_its_argument():
    @numba.njit
    def shifted(x, centre):
        x -= centre
        return x[0] * x[0] + x[1] * x[1]

    settings = {"recipe": "pso", "evaluations": 2000, "seed": 1, "args": (np.array([1.0, 2.0]),)}
    fused, stepped = (minimize(f, BOX, **settings) for f in (shifted, shifted.py_func))
    assert np.array_equal(fused.population, stepped.population)
    assert evoframe.solve.driver.fused_kernel(
        Formulation("f", find_problem("sphere", 2).space, numba.njit(lambda x: x[0]))
    )


def test_an_exception_from_a_numba_objective_comes_out_with_its_point():
    @numba.njit
    def picky(x):
        if x[0] > 4:
            raise KeyError("too far")
        return x[0]

    with pytest.raises(KeyError) as caught:
        minimize(picky, BOX, "de", seed=1)
    assert caught.value.evoframe_x[0] > 4


def test_a_vectorized_objective_that_sums_columns_is_told_why_it_is_wrong():
    with pytest.raises(ValueError, match=r"rows are points \(in scipy the columns are\)"):
        minimize(lambda x: (x**2).sum(axis=0), BOX, "de", vectorized=True)


def test_every_value_of_a_variable_is_as_likely_at_the_start():
    bounds = [
        {"min": 1, "max": 4, "integer": True},
        {"min": 1e-4, "max": 1, "log": True},
        {"choices": list("abc")},
    ]
    points = Optimizer(bounds, "de", seed=1, params={"population": 6000}).ask()
    assert stats.chisquare(np.bincount(points[:, 0].astype(int))[1:]).pvalue > 0.01
    assert stats.kstest(points[:, 1], "loguniform", (1e-4, 1)).pvalue > 0.01
    assert stats.chisquare(np.bincount(points[:, 2].astype(int))).pvalue > 0.01


def test_named_variables_arrive_as_keywords():
    result = minimize(
        lambda size, kind: size + len(kind), {"size": (0, 9), "kind": {"choices": ["long", "x"]}},
        constraints=lambda size, kind: 2 - size, evaluations=3000, seed=1,
    )  # fmt: skip
    assert result.variables == {"size": pytest.approx(2, abs=1e-3), "kind": "x"}


@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: 1 - x[0] - x[1],
        [lambda x: [0.5 - x[0], 0.5 - x[1]]],
        optimize.LinearConstraint([[1, 1]], 1, np.inf),
        optimize.NonlinearConstraint(lambda x: x[0] + x[1], 1, 1),
        optimize.Bounds(0.5, 3),
        {"type": "ineq", "fun": lambda x, least: x[0] + x[1] - least, "args": (1,)},
    ],
)
def test_every_form_of_constraint_is_understood(constraints):
    result = minimize(sphere, BOX, "de", 8000, seed=1, constraints=constraints)
    assert (result.success, result.fun) == (True, pytest.approx(0.5, abs=1e-3))


@pytest.mark.parametrize("stop", [lambda: True, lambda: next(iter(()))])
def test_a_callback_stops_the_run(stop):
    result = minimize(sphere, BOX, "de", callback=lambda so_far: so_far.nit == 3 and stop())
    assert (result.nit, result.nfev) == (3, 200)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"recipe": "pos"}, "Did you mean 'pso'"),
        ({"recipe": "de", "params": {"wieght": 1}}, "Did you mean 'weight'"),
        ({"evaluations": 0}, "evaluations is 0"),
        ({"evaluations": 10.5}, "whole number"),
        ({"seconds": float("nan")}, "seconds is nan"),
        ({"seed": -1}, "seed is -1"),
        ({"x0": [9, 0]}, r"x0 has 9 for x\[0\], outside"),
        ({"x0": [1, 2, 3]}, "there are 2 variables"),
        ({"integrality": [True] * 3}, "one flag for each"),
        ({"workers": 0}, "workers is 0"),
        ({"on_error": "ignore"}, "Choices: raise, skip"),
        ({"constraints": 3}, "must be a callable"),
        ({"constraints": lambda x: x[0] < 1}, "satisfied at or below 0"),
    ],
)
def test_a_wrong_argument_is_named(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        minimize(sphere, BOX, **settings)


def test_the_log_has_every_evaluation_and_keeps_text_as_text(tmp_path):
    bounds = {"x": (0, 1), "=kind": {"choices": ["=cmd()"]}}
    result = minimize(lambda **v: v["x"], bounds, "de", 70, log=tmp_path / "log.csv")
    with open(tmp_path / "log.csv", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["evaluation", "x", "'=kind", "fun", "maxcv"]
    assert [row[0] for row in rows] == [str(k) for k in range(1, 71)]
    assert (min(float(row[3]) for row in rows), rows[0][2]) == (result.fun, "'=cmd()")


def test_a_worker_that_dies_costs_a_retry_and_not_the_result(tmp_path):
    def dies_once(x):
        if x[0] > 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return float(x @ x)

    result = minimize(dies_once, BOX, "de", 300, seed=1, workers=2)
    assert (tmp_path / "died").exists()
    assert np.array_equal(result.population, minimize(sphere, BOX, "de", 300, seed=1).population)


def test_batches_too_small_for_the_workers_draw_a_warning():
    with (
        ThreadPoolExecutor(2) as threads,
        pytest.warns(evoframe.EvoframeWarning, match="too few to keep 2"),
    ):
        minimize(sphere, BOX, "harmony", 100, workers=threads)


def test_scipys_minimize_takes_evoframe_as_a_method():
    steps = []
    result = optimize.minimize(
        lambda x, centre: sphere(x - centre), [9, 0], args=(2,), bounds=BOX,
        method=evoframe.scipy_method,
        constraints={"type": "ineq", "fun": lambda x: 1 - x[0]}, callback=steps.append,
        options={"maxfev": 5000, "recipe": "de", "seed": 1},
    )  # fmt: skip
    assert (result.x, result.nfev) == (pytest.approx([1, 2], abs=1e-3), 5000)
    assert np.array_equal(steps[-1], result.x)


def test_misuse_of_ask_and_tell_is_explained_and_changes_nothing():
    optimizer = Optimizer(BOX, "de", 150, seed=1)
    while not optimizer.done:
        with pytest.raises(InputError, match=r"call ask\(\) before"):
            optimizer.tell([0.0] * 50)
        values = [sphere(x) for x in optimizer.ask()]
        with pytest.raises(InputError, match=r"gave 50 points, but tell.. got 49 values"):
            optimizer.tell(values[1:])
        with pytest.raises(InputError, match="got None"):
            optimizer.tell([*values[1:], None])
        with pytest.raises(InputError, match="number of constraints changed"):
            optimizer.tell(values, [[0]] * 49 + [[0, 0]])
        optimizer.tell(values)
    assert np.array_equal(
        optimizer.result.population, minimize(sphere, BOX, "de", 150, seed=1).population
    )
    with pytest.raises(InputError, match="the run is over"):
        optimizer.ask()


def test_a_log_never_replaces_another_kind_of_file_or_the_checkpoint(tmp_path):
    (notes := tmp_path / "notes.csv").write_text("my notes")
    with pytest.raises(InputError, match="holds something else"):
        minimize(np.sum, [(0, 1)], "de", 9, log=notes)
    assert notes.read_text() == "my notes"
    with pytest.raises(InputError, match="cannot share"):
        minimize(np.sum, [(0, 1)], "de", 9, log=tmp_path / "a", checkpoint=tmp_path / "a")


def test_an_objective_may_change_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "work").mkdir()
    minimize(lambda x: os.chdir(tmp_path / "work") or 0, [(0, 1)], "de", 9, checkpoint="run")
    assert (tmp_path / "run").exists()


def test_an_objective_that_exits_has_failed():
    def quits(x):
        return sys.exit("no licence") if x[0] > 0.5 else x[0]

    result = minimize(quits, [(0, 1)], "de", 60, seed=1, on_error="skip")
    assert result.nfev == 60 > result.nfail > 0
    assert "SystemExit: no licence" in result.message


def test_x0_may_name_its_variables():
    bounds = {"a": (0, 1), "glaze": {"choices": ["matt", "gloss"]}}
    result = minimize(lambda a, glaze: a, bounds, "de", 1, x0={"glaze": "gloss", "a": 0.25})
    assert result.variables == {"a": 0.25, "glaze": "gloss"}


def test_scipys_bounds_of_two_numbers_hold_for_every_variable_of_x0():
    assert len(minimize(np.sum, Bounds(0, 1), "de", 9, x0=[0.5] * 3).x) == 3


def test_an_optimizer_takes_a_problem_for_its_bounds():
    problem = evoframe.get_problem("pressure-vessel")
    points = evoframe.Optimizer(problem, "de").ask()
    assert np.array_equal(points[:, :2], points[:, :2].round())
