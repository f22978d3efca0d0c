"""Files of electrode positions, whatever their layout, unit and axes."""

import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans, get_ras_to_neuromag_trans
from mne.utils import use_log_level, warn

from ..._utils import Array, PathLike, Verbose, fill_doc, list_names
from .._layout import MIN_ELECTRODES
from .._names import is_numbered, standard_fiducials, standard_positions
from .._placing import label_channels
from ._cells import Row, to_number
from ._coordsystem import Frame, read_frame
from ._tables import column_name, is_missing, read_text, split_rows

_READ_BY_MNE = (".elc", ".loc", ".locs", ".eloc", ".bvef", ".elp", ".csd")
_NAME_COLUMNS = ("name", "label", "labels", "electrode", "channel", "ch_name", "site")
_FIDUCIALS = (
    ("nas", "nasion", "fidnz", "nz"),
    ("lpa", "fidt9", "lhj"),
    ("rpa", "fidt10", "rhj"),
)
# Without a header: how a row begins, in text and numbers; its name's column; its x's
_LAYOUTS = (
    ("tnnnt", 4, 1),
    ("nnnnt", 4, 1),
    ("tnnn", 0, 1),
    ("ntnnn", 1, 2),
    ("nnnt", 3, 0),
    ("nnnn", 0, 1),
)
_RADII = (0.045, 0.14)  # m, from a newborn's head to well over an adult's


def as_montage(montage: Any) -> mne.channels.DigMontage:
    """Return a montage, given one, the name of one of MNE's, or a file."""
    if isinstance(montage, mne.channels.DigMontage):
        return montage
    if isinstance(montage, str) and not Path(montage).exists():
        name = montage.replace("standard_", "colin27_")
        if name in mne.channels.get_builtin_montages():
            return mne.channels.make_standard_montage(name)
        raise FileNotFoundError(
            f"The montage {montage} is no file, and is not among "
            "mne.channels.get_builtin_montages()."
        )
    return read_electrodes(montage)


@fill_doc
def read_electrodes(
    fname: PathLike, *, verbose: Verbose = None
) -> mne.channels.DigMontage:
    """Read electrode positions from a file.

    The unit follows from the size of the head, whatever the file declares. Which way
    the axes point follows from the fiducials, from 10–20 names, or from a BIDS
    ``coordsystem.json`` beside the file.

    Parameters
    ----------
    fname : path-like
        A table with a name and x, y and z in each row (BIDS ``electrodes.tsv``, CSV,
        SimNIBS's CSV, ``.sfp``, ``.xyz``), or an ``.elc``, ``.locs`` or ``.bvef`` file.
    %(verbose)s

    Returns
    -------
    mne.channels.DigMontage
        The positions in the file's own frame (m), with fiducials, which are estimated
        if there are none and the frame is not the head frame.
    """
    path = Path(fname).expanduser()
    with use_log_level(verbose):
        try:
            text = read_text(path)
            by_mne = path.suffix.lower() in _READ_BY_MNE
            points = (
                _read_by_mne(text, path) if by_mne else _read_table(split_rows(text))
            )
            return _make_montage(points, read_frame(path))
        except ValueError as error:
            raise ValueError(
                f"Cannot read {path}: {str(error).rstrip('.')}."
            ) from error


def _read_by_mne(text: str, path: Path) -> dict[str, Array]:
    with tempfile.TemporaryDirectory() as folder:
        clean = Path(folder) / f"positions{path.suffix.lower()}"
        clean.write_text(text.replace("\n\n", "\n"), "utf-8")
        size = None if clean.suffix == ".elc" else 0.095
        try:
            given = mne.channels.read_custom_montage(clean, size).get_positions()
        except Exception as error:  # its readers fail on a broken file in every way
            raise ValueError(
                f"it is not a valid {path.suffix} file ({error})"
            ) from error
    fiducials = {
        key: given[key] for key in ("nasion", "lpa", "rpa") if given[key] is not None
    }
    return dict(given["ch_pos"]) | fiducials


def _first_of_its_kind(rows: list[Row], whole: int) -> int:
    """Go back from the first whole row over damaged ones, which must not pass for a title."""
    first = whole
    while first and len(cells := rows[first - 1][1]) == len(rows[whole][1]):
        if sum(to_number(cell) is not None or is_missing(cell) for cell in cells) < 2:
            break
        if sum(map(bool, cells)) < len(cells) - 1:
            break  # a title, which a spreadsheet has padded
        first -= 1
    return first


def _find_columns(rows: list[Row]) -> tuple[int, int, list[int]]:
    """Return the first row of data, the column of the names, and those of x, y and z."""
    for i, (_, cells) in enumerate(rows):
        header = [column_name(cell) for cell in cells]
        if {"x", "y", "z"} <= set(header):
            xyz = [header.index(axis) for axis in "xyz"]
            named = [header.index(name) for name in _NAME_COLUMNS if name in header]
            others = [k for k in range(len(header)) if k not in xyz]
            if others:
                return i + 1, (named + others)[0], xyz
        kinds = "".join(
            "t" if to_number(cell) is None else "n" for cell in cells if cell
        )
        for start, name, x in _LAYOUTS:
            # Text on both sides is SimNIBS's kind and name, or a name and a remark.
            simnibs = cells[0].lower().endswith(("electrode", "fiducial"))
            if kinds.startswith(start) and (start != "tnnnt" or simnibs):
                return _first_of_its_kind(rows, i), name, [x, x + 1, x + 2]
    raise ValueError(
        "no row has a name with x, y and z. Add the header 'name, x, y, z'"
    )


def _at_standard_places(names: list[str]) -> dict[str, Array]:
    standard, labels = (
        standard_positions(),
        {} if is_numbered(names) else label_channels(names),
    )
    return {
        name: standard[label.electrode]
        for name, label in labels.items()
        if label.electrode in standard
    }


def _read_table(rows: list[Row]) -> dict[str, Array]:
    first, named, xyz = _find_columns(rows)
    points, unplaced = {}, []
    for line, cells in rows[first:]:
        if first and cells == rows[first - 1][1]:
            continue
        name, *values = ((cells + [""] * 9)[k] for k in (named, *xyz))
        numbers = [to_number(value) for value in values]
        if cells[0].lower() == "fiducial" and name.lower() not in sum(_FIDUCIALS, ()):
            continue  # such as the inion, which is an electrode too
        if name in points:
            raise ValueError(f"line {line} has {name!r} again. Keep one of them")
        if name and (any(map(is_missing, values)) or numbers == [0, 0, 0]):
            unplaced.append(name)
        elif not name or None in numbers:
            raise ValueError(f"line {line} is not a name with three numbers: {cells}")
        elif name.lower() != "headshape":
            points[name] = np.array(numbers, float)
    if not points and len(standard := _at_standard_places(unplaced)) >= MIN_ELECTRODES:
        warn("The file has names but no positions, so the standard ones are used.")
        return standard
    if unplaced:
        warn(
            f"The file has no position for {list_names(unplaced)}, which we leave out."
        )
    return points


def _take_fiducials(points: dict[str, Any]) -> Array | None:
    """Remove the three fiducials from the points, and return them if all are there."""
    spelled = {name.lower(): name for name in points}
    names = [
        next((spelled[n] for n in kind if n in spelled), "") for kind in _FIDUCIALS
    ]
    return np.array([points.pop(name) for name in names], float) if all(names) else None


def _in_metres(size: float) -> float:
    """Return the factor that makes a radius that of a head."""
    for factor in (1, 0.01, 0.001):
        if _RADII[0] < factor * size < _RADII[1]:
            return factor
    if 0.9 < size < 1.1:  # the unit sphere
        return 0.095 / size
    raise ValueError(f"the head's radius is {size:.3g}, which is none in m, cm or mm")


def _make_montage(points: dict[str, Array], frame: Frame) -> mne.channels.DigMontage:
    fiducials = _take_fiducials(points)
    if len(points) < MIN_ELECTRODES:
        raise ValueError(
            f"it places {len(points)} electrodes, and {MIN_ELECTRODES} are needed"
        )
    pos = np.array(list(points.values()))
    design = np.column_stack([2 * pos, np.ones(len(pos))])
    center = np.linalg.lstsq(design, (pos**2).sum(1))[0][:3]
    factor = _in_metres(float(np.median(np.linalg.norm(pos - center, axis=1))))
    ch_pos = dict(zip(points, factor * pos, strict=True))
    if fiducials is not None:
        fiducials = factor * fiducials
    elif (fiducials := _take_fiducials(dict(frame.landmarks))) is not None:
        fiducials = fiducials * _in_metres(
            float(np.linalg.norm(fiducials[1] - fiducials[2])) / 2
        )
    estimate = _standard_to_own(ch_pos)
    if fiducials is None and estimate is not None:
        moved = np.linalg.norm(
            apply_trans(estimate, standard_fiducials()) - standard_fiducials(), axis=1
        )
        fiducials = (
            apply_trans(estimate, standard_fiducials()) if moved.max() > 0.03 else None
        )
    if fiducials is None:
        if estimate is None and frame.x_points == "forward":
            ch_pos = {name: np.array([-y, x, z]) for name, (x, y, z) in ch_pos.items()}
        elif estimate is None and frame.x_points is None:
            warn(
                "The file has neither fiducials nor 10–20 names, so x is taken to point "
                "to the right ear and y to the nose. If not, add rows NAS, LPA and RPA."
            )
        return mne.channels.make_dig_montage(ch_pos, coord_frame="head")
    if (
        apply_trans(get_ras_to_neuromag_trans(*fiducials), factor * pos)[:, 2].mean()
        < -0.01
    ):
        raise ValueError(
            "the electrodes lie below the fiducials, so left and right are swapped. "
            "Negate one axis, or exchange LPA and RPA"
        )
    return mne.channels.make_dig_montage(ch_pos, *fiducials, coord_frame="unknown")


def _standard_to_own(ch_pos: dict[str, Array]) -> Array | None:
    """Return the similarity from the standard cap to this one, if it has 10–20 names."""
    standard = standard_positions()
    pairs = [
        (standard[label.electrode], ch_pos[name])
        for name, label in label_channels(list(ch_pos)).items()
        if label.electrode in standard
    ]
    if len(pairs) < MIN_ELECTRODES or is_numbered(ch_pos):
        return None
    source, target = np.swapaxes(pairs, 0, 1)
    a, b = source - source.mean(0), target - target.mean(0)
    left, values, right = np.linalg.svd(b.T @ a)
    if np.linalg.det(left @ right) < 0:
        raise ValueError(
            "its electrodes are a mirror image of their names, so left and right are "
            "swapped. Negate one axis"
        )
    affine = np.eye(4)
    affine[:3, :3] = left @ right * values.sum() / (a**2).sum()
    affine[:3, 3] = target.mean(0) - affine[:3, :3] @ source.mean(0)
    return affine
