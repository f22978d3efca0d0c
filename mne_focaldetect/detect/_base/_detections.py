"""The result of every detector, and the forms in which users take it."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._utils import Array, PathLike, Verbose, fill_doc, read_state, write_state
from ...localize import Fits, make_dipole
from ...recording import make_annotations, within
from .._core import (
    GENERALISED,
    INTERVAL_COLUMNS,
    OPTIONAL_COLUMNS,
    AnalysisInfo,
    Events,
    Table,
    decode_table,
    encode_table,
    in_time_order,
    stack,
    take,
)
from .._foci import Foci, RawEEG, find_foci

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_FORMAT = 3  # format 2 lacks the classifier
_PLACE = [frame + axis for frame in ("", "ori_", "mri_", "mni_") for axis in "xyz"]


class Detections(Events):
    """Discharges or seizures, each with its time and its source.

    A detector's ``detect`` method returns these. To select some events, index them with a
    number, a slice, a mask or a list, as in ``found[found.residual < 0.1]``.

    Attributes
    ----------
    onsets, durations, times : array, shape (n,)
        The start, the length and the peak of each event, in s on ``raw.times``.
    pos : array, shape (n, 3)
        Its dipole's position in the head frame (m).
    ori : array, shape (n, 3)
        The dipole's unit direction.
    amplitude : array, shape (n,)
        The dipole's moment at the peak (A·m).
    dominance : array, shape (n,)
        The share of the energy that the first spatial component holds, 0 to 1.
    residual : array, shape (n,)
        The share of the map's energy that the dipole leaves unexplained, 0 to 1.
    score : array, shape (n,)
        The detector's confidence, on the scale of its ``threshold``. For a classic
        method it is the dominance.
    focal : array of bool, shape (n,)
        False where the field is bilateral or generalised. A single dipole then lies deep in
        the head, and ``pos`` is not the true source.
    maps : array, shape (n, n_electrodes)
        The average-referenced potentials at the peak (V), for ``electrodes``.

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> found = fd.FocalDetector(verbose=False).fit(raw).detect(raw)
    >>> best = found[found.score.argmax()]
    >>> best.regions, len(best.to_annotations())
    (['right temporal'], 1)
    """

    def outside(self, seizures: "Detections") -> "Detections":
        """Return the events whose peaks lie outside the given seizures.

        A seizure's sharp waves are detected as discharges too, but are not interictal.

        Parameters
        ----------
        seizures : Detections
            What a `SeizureDetector` found in the same recording.

        Returns
        -------
        Detections
            The other events.
        """
        check_detections(seizures, "seizures")
        return self[~within(self.times, seizures.spans)]

    def to_annotations(self, *, at_peaks: bool = False) -> mne.Annotations:
        """Return the events as annotations that can be added to their Raw's own.

        Parameters
        ----------
        at_peaks : bool
            If True, each annotation lies at the event's peak and has no duration, so that
            `mne.Epochs` are aligned to the peaks. Otherwise it spans the event.

        Returns
        -------
        mne.Annotations
            Described as ``discharge`` or ``seizure``, or ``rejected/<reason>``.
        """
        clock = self.analysis.meas_date, self.analysis.first_time
        onsets = self.times if at_peaks else self.onsets
        durations = np.zeros(len(self)) if at_peaks else self.durations
        return make_annotations(onsets, durations, self._descriptions(), *clock)

    def _descriptions(self) -> list[str]:
        return [f"rejected/{why}" if why else self.kind for why in self.reason]

    def to_dipole(self) -> mne.Dipole:
        """Return the events' dipoles.

        Returns
        -------
        mne.Dipole
            One row for each event, at ``times``.
        """
        return make_dipole(
            self.times, Fits(self.pos, self.table["moment"], self.residual)
        )

    def to_data_frame(self) -> "pd.DataFrame":
        """Return the events as a table, with the columns of a BIDS events file.

        Returns
        -------
        pandas.DataFrame
            One row for each event, in s, m and A·m. ``clock_time`` is the time of the peak
            since the recording began, including any gaps and any part that was cropped off. A
            generalised seizure has no position, so those columns are NaN.
        """
        import pandas as pd

        extras = [name for name in OPTIONAL_COLUMNS if name in self.table]
        table = pd.DataFrame(
            {
                "onset": self.onsets,
                "duration": self.durations,
                "trial_type": pd.array(self._descriptions(), dtype="str"),
                "peak_time": self.times,
                **dict(zip("xyz", self.pos.T, strict=True)),
                **dict(zip(("ori_x", "ori_y", "ori_z"), self.ori.T, strict=True)),
                "amplitude": self.amplitude,
                "dominance": self.dominance,
                "residual": self.residual,
                "score": self.score,
                "focal": self.focal,
                "region": pd.array(self.regions, dtype="str"),
                **dict(zip(("mri_x", "mri_y", "mri_z"), self.pos_mri.T, strict=True)),
                "clock_time": self.analysis.on_clock(self.times),
                **{name: self.table[name] for name in extras},
                **dict(zip(("mni_x", "mni_y", "mni_z"), self.pos_mni.T, strict=True)),
                "gyrus": pd.array(self.gyri, dtype="str"),
                "region_probability": np.where(
                    self.focal, self._names["lobes"].max(1), np.nan
                ),
                **{n: self.table[n] for n in INTERVAL_COLUMNS if n in self.table},
                "activation": pd.array(self.activations, dtype="str"),
                "morphology": pd.array(self.morphology, dtype="str"),
            }
        )
        table.loc[table.region == GENERALISED, _PLACE] = np.nan
        return table

    @fill_doc
    def cluster(
        self, raw: mne.io.BaseRaw, *, min_count: int = 3, verbose: Verbose = None
    ) -> Foci:
        """Group the discharges into foci, and average and localise each.

        Discharges are grouped if they have similar fields and similar waveforms. A group is a
        focus only if it has more or stronger discharges than false detections would produce
        by chance in this recording. It must also not look like an eye, muscle, ECG or
        electrode artefact, or like a normal pattern. Any ECG, EOG and EMG channels help to
        recognise those.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording in which they were found.
        min_count : int
            The fewest discharges that can make a focus.
        %(verbose)s

        Returns
        -------
        Foci
            A list of `Focus`, ordered by their evidence; empty if there is none. Its
            ``mimics`` are the groups that look like an artefact or a normal pattern. Its
            ``possible`` are the lateralised groups that chance could explain.
        """
        if self.kind != "discharge":
            raise ValueError(
                "Only discharges form foci. A seizure has its own pos and region."
            )
        self.check_recording(raw)
        if min_count < 1:
            raise ValueError(f"min_count is {min_count}. Give 1 or more.")
        with mne.use_log_level(verbose):
            return find_foci(self, RawEEG(self, raw), min_count)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot the events' dipoles in three views, and their scores in time.

        Parameters
        ----------
        %(axes_four)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_detections

        return plot_detections(self, axes, show)

    @fill_doc
    def plot_event(
        self,
        raw: mne.io.BaseRaw,
        index: int = 0,
        *,
        seconds: float = 4.0,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Plot the EEG around one event, in a clinical montage with negative up.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording in which it was found.
        index : int
            The event.
        seconds : float
            How much EEG to show, around a discharge's peak or a seizure's onset.
        %(axes)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_event

        return plot_event(self[index], raw, seconds, axes, show)

    @fill_doc
    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the detections to an HDF5 file, for `read_detections`.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``_detections.h5``.
        %(overwrite)s
        """
        state = {"events": encode_table(self.table), "context": self.analysis.state()}
        write_state(fname, "detections", _FORMAT, state, overwrite)


def with_marks(found: Detections, marked: Array) -> Detections:
    """Return the same events, of which a mask says which a reader has accepted."""
    return Detections(found.table | {"marked": marked}, found.analysis)


def with_more(found: Detections, others: Iterable[Detections]) -> Detections:
    """Add events of the same recording and cap, which may lack some optional columns."""

    def filled(part: Detections) -> Table:
        blank = {
            name: np.zeros((len(part), *column.shape[1:]), column.dtype)
            for name, column in found.table.items()
        }
        unmeasured = {name: np.full(len(part), np.nan) for name in OPTIONAL_COLUMNS}
        return blank | unmeasured | part.table

    table = stack(map(filled, [found, *others]), take(found.table, slice(0)))
    return Detections(in_time_order(table), found.analysis)


def check_detections(value: object, name: str) -> None:
    """Refuse an argument that is not a detector's result."""
    if not isinstance(value, Detections):
        raise TypeError(
            f"{name} must be the Detections that a detector's detect returned, not "
            f"{type(value).__name__}."
        )


def check_seizures(seizures: Detections) -> None:
    """Refuse anything but the result of a `SeizureDetector`."""
    check_detections(seizures, "seizures")
    if seizures.kind != "seizure":
        raise ValueError("These are discharges. Give what a SeizureDetector returned.")


def read_detections(fname: PathLike) -> Detections:
    """Read what `Detections.save` wrote.

    Parameters
    ----------
    fname : path-like
        The file.

    Returns
    -------
    Detections
        The detections, which can be clustered again given their Raw.
    """
    state = read_state(fname, "detections", _FORMAT)
    table = decode_table(state["events"])
    return Detections(table, AnalysisInfo.restore(state["context"]))


def concatenate_detections(parts: Iterable[Detections]) -> Detections:
    """Join parts of one result, such as what a `Stream` returned, in order of time.

    Parameters
    ----------
    parts : list of Detections
        From one detector and one recording.

    Returns
    -------
    Detections
        All their events.
    """
    parts = list(parts)
    origins = {(id(part.analysis.cap), part.analysis.first_time) for part in parts}
    if len(origins) != 1:
        raise ValueError("Give one or more parts, all from one detector and recording.")
    whole = max(
        (part.analysis for part in parts), key=lambda c: (c.duration, c.minutes)
    )
    table = stack((part.table for part in parts), take(parts[0].table, slice(0)))
    return Detections(in_time_order(table), whole)


def make_detections(events: Table, analysis: AnalysisInfo) -> Detections:
    """Return events as Detections, with the verdict on whether each is focal."""
    if "focal" in events:
        return Detections(events, analysis)
    cap = analysis.cap
    focal = np.zeros(len(events["times"]), bool)
    for rows, reference in cap.layout.group(events["good"]):
        test = cap.topographies(reference).symmetry
        focal[rows] = test.is_focal(events["maps"][rows], events["pos"][rows])
    if "widespread" in events:
        focal &= ~events["widespread"]
    return Detections(events | {"focal": focal}, analysis)
