"""The one way to read a file that a person wrote, and to replace a file safely."""

import codecs
import os
import sys
from pathlib import Path
from types import ModuleType

from evoframe import limits
from evoframe.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_imported: dict[tuple[Path, bytes], ModuleType] = {}


def read_text(path: Path) -> str:
    """The text of a file, whatever editor saved it, with every line end as a newline."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > limits.FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {limits.FILE_BYTES:,} bytes")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path} is not text in a known encoding (byte {error.start}); save it as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    if _decoded(raw, "utf-8") is not None:
        return "utf-8"
    # Western accents often decode as Shift-JIS too, but as kanji, never as kana or wide signs.
    japanese = _decoded(raw, "cp932") or ""
    wide = any("\u3000" <= sign <= "\u30ff" or "\uff01" <= sign <= "\uff5e" for sign in japanese)
    return "cp932" if wide or _decoded(raw, "cp1252") is None else "cp1252"


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None


def replace_file(path: Path, content: bytes) -> None:
    """Write `path` so that a reader, or a crash, finds the old content or the new, whole."""
    draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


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
        sys.modules[module.__name__] = module  # dataclasses look for it while the file runs
        try:
            exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
        finally:
            del sys.modules[module.__name__]
        _imported[path, source] = module
    return _imported[path, source]
