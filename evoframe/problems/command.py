"""An outside program as the objective."""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from pathlib import Path
from typing import IO, Any

import attrs

from evoframe.errors import EvaluationError, EvoframeWarning
from evoframe.problems.space import Space

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([^\W\d][\w.-]*)(?::([-+#0-9.<>]*[defgEFG]))?\}")
"""`{name}` or `{name:.3f}` stands for a variable's value, and a doubled brace for a brace."""

_TAIL_BYTES = 1 << 16
_SHOWN_LINES = 8
_LABEL = re.compile(r"^[^\W\d][\w ()]*[:=]")


@attrs.frozen
class Command:
    """Runs without a shell, in `folder`. Its last line holds the value, then the constraints."""

    arguments: tuple[str, ...]
    folder: Path
    space: Space
    timeout: float | None = None
    constraints: int = 0
    equalities: int = 0
    tolerance: float = 0.0

    def __call__(self, x: Any) -> Any:
        values = self.space.values(x)

        def fill(match: re.Match[str]) -> str:
            value = values[match[1]] if match[1] else match[0][0]
            if match[2]:
                return format(value, match[2])
            return str(value).lower() if isinstance(value, bool) else str(value)

        arguments = [PLACEHOLDER.sub(fill, argument) for argument in self.arguments]
        # Files, not pipes: a child that outlives the command would hold a pipe open.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            trouble = self._run(arguments, out, err)
            printed, complaints = _last_lines(out), _last_lines(err)
        numbers = _numbers(printed[-1] if printed else "")
        wanted = 1 + self.constraints + self.equalities
        if not trouble and len(numbers) != wanted:
            what = "one number" if wanted == 1 else f"{wanted} numbers"
            trouble = f"ended with exit status 0, but its last line is not {what}"
        if trouble:
            lines = "".join(f"\n    {line[:200]}" for line in printed + complaints)
            output = f"Its last output:{lines}" if lines else "It printed nothing."
            raise EvaluationError(f"the command {shlex.join(arguments)} {trouble}. {output}")
        if len(printed) > 1 and (label := _LABEL.match(printed[-1])):
            _doubt(label[0], printed[-2], wanted)
        split = 1 + self.constraints
        numbers[split:] = [abs(number) - self.tolerance for number in numbers[split:]]
        return numbers if wanted > 1 else numbers[0]

    def _run(self, arguments: list[str], out: IO[bytes], err: IO[bytes]) -> str:
        """What went wrong, or nothing."""
        try:
            process = subprocess.Popen(
                arguments,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            return f"could not start: {error}"
        late = threading.Event()

        def expire() -> None:
            late.set()
            _end_group(process)

        # A timer, because `wait(timeout)` polls, and so adds to the time of every evaluation.
        timer = threading.Timer(self.timeout or 0, expire)
        timer.daemon = True
        try:
            if self.timeout:
                timer.start()
            status = process.wait()
        finally:
            timer.cancel()
            _end_group(process)
            process.wait()
        if late.is_set():
            return f"was stopped at its timeout of {self.timeout:g} s"
        return f"ended with exit status {status}" if status else ""


def _end_group(process: subprocess.Popen[bytes]) -> None:
    """End the command and all that it has started."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)


def _last_lines(file: IO[bytes]) -> list[str]:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    lines = file.read().decode(errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()][-_SHOWN_LINES:]


def _numbers(line: str) -> list[float]:
    """The numbers on a line that holds nothing else, after a label such as `cost =`."""
    words = re.split(r"[\s,;]+", _LABEL.sub("", line).strip())
    try:
        return [float(word.lower().replace("d", "e")) for word in words]  # Fortran writes 1.5D-3
    except ValueError:
        return []


def _doubt(label: str, line_before: str, wanted: int) -> None:
    """A bare value, and then a labelled one: the last may be a remark such as `Elapsed: 12`."""
    if len(_numbers(line_before)) == wanted and not _LABEL.match(line_before):
        message = f"the value is read from the command's last line, which starts with '{label}'"
        warnings.warn(message, EvoframeWarning, stacklevel=1)
