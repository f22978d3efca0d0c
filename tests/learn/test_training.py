"""What train_classifier learns, and what it says of itself."""

import warnings

import mne
import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import StandardScaler

import mne_focaldetect as fd
from tests.cohorts import background, cohort, pooled, with_flat_seizure
from tests.helpers import assert_finds, assert_same, detect


def test_a_new_kind_is_found_in_other_people(trained, raw, truth):
    others = cohort(
        range(10, 16), rate=12, snr=1.5
    )  # the shipped one knows larger bursts
    shipped = pooled(fd.FocalDetector(), *others)
    score = pooled(fd.FocalDetector(classifier=trained), *others)
    assert score.sensitivity >= 0.85 > shipped.sensitivity + 0.3
    assert score.false_per_minute <= 0.5
    assert_finds(detect(raw, classifier=trained), truth)  # spikes are not forgotten


def test_the_validation_counts_as_score_events_does(trained, marked):
    validation = trained.validation
    for patient, raw, marks in zip(validation.groups, *marked, strict=True):
        score = fd.score_events(detect(raw), marks, tolerance=0.5)
        row = validation.patients.loc["shipped", patient]
        assert (row.hits, row["false"]) == (score.n_hits, score.n_false)
    scores = validation.scores
    assert scores.sensitivity.trained > 0.8 > scores.sensitivity.shipped
    assert trained.false_rate == scores.false_per_minute.trained
    assert validation.curves.loc["trained", 1.6].equals(scores.loc["trained"])
    assert validation.curves.hits.trained.is_monotonic_decreasing
    assert len(validation.plot(show=False).axes[0].get_legend().texts) == 2
    bars = validation.plot_reliability(show=False).axes[0].containers
    assert len(bars) == len(validation.reliability) > 0


def test_probabilities_add_up_to_the_true_events_in_other_people(
    trained, others, found
):
    detector = fd.FocalDetector(classifier=trained, threshold=-2).fit(others[0])
    expected = sum(one.probability.sum() for one in detector.detect(others[0]))
    assert expected == pytest.approx(pooled(detector, *others).n_hits, rel=0.15)
    assert np.isnan(found.probability).all()


def test_rough_and_incomplete_marks(marked, others):
    rng = np.random.default_rng(0)
    some = [m.onset[::2] + rng.uniform(-0.25, 0.25, len(m) // 2) for m in marked[1]]
    with pytest.warns(RuntimeWarning, match="clean=False"):
        classifier = fd.train_classifier(marked[0], some, n_folds=2)
    assert classifier.validation.marked_share == pytest.approx(0.5, abs=0.15)
    assert pooled(fd.FocalDetector(classifier=classifier), *others).f1 > 0.8


@pytest.fixture(scope="module")
def spiking():
    people = [
        fd.simulate_recording(
            duration=60, sfreq=128, snr=4, rates={"spike": 9}, random_state=seed
        )
        for seed in (2, 3)
    ]
    return [raw for raw, _ in people], [truth.discharges for _, truth in people]


def test_without_a_clear_gain_the_shipped_network_is_kept(spiking, raw, found):
    classifier = fd.train_classifier(*spiking)
    assert classifier.validation.used == "shipped"
    again = detect(raw, classifier=classifier)
    assert_same(again, found)
    assert np.median(again.probability) > 0.8


def test_it_warns_when_training_made_things_worse(spiking):
    with pytest.warns(RuntimeWarning, match="made things worse"):
        fd.train_classifier(*spiking, estimator=DummyClassifier(), clean=True)


def test_patients_are_left_out_whole(marked):
    """Each of these people's events is in two recordings, which must share a fold."""
    raws, marks = (2 * some[:2] for some in marked)
    fitted = []

    class Recorder(DummyClassifier):
        def fit(self, X, y):
            fitted.append((int(y.sum()), len(X[y == 1].drop_duplicates())))
            return super().fit(X, y)

    with warnings.catch_warnings(action="ignore"):  # that it learns nothing
        classifier = fd.train_classifier(
            raws, marks, groups=list("abab"), estimator=Recorder(), clean=True
        )
    assert classifier.validation.groups == ["a", "b"]
    assert fitted == [(24, 12), (24, 12), (48, 24)]


def test_one_patient_is_validated_in_parts(marked):
    with pytest.warns(RuntimeWarning, match="from one patient"):
        classifier = fd.train_classifier(
            marked[0][0], marked[1][0], n_folds=2, clean=True
        )
    validation = classifier.validation
    assert not validation.by_patient
    assert validation.minutes.sum() == pytest.approx(1, abs=0.01)
    assert validation.scores.loc["trained", ["hits", "missed"]].sum() == 12


def test_seizures_of_a_new_kind(tmp_path):
    people = [with_flat_seizure(background(seed, 120), seed) for seed in range(8)]
    raws, marks = map(list, zip(*people, strict=True))
    classifier = fd.train_classifier(raws[:6], marks[:6], kind="seizure", n_folds=2)
    classifier.save(path := tmp_path / "seizures.h5")
    detector = fd.SeizureDetector(classifier=path)
    assert pooled(fd.SeizureDetector(), raws[6:], marks[6:]).n_hits < 2
    assert pooled(detector, raws[6:], marks[6:]).f1 == 1

    detector.save(tmp_path / "detector.h5")
    stream = fd.read_estimator(tmp_path / "detector.h5").stream(raws[7].info)
    live = fd.concatenate_detections([stream.push(raws[7].get_data()), stream.flush()])
    assert fd.score_events(live, marks[7]).f1 == 1
    for given in (path, classifier):
        with pytest.raises(ValueError, match="seizure"):
            fd.FocalDetector(classifier=given).fit(raws[0])


def notes(onsets, text="discharge", duration=0):
    return mne.Annotations(onsets, duration, text)


@pytest.mark.parametrize(
    ("marks", "options", "message"),
    [
        ([notes([]), notes([])], {}, "no marks of discharges"),
        (None, {}, "no marks of discharges"),
        ([notes([5], "rejected/discharge")] * 2, {}, "one class"),
        ([notes([0], duration=60)] * 2, {}, "only one class"),
        ([notes([5])] * 2, {"kind": "seizure"}, "no marks of seizures"),
        ([notes([5]), notes([5, 700])], {}, "recording 2: .* 700.0 s"),
        ([notes([5])], {}, "2 recordings, and marks for 1"),
        ([notes([5])] * 2, {"groups": ["a"]}, "groups for 1"),
        ([notes([5])] * 2, {"kind": "spike"}, "kind is 'spike'"),
        (
            [notes([5])] * 2,
            {"estimator": LinearRegression()},
            "no scikit-learn classifier",
        ),
        (
            [notes([5])] * 2,
            {"estimator": StandardScaler()},
            "no scikit-learn classifier",
        ),
    ],
)
def test_mistakes(marked, marks, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fd.train_classifier(marked[0][:2], marks, **options)
