"""The speed of our CEC2013 functions beside pygmo's, at 30 variables.

Both evaluate the same uniformly random points in one call from Python, each in its own compiled
loop: ours as a kernel's batch, pygmo's through `thread_bfe`. Each time is the best of several, in
turns, and includes that library's copying of the points. Without the organisers' data ours uses a
generated instance, which does the same work.
"""

import functools
import os
import statistics
import timeit

import numpy as np

import evoframe
from evoframe.errors import InputError

DIM, POINTS, REPEATS = 30, 1000, 9


def seconds(number: int) -> tuple[float, float]:
    """For one evaluation: pygmo's, and ours."""
    import pygmo

    points = np.random.default_rng(number).uniform(-100, 100, (POINTS, DIM))
    try:
        ours = evoframe.get_problem(f"cec2013/f{number}", DIM)
    except InputError:
        ours = evoframe.get_problem(f"cec2013/f{number}", DIM, instance=1)
    theirs = pygmo.problem(pygmo.cec2013(number, DIM))
    calls = (
        functools.partial(pygmo.bfe(pygmo.thread_bfe()), theirs, points.ravel()),
        functools.partial(ours, points),
    )
    turns = [[timeit.timeit(call, number=1) for call in calls] for _ in range(REPEATS)]
    slow, fast = np.min(turns, axis=0) / POINTS
    return float(slow), float(fast)


def ratios() -> dict[str, float]:
    """pygmo's time over ours. Where the system cannot pin a process, pygmo gets every core."""
    pins = hasattr(os, "sched_setaffinity")
    if pins:
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
    try:
        times = {f"f{number}": seconds(number) for number in range(1, 29)}
    finally:
        if pins:
            os.sched_setaffinity(0, cores)
    return {name: theirs / ours for name, (theirs, ours) in times.items()}


if __name__ == "__main__":
    found = ratios()
    for name, ratio in found.items():
        print(f"{name:>4} {ratio:6.1f}x")
    print(f"geometric mean {statistics.geometric_mean(found.values()):.1f}x")
