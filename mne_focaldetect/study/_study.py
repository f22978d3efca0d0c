"""One patient's recordings, and the one answer that they give."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd
from mne.utils import use_log_level, warn

from .._utils import (
    Array,
    PathLike,
    Verbose,
    count,
    describe_error,
    fill_doc,
    list_names,
    progress,
    release_memory,
    write_state,
)
from ..detect import Detections, SeizureSummary, summarize_seizures
from ..report import ReportOptions, build_report
from . import _findings, _runs, _tables
from ._background import StudyBackground
from ._identity import check_one_patient, patient_digests
from ._inputs import Given, list_inputs
from ._methods import write_methods
from ._plots import plot_stay
from ._pooled_foci import PooledEEG
from ._reading import draw_seizure, open_record, read_eeg
from ._record import DECISIONS, REJECTED, Record
from ._run_plots import draw_run
from ._saving import STUDY_FORMAT, STUDY_KIND

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Study(StudyBackground):
    """One patient's recordings, pooled so that each moment counts once.

    `analyze` makes one, and `read_study` opens a saved one. Times within a recording are in s
    on its ``raw.times``. The *study's time* is in s from the first sample of the earliest
    recording, and undated recordings follow the dated ones. In a study of one recording, the
    two times are the same.

    Attributes
    ----------
    label : str | None
        What the patient is called in the report and in `summary`.
    foci : Foci
        The foci of all the recordings' discharges, with their ``shares`` and ``sides``.
    failures : dict of str
        Each recording that could not be analysed, and why.

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> parts = [raw.copy().crop(40), raw.copy().crop(0, 55)]
    >>> study = fd.analyze(parts, detector=fd.FocalDetector(), verbose=False)
    >>> study.foci[0].region, round(study.recordings.usable.sum()) == raw.duration
    ('right temporal', True)
    """

    @cached_property
    def headline(self) -> str:
        """The findings in a few sentences: the seizures, the runs, and then the foci."""
        return _findings.write_headline(self)

    @cached_property
    def findings(self) -> list[str]:
        """The sentences that follow the headline, and qualify it."""
        return _findings.write_findings(self)

    @property
    def review_status(self) -> str:
        """How many of the events a reader has decided on, in words."""
        return _findings.write_review_status(self)

    @property
    def warnings(self) -> dict[str, list[str]]:
        """The warnings of each recording that gave any."""
        return {r.name: list(r.warnings) for r in self._records if r.warnings}

    @property
    def discharges(self) -> Detections:
        """The interictal discharges that are not rejected, on the study's time."""
        return self._standing["discharge"]

    @property
    def seizures(self) -> Detections:
        """The seizures that are not rejected, on the study's time."""
        return self._standing["seizure"]

    @cached_property
    def seizure_summary(self) -> SeizureSummary:
        """Whether the seizures agree with each other, and with the foci."""
        return summarize_seizures(self.seizures, self.foci)

    @cached_property
    def seizure_types(self) -> pd.DataFrame:
        """A row for each type of seizure. The types differ in where the seizures begin.

        It has the ``region``, the number of ``seizures``, their median ``duration`` (s) and
        ``frequency`` (Hz), and their ``onsets``, each as a recording and a time in it (s).
        """
        return _tables.list_seizure_types(self)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The rows of `events` for bursts, periodic and rhythmic runs that are not rejected.

        ``frequency`` is the rate of the complexes (Hz), and ``score`` their mean correlation.
        """
        kinds = [kind for kind in _runs.RUN_KINDS if kind in self._pool.events]
        if not kinds:
            return pd.DataFrame(columns=_tables.EVENT_COLUMNS)
        table = pd.concat(_tables.list_events(self, kinds))
        standing = table.trial_type.isin(kinds) & (table.decision != REJECTED)
        return table[standing].reset_index(drop=True)

    @cached_property
    def run_types(self) -> pd.DataFrame:
        """A row for each kind of run on each side, the most abundant first.

        It has the ``trial_type``, its standard ``term``, the commonest ``region``, the number
        of ``runs``, their total ``duration`` and the ``longest`` (s), their ``frequency`` (Hz),
        their ``burden`` as a share of the usable time, and the ACNS's word for that,
        ``prevalence``.
        """
        return _runs.list_run_types(self)

    @cached_property
    def recordings(self) -> pd.DataFrame:
        """A row for each recording, in order of time.

        The columns are its name, ``recording``; its ``start``, or NaT; its ``duration`` (s);
        the ``usable`` time that no earlier recording covers (s); its ``sfreq`` (Hz); its
        number of ``electrodes``; and the ``study_time`` of its first sample (s).
        """
        return _tables.list_recordings(self._pool)

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, in order of time, rejected ones included.

        ``event_id`` survives saving, adding and reviewing. ``onset`` is in s within the
        ``recording``, and ``datetime`` is on the clock, or NaT. ``focus`` and ``seizure_type``
        count from 1, and ``run`` is the ``event_id`` of the run that a discharge is part of.
        The other columns are those of `Detections.to_data_frame`.
        """
        table = pd.concat(_tables.list_events(self))
        return table.sort_values("study_time", kind="stable", ignore_index=True)

    @cached_property
    def seizure_events(self) -> pd.DataFrame:
        """The rows of `events` for `seizures`. This is quicker than making all of `events`."""
        table = pd.concat(_tables.list_events(self, ["seizure"]), ignore_index=True)
        return table[(table.decision != REJECTED) & table.seizure_type.notna()]

    @property
    def unplaced_events(self) -> pd.DataFrame:
        """The rows of `events` that a reader accepted in EEG that could not be analysed."""
        none = pd.DataFrame(columns=_tables.EVENT_COLUMNS)
        return pd.concat(list(_tables.list_unplaced(self._pool)) or [none])

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """What was not analysed in each ``recording``, and its ``cause``.

        A row has either some ``channels``, or the ``onset`` and ``duration`` of a stretch (s).
        """
        return _tables.list_left_out(self._pool)

    @cached_property
    def periods(self) -> pd.DataFrame:
        """Each ``recording``'s photic stimulation and hyperventilation, which are analysed.

        A row has the ``onset`` and ``duration`` (s), the ``kind``, and the flashes' ``rate`` (Hz).
        """
        return _tables.list_periods(self._pool)

    def __repr__(self) -> str:
        return f"<Study | {count(len(self._records), 'recording')}: {self.headline}>"

    def __str__(self) -> str:
        return "\n".join(_findings.write_lines(self))

    def rates(self, by: str = "hour") -> pd.DataFrame:
        """Return each focus's rate of discharges through the stay.

        Parameters
        ----------
        by : "hour" | "day" | "hour of day"
            The period of each row. The periods follow the clock, and leave out undated
            recordings. If no recording has a date, they count from the start.

        Returns
        -------
        pandas.DataFrame
            The usable ``minutes``, the discharges a minute of ``focus 1`` and so on, and the
            number of ``seizures``, for each row that has usable EEG.
        """
        return _tables.list_rates(self, by)

    def summary(self) -> dict[str, Any]:
        """Return the patient's row of a cohort's table.

        Returns
        -------
        dict
            Numbers, text and None. ``region``, ``share``, ``rate`` (a minute) and ``evidence``
            are those of the first focus, and ``seizure_region`` that of the commonest type.
        """
        return _tables.summarize(self)

    def methods(self) -> str:
        """Return a paragraph for a paper, on how this study was analysed.

        Returns
        -------
        str
            The versions, parameters and classifiers that were used, and then the references.
        """
        return write_methods(self)

    @fill_doc
    def add(
        self,
        recording: Any,
        *,
        marks: Any = None,
        sleep: Any = None,
        verbose: Verbose = None,
    ) -> Self:
        """Analyse another recording alone, and pool it with the others.

        Parameters
        ----------
        recording : mne.io.Raw | path-like | list
            One or more, as for `analyze`.
        marks : mne.Annotations | path-like | list | dict | None
            As for `analyze`.
        sleep : "auto" | path-like | mne.Annotations | list | dict | None
            As for `analyze`.
        %(verbose)s

        Returns
        -------
        self
            The study. Its events keep their identifiers and their decisions.
        """
        with use_log_level(verbose):
            given, errors = list_inputs(
                recording, marks, sleep, [r.name for r in self._records]
            )
            self._include(self._analyse_each(given, errors))
        self.failures = {
            name: cause
            for name, cause in self.failures.items()
            if name not in set(self.recordings.recording)
        }
        return self

    def _analyse_each(
        self, given: list[Given], errors: dict[str, Exception]
    ) -> Iterator[Record]:
        """Yield the records of the good recordings. Raise only if there is none."""
        n_done, headers = 0, {record.name: record.patient for record in self._records}
        for one in progress(given, len(given), "Recordings"):
            try:
                raw = one.open()
            except (ValueError, OSError) as error:
                errors[one.name] = error
                continue
            headers[one.name] = patient_digests(raw.info)
            check_one_patient(headers)  # before hours are spent on it
            try:
                record = self._analyser.analyse(
                    one.name, raw, one.origin, one.marks, one.sleep
                )
            except (ValueError, OSError, MemoryError) as error:
                errors[one.name] = error
                del headers[one.name]
                continue
            for note in record.warnings:
                warn(
                    note
                    if len(given) + len(self._records) == 1
                    else f"{one.name}: {note}"
                )
            n_done += 1
            yield record
        causes = {name: describe_error(error) for name, error in errors.items()}
        if not n_done and len(errors) == 1:
            raise next(iter(errors.values()))
        if not n_done:
            listed = " ".join(f"{name}: {cause}" for name, cause in causes.items())
            raise ValueError(
                f"No recording could be analysed. {listed or 'Give at least one.'}"
            )
        for name, cause in causes.items():
            warn(f"{name} is left out of the study: {cause}")
        self.failures |= causes

    def decide(self, event_ids: str | Iterable[str], decision: str) -> Self:
        """Accept or reject events, and group the discharges again.

        Parameters
        ----------
        event_ids : str | list of str
            From `events`.
        decision : "accepted" | "rejected" | "unreviewed"
            Rejected events stay in `events`, and count in nothing else.

        Returns
        -------
        self
            The study.
        """
        names = [event_ids] if isinstance(event_ids, str) else list(event_ids)
        if decision not in DECISIONS:
            raise ValueError(f"decision is {decision!r}. Give one of {DECISIONS}.")
        if unknown := set(names).difference(*self._identifiers.values()):
            raise ValueError(
                f"The study has no event {list_names(sorted(map(str, unknown)), 3)}. Give "
                "values of study.events.event_id."
            )
        self._decisions |= dict.fromkeys(names, decision)
        self._regroup()
        return self

    def get_raw(self, recording: str) -> mne.io.BaseRaw:
        """Open one of the recordings again.

        Parameters
        ----------
        recording : str
            Its name in `recordings`.

        Returns
        -------
        mne.io.Raw
            The recording.
        """
        records = {record.name: record for record in self._records}
        if recording not in records:
            raise ValueError(
                f"The recordings are {list_names(records)}, not {recording!r}."
            )
        return open_record(records[recording])

    def has_eeg(self, times: Array) -> Array:
        """Return whether the study itself stores 3 s of EEG around each of some times.

        Parameters
        ----------
        times : array, shape (n,)
            On the study's time (s), such as ``study.discharges.times``.

        Returns
        -------
        array of bool, shape (n,)
            True at the strongest discharges of each group.
        """
        return PooledEEG(self._pool).holds(np.asarray(times, float))

    def get_eeg(
        self, times: Array, *, reach: float = 1.0, sfreq: float = 128.0
    ) -> tuple[Array, Array]:
        """Return the filtered EEG around some times.

        Parameters
        ----------
        times : array, shape (n,)
            On the study's time (s).
        reach : float
            How much to read on each side (s).
        sfreq : float
            The rate to read it at (Hz).

        Returns
        -------
        lags : array, shape (n_times,)
            The samples' times from the middle (s).
        data : array, shape (n, n_electrodes, n_times)
            Average-referenced potentials (V) for ``discharges.electrodes``. They are NaN where
            the study does not hold them and their recording is gone.
        """
        return read_eeg(self._pool, np.asarray(times, float), reach, sfreq)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool | None = True) -> "Figure":
        """Plot the stay by the time of day: each focus's rate, the seizures, and the gaps.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            One for the dated recordings and one for the undated, as far as there are any.
            None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return plot_stay(self, axes, show)

    @fill_doc
    def plot_seizure(
        self,
        index: int = 0,
        *,
        mri: Any = None,
        trans: Any = None,
        show: bool | None = True,
    ) -> "Figure":
        """Plot one seizure as `plot_seizure` does, from the recording that has most of it.

        Parameters
        ----------
        index : int
            The seizure, among `seizures`.
        mri : path-like | nibabel image | None
            As for `make_report`.
        trans : mne.transforms.Transform | path-like | None
            As for `make_report`.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return draw_seizure(
            self._pool, self.seizures[index], mri=mri, trans=trans, show=show
        )

    @fill_doc
    def plot_run(
        self, index: int = 0, *, axes: Any = None, show: bool | None = True
    ) -> "Figure":
        """Plot 12 s of EEG from the start of one run, in a clinical montage.

        Parameters
        ----------
        index : int
            The run, among `runs`.
        %(axes)s
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return draw_run(self, index, axes, show)

    @fill_doc
    def report(
        self, *, mri: Any = None, trans: Any = None, verbose: Verbose = None
    ) -> mne.Report:
        """Make a standalone report, which opens with a printable one-page summary.

        Parameters
        ----------
        mri : path-like | nibabel image | None
            As for `make_report`.
        trans : mne.transforms.Transform | path-like | None
            As for `make_report`.
        %(verbose)s

        Returns
        -------
        mne.Report
            The report, to which more can be added before its ``save``.
        """
        with use_log_level(verbose):
            return build_report(self, ReportOptions(mri, trans, conference=True))

    @fill_doc
    def save(self, fname: PathLike, overwrite: bool = False) -> None:
        """Write the study to an HDF5 file, for `read_study`.

        The file holds short excerpts of the EEG, the recordings' dates and their paths.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``_study.h5``.
        %(overwrite)s
        """
        write_state(fname, STUDY_KIND, STUDY_FORMAT, self._encode(), overwrite)
        release_memory()
