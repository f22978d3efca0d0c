"""The cellular network that predicts each contact's next sample."""

from collections.abc import Iterator

import mne
import numpy as np

from ..._internals import read_samples
from ..._typing import Array
from ...recording import marked_stretches, resample

SFREQ = 200.0
_READ = 2**21  # values at a time


def fit_segment(
    data: Array, cells: Array, inputs: Array, degree: int, delay: int
) -> tuple[Array, Array]:
    """Fit x(n + 1) = −x(n) + Σ a x(n − τ)ᵏ to one (n_contacts, n_times) segment.

    ``inputs`` (n_contacts, n_inputs) are the contacts that each one is predicted from, and
    ``cells`` (n_contacts, 3) those that share its weights; -1 is none. Returns each
    contact's relative RMS error, and its weights (n_contacts, n_inputs, degree, delay + 1).
    """
    n_contacts, n_times = data.shape
    good = np.isfinite(data).all(1) & (np.ptp(data, axis=1) > 0)
    clean = np.vstack([np.where(good[:, None], data, 0), np.zeros(n_times)])
    powers = np.cumprod(
        np.broadcast_to(clean[:, None], (len(clean), degree, n_times)), 1
    )
    n_terms = inputs.shape[1] * degree * (delay + 1)
    rows, grams = (
        np.empty((n_terms + 1, n_times - delay - 1)),
        np.zeros((len(clean), n_terms + 1, n_terms + 1)),
    )
    terms = rows[:-1].reshape(inputs.shape[1], degree, delay + 1, -1)
    for i in np.flatnonzero(good):
        for lag in range(delay + 1):
            terms[:, :, lag] = powers[inputs[i], :, delay - lag : n_times - 1 - lag]
        np.add(clean[i, delay + 1 :], clean[i, delay:-1], out=rows[-1])
        grams[i] = rows @ rows.T
    # A cell at an electrode's end lacks an input, and its equations would bias the others'.
    known = np.append(good, False)[inputs]
    alike = (known[cells] == known[:, None]).all(2) & (cells >= 0)
    pooled = (grams[cells] * alike[..., None, None]).sum(1)
    normal, scale = pooled[:, :-1, :-1], np.einsum("cii->ci", pooled)[:, :-1]
    ridge = (1e-11 * scale + 1e-100)[..., None] * np.eye(n_terms)
    weights = np.linalg.solve(normal + ridge, pooled[:, :-1, -1:])[..., 0]
    miss = np.column_stack([weights, -np.ones(n_contacts)])
    squares = np.einsum("ci,cij,cj->c", miss, grams[:-1], miss)
    energy = (clean[:-1, delay + 1 :] ** 2).sum(1)
    errors = np.sqrt(np.maximum(squares, 0) / np.where(good, energy, np.nan))
    return errors, weights.reshape(n_contacts, -1, degree, delay + 1)


def read_segments(
    raw: mne.io.BaseRaw, names: list[str], seconds: float
) -> Iterator[Array | None]:
    """Yield each whole segment at up to 200 Hz, less its means; None if it is marked bad.

    A channel that is marked bad is NaN.
    """
    sfreq, picks = raw.info["sfreq"], [raw.ch_names.index(name) for name in names]
    length = min(round(seconds * sfreq), raw.n_times)
    bad, joins = marked_stretches(raw)
    unusable = np.vstack([bad, np.column_stack([joins, joins])])
    batch = length * max(_READ // (length * len(picks)), 1)
    for first in range(0, raw.n_times - length + 1, batch):
        data = read_samples(raw, picks, first, min(first + batch, raw.n_times))
        for start in range(first, first + data.shape[1] - length + 1, length):
            if ((unusable[:, 0] < start + length) & (unusable[:, 1] > start)).any():
                yield None
                continue
            piece = data[:, start - first :][:, :length]
            dead = (np.ptp(piece, axis=1) == 0) | np.isin(names, raw.info["bads"])
            if sfreq > SFREQ:
                piece = resample(
                    piece, sfreq, SFREQ, np.arange(0, length - 1, sfreq / SFREQ)
                )
            piece = piece - piece.mean(1, keepdims=True)
            piece[dead] = np.nan
            yield piece
