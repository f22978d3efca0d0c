"""Check a recording without looking for events in it."""

from typing import Any

import mne

from .._utils import Verbose, fill_doc
from ._blocks import Recording
from ._checks import SignalCheck
from ._filter import Band
from ._placing import make_layout


@fill_doc
def check_signal(
    raw: mne.io.BaseRaw,
    *,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> SignalCheck:
    """Find what in a recording is not the brain's signal, and when it was provoked.

    Every detector makes these checks itself, and keeps the result as
    ``Detections.signal_check``. This function gives it to your own script, without warnings.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, preloaded or not.
    picks : str | list | slice | None
        The channels to check, as in MNE. None is all the scalp channels.
    n_jobs : int | None
        The number of threads.
    %(verbose)s

    Returns
    -------
    SignalCheck
        The stretches and channels to leave out, with their causes; the periods of photic
        stimulation and hyperventilation; and suspected faults of the wiring.

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, _ = fd.simulate_recording(mishaps=[("calibration", 0, 15)], random_state=0)
    >>> check = fd.check_signal(raw, verbose=False)
    >>> list(check.seconds_by_cause), check.bads, check.wiring
    (['calibration'], [], [])
    """
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be one Raw, not {type(raw).__name__}. Open a file with "
            "read_recording."
        )
    with mne.use_log_level(verbose):
        recording = Recording(raw, make_layout(raw.info, picks))
        recording.find_usable(Band(None, None), n_jobs)
        return recording.signal_check
