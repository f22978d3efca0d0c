"""Discharges and seizures, with an RMS over the electrodes of 1 at their peak."""

from dataclasses import dataclass, replace

import numpy as np

from .._utils import Array
from ._person import Person, log_uniform
from ._signals import hump

SPAN = (-0.4, 1.2)  # s around a discharge's peak
WIDTHS = {"spike": (0.006, 0.017), "sharp wave": (0.017, 0.05)}  # of the rise (s)


@dataclass(frozen=True)
class Shape:
    """A discharge's waveform. Heights are relative to its peak, and times are in s."""

    rise: float
    fall: float
    power: float
    lead: float  # the height of an opposite wave before the peak
    trough: float  # and of one after it
    trough_width: float
    slow: float
    slow_width: float
    repeats: int  # further spikes of a polyspike

    @classmethod
    def random(cls, rng: np.random.Generator, kind: str) -> "Shape":
        """Draw the typical waveform of one focus."""
        rise = log_uniform(rng, *WIDTHS[kind])
        fall = min(rise * rng.uniform(0.7, 1.8), 0.055)
        polyspike = kind == "spike" and rng.random() < 0.1
        return cls(
            rise,
            fall,
            power=min(rng.uniform(1.3, 2.4), 2.0),
            lead=max(rng.uniform(-0.4, 0.5), 0.0),
            trough=rng.uniform(0.4 if rise > 0.035 else 0.0, 1.1),
            trough_width=min(fall * log_uniform(rng, 0.9, 3), 0.07),
            slow=rng.choice([1, 0, -0.6], p=[0.7, 0.15, 0.15]) * rng.random() ** 1.3,
            slow_width=rng.uniform(0.04, 0.12),
            repeats=int(rng.integers(1, 4)) if polyspike else 0,
        )

    @classmethod
    def typical(cls, rng: np.random.Generator, kind: str) -> "Shape":
        """Draw a textbook waveform: one uneven peak, a trough and a slow wave."""
        rise = rng.uniform(*{"spike": (0.009, 0.015), "sharp wave": (0.02, 0.03)}[kind])
        trough, slow = rng.uniform(0.2, 0.5, 2)
        return cls(rise, 1.3 * rise, 1.8, 0.1, trough, 1.6 * rise, slow, 0.07, 0)

    def vary(self, rng: np.random.Generator) -> "Shape":
        """Draw one discharge of that focus."""
        stretch = rng.lognormal(0, 0.13)
        return replace(
            self,
            rise=self.rise * stretch,
            fall=self.fall * stretch,
            trough=min(self.trough * rng.lognormal(0, 0.25), 1.2),
            slow=self.slow * rng.lognormal(0, 0.3),
        )

    @property
    def dip(self) -> float:
        """The time from a peak to its trough."""
        return 1.5 * self.fall + 1.2 * self.trough_width

    @property
    def interval(self) -> float:
        """The time between the peaks of a polyspike."""
        return 0.03 + 3 * self.rise

    def phases(self, t: Array) -> Array:
        """Return the leading wave, the peak, the trough and the slow wave, (4, len(t))."""
        out = np.zeros((4, len(t)))
        out[0] = -self.lead * hump(t + 2.8 * self.rise, 1.3 * self.rise, self.rise)
        width = self.trough_width
        for i in range(self.repeats + 1):
            after = t - i * self.interval
            out[1] += 0.8**i * hump(after, self.rise, self.fall, self.power)
            out[2] -= (
                0.8**i * self.trough * hump(after - self.dip, 0.8 * width, 1.2 * width)
            )
        crest = self.repeats * self.interval + self.dip + width + 1.7 * self.slow_width
        out[3] = self.slow * hump(t - crest, self.slow_width, 1.1 * self.slow_width)
        return out


@dataclass(frozen=True, eq=False)
class Source:
    """A focus: its field, and those of the cortex beside it, to which it spreads."""

    field: Array
    neighbours: Array  # (n, n_electrodes)
    spreading: float  # 0 for a field that stands still; it moves much at 0.6
    delays: Array  # (n,), s
    shares: Array  # (n, 4), of each neighbour in each phase

    @classmethod
    def at(
        cls, person: Person, pos: Array, ori: Array, spread: float, spreading: float
    ) -> "Source":
        """Draw a focus at ``pos`` (m), as for `Person.patch`."""
        rng = person.rng
        neighbours = [
            person.patch(pos + rng.normal(0, 0.015, 3), ori + rng.normal(0, 0.5, 3))
            for _ in range(5)
        ]
        return cls(
            person.patch(pos, ori, spread),
            np.array(neighbours),
            spreading,
            rng.uniform(-0.005, 0.045, 5),
            rng.normal(0.1, 0.45, (5, 4)) * [1.5, 1, 1.5, 1.5],
        )

    def discharge(self, shape: Shape, t: Array, rng: np.random.Generator) -> Array:
        """Return one discharge, shape (n_electrodes, len(t)); negative over the focus."""
        data = np.outer(self.field, shape.phases(t).sum(0))
        size = data[:, np.abs(t).argmin()].std()
        shares = self.spreading * (self.shares + rng.normal(0, 0.2, self.shares.shape))
        lags = self.delays * np.sqrt(shape.rise / 0.015)
        courses = [
            s @ shape.phases(t - lag) for s, lag in zip(shares, lags, strict=True)
        ]
        return -(data + self.neighbours.T @ np.array(courses)) / size

    def seizure(self, person: Person, duration: float, frequency: float) -> Array:
        """Return a rhythm that starts at ``frequency`` (Hz), slows, grows and spreads."""
        rng = person.rng
        t = person.times(0, duration)
        done = t / duration
        knots = np.arange(0, duration + 1, 0.7)
        wobble, swell = (
            np.interp(t, knots, rng.lognormal(0, size, len(knots)))
            for size in (0.04, 0.15)
        )
        rate = frequency * (1 - rng.uniform(0.15, 0.4) * done) * wobble
        phase = 2 * np.pi * np.cumsum(rate) / person.sfreq
        sharpness = rng.uniform(0.1, 0.5)
        wave = sum(sharpness**k * np.cos((k + 1) * phase + 0.5 * k) for k in range(4))
        size = np.interp(
            t, [0, 1, duration / 2, duration - 1, duration], [0, 0.5, 1, 1, 0]
        )
        course = wave * size * swell / np.abs(wave).max()
        spread = self.spreading * done * np.roll(course, round(0.03 * person.sfreq))
        return -np.outer(self.field, course) - np.outer(self.neighbours[0], spread)
