"""What discharges are read against: the states of sleep, and the background's spectra."""

from ._complexes import FASTEST_SPIKE_WAVE
from ._hypnograms import NREM, REM, STAGE, STATES, UNKNOWN, WAKE, is_stage_list
from ._record import (
    BackgroundRecord,
    finish_background,
    is_auto,
    known_states,
    seizure_time,
)
from ._spectra import (
    BACKGROUND_COLUMNS,
    POSTERIOR_FREQS,
    SIDE_FREQS,
    measure_background,
    unmeasured,
)
from ._summary import Background, mean_spectrum, summarize_background

__all__ = [
    "BACKGROUND_COLUMNS",
    "FASTEST_SPIKE_WAVE",
    "NREM",
    "POSTERIOR_FREQS",
    "REM",
    "SIDE_FREQS",
    "STAGE",
    "STATES",
    "UNKNOWN",
    "WAKE",
    "Background",
    "BackgroundRecord",
    "finish_background",
    "is_auto",
    "is_stage_list",
    "known_states",
    "mean_spectrum",
    "measure_background",
    "seizure_time",
    "summarize_background",
    "unmeasured",
]
