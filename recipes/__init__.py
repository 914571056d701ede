"""The shipped recipes, offered through the same hook as any plugin's."""

from pathlib import Path

from evoframe.plugin import hookimpl


@hookimpl
def recipes() -> list[Path]:
    return sorted(Path(__file__).parent.glob("*.recipe"))
