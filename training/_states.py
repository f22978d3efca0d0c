"""What sleep, illness and the activations add to an EEG that is no discharge.

Sizes are in units of the background's RMS, times in s and places in head radii. A pair is
the range that a value is drawn from.
"""

import numpy as np

from mne_focaldetect._numeric import unit
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.simulation import (
    TRANSIENTS,
    Person,
    add_at,
    coloured_noise,
    hump,
    log_uniform,
)

from ._complexes import Territory, peaked
from ._labels import mark

# The directions of a vertex wave's generators, each with its mirror image, and their mean
# weights: under Cz, under C3 and C4, and toward Fz and Pz
_VERTEX_SITES = np.array([[0.1, 0, 1], [0.75, 0, 1], [0.25, 0.7, 1], [0.2, -0.6, 1]])
_VERTEX_WEIGHTS = np.array([1, 0.45, 0.35, 0.12])
_VERTEX_RISE = (0.016, 0.05)  # a child's are as sharp as a sharp wave
_VERTEX_SIZE = (0.9, 6)
_VERTEX_LAG = 0.012  # the SD of a generator's latency
_K_RISE = (0.05, 0.14)
_FLASH_RATE = (1, 25)  # Hz
_VISUAL_CORTEX = np.array([0.18, -0.75, 0.03])


def _vertex_fields(person: Person) -> Array:
    """Draw the fields of `_VERTEX_SITES`, in a sleeper whose skull may be thin."""
    rng = person.rng
    sites = unit(_VERTEX_SITES + rng.normal(0, 0.1, _VERTEX_SITES.shape))
    fields = [
        person.bilateral(rng.uniform(0.65, 0.85) * site, 0.01, imbalance=0.3)
        for site in sites
    ]
    return peaked(np.array(fields), max(rng.uniform(-0.4, 0.6), 0))


def _vertex_wave(
    rng: np.random.Generator, t: Array, fields: Array, weights: Array, rise: float
) -> Array:
    """Return one wave, whose generators differ in time and shape; its highest RMS is 1."""
    n = len(fields)
    lags = t - rng.normal(0, _VERTEX_LAG * rng.uniform(0, 1.5), (n, 1))
    rises = rise * rng.lognormal(0, 0.2, (n, 1))
    courses = hump(lags, rises, rises * rng.uniform(0.7, 1.4), rng.uniform(1.4, 2))
    before, after = rng.uniform(0, [0.4, 0.8]) * rng.lognormal(0, 0.3, (n, 2)).mean(0)
    courses -= before * hump(lags + 2.7 * rises, rises, rises)
    delay, width = rng.uniform(2.6, 4), rng.uniform(1.2, 3)
    courses -= after * hump(lags - delay * rises, 1.2 * rises, width * rises)
    data = fields.T @ ((weights * rng.lognormal(0, 0.45, n))[:, None] * courses)
    return -data / data.std(0).max()


def add_sleep(person: Person, data: Array, labels: Array) -> None:
    """Add a sleeper's vertex waves, alone or in runs, with K-complexes and spindles."""
    rng, t, duration = person.rng, person.times(-0.6, 1.4), data.shape[1] / SFREQ
    fields = _vertex_fields(person)
    weights = _VERTEX_WEIGHTS * rng.lognormal(0, 0.5, len(fields))
    rise, size = log_uniform(rng, *_VERTEX_RISE), log_uniform(rng, *_VERTEX_SIZE)
    spindle, lags = TRANSIENTS["spindle"](person)
    spindle *= rng.uniform(0.5, 2) * (rng.random() < 0.6) / spindle.std(0).max()
    for start in rng.uniform(0, duration, 1 + rng.poisson(log_uniform(rng, 0.5, 7))):
        count = 1 if rng.random() < 0.7 else rng.integers(2, 5)
        times = start + np.cumsum(rng.uniform(0.25, 1.2, count)) - 0.7
        for time in times:
            wave = _vertex_wave(rng, t, fields, weights, rise * rng.lognormal(0, 0.15))
            if rng.random() < 0.15:  # it opens a K-complex, which is more frontal
                slow = log_uniform(rng, *_K_RISE)
                later = t - 0.1 - 2 * slow
                wave += rng.uniform(0.5, 1.5) * _vertex_wave(
                    rng, later, fields, weights * [1, 1, 4, 1], slow
                )
            height = size * rng.lognormal(0, 0.35)
            add_at(data, height * wave, round((time + t[0]) * SFREQ))
            mark(labels, time - 3 * rise, time + 6 * rise, "sleep transient")
        middle = times[-1] + rng.uniform(0.3, 3)
        add_at(data, rng.random() * spindle, round((middle + lags[0]) * SFREQ))


def _waxing(rng: np.random.Generator, n_times: int) -> Array:
    """Return an envelope that is steady or comes in bursts, with a highest value of 1."""
    knots = np.arange(0, n_times + 512, rng.integers(100, 512))
    levels = rng.random(len(knots)) ** rng.uniform(0, 4)
    return np.interp(np.arange(n_times), knots, levels / levels.max())


def add_slowing(person: Person, data: Array) -> None:
    """Add delta or theta: ragged over a lesion, or rhythmic as in hyperventilation."""
    rng, n_times = person.rng, data.shape[1]
    extent = str(rng.choice(["focal", "regional", "hemispheric", "generalised"]))
    fields = Territory.random(person, extent).fields
    center, width = log_uniform(rng, 1.2, 6), log_uniform(rng, 0.1, 0.7)

    def spectrum(freqs: Array) -> Array:
        octaves = np.log2(np.maximum(freqs, 0.01) / center)
        return 1 / (1 + np.abs(octaves / width) ** 3)

    common, *own = coloured_noise(person, len(fields) + 1, n_times, spectrum)
    courses = common + log_uniform(rng, 0.1, 2) * np.array(own)
    courses /= courses.std()
    courses += rng.uniform(0, 0.2) * (courses**2 - 1)  # real waves are not sinusoids
    waves = fields.T @ courses
    data += log_uniform(rng, 0.7, 5) * waves / waves.std() * _waxing(rng, n_times)


def add_chaos(person: Person, data: Array) -> float:
    """Add large, unrelated slow waves everywhere, as in hypsarrhythmia; return their RMS."""
    rng = person.rng
    fields = np.vstack([Territory.random(person, "generalised").fields for _ in "ab"])
    corner, size = rng.uniform(1.5, 4), log_uniform(rng, 1.5, 5)
    waves = fields.T @ coloured_noise(
        person,
        len(fields),
        data.shape[1],
        lambda f: f / (0.7 + f) / (1 + (f / corner) ** 2.2),
    )
    data += size * waves / waves.std()
    return size


def add_photic_driving(person: Person, data: Array, labels: Array) -> None:
    """Add trains of occipital responses that keep exact time with a lamp's flashes."""
    rng, t = person.rng, np.arange(data.shape[1]) / SFREQ
    field = person.bilateral(_VISUAL_CORTEX + rng.normal(0, 0.05, 3), 0.01, 0.25)
    field = peaked(field, rng.uniform(0, 0.5)) * np.sqrt(len(field))
    lags = np.arange(0, 0.4, 0.001)
    rise = rng.uniform(0.011, 0.025)
    response = hump(lags - 0.1, rise, 1.1 * rise)
    response -= rng.uniform(0.1, 0.7) * hump(lags - 0.1 + 2.4 * rise, rise, rise)
    response -= rng.uniform(0.2, 0.8) * hump(lags - 0.1 - 3.5 * rise, rise, 2 * rise)
    size, start = log_uniform(rng, 0.7, 4), rng.uniform(-5, 10)
    while start < t[-1]:
        length, rate = rng.uniform(4, 10), log_uniform(rng, *_FLASH_RATE)
        flashes = np.arange(start, start + length, 1 / rate)
        course = sum(np.interp(t - flash, lags, response, 0, 0) for flash in flashes)
        data += size * np.outer(field, course)
        mark(labels, start, start + length + 0.2, "rhythm")
        start += length + rng.uniform(5, 12)
