"""The finite-difference solver."""

from ._forward import make_fdm_forward

__all__ = ["make_fdm_forward"]
