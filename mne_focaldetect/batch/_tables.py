"""The tables with a row for each recording or patient, to which every run adds."""

import codecs
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._utils import printable, replace_table, unguard

Row = dict[str, Any]


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:  # without its last character, if that was cut
        return codecs.getincrementaldecoder("utf-8-sig")().decode(content)
    except UnicodeDecodeError:  # as Excel saves text
        return content.decode("cp1252", "replace")


def read_rows(path: Path, leading: Sequence[str], noun: str) -> list[Row]:
    """Return the whole rows as text, also if a spreadsheet has saved or a fault has cut them."""
    text = _decode(path.read_bytes() if path.exists() else b"").rstrip("\0")
    # Line by line, so that a stray quote takes no other row with it
    lines = text.replace("\r", "\n").split("\n")
    rows = [next(csv.reader([line], delimiter="\t")) for line in lines if line.strip()]
    if "\t".join(leading).startswith(text.strip()):  # it was cut within its header
        return []
    header = [x.strip().lower() if x.strip().lower() in leading else x for x in rows[0]]
    if not set(leading) <= set(header):
        raise FileExistsError(
            f"{path} exists and is not {noun}, which has tabs between its cells and its "
            "header in the first line. Move it away."
        )
    if len(rows) > 1 and lines[-1] and len(rows[-1]) < len(header):
        rows.pop()
    return [
        dict(zip(header, map(unguard, cells + [""] * len(header)), strict=False))
        for cells in rows[1:]
    ]


def write_rows(path: Path, rows: Iterable[Row], leading: Sequence[str]) -> None:
    """Replace the table, with one line for each row, in the order of their results."""

    def cell(value: Any) -> Any:
        if isinstance(value, float) and value == value:
            return f"{value:.6g}"
        return printable(value) if isinstance(value, str) else value

    cells = [{name: cell(value) for name, value in row.items()} for row in rows]
    table = pd.DataFrame(cells, dtype=object)
    table = table.reindex(columns=list(dict.fromkeys([*leading, *table])))
    replace_table(table.sort_values("results", kind="stable"), path)
