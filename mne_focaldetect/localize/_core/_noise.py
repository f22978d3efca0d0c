"""Whitening by a user's noise covariance."""

import mne
import numpy as np

from ..._utils import Array, list_names
from ...recording import Layout, Reference


def channel_noise(noise_cov: mne.Covariance, layout: Layout) -> Array:
    """Return the covariance of the layout's channels (V²)."""
    names = noise_cov.ch_names
    unknown = set(layout.channels) - set(names)
    if unknown:
        raise ValueError(
            f"noise_cov lacks {list_names(sorted(unknown))}. Add "
            "them to info['bads'], or compute the covariance with them."
        )
    matrix = np.diag(noise_cov.data) if noise_cov.data.ndim == 1 else noise_cov.data
    rows = [names.index(name) for name in layout.channels]
    return matrix[np.ix_(rows, rows)]


def whitener(noise: Array | None, reference: Reference) -> Array:
    """Return the (rank, n_electrodes) operator that gives the noise unit variance."""
    if noise is None:
        return reference.basis
    to_basis = reference.basis @ reference.unmix
    variances, axes = np.linalg.eigh(to_basis @ noise @ to_basis.T)
    kept = variances > 1e-6 * variances[-1]  # ICA and projectors leave empty axes
    if kept.sum() < 7:
        raise ValueError(
            f"noise_cov has a rank of {kept.sum()}, too low to fit a dipole. Compute it "
            "from more samples, or regularise it."
        )
    return (axes[:, kept] / np.sqrt(variances[kept])).T @ reference.basis
