"""What a plugin declares: operators, their arguments and traits, and problems."""

import inspect
import math
import re
import typing
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, overload

import attrs

from evoframe.errors import InputError, suggest
from evoframe.plugin.hooks import FIXTURES, HOOKS, hookimpl, spec_name

F = TypeVar("F", bound=Callable[..., Any])
Scope = Literal["individual", "candidate", "population", "phase"]
Axis = int | str

_AXIS = re.compile(r"(?:(\d+) ?\* ?)?(dim|size|rows)")


@attrs.frozen
class Range:
    """The values that an argument takes, ends included."""

    low: float = -math.inf
    high: float = math.inf

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return "any number" if self.low == -math.inf else f"at least {self.low:g}"
        return f"{self.low:g} .. {self.high:g}"


@attrs.frozen
class Argument:
    """An argument that a recipe may set. A choice is held as the index of its word."""

    name: str
    kind: Literal["number", "integer", "boolean", "choice"]
    default: float
    range: Range
    choices: tuple[str, ...]
    help: str

    def spell(self, value: float) -> str:
        """A value of this argument as a recipe writes it."""
        return self.choices[int(value)] if self.choices else f"{value:g}"

    @property
    def values(self) -> str:
        if self.choices:
            return " or ".join(self.choices)
        return f"{self.range}, whole" if self.kind == "integer" else str(self.range)


@attrs.frozen
class Trait:
    """Named state that operators share."""

    name: str
    per: Scope
    shape: tuple[Axis, ...]
    default: float
    help: str = attrs.field(default="", eq=False)

    @property
    def by_row(self) -> bool:
        return self.per in ("individual", "candidate")


@attrs.frozen
class Scratch:
    """Working room for one operator. It holds nothing from one call to the next."""

    shape: tuple[Axis, ...]
    integer: bool


@attrs.frozen(eq=False)
class Operator:
    """An operator's declaration: `check`, `list`, the reference and `tune` all read this."""

    name: str
    hook: str
    function: Callable[..., None]
    fixtures: tuple[str, ...]
    arrays: dict[str, Trait | Scratch]
    arguments: dict[str, Argument]
    compiled: bool
    min_population: int
    prepares: bool
    niches: bool
    draws: int
    quadratic: bool

    @property
    def doc(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        return _summary(self.function)

    @property
    def traits(self) -> list[Trait]:
        return [array for array in self.arrays.values() if isinstance(array, Trait)]


@attrs.frozen
class PluginProblem:
    """A problem that a plugin offers, in any dimension."""

    name: str
    function: Callable[..., float]
    bounds: tuple[float, float]
    optimum: float | None
    compiled: bool

    @property
    def summary(self) -> str:
        return _summary(self.function)


def _summary(function: Callable[..., Any]) -> str:
    return " ".join((inspect.getdoc(function) or "").partition("\n\n")[0].split())


def trait(
    name: str,
    *shape: Axis,
    per: Scope = "individual",
    default: float = 0.0,
    help: str = "",
) -> Any:
    """Declare state that operators share by `name`; give it as an operator argument's default.

    Args:
        name: What other operators, and conditions in recipes, call it.
        shape: Nothing for one number. An axis is a count, "dim", "size" (at least that of the
            population) or a multiple such as "3 * size".
        per: "individual": by row, and a survivor takes its parent's. "candidate": by row, set on
            a candidate and kept when it survives. "population": one for everyone, or for each
            part under `within`. "phase": the same, but kept through restarts.
        default: What every number in it is at the start.
        help: One line for the reference.
    """
    if per not in typing.get_args(Scope):
        raise InputError(f"trait {name}: per={per!r}.{suggest(per, typing.get_args(Scope))}")
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or name in FIXTURES:
        raise InputError(f"{name!r} cannot name a trait: use a lower-case word that no fixture has")
    declared = Trait(name, per, shape, float(default), help)
    axes = ("dim", "size") if per == "population" else ("dim",)
    _check_shape(f"trait {name}", shape, 1 if declared.by_row else 2, axes)
    return declared


def scratch(*shape: Axis, integer: bool = False) -> Any:
    """Declare working room, so that an operator need not allocate.

    An axis is as in `trait`, or "rows": enough for the population and the pool together.
    """
    _check_shape("scratch", shape or (0,), 1 if integer else 2, ("dim", "size", "rows"))
    return Scratch(shape, integer)


def _check_shape(what: str, shape: tuple[Axis, ...], most: int, names: tuple[str, ...]) -> None:
    if len(shape) > most:
        raise InputError(f"{what} has {len(shape)} axes; it can have at most {most}")
    for axis in shape:
        match = _AXIS.fullmatch(str(axis))
        if not (isinstance(axis, int) and axis > 0) and not (match and match[2] in names):
            raise InputError(f"{what}: an axis is a count or a multiple of {names}, not {axis!r}")


def axis_length(axis: Axis, lengths: dict[str, int]) -> int:
    match = _AXIS.fullmatch(str(axis))
    return int(match[1] or 1) * lengths[match[2]] if match else int(axis)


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
