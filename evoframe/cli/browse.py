"""`evoframe check`, `list` and `explain`. None of them imports numpy or numba."""

import json
import os
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from evoframe.cli import terminal
from evoframe.errors import InputError, suggest

if TYPE_CHECKING:
    from evoframe.plugin.declarations import Operator
    from evoframe.registry import Registry

_COLUMNS = {
    "recipes": ("name", "summary"),
    "operators": ("hook", "name", "summary"),
    "problems": ("name", "dims", "summary"),
    "plugins": ("name", "version", "summary"),
}


def check(
    recipes: Annotated[list[str], Argument(help="Recipe files or names.")],
    plugins: terminal.PluginFiles = None,
) -> None:
    """Check recipes without running them."""
    from evoframe.plan.recipe import Recipe

    failed = False
    for recipe in recipes:
        try:
            Recipe.load(recipe, plugins or ())
        except InputError as error:
            terminal.say("error", error)
            failed = True
        else:
            print(f"{recipe}: ok")
    if failed:
        raise typer.Exit(2)


def list_things(
    kind: Annotated[
        str | None, Argument(metavar="[recipes|operators|problems|plugins]", help="All by default.")
    ] = None,
    plugins: terminal.PluginFiles = None,
    as_json: terminal.AsJson = False,
) -> None:
    """List what is available."""
    from evoframe.registry import load_registry
    from evoframe.text import json_ready

    if kind not in (None, *_COLUMNS):
        raise InputError(f"cannot list '{kind}'.{suggest(kind or '', _COLUMNS)}")
    with terminal.output_kept_clean():
        registry = load_registry(plugins or ())
    listers = {
        "recipes": _recipes,
        "operators": _operators,
        "problems": _problems,
        "plugins": _plugins,
    }
    found = {name: lister(registry) for name, lister in listers.items() if kind in (None, name)}
    if as_json:
        print(json.dumps(json_ready(found[kind] if kind else found)))
        return
    for index, (name, items) in enumerate(found.items()):
        print(end="\n" * bool(index))
        header = [name[:-1] if column == "name" else column for column in _COLUMNS[name]]
        terminal.print_table(
            header, [[item[column] for column in _COLUMNS[name]] for item in items]
        )


def _recipes(registry: "Registry") -> list[dict[str, Any]]:
    from evoframe.files import read_text
    from evoframe.language.source import Source

    return [
        {"name": name, "summary": Source(read_text(path), name).summary, "plugin": plugin.title}
        for name, offers in registry.recipes().items()
        for plugin, path in offers
    ]


def _operators(registry: "Registry") -> list[dict[str, Any]]:
    from evoframe.plugin.hooks import HOOKS

    return [
        {
            "name": name,
            "hook": hook,
            "summary": operator.summary,
            "plugin": plugin.title,
            "compiled": operator.compiled,
            "arguments": [
                {"name": key, "default": a.spell(a.default), "values": a.values, "help": a.help}
                for key, a in operator.arguments.items()
            ],
        }
        for hook in HOOKS
        for name, offers in registry.operators(hook).items()
        for plugin, operator in offers
    ]


def _problems(registry: "Registry") -> list[dict[str, Any]]:
    from evoframe.problems.names import BUILT_IN, MEMBERS

    built_in = [
        {"name": name, "dims": entry.dims, "summary": entry.description, "plugin": "evoframe"}
        for name, entry in (BUILT_IN | MEMBERS).items()
    ]
    return built_in + [
        {"name": name, "dims": "any", "summary": problem.summary, "plugin": plugin.title}
        for name, offers in registry.problems().items()
        for plugin, problem in offers
    ]


def _plugins(registry: "Registry") -> list[dict[str, Any]]:
    return [
        {
            "name": plugin.name,
            "version": plugin.version,
            "distribution": plugin.distribution,
            "summary": f"failed to load: {plugin.failure}" if plugin.failure else plugin.contents,
        }
        for plugin in registry.plugins
    ]


def explain(
    name: Annotated[str, Argument(metavar="RECIPE|OPERATOR", help="A file or a name.")],
    settings: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a param, or population.")
    ] = None,
    plugins: terminal.PluginFiles = None,
) -> None:
    """Show a recipe's flow, values and citations, or an operator's arguments."""
    from evoframe.plan.describe import describe_plan
    from evoframe.plan.recipe import Recipe, plan_of
    from evoframe.registry import load_registry

    registry = load_registry(plugins or ())
    operators, recipes = registry.operators(), registry.recipes()
    word = name.lower().replace("-", "_")
    is_recipe = name.lower() in recipes or os.path.isfile(name)
    if word in operators and not is_recipe:
        for index, (_, operator) in enumerate(operators[word]):
            print(end="\n" * bool(index))
            _explain_operator(operator)
        return
    if not (
        is_recipe
        or "." in name
        or os.path.isfile(f"{name}.recipe")
        or word.replace("_", "-") in recipes
    ):
        raise InputError(
            f"no recipe or operator is named '{name}'.{suggest(name, [*recipes, *operators])}"
        )
    recipe = Recipe.load(name, plugins or ())
    print(describe_plan(plan_of(recipe, terminal.parse_settings(settings)), recipe.description))


def _explain_operator(operator: "Operator") -> None:
    from evoframe.plan.describe import operator_notes

    print(f"{operator.hook} {operator.name}\n\n{operator.doc}", *operator_notes(operator), sep="\n")
    if operator.arguments:
        print()
        rows = [
            (name, a.spell(a.default), a.values, a.help) for name, a in operator.arguments.items()
        ]
        terminal.print_table(("argument", "default", "values", "meaning"), rows)
    if operator.traits:
        print()
        rows = [(t.name, f"{t.default:g}", t.per, t.help) for t in operator.traits]
        terminal.print_table(("trait", "default", "per", "meaning"), rows)
