"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from evoframe.errors import InputError

PluginFiles = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE", help="Load a plugin file that is not installed."),
]
AsJson = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]

Folder = Annotated[Path, Option("--out", metavar="DIR", help="The folder for the results.")]
Workers = Annotated[int | None, Option(help="Trials at once. By default, one for each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use the workers of a dask scheduler.")
]
RecipeName = Annotated[str, Argument(help="A recipe file, or a name from `evoframe list`.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a param, or population.")
]
Dim = Annotated[int | None, Option(help="The number of variables.")]
Bounds = Annotated[
    str | None, Option(metavar="LO:HI", help="For all variables, or one each with commas.")
]
Maximize = Annotated[bool, Option("--maximize", help="Find the highest value.")]
Seed = Annotated[int | None, Option(min=0, help="Drawn at random by default.")]


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    """`--set NAME=VALUE` options as a mapping."""
    pairs = [setting.partition("=") for setting in settings or ()]
    for name, sign, value in pairs:
        if not (name.strip() and sign and value.strip()):
            raise InputError(f"--set takes NAME=VALUE, not '{name}{sign}{value}'")
    return {name.strip(): value.strip() for name, _, value in pairs}


def parse_bounds(text: str | None) -> Any:
    """`LO:HI` as one pair, or `LO:HI,LO:HI,...` as a pair for each variable."""
    if text is None:
        return None
    try:
        pairs = [(float(low), float(high)) for low, high in (p.split(":") for p in text.split(","))]
    except ValueError:
        raise InputError(f"--bounds takes LO:HI, such as -5:5, not '{text}'") from None
    return pairs[0] if len(pairs) == 1 else pairs
