"""Write the tables of validation.md from the benchmarks' output.

validation.tsv keeps every row. A benchmark that has left new ones in results/benchmarks/
replaces its own, and the others stay. The page shows the rows that its comments choose::

    <!-- rows
    seizures: Found$|Side right
    -->

Each line names a table, and gives a regular expression for "measure; data". With ``by data``
in place of ``rows``, the page gets a line for each set of data, and a column for each measure.
"""

import json
import re
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent
PAGE, ROWS = FOLDER / "validation.md", FOLDER / "validation.tsv"
RESULTS = FOLDER.parent / "results" / "benchmarks"
_ONE_OF = r"^(1 (?:recording|seizure|detection|discharge))s$"
_TABLE = re.compile(r"(<!-- (rows|by data)\n(.*?)\n-->\n).*?(<!-- end -->)", re.DOTALL)


def read_rows() -> pd.DataFrame:
    """Return the rows that are kept, as text."""
    return pd.read_csv(ROWS, sep="\t", dtype=str, keep_default_na=False)


def with_new_results(rows: pd.DataFrame) -> pd.DataFrame:
    """Put each benchmark's latest rows in the place of its old ones."""
    parts = dict(list(rows.groupby("benchmark", sort=False)))
    for path in sorted(RESULTS.glob("*.json"), key=lambda path: path.stat().st_mtime):
        new = pd.DataFrame(json.loads(path.read_text("utf-8"))).astype(str)
        parts[new.benchmark[0]] = new
    return pd.concat(parts.values(), ignore_index=True)


def choose(rows: pd.DataFrame, choices: str) -> pd.DataFrame:
    """Return the rows that the lines of one comment ask for."""
    parts = []
    for line in choices.splitlines():
        table, pattern = line.split(": ", 1)
        fits = (rows.measure + "; " + rows.data).str.match(pattern)
        parts.append(rows[(rows.table == table) & fits])
        if parts[-1].empty:
            raise ValueError(f"No row of {ROWS} fits {line!r}.")
    return pd.concat(parts)


def as_markdown(rows: pd.DataFrame, by_data: bool) -> str:
    """Return one table."""
    result = (rows.value + " " + rows.unit).str.strip()
    rows = rows.assign(result=result.str.replace(_ONE_OF, r"\1", regex=True))
    if by_data:
        sets = rows.groupby("data", sort=False)[["count", "seen"]].first()
        results = rows.pivot(index="data", columns="measure", values="result")
        table = sets.join(results[rows.measure.unique()]).reset_index()
    else:
        table = rows.assign(data=rows.data + "; " + rows["count"])
        table = table[["measure", "result", "data", "seen"]]
    table = table.loc[:, (table != "–").any()]
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "\n"


def fill(page: str, rows: pd.DataFrame) -> str:
    """Return the page with all its tables written anew."""
    return _TABLE.sub(
        lambda m: m[1] + as_markdown(choose(rows, m[3]), m[2] == "by data") + m[4], page
    )


if __name__ == "__main__":
    latest = with_new_results(read_rows())
    PAGE.write_text(fill(PAGE.read_text("utf-8"), latest), "utf-8")
    latest.to_csv(ROWS, sep="\t", index=False, lineterminator="\n")
