"""The lead field of the average head, stretched to fit a cap."""

from functools import cached_property
from typing import Any, cast
from weakref import WeakValueDictionary

import mne
import numpy as np
from mne.transforms import Transform, apply_trans
from mne.utils import logger

from .._utils import Array, Arrays, cached_arrays, digest, is_cached, writable_cache
from ..recording import Layout
from ._fdm import make_fdm_forward
from ._kernels import Model
from ._mni import code_digest, fit_cap
from ._sampled import SampledField, make_lattice
from ._solved import is_usual, usual_gain, usual_to_mni
from ._voxels import VoxelHead

TEMPLATE = "template"
_OFF_SCALP = 0.01  # m: a median beyond it means that the cap has no head's shape
# So that a recording's detectors share one
_IN_USE: WeakValueDictionary[bytes, "TemplateField"] = WeakValueDictionary()


def describe_solving() -> str:
    """Return what to say of the wait for the template."""
    if writable_cache():
        return "Solving the template head for this montage. Later runs will reuse it."
    return (
        "Solving the template head for this montage. For later runs to reuse it, set "
        "MNE_FOCALDETECT_CACHE to a folder that can be written."
    )


def solve_template(pos: Array, to_mni: Array) -> Arrays:
    """Return the sources' ``points`` and their ``gain`` (n, 3, n_electrodes) under a cap."""
    logger.info(describe_solving())
    head = VoxelHead.template()
    stretch = np.diag([*1 / np.linalg.norm(to_mni[:3, :3], axis=1), 1])
    head.affine = stretch @ head.affine
    to_mri = stretch @ to_mni  # which is rigid
    on_scalp = head._skin.project(apply_trans(to_mri, pos))
    on_scalp = apply_trans(np.linalg.inv(to_mri), on_scalp)
    if (off := np.median(np.linalg.norm(on_scalp - pos, axis=1))) > _OFF_SCALP:
        raise ValueError(
            f"The electrodes lie a median {1e3 * off:.0f} mm from the template's "
            "scalp, even at the best fit. Check their positions, or use a sphere as "
            "the head model."
        )
    names = [str(number) for number in range(len(pos))]
    ch_pos = dict(zip(names, on_scalp, strict=True))
    montage = mne.channels.make_dig_montage(ch_pos, coord_frame="head")
    info = mne.create_info(names, 1000.0, "eeg").set_montage(montage, verbose="error")
    trans = Transform("head", "mri", to_mri)
    forward = make_fdm_forward(info, trans, head.make_source_space(), head)
    gain = forward["sol"]["data"].T.reshape(-1, 3, len(pos))
    points = np.ascontiguousarray(forward["source_rr"], float)
    return {"points": points, "gain": np.ascontiguousarray(gain, np.float32)}


def _key(electrodes: list[str], pos: Array) -> bytes:
    return digest(code_digest(), "\t".join(electrodes).encode(), pos.round(6).tobytes())


class TemplateField(SampledField):
    """The template's lead field under a cap. Its MRI frame is MNI's.

    The cap determines it, so a file holds the cap in place of megabytes of gain. That is
    taken from the cache, or solved, when it is first needed.
    """

    to_mni: Array

    def __init__(self, electrodes: list[str], pos: Array, to_mni: Array) -> None:
        self.electrodes, self.pos = electrodes, pos
        self.to_mri = self.to_mni = to_mni
        self.n_electrodes, self.volume = len(electrodes), True

    def _make_lattice(self) -> Arrays:
        shipped = is_usual(self.electrodes, self.pos)
        if shipped and np.allclose(self.to_mni, usual_to_mni()):
            sources = usual_gain(self.electrodes)
        else:
            sources = solve_template(self.pos, self.to_mni)
        return sources | cast(Arrays, make_lattice(**sources))

    @cached_property
    def solved(self) -> SampledField:
        """The gain on its lattice."""
        key = _key(self.electrodes, self.pos)
        lattice = cached_arrays("forward", key, self._make_lattice)
        points = lattice.pop("points")
        gain = lattice["gain"][: len(points)]
        return SampledField(points, gain, True, self.to_mni, self.to_mni, lattice)

    @cached_property
    def model(self) -> Model:  # type: ignore[override]
        """What the compiled kernels need."""
        return self.solved.model

    @cached_property
    def points(self) -> Array:  # type: ignore[override]
        """The sources, in the head frame (m)."""
        return self.solved.points

    @cached_property
    def grid(self) -> Array:  # type: ignore[override]
        """Where a global search looks."""
        return self.solved.grid

    def state(self) -> dict[str, Any]:
        """Return the arguments of `shared_template`, under a key that tells the kind."""
        return {
            TEMPLATE: {
                "electrodes": self.electrodes,
                "pos": self.pos,
                "to_mni": self.to_mni,
            }
        }


def shared_template(
    electrodes: list[str], pos: Array, to_mni: Array | None = None
) -> TemplateField:
    """Return the template under a cap, which may not be solved yet."""
    key = _key(electrodes, pos)
    if (field := _IN_USE.get(key)) is None:
        if to_mni is None:
            usual = is_usual(electrodes, pos)
            to_mni = usual_to_mni() if usual else fit_cap(electrodes, pos)
        field = _IN_USE[key] = TemplateField(list(electrodes), pos, to_mni)
    return field


def is_template_solved(layout: Layout) -> bool:
    """Tell whether `template_field` will only have to read a file."""
    cap = layout.electrodes, layout.pos
    return is_usual(*cap) or is_cached("forward", _key(*cap))


def template_field(layout: Layout) -> SampledField:
    """Return the template's lead field, solved once for a cap."""
    field = shared_template(layout.electrodes, layout.pos)
    _ = (
        field.solved
    )  # now, so that a cap which does not fit is refused before any analysis
    return field
