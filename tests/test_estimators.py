"""Every estimator, in scikit-learn's tools."""

import pickle

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import mne_focaldetect as fd
from mne_focaldetect.detect._base import BaseDetector
from tests import exact
from tests.helpers import detect

ON_EEG = {  # each with a parameter to search over
    fd.FocalDetector(): {"threshold": [1, 3]},
    fd.SeizureDetector(): {"threshold": [3, 5]},
    fd.RBFSpikeDetector(): {"threshold": [0.2, 0.5]},
    fd.VarianceSourceSelector(spacing=0.03): {"inverse": ["mn", "sloreta"]},
    fd.PreictalMonitor(segment=1, horizon=0.5): {"threshold": [1, 3]},
}
ON_MAPS = [fd.DipoleFitter(), fd.NNDipoleFitter(n_examples=20_000, random_state=0)]
# The checks that need no table, and so no adapter as in test_sklearn_checks.py
CHECKS = [
    "check_estimator_cloneable",
    "check_estimator_repr",
    "check_get_params_invariance",
    "check_set_params",
    "check_no_attributes_set_in_init",
    "check_parameters_default_constructible",
    "check_do_not_raise_errors_in_init_or_set_params",
    "check_mixin_order",
    "check_valid_tag_types",
]


@pytest.mark.parametrize("estimator", [*ON_EEG, *ON_MAPS], ids=repr)
def test_protocol(estimator, raw):
    for check in CHECKS:
        getattr(estimator_checks, check)(type(estimator).__name__, clone(estimator))
    with pytest.raises(NotFittedError):
        clone(estimator).predict(raw)
    for name in sorted(estimator.get_params().keys() - {"picks", "start_from"}):
        with pytest.raises(ValueError, match=f"'{name}' parameter"):
            clone(estimator).set_params(**{name: object()}).fit(raw)
        if name not in ("verbose", "classifier"):  # whose text is a level, or a path
            with pytest.raises(ValueError, match=f"'{name}' parameter"):
                clone(estimator).set_params(**{name: "nonsense"}).fit(raw)


@pytest.mark.parametrize("estimator", ON_EEG, ids=repr)
@pytest.mark.parametrize("kind", ["recordings", "epochs"])
def test_searches(estimator, kind, raw, truth):
    if kind == "epochs":
        X = mne.make_fixed_length_epochs(raw, 3, preload=True)
        y = np.isin(np.arange(len(X)), truth.times // 3).astype(int)
    else:
        X, y = (
            [raw, raw.copy().reorder_channels(raw.ch_names[::-1])],
            [truth.discharges] * 2,
        )
    step = type(estimator).__name__.lower()
    grid = {f"{step}__{name}": values for name, values in ON_EEG[estimator].items()}
    search = GridSearchCV(
        make_pipeline(estimator), grid, cv=2, n_jobs=2, error_score="raise"
    ).fit(X, y)
    scores = cross_val_score(search.best_estimator_, X, y, cv=2, error_score="raise")
    assert scores.mean() == pytest.approx(search.best_score_)
    assert pickle.loads(pickle.dumps(search)).score(X, y) == search.score(X, y)


@pytest.mark.parametrize("estimator", ON_MAPS, ids=repr)
def test_localizers_on_arrays_and_epochs(estimator):
    pos, moment = exact.random_dipoles(20)
    maps = exact.potentials(exact.electrodes(exact.cap()), pos, moment)
    estimator = clone(estimator).set_params(info=exact.cap())
    heads = {"head_model": [exact.sphere()]}
    on_maps = GridSearchCV(estimator, heads, cv=2, n_jobs=2, error_score="raise").fit(
        maps, pos
    )
    epochs = mne.EpochsArray(maps[..., None] * [1, -2, 0.5], exact.cap())
    scores = cross_val_score(make_pipeline(on_maps.best_estimator_), epochs, pos, cv=2)
    assert scores.mean() == pytest.approx(on_maps.best_score_, abs=1e-5)
    assert_allclose(
        pickle.loads(pickle.dumps(on_maps)).predict(maps), on_maps.predict(maps)
    )


def test_nested_parameters(raw):
    detector = fd.FocalDetector(localizer=fd.DipoleFitter())
    other = clone(detector).set_params(localizer__n_dipoles=2)
    assert detector.get_params()["localizer__n_dipoles"] == 1
    with pytest.raises(ValueError, match="n_dipoles=1"):
        other.fit(raw)


@pytest.mark.parametrize(
    ("method", "grid"),
    [
        ("adaptive", {"threshold": [0, 2, 5]}),
        ("classic", {"min_dominance": [0.6, 0.9]}),
    ],
)
def test_a_search_over_thresholds_scans_once(raw, truth, monkeypatch, method, grid):
    scan, calls = BaseDetector._scan, []
    monkeypatch.setattr(
        BaseDetector, "_scan", lambda *a, **k: calls.append(1) or scan(*a, **k)
    )
    X = [raw.copy().crop(0, end) for end in (50.5, 60.5)]
    search = GridSearchCV(fd.FocalDetector(method=method), grid, cv=2).fit(
        X, [truth.discharges] * 2
    )
    assert len(calls) == 2
    direct = fd.score_events(
        detect(X[0], method=method, **search.best_params_), truth.discharges
    )
    assert search.score(X[0], truth.discharges) == direct.f1
    X[0].apply_function(lambda x: x[::-1])  # changed samples are noticed
    assert search.score(X[0], truth.discharges) < direct.f1
