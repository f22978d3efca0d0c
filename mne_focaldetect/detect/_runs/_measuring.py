"""A block's signals, and the numbers by which each of its chains is judged."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from ..._utils import Array
from ...recording import Block
from .._core import Topographies
from ._chains import RATE, Chain, cut, likeness
from ._fields import FieldShape, describe_field, smooth_patterns

FEWEST_SPIKES = 3  # that make spike-and-wave

_TOP = (26.0, 31.0)  # Hz, over which the signals fall to nothing
_FAST = (6.0, 14.0)  # Hz, over which the band of spikes rises
_SLOW = (4.0, 6.0)  # Hz, over which that of delta waves falls
_EMPHASIS = 4.0  # Hz; slower waves count less in a discharge's shape
_ALPHA_FROM = (5.5, 7.5)  # Hz, over which the band of the normal rhythms rises
_STRONG = 2.0  # times the median field's power, to which a stronger one is damped
_FRAME = 16  # samples, about as long as a discharge
_QUIETER = 0.6  # the share of the frames that is background
_LEAD_IN = 16  # samples of a cycle that lie before its peak, at most
_NEAR = 4  # samples by which a spike or a peak may miss its usual place in the cycle
_SPIKE_OVER_CYCLE = 2.0  # a spike's size over the fast activity of its own cycle
_SPIKE_OVER_BLOCK = 2.5  # and over the block's
_SPIKE_OVER_WAVE = 0.1  # and over its whole complex; a large wave has that much
_BY_CHANCE = 3.0  # times its expected power, which noise seldom passes in a mean cycle
_USUAL_INTERVAL = 0.3  # the share by which an interval may differ, and give the rate
_REGULAR = 0.5  # the change from one interval to the next that the ACNS allows
_QUIET = 30  # the percentile of the power that is the background's
_TINY = 1e-30  # keeps flat EEG from dividing by zero


class Signals:
    """One block along the brain's smooth patterns, at `RATE`, in units of its own RMS."""

    def __init__(self, block: Block, topographies: Topographies) -> None:
        self.block, self.topographies = block, topographies
        self.step = round(block.sfreq / RATE)
        self.patterns = smooth_patterns(topographies)
        data = self.patterns.T @ block.data
        self.unit = float(data.std()) + _TINY  # V
        self._n_times = data.shape[1] // self.step
        self._n_fft = fft.next_fast_len(self._n_times + round(RATE / 2), real=True)
        spectrum = fft.rfft(
            (data / (self.step * self.unit)).astype(np.float32), self.step * self._n_fft
        )
        self._freqs = fft.rfftfreq(self._n_fft, 1 / RATE)
        self._spectrum = spectrum[:, : len(self._freqs)]
        self.usable = block.inside()[:: self.step][: self._n_times]

    def _filtered(self, spectrum: Array, gain: Array | float) -> Array:
        gain = (gain * np.interp(self._freqs, _TOP, [1, 0])).astype(np.float32)
        return fft.irfft(spectrum * gain, self._n_fft)[:, : self._n_times]

    @cached_property
    def plain(self) -> Array:
        """All frequencies, (n_patterns, n_times)."""
        return self._filtered(self._spectrum, 1.0)

    @cached_property
    def _damped(self) -> Array:
        """The spectrum, with less of the background's strongest fields of alpha and beta.

        Those are taken from the quieter frames, which lie between the discharges.
        """
        above = np.interp(self._freqs, _ALPHA_FROM, [0, 1]).astype(np.float32)
        data = self._filtered(self._spectrum, above)[:, self.usable]
        whole = data.shape[1] // _FRAME * _FRAME
        frames = data[:, :whole].reshape(len(data), -1, _FRAME)
        power = np.einsum("pft,pft->f", frames, frames)
        quiet = frames[:, np.argsort(power)[: round(_QUIETER * len(power))]]
        quiet = quiet.reshape(len(data), -1)
        values, fields = np.linalg.eigh(quiet @ quiet.T)
        usual = np.median(values.clip(0)) * _STRONG + _TINY
        losses = 1 - np.sqrt(usual / np.maximum(values, usual))
        return self._spectrum - (fields * losses) @ fields.T @ self._spectrum * above

    @cached_property
    def emphasised(self) -> Array:
        """With less of the slow waves and the rhythms among which discharges stand."""
        gain = self._freqs / np.hypot(self._freqs, _EMPHASIS)
        return self._filtered(self._damped, gain)

    @cached_property
    def fast(self) -> Array:
        """The band of spikes."""
        return self._filtered(self._damped, np.interp(self._freqs, _FAST, [0, 1]))

    @cached_property
    def fast_power(self) -> Array:
        """The power of `fast`, (n_times,)."""
        return _power(self.fast)

    @cached_property
    def sharp_power(self) -> Array:
        """The power of `emphasised`, (n_times,)."""
        return _power(self.emphasised)

    def slow_power(self) -> Array:
        """Return the power of the delta waves, (n_times,)."""
        return _power(
            self._filtered(self._spectrum, np.interp(self._freqs, _SLOW, [1, 0]))
        )

    @cached_property
    def usual(self) -> tuple[float, float]:
        """The medians of `fast_power` and `sharp_power`."""
        fast, sharp = self.fast_power[self.usable], self.sharp_power[self.usable]
        return float(np.median(fast)) + _TINY, float(np.median(sharp)) + _TINY

    def time(self, sample: float) -> float:
        """Turn a sample of these signals into seconds on ``raw.times``."""
        return float(self.block.times(np.asarray(self.step * sample)))


def _power(data: Array) -> Array:
    return np.convolve(np.sum(data**2, 0), np.full(3, 1 / 3, np.float32), "same")


@dataclass(frozen=True, eq=False)
class Cycles:
    """A chain, cut into cycles. Each measure is worked out when a rule first asks for it."""

    chain: Chain
    signals: Signals

    def __len__(self) -> int:
        return len(self.chain.peaks)

    @cached_property
    def _intervals(self) -> Array:
        return np.diff(self.chain.peaks)

    @cached_property
    def period(self) -> float:
        """The samples from one complex to the next, where none is missing."""
        median = np.sort(self._intervals)[(len(self._intervals) - 1) // 2]
        usual = np.abs(self._intervals / median - 1) < _USUAL_INTERVAL
        return float(self._intervals[usual].mean())

    @property
    def frequency(self) -> float:
        """The rate of the complexes (Hz)."""
        return RATE / self.period

    @property
    def drift(self) -> float:
        """The most by which the rate differs among the chain's thirds (Hz)."""
        thirds = np.array_split(self._intervals, min(3, len(self._intervals)))
        return float(np.ptp([RATE / np.median(third) for third in thirds]))

    @cached_property
    def _changes(self) -> Array:
        ratios = self._intervals[1:] / self._intervals[:-1]
        return np.maximum(ratios, 1 / ratios) - 1

    @cached_property
    def regularity(self) -> float:
        """The share of successive intervals that differ by under half."""
        return float(np.mean(self._changes < _REGULAR))

    @property
    def jitter(self) -> float:
        """The median share by which an interval differs from the one before."""
        return float(np.median(self._changes))

    @property
    def is_clockwork(self) -> bool:
        """Whether the complexes keep time to a sample, as a flash's responses do."""
        peaks = self.chain.peaks
        counts = np.append(0, np.cumsum(np.rint(self._intervals / self.period)))
        on_time = np.polyval(np.polyfit(counts, peaks, 1), counts)
        return bool(np.median(np.abs(peaks - on_time)) < 0.5)

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The samples of a cycle before its peak, and from it on."""
        before = min(round(self.period / 3), _LEAD_IN)
        return before, round(self.period) - before

    @cached_property
    def _cycles(self) -> Array:
        return cut(self.signals.plain, self.chain.peaks, *self.reach)

    @cached_property
    def likeness(self) -> float:
        """The mean correlation of a whole cycle with the mean of the others."""
        return float(likeness(self._cycles.reshape(len(self), -1)).mean())

    @cached_property
    def size(self) -> float:
        """The RMS of the mean cycle (V)."""
        return self.signals.unit * float(np.sqrt(np.mean(self._cycles.mean(0) ** 2)))

    @cached_property
    def _spectrum(self) -> Array:
        """The shares of the mean cycle's power in its harmonics, from the first on."""
        power = np.sum(np.abs(fft.rfft(self._cycles.mean(0))[:, 1:]) ** 2, 0)
        return power / (power.sum() + _TINY)

    @property
    def fundamental(self) -> float:
        """The first harmonic's share: near 1 for waves that leave no interval."""
        return float(self._spectrum[0])

    @property
    def purity(self) -> float:
        """The largest harmonic's share, which is small only with a clear interval."""
        return float(self._spectrum.max())

    @cached_property
    def _fields(self) -> Array:
        """The mean cycle's two leading fields, as columns."""
        return np.linalg.svd(self._cycles.mean(0), full_matrices=False)[0][:, :2]

    @property
    def unevenness(self) -> float:
        """The SD of the waves' heights, over their mean."""
        heights = np.ptp(self._fields[:, 0] @ self._cycles, axis=1)
        return float(heights.std() / heights.mean())

    @property
    def skew(self) -> float:
        """How surely one phase of the waves is the sharper. Noise seldom reaches 1.5."""
        first, last = self.chain.peaks[[0, -1]]
        course = self._fields[:, 0] @ self.signals.plain[:, first:last]
        course = (course - course.mean()) / course.std()
        return float(abs(np.mean(course**3)) * np.sqrt(len(self)))

    @property
    def slow_share(self) -> float:
        """The share of the mean cycle's power that is too slow for a spike."""
        return float(self._spectrum[: max(int(_FAST[0] / self.frequency), 1)].sum())

    @cached_property
    def prominence(self) -> float:
        """The complexes' median height, over the block's."""
        near = cut(self.signals.sharp_power[None], self.chain.peaks, _NEAR, _NEAR + 1)
        return float(np.sqrt(np.median(near.max(2)) / self.signals.usual[1]))

    @cached_property
    def spikes(self) -> tuple[Array, Array]:
        """Which cycles have a spike where the others have theirs, and its sample."""
        signals, peaks = self.signals, self.chain.peaks
        power = cut(signals.fast_power[None], peaks, *self.reach)[:, 0]
        phase = np.sqrt(power).sum(0).argmax() - self.reach[0]
        near = cut(signals.fast_power[None], peaks + phase, _NEAR - 1, _NEAR)[:, 0]
        least = np.maximum(
            _SPIKE_OVER_CYCLE**2 * np.sort(power)[:, power.shape[1] // 2],
            _SPIKE_OVER_BLOCK**2 * signals.usual[0],
        )
        least = np.maximum(
            least, _SPIKE_OVER_WAVE**2 * np.sum(self._cycles**2, 1).max(1)
        )
        return near.max(1) > least, peaks + phase + near.argmax(1) - _NEAR + 1

    @cached_property
    def mean_spike(self) -> float:
        """The height of the spike that survives averaging, over the whole mean cycle's.

        It shows spikes that are too small to see one by one. What chance leaves of the
        background is taken off, and so is a faster rhythm that fills the cycle.
        """
        fast = cut(self.signals.fast, self.chain.peaks, *self.reach)
        chance = _BY_CHANCE * fast.var(0, ddof=1).sum(0) / len(self)
        power = np.sum(fast.mean(0) ** 2, 0)
        rhythm = _SPIKE_OVER_CYCLE**2 * np.median(power)
        spike = np.max(power - np.maximum(chance, rhythm)).clip(0)
        return float(np.sqrt(spike / np.sum(self._cycles.mean(0) ** 2, 0).max()))

    @cached_property
    def spike_dominance(self) -> float:
        """The share of the spikes' energy that one field holds. Muscle has no one field."""
        spiky, samples = self.spikes
        maps = np.hstack(list(cut(self.signals.fast, samples[spiky], 1, 2)))
        values = np.linalg.eigvalsh(maps @ maps.T)
        return float(values[-1] / values.sum())

    @cached_property
    def mean(self) -> Array:
        """The mean cycle at the electrodes (V), (n_electrodes, n_times)."""
        step, (before, after) = self.signals.step, self.reach
        cycles = cut(
            self.signals.block.data,
            step * self.chain.peaks,
            step * before,
            step * after,
        )
        return cycles.mean(0)

    @cached_property
    def field(self) -> FieldShape:
        """The shape of the mean cycle's field."""
        return describe_field(self.mean, self.signals.topographies)

    @property
    def surest(self) -> Array:
        """The peaks of the complexes that have spikes; of all, if few have."""
        spiky = self.chain.peaks[self.spikes[0]]
        return spiky if len(spiky) >= FEWEST_SPIKES else self.chain.peaks

    @cached_property
    def envelope(self) -> tuple[Array, float, float]:
        """The power along its own two fields, over a cycle; its own level; the quiet one."""
        power = np.sum((self._fields.T @ self.signals.plain) ** 2, 0)
        power = ndimage.uniform_filter1d(power, round(self.period))
        quiet = np.percentile(power[self.signals.usable], _QUIET)
        return power, float(np.median(power[self.surest])), float(quiet) + _TINY
