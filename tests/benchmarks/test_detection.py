"""False detections, foci and seizures, on the recordings of people without epilepsy."""

import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.helpers import detect, detect_seizures, millimetres

SETS = {
    "cleaned adults": "healthy/Subject*.edf",
    "uncleaned adults": "uncleaned/*.edf",
    "children (unseen)": "uncleaned/*.mat",
    "visual task (unseen)": "healthy/*.set",
}


def everyone(data):
    return [raw for glob in SETS.values() for raw in recordings.healthy(data, glob)]


def backgrounds(data):
    names = set(recordings.patches(data)[0])
    return [r for r in everyone(data) if names <= set(r.ch_names) and r.duration > 110]


def test_healthy_people(data, report):
    n_foci = n_seizures = 0
    for name, pattern in SETS.items():
        raws = recordings.healthy(data, pattern)
        found = [detect(raw) for raw in raws]
        minutes = sum(one.usable_duration for one in found) / 60
        rate = sum(map(len, found)) / minutes
        classic = sum(len(detect(raw, method="classic")) for raw in raws) / minutes
        report(
            f"false a minute, {name}, {minutes:.0f} min",
            f"{rate:.2f} (classic {classic:.1f})",
        )
        n_foci += sum(bool(f.cluster(raw)) for f, raw in zip(found, raws, strict=True))
        n_seizures += sum(len(detect_seizures(raw)) for raw in raws)
        assert rate <= 1
    report(f"of {len(everyone(data))} recordings, with a focus", n_foci)
    report("false seizures", n_seizures)
    assert n_foci <= 0.1 * len(everyone(data))
    assert not n_seizures


@pytest.mark.parametrize("rise", [0.015, 0.03, 0.07])
def test_triangular_discharges(data, report, rise):
    names, fields, _ = recordings.patches(data)
    rng, hits = np.random.default_rng(0), []
    for raw in backgrounds(data):
        peaks = np.arange(3, raw.duration - 3, 9.0) + rng.random()
        course = recordings.spike_train(raw.times, peaks, rise)
        found = detect(recordings.add_source(raw, names, rng.choice(fields), course, 3))
        hits.append(len(fd.match_events(found.times, peaks)) / len(peaks))
    report(f"found at SNR 3, rising in {1e3 * rise:.0f} ms", f"{np.mean(hits):.2f}")
    assert np.mean(hits) > 0.7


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
    report(
        f"of {len(right)}: one focus as one, two 4 cm apart as two", f"{n_one}, {n_two}"
    )
    report(
        f"median error of the {len(errors)} called focal", f"{np.median(errors):.0f} mm"
    )
    report("patch inside the 95 % region", f"{np.mean(inside):.2f}")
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
    report(
        f"of {len(delays)} seizures with a peak SNR of {snr}, onset within 5 s",
        f"{share:.2f}",
    )
    assert share >= (0.9 if snr > 1 else 0.5)
