"""A study as pages. Only its public attributes are read."""

from ._excerpts import Excerpts
from ._pages import as_png, image_source, read_asset, render
from ._report import ReportOptions, build_report, write_report

__all__ = [
    "Excerpts",
    "ReportOptions",
    "as_png",
    "build_report",
    "image_source",
    "read_asset",
    "render",
    "write_report",
]
