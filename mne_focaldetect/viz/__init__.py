"""Figures."""

from ._accuracy import plot_accuracy

__all__ = ["plot_accuracy"]
