"""Patterns that repeat: spike-and-wave, periodic discharges and rhythmic delta.

Each is (n_electrodes, n_times), with an RMS over the electrodes of about 1 at its peaks.
"""

import numpy as np

from .._numeric import unit
from .._utils import Array
from ._epileptic import SPAN, Shape, Source
from ._person import Person, normalize
from ._signals import add_at, hump

_FRONTAL = np.array([0.45, 0.6, 0.65])  # where generalised patterns are largest
_BROAD = 0.025  # m, the spread of the cortex that takes part
_ABSENCE_SLOWS = (0.05, 0.2)  # by this share of its rate, from first to last


def generalised_field(person: Person) -> Array:
    """Return a broad field of both sides that is largest in front."""
    site = 0.6 * unit(_FRONTAL + person.rng.normal(0, 0.12, 3))
    return person.bilateral(site, _BROAD, imbalance=0.15)


def _beats(
    rng: np.random.Generator, duration: float, rates: tuple[float, float], jitter: float
) -> Array:
    """Return times (s) from 0 on, whose rate (Hz) goes from one value to another."""
    times = [0.0]
    while True:
        rate = np.interp(times[-1], [0, duration], rates)
        following = times[-1] + rng.lognormal(0, jitter) / rate
        if following + 0.5 / rate > duration:
            return np.array(times)
        times.append(following)


def spike_and_wave(person: Person, duration: float, frequency: float) -> Array:
    """Return an absence: complexes of both sides at a mean ``frequency`` (Hz)."""
    rng, t = person.rng, person.times(0, duration)
    slowing = rng.uniform(*_ABSENCE_SLOWS) / 2
    rates = frequency * (1 + slowing), frequency * (1 - slowing)
    period, rise = 1 / frequency, rng.uniform(0.008, 0.016)
    spike_size, n_spikes = rng.uniform(0.5, 1.1), rng.choice([1, 2], p=[0.75, 0.25])
    spikes, waves = np.zeros((2, len(t)))
    for beat in _beats(rng, duration, rates, jitter=0.03) + 2 * rise:
        size = rng.lognormal(0, 0.15)
        for i in range(n_spikes):
            after = t - beat - 4.5 * rise * i
            spikes += size * spike_size * hump(after, rise, rise, 1.7)
            spikes -= size * 0.5 * hump(after - 2.8 * rise, rise, 1.5 * rise)
        waves += size * hump(t - beat - 0.55 * period, 0.15 * period, 0.15 * period)
    field = generalised_field(person)
    wave_field = normalize(field + 0.5 * generalised_field(person))
    return -np.outer(field, spikes) - np.outer(wave_field, waves - waves.mean())


def periodic_discharges(
    person: Person,
    source: Source,
    duration: float,
    rates: tuple[float, float],
    jitter: float = 0.1,
) -> Array:
    """Return like discharges, whose rate (Hz) goes from one value to another.

    ``jitter`` is the SD of the logarithm of their intervals.
    """
    rng, t = person.rng, person.times(*SPAN)
    shape = Shape.typical(rng, "sharp wave" if rng.random() < 0.7 else "spike")
    data = np.zeros((person.n_electrodes, round(duration * person.sfreq)))
    for beat in _beats(rng, duration, rates, jitter) + 0.1:
        piece = rng.lognormal(0, 0.15) * source.discharge(shape.vary(rng), t, rng)
        add_at(data, piece, round((beat + t[0]) * person.sfreq))
    return data


def rhythmic_delta(
    person: Person, field: Array, duration: float, frequency: float
) -> Array:
    """Return like slow waves, with no interval between them, at a steady rate (Hz)."""
    rng, t = person.rng, person.times(0, duration)
    beats = _beats(rng, duration + 2 / frequency, (frequency, frequency), jitter=0.06)
    phase = 2 * np.pi * np.interp(t, beats, np.arange(len(beats)))
    sizes = np.interp(t, beats, rng.lognormal(0, 0.2, len(beats)))
    fade = np.clip(2 * frequency * np.minimum(t, duration - t), 0, 1)
    wave = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase)
    return np.outer(field, wave * sizes * fade)
