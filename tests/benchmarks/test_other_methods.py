"""The variance criterion, the radial-basis detector and the preictal monitor."""

import zipfile

import mne
import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.benchmarks.test_detection import SETS, backgrounds
from tests.benchmarks.timing import timed
from tests.helpers import millimetres


def test_variance_criterion(data, report):
    names, fields, centres = recordings.patches(data)
    rng, errors = np.random.default_rng(1), []
    for raw in 4 * recordings.healthy(data, SETS["cleaned adults"]):
        raw, patch = raw.copy().pick(names), rng.integers(200)
        first = raw.copy().crop(0, 80)
        course = recordings.spike_train(first.times, np.arange(3, 78, 4))
        mixed = recordings.add_source(first, names, fields[patch], course, 3)
        selector = fd.VarianceSourceSelector().fit(mixed, baseline=raw.crop(80))
        errors.append(millimetres(selector.pos_[0], centres[patch]))
    median, high = np.percentile(errors, [50, 75])
    report(
        "best source to the patch: median, third quartile",
        f"{median:.0f}, {high:.0f} mm",
    )
    assert median <= 25


@pytest.mark.parametrize(
    "detector",
    [
        fd.FocalDetector(),
        fd.FocalDetector(method="classic"),
        fd.RBFSpikeDetector(),
        fd.RBFSpikeDetector(grouped=False),
    ],
    ids=repr,
)
def test_detectors_side_by_side(data, report, detector):
    names, fields, _ = recordings.patches(data)
    detector.fit(backgrounds(data)[0])
    figures = []
    for pattern in SETS.values():
        found = detector.detect(recordings.healthy(data, pattern))
        figures.append(
            60 * sum(map(len, found)) / sum(f.usable_duration for f in found)
        )
    for snr in (3, 5):
        rng, hits = np.random.default_rng(0), []
        for raw in backgrounds(data):
            peaks = np.arange(3, raw.duration - 3, 9.0)
            course = recordings.spike_train(raw.times, peaks)
            mixed = recordings.add_source(raw, names, rng.choice(fields), course, snr)
            hits.append(
                len(fd.match_events(detector.detect(mixed).times, peaks)) / len(peaks)
            )
        figures.append(np.mean(hits))
    report(
        f"{detector}: false a minute by set; found at SNR 3, 5", np.round(figures, 2)
    )


def test_bonn(data, report):
    for name in "NFS":
        with zipfile.ZipFile(data / "intracranial" / f"{name}.zip") as archive:
            files = [f for f in archive.namelist() if f.lower().endswith(".txt")]
            clips = np.array([np.loadtxt(archive.open(file)) for file in files])[
                :, None
            ]
        for degree in (1, 3):
            monitor = fd.PreictalMonitor(
                degree=degree, info=mne.create_info(1, 173.61, "seeg")
            )
            quartiles = np.percentile(monitor.fit_transform(1e-6 * clips), [25, 50, 75])
            report(
                f"Bonn set {name}, degree {degree}: quartiles of the error",
                quartiles.round(3),
            )


@pytest.mark.parametrize("n_layers", [1, 2])
def test_an_hour_of_80_contacts(tmp_path, report, n_layers):
    names = [f"{electrode}{i + 1}" for electrode in "ABCDEFGH" for i in range(10)]
    samples = np.random.default_rng(0).normal(0, 1e-4, (80, 512 * 3600))
    mne.io.RawArray(samples, mne.create_info(names, 512, "eeg")).export(
        path := tmp_path / "a.edf"
    )
    peer, _ = timed(lambda: mne.io.read_raw_edf(path, preload=True).filter(1, 45), 2)
    monitor = fd.PreictalMonitor(n_layers).fit(fd.read_recording(path).crop(0, 120))
    ours, _ = timed(lambda: monitor.transform(fd.read_recording(path)), 2)
    report(
        f"{n_layers} layers, 512 Hz: time over MNE's reading and filtering",
        f"{ours / peer:.2f} ({peer:.1f} s)",
    )
