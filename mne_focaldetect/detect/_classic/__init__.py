"""The sliding SVD, and the published rule on it."""

from ._method import ClassicMethod
from ._parameters import CLASSIC_CONSTRAINTS, Limits

__all__ = ["CLASSIC_CONSTRAINTS", "ClassicMethod", "Limits"]
