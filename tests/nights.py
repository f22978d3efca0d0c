"""Waking and sleeping EEG whose states and spike-wave index are known."""

import mne
import numpy as np

import mne_focaldetect as fd
from tests.helpers import rebuild

QUIET = {"spike": 0, "sharp wave": 0}
FIELDS = {
    "focal": {
        "C4": 1,
        "T8": 0.8,
        "P4": 0.45,
        "F4": 0.25,
        "P8": 0.4,
        "F8": 0.2,
        "Cz": 0.3,
    },
    "generalised": {
        **dict.fromkeys(["F3", "F4", "Fz"], 1),
        **dict.fromkeys(["Fp1", "Fp2", "C3", "C4", "Cz"], 0.7),
        **dict.fromkeys(["F7", "F8"], 0.5),
        **dict.fromkeys(["P3", "P4", "Pz", "T7", "T8"], 0.25),
    },
}


def healthy(duration, seed=0):
    return fd.simulate_recording(duration=duration, rates=QUIET, random_state=seed)[0]


def analyze(recordings, **options):
    return fd.analyze(recordings, detector=fd.FocalDetector(), **options)


def add_field(raw, weights, course):
    """Return a copy with a course (V) added at some electrodes."""
    field = np.array([weights.get(name, 0) for name in raw.ch_names])
    return rebuild(raw, raw.get_data() + np.outer(field, course))


def spike_wave_peaks(start, end, index, frequency, rng):
    """Return the times of runs that fill about that share of every 20 s."""
    peaks = []
    for first in np.arange(start, end - 19, 20):
        steps = rng.normal(1 / frequency, 0.06 / frequency, int(30 * frequency))
        run = np.cumsum(steps)
        peaks += list(first + 0.1 + run[run < 20 * index] - steps[0] / 2)
    return np.array(peaks)


def add_spike_waves(raw, peaks, kind, snr, rng):
    """Add complexes whose size and width vary; snr is the peak's RMS over the EEG's."""
    course, sfreq = np.zeros(raw.n_times), raw.info["sfreq"]
    for peak in peaks:
        near = slice(max(int((peak - 0.1) * sfreq), 0), int((peak + 0.4) * sfreq))
        t = (raw.times[near] - peak) / rng.uniform(0.85, 1.15)
        spike = np.interp(t, [-0.028, 0, 0.035, 0.07], [0, 1, -0.4, 0])
        wave = 0.7 * np.sin(np.pi * np.clip((t - 0.07) / 0.23, 0, 1))
        course[near] -= rng.lognormal(0, 0.2) * (spike + wave)
    samples = mne.filter.filter_data(raw.get_data(), sfreq, 1, 40, verbose="error")
    field = [FIELDS[kind].get(name, 0) for name in raw.ch_names]
    size = snr * (samples - samples.mean(0)).std() / np.std(field)
    return add_field(raw, FIELDS[kind], size * course)


def true_index(peaks, start, end):
    seconds = np.unique(np.floor(peaks))
    return np.sum((seconds >= start) & (seconds < end)) / (end - start)
