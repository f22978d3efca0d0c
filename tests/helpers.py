"""What several test modules do."""

import mne
import numpy as np
from numpy.testing import assert_allclose

import mne_focaldetect as fd


def detect(raw, **params):
    return fd.FocalDetector(**params).fit(raw).detect(raw)


def detect_seizures(raw, **params):
    return fd.SeizureDetector(**params).fit(raw).detect(raw)


def rebuild(raw, data=None, names=None, sfreq=None):
    """Return a Raw with no montage, and whatever is given in place of its own."""
    info = mne.create_info(names or raw.ch_names, sfreq or raw.info["sfreq"], "eeg")
    return mne.io.RawArray(raw.get_data() if data is None else data, info)


def millimetres(a, b):
    return 1e3 * np.linalg.norm(np.subtract(a, b), axis=-1)


def assert_same(found, expected, seconds=1e-4, mm=0.1):
    assert len(expected)
    assert_allclose(found.times, expected.times, atol=seconds, rtol=0)
    assert millimetres(found.pos, expected.pos).max() < mm


def assert_finds(found, truth, share=0.85, n_false=1):
    """Check that the simulated right-sided discharges are found, and little else."""
    pairs = fd.match_events(found.times, truth.times)
    assert len(pairs) >= share * len(truth.times)
    assert len(found) - len(pairs) <= n_false
    assert millimetres(np.median(found.pos[pairs[:, 0]], 0), truth.sources[0]) < 25


def point_sources(pos):
    upward = np.tile([0, 0, 1.0], (len(pos), 1))
    return mne.setup_volume_source_space(pos={"rr": pos, "nn": upward})


def rdm_mag(gain, expected):
    """Return the median RDM and MAG (%) over the columns of two gains."""
    a, b = gain - gain.mean(0), expected - expected.mean(0)
    size, true_size = np.linalg.norm([a, b], axis=1)
    rdm = np.linalg.norm(a / size - b / true_size, axis=0)
    return 100 * np.median(rdm), 100 * np.median(size / true_size - 1)
