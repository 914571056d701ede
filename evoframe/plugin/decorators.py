"""`@operator` and `@problem`, which read a declaration from a function's signature."""

import inspect
import re
import typing
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, overload

from evoframe.errors import InputError, suggest
from evoframe.plugin.declarations import Argument, Operator, PluginProblem, Range
from evoframe.plugin.hooks import FIXTURES, HOOKS, hookimpl, spec_name
from evoframe.plugin.storage import Scratch, Trait

F = TypeVar("F", bound=Callable[..., Any])


@overload
def operator(function: F, /) -> F: ...


@overload
def operator(
    *,
    hook: str | None = None,
    name: str | None = None,
    compiled: bool = True,
    min_population: int = 1,
    prepares: bool = False,
    niches: bool = False,
    draws: int = 1,
    quadratic: bool = False,
) -> Callable[[F], F]: ...


def operator(
    function: F | None = None,
    /,
    *,
    hook: str | None = None,
    name: str | None = None,
    compiled: bool = True,
    min_population: int = 1,
    prepares: bool = False,
    niches: bool = False,
    draws: int = 1,
    quadratic: bool = False,
) -> F | Callable[[F], F]:
    """Declare an operator. Arguments with no default are fixtures; the rest are the recipe's.

    Args:
        hook: Its hook point. By default, the one whose own fixture it names, or else "post-step".
        name: Its name in recipes; by default, the function's.
        compiled: False runs it as plain Python.
        min_population: The fewest individuals that it works with.
        prepares: A post-step that also runs after `initialize`.
        niches: It keeps individuals on different optima, so `result.optima` lists them all.
        draws: An initializer that places this many points an individual; the best stay.
        quadratic: Its cost grows faster than the population or the dimension, by definition.
    """

    def declare(function: F) -> F:
        title = (name or function.__name__).lower()
        fixtures, arrays, arguments = _read_signature(title, function)
        point = (hook or _implied_hook(fixtures)).replace("_", "-")
        if point not in HOOKS:
            raise InputError(f"operator {title}: no hook '{point}'.{suggest(point, HOOKS)}")
        function.__dict__["declaration"] = Operator(
            title, point, function, fixtures, arrays, arguments,
            compiled, min_population, prepares, niches, draws, quadratic,
        )  # fmt: skip
        return hookimpl(specname=spec_name(point))(function)

    return declare if function is None else declare(function)


def problem(
    *,
    bounds: tuple[float, float],
    optimum: float | None = None,
    name: str | None = None,
    compiled: bool = True,
) -> Callable[[F], F]:
    """Offer a function of `x` as a problem to minimise, with `bounds` on every variable."""

    def declare(function: F) -> F:
        title = (name or function.__name__.replace("_", "-")).lower()
        function.__dict__["declaration"] = PluginProblem(title, function, bounds, optimum, compiled)
        return hookimpl(specname="problem")(function)

    return declare


def _implied_hook(fixtures: tuple[str, ...]) -> str:
    own = (FIXTURES[name].hooks for name in fixtures if name in FIXTURES)
    return next((hooks[0] for hooks in own if len(hooks) == 1), "post-step")


def _read_signature(
    title: str, function: Callable[..., Any]
) -> tuple[tuple[str, ...], dict[str, Trait | Scratch], dict[str, Argument]]:
    fixtures, arrays, arguments = [], {}, {}
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is not parameter.POSITIONAL_OR_KEYWORD:
            raise InputError(f"operator {title}: '{name}' must be an ordinary parameter")
        if parameter.default is parameter.empty:
            fixtures.append(name)
        elif isinstance(parameter.default, Trait | Scratch):
            arrays[name] = parameter.default
        else:
            annotation = parameter.annotation
            if isinstance(annotation, str):
                annotation = eval(annotation, function.__globals__)
            arguments[name.lower()] = _read_argument(title, name, annotation, parameter.default)
    return tuple(fixtures), arrays, arguments


def _read_argument(title: str, name: str, annotation: Any, default: Any) -> Argument:
    notes: list[Any] = []
    if typing.get_origin(annotation) is Annotated:
        annotation, *notes = typing.get_args(annotation)
    elif annotation is inspect.Parameter.empty:
        annotation = bool if isinstance(default, bool) else float
    help = next((note for note in notes if isinstance(note, str)), "")
    limits = next((note for note in notes if isinstance(note, Range)), Range())
    if typing.get_origin(annotation) is Literal:
        words = typing.get_args(annotation)
        if default in words and all(re.fullmatch(r"[a-z]\w*", str(word)) for word in words):
            limits = Range(0, len(words) - 1)
            return Argument(name, "choice", words.index(default), limits, words, help)
    elif annotation is bool and isinstance(default, bool):
        return Argument(name, "boolean", default, Range(0, 1), ("false", "true"), help)
    elif annotation in (int, float) and isinstance(default, int | float) and default in limits:
        return Argument(
            name, "integer" if annotation is int else "number", default, limits, (), help
        )
    raise InputError(
        f"operator {title}: '{name}' must be a float, an int, a bool or a Literal of lower-case "
        f"words, with a default among its values; the default is {default!r}"
    )
