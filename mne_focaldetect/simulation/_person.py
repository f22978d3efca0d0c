"""A simulated person: a head that differs from the one that the detectors assume."""

import numpy as np

from .._numeric import unit
from .._utils import Array
from ..head import LeadField, Scalp, SphereField


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


class Person:
    """The scalp fields of one person's sources, and the generator that draws them.

    Without a ``lead_field``, the head is a sphere with a skull of random conductivity,
    under a cap that sits some millimetres off, on electrodes of unequal gain.
    """

    def __init__(
        self,
        electrodes: Array,
        sfreq: float,
        rng: np.random.Generator,
        lead_field: LeadField | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.rng = rng
        self.scalp = scalp = Scalp.fitted(electrodes)
        self.n_electrodes = len(electrodes)
        self._gains = np.ones(len(electrodes))
        if lead_field is None:
            moved = scalp.directions + rng.normal(0, 0.03, electrodes.shape)
            lead_field = SphereField(
                scalp.center + scalp.radius * unit(moved),
                scalp.center,
                scalp.radius * np.array([0.87, 0.92, 1]),
                0.33 * np.array([1, 1 / log_uniform(rng, 12, 60), 1]),
            )
            self._gains = rng.lognormal(0, 0.05, len(electrodes))
        self.lead_field = lead_field

    def times(self, start: float, stop: float) -> Array:
        """Return the times of the samples between two times (s), 0 among them."""
        return np.arange(round(start * self.sfreq), stop * self.sfreq) / self.sfreq

    def place(self, relative: Array) -> Array:
        """Turn head radii from the centre into a position in the head frame (m)."""
        return self.scalp.center + self.scalp.radius * np.asarray(relative)

    def random_source(self) -> Array:
        """Return a position in the cortex (m)."""
        direction = unit(self.rng.normal(size=3))
        if direction[2] < -0.5:
            direction[2] *= -1
        return self.place(direction * (0.83 - 0.5 * self.rng.random() ** 2))

    def orientation(self, pos: Array, tilt: float) -> Array:
        """Return an outward direction; from a ``tilt`` of 1 it is nearly random."""
        outward = unit(self.scalp.relative(pos))
        return unit(outward + tilt * self.rng.normal(size=3))

    def patch(self, pos: Array, ori: Array, spread: float = 0.007) -> Array:
        """Return the field of a patch of cortex, with mean 0 and RMS 1.

        ``spread`` is the standard deviation (m) of its dipoles about ``pos``.
        """
        outward = unit(self.scalp.relative(pos))
        offsets = self.rng.normal(0, spread, (6, 3))
        offsets -= 0.8 * np.outer(offsets @ outward, outward)
        relative = self.scalp.relative(pos + np.vstack([offsets, -offsets]))
        depth = np.linalg.norm(relative, axis=1, keepdims=True)
        points = self.place(relative * 0.85 / np.maximum(depth, 0.85))
        moments = ori + self.rng.normal(0, 0.3, points.shape)
        gain = self.lead_field.gain(points)
        return normalize(self._gains * np.einsum("pek,pk->e", gain, moments))

    def bilateral(self, relative: Array, spread: float, imbalance: float) -> Array:
        """Return the field of a patch, in head radii, and its mirror image."""
        sides = [self.place(relative * np.array([side, 1, 1])) for side in (1, -1)]
        a, b = (self.patch(pos, self.orientation(pos, 0.1), spread) for pos in sides)
        return normalize(a + self.rng.lognormal(0, imbalance) * b)


def normalize(field: Array) -> Array:
    """Give a field mean 0 and RMS 1 over the electrodes."""
    return unit(field - field.mean()) * np.sqrt(len(field))
