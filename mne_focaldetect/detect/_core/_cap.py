"""All that a detector works out once for a set of channels."""

import numpy as np

from ..._utils._typing import Array
from ...head import LeadField
from ...localize import BaseLocalizer, Fits, Scanners
from ...recording import Layout, Reference
from ._table import Table, empty_table
from ._topographies import Spaces


def map_columns(maps: Array, reference: Reference) -> Table:
    """Return the columns from which `Setup.with_sources` can fit dipoles later."""
    good = np.broadcast_to(reference.good, (len(maps), len(reference.good)))
    return {"maps": maps.astype(np.float32), "good": good}


class Setup:
    """Channels, the head that places their sources, and the detectors' own sphere."""

    def __init__(
        self,
        layout: Layout,
        lead_field: LeadField,
        localizer: BaseLocalizer | None = None,
    ) -> None:
        self.layout = layout
        self.lead_field = lead_field
        self.localizer = localizer
        self.scanners = Scanners(lead_field)
        self.spaces = Spaces(layout)

    def locate(
        self, maps: Array, reference: Reference, n_jobs: int | None = None
    ) -> Fits:
        """Fit a dipole to each of (n, n_electrodes) potentials."""
        scanner = self.scanners[reference]
        if self.localizer is None:
            return scanner.fit(maps, n_jobs=n_jobs)
        # The residual is that of the plain map, even if the localiser whitens it.
        return scanner.fit(
            maps, self.localizer._fit_maps(maps, reference).pos, n_steps=0
        )

    def source_columns(self, maps: Array, reference: Reference) -> Table:
        """Return the columns that follow from the events' maps (V)."""
        return self.locate(maps, reference)._asdict() | map_columns(maps, reference)

    def with_sources(self, table: Table, n_jobs: int | None = None) -> Table:
        """Add a dipole to each row of a table that has ``maps`` and ``good``."""
        fits = Fits.missing(len(table["maps"]))
        for rows, reference in self.layout.group(table["good"]):
            maps = table["maps"][rows].astype(float)
            fits.put(rows, self.locate(maps, reference, n_jobs))
        return table | fits._asdict()

    def empty_table(self, *extras: str) -> Table:
        """Return a table of no events."""
        return empty_table(*self.layout.incidence.shape, *extras)
