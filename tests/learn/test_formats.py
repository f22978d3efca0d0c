"""The files that hold a trained classifier, as they were first written."""

from dataclasses import replace
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import mne_focaldetect as fd
from tests.cohorts import background, pooled, with_flat_seizure
from tests.helpers import detect

SAVED = Path(__file__).parents[1] / "saved"


def test_a_trained_classifier_alone_in_a_detector_and_in_detections(raw, truth):
    classifier = fd.read_classifier(SAVED / "classifier_2.h5")
    assert classifier.validation.scores.sensitivity.tolist() == [0.8, 0.4]
    assert classifier.false_rate == 0.2
    for found in (
        detect(raw, classifier=classifier),
        fd.read_estimator(SAVED / "detector_3.h5").detect(raw),
        fd.read_detections(SAVED / "detections_3.h5"),
    ):
        assert fd.score_events(found, truth.times[:3]).n_hits == 3
        assert_allclose(found.probability, expit(found.score - 1.6))


def test_a_trained_seizure_classifier():
    """Its one rule is that the alpha band has faded."""
    raw, marks = with_flat_seizure(background(0, 120), 0)
    detector = fd.SeizureDetector(classifier=SAVED / "seizure_classifier_2.h5")
    assert pooled(detector, [raw], [marks]).f1 == 1


@pytest.mark.parametrize("name", ["scan_1_taught", "scan_2"])
def test_what_resembles_a_rejected_mark_stays_ignored_in_a_scan(name):
    scan = fd.read_scan(SAVED / f"{name}.h5")
    assert len(scan.detect()) == 0
    assert len(scan.detect(threshold=-1000)) == len(scan) - 2


def test_a_focus_must_beat_its_classifier_s_false_rate(raw):
    careful = fd.read_classifier(SAVED / "classifier_2.h5")
    hasty = replace(careful.validation, minutes=careful.validation.minutes / 1e5)
    assert detect(raw, classifier=careful).cluster(raw)
    assert not detect(raw, classifier=replace(careful, validation=hasty)).cluster(raw)
