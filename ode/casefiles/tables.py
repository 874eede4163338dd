"""From text to a header and rows: which separator, and where the table begins."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

from ode.casefiles.dates import is_date
from ode.casefiles.numerals import is_missing, is_number
from ode.checks import folded

SEPARATORS = ("\t", ";", ",", "|", " ")  # When two suit equally, the earlier is the real one.
SAMPLE_ROWS = 200
NUMBERED_DAY = re.compile(r"^day ?(?=\d)", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    text: str
    separator: str
    header: Row
    wide: bool  # One column for each date.

    @property
    def names(self) -> list[str]:
        return self.header.cells

    def rows(self) -> Iterator[Row]:
        """The rows below the header, each with one cell for every name."""
        width = len(self.names)
        for line, cells in _split(self.text, self.separator):
            if line <= self.header.line or cells == self.names:  # Joined files repeat the header.
                continue
            if any(cell.count("\n") and cell.count(self.separator) >= width for cell in cells):
                raise ValueError(f'the quotation mark (") on line {line} is never closed')
            if any(cells[width:]) and any(
                is_number(c) or is_date(c) for c in cells[:1] + cells[-2:-1]
            ):
                raise ValueError(
                    f"line {line} has {len(cells)} cells but the header has {width}; put quotes "
                    f"around any cell that holds {self.separator!r}"
                )
            yield Row(line, cells[:width] + [""] * (width - len(cells)))


def find_table(text: str, wanted: str | None) -> Table:
    """The table in a text. Its header is told by the `wanted` column's name, or by its shape."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    best: tuple[tuple[bool, bool, int], Table] | None = None
    for separator in [declared[1]] if declared else SEPARATORS:
        sample = []
        with suppress(ValueError):
            for row in islice(_split(text, separator), SAMPLE_ROWS):
                if len(row.cells) > 1:
                    sample.append(row)
        if records := [row for row in sample if _is_record(row)]:
            header, wide = _header(sample, records, wanted)
            named = wanted is not None and folded(wanted) in map(folded, header.cells)
            merit = (wide or named, separator != " ", len(sample))
            if best is None or merit > best[0]:
                best = merit, Table(text, separator, header, wide)
    if best is None:
        raise ValueError(
            "there is no table here: it needs rows that hold a date or day number and a "
            "count, separated by commas, semicolons or tabs"
        )
    return best[1]


def _split(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [_bare(cell) for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"line {line} has an endless cell; is a quotation mark open?") from None


def _bare(cell: str) -> str:
    """A cell without padding, or the marks with which spreadsheets keep it as text."""
    cell = cell.strip().strip("\u200b\u200e\u200f")
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") else cell


def _is_value(cell: str) -> bool:
    return is_number(NUMBERED_DAY.sub("", cell)) or is_date(cell)


def _is_record(row: Row) -> bool:
    return sum(map(_is_value, row.cells)) >= 2


def _header(sample: list[Row], records: list[Row], wanted: str | None) -> tuple[Row, bool]:
    """The header row, and whether its names are dates."""

    def filled(row: Row) -> int:
        return min(sum(not is_missing(cell) for cell in row.cells), width)

    # A title may hold a date or two, but not as many values as the rows of the table do.
    widths = sorted(len(row.cells) for row in records)
    width = widths[len(widths) // 2]
    first = next(row for row in records if len(row.cells) >= min(width, 3))
    above = [row for row in sample if row.line < first.line]
    for row, below in pairwise(records):
        across = sum(map(is_date, row.cells)) >= 3 and sum(map(is_date, below.cells)) <= 1
        if across and row.line <= first.line:
            return row, True

    named = [row for row in sample if wanted and folded(wanted) in map(folded, row.cells)]
    if named := [row for row in named if not _is_record(row) or row in above or row is first]:
        header = max(reversed([row for row in named if row in above] or named[:1]), key=filled)
        if not _is_record(header) or not _is_value(wanted or ""):
            return header, False
    if above and 2 * max(map(filled, above)) >= filled(first):
        return max(reversed(above), key=filled), False
    return Row(first.line - 1, [str(i) for i in range(1, max(widths) + 1)]), False
