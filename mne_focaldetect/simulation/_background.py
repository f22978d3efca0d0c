"""The ongoing EEG. Sizes are in V, and pairs are the ranges that a person is drawn from."""

from typing import Any

import numpy as np

from .._utils import Array
from ._person import Person
from ._signals import coloured_noise, hump

_N_SOURCES = 80
_SIZE = 9e-6  # V, the RMS of a waking adult
_SIZE_ASLEEP = 20e-6  # V, which deep sleep adds
_SLOPE = (0.6, 0.9)  # of the amplitude spectrum, awake
_SLOPE_ASLEEP = 0.7  # which deep sleep adds
_HIGH_PASS = 0.5  # Hz, the amplifier's
_KNEE = 1.5  # Hz, below which 1/f levels off

_ALPHA = (8.5, 11.5)  # Hz, awake
_ALPHA_ASLEEP = -4  # Hz, which deep sleep adds
_ALPHA_WIDTH = 0.7  # Hz, of its peak in the spectrum
_WAXING_WIDTH = 0.2  # Hz, of its envelope
_WAXING = 0.4  # the SD of the envelope's logarithm
_ALPHA_SIZE = 3e-6  # of each of its sources
_ALPHA_SOURCES = [(x, -0.62, 0.15) for x in (-0.3, -0.1, 0.1, 0.3)]  # head radii
_SENSOR_NOISE = 0.7e-6


def _aperiodic(person: Person, n_times: int, slowing: float) -> Array:
    slope = person.rng.uniform(*_SLOPE) + _SLOPE_ASLEEP * slowing
    sources = [person.random_source() for _ in range(_N_SOURCES)]
    fields = np.array(
        [person.patch(p, person.orientation(p, tilt=0.7)) for p in sources]
    )
    # The same covariance as the fields give, from fewer rows of noise
    mixing = np.transpose(np.linalg.qr(fields, mode="r")) / np.sqrt(len(fields))
    courses = coloured_noise(
        person,
        mixing.shape[1],
        n_times,
        lambda f: f / (_HIGH_PASS + f) / (_KNEE + f) ** slope,
    )
    return (_SIZE + _SIZE_ASLEEP * slowing) * mixing @ courses


def _alpha_source(person: Person, n_times: int, site: Any, frequency: float) -> Array:
    pos = person.place(np.array(site) + person.rng.normal(0, 0.06, 3))
    rhythm = coloured_noise(
        person, 1, n_times, lambda f: hump(f - frequency, _ALPHA_WIDTH, _ALPHA_WIDTH)
    )
    envelope = coloured_noise(
        person, 1, n_times, lambda f: hump(f, _WAXING_WIDTH, _WAXING_WIDTH)
    )
    field = person.patch(pos, person.orientation(pos, tilt=0.5), spread=0.012)
    return _ALPHA_SIZE * np.outer(field, rhythm * np.exp(_WAXING * envelope))


def background(person: Person, n_times: int, slowing: float = 0.0) -> Array:
    """Return 1/f activity from all over the cortex, a waxing alpha and sensor noise.

    ``slowing``, from 0 to 1, turns it into the large slow waves of sleep.
    """
    data = _aperiodic(person, n_times, slowing)
    alpha = person.rng.uniform(*_ALPHA) + _ALPHA_ASLEEP * slowing
    for site in _ALPHA_SOURCES:
        data += _alpha_source(person, n_times, site, alpha)
    sensors = coloured_noise(person, len(data), n_times, lambda f: 1 / (5 + f) ** 0.3)
    return data + _SENSOR_NOISE * sensors
