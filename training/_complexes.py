"""Discharges of many patches of cortex, whose field moves from phase to phase.

One dipole with one waveform describes few real discharges. Here each spike travels over a
territory and recruits its patches anew, and the slow wave has a field of its own. Times
are in s and places in head radii. A pair is the range that a value is drawn from.
"""

from dataclasses import dataclass, replace

import numpy as np

from mne_focaldetect._numeric import unit
from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.simulation import Person, Shape, add_at, hump, log_uniform

from ._discharges import draw_times
from ._labels import AFTER_WAVE, mark

# Each extent's share, the range of its number of patches, and their scatter
_EXTENTS = {
    "focal": (0.24, (1, 4), 0.12),
    "occipital": (0.08, (1, 5), 0.15),
    "regional": (0.2, (3, 7), 0.3),
    "hemispheric": (0.15, (5, 10), 0.6),
    "generalised": (0.33, (3, 8), 0.6),  # and as many on the other side
}
_STYLES = {"sporadic": 0.5, "frequent": 0.13, "bursts": 0.25, "periodic": 0.12}
_DEPTH = (0.68, 0.85)  # a patch's distance from the centre
_LOWEST = -0.45  # the height of a direction, below which there is no cortex
_THIN_SKULL = 0.7  # the highest power by which a child's fields are more peaked
_TRAVEL = 0.05  # the longest that a spike takes to cross its territory
_SPIKE_RISE = (0.006, 0.016)
_SHARP_RISE = (0.016, 0.03)
_PERIODIC_RISE = (0.012, 0.045)
_INTERVAL = (0.03, 0.09)  # between the spikes of a polyspike
_BURST_RATE = (2.0, 4.5)  # Hz, of the complexes in a burst
_FAST_RATE = (12, 25)  # Hz, of paroxysmal fast activity
_SNR = (1.5, 6)
_HIGH_SNR = (5, 40)  # a generalised burst fills the page
_BLUNT = 0.014  # s of rise, beyond which a wave must be larger to be seen
_FINE = np.arange(-0.25, 0.4, 0.001)  # the times at which one spike is tabulated
_BEFORE = 0.25  # of a complex, before its first spike
_AFTER = 0.85  # and after its last


def peaked(fields: Array, power: float) -> Array:
    """Return rows of fields that fall off faster, with mean 0 and unit length."""
    fields = fields * np.abs(fields) ** power
    return unit(fields - fields.mean(-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Territory:
    """The patches of cortex that fire together."""

    places: Array  # (n, 3)
    fields: Array  # (n, n_electrodes)

    @classmethod
    def random(cls, person: Person, extent: str) -> "Territory":
        """Draw a territory of one of `_EXTENTS`."""
        rng, (_, counts, scatter) = person.rng, _EXTENTS[extent]
        center = unit(person.scalp.relative(person.random_source()))
        if extent == "occipital":
            center = unit(np.array([rng.normal(0, 0.35), -1, rng.normal(0.1, 0.2)]))
        elif extent == "generalised":
            center = unit(np.array([0.6, rng.uniform(-0.7, 1.3), 0.6]))
        places = unit(center + rng.normal(0, scatter, (rng.integers(*counts), 3)))
        places[places[:, 2] < _LOWEST, 2] *= -1
        if extent == "hemispheric":
            places[:, 0] = np.abs(places[:, 0]) * np.sign(center[0])
        if extent == "generalised" or (extent == "occipital" and rng.random() < 0.3):
            twins = places * [-1, 1, 1] + rng.normal(0, 0.1, places.shape)
            places = np.vstack([places, unit(twins)])
        places *= rng.uniform(*_DEPTH, (len(places), 1))
        tilt, spread = rng.choice([0.2, 0.4, 0.9]), log_uniform(rng, 0.004, 0.018)
        fields = [
            person.patch(pos, person.orientation(pos, tilt), spread)
            for pos in person.place(places)
        ]
        power = max(rng.uniform(-_THIN_SKULL, _THIN_SKULL), 0)
        return cls(places, peaked(np.array(fields), power))

    def latencies(self, rng: np.random.Generator, travel: float) -> Array:
        """Draw when a wave that starts in one patch reaches each."""
        distance = np.linalg.norm(self.places - rng.choice(self.places), axis=1)
        return travel * distance / (distance.max() + 1e-9)


@dataclass(frozen=True, eq=False)
class Pattern:
    """What one patient's complexes have in common."""

    territory: Territory
    spike: Shape  # with no slow wave
    most_spikes: int
    interval: float
    weights: Array  # of the patches in a spike
    latencies: Array
    fickleness: float  # the SD of the log of a patch's weight, from spike to spike
    scatter: float  # and the SD of its latency
    slow: float  # the slow wave's height, over the spike's
    slow_width: float
    slow_weights: Array  # (2, n), in the slow wave and in a later one
    late: float  # the height of that later wave

    @classmethod
    def random(
        cls, rng: np.random.Generator, territory: Territory, rise: float, most: int
    ) -> "Pattern":
        """Draw a pattern of up to ``most`` spikes that each take ``rise`` to rise."""
        n, interval = len(territory.places), log_uniform(rng, *_INTERVAL)
        rise = min(rise, interval / 4.5) if most > 1 else rise
        spike = replace(
            Shape.random(rng, "spike"),
            rise=rise,
            fall=rise * rng.uniform(0.8, 1.5),
            trough=rng.uniform(0.15 + 10 * rise, 1.1),
            trough_width=rise * rng.uniform(0.8, 1.5 if most > 1 else 2.2),
            slow=0.0,
            repeats=0,
        )
        weights = rng.lognormal(0, 0.5, n)
        travel = max(rng.uniform(-0.2, 1), 0) * min(_TRAVEL, 4 * rise + 0.01)
        has_slow = rng.random() < (0.65 if rise < _BLUNT else 0.9)
        return cls(
            territory,
            spike,
            most,
            interval,
            weights,
            territory.latencies(rng, travel),
            fickleness=rng.uniform(0.05, 0.9),
            scatter=rng.uniform(0, 0.5) * travel,
            slow=log_uniform(rng, 0.25, 1.8) if has_slow else rng.uniform(0, 0.2),
            slow_width=rng.uniform(0.04, 0.1),
            slow_weights=weights * rng.lognormal(0, rng.uniform(0.1, 1), (2, n)),
            late=max(rng.uniform(-0.7, 0.7), 0),
        )

    def spikes(self, rng: np.random.Generator, t: Array, peaks: Array) -> Array:
        """Return spikes at ``peaks``, (n_electrodes, len(t)); their highest RMS is 1."""
        wave = self.spike.vary(rng).phases(_FINE).sum(0)
        courses, latencies = np.zeros((len(self.weights), len(t))), self.latencies
        for peak in peaks:
            if rng.random() < self.fickleness / 2:
                latencies = self.territory.latencies(rng, self.latencies.max())
            weights = self.weights * rng.lognormal(0, self.fickleness, len(latencies))
            weights *= rng.uniform(0.4, 1) / np.linalg.norm(weights)
            jitter = rng.normal(0, self.scatter, len(latencies))
            lags = t - peak - (latencies + jitter)[:, None]
            courses += weights[:, None] * np.interp(lags, _FINE, wave, 0, 0)
        data = self.territory.fields.T @ courses
        return data / data.std(0).max()

    def slow_waves(self, rng: np.random.Generator, t: Array) -> Array:
        """Return the waves that follow a last spike at 0, (n_electrodes, len(t))."""
        width = self.slow_width * rng.lognormal(0, 0.15)
        crest = self.spike.dip + self.latencies.mean() + 1.9 * width
        lags = t - crest - (self.latencies - self.latencies.mean())[:, None]
        first = hump(lags, width, 1.1 * width) - 0.3 * hump(
            lags - 2.5 * width, width, 1.5 * width
        )
        later = self.late * hump(lags - 2.6 * width, 0.6 * width, 0.8 * width)
        courses = self.slow_weights[0, :, None] * first
        data = self.territory.fields.T @ (
            courses + self.slow_weights[1, :, None] * later
        )
        return self.slow * rng.lognormal(0, 0.3) * data / data.std(0).max()


def _draw_bursts(rng: np.random.Generator, duration: float, shortest: float) -> Array:
    """Draw the times of complexes that come in bursts, regular or ragged."""
    period = max(1 / rng.uniform(*_BURST_RATE), shortest)
    raggedness, times = rng.uniform(0.03, 0.25), []
    start = rng.uniform(0, min(15, duration))
    while start < duration:
        gaps = period * rng.lognormal(0, raggedness, int(log_uniform(rng, 2, 14)))
        times.append(start + np.cumsum(gaps) - gaps[0])
        start = times[-1][-1] + 1.5 + rng.exponential(20)
    return np.concatenate(times)


def _draw_style(
    person: Person, extent: str, duration: float, lone: bool
) -> tuple[Pattern, Array, float]:
    """Draw a pattern, the times of its complexes, and its size over the background."""
    rng, territory = person.rng, Territory.random(person, extent)
    style = "sporadic" if lone else rng.choice(list(_STYLES), p=list(_STYLES.values()))
    most = int(rng.integers(2, 7)) if rng.random() < 0.5 else 1
    rise = log_uniform(rng, *(_SPIKE_RISE if rng.random() < 0.7 else _SHARP_RISE))
    if style == "periodic":
        rise, most = log_uniform(rng, *_PERIODIC_RISE), rng.choice([1, 1, 1, 2, 3])
    pattern = Pattern.random(rng, territory, rise, most)
    length = (most - 1) * pattern.interval
    if style == "sporadic":
        times = draw_times(rng, 0.3 + length, duration, lone)
    elif style == "frequent":  # so that they are their own background
        times = np.cumsum(0.35 + length + rng.exponential(log_uniform(rng, 0.3, 2), 80))
    elif style == "bursts":
        most = min(most, 3)
        slow, width = rng.uniform(0.5, 1.8), rng.uniform(0.04, 0.07)
        pattern = replace(
            pattern, most_spikes=most, slow=slow, slow_width=width, late=0.0
        )
        times = _draw_bursts(rng, duration, 0.2 + (most - 1) * pattern.interval)
    else:
        gaps = log_uniform(rng, 0.6, 2) * rng.lognormal(0, rng.uniform(0.05, 0.25), 80)
        times = np.cumsum(gaps) - gaps[0] * rng.random()
    large = rng.random() < (0.55 if style in ("bursts", "periodic") else 0.22)
    snr = log_uniform(rng, *(_HIGH_SNR if large else _SNR))
    snr *= max(pattern.spike.rise / _BLUNT, 1) ** 0.6
    return pattern, times[times < duration - 0.1], snr


def _draw_extent(rng: np.random.Generator) -> str:
    return str(rng.choice(list(_EXTENTS), p=[one[0] for one in _EXTENTS.values()]))


def add_complexes(
    person: Person, data: Array, labels: Array, size: float, lone: bool = False
) -> None:
    """Add one pattern's complexes to EEG whose background has an RMS of ``size``."""
    rng, duration = person.rng, data.shape[1] / SFREQ
    pattern, times, snr = _draw_style(person, _draw_extent(rng), duration, lone)
    rise, spread, sharp = pattern.spike.rise, rng.uniform(0.1, 0.35), []
    for time in times:
        count = rng.integers((pattern.most_spikes + 1) // 2, pattern.most_spikes + 1)
        gaps = pattern.interval * rng.lognormal(0, 0.15, count)
        peaks = np.cumsum(gaps) - gaps[0] + rng.random() / SFREQ
        t = person.times(-_BEFORE, peaks[-1] + _AFTER)
        spikes = pattern.spikes(rng, t, peaks)
        piece = spikes + pattern.slow_waves(rng, t - peaks[-1])
        time = round(time * SFREQ) / SFREQ
        height = size * snr * rng.lognormal(0, spread)
        add_at(data, -height * piece, round((time + t[0]) * SFREQ))
        last = time + peaks[-1] + pattern.latencies.max()
        mark(labels, time - 0.2, last + pattern.spike.dip + 0.5, AFTER_WAVE)
        # The peak is the highest crest, not a trough that is as deep.
        crests = (peaks[:, None] + pattern.latencies).ravel()
        on_crest = np.abs(t - crests[:, None]).min(0) < 1 / SFREQ
        sharp.append((time, time + t[(spikes.std(0) * on_crest).argmax()], last))
    for first, peak, last in sharp:
        end = last + min(pattern.spike.dip + 0.02, 0.15)
        mark(labels, first - 0.02 - 2 * rise, end, "flank")
        mark(labels, peak - 0.015 - 0.5 * rise, peak + 0.015 + 0.5 * rise, "discharge")


def add_fast_activity(person: Person, data: Array, labels: Array, size: float) -> None:
    """Add paroxysmal fast activity: abrupt runs of large spikes, then a slow wave.

    Only a run's start is taught as a discharge, so that a run gives one event.
    """
    rng = person.rng
    extent = str(rng.choice(["generalised", "regional"], p=[0.75, 0.25]))
    interval = 1 / rng.uniform(*_FAST_RATE)
    pattern = Pattern.random(rng, Territory.random(person, extent), interval / 4.5, 1)
    height = size * log_uniform(rng, 4, 15)
    for time in np.arange(rng.uniform(0, 15), data.shape[1] / SFREQ, 20):
        length = log_uniform(rng, 0.4, 3)
        gaps = interval * rng.lognormal(0, 0.1, int(length / interval))
        peaks = np.cumsum(gaps * np.linspace(1, rng.uniform(1, 1.3), len(gaps)))
        t = person.times(-_BEFORE, peaks[-1] + _AFTER)
        piece = pattern.spikes(rng, t, peaks) + pattern.slow_waves(rng, t - peaks[-1])
        add_at(data, -height * piece, round((time + t[0]) * SFREQ))
        mark(labels, time - 0.1, time + peaks[-1] + 0.5, AFTER_WAVE)
        mark(labels, time, time + 0.35, "flank")
        mark(labels, time + peaks[0] - 0.02, time + peaks[1] + 0.02, "discharge")
