"""Users' own models in the detectors, and in files."""

import sys

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import mne_focaldetect as fd
from mne_focaldetect.detect import find_similar
from tests.cohorts import pooled
from tests.helpers import assert_finds, assert_same, detect


@pytest.fixture(scope="module")
def trees(marked):
    estimator = HistGradientBoostingClassifier(
        max_iter=60, max_features=0.1, max_bins=32, random_state=0
    )
    return fd.train_classifier(*marked, estimator=estimator, n_folds=2)


@pytest.fixture(scope="module")
def labelled(marked):
    """The named features of three people's candidates, and which of them are marked."""
    tables, labels = [], []
    for raw, marks in list(zip(*marked, strict=True))[:3]:
        epochs = fd.FocalDetector().fit(raw).candidates(raw)
        times = epochs.events[:, 0] / raw.info["sfreq"]
        miss = np.abs(times[:, None] - marks.onset).min(1)
        clear = (miss < 0.05) | (miss > 0.25)
        tables.append(epochs.metadata[clear])
        labels.append(miss[clear] < 0.05)
    return pd.concat(tables), np.concatenate(labels)


def test_a_boosted_tree_finds_the_new_kind(trees, others):
    """Four minutes show it too little muscle for the false rate that the benchmark holds."""
    assert pooled(fd.FocalDetector(classifier=trees), *others).f1 > 0.9


@pytest.mark.parametrize("name", ["trained", "trees"])
def test_a_classifier_survives_every_file(name, request, others, tmp_path):
    classifier, raw = request.getfixturevalue(name), others[0][0]
    detector = fd.FocalDetector(classifier=classifier).fit(raw)
    found = detector.detect(raw)
    for number, thing in enumerate([classifier, detector, found, detector.scan(raw)]):
        thing.save(tmp_path / f"{number}.h5")
    again = fd.read_classifier(tmp_path / "0.h5")
    assert again.validation.curves.equals(classifier.validation.curves)
    results = [
        detect(raw, classifier=again),
        fd.read_estimator(tmp_path / "1.h5").detect(raw),
        saved := fd.read_detections(tmp_path / "2.h5"),
        fd.read_scan(tmp_path / "3.h5").detect(),
    ]
    for result in results:
        assert_allclose(result.probability, found.probability, atol=1e-6)
    similar, _ = find_similar(saved, raw, np.empty(0), np.empty(0), None)
    assert_same(similar, found)


def test_streams_and_foci_use_the_classifier(trained, others):
    raw, marks = others[0][0], others[1][0]
    detector = fd.FocalDetector(classifier=trained).fit(raw)
    stream = detector.stream(raw.info)
    live = fd.concatenate_detections([stream.push(raw.get_data()), stream.flush()])
    assert fd.score_events(live, marks).f1 > 0.8
    assert len(detector.detect(raw).cluster(raw)[0].detections) >= 0.8 * len(marks)


def test_a_model_that_its_user_fitted(labelled, others):
    table, labels = labelled
    columns = list(table.columns[::-2])
    for inputs in (table[columns], table.to_numpy()):
        model = make_pipeline(StandardScaler(), LogisticRegression()).fit(
            inputs, labels
        )
        assert pooled(clone(fd.FocalDetector(classifier=model)), *others).f1 > 0.8


def test_models_for_other_features_are_refused(labelled, raw):
    table, labels = labelled[0].iloc[:, :3], labelled[1]
    models = {
        "is not fitted": LogisticRegression(),
        "3 features without names": LogisticRegression().fit(table.to_numpy(), labels),
        "needs the features 'x": LogisticRegression().fit(
            table.add_prefix("x"), labels
        ),
        "Fit it on two": LogisticRegression().fit(table, np.arange(len(table)) % 3),
    }
    for message, model in models.items():
        with pytest.raises(ValueError, match=message):
            fd.FocalDetector(classifier=model).fit(raw)
    with pytest.raises(ValueError, match="does not compute for seizures"):
        fd.SeizureDetector(classifier=LogisticRegression().fit(table, labels)).fit(raw)


def doubled(table):
    return 2 * table


def test_what_skops_cannot_or_should_not_do(labelled, raw, tmp_path, monkeypatch):
    def fitted(function):
        model = make_pipeline(FunctionTransformer(function), LogisticRegression())
        model.fit(labelled[0].iloc[:, :3], labelled[1])
        return fd.FocalDetector(classifier=model).fit(raw)

    fitted(doubled).classifier_.save(path := tmp_path / "own.h5")
    with pytest.raises(ValueError, match=r"doubled.*trusted="):
        fd.read_classifier(path)
    assert fd.read_classifier(path, trusted=[f"{__name__}.doubled"]).model

    unsavable = fitted(lambda table: table)
    with pytest.raises(ValueError, match=r"joblib\.dump"):
        unsavable.save(tmp_path / "lambda.h5")
    monkeypatch.setitem(sys.modules, "skops.io", None)
    with pytest.raises(ImportError, match=r"mne-focaldetect\[skops\]"):
        fitted(doubled).classifier_.save(tmp_path / "without.h5")
    unsavable.detect(raw).save(tmp_path / "found.h5")  # a result is never lost to that
    assert {file.name for file in tmp_path.iterdir()} == {"own.h5", "found.h5"}


def test_candidates_go_out_and_scores_come_back(raw, truth):
    raw.crop(3)
    detector = fd.FocalDetector().fit(raw)
    epochs = detector.candidates(raw, tmin=-0.25, tmax=0.25)
    assert len(epochs) == len(epochs.metadata) > raw.duration
    peak = epochs.events[7, 0] - raw.first_samp
    assert_array_equal(
        epochs[7].get_data()[0], raw.get_data()[:, peak - 64 : peak + 65]
    )

    # The shipped network's own opinion gives the detector's own result.
    chances = expit(epochs.metadata["network score"].to_numpy() - 1.6)
    found, again = (
        detector.detect(raw),
        detector.detect_from_scores(raw, epochs, chances),
    )
    assert len(fd.match_events(again.times, found.times)) == len(found) == len(again)
    assert again.cluster(raw)[0].region == "right temporal"

    # No screen stands in the way of what that network thinks least of.
    worst = epochs[int(chances.argmin())]
    (time,) = detector.detect_from_scores(raw, worst, [0.9]).times
    assert time == pytest.approx((worst.events[0, 0] - raw.first_samp) / 256, abs=0.03)

    for wrong, message in [(chances[1:], "one for each"), (chances + 1, "expit")]:
        with pytest.raises(ValueError, match=message):
            detector.detect_from_scores(raw, epochs, wrong)
    other = fd.simulate_recording(duration=90, random_state=5)[0]
    with pytest.raises(ValueError, match="lie on no candidate"):
        detector.detect_from_scores(other, epochs, chances)


@pytest.mark.parametrize("Detector", [fd.FocalDetector, fd.SeizureDetector])
def test_fit_warns_of_marks_that_it_will_not_use(Detector, raw, truth):
    with pytest.warns(RuntimeWarning, match="train_classifier"):
        Detector().fit(raw, truth.discharges)


def test_cross_val_predict_gives_each_recording_s_annotations(raw, truth, found):
    X = [raw, raw.copy().crop(0, 30), raw, raw]
    predicted = cross_val_predict(fd.FocalDetector(), X, [truth.discharges] * 4, cv=2)
    assert [len(one) == len(found) for one in predicted] == [True, False, True, True]
    assert_allclose(predicted[2].onset, found.onsets, atol=1e-5)


def test_annotations_at_the_peaks_make_aligned_epochs(raw, truth, found):
    assert_finds(found, truth)
    raw.set_annotations(found.to_annotations(at_peaks=True))
    evoked = mne.Epochs(raw, tmin=-0.1, tmax=0.1, baseline=None).average()
    assert abs(evoked.times[evoked.data.std(0).argmax()]) < 0.01
