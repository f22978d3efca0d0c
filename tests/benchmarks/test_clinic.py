"""A whole clinical EEG against its staff's notes, and polyspikes added to healthy EEG."""

import re

import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.benchmarks.sets import TRAINED, TUNED
from tests.helpers import detect, detect_seizures

NOTE_SPAN = (-1.5, 0.7)  # s around a typed note, in which its discharge lies


def test_noted_discharges(data, report):
    """The notes are not exhaustive, so some of the other detections are real too."""
    raw = fd.read_recording(data / "clinic" / "absences.edf")
    found = detect(raw).outside(detect_seizures(raw))
    notes = [
        note["onset"]
        for note in raw.annotations
        if re.search("spike|sharp|EFD", note["description"])
    ]
    lags = found.times[:, None] - notes
    noted = (lags > NOTE_SPAN[0]) & (lags < NOTE_SPAN[1])
    others = found[~noted.any(1)]
    at_cz = np.sum(np.abs(others.maps).argmax(1) == others.electrodes.index("Cz"))
    row = report("clinic", "clinic", f"{len(notes)} notes", TUNED)
    row("Noted discharges found", noted.any(0).sum(), "discharges")
    row = report("clinic", "clinic", "30 min", TUNED)
    row("Other detections outside the seizures", len(others), "detections")
    row("Those that are largest at Cz", at_cz, "detections")
    assert noted.any(0).sum() >= 12
    assert len(others) <= 25
    assert at_cz <= 4
    assert [focus.region for focus in found.cluster(raw)] == ["generalised"]


@pytest.mark.parametrize(("name", "n_patches"), [("Focal", 1), ("Widespread", 40)])
def test_lone_polyspikes(data, report, name, n_patches):
    names, fields, _ = recordings.patches(data)
    rng, counts = np.random.default_rng(0), []
    for raw in recordings.healthy(data, "healthy/Subject*.edf"):
        peaks = np.arange(rng.uniform(3, 10), raw.duration - 3, 35)
        course = recordings.polyspike_train(raw.times, peaks)
        field = rng.choice(fields, n_patches).sum(0)
        found = detect(recordings.add_source(raw, names, field, course, 4))
        counts.extend((np.abs(peaks[:, None] - found.times) < 0.5).sum(1))
    share, each = np.mean(np.greater(counts, 0)), sum(counts) / np.count_nonzero(counts)
    source = "ernie's patches in cleaned adults"
    row = report("clinic", source, f"{len(counts)} polyspikes", TRAINED)
    row(f"{name} polyspikes found at SNR 4", 100 * share, "%")
    row(f"{name} polyspikes: detections for each", each, "detections")
    assert share >= 0.95
    assert each <= 1.1
