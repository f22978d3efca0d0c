"""False detections, foci and seizures, on the recordings of people without epilepsy."""

import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.benchmarks.sets import AWAKE, TRAINED, backgrounds, everyone, without_v107
from tests.helpers import detect, detect_seizures, millimetres

ADDED = "ernie's patches in awake EEG"
BLUNT_MISSED = pytest.mark.xfail(strict=True, reason="Only 95.7 % of these are found.")


def test_healthy_people(data, report):
    """With the shipped networks. test_unseen.py has the figures for unseen people."""
    children = sorted(data.glob(AWAKE["children"]))
    # This child has generalised spike-and-wave (model-labelled), which is rightly found.
    at = [path.stem for path in children].index("v107")
    with_discharges = recordings.healthy(data, AWAKE["children"])[at]
    raws = [raw for raw in everyone(data) if raw is not with_discharges]
    found = [detect(raw) for raw in raws]
    minutes = sum(one.usable_duration for one in found) / 60
    rate = sum(map(len, found)) / minutes
    n_foci = sum(bool(f.cluster(raw)) for f, raw in zip(found, raws, strict=True))
    row = report("discharges", "all awake sets", f"{len(raws)} recordings", TRAINED)
    row("False detections, shipped classifier", rate, "a minute")
    row("With a false focus, shipped classifier", n_foci, "recordings")
    assert rate <= 0.25
    assert n_foci <= 2
    normal = [raw for glob in AWAKE.values() for raw in without_v107(data, glob)]
    assert not any(len(detect_seizures(raw)) for raw in normal)


@pytest.mark.parametrize("rise", [0.015, 0.03, pytest.param(0.07, marks=BLUNT_MISSED)])
def test_triangular_discharges(data, report, rise):
    names, fields, _ = recordings.patches(data)
    rng, hits = np.random.default_rng(0), []
    for raw in backgrounds(data):
        peaks = np.arange(3, raw.duration - 3, 9.0) + rng.random()
        course = recordings.spike_train(raw.times, peaks, rise)
        found = detect(recordings.add_source(raw, names, rng.choice(fields), course, 3))
        hits.append((len(fd.match_events(found.times, peaks)), len(peaks)))
    n_found, n = np.sum(hits, 0)
    row = report("discharges", ADDED, f"{n} spikes", TRAINED)
    row(f"Found at SNR 3, rising in {1e3 * rise:.0f} ms", 100 * n_found / n, "%")
    assert n_found / n >= (0.93 if rise < 0.02 else 0.97)


def test_one_focus_and_two(data, report):
    names, fields, centres = recordings.patches(data)
    pairs = np.argwhere(np.abs(millimetres(centres[:, None], centres) - 40) < 2)
    rng, right, errors, inside = np.random.default_rng(0), [], [], []
    for raw in backgrounds(data):
        peaks = np.arange(3, raw.duration - 8, 8.0)
        first, second = rng.choice(pairs)
        courses = [recordings.spike_train(raw.times, peaks + lag) for lag in (0, 4)]
        one = recordings.add_source(raw, names, fields[first], courses[0], 3)
        two = recordings.add_source(one, names, fields[second], courses[1], 3, raw)
        foci = [detect(mixed).cluster(mixed) for mixed in (one, two)]
        right.append([len(foci[0]) == 1, len(foci[1]) == 2])
        for focus in [focus for focus in foci[0][:1] if focus.focal]:
            miss = centres[first] - focus.pos
            errors.append(1e3 * np.linalg.norm(miss))
            inside.append(miss @ np.linalg.solve(focus.covariance, miss) < 7.81)
    n_one, n_two = np.sum(right, 0)
    row = report(
        "foci", ADDED + ", standard positions", f"{len(right)} recordings", TRAINED
    )
    row("One focus comes out as one", n_one, "recordings")
    row("Two foci 4 cm apart come out as two", n_two, "recordings")
    row("Median error in the sphere, SNR 3", np.median(errors), "mm")
    row("Patch inside the 95 % ellipsoid", 100 * np.mean(inside), "%")
    assert np.median(errors) <= 15
    assert min(n_one, n_two) >= 0.85 * len(right)


@pytest.mark.parametrize("snr", [1, 2, 3])
def test_seizures(data, report, snr):
    names, fields, _ = recordings.patches(data)
    rng, delays = np.random.default_rng(snr), []
    for raw in 2 * backgrounds(data):
        duration = rng.uniform(20, 40)
        onset = rng.uniform(40, raw.duration - duration - 5)
        course = recordings.seizure_course(
            raw.times, onset, duration, rng.uniform(3, 9)
        )
        mixed = recordings.add_source(raw, names, rng.choice(fields), course, snr)
        delays.append(np.abs(detect_seizures(mixed).onsets - onset).min(initial=np.inf))
    share = np.mean(np.less(delays, 5))
    row = report("seizures", ADDED, f"{len(delays)} seizures", TRAINED)
    row(f"Simulated at SNR {snr}: onset found within 5 s", 100 * share, "%")
    assert share >= 0.93
