"""What is sharp and no discharge, to add to a background."""

from dataclasses import replace

import numpy as np

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.recording import find_runs
from mne_focaldetect.simulation import (
    SPAN,
    TRANSIENTS,
    Person,
    Shape,
    add_at,
    eye_field,
    heartbeats,
    hump,
    lead_fault,
    log_uniform,
)

from ._backgrounds import excerpt, filtered, frequencies
from ._discharges import draw_source, draw_times
from ._labels import CLASSES, UNKNOWN, mark
from ._recordings import Clip

# Each kind's class, the share of the blocks that have it, and its highest rate (Hz)
_KINDS = {
    "blink": ("eyes", 0.25, 1.0),
    "eye movement": ("eyes", 0.2, 0.4),
    "muscle": ("muscle", 0.2, 0.4),
    "chewing": ("muscle", 0.12, 0.15),
    "electrode pop": ("electrode", 0.2, 0.3),
    "movement": ("electrode", 0.2, 0.3),
    "rhythm": ("rhythm", 0.15, 0.3),
    "spindle": ("rhythm", 0.1, 0.3),
    "mu rhythm": ("rhythm", 0.08, 0.3),
    "vertex wave": ("sleep transient", 0.2, 0.4),
    "K-complex": ("sleep transient", 0.15, 0.2),
    "occipital wave": ("sleep transient", 0.12, 0.3),
    "hypnagogic burst": ("sleep transient", 0.08, 0.15),
    "lambda wave": ("normal variant", 0.1, 0.3),
    "wicket wave": ("normal variant", 0.15, 0.3),
    "small sharp spike": ("normal variant", 0.15, 0.2),
    "temporal theta": ("normal variant", 0.08, 0.15),
    "slow wave": ("background", 0.2, 0.3),
}
_LOWEST_RATE = 0.03  # Hz
_MUSCLE_FROM = (12, 20)  # Hz, above which a seizure's clip is mostly muscle


def add_transients(person: Person, data: Array, labels: Array) -> None:
    """Add artefacts and normal waves to EEG whose background has an RMS of 1."""
    rng, n_times = person.rng, data.shape[1]
    scale = 1 / log_uniform(rng, 6e-6, 20e-6)
    if rng.random() < 0.14:
        ecg, beats = heartbeats(person, n_times / SFREQ)
        add_at(data, scale * ecg, 0)
        for beat in beats:
            mark(labels, beat - 0.04, beat + 0.05, "heart")
    for kind, (name, share, highest) in _KINDS.items():
        if rng.random() > share:
            continue
        rate = log_uniform(rng, _LOWEST_RATE, highest)
        # A person's own are often alike, and only a few different ones are worth their cost.
        pieces = [TRANSIENTS[kind](person) for _ in range(rng.choice([1, 3]))]
        for _ in range(rng.poisson(rate * n_times / SFREQ)):
            piece, t = pieces[rng.integers(len(pieces))]
            first = int(rng.integers(n_times) + t[0] * SFREQ)
            add_at(data, scale * rng.lognormal(0, 0.25) * piece, first)
            size = piece.std(0) if kind != "eye movement" else np.diff(piece).std(0)
            felt = np.convolve(size > 0.2 * size.max(), np.ones(7), "same") > 0
            at = first + np.flatnonzero(felt)
            labels[at[(at >= 0) & (at < n_times)]] = CLASSES.index(name)


def add_real_muscle(clip: Clip, person: Person, data: Array, labels: Array) -> None:
    """Add bursts of the fast activity that a seizure's clip is buried in."""
    rng = person.rng
    n_times = min(data.shape[1], clip.data.shape[1] // 32 * 32)
    muscle = excerpt(clip, person, n_times)[0]
    corner = rng.uniform(*_MUSCLE_FROM)
    muscle = filtered(muscle, np.clip(frequencies(muscle) / corner - 0.5, 0, 1) ** 2)
    t, width = np.arange(n_times) / SFREQ, log_uniform(rng, 0.1, 1.5)
    bursts = rng.uniform(0, t[-1], 1 + rng.poisson(t[-1] / (2 + 6 * width)))
    envelope = hump(np.abs(t - bursts[:, None]).min(0), width, width, power=4)
    first = rng.integers(data.shape[1] - n_times + 1)
    add_at(data, log_uniform(rng, 0.7, 6) * muscle / muscle.std() * envelope, first)
    for start, stop in (first + find_runs(envelope > 0.5)) / SFREQ:
        mark(labels, start, stop, "muscle")


def add_swaying_lead(person: Person, data: Array, labels: Array) -> None:
    """Add the waves of a lead that the pulse, a tremor or a tap moves."""
    rng, t = person.rng, np.arange(data.shape[1]) / SFREQ
    rate = log_uniform(rng, 1, 8) * np.exp(0.1 * np.sin(t * rng.uniform(0.3, 3)))
    phase = 2 * np.pi * np.cumsum(rate) / SFREQ
    waves = np.exp(rng.uniform(0.3, 4) * (np.cos(phase) - 1))
    middle, width = rng.uniform(0, t[-1]), log_uniform(rng, 0.5, 10)
    course = (waves - waves.mean()) * hump(t - middle, width, width)
    field = lead_fault(person) * (rng.random() < 0.3)
    field[rng.integers(len(field))] = rng.choice([-1, 1])
    data += log_uniform(rng, 4, 40) * np.outer(field, course)
    mark(labels, middle - width, middle + width, "electrode")


def _mimic(rng: np.random.Generator, spike_share: float) -> Shape:
    """Draw a sharp waveform, seldom with the slow wave that marks a discharge."""
    shape = Shape.random(rng, "spike" if rng.random() < spike_share else "sharp wave")
    return replace(shape, slow=min(shape.slow, 0.25)) if rng.random() < 0.85 else shape


def add_decoys(person: Person, data: Array, labels: Array) -> None:
    """Add the waveform of a discharge where its field or its size says it is none."""
    rng, t = person.rng, person.times(*SPAN)
    typical = _mimic(rng, 0.5)
    style, size = rng.random(), log_uniform(rng, 1, 8)
    if style < 0.55:
        field, name = lead_fault(person), "electrode"
    elif style < 0.8:
        axis = [0, 0.4, 1] if rng.random() < 0.7 else [1.0, 0, 0]
        field, name = eye_field(person, axis), "eyes"
    else:
        field, name = draw_source(person).field, "background"
        size = rng.uniform(0.2, 0.6)
    for time in draw_times(rng, 8 * typical.rise, data.shape[1] / SFREQ):
        course = typical.vary(rng).phases(t).sum(0) * size * rng.lognormal(0, 0.2)
        add_at(
            data, np.outer(field / field.std(), course), round((time + t[0]) * SFREQ)
        )
        mark(labels, time - 0.1, time + 0.3, name)


def add_turmoil(person: Person, data: Array, labels: Array) -> None:
    """Add transients that are new, but whose field no brain makes or is the usual one."""
    rng, t = person.rng, person.times(*SPAN)
    duration = data.shape[1] / SFREQ
    for time in rng.uniform(0, duration, rng.poisson(duration / 7)):
        first = round((time + t[0]) * SFREQ)
        if rng.random() < 0.5:  # the background itself, swelling for a moment
            width = log_uniform(rng, 0.09, 0.5)
            piece = data[:, (first + np.arange(len(t))) % data.shape[1]]
            gains = np.abs(lead_fault(person))[:, None] if rng.random() < 0.3 else 1
            piece = (
                piece * gains * np.exp(-0.5 * (t / width) ** 2) * rng.uniform(0.5, 2.5)
            )
        else:  # several leads at once
            piece = np.zeros((len(data), len(t)))
            shape = _mimic(rng, 0.4)
            for _ in range(rng.integers(2, 6)):
                field = lead_fault(person)
                field /= field.std()
                course = shape.vary(rng).phases(t - rng.normal(0, shape.rise)).sum(0)
                piece += rng.choice([-1, 1]) * np.outer(field, course)
            piece *= log_uniform(rng, 1, 6) / piece.std(0).max()
        add_at(data, piece, first)
        labels[max(first + 30, 0) : first + 90] = UNKNOWN
