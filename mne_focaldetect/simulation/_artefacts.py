"""What eyes, muscles, electrodes and the heart add to EEG.

Sizes are peaks in V, times are in s, and places are in head radii. A pair is the range
that a value is drawn from.
"""

import numpy as np

from .._utils import Array
from ._person import Person, log_uniform
from ._signals import Transient, coloured_noise, hump, to_peak

_EYE_FALLOFF = (2, 3.8)  # powers of the distance from the eyes
_EYE_IMBALANCES = [0.1, 0.5]  # SDs of the log of one eye's size over the other's
_BLINK_AXIS = [0, 0.4, 1]  # the eyes roll up
_BLINK_SIZE = (30e-6, 300e-6)  # V
_BLINK_RISE = (0.018, 0.08)  # s
_BLINK_FALL = (1.2, 2.4)  # over the rise
_FLUTTER_INTERVAL = 7  # between the blinks of a flutter, over the rise
_SACCADE_SIZE = (20e-6, 150e-6)  # V
_SACCADE_TIME = (0.008, 0.04)  # s, which the eyes take to turn
_FIXATION = (0.2, 2)  # s, until they turn back
_RECTUS_SPIKE_SIZE = 30e-6  # at most; the eye muscles fire just before a saccade
_LAMBDA_SIZE = 30e-6  # V, of the visual cortex's answer to it
_LAMBDA_DELAY = 0.1  # s, until that answer
_VISUAL_CORTEX = np.array([0.15, -0.72, 0])

_MUSCLES = np.array(
    [
        [1, 0.1, -0.1],  # temporal
        [0.8, 0.6, 0],  # its front
        [0.3, 1, 0],  # frontal
        [0.4, -1, -0.3],  # of the neck
    ]
)
_MUSCLE_SIZE = (10e-6, 80e-6)  # V
_MUSCLE_TIME = (0.012, 0.8)  # s, from a twitch to a burst
_MUSCLE_WIDTH = (0.15, 0.4)  # of its field on the scalp
_MUSCLE_CORNER = 600  # Hz², below which its spectrum falls
_ONE_MOTOR_UNIT = 0.25  # the probability that only one fires
_FIRING_RATE = (6, 18)  # Hz, of that one

_CHEW_SIZE = (20e-6, 200e-6)  # V
_CHEW_INTERVAL = (0.55, 1.2)  # s between bites
_CHEW_TIME = (0.06, 0.22)  # s, of each
_UNIT_RATE = (20, 200)  # motor units' potentials a second
_UNIT_WIDTH = (0.002, 0.007)  # s, of each
_TONGUE_SIZE = 0.8  # at most, of the slow wave of jaw and tongue, over the muscle's

_POP_SIZE = (40e-6, 600e-6)  # V
_POP_DECAY = (0.004, 1.0)  # s, from a tick to a slow drift back
_MOVEMENT_SIZE = (25e-6, 300e-6)  # V
_MOVEMENT_TIME = (0.01, 0.3)  # s, from a knock to a turn
_SWAYS = 0.6  # the probability that a lead sways, and does not jump

_ECG_SIZE = (8e-6, 50e-6)  # V on the scalp
_RR_INTERVAL = (0.5, 1.2)  # s between beats
_R_WIDTH = (0.006, 0.016)  # s
_HEART_AXIS = np.array([1, 0.5, 0.3])
_ECG_LEAKS = 0.6  # the probability that it comes through poor contacts or the ears
_S_DELAY = 2.3  # over the R wave's width
_S_SIZE = (0, 0.7)  # over the R wave's size
_T_DELAY = 0.25  # s after the R wave
_T_SIZE = (0, 0.3)  # over the R wave's size
_BEAT_LEAD = 0.15  # before the R wave, from which a sample belongs to its beat


def eye_field(person: Person, axis: list[float]) -> Array:
    """Return the field of both eyes' dipoles, roughly along an axis."""
    rng = person.rng
    left, right = person.scalp.eye_fields(
        rng.uniform(*_EYE_FALLOFF), shift=rng.normal(0, 0.07, 3)
    )
    both = left + rng.lognormal(0, rng.choice(_EYE_IMBALANCES)) * right
    return to_peak(both @ (axis + rng.normal(0, 0.12, 3)))


def blink(person: Person) -> Transient:
    """Return a blink, or a flutter of several."""
    rng, t = person.rng, person.times(-0.4, 1.6)
    rise = log_uniform(rng, *_BLINK_RISE)
    course = np.zeros(len(t))
    for i in range(rng.choice([1, 2, 3], p=[0.8, 0.1, 0.1])):
        height, fall = rng.lognormal(0, 0.2), rise * rng.uniform(*_BLINK_FALL)
        course += height * hump(t - _FLUTTER_INTERVAL * i * rise, rise, fall)
    field = eye_field(person, _BLINK_AXIS)
    return log_uniform(rng, *_BLINK_SIZE) * np.outer(field, course), t


def eye_movement(person: Person) -> Transient:
    """Return a saccade and its return, each with the muscles' spike and a lambda wave."""
    rng, t = person.rng, person.times(-0.2, 2.5)
    angle = rng.choice([0, np.pi]) + rng.normal(0, 0.6)  # mostly sideways
    gaze = eye_field(person, [np.cos(angle), 0, np.sin(angle)])
    muscles = eye_field(person, [rng.normal(0, 0.6), -1, 0])
    visual = to_peak(person.bilateral(_VISUAL_CORTEX, spread=0.01, imbalance=0.2))
    time, size = rng.uniform(*_SACCADE_TIME), log_uniform(rng, *_SACCADE_SIZE)
    data = np.zeros((person.n_electrodes, len(t)))
    for sign, when in ((1, 0.0), (-1, rng.uniform(*_FIXATION))):
        data += sign * size * np.outer(gaze, 0.5 + 0.5 * np.tanh((t - when) / time))
        spike = hump(t - when + 1.5 * time, rise=0.005, fall=0.007)
        data += rng.uniform(0, _RECTUS_SPIKE_SIZE) * np.outer(muscles, spike)
        wave = hump(t - when - _LAMBDA_DELAY, rise=0.02, fall=0.028)
        data += _LAMBDA_SIZE * rng.random() ** 2 * np.outer(visual, wave)
    return data, t


def _muscle_activity(person: Person, n_times: int) -> Array:
    rng = person.rng
    if rng.random() < _ONE_MOTOR_UNIT:
        fired = rng.random(n_times) < rng.uniform(*_FIRING_RATE) / person.sfreq
        return 3 * np.convolve(fired, [1, -rng.uniform(0.5, 1)], "same")
    return coloured_noise(person, 1, n_times, lambda f: f**2 / (_MUSCLE_CORNER + f**2))[
        0
    ]


def muscle(person: Person) -> Transient:
    """Return a twitch or a burst of the temporal, frontal or neck muscles."""
    rng = person.rng
    time = log_uniform(rng, *_MUSCLE_TIME)
    t = person.times(-2 * time - 0.1, 2 * time + 0.1)
    envelope = hump(t, time, time, power=4)
    site = _MUSCLES[rng.integers(len(_MUSCLES))]
    sides = [[1], [-1], [1, -1]][rng.integers(3)]
    data = np.zeros((person.n_electrodes, len(t)))
    for side in sides * int(rng.integers(1, 4)):  # independent parts of the muscle
        where = site * [side, 1, 1] + rng.normal(0, 0.25, 3)
        field = to_peak(person.scalp.bump(where, rng.uniform(*_MUSCLE_WIDTH)))
        data += np.outer(field, _muscle_activity(person, len(t)) * envelope)
    return log_uniform(rng, *_MUSCLE_SIZE) * data, t


def _motor_units(person: Person, envelope: Array) -> Array:
    """Return the sum of many brief potentials, a few of which tower over the rest."""
    rng, t = person.rng, person.times(-0.04, 0.04)
    width = max(rng.uniform(*_UNIT_WIDTH), 0.5 / person.sfreq)
    phase = rng.uniform(0, 2 * np.pi)
    potential = hump(t, width, width) * np.cos(t / width + phase)
    rate = log_uniform(rng, *_UNIT_RATE) * envelope / person.sfreq
    sizes = rng.poisson(rate) * rng.lognormal(0, 0.6, len(envelope))
    return np.convolve(sizes * rng.choice([-1, 1], len(sizes)), potential, "same")


def chewing(person: Person) -> Transient:
    """Return some bites: bursts of both temporal muscles, on slow waves of the tongue."""
    rng = person.rng
    gaps = log_uniform(rng, *_CHEW_INTERVAL) * rng.lognormal(
        0, 0.12, rng.integers(1, 9)
    )
    bites, time = np.cumsum(gaps) - gaps[0], log_uniform(rng, *_CHEW_TIME)
    t = person.times(-0.7, bites[-1] + 0.9)
    envelope = np.sum([hump(t - bite, time, time, power=3) for bite in bites], axis=0)
    data = np.zeros((person.n_electrodes, len(t)))
    for side in (1, -1):
        strength = rng.lognormal(0, 0.5)
        for _ in range(rng.integers(2, 6)):  # independent parts of the muscle
            where = _MUSCLES[rng.integers(2)] * [side, 1, 1] + rng.normal(0, 0.25, 3)
            field = to_peak(person.scalp.bump(where, rng.uniform(0.15, 0.6)))
            data += strength * np.outer(field, _motor_units(person, envelope))
    tongue = to_peak(person.scalp.bump(np.array([rng.normal(0, 0.5), 0.6, -1]), 0.9))
    sway = np.roll(envelope, round(rng.uniform(-0.2, 0.2) * person.sfreq))
    data += rng.uniform(-_TONGUE_SIZE, _TONGUE_SIZE) * np.outer(tongue, sway)
    return log_uniform(rng, *_CHEW_SIZE) / 2 * data, t


def _jump(person: Person, t: Array) -> Array:
    """Return a step that decays, with an edge too steep for the brain."""
    decay, sign = log_uniform(person.rng, *_POP_DECAY), person.rng.choice([-1, 1])
    return np.where(t < 0, 0, sign * np.exp(-np.abs(t) / decay) * (1 - t / t[-1]))


def electrode_pop(person: Person) -> Transient:
    """Return one or a few jumps of one electrode."""
    rng, t = person.rng, person.times(-0.1, 3)
    course = _jump(person, t)
    for _ in range(rng.choice([0, 1, 3], p=[0.7, 0.2, 0.1])):
        course += rng.random() * _jump(person, t - rng.uniform(0.03, 1))
    data = np.zeros((person.n_electrodes, len(t)))
    data[rng.integers(len(data))] = log_uniform(rng, *_POP_SIZE) * course
    return data, t


def ear_field(person: Person) -> Array:
    """Return the field of one ear, when each side is referenced to its own."""
    rng, x = person.rng, person.scalp.directions[:, 0]
    # The midline goes to both ears, or each of its electrodes to one.
    midline = rng.choice([-1, 1], len(x)) * rng.integers(2)
    sides = np.where(np.abs(x) < 0.1, midline, np.sign(x))
    return to_peak(sides + rng.normal(0, 0.06, len(x)))


def lead_fault(person: Person) -> Array:
    """Return a field that no source in the brain makes: an ear, or unrelated leads."""
    rng, n = person.rng, person.n_electrodes
    match ("ear", "one lead", "all leads", "a few leads")[rng.integers(4)]:
        case "ear":
            return ear_field(person)
        case "one lead":
            return to_peak(np.eye(n)[rng.integers(n)])
        case "all leads":
            return to_peak(rng.normal(size=n))
    return to_peak(rng.normal(size=n) ** 3)


def movement(person: Person) -> Transient:
    """Return a jolt of the leads: a field that no one source in the brain makes."""
    rng, t = person.rng, person.times(-1, 2.5)
    data = np.zeros((person.n_electrodes, len(t)))
    for _ in range(rng.integers(1, 4)):
        field, time = lead_fault(person), log_uniform(rng, *_MOVEMENT_TIME)
        course = _jump(person, t)
        if rng.random() < _SWAYS:
            sway = coloured_noise(person, 1, len(t), lambda f: 1 / (3 + f) ** 1.3)[0]
            course = sway * hump(t, time, 2 * time)
        data += np.outer(field, course)
    return log_uniform(rng, *_MOVEMENT_SIZE) * data, t


def heartbeats(person: Person, duration: float) -> tuple[Array, Array]:
    """Return the ECG as it reaches the scalp from time 0, and the times of its beats."""
    rng, t = person.rng, person.times(0, duration)
    interval, width = rng.uniform(*_RR_INTERVAL), rng.uniform(*_R_WIDTH)
    beats = np.cumsum(interval * rng.lognormal(0, 0.04, int(duration / interval) + 9))
    beats = beats[beats < duration] if duration > beats[0] else np.zeros(1)
    lag = t - beats[np.maximum(np.searchsorted(beats, t + _BEAT_LEAD) - 1, 0)]
    # From so far away the field is nearly a gradient, which turns during the beat.
    directions, axes = (
        person.scalp.directions,
        _HEART_AXIS + rng.normal(0, 0.35, (2, 3)),
    )
    fields = [to_peak((directions @ axis) * (1.5 - directions[:, 2])) for axis in axes]
    if rng.random() < _ECG_LEAKS:
        leak = lead_fault(person) * log_uniform(rng, 0.5, 5)
        fields = [to_peak(field + leak) for field in fields]
    r_wave = hump(lag, width, width)
    t_wave = rng.uniform(*_T_SIZE) * hump(lag - _T_DELAY, rise=0.05, fall=0.04)
    s_wave = rng.uniform(*_S_SIZE) * hump(lag - _S_DELAY * width, width, width)
    data = np.outer(fields[0], r_wave + t_wave) - np.outer(fields[1], s_wave)
    return log_uniform(rng, *_ECG_SIZE) * data, beats
