"""Find swapped electrodes, inverted channels and ear references that no label names.

With K the inverse of a smooth field's covariance and C the background's, trace(KC) says how
rough the background is. It falls when a wiring fault is undone.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._utils import Array
from .._layout import Layout
from .._quality_kernels import SLOPE_RATE
from ._smoothness import precision_without, smooth_covariance

SWAPPED = "swapped"
INVERTED = "inverted"
OWN_EARS = "own ears"

_PIECE = 2 * SLOPE_RATE  # slopes
_BAND = (4.0, 13.0)  # Hz, between the eyes' and the muscles'
_QUIET = 0.7  # the share of the pieces that is used
_FEWEST_PIECES = 10  # below which nothing is claimed
_MANY_PIECES = 40  # from which one pattern no longer passes for the background
_FALL = 0.08  # of the roughness, which a mending must bring
_FALL_IF_BRIEF = 0.2  # the same with fewer pieces
_MISFIT = 4.0  # a mended channel's roughness over the median; more is a poor contact
_MOST_FAULTS = 3  # that are looked for, one after another
_CHANNEL_NOISE = (
    0.02  # of an electrode's variance; closed bipolar chains have no inverse
)
_MOST_BIPOLAR = 32  # electrodes, beyond which trying each pair in chains takes too long
_MIDLINE = 0.01  # m to each side

# The ears' difference is in every left-right pair. The brain's is least near the midline.
_FRONT = (("Fp1", "Fp2"), ("F3", "F4"))
_BACK = (("O1", "O2"), ("P3", "P4"))
_SIDES = (("T7", "T8"), ("F7", "F8"))
_SHARED = 0.25  # the front's covariance with the back, over the sides' variance
_ALIKE = 0.25  # and their correlation
_NEAR_THE_EARS = 2.0  # or the variance of each over the sides', which the ears cancel


class WiringFault(NamedTuple):
    """A suspicion about how the electrodes were plugged in. Nothing is mended unasked.

    Attributes
    ----------
    kind : str
        ``"swapped"``, ``"inverted"`` or ``"own ears"``.
    channels : tuple of str
        The channels concerned, under the recording's own names; none for the ears. For
        a swap in a bipolar montage, the two electrodes.
    """

    kind: str
    channels: tuple[str, ...] = ()

    @property
    def finding(self) -> str:
        """What seems wrong, in a sentence."""
        if self.kind == SWAPPED:
            return f"The electrodes {' and '.join(self.channels)} seem to be swapped."
        if self.kind == INVERTED:
            return f"The channel {self.channels[0]} seems to be inverted."
        return (
            "Each side seems to be referenced to its own ear (A1 on the left, A2 on the "
            "right), and the labels do not say so."
        )

    @property
    def message(self) -> str:
        """The finding, what follows from it, and how to mend it."""
        argument = {
            SWAPPED: f"swapped=[{self.channels!r}]",
            INVERTED: f"inverted={list(self.channels)!r}",
            OWN_EARS: "own_ears=True",
        }[self.kind]
        return (
            f"{self.finding} A focus may be lost or misplaced, even to the other side. "
            f"If the traces confirm it, analyse mend_wiring(raw, {argument})."
        )


def background_covariance(slope: Array, rate: float) -> tuple[Array, int]:
    """Return the summed covariance of the quieter pieces of slopes, and their number.

    Every piece and frequency weighs the same, so that no one rhythm or artefact decides.
    """
    n_pieces = slope.shape[1] // _PIECE
    pieces = slope[:, : n_pieces * _PIECE].reshape(len(slope), n_pieces, _PIECE)
    freqs = fft.rfftfreq(_PIECE, 1 / rate)
    spectra = fft.rfft(pieces * np.hanning(_PIECE).astype(np.float32))
    spectra = spectra[..., (freqs >= _BAND[0]) & (freqs <= _BAND[1])]
    power = np.var(spectra, axis=0)
    quiet = np.argsort(power.sum(1))[: round(_QUIET * n_pieces)]
    scaled = spectra[:, quiet] / np.sqrt(power[quiet] + np.finfo(np.float32).tiny)
    scaled = scaled.reshape(len(slope), -1).astype(complex)
    return (scaled @ scaled.conj().T).real, len(quiet)


def _swap_falls(precision: Array, covariance: Array) -> Array:
    """Return the share by which swapping each pair of channels lowers the roughness."""

    def across(matrix: Array) -> Array:
        return np.diag(matrix)[:, None] + np.diag(matrix) - matrix - matrix.T

    product = precision @ covariance
    falls = 2 * across(product) - across(precision) * across(covariance)
    return falls / np.trace(product)


def _inversion_falls(precision: Array, covariance: Array) -> Array:
    """Return the share by which negating each channel lowers the roughness."""
    terms = precision * covariance
    return 4 * (terms.sum(1) - np.diag(terms)) / terms.sum()


def _has_own_ears(covariance: Array, electrodes: list[str]) -> bool:
    """Tell it from the covariance of channels with one reference, by their electrodes."""
    differences = []
    for choices in (_FRONT, _BACK, _SIDES):
        pair = next((pair for pair in choices if set(pair) <= set(electrodes)), None)
        if pair is None:
            return False
        left, right = np.eye(len(electrodes))[[electrodes.index(name) for name in pair]]
        differences.append(left - right)
    among = np.array(differences) @ covariance @ np.transpose(differences)
    (front, back, sides), shared = np.diag(among), among[0, 1]
    return bool(
        shared > max(_SHARED * sides, _ALIKE * np.sqrt(abs(front * back)))
        or min(front, back) > _NEAR_THE_EARS * sides
    )


class _Search:
    """The good channels' covariance and wiring, as mended so far."""

    def __init__(self, covariance: Array, layout: Layout, good: Array) -> None:
        self.layout, self.covariance = layout, covariance.copy()
        self.channels = [layout.channels[row] for row in np.flatnonzero(good)]
        self.incidence, self.unknown = layout.incidence[good], layout.unknown[good]
        self.smooth = smooth_covariance(layout.pos)

    def has_own_ears(self) -> bool:
        unplaced = self.layout.unknown[:, np.isin(self.layout.unknown, (0, 1)).all(0)]
        references = np.hstack([self.layout.incidence < 0, unplaced])
        if (references != references[0]).any():  # the labels name more than one
            return False
        electrodes = [self.layout.electrodes[i] for i in self.incidence.argmax(1)]
        return _has_own_ears(self.covariance, electrodes)

    def allow_for_ears(self) -> None:
        x = self.incidence.clip(0) @ self.layout.pos[:, 0]
        self.unknown = np.column_stack([self.unknown, x < -_MIDLINE, x > _MIDLINE])

    def _expected(self, incidence: Array) -> Array:
        noise = _CHANNEL_NOISE * np.eye(len(self.channels))
        return incidence @ self.smooth @ np.swapaxes(incidence, -1, -2) + noise

    def _precision(self) -> Array:
        return precision_without(self._expected(self.incidence), self.unknown)

    def _chain_swap_falls(self) -> Array:
        """Do as `_swap_falls` for the electrodes of chains, by the Gaussian likelihood."""
        n = len(self.layout.electrodes)
        falls = np.zeros((n, n))
        if n > _MOST_BIPOLAR or self.unknown.any():
            return falls
        pairs = np.array([(0, 0), *combinations(range(n), 2)])
        orders = np.tile(np.arange(n), (len(pairs), 1))
        np.put_along_axis(orders, pairs, pairs[:, ::-1], axis=1)
        expected = self._expected(self.incidence.T[orders].swapaxes(1, 2))
        rank = np.linalg.matrix_rank(self.incidence)
        roughness = np.sum(np.linalg.inv(expected) * self.covariance, axis=(1, 2))
        roughness *= np.exp(np.linalg.slogdet(expected)[1] / rank)
        falls[tuple(pairs.T)] = 1 - roughness / roughness[0]
        return falls

    def _fit(self, rows: Array) -> bool:
        """Tell whether channels are now as like their neighbours as the others are."""
        precision = self._precision()
        misfit = np.sum(precision @ self.covariance * precision, axis=1)
        misfit /= np.maximum(np.diag(precision), np.finfo(np.float32).tiny)
        return bool(misfit[rows].max(initial=0) < _MISFIT * np.median(misfit))

    def mend_worst(self, least_fall: float) -> WiringFault | None:
        """Undo and return the fault that explains the most, if it explains enough."""
        precision, bipolar = self._precision(), self.layout.bipolar
        inversions = _inversion_falls(precision, self.covariance)
        swaps = (
            self._chain_swap_falls()
            if bipolar
            else _swap_falls(precision, self.covariance)
        )
        if not max(inversions.max(), swaps.max()) > least_fall:
            return None
        pair = np.sort(np.unravel_index(swaps.argmax(), swaps.shape))
        if inversions.max() > swaps.max():
            rows = np.array([inversions.argmax()])
            self.covariance[rows] *= -1
            self.covariance[:, rows] *= -1
            fault = WiringFault(INVERTED, (self.channels[rows[0]],))
        elif bipolar:
            rows = np.flatnonzero(self.incidence[:, pair].any(1))
            self.incidence[:, pair] = self.incidence[:, pair[::-1]]
            fault = WiringFault(SWAPPED, tuple(self.layout.electrodes[i] for i in pair))
        else:
            rows = pair
            self.covariance[pair] = self.covariance[pair[::-1]]
            self.covariance[:, pair] = self.covariance[:, pair[::-1]]
            fault = WiringFault(SWAPPED, tuple(self.channels[i] for i in pair))
        return fault if self._fit(rows) else None


def find_wiring_faults(
    covariance: Array, n_pieces: int, layout: Layout, good: Array
) -> list[WiringFault]:
    """Return what the `background_covariance` of the ``good`` channels speaks against."""
    if n_pieces < _FEWEST_PIECES or not np.isfinite(covariance).all():
        return []
    search, faults = _Search(covariance, layout, good), list[WiringFault]()
    if own_ears := search.has_own_ears():
        search.allow_for_ears()
    least_fall = _FALL if n_pieces >= _MANY_PIECES else _FALL_IF_BRIEF
    while len(faults) < _MOST_FAULTS and (fault := search.mend_worst(least_fall)):
        faults.append(fault)
    if faults:  # which may have hidden the ears, or have passed for them
        own_ears = search.has_own_ears()
    return [*faults, WiringFault(OWN_EARS)] if own_ears else faults
