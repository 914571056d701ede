"""What a generation does, seen through ask and tell and through plain operators that watch."""

import numpy as np
import pytest

import evoframe
from evoframe import Optimizer, Recipe, get_problem, minimize
from evoframe.plugin import Vector, operator, trait

TAG = trait("tag")
MARK = trait("mark", per="candidate", default=-1)
LASTING = trait("lasting", per="phase")
PASSING = trait("passing", per="population")
seen = []
pytestmark = pytest.mark.filterwarnings("ignore:(?s).*watch learns from candidates")


@operator(compiled=False)
def watch(actors, population, candidates, position, failures, best_cost, round, tags: Vector = TAG,
          marks: Vector = MARK, value: float = 0):  # fmt: skip
    seen.append({
        "actors": position[actors, 0].tolist(), "population": position[population, 0].tolist(),
        "candidates": position[candidates, 0].tolist(), "failures": failures[actors].tolist(),
        "best": best_cost[actors].tolist(), "tags": tags[actors].tolist(),
        "marks": marks[actors].tolist(), "round": round, "value": value,
    })  # fmt: skip


@operator(compiled=False, prepares=True)
def tag(actors, position, tags: Vector = TAG):
    for i in actors:
        tags[i] = tags[i] or position[i, 0]


@operator(compiled=False)
def shift(pool, actors, position, marks: Vector = MARK, by: float = 1):
    for i in actors:
        row = pool.add(i)
        position[row] += by
        marks[row] = by


@operator(compiled=False)
def nudge(pending):
    pending += 0.5


@operator(compiled=False)
def count(lasting: Vector = LASTING, passing: Vector = PASSING):
    lasting += 1
    passing += 1


@operator
def swap_ends(survivors, actors):
    survivors.replace(actors[0], actors[-1])
    survivors.replace(actors[-1], actors[0])


@operator
def poison(pending):
    pending[:, 0] = np.nan
    pending[:, 1] = np.inf


@operator
def flood(pool, actors):
    while True:
        pool.add(actors[0])


PLUGINS = [watch, tag, shift, nudge, count, swap_ends, poison, flood]


def run(text, start=(10, 20, 30, 40), key=None, **limits):
    """Minimise x from known points. Returns what `watch` saw under `key`, or else the result."""
    seen.clear()
    size = (
        "" if "population " in text.replace("from population", "") else f"population {len(start)}\n"
    )
    recipe = Recipe.parse(size + text, PLUGINS)
    limits = limits or {"generations": 1}
    result = minimize(
        lambda x: x[0], [(-100, 100)], recipe, x0=np.array(start)[:, None], seed=1, **limits
    )
    return [entry[key] for entry in seen] if key else result


@pytest.mark.parametrize(
    ("who", "actors"),
    [
        ("best(1)", [10]),
        ("worst(50%)", [30, 40]),
        ("not best(1)", [20, 30, 40]),
        ("best(1%)", [10]),
        ("best(0%)", None),
        ("best(100%)", [10, 20, 30, 40]),
        ("best(size - 1)", [10, 20, 30]),
        ("tag > 25", [30, 40]),
        ("top and tag > 15", [20]),
    ],
)
def test_for_picks_who_acts_and_they_still_see_everyone(who, actors):
    text = f"""group top = best(2)
    generate shift
    select greedy
    post-step tag
    post-step watch for {who}"""
    assert run(text, key="actors") == ([actors] if actors else [])
    assert all(entry["population"] == [10, 20, 30, 40] for entry in seen)


def test_mutate_and_select_pick_candidates_by_their_parent():
    text = """generate shift
    mutate nudge for not best(1)
    select always for worst(2)
    post-step watch
    select greedy"""
    assert run(text, key="candidates") == [[11, 21.5]]
    assert seen[0]["population"] == [10, 20, 31.5, 41.5]


def test_within_shows_each_part_alone_and_a_group_is_drawn_again_on_time():
    text = "group g = split(3) every 2\ngenerate shift\npost-step watch within g\nselect greedy"
    parts = run(text, range(9), "population", generations=4)
    assert [len(part) for part in parts] == [3] * 12
    assert sorted(np.ravel(parts[:3])) == list(range(9))
    assert parts[:3] == parts[3:6] != parts[6:9] == parts[9:]
    assert all(entry["candidates"] == [x + 1 for x in entry["population"]] for entry in seen)


def test_a_survivor_takes_its_parents_traits_and_keeps_its_own():
    text = """post-step tag
    generate shift(by = -1) for best(1)
    generate shift(by = -2) for best(1)
    select truncation
    post-step watch"""
    run(text)
    rows = sorted(zip(*(seen[0][key] for key in ("actors", "tags", "marks", "best")), strict=True))
    assert rows == [(8, 10, -2, 8), (9, 10, -1, 9), (10, 10, -1, 10), (20, 20, -1, 20)]


def test_all_replacements_take_effect_together():
    assert run("post-step tag\ngenerate shift\nselect swap_ends\npost-step watch", key="tags") == [
        [40, 20, 30, 10]
    ]
    assert seen[0]["population"] == [40, 20, 30, 10]


def test_failures_count_until_a_success_and_the_personal_best_stays():
    text = "generate shift(by = 1 - 4 * (generation == 2))\nselect always\npost-step watch"
    assert run(text, [10], "failures", generations=4) == [[1], [2], [0], [1]]
    assert [entry["best"] for entry in seen] == [[10], [10], [9], [9]]


def test_a_move_is_evaluated_and_starts_afresh():
    run("generate shift\nselect always\npost-step opposite_point for worst(1)\npost-step watch")
    assert (seen[0]["actors"], seen[0]["best"]) == ([11, 21, 31, -41], [10, 20, 30, -41])
    assert seen[0]["failures"] == [1, 1, 1, 0]


def test_repeat_counts_rounds_and_ends_when_nothing_is_proposed():
    text = "repeat {\ngenerate shift when round < 2\npost-step watch\n}\nselect greedy"
    assert run(text, key="round") == [0, 1, 2]
    assert [len(entry["candidates"]) for entry in seen] == [4, 8, 8]


@pytest.mark.parametrize(
    ("variable", "values"),
    [
        ("generation", [0, 1, 2]),
        ("evaluations", [8, 12, 16]),
        ("progress", [0.2, 0.4, 0.6]),
        ("stagnation", [0, 1, 2]),
        ("budget + width + dim + size", [225] * 3),
    ],
)
def test_the_variables(variable, values):
    text = f"generate shift\nselect greedy\npost-step watch(value = {variable})"
    assert run(text, key="value", evaluations=20) == pytest.approx(values)


def test_when_the_budget_ends_the_pending_select_runs_and_nothing_else():
    result = run("generate shift(by = -1)\nselect always\npost-step watch", evaluations=6)
    assert (result.population.ravel().tolist(), result.nit, seen) == ([9, 19, 30, 40], 1, [])


def test_a_restart_resets_traits_and_evaluates_the_population_again():
    text = """population 2 * 2 ^ restarts
    generate shift
    select greedy
    post-step count
    post-step watch(value = 10 * lasting + passing)
    post-step restart when passing == 2"""
    assert run(text, [1, 2], "value", generations=5) == [11, 22, 31, 42, 51]
    assert [len(entry["population"]) for entry in seen] == [2, 2, 4, 4, 8]


def test_the_population_shrinks_to_its_best_and_grows_with_newcomers():
    text = """post-step watch
    generate shift
    select greedy
    post-step resize(size = 2 + 498 * generation)"""
    before, small, large = run(text, [40, 10, 30, 20], "population", generations=3)
    assert (len(before), sorted(small), large[:2], len(set(large))) == (4, [10, 20], small, 500)


def test_a_generation_that_evaluates_nothing_redraws_the_worst():
    result = run("generate shift when false\nselect greedy", evaluations=5)
    assert result.population[:3, 0].tolist() == [10, 20, 30]
    assert (result.nfev, result.population[3, 0] != 40) == (5, True)


def phases(first, second):
    body = "population 4\npost-step watch(value = budget)\ngenerate shift\nselect always"
    return f"phase {first} {{\n{body}\n}}\nphase {second} {{\n{body}\n}}"


def test_phases_share_the_budget_and_pass_on_what_is_unspent():
    assert sorted(set(run(phases("30%", ""), key="value", evaluations=100))) == [30, 70]
    assert sorted(
        set(run(phases("30% until generation == 1", ""), key="value", evaluations=100))
    ) == [30, 92]


@pytest.mark.parametrize(
    ("origin", "kept"), [("best", {10}), ("population", {10, 11, 21, 31}), ("scratch", set())]
)
def test_a_phase_starts_from_what_it_names(origin, kept):
    starts = run(
        phases("50% until generation == 1", f"from {origin}"), key="population", evaluations=40
    )
    assert {x for x in starts[1] if x % 1 == 0} == kept


def test_the_callers_budget_replaces_the_recipes_but_not_its_other_limits():
    text = "generate shift\nselect greedy\nstop evaluations = 8, stagnation = 5"
    assert run(text, target=-500).nfev == 8
    assert run(text, generations=3).nfev == 16
    assert run(text, generations=9).nit == 5


def test_a_limit_in_seconds_ends_a_fused_run():
    assert "time is up" in minimize(get_problem("rastrigin"), seconds=0.05).message


def test_no_point_outside_the_box_is_evaluated_whatever_an_operator_does():
    optimizer = Optimizer(
        [(2, 4)] * 2, Recipe.parse("generate copies\nmutate poison\nselect always", PLUGINS)
    )
    optimizer.tell(optimizer.ask()[:, 0])
    assert optimizer.ask().tolist() == [[3, 4]] * 30


def test_a_pool_grows_as_rounds_fill_it():
    recipe = Recipe.parse("population 50\nrepeat 400 {\ngenerate explosion\n}\nselect truncation")
    result = minimize(get_problem("sphere", 2), recipe=recipe, generations=1, seed=1)
    assert (result.nfev, result.population_energies.min()) == (50 + 400 * 500, result.fun)


def test_an_operator_that_raises_is_named_with_its_line():
    with pytest.raises(
        evoframe.RunError, match=r"(?s):2:1: flood raised OverflowError.*generate flood"
    ):
        run("generate flood\nselect greedy")


def test_the_history_is_bounded_and_ends_with_the_result():
    result = minimize(get_problem("sphere", 30), recipe="de", evaluations=1_000_000, seed=1)
    assert len(result.history) < 700
    assert (np.diff(result.history, axis=0) * (1, -1) >= 0).all()
    assert result.history[-1].tolist() == [1_000_000, result.fun]


@pytest.mark.parametrize("size", [1, 2, 7, 200])
def test_best_and_worst_pick_as_a_stable_sort_does(size):
    rng = np.random.default_rng(size)
    for count in {1, (size + 1) // 2, size}:
        text = f"""population {size}
        post-step watch for best({count})
        post-step watch for worst({count})
        generate shift
        select greedy"""
        optimizer = Optimizer([(0, 9)], Recipe.parse(text, [watch, shift]), seed=1)
        seen.clear()
        points, values = optimizer.ask()[:, 0], rng.integers(0, 5, size)
        optimizer.tell(values)
        optimizer.ask()
        order = points[np.argsort(values, kind="stable")]
        picked = [sorted(step["actors"]) for step in seen[:2]]
        assert picked == [sorted(order[:count]), sorted(order[-count:])]
