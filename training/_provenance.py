"""What a shipped network records of its training."""

from typing import Any

from mne_focaldetect._utils import library_versions

from ._recordings import COLLECTIONS, Clip


def describe_training(clips: list[Clip], left_out: int | None) -> dict[str, Any]:
    """Return the data and the people that a network without one fold has seen."""
    return {
        "data": sorted({collection.credit for collection in COLLECTIONS.values()}),
        "people": sorted({clip.person for clip in clips if clip.fold != left_out}),
        "held_out": sorted({clip.person for clip in clips if clip.fold == left_out}),
        "written_by": library_versions(),
    }
