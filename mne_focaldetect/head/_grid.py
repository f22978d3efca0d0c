"""The fixed sources of a head, for methods that give a value at each."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._utils import Array, keep_sources
from ..recording import Layout
from ._frames import point_sources
from ._models import forward_gain, make_lead_field


@dataclass(frozen=True, eq=False)
class SourceGrid:
    """Sources at ``points`` (m), with their gain (n, n_electrodes, 3) and MNE's ``src``."""

    points: Array
    gain: Array
    vertices: list[Array]
    kind: str
    subject: str | None
    src: mne.SourceSpaces | None = None  # not kept in files

    def estimate(self, data: Array, tmin: float, tstep: float) -> Any:
        """Return (n_sources, n_times) values as MNE's estimate for this kind of space."""
        kinds = {"surface": mne.SourceEstimate, "mixed": mne.MixedSourceEstimate}
        kind = kinds.get(self.kind, mne.VolSourceEstimate)
        return kind(data, self.vertices, tmin, tstep, self.subject)

    def state(self) -> dict[str, Any]:
        """Return the arguments that rebuild this grid, but for ``src``."""
        return vars(self) | {"src": None}


def make_source_grid(
    head_model: Any,
    layout: Layout,
    spacing: float,
    reach: float = 1.0,
    floor: float = -1.0,
) -> SourceGrid:
    """Return a Forward's own sources, or a grid of ``spacing`` (m) in another head.

    In a sphere, that grid extends to ``reach``, and down to ``floor``, in radii of the brain.
    """
    if isinstance(head_model, mne.Forward):
        src = head_model["src"]
        gain, kept = forward_gain(head_model, layout)
        points, gain = head_model["source_rr"][kept], gain[kept].mT
    elif not 0.002 <= spacing <= 0.04:
        raise ValueError(f"spacing is {spacing}. Give 0.002 to 0.04, in metres.")
    elif isinstance(head_model, str):
        field = make_lead_field(head_model, layout)
        model = field.model
        step = max(round(spacing / np.linalg.norm(model.axes[0])), 1)
        index = np.rint((model.points - model.origin) @ np.linalg.inv(model.axes))
        points = model.points[(index % step == 0).all(1)]
        src, gain = point_sources(points), field.gain(points)
        src[0]["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_HEAD
        kept = np.ones(len(points), bool)
    else:
        field = make_lead_field(head_model, layout)
        center, radius = field.model.origin, field.model.limit
        src = mne.setup_volume_source_space(
            pos=1e3 * spacing,
            sphere=(*center, reach * radius),
            mindist=0,
            add_interpolator=False,
            verbose="error",
        )
        src[0]["coord_frame"] = mne.io.constants.FIFF.FIFFV_COORD_HEAD
        points = src[0]["rr"][src[0]["vertno"]]
        kept = points[:, 2] >= center[2] + floor * radius
        points, gain = points[kept], field.gain(points[kept])
    src = keep_sources(src, kept)
    vertices = [space["vertno"] for space in src]
    return SourceGrid(
        points, gain, vertices, src.kind, src[0].get("subject_his_id"), src
    )
