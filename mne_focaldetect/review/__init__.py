"""A reader's decisions, and the application in which they are made.

The server is in `_server`, since only one command needs a web framework.
"""

from ..study import make_report  # released under this name
from ._recording import RecordingReview, apply_review, review_files

__all__ = ["RecordingReview", "apply_review", "make_report", "review_files"]
