"""Discharges to add to a background: simulated ones, and real ones moved to new places."""

from dataclasses import replace

import numpy as np
from scipy import interpolate, signal

from mne_focaldetect._numeric import unit
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.simulation import (
    SPAN,
    Person,
    Shape,
    Source,
    add_at,
    coloured_noise,
    log_uniform,
)

from ._backgrounds import move_cap
from ._labels import AFTER_WAVE, mark
from ._recordings import Clip

_SITES = {"focal": 0.68, "midline": 0.06, "frontopolar": 0.05, "bilateral": 0.13}
_SITES["generalised"] = 1 - sum(_SITES.values())
_BLUNT = 0.014  # s of rise, beyond which a wave must be larger to be seen
_SNR = (1.5, 5)  # of most discharges
_HIGH_SNR = (4, 20)  # of one in five
_REAL_SPAN = (-0.25, 0.65)  # s of a real discharge around its peak
_REAL_RANK = 4  # spatial patterns that are kept of it, to leave its background behind


def draw_source(person: Person) -> Source:
    """Draw a focus anywhere in the cortex, or two that fire together."""
    rng, pos = person.rng, person.random_source()
    site = rng.choice(list(_SITES), p=list(_SITES.values()))
    if site == "midline":
        direction = np.array([rng.normal(0, 0.08), rng.uniform(-1, 1), 0.8])
        pos = person.place(rng.uniform(0.55, 0.82) * unit(direction))
    elif site == "frontopolar":
        direction = np.array([rng.normal(0, 0.25), 1, rng.normal(0.05, 0.2)])
        pos = person.place(rng.uniform(0.65, 0.83) * unit(direction))
    ori = person.orientation(pos, rng.choice([0.3, 1.0]))
    spread, spreading = log_uniform(rng, 0.004, 0.025), max(rng.uniform(-0.35, 1.0), 0)
    source = Source.at(person, pos, ori, spread, spreading)
    if site == "bilateral":
        mirror = np.array([-1, 1, 1])
        other = person.place(
            person.scalp.relative(pos) * mirror + rng.normal(0, 0.08, 3)
        )
        twin = person.patch(other, unit(ori * mirror + rng.normal(0, 0.3, 3)), spread)
        field = source.field + rng.lognormal(0, 0.25) * twin
        return replace(source, field=field / field.std())
    if site == "generalised":
        center = 0.7 * unit(rng.uniform([0.3, -0.2, 0], [1, 1.3, 1]))
        return replace(source, field=person.bilateral(center, 0.025, 0.2))
    return source


def draw_times(
    rng: np.random.Generator, shortest: float, duration: float, lone: bool = False
) -> Array:
    """Draw the peaks of one source (s): one if ``lone``, or else sporadic or periodic."""
    if lone:
        return rng.uniform(0, duration - 0.05, 1)
    if rng.random() < 0.12:
        interval = log_uniform(rng, 0.3, 2.5) + shortest
        gaps = interval * rng.lognormal(0, rng.uniform(0.05, 0.3), 200)
    else:
        gaps = 0.6 + rng.exponential(log_uniform(rng, 2.5, 40), 200)
    times = np.cumsum(gaps) - gaps[0] + rng.uniform(0, min(gaps[0], duration))
    return times[times < duration - 0.05]


def _draw_snr(rng: np.random.Generator, rise: float) -> float:
    snr = log_uniform(rng, *(_SNR if rng.random() < 0.8 else _HIGH_SNR))
    return snr * max(rise / _BLUNT, 1) ** 0.35


def _draw_runs(rng: np.random.Generator, duration: float) -> tuple[Shape, Array]:
    """Draw spike-and-wave at 2.5–4 Hz, in runs of up to 8 s."""
    period = 1 / rng.uniform(2.5, 4)
    shape = replace(
        Shape.random(rng, "spike"),
        slow=rng.uniform(0.5, 1.6) * rng.choice([1, -1], p=[0.8, 0.2]),
        slow_width=period * rng.uniform(0.13, 0.22),
    )
    starts = np.arange(rng.uniform(0, min(12, duration)), duration, rng.uniform(12, 40))
    lengths = [int(log_uniform(rng, 1, 8) / period) for _ in starts]
    times = np.concatenate(
        [
            start + np.cumsum(period * rng.lognormal(0, 0.04, n)) - period
            for start, n in zip(starts, lengths, strict=True)
        ]
    )
    return shape, times[times < duration - 0.05]


def _draw_periodic(rng: np.random.Generator, duration: float) -> tuple[Shape, Array]:
    """Draw the broad, large, periodic discharges of the critically ill."""
    shape = replace(
        Shape.random(rng, "sharp wave"),
        trough=rng.uniform(0.6, 1.2),
        trough_width=rng.uniform(0.035, 0.08),
        slow=rng.uniform(0, 0.7),
    )
    gaps = log_uniform(rng, 0.5, 2) * rng.lognormal(0, rng.uniform(0.05, 0.3), 100)
    times = np.cumsum(gaps) - gaps[0] * rng.random()
    return shape, times[times < duration - 0.05]


def _draw_pattern(
    rng: np.random.Generator, duration: float, lone: bool
) -> tuple[Shape, Array]:
    style = rng.uniform(0.15, 0.85) if lone else rng.random()
    if style < 0.06:
        return _draw_runs(rng, duration)
    if style > 0.95:
        return _draw_periodic(rng, duration)
    spike = style < 0.58
    shape = Shape.random(rng, "spike" if spike else "sharp wave")
    if style < 0.15:  # polyspikes
        shape = replace(
            shape, repeats=int(rng.integers(1, 5)), slow=rng.uniform(0.2, 1)
        )
    elif rng.random() < 0.25:  # the textbook spike and wave
        trough, slow = rng.uniform([0.5, 0.4], [1.1, 1.0])
        shape = replace(shape, trough=trough, slow=slow)
    return shape, draw_times(rng, 8 * shape.rise, duration, lone)


def _slowing(person: Person, source: Source, n_times: int) -> Array:
    """Return the irregular slow waves that surround many a focus, with an RMS near 1."""
    fields = np.vstack([source.field, source.neighbours]) / np.sqrt(6)
    corner = person.rng.uniform(2, 7)  # Hz
    return fields.T @ coloured_noise(
        person, len(fields), n_times, lambda f: f / (1 + f) / (1 + (f / corner) ** 2)
    )


def add_simulated(
    person: Person, data: Array, labels: Array, size: float, lone: bool = False
) -> None:
    """Add the discharges of one source to EEG whose background has an RMS of ``size``."""
    rng, t = person.rng, person.times(SPAN[0], 0.9)
    source = draw_source(person)
    typical, times = _draw_pattern(rng, data.shape[1] / SFREQ, lone)
    if not lone and rng.random() < 0.3:
        data += (
            size * log_uniform(rng, 0.3, 1.5) * _slowing(person, source, data.shape[1])
        )
    size *= _draw_snr(rng, typical.rise)
    spread, shapes = rng.uniform(0.1, 0.3), [typical.vary(rng) for _ in times]
    for time, shape in zip(times, shapes, strict=True):
        peak = int(time * SFREQ)
        piece = source.discharge(shape, t - (time - peak / SFREQ), rng)
        add_at(
            data, size * rng.lognormal(0, spread) * piece, peak + round(t[0] * SFREQ)
        )
        last = time + shape.repeats * shape.interval
        mark(labels, time - 0.2, last + shape.dip + 0.35, AFTER_WAVE)
    for time, shape in zip(times, shapes, strict=True):
        sharp = shape.repeats * shape.interval + shape.dip + shape.trough_width / 2
        end = time + min(sharp + 0.02, 0.2)
        mark(labels, time - 0.03 - 2 * shape.rise, end, "flank")
        near = 0.015 + 0.6 * shape.rise
        mark(labels, time - near, time + near, "discharge")


def _real_pieces(clip: Clip) -> Array:
    """Return a clip's discharges, (n, n_electrodes, n_times), faded at both ends."""
    lags = np.arange(*np.round(np.multiply(_REAL_SPAN, SFREQ)).astype(int))
    at = np.round(clip.peaks * SFREQ).astype(int)[:, None] + lags
    at = at[(at[:, 0] >= 0) & (at[:, -1] < clip.data.shape[1])]
    pieces = signal.detrend(clip.data[:, at].swapaxes(0, 1))
    pieces *= signal.windows.tukey(len(lags), 0.5)
    mean = pieces.mean(0)
    patterns = np.linalg.svd(mean, full_matrices=False)[0][:, :_REAL_RANK]
    return (mean + patterns @ patterns.T @ pieces) / 2


def _on_source(pieces: Array, source: Source, rng: np.random.Generator) -> Array:
    """Give the leading spatial components of real discharges the fields of a source."""
    patterns = np.linalg.svd(pieces.mean(0), full_matrices=False)[0][:, :_REAL_RANK]
    others = rng.uniform(0.3, 1) * source.neighbours[: _REAL_RANK - 1]
    return np.vstack([source.field, others]).T @ patterns.T @ pieces


def add_real(
    clip: Clip,
    person: Person,
    data: Array,
    labels: Array,
    size: float,
    lone: bool = False,
) -> None:
    """Add a patient's discharges, played faster, on a turned cap or from a new source."""
    rng, pieces = person.rng, _real_pieces(clip)
    if rng.random() < 0.5:
        pieces = move_cap(clip, person, rng.normal(0, (0.4, 0.4, 1.5))) @ pieces
    else:
        pieces = _on_source(pieces, draw_source(person), rng)
    speed = log_uniform(rng, 1, 3)
    lags = _REAL_SPAN[0] + np.arange(pieces.shape[2]) / SFREQ
    t = person.times(lags[1] / speed, lags[-2] / speed)
    size *= _draw_snr(rng, 0.03 / speed) / pieces.mean(0).std(0).max()
    for time in draw_times(rng, 0.4, data.shape[1] / SFREQ, lone):
        piece = interpolate.CubicSpline(lags, rng.choice(pieces), axis=1)(t * speed)
        add_at(data, size * piece, round((time + t[0]) * SFREQ))
        mark(labels, time + t[0], time + t[-1], AFTER_WAVE)
        mark(labels, time - 0.06, time + 0.12 / speed, "flank")
        mark(labels, time - 0.025, time + 0.025, "discharge")
