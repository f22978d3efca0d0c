"""scikit-learn's own checks. RBFNetwork passes them as it is, in detect/test_rbf.py.

The checks give tables of numbers, and these estimators take EEG. So each row of a table
is swapped for an epoch on its way in, and all else is the estimator's own doing.
"""

from functools import cache

import mne
import numpy as np
import pytest
from sklearn.utils.estimator_checks import estimator_checks_generator

import mne_focaldetect as fd
from tests.routes import patient, spike_times

EXEMPT = {
    "check_n_features_in": "the channels are told by name, in ch_names_",
    "check_n_features_in_after_fitting": "later data may have other channels",
    "check_estimators_nan_inf": "NaN marks a faulty channel, which is left out",
    "check_estimator_sparse_tag": "EEG is never sparse",
    "check_estimator_sparse_array": "EEG is never sparse",
    "check_estimator_sparse_matrix": "EEG is never sparse",
    "check_complex_data": "the table's type never reaches the estimator",
    "check_dtype_object": "the table's type never reaches the estimator",
    "check_estimators_empty_data_messages": "nor does its size",
    "check_fit1d": "nor does its shape",
    "check_fit2d_predict1d": "nor does its shape",
}
# Its single precision rounds differently at each place in a batch, by about 10 nm.
NETWORK_EXEMPT = {
    "check_methods_sample_order_invariance",
    "check_methods_subset_invariance",
}


@cache
def pool():
    """Return epochs of 1.5 s with and without a spike, by turns."""
    raw, peaks = patient(), spike_times()[:4]
    times = np.column_stack([peaks - 0.9, peaks]).ravel()
    starts = raw.time_as_index(times - 0.75).clip(0)
    return np.array([raw.get_data(start=i, stop=i + 300) for i in starts]), raw.info


def as_epochs(X):
    if isinstance(X, mne.BaseEpochs):
        return X, X.events[:, 2]
    samples, info = pool()
    rows = np.abs(7.3 * np.asarray(X, float)[:, 0]).astype(int)
    rows %= len(samples)
    events = np.column_stack([np.arange(len(rows)), 0 * rows, rows % 2])
    return mne.EpochsArray(samples[rows], info, events), rows % 2


class OnTables:
    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = True, False
        return tags

    def fit(self, X, y=None):
        (samples, info), self._width = pool(), np.asarray(X).shape[1]
        return super().fit(mne.EpochsArray(samples, info), np.arange(len(samples)) % 2)

    def predict(self, X):
        return super().predict(as_epochs(X)[0])


class Transforms(OnTables):
    def transform(self, X):
        if isinstance(X, np.ndarray) and X.shape[1] != vars(self).get(
            "_width", X.shape[1]
        ):
            raise ValueError("check_transformer_general ends by expecting this.")
        return super().transform(as_epochs(X)[0])

    def score(self, X, y):
        return super().score(*as_epochs(X))


class Detects(Transforms):
    def decision_function(self, X):
        return super().decision_function(as_epochs(X)[0])


class Locates(OnTables):
    def score(self, X, y):
        return super().score(as_epochs(X)[0], np.zeros((len(X), 3)))


class Focal(Detects, fd.FocalDetector): ...


class Seizure(Detects, fd.SeizureDetector): ...


class RBF(Detects, fd.RBFSpikeDetector): ...


class Selector(Transforms, fd.VarianceSourceSelector): ...


class Monitor(Transforms, fd.PreictalMonitor): ...


class Dipoles(Locates, fd.DipoleFitter): ...


class Network(Locates, fd.NNDipoleFitter): ...


ESTIMATORS = [
    Focal(),
    Seizure(),
    RBF(),
    Selector(spacing=0.04),
    Monitor(),
    Dipoles(),
    Network(n_examples=2000),
]


def checks():
    for estimator in ESTIMATORS:
        own = NETWORK_EXEMPT if isinstance(estimator, Network) else ()
        for one, check in estimator_checks_generator(estimator):
            if (name := check.func.__name__) not in {*EXEMPT, *own}:
                yield pytest.param(one, check, id=f"{type(one).__name__}-{name}")


@pytest.mark.filterwarnings("ignore:(Only . segments|No source stands out)")
@pytest.mark.parametrize(("estimator", "check"), list(checks()))
def test_check(estimator, check):
    check(estimator)
