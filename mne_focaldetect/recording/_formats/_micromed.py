"""Micromed's ``.TRC``, in version 4 of its header.

Neo's reader fails on a zeroed date, on text that is not ASCII or cp1252, and on an odd length.
"""

import struct
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne
import numpy as np

from ..._utils import Array
from .._names import other_signal, parse_label
from ._encodings import Decoder
from ._gaps import annotate_gaps
from ._generic import warn_of_lost_start
from ._interleaved import RawInterleaved, Storage
from ._options import ReadOptions, check_channel_count
from ._truncation import annotate_truncated, refuse_truncated

_VERSION = 4
# Addresses in the header, in bytes
_DATE = 128  # day, month, years since 1900, hour, minute and second
_SAMPLES = (
    138  # their address, the channels, a stride, the base rate, and a value's bytes
)
_VERSION_AT = 175
_ZONES = 176  # for each zone its name, its address and its length
_HEADER_END = 416
_INPUT = np.dtype(
    [
        ("flags", "V2"),
        ("plus", "S6"),
        ("minus", "S6"),
        ("digital", "<i4", 2),  # the least and the greatest
        ("zero", "<i4"),
        ("physical", "<i4", 2),
        ("unit", "<i2"),
        ("filters", "V8"),
        ("rate", "<u2"),  # a multiple of the base rate
        ("rest", "V82"),
    ]
)
_VOLTS = {-1: 1e-9, 0: 1e-6, 1: 1e-3, 2: 1.0}  # by the unit's code
_NO_VOLTAGE = (100, 101, 102)  # per cent, beats a minute, and no dimension
_SPAN = [("label", "<u4"), ("start", "<u4"), ("stop", "<u4")]
_EVENTS = {
    "NOTE": [("start", "<u4"), ("label", "S40")],
    "TRIGGER": [("start", "<u4"), ("label", "<u2")],
    "EVENT A": _SPAN,
    "EVENT B": _SPAN,
}
_MAX_ZONE = 2**24  # bytes; real ones have some thousands
_DAMAGED = (
    "its header is damaged or cut short ({}). Copy it again, or export it as EDF+"
)


def _read_zone(path: Path, header: bytes, name: str, dtype: np.dtype) -> Array:
    """Return the records of one of the parts that the header lists."""
    for found, address, length in struct.iter_unpack("<8sII", header[_ZONES:]):
        if found.strip(b" \0") == name.encode():
            if length > _MAX_ZONE or address + length > path.stat().st_size:
                break
            return np.fromfile(path, dtype, length // dtype.itemsize, offset=address)
    raise ValueError(_DAMAGED.format(f"at {name}"))


def _read_inputs(path: Path, header: bytes, n_channels: int) -> Array:
    """Return each channel's `_INPUT`."""
    check_channel_count(n_channels)
    order = _read_zone(path, header, "ORDER", np.dtype("<u2"))[:n_channels]
    inputs = _read_zone(path, header, "LABCOD", _INPUT)
    if len(order) < n_channels or order.max() >= len(inputs):
        raise ValueError(_DAMAGED.format("in the order of its channels"))
    if len(set(np.maximum(inputs["rate"][order], 1))) > 1:
        raise ValueError("its channels have different rates. Export it as EDF+")
    return inputs[order]


def _text(field: bytes, decode: Decoder) -> str:
    return decode(field.partition(b"\0")[0]).strip()  # an older text may follow the NUL


def _channel_names(inputs: Array, decode: Decoder) -> list[str]:
    """Name a channel by both its inputs, unless the electrodes share their second."""
    pairs = [[_text(one[end], decode) for end in ("plus", "minus")] for one in inputs]
    shared = len({minus for plus, minus in pairs if parse_label(plus)}) < 2
    return [
        f"{plus}-{minus}" if minus and parse_label(plus) and not shared else plus
        for plus, minus in pairs
    ]


def _gains(inputs: Array) -> Array:
    """Return the volts, or other units, that one count of each channel stands for."""
    physical, digital = (
        np.diff(inputs[name].astype(float))[:, 0] for name in ("physical", "digital")
    )
    volts = [
        1.0 if unit in _NO_VOLTAGE else _VOLTS.get(unit, 1e-6)
        for unit in inputs["unit"]
    ]
    if (digital < 0).any():
        raise ValueError(_DAMAGED.format("in the range of a channel"))
    return physical / (digital + 1) * volts


def _read_segments(path: Path, header: bytes) -> Array:
    """Return rows of each segment's first sample in the acquisition, and in this file."""
    rows = _read_zone(path, header, "TRONCA", np.dtype(("<u4", 2))).astype(float)
    rows = rows[np.logical_and.accumulate(rows.any(1))]
    if (np.diff(rows[:, 1]) < 0).any():
        raise ValueError(_DAMAGED.format("in the order of its segments"))
    return rows if len(rows) else np.zeros((1, 2))


def _read_notes(
    path: Path, header: bytes, raw: mne.io.BaseRaw, decode: Decoder
) -> mne.Annotations:
    """Return the notes and the triggers, which count the file's samples."""
    starts, lengths, texts = [], [], []
    for zone, fields in _EVENTS.items():
        events = _read_zone(path, header, zone, np.dtype(fields))
        for event in events[(events["start"] > 0) & (events["start"] < raw.n_times)]:
            start, label = int(event["start"]), event["label"]
            stop = int(event["stop"]) if fields is _SPAN else start
            starts.append(start)
            lengths.append(np.clip(stop, start, raw.n_times) - start)
            texts.append(
                _text(label, decode) if zone == "NOTE" else f"{zone.title()} {label}"
            )
    return mne.Annotations(*np.divide([starts, lengths], raw.info["sfreq"]), texts)


def _read_start(path: Path, header: bytes, skipped: float) -> datetime | None:
    day, month, year, hour, minute, second = header[_DATE : _DATE + 6]
    try:
        start = datetime(1900 + year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        warn_of_lost_start(path, f"{day}.{month}.{1900 + year} {hour}:{minute}")
        return None
    return start + timedelta(seconds=skipped)


def open_micromed(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    """Open a recording, with its segments joined. The header does not say how long it is."""
    with path.open("rb") as file:
        header = file.read(_HEADER_END)
    if len(header) < _HEADER_END or header[_VERSION_AT] != _VERSION:
        raise ValueError(
            f"it is damaged, or lacks version {_VERSION} of Micromed's header. Export it as EDF+"
        )
    first, n_channels, _, rate, size = struct.unpack_from("<IHHHH", header, _SAMPLES)
    if not rate or size not in (1, 2, 4):
        raise ValueError(_DAMAGED.format("in its rate or its resolution"))
    inputs = _read_inputs(path, header, n_channels)
    sfreq = float(rate * max(int(inputs["rate"][0]), 1))
    n_times = max(path.stat().st_size - first, 0) // (n_channels * size)
    clock, closed = _read_segments(path, header).T / sfreq
    missing = np.nan if closed[-1] * sfreq > n_times else 0.0
    refuse_truncated(n_times / sfreq, missing, options)
    skipped = clock[0] if closed[0] == 0 else 0

    decode = Decoder(options.encoding)
    names = _channel_names(inputs, decode)
    types = [
        "misc" if unit in _NO_VOLTAGE else other_signal(name) or "eeg"
        for name, unit in zip(names, inputs["unit"], strict=True)
    ]
    pieces, zero = np.array([(first, n_times)]), inputs["zero"].astype(float)
    storage = Storage(pieces, f"<u{size}", n_channels, _gains(inputs), zero)
    start = _read_start(path, header, skipped)
    raw = RawInterleaved(path, names, types, sfreq, start, storage)
    raw.set_annotations(_read_notes(path, header, raw, decode))
    decode.warn_of_guess(path)
    inside = (closed > 0) & (closed < raw.duration)
    annotate_gaps(raw, closed[inside], (clock - closed - skipped)[inside])
    annotate_truncated(raw, missing)
    return raw
