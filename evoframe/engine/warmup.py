"""Compiles all that a run uses before it starts, so that it fails early and its clock is fair."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator

from evoframe import cache
from evoframe.cores import count_workers
from evoframe.engine import entries, machine
from evoframe.engine.state import State
from evoframe.native import linker
from evoframe.plugin.declarations import Operator
from evoframe.problems.kernel import Kernel

_COMPILE_MACHINE = "from evoframe.engine.entries import machine_address; machine_address()"


def warm_up(operators: Iterable[Operator], kernel: Kernel | None) -> None:
    with _machine_compiling_aside():
        for operator in operators:
            if operator.compiled:
                entries.operator_address(operator)
        _ = kernel and kernel.address
    entries.machine_address()


def _is_first_run() -> bool:
    loaded = entries.machine_address.cache_info().currsize > 0
    return not loaded and not linker.is_ready(machine.execute, State)


@contextlib.contextmanager
def _machine_compiling_aside() -> Iterator[None]:
    """The machine takes as long to compile as all the rest, so a first run gives it another core.

    It arrives through the cache. If that fails in any way, this process compiles it afterwards.
    """
    helper = None
    is_python = os.path.basename(sys.executable or "").startswith("python")
    if _is_first_run() and is_python and count_workers(-1) > 1 and cache.is_writable():
        linker.log.info("the engine")
        with contextlib.suppress(OSError):
            helper = subprocess.Popen(
                [sys.executable, "-P", "-c", _COMPILE_MACHINE],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    try:
        yield
        if helper:
            helper.wait()
    finally:
        if helper:
            helper.kill()
            helper.wait()
