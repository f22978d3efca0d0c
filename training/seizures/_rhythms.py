"""Simulated seizures, and the normal and artefactual runs that resemble them.

Sizes are in units of the background's RMS.
"""

import numpy as np

from mne_focaldetect._numeric import unit
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.simulation import (
    TRANSIENTS,
    Person,
    add_at,
    eye_field,
    lead_fault,
    log_uniform,
)

from .._backgrounds import filtered, frequencies

# A normal rhythm's place (head radii, on the right), its frequencies and its largest size
_NORMAL_RHYTHMS = (
    ((0.25, -0.65, 0.15), (5.5, 12.0), 4.0),  # the posterior rhythm, from childhood on
    ((0.25, -0.65, 0.15), (8.0, 12.5), 4.0),
    ((0.45, 0.0, 0.55), (8.0, 12.5), 2.0),  # mu
    ((0.2, 0.3, 0.55), (3.0, 7.5), 2.5),  # drowsiness
    ((0.25, 0.45, 0.45), (13.0, 25.0), 1.2),  # the beta of drugs
)
_EVOLVING_RATES = (2.3, 11)  # Hz, at a seizure's onset
_STEADY_RATES = (2.8, 9.5)  # Hz; what is slower and steady is rhythmic delta
_FAST_RATES = (13, 25)  # Hz
_RUNS = {
    "chewing": 0.25,
    "blink": 1.5,
    "muscle": 1.0,
    "movement": 0.7,
    "eye movement": 1.0,
}


def wander(rng: np.random.Generator, t: Array, size: float, pace: float) -> Array:
    """Return a factor about 1 that changes every ``pace`` s."""
    knots = np.arange(0, t[-1] + 2 * pace, pace)
    return np.interp(t, knots, rng.lognormal(0, size, len(knots)))


def narrow_noise(
    rng: np.random.Generator, n: int, centre: float, width: float
) -> Array:
    noise = rng.standard_normal((1, n))
    wave = filtered(noise, np.exp(-0.5 * ((frequencies(noise) - centre) / width) ** 2))[
        0
    ]
    return wave / wave.std()


def _seizure_fields(person: Person) -> list[Array]:
    """Return the fields of the onset, of the cortex around it, and of a distant part."""
    rng, pos = person.rng, person.random_source()
    if rng.random() < 0.15:
        site = 0.6 * unit(np.array([0.5, rng.uniform(0, 1.2), 0.7]))
        return [
            person.bilateral(site + rng.normal(0, 0.1, 3), 0.02, 0.2) for _ in range(3)
        ]
    far = person.place(person.scalp.relative(pos) * [-1, 1, 1])
    places = (
        pos,
        pos + rng.normal(0, 0.015, 3),
        far if rng.random() < 0.5 else person.random_source(),
    )
    return [person.patch(p, person.orientation(p, 0.7), 0.012) for p in places]


def simulate_seizure(
    person: Person, duration: float, steady: bool = False
) -> tuple[Array, Array]:
    """Return a rhythm that evolves in frequency, size and place, and its envelope.

    A ``steady`` one evolves as slowly as a seizure of many minutes does.
    """
    rng, t = person.rng, person.times(0, duration)
    done, fast_onset = t / duration, rng.random() < 0.15
    slow_onset = _STEADY_RATES if steady else _EVOLVING_RATES
    first = log_uniform(rng, *(_FAST_RATES if fast_onset else slow_onset))
    change = log_uniform(rng, 0.25, 0.7) if fast_onset else log_uniform(rng, 0.5, 0.9)
    middle = (
        np.sqrt(change) if fast_onset or rng.random() < 0.6 else rng.uniform(1.1, 1.6)
    )
    rate = first * np.interp(done, [0, rng.uniform(0.3, 0.6), 1], [1, middle, change])
    if steady:
        rate = first * (rate / first) ** rng.uniform(0, 0.3)
    rate *= wander(
        rng, t, log_uniform(rng, 0.002 if steady else 0.01, 0.12), rng.uniform(0.3, 1)
    )
    phase = 2 * np.pi * np.cumsum(np.maximum(rate, 1.8)) / SFREQ
    sharpness, skew = rng.uniform(0, 0.65), rng.uniform(-1.5, 1.5)

    def wave(lag: float) -> Array:
        harmonics = [
            sharpness**k * np.cos((k + 1) * (phase - lag) + skew * k) for k in range(4)
        ]
        return np.sum(harmonics, 0) / np.sqrt(np.sum(np.var(harmonics, 1)))

    start = rng.uniform(0.15, 0.4) if fast_onset else rng.uniform(0.3, 1)
    knots = [0, rng.uniform(0.3, 3), duration / 2, duration - 1, duration]
    envelope = log_uniform(rng, 0.8 if steady else 0.45, 5) * np.interp(
        t, knots, [0, start, 1, 1, 0]
    )
    onset, around, far = _seizure_fields(person)
    if steady:
        done = done * rng.random() ** 2
    spread = rng.uniform(0, 0.9) * np.clip(2 * done - 0.6, 0, 1)
    data = np.outer(onset, wave(0)) + np.outer(far, spread * wave(rng.uniform(0, 3)))
    data += np.outer(around, rng.uniform(0, 0.7) * wave(rng.uniform(0.5, 2)))
    data *= wander(
        rng,
        t,
        rng.uniform(0, 0.25) if steady else rng.uniform(0.05, 0.4),
        rng.uniform(0.4, 1.5),
    )
    for field in (onset, around):  # the irregular part, which grows as it goes on
        rough = narrow_noise(rng, len(t), rate[-1], 3)
        data += np.outer(field, rng.uniform(0, 0.8) * done * rough)
    return data * envelope, envelope


def simulate_convulsion(person: Person, duration: float) -> Array:
    """Return the muscle of a tonic phase, which breaks into ever slower clonic jerks."""
    rng, t = person.rng, person.times(0, duration)
    done, clonic_from = t / duration, rng.uniform(0.25, 0.6)
    rate = np.interp(done, [clonic_from, 1], [rng.uniform(4, 8), rng.uniform(1, 2.2)])
    phase = 2 * np.pi * np.cumsum(rate * wander(rng, t, 0.05, 1)) / SFREQ
    depth = np.interp(done, [clonic_from - 0.2, 1], [0, rng.uniform(1.5, 4)])
    jerks = np.exp(depth * (np.cos(phase) - 1))
    noise = rng.standard_normal((person.n_electrodes, len(t)))
    muscle = filtered(noise, (2 + frequencies(noise)) ** rng.uniform(-0.3, 0.8))
    muscle *= rng.lognormal(0, 0.5, (len(muscle), 1)) / muscle.std()
    slow = np.outer(
        _seizure_fields(person)[0], np.cos(phase - rng.uniform(0, 3)) * depth
    )
    slow += rng.random() * np.outer(lead_fault(person), np.cos(phase) * depth)
    growth = np.interp(done, [0, clonic_from / 2, 0.97, 1], [0.2, 1, 1, 0])
    return (
        log_uniform(rng, 3, 20)
        * growth
        * (muscle * jerks + rng.uniform(0.03, 0.3) * slow)
    )


def _normal_rhythm(person: Person, n: int) -> Array:
    """Return a steady rhythm of both sides, which waxes and wanes."""
    rng = person.rng
    site, band, largest = _NORMAL_RHYTHMS[rng.integers(len(_NORMAL_RHYTHMS))]
    centre, width = rng.uniform(*band), log_uniform(rng, 0.2, 1.0)
    data, shared = (
        np.zeros((person.n_electrodes, n)),
        narrow_noise(rng, n, centre, width),
    )
    for side in (-1, 1, -1, 1):
        pos = person.place((site + rng.normal(0, 0.08, 3)) * np.array([side, 1, 1]))
        course = narrow_noise(rng, n, centre, width) + rng.uniform(0.3, 2) * shared
        field = person.patch(pos, person.orientation(pos, 0.3), 0.015)
        data += rng.lognormal(0, 0.25) * np.outer(field, course)
    return data * log_uniform(rng, 0.4, largest) / data.std()


def _artefact_run(person: Person, n: int) -> Array:
    rng, data = person.rng, np.zeros((person.n_electrodes, n))
    for kind in rng.choice(list(_RUNS), rng.integers(1, 4)):
        pieces = [TRANSIENTS[kind](person)[0] for _ in range(3)]
        scale = 1 / log_uniform(rng, 6e-6, 20e-6)
        for first in rng.integers(
            n, size=1 + int(rng.uniform(0.3, 1) * _RUNS[kind] * n / SFREQ)
        ):
            add_at(data, scale * rng.lognormal(0, 0.3) * pieces[rng.integers(3)], first)
    return data


def _shaking(person: Person, n: int) -> Array:
    """Return the rhythm of a tremor, a patted or loose lead, or fluttering eyelids."""
    rng, t = person.rng, np.arange(n) / SFREQ
    rate = log_uniform(rng, 1.5, 8) * wander(rng, t, rng.uniform(0.01, 0.08), 1.5)
    waves = np.exp(rng.uniform(0.3, 3) * np.cos(2 * np.pi * np.cumsum(rate) / SFREQ))
    style = rng.random()
    if style < 0.3:
        field = eye_field(person, [0, 0.4, 1] if rng.random() < 0.7 else [1.0, 0, 0])
    else:
        field = (
            lead_fault(person)
            if style < 0.7
            else rng.normal(size=person.n_electrodes) ** 3
        )
    course = (waves - waves.mean()) / waves.std() * wander(rng, t, 0.3, 1)
    return log_uniform(rng, 0.5, 6) * np.outer(field / field.std(), course)


def _slowing(person: Person, n: int) -> Array:
    """Return irregular slow waves of both sides, as in sleep and after a seizure."""
    rng, data = person.rng, np.zeros((person.n_electrodes, n))
    for _ in range(5):
        field = person.bilateral(
            person.scalp.relative(person.random_source()), 0.02, 0.3
        )
        data += np.outer(field, narrow_noise(rng, n, 0.5, rng.uniform(1, 3)))
    return data * log_uniform(rng, 0.5, 3) / data.std()


def simulate_mimic(person: Person, duration: float, artefact: bool = False) -> Array:
    """Return seconds of something new that is no seizure."""
    rng, t = person.rng, person.times(0, duration)
    kinds = [_normal_rhythm, _artefact_run, _shaking, _slowing]
    kind = 1 if artefact else rng.choice(len(kinds), p=[0.4, 0.25, 0.2, 0.15])
    edge = min(log_uniform(rng, 0.3, 5), duration / 2)
    envelope = np.interp(t, [0, edge, duration - edge, duration], [0, 1, 1, 0])
    return kinds[kind](person, len(t)) * envelope
