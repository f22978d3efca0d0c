"""Open a recording, and refuse one that is not whole."""

from collections.abc import Sequence
from pathlib import Path

import mne
from mne.utils import use_log_level, warn

from .._utils import PathLike, Verbose, fill_doc, read_samples
from ._formats import ReadOptions, check_encoding, format_of, warn_of_truncation
from ._standardize import set_montage


@fill_doc
def read_recording(
    fname: PathLike,
    *,
    montage: PathLike | mne.channels.DigMontage | None = None,
    allow_truncated: bool = False,
    encoding: str | None = None,
    ch_names: Sequence[str] | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Open an EEG file without loading its samples.

    It takes EDF, BDF, Micromed, Nihon Kohden, Persyst, and whatever else MNE reads. The
    channels keep their names. Where a file has gaps, each join gets a
    ``BAD_gap`` annotation, and results also give the true time on the clock.

    Parameters
    ----------
    fname : path-like
        The file.
    montage : mne.channels.DigMontage | path-like | str | None
        The electrodes' positions, a file for `read_electrodes`, or the name of one of
        MNE's montages. Only channels without 10–20 names, such as numbered nets, need it.
    allow_truncated : bool
        Read what there is of a file that is shorter than its header says. A warning says
        how much that is, and a ``BAD_truncated`` annotation at the end how much is missing.
    encoding : str | None
        That of the notes in an EDF, Micromed, Nihon Kohden or Persyst file, such as
        ``"gbk"``, ``"shift_jis"`` or ``"cp1251"``. None reads UTF-8 and Western European
        text, and warns if it meets another.
    ch_names : list of str | None
        A name for each channel, in the file's order, if the file has none: Nihon Kohden's
        without its ``.21E``, or Persyst's without its channel map. A file's own names win.
    %(verbose)s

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
    if isinstance(ch_names, str):
        raise TypeError(
            "ch_names is one text. Give a list, with a name for each channel."
        )
    check_encoding(encoding)
    names = None if ch_names is None else tuple(map(str, ch_names))
    options = ReadOptions(allow_truncated, encoding, names)
    with use_log_level(verbose):
        try:
            raw = _open(path, options)
        except MemoryError:
            raise
        except Exception as error:  # MNE's readers fail on a broken file in every way
            cause = " ".join(str(error).split()).rstrip(".")
            if not isinstance(error, ValueError | OSError | ImportError | RuntimeError):
                cause = (
                    f"it is damaged, or is not a recording ({error!r}). Copy it again"
                )
            raise ValueError(f"Cannot read {path}: {cause}.") from error
        warn_of_truncation(path, raw)
        # MNE numbers the names that repeat, as "X-0" and "X-1".
        if names and not all(map(str.startswith, raw.ch_names, names)):
            warn(f"{path.name} names its own channels, so ch_names is not used.")
        if montage is not None:
            set_montage(raw, montage)
    return raw


def _open(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    if path.is_file() and not path.stat().st_size:
        raise ValueError("the file is empty. Copy or export it again")
    if path.is_dir() and not path.suffix:
        raise ValueError("it is a folder. Give one of its files")
    raw = format_of(path).open(path, options)
    read_samples(raw, [0], raw.n_times - 1, raw.n_times)  # fails if the end is missing
    return raw
