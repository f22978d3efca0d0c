"""The peaks of whitened energy in a block, each with its map and its waveform."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..._numeric import median, unit
from ..._utils import Array
from ...localize import Fits
from ...recording import Block
from .._core import Topographies, project_windows
from ._band_kernels import mix_around
from ._bands import BAND_SHAPES
from ._candidate_kernels import filter_at, pick_peaks
from ._whitening import TEMPLATES, Whitened, whiten

REACH = 80  # samples of waveform on each side of a peak
_PEAK = slice(REACH - 8, REACH + 9)  # the samples whose range is its height
_EDGE = 16  # samples beside a break, where the filters guess
_DIPOLE_STEPS = 3  # of a fit, after which the score hardly moves
_MAP_LAGS = np.arange(-24, 24)  # samples that give a candidate's map
_BAND_TAPS = fft.irfft(BAND_SHAPES)[:, _MAP_LAGS] * np.cos(np.pi / 50 * _MAP_LAGS) ** 2


def peak_heights(waveforms: Array) -> Array:
    """Return the range of each row around the peak in its middle; never 0."""
    return np.ptp(waveforms[:, _PEAK].T.copy(), axis=0) + 1e-9


@dataclass(frozen=True, eq=False)
class Candidates:
    """The transients of one block, one row for each.

    Attributes
    ----------
    block : Block
        The EEG at 128 Hz.
    topographies : Topographies
        The maps of brain and eyes on its electrodes.
    data : array, shape (n_electrodes, n_times)
        The block, divided by ``size`` (V), its typical length over the electrodes.
    usable : array of bool, shape (n_times,)
        The samples that hold EEG.
    whitened : Whitened
        The block through the matched filters.
    peaks, filters : array of int, shape (n,)
        The sample, and the matched filter that stands out most.
    directions : array, shape (n, rank)
        The unit direction of that filter's output.
    maps : array, shape (n, n_electrodes)
        Unit maps, signed as at the peak.
    waveforms : array, shape (n, 2 * REACH + 1)
        The time course along the map, as a reader sees it.
    dipole_steps : int
        How far ``fits`` goes from the best point of its grid.
    """

    block: Block
    topographies: Topographies
    data: Array
    size: float
    usable: Array
    whitened: Whitened
    peaks: Array
    filters: Array
    directions: Array
    maps: Array
    waveforms: Array
    dipole_steps: int = _DIPOLE_STEPS

    def __len__(self) -> int:
        return len(self.peaks)

    def only(self, rows: Array) -> "Candidates":
        """Return some of the rows."""
        columns = ("peaks", "filters", "directions", "maps", "waveforms")
        return replace(self, **{name: getattr(self, name)[rows] for name in columns})

    def at(self, peaks: Array) -> "Candidates":
        """Return rows for other samples of the same block, whatever stands out there."""
        peaks = np.ascontiguousarray(peaks, np.intp)
        filters = self.whitened.energy[:-1, peaks].argmax(0)
        directions, maps, waveforms = _describe_peaks(
            self.data, self.whitened, peaks, filters
        )
        return replace(
            self,
            peaks=peaks,
            filters=filters,
            directions=directions,
            maps=maps,
            waveforms=waveforms,
        )

    @property
    def fits(self) -> Fits:
        """The maps' dipoles in the default sphere."""
        # Python 3.11's cached_property would let only one thread fit at a time.
        if "_fits" not in vars(self):
            scanner = self.topographies.scanner
            vars(self)["_fits"] = scanner.fit(self.maps, n_steps=self.dipole_steps)
        return vars(self)["_fits"]

    @property
    def energy(self) -> Array:
        """Each peak's whitened energy, over the block's median."""
        return self.whitened.energy[self.filters, self.peaks]

    @property
    def heights(self) -> Array:
        """The range of each waveform around its peak."""
        return peak_heights(self.waveforms)

    @property
    def runs(self) -> Array:
        """The (start, stop) of the unbroken EEG that each peak lies in."""
        runs = self.block.runs
        return runs[np.searchsorted(runs[:, 0], self.peaks, "right") - 1]

    def beamformed(self, reach: int = REACH) -> Array:
        """Return waveforms with the background cancelled: C⁻¹a / aᵀC⁻¹a in each band."""
        white, filters = self.whitened, self.filters
        steering = white.inverse_root[filters] @ self.directions[..., None]
        weights = (white.precision[filters] @ steering[:, None])[..., 0]
        weights /= weights @ steering
        weights *= np.linalg.norm(steering, axis=1)[:, None]
        rows = weights.reshape(len(filters), -1).astype(np.float32)
        return mix_around(rows, white.bands, len(self.usable), self.peaks, reach)


def find_candidates(
    block: Block, topographies: Topographies, at_least_one: bool = False
) -> Candidates:
    """Return the transients in the block's core; ``at_least_one`` if it has room."""
    usable, data = block.inside(), block.data.astype(np.float32)
    squares = np.einsum("et,et->t", data, data)
    size = float(np.sqrt(median(squares, usable) or squares.max() or 1.0))
    data /= size
    white = whiten(topographies.brain.astype(np.float32) @ data, usable)

    allowed = block.inside(_EDGE, _EDGE)
    allowed[: block.core[0]] = allowed[block.core[1] :] = False
    peaks, filters = pick_peaks(white.energy, usable, allowed)
    if at_least_one and len(peaks) == 0:
        energy = white.energy[:-1] * allowed
        if energy.any():
            filters, peaks = np.divmod([energy.argmax()], len(allowed))
    rows = _describe_peaks(data, white, peaks, filters)
    return Candidates(
        block, topographies, data, size, usable, white, peaks, filters, *rows
    )


def _describe_peaks(
    data: Array, white: Whitened, peaks: Array, filters: Array
) -> tuple[Array, Array, Array]:
    """Return the ``directions``, the ``maps`` and the ``waveforms`` of `Candidates`."""
    directions = unit(white.output[filters, : white.rank, peaks])
    # One filter for all electrodes leaves the map undistorted.
    taps = unit((TEMPLATES / white.power) @ _BAND_TAPS).astype(np.float32)
    maps = unit(filter_at(data, taps, filters, peaks))
    return directions, maps, project_windows(data, maps, peaks, REACH)


def compile_matched_filters() -> None:
    """Run the kernels of `find_candidates` on noise, which needs no head model."""
    data = np.random.default_rng(0).standard_normal((8, 1024), np.float32)
    usable = np.ones(data.shape[1], bool)
    white = whiten(data, usable)
    peaks, filters = pick_peaks(white.energy, usable, usable)
    _describe_peaks(data, white, peaks, filters)
    weights = np.ones((len(peaks), white.bands.shape[1] * len(data)), np.float32)
    mix_around(weights, white.bands, len(usable), peaks, REACH)
