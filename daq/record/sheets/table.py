"""The table of a sheet: its headings, and which of the lines below them are intervals."""

import re
from dataclasses import dataclass, replace
from typing import Any

from daq.record.sheets.captions import COLUMN_NAMES, Caption
from daq.record.sheets.cells import Cell, Line
from daq.record.sheets.header import starts_item
from daq.record.sheets.numbers import Notation, looks_numeric
from daq.record.sheets.unread import Unread, starts_with_figure
from daq.record.sheets.values import value_of

METER_COLUMNS = ("meter_start_ft3", "meter_end_ft3", "reading_ft3", "sampled_ft3")

_LEAST_HEADINGS = 3
_TOTALS = re.compile(r"(totals?|sums?|averages?|avg|means?|max(imum)?|min(imum)?)\b", re.IGNORECASE)
_LONGEST_PORT_NAME = 3  # beyond it, a word with one figure beside it is some item and not an empty interval


@dataclass(frozen=True)
class Interval:
    """One line of the table: a cell under each known heading, empty ones included."""

    captions: dict[str, Caption]
    cells: dict[str, Cell]
    notation: Notation

    def value(self, field: str) -> Any:
        return (
            value_of(self.captions[field], self.cells[field], self.notation) if field in self.cells else None
        )

    def filled(self, field: str) -> bool:
        return field in self.cells and bool(self.cells[field].text or self.cells[field].fault)


def is_heading(line: Line) -> bool:
    if len(line) < _LEAST_HEADINGS or any(map(looks_numeric, line)):
        return False
    return sum(bool(COLUMN_NAMES.caption(cell)) for cell in line) >= _LEAST_HEADINGS


class Table:
    def __init__(self, headings: Line, notation: Notation, unread: Unread) -> None:
        self.row = headings[0].row
        self.intervals: list[Interval] = []
        self.captions: dict[str, Caption] = {}
        self._notation = notation
        self._unread = unread
        self._unknown: dict[int, Cell] = {}
        self._unused: dict[int, Line] = {}
        self._last_column = headings[-1].column
        for cell in headings:
            self._add_heading(cell)

    def _add_heading(self, cell: Cell) -> None:
        if (caption := COLUMN_NAMES.caption(cell)) is None:
            COLUMN_NAMES.refuse_misspelling(cell)
            self._unknown[cell.column] = cell
        elif (earlier := self.captions.setdefault(caption.label.field, caption)) is not caption:
            raise cell.error(
                f"{caption.name} heads two columns, this one and that of cell {earlier.cell.name}"
            )

    def take(self, line: Line) -> bool:
        """Whether the line belongs to the table. If not, it is an item or a remark."""
        by_column = {cell.column: cell for cell in line}
        cells = {
            field: by_column.get(caption.cell.column, Cell(line[0].row, caption.cell.column))
            for field, caption in self.captions.items()
        }
        if not self.intervals and self._take_units(cells, line):
            return True
        if not _is_whole_interval(cells) and (starts_item(line) or _is_remark(line, cells)):
            return False
        if any(_TOTALS.match(cell.text) for cell in line[:2]) and not self._carries_on(cells):
            return True
        self.intervals.append(Interval(self.captions, cells, self._notation))
        self._set_aside([cell for cell in line if cell not in cells.values()])
        return True

    def _carries_on(self, cells: dict[str, Cell]) -> bool:
        """A point may be called `Max`. Unlike a row of totals, it takes the meter up where it was left."""
        if not _is_whole_interval(cells):
            return False
        start, end = METER_COLUMNS[:2]
        return not self.intervals or cells[start].text == self.intervals[-1].cells[end].text

    def _take_units(self, cells: dict[str, Cell], line: Line) -> bool:
        """Some sheets give the units in a row of their own, under the headings."""
        unitless = [
            field
            for field, caption in self.captions.items()
            if caption.label.measure and not caption.unit_text
        ]
        units = {field: cells[field].text.strip("()[]") for field in unitless if cells[field].text}
        if not units or any(map(starts_with_figure, line)) or starts_item(line):
            return False
        for field, text in units.items():
            self.captions[field] = replace(self.captions[field], cell=cells[field], unit_text=text)
        return True

    def _set_aside(self, cells: Line) -> None:
        for cell in cells:
            if cell.column > self._last_column and looks_numeric(cell):
                raise cell.error(f"{cell.quoted} has no heading; did a comma split one number in two?")
            self._unused.setdefault(cell.column, []).append(cell)

    def report_unused(self) -> None:
        for column, cells in self._unused.items():
            if column in self._unknown:
                self._unread.column(self._unknown[column], cells)
            else:
                self._unread.cells(cells)


def _is_whole_interval(cells: dict[str, Cell]) -> bool:
    """With a start and an end it is an interval, whatever its port is called."""
    return all(field in cells and looks_numeric(cells[field]) for field in ("minutes", *METER_COLUMNS[:2]))


def _is_remark(line: Line, cells: dict[str, Cell]) -> bool:
    figures = [cell for cell in line if starts_with_figure(cell)]
    if not figures or (len(line) == 1 and not looks_numeric(line[0])):
        return True
    in_meter_column = any(cells.get(field) in figures for field in METER_COLUMNS[2:])
    worded = len(line[0].text) > _LONGEST_PORT_NAME and not starts_with_figure(line[0])
    return worded and len(figures) == 1 and not in_meter_column and not _TOTALS.match(line[0].text)
