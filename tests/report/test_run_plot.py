import json
import math
import time

import attrs
import numpy as np
import pytest
from PIL import Image

from evoframe.errors import InputError
from evoframe.plan.recipe import Recipe
from evoframe.problems.formulation import Formulation
from evoframe.problems.space import Space
from evoframe.report.animation import FRAMES
from evoframe.report.landscape import SIDE, sample_landscape
from evoframe.report.run_plot import RunPlot
from evoframe.solve.driver import Options, solve
from evoframe.solve.job import Job


def problem_of(objective, bounds=((0, 1), (10, 20)), **settings):
    return Formulation("$p_\\x$", Space.from_bounds(bounds), objective, **settings)


def job_of(problem, evaluations=200):
    return Job(Recipe.load("pso"), problem, 1, limits={"evaluations": evaluations})


def test_rows_of_a_landscape_follow_the_second_variable():
    land = sample_landscape(problem_of(sum, constraints=(lambda x: x[0] - 0.5,)), 0, math.inf)
    assert land.values == pytest.approx(land.x + land.y[:, np.newaxis])
    assert land.infeasible[0].tolist() == (land.x > 0.5).tolist()


def test_a_landscape_asks_once_for_each_point_and_only_for_valid_ones():
    seen = []
    bounds = {"rate": {"min": 1e-4, "max": 1, "log": True}, "glaze": {"choices": ["a", "b"]}}
    land = sample_landscape(problem_of(lambda x: seen.append(x) or 0, bounds), 0, math.inf)
    assert len(seen) == SIDE**2
    assert {x[1] for x in seen} == {0, 1}
    assert land.x[SIDE // 2] == pytest.approx(1e-2)


def test_a_failure_leaves_a_hole_in_the_landscape():
    land = sample_landscape(problem_of(lambda x: math.sqrt(x[0] - 0.5)), 0, math.inf)
    assert np.isnan(land.values[0]).tolist() == (land.x < 0.5).tolist()


@pytest.mark.parametrize(
    ("pace", "settings"), [(1, {}), (0, {"serial": True}), (0, {"timeout": 9})]
)
def test_a_costly_objective_is_never_called_for_a_picture(pace, settings):
    seen = []
    assert sample_landscape(problem_of(seen.append, **settings), pace) is None
    assert not seen


def test_sampling_stops_when_the_time_is_up(monkeypatch):
    seen = []
    monkeypatch.setattr(time, "perf_counter", lambda: len(seen))
    land = sample_landscape(problem_of(lambda x: seen.append(x) or 0), 0, seconds=2000)
    assert (land.values.shape, len(seen)) == ((33, 33), 2001)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.pgn", "Did you mean '.png'"),
        ("a", "Choices: .gif, .pdf, .png, .svg"),
        ("missing/a.png", "cannot write"),
        ("folder.png", "is a folder"),
        ("a" * 245 + ".png", "cannot write"),
    ],
)
def test_a_bad_path_is_refused(tmp_path, name, message):
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(InputError, match=message):
        RunPlot(tmp_path / name, job_of(problem_of(sum)))


@pytest.mark.parametrize(
    ("problem", "says"),
    [
        (problem_of(sum, maximize=True, optimum=21), "error"),
        (problem_of(lambda x: 1, [(3, 3), (0, 1)]), "darker is better"),
        (problem_of(lambda x: math.nan), "no feasible value"),
        (problem_of(sum, constraints=(lambda x: 1,)), "grey infeasible"),
        (problem_of(sum, serial=True), "not sampled"),
        (problem_of(sum, [(0, 1)]), "$p_\\x$"),
        (
            problem_of(sum, {"a": {"min": 1e-4, "max": 1, "log": True}, "b": {"choices": ["$c$"]}}),
            ">0.001<",
        ),
    ],
)
def test_odd_problems_are_drawn(tmp_path, problem, says):
    job = job_of(problem)
    RunPlot(tmp_path / "a.SVG", job).save([solve(job), solve(attrs.evolve(job, trial=1))])
    assert says in (tmp_path / "a.SVG").read_text("utf-8")


def test_a_long_run_has_a_bounded_number_of_frames(tmp_path):
    job = job_of(problem_of(sum, serial=True), evaluations=40_000)
    plot = RunPlot(tmp_path / "a.gif", job)
    plot.save([solve(job, Options(callback=plot.record))])
    with Image.open(tmp_path / "a.gif") as film:
        assert film.n_frames == FRAMES


def test_a_gif_of_more_variables_is_a_still_picture(tmp_path):
    job = job_of(problem_of(sum, [(0, 1)] * 3))
    RunPlot(tmp_path / "a.gif", job).save([solve(job)])
    with Image.open(tmp_path / "a.gif") as film:
        assert (film.format, film.n_frames) == ("GIF", 1)


def test_a_plot_changes_neither_the_result_nor_the_json(cli, tmp_path):
    (tmp_path / "f.py").write_text("def f(x):\n    print('noise')\n    return x @ x\n")

    def trials(*more):
        command = "run pso --problem f.py:f --dim 2 --bounds -1:1 --seed 1 --target 1e-4 --json"
        printed = cli(*command.split(), "--trials", 2, *more).stdout
        return [trial | {"seconds": 0} for trial in json.loads(printed)["trials"]]

    assert trials("--plot", "a.gif") == trials("--workers", 1)
    assert (tmp_path / "a.gif").exists()


def test_a_bad_path_costs_no_evaluation(cli, tmp_path):
    (tmp_path / "f.py").write_text("def f(x):\n    open('called', 'w')\n")
    command = "run pso --problem f.py:f --dim 2 --bounds -1:1 --plot no/a.png"
    assert "cannot write" in cli(*command.split(), status=2).stderr
    assert not (tmp_path / "called").exists()
