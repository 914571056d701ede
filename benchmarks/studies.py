"""How a study scales: with two workers against one, and with ten times the trials.

Run `python benchmarks/studies.py` on a quiet Linux machine with two cores or more. Each figure
is of the whole `evoframe study` command, with its start and its report.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

STUDY = """
recipes = ["pso", "de"]
problems = ["rastrigin", "ackley"]
dims = [10]
trials = {trials}
evaluations = {evaluations}
"""
CELLS = 4


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the largest process."""


def measure(trials: int, evaluations: int, workers: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "study.toml"
        file.write_text(STUDY.format(trials=trials, evaluations=evaluations))
        command = [sys.executable, "-m", "evoframe", "study", file, "--out", folder]
        started = time.perf_counter()
        process = subprocess.Popen([*command, f"--workers={workers}"], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        cost = Cost(time.perf_counter() - started, usage.ru_maxrss / 1024)
    if status:
        sys.exit("the study failed")
    print(
        f"{CELLS * trials:6,} trials of {evaluations:9,} evaluations, {workers} worker(s): "
        f"{cost.seconds:5.1f} s, {cost.megabytes:4.0f} MB",
        flush=True,
    )
    return cost


def main() -> None:
    measure(3, 10_000, 2)  # fills the compile cache
    one, two = (measure(150, 1_000_000, workers) for workers in (1, 2))
    print(f"Two workers are {one.seconds / two.seconds:.2f} times as fast as one.\n")
    fixed, few, many = (measure(trials, 10_000, 2) for trials in (3, 100, 1_000))
    net = (many.seconds - fixed.seconds) / (few.seconds - fixed.seconds)
    print(
        f"Ten times the trials take {many.seconds / few.seconds:.1f} times as long ({net:.1f} "
        f"without the fixed cost), and {many.megabytes / few.megabytes:.2f} times the memory."
    )


if __name__ == "__main__":
    main()
