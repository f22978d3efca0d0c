"""How a seizure's rhythm moves over the brain."""

from itertools import pairwise
from typing import TYPE_CHECKING

import mne
import numpy as np

from ....recording import Recording
from ..._base import Detections, check_seizures
from ..._core import GENERALISED, adaptive_band
from ._describing import name_onset, read_spectra
from ._onset import find_rhythm

if TYPE_CHECKING:
    import pandas as pd

_STRETCH = 8.0  # s at least; a shorter one holds too little of a rhythm
_MAX_STRETCHES = 20  # or a long seizure would take long to draw
_COLUMNS = (
    "start",
    "end",
    "frequency",
    "region",
    "probability",
    "mni_x",
    "mni_y",
    "mni_z",
)


def follow_seizure(
    raw: mne.io.BaseRaw, seizures: Detections, index: int = 0
) -> "pd.DataFrame":
    """Place a seizure's leading rhythm in one stretch after another, to show its spread.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording in which it was found.
    seizures : Detections
        From a `SeizureDetector`.
    index : int
        The seizure.

    Returns
    -------
    pandas.DataFrame
        A row for each stretch of about 8 s that has usable EEG: its ``start`` and ``end``
        (s), the rhythm's ``frequency`` (Hz), its ``region``, the ``probability`` of the
        likeliest lobe, and ``mni_x``, ``mni_y`` and ``mni_z`` (m). A stretch is much
        shorter than what places the onset, and so is less sure. A generalised seizure has
        one row.
    """
    import pandas as pd

    check_seizures(seizures)
    seizures.check_recording(raw)
    analysis, rows = seizures.analysis, []
    onset, duration = seizures.onsets[index], seizures.durations[index]
    n_stretches = int(np.clip(duration // _STRETCH, 1, _MAX_STRETCHES))
    edges = np.linspace(onset, onset + duration, n_stretches + 1)
    if seizures.regions[index] == GENERALISED:  # it has nowhere to spread to
        whole = [onset, edges[-1], seizures.frequency[index], GENERALISED]
        return pd.DataFrame([whole], columns=_COLUMNS[:4]).reindex(columns=_COLUMNS)
    band = adaptive_band(analysis.band.l_freq, analysis.band.h_freq)
    blocks = read_spectra(Recording(raw, analysis.cap.layout), band, onset, edges[-1])
    for start, end in pairwise(edges):
        if rhythm := find_rhythm(blocks, analysis.cap, start, end, onset):
            named = name_onset(rhythm, analysis.cap)
            place = np.append(named["lobes"].max(), analysis.in_mni(named["pos"]))
            place = place if named["focal"] else np.nan * place
            rows.append([start, end, np.median(rhythm.freqs), named["region"], *place])
    return pd.DataFrame(rows, columns=_COLUMNS)
