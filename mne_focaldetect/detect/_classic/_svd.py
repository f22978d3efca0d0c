"""The first singular component of every window of a sliding scan."""

from ..._numeric import aligned
from ..._utils import Array
from ._kernels import MAX_LANCZOS_STEPS, SVD_LANES, slide


def sliding_svd(
    samples: Array, starts: Array, length: int, floor: float = 0.0
) -> tuple[Array, Array, Array]:
    """Decompose the windows of (n_times, n_channels) that begin at rising ``starts``.

    Returns each window's dominance σ₁² / Σσᵢ², the sample at which its first component
    peaks, and that component's map at that sample. A flat window gives zeros, and so
    may one whose dominance is surely below ``floor``.
    """
    n = samples.shape[1]
    size = n + -n % SVD_LANES
    padded, cov, basis = (
        aligned((rows, size), float)
        for rows in (len(samples), size, MAX_LANCZOS_STEPS + 2)
    )
    padded[:, :n], padded[:, n:], basis[:] = samples, 0, 0
    return slide(padded, starts, length, floor, cov, basis, n)
