"""The fixed sources of a head, for methods that give a value at each."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._typing import Array
from ..recording import Layout
from ._models import forward_gain, make_lead_field


@dataclass(frozen=True, eq=False)
class SourceGrid:
    """Sources at ``points`` (m), with their gain (n, n_electrodes, 3) and MNE's ``src``."""

    points: Array
    gain: Array
    src: mne.SourceSpaces
    vertices: list[Array]

    def estimate(self, data: Array, tmin: float, tstep: float) -> Any:
        """Return (n_sources, n_times) values as MNE's estimate for this kind of space."""
        kinds = {"surface": mne.SourceEstimate, "mixed": mne.MixedSourceEstimate}
        kind = kinds.get(self.src.kind, mne.VolSourceEstimate)
        subject = self.src[0].get("subject_his_id")
        return kind(data, self.vertices, tmin, tstep, subject)


def make_source_grid(head_model: Any, layout: Layout, spacing: float) -> SourceGrid:
    """Return a Forward's own sources, or a grid of ``spacing`` (m) in a sphere."""
    if isinstance(head_model, mne.Forward):
        src = head_model["src"]
        gain, kept = forward_gain(head_model, layout)
        parts = np.split(kept, np.cumsum([space["nuse"] for space in src])[:-1])
        vertices = [
            space["vertno"][part] for space, part in zip(src, parts, strict=True)
        ]
        return SourceGrid(head_model["source_rr"][kept], gain[kept].mT, src, vertices)
    if not 0.002 <= spacing <= 0.04:
        raise ValueError(f"spacing is {spacing}. Give 0.002 to 0.04, in metres.")
    field = make_lead_field(head_model, layout)
    ball = (*field.model.origin, field.model.limit)
    src = mne.setup_volume_source_space(
        pos=1e3 * spacing,
        sphere=ball,
        mindist=0,
        add_interpolator=False,
        verbose="error",
    )
    src[0]["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_HEAD
    points = src[0]["rr"][src[0]["vertno"]]
    return SourceGrid(points, field.gain(points), src, [src[0]["vertno"]])
