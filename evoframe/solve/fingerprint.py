"""A digest of how a problem is written, by which a resumed run notices that it may differ.

It covers each function's own code and the arguments bound to it, and a command's words. It leaves
out globals and closures, where users keep counters and caches that change from run to run.
"""

import functools
import hashlib
from collections.abc import Iterator, Mapping
from types import CodeType
from typing import Any

import attrs
import numpy as np

from evoframe.problems.formulation import Formulation
from evoframe.problems.kernel import Kernel

_DEPTH = 8


def fingerprint(problem: Formulation) -> str:
    digest = hashlib.sha256()
    for fact in _facts((problem.name, problem.objective, problem.constraints), _DEPTH):
        digest.update(fact if isinstance(fact, bytes) else ascii(fact).encode())
    return digest.hexdigest()


def _facts(value: Any, depth: int) -> Iterator[object]:
    if value is None or isinstance(value, str | bytes | int | float | np.number):
        yield value
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield value.tobytes()
    elif depth:
        for part in _parts(value):
            yield from _facts(part, depth - 1)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, Kernel):
        return [value.data]
    if attrs.has(type(value)):
        return list(attrs.astuple(value, recurse=False))
    function = getattr(value, "py_func", value)
    return [getattr(function, name, None) for name in ("__name__", "__code__", "__defaults__")]
