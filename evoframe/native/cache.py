"""Machine code on disk. A missing, damaged or unwritable cache only costs a compilation."""

import contextlib
import hashlib
import json
import os
from pathlib import Path

import attrs
import platformdirs

from evoframe.files import replace_file


@attrs.frozen
class ObjectCode:
    """A compiled entry: its symbol, the outside symbols that it needs, and an object file."""

    symbol: str
    imports: tuple[str, ...] = attrs.field(converter=tuple[str, ...])
    image: bytes = attrs.field(repr=False)


def folder() -> Path:
    return Path(os.environ.get("EVOFRAME_CACHE") or platformdirs.user_cache_dir("evoframe"))


def fetch(key: str) -> ObjectCode | None:
    try:
        checksum, _, content = (folder() / key).read_bytes().partition(b"\n")
    except OSError:
        return None
    if checksum != _checksum(key, content):
        return None
    header, _, image = content.partition(b"\n")
    return ObjectCode(image=image, **json.loads(header))


def store(key: str, code: ObjectCode) -> None:
    header = json.dumps({"symbol": code.symbol, "imports": code.imports})
    content = header.encode() + b"\n" + code.image
    with contextlib.suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_file(folder() / key, _checksum(key, content) + b"\n" + content)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).hexdigest().encode()
