"""MNE's objects among an estimator's parameters, as plain values and back."""

import json
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.utils import use_log_level

from ._typing import Array


def _as_bytes(write: Callable[[Path], None], name: str) -> Array:
    with tempfile.TemporaryDirectory() as folder, use_log_level("error"):
        write(path := Path(folder) / name)
        return np.fromfile(path, np.uint8)


def _from_bytes(read: Callable[[Path], Any], content: Array, name: str) -> Any:
    with tempfile.TemporaryDirectory() as folder, use_log_level("error"):
        content.tofile(path := Path(folder) / name)
        return read(path)


def _encode_forward(forward: mne.Forward) -> dict[str, Any]:
    write = partial(mne.write_forward_solution, fwd=forward)
    state: dict[str, Any] = {"fif": _as_bytes(write, "head-fwd.fif"), "turned": None}
    state["points"] = forward["source_rr"]  # FIF would round them, and so move the grid
    if forward["surf_ori"]:  # a FIF file holds only the gain before the conversion
        state["turned"] = {
            "fixed": bool(mne.forward.is_fixed_orient(forward)),
            "gain": forward["sol"]["data"],
            "directions": forward["source_nn"],
        }
    return state


def _decode_forward(state: dict[str, Any]) -> mne.Forward:
    forward = _from_bytes(mne.read_forward_solution, state["fif"], "head-fwd.fif")
    if turned := state["turned"]:
        forward = mne.convert_forward_solution(
            forward, surf_ori=True, force_fixed=turned["fixed"], verbose="error"
        )
        forward["sol"]["data"], forward["source_nn"] = (
            turned["gain"],
            turned["directions"],
        )
    forward["source_rr"] = state["points"]
    return forward


def encode_object(value: Any) -> dict[str, Any] | None:
    """Return a head, a covariance, an Info or a slice as plain values; else None."""
    if isinstance(value, slice):
        ends = (value.start, value.stop, value.step)
        return {"type": "slice", "ends": [e if e is None else int(e) for e in ends]}
    if isinstance(value, mne.Forward):
        return {"type": "forward", **_encode_forward(value)}
    if isinstance(value, mne.bem.ConductorModel):
        # MNE's named constants are no plain numbers until they have been through JSON.
        text = json.dumps(value, default=lambda array: array.tolist())
        return {"type": "sphere", "json": text}
    if isinstance(value, mne.Covariance):
        fields = [value.data, list(value.ch_names), list(value["bads"])]
        return {"type": "covariance", "fields": fields, "nfree": int(value["nfree"])}
    if isinstance(value, mne.Info):  # a saved estimator must not name the patient
        write = partial(mne.io.write_info, info=value.copy().anonymize(verbose="error"))
        return {"type": "info", "fif": _as_bytes(write, "cap-info.fif")}
    return None


def decode_object(state: dict[str, Any]) -> Any:
    """Rebuild what `encode_object` was given."""
    match state["type"]:
        case "slice":
            return slice(*state["ends"])
        case "forward":
            return _decode_forward(state)
        case "sphere":
            fields = json.loads(state["json"])
            arrays = {
                k: np.array(fields[k]) for k in ("r0", "mu", "lambda") if k in fields
            }
            return mne.bem.ConductorModel(fields | arrays)
        case "covariance":
            return mne.Covariance(*state["fields"], [], state["nfree"], verbose="error")
        case "info":
            return _from_bytes(mne.io.read_info, state["fif"], "cap-info.fif")
    raise ValueError(f"The file holds an unknown {state['type']!r}. It may be damaged.")
