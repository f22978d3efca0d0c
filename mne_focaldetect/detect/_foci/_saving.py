"""Foci as plain values: each group's members and its average."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._averaging import Average
from ._focus import GENERALISED, Focus
from ._placing import make_evoked, make_focus
from ._results import Foci, Mimic

if TYPE_CHECKING:
    from .._base import Detections


def encode_foci(foci: Foci, found: "Detections") -> dict[str, Any]:
    """Return plain values for the foci among some discharges."""

    def encode(group: Focus | Mimic, **others: Any) -> dict[str, Any]:
        return others | {
            "rows": np.flatnonzero(np.isin(found.times, group.detections.times)),
            "average": vars(group._average),
            "sfreq": float(group.evoked.info["sfreq"]),
        }

    return {
        "foci": [
            encode(f, evidence=f.evidence, generalised=f.region == GENERALISED)
            for f in foci
        ],
        "possible": [encode(focus, evidence=focus.evidence) for focus in foci.possible],
        "mimics": [encode(m, name=m.name, reason=m.reason) for m in foci.mimics],
    }


def decode_foci(state: dict[str, Any], found: "Detections") -> Foci:
    """Rebuild what `encode_foci` was given."""

    def focus(one: dict[str, Any]) -> Focus:
        mean = Average(**one["average"])
        members, generalised = found[one["rows"]], one.get("generalised", False)
        return make_focus(members, mean, one["sfreq"], one["evidence"], generalised)

    def mimic(one: dict[str, Any]) -> Mimic:
        mean = Average(**one["average"])
        evoked = make_evoked(mean, found.analysis.cap.layout, one["sfreq"])
        return Mimic(one["name"], one["reason"], found[one["rows"]], evoked, mean)

    return Foci(
        map(focus, state["foci"]),
        map(mimic, state["mimics"]),
        possible=map(focus, state["possible"]),
    )
