import pickle

import pytest

from evoframe import EvoframeWarning, InputError, Recipe, RecipeError, get_problem, minimize
from evoframe.language.spelling import spell
from evoframe.plan.describe import describe_plan
from evoframe.plan.expressions import evaluate
from evoframe.plan.recipe import plan_of
from evoframe.plan.records import Repeat, When

STEPS = "generate copies\nselect greedy\n"

SCOUTING = """\
# Adaptive scouting fireworks (Yu and Takagi): sparks are sent out one at a time.
recipe adaptive-scouting-fwa

param shrink = 0.8 in 0.5 .. 1
param grow   = 1.5 in 1 .. 3

population 5
initialize uniform
repeat {
    generate  scouting(fallback = parent)
    post-step adaptive_amplitude(on_success = shrink, on_failure = grow)
}
generate     gaussian_sparks(count = 5)
bound-handle resample
select       elite_random
post-step    spark_allocation(sparks = 50, amplitude = 0.2)

stop evaluations = 10000 * dim
"""
SWITCHING = """\
recipe switch-rs-pso
population 100
group walkers = random(10%) every 10

initialize   uniform
generate     velocity for not walkers
generate     power_law_walk(step = 0.7) for walkers when progress < 0.5
generate     levy_walk(step = 0.7)      for walkers when progress >= 0.5
bound-handle clamp
select       always
"""
PHASED = """\
recipe explore-then-refine
phase 60% l-shade
phase     cma-es(sigma = 0.05)
"""


def plan(text, **params):
    return plan_of(Recipe.parse(text), params)


def algorithm(text, **params):
    (phase,) = plan(text, **params).phases
    return phase.algorithm


@pytest.mark.parametrize("text", [SCOUTING, SWITCHING], ids=["scouting", "switching"])
def test_a_recipe_written_out_runs_as_the_shipped_one_does(text):
    recipe, problem = Recipe.parse(text), get_problem("sphere", 2)
    ours, shipped = (minimize(problem, recipe=r, seed=1) for r in (recipe, recipe.name))
    assert (ours.nfev, ours.fun) == (20_000, shipped.fun)


def test_a_recipe_of_two_named_phases_solves_the_sphere():
    assert minimize(get_problem("sphere", 2), recipe=Recipe.parse(PHASED), seed=1).fun < 1e-12


def test_missing_lines_have_defaults(tmp_path):
    (tmp_path / "bare.recipe").write_text(STEPS)
    recipe, found = Recipe.load(tmp_path / "bare"), algorithm(STEPS)
    assert (recipe.name, recipe.description, found.population.value) == ("bare", "", 30)
    assert [step.operator.name for step in found.steps] == ["uniform", "clamp", "copies", "greedy"]


def test_the_comment_at_the_top_is_the_description():
    assert Recipe.parse(f"\n# One.\n#  Two.\n\n# Not this.\n{STEPS}").description == "One.\n Two."


def test_a_param_stands_for_its_value_and_a_setting_replaces_it():
    text = f"param a = 2\nparam b = a * dim\npopulation b + 1\n{STEPS}"
    assert spell(algorithm(text).population) == "2 * dim + 1"
    assert spell(algorithm(text, A="1 + 2").population) == "(1 + 2) * dim + 1"
    assert spell(algorithm(text, population="b").population) == "2 * dim"


def test_a_param_hides_a_variable():
    assert algorithm(f"param size = 7\npopulation size\n{STEPS}").population.value == 7


def test_a_param_may_hold_a_choice_word():
    text = "param t = move\ngenerate copies\nselect greedy(ties = t)"
    assert "ties = move" in describe_plan(plan(text), "")


def test_blocks_nest_and_a_when_clause_is_a_block():
    text = "repeat 2 {\nwhen dim > 1 { generate copies when round == 0 }\nselect greedy\n}"
    (repeat,) = algorithm(text).body
    assert [type(node) for node in (repeat, repeat.body[0], *repeat.body[0].body)] == [
        Repeat,
        When,
        When,
    ]


def test_a_run_takes_the_first_alternative():
    assert algorithm("generate copies\nselect always | greedy").body[1].operator.name == "always"


def test_phases_without_a_share_divide_the_rest():
    phases = plan("phase de\nphase 40% from scratch pso\nphase (dim / 100) de\nphase de").phases
    assert [evaluate(p.share, {"dim": 10}) for p in phases] == pytest.approx([0.25, 0.4, 0.1, 0.25])
    assert [phase.start for phase in phases] == ["best", "scratch", "best", "best"]


def test_setting_the_population_reaches_every_phase():
    phases = plan(f"phase de(population = 9)\nphase {{\n{STEPS}}}", population=6).phases
    assert [phase.algorithm.population.value for phase in phases] == [6, 6]


def test_a_recipe_survives_pickling():
    assert pickle.loads(pickle.dumps(Recipe.parse(PHASED))).text == PHASED


# » marks where the caret belongs, and … stands for two sound steps.
@pytest.mark.parametrize(
    ("marked", "message"),
    [
        ("generate »velocty", "unknown generate operator 'velocty'. Did you mean 'velocity'?"),
        ("generate »greedy", "greedy belongs under 'select', not 'generate'"),
        ("generate »l-shade", "l-shade is a recipe, not an operator"),
        ("…select greedy | »truncaton", "Did you mean 'truncation'?"),
        ("generate velocity(»inertai = 1)", "Did you mean 'inertia'?"),
        ("…initialize uniform(»a = 1)", "It takes none"),
        ("generate velocity(social = 1, »social = 2)", "given twice"),
        ("generate velocity(social = »5)\n…", "social of velocity is 5, but must be in 0 .. 4"),
        ("generate copies | velocity(social = »5)\n…", "must be in 0 .. 4"),
        ("generate gaussian_sparks(count = »2.5)\n…", "must be a whole number"),
        ("generate scouting(fallback = »parnt)", "Did you mean 'parent'?"),
        ("…»generate velocity", "nothing selects the candidates of velocity"),
        ("»generate copies\nselect greedy for best(1)", "nothing selects some candidates"),
        ("»select greedy\n…", "nothing to select"),
        ("…»mutate gaussian_noise", "nothing to mutate"),
        ("»", "makes no candidates"),
        ("»repeat {\n…}", "never ends"),
        ("population 5\n»population 6\n…", "already set"),
        ("population »2\ngenerate differential\n…", "differential needs a population of at least"),
        ("population »size\n…", "'size' is not known at this point"),
        ("population 2 * »dims\n…", "Did you mean 'dim'?"),
        ("population »sqr(4)\n…", "Did you mean 'sqrt'?"),
        ("population »min(4)\n…", "two or more"),
        ("population »log(4, 2)\n…", "takes one value"),
        ("population 1 »/ 0\n…", "1 / 0 has no value"),
        ("population »log(0)\n…", "log(0) has no value"),
        ("initialize uniform\n»initialize opposition\n…", "one 'initialize' line"),
        ("bound-handle wrap when »true\n…", "takes no for, within or when"),
        ("when dim > 1 { »bound-handle wrap }\n…", "move it out"),
        ("repeat 2 { »population 5 }\n…", "cannot stand inside"),
        ("recipe a\nrecipe »b\n…", "already has a name"),
        ("use »evofram\n…", "not installed. Did you mean 'evoframe'?"),
        ("param a = 1\nparam »a = 2\n…", "is taken"),
        ("param a = »3 in 0 .. 1\n…", "a is 3, but must be in 0 .. 1"),
        ("param a = 1 in »2 .. 0\n…", "runs backwards"),
        ("param a = »one in 0 .. 1\n…", "unknown name 'one'"),
        ("param a = »b\nparam b = 1\n…", "used before its 'param' line"),
        ("stop »evaluation = 5\n…", "Did you mean 'evaluations'?"),
        ("stop target = 1, »target = 2\n…", "already set"),
        ("stop evaluations = »0\n…", "must be in 1 .."),
        ("group »dim = best(1)\n…", "is taken"),
        ("group g = best(1) every »0\n…", "at least 1"),
        ("group g = best(»150%)\n…", "the share is 1.5"),
        ("group g = »10%\n…", "a number does not say who"),
        ("group elite = best(1)\ngenerate copies for »elit\n…", "Did you mean 'elite'?"),
        ("group g = split(2)\ngenerate copies for »g\n…", "use it after 'within'"),
        ("group g = split(20)\n»generate differential within g\n…", "in each part"),
        ("generate copies within »g\n…", "unknown group 'g'"),
        ("generate copies for »best\n…", "needs its brackets"),
        ("generate copies for »best(1) and true\n…", "name it as a group"),
        ("generate copies when »failures > 1\n…", "use it after 'for'"),
        ("generate velocity when »velocity > 1\n…", "is an array"),
        ("phase »l-shad", "Did you mean 'l-shade'?"),
        ("phase de(»wieght = 1)", "Did you mean 'weight'?"),
        ("phase de(weight = 1, »weight = 2)", "given twice"),
        ("phase de(weight = »7)", "weight is 7"),
        ("phase from »bets de", "Did you mean 'best'?"),
        ("phase »60 de", "write 60% or 0.6"),
        ("phase 60% de\nphase »60% de", "120%: more than the budget"),
        ("phase »100% de\nphase de", "gets nothing"),
        ("phase when »progress > 0 de", "not known at this point"),
        ("phase de\n»population 5", "belongs inside one of them"),
        ("phase {\nstop »generations = 5\n…}", "use 'until'"),
    ],
)
def test_a_mistake_is_shown_with_its_line_column_and_caret(marked, message):
    marked = marked.replace("…", STEPS)
    with pytest.raises(RecipeError) as caught:
        Recipe.parse(marked.replace("»", ""))
    *above, before = marked.partition("»")[0].split("\n")
    line = marked.replace("»", "").split("\n")[len(above)]
    assert message in caught.value.message
    assert str(caught.value) == (
        f"<recipe>:{len(above) + 1}:{len(before) + 1}: {caught.value.message}\n"
        f"    {line}\n    {' ' * len(before)}^"
    )


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"inertai": 1}, "Did you mean 'inertia'?"),
        ({"inertia": 9}, "inertia is 9"),
        ({"inertia": float("nan")}, "unknown name 'nan'"),
        ({"inertia": "1 +"}, "expected a value"),
    ],
)
def test_a_bad_setting_is_shown_as_it_was_given(params, message):
    with pytest.raises(RecipeError, match=r"^<setting>:1:") as caught:
        plan_of(Recipe.load("pso"), params)
    assert message in caught.value.message


def test_a_value_that_depends_on_the_problem_is_checked_before_any_evaluation():
    recipe = Recipe.parse("generate velocity(social = dim)\nselect always")
    with pytest.raises(RecipeError, match="social of velocity is 5"):
        minimize(pytest.fail, [(0, 1)] * 5, recipe)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("psoo", "Did you mean 'pso'"),
        ("pso.recipe", "Did you mean 'pso'"),
        ("mien.recipe", "Did you mean 'mine.recipe'"),
        (".", "is a folder"),
        (STEPS, "use Recipe.parse"),
    ],
)
def test_a_recipe_that_is_not_found_gets_advice(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.recipe").write_text(STEPS)
    with pytest.raises(InputError, match=message):
        Recipe.load(name)


@pytest.mark.parametrize("command", [["check"], ["explain"], ["run", "--problem", "sphere"]])
def test_the_command_line_exits_with_2_and_no_traceback(cli, tmp_path, command):
    (tmp_path / "bad.recipe").write_text("population 5\ngenerate velocty\n")
    first, *rest = cli(*command, "bad.recipe", status=2).stderr.splitlines()
    assert first.startswith("error: bad.recipe:2:10: unknown generate operator")
    assert rest == ["    generate velocty", "             ^"]


def test_a_step_that_learns_from_candidates_after_the_select_draws_a_warning():
    steps = ["generate covariance_sampling", "post-step covariance_adaptation", "select always"]
    Recipe.parse("\n".join(steps))
    Recipe.parse("repeat 2 {{\n{1}\n{0}\n}}\n{2}".format(*steps))
    with pytest.warns(EvoframeWarning, match="3:1: covariance_adaptation learns from candidates"):
        Recipe.parse("{0}\n{2}\n{1}".format(*steps))
