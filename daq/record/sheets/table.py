"""The table of a sheet: its headings, and which of the lines below them are intervals."""

import re
from dataclasses import dataclass, replace
from typing import Any

from daq.record.sheets.captions import COLUMN_NAMES, Caption, column_caption, item_caption
from daq.record.sheets.cells import Cell, Line
from daq.record.sheets.header import starts_item
from daq.record.sheets.headings import is_heading as is_heading
from daq.record.sheets.labels import COLUMN
from daq.record.sheets.measures import TEMPERATURE
from daq.record.sheets.numbers import Notation, looks_numeric
from daq.record.sheets.other_labels import DERIVED, DESIRED
from daq.record.sheets.phrases import says
from daq.record.sheets.unread import Unread, starts_with_figure
from daq.record.sheets.values import value_of

METER_COLUMNS = ("meter_start_ft3", "meter_end_ft3", "reading_ft3", "sampled_ft3")
TIME_COLUMNS = ("minutes", "elapsed", "begin", "end", "clock")
GAUGE_COLUMNS = ("dp_inh2o", "root_dp", "dh_inh2o", "stack_temp_f", "meter_temp_f", "inlet_temp_f")

_OFTEN_IN_PAIRS = ("dh_inh2o", "meter_temp_f", "reading_ft3")
_SCALES_ROUNDING_F = 2.0
_TOTALS = re.compile(
    r"(?:(?:port|run|grand)\s+\w{0,2}\s*|sub-?\s*)?(totals?|sums?|averages?|avg|means?|max(imum)?|min(imum)?)\b",
    re.IGNORECASE,
)
_PORT = re.compile(r"port\s*[:#]?\s*(\w{1,2}|north|south|east|west)\s*:?", re.IGNORECASE)
_LONGEST_PORT_NAME = 3  # beyond it, a word with one figure beside it is some item and not an empty interval


@dataclass(frozen=True)
class Interval:
    """One line of the table: a cell under each known heading, empty ones included."""

    captions: dict[str, Caption]
    cells: dict[str, Cell]
    notation: Notation

    @property
    def row(self) -> int:
        return next(iter(self.cells.values())).row

    def value(self, field: str) -> Any:
        return (
            value_of(self.captions[field], self.cells[field], self.notation) if field in self.cells else None
        )

    def filled(self, field: str) -> bool:
        return field in self.cells and bool(self.cells[field].text or self.cells[field].fault)

    def text(self, field: str) -> str:
        return self.cells[field].text if field in self.cells else ""

    def figure(self, field: str) -> float | None:
        """The number as it is written, whatever its unit. None for anything else."""
        if field not in self.cells or self.cells[field].fault:
            return None
        cell = self.cells[field]
        if isinstance(cell.content, float):
            return cell.content
        parts = self.notation.split(cell, cell.text) if isinstance(cell.content, str) else None
        return parts[0] if parts and not parts[1] else None

    def with_cells(self, **contents: str) -> "Interval":
        changed = {field: replace(self.cells[field], content=text) for field, text in contents.items()}
        return replace(self, cells=self.cells | changed)

    def written(self) -> Line:
        return [cell for field, cell in self.cells.items() if self.filled(field)]


class Table:
    def __init__(self, headings: Line, notation: Notation, unread: Unread) -> None:
        self.row = headings[0].row
        self.intervals: list[Interval] = []
        self.captions: dict[str, Caption] = {}
        self.ports: dict[int, str] = {}  # named on a line of their own, by that line's row
        self._notation = notation
        self._unread = unread
        self._unknown: dict[int, Cell] = {}
        self._no_readings: dict[int, Caption] = {}
        self._twins: dict[int, Caption] = {}
        self._unused: dict[int, Line] = {}
        self._last_column = headings[-1].column
        for cell in headings:
            self._add_heading(cell)
        if volume := self.captions.pop("volume_ft3", None):
            self._add_volume(volume)

    def _add_heading(self, cell: Cell) -> None:
        if (caption := column_caption(cell)) is None:
            COLUMN_NAMES.refuse_misspelling(cell)
            self._unknown[cell.column] = cell
        elif caption.label in (DESIRED, DERIVED):
            self._no_readings[cell.column] = caption
        elif (earlier := self.captions.setdefault(caption.label.field, caption)) is not caption:
            self._add_twin(earlier, caption)

    def _add_twin(self, earlier: Caption, later: Caption) -> None:
        """Beside an actual dH, a plain one is the desired. Two scales of temperature are compared."""
        actual = [one for one in (earlier, later) if says(one.cell.text, "actual")]
        units = {TEMPERATURE.unit(one.unit_text) for one in (earlier, later)}
        if len(actual) == 1 and later.label.field in ("dh_inh2o", "reading_ft3"):
            other = later if actual[0] is earlier else earlier
            self.captions[later.label.field] = actual[0]
            self._no_readings[other.cell.column] = replace(other, label=DESIRED)
        elif later.label.measure is TEMPERATURE and len(units - {None}) == 2:
            self._twins[later.cell.column] = later
        else:
            cause = f"{later.name} heads two columns, this one and that of cell {earlier.cell.name}"
            raise later.cell.error(cause)

    def _add_volume(self, caption: Caption) -> None:
        """Beside the meter's readings, a column of volumes is only their differences."""
        if self.captions.keys().isdisjoint(METER_COLUMNS):
            self.captions["reading_ft3"] = replace(caption, label=COLUMN["reading_ft3"])
        else:
            self._no_readings[caption.cell.column] = replace(caption, label=DERIVED)

    def take(self, line: Line) -> bool:
        """Whether the line belongs to the table. If not, it is an item or a remark."""
        by_column = {cell.column: cell for cell in line}
        cells = {
            field: by_column.get(caption.cell.column, Cell(line[0].row, caption.cell.column))
            for field, caption in self.captions.items()
        }
        if port := _PORT.fullmatch(" ".join(cell.text for cell in line)):
            self.ports[line[0].row] = port[1]
            return True
        if not _is_whole_interval(cells) and not _is_place_alone(line, cells) and _is_other(line, cells):
            return False
        if any(_TOTALS.match(cell.text) for cell in line[:2]) and not self._carries_on(cells):
            self._unread.pass_over(line, "totals")
            return True
        self.intervals.append(Interval(self.captions, cells, self._notation))
        used = {cell.column for cell in cells.values()}
        self._set_aside([cell for cell in line if cell.column not in used])
        return True

    def _carries_on(self, cells: dict[str, Cell]) -> bool:
        """A point may be called `Max`. Unlike a row of totals, it takes the meter up where it was left."""
        if not _is_whole_interval(cells):
            return False
        start, end = METER_COLUMNS[:2]
        return not self.intervals or cells[start].text == self.intervals[-1].cells[end].text

    def _set_aside(self, cells: Line) -> None:
        for cell in cells:
            if cell.column > self._last_column and looks_numeric(cell):
                raise cell.error(f"{cell.quoted} has no heading; did a comma split one number in two?")
            self._unused.setdefault(cell.column, []).append(cell)

    def report_unused(self) -> None:
        for column, cells in self._unused.items():
            if caption := self._no_readings.get(column):
                self._unread.pass_over([caption.cell, *cells], caption.name)
            elif twin := self._twins.get(column):
                self._compare(twin, cells)
            elif column in self._unknown and not any(cell.text.strip("0.,") for cell in cells):
                self._unread.pass_over([self._unknown[column], *cells], "nothing was entered")
            elif column in self._unknown:
                self._unread.column(self._unknown[column], cells)
            else:
                self._refuse_half_of_pair(cells)
                self._unread.cells(cells)

    def _compare(self, twin: Caption, cells: Line) -> None:
        lines = {line.row: line for line in self.intervals}
        for cell in cells:
            first, second = lines[cell.row].value(twin.label.field), value_of(twin, cell, self._notation)
            if first and isinstance(second, float) and abs(first - second) > _SCALES_ROUNDING_F:
                other = lines[cell.row].cells[twin.label.field]
                raise cell.error(f"{twin.name} differs from that of cell {other.name}")
        self._unread.pass_over([twin.cell, *cells], "another column gives this")

    def _refuse_half_of_pair(self, cells: Line) -> None:
        """A heading that is merged over two columns is stored in the first alone."""
        for field in _OFTEN_IN_PAIRS:
            caption = self.captions.get(field)
            is_beside = caption and caption.cell.column + 1 == cells[0].column
            if caption and is_beside and 2 * sum(map(looks_numeric, cells)) > len(self.intervals):
                cause = f"this column has no heading, and may be a second {caption.name}"
                raise cells[0].error(
                    f"{cause}; head each of the two, as inlet and outlet or desired and actual"
                )


def _is_whole_interval(cells: dict[str, Cell]) -> bool:
    """With a start and an end it is an interval, whatever its port is called."""
    return all(field in cells and looks_numeric(cells[field]) for field in ("minutes", *METER_COLUMNS[:2]))


def _is_place_alone(line: Line, cells: dict[str, Cell]) -> bool:
    """A form's row for a point that was not needed."""
    places = (cells.get("port"), cells.get("point"))
    return all(cell in places and len(cell.text) <= 4 for cell in line) and line[-1].text[-1:].isdigit()


def _is_other(line: Line, cells: dict[str, Cell]) -> bool:
    """A port may be called `Y`, and a line `Leak check start`: what counts is where the figures stand."""
    figures = [cell for cell in line if starts_with_figure(cell)]
    if not figures or (len(line) == 1 and not looks_numeric(line[0])):
        return True
    in_meter_column = any(cells.get(field) in figures for field in METER_COLUMNS[2:])
    if starts_item(line):
        beside = len(line) > 1 and line[1].column == line[0].column + 1
        is_reading = _is_bare_reading(line) or (not beside and _is_leak_check(line[0]))
        return not (in_meter_column and len(figures) == 1 and is_reading)
    worded = len(line[0].text) > _LONGEST_PORT_NAME and not starts_with_figure(line[0])
    return worded and len(figures) == 1 and not in_meter_column and not _TOTALS.match(line[0].text)


def _is_bare_reading(line: Line) -> bool:
    """`Final reading`, with a figure that takes its unit from the meter's column."""
    caption = item_caption(line[0])
    is_dial = caption and caption.label.field in ("first_reading_ft3", "last_reading_ft3")
    return bool(caption and is_dial and not caption.unit_text and len(line) == 2 and looks_numeric(line[1]))


def _is_leak_check(cell: Cell) -> bool:
    return "leak" in cell.text.lower() and "vol" not in cell.text.lower()
