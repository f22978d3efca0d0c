"""Open a recording, and refuse one that is not whole."""

import warnings
from pathlib import Path
from typing import Any

import mne
from mne.utils import logger, use_log_level, warn

from .._utils._internals import read_samples
from .._utils._typing import PathLike, Verbose
from ._formats import _edf
from ._standardize import set_montage

_ALLOW = (
    "Copy it again, or read what there is with allow_truncated=True (--allow-truncated)"
)


def read_recording(
    fname: PathLike,
    *,
    montage: PathLike | mne.channels.DigMontage | None = None,
    allow_truncated: bool = False,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Open an EEG file of any format that MNE reads, without loading its samples.

    The channels keep their names. Where an EDF+D file has gaps, each join gets a
    ``BAD_gap`` annotation, and results also give the true time on the clock.

    Parameters
    ----------
    fname : path-like
        The file.
    montage : mne.channels.DigMontage | path-like | str | None
        The electrodes' positions, a file for `read_electrodes`, or the name of one of
        MNE's montages. Only channels without 10–20 names, such as numbered nets, need it.
    allow_truncated : bool
        Read what there is of a file that is shorter than its header says.
    verbose : bool | str | int | None
        The level of MNE's logger during the call.

    Returns
    -------
    mne.io.Raw
        The recording.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is empty, truncated or not a recording.
    """
    if isinstance(fname, mne.io.BaseRaw):
        raise TypeError("This Raw is open already. Pass it to an estimator as it is.")
    path = Path(fname).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Check the path.")
    with use_log_level(verbose):
        try:
            raw = _open(path, allow_truncated)
        except MemoryError:
            raise
        except Exception as error:  # MNE's readers fail on a broken file in every way
            cause = " ".join(str(error).split()).rstrip(".")
            if not isinstance(error, ValueError | OSError | ImportError | RuntimeError):
                cause = f"it is damaged, or is not a recording ({error!r})"
            raise ValueError(f"Cannot read {path}: {cause}.") from error
        if montage is not None:
            set_montage(raw, montage)
    return raw


def _open(path: Path, allow_truncated: bool) -> mne.io.BaseRaw:
    if path.is_file() and not path.stat().st_size:
        raise ValueError("the file is empty. Copy or export it again")
    if path.is_dir() and not path.suffix:
        raise ValueError("it is a folder. Give one of its files")
    options: dict[str, Any] = {}
    header = None
    if path.suffix.lower() in (".edf", ".bdf"):
        header = _edf.read_header(path)
        n_records = _edf.count_records(path, header)
        if not n_records:
            raise ValueError("it holds a header but no data. Copy or export it again")
        if n_records < header.n_records and not allow_truncated:
            raise ValueError(
                f"it is truncated, with {n_records} of its {header.n_records} records. "
                + _ALLOW
            )
        options["encoding"] = "utf8"
    elif path.suffix.lower() == ".data":  # Nicolet's header has no channel types
        options["ch_type"] = "eeg"

    # A truncated FIF only warns, and only if the logger lets it.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            raw = mne.io.read_raw(path, verbose="warning", **options)
        except Exception as error:
            if "latin1" not in str(error):
                raise
            options["encoding"] = "latin1"  # older recorders' accents
            raw = mne.io.read_raw(path, verbose="warning", **options)
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    if any("Invalid tag" in text for text in messages) and not allow_truncated:
        raise ValueError(f"it is truncated. {_ALLOW}")
    read_samples(raw, [0], raw.n_times - 1, raw.n_times)  # fails if the end is missing

    if header and (n_gaps := _edf.mark_gaps(raw, path, header, options["encoding"])):
        logger.info(f"{path.name} has {n_gaps} gaps in time, marked as BAD_gap.")
        messages = [text for text in messages if "annotation(s)" not in text]
    for text in messages:
        if "naming conventions" not in text:
            warn(f"{path.name}: {text}")
    return raw
