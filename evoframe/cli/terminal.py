"""What every command shares: errors, warnings, tables and progress."""

import contextlib
import os
import shutil
import sys
import textwrap
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from evoframe.errors import InputError, RunError, own_frames

PluginFiles = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="Load a plugin file that is not installed."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]


def say(label: str, text: object, colour: str = "red") -> None:
    """A line for the person, on standard error."""
    styled = label if os.environ.get("NO_COLOR") else typer.style(label, fg=colour, bold=True)
    typer.echo(f"{styled}: {text}", err=True)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say("warning", message, "yellow")


def explain_failure(error: Exception) -> int:
    """Print `error`, and return the exit status. Only the user's own code gets a traceback."""
    notes = "".join(f"\n{note}" for note in getattr(error, "__notes__", ()))
    if isinstance(error, InputError | RunError):
        say("error", f"{error}{notes}")
        return 2 if isinstance(error, InputError) else 1
    running = hasattr(error, "evoframe_result") or bool(notes)
    frames = own_frames(error)
    if (
        not running
        and isinstance(error, OSError)
        and not any(_is_script(f.filename) for f in frames)
    ):
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 2
    if isinstance(error, MemoryError):
        say("error", "there is not enough memory")
        return 1
    if frames:
        print("Traceback (most recent call last):", file=sys.stderr)
        print("".join(traceback.format_list(frames)), end="", file=sys.stderr)
    print("".join(traceback.format_exception_only(error)), end="", file=sys.stderr)
    return 1 if running else 2


def _is_script(file: str) -> bool:
    return not file.startswith(("<", sys.prefix, sys.base_prefix))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Aligned columns. On a terminal the last one wraps; piped, each row is one line."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)][:-1]
    indent = sum(widths) + 2 * len(widths)
    room = shutil.get_terminal_size().columns - indent if sys.stdout.isatty() else 0
    for row in (header, *rows):
        start = "".join(f"{cell:{width}}  " for cell, width in zip(row, widths, strict=False))
        last = textwrap.wrap(row[-1], room) if room >= 20 else [row[-1]]
        line = (start + f"\n{' ' * indent}".join(last)).rstrip()
        typer.secho(line, bold=(row is header and not os.environ.get("NO_COLOR")) or None)


@contextlib.contextmanager
def announcing_compilation() -> Iterator[None]:
    """Say once that code is being compiled, so that a first run does not seem stuck."""
    import logging

    class Announcer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            log.removeHandler(self)
            say("note", "compiling; this happens once, and takes a few seconds", "cyan")

    log, announcer = logging.getLogger("evoframe.compile"), Announcer()
    log.setLevel(logging.INFO)
    log.addHandler(announcer)
    try:
        yield
    finally:
        log.removeHandler(announcer)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the share done. Only a terminal shows the bar."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    screen = console.Console(stderr=True)
    with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)


@contextlib.contextmanager
def output_kept_clean() -> Iterator[None]:
    """Send what users' code prints, C libraries and workers too, to standard error."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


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
