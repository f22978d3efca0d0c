"""From the file to a Raw."""

from pathlib import Path

import mne

from ...._utils import open_mended_edf, scale_edf_channels
from .._encodings import Decoder
from .._gaps import annotate_gaps
from .._generic import held_warnings, repeat_warnings, warn_of_lost_start
from .._options import ReadOptions
from .._truncation import annotate_truncated, refuse_truncated
from ._header import HIDDEN_LABEL, MendedFile, read_header
from ._notes import as_annotations, read_notes
from ._units import unit_corrections


def open_edf(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    """Open an EDF or BDF file, in volts and with its gaps marked."""
    header = read_header(path)
    n_records, promised = header.count_records(), int(header.main["records"])
    signals = [s for i, s in enumerate(header.signals) if i not in header.note_signals]
    if not signals:
        raise ValueError(
            "it holds annotations alone. Give it to read_events or --marks"
        )
    if not n_records:
        raise ValueError("it holds a header but no data. Copy or export it again")
    header.check_ranges()
    seconds = header.record_seconds or 1.0  # as MNE takes it
    missing = max(promised - n_records, 0) * seconds
    detail = f", with {n_records} of its {promised} records"
    refuse_truncated(n_records * seconds, missing, options, detail)
    with held_warnings() as messages, MendedFile(header) as view:
        raw = open_mended_edf(view, header.is_bdf, exclude=[HIDDEN_LABEL])
    repeat_warnings(path, messages)
    scale_edf_channels(
        raw, unit_corrections(raw, [signal["unit"] for signal in signals])
    )
    raw.set_meas_date(header.start())
    if raw.info["meas_date"] is None:
        start = (header.main[name].decode("latin-1") for name in ("date", "time"))
        warn_of_lost_start(path, " ".join(start))
    events, gaps = read_notes(header, Decoder(options.encoding))
    raw.set_annotations(as_annotations(events, raw.ch_names))
    annotate_gaps(raw, *gaps.T)
    annotate_truncated(raw, missing)
    return raw
