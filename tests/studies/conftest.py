import csv
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pytest

from evoframe.studies.runner import run_study
from evoframe.studies.study_file import read_study


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def run(tmp_path, write):
    """Runs the study with this text. Returns its results and its last progress."""

    def run(text, out="out", workers=1):
        seen = []
        study = read_study(write("study.toml", text))
        return run_study(study, tmp_path / out, workers, seen.append), seen[-1]

    return run


@pytest.fixture
def table(tmp_path):
    """The rows of a folder's trials.csv, times aside."""

    def table(out="out"):
        with open(tmp_path / out / "trials.csv", encoding="utf-8", newline="") as file:
            return [row | {"seconds": None} for row in csv.DictReader(file)]

    return table


@pytest.fixture
def start(tmp_path):
    """Starts `python -m ...` in the background. What still runs after the test is killed."""
    started = []

    def start(*arguments, cwd=tmp_path, log="log"):
        with open(tmp_path / log, "a") as output:
            command = [sys.executable, "-m", *map(str, arguments)]
            env = os.environ | {"PYTHONUNBUFFERED": "1"}
            started.append(
                subprocess.Popen(command, cwd=cwd, env=env, stdout=output, stderr=output)
            )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def until():
    def until(condition):
        deadline = time.monotonic() + 200
        while not (value := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        return value

    return until


@pytest.fixture
def stored(tmp_path):
    """How many trials a folder's store holds, of any settings."""

    def stored(out="out"):
        address = f"{(tmp_path / out / 'results.sqlite').as_uri()}?mode=rw"
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(address, uri=True)) as db:
            return db.execute("SELECT count(*) FROM trials").fetchone()[0]
        return 0

    return stored


@pytest.fixture
def gated(write):
    """A study of 12 trials. While the file `gate` exists, those in 3 variables wait for it."""
    gate = write("gate", "")
    write(
        "gated.py",
        f"""
import os, time

def cost(x):
    while len(x) == 3 and os.path.exists({str(gate)!r}):
        open({str(gate)!r} + f".{{os.getpid()}}", "w").close()
        time.sleep(0.02)
    return float(x @ x)
""",
    )
    write(
        "gated.toml",
        """
        recipes = ["random-search"]
        problems = [{ name = "gated.py:cost", bounds = [-1, 1] }]
        dims = [2, 3]
        trials = 6
        evaluations = 50
        """,
    )
    return gate
