"""What an author is told about a slip in a declaration, or in compiled code."""

import functools
import math
from typing import Annotated, Literal

import numba
import pytest

from evoframe import InputError, Recipe, RunError, get_problem, minimize
from evoframe.plugin import Range, choice, hookimpl, operator, problem, trait


def half(pending, count: int = 0.5): ...
def beyond(pending, rate: Annotated[float, Range(0, 1)] = 2): ...
def unlisted(pending, side: Literal["left", "right"] = "up"): ...
def twice(pending, F=1, f=2): ...
def unknown(pending, rate: "Missing" = 1): ...  # noqa: F821
def wordy(pending, label: str = "a"): ...
def yields(pending):
    yield


@pytest.mark.parametrize(
    ("declare", "complaint"),
    [
        (lambda: operator(half), "'count' has the default 0.5, but takes any number, whole"),
        (lambda: operator(beyond), r"'rate' has the default 2, but takes 0 \.\. 1"),
        (lambda: operator(unlisted), "default 'up', but takes left or right"),
        (lambda: operator(twice), "'f' repeats an argument"),
        (lambda: operator(unknown), "'Missing' is not defined"),
        (lambda: operator(wordy), "'label' must be a float, an int"),
        (lambda: operator(yields), "yields or is async"),
        (lambda: operator("mutate"), "as in hook='mutate'"),
        (lambda: operator(functools.partial(half)), "goes on a function"),
        (lambda: operator(name="my-op")(half), "use one word"),
        (lambda: operator(draws=0)(half), "draws is 0"),
        (lambda: Range("0", "1"), "two numbers"),
        (lambda: trait("speed", default=[0]), "one number"),
        (lambda: problem(bounds=(0, 1))(lambda x, y: 0), "must take one point"),
        (lambda: problem(bounds=(0, 1), optimum=[0])(lambda x: 0), "the lowest value, not"),
    ],
)
def test_a_slip_in_a_declaration_is_named(declare, complaint):
    with pytest.raises(InputError, match=complaint):
        declare()


@pytest.mark.parametrize("returned", [3, "gone.recipe", [None]])
def test_recipes_must_give_files(returned):
    @hookimpl
    def recipes():
        return returned

    with pytest.raises(InputError, match=r"recipes\(\) gives .*, not a file"):
        Recipe.load("de", [recipes])


def run(function):
    recipe = Recipe.parse(f"generate copies\nmutate {function.__name__}\nselect greedy", [function])
    return minimize(get_problem("sphere", 2), recipe=recipe, evaluations=100)


def prints(pending):
    print(pending[0, 0])


def draws(pending, rng):
    pending[0, 0] = rng.normal()


def swaps(pending, rng, actors):
    pending[0, 0] = choice(actors, rng)


def returns(pending):
    return pending[0, 0]


def raises(pending):
    raise ValueError("too far:", pending[0, 0])


@pytest.mark.parametrize(
    ("function", "kind", "complaint"),
    [
        (prints, InputError, r"calls back into Python, as print\(\)"),
        (draws, InputError, r"test_mistakes.py:\d+: .* normal\(rng\)\n +pending"),
        (swaps, InputError, r"test_mistakes.py:\d+: there is no choice\(array"),
        (returns, RunError, "an operator returns nothing"),
        (raises, RunError, "compiled=False to see which"),
    ],
)
def test_a_slip_in_compiled_code_is_put_in_few_words(function, kind, complaint):
    with pytest.raises(kind, match=complaint) as caught:
        run(operator(function))
    assert len(str(caught.value).splitlines()) <= 3


@pytest.mark.parametrize("decorators", [(numba.njit, operator), (operator, numba.njit)])
def test_numbas_own_decorator_does_no_harm(decorators):
    def zero(pending):
        pending[:] = 0

    assert run(decorators[0](decorators[1](zero))).fun == 0


def test_a_coordinate_of_nan_goes_to_the_middle_of_its_range():
    @operator(compiled=False)
    def lost(pending):
        pending[:] = math.nan

    assert run(lost).fun == 0


def test_a_problem_must_return_a_number_and_may_bound_each_variable():
    @problem(bounds=[(0, 1), (2, 3)])
    def doubled(x):
        return 2 * x

    found = get_problem("doubled", plugins=[doubled])
    assert found.bounds == [(0, 1), (2, 3)]
    with pytest.raises(InputError, match="doubled must return one real number"):
        found([0, 2])
