"""The review report."""

from ._report import make_report

__all__ = ["make_report"]
