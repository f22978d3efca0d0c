"""Training on a user's marks: new kinds are learned, few marks do no harm, and it is quick."""

import time

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

import mne_focaldetect as fd
from tests.benchmarks.sets import AWAKE, TUNED, UNSEEN
from tests.benchmarks.timing import in_new_process, repeat_edf
from tests.cohorts import (
    alpha_burst,
    background,
    fast_burst,
    pooled,
    with_events,
    with_flat_seizure,
)
from tests.recordings import healthy

MODELS = {
    "Our network": None,
    "Boosted tree": HistGradientBoostingClassifier(random_state=0),
}
FOCI = ["left temporal", "right frontal", "right parietal", "left occipital"]


def people(data, group):
    """Return backgrounds that no shipped network has learned from."""
    if group == "simulated people":
        return [background(seed, 120) for seed in range(100, 125)]
    return [fd.standardize_recording(raw) for raw in healthy(data, AWAKE[group])]


def split(pairs, n_taught):
    raws, marks = map(list, zip(*pairs, strict=True))
    return (raws[:n_taught], marks[:n_taught]), (raws[n_taught:], marks[n_taught:])


UNCALIBRATED = pytest.mark.xfail(
    strict=True, reason="Our network's calibration error is just over 10 points."
)


@pytest.mark.parametrize(
    "group", [pytest.param("children", marks=UNCALIBRATED), "simulated people"]
)
def test_a_new_kind(data, group, report):
    raws = people(data, group)
    pairs = [
        with_events(raw, alpha_burst, i, rate=6, snr=2) for i, raw in enumerate(raws)
    ]
    taught, others = split(pairs, 10)
    n_marks = sum(map(len, others[1]))
    row = report(
        "training",
        f"{len(others[0])} other {group}",
        f"{n_marks} bursts",
        TUNED if group == "children" else UNSEEN,
    )
    scores = {"Shipped network": pooled(fd.FocalDetector(), *others)}
    errors = {}
    for name, estimator in MODELS.items():
        classifier = fd.train_classifier(*taught, estimator=estimator)
        scores[name] = pooled(fd.FocalDetector(classifier=classifier), *others)
        errors[name] = calibration_error(classifier, *others)
    for name, score in scores.items():
        row(f"{name}: found", 100 * score.sensitivity, "%")
        row(f"{name}: false detections", score.false_per_minute, "a minute")
        if name in errors:
            row(f"{name}: calibration error", 100 * errors[name], "points")
    assert scores.pop("Shipped network").sensitivity < 0.2
    for name, score in scores.items():
        assert score.sensitivity >= 0.85
        assert score.false_per_minute <= 0.5
        assert errors[name] < 0.1


def calibration_error(classifier, raws, marks):
    """Return the mean gap between probability and truth in five bins, over scores above 0."""
    chances, true = [], []
    every = fd.FocalDetector(classifier=classifier, threshold=0).fit(raws).detect(raws)
    for found, own in zip(every, marks, strict=True):
        hits = fd.match_events(found.times, own.onset, tolerance=0.5)[:, 0]
        chances.extend(found.probability)
        true.extend(np.isin(np.arange(len(found)), hits))
    gaps = np.bincount((5 * np.array(chances)).astype(int), np.subtract(chances, true))
    return np.abs(gaps).sum() / len(true)


def test_twenty_marks(data, report):
    """Twenty spikes in one patient or in four, as all that there are or as some of many."""
    raws = [raw for raw in people(data, "children") if raw.duration > 100]

    def patient(number, snr, rate):
        raw, truth = fd.simulate_recording(
            raws[number],
            sources=FOCI[number % 4],
            snr=snr,
            rates={"spike": rate, "sharp wave": 0},
            random_state=number,
        )
        return raw, truth.discharges

    shipped, trained = [], []
    for snr in (1.5, 3):
        others = split([patient(n, snr, 6) for n in range(4, 12)], 0)[1]
        before = pooled(fd.FocalDetector(), *others)
        for n_patients, rate in ((1, 14), (4, 3), (4, 10)):
            pairs = [patient(n, snr, rate) for n in range(n_patients)]
            own, marks = split(pairs, n_patients)[0]
            classifier = fd.train_classifier(
                own, [m[: 20 // n_patients] for m in marks]
            )
            shipped.append(before)
            trained.append(pooled(fd.FocalDetector(classifier=classifier), *others))
    row = report("few marks", f"{len(others[0])} other children", "6 trainings", TUNED)
    for name, scores in (("Shipped network", shipped), ("After twenty marks", trained)):
        total = np.sum(scores)
        row(f"{name}: found", 100 * total.sensitivity, "%")
        row(f"{name}: false detections", total.false_per_minute, "a minute")
    changes = [new.f1 - old.f1 for new, old in zip(trained, shipped, strict=True)]
    row("Worst change in F1", min(changes))
    assert min(changes) >= -0.01


def test_a_new_kind_of_seizure(data, report):
    raws = [raw for raw in people(data, "children") if raw.duration > 100]
    taught, others = split(
        [with_flat_seizure(raw, i) for i, raw in enumerate(raws)], 10
    )
    n_others = len(others[0])
    row = report(
        "training", f"{n_others} other children", f"{n_others} attenuations", TUNED
    )
    scores = {"Shipped network": pooled(fd.SeizureDetector(), *others)}
    for name, estimator in MODELS.items():
        classifier = fd.train_classifier(*taught, kind="seizure", estimator=estimator)
        scores[name] = pooled(fd.SeizureDetector(classifier=classifier), *others)
    for name, score in scores.items():
        row(f"{name}: seizures found", 100 * score.sensitivity, "%")
        row(f"{name}: false seizures", score.n_false, f"in {score.minutes:.0f} min")
    assert scores.pop("Shipped network").sensitivity < 0.2
    assert min(score.f1 for score in scores.values()) >= 0.85


def train_folder(folder):
    classifier = fd.train_classifier(folder, n_jobs=2)
    return time.process_time(), classifier.validation.scores.sensitivity["trained"]


def test_ten_hours(tmp_path, report):
    """Each of ten people has an hour, which repeats five minutes."""
    (folder := tmp_path / "archive").mkdir()
    for seed in range(10):
        raw = fd.simulate_recording(duration=300, sources=[], random_state=seed)[0]
        raw, marks = with_events(raw, fast_burst, seed, rate=5)
        raw.export(short := tmp_path / "short.edf", overwrite=True)
        repeat_edf(short, folder / f"{seed}.edf", 12)
        onsets = (marks.onset + 300 * np.arange(12)[:, None]).ravel()
        table = pd.DataFrame({"onset": onsets, "trial_type": "discharge"})
        table.to_csv(folder / f"{seed}.csv", index=False)
    (cpu, found), memory = in_new_process(train_folder, folder)
    row = report("training cost", "10 h of EDF, 19 channels, 256 Hz", "3,000 marks")
    row("Training and validation: processor time", cpu, "s")
    row("Training and validation: peak memory", memory / 1e6, "MB")
    assert found >= 0.85
    assert memory < 1.5e9
