"""For plugin authors: the checks that every built-in operator and recipe passes."""

from evoframe.testing.contract import check_operator, check_recipe
from evoframe.testing.single_step import Applied, apply_operator

__all__ = ["Applied", "apply_operator", "check_operator", "check_recipe"]
