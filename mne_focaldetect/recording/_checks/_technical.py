"""Find the seconds in which an amplifier shows its own signals, and not the patient's.

A quick look at the slopes picks the seconds whose field is rough. Only those get a
spectrum. However faint or rhythmic the brain's signal is, its field stays smooth.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..._utils import Array
from .._layout import Layout
from .._quality import find_runs
from .._quality_kernels import SLOPE_RATE, slope_width
from ._notes import CALIBRATION, DISCONNECTED, IMPEDANCE
from ._smoothness import roughening

# Seconds that each must last. A brain's suppression can be as faint as an open input.
SHORTEST = {CALIBRATION: 2, IMPEDANCE: 3, DISCONNECTED: 10}

_MOST_CHANNELS = 32  # more say nothing new
_MAYBE_ROUGH = 0.45  # the share of the power that `roughening` keeps, in the slopes
_STEADY_POWER = 0.15  # the relative change from one second to the next
_LOUD = 15.0  # times the size of noise; near 25 Hz a tone's slopes wax and wane
_MOSTLY_COMMON = 10.0  # the channels' mean over what is left, in power

_DRIFT_ORDER = 2  # of the polynomial that is taken out of each second
_NOISE_BAND = (1.9, 18.5)  # Hz
_SLOW = 8.5  # Hz; below it the faintest EEG stands highest above an amplifier's noise
_ROUGH_NOISE = 0.75  # the share that `roughening` keeps there
_PINK = 4.5  # the power density below _SLOW over that above: noise has no more
_WHITE = 1.6  # the same for white noise, which alone tells in a bipolar montage
_FAINT = 2.5e-6  # V, the RMS in that band of an amplifier's noise, at most
_FAINTER = 0.3  # or this share of the recording's usual size, whatever the unit
_EVEN = 9.0  # the noisiest channel's power over the median one's
_TEST_SIGNAL = 50.0  # a calibration's power over the noise's
_EDGE = 10  # slopes at each end of a stretch, which may still hold EEG
_LEAST_STEP = 5.0  # times the size of noise; the smallest calibrations are of 20 µV
_STEPS = 6.0  # the kurtosis of a square wave's slopes; EEG's is near 3
_REPEATING = 0.85  # the correlation of any other wave with itself, up to a second on
_SLOW_SINE_SECONDS = 6  # in which a drift does not pass for a sine
_PURE = 0.999  # the correlation that only a generator's reaches

_TONE_BAND = (1.9, 45.0)  # Hz; the detectors' filters stop what is faster
_MAINS = (50.0, 60.0)  # Hz
_HARMONICS = np.arange(1, 6)  # of the mains, that can be strong
_TONE_SHARE = 0.4  # of the power in that band, within a bin of the peak
# A shallow source's field is rough too, but only a few electrodes carry it.
_ELECTRODES = (2.5, 6.0)  # that carry a tone, in effect; fewer are faulty electrodes
_ROUGH_TONE = (0.7, 0.4)  # the share that `roughening` must keep of it on so many
_SAME_FIELD = 0.94  # the likeness of two seconds' fields, in size and in shape
_SAME_PHASE = 0.2  # rad, by which its advance in a second may change


@dataclass(frozen=True, eq=False)
class Geometry:
    """Some working channels, and how to see their field.

    Attributes
    ----------
    rows : array of int
        The channels.
    unmix, rough : array, shape (n_electrodes, n_rows)
        From those to average-referenced potentials, and to what is rough in these.
    bipolar : bool
        Whether the channels are differences of neighbours.
    """

    rows: Array
    unmix: Array
    rough: Array
    bipolar: bool

    @classmethod
    def of(cls, layout: Layout, good: Array) -> Self:
        """Return the geometry of the ``good`` channels, or of some of them if many."""
        rows = np.flatnonzero(good)
        if not layout.bipolar and len(rows) > _MOST_CHANNELS:
            rows = rows[np.linspace(0, len(rows) - 1, _MOST_CHANNELS).astype(int)]
        reference = layout.reference(np.isin(np.arange(len(good)), rows))
        unmix = reference.unmix[np.ix_(reference.present, rows)]
        rough = roughening(layout.pos[reference.present]) @ unmix
        return cls(
            rows, unmix.astype(np.float32), rough.astype(np.float32), layout.bipolar
        )


def _power(values: Array) -> Array:
    return values.real**2 + values.imag**2


def _ratio(above: Array, below: Array) -> Array:
    return above / np.maximum(below, np.finfo(float).tiny ** 0.5)


def _apply(matrix: Array, values: Array) -> Array:
    """Multiply the first axis of an array by a matrix."""
    flat = matrix @ values.reshape(len(values), -1)
    return flat.reshape(len(matrix), *values.shape[1:])


def _suspect_seconds(slope: Array, geometry: Geometry, faint: float) -> Array:
    """Mark the seconds of (n_rows, n_seconds, n) slopes that are worth a spectrum."""
    potentials = _apply(geometry.unmix, slope)
    rough, common = _apply(geometry.rough, slope), slope.mean(0)
    power = np.vecdot(potentials, potentials).mean(0, dtype=float)
    is_rough = np.vecdot(rough, rough).mean(0) > _MAYBE_ROUGH * power
    steady = np.abs(np.diff(power)) < _STEADY_POWER * power[1:]
    return (is_rough | geometry.bipolar) & (
        np.append(steady, False)
        | np.append(False, steady)
        | (power < faint**2 * slope.shape[2])
        | (power > (_LOUD * faint) ** 2 * slope.shape[2])
        | (np.vecdot(common, common) > _MOSTLY_COMMON * power)
    )


def _spectra(pieces: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the frequencies up to the mains, and the pieces' spectra without drift."""
    length = pieces.shape[-1]
    taper = np.hanning(length)
    taper *= np.sqrt(2 / (length * taper @ taper))  # so that the bins sum to the power
    freqs = fft.rfftfreq(length, 1 / sfreq)
    freqs = freqs[freqs < max(_MAINS) + 3]
    # Fitted under the taper, or the mains at a piece's ends would pass for a drift.
    drifts = np.vander(np.linspace(-1, 1, length), _DRIFT_ORDER + 1) * taper[:, None]
    drifts = np.linalg.qr(drifts)[0]
    pieces = pieces * taper
    spectra = fft.rfft(pieces - pieces @ drifts @ drifts.T)[..., : len(freqs)]
    return freqs, spectra


def _judge_noise(
    spectra: Array, freqs: Array, geometry: Geometry, faint: float
) -> tuple[Array, Array, Array]:
    """Mark the seconds that hold only an amplifier's noise, beside one common signal.

    Also returns the power of that signal over the noise's, and the channels' mean power
    density below and above `_SLOW`, shape (n_seconds, 2).
    """
    band = (freqs > _NOISE_BAND[0]) & (freqs < _NOISE_BAND[1])
    spectra, slow = spectra[..., band], freqs[band] < _SLOW
    common = spectra.mean(0)
    common_power = _power(common).sum(1)
    gains = _ratio(np.vecdot(common, spectra).real, common_power)
    noise = spectra - gains[..., None] * common
    power = _power(noise)
    by_channel = power.sum(2)
    tilt = _ratio(power[..., slow].mean((0, 2)), power[..., ~slow].mean((0, 2)))
    roughness = _ratio(
        _power(_apply(geometry.rough, noise[..., slow])).sum((0, 2)),
        _power(_apply(geometry.unmix, noise[..., slow])).sum((0, 2)),
    )
    fieldless = (roughness > _ROUGH_NOISE) & (tilt < _PINK)
    if geometry.bipolar:
        fieldless |= tilt < _WHITE
    even = by_channel.max(0) <= _EVEN * np.median(by_channel, axis=0)
    size = by_channel.mean(0)
    whole = _power(spectra).mean(0)
    densities = np.column_stack([whole[:, slow].mean(1), whole[:, ~slow].mean(1)])
    return fieldless & even & (size < faint**2), _ratio(common_power, size), densities


def _mains_bins(power: Array, freqs: Array, sfreq: float) -> Array:
    """Mark the mains and, if they dwarf all else, the harmonics that the rate folds down."""
    marked = np.zeros(len(freqs), bool)
    for mains in _MAINS:
        lines = np.abs((mains * _HARMONICS + sfreq / 2) % sfreq - sfreq / 2)
        near = np.abs(freqs - lines[:, None]) <= 2 * freqs[1]
        dwarfing = power[near[0]].sum() > power[~near[0]].sum()
        marked |= near.any(0) if dwarfing else near[0]
    return marked


def _judge_tones(
    spectra: Array, freqs: Array, seconds: Array, geometry: Geometry, sfreq: float
) -> Array:
    """Mark the seconds with an oscillator's tone, whose size is each electrode's own."""
    band = (freqs > _TONE_BAND[0]) & (freqs < _TONE_BAND[1])
    potentials = _apply(geometry.unmix, spectra)
    band &= ~_mains_bins(_power(potentials).sum((0, 1)), freqs, sfreq)
    potentials = potentials[..., band]
    power = _power(potentials).sum(0)
    peak, each = power.argmax(1), np.arange(len(power))
    near = np.abs(np.arange(power.shape[1]) - peak[:, None]) <= 1
    tonal = (power * near).sum(1) > _TONE_SHARE * power.sum(1)
    if not tonal.any():
        return tonal
    sizes = _power(potentials[:, each, peak])
    sizes = _ratio(sizes, sizes.sum(0))
    rough = _apply(geometry.rough, spectra[..., band])
    field = rough[:, each, peak]
    n_carrying = _ratio(np.ones(len(peak)), (sizes**2).sum(0))
    least = np.interp(n_carrying, _ELECTRODES, _ROUGH_TONE)
    tonal &= _power(field).sum(0) > least * power[each, peak]
    tonal &= n_carrying > _ELECTRODES[0]

    # Each second is compared with both neighbours, at its own frequency.
    before = rough[:, np.maximum(each - 1, 0), peak]
    after = rough[:, np.minimum(each + 1, each[-1]), peak]
    turns = [np.vecdot(a.T, b.T) for a, b in ((before, field), (field, after))]
    steady = tonal & (np.abs(np.angle(turns[0] * turns[1].conj())) < _SAME_PHASE)
    for turn, other in zip(turns, (before, after), strict=True):
        steady &= 2 * np.abs(turn) > _SAME_FIELD * (_power(field) + _power(other)).sum(
            0
        )
    follows = np.diff(seconds) == 1
    steady &= np.append(False, follows) & np.append(follows, False)
    return tonal & (steady | np.roll(steady, 1) | np.roll(steady, -1))


def _has_steps(slope: Array, faint: float) -> bool:
    """Tell whether a signal's slopes are a few large ones, both up and down."""
    kurtosis = _ratio(np.mean(slope**4), np.mean(slope**2) ** 2)
    smaller, larger = sorted([slope.max(), -slope.min()])
    return bool(kurtosis > _STEPS and smaller > max(larger / 3, _LEAST_STEP * faint))


def _is_slow_sine(slope: Array, faint: float) -> bool:
    """Tell whether a signal's slopes are those of a sine too slow for a second's spectrum."""
    if len(slope) < _SLOW_SINE_SECONDS * SLOPE_RATE:
        return False
    window = np.hanning(SLOPE_RATE // 2)
    wave = np.convolve(np.cumsum(slope), window / window.sum(), "valid")
    # Any sine is a fixed multiple of the sum of its values a moment before and after.
    lag = SLOPE_RATE // 3
    middle, sides = wave[lag:-lag], wave[: -2 * lag] + wave[2 * lag :]
    large = wave.std() > 2 * faint
    return bool(large and abs(np.corrcoef(middle, sides)[0, 1]) > _PURE)


def _repeats(slope: Array) -> bool:
    """Tell a generator's wave from the EEG of a reference."""
    return any(
        abs(slope[lag:] @ slope[:-lag])
        > _REPEATING * np.linalg.norm(slope[lag:]) * np.linalg.norm(slope[:-lag])
        for lag in range(SLOPE_RATE // 2, min(SLOPE_RATE + 2, len(slope) - _EDGE))
    )


def _bridged_runs(marked: Array, seconds: Array, n_seconds: int) -> Array:
    """Return the runs of the marked ones of some seconds, across any one that is not."""
    mask = np.zeros(n_seconds, bool)
    mask[seconds[marked]] = True
    mask[1:-1] |= mask[:-2] & mask[2:]
    return find_runs(mask)


def find_technical(
    data: Array,
    start: int,
    sfreq: float,
    slope: Array,
    slope_starts: Array,
    geometry: Geometry,
    usual: float,
    tones: bool = True,
) -> list[tuple[int, int, str, int]]:
    """Find calibration signals, impedance checks and open inputs in unfiltered channels.

    ``data`` begins at the recording's sample ``start``. ``slope`` are its `slopes`, which
    begin at its samples ``slope_starts``, and ``usual`` is their usual size (V).

    Returns each stretch's first sample, end, cause and whole seconds, even if those are
    fewer than `SHORTEST`. It includes a second on each side, in which it begins and ends.
    """
    length, faint = SLOPE_RATE * slope_width(sfreq), max(_FAINT, _FAINTER * usual)
    # The seconds count from the recording's start, so that overlapping pieces agree.
    starts = np.arange(-start % length, data.shape[1] - length + 1, length)
    n_seconds = len(starts)
    if not n_seconds or slope.shape[1] < SLOPE_RATE:
        return []
    firsts = np.searchsorted(slope_starts, starts).clip(max=slope.shape[1] - SLOPE_RATE)
    unbroken = (slope_starts[firsts] >= starts) & (
        slope_starts[firsts + SLOPE_RATE - 1] < starts + length
    )
    by_second = sliding_window_view(slope, SLOPE_RATE, axis=1)[
        geometry.rows[:, None], firsts
    ]
    seconds = np.flatnonzero(_suspect_seconds(by_second, geometry, faint) & unbroken)
    if not len(seconds):
        return []

    windows = sliding_window_view(data, length, axis=1)
    pieces = windows[geometry.rows[:, None], starts[seconds]]
    freqs, spectra = _spectra(pieces, sfreq)

    found = []
    silent, common, densities = _judge_noise(spectra, freqs, geometry, faint)
    for first, stop in _bridged_runs(silent, seconds, n_seconds):
        inside = (seconds >= first) & (seconds < stop)
        mean = by_second[:, first:stop].mean(0, dtype=float).ravel()
        mean = mean[_EDGE:-_EDGE]
        slow, fast = np.median(densities[inside], axis=0)
        loud = np.median(common[inside]) > _TEST_SIGNAL
        if (
            _has_steps(mean, faint)
            or _is_slow_sine(mean, faint)
            or (loud and _repeats(mean))
        ):
            found.append((first, stop, CALIBRATION))
        elif slow < _PINK * fast:  # or else the reference is on a body
            found.append((first, stop, DISCONNECTED))
    if tones:
        tonal = _judge_tones(spectra, freqs, seconds, geometry, sfreq) & ~silent
        found += [
            (a, b, IMPEDANCE) for a, b in _bridged_runs(tonal, seconds, n_seconds)
        ]
    return [
        (starts[first] - length, starts[stop - 1] + 2 * length, cause, stop - first)
        for first, stop, cause in found
    ]


def is_square_wave(data: Array) -> bool:
    """Tell whether flat channels step together, as a calibration made by software does."""
    steps = np.diff(np.nan_to_num(data))
    steps = steps[:, (steps != 0).any(0)]
    middle = np.median(steps, axis=0)
    alike = np.abs(steps - middle) < np.abs(middle) / 10
    return bool(np.sum(alike.mean(0) > 3 / 4) >= 2)
