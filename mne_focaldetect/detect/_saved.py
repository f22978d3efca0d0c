"""One reader for every estimator that can be saved."""

from typing import Any

from .._utils._files import read_state
from .._utils._saving import ESTIMATOR_FORMAT
from .._utils._typing import PathLike
from ..localize import NNDipoleFitter, VarianceSourceSelector
from ._preictal import PreictalMonitor
from ._rbf import RBFSpikeDetector

_ESTIMATORS = (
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
        None. A localiser or a selector still has the head that it was fitted in; give a
        detector its ``head_model`` and ``localizer`` again with ``set_params``.
    """
    state = read_state(fname, None, ESTIMATOR_FORMAT)
    for estimator in _ESTIMATORS:
        if estimator._saved_as == state["kind"]:
            return estimator._from_state(state)
    raise ValueError(
        f"{fname} holds {state['kind']}, not an estimator. Try read_detections."
    )
