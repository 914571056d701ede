"""Tells the user what went wrong."""

import sys
import traceback

from evoframe.cli.terminal import say
from evoframe.errors import InputError, RunError, own_frames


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
