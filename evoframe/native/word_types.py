"""Teaches numba an argument's choice words, as numbers. Only a compilation imports this module."""

import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import errors
from numba.extending import lower_builtin, models, register_model, type_callable

from evoframe.native import primitives
from evoframe.native.lowering import primitive
from evoframe.native.struct_types import WORD


class WordType(types.Type):
    """The index of one of an argument's choice words."""

    def __init__(self, choices: tuple[str, ...]) -> None:
        self.choices = choices
        super().__init__(f"Literal{list(choices)}")


@register_model(WordType)
class _WordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, owner: WordType) -> None:
        super().__init__(manager, owner, WORD)


def _word_type(choices: Any, index: Any) -> WordType | None:
    literal = isinstance(choices, types.StringLiteral)
    return WordType(tuple(choices.literal_value.split())) if literal else None


@primitive(primitives.word, _word_type, None, types.int64)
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
