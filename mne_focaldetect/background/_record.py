"""What a study keeps of one recording's sleep and background, beside its epochs."""

from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils import Array
from ..detect import Detections
from ..detect._core import CapModel, Table, take
from ..localize import REGIONS
from ..recording import Band, Recording
from ._complexes import find_complexes
from ._hypnograms import Hypnogram, own_hypnogram, read_hypnogram
from ._slowing import place_slowing
from ._staging import AUTO, check_yasa, stage_automatically


class BackgroundRecord(NamedTuple):
    """A recording's states, and what `find_complexes` and `place_slowing` gave."""

    hypnogram: Hypnogram = Hypnogram()
    complexes: Table = {"times": np.empty(0), "template": np.empty(0, np.int8)}  # noqa: RUF012
    slow_chances: Array = np.zeros(len(REGIONS))

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`."""
        return self._asdict() | {"hypnogram": self.hypnogram._asdict()}

    @classmethod
    def restore(cls, state: dict[str, Any] | None) -> "BackgroundRecord":
        """Rebuild it from its `state`."""
        if state is None:
            return cls()
        stages = Hypnogram(**state["hypnogram"])
        return cls(stages, state["complexes"], state["slow_chances"])


def is_auto(sleep: Any) -> bool:
    """Tell whether ``sleep`` asks for automatic states."""
    return isinstance(sleep, str) and sleep.lower() == AUTO


def known_states(sleep: Any, raw: mne.io.BaseRaw) -> Hypnogram | None:
    """Return a reader's stages, before any time is spent; None if YASA is to give them."""
    if sleep is not None and not is_auto(sleep):
        return read_hypnogram(sleep, raw)
    own = own_hypnogram(raw)
    if sleep is None or len(own.states):
        return own
    check_yasa()
    return None


def seizure_time(epochs: Table, seizures: Array, onsets: str = "onset") -> Array:
    """Return how much of each epoch lies in some (start, end) rows (s)."""
    ends, inside = epochs[onsets] + epochs["duration"], np.zeros(len(epochs[onsets]))
    for start, end in seizures:
        inside += (np.minimum(ends, end) - np.maximum(epochs[onsets], start)).clip(0)
    return inside


def finish_background(
    recording: Recording,
    cap: CapModel,
    band: Band,
    epochs: Table,
    stages: Hypnogram | None,
    discharges: Detections,
    seizures: Detections,
    n_jobs: int | None,
) -> BackgroundRecord:
    """Do what needs a second look at a scanned recording. Most recordings need none.

    ``discharges`` include those within ``seizures``. In ``epochs``, what depends on a unit
    that is in doubt is set to NaN.
    """
    if recording.unit_in_doubt:
        epochs["suppression"][:] = np.nan
    between = take(epochs, seizure_time(epochs, seizures.spans) == 0)
    return BackgroundRecord(
        stage_automatically(recording, cap) if stages is None else stages,
        find_complexes(discharges, seizures, recording, band, n_jobs),
        place_slowing(between, recording, cap, band),
    )
