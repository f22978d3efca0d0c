"""The adaptive method's kernels, against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, signal

from mne_focaldetect.detect._core import project_windows
from mne_focaldetect.detect._discharges import (
    _band_kernels,
    _bands,
    _candidate_kernels,
    _whitening,
)
from mne_focaldetect.detect._discharges._bands import BAND_CENTERS

N_ROWS, N_TIMES = 7, 700


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape).astype(np.float32)


def untiled(tiles):
    return np.concatenate(tiles, axis=-1)


@pytest.fixture
def tiles():
    return _bands.split_bands(noise(N_ROWS, N_TIMES))[0]


def test_bands_are_triangles_between_their_centres():
    data = noise(N_ROWS, N_TIMES)
    tiles, coarse, energy = _bands.split_bands(data)
    bands = untiled(tiles)[..., :N_TIMES]
    assert_allclose(bands.sum(0), data, atol=1e-5)
    assert_allclose(untiled(coarse), untiled(tiles)[..., ::2])
    assert_allclose(energy, (bands**2).sum(1), rtol=1e-5)
    freqs = np.fft.rfftfreq(4096, 1 / 128)
    for band, peak in zip(bands, np.eye(len(BAND_CENTERS)), strict=True):
        spectrum = np.fft.rfft(data, 4096) * np.interp(freqs, BAND_CENTERS, peak)
        expected = np.fft.irfft(spectrum)[:, :N_TIMES]
        assert np.linalg.norm(band - expected) < 0.12 * np.linalg.norm(expected)


def test_cross_products(tiles):
    weights, bands = noise(N_TIMES) ** 2, untiled(tiles)[..., :N_TIMES]
    assert_allclose(
        _band_kernels.cross_products(tiles, weights),
        (bands * weights) @ bands.mT,
        atol=1e-3,
    )


def test_mix(tiles):
    inner, outer = noise(2, 8, N_ROWS, N_ROWS), np.tril(noise(3, N_ROWS, N_ROWS))
    gains = noise(2, 8, 3)
    gains[1, 5:] = gains[0, :, 2] = 0
    sums = np.einsum("kbg,kbij,bjt->git", gains, inner, untiled(tiles))
    expected = np.pad(outer @ sums, ((0, 0), (0, -N_ROWS % 3), (0, 0)))
    out = np.full(expected.shape, np.nan, np.float32)
    energy = _band_kernels.mix(
        _band_kernels.in_threes(inner),
        gains.reshape(16, 3),
        _band_kernels.in_threes(outer),
        tiles,
        out,
    )
    assert_allclose(out, expected, atol=1e-4)
    assert_allclose(energy, (expected**2).sum(1), rtol=1e-5, atol=1e-3)


def test_windows_at_and_between_the_ends(tiles):
    peaks, weights = np.array([0, 63, 350, N_TIMES - 1]), noise(4, 8 * N_ROWS)
    rows = untiled(tiles).reshape(8 * N_ROWS, -1)[:, :N_TIMES].copy()
    sums = np.pad(weights @ rows, ((0, 0), (80, 80)))
    expected = [one[peak : peak + 161] for one, peak in zip(sums, peaks, strict=True)]
    assert_allclose(
        _band_kernels.mix_around(weights, tiles, N_TIMES, peaks, 80),
        expected,
        atol=1e-4,
    )
    assert_allclose(project_windows(rows, weights, peaks, 80), expected, atol=1e-4)

    taps, which = noise(2, 48), np.array([0, 1, 1, 0])
    filtered = np.array([ndimage.correlate1d(rows, t, mode="nearest") for t in taps])
    assert_allclose(
        _candidate_kernels.filter_at(rows, taps, which, peaks),
        filtered[which, :, peaks],
        atol=1e-4,
    )


def test_matched_filters(tiles):
    factors = noise(16, N_ROWS, 20).astype(float)
    inverses = np.linalg.inv(factors @ factors.mT).reshape(2, 8, N_ROWS, N_ROWS)
    root, unroot = _whitening._matched_filters(inverses)
    inner, outer = map(_band_kernels.in_threes, (inverses, unroot))
    weighted = _whitening.TEMPLATES[..., None, None] * inverses[[0, 0, 0, 1]]
    gram = np.einsum(
        "sb,sbij->sij", _whitening.TEMPLATES * np.gradient(BAND_CENTERS), weighted
    )
    assert_allclose(root.mT @ root, gram, atol=1e-10)
    kept = 1e-3 * _whitening.TEMPLATES.max(1, keepdims=True) < _whitening.TEMPLATES
    sums = np.einsum("sb,sbij,bjt->sit", kept, weighted, untiled(tiles))
    out = np.empty((4, N_ROWS + -N_ROWS % 3, sums.shape[2]), np.float32)
    _band_kernels.mix(inner, _whitening._GAINS, outer, tiles, out)
    assert_allclose(out[:, :N_ROWS], np.linalg.solve(root.mT, sums), atol=1e-6)


def test_peaks():
    energy = ndimage.uniform_filter1d(noise(4, N_TIMES) ** 2, 2) + np.float32(1)
    everywhere = np.ones(N_TIMES, bool)
    peaks, scales = _candidate_kernels.pick_peaks(energy, everywhere, everywhere)
    for view, height, own in [
        (energy[:3].max(0), 2.2, scales < 3),
        (energy[3], 3, scales == 3),
    ]:
        (tops,) = signal.argrelextrema(view, np.greater_equal, order=4)
        assert peaks[own].tolist() == tops[view[tops] > height].tolist() != []
    assert (scales == energy[:3, peaks].argmax(0))[scales < 3].all()
