"""Normal variants that readers know to look like discharges.

Sizes are peaks in V, times are in s, and places are in head radii. A pair is the range
that a value is drawn from.
"""

import numpy as np

from .._numeric import unit
from .._utils import Array
from ._person import Person, log_uniform
from ._signals import Transient, hump, to_peak

_MID_TEMPORAL = np.array([0.75, 0.0, -0.15])
_MOTOR_CORTEX = np.array([0.48, 0.02, 0.58])
_VISUAL_CORTEX = np.array([0.15, -0.72, 0])
_SCATTER = 0.08  # of a place, between people

_LAMBDA_SIZE = (15e-6, 60e-6)  # V
_LAMBDA_RISE = (0.02, 0.04)  # s
_GLANCES = (0.2, 0.6)  # s between the saccades that evoke them
_MU = (8, 12)  # Hz
_MU_SIZE = (15e-6, 70e-6)  # V
_MU_TIME = (0.4, 3)  # s, of a train
_WICKET = (6, 11)  # Hz
_WICKET_SIZE = (40e-6, 150e-6)  # V
_WICKET_TIME = (0.4, 1.8)  # s, of a train
_ARCH = (0.25, 0.5)  # each harmonic over the one before
_SSS_SIZE = (12e-6, 45e-6)  # V; small sharp spikes stay under 50 µV
_SSS_RISE = (0.005, 0.009)  # s
_SSS_DIP = (0.6, 1.2)  # their second phase, over the first
_THETA = (4.5, 7)  # Hz
_THETA_SIZE = (25e-6, 90e-6)  # V
_THETA_TIME = (1, 8)  # s, of a train
_HYPNAGOGIC = (3, 5)  # Hz
_HYPNAGOGIC_SIZE = (70e-6, 280e-6)  # V
_HYPNAGOGIC_TIME = (0.8, 3)  # s, of a burst
_WOBBLE = 0.07  # the SD of a train's frequency from wave to wave, relative


def _one_side(person: Person, site: Array, tilt: float, spread: float) -> Array:
    rng = person.rng
    pos = person.place(site * [rng.choice([-1, 1]), 1, 1] + rng.normal(0, _SCATTER, 3))
    return to_peak(person.patch(pos, person.orientation(pos, tilt), spread))


def _train(
    person: Person, frequency: float, duration: float, harmonics: list[complex]
) -> tuple[Array, Array]:
    """Return waves that wax and wane, with a peak of 1, and their times."""
    rng, t = person.rng, person.times(-0.75 * duration, 0.75 * duration)
    knots = np.arange(t[0], t[-1] + 1, 1 / frequency)
    wobble, swell = (
        np.interp(t, knots, rng.lognormal(0, size, len(knots)))
        for size in (_WOBBLE, 0.2)
    )
    turn = np.exp(2j * np.pi * np.cumsum(frequency * wobble) / person.sfreq)
    waves = np.polyval([*harmonics[::-1], 1, 0], turn).real
    course = waves * swell * hump(t, duration / 3, duration / 3, rng.uniform(2, 4))
    return course / np.abs(course).max(), t


def _arches(person: Person, frequency: float, duration: float) -> tuple[Array, Array]:
    """Return a comb: pointed on its negative side, and round on the other."""
    arch = person.rng.uniform(*_ARCH)
    course, t = _train(person, frequency, duration, [arch, arch**2])
    return -course, t


def lambda_wave(person: Person) -> Transient:
    """Return positive occipital triangles, one for each glance over a page."""
    rng, t = person.rng, person.times(-0.2, 3)
    rise = rng.uniform(*_LAMBDA_RISE)
    course = np.zeros(len(t))
    for time in np.cumsum([0, *rng.uniform(*_GLANCES, rng.integers(5))]):
        wave = hump(t - time, rise, 1.2 * rise, power=1.4)
        wave -= rng.uniform(0, 0.4) * hump(t - time - 3 * rise, rise, 2 * rise)
        course += rng.lognormal(0, 0.25) * wave
    field = to_peak(person.bilateral(_VISUAL_CORTEX, spread=0.01, imbalance=0.4))
    return log_uniform(rng, *_LAMBDA_SIZE) * np.outer(field, course), t


def mu_rhythm(person: Person) -> Transient:
    """Return arches over the motor cortex of one side."""
    rng = person.rng
    course, t = _arches(person, rng.uniform(*_MU), log_uniform(rng, *_MU_TIME))
    field = _one_side(person, _MOTOR_CORTEX, tilt=0.4, spread=0.008)
    return log_uniform(rng, *_MU_SIZE) * np.outer(field, course), t


def wicket_wave(person: Person) -> Transient:
    """Return a few temporal arches that grow and fade, with no slow wave after them."""
    rng = person.rng
    course, t = _arches(person, rng.uniform(*_WICKET), log_uniform(rng, *_WICKET_TIME))
    field = _one_side(person, _MID_TEMPORAL, tilt=0.3, spread=0.01)
    return log_uniform(rng, *_WICKET_SIZE) * np.outer(field, course), t


def small_sharp_spike(person: Person) -> Transient:
    """Return a small, brief spike of two phases, whose broad field crosses the head."""
    rng, t = person.rng, person.times(-0.1, 0.15)
    rise = rng.uniform(*_SSS_RISE)
    course = hump(t, 1.3 * rise, 0.8 * rise)
    course -= rng.uniform(*_SSS_DIP) * hump(t - 2.6 * rise, rise, 1.4 * rise)
    field = _one_side(person, 0.6 * _MID_TEMPORAL, tilt=0.4, spread=0.02)
    return -log_uniform(rng, *_SSS_SIZE) * np.outer(field, course), t


def temporal_theta(person: Person) -> Transient:
    """Return rhythmic temporal theta of drowsiness: notched waves that do not evolve."""
    rng = person.rng
    notch = rng.uniform(0.2, 0.6) * np.exp(2j * np.pi * rng.random())
    course, t = _train(
        person, rng.uniform(*_THETA), log_uniform(rng, *_THETA_TIME), [notch]
    )
    field = _one_side(person, _MID_TEMPORAL, tilt=0.3, spread=0.012)
    return log_uniform(rng, *_THETA_SIZE) * np.outer(field, course), t


def hypnagogic_burst(person: Person) -> Transient:
    """Return a drowsy child's burst of large, round waves over both sides."""
    rng = person.rng
    skew = rng.uniform(0, 0.25) * np.exp(2j * np.pi * rng.random())
    course, t = _train(
        person, rng.uniform(*_HYPNAGOGIC), log_uniform(rng, *_HYPNAGOGIC_TIME), [skew]
    )
    site = 0.65 * unit(np.array([0.45, rng.uniform(-0.6, 0.8), 0.8]))
    early, late = (
        to_peak(person.bilateral(site + shift, spread=0.02, imbalance=0.2))
        for shift in (0, np.array([0, -0.3, -0.1]))
    )
    lag = round(0.03 * person.sfreq)  # the waves travel backward
    data = np.outer(early, course) + 0.4 * np.outer(late, np.roll(course, lag))
    return log_uniform(rng, *_HYPNAGOGIC_SIZE) * data, t
