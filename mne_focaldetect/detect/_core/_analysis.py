"""What a set of detections remembers of its recording and its detector."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ..._utils import Array, list_names
from ...recording import (
    SCALP_LOST,
    TEN_TWENTY,
    UNUSED,
    Band,
    Fault,
    SignalCheck,
    label_channels,
    open_gaps,
    place_marks,
)
from .._trained import Classifier, decode_classifier
from ._cap import CapModel

_ROUNDING = 0.05  # s, by which the ends of blocks may miss those of a recording


@dataclass(frozen=True, eq=False)
class AnalysisInfo:
    """Everything about detections that is not a row.

    Attributes
    ----------
    kind : str
        ``"discharge"`` or ``"seizure"``.
    parameters : dict
        The detector's name and settings, as plain values.
    cap : CapModel
        The channels and the head.
    band : Band
        How the detector filtered the EEG.
    usable : array, shape (n_runs, 2)
        The stretches that were analysed (s).
    lost : dict of float
        For how long each faulty channel was left out (s).
    duration, first_time : float
        The Raw's length, and its ``first_time`` (s).
    clock : array, shape (n_gaps, 2)
        From which time on the clock is ahead, and by how much (s).
    classifier : Classifier | None
        What scored the events, unless it was the shipped network.
    signal_check : SignalCheck
        Why the rest was not analysed, the periods of activation, and the wiring's faults.
        It is empty in the files of 0.1 and 0.2.
    """

    kind: str
    parameters: dict[str, Any]
    cap: CapModel
    band: Band
    usable: Array
    lost: dict[str, float]
    duration: float
    first_time: float
    meas_date: datetime | None
    clock: Array
    classifier: Classifier | None = None
    signal_check: SignalCheck = field(default_factory=SignalCheck)

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`."""
        plain = {name: value for name, value in vars(self).items() if name != "cap"}
        return plain | {
            "setup": self.cap.state(),
            "signal_check": self.signal_check.state(),
            "band": asdict(self.band),
            "lost": list(self.lost.items()),
            "meas_date": self.meas_date and self.meas_date.isoformat(),
            "classifier": self.classifier and self.classifier.state(),
        }

    @classmethod
    def restore(
        cls, state: dict[str, Any], cap: CapModel | None = None
    ) -> "AnalysisInfo":
        """Rebuild it from its `state`, with a ``cap`` that is at hand if there is one."""
        state = dict(state)
        setup = state.pop("setup")  # the cap's name in the files
        date = state["meas_date"] and datetime.fromisoformat(state["meas_date"])
        classifier, check = state.get("classifier"), state.get("signal_check", {})
        extent = state["duration"], state["first_time"], date
        rebuilt: dict[str, Any] = {
            "cap": cap or CapModel.restore(setup),
            "band": Band(**state["band"]),
            "lost": dict(state["lost"]),
            "meas_date": date,
            "signal_check": SignalCheck.restore(check, *extent),
            "classifier": classifier and decode_classifier(classifier),
        }
        return cls(**state | rebuilt)

    @property
    def minutes(self) -> float:
        """The length of the usable EEG."""
        return float(np.diff(self.usable).sum()) / 60

    @property
    def left_out_stretches(self) -> list[Fault]:
        """The stretches that were not analysed. Earlier versions kept no causes."""
        if self.signal_check.stretches:
            return self.signal_check.stretches
        edges = np.reshape([0, *self.usable.ravel(), self.duration], (-1, 2)).tolist()
        cause = "marked bad, flat, or too few working electrodes"
        return [
            Fault(start, end, cause) for start, end in edges if end - start > _ROUNDING
        ]

    @property
    def electrode_share(self) -> float:
        """The mean share of the scalp channels that worked in the usable EEG."""
        if not self.minutes:
            return 0.0
        layout = self.cap.layout
        never = sum(reason in SCALP_LOST for reason in layout.left_out.values())
        working = len(layout.channels) - sum(self.lost.values()) / (60 * self.minutes)
        return min(working / (len(layout.channels) + never - self._n_spares), 1.0)

    @property
    def _n_spares(self) -> int:
        """The unused inputs beyond the 10–20 system, which nobody meant to use."""
        check, labels = self.signal_check, label_channels(self.cap.layout.channels)
        causes = check.channel_causes
        return sum(
            causes[name] == UNUSED and labels[name].electrode not in TEN_TWENTY
            for name in check.bads
        )

    def check_recording(self, raw: mne.io.BaseRaw) -> None:
        """Refuse a Raw that is not the one in which the events were found."""
        if not isinstance(raw, mne.io.BaseRaw):
            raise TypeError(
                f"raw must be the Raw of the detections, not {type(raw).__name__}."
            )
        missing = [n for n in self.cap.layout.channels if n not in raw.ch_names]
        moved = raw.first_time - self.first_time, raw.duration - self.duration
        if missing or np.abs(moved).max() > 0.05:
            cause = f"lacks {list_names(missing)}" if missing else "covers another time"
            raise ValueError(
                f"This is not the Raw in which the events were found: it {cause}. Pass "
                "that one, neither cropped nor renamed."
            )

    def spans(self, marks: Any, raw: Any) -> Array:
        """Return the (start, end) of marked events, in s on ``raw.times``."""
        own = None if raw is None else raw.annotations
        undated = isinstance(marks, mne.Annotations) and marks.orig_time is None
        if (
            own is None
            and undated
            and len(marks)
            and 0 < self.first_time <= marks.onset.min()
        ):
            warn(
                f"The recording is cropped by {self.first_time:g} s, and the marks have no "
                "date. If they are its own annotations, they are that much late. Give raw=."
            )
        return place_marks(marks, self.meas_date, self.first_time, self.duration, own)

    def in_mri(self, pos: Array) -> Array:
        """Turn head-frame positions into the MRI frame; NaN if there is no MRI."""
        to_mri = self.cap.lead_field.to_mri
        return (
            np.nan * pos if to_mri is None else pos @ to_mri[:3, :3].T + to_mri[:3, 3]
        )

    def in_mni(self, pos: Array) -> Array:
        """Turn head-frame positions into MNI152 space."""
        return mne.transforms.apply_trans(self.cap.to_mni, pos)

    def on_clock(self, times: Array) -> Array:
        """Turn times on ``raw.times`` into seconds since the recording began."""
        return open_gaps(times, self.clock) + self.first_time
