"""Detection in EEG as it arrives."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
from mne.utils import warn

from ...recording import TESTS, LiveRecording, SignalCheck
from .._core import AnalysisInfo, StreamState, Table, stack
from ._detections import Detections, make_detections


class Stream:
    """Takes EEG piece by piece, in constant memory, and returns events once they are final.

    A detector's ``stream`` makes one. How the samples are divided among the calls does
    not change the result. Times count from the first sample. For a dropout, push NaN or
    zeros for as long as it lasts. `concatenate_detections` joins the results.

    Attributes
    ----------
    delay : float
        The most EEG (s) that must follow an event before it is returned: after a
        discharge's peak, or after the end of a seizure or of a classic run.

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> stream = fd.FocalDetector(verbose=False).fit(raw).stream(raw.info)
    >>> parts = [stream.push(raw.get_data(start=i, stop=i + 256)) for i in range(0, 7680, 256)]
    >>> fd.concatenate_detections([*parts, stream.flush()]).kind
    'discharge'
    """

    def __init__(
        self, info: mne.Info, follower: StreamState, context: AnalysisInfo, empty: Table
    ) -> None:
        self._state, self._analysis = follower, context
        self._recording = LiveRecording(info, context.cap.layout)
        self._n_channels, self._n_steps, self._open = info["nchan"], 0, True
        self._said: set[str] = set()
        self._empty = empty
        self.delay = follower.delay

    def __repr__(self) -> str:
        return f"<Stream | {self._analysis.kind}s, {self._recording.duration:.1f} s so far>"

    @property
    def alarm(self) -> float | None:
        """The onset (s) of a seizure that is under way, or else None.

        Only the adaptive `SeizureDetector` raises it. It falls when that seizure is
        returned. It cannot wait for the end, so it is also raised by a run that proves
        too brief, or that ``min_dominance`` or ``max_residual`` then refuses.
        """
        return getattr(self._state, "alarm", None)

    def _step(self, last: bool) -> Table:
        with mne.use_log_level("warning"):
            return self._state.step(self._recording, last)

    def _warn_once(self, check: SignalCheck) -> None:
        messages = [fault.message for fault in check.wiring]
        messages += [
            f"A stretch is being left out, as the machine's signal and not the brain's: {cause}."
            for cause in check.seconds_by_cause
            if cause in TESTS
        ]
        for message in messages:
            if message not in self._said:
                self._said.add(message)
                warn(message)

    def _result(self, tables: list[Table]) -> Detections:
        recording, check = self._recording, self._recording.signal_check
        self._warn_once(check)
        analysis = replace(
            self._analysis,
            usable=recording.usable,
            lost=dict(recording.lost),
            duration=recording.duration,
            signal_check=check,
        )
        return make_detections(stack(tables, self._empty), analysis)

    def annotate(self, annotations: mne.Annotations) -> None:
        """Give notes and marks, which count for the EEG that has not yet been judged.

        They mean what they do in a Raw: ``BAD_`` and ``GOOD_`` marks, and the notes of
        tests, of photic stimulation and of hyperventilation.

        Parameters
        ----------
        annotations : mne.Annotations
            With onsets in s from the stream's first sample. They may lie ahead.
        """
        if not isinstance(annotations, mne.Annotations):
            raise TypeError(
                f"annotations must be mne.Annotations, not {type(annotations).__name__}."
            )
        self._recording.annotate(annotations)

    def push(self, samples: Any) -> Detections:
        """Add samples.

        Parameters
        ----------
        samples : array, shape (n_channels, n_times)
            The next samples (V) of all the channels of ``info``, in its order.

        Returns
        -------
        Detections
            The events that have become final; often none.
        """
        samples, recording = np.asarray(samples, float), self._recording
        if not self._open:
            raise ValueError(
                "This stream was flushed. Make another with detector.stream."
            )
        if samples.ndim != 2 or len(samples) != self._n_channels:
            raise ValueError(
                f"samples has the shape {samples.shape}. Give ({self._n_channels}, "
                "n_times), with the channels of info."
            )
        tables = []
        while samples.shape[1]:
            due = int((self._n_steps + 1) * self._state.hop * recording.sfreq)
            now, samples = np.split(samples, [due - recording.n_times], axis=1)
            recording.append(now)
            if recording.n_times == due:
                self._n_steps += 1
                tables.append(self._step(last=False))
        return self._result(tables)

    def flush(self) -> Detections:
        """End the stream.

        Returns
        -------
        Detections
            The events that were still waiting for more EEG.
        """
        waiting, self._open = self._open and self._recording.n_times, False
        return self._result([self._step(last=True)] if waiting else [])
