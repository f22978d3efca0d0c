"""What the detectors know about one set of working electrodes."""

from functools import cached_property

import numpy as np

from ..._utils._cache import Cache
from ..._utils._typing import Array
from ...head import Scalp, SphereField, unit
from ...localize import Scanner, SymmetryTest
from ...recording import Layout, Reference

# Beyond about this many patterns, the brain adds less than sensor noise does. The limit
# also makes a score mean the same with 19 electrodes and with 256.
MAX_RANK = 20
N_SMOOTH = 15


class Space:
    """The patterns that brain, eyes and heart make on the electrodes of a reference.

    It always rests on the default sphere, so that the user's head model changes where
    an event is placed but not whether it is found.
    """

    def __init__(self, sphere: SphereField, scalp: Scalp, reference: Reference) -> None:
        self.scalp = scalp
        self.reference = reference
        self.scanner = Scanner(sphere, reference.basis)

    @cached_property
    def _leading(self) -> Array:
        """The lead field's patterns as orthonormal rows, the commonest first."""
        basis = self.reference.basis
        maps = self.scanner.bases.transpose(0, 2, 1).reshape(-1, len(basis))
        return np.linalg.eigh(maps.T @ maps)[1][:, ::-1].T @ basis

    @cached_property
    def brain(self) -> Array:
        """Orthonormal rows for the lead field's leading subspace, (rank, n_electrodes)."""
        return self._leading[:MAX_RANK]

    @cached_property
    def probes(self) -> Array:
        """`eyes`, `landmarks`, and then ``N_SMOOTH`` rows of `brain` or of zeros."""
        smooth = np.vstack([self.brain, np.zeros((N_SMOOTH, self.brain.shape[1]))])
        return np.vstack(
            [self.eyes, self.landmarks, smooth[:N_SMOOTH]], dtype=np.float32
        )

    @cached_property
    def suspects(self) -> Array:
        """The maps of the eyes, the heart and the ears, and then of each electrode alone."""
        present = self.reference.present
        return np.vstack([self.eyes, self.landmarks[:4], np.eye(len(present))[present]])

    @cached_property
    def symmetry(self) -> SymmetryTest:
        """The test of whether a map is focal."""
        return SymmetryTest(self.scanner, self.scalp)

    def _patterns(self, fields: list[Array]) -> Array:
        basis = self.reference.basis
        return unit(np.array(fields) @ basis.T @ basis)

    @cached_property
    def eyes(self) -> Array:
        """Unit maps of a blink, a glance aside and the eye muscles, (3, n_electrodes)."""
        both = self.scalp.eye_fields(2.5).sum(0)
        return self._patterns(
            [both @ axis for axis in ([0, 0.4, 1], [1, 0, 0], [0, 1, 0])]
        )

    @cached_property
    def sides(self) -> Array:
        """Masks of the left and the right electrodes; of all, for a side with none."""
        x, present = self.scalp.directions[:, 0], self.reference.present
        masks = (present & (x < -0.1), present & (x > 0.1))
        return np.array([mask if mask.any() else present for mask in masks], float)

    @cached_property
    def landmarks(self) -> Array:
        """Unit maps of the heart's three axes, the ears, vertex, forehead and occiput."""
        scalp = self.scalp
        sides = np.sign(np.round(5 * scalp.directions[:, 0]))
        places = ([0, 0, 1.0], [0, 0.7, 0.7], [0, -1.0, 0])
        bumps = [scalp.bump(np.array(place), 0.6) for place in places]
        return self._patterns([*scalp.directions.T, sides, *bumps])


class Spaces:
    """The `Space` of each reference of a layout, made when first needed."""

    def __init__(self, layout: Layout) -> None:
        self.sphere = SphereField.fitted(layout.pos)
        self.scalp = Scalp.fitted(layout.pos)
        self._cache: Cache[Space] = Cache(8)

    def __getitem__(self, reference: Reference) -> Space:
        return self._cache.get(
            reference.key, lambda: Space(self.sphere, self.scalp, reference)
        )
