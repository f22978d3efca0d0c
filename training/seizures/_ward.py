"""What a routine EEG or a ward shows that is new and rhythmic, and still no seizure.

Sizes are in units of the background's RMS, and places in head radii, on the right.
"""

from dataclasses import replace

import numpy as np
from scipy import signal

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.simulation import (
    Person,
    Source,
    generalised_field,
    hump,
    log_uniform,
    periodic_discharges,
    rhythmic_delta,
)

from .._backgrounds import filtered, frequencies
from ._rhythms import narrow_noise, wander

_OCCIPITAL = np.array([0.25, -0.68, 0.1])
_POSTERIOR_TEMPORAL = np.array([0.42, -0.58, 0.05])
_CENTRAL = np.array([0.45, 0.0, 0.55])
_FLASH_RATES = (1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 14, 15, 16, 18, 20, 25, 30)  # Hz
# The response to one flash: each wave's height, latency (s) and width (s)
_EVOKED = np.array([(-0.4, 0.075, 0.012), (1, 0.1, 0.016), (-0.6, 0.145, 0.025)])
_FASTEST_PERIODIC = 2.3  # Hz; from 2.5 Hz on, discharges are a seizure


def _field(person: Person, site: Array, both_sides: bool) -> Array:
    """Return a field around a place, of RMS 1: a patch's, or a plain bump on the scalp."""
    rng = person.rng
    site = (site + rng.normal(0, 0.08, 3)) * [rng.choice([-1, 1]), 1, 1]
    if rng.random() < 0.3:
        width = rng.uniform(0.35, 0.8)
        field = person.scalp.bump(site, width)
        if both_sides:
            field += rng.lognormal(0, 0.2) * person.scalp.bump(site * [-1, 1, 1], width)
        return (field - field.mean()) / field.std()
    if both_sides:
        return person.bilateral(site, 0.015, 0.3)
    pos = person.place(site)
    return person.patch(pos, person.orientation(pos, 0.4), 0.015)


def _anywhere(person: Person) -> Array:
    return _field(person, person.scalp.relative(person.random_source()), False)


def _comes_and_goes(
    rng: np.random.Generator, n: int, longest: float, longest_pause: float = 25
) -> Array:
    """Return an envelope of bouts that last up to ``longest`` (s)."""
    envelope, first, typical = np.zeros(n), 0, log_uniform(rng, 2, longest)
    while first < n:
        length = round(min(typical * rng.lognormal(0, 0.3), longest) * SFREQ)
        bout = rng.lognormal(0, 0.2) * signal.windows.tukey(length, rng.uniform(0.1, 1))
        envelope[first : first + length] = bout[: n - first]
        first += length + round(log_uniform(rng, 1, longest_pause) * SFREQ)
    return envelope


def _band_noise(rng: np.random.Generator, n: int, low: float, high: float) -> Array:
    noise = rng.standard_normal((1, n))
    freqs = frequencies(noise) + 1e-3
    offset = (freqs**2 - low * high) / (freqs * (high - low))
    wave = filtered(noise, 1 / (1 + np.abs(offset) ** rng.uniform(3, 8)))[0]
    return wave / wave.std()


def _slow_waves(person: Person, field: Array, n: int, low: float, high: float) -> Array:
    """Return irregular waves of one field, with some of the cortex around it."""
    rng = person.rng
    data = np.outer(field, _band_noise(rng, n, low, high))
    for _ in range(rng.integers(3)):
        nearby = field * (person.scalp.directions @ rng.normal(0, 0.6, 3))
        data += np.outer(nearby, _band_noise(rng, n, low, high))
    return data / data.std()


def _photic_driving(person: Person, n: int) -> Array:
    """Return the occipital response to trains of flashes at one rate after another."""
    rng, flashes = person.rng, np.zeros(n)
    rates = np.sort(rng.choice(_FLASH_RATES, 10, replace=False))[:: rng.choice([1, -1])]
    train, pause = rng.uniform(4, 15), rng.uniform(1, 12)
    for i, rate in enumerate(np.resize(rates[rng.integers(5) :], 30)):
        samples = SFREQ * (i * (train + pause) + np.arange(0, train, 1 / rate))
        samples = samples[samples < n - 1]
        whole, size = samples.astype(int), rng.lognormal(0, 0.3)
        flashes[whole] += size * (1 - samples % 1)
        flashes[whole + 1] += size * (samples % 1)
    t = person.times(0, 0.4)
    waves = _EVOKED * rng.lognormal(0, [0.3, 0.1, 0.3], _EVOKED.shape)
    evoked = np.sum(
        [height * hump(t - at, width, width) for height, at, width in waves], 0
    )
    course = np.convolve(flashes, evoked)[:n]
    size = log_uniform(rng, 0.4, 4) / course.std()
    return size * np.outer(_field(person, _OCCIPITAL, True), course)


def _hyperventilation(person: Person, n: int) -> Array:
    """Return slow waves of both sides that build up, in front or, in a child, behind."""
    rng, low = person.rng, person.rng.uniform(1.2, 4)
    frontal = rng.random() < 0.7
    field = generalised_field(person) if frontal else _field(person, _OCCIPITAL, True)
    waves = _slow_waves(person, field, n, low, low + rng.uniform(1, 3.5))
    knots = [0, rng.uniform(0.2, 0.7), rng.uniform(0.7, 0.9), 1]
    envelope = np.interp(np.linspace(0, 1, n), knots, [0, 1, 1, 0])
    if rng.random() < 0.3:
        envelope *= 0.3 + _comes_and_goes(rng, n, 8)
    return log_uniform(rng, 1, 8) * waves * envelope


def _focal_slowing(person: Person, n: int) -> Array:
    """Return irregular delta or theta waves of one place, throughout or in bouts."""
    rng, low = person.rng, log_uniform(person.rng, 0.7, 4)
    waves = _slow_waves(person, _anywhere(person), n, low, low + rng.uniform(1.8, 4))
    steady = signal.windows.tukey(n, rng.uniform(0.02, 0.3))
    envelope = steady if rng.random() < 0.4 else _comes_and_goes(rng, n, 30)
    return log_uniform(rng, 0.7, 6) * waves * envelope


def _one_sided_alpha(person: Person, n: int) -> Array:
    """Return an alpha or mu rhythm of one side, which keeps its frequency."""
    rng, t = person.rng, np.arange(n) / SFREQ
    sites = (_OCCIPITAL, _OCCIPITAL, _POSTERIOR_TEMPORAL, _CENTRAL)
    field, rate = _field(person, sites[rng.integers(4)], False), rng.uniform(7.5, 12.5)
    if rng.random() < 0.6:
        course = narrow_noise(rng, n, rate, log_uniform(rng, 0.15, 1.2))
    else:
        rates = rate * wander(rng, t, log_uniform(rng, 0.001, 0.04), 0.7)
        course = np.sqrt(2) * np.sin(2 * np.pi * np.cumsum(rates) / SFREQ)
        course *= wander(rng, t, rng.uniform(0, 0.4), 0.8)
    envelope = _comes_and_goes(rng, n, 50)
    return log_uniform(rng, 0.6, 4) * np.outer(field, course * envelope)


def _delta_runs(person: Person, n: int) -> Array:
    """Return rhythmic delta: slow and long, or faster and in bouts of a few seconds."""
    rng = person.rng
    field = generalised_field(person) if rng.random() < 0.5 else _anywhere(person)
    lasting = rng.random() < 0.5
    rate = rng.uniform(0.8, 2.3) if lasting else rng.uniform(1.5, 3.5)
    waves = rhythmic_delta(person, field, n / SFREQ, rate)
    envelope = 1 if lasting else _comes_and_goes(rng, n, 6)
    return log_uniform(rng, 1, 7) * waves * envelope


def _frontal_bursts(person: Person, n: int) -> Array:
    """Return bouts of delta or theta waves of both sides, as in drowsiness and dementia."""
    rng, low = person.rng, person.rng.uniform(1.5, 6)
    waves = _slow_waves(
        person, generalised_field(person), n, low, low + rng.uniform(1, 3)
    )
    return log_uniform(rng, 1, 5) * waves * _comes_and_goes(rng, n, 10, longest_pause=6)


def _periodic(person: Person, n: int) -> Array:
    """Return periodic discharges, whose rate changes too slowly to count as evolving."""
    rng, pos = person.rng, person.random_source()
    source = Source.at(
        person, pos, person.orientation(pos, 0.4), 0.015, rng.random() / 3
    )
    if rng.random() < 0.4:
        source = replace(source, field=generalised_field(person))
    first = log_uniform(rng, 0.6, _FASTEST_PERIODIC)
    last = np.clip(first * rng.lognormal(0, 0.3), 0.5, _FASTEST_PERIODIC)
    jitter = log_uniform(rng, 0.01, 0.15)
    data = periodic_discharges(person, source, n / SFREQ, (first, last), jitter)
    return log_uniform(rng, 2, 12) * data


_KINDS = (
    _photic_driving,
    _hyperventilation,
    _focal_slowing,
    _one_sided_alpha,
    _delta_runs,
    _frontal_bursts,
    _periodic,
)


def simulate_ward_pattern(person: Person, duration: float) -> Array:
    """Return one of these patterns, drawn at random."""
    return _KINDS[person.rng.integers(len(_KINDS))](person, 128 * round(duration))
