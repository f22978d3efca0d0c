"""The header's fields, and a copy of it that MNE accepts."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from ...._utils import Array
from .._options import check_channel_count

# The fields, with their bytes
_MAIN = {
    "version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8, "size": 8, "kind": 44,
    "records": 8, "seconds": 8, "signals": 4,
}  # fmt: skip
_SIGNAL = {
    "label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "digital_low": 8,
    "digital_high": 8, "filters": 80, "samples": 8, "spare": 32,
}  # fmt: skip
_RANGES = ("low", "high", "digital_low", "digital_high")
_NUMBER = re.compile(rb"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?0*\d\d?)?")
_BLOCK = 256  # bytes of the main header, and of each signal's
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_FIRST_YEAR = 1985  # that two digits can stand for
HIDDEN_LABEL = "(notes)"  # under which MNE passes over a signal of annotations


@dataclass(frozen=True)
class Header:
    """The fields of an EDF or BDF file, without their padding."""

    path: Path
    main: dict[str, bytes]
    signals: list[dict[str, bytes]]

    @property
    def is_bdf(self) -> bool:
        """Whether a sample has three bytes, whatever the file is called."""
        return self.main["version"].startswith(b"\xff")

    @property
    def size(self) -> int:
        """The header's bytes."""
        return _BLOCK * (len(self.signals) + 1)

    @property
    def edges(self) -> Array:
        """Where in a record each signal starts, and where the last ends (bytes)."""
        counts = [int(signal["samples"]) for signal in self.signals]
        return np.cumsum([0, *counts]) * (3 if self.is_bdf else 2)

    @property
    def record_seconds(self) -> float:
        """The length of a record; 0 in a file of annotations alone."""
        return float(self.main["seconds"].replace(b",", b"."))

    @property
    def note_signals(self) -> list[int]:
        """The signals that hold annotations."""
        labels = (signal["label"].lower() for signal in self.signals)
        return [i for i, label in enumerate(labels) if label[1:] == b"df annotations"]

    def check_ranges(self) -> None:
        """Refuse a signal whose least or greatest value is no number."""
        for signal in self.signals:
            for name in _RANGES:
                if signal[name] and not _NUMBER.fullmatch(signal[name]):
                    raise ValueError(
                        f"the range of its channel {signal['label'].decode('latin-1')!r} "
                        "is damaged. Copy or export it again"
                    )

    def count_records(self) -> int:
        """Return how many whole records the file holds."""
        return max(self.path.stat().st_size - self.size, 0) // int(self.edges[-1])

    def start(self) -> datetime | None:
        """Return when the recording began; None if that date or that time cannot be."""
        date, time = (re.findall(rb"\d+", self.main[name]) for name in ("date", "time"))
        full = re.match(
            rb"STARTDATE (\d\d?)-(\w{3})-(\d{4})", self.main["recording"].upper()
        )
        with suppress(ValueError):
            if full and (name := full[2].decode()) in _MONTHS.split():
                day, month, year = (
                    int(full[1]),
                    _MONTHS.split().index(name) + 1,
                    int(full[3]),
                )
            else:
                day, month, year = map(int, date)
                year = _FIRST_YEAR + (year - _FIRST_YEAR) % 100
            hour, minute, second = map(int, time)
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        return None

    def mended(self) -> bytes:
        """Return a header without a true start, whose annotations are `HIDDEN_LABEL`."""
        main = self.main | {
            "patient": b" ".join(self.main["patient"].split(b" ")[:4]),
            "recording": b"",
            "date": b"01.01.85",
            "time": b"00.00.00",
            "size": b"%d" % self.size,
            "seconds": self.main["seconds"].replace(b",", b"."),
        }
        # It is -1 while the recorder is writing, and too high in a truncated file.
        if not 0 <= int(main["records"]) <= self.count_records():
            main["records"] = b"%d" % self.count_records()
        signals = [signal | {"spare": b""} for signal in self.signals]
        for signal in signals:
            for name in _RANGES:
                signal[name] = signal[name] or b"0"
        for i in self.note_signals:
            signals[i]["label"] = HIDDEN_LABEL.encode()
        fields = [main[name].ljust(width) for name, width in _MAIN.items()]
        fields += [
            signal[name].ljust(width)
            for name, width in _SIGNAL.items()
            for signal in signals
        ]
        return b"".join(fields)


def read_header(path: Path) -> Header:
    """Read the fields, and check those that say where the records are."""
    with path.open("rb") as file:

        def field(width: int) -> bytes:
            return file.read(width).lstrip(b"\0").partition(b"\0")[0].strip()

        try:
            main = {name: field(width) for name, width in _MAIN.items()}
            signals: list[dict[str, bytes]] = [{} for _ in range(int(main["signals"]))]
            for name, width in _SIGNAL.items():
                for signal in signals:
                    signal[name] = field(width)
            header = Header(path, main, signals)
            valid = np.diff(header.edges).min() >= 0 and header.edges[-1] > 0
            valid &= 0 <= header.record_seconds < np.inf and int(main["records"]) >= -1
        except ValueError:
            valid = False
    if not valid:
        raise ValueError(
            "its header is cut short, or is not EDF or BDF. Copy or export it again"
        )
    check_channel_count(len(header.signals))
    return header


def holds_signals(path: Path) -> bool:
    """Tell a recording from a file of annotations, or from another kind of ``.rec``."""
    try:
        header = read_header(path)
    except (OSError, ValueError):
        return path.suffix.lower() != ".rec"  # so that a damaged EDF is named
    return len(header.signals) > len(header.note_signals)


class MendedFile(io.FileIO):
    """A file that reads as if it had its `Header.mended`."""

    def __init__(self, header: Header) -> None:
        super().__init__(header.path.absolute())
        self._header = header.mended()

    def read(self, size: Any = -1) -> bytes:
        """Read as a file does."""
        start, content = self.tell(), super().read(size)
        own = self._header[start : start + len(content)]
        return own + content[len(own) :]
