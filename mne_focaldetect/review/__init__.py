"""The report: its findings, its templates and its script."""

from ._report import make_report

__all__ = ["make_report"]
