"""Which electrodes the channels measure, and how to undo their references."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import orth
from scipy.sparse.csgraph import connected_components

from .._utils import Array, Cache

MIN_ELECTRODES = 8  # a dipole has six unknowns, and the reference takes one more


@dataclass(frozen=True, eq=False)
class Reference:
    """The electrode potentials that one set of good channels determines.

    Attributes
    ----------
    good : array of bool, shape (n_channels,)
        The channels in use.
    unmix : array, shape (n_electrodes, n_channels)
        From channels to average-referenced potentials.
    basis : array, shape (rank, n_electrodes)
        Orthonormal rows that span those potentials. A lead field multiplied by it is
        referenced exactly as the data are.
    """

    good: Array
    unmix: Array
    basis: Array

    @property
    def key(self) -> bytes:
        """What tells this reference from the others of its layout."""
        return self.good.tobytes()

    @cached_property
    def present(self) -> Array:
        """Mask of the electrodes about which the channels say anything."""
        return np.linalg.norm(self.basis, axis=0) > 1e-6

    @property
    def sufficient(self) -> bool:
        """Whether a dipole can be fitted."""
        return len(self.basis) >= MIN_ELECTRODES - 1


@dataclass(frozen=True, eq=False)
class Layout:
    """The EEG channels of a recording, as differences between placed electrodes.

    Attributes
    ----------
    channels : list of str
        The channels, under the recording's own names.
    electrodes : list of str
        The electrodes, sorted, under their 10–05 names where they have one.
    pos : array, shape (n_electrodes, 3)
        Their positions in the head frame (m).
    incidence : array, shape (n_channels, n_electrodes)
        The weight of each electrode in each channel.
    unknown : array, shape (n_channels, n_unknown)
        Patterns over the channels that say nothing about the brain: references
        without a position, and projectors that were applied.
    left_out : dict of str
        The reason for each of the other channels.
    """

    channels: list[str]
    electrodes: list[str]
    pos: Array
    incidence: Array
    unknown: Array
    left_out: dict[str, str]
    _references: Cache[Reference] = field(default_factory=lambda: Cache(64), repr=False)

    @property
    def bipolar(self) -> bool:
        """Whether the channels are referenced to more than two of the electrodes."""
        return bool((self.incidence < 0).any(0).sum() > 2)

    def reference(self, good: Array | None = None) -> Reference:
        """Return the potentials that the ``good`` channels (a mask) determine."""
        good = np.ones(len(self.channels), bool) if good is None else good
        return self._references.get(good.tobytes(), lambda: self._solve(good))

    def group(self, good: Array) -> Iterator[tuple[Array, Reference]]:
        """Yield the rows of (n, n_channels) masks that agree, if a dipole can be fitted."""
        if (good == good[:1]).all():
            masks, which = good[:1], np.zeros(len(good), int)
        else:
            masks, which = np.unique(good, axis=0, return_inverse=True)
        for i, mask in enumerate(masks):
            if (reference := self.reference(mask)).sufficient:
                yield np.flatnonzero(which == i), reference

    def _solve(self, good: Array) -> Reference:
        incidence = self.incidence * good[:, None]
        unknown = orth(self.unknown * good[:, None], rcond=1e-5)
        left, values, basis = np.linalg.svd(
            incidence - unknown @ (unknown.T @ incidence), full_matrices=False
        )
        keep = values > 1e-6
        unmix = (basis[keep].T / values[keep]) @ left[:, keep].T
        return Reference(good.copy(), unmix * good, np.ascontiguousarray(basis[keep]))

    def equals(self, other: "Layout") -> bool:
        """Tell whether another has the same channels, on electrodes in the same places."""
        same = (self.channels, self.electrodes) == (other.channels, other.electrodes)
        return same and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("pos", "incidence", "unknown")
        )

    def connected_groups(self) -> Array:
        """Return a number for each electrode, shared by those whose difference is measured."""
        # A projector mixes the channels a little, but joins and parts none.
        references = self.unknown[:, np.isin(self.unknown, (0, 1)).all(0)]
        touches = np.abs(np.hstack([self.incidence, references]))
        _, groups = connected_components(touches.T @ touches, directed=False)
        return groups[: len(self.electrodes)]

    def widened(self, electrodes: list[str], pos: Array) -> "Layout":
        """Return the same channels among more electrodes, at ``pos``."""
        incidence = np.zeros((len(self.channels), len(electrodes)))
        incidence[:, [electrodes.index(name) for name in self.electrodes]] = (
            self.incidence
        )
        return Layout(
            self.channels, electrodes, pos, incidence, self.unknown, self.left_out
        )

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`."""
        public = {k: v for k, v in vars(self).items() if not k.startswith("_")}
        # Names are users' text, and so cannot be the keys of an HDF5 group.
        return public | {"left_out": list(self.left_out.items())}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> "Layout":
        """Rebuild a layout from its `state`."""
        rebuilt: dict[str, Any] = {"left_out": dict(state["left_out"])}
        return cls(**state | rebuilt)
