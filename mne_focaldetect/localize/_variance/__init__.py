"""The variance criterion."""

from ._selector import NO_BASELINE, VarianceSourceSelector

__all__ = ["NO_BASELINE", "VarianceSourceSelector"]
