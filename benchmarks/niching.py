"""The mean peak ratio of recipes on the CEC2013 niching suite, at accuracy 1e-4.

python benchmarks/niching.py [--trials 10] [RECIPE ...]
"""

import argparse

import numpy as np

import evoframe

BUDGETS = [50_000] * 5 + [200_000] * 2 + [400_000] * 2 + [200_000] * 4 + [400_000] * 7


def peak_ratio(recipe: str, function: int, trials: int, params: dict[str, str]) -> float:
    problem = evoframe.get_problem(f"cec2013-niching/f{function}")
    found = 0
    for seed in range(trials):
        result = evoframe.minimize(
            problem, recipe=recipe, evaluations=BUDGETS[function - 1], seed=seed, params=params
        )
        found += problem.count_optima(np.array([optimum.x for optimum in result.optima]))
    return found / (trials * problem.known_optima)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recipes", nargs="*", default=["niching", "exclusion-fwa"])
    parser.add_argument("--trials", type=int, default=10)
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    given = parser.parse_args()
    params = dict(setting.split("=") for setting in given.set)
    print(f"{'function':16}", *(f"{function:3}" for function in range(1, 21)), "  mean")
    for recipe in given.recipes:
        ratios = [peak_ratio(recipe, function, given.trials, params) for function in range(1, 21)]
        percentages = (f"{100 * ratio:3.0f}" for ratio in ratios)
        print(f"{recipe:16}", *percentages, f" {np.mean(ratios):.3f}", flush=True)


if __name__ == "__main__":
    main()
