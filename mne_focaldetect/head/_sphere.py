"""Concentric spherical shells."""

from typing import Any

import numpy as np

from .._utils import Array
from ._kernels import SPHERE, Model
from ._lead_field import SEARCH_SPACING, LeadField

_RADII = (0.87, 0.92, 1.0)  # brain, skull and scalp, relative to the head
_SIGMAS = (0.33, 0.33 / 25, 0.33)  # S/m
_TYPICAL_CENTER = np.array([0.0, 0.015, 0.04])  # m, in the head frame
# Where the equivalent dipoles lie, as shares of the source's distance from the centre
_ECCENTRICITIES = np.array([0.15, 0.4, 0.6, 0.76, 0.89, 0.98])


def fit_sphere(points: Array) -> tuple[Array, float]:
    """Return the centre and the radius (m) of the sphere through (n, 3) points.

    The worse a sphere fits, the more the centre leans to that of a typical head, which
    keeps a cap that covers only a part of the head from giving an absurd sphere.
    """
    center, prior = _TYPICAL_CENTER, 0.1
    for _ in range(12):  # Gauss-Newton, which settles in four or five steps
        distance = np.linalg.norm(points - center, axis=1)
        slope = (points - center) / distance[:, None]
        slope -= slope.mean(0)
        center = center + np.linalg.solve(
            slope.T @ slope + prior * np.eye(3),
            slope.T @ distance + prior * (_TYPICAL_CENTER - center),
        )
        prior = 1e-9 + float(np.linalg.norm(points - center, axis=1).std() / 0.015) ** 2
    return center, float(np.linalg.norm(points - center, axis=1).mean())


def shell_factors(radii: Array, sigmas: Array, n_terms: int) -> Array:
    """Return the factor on each Legendre term of a homogeneous sphere of 1 S/m."""
    n = np.arange(1.0, n_terms + 1)
    radii = np.asarray(radii) / radii[-1]
    # Carry the growing and the decaying solution inward from the insulated scalp.
    growing, decaying = n + 1, n.copy()
    for shell in range(len(radii) - 1, 0, -1):
        ratio = radii[shell - 1] / radii[shell]
        growing, decaying = growing * ratio**n, decaying * ratio ** -(n + 1)
        potential = growing + decaying
        slope = (n * growing - (n + 1) * decaying) * sigmas[shell] / sigmas[shell - 1]
        growing = ((n + 1) * potential + slope) / (2 * n + 1)
        decaying = (n * potential - slope) / (2 * n + 1)
    return n / (decaying * radii[0] ** (n + 1) * sigmas[0])


def equivalent_dipoles(radii: Array, sigmas: Array) -> Array:
    """Return (eccentricity, weight) of dipoles that mimic the shells without them.

    This is Berg and Scherg's approximation. With the eccentricities fixed, the
    weights follow from linear least squares.
    """
    if len(radii) == 1:
        return np.array([[1.0, 1 / sigmas[0]]])
    powers = np.arange(100)
    size = min(radii[0] / radii[-1], 0.9) ** powers  # a term's, for a shallow source
    weights = np.linalg.lstsq(
        size[:, None] * _ECCENTRICITIES ** powers[:, None],
        size * shell_factors(radii, sigmas, len(powers)),
    )[0]
    return np.column_stack([_ECCENTRICITIES, weights])


class SphereField(LeadField):
    """The lead field of shells with ``radii`` (m) and ``sigmas`` (S/m), inmost first.

    As in MNE, an electrode off the outer shell sees a head scaled to reach it.
    """

    def __init__(
        self, electrodes: Array, center: Array, radii: Array, sigmas: Array
    ) -> None:
        self.electrodes = electrodes
        self.center = np.array(center, float)
        self.radii = np.array(radii, float)
        self.sigmas = np.array(sigmas, float)
        self.n_electrodes = len(electrodes)
        relative = electrodes - self.center
        distance = np.linalg.norm(relative, axis=1)
        limit = float(min(0.99 * self.radii[0], 0.97 * distance.min()))
        terms = equivalent_dipoles(self.radii, self.sigmas) / [1, 4 * np.pi]
        self.model = Model(
            SPHERE,
            self.center,
            limit,
            np.ascontiguousarray(np.vstack([relative.T, distance])),
            terms,
        )
        self.grid = self.center + _fill_ball(limit, SEARCH_SPACING * limit / 0.08)

    @classmethod
    def fitted(cls, electrodes: Array) -> "SphereField":
        """Return the default head: three shells fitted to the electrodes."""
        center, radius = fit_sphere(electrodes)
        relative = electrodes - center
        on_scalp = radius * relative / np.linalg.norm(relative, axis=1, keepdims=True)
        return cls(
            center + on_scalp, center, radius * np.array(_RADII), np.array(_SIGMAS)
        )

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Return (n, 3) places, evenly from the brain but for its lowest quarter."""
        points = rng.uniform([-1, -1, -0.53], 1, (2 * n + 100, 3))
        inside = points[np.linalg.norm(points, axis=1) < 1]
        return self.center + self.model.limit * inside[:n]

    def state(self) -> dict[str, Any]:
        """Return the arguments that rebuild this lead field."""
        names = ("electrodes", "center", "radii", "sigmas")
        return {name: getattr(self, name) for name in names}


def _fill_ball(radius: float, spacing: float) -> Array:
    """Return a grid in a ball, its outer points pulled in so as to line the surface."""
    n = int(np.ceil(radius / spacing)) + 1
    line = (np.arange(-n, n) + 0.5) * spacing
    points = np.stack(np.meshgrid(line, line, line), axis=-1).reshape(-1, 3)
    distance = np.linalg.norm(points, axis=1, keepdims=True)
    pulled = points * np.minimum(1, 0.98 * radius / distance)
    return pulled[distance[:, 0] < radius + spacing / 4]
