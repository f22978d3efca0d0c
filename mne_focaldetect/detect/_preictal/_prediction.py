"""The cellular network that predicts each contact's next sample."""

from typing import NamedTuple

import numpy as np

from ..._utils import Array
from ._contacts import NO_CONTACT


class SegmentFit(NamedTuple):
    """One segment's network. A contact that is bad in it has an energy of NaN."""

    squares: Array  # (n_contacts,), the sum of the squared prediction errors
    energy: Array  # (n_contacts,), the sum of the squared samples
    weights: Array  # (n_contacts, n_inputs, degree, delay + 1)

    def errors(self, partners: Array | None = None) -> Array:
        """Return the relative RMS errors: each contact's own, or joint with its partner's."""
        if partners is None:
            return np.sqrt(self.squares / self.energy)
        squares, energy = (x + x[partners] for x in (self.squares, self.energy))
        return np.sqrt(squares / energy)


def fit_segment(
    data: Array, cells: Array, inputs: Array, degree: int, delay: int
) -> SegmentFit:
    """Fit x(n + 1) = −x(n) + Σ a x(n − τ)ᵏ to one (n_contacts, n_times) segment.

    ``inputs`` (n_contacts, n_inputs) are the contacts that each one is predicted from, and
    ``cells`` (n_contacts, 3) those that share its weights. Either may hold `NO_CONTACT`.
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
    alike = (known[cells] == known[:, None]).all(2) & (cells != NO_CONTACT)
    pooled = (grams[cells] * alike[..., None, None]).sum(1)
    normal, scale = pooled[:, :-1, :-1], np.einsum("cii->ci", pooled)[:, :-1]
    ridge = (1e-11 * scale + 1e-100)[..., None] * np.eye(n_terms)
    weights = np.linalg.solve(normal + ridge, pooled[:, :-1, -1:])[..., 0]
    miss = np.column_stack([weights, -np.ones(n_contacts)])
    squares = np.einsum("ci,cij,cj->c", miss, grams[:-1], miss)
    energy = (clean[:-1, delay + 1 :] ** 2).sum(1)
    return SegmentFit(
        np.maximum(squares, 0),
        np.where(good, energy, np.nan),
        weights.reshape(n_contacts, -1, degree, delay + 1),
    )
