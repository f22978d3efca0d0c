import pytest
from joblib import parallel_config

import mne_focaldetect as fd
from mne_focaldetect.detect._seizures._finding import _scoring
from tests.helpers import assert_finds, detect
from training.__main__ import main as train
from training._recordings import COLLECTIONS


@pytest.fixture
def folder(data):
    """The test data, if it has every recording that the training reads."""
    for collection in COLLECTIONS.values():
        for pattern in collection.patterns:
            data.glob(pattern)
    return str(data)


def test_training_gives_a_classifier_that_finds_discharges(
    folder, raw, truth, tmp_path
):
    path = tmp_path / "classifier.h5"
    options = ["--blocks", "300", "--epochs", "20", "--folds", str(tmp_path)]
    with parallel_config("sequential"):
        train([folder, "--out", str(path), *options])
    classifier = fd.read_classifier(path)
    assert classifier.classes == fd.read_classifier().classes
    assert_finds(detect(raw, classifier=path, threshold=0), truth, 0.7, 6)

    folds = [fd.read_classifier(fold).provenance for fold in tmp_path.glob("fold_*.h5")]
    everyone = classifier.provenance["people"]
    assert sorted(name for fold in folds for name in fold["held_out"]) == everyone
    for fold in folds:
        assert sorted(fold["people"] + fold["held_out"]) == everyone
    assert not [name for name in everyone if name.startswith("v")]  # the children


def test_training_gives_a_network_that_finds_seizures(folder, tmp_path, monkeypatch):
    path = tmp_path / "network.h5"
    options = ["--kind", "seizure", "--episodes", "150", "--epochs", "15"]
    with parallel_config("sequential"):
        train([folder, "--out", str(path), *options])
    shipped = _scoring.read_network(_scoring.SHIPPED_NETWORK)
    assert _scoring.read_network(path).feature_names == shipped.feature_names
    monkeypatch.setattr(_scoring, "SHIPPED_NETWORK", path)
    raw, truth = fd.simulate_recording(
        duration=150, seizures=[(90, 30)], random_state=0
    )
    assert fd.SeizureDetector().fit(raw).score(raw, truth.seizures) == 1
