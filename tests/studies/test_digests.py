import json
import shutil
import sys

import pytest

from evoframe.studies.grid import lay_out
from evoframe.studies.identity import settings_of
from evoframe.studies.study_file import read_study

FILES = {
    "study.toml": """
plugins = ["operators.py"]
recipes = [{ name = "mine.recipe", label = "ours", params = { population = 8 } }]
problems = [
    { name = "model.py:cost", bounds = [-1, 1], files = ["data.csv"] },
    "kiln.toml",
    "program.toml",
]
dims = [2]
trials = 2
evaluations = 100
seed = 1
""",
    "mine.recipe": "# Ours.\npopulation 5\ninitialize uniform\ngenerate explosion\n"
    "mutate nudge\nselect greedy\n",
    "operators.py": """
from evoframe.plugin import operator

@operator(hook="mutate", compiled=False)
def nudge(pending) -> None:
    "Move a little."
    pending += 0.25
""",
    "model.py": "import study_neighbour\ndef cost(x): return x[0] * study_neighbour.K",
    "study_neighbour.py": "K = 2",
    "data.csv": "1,2",
    "kiln.toml": 'objective = "kiln.py:cost"\n[variables]\nheat = { min = 0, max = 9 }',
    "kiln.py": "def cost(heat): return heat + 1",
    "program.toml": f"command = [{json.dumps(sys.executable)}, 'simulate.py', '{{a}}', 'out.txt']\n"
    "[variables]\na = { min = 0, max = 1 }",
    "simulate.py": "print(1)",
    "out.txt": "old",
}


def settings(folder):
    return [settings_of(setup) for setup in lay_out(read_study(folder / "study.toml")).setups]


@pytest.mark.parametrize(
    ("file", "old", "new", "changed"),
    [
        ("mine.recipe", "greedy", "truncation", [True, True, True]),
        ("operators.py", "0.25", "0.5", [True, True, True]),
        ("study.toml", "population = 8", "population = 9", [True, True, True]),
        ("study.toml", "evaluations = 100", "evaluations = 101", [True, True, True]),
        ("study.toml", "seed = 1", "seed = 2", [True, True, True]),
        ("study.toml", "seed = 1", "seed = 1\ntarget = 0", [True, True, True]),
        ("study.toml", "[-1, 1]", "[-1, 2]", [True, False, False]),
        ("study.toml", "[-1, 1]", "[-1, 1], maximize = true", [True, False, False]),
        ("model.py", "x[0]", "x[1]", [True, False, False]),
        ("study_neighbour.py", "2", "3", [True, False, False]),
        ("data.csv", "2", "3", [True, False, False]),
        ("kiln.toml", "9", "8", [False, True, False]),
        ("kiln.py", "1", "2", [False, True, False]),
        ("simulate.py", "1", "2", [False, False, True]),
        ("out.txt", "old", "new", [False, False, False]),
        ("mine.recipe", "# Ours.", "# Better words.\n\n", [False, False, False]),
        ("study.toml", "ours", "renamed", [False, False, False]),
        ("study.toml", "trials = 2", "trials = 3", [False, False, False]),
        ("study.toml", "evaluations = 100", 'evaluations = "10 ^ 2"', [False, False, False]),
    ],
)
def test_an_edit_changes_just_the_setups_that_it_affects(write, tmp_path, file, old, new, changed):
    for name, text in FILES.items():
        write(name, text)
    before = settings(tmp_path)
    assert old in FILES[file]
    write(file, FILES[file].replace(old, new))
    assert [a != b for a, b in zip(before, settings(tmp_path), strict=True)] == changed


def test_moving_a_study_changes_no_setup(write, tmp_path):
    for name, text in FILES.items():
        write(f"here/{name}", text)
    shutil.copytree(tmp_path / "here", tmp_path / "there")
    assert settings(tmp_path / "here") == settings(tmp_path / "there")


def test_other_suite_data_is_another_setup(shared, write, tmp_path, monkeypatch):
    def digest(folder):
        monkeypatch.setenv("EVOFRAME_DATA", str(folder))
        return settings(tmp_path)

    write("study.toml", 'recipes = ["de"]\nproblems = ["cec2013/f1"]\ndims = [2]')
    edited = shutil.copytree(
        shared / "data" / "cec2013", tmp_path / "cec2013", copy_function=shutil.copyfile
    )
    shifts = edited / "shift_data.txt"
    shifts.write_text("1 " + shifts.read_text())
    assert digest(shared / "data") == digest(shared / "data") != digest(tmp_path)
