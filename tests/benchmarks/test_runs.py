"""Absences, and periodic and rhythmic patterns."""

import numpy as np

from tests import patterns, recordings
from tests.benchmarks.sets import AWAKE, INFANTS, TUNED, without_v107
from tests.detect.runs.test_patterns import scan
from tests.helpers import detect_seizures

# The experts' majority for 20 to 30 s of each clip, and its side (model-labelled)
CLIPS = {
    "LPD_sample1": ("periodic", 1),
    "LPD_sample3": ("periodic", -1),
    "GPD_sample1": ("periodic", 0),
    "GPD_sample2": ("periodic", 0),
    "LRDA_sample1": ("rhythmic", -1),
    "LRDA_sample3": ("rhythmic", 1),
    "GRDA_sample1": ("rhythmic", 0),
    "SZ_sample2": "seizure",
    "SZ_sample3": "seizure",
    "Other_sample3": None,
    "Other_sample4": None,
}


def cover(onset, end):
    return min(end, 30) - max(onset, 20)


def name_clip(raw):
    if any(cover(*span) > 3 for span in detect_seizures(raw).spans):
        return "seizure"
    runs = [run for run in scan(raw).runs() if cover(run.onset, run.end) > 3]
    best = max(runs, key=lambda run: cover(run.onset, run.end), default=None)
    return best and (best.kind, best.side)


def test_the_experts_patterns(data, report):
    n_right = sum(
        name_clip(recordings.healthy(data, f"patients/{name}_raw.fif")[0]) == expected
        for name, expected in CLIPS.items()
    )
    row = report("runs", "patients", f"{len(CLIPS)} clips", TUNED)
    row("Named as by the experts, with the right side", n_right, "clips")
    assert n_right >= 9


def test_normal_recordings(data, report):
    raws = [
        raw for glob in (*AWAKE.values(), INFANTS) for raw in without_v107(data, glob)
    ]
    n_with = sum(bool(scan(raw).runs()) for raw in raws)
    row = report("runs", "infants and awake sets", f"{len(raws)} recordings", TUNED)
    row("With any run, leaving out the child with spike-and-wave", n_with, "recordings")
    assert n_with <= len(raws) / 10


def test_simulated_absences(data, report):
    """Their waveform is not the package's own."""
    rng, hits = np.random.default_rng(1), []
    for seed, child in enumerate(3 * without_v107(data, "uncleaned/*.mat")):
        raw = child.copy().crop(0, 60)
        onset, duration, rate = rng.uniform([10, 3, 2.5], [40, 15, 4])
        course = patterns.spike_wave(
            raw.times, onset, duration, rate, rng.uniform(0.5, 1.5), seed=seed
        )
        field = [patterns.FIELDS["generalised"].get(n, 0) for n in raw.ch_names]
        mixed = recordings.add_source(raw, raw.ch_names, np.array(field), course, 4)
        found = detect_seizures(mixed)
        hits.append(
            found.regions == ["generalised"]
            and np.abs(found.spans - [onset, onset + duration]).max() < 1
            and abs(found.frequency[0] - rate) < 0.3
        )
    row = report("runs", "children", f"{len(hits)} absences", TUNED)
    row(
        "Simulated at SNR 4, for 3 to 15 s at 2.5 to 4 Hz: both ends within 1 s, and the "
        "rate within 0.3 Hz",
        100 * np.mean(hits),
        "%",
    )
    assert np.mean(hits) >= 0.97
