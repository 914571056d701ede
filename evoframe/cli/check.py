"""`evoframe check`."""

from typing import Annotated

import typer
from typer import Argument

from evoframe.cli import options, terminal
from evoframe.errors import InputError


def check(
    recipes: Annotated[list[str], Argument(help="Recipe files or names.")],
    plugins: options.PluginFiles = None,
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
