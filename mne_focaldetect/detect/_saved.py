"""The readers that must know every method; importing this folder has made them all known."""

from typing import Any

from .._utils import PathLike, read_saved, read_state
from ._base import SCAN_FORMAT, Scan
from ._classic import ClassicMethod
from ._core import AnalysisInfo
from ._discharges import AdaptiveMethod
from ._rbf import RBFMethod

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
    return Scan(state["windows"], analysis, method)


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
