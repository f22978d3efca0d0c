"""What a healthy EEG holds: background, artefacts and sleep transients, in volts.

A transient is a function of the person that returns (n_electrodes, n_times) and the
times of those samples from its peak.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from .._utils._typing import Array
from ..head import unit
from ._epileptic import hump
from ._person import Person, log_uniform

Transient = tuple[Array, Array]


def _noise(
    person: Person, n_rows: int, n_times: int, spectrum: Callable[[Array], Array]
) -> Array:
    """Return rows of Gaussian noise of RMS 1 with an amplitude spectrum."""
    n_fft = fft.next_fast_len(n_times, real=True)
    white = fft.rfft(person.rng.standard_normal((n_rows, n_fft)))
    noise = fft.irfft(white * spectrum(fft.rfftfreq(n_fft, 1 / person.sfreq)), n_fft)
    return noise[:, :n_times] / np.sqrt((noise**2).mean(1, keepdims=True))


def _to_peak(field: Array) -> Array:
    field = field - field.mean()
    return field / np.abs(field).max()


def background(person: Person, n_times: int, slowing: float = 0.0) -> Array:
    """Return 1/f activity from all over the cortex, a waxing alpha and sensor noise.

    ``slowing``, from 0 to 1, turns it into the large slow waves of sleep.
    """
    rng = person.rng
    exponent = rng.uniform(0.6, 0.9) + 0.7 * slowing
    sources = [person.random_source() for _ in range(80)]
    fields = np.array([person.patch(p, person.orientation(p, 0.7)) for p in sources])
    mixing = np.transpose(np.linalg.qr(fields, mode="r")) / np.sqrt(
        len(fields)
    )  # fewer rows to draw
    data = (
        (9e-6 + 20e-6 * slowing)
        * mixing
        @ _noise(
            person,
            mixing.shape[1],
            n_times,
            lambda f: f / (0.5 + f) / (1.5 + f) ** exponent,
        )
    )
    alpha = rng.uniform(8.5, 11.5) - 4 * slowing
    for side in (-0.3, -0.1, 0.1, 0.3):
        pos = person.place(np.array([side, -0.62, 0.15]) + rng.normal(0, 0.06, 3))
        rhythm = _noise(person, 1, n_times, lambda f: hump(f - alpha, 0.7, 0.7))
        waxing = np.exp(0.4 * _noise(person, 1, n_times, lambda f: hump(f, 0.2, 0.2)))
        field = person.patch(pos, person.orientation(pos, 0.5), 0.012)
        data += 3e-6 * np.outer(field, rhythm * waxing)
    return data + 0.7e-6 * _noise(
        person, len(data), n_times, lambda f: 1 / (5 + f) ** 0.3
    )


def eye_field(person: Person, axis: list[float]) -> Array:
    rng = person.rng
    fields = person.scalp.eye_fields(rng.uniform(2, 3.8), rng.normal(0, 0.07, 3))
    both = fields[0] + rng.lognormal(0, rng.choice([0.1, 0.5])) * fields[1]
    return _to_peak(both @ (axis + rng.normal(0, 0.12, 3)))


def blink(person: Person) -> Transient:
    """Return a blink, or a flutter of several."""
    rng, t = person.rng, person.times(-0.4, 1.6)
    rise = log_uniform(rng, 0.018, 0.08)
    course = sum(
        rng.lognormal(0, 0.2)
        * hump(t - 7 * i * rise, rise, rise * rng.uniform(1.2, 2.4))
        for i in range(rng.choice([1, 2, 3], p=[0.8, 0.1, 0.1]))
    )
    field = eye_field(person, [0, 0.4, 1])
    return log_uniform(rng, 30e-6, 300e-6) * np.outer(field, course), t


def eye_movement(person: Person) -> Transient:
    """Return a glance and its return, with the muscles' spike and a lambda wave."""
    rng, t = person.rng, person.times(-0.2, 2.5)
    angle = rng.choice([0, np.pi]) + rng.normal(0, 0.6)
    gaze = eye_field(person, [np.cos(angle), 0, np.sin(angle)])
    muscles = eye_field(person, [rng.normal(0, 0.6), -1, 0])
    visual = _to_peak(person.bilateral(np.array([0.15, -0.72, 0]), 0.01, 0.2))
    speed, size = rng.uniform(0.008, 0.04), log_uniform(rng, 20e-6, 150e-6)
    data = np.zeros((person.n_electrodes, len(t)))
    for sign, when in ((1, 0.0), (-1, rng.uniform(0.2, 2))):
        data += sign * size * np.outer(gaze, 0.5 + 0.5 * np.tanh((t - when) / speed))
        twitch = hump(t - when + 1.5 * speed, 0.005, 0.007)
        data += rng.uniform(0, 30e-6) * np.outer(muscles, twitch)
        wave = hump(t - when - 0.1, 0.02, 0.028)
        data += 30e-6 * rng.random() ** 2 * np.outer(visual, wave)
    return data, t


def muscle(person: Person) -> Transient:
    """Return a twitch or a burst of the temporal, frontal or neck muscles."""
    rng = person.rng
    width = log_uniform(rng, 0.012, 0.8)
    t = person.times(-2 * width - 0.1, 2 * width + 0.1)
    sites = np.array([[1, 0.1, -0.1], [0.8, 0.6, 0], [0.3, 1, 0], [0.4, -1, -0.3]])
    site = sites[rng.integers(len(sites))]
    sides = [[1], [-1], [1, -1]][rng.integers(3)]
    data = np.zeros((person.n_electrodes, len(t)))
    for side in sides * int(rng.integers(1, 4)):
        where = site * [side, 1, 1] + rng.normal(0, 0.25, 3)
        field = _to_peak(person.scalp.bump(where, rng.uniform(0.15, 0.4)))
        if rng.random() < 0.25:  # one motor unit
            fired = rng.random(len(t)) < rng.uniform(6, 18) / person.sfreq
            course = 3 * np.convolve(fired, [1, -rng.uniform(0.5, 1)], "same")
        else:
            course = _noise(person, 1, len(t), lambda f: f**2 / (600 + f**2))[0]
        data += np.outer(field, course * hump(t, width, width, 4))
    return log_uniform(rng, 10e-6, 80e-6) * data, t


def _jump(person: Person, t: Array) -> Array:
    """Return a step that decays, with an edge too steep for the brain."""
    rng = person.rng
    decay = log_uniform(rng, 0.004, 1.0)
    return rng.choice([-1, 1]) * (t >= 0) * np.exp(-np.abs(t) / decay) * (1 - t / t[-1])


def electrode_pop(person: Person) -> Transient:
    """Return one or a few jumps of one electrode."""
    rng, t = person.rng, person.times(-0.1, 3)
    data = np.zeros((person.n_electrodes, len(t)))
    course = _jump(person, t)
    for _ in range(rng.choice([0, 1, 3], p=[0.7, 0.2, 0.1])):
        course += rng.random() * _jump(person, t - rng.uniform(0.03, 1))
    data[rng.integers(len(data))] = log_uniform(rng, 40e-6, 600e-6) * course
    return data, t


def ear_field(person: Person) -> Array:
    """Return the field of one ear, when each side is referenced to its own."""
    rng, x = person.rng, person.scalp.directions[:, 0]
    midline = rng.choice([-1, 1], len(x)) * rng.integers(2)
    return _to_peak(
        np.where(np.abs(x) < 0.1, midline, np.sign(x)) + rng.normal(0, 0.06, len(x))
    )


def lead_fault(person: Person) -> Array:
    """Return a field that no source in the brain makes: an ear, or unrelated leads."""
    rng, n = person.rng, person.n_electrodes
    style = rng.integers(4)
    if style == 0:
        return ear_field(person)
    if style == 1:
        return _to_peak(np.eye(n)[rng.integers(n)])
    return _to_peak(rng.normal(size=n) ** (1 if style == 2 else 3))


def movement(person: Person) -> Transient:
    """Return a jolt of the leads: a field that no one source in the brain makes."""
    rng, t = person.rng, person.times(-1, 2.5)
    data = np.zeros((person.n_electrodes, len(t)))
    for _ in range(rng.integers(1, 4)):
        field = lead_fault(person)
        width = log_uniform(rng, 0.01, 0.3)
        course = _jump(person, t)
        if rng.random() < 0.6:
            course = _noise(person, 1, len(t), lambda f: 1 / (3 + f) ** 1.3)[0]
            course *= hump(t, width, 2 * width)
        data += np.outer(field, course)
    return log_uniform(rng, 25e-6, 300e-6) * data, t


def heartbeats(person: Person, duration: float) -> tuple[Array, Array]:
    """Return the ECG as it reaches the scalp from time 0, and the times of its beats."""
    rng, t = person.rng, person.times(0, duration)
    interval, width = rng.uniform(0.5, 1.2), rng.uniform(0.006, 0.016)
    beats = np.cumsum(interval * rng.lognormal(0, 0.04, int(duration / interval) + 9))
    beats = beats[beats < duration] if duration > beats[0] else beats[:1] * 0
    lag = t - beats[np.maximum(np.searchsorted(beats, t + 0.15) - 1, 0)]
    # From so far away the field is nearly a gradient, which turns during the beat.
    axis = np.array([1, 0.5, 0.3]) + rng.normal(0, 0.35, (2, 3))
    directions = person.scalp.directions
    fields = [_to_peak((directions @ a) * (1.5 - directions[:, 2])) for a in axis]
    if rng.random() < 0.6:  # it leaks most into poor contacts, and through the ears
        leak = lead_fault(person) * log_uniform(rng, 0.5, 5)
        fields = [_to_peak(field + leak) for field in fields]
    r_and_t = hump(lag, width, width) + rng.uniform(0, 0.3) * hump(
        lag - 0.25, 0.05, 0.04
    )
    s_wave = rng.uniform(0, 0.7) * hump(lag - 2.3 * width, width, width)
    data = np.outer(fields[0], r_and_t) - np.outer(fields[1], s_wave)
    return log_uniform(rng, 8e-6, 50e-6) * data, beats


def _burst(person: Person, field: Array, frequency: float, arch: float) -> Transient:
    rng = person.rng
    width = log_uniform(rng, 0.8, 5) / frequency
    t = person.times(-3 * width, 3 * width)
    phase = 2 * np.pi * frequency * t * (1 + rng.normal(0, 0.03) * t / width)
    course = (np.cos(phase) + arch * np.cos(2 * phase)) * hump(t, width, width)
    return -log_uniform(rng, 15e-6, 90e-6) * np.outer(_to_peak(field), course), t


def spindle(person: Person) -> Transient:
    """Return a sleep spindle."""
    rng = person.rng
    site = 0.7 * unit(np.array([0.35, rng.uniform(-0.4, 0.8), 0.8]))
    return _burst(person, person.bilateral(site, 0.015, 0.6), rng.uniform(11, 15.5), 0)


def rhythm(person: Person) -> Transient:
    """Return a burst of a normal rhythm, round or arched: theta, alpha, mu or beta."""
    rng, pos = person.rng, person.random_source()
    field = person.patch(pos, person.orientation(pos, 0.6), 0.01)
    frequency = rng.uniform(4, 25) if rng.random() < 0.4 else rng.uniform(7, 12)
    return _burst(person, field, frequency, rng.uniform(0, 0.4))


def _midline_wave(
    person: Person, forward: float, rise: float, size: float
) -> Transient:
    rng, t = person.rng, person.times(-5 * rise, 14 * rise)
    site = rng.uniform(0.55, 0.75) * unit(
        np.array([rng.uniform(0.05, 0.45), forward, 1])
    )
    course = hump(t, rise, rise * rng.uniform(0.8, 1.2), rng.uniform(1.5, 2))
    course -= rng.uniform(0, 0.4) * hump(t + 2.5 * rise, rise, rise)
    course -= rng.uniform(0.1, 0.8) * hump(t - 3.2 * rise, 1.3 * rise, 2.5 * rise)
    field = _to_peak(person.bilateral(site, 0.013, 0.2))
    return -size * np.outer(field, course), t


def vertex_wave(person: Person) -> Transient:
    """Return a vertex sharp wave."""
    rng = person.rng
    rise, size = log_uniform(rng, 0.022, 0.06), log_uniform(rng, 30e-6, 140e-6)
    return _midline_wave(person, rng.normal(0.05, 0.15), rise, size)


def k_complex(person: Person) -> Transient:
    """Return a K-complex."""
    rng = person.rng
    rise, size = log_uniform(rng, 0.055, 0.15), log_uniform(rng, 50e-6, 200e-6)
    return _midline_wave(person, rng.uniform(0.2, 1.2), rise, size)


def occipital_wave(person: Person) -> Transient:
    """Return positive occipital sharp transients of sleep."""
    rng, t = person.rng, person.times(-0.2, 1.2)
    rise, interval = rng.uniform(0.02, 0.04), rng.uniform(0.2, 0.3)
    course = sum(
        rng.lognormal(0, 0.2) * hump(t - i * interval, rise, 1.5 * rise, 1.6)
        for i in range(rng.integers(1, 5))
    )
    field = _to_peak(person.bilateral(np.array([0.2, -0.72, 0]), 0.01, 0.3))
    return log_uniform(rng, 20e-6, 60e-6) * np.outer(field, course), t


def slow_wave(person: Person) -> Transient:
    """Return one blunt delta wave, anywhere."""
    rng, pos = person.rng, person.random_source()
    rise = log_uniform(rng, 0.065, 0.2)
    t = person.times(-4 * rise, 8 * rise)
    course = hump(t, rise, rise) - rng.random() * hump(t - 2.8 * rise, rise, 1.5 * rise)
    field = person.patch(pos, person.orientation(pos, 0.6), 0.015)
    return log_uniform(rng, 15e-6, 80e-6) * np.outer(field, course), t


TRANSIENTS: dict[str, Callable[[Person], Transient]] = {
    "blink": blink,
    "eye movement": eye_movement,
    "muscle": muscle,
    "electrode pop": electrode_pop,
    "movement": movement,
    "rhythm": rhythm,
    "spindle": spindle,
    "vertex wave": vertex_wave,
    "K-complex": k_complex,
    "occipital wave": occipital_wave,
    "slow wave": slow_wave,
}


def add_at(data: Array, piece: Array, first: int) -> None:
    """Add ``piece`` to ``data`` from sample ``first`` on, as far as it fits."""
    start, stop = max(first, 0), min(first + piece.shape[1], data.shape[1])
    if stop > start:
        data[:, start:stop] += piece[:, start - first : stop - first]
