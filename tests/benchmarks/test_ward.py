"""The checks for what is not the brain's signal, on real EEG."""

import time

import numpy as np
import pytest

import mne_focaldetect as fd
from mne_focaldetect.recording import TESTS, _blocks
from mne_focaldetect.recording._checks import Screen
from tests import recordings
from tests.benchmarks.sets import INFANTS, TUNED
from tests.helpers import detect

RESTING = ["healthy/Subject*.edf", "elderly/*.edf", "siena/*_background.edf", INFANTS]
ILL = ["siena/*_seizure.edf", "patients/*_sample*_raw.fif", "patients/chb*.edf"]
PEOPLE = "adults and infants"


def read(data, patterns):
    return [raw for pattern in patterns for raw in recordings.healthy(data, pattern)]


def with_mishap(raw, mishap, seed, seconds=120):
    raw = raw.copy().crop(0, min(raw.times[-1], seconds))
    return fd.simulate_recording(raw, sources=[], mishaps=[mishap], random_state=seed)[
        0
    ]


def test_false_claims(data, report):
    for name, patterns in (
        (PEOPLE, [*RESTING, "uncleaned/*.edf"]),
        ("seizures and intensive care", ILL),
    ):
        checks = [fd.check_signal(raw) for raw in read(data, patterns)]
        row = report("ward", name, f"{len(checks)} recordings", TUNED)
        wiring = np.mean([bool(check.wiring) for check in checks])
        tests = sum(
            f.end - f.start for c in checks for f in c.stretches if f.cause in TESTS
        )
        row("Wrong wiring claimed", 100 * wiring, "%")
        row("Taken for a test or an open input", tests, "s")
        assert wiring <= 0.05
        assert tests <= (
            1e-3 * sum(c.duration for c in checks) if name == PEOPLE else 0
        )


def test_simulated_mishaps(data, report):
    raws = read(data, RESTING)
    row = report(
        "ward", f"{PEOPLE}, with simulated faults", f"{len(raws)} recordings", TUNED
    )
    for kind in TESTS:
        checks = [
            fd.check_signal(with_mishap(r, (kind, 25, 20), i))
            for i, r in enumerate(raws)
        ]
        share = np.mean([19 < c.seconds_by_cause.get(kind, 0) < 23 for c in checks])
        row(f"Left out under its name: {kind}", 100 * share, "%")
        left_out = np.mean(
            [
                sum(c.seconds_by_cause.get(test, 0) for test in TESTS) > 19
                for c in checks
            ]
        )
        row(f"Left out under any name: {kind}", 100 * left_out, "%")
        assert left_out > 0.9
    for kind, *names in (
        ("swapped", "T7", "T8"),
        ("swapped", "F7", "F8"),
        ("swapped", "C3", "C4"),
        ("swapped", "Fp1", "Fp2"),
        ("inverted", "T8"),
        ("own ears",),
    ):
        checks = [fd.check_signal(with_mishap(r, (kind, *names), 0)) for r in raws]
        share = np.mean([(kind, tuple(names)) in check.wiring for check in checks])
        row(f"Named: {' and '.join(names)} {kind}".replace("  ", " "), 100 * share, "%")
        assert share > 0.5 or "Fp1" in names


@pytest.mark.parametrize("kind", ["slowing", "hyperventilation", "photic stimulation"])
def test_normal_responses_make_no_focus(data, report, kind):
    raws = read(data, ["healthy/Subject*.edf"])
    raws = [
        with_mishap(raw, (kind, 20, 140), seed, 180) for seed, raw in enumerate(raws)
    ]
    found = [detect(raw) for raw in raws]
    n_foci = sum(bool(one.cluster(raw)) for one, raw in zip(found, raws, strict=True))
    row = report("ward", f"cleaned adults, with simulated {kind}", "12 people", TUNED)
    row("False detections", np.mean([one.rate for one in found]), "a minute")
    row("People with a focus", n_foci)
    assert n_foci <= 1


def test_time_of_the_checks(data, report, monkeypatch):
    raw = fd.read_recording(data / "clinic" / "absences.edf").load_data()
    spent = []

    def timed(owner, name):
        func = getattr(owner, name)

        def wrapper(*args):
            start = time.process_time()
            result = func(*args)
            spent.append(time.process_time() - start)
            return result

        monkeypatch.setattr(owner, name, wrapper)

    timed(Screen, "_machine_stretches")
    timed(_blocks, "background_covariance")
    timed(_blocks.Ledger, "_check_wiring")
    row = report("ward", "a routine EEG", "30 min")
    for detector in (fd.FocalDetector(), fd.SeizureDetector()):
        assert len(detector.fit(raw).detect(raw))
        spent.clear()
        start = time.process_time()
        for _ in range(5):
            detector.detect(raw)
        share = sum(spent) / (time.process_time() - start)
        row(
            f"Share of {type(detector).__name__}'s CPU time in the checks",
            100 * share,
            "%",
        )
