"""Events as rows of a table, with what each says of its source and its recording."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, Self

import mne
import numpy as np

from ..._numeric import unit
from ..._utils import Array, count
from ...head import Scalp
from ...localize import REGIONS, rank_lobes
from ...recording import Band, Recording, SignalCheck, describe_periods
from ._analysis import AnalysisInfo
from ._table import Table, take
from ._windows import cut_snippets

BOTH_SIDES = "bilateral or generalised"  # the region of an event that is not focal
_LONGEST_SPIKE = 0.07  # s; the IFCN calls what lasts longer a sharp wave
_SECOND_SPIKE = 0.4  # of the peak's height, from which another makes a polyspike
GENERALISED = "generalised"  # that of a seizure or a run of both sides at once
_DISPLAY_H_FREQ = 45.0  # Hz
_DISPLAY_OVERSAMPLING = 2.6  # samples a cycle, which leaves the filter room to fall


def _column(name: str) -> Any:
    return property(lambda self: self.table[name])


class Events:
    """The part of `Detections` that foci are made of, and that knows nothing of them."""

    onsets: Array = _column("onsets")
    durations: Array = _column("durations")
    times: Array = _column("times")
    pos: Array = _column("pos")
    dominance: Array = _column("dominance")
    residual: Array = _column("residual")
    score: Array = _column("score")
    focal: Array = _column("focal")
    maps: Array = _column("maps")

    def __init__(self, table: Table, context: AnalysisInfo) -> None:
        # These two are for the package's own use, and are no part of its interface.
        self.table = table
        self.analysis = context

    @property
    def spans(self) -> Array:
        """The start and the end of each event (s), shape (n, 2)."""
        return np.column_stack([self.onsets, self.onsets + self.durations])

    @property
    def pos_mri(self) -> Array:
        """The positions in the Forward's MRI frame (m), shape (n, 3); NaN in a sphere."""
        return self.analysis.in_mri(self.pos)

    @property
    def pos_mni(self) -> Array:
        """The positions in MNI152 space (m), shape (n, 3), whatever the head model."""
        return self.analysis.in_mni(self.pos)

    @property
    def ori(self) -> Array:
        """The dipoles' unit directions, shape (n, 3)."""
        return unit(self.table["moment"])

    @property
    def amplitude(self) -> Array:
        """The dipoles' moments (A·m), shape (n,)."""
        return np.linalg.norm(self.table["moment"], axis=1)

    @property
    def frequency(self) -> Array:
        """The seizures' dominant frequencies (Hz), shape (n,); NaN for discharges."""
        return self.table.get("frequency", np.full(len(self), np.nan))

    @property
    def morphology(self) -> list[str | None]:
        """Each discharge's kind: ``"spike"``, ``"sharp wave"`` or ``"polyspike"``.

        It is None where the method does not measure it.
        """
        if "second_spike" not in self.table:
            return [None] * len(self)
        duration = 2 / self.table["sharpness"]  # a triangle's, from its half height
        kinds = np.where(duration < _LONGEST_SPIKE, "spike", "sharp wave").astype(
            object
        )
        kinds[self.table["second_spike"] > _SECOND_SPIKE] = "polyspike"
        kinds[np.isnan(duration)] = None
        return kinds.tolist()

    @property
    def probability(self) -> Array:
        """The chance that each event is true, shape (n,); NaN without a trained classifier."""
        if self.analysis.classifier is None:
            return np.full(len(self), np.nan)
        return self.analysis.classifier.probability(self.score)

    @property
    def marked(self) -> Array:
        """Whether a reader marked or accepted each event, shape (n,)."""
        return self.table.get("marked", np.zeros(len(self), bool))

    @property
    def reason(self) -> Array:
        """Why each candidate was rejected, shape (n,); empty text for a detection."""
        return self.table.get("reason", np.full(len(self), ""))

    @property
    def regions(self) -> list[str]:
        """The side and lobe of each event, such as ``"left temporal"``."""
        return self._names["region"].tolist()

    @property
    def gyri(self) -> list[str | None]:
        """Each event's likeliest gyrus within its region; None if its place is too unsure."""
        return [gyrus or None for gyrus in self._names["gyrus"].tolist()]

    @property
    def lobes(self) -> list[dict[str, float]]:
        """Each event's probability of each lobe, highest first; empty if it is not focal."""
        return [
            rank_lobes(chances) if focal else {}
            for chances, focal in zip(self._names["lobes"], self.focal, strict=True)
        ]

    @cached_property
    def _names(self) -> Table:
        """A seizure's own columns, or else what each event's map says."""
        if "region" in self.table:
            return self.table
        cap, lobes = self.analysis.cap, np.zeros((len(self), len(REGIONS)))
        regions, gyri = np.full((2, len(self)), "", object)
        for rows, reference in cap.layout.group(self.table["good"]):
            names = cap.cortex.name(self.maps[rows], reference.basis)
            lobes[rows], regions[rows], gyri[rows] = names
        regions[~self.focal], gyri[~self.focal] = BOTH_SIDES, ""
        return {"region": regions, "gyrus": gyri, "lobes": lobes}

    @property
    def kind(self) -> str:
        """What the events are: ``"discharge"`` or ``"seizure"``."""
        return self.analysis.kind

    @property
    def electrodes(self) -> list[str]:
        """The electrodes that the columns of ``maps`` stand for."""
        return list(self.analysis.cap.layout.electrodes)

    @property
    def channels(self) -> list[str]:
        """The recording's channels that were used."""
        return list(self.analysis.cap.layout.channels)

    @property
    def electrode_pos(self) -> Array:
        """The positions of ``electrodes`` in the head frame (m), shape (n_electrodes, 3)."""
        return self.analysis.cap.layout.pos.copy()

    @property
    def scalp(self) -> Scalp:
        """The sphere that fits the electrodes, with its ``center`` and ``radius`` (m)."""
        return self.analysis.cap.scalp

    @property
    def head_to_mri(self) -> Array | None:
        """From the head frame to the Forward's MRI frame (m), shape (4, 4); or None."""
        return self.analysis.cap.lead_field.to_mri

    @property
    def parameters(self) -> dict[str, Any]:
        """The detector's name and settings."""
        return dict(self.analysis.parameters)

    @property
    def signal_check(self) -> SignalCheck:
        """What was left out and why, the periods of activation, and the wiring's faults."""
        return self.analysis.signal_check

    @property
    def activations(self) -> list[str | None]:
        """The photic stimulation or hyperventilation in which each event begins, or None."""
        texts = describe_periods(self.signal_check.periods, self.onsets)
        return [text or None for text in texts]

    @property
    def left_out(self) -> dict[str, str]:
        """Each channel of the recording that was not used, or not throughout, and why."""
        causes = self.signal_check.channel_causes
        unknown = "flat, NaN, very noisy or out of scale"  # in the files of 0.1 and 0.2
        return self.analysis.cap.layout.left_out | {
            name: f"{causes.get(name, unknown)} for {seconds:.0f} s"
            for name, seconds in self.analysis.lost.items()
        }

    @property
    def recording_duration(self) -> float:
        """The length of the whole recording (s)."""
        return self.analysis.duration

    @property
    def usable_spans(self) -> Array:
        """The start and the end of each stretch that was analysed (s), shape (n_runs, 2)."""
        return self.analysis.usable.copy()

    @property
    def usable_duration(self) -> float:
        """The length of the EEG that was analysed (s), without its bad stretches."""
        return 60 * self.analysis.minutes

    @property
    def usable_share(self) -> float:
        """The share of the recording's time that was analysed, 0 to 1."""
        return (
            min(self.usable_duration / self.recording_duration, 1)
            if self.usable_duration
            else 0.0
        )

    @property
    def electrode_share(self) -> float:
        """The mean share of the scalp channels that worked in that time, 0 to 1."""
        return self.analysis.electrode_share

    @property
    def rate(self) -> float:
        """The events in a minute of usable EEG."""
        return 60 * len(self) / self.usable_duration if len(self) else 0.0

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, index: Any) -> Self:
        if isinstance(index, str):
            raise TypeError(
                f"Detections have no columns. Use to_data_frame()[{index!r}]."
            )
        rows = np.atleast_1d(np.arange(len(self))[index])
        return type(self)(take(self.table, rows), self.analysis)

    def __iter__(self) -> Iterator[Self]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        noun = "rejected candidate" if "reason" in self.table else self.kind
        return f"<Detections | {count(len(self), noun)} in {self.usable_duration / 60:.1f} min>"

    def check_recording(self, raw: mne.io.BaseRaw) -> None:
        """Raise an error unless the events were found in this recording.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording, whose channels and extent in time are compared.
        """
        self.analysis.check_recording(raw)

    def get_eeg(
        self,
        raw: mne.io.BaseRaw,
        *,
        times: Array | None = None,
        reach: float = 1.0,
        sfreq: float = 256.0,
    ) -> tuple[Array, Array]:
        """Read the EEG around the events, filtered for display.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording in which they were found.
        times : array, shape (n,) | None
            Where to read, in s on ``raw.times``. None is at the events' peaks.
        reach : float
            How much to read on each side (s).
        sfreq : float
            The rate to read it at (Hz).

        Returns
        -------
        lags : array, shape (n_times,)
            The samples' times from the middle (s).
        data : array, shape (n, n_electrodes, n_times)
            Average-referenced potentials (V) for ``electrodes``; 0 in bad stretches.
        """
        analysis, n_samples = self.analysis, round(reach * sfreq)
        analysis.check_recording(raw)
        times = np.asarray(self.times if times is None else times, float)
        times = np.minimum(times, analysis.duration - 2 / sfreq)
        h_freq = min(_DISPLAY_H_FREQ, sfreq / _DISPLAY_OVERSAMPLING)
        l_freq = analysis.band.l_freq
        if l_freq and l_freq >= h_freq:  # the detector looked above what is displayed
            l_freq = 1.0
        band = Band(l_freq, h_freq, sfreq, steep=True)
        cut = partial(cut_snippets, times=times, reach=n_samples)
        data = np.zeros(
            (len(times), len(self.electrodes), 2 * n_samples + 1), np.float32
        )
        for pairs in Recording(raw, analysis.cap.layout).excerpts(
            cut, band, times, reach
        ):
            for row, snippet in pairs:
                data[row] = snippet.data
        return np.arange(-n_samples, n_samples + 1) / sfreq, data
