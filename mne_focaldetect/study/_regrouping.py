"""Foci as a reader has regrouped them.

A discharge's column ``group`` may name the reader's group that it was moved to. That group is
the focus which holds most of the discharges that are labelled as its anchors, so it survives
new decisions and new recordings.
"""

from dataclasses import replace

import numpy as np

from ..detect import Detections, Foci

ANCHOR = " anchor"  # how the label ends of a discharge that was in the group already
NO_GROUP = "none"  # the label of one that belongs to no focus


def regroup(foci: Foci, found: Detections) -> Foci:
    """Move the labelled discharges. A focus keeps the average of those that it had."""
    labels = found.table.get("group", np.full(len(found), ""))
    if not np.any(labels != ""):
        return foci
    members = np.array([np.isin(found.times, f.detections.times) for f in foci], bool)
    members = members.reshape(len(foci), len(found))
    moved, before = labels == NO_GROUP, members.copy()
    members[:, moved] = False
    for name in {label.removesuffix(ANCHOR) for label in labels.tolist()} - {
        "",
        NO_GROUP,
    }:
        if (anchors := before[:, labels == name + ANCHOR].sum(1)).any():
            members[:, labels == name] = (
                np.arange(len(foci))[:, None] == anchors.argmax()
            )
            moved |= labels == name

    def left_in(group: Detections) -> Detections:
        return group[~np.isin(group.times, found.times[moved])]

    mimics = (replace(one, detections=left_in(one.detections)) for one in foci.mimics)
    possible = (
        replace(one, detections=left_in(one.detections)) for one in foci.possible
    )
    return Foci(
        (
            replace(f, detections=found[rows])
            for f, rows in zip(foci, members, strict=True)
            if rows.any()
        ),
        (one for one in mimics if len(one.detections)),
        possible=(one for one in possible if len(one.detections)),
    )
