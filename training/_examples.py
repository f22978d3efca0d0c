"""Labelled candidates: simulated discharges and artefacts in real backgrounds."""

from dataclasses import replace

import mne
import numpy as np
from scipy import signal

from mne_focaldetect._numeric import unit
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
from mne_focaldetect.simulation import (
    SPAN,
    TRANSIENTS,
    Person,
    Shape,
    Source,
    add_at,
    eye_field,
    heartbeats,
    lead_fault,
    log_uniform,
)

from ._backgrounds import Background, draw_background
from ._classes import CLASSES

UNKNOWN = len(CLASSES)  # not a discharge, but it may be any artefact
_CLASS_OF = {
    "blink": "eyes",
    "eye movement": "eyes",
    "muscle": "muscle",
    "electrode pop": "electrode",
    "movement": "electrode",
    "rhythm": "rhythm",
    "spindle": "rhythm",
    "vertex wave": "sleep transient",
    "K-complex": "sleep transient",
    "occipital wave": "sleep transient",
    "slow wave": "background",
}


def _add_artefacts(person: Person, data: Array, labels: Array) -> None:
    rng, n_times = person.rng, data.shape[1]
    scale = 1 / log_uniform(rng, 6e-6, 20e-6)  # the background has an RMS of 1
    if rng.random() < 0.12:
        ecg, beats = heartbeats(person, n_times / SFREQ)
        add_at(data, scale * ecg, 0)
        for beat in beats:
            _mark(labels, beat - 0.04, beat + 0.05, "heart")
    for kind, make in TRANSIENTS.items():
        if rng.random() > 0.22:
            continue
        piece, t = make(person)
        habitual = rng.random() < 0.3
        for _ in range(rng.poisson(log_uniform(rng, 0.02, 0.3) * n_times / SFREQ)):
            if not habitual:
                piece, t = make(person)
            first = int(rng.integers(n_times) + t[0] * SFREQ)
            add_at(data, scale * rng.lognormal(0, 0.25) * piece, first)
            size = piece.std(0) if kind != "eye movement" else np.diff(piece).std(0)
            felt = np.convolve(size > 0.2 * size.max(), np.ones(7), "same") > 0
            at = first + np.flatnonzero(felt)
            labels[at[(at >= 0) & (at < n_times)]] = CLASSES.index(_CLASS_OF[kind])


def _draw_source(person: Person) -> Source:
    rng, pos = person.rng, person.random_source()
    ori = person.orientation(pos, rng.choice([0.3, 1.0]))
    spreading = max(rng.uniform(-0.25, 1.05), 0)
    source = Source.at(person, pos, ori, log_uniform(rng, 0.004, 0.025), spreading)
    if rng.random() < 0.08:  # generalised, or on both sides at once
        site = 0.7 * unit(np.array([rng.uniform(0.3, 1), *rng.uniform([-0.5, 0], 1)]))
        return replace(source, field=person.bilateral(site, 0.02, 0.2))
    return source


def _draw_times(rng: np.random.Generator, shape: Shape, duration: float) -> Array:
    if rng.random() < 0.13:  # periodic
        interval = log_uniform(rng, 0.3, 2.5) + 8 * shape.rise
        gaps = interval * rng.lognormal(0, rng.uniform(0.05, 0.3), 200)
    else:
        gaps = 0.6 + rng.exponential(log_uniform(rng, 2, 60), 200)
    times = np.cumsum(gaps) - gaps[0] + rng.uniform(0, min(gaps[0], duration))
    return times[times < duration - 0.05]


def _add_discharges(person: Person, data: Array, labels: Array) -> None:
    rng, t = person.rng, person.times(*SPAN)
    source = _draw_source(person)
    typical = Shape.random(rng, "spike" if rng.random() < 0.5 else "sharp wave")
    if rng.random() < 0.3:  # the textbook spike and wave
        trough, slow = rng.uniform([0.5, 0.4], [1.1, 1.0])
        typical = replace(typical, trough=trough, slow=slow)
    snr = log_uniform(rng, 1.6, 5) if rng.random() < 0.8 else log_uniform(rng, 4, 20)
    snr *= (
        max(typical.rise / 0.014, 1) ** 0.35
    )  # a blunt wave must be larger to be seen
    spread = rng.uniform(0.1, 0.3)
    marks = []
    for time in _draw_times(rng, typical, data.shape[1] / SFREQ):
        shape, peak = typical.vary(rng), int(time * SFREQ)
        piece = source.discharge(shape, t - (time - peak / SFREQ), rng)
        add_at(data, snr * rng.lognormal(0, spread) * piece, peak + round(t[0] * SFREQ))
        _mark(labels, time - 0.2, time + shape.dip + 0.35, "part of a discharge")
        marks.append((time, shape))
    for time, shape in marks:
        sharp = shape.repeats * shape.interval + shape.dip + shape.trough_width / 2
        _mark(
            labels, time - 0.03 - 2 * shape.rise, time + min(sharp + 0.02, 0.2), "flank"
        )
        near = 0.015 + 0.6 * shape.rise
        _mark(labels, time - near, time + near, "discharge")


def _mimic(rng: np.random.Generator, spike_share: float) -> Shape:
    """Draw a sharp waveform, seldom with the slow wave that marks a discharge."""
    shape = Shape.random(rng, "spike" if rng.random() < spike_share else "sharp wave")
    return replace(shape, slow=min(shape.slow, 0.25)) if rng.random() < 0.85 else shape


def _add_decoys(person: Person, data: Array, labels: Array) -> None:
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
        field, name, size = (
            _draw_source(person).field,
            "background",
            rng.uniform(0.3, 0.8),
        )
    for time in _draw_times(rng, typical, data.shape[1] / SFREQ):
        course = typical.vary(rng).phases(t).sum(0) * size * rng.lognormal(0, 0.2)
        add_at(
            data, np.outer(field / field.std(), course), round((time + t[0]) * SFREQ)
        )
        _mark(labels, time - 0.1, time + 0.3, name)


def _add_turmoil(person: Person, data: Array, labels: Array) -> None:
    """Add transients that are new and of the brain's making, but have no one source."""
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
        else:  # several unrelated places at once
            piece = np.zeros((len(data), len(t)))
            shape = _mimic(rng, 0.4)
            for i in range(rng.integers(3, 7)):
                pos = person.random_source()
                field = person.patch(pos, person.orientation(pos, 0.5))
                if not i or rng.random() < 0.3:
                    field = (field := lead_fault(person)) / field.std() * 1.3
                course = shape.vary(rng).phases(t - rng.normal(0, shape.rise)).sum(0)
                piece += rng.choice([-1, 1]) * np.outer(field, course)
            piece *= log_uniform(rng, 1, 6) / piece.std(0).max()
        add_at(data, piece, first)
        labels[max(first + 30, 0) : first + 90] = UNKNOWN


def _mark(labels: Array, start: float, stop: float, name: str) -> None:
    labels[max(round(start * SFREQ), 0) : round(stop * SFREQ) + 1] = CLASSES.index(name)


def _record(info: mne.Info, data: Array, rng: np.random.Generator) -> mne.io.RawArray:
    """Pass the EEG through an amplifier's filters, and perhaps break it in pieces."""
    if rng.random() < 0.25:
        low_pass = signal.butter(rng.integers(2, 6), rng.uniform(25, 45), fs=SFREQ)
        data = signal.filtfilt(*low_pass, data)
    if rng.random() < 0.25:
        high_pass = signal.butter(1, rng.uniform(0.5, 1.6), "high", fs=SFREQ)
        data = signal.lfilter(*high_pass, data)
    raw = mne.io.RawArray(1e-5 * data, info)
    if rng.random() < 0.1:
        joins = np.arange(0, raw.times[-1], rng.uniform(2, 10))[1:]
        raw.set_annotations(mne.Annotations(joins, 0, "EDGE boundary"))
    return raw


def draw_examples(sources: list[Background], seed: int) -> tuple[Array, ...]:
    """Return the features and the classes of the candidates in one simulated block."""
    rng = np.random.default_rng(seed)
    seconds = 40 if rng.random() < 0.75 else log_uniform(rng, 1, 30)
    n_times = 32 * round(seconds * SFREQ / 32)
    info, person, data, cleaned = draw_background(sources, n_times, rng)
    labels = np.full(n_times, CLASSES.index("background") if cleaned else UNKNOWN)
    if rng.random() < 0.65:
        _add_artefacts(person, data, labels)
    if rng.random() < 0.2:
        _add_turmoil(person, data, labels)
    if rng.random() < 0.3:
        _add_decoys(person, data, labels)
    for _ in range(rng.choice(3, p=[0.25, 0.55, 0.2])):
        _add_discharges(person, data, labels)

    layout = make_layout(info)
    cap = CapModel(layout, make_lead_field(None, layout))
    for block in Recording(_record(info, data, rng), layout).map(
        lambda block: block, adaptive_band(None, None), context=CONTEXT
    ):
        found = find_candidates(
            block, cap.topographies(block.reference), at_least_one=True
        )
        if len(found.peaks):
            return compute_features(found, FEATURE_NAMES), labels[found.peaks]
    return ()
