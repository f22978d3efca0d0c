"""The public way to a seizure's figure, which loads Matplotlib only when it is called."""

from typing import TYPE_CHECKING, Any

import mne

from ...._utils import fill_doc
from ..._base import Detections, check_seizures

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fill_doc
def plot_seizure(
    raw: mne.io.BaseRaw,
    seizures: Detections,
    index: int = 0,
    *,
    mri: Any = None,
    trans: Any = None,
    axes: Any = None,
    show: bool | None = True,
) -> "Figure":
    """Plot one seizure whole: traces, spectrograms, spread, and the onset's map and source.

    The interval and the band that place it are marked, and shown again close up.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording in which it was found.
    seizures : Detections
        From a `SeizureDetector`.
    index : int
        The seizure. Its first ten minutes are shown.
    mri : path-like | nibabel image | None
        As for `make_report`.
    trans : mne.transforms.Transform | path-like | None
        As for `make_report`.
    %(axes_eleven)s
    show : bool | None
        Whether to show the figure. With None, pyplot does not learn of it.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.
    """
    from ._plots import draw_seizure

    check_seizures(seizures)
    return draw_seizure(raw, seizures[index], mri, trans, axes, show)
