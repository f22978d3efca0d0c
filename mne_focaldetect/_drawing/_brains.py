"""Sources on pictures of a brain."""

from typing import Any

import numpy as np
from matplotlib import colormaps

from .._utils import Array
from ._figure import label_view

SOURCE_COLORS = "YlOrRd"
_AMBIENT = 0.4  # the light on cortex that faces away
_OPACITY = (0.35, 0.85)  # of an overlay on a slice, at its edge and at its peak


def _colors(strength: Array) -> Array:
    return colormaps[SOURCE_COLORS](0.1 + 0.8 * np.clip(strength, 0, 1))


def draw_slice(ax: Any, image: Array, strength: Array, extent: Array) -> None:
    """Draw an MRI slice of 0 to 1, coloured where ``strength`` is 0 to 1, not below."""
    gray = np.clip(image, 0, 1)[..., None]
    opacity = np.interp(strength, [0, 1], _OPACITY, left=0)[..., None]
    mixed = (1 - opacity) * gray + opacity * _colors(strength)[..., :3]
    ax.imshow(mixed, origin="lower", extent=extent)
    ax.set(xlim=extent[:2], ylim=extent[2:])


def draw_cortex(
    ax: Any, shade: Array, strength: Array, title: str, edges: tuple[str, str]
) -> None:
    """Draw a lit cortex, coloured in the same way, with what lies at its two edges."""
    pixels = np.where(strength[..., None] >= 0, _colors(strength), 0.88)
    pixels[..., :3] *= _AMBIENT + (1 - _AMBIENT) * np.nan_to_num(shade)[..., None]
    pixels[..., 3] = np.isfinite(shade)
    ax.imshow(pixels, origin="lower")
    label_view(ax, title, edges)
