"""The cells of a CSV file, whatever its separator."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from daq.record.sheets.captions import COLUMN_NAMES, item_caption
from daq.record.sheets.cells import MAX_COLUMNS, Cell, Line, SheetError, lines_of

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_ROWS_TO_JUDGE_BY = 120
_COLUMNS_TO_JUDGE_BY = 12


def csv_lines(text: str) -> list[Line]:
    """Excel hides a first line of `sep=;`, so it is not counted as a row."""
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    separator = _separator_of(text)
    lines = lines_of(_rows(text, separator))
    _refuse_open_quote(text, separator, lines)
    return lines


def unfolded(lines: list[Line]) -> list[Line]:
    """A spreadsheet that expects another separator puts each whole row in one cell, and saves it so."""
    if any(line[-1].column > 1 for line in lines) or not lines:
        return lines
    by_row = {line[0].row: line[0].text for line in lines}
    text = "\n".join(by_row.get(row, "") for row in range(1, lines[-1][0].row + 1))
    _, rows_split = _merit(text, _separator_of(text))
    return csv_lines(text) if rows_split > 1 else lines


def _rows(text: str, separator: str) -> Iterator[list[Cell]]:
    number = 0
    try:
        for number, row in enumerate(
            csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
        ):
            filled = (
                Cell(number, column, content) for column, content in enumerate(row, 1) if content.strip()
            )
            yield list(islice(filled, MAX_COLUMNS + 1))
    except csv.Error:
        raise SheetError(
            f"row {number + 1}: a cell is too long, or its quotation mark is never closed"
        ) from None


def _separator_of(text: str) -> str:
    return max(_SEPARATORS, key=lambda separator: _merit(text, separator))


def _merit(text: str, separator: str) -> tuple[int, int]:
    """The labels that it frees, and then the rows that it splits. Decimal commas would fool a plain count."""
    try:
        rows = (
            list(islice(filter(None, _rows(text, separator)), _ROWS_TO_JUDGE_BY)) if separator in text else []
        )
    except SheetError:
        return 0, 0
    split = [row for row in rows if len(row) > 1]
    cells = (cell for row in split for cell in row[:_COLUMNS_TO_JUDGE_BY])
    return sum(bool(item_caption(cell) or COLUMN_NAMES.caption(cell)) for cell in cells), len(split)


def _refuse_open_quote(text: str, separator: str, lines: list[Line]) -> None:
    """A stray quotation mark would swallow the rows below it. On one line, as in `"H2O`, it does no harm."""
    try:
        for _ in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            pass
    except csv.Error:
        for cell in (cell for line in lines for cell in line):
            if "\n" in str(cell.content):
                raise cell.error("a quotation mark is opened here and not closed") from None
