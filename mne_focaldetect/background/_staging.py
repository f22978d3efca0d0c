"""Automatic states from YASA, and the cases in which they cannot be trusted."""

import importlib.util
import math
import warnings
from functools import partial
from itertools import pairwise

import mne
import numpy as np
from scipy.signal import welch

from .._drawing import ten_twenty
from .._utils import Array
from ..detect._core import CapModel
from ..recording import HYPERVENTILATION, Band, Block, Recording, within
from ._hypnograms import NREM, STAGE, STATES, WAKE, Hypnogram, joined, state_of
from ._spectra import DELTA, WINDOW, is_measured

AUTO = "auto"
_RATE = 100.0  # Hz, YASA's own
_BAND = Band(0.3, 35.0, _RATE, steep=True)  # the AASM's; YASA takes 0.4–30 Hz of it
_LENGTH = round(STAGE * _RATE)
_DERIVATIONS = (  # as YASA was trained; and for want of ears, the electrode above one
    ("C4", "A1"),
    ("C4", "M1"),
    ("C3", "A2"),
    ("C3", "M2"),
    ("C4", "T7"),
    ("C3", "T8"),
)
_MOST = 0.5  # of an epoch that must be usable, as a reader scores by the greater part
_LONGEST = 12 * 3600.0  # s at a time, as in the nights that it was trained on
_SHORTEST = 15 * 60.0  # s, twice the span over which it smooths its features
_EACH_STATE = 2 * 60.0  # s of waking, and of NREM sleep, that it must see
_YOUNGEST = 2.0  # years, before which sleep has other stages
_SLOW = (1.0, 7.0)  # Hz, which sleep raises
_BETA = (18.0, 30.0)  # Hz, which it lowers
_WAKING_RHYTHMS = (6.0, 12.0)  # Hz
_CONTRAST = 3.5  # dB of those two; stages made up within one state differ by up to 3.1
_TOO_SLOW = 7.0  # dB of delta over the waking rhythms, in all but a quarter of waking
_YEAR = 365.25  # days


def check_yasa() -> None:
    """Say how to get YASA, if it is missing."""
    if importlib.util.find_spec("yasa") is None:
        raise ImportError(
            "Automatic sleep states need YASA. Install it with: pip install "
            "'mne-focaldetect[sleep]'"
        )


def _choose_derivation(recording: Recording, cap: CapModel) -> Array | None:
    """Return the weights of the best derivation whose channels mostly worked."""
    layout = cap.layout
    lost = np.array([recording.lost.get(name, 0) for name in layout.channels])
    reference = layout.reference(lost < np.diff(recording.usable).sum() / 4)
    places = {name: row for row, name in enumerate(layout.electrodes)}
    places |= ten_twenty(layout.electrodes, cap.scalp.directions)
    eye = np.eye(len(layout.electrodes))
    choices = (
        eye[places[central]] - eye[places[ear]]
        for central, ear in _DERIVATIONS
        if central in places and ear in places
    )
    return next((one for one in choices if is_measured(one, reference)), None)


def _derive(block: Block, weights: Array) -> tuple[int, Array]:
    """Return the number of the core's first sample, and its trace; NaN where unusable."""
    trace = np.full(block.data.shape[1], np.nan)
    if is_measured(weights, block.reference):
        inside = block.inside()
        trace[inside] = (weights @ block.data)[inside]
    return block.start + block.core[0], trace[slice(*block.core)]


def _read_epochs(
    recording: Recording, weights: Array, first: int, last: int
) -> tuple[Array, Array]:
    """Return the numbers of the usable ones among some epochs, and their traces (V)."""
    trace = np.full((last - first) * _LENGTH, np.nan, np.float32)
    derive, between = partial(_derive, weights=weights), (first * STAGE, last * STAGE)
    for start, piece in recording.map(derive, _BAND, context=0, between=between):
        at = start - first * _LENGTH + np.arange(len(piece))
        inside = (at >= 0) & (at < len(trace))
        trace[at[inside]] = piece[inside]
    epochs = trace.reshape(-1, _LENGTH)
    usable = np.flatnonzero(np.isfinite(epochs).mean(1) > _MOST)
    # What is usable is repeated to fill its epoch, since a flat stretch would be a stage.
    filled = [np.resize(epoch[np.isfinite(epoch)], _LENGTH) for epoch in epochs[usable]]
    return first + usable, np.reshape(filled, (-1, _LENGTH))


def _run_yasa(epochs: Array) -> Array:
    # It warns that an older scikit-learn saved its model, which no user can mend.
    with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
        import yasa

        raw = mne.io.RawArray(
            epochs.reshape(1, -1), mne.create_info(["EEG"], _RATE, "eeg")
        )
        stages = yasa.SleepStaging(raw, "EEG").predict().hypno
    return np.array([STATES.index(state_of(stage)) for stage in stages])


def _doubt_of_states(epochs: Array, states: Array) -> str:
    """Say why some states are not to be trusted, if so.

    YASA scales its features over all that it is given, and so finds two states in one.
    """
    awake, asleep = (states == STATES.index(name) for name in (WAKE, NREM))
    one_state = "the EEG does not show both waking and sleep, clearly apart"
    if min(awake.sum(), asleep.sum()) * STAGE < _EACH_STATE:
        return one_state
    freqs, power = welch(epochs, _RATE, nperseg=round(WINDOW * _RATE), average="median")

    def level(band: tuple[float, float]) -> Array:
        return 10 * np.log10(power[:, (freqs >= band[0]) & (freqs < band[1])].sum(1))

    depth = level(_SLOW) - level(_BETA)
    if np.median(depth[asleep]) - np.median(depth[awake]) < _CONTRAST:
        return one_state
    if np.percentile((level(DELTA) - level(_WAKING_RHYTHMS))[awake], 25) > _TOO_SLOW:
        return "even the waking EEG is slow, as in an infant or an encephalopathy"
    return ""


def _doubt_of_recording(recording: Recording) -> str:
    info = recording.raw.info
    born = (info["subject_info"] or {}).get("birthday")
    if (
        born
        and info["meas_date"]
        and 0 <= (info["meas_date"].date() - born).days < _YOUNGEST * _YEAR
    ):
        return "by the header's date of birth the patient is an infant"
    if recording.unit_in_doubt:
        return "the unit of the EEG is in doubt"
    return ""


def stage_automatically(recording: Recording, cap: CapModel) -> Hypnogram:
    """Return YASA's states for a recording that has been scanned, or why there are none."""
    if doubt := _doubt_of_recording(recording):
        return Hypnogram(declined=doubt)
    if (weights := _choose_derivation(recording, cap)) is None:
        return Hypnogram(
            declined="neither C4 nor C3 can be read against the other side"
        )
    n_parts = math.ceil(recording.duration / _LONGEST)
    edges = np.linspace(0, recording.duration // STAGE, n_parts + 1).astype(int)
    # Hyperventilation slows the EEG as sleep does, and is only done awake.
    periods = [
        (p.start, p.end) for p in recording.periods if p.kind == HYPERVENTILATION
    ]
    overbreathing = np.reshape(periods, (-1, 2))
    onsets, states, doubts = [], [], []
    for first, last in pairwise(edges):
        numbers, epochs = _read_epochs(recording, weights, first, last)
        if len(numbers) * STAGE < _SHORTEST:
            doubts.append(f"there are under {_SHORTEST / 60:.0f} min of usable EEG")
            continue
        own = _run_yasa(epochs)
        own[within(STAGE * (numbers + 0.5), overbreathing)] = STATES.index(WAKE)
        if doubt := _doubt_of_states(epochs, own):
            doubts.append(doubt)
            continue
        onsets += list(STAGE * numbers)
        states += list(own)
    stages = joined(np.array(onsets)[:, None] + [0, STAGE], np.array(states))
    declined = doubts[0] if doubts else ""
    if doubts and states:
        declined = f"in {len(doubts)} of {n_parts} parts of a recording, {declined}"
    return stages._replace(automatic=bool(states), declined=declined)
