"""A run on an objective of 20 ms, on one worker and on two: python benchmarks/workers.py"""

import time

import evoframe


def slow(x):
    until = time.process_time() + 0.02
    while time.process_time() < until:
        pass
    return float(x @ x)


if __name__ == "__main__":
    for recipe in ("de", "default"):
        evoframe.minimize(sum, [(-5, 5)] * 10, recipe, 500)  # compiles
        seconds, values = [], set()
        for workers in (1, 2):
            started = time.perf_counter()
            values.add(
                evoframe.minimize(slow, [(-5, 5)] * 10, recipe, 1000, seed=1, workers=workers).fun
            )
            seconds.append(time.perf_counter() - started)
        print(f"{recipe}: {seconds[0] / seconds[1]:.2f} times as fast; alike: {len(values) == 1}")
