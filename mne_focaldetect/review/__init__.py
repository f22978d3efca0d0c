"""A reader's decisions, and the application in which they are made.

The server is in `_server`, since only one command needs a web framework.
"""

from ..study import make_report  # released under this name
from ._applying import apply_review

__all__ = ["apply_review", "make_report"]
