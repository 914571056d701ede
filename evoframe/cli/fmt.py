"""`evoframe fmt`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from evoframe.cli import terminal
from evoframe.errors import InputError


def fmt(
    files: Annotated[list[Path], Argument(help="Recipe files, or folders of them.")],
    check: Annotated[
        bool, Option("--check", help="Change nothing; exit with 1 if a file would change.")
    ] = False,
) -> None:
    """Lay recipe files out in the standard style, in place."""
    from evoframe.files import read_text, rewrite_text
    from evoframe.language.layout import laid_out
    from evoframe.language.source import Source

    status = 0
    for given in files:
        for path in sorted(given.rglob("*.recipe")) if given.is_dir() else [given]:
            try:
                text = read_text(path)
                tidy = laid_out(Source(text, str(path)))
                if tidy != text and not check:
                    rewrite_text(path, tidy)
            except InputError as error:
                terminal.say("error", error)
                status = 2
            else:
                if tidy != text:
                    print(f"{path}: {'would change' if check else 'formatted'}")
                    status = max(status, int(check))
    raise typer.Exit(status)
