"""All that a study keeps of one recording."""

import warnings
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import mne
import numpy as np

from .._utils import Array, library_versions
from ..background import BackgroundRecord
from ..detect import Detections
from ..detect._core import AnalysisInfo, Table
from ..recording import missing_seconds
from ._identity import patient_digests, recording_digest, recording_key
from ._kept_eeg import KeptEEG
from ._sources import Source

ACCEPTED = "accepted"
REJECTED = "rejected"
UNREVIEWED = "unreviewed"
DECISIONS = (ACCEPTED, REJECTED, UNREVIEWED)


class Unplaced(NamedTuple):
    """An event that a reader accepted in EEG that could not be analysed, with times in s."""

    kind: str
    onset: float
    duration: float
    peak: float
    added: bool


@dataclass(frozen=True, eq=False)
class Record:
    """One analysed recording. Times are in s on its ``raw.times``.

    Attributes
    ----------
    events : dict of Detections
        By kind. A reader's decisions are in the columns ``marked``, ``rejected`` and
        ``added`` of their tables.
    digest : str
        Its `recording_digest`.
    patient : dict of str
        Its `patient_digests`.
    origin : mne.io.Raw | Source | None
        Where its samples are, for the few things that need them again.
    searched : tuple of str
        The kinds that a detector looked for. The others come from marks.
    eeg : KeptEEG | None
        The EEG around its discharges. With None, that is read from ``origin``.
    signature : array
        What `SignatureScan` gave.
    epochs : Table
        What `EpochScan` gave.
    background : BackgroundRecord
        Its states of sleep, and what else its epochs cannot hold.
    missing : float
        How much of a truncated file is not there (s); NaN if that is unknown.
    versions : dict
        Those of the package and the libraries that analysed it.
    """

    name: str
    events: dict[str, Detections]
    sfreq: float
    digest: str
    patient: dict[str, str]
    origin: mne.io.BaseRaw | Source | None
    searched: tuple[str, ...] = ()
    eeg: KeptEEG | None = None
    signature: Array = field(default_factory=lambda: np.zeros((2, 0), np.int8))
    epochs: Table = field(default_factory=dict)
    background: BackgroundRecord = field(default_factory=BackgroundRecord)
    warnings: tuple[str, ...] = ()
    unplaced: tuple[Unplaced, ...] = ()
    reviewed: bool = False
    missing: float = 0.0
    versions: dict[str, Any] = field(default_factory=library_versions)

    @classmethod
    def of(
        cls,
        name: str,
        raw: mne.io.BaseRaw,
        events: dict[str, Detections],
        **others: Any,
    ) -> "Record":
        """Return the record of some events that were found in a Raw."""
        header = (
            float(raw.info["sfreq"]),
            recording_digest(raw),
            patient_digests(raw.info),
        )
        return cls(
            name,
            events,
            *header,
            **{"origin": raw, "missing": missing_seconds(raw)} | others,
        )

    @property
    def analysis(self) -> AnalysisInfo:
        """Its channels, its length, its usable stretches and its clock."""
        return self.events["discharge"].analysis

    @property
    def start(self) -> datetime | None:
        """The time of its first sample, as its header has it."""
        date = self.analysis.meas_date
        return date and date + timedelta(seconds=self.analysis.first_time)

    @property
    def key(self) -> str:
        """What stands for it in identifiers, whatever its file is called."""
        return recording_key(self.digest, self.start or self.analysis.first_time)

    def open(self) -> mne.io.BaseRaw | None:
        """Return the recording, unless it is gone or has been changed."""
        raw = self.origin
        try:
            if isinstance(raw, Source):
                with warnings.catch_warnings(action="ignore"):  # given at the analysis
                    raw = raw.reopen()
            if raw is None or recording_digest(raw) != self.digest:
                return None
            self.analysis.check_recording(raw)
        except (OSError, ValueError):
            return None
        return raw
