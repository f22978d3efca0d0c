"""Labelled candidates, from real backgrounds with discharges and mimics added."""

from functools import lru_cache
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ, CapModel, adaptive_band
from mne_focaldetect.detect._discharges import (
    CONTEXT,
    FEATURE_NAMES,
    compute_features,
    find_candidates,
)
from mne_focaldetect.head import make_lead_field
from mne_focaldetect.recording import Recording, make_layout
from mne_focaldetect.simulation import Person, log_uniform

from . import _complexes, _discharges, _mimics, _states
from ._backgrounds import (
    Background,
    draw_background,
    filtered,
    frequencies,
    typical_size,
)
from ._labels import AFTER_WAVE, CLASSES, UNKNOWN, UNREAD, name_plain_cases
from ._recordings import N_FOLDS, Clip, choose

_ENOUGH = 10  # peaks in a block; more share their weight, or periodic ones would rule
_LONE_RATE = 0.12  # Hz, of discharges that each have a source of their own
_FAST_FROM = 5.0  # Hz
_FAST_SHARE = 0.55  # of an awake adult's RMS, which lies above that


class Examples(NamedTuple):
    """A row for each candidate."""

    features: Array  # (n, n_features), in half precision
    classes: Array
    weights: Array
    real: Array  # whether it is the background's own
    folds: Array

    def only(self, rows: Array) -> "Examples":
        """Return some of the rows."""
        return Examples(*(column[rows] for column in self))


def join(parts: list[Examples]) -> Examples:
    """Return the rows of all."""
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _add_discharges(
    clips: list[Clip], person: Person, data: Array, labels: Array, size: float
) -> None:
    """Add discharges to EEG whose background has an RMS of ``size``."""
    rng = person.rng
    n_recurring = rng.choice(3, p=[0.4, 0.47, 0.13])
    if rng.random() < 0.05:
        size *= _states.add_chaos(person, data) ** 0.6
        n_recurring *= 3
    if rng.random() < 0.02:
        _complexes.add_fast_activity(person, data, labels, size)
    # Without many lone ones, the network would wait for a second of a kind.
    seconds = data.shape[1] / SFREQ
    n_lone = rng.poisson(_LONE_RATE * seconds) if rng.random() < 0.6 else 0
    for lone in [False] * n_recurring + [True] * n_lone:
        kind = rng.choice(["one source", "complexes", "real"], p=[0.47, 0.45, 0.08])
        if kind == "one source":
            _discharges.add_simulated(person, data, labels, size, lone)
        elif kind == "complexes":
            _complexes.add_complexes(person, data, labels, size, lone)
        else:
            clip = choose(clips, "discharges", rng)
            _discharges.add_real(clip, person, data, labels, size, lone)


def _add_events(clips: list[Clip], eeg: Background, labels: Array) -> Array:
    """Return what is to be added to a background, and mark it in ``labels``."""
    person, rng, added = eeg.person, eeg.person.rng, np.zeros(eeg.data.shape)
    if rng.random() < (0.3 if eeg.collection in ("ward", "sleep") else 0.7):
        _mimics.add_transients(person, added, labels)
    if rng.random() < 0.1:
        _mimics.add_real_muscle(choose(clips, "seizure", rng), person, added, labels)
    if rng.random() < 0.06:
        _mimics.add_swaying_lead(person, added, labels)
    if rng.random() < 0.25:
        _mimics.add_decoys(person, added, labels)
    if rng.random() < 0.2:
        both = eeg.data + added
        _mimics.add_turmoil(person, both, labels)
        added = both - eeg.data
    if rng.random() < (0.45 if eeg.collection == "sleep" else 0.12):
        _states.add_sleep(person, added, labels)
    if rng.random() < 0.12:
        _states.add_slowing(person, added)
    if rng.random() < 0.04:
        _states.add_photic_driving(person, added, labels)
    # Among slow waves, a reader sees a spike that is no larger than they are.
    fast_share = min(typical_size(eeg.data, _FAST_FROM) / _FAST_SHARE, 1)
    size = fast_share ** rng.uniform(0, 0.9)
    _add_discharges(clips, person, added, labels, size)
    if rng.random() < 0.25:
        levels = log_uniform(rng, 0.03, 0.4) * rng.lognormal(0, 0.5, (len(added), 1))
        added += size * levels * rng.standard_normal(added.shape)
    if eeg.low_pass:
        corner, order = eeg.low_pass * rng.uniform(0.95, 1.2), log_uniform(rng, 4, 30)
        added = filtered(added, 1 / (1 + (frequencies(added) / corner) ** order))
    return added


def as_recorded(
    info: mne.Info, data: Array, rng: np.random.Generator, joins: bool = True
) -> mne.io.RawArray:
    """Pass the EEG through an amplifier's filters, and perhaps break it in pieces."""
    if rng.random() < 0.2:
        low_pass = signal.butter(rng.integers(2, 6), rng.uniform(25, 45), fs=SFREQ)
        data = signal.filtfilt(*low_pass, data)
    if rng.random() < 0.25:
        high_pass = signal.butter(1, rng.uniform(0.5, 1.6), "high", fs=SFREQ)
        data = signal.lfilter(*high_pass, data)
    raw = mne.io.RawArray(1e-5 * data.astype(float), info, copy="auto")
    if joins and rng.random() < 0.1:
        times = np.arange(0, raw.times[-1], rng.uniform(2, 10))[1:]
        raw.set_annotations(mne.Annotations(times, 0, "EDGE boundary"))
    return raw


@lru_cache(maxsize=8)
def make_cap(electrodes: tuple[str, ...]) -> tuple[mne.Info, CapModel]:
    """Return the channels, and the default sphere under them."""
    info = mne.create_info(electrodes, SFREQ, "eeg")
    layout = make_layout(info)
    return info, CapModel(layout, make_lead_field(None, layout))


def draw_examples(clips: list[Clip], seed: int) -> list[Examples]:
    """Return the candidates of a stretch of EEG that draws on one fold's people alone."""
    rng, fold = np.random.default_rng(seed), seed % N_FOLDS
    clips = [clip for clip in clips if clip.fold == fold]
    seconds = 40 if rng.random() < 0.8 else log_uniform(rng, 1, 30)
    eeg = draw_background(clips, 128 * round(seconds), rng)
    data, labels = eeg.data, eeg.labels.copy()
    if eeg.collection != "discharges":
        data = data + _add_events(clips, eeg, labels)
    info, cap = make_cap(tuple(eeg.electrodes))
    recording = Recording(as_recorded(info, data, rng), cap.layout)
    parts = []
    for block in recording.map(lambda b: b, adaptive_band(None, None), context=CONTEXT):
        topographies = cap.topographies(block.reference)
        found = find_candidates(block, topographies, at_least_one=True)
        found = found.only(labels[found.peaks] != UNREAD)
        if not len(found):
            continue
        features, classes = compute_features(found, FEATURE_NAMES), labels[found.peaks]
        real = classes == eeg.labels[found.peaks]
        n_peaks = max(np.sum(classes == CLASSES.index("discharge")), _ENOUGH)
        epileptic = classes <= CLASSES.index(AFTER_WAVE)
        weights = np.where(epileptic, np.sqrt(_ENOUGH / n_peaks), 1)
        if UNKNOWN in classes:
            classes = name_plain_cases(features, classes, eeg.collection == "sleep")
        folds = np.full(len(found), fold)
        parts.append(
            Examples(features.astype(np.float16), classes, weights, real, folds)
        )
    return parts
