"""The annotation file of SzCORE, the benchmark of seizure detectors."""

from ...._utils import PathLike, atomic_write, fill_doc
from ..._base import Detections, check_seizures

_HEADER = "onset duration eventType confidence channels dateTime recordingDuration"


@fill_doc
def write_szcore(
    fname: PathLike, seizures: Detections, overwrite: bool = False
) -> None:
    """Write seizures as SzCORE's table: a row ``sz`` for each, or else one ``bckg``.

    ``dateTime`` is ``n/a``, since a date can identify a patient. So is ``confidence``,
    since the score is no calibrated probability.

    Parameters
    ----------
    fname : path-like
        The file, by convention ending in ``.tsv``.
    seizures : Detections
        From a `SeizureDetector`.
    %(overwrite)s
    """
    check_seizures(seizures)
    whole = seizures.recording_duration
    events = [
        (*span, "sz") for span in zip(seizures.onsets, seizures.durations, strict=True)
    ]
    rows = [
        f"{onset:.2f} {duration:.2f} {kind} n/a n/a n/a {whole:.2f}"
        for onset, duration, kind in events or [(0, whole, "bckg")]
    ]
    with atomic_write(fname, overwrite) as draft:
        text = "".join(f"{row}\n" for row in [_HEADER, *rows]).replace(" ", "\t")
        draft.write_text(text, "utf-8", newline="\n")
