"""Tables of text, as people and spreadsheets save them."""

import codecs
import re
from collections import Counter
from pathlib import Path

from mne.utils import warn

from ..._utils import check_readable
from .._marks import MAX_MARKS
from ._cells import Row, split_cells, to_number

_MAX_BYTES = 200_000_000  # beyond which a file is taken to be no table
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #DIV/0!
_NUMBERED = re.compile(r"#\s?\d")  # as in "#3 spike"
_MISSING = frozenset({"", "n/a", "na", "nan", "none", "null", "-"})


def read_text(path: Path, fallback: str | None = None) -> str:
    """Decode a file by its byte-order mark, as UTF-8, or as ``fallback`` or Windows text."""
    path = check_readable(path)
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError(
            f"{path} is over {_MAX_BYTES // 10**6} MB, and so is no table."
        )
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode(fallback or "cp1252", errors="replace")
        if not fallback:
            warn(
                f"{path.name} is not UTF-8, and is read as Western European text. If names "
                "look wrong, save it as UTF-8."
            )
    return re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip("\x1a\0"))


def _without_comments(rows: list[Row]) -> list[Row]:
    """Drop the lines that begin with ``#``, unless that is how a row's first text begins."""
    plain = [cells for _, cells in rows if not _COMMENT.match(cells[0])]
    if len(plain) == len(rows):
        return rows
    width = max(map(len, plain), default=0)
    begin_with_text = all(to_number(cells[0]) is None for cells in plain)
    kept, doubtful = [], []
    for line, cells in rows:
        if _COMMENT.match(cells[0]):
            has_number = any(to_number(cell) is not None for cell in cells[1:])
            is_header = cells[0] == "#" and all(cells) and not has_number
            is_row = begin_with_text and has_number
            if not (len(cells) == width > 1 and (is_header or is_row)):
                continue
            if is_row and not _NUMBERED.match(cells[0]):
                doubtful.append(line)
        kept.append((line, cells))
    if doubtful:
        warn(
            f"Line {doubtful[0]} begins with # but has a cell for each column, so it is "
            "read as a row. If such lines are comments, delete them."
        )
    return kept


def split_rows(text: str) -> list[Row]:
    """Return the rows that hold something, split at what divides most lines alike."""
    lines = text.split("\n")
    if (n_rows := sum(map(bool, lines)) - 1) > MAX_MARKS:
        raise ValueError(
            f"the table has {n_rows:,} rows, and the limit is {MAX_MARKS:,}. Divide it"
        )

    def split(delimiter: str, lines: list[str], comments: bool = False) -> list[Row]:
        return [
            (line, cells)
            for line, cells in split_cells(lines, delimiter)
            if any(cells) and (comments or not _COMMENT.match(cells[0]))
        ]

    def evenness(delimiter: str) -> float:
        widths = Counter(len(cells) for _, cells in split(delimiter, lines[:200]))
        even = max((n for width, n in widths.items() if width > 1), default=0)
        return min(even / max(widths.total(), 1), 0.6)

    # A tie goes to the first: commas may be decimal, and spaces may be in names.
    delimiter = max("\t;|, ", key=evenness)
    if delimiter == " ":  # where a comment's words would pass for cells
        return split(delimiter, lines)
    return _without_comments(split(delimiter, lines, comments=True))


def is_missing(cell: str) -> bool:
    """Tell whether a cell says that there is no value."""
    return cell.lower() in _MISSING


def column_name(cell: str) -> str:
    """Return a header's cell in lower case, without a unit such as ``(mm)``."""
    return re.sub(r"\s*[(\[].*|[ _](mm|cm|m|s|sec)$", "", cell.lower()).strip()


def read_records(path: Path, key: str | None = None) -> list[dict[str, str]]:
    """Return a table's rows by its header, in lower case: the first row, or that with ``key``."""
    rows = split_rows(read_text(path))
    headers = [
        i for i, (_, cells) in enumerate(rows) if key in (None, *map(str.lower, cells))
    ]
    if not headers:
        raise ValueError(
            f"{path} has no header{f' with {key}' if key else ''}. Add one."
        )
    header, records = rows[headers[0]][1], []
    for line, cells in rows[headers[0] + 1 :]:
        if any(cells[len(header) :]):
            raise ValueError(
                f"Line {line} of {path} has more cells than the header. Mend it."
            )
        if cells != header:
            records.append(
                dict(
                    zip(
                        map(str.lower, header), cells + [""] * len(header), strict=False
                    )
                )
            )
    return records
