import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_focaldetect as fd
from tests.helpers import assert_same

DETECTORS = [fd.FocalDetector, fd.SeizureDetector]


@pytest.fixture
def labelled(raw, truth):
    between = (truth.times[1:] + truth.times[:-1]) / 2
    times = np.sort([*truth.times[1:-1], *between])
    y = np.isin(times, truth.times).astype(int)
    events = np.column_stack([raw.time_as_index(times), 0 * y, y])
    return mne.Epochs(raw, events, None, -1.5, 1.5, None, preload=True), y


def test_epochs_and_arrays(labelled):
    epochs, y = labelled
    detector = fd.FocalDetector(info=epochs.info).fit(epochs, y)
    assert detector.score(epochs, y) > 0.8
    assert_allclose(
        detector.decision_function(epochs.get_data()),
        detector.decision_function(epochs),
    )


@pytest.mark.parametrize("Detector", DETECTORS)
@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_features(labelled, Detector, method):
    epochs = labelled[0][:4]
    detector = Detector(method=method).fit(epochs)
    features = detector.transform(epochs)
    assert features.shape == (4, len(detector.get_feature_names_out()))
    assert np.isfinite(features).all()
    assert (features[:, 0].std() > 0) and (features[:, -1] != 0).any()


def test_pipeline_and_search_on_epochs(labelled):
    pipeline = make_pipeline(fd.FocalDetector(), StandardScaler(), LogisticRegression())
    assert cross_val_score(pipeline, *labelled, cv=2).mean() > 0.8
    assert (
        cross_val_score(fd.FocalDetector(), *labelled, cv=2, scoring="roc_auc").mean()
        > 0.9
    )
    search = GridSearchCV(fd.FocalDetector(), {"threshold": [-30, 2, 30]}, cv=2)
    assert search.fit(*labelled).best_params_ == {"threshold": 2}


def test_search_over_patients_with_different_channels(raw, truth):
    other = raw.copy().drop_channels(["O1"]).resample(200)
    search = GridSearchCV(fd.FocalDetector(), {"threshold": [-9, 2, 30]}, cv=2)
    search.fit([raw, other], [truth.discharges] * 2)
    assert search.best_params_ == {"threshold": 2}
    assert [type(notes) for notes in search.predict([raw, other])] == [
        mne.Annotations
    ] * 2


def test_pickle(raw, found):
    detector = fd.FocalDetector().fit(raw)
    detector.detect(raw)
    assert_same(pickle.loads(pickle.dumps(detector)).detect(raw), found)


@pytest.mark.parametrize("Detector", DETECTORS)
def test_misuse(raw, Detector):
    with pytest.raises(NotFittedError):
        Detector().detect(raw)
    with pytest.raises(ValueError, match="'min_dominance' parameter"):
        Detector(min_dominance=65).fit(raw)
    with pytest.raises(TypeError, match="read_recording"):
        Detector().fit("patient.edf")
    with pytest.raises(TypeError, match="info="):
        Detector().fit(np.zeros((2, 19, 500)))
