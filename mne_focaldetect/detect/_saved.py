"""The readers that must know every method; importing this folder has made them all known."""

from collections.abc import Collection
from typing import Any

from .._utils import PathLike, read_saved, read_state
from ._base import SCAN_FORMAT, Scan
from ._classic import ClassicMethod
from ._core import AnalysisInfo
from ._discharges import AdaptiveMethod, shipped_classifier
from ._rbf import RBFMethod
from ._trained import read_any_classifier

_IGNORED_IN_FORMAT_1 = -50.0  # the score of what resembled a rejected mark
_METHODS: dict[str, Any] = {
    method.name: method for method in (ClassicMethod, AdaptiveMethod, RBFMethod)
}


def read_scan(fname: PathLike) -> Scan:
    """Read what `Scan.save` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    Scan
        The windows, to which any thresholds can be applied without the recording.
    """
    state = read_state(fname, "a scan", SCAN_FORMAT)
    analysis = AnalysisInfo.restore(state["context"])
    method = _METHODS[state["method"]](**state["settings"] | {"band": analysis.band})
    windows = state["windows"]
    if state["format"] == 1 and method.name == "adaptive":
        windows["ignored"] = windows["score"] == _IGNORED_IN_FORMAT_1
    return Scan(windows, analysis, method)


def read_classifier(
    fname: PathLike | None = None, *, trusted: Collection[str] = ()
) -> Any:
    """Read a classifier of discharges or of seizures, and check that it can be used.

    Parameters
    ----------
    fname : path-like | None
        What its ``save`` wrote. None is the discharge classifier that comes with the package.
    trusted : list of str
        For a scikit-learn model with parts that are not scikit-learn's usual ones: the full
        names of those that may be loaded. The error that refuses them lists them.

    Returns
    -------
    DischargeClassifier | SeizureClassifier
        The classifier, for a detector's ``classifier``.

    Raises
    ------
    ValueError
        If the file is damaged, has a newer format, or names an unknown feature.
    """
    if fname is None:
        return shipped_classifier()
    return read_any_classifier(fname, None, trusted)


def read_estimator(fname: PathLike) -> Any:
    """Read what an estimator's ``save`` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    estimator
        The fitted estimator, which gives the results that the saved one did.

    Notes
    -----
    `NNDipoleFitter` and `VarianceSourceSelector` keep the head that they were fitted in,
    but their ``head_model`` reads None: give it again before another ``fit``. A function
    or a random generator as a parameter reads None too. An ``info`` is saved anonymised.
    """
    return read_saved(fname)
