"""The command line. It only parses and prints; each command imports its machinery when it runs."""

import os
import sys
import warnings
from typing import Annotated

import typer

import evoframe
from evoframe.cli import (
    audit,
    check,
    explain,
    fmt,
    listing,
    new,
    report,
    reproduce,
    run,
    study,
    tune,
)
from evoframe.cli.failures import explain_failure
from evoframe.cli.terminal import show_warning

app = typer.Typer(
    help="Optimisation algorithms as short text recipes, run at compiled speed.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(check.check)
app.command("list")(listing.list_things)
app.command()(explain.explain)
app.command()(new.new)
app.command()(fmt.fmt)
app.command()(study.study)
app.command()(report.report)
app.command()(reproduce.reproduce)
app.command()(tune.tune)
app.command()(audit.audit)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"evoframe {evoframe.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Show the version and exit.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    pass


def _dispatch(words: list[str]) -> None:
    """typer takes longer to set up its options than `check` or `list` take to run without any."""
    plain = not any(word.startswith("-") for word in words)
    if plain and words[:1] == ["check"] and len(words) > 1:
        check.check(words[1:])
    elif plain and words[:1] == ["list"] and len(words) <= 2:
        listing.list_things(words[1] if words[1:] else None)
    else:
        app(prog_name="evoframe")


def main() -> None:
    warnings.showwarning = show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        _dispatch(sys.argv[1:])
    except typer.Exit as end:
        sys.exit(end.exit_code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        sys.exit(explain_failure(error))
