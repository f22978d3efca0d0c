"""scikit-learn's own checks. RBFNetwork passes them as it is, in detect/rbf/.

The checks make up tables of numbers, and these estimators take EEG. So the checks are
given EEG in place of their tables, at the step where scikit-learn suits its data to an
estimator. They then slice, shuffle and convert that EEG, and hand it to the estimators
themselves, which are neither wrapped nor patched.
"""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import estimator_checks

import mne_focaldetect as fd
from tests.routes import patient, spike_times

pytestmark = pytest.mark.filterwarnings("ignore:(Only . segments|No source stands out)")
EXEMPT = {
    "check_n_features_in": "the channels are told by name, in ch_names_",
    "check_n_features_in_after_fitting": "later data may have other channels",
    "check_estimators_nan_inf": "NaN marks a faulty channel, which is left out",
    "check_estimator_sparse_tag": "EEG is never sparse",
    "check_estimator_sparse_array": "EEG is never sparse",
    "check_estimator_sparse_matrix": "EEG is never sparse",
    "check_array_api_input": "the estimators work on NumPy's arrays only",
    "check_complex_data": "EEG is never complex",
    "check_dtype_object": "with info given, most fits do not read the samples",
    "check_estimators_empty_data_messages": "the same",
    "check_fit1d": "the same",
    "check_fit2d_1feature": "a table of one column is no EEG",
    "check_fit2d_1sample": "it wants errors in scikit-learn's own words",
    "check_fit2d_predict1d": "the same",
    "check_estimators_dtypes": "volts are 0 as integers; see test_other_containers",
}
# These take two dimensions for granted. The last two tests ask the same of epochs.
EXEMPT_FOR_EPOCHS = {
    "check_methods_subset_invariance",
    "check_transformer_data_not_an_array",
    "check_transformer_general",
    "check_transformer_preserve_dtypes",
}
N_EPOCHS = 8


@cache
def epochs():
    """Return epochs of 1.5 s without and with a spike, by turns, and their Info."""
    raw, peaks = patient(), spike_times()[: N_EPOCHS // 2]
    times = np.column_stack([peaks - 0.9, peaks]).ravel()
    starts = raw.time_as_index(times - 0.75).clip(0)
    return np.array([raw.get_data(start=i, stop=i + 300) for i in starts]), raw.info


@cache
def seizure_epochs():
    """Return epochs of 10 s before and during the seizure, by turns."""
    raw, steps = patient(), 3 * np.arange(N_EPOCHS // 2)
    starts = raw.time_as_index(np.column_stack([10 + steps, 47 + steps]).ravel())
    return np.array([raw.get_data(start=i, stop=i + 2000) for i in starts])


def is_localizer(estimator):
    return isinstance(estimator, fd.DipoleFitter | fd.NNDipoleFitter)


def eeg_for(estimator, X, X_test=None, **_):
    """Return epochs, or for a localiser the map in the middle of each."""
    is_ictal = isinstance(estimator, fd.SeizureDetector)
    samples = seizure_epochs() if is_ictal else epochs()[0]
    eeg = (samples[:, :, 150] if is_localizer(estimator) else samples)[: len(X)]
    return eeg.copy() if X_test is None else (eeg.copy(), eeg[::-1].copy())


def targets_for(estimator, y):
    """Return which epochs have an event, or for a localiser some positions (m)."""
    labels = np.arange(min(len(y), N_EPOCHS)) % 2
    return np.outer(labels, [0.05, 0, 0.03]) if is_localizer(estimator) else labels


ESTIMATORS = [
    fd.FocalDetector(),
    fd.SeizureDetector(),
    fd.RBFSpikeDetector(),
    fd.VarianceSourceSelector(spacing=0.04),
    fd.PreictalMonitor(),
    fd.DipoleFitter(),
    fd.NNDipoleFitter(n_examples=2000),
]


def with_info(estimator):
    return clone(estimator).set_params(info=epochs()[1])


class AnyTransformer(TransformerMixin, BaseEstimator):
    def transform(self, X): ...


def checks():
    """Yield the checks of any estimator or transformer: one of epochs is given none."""
    for estimator in ESTIMATORS:
        name = type(estimator).__name__
        plain = AnyTransformer() if hasattr(estimator, "transform") else BaseEstimator()
        exempt = {*EXEMPT, *(() if is_localizer(estimator) else EXEMPT_FOR_EPOCHS)}
        for _, check in estimator_checks.estimator_checks_generator(plain):
            if (title := check.func.__name__) not in exempt:
                yield pytest.param(estimator, check, id=f"{name}-{title}")


@pytest.mark.parametrize(("estimator", "check"), list(checks()))
def test_check(estimator, check, monkeypatch):
    monkeypatch.setattr(estimator_checks, "_enforce_estimator_tags_X", eeg_for)
    monkeypatch.setattr(estimator_checks, "_enforce_estimator_tags_y", targets_for)
    check.func(type(estimator).__name__, with_info(estimator), **check.keywords)


@pytest.fixture(scope="module", params=ESTIMATORS, ids=lambda one: type(one).__name__)
def fitted(request):
    """A fitted estimator, its EEG and its targets."""
    estimator, rows = with_info(request.param), range(N_EPOCHS)
    X, y = eeg_for(estimator, rows), targets_for(estimator, rows)
    return estimator.fit(X, y), X, y


def outputs(estimator, X):
    """Return what each of its methods gives, side by side."""
    names = ("predict", "transform", "decision_function")
    parts = [getattr(estimator, name)(X) for name in names if hasattr(estimator, name)]
    assert [len(part) for part in parts] == len(parts) * [len(X)]
    return np.hstack([np.reshape(part, (len(X), -1)) for part in parts])


def test_other_containers(fitted):
    estimator, X, _ = fitted
    single = X.astype("f4")
    expected = outputs(estimator, single.astype(float))
    assert np.ptp(expected, axis=0).max() > 0  # the epochs do differ
    for other in (single, single.tolist()):
        assert_allclose(outputs(estimator, other), expected, rtol=1e-6)


def test_an_epoch_gets_the_same_alone_as_among_others(fitted):
    estimator, X, y = fitted
    alone = np.vstack([outputs(estimator, one[None]) for one in X])
    atol = 1e-7 if is_localizer(estimator) else 0  # m: the network has single precision
    assert_allclose(alone, outputs(estimator, X), rtol=1e-6, atol=atol)
    if hasattr(estimator, "transform"):
        assert_allclose(clone(estimator).fit_transform(X, y), estimator.transform(X))
