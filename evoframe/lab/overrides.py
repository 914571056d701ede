"""Writes the values of `--set` into a recipe's text, for `tune` to start from."""

import re
from collections.abc import Mapping

from evoframe.errors import InputError
from evoframe.language import syntax
from evoframe.language.edits import Editor
from evoframe.language.parser import parse
from evoframe.plan.expressions import has_percentage
from evoframe.plan.recipe import Recipe, param_key, plan_of, rewritten, source_of


def with_settings(recipe: Recipe, settings: Mapping[str, str]) -> Recipe:
    """`recipe` with the values of `--set` written into its text."""
    plan_of(recipe, settings)
    source = source_of(recipe)
    editor, statements = Editor(source), list(syntax.walk(parse(source)))
    edits = []
    for given, value in settings.items():
        name = param_key(given)
        lines: list[syntax.Param | syntax.Population] = [
            item for item in statements if isinstance(item, syntax.Param) and item.name == name
        ]
        if not lines and not any(isinstance(item, syntax.Phase) for item in statements):
            lines = [item for item in statements if isinstance(item, syntax.Population)]
        if not lines:
            raise InputError(f"{recipe.name} has no one line that sets {name}; edit the recipe")
        value = value.partition("#")[0]
        percent = isinstance(lines[0], syntax.Param) and has_percentage(lines[0].value)
        if percent and re.fullmatch(r"\d*\.?\d+", value):  # a share stays a share, 1 included
            value = f"{100 * float(value):.12g}%"
        edits.append(editor.assign(lines[0], value))
    return rewritten(recipe, editor.apply(edits)) if edits else recipe
