import mne
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

import mne_focaldetect as fd
from mne_focaldetect.detect._base._scoring import count_seizures
from tests.helpers import detect


@pytest.mark.parametrize("seed", range(5))
def test_matching_is_a_maximum_matching(seed):
    times, marks = np.random.default_rng(seed).uniform(0, 8, (2, 40))
    near = np.abs(times[:, None] - marks) <= 0.1
    pairs = fd.match_events(times, marks)
    assert len(pairs) == (maximum_bipartite_matching(csr_array(near)) >= 0).sum()
    assert near[tuple(pairs.T)].all()
    assert len(set(pairs[:, 0])) == len(set(pairs[:, 1])) == len(pairs)


def test_figures(found):
    score = fd.score_events(found[:4], [*found.times[1:6]])
    assert (score.n_hits, score.n_missed, score.n_false) == (3, 2, 1)
    assert (score.sensitivity, score.precision, score.f1) == (3 / 5, 3 / 4, 2 / 3)
    assert (score + score).false_per_minute == pytest.approx(1 / 1.5)


@pytest.mark.parametrize("date", [None, 1e9])
def test_marks_of_a_cropped_recording(raw, truth, date):
    raw.set_meas_date(date).set_annotations(mne.Annotations(truth.times, 0, "spike"))
    raw.crop(20).annotations.append(89.5, 0.2, "BAD_end")
    assert fd.FocalDetector().fit(raw).score(raw, raw.annotations) > 0.85


def test_an_event_of_900_s_is_three_and_nothing_has_no_f1():
    for start in np.arange(1000) * 0.7:
        spans = np.array([[start, start + 900]])
        assert count_seizures(spans[:0], spans, 60).n_missed == 3
    assert count_seizures(spans[:0], spans + [0, 0.1], 60).n_missed == 4
    nothing = Annotation([], 1, 60)
    assert np.isnan(EventScoring(nothing, nothing).f1)
    assert np.isnan(count_seizures(spans[:0], spans[:0], 1).f1)


def test_a_search_takes_nothing_found_in_nothing_for_right(raw):
    detector, marks = (
        fd.FocalDetector(threshold=1e3).fit(raw),
        mne.Annotations([], [], []),
    )
    assert detector.score(raw, marks) == 1
    assert fd.make_event_scorer()(detector, [raw], [marks]) == 1


def test_seizure_scoring_agrees_with_timescoring():
    rng = np.random.default_rng(0)
    for _ in range(200):
        spans = []
        for n in rng.integers(0, 7, 2):
            edges = np.sort(rng.choice(7200, 2 * n, replace=False)).reshape(-1, 2)
            edges[:, 1] = np.minimum(edges[:, 1], edges[:, 0] + rng.choice([9, 700], n))
            spans.append(edges.astype(float))
        ours = count_seizures(*spans, 120)
        found, marked = (Annotation(list(map(tuple, s)), 1, 7200) for s in spans)
        theirs = EventScoring(marked, found)
        expected = (theirs.tp, theirs.refTrue - theirs.tp, theirs.fp)
        assert (ours.n_hits, ours.n_missed, ours.n_false) == expected


def test_threshold_curves(raw, truth):
    scan = fd.FocalDetector(method="classic").fit(raw).scan(raw)
    curves = fd.threshold_curves(scan, truth.discharges)
    limits = {"min_dominance": 0.7, "max_residual": 0.05}
    direct = fd.score_events(detect(raw, method="classic", **limits), truth.discharges)
    assert curves.sensitivity.shape == (10, 16)
    assert curves.precision[4, 3] == pytest.approx(direct.precision)
    assert fd.score_events(scan.detect(**curves.best), truth.times).f1 >= direct.f1
    sensitivity, precision = curves.envelope.T
    assert (np.diff(sensitivity) > 0).all()
    assert (np.diff(precision) < 0).all()
    for s, p in zip(curves.sensitivity.flat, curves.precision.flat, strict=True):
        assert np.isnan(p) or ((sensitivity >= s) & (precision >= p)).any()


def test_scorer(raw, truth, found):
    detector, score = fd.FocalDetector().fit(raw), fd.score_events(found, truth.times)
    scorer = fd.make_event_scorer("sensitivity")
    assert scorer(detector, [raw], [truth.discharges]) == score.sensitivity
    with pytest.raises(ValueError, match="Give one of"):
        fd.make_event_scorer("accuracy")
