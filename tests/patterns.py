"""Runs and normal responses that the package did not simulate, to add to real or simulated EEG."""

import numpy as np
from scipy import signal

FIELDS = {
    "generalised": {"Fp1": 0.7, "Fp2": 0.7, "F3": 1, "F4": 1, "Fz": 1.1, "Cz": 0.8}
    | {"F7": 0.5, "F8": 0.5, "C3": 0.7, "C4": 0.7, "Pz": 0.4, "P3": 0.3, "P4": 0.3},
    "left temporal": {"T7": 1, "F7": 0.8, "P7": 0.6, "C3": 0.3, "F3": 0.25},
    "right temporal": {"T8": 1, "F8": 0.8, "P8": 0.6, "C4": 0.3, "F4": 0.25},
    "occipital": {"O1": 1, "O2": 0.9, "P3": 0.45, "P4": 0.4, "Pz": 0.5}
    | {"P7": 0.45, "P8": 0.4},
    "right occipital": {"O2": 1, "P8": 0.7, "P4": 0.6, "T8": 0.2},
    "one lead": {"C3": 1},
}
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


def add(raw, place, course, size):
    """Return a copy with a course under a field, whose largest electrode has ``size`` (V)."""
    field = [FIELDS[place].get(_MODERN.get(name, name), 0) for name in raw.ch_names]
    added = size * np.outer(field, course)
    return raw.copy().apply_function(lambda x: x + added, channel_wise=False)


def gate(times, *spans, ramp=0.5):
    """One within each (start, end), and zero elsewhere."""
    return sum(
        np.interp(times, [start, start + ramp, end - ramp, end], [0, 1, 1, 0])
        for start, end in spans
    )


def beats(onset, end, first_rate, last_rate=None, jitter=0.0, seed=0):
    """Return times whose rate (Hz) goes from one value to another."""
    rng, times = np.random.default_rng(seed), [onset]
    while times[-1] < end:
        rate = np.interp(times[-1], [onset, end], [first_rate, last_rate or first_rate])
        times.append(times[-1] + rng.lognormal(0, jitter) / rate)
    return np.array(times[:-1])


def spike_wave(times, onset, duration, rate, spike=1.0, spiky=np.inf, seed=0):
    """Triangular spikes with half sines. After ``spiky`` s, the waves go on alone."""
    course = np.zeros(len(times))
    for peak in beats(onset + 0.03, onset + duration - 0.1, rate, None, 0.03, seed):
        t = times - peak
        if peak - onset < spiky:
            course += spike * np.interp(t, [-0.025, 0, 0.035, 0.07], [0, 1, -0.5, 0])
        course += 0.8 * np.sin(np.pi * np.clip((t - 0.07) * rate / 0.66, 0, 1))
    return -course


def driving(times, rates, onset, train=10, pause=7):
    """The visual response to one train of flashes after another."""
    course = np.zeros(len(times))
    for i, rate in enumerate(rates):
        start = onset + i * (train + pause)
        for flash in np.arange(start, start + train, 1 / rate):
            knots = flash + np.array([0.04, 0.07, 0.105, 0.155, 0.23])
            course += np.interp(times, knots, [0, -0.5, 1, -0.5, 0])
    return course


def band_noise(times, low, high, seed=0):
    """Irregular waves with an RMS of 1."""
    sos = signal.butter(3, (low, high), "band", fs=1 / times[1], output="sos")
    course = signal.sosfiltfilt(
        sos, np.random.default_rng(seed).normal(size=len(times))
    )
    return course / course.std()
