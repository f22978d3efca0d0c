"""Sources on MRI slices and on the cortex, for foci and seizures alike."""

from typing import Any, NamedTuple, Self

import numpy as np
from mne.transforms import apply_trans

from ..._drawing import VIEWS, draw_cortex, draw_slice, mark_sides, title_view
from ..._utils import Array
from ...head import (
    VIEWPOINTS,
    Volume,
    cortex_view,
    read_head_to_mri,
    read_volume,
    template_t1,
)
from ...localize import Location
from ._cap import CapModel

_SLICE = np.linspace(-0.105, 0.105, 211)  # m from the brain's middle, in steps of 1 mm
_MIDDLE = np.array([0, -0.017, 0.008])  # of the brain, in MNI space (m)
_MESIAL = 0.022  # m from the midline, within which the outer view hides the cortex
_BASAL = 0.0  # m in z, under which it is best seen from below
_DIPOLE_LENGTH = 0.018  # m
_HALF = 0.5  # of a distributed image's greatest power, under which it is not drawn
_MARK = "#00e5ff"  # unlike any colour of an overlay


class Overlay(NamedTuple):
    """An image in MNI space, which is drawn from ``floor`` up."""

    volume: Volume
    floor: float

    @classmethod
    def of_region(cls, location: Location) -> Self:
        """Show a source's probability within its 95 % region."""
        return cls(location.probability, location.floor)

    @classmethod
    def of_image(cls, amplitudes: Volume) -> Self:
        """Show a distributed image's power down to half of its peak."""
        power = amplitudes.data.astype(float) ** 2
        return cls(amplitudes._replace(data=power / power.max()), _HALF)

    def strength(self, places: Array) -> Array:
        """Return 0 at the floor and 1 at the peak, for (..., 3) places in MNI space."""
        span = self.volume.data.max() - self.floor + 1e-30
        return (self.volume.linear(places) - self.floor) / span

    @property
    def peak(self) -> Array:
        """The place of the greatest value (m)."""
        data, affine = self.volume
        return apply_trans(affine, np.unravel_index(data.argmax(), data.shape))


class Backdrop(NamedTuple):
    """An MRI, with the affines that lead to its space from the head frame and from MNI's."""

    image: Volume
    from_head: Array
    from_mni: Array
    is_template: bool


def make_backdrop(cap: CapModel, mri: Any, trans: Any) -> Backdrop:
    """Return the user's MRI, or else the template's."""
    if mri is None:
        return Backdrop(template_t1(), cap.to_mni, np.eye(4), True)
    to_mri = (
        cap.lead_field.to_mri if trans is None else read_head_to_mri(trans)["trans"]
    )
    # Only the template is stretched to the cap, and its frame is not the user's image's.
    if to_mri is None or not np.allclose(
        to_mri[:3, :3] @ to_mri[:3, :3].T, np.eye(3), atol=1e-3
    ):
        raise ValueError(
            "Dipoles from a sphere or the template need trans= to be drawn on an MRI."
        )
    # For FreeSurfer's images, MNE's trans leads to their surface RAS.
    freesurfer = str(mri).endswith((".mgz", ".mgh"))
    image = Volume(*read_volume(mri, mri if freesurfer else None))
    return Backdrop(image, to_mri, to_mri @ np.linalg.inv(cap.to_mni), False)


def draw_slices(
    axes: list[Any], backdrop: Backdrop, overlay: Overlay, through: Array
) -> None:
    """Draw three slices through a place in MNI space (m)."""
    pos, middle = apply_trans(backdrop.from_mni, [through, _MIDDLE])
    white = np.percentile(backdrop.image.data[::4, ::4, ::4], 99.8)
    for across, (ax, (a, b)) in enumerate(zip(axes, VIEWS, strict=True)):
        points = np.tile(pos, (len(_SLICE), len(_SLICE), 1))
        points[..., a], points[..., b] = np.meshgrid(
            middle[a] + _SLICE, middle[b] + _SLICE
        )
        strength = overlay.strength(
            apply_trans(np.linalg.inv(backdrop.from_mni), points)
        )
        extent = np.ravel(middle[[a, b], None] + _SLICE[[0, -1]])
        draw_slice(ax, backdrop.image.linear(points) / white, strength, extent)
        mark_sides(ax, across, "white")
    # A sagittal slice looks the same on both sides.
    title_view(axes[0], f"{'LEFT' if through[0] < 0 else 'RIGHT'} side")


def mark_dipole(axes: list[Any], backdrop: Backdrop, pos: Array, ori: Array) -> None:
    """Mark a dipole of the head frame on the three slices."""
    ends = apply_trans(backdrop.from_head, [pos, pos + _DIPOLE_LENGTH * ori])
    for view, ax in zip(VIEWS, axes, strict=True):
        ax.plot(*ends[:, view].T, color=_MARK, lw=1.5)
        ax.plot(*ends[0, list(view)], "o", color=_MARK, mec="black", ms=7)


def draw_surfaces(axes: list[Any], overlay: Overlay, around: Array) -> None:
    """Draw the one or two views of the cortex that show most of a place in MNI space (m)."""
    side = "left" if around[0] < 0 else "right"
    face = "inner" if abs(around[0]) < _MESIAL else "outer"
    names = f"{side} {face}", "below" if around[2] < _BASAL else "above"
    for name, ax in zip(names[: len(axes)], axes, strict=True):
        places, shade = cortex_view(name)
        view = VIEWPOINTS[name]
        draw_cortex(ax, shade, overlay.strength(places), view.title, view.edges)
