"""From a user's ``head_model`` to a lead field."""

from typing import Any
from weakref import WeakValueDictionary

import joblib
import mne
import numpy as np

from .._utils import Array, StrOptions
from ..recording import Layout, given_positions, label_channels
from ._frames import attached_to_mni
from ._lead_field import LeadField
from ._sampled import SampledField
from ._sphere import SphereField
from ._template import TEMPLATE, shared_template, template_field

HEAD_MODEL_TYPES: list[Any] = [
    None,
    StrOptions({TEMPLATE}),
    mne.bem.ConductorModel,
    mne.Forward,
]
# A recording's discharges and its seizures are saved with the same head, of 10 MB or more.
_restored: WeakValueDictionary[str, SampledField] = WeakValueDictionary()


def make_lead_field(head_model: Any, layout: Layout) -> LeadField:
    """Return the lead field of ``head_model`` at the electrodes of ``layout``."""
    if head_model is None:
        return SphereField.fitted(layout.pos)
    if isinstance(head_model, str) and head_model == TEMPLATE:
        return template_field(layout)
    if isinstance(head_model, mne.Forward):
        return _from_forward(head_model, layout)
    if isinstance(head_model, mne.bem.ConductorModel) and head_model["is_sphere"]:
        return _from_sphere(head_model, layout)
    raise TypeError(
        "head_model must be None, 'template', a sphere from mne.make_sphere_model or an "
        f"mne.Forward, not {head_model!r}. Turn a BEM into a Forward with "
        "mne.make_forward_solution."
    )


def restore_lead_field(state: dict[str, Any]) -> LeadField:
    """Rebuild a lead field from its `LeadField.state`, or share one that is in use."""
    if TEMPLATE in state:
        return shared_template(**state[TEMPLATE])
    if "gain" not in state:
        return SphereField(**state)
    key = joblib.hash(state)
    if (field := _restored.get(key)) is None:
        field = _restored[key] = SampledField(**state)
    return field


def _from_sphere(sphere: mne.bem.ConductorModel, layout: Layout) -> SphereField:
    layers = sphere["layers"]
    if not layers:
        raise ValueError(
            "The sphere has no shells, which EEG needs. Pass head_radius to "
            "mne.make_sphere_model."
        )
    radii = np.array([layer["rad"] for layer in layers])
    off = np.abs(np.linalg.norm(layout.pos - sphere["r0"], axis=1) - radii[-1])
    if np.median(off) > 0.2 * radii[-1]:
        raise ValueError(
            f"The electrodes lie a median {1e3 * np.median(off):.0f} mm from the "
            "sphere's surface. Check its r0 and head_radius, or fit it with "
            "head_model=None."
        )
    sigmas = np.array([layer["sigma"] for layer in layers])
    return SphereField(layout.pos, sphere["r0"], radii, sigmas)


def forward_gain(forward: mne.Forward, layout: Layout) -> tuple[Array, Array]:
    """Return the gain (n_sources, 3, n_electrodes), and the sources that have one."""
    frames = mne.io.constants.FIFF
    if forward["coord_frame"] != frames.FIFFV_COORD_HEAD:
        raise ValueError(
            "The Forward is not in the head frame. Compute it with "
            "mne.make_forward_solution."
        )
    labels = label_channels(list(given_positions(forward["info"])))
    names = {label.electrode: name for name, label in labels.items()}
    rows = [forward["sol"]["row_names"].index(names[e]) for e in layout.electrodes]
    gain = forward["sol"]["data"][rows].T
    # Whatever the orientations of the columns, source_nn holds them in the head frame.
    n_sources = forward["nsource"]
    directions = forward["source_nn"].reshape(n_sources, -1, 3)
    gain = directions.mT @ gain.reshape(n_sources, -1, len(rows))
    return gain, np.isfinite(gain).all((1, 2))  # MNE gives NaN at a sphere's centre


def _from_forward(forward: mne.Forward, layout: Layout) -> SampledField:
    gain, finite = forward_gain(forward, layout)
    free = not mne.forward.is_fixed_orient(forward)
    volume = free and forward["src"].kind in ("volume", "discrete")
    to_mri = np.linalg.inv(forward["mri_head_t"]["trans"])
    mri_to_mni = attached_to_mni(forward)
    to_mni = None if mri_to_mni is None else mri_to_mni @ to_mri
    points = forward["source_rr"][finite]
    return SampledField(points, gain[finite], volume, to_mri, to_mni)
