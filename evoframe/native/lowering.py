"""Teaches numba the structs and the primitives. Only a compilation imports this module."""

import ctypes
import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, errors, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

from evoframe.native import primitives
from evoframe.native.structs import ARRAYS, STRUCTS, Struct

WORD = ir.IntType(64)
SCALARS = {"int": types.int64, "float": types.float64, "Unsigned": types.uint64}


class StructType(types.Type):
    """A pointer to a struct."""

    def __init__(self, cls: type[Struct]) -> None:
        self.cls = cls
        super().__init__(cls.__name__)


class WordType(types.Type):
    """The index of one of an argument's choice words."""

    def __init__(self, choices: tuple[str, ...]) -> None:
        self.choices = choices
        super().__init__(f"Literal{list(choices)}")


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, owner: StructType) -> None:
        super().__init__(manager, owner, cgutils.voidptr_t)


@register_model(WordType)
class _WordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, owner: WordType) -> None:
        super().__init__(manager, owner, WORD)


def _field_type(kind: str) -> Any:
    if kind in ARRAYS:
        dtype, dimensions = ARRAYS[kind]
        return types.Array(getattr(types, dtype), dimensions, "C")
    return SCALARS[kind] if kind in SCALARS else StructType(STRUCTS[kind])


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        field = owner.cls.layout.get(name)
        return field and _field_type(field.kind)


def _pointer(builder: Any, struct: Any, offset: int, content: Any) -> Any:
    return builder.bitcast(builder.gep(struct, [WORD(offset)], inbounds=True), content.as_pointer())


def _make_array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    strides = [WORD(8)] if len(shape) == 1 else [builder.mul(shape[1], WORD(8)), WORD(8)]
    data = builder.bitcast(data, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
    return array._getvalue()


@imputils.lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, owner: StructType, struct: Any, name: str) -> Any:
    kind, offset = owner.cls.layout[name]
    content = _field_type(kind)
    if kind not in ARRAYS:
        return builder.load(_pointer(builder, struct, offset, context.get_value_type(content)))
    data = builder.load(_pointer(builder, struct, offset, cgutils.voidptr_t))
    shape = [
        builder.load(_pointer(builder, struct, offset + 8 * (axis + 1), WORD))
        for axis in range(content.ndim)
    ]
    return _make_array(context, builder, content, data, shape)


@imputils.lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (owner, given), (struct, value) = signature.args, arguments
    kind, offset = owner.cls.layout[name]
    content = _field_type(kind)
    parts = [context.cast(builder, value, given, content)]
    if kind in ARRAYS:
        array = context.make_array(content)(context, builder, parts[0])
        parts = [array.data, *cgutils.unpack_tuple(builder, array.shape)]
    for index, part in enumerate(parts):
        builder.store(part, _pointer(builder, struct, offset + 8 * index, part.type))


def _primitive(function: Callable[..., Any], result: Any, *kinds: Any) -> Callable[[Any], Any]:
    """Register code for `function`. An argument is cast to its kind, unless that is None."""

    def register(emit: Any) -> Any:
        def infer(*given: Any) -> Any:
            wanted = [kind or actual for kind, actual in zip(kinds, given, strict=True)]
            returned = result if isinstance(result, types.Type) else result(*given)
            return None if returned is None else returned(*wanted)

        # numba reads the number of arguments from the signature.
        infer.__wrapped__ = function  # type: ignore[attr-defined]
        type_callable(function)(lambda context: infer)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return emit

    return register


@_primitive(primitives.open_stream, StructType(primitives.Stream), types.uint64)
def _open_stream(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)


@_primitive(primitives.random_bits, types.int64, None)
def _random_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    offset = signature.args[0].cls.layout["counter"].offset
    counter = _pointer(builder, arguments[0], offset, WORD)
    word = builder.add(builder.load(counter), WORD(primitives.GOLDEN_GAMMA))
    builder.store(word, counter)
    for shift, factor in primitives.MIXERS:
        word = builder.mul(builder.xor(word, builder.lshr(word, WORD(shift))), WORD(factor))
    return builder.lshr(builder.xor(word, builder.lshr(word, WORD(31))), WORD(11))


def _intrinsic(builder: Any, name: str, *arguments: Any) -> Any:
    shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.f64")
    return builder.call(function, arguments)


@_primitive(primitives.multiply_add, types.float64, *[types.float64] * 3)
def _multiply_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _intrinsic(builder, "fmuladd", *arguments)


@_primitive(primitives.polynomial, types.float64, None, types.float64)
def _polynomial(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    coefficients, x = cgutils.unpack_tuple(builder, arguments[0]), arguments[1]
    square = builder.fmul(x, x)
    # The even and the odd powers make two chains, which the processor works on side by side.
    even, odd = (
        functools.reduce(lambda total, c: _intrinsic(builder, "fmuladd", total, square, c), chain)
        for chain in (coefficients[::-2][::-1], coefficients[-2::-2][::-1])
    )
    return _intrinsic(builder, "fmuladd", odd, x, even)


@_primitive(primitives.nearest, types.float64, types.float64)
def _nearest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _intrinsic(builder, "rint", *arguments)


@_primitive(primitives.unordered_add, types.float64, types.float64, types.float64)
def _unordered_add(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.fadd(*arguments, flags=["reassoc", "nsz"])


@_primitive(primitives.to_bits, types.int64, types.float64)
@_primitive(primitives.from_bits, types.float64, types.int64)
def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@_primitive(primitives.vector_at, _field_type("Vector"), *[types.int64] * 2)
@_primitive(primitives.indices_at, _field_type("Indices"), *[types.int64] * 2)
@_primitive(primitives.matrix_at, _field_type("Matrix"), *[types.int64] * 3)
def _array_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = builder.inttoptr(arguments[0], cgutils.voidptr_t)
    return _make_array(context, builder, signature.return_type, data, list(arguments[1:]))


@_primitive(primitives.as_matrix, _field_type("Matrix"), _field_type("Vector"), *[types.int64] * 2)
@_primitive(primitives.flat, _field_type("Vector"), _field_type("Matrix"))
def _reshape(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    shape = list(arguments[1:]) or [array.nitems]
    return _make_array(context, builder, signature.return_type, array.data, shape)


@_primitive(primitives.window, lambda array, first, last: array, None, types.int64, types.int64)
def _window(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (whole, first, last), kind = arguments, signature.return_type
    array = context.make_array(kind)(context, builder, whole)
    rest = cgutils.unpack_tuple(builder, array.shape)[1:]
    data = builder.gep(array.data, [functools.reduce(builder.mul, rest, first)])
    return _make_array(context, builder, kind, data, [builder.sub(last, first), *rest])


@_primitive(primitives.copy_row, types.none, None, None)
def _copy_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    source, target = (
        context.make_array(kind)(context, builder, array)
        for kind, array in zip(signature.args, arguments, strict=True)
    )
    length = source.nitems

    def move(start: Any, count: int) -> None:
        kind = ir.VectorType(WORD, count).as_pointer()
        here, there = (
            builder.bitcast(builder.gep(a.data, [start]), kind) for a in (source, target)
        )
        builder.store(builder.load(here, align=8), there, align=8)

    # Rows are short, so a loop's set-up or a call to memcpy would cost more than the copy. Whole
    # vectors are moved, and the last one overlaps those before it.
    with builder.if_else(builder.icmp_signed(">=", length, WORD(4))) as (long, short):
        with long:
            last = builder.sub(length, WORD(4))
            with cgutils.for_range_slice(builder, WORD(0), last, WORD(4)) as (start, _):
                move(start, 4)
                _side_effect(builder)
            move(last, 4)
        with short:
            for index in range(3):
                with builder.if_then(builder.icmp_signed(">", length, WORD(index))):
                    move(WORD(index), 1)
    return context.get_dummy_value()


def _side_effect(builder: Any) -> None:
    """Emit nothing, in a way that stops LLVM from rewriting the loop around it."""
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)


@_primitive(primitives.element, lambda first, index: first, None, types.int64)
def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    size = WORD(ctypes.sizeof(signature.args[0].cls))
    return builder.gep(arguments[0], [builder.mul(arguments[1], size)])


@_primitive(primitives.call, types.none, types.int64, None)
def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, kinds = context.call_conv, signature.args[1:]
    shape = convention.get_function_type(types.none, kinds)
    function = builder.inttoptr(arguments[0], shape.as_pointer())
    status, _ = convention.call_function(builder, function, types.none, kinds, arguments[1:])
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return context.get_dummy_value()


def _word_type(choices: Any, index: Any) -> WordType | None:
    literal = isinstance(choices, types.StringLiteral)
    return WordType(tuple(choices.literal_value.split())) if literal else None


@_primitive(primitives.word, _word_type, None, types.int64)
def _word(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return arguments[1]


def _compare_words(comparison: Callable[[Any, Any], Any], sign: str) -> None:
    @type_callable(comparison)
    def infer(context: Any) -> Any:
        def check(word: Any, other: Any) -> Any:
            if not (isinstance(word, WordType) and isinstance(other, types.StringLiteral)):
                return None
            if other.literal_value not in word.choices:
                raise errors.TypingError(f"{other.literal_value!r} is not one of {word.choices}")
            return types.boolean(word, other)

        return check

    @lower_builtin(comparison, WordType, types.StringLiteral)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, other = signature.args
        return builder.icmp_signed(
            sign, arguments[0], WORD(word.choices.index(other.literal_value))
        )


_compare_words(operator.eq, "==")
_compare_words(operator.ne, "!=")
