"""Runs users' Python files."""

import sys
from pathlib import Path
from types import ModuleType

from evoframe.errors import InputError

_imported: dict[tuple[Path, bytes], ModuleType] = {}


def import_file(path: Path) -> ModuleType:
    """Run a user's Python file as a module. It can import its neighbours, as a script can."""
    path = path.resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if (path, source) not in _imported:
        # The module stays out of sys.modules, so workers get its functions by value, and no
        # bytecode is cached, so an edit within the same second is seen.
        module = ModuleType(f"evoframe_file_{len(_imported)}")
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        # numba's cache=True files such a module's functions under this name, and imports it later.
        sys.modules.setdefault("<dynamic>", ModuleType("<dynamic>"))
        sys.modules[module.__name__] = module  # dataclasses look for it while the file runs
        try:
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
        finally:
            del sys.modules[module.__name__]
        _imported[path, source] = module
    return _imported[path, source]
