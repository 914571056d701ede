import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from evoframe import InputError
from evoframe.studies.results import Case, load_results

STUDY = 'recipes = ["de"]\nproblems = ["rastrigin"]\ntrials = 1\nevaluations = 100'


@pytest.fixture
def sample(tmp_path):
    return shutil.copytree(Path(__file__).parents[1] / "fixtures" / "store-v1", tmp_path / "out")


def change(folder, statement):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        connection.executescript(statement)


def test_format_1_stays_readable(sample):
    results = load_results(sample)
    assert (results.name, results.seed, results.trial_count) == ("sample", 5, 2)
    assert results.labels == ["de", "small swarm"]
    assert results.recipes[1].params == {"population": 5}
    assert results.versions["evoframe"] == "0.1.0"
    assert results.cases[0] == Case("shifted-sphere", 2, False, (1,), True)
    solved, peaks, broken = (results.trials("small swarm", case)[1] for case in results.cases)
    assert (solved.instance, solved.nfev, solved.success, solved.target) == (2, 285, True, 1e-3)
    assert solved.history[-1].tolist() == [285, solved.fun] == [285, 0.0004338984317697086]
    assert solved.x.tolist() == pytest.approx([56.10434334, 54.81998312])
    assert (peaks.maximize, peaks.optima_found, peaks.optima_known) == (True, 1, 5)
    assert math.isnan(broken.fun)
    assert "NaN" in broken.error


def test_another_study_in_a_format_1_store_destroys_nothing(sample, run, stored):
    results, _ = run(STUDY)
    assert (results.labels, stored()) == (["de"], 13)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda folder: change(folder, "PRAGMA user_version = 2"), "has format 2.*Upgrade"),
        (lambda folder: change(folder, "PRAGMA application_id = 0"), "does not hold the results"),
        (lambda folder: (folder / "results.sqlite").write_text("notes" * 99), "not a database"),
    ],
)
def test_a_newer_or_foreign_file_is_refused_and_left_alone(sample, run, damage, words):
    damage(sample)
    before = (sample / "results.sqlite").read_bytes()
    with pytest.raises(InputError, match=words):
        load_results(sample)
    with pytest.raises(InputError, match=words):
        run(STUDY)
    assert (sample / "results.sqlite").read_bytes() == before


def test_a_file_in_place_of_the_folder_is_refused(run, write):
    write("out", "notes")
    with pytest.raises(InputError, match="it is a file"):
        run(STUDY)
