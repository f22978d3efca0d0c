"""Tables as we write them."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._files import atomic_write

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"[\s\"]*([=@+]|-(?![\d.]+$))")


def with_exact_times(table: "pd.DataFrame", names: Iterable[str]) -> "pd.DataFrame":
    """Turn some columns of seconds into text, since six digits are too few after days."""
    return table.assign(**{name: table[name].map("{:.4f}".format) for name in names})


def unguard(cell: str) -> str:
    """Take away the apostrophe with which `write_table` keeps text from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell


def write_table(table: "pd.DataFrame | Iterator[pd.DataFrame]", path: Path) -> None:
    """Write a table, or its parts, as BIDS has it, with no text that a spreadsheet would run."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    for number, part in enumerate(table if isinstance(table, Iterator) else [table]):
        part.map(inert).rename(columns=inert).to_csv(
            path,
            sep="\t",
            na_rep="n/a",
            float_format="%.6g",
            index=False,
            lineterminator="\n",
            header=number == 0,
            mode="a" if number else "w",
        )


def replace_table(table: "pd.DataFrame | Iterator[pd.DataFrame]", path: Path) -> None:
    """Do as `write_table`, atomically, and make the folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path, overwrite=True) as draft:
        write_table(table, draft)
