"""What the page's script needs, as JSON."""

import base64
import json
from typing import Any

import mne
import numpy as np

from .._drawing._traces import clinical_montage, round_size
from .._utils._typing import Array
from ..detect import Detections, Focus
from ..detect._core._excerpts import at_onsets, surroundings
from ..detect._core._plots import focus_color

_BUDGET = 6_000_000  # bytes of EEG
_SFREQ, _HALF = 128.0, 1.5  # Hz, and s on each side of a discharge
_SEIZURE_SFREQ, _SEIZURE_HALF, _MAX_SEIZURES = 100.0, 10.0, 25
_BEST = 3  # events of each focus that are shown
_STEPS = 20  # of a byte, between two rows


def _excerpts(
    found: Detections, raw: mne.io.BaseRaw, weights: Array, half: float, sfreq: float
) -> list[Any]:
    """Return the EEG around each event in bytes, with the µV between its rows."""
    out = []
    for first in range(0, len(found), 200):
        for data in surroundings(found[first : first + 200], raw, half, sfreq)[1]:
            rows = 1e6 * weights @ data
            gap = round_size(max(8 * rows.std(), np.abs(rows).max() / 1.5, 1e-6))
            samples = np.clip(np.round(rows / gap * _STEPS), -127, 127).astype(np.int8)
            text = base64.b64encode(samples.tobytes()).decode()
            out.append({"gap": gap, "half": half, "samples": text})
    return out


def _columns(found: Detections) -> dict[str, Array]:
    place = found._context.setup.spaces.scalp.relative(found.pos)
    place = np.nan_to_num(np.where(found.focal[:, None], place, 9), nan=9)
    return {
        "time": found.times.round(3),
        "onset": found.onsets.round(3),
        "duration": found.durations.round(3),
        "score": found.score.round(3),
        "place": np.round(100 * place).astype(int),  # 900 is nowhere
    }


def page_data(
    raw: mne.io.BaseRaw, found: Detections, foci: list[Focus], seizures: Detections
) -> str:
    """Return the events, and the EEG of as many as fit, safe to put in a script."""
    layout = found._context.setup.layout
    montage = clinical_montage(layout.electrodes, layout.pos)
    member, priority, best = np.full(len(found), -1), found.score.astype(float), []
    for number, focus in enumerate(foci):
        rows = np.flatnonzero(np.isin(found.times, focus.detections.times))
        member[rows] = number
        rows = rows[np.argsort(-found.score[rows], kind="stable")]
        priority[rows[:20]] = np.inf
        best.append(rows[:_BEST].tolist())
    room = _BUDGET // round(len(montage.names) * 2 * _HALF * _SFREQ)
    shown = np.sort(np.argsort(-priority, kind="stable")[:room])
    excerpts = _excerpts(found[shown], raw, montage.weights, _HALF, _SFREQ)
    eeg = dict(zip(shown.tolist(), excerpts, strict=True))

    own = seizures._context.setup.layout
    ictal = clinical_montage(own.electrodes, own.pos)
    onsets = at_onsets(seizures, _SEIZURE_HALF / 2)
    if ictal.names == montage.names:
        excerpts = _excerpts(
            onsets[:_MAX_SEIZURES], raw, ictal.weights, _SEIZURE_HALF, _SEIZURE_SFREQ
        )
        eeg |= {len(found) + i: excerpt for i, excerpt in enumerate(excerpts)}
    first, second = _columns(found), _columns(onsets)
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
        "length": found._context.duration,
        "usable": found._context.usable.round(1).tolist(),
        "minutes": found.usable_duration / 60,
        "rows": montage.names,
        "colors": montage.colors,
        "steps": _STEPS,
        "eeg": eeg,
    }
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
