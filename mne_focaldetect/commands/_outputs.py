"""The files that one recording's results are written to."""

import json
import re
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from .._io import atomic_write
from .._typing import Array
from ..detect import Detections, Focus

_SUFFIXES = ("events.tsv", "events.json", "detections.h5", "seizures.h5")
_FORMULA = re.compile(r"[\s\"]*([=@+]|-(?![\d.]+$))")
_COLUMNS = {  # name: (description, unit)
    "onset": ("Start of the event, from the first sample.", "s"),
    "duration": ("Length of the event.", "s"),
    "trial_type": ("discharge or seizure.", None),
    "peak_time": ("Peak of the event, from the first sample.", "s"),
    "x": ("Dipole position in MNE's head frame, toward the right ear.", "m"),
    "y": ("Dipole position, toward the nose.", "m"),
    "z": ("Dipole position, upward.", "m"),
    "ori_x": ("Unit direction of the dipole, along x.", None),
    "ori_y": ("Unit direction of the dipole, along y.", None),
    "ori_z": ("Unit direction of the dipole, along z.", None),
    "amplitude": ("Dipole moment.", "A*m"),
    "dominance": ("Share of the energy in the first spatial component.", None),
    "residual": ("Share of the map's energy that the dipole leaves.", None),
    "score": ("The detector's confidence, on the scale of its threshold.", None),
    "focal": ("False if the field is bilateral, so that x, y, z is no source.", None),
    "region": ("Side and lobe of this event's own dipole.", None),
    "mri_x": ("Dipole position in the MRI frame of the Forward, rightward.", "m"),
    "mri_y": ("The same, forward.", "m"),
    "mri_z": ("The same, upward.", "m"),
    "clock_time": ("Peak since the recording began, its gaps counted.", "s"),
    "peak_width": ("Time between the feet of the sharp peak.", "s"),
    "sharpness": ("Reciprocal of the peak's width at half height.", "1/s"),
    "relative_width": ("Peak width over the period of the waves before it.", None),
    "asymmetry": ("Fall less rise, over their sum, at half height.", None),
    "after_wave": ("Slow wave after the peak, over the peak's height.", None),
    "disturbance": ("RMS after the peak, over the RMS before it.", None),
    "prominence": ("Height of the peak, over the RMS before it.", None),
    "frequency": ("Dominant frequency of a seizure.", "Hz"),
    "focus": ("Number of the discharge's focus in Foci, from 1.", None),
}


@dataclass(frozen=True)
class Results:
    """What was found in one recording."""

    discharges: Detections
    foci: list[Focus]
    seizures: Detections


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table as BIDS has it, with no text that a spreadsheet would run."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    texts = table.select_dtypes(["object", "str"]).map(inert)
    table.assign(**texts).rename(columns=inert).to_csv(
        path,
        sep="\t",
        na_rep="n/a",
        float_format="%.6g",
        index=False,
        lineterminator="\n",
    )


def result_paths(folder: Path, stem: str) -> list[Path]:
    """Return the files that `write_results` writes."""
    return [folder / f"{stem}_{suffix}" for suffix in _SUFFIXES]


def _events_table(results: Results) -> pd.DataFrame:
    discharges = results.discharges.to_data_frame()
    focus = np.full(len(discharges), np.nan)
    for number, one in enumerate(results.foci, 1):
        focus[np.isin(results.discharges.times, one.detections.times)] = number
    table = pd.concat(
        [discharges.assign(focus=focus), results.seizures.to_data_frame()]
    )
    table = table.reindex(columns=list(_COLUMNS)).sort_values("onset", kind="stable")
    for name in (
        "onset",
        "duration",
        "peak_time",
        "clock_time",
    ):  # also right after days
        table[name] = table[name].map("{:.4f}".format)
    return table


def _place(pos: Array) -> list[float] | None:
    return pos.round(5).tolist() if np.isfinite(pos).all() else None


def _sidecar(results: Results, source: str) -> dict[str, Any]:
    columns = {
        name: {"Description": text} | ({"Units": unit} if unit else {})
        for name, (text, unit) in _COLUMNS.items()
    }
    foci = [
        {
            "Number": number,
            "Region": focus.region,
            "Discharges": len(focus.detections),
            "RatePerMinute": round(focus.rate, 3),
            "Position": _place(focus.pos),
            "PositionInMRI": _place(focus.pos_mri),
        }
        for number, focus in enumerate(results.foci, 1)
    ]
    return columns | {
        "Source": source,
        "GeneratedBy": {"Name": "mne-focaldetect", "Version": __version__},
        "Parameters": [results.discharges.parameters, results.seizures.parameters],
        "UsableDuration": round(results.discharges.usable_duration, 3),
        "ChannelsLeftOut": results.discharges.left_out,
        "Foci": foci,
    }


def write_results(
    results: Results, source: str, paths: list[Path], overwrite: bool
) -> None:
    """Write the files, none of which appears before all of them are complete."""
    with ExitStack() as stack:
        table, sidecar, discharges, seizures = (
            stack.enter_context(atomic_write(path, overwrite)) for path in paths
        )
        write_table(_events_table(results), table)
        sidecar.write_text(
            json.dumps(_sidecar(results, source), indent=2) + "\n", "utf-8"
        )
        results.discharges.save(discharges)
        results.seizures.save(seizures)
