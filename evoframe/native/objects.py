"""The record of a compiled entry."""

import json
from typing import NamedTuple


class ObjectCode(NamedTuple):
    """An entry's symbol, the outside symbols that it needs, and an object file."""

    symbol: str
    imports: list[str]
    image: bytes

    def packed(self) -> bytes:
        return json.dumps([self.symbol, self.imports]).encode() + b"\n" + self.image

    @classmethod
    def unpacked(cls, content: bytes) -> "ObjectCode":
        header, _, image = content.partition(b"\n")
        symbol, imports = json.loads(header)
        return cls(symbol, imports, image)
