"""Transients and rhythms of a healthy brain.

Sizes are peaks in V, times are in s, and places are in head radii. A pair is the range
that a value is drawn from.
"""

import numpy as np

from .._numeric import unit
from .._utils import Array
from ._person import Person, log_uniform
from ._signals import Transient, hump, to_peak

_BURST_SIZE = (15e-6, 90e-6)
_BURST_CYCLES = (0.8, 5)  # in its envelope's SD
_SPINDLE = (11, 15.5)  # Hz
_ALPHA_OR_MU = (7, 12)  # Hz
_ANY_RHYTHM = (4, 25)  # Hz, from theta to beta
_ARCH = (0, 0.4)  # the second harmonic, over the first

_VERTEX_SIZE = (30e-6, 140e-6)
_VERTEX_RISE = (0.022, 0.06)  # as blunt as a sharp wave, or more
_K_SIZE = (50e-6, 200e-6)
_K_RISE = (0.055, 0.15)  # it lasts half a second or more
_K_FORWARD = (0.2, 1.2)  # its crest lies before the vertex
_WAVE_BEFORE = (0, 0.4)  # an opposite phase, over the peak
_WAVE_AFTER = (0.1, 0.8)  # and the one that follows
_POSTS_SIZE = (20e-6, 60e-6)
_POSTS_RISE = (0.02, 0.04)
_POSTS_INTERVAL = (0.2, 0.3)  # they come in runs at 4 to 5 Hz
_OCCIPITAL_POLE = np.array([0.2, -0.72, 0])
_SLOW_SIZE = (15e-6, 80e-6)
_SLOW_RISE = (0.065, 0.2)  # too blunt for a sharp wave


def _burst(person: Person, field: Array, frequency: float, arch: float) -> Transient:
    """Return a rhythm that waxes and wanes; ``arch`` sharpens its negative phase."""
    rng = person.rng
    width = log_uniform(rng, *_BURST_CYCLES) / frequency
    t = person.times(-3 * width, 3 * width)
    chirp = 1 + rng.normal(0, 0.03) * t / width
    phase = 2 * np.pi * frequency * t * chirp
    course = (np.cos(phase) + arch * np.cos(2 * phase)) * hump(t, width, width)
    return -log_uniform(rng, *_BURST_SIZE) * np.outer(to_peak(field), course), t


def spindle(person: Person) -> Transient:
    """Return a sleep spindle, from parietal to frontal."""
    rng = person.rng
    site = 0.7 * unit(np.array([0.35, rng.uniform(-0.4, 0.8), 0.8]))
    field = person.bilateral(site, spread=0.015, imbalance=0.6)
    return _burst(person, field, rng.uniform(*_SPINDLE), arch=0)


def rhythm(person: Person) -> Transient:
    """Return a burst of a normal rhythm, round or arched: theta, alpha, mu or beta."""
    rng, pos = person.rng, person.random_source()
    field = person.patch(pos, person.orientation(pos, tilt=0.6), spread=0.01)
    band = _ANY_RHYTHM if rng.random() < 0.4 else _ALPHA_OR_MU
    return _burst(person, field, rng.uniform(*band), rng.uniform(*_ARCH))


def _midline_wave(
    person: Person, forward: float, rise: float, size: float
) -> Transient:
    """Return a negative wave of both sides, between two smaller positive ones."""
    rng, t = person.rng, person.times(-5 * rise, 14 * rise)
    depth, lateral = rng.uniform(0.55, 0.75), rng.uniform(0.05, 0.45)
    site = depth * unit(np.array([lateral, forward, 1]))
    course = hump(t, rise, fall=rise * rng.uniform(0.8, 1.2), power=rng.uniform(1.5, 2))
    course -= rng.uniform(*_WAVE_BEFORE) * hump(t + 2.5 * rise, rise, rise)
    course -= rng.uniform(*_WAVE_AFTER) * hump(t - 3.2 * rise, 1.3 * rise, 2.5 * rise)
    field = to_peak(person.bilateral(site, spread=0.013, imbalance=0.2))
    return -size * np.outer(field, course), t


def vertex_wave(person: Person) -> Transient:
    """Return a vertex sharp wave."""
    rng = person.rng
    rise, size = log_uniform(rng, *_VERTEX_RISE), log_uniform(rng, *_VERTEX_SIZE)
    return _midline_wave(person, forward=rng.normal(0.05, 0.15), rise=rise, size=size)


def k_complex(person: Person) -> Transient:
    """Return a K-complex."""
    rng = person.rng
    rise, size = log_uniform(rng, *_K_RISE), log_uniform(rng, *_K_SIZE)
    return _midline_wave(person, rng.uniform(*_K_FORWARD), rise, size)


def occipital_wave(person: Person) -> Transient:
    """Return one to four positive occipital sharp transients of sleep (POSTS)."""
    rng, t = person.rng, person.times(-0.2, 1.2)
    rise, interval = rng.uniform(*_POSTS_RISE), rng.uniform(*_POSTS_INTERVAL)
    course = sum(
        rng.lognormal(0, 0.2) * hump(t - i * interval, rise, 1.5 * rise, power=1.6)
        for i in range(rng.integers(1, 5))
    )
    field = to_peak(person.bilateral(_OCCIPITAL_POLE, spread=0.01, imbalance=0.3))
    return log_uniform(rng, *_POSTS_SIZE) * np.outer(field, course), t


def slow_wave(person: Person) -> Transient:
    """Return one blunt delta wave, anywhere."""
    rng, pos = person.rng, person.random_source()
    rise = log_uniform(rng, *_SLOW_RISE)
    t = person.times(-4 * rise, 8 * rise)
    course = hump(t, rise, rise) - rng.random() * hump(t - 2.8 * rise, rise, 1.5 * rise)
    field = person.patch(pos, person.orientation(pos, tilt=0.6), spread=0.015)
    return log_uniform(rng, *_SLOW_SIZE) * np.outer(field, course), t
