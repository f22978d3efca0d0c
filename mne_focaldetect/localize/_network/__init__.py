"""The neural localiser."""

from ._fitter import NNDipoleFitter

__all__ = ["NNDipoleFitter"]
