"""From lines to cells. Unlike in the csv module, a stray quote takes no other row with it."""

import re
from collections import Counter
from collections.abc import Iterator

Row = tuple[int, list[str]]  # the number of its line, and its cells
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_SAMPLE = 200  # lines that show how wide a table is


def to_number(cell: str) -> float | None:
    """Read a number with a decimal point or comma; None if the cell is something else."""
    text = cell.replace("−", "-").replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def _numeric_columns(cells: list[str]) -> set[int]:
    return {i for i, cell in enumerate(cells) if to_number(cell.strip()) is not None}


class _Splitter:
    """Splits one text, whose every line ends with a newline."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.text, self.delimiter = "\n".join([*lines, ""]), delimiter
        ends = re.escape(delimiter) + "\n"
        self._plain = re.compile(f"[^{ends}]*")
        self._quoted = re.compile(f' *"((?:[^"]|"")*+)" *(?=[{ends}])')
        widths = Counter(x.count(delimiter) + 1 for x in lines[:_SAMPLE] if x.strip())
        self._width = max(widths, key=widths.__getitem__, default=1)

    def _holds_rows(self, start: int, end: int) -> bool:
        """Tell whether what lies between two quotes is rather the table than a note."""
        inside = self.text[start:end]
        if "\n" not in inside and not (self.delimiter == "\t" and "\t" in inside):
            return False
        whole = slice(self.text.rfind("\n", 0, start) + 1, self.text.index("\n", end))
        first, *rest = (x.split(self.delimiter) for x in self.text[whole].split("\n"))
        if not rest:
            return len(first) == self._width
        numeric = _numeric_columns(first)
        return any(
            len(cells) == len(first) == self._width or numeric & _numeric_columns(cells)
            for cells in rest
        )

    def _cell(self, at: int) -> tuple[str, int]:
        """Return the cell that starts at an index, and the index of what ends it."""
        quoted = self._quoted.match(self.text, at)
        if quoted and not self._holds_rows(*quoted.span()):
            return quoted[1].replace('""', '"'), quoted.end()
        plain = self._plain.match(self.text, at)
        assert plain is not None  # it may be empty
        return plain[0], plain.end()

    def rows(self) -> Iterator[Row]:
        """Yield every row, also the blank ones."""
        at, number = 0, 1
        while at < len(self.text):
            end = self.text.index("\n", at)
            cells = self.text[at:end].split(self.delimiter)
            if '"' in self.text[at:end]:
                cell, end = self._cell(at)
                cells = [cell]
                while self.text[end] != "\n":
                    cell, end = self._cell(end + 1)
                    cells.append(cell)
            yield number, [cell.strip() for cell in cells]
            number += self.text.count("\n", at, end + 1)
            at = end + 1


def split_cells(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Yield the rows. Quotes enclose a cell only if they are its first and last characters."""
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    return _Splitter(lines, delimiter).rows()
