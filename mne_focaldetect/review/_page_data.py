"""What the page's script needs, as JSON."""

import base64
import json
from typing import Any

import mne
import numpy as np

from .._drawing import Montage, clinical_montage, focus_color, round_size
from .._utils import Array
from ..detect import Detections, Focus

_BUDGET = 6_000_000  # bytes of EEG
_SFREQ, _HALF = 128.0, 1.5  # Hz, and s on each side of a discharge
_SEIZURE_SFREQ, _SEIZURE_HALF, _MAX_SEIZURES = 100.0, 10.0, 25
_BEST = 3  # events of each focus that are shown
_ALWAYS = 20  # events of each focus whose EEG is included, whatever their score
_BATCH = 200  # events that are read at a time
_NOWHERE = 9  # head radii, for an event that has no place
_STEPS = 20  # of a byte, between two rows


def _montage(found: Detections) -> Montage:
    return clinical_montage(
        found.electrodes, found.electrode_pos, found.scalp.directions
    )


def _excerpts(
    found: Detections, raw: mne.io.BaseRaw, times: Array, half: float, sfreq: float
) -> list[Any]:
    """Return the EEG around each of ``times`` in bytes, with the µV between its rows."""
    out, weights = [], _montage(found).weights
    for first in range(0, len(times), _BATCH):
        some = times[first : first + _BATCH]
        for data in found.get_eeg(raw, times=some, reach=half, sfreq=sfreq)[1]:
            rows = 1e6 * weights @ data
            gap = round_size(max(8 * rows.std(), np.abs(rows).max() / 1.5, 1e-6))
            samples = np.clip(np.round(rows / gap * _STEPS), -127, 127).astype(np.int8)
            text = base64.b64encode(samples.tobytes()).decode()
            out.append({"gap": gap, "half": half, "samples": text})
    return out


def _columns(found: Detections, times: Array) -> dict[str, Array]:
    place = found.scalp.relative(found.pos)
    place = np.nan_to_num(np.where(found.focal[:, None], place, _NOWHERE), nan=_NOWHERE)
    return {
        "time": times.round(3),
        "onset": found.onsets.round(3),
        "duration": found.durations.round(3),
        "score": np.nan_to_num(found.score).round(3),  # a marked seizure has none
        "place": np.round(100 * place).astype(int),
    }


def page_data(
    raw: mne.io.BaseRaw, found: Detections, foci: list[Focus], seizures: Detections
) -> str:
    """Return the events, and the EEG of as many as fit, safe to put in a script."""
    montage = _montage(found)
    member, priority, best = np.full(len(found), -1), found.score.astype(float), []
    for number, focus in enumerate(foci):
        rows = np.flatnonzero(np.isin(found.times, focus.detections.times))
        member[rows] = number
        rows = rows[np.argsort(-found.score[rows], kind="stable")]
        priority[rows[:_ALWAYS]] = np.inf
        best.append(rows[:_BEST].tolist())
    room = _BUDGET // round(len(montage.names) * 2 * _HALF * _SFREQ)
    shown = np.sort(np.argsort(-priority, kind="stable")[:room])
    excerpts = _excerpts(found, raw, found.times[shown], _HALF, _SFREQ)
    eeg = dict(zip(shown.tolist(), excerpts, strict=True))

    middles = np.minimum(
        seizures.onsets + _SEIZURE_HALF / 2, seizures.recording_duration - 0.1
    )
    if _montage(seizures).names == montage.names:
        excerpts = _excerpts(
            seizures, raw, middles[:_MAX_SEIZURES], _SEIZURE_HALF, _SEIZURE_SFREQ
        )
        eeg |= {len(found) + i: excerpt for i, excerpt in enumerate(excerpts)}
    first, second = _columns(found, found.times), _columns(seizures, middles)
    data = {
        name: np.concatenate([first[name], second[name]]).tolist() for name in first
    } | {
        "focus": member.tolist() + [-1] * len(seizures),
        "discharges": len(found),
        "foci": [
            {
                "region": f.region,
                "focal": f.focal,
                "color": focus_color(i),
                "best": best[i],
            }
            for i, f in enumerate(foci)
        ],
        "length": found.recording_duration,
        "usable": found.usable_spans.round(1).tolist(),
        "minutes": found.usable_duration / 60,
        "rows": montage.names,
        "colors": montage.colors,
        "steps": _STEPS,
        "eeg": eeg,
    }
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
