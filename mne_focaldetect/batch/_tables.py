"""The tables with a row for each recording or patient, to which every run adds."""

import codecs
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._utils import printable, replace_table, unguard

Row = dict[str, Any]


def read_rows(path: Path, leading: Sequence[str], noun: str) -> list[Row]:
    """Return the whole rows as text, also if a spreadsheet has saved or a fault has cut them."""
    content = path.read_bytes() if path.exists() else b""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", "replace").rstrip("\0")
    opening = "\t".join(leading)
    if not opening.startswith(text.strip().replace('"', "")[: len(opening)]):
        raise FileExistsError(f"{path} exists and is not {noun}. Move it away.")
    # Line by line, so that a stray quote takes no other row with it
    lines = text.replace("\r", "\n").split("\n")
    rows = [next(csv.reader([line], delimiter="\t")) for line in lines if line.strip()]
    if len(rows) > 1 and lines[-1] and len(rows[-1]) < len(rows[0]):
        rows.pop()
    blanks = [""] * len(rows[0] if rows else [])
    return [
        dict(zip(rows[0], map(unguard, cells + blanks), strict=False))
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
