from joblib import parallel_config

import mne_focaldetect as fd
from tests.helpers import assert_finds, detect
from training.__main__ import main as train


def test_training_gives_a_classifier_that_finds_discharges(data, raw, truth, tmp_path):
    path = tmp_path / "classifier.h5"
    options = ["--blocks", "200", "--epochs", "10", "--hold-out", "Subject00"]
    with parallel_config("sequential"):
        train([str(data), "--out", str(path), *options])
    classifier = fd.read_classifier(path)
    assert classifier.classes == fd.read_classifier().classes
    assert "Subject00" not in classifier.provenance["people"]
    assert_finds(detect(raw, classifier=path, threshold=0), truth, 0.7, 6)
