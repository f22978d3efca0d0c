"""One reader for every estimator that can be saved."""

import sys
from typing import Any

from .._io import read_state
from .._typing import PathLike
from ..localize import NNDipoleFitter, VarianceSourceSelector
from ._preictal import PreictalMonitor
from ._rbf import RBFSpikeDetector

_ESTIMATORS: Any = (
    NNDipoleFitter,
    VarianceSourceSelector,
    RBFSpikeDetector,
    PreictalMonitor,
)


def read_estimator(fname: PathLike) -> Any:
    """Read what an estimator's ``save`` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    NNDipoleFitter | VarianceSourceSelector | RBFSpikeDetector | PreictalMonitor
        The fitted estimator. Parameters that are objects, such as ``head_model``, read
        None; a localiser or a selector still has the head that it was fitted in.
    """
    kind = read_state(fname, None, sys.maxsize)["kind"]
    for estimator in _ESTIMATORS:
        if estimator._saved_as == kind:
            return estimator._read(fname)
    raise ValueError(f"{fname} holds {kind}, not an estimator. Try read_detections.")
