"""The classic rule, the variance criterion, the radial-basis detector and the monitor."""

import zipfile

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests import recordings
from tests.benchmarks.sets import AWAKE, INFANTS, TUNED, UNSEEN, backgrounds, everyone
from tests.benchmarks.timing import timed
from tests.helpers import millimetres


def test_variance_criterion(data, report):
    names, fields, centres = recordings.patches(data)
    rng, errors = np.random.default_rng(1), []
    for raw in 4 * recordings.healthy(data, AWAKE["cleaned adults"]):
        raw, patch = raw.copy().pick(names), rng.integers(200)
        first = raw.copy().crop(0, 80)
        course = recordings.spike_train(first.times, np.arange(3, 78, 4))
        mixed = recordings.add_source(first, names, fields[patch], course, 3)
        selector = fd.VarianceSourceSelector().fit(mixed, baseline=raw.crop(80))
        errors.append(millimetres(selector.pos_[0], centres[patch]))
    row = report("other methods", "cleaned adults", f"{len(errors)} patches", TUNED)
    row("Variance criterion, 19 spikes at SNR 3: median error", np.median(errors), "mm")
    assert np.median(errors) <= 20


@pytest.mark.parametrize(
    ("name", "repeats"),
    [("cleaned adults", 10), ("uncleaned adults", 12), ("children", 4), ("infants", 6)],
)
def test_one_brief_event(data, report, name, repeats):
    """The settings were chosen on other draws from the awake sets, and never on the infants."""
    names, fields, centres = recordings.patches(data)
    people = [
        raw.copy().pick(names).crop(0, 55).resample(256)
        for raw in recordings.healthy(data, AWAKE.get(name, INFANTS))
        if raw.duration > 56
    ]
    rng, errors = np.random.default_rng(3), []
    for raw in repeats * people:
        start, patch = rng.uniform(14, 40), rng.integers(200)
        piece = raw.copy().crop(start, start + 12)
        course = recordings.brief_event(piece.times, rng.uniform(2, 10))
        mixed = recordings.add_source(piece, names, fields[patch], course, 5)
        selector = fd.VarianceSourceSelector().fit(
            mixed, baseline=raw.copy().crop(0, 12)
        )
        errors.append(millimetres(selector.pos_[0], centres[patch]))
    share = np.mean(np.less(errors, 30))
    seen = UNSEEN if name == "infants" else TUNED
    row = report("other methods", name, f"{len(errors)} events", seen)
    row(
        "Variance criterion, one event of 0.2 s at SNR 5: within 30 mm",
        100 * share,
        "%",
    )
    # The aim is 0.8. Children and infants move, and a larger artefact then wins.
    assert share >= (0.8 if "adults" in name else 0.64)


# Each with the most false detections a minute, and the least shares found at SNR 3 and 5
DETECTORS = {
    "Classic": (fd.FocalDetector(method="classic"), 35, 0.72, 0.92),
    "Radial basis, triples": (fd.RBFSpikeDetector(regions="triples"), 10.5, 0.64, 0.91),
    "Radial basis, pairs": (fd.RBFSpikeDetector(), 7, 0.78, 0.92),
    "Radial basis, no regions": (fd.RBFSpikeDetector(grouped=False), 25, 0.95, 0.98),
}


@pytest.mark.parametrize("name", DETECTORS)
def test_detectors_side_by_side(data, report, name):
    (detector, most_false, *least_found), raws = DETECTORS[name], everyone(data)
    names, fields, _ = recordings.patches(data)
    found = detector.fit(raws[0]).detect(raws)
    minutes, seen = (
        sum(f.usable_duration for f in found) / 60,
        UNSEEN if name == "Classic" else TUNED,
    )
    rate = sum(map(len, found)) / minutes
    row = report("other methods", "all awake sets", f"{minutes:.0f} min", seen)
    row(f"{name}: false detections", rate, "a minute")
    shares = []
    for snr in (3, 5):
        rng, counts = np.random.default_rng(0), []
        for raw in backgrounds(data):
            peaks = np.arange(3, raw.duration - 3, 9.0)
            course = recordings.spike_train(raw.times, peaks)
            mixed = recordings.add_source(raw, names, rng.choice(fields), course, snr)
            counts.append(
                (len(fd.match_events(detector.detect(mixed).times, peaks)), len(peaks))
            )
        n_found, n = np.sum(counts, 0)
        row = report(
            "other methods", "ernie's patches in awake EEG", f"{n} spikes", seen
        )
        row(f"{name}: found at SNR {snr}", 100 * n_found / n, "%")
        shares.append(n_found / n)
    assert rate <= most_false
    assert np.greater_equal(shares, least_found).all()


def plain_error(clip):
    """Return the relative error of a least-squares prediction from the last two samples."""
    clip = clip - clip.mean()
    past, target = np.column_stack([clip[1:-1], clip[:-2]]), clip[2:]
    return np.sqrt(np.linalg.lstsq(past, target)[1][0] / (target**2).sum())


BONN = {"N": "opposite the focus", "F": "in the focus", "S": "during seizures"}


@pytest.mark.parametrize("name", BONN)
def test_bonn(data, report, name):
    with zipfile.ZipFile(data / "intracranial" / f"{name}.zip") as archive:
        files = [f for f in archive.namelist() if f.lower().endswith(".txt")]
        clips = np.array([np.loadtxt(archive.open(file)) for file in files])[:, :1736]
    monitor = fd.PreictalMonitor(info=mne.create_info(1, 173.61, "seeg"))
    errors = monitor.fit_transform(1e-6 * clips[:, None])[:, 0]
    row = report("other methods", f"Bonn, {BONN[name]}", f"{len(clips)} clips", UNSEEN)
    row("Median prediction error, one layer", np.nanmedian(errors))
    known = np.isfinite(errors)  # a clip that saturates is left out
    assert known.mean() > 0.9
    assert_allclose(errors[known], list(map(plain_error, clips[known])), rtol=1e-3)


@pytest.mark.parametrize("n_layers", [1, 2])
def test_an_hour_of_80_contacts(tmp_path, report, n_layers):
    names = [f"{electrode}{i + 1}" for electrode in "ABCDEFGH" for i in range(10)]
    samples = np.random.default_rng(0).normal(0, 1e-4, (80, 512 * 3600))
    raw = mne.io.RawArray(samples, mne.create_info(names, 512, "eeg"))
    raw.export(path := tmp_path / "a.edf")
    peer, _ = timed(lambda: mne.io.read_raw_edf(path, preload=True).filter(1, 45), 2)
    monitor = fd.PreictalMonitor(n_layers).fit(fd.read_recording(path).crop(0, 120))
    ours, errors = timed(lambda: monitor.transform(fd.read_recording(path)), 2)
    row = report("other speed", "noise, 80 contacts at 512 Hz", "1 h")
    row(
        f"`PreictalMonitor({n_layers})`, over MNE's read and filter",
        ours / peer,
        "times",
    )
    assert len(errors) == 3600 / monitor.segment_duration(raw)
    assert errors.min() > 0.9  # noise can hardly be predicted
    assert errors.max() < 1.01
