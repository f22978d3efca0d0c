"""A recording's electrodes with the head under them, worked out once."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..._utils import Array, Cache
from ...head import LeadField, Scalp, SphereField, fit_cap, restore_lead_field
from ...localize import CortexScan, Fits, Scanners
from ...recording import Layout, Reference
from ._table import Table
from ._topographies import Topographies


def map_columns(maps: Array, reference: Reference) -> Table:
    """Return the columns from which `CapModel.with_dipoles` can fit dipoles later."""
    good = np.broadcast_to(reference.good, (len(maps), len(reference.good)))
    return {"maps": maps.astype(np.float32), "good": good}


class CapModel:
    """The channels, and the two heads in which their maps are explained.

    Attributes
    ----------
    layout : Layout
        The channels and their electrodes.
    lead_field : LeadField
        The user's head, which places the events.
    sphere : SphereField
        The default head, which judges them. So the user's head changes where an event is
        placed, but not whether it is found.
    scalp : Scalp
        The sphere that fits the electrodes.
    localizer : callable | None
        From potentials and their `Reference` to `Fits`. None is the iterative fit.
    """

    def __init__(
        self,
        layout: Layout,
        lead_field: LeadField,
        localizer: Callable[[Array, Reference], Fits] | None = None,
    ) -> None:
        self.layout = layout
        self.lead_field = lead_field
        self.localizer = localizer
        self.scanners = Scanners(lead_field)
        self.sphere = SphereField.fitted(layout.pos)
        self.scalp = Scalp.fitted(layout.pos)
        self._topographies: Cache[Topographies] = Cache(8)

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`. The localiser is not among them."""
        return {"layout": self.layout.state(), "head": self.lead_field.state()}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> "CapModel":
        """Rebuild a cap from its `state`."""
        return cls(Layout.restore(state["layout"]), restore_lead_field(state["head"]))

    @cached_property
    def to_mni(self) -> Array:
        """The (4, 4) affine from the head frame to MNI space: the head's, or the cap's."""
        if self.lead_field.to_mni is not None:
            return self.lead_field.to_mni
        return fit_cap(self.layout.electrodes, self.layout.pos)

    @cached_property
    def cortex(self) -> CortexScan:
        """What gives a source's probable place in the user's head."""
        return CortexScan(self.lead_field, self.layout.pos, self.to_mni)

    def topographies(self, reference: Reference) -> Topographies:
        """Return the maps that brain and eyes make on one set of working channels."""
        return self._topographies.get(
            reference.key, lambda: Topographies(self.sphere, self.scalp, reference)
        )

    def locate(
        self, maps: Array, reference: Reference, n_jobs: int | None = None
    ) -> Fits:
        """Fit a dipole to each of (n, n_electrodes) potentials."""
        scanner = self.scanners[reference]
        if self.localizer is None:
            return scanner.fit(maps, n_jobs=n_jobs)
        # The residual is that of the plain map, even if the localiser whitens it.
        return scanner.fit(maps, self.localizer(maps, reference).pos, n_steps=0)

    def source_columns(self, maps: Array, reference: Reference) -> Table:
        """Return the columns that follow from the events' maps (V)."""
        return self.locate(maps, reference)._asdict() | map_columns(maps, reference)

    def eccentricity(self, table: Table, reference: Reference) -> Array:
        """Return each dipole's distance from the centre, over the brain's radius.

        A Forward's sources end at the cortex, where a loose electrode and a true source both
        land, so its maps are judged in the default sphere.
        """
        sphere, pos = self.lead_field, table["pos"]
        if not isinstance(sphere, SphereField):
            sphere = self.sphere
            pos = (
                self.topographies(reference)
                .scanner.fit(table["maps"].astype(float))
                .pos
            )
        return np.linalg.norm(pos - sphere.center, axis=1) / sphere.radii[0]

    def with_dipoles(self, table: Table, n_jobs: int | None = None) -> Table:
        """Add a dipole to each row of a table that has ``maps`` and ``good``."""
        fits = Fits.missing(len(table["maps"]))
        for rows, reference in self.layout.group(table["good"]):
            maps = table["maps"][rows].astype(float)
            fits.put(rows, self.locate(maps, reference, n_jobs))
        return table | fits._asdict()

    def whole_maps(self, table: Table) -> Array:
        """Return events' maps, with the dipole's field where an electrode was missing."""
        maps, whole = np.array(table["maps"], np.float32), self.layout.reference()
        for rows, reference in self.layout.group(table["good"]):
            if not reference.good.all():
                gain = self.lead_field.gain(table["pos"][rows])
                field = (gain @ table["moment"][rows, :, None])[..., 0]
                unseen = (
                    whole.basis.T @ whole.basis - reference.basis.T @ reference.basis
                )
                maps[rows] += field @ unseen
        return maps
