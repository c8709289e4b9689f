"""The rows of a laboratory's table: which column is which, and each result as a mass or a concentration."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from daq.methods.basics.errors import InputError
from daq.record.sheets.cells import Cell, Line, SheetError
from daq.record.sheets.measures import CATCH, LIQUID, Measure, Unit, squash
from daq.record.sheets.numbers import Notation
from daq.record.sheets.reader import parse_tabs

_HEADINGS = {
    "run": "run|run no|run number|run id|test run|sample|sample id|client id|client sample id|sample name",
    "fraction": "fraction|sample fraction|container|portion",
    "analyte": "analyte|compound|parameter|metal|element|pollutant",
    "value": "value|result|results|mass|amount|catch|net weight|concentration",
    "unit": "unit|units",
    "qualifier": "qualifier|qualifiers|qual|flag|flags|q",
    "volume": "volume|sample volume|solution volume|acetone volume",
    "limit": "detection limit|mdl|dl|lod",
}
_COLUMNS = {squash(name): column for column, names in _HEADINGS.items() for name in names.split("|")}
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[,]\s*([^()\[\]]+?)\s*[)\]]?")
_PER_ML = Measure(Unit("ug/ml", "mg/l"), Unit("ug/L", "ng/ml", 1e3), Unit("mg/ml", "g/l", 1e-3))
_WHOLE_SAMPLE = re.compile(r"^total|(/sample|/fraction|/filter|total)$")
_NOT_DETECTED = frozenset({"nd", "u", "uj", "<", "bdl", "dll", "<dl", "<mdl", "nondetect", "notdetected"})
_DETECTED = frozenset({"j", "b", "d", "jb", "adl", "=", "detected", "none"})
_LESS_THAN = re.compile(r"(?:n\.?d\.?|bdl)?\s*[(<≤ ]*(?P<figure>[^()]*?)\)?", re.IGNORECASE)


@dataclass(frozen=True)
class LabRow:
    run: Cell
    fraction: Cell
    analyte: Cell
    value: Cell
    keys: dict[str, Any]  # of a Fraction: its mass, its volume, and whether it was detected
    is_blank: bool = False


def lab_rows(data: bytes, source: str, passed_over: list[str]) -> list[LabRow]:
    """From every tab that has the headings. Titles may stand above them."""
    tabs = parse_tabs(data, source)
    rows: list[LabRow] = []
    try:
        for name, lines in tabs.items():
            if len(tabs) > 1:
                lines = [[_in_tab(name, cell) for cell in line] for line in lines]
            tables = _tables(lines)
            rows += (row for table in tables for row in table.rows(passed_over))
            if not tables and len(tabs) > 1:
                passed_over.append(f"the tab {name[:40]!r}, which has no such table")
        if not rows:
            raise SheetError(
                "no result stands under headings such as Run, Fraction, Analyte, Value, Unit, Qualifier"
            )
    except SheetError as error:
        raise InputError(f"{source}: {error}") from None
    return rows


def _tables(lines: list[Line]) -> list["_Table"]:
    """Headings may repeat on each page. Other headings begin a table with its own columns and units."""
    found: dict[tuple[tuple[int, str], ...], tuple[Line, list[Line]]] = {}
    below: list[Line] = []
    for line in lines:
        if _is_heading(line):
            _, below = found.setdefault(tuple((cell.column, cell.text) for cell in line), (line, []))
        else:
            below.append(line)
    return [_Table(*table) for table in found.values()]


def _in_tab(tab: str, cell: Cell) -> Cell:
    return Cell(cell.row, cell.column, cell.content, cell.fault, f"{tab}!{cell.name}")


def _heading(cell: Cell) -> tuple[str, str] | None:
    """The column, and any unit in its heading."""
    if len(cell.text) > 60:
        return None
    if column := _COLUMNS.get(squash(cell.text)):
        return column, ""
    parts = _WITH_UNIT.fullmatch(cell.text)
    return (_COLUMNS[squash(parts[1])], parts[2]) if parts and squash(parts[1]) in _COLUMNS else None


def _is_heading(line: Line) -> bool:
    columns = {found[0] for found in map(_heading, line) if found}
    return "value" in columns and bool(columns & {"run", "fraction", "analyte"})


class _Table:
    def __init__(self, headings: Line, lines: list[Line]) -> None:
        self._headings: dict[str, Cell] = {}
        self._units: dict[str, str] = {}
        for cell in sorted(
            headings, key=lambda cell: "sample" in squash(cell.text) or "client" in squash(cell.text)
        ):
            if found := _heading(cell):
                if (earlier := self._headings.get(found[0])) and found[0] != "run":
                    raise cell.error(f"{cell.quoted} and {earlier.quoted} head the same thing: keep one")
                self._headings.setdefault(found[0], cell)
                self._units.setdefault(found[0], found[1])
        self._last_column = headings[-1].column
        self._lines = lines
        figures = (
            self._cell(line, column) for line in self._lines for column in ("value", "volume", "limit")
        )
        self._notation = Notation.of(figures)

    def _cell(self, line: Line, column: str) -> Cell:
        heading = self._headings.get(column, self._headings["value"])
        tab, mark, _ = line[0].place.rpartition("!")
        empty = Cell(line[0].row, heading.column)
        cell = next(
            (each for each in line if each.column == heading.column and column in self._headings), None
        )
        if cell and cell.fault:
            raise cell.error(cell.fault)
        return cell or (_in_tab(tab, empty) if mark else empty)

    def rows(self, passed_over: list[str]) -> Iterator[LabRow]:
        for line in self._lines:
            run, fraction, analyte, value = (
                self._cell(line, name) for name in ("run", "fraction", "analyte", "value")
            )
            if line[-1].column > self._last_column:
                raise line[-1].error("this is beyond the last heading; did a comma split a cell in two?")
            if len(line) == 1 and not value.text:
                passed_over.append(f"cell {line[0].name}, which is no result")
            else:
                yield LabRow(run, fraction, analyte, value, self._result(line, value))

    def _result(self, line: Line, value: Cell) -> dict[str, Any]:
        is_bound, text = self._is_non_detect(self._cell(line, "qualifier")), value.text
        if (parts := _LESS_THAN.fullmatch(text[:80])) and parts.start("figure"):
            if text.startswith("("):
                raise value.error(f"{value.quoted} may be negative or a non-detect: write it with - or <")
            is_bound, text = True, parts["figure"]
        column = "value"
        if is_bound and not text.strip("0.,") and (limit := self._cell(line, "limit")).text:
            column, value, text = "limit", limit, limit.text
        if not text:
            cause = (
                "a non-detect needs its detection limit, as in <0.5" if is_bound else "the result is empty"
            )
            raise value.error(cause)
        number, suffix = self._number(value, text)
        key, unit = self._unit(line, value, suffix, column)
        if is_bound and column == "value" and (limit := self._cell(line, "limit")).text:
            floor, suffix = self._number(limit, limit.text)  # some print the reading that fell under it
            floor_key, floor_unit = self._unit(
                line, limit, suffix or unit.symbol * (not self._units["limit"]), "limit"
            )
            number = max(number, unit.outward(floor_unit.inward(floor))) if floor_key == key else number
        keys: dict[str, Any] = {key: unit.inward(number), "below_detection": is_bound}
        if (volume := self._cell(line, "volume")).text:
            number, suffix = self._number(volume, volume.text)
            if (per_ml := LIQUID.unit(suffix or self._units["volume"] or "ml")) is None:
                raise volume.error(f"a volume is in {LIQUID.choices}")
            keys["volume_ml"] = per_ml.inward(number)
        elif key == "ug_per_ml" and "blank" not in squash(" ".join(cell.text for cell in line)):
            raise value.error(
                f"a result in {unit.symbol} needs the sample's volume, in a column 'Volume (ml)'"
            )
        return keys

    def _number(self, cell: Cell, text: str) -> tuple[float, str]:
        if isinstance(cell.content, float):
            return cell.content, ""
        if not isinstance(cell.content, str) or (found := self._notation.split(cell, text)) is None:
            raise cell.error(f"{cell.quoted} should be a number")
        return found

    def _unit(self, line: Line, value: Cell, suffix: str, column: str) -> tuple[str, Unit]:
        """Of the unit column, the heading and the value itself, those that give one must agree."""
        own = self._cell(line, "unit")
        heading = (self._headings[column], self._units[column] or self._units["value"])
        found = set()
        for cell, text in ((own, own.text), heading, (value, suffix)):
            if not text:
                continue
            plain = _WHOLE_SAMPLE.sub("", squash(text))
            if (unit := CATCH.unit(plain) or _PER_ML.unit(plain)) is None:
                raise cell.error(f"{text[:40]!r} is not one of {CATCH.choices}, {_PER_ML.choices}")
            found.add(unit)
        if len(found) != 1:
            raise value.error("the result has two different units" if found else "the result has no unit")
        return "ug" if (unit := found.pop()) in CATCH.units else "ug_per_ml", unit

    @staticmethod
    def _is_non_detect(cell: Cell) -> bool:
        """A flag that we do not know might mean that the result is too low."""
        whole = squash(cell.text)
        flags = (
            {whole}
            if whole in _NOT_DETECTED
            else set(filter(None, map(squash, re.split(r"[\s,;/]", cell.text))))
        )
        if flags - _NOT_DETECTED - _DETECTED:
            raise cell.error(f"the qualifier {cell.quoted} is not known; a non-detect is ND, U or <")
        return bool(flags & _NOT_DETECTED)
