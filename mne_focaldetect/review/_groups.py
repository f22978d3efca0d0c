"""The groups in which the application lists the events."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._drawing import focus_color, focus_name
from .._utils import Array, describe_rate, list_lobes
from ..detect import Focus
from ..recording import within
from ..study import REJECTED, UNREVIEWED, Study
from ._events import SAME_PEAK, is_suggestion

_REJECTED = "Rejected"
_GRAY = "#777777"


def _describe_focus(focus: Focus) -> str:
    text = f"Its rate is {describe_rate(focus.rate)}. "
    if focus.focal:
        text += f"Its likely lobes are {list_lobes(focus.lobes)}."
    else:
        text += "One source does not explain its field."
    return text + f" The evidence is {focus.strength}."


def list_groups(
    events: pd.DataFrame, study: Study, like_rejected: Array
) -> list[dict[str, Any]]:
    """Put each event in the first group that fits it, and return those with members."""
    groups = []
    free = np.ones(len(events), bool)
    is_discharge = (events.trial_type == "discharge").to_numpy()

    def add(
        name: str,
        members: Any,
        detail: str,
        color: str = _GRAY,
        focus: int | None = None,
    ) -> None:
        members = np.asarray(members) & free
        free[members] = False
        if members.any():
            ids = events.index[members].tolist()
            groups.append(
                {
                    "name": name,
                    "title": re.sub(r" \d+:", ",", name),  # which outlasts its number
                    "rejected": name.startswith(_REJECTED),
                    "detail": detail,
                    "color": color,
                    "focus": focus,
                    "ids": ids,
                }
            )

    def near(times: Array) -> Array:
        spans = np.column_stack([times, times])
        return is_discharge & within(
            events["at"].to_numpy(), spans, SAME_PEAK / 2, SAME_PEAK / 2
        )

    rejected = events.status == REJECTED
    for source in events.rejected_from[rejected].unique():
        name = f"{_REJECTED}: {source}" if source else _REJECTED
        add(
            name,
            rejected & (events.rejected_from == source),
            "These are left out of the findings.",
            "#bbbbbb",
        )
    add(
        "Suggested",
        is_suggestion(events),
        "These resemble the discharges that you accepted. They count once you accept them.",
        "#7b2cbf",
    )
    add(
        "Like the rejected",
        near(like_rejected) & (events.status == UNREVIEWED),
        "These resemble what you rejected. They count until you reject them too.",
    )
    for number, focus in enumerate(study.foci):
        add(
            f"{focus_name(number, focus.focal)}: {focus.region}",
            near(focus.detections.times),
            _describe_focus(focus),
            focus_color(number),
            number,
        )
    for number, mimic in enumerate(study.foci.mimics, 1):
        add(
            f"Not a focus {number}: {mimic.name}",
            near(mimic.detections.times),
            mimic.reason,
        )
    for focus in study.foci.possible:
        add(
            f"Possible focus: {focus.region}",
            near(focus.detections.times),
            _describe_focus(focus),
        )
    regions = ", ".join(dict.fromkeys(study.seizures.regions))
    add(
        "In unusable EEG",
        np.isin(events.peak_time, study.unplaced_events.peak_time),
        "These are kept, but their source cannot be found.",
    )
    add("Seizures", ~is_discharge, f"Their onsets are {regions}.", "#111111")
    add("Scattered", is_discharge, "Too few of these share a field to form a focus.")
    return sorted(groups, key=lambda group: group["rejected"])
