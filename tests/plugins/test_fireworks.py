import numpy as np
import pytest
from evoframe_plugins import fireworks, niching, scouting
from scipy import stats

import evoframe
from evoframe.testing import apply_operator

THREE = [[0.1], [0.5], [0.9]]


def test_better_fireworks_get_more_sparks_and_smaller_amplitudes():
    traits = apply_operator(fireworks.spark_allocation, THREE, [1, 2, 5]).traits
    # The shares of the sparks are 4/7, 3/7 and the least, 0.04; of the amplitude 0, 1/5 and 4/5.
    assert traits["sparks"].tolist() == [29, 21, 2]
    assert traits["amplitude"] == pytest.approx([0.02, 0.04, 0.16])


def test_the_amplitude_floor_follows_the_non_linear_schedule():
    traits = apply_operator(fireworks.spark_allocation, THREE, [1, 5, 5], progress=0.4).traits
    assert traits["amplitude"][0] == pytest.approx(0.02 - 0.019 * 0.8)
    assert traits["sparks"][0] == 40


def sparks(offsets):
    traits, arguments = {"sparks": 4000, "amplitude": 0.2}, {"offsets": offsets}
    return apply_operator(
        fireworks.explosion, [[0] * 4], bounds=(-5, 5), traits=traits, arguments=arguments
    ).candidates


def test_an_enhanced_explosion_moves_half_the_coordinates_each_by_its_own_offset():
    x = sparks("independent")
    assert np.bincount((x != 0).sum(axis=1)) / 4000 == pytest.approx(
        np.array([1, 4, 6, 4, 1]) / 16, abs=0.025
    )
    assert stats.kstest(x[x != 0], "uniform", (-2, 4)).pvalue > 0.01
    assert len(set(x[x != 0])) == (x != 0).sum()


def test_an_original_explosion_moves_a_uniform_number_of_coordinates_by_one_offset():
    x = sparks("shared")
    assert np.bincount((x != 0).sum(axis=1)) / 4000 == pytest.approx(
        np.array([1, 2, 2, 2, 1]) / 8, abs=0.025
    )
    assert all(len(set(spark) - {0}) <= 1 for spark in x)


@pytest.mark.parametrize(("toward", "scale"), [("best", [-2, 3]), ("origin", [3, 1])])
def test_a_gaussian_spark_moves_along_one_line_by_one_normal_draw(toward, scale):
    arguments = {"count": 8000, "toward": toward}
    after = apply_operator(fireworks.gaussian_sparks, [[1, 4], [3, 1]], [0, 1], arguments=arguments)
    draws = (after.candidates[after.parents == 1] - [3, 1]) / scale
    both = draws[(draws != 0).all(axis=1)]
    assert both[:, 0] == pytest.approx(both[:, 1])
    assert stats.kstest(both[:, 0], "norm").pvalue > 0.01


def chain(arguments, told):
    """The sparks of one firework at 0, whose value is 10, when their values are `told`."""
    text = f"""population 1
    repeat {{
        generate scouting({arguments})
    }}
    select greedy"""
    optimizer = evoframe.Optimizer(
        [(-50, 50)] * 40, evoframe.Recipe.parse(text), x0=np.zeros(40), seed=1
    )
    points = []
    for value in [10, *told]:
        points.append(optimizer.ask()[0])
        optimizer.tell([value])
    return [*points, optimizer.ask()[0]]


@pytest.mark.parametrize(
    ("arguments", "centres"),
    [
        ("fallback = firework", [0, 1, 2, 0, 4]),
        ("fallback = parent", [0, 1, 2, 2, 2]),
        ("fallback = parent, backup = 2", [0, 1, 2, 1, 4]),
        ("fallback = parent, backup = 9", [0, 1, 2, 0, 4]),
    ],
)
def test_a_scouting_chain_goes_on_from_the_right_centre(arguments, centres):
    points = chain(arguments, [9, 7, 7, 8])
    # A spark shares about half of its coordinates with its centre, and fewer with any other point.
    shared = [
        [(spark == earlier).sum() for earlier in points[:k]] for k, spark in enumerate(points)
    ]
    assert [int(np.argmax(counts)) for counts in shared[1:]] == centres


def test_history_shifts_the_next_spark_by_part_of_the_last_success():
    plain, steered = (chain(f"history = {weight}", [9]) for weight in (0, 0.5))
    assert steered[2] - plain[2] == pytest.approx(0.5 * plain[1])


def test_success_narrows_the_amplitude_and_failure_widens_it():
    traits = {"amplitude": 0.1, "outcome": [1, -1, 0]}
    after = apply_operator(scouting.adaptive_amplitude, THREE, traits=traits)
    assert after.traits["amplitude"] == pytest.approx([0.08, 0.15, 0.1])


def test_a_particle_sparks_as_far_as_it_flies():
    traits = {"velocity": [[1, -7]]}
    after = apply_operator(scouting.velocity_amplitude, [[0, 0]], bounds=(0, 10), traits=traits)
    assert (after.traits["amplitude"][0], after.traits["sparks"][0]) == (pytest.approx(0.5), 3)


@pytest.mark.parametrize(("failures", "chance"), [([0, 9], 0), ([10, 9], 0.25), ([10, 30], 0.5)])
def test_the_escape_mutation_grows_with_the_share_that_is_stuck(failures, chance):
    after = apply_operator(
        scouting.stagnation_escape,
        np.zeros((2, 3)),
        candidates=np.zeros((4000, 3)),
        traits={"failures": failures},
    )
    changed = (after.candidates != 0).sum(axis=1)
    assert changed.max() <= 1
    assert changed.mean() == pytest.approx(chance, abs=0.025)


def test_whoever_overlaps_a_better_firework_is_excluded_even_if_that_one_is_too():
    after = apply_operator(
        niching.distance_exclusion, [[10, 0], [16, 0], [21, 0], [50, 0]], [1, 2, 3, 4],
        bounds=(-100, 100), traits={"amplitude": np.array([4, 3, 3, 26]) / 200},
    )  # fmt: skip
    assert after.traits["excluded"].tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("cost", "shared"), [([10, 20, 30], [16, 32, 30]), ([-1, 0, 1], [3.2, 4.8, 4])]
)
def test_sharing_multiplies_a_positive_fitness_by_the_crowd(cost, shared):
    after = apply_operator(niching.fitness_sharing, [[0], [2], [50]], cost, bounds=(-100, 100))
    assert (after.fitness, after.cost.tolist()) == (pytest.approx(shared), cost)


def test_a_swarm_is_led_by_its_best_personal_best():
    after = apply_operator(niching.name_leader, THREE, [1, 2, 3], traits={"best_cost": [1, 2, 0]})
    assert after.traits["swarm_leader"].tolist() == [2, 2, 2]


def test_a_whole_swarm_is_excluded_when_its_best_overlaps_a_better_swarms():
    after = apply_operator(
        niching.swarm_exclusion, [[0.5], [0.501], [0.51], [0.9], [0.89]], [1, 2, 3, 4, 5],
        traits={"swarm_leader": [0, 0, 2, 2, 4]},
    )  # fmt: skip
    assert after.traits["excluded"].tolist() == [0, 0, 1, 1, 0]
