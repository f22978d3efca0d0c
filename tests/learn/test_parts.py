"""The mathematics of training, against known answers."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from mne_focaldetect.learn._aligning import choose_candidates
from mne_focaldetect.learn._archive import list_archive
from mne_focaldetect.learn._calibration import best_probability, fit_sigmoid
from mne_focaldetect.learn._sampling import PrioritySample

READ = {"montage": None, "allow_truncated": False}


def test_a_bounded_sample_keeps_sums_and_important_rows():
    rng, sample = np.random.default_rng(0), PrioritySample(4000)
    values = rng.exponential(size=100_000)
    for part in np.split(values, 100):
        sample.add({"x": part}, 1 + 500.0 * (part > 6), 1 - rng.random(len(part)))
    kept = sample.finish()
    assert len(kept["x"]) == 4000
    assert kept["x"] @ kept["weight"] == pytest.approx(values.sum(), rel=0.05)
    assert np.sum(kept["x"] > 6) == np.sum(values > 6)


def test_the_sigmoid_is_a_logistic_regression_and_finds_the_share_marked():
    rng = np.random.default_rng(0)
    outputs, ones = rng.normal(0, 4, 5000), np.ones(5000)
    true = rng.random(5000) < expit(1.7 * outputs - 2)
    peer = LogisticRegression(C=1e6).fit(outputs[:, None], true)
    expected = [peer.coef_[0, 0], peer.intercept_[0], 1]
    assert_allclose(fit_sigmoid(outputs, true, ones), expected, rtol=0.03)
    assert fit_sigmoid(outputs, true, ones, None).share > 0.97
    marked = true & (rng.random(5000) < 0.4)
    assert_allclose(fit_sigmoid(outputs, marked, ones, None), [1.7, -2, 0.4], rtol=0.2)


def test_the_deciding_probability_gives_the_highest_f1():
    rng = np.random.default_rng(0)
    odds = rng.normal(-4, 2, 200_000)
    true = rng.random(len(odds)) < expit(odds)

    def f1(probability):
        called = expit(odds) > probability
        return 2 * np.sum(called & true) / (called.sum() + true.sum())

    best = max(map(f1, np.linspace(0.05, 0.9, 35)))
    assert f1(best_probability(odds, np.ones(len(odds)))) > best - 0.003 > f1(0.5)


def test_a_rough_mark_takes_the_candidate_that_is_like_the_others():
    rng = np.random.default_rng(0)
    features, background = rng.normal(size=(2, 400, 30))
    features[::4, :10] += 2.5
    marks, misses = np.arange(400) // 4, rng.uniform(0, 0.4, 400)
    chosen = choose_candidates(features, marks, misses, np.ones(400), background, 0.5)
    assert np.mean(chosen % 4 == 0) > 0.95


def test_marks_beside_files_are_sorted(raw, tmp_path):
    tables = {
        "ann/a": "onset,duration,trial_type,status\n3,0,spike,accepted\n5,0,spike,rejected\n"
        "10,8,seizure,accepted\n",
        "ann/b": "onset,trial_type\n",
        "bob/a": None,
    }
    for name, table in tables.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        raw.copy().crop(0, 20).save(tmp_path / f"{name}_raw.fif")
        if table:
            (tmp_path / f"{name}.csv").write_text(table)
    with pytest.warns(RuntimeWarning, match="1 recording without marks"):
        first, second = list_archive(
            tmp_path, None, None, "discharge", None, None, READ
        )
    assert (first.patient, second.patient, len(second.events)) == ("ann", "ann", 0)
    assert_allclose(
        [first.events, first.rejected, first.unread], [[[3, 3]], [[5, 5]], [[10, 18]]]
    )
    everyone = list_archive(tmp_path, None, None, "seizure", None, True, READ)
    assert [one.events.tolist() for one in everyone] == [[[10, 18]], [], []]


def test_descriptions_choose_among_marks(raw):
    marks = mne.Annotations([1, 2, 3], 0, ["GPFA", "blink", "GPFA"])
    with pytest.warns(RuntimeWarning, match="'blink', 'gpfa' are learned as one"):
        list_archive(raw, marks, None, "discharge", None, None, READ)
    (one,) = list_archive(raw, marks, None, "discharge", "gpfa", None, READ)
    assert one.events[:, 0].tolist() == [1, 3]
