"""Nihon Kohden's ``.EEG``, with the names in its ``.21E`` and the notes in its ``.LOG``.

MNE's reader fails across the joins of a file that is not loaded, and types the midline as misc.
"""

import re
import struct
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple

import mne
import numpy as np
from mne.utils import warn

from ..._utils import Array, list_names
from .._names import other_signal
from ._encodings import Decoder
from ._gaps import annotate_gaps
from ._generic import find_beside
from ._interleaved import RawInterleaved, Storage
from ._options import ReadOptions
from ._truncation import annotate_truncated, refuse_truncated

_SIGNATURE = re.compile(rb"(EEG-[12]\d00|QI-403A|DAE-2100)")
_EXPORT = "Export it as EDF+ from the Nihon Kohden review program"
# Addresses, in bytes from the start of what each comment names
_LISTS = 0x91  # a file: the count of its lists, and then their addresses
_START = 0x40  # the .PNT file: the date and time
_BLOCKS = 0x11  # a list of blocks: their count, and then their addresses
_STAMP = 0x14  # a block: its date and time
_RATE = 0x1A  # a block: its rate, and then its length in tenths of a second
_CHANNELS = 0x26  # a block: the count of its channels, and then their entries
_LOGS = 0x12  # a list of notes: their count
_ENTRY = 20  # bytes for each address in a list
_CHANNEL_ENTRY = 10  # bytes for each channel, of which the first is its code
_LOG_ENTRY = 45  # bytes for each note
_SECOND_HALVES = 22  # lists further on, where the rest of each note may be
_ZERO = 0x8000  # the sample that stands for 0 V
_EEG_STEP = 6399.902e-6 / 0xFFFF  # V for a count: an EEG input's range over 16 bits
_DC_STEP = 24005.46e-3 / 0xFFFF  # V for a count of a DC input
_DC_CODES = (*range(42, 74), 76, 77)  # the DC inputs, and the two marks
_N_SCALP_INPUTS = 19  # the first codes, which are meant for the 10–20 electrodes
_UNASSIGNED = re.compile(r"(X|NA|BN)\d.*|[EZ]")
_STAMP_RESOLUTION = 1.0  # s


class _Block(NamedTuple):
    """One unbroken stretch of recording."""

    address: int  # of its samples
    n_times: int
    sfreq: int
    codes: bytes  # of its electrodes
    start: datetime | None

    @property
    def sample_bytes(self) -> int:
        return 2 * (len(self.codes) + 1)  # the last value holds the marks


def is_nihon_kohden(path: Path) -> bool:
    """Tell it from the other formats whose files end in ``.eeg``."""
    with path.open("rb") as file:
        return bool(_SIGNATURE.match(file.read(16)))


def _read(file: BinaryIO, address: int, size: int) -> bytes:
    file.seek(address)
    if len(content := file.read(size)) < size:
        raise ValueError(
            f"{Path(file.name).name} is truncated within a header. Copy it again"
        )
    return content


def _addresses(file: BinaryIO, at: int) -> list[int]:
    """Read a list of addresses: their count, and then an entry for each."""
    entries = _read(file, at + 1, _ENTRY * _read(file, at, 1)[0])
    return [
        int.from_bytes(entries[i : i + 4], "little")
        for i in range(0, len(entries), _ENTRY)
    ]


def _parse_time(digits: str, layout: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(digits, layout).replace(tzinfo=UTC)
    return None


def _read_block(file: BinaryIO, address: int) -> _Block:
    rate, tenths = struct.unpack("<HI", _read(file, address + _RATE, 6))
    sfreq, first = rate & 0x3FFF, address + _CHANNELS + 1
    entries = _read(
        file, first, _CHANNEL_ENTRY * _read(file, address + _CHANNELS, 1)[0]
    )
    start = _parse_time(_read(file, address + _STAMP, 6).hex(), "%y%m%d%H%M%S")
    return _Block(
        first + len(entries),
        tenths * sfreq // 10,
        sfreq,
        entries[::_CHANNEL_ENTRY],
        start,
    )


def _read_blocks(path: Path, options: ReadOptions) -> tuple[list[_Block], float]:
    """Return the blocks, cut to what is there, and the seconds that are missing."""
    size = path.stat().st_size
    with path.open("rb") as file:
        is_1200 = _read(file, 0, 8) == b"EEG-1200"
        addresses = [
            a
            for at in _addresses(file, _LISTS)
            for a in _addresses(file, at + _BLOCKS)
            if a
        ]
        blocks = [_read_block(file, address) for address in addresses if address < size]
    if not blocks or blocks[0].address > size:
        raise ValueError("it holds a header but no data. Copy or export it again")
    end = max(block.address + block.n_times * block.sample_bytes for block in blocks)
    if is_1200 and (len(blocks[0].codes) < 2 or size > 2 * end):
        raise ValueError(
            f"it is a Nihon Kohden EEG-1200A file, whose extended layout we do not read. "
            f"{_EXPORT}, or from Brainstorm, which opens such files of one block"
        )
    if len({(block.sfreq, block.codes) for block in blocks}) > 1:
        raise ValueError(
            f"its channels or its rate change between its blocks. {_EXPORT}"
        )
    if not blocks[0].sfreq or not blocks[0].codes:
        raise ValueError(f"its header gives no rate, or no channel. {_EXPORT}")
    promised = sum(block.n_times for block in blocks)
    blocks = [
        b._replace(n_times=min(b.n_times, (size - b.address) // b.sample_bytes))
        for b in blocks
    ]
    present = sum(block.n_times for block in blocks)
    # A block's length stands in its own header, which may be gone with it.
    missing = promised - present if len(blocks) == len(addresses) else np.nan
    refuse_truncated(present / blocks[0].sfreq, missing / blocks[0].sfreq, options)
    kept = [block for block in blocks if block.n_times] or blocks[:1]
    return kept, missing / blocks[0].sfreq


def _read_table(table: Path, decode: Decoder) -> dict[int, str]:
    """Return the names in a ``.21E`` by their codes."""
    text = "\n".join(map(decode, table.read_bytes().splitlines())).lstrip("\ufeff")
    parts = re.split(r"(?m)^\[(.*)\]", text)
    sections = dict(zip(map(str.upper, parts[1::2]), parts[2::2], strict=True))
    names: dict[int, str] = {}
    for section in ("REFERENCE", "ELECTRODE"):
        entries = re.findall(r"(?m)^\s*(\d+) *=(.*)", sections.get(section, ""))
        names |= {int(code): name.strip() for code, name in entries if name.strip()}
    return names


def _read_names(
    path: Path, codes: list[int], options: ReadOptions, decode: Decoder
) -> list[str]:
    """Return the channels' names. A code alone gives none: 0 is Fp1 here, and Fp2 there."""
    table = find_beside(path, f"{path.stem}.21E")
    names = _read_table(table, decode) if table else {}
    if not names.keys() & codes:
        state = "names none of its channels" if table else "is missing"
        return options.supply_names(
            len(codes),
            f"{path.stem}.21E {state}, and the usual order of the electrodes could swap left "
            "and right. Put the recording's own beside it",
        )
    if unnamed := [f"NA{c}" for c in codes if c < _N_SCALP_INPUTS and c not in names]:
        warn(
            f"{path.stem}.21E has no name for {list_names(unnamed)}. A channel without a "
            "name is not used as EEG."
        )
    fixed = {code: f"DC{i:02}" for i, code in enumerate(_DC_CODES[:32], 1)}
    fixed |= {74: "BN1", 75: "BN2", 76: "Mark1", 77: "Mark2"}
    return [names.get(code) or fixed.get(code, f"NA{code}") for code in codes]


def _channel_type(name: str, code: int) -> str:
    if name.startswith("Mark"):
        return "stim"
    return other_signal(name) or (
        "misc" if code in _DC_CODES or _UNASSIGNED.fullmatch(name) else "eeg"
    )


def _log_entries(file: BinaryIO, number: int) -> list[bytes]:
    address = int.from_bytes(_read(file, _LISTS + 1 + _ENTRY * number, 4), "little")
    count = _read(file, address + _LOGS, 1)[0] if address else 0
    return [
        _read(file, address + _LOGS + 2 + _LOG_ENTRY * i, _LOG_ENTRY)
        for i in range(count)
    ]


def _read_log(log: Path, decode: Decoder) -> mne.Annotations:
    """Return the notes, whose times count what was recorded and not the gaps."""
    onsets, texts = [], []
    with log.open("rb") as file:
        n_lists = _read(file, _LISTS, 1)[0]
        for number in range(n_lists):
            entries = _log_entries(file, number)
            # A second list may hold the rest of each text, and the microseconds.
            rests = (
                _log_entries(file, number + _SECOND_HALVES)
                if n_lists < _SECOND_HALVES
                else []
            )
            if len(rests) != len(entries):
                rests = [bytes(_LOG_ENTRY)] * len(entries)
            for entry, rest in zip(entries, rests, strict=True):
                hours, minutes, seconds = (int(entry[i : i + 2]) for i in (20, 22, 24))
                fraction = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0
                onsets.append(3600 * hours + 60 * minutes + seconds + fraction)
                texts.append(
                    decode((entry[:20] + rest[:20]).partition(b"\0")[0]).strip()
                )
    return mne.Annotations(onsets, np.zeros(len(onsets)), texts)


def _read_start(path: Path, first: _Block) -> datetime | None:
    if first.start or not (patient := find_beside(path, f"{path.stem}.PNT")):
        return first.start
    return _parse_time(
        patient.read_bytes()[_START : _START + 14].decode("latin-1"), "%Y%m%d%H%M%S"
    )


def _find_gaps(blocks: list[_Block]) -> tuple[Array, Array]:
    """Return the joins, and how far the clock is ahead after each (s)."""
    joins = np.cumsum([block.n_times / block.sfreq for block in blocks[:-1]])
    offsets = [0.0]
    for join, block in zip(joins, blocks[1:], strict=True):
        ahead = offsets[-1]
        if block.start and blocks[0].start:
            ahead = (block.start - blocks[0].start).total_seconds() - join
        offsets.append(
            ahead if ahead >= offsets[-1] + _STAMP_RESOLUTION else offsets[-1]
        )
    return joins, np.array(offsets[1:])


def open_nihon_kohden(path: Path, options: ReadOptions) -> mne.io.BaseRaw:
    """Open a recording, with its blocks joined and their joins marked."""
    blocks, missing = _read_blocks(path, options)
    codes, decode = list(blocks[0].codes), Decoder(options.encoding)
    names = _read_names(path, codes, options, decode)
    storage = Storage(
        pieces=np.array([(block.address, block.n_times) for block in blocks]),
        dtype="<u2",
        width=len(codes) + 1,
        gain=np.where(np.isin(codes, _DC_CODES), _DC_STEP, _EEG_STEP),
        zero=np.full(len(codes), float(_ZERO)),
    )
    types = list(map(_channel_type, names, codes))
    raw = RawInterleaved(
        path, names, types, blocks[0].sfreq, _read_start(path, blocks[0]), storage
    )
    if log := find_beside(path, f"{path.stem}.LOG"):
        try:
            raw.set_annotations(_read_log(log, decode))
        except ValueError as error:
            warn(f"{log.name} is damaged, so the recording has no notes ({error}).")
    decode.warn_of_guess(path)
    annotate_gaps(raw, *_find_gaps(blocks))
    annotate_truncated(raw, missing)
    return raw
