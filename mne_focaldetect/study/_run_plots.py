"""The first page of one run's EEG."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._drawing import HIGHLIGHT, clinical_montage, draw_traces, finish, get_axes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._study import Study

_PAGE = 12.0  # s, which hold six of the slowest complexes
_LEAD_IN = 2.0  # s before the onset
_PADDING = 1e-3  # of the largest potential, which is all that resampling leaves there


def draw_run(study: "Study", index: int, axes: Any, show: bool | None) -> "Figure":
    """Do the work of `Study.plot_run`."""
    if not -len(study.runs) <= index < len(study.runs):
        raise IndexError(f"There is no run {index}: the study has {len(study.runs)}.")
    run, found = study.runs.iloc[index], study.discharges
    middle = min(_PAGE / 2 - _LEAD_IN, run.duration / 2)  # s after the onset
    lags, (data,) = study.get_eeg(np.array([run.study_time + middle]), reach=_PAGE / 2)
    if np.isnan(data).any():
        raise FileNotFoundError(
            f"The recording {run.recording} has been moved or changed since it was "
            "analysed. Put it back, or analyse it again."
        )
    (ax,) = axes = get_axes(axes, 1, (11, 5), managed=show is not None)
    times = run.onset + middle + lags
    sizes = np.abs(data).max(0)  # beyond the recording's ends it is padded
    recorded = np.flatnonzero(sizes > _PADDING * sizes.max())
    if len(recorded):
        times, data = (x[..., recorded[0] : recorded[-1] + 1] for x in (times, data))
    montage = clinical_montage(
        found.electrodes, found.electrode_pos, found.scalp.directions
    )
    draw_traces(ax, times, data, montage)
    end = min(run.onset + run.duration, times[-1])
    ax.axvspan(max(run.onset, times[0]), end, color=HIGHLIGHT, alpha=0.2, linewidth=0)
    title = f"{run.trial_type.capitalize()}: {run.region}, {run.frequency:.1f} Hz"
    ax.set_title(title, size=10)
    return finish(axes, bool(show))
