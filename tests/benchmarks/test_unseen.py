"""Each person is judged by the classifier that left them out. Run `make classifier` first."""

from pathlib import Path

import mne
import numpy as np
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.benchmarks.sets import AWAKE, INFANTS, TUNED

FOLDS = Path(__file__).parents[2] / "training" / "folds"
SETS = {
    "ward": "siena/PN[01][0156]-*_background.edf",
    "infants": INFANTS,
    "elderly": "elderly/*.edf",
    **{
        name: AWAKE[name] for name in ("cleaned adults", "uncleaned adults", "children")
    },
}
LONG_ENOUGH = ("infants", "elderly", "children")  # to measure a low false rate
RIGHT_SIDED = "PN00"  # the other patients' epilepsy is on the left
TWO_SIDED = "PN10"  # so that no detection can be called false
WITH_DISCHARGES = "v107"  # a child who has generalised spike-and-wave (model-labelled)
OWN_SIDE = 0.015  # m from the midline


def people(data, name):
    """Yield each recording's file name, its EEG, and a detector that has not seen it."""
    if not (
        folds := [fd.read_classifier(path) for path in sorted(FOLDS.glob("fold_*.h5"))]
    ):
        pytest.skip("make classifier has not been run")
    paths = sorted(data.glob(SETS[name]))
    for path, raw in zip(paths, recordings.healthy(data, SETS[name]), strict=True):
        if path.name.startswith((TWO_SIDED, WITH_DISCHARGES)):
            continue
        unseen = [
            fold
            for fold in folds
            if not path.name.startswith(tuple(fold.provenance["people"]))
        ]
        classifier = None if len(unseen) == len(folds) else unseen[0]
        yield path.name, raw, fd.FocalDetector(classifier=classifier)


def found_share(data, raw, detector, interval, low_pass, rng):
    names, fields, _ = recordings.patches(data)
    present = np.isin(names, raw.ch_names)
    peaks = np.arange(rng.uniform(3, 12), raw.duration - 3, interval)
    course = recordings.spike_train(raw.times, peaks)
    if low_pass:  # the recording's own, or the filter would give the spikes away
        course = mne.filter.filter_data(course, raw.info["sfreq"], None, low_pass)
    field = rng.choice(fields)[present]
    mixed = recordings.add_source(
        raw, np.array(names)[present].tolist(), field, course, 3
    )
    return len(fd.match_events(detector.fit(mixed).detect(mixed).times, peaks)), len(
        peaks
    )


@pytest.mark.parametrize("name", SETS)
def test_false_and_found(data, report, name):
    rng, minutes, n_false, foci, hits = (
        np.random.default_rng(0),
        0,
        0,
        [],
        {9: [], 45: []},
    )
    for file, raw, detector in people(data, name):
        found = detector.fit(raw).detect(raw)
        false, sides = np.ones(len(found), bool), [f.side for f in found.cluster(raw)]
        if name == "ward":  # discharges on the patient's own side may be real
            own, sign = ("right", 1) if file.startswith(RIGHT_SIDED) else ("left", -1)
            false = sign * found.pos[:, 0] <= OWN_SIDE
            sides = [side for side in sides if side != own]
        minutes, n_false = minutes + found.usable_duration / 60, n_false + false.sum()
        foci.append(bool(sides))
        for interval, counts in hits.items():
            low_pass = {"infants": 30, "elderly": 42}.get(name)
            counts.append(found_share(data, raw, detector, interval, low_pass, rng))
    row = report("unseen", name, f"{minutes:.0f} min", TUNED)
    row("False detections", n_false / minutes, "a minute")
    row = report("unseen", name, f"{len(foci)} recordings", TUNED)
    row("With a false focus", sum(foci), "recordings")
    for interval, counts in hits.items():
        n_found, n_added = np.sum(counts, 0)
        row = report("unseen", name, f"{n_added} spikes", TUNED)
        row(
            f"Added spikes found, {interval} s apart",
            round(100 * n_found / n_added),
            "%",
        )
    assert n_false / minutes <= (0.15 if name in LONG_ENOUGH else 0.3)
    assert np.mean(foci) <= 0.1
    assert np.divide(*np.sum(hits[9], 0)) >= 0.9
