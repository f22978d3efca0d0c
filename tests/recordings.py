"""The public recordings, and discharges for them that the package did not simulate."""

import warnings
from functools import cache

import mne
import numpy as np
from scipy.io import loadmat
from scipy.signal.windows import tukey

import mne_focaldetect as fd
from tests import ernie

_CHILD = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"


def _open(path):
    if path.suffix == ".mat":
        samples = loadmat(path)[path.stem].T
        info = mne.create_info(_CHILD.split(), 128.0, "eeg")
        return mne.io.RawArray(1e-7 * samples, info)  # their gain is not recorded
    return fd.standardize_recording(fd.read_recording(path)).load_data()


@cache
def healthy(data, pattern):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [_open(path) for path in sorted(data.glob(pattern))]


def mirrored(names, field):
    """Return a field of the 10–20 system with its sides swapped."""
    odd = str.maketrans("12345678", "21436587")
    return field[[names.index(name.translate(odd)) for name in names]]


@cache
def patches(data):
    """Return electrode names, and the fields and centres of patches in a real head."""
    file = ernie.read_patches(data)
    modern = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
    names = [modern.get(name, name) for name in file["ch_names"].tolist()]
    return names, file["topographies"], file["centre_head"]


def add_source(raw, names, field, course, snr, background=None):
    """Add a field with a time course; snr is its RMS at 1, over the background's."""
    raw = raw.copy().pick(names).reorder_channels(names)
    quiet = raw if background is None else background.copy().pick(names)
    samples = quiet.copy().filter(1, 45).get_data()
    size = snr * (samples - samples.mean(0)).std() / field.std()
    added = size * np.outer(field, course)
    return raw.apply_function(lambda x: x + added, channel_wise=False)


def spike_train(times, peaks, rise=0.03):
    """Triangular spikes, each with a trough and a half sine of a slow wave."""
    knots = rise * np.array([-1, 0, 1.5, 3]), [0, 1, -0.35, 0]
    course = np.zeros(len(times))
    for peak in peaks:
        t = times - peak
        course += np.interp(t, *knots)
        course += 0.35 * np.sin(np.pi * np.clip((t - 3 * rise) / 0.18, 0, 1))
    return course


def brief_event(times, middle):
    """Two cycles at 10 Hz under a Hann window, 0.2 s in all."""
    t = times - middle
    return np.cos(2 * np.pi * 10 * t) * np.cos(np.pi * t / 0.2) ** 2 * (np.abs(t) < 0.1)


def polyspike_train(times, peaks):
    """Three narrow triangles 60 ms apart, from each peak on, and one slow wave."""
    course = spike_train(times, np.add(peaks, 0.12), 0.018)
    for peak in np.concatenate([peaks, np.add(peaks, 0.06)]):
        course += np.interp(times - peak, [-0.018, 0, 0.025, 0.042], [0, 1, -0.3, 0])
    return course


def spike_wave_runs(times, starts, n_waves=9):
    """Return runs of spike-and-wave at 3 Hz, and their spikes' peaks."""
    peaks = (np.asarray(starts)[:, None] + np.arange(n_waves) / 3).ravel()
    course = np.zeros(len(times))
    for peak in peaks:
        t = times - peak
        course += np.interp(t, [-0.025, 0, 0.035, 0.07], [0, 1, -0.5, 0])
        course += 0.8 * np.sin(np.pi * np.clip((t - 0.07) / 0.22, 0, 1))
    return course, peaks


def seizure_course(times, onset, duration, frequency):
    """A saw-like rhythm that grows for 3 s, and slows by a quarter."""
    t = times - onset
    phase = 2 * np.pi * frequency * (t - 0.125 * t**2 / duration)
    envelope = np.interp(t, [0, 3, duration - 1, duration], [0, 1, 1, 0])
    return envelope * (np.sin(phase) + 0.3 * np.sin(2 * phase))


def end_to_end(raws):
    """Join recordings without a step, and without telling the detector where."""
    parts = [raw.copy().filter(0.5, None, method="iir").get_data() for raw in raws]
    ramp = round(0.1 * raws[0].info["sfreq"])
    faded = [x * tukey(x.shape[1], 2 * ramp / x.shape[1]) for x in parts]
    return mne.io.RawArray(np.hstack(faded), raws[0].info)


def staged_seizure(data, name):
    """Put a clip of Siena's after two copies of its first minute; return its span too."""
    (calm,), (seizure,) = (
        healthy(data, f"siena/{name}_{kind}.edf") for kind in ("background", "seizure")
    )
    onset = 2 * calm.duration
    return end_to_end([calm, calm, seizure, calm]), (onset, onset + seizure.duration)
