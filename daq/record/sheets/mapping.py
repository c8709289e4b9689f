"""A mapping file says which cell or column of a firm's own workbook holds what."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from daq.methods.basics.errors import InputError
from daq.record.sheets.captions import COLUMN_NAMES, item_caption
from daq.record.sheets.cells import MAX_ROWS, Cell, Line, SheetError, column_letters
from daq.record.toml_files import load_toml

Tabs = Mapping[str, list[Line]]

_CELL = re.compile(r"(?:'?(.+?)'?!)?\$?([A-Za-z]{1,2})\$?([1-9][0-9]{0,3})")
_COLUMN = re.compile(r"[A-Za-z]{1,2}")


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Rows(_Strict):
    first: int = Field(ge=1, le=MAX_ROWS)
    last: int = Field(default=MAX_ROWS, ge=1, le=MAX_ROWS)


class SheetMap(_Strict):
    """Keys are the field sheet's labels, with the workbook's units. An empty place is one not mapped."""

    tabs: tuple[str, ...] = ("*",)
    given: dict[str, str | float] = {}
    items: dict[str, str | tuple[str, ...]] = {}  # a list has one cell for each run
    rows: Rows | None = None
    columns: dict[str, str] = {}

    def runs_in(self, tabs: Tabs) -> Iterator[tuple[str, str, list[Line]]]:
        """Each run's tab, its number where a tab holds several, and its lines."""
        chosen = [name for name in tabs if any(_is_named(name, pattern) for pattern in self.tabs)]
        if not chosen:
            raise SheetError(
                f"no tab is named {' or '.join(map(repr, self.tabs))}, as the mapping file has it"
            )
        grids = {name: {cell.name: cell for line in lines for cell in line} for name, lines in tabs.items()}
        count = max((len(places) for places in self.items.values() if isinstance(places, tuple)), default=1)
        for name in chosen:
            for index in range(count):
                lines = [*self._given(), *self._items(grids, name, index), *self._table(tabs[name])]
                yield name, str(index + 1) if count > 1 else "", lines

    def _given(self) -> Iterator[Line]:
        for label, value in self.given.items():
            if value != "":
                yield [_key(label, 1), Cell(0, 2, value, place=f"{label!r} of the mapping file")]

    def _items(self, grids: Mapping[str, Mapping[str, Cell]], tab: str, index: int) -> Iterator[Line]:
        for label, places in self.items.items():
            if found := _CELL.fullmatch(places if isinstance(places, str) else places[index]):
                if (own_tab := found[1] or tab) not in grids:
                    raise SheetError(f"no tab is named {own_tab!r}, where the mapping file has {label!r}")
                name = found[2].upper() + found[3]
                cell = grids[own_tab].get(name, Cell(0, 0))
                place = f"{own_tab}!{name}" if found[1] else name
                yield [_key(label, 1), replace(cell, row=0, column=2, place=place)]

    def _table(self, lines: list[Line]) -> Iterator[Line]:
        """Cells outside the mapped columns go, but for a word such as `Total` at the start of a row."""
        if not self.rows:
            return
        labels = {_number(letters): label for label, letters in self.columns.items() if letters}
        yield [replace(_key(label, column), row=self.rows.first) for column, label in sorted(labels.items())]
        for line in lines:
            own = [cell for cell in line if cell.column in labels or (cell is line[0] and _is_total(cell))]
            if own and self.rows.first <= line[0].row <= self.rows.last:
                yield own


def _is_named(tab: str, pattern: str) -> bool:
    return tab == pattern or fnmatchcase(tab.lower(), pattern.lower()) or not tab


def _is_total(cell: Cell) -> bool:
    return cell.text.lower().startswith(("total", "av", "mean", "sum"))


def _key(label: str, column: int) -> Cell:
    return Cell(0, column, label, place=f"{label!r} of the mapping file")


def _number(letters: str) -> int:
    return next(number for number in range(1, 703) if column_letters(number) == letters.upper())


def load_map(path: Path | str) -> SheetMap:
    sheet_map = load_toml(path, SheetMap)
    if cause := next(_faults(sheet_map), None):
        raise InputError(f"{path}: {cause}")
    return sheet_map


def _faults(sheet_map: SheetMap) -> Iterator[str]:
    for table, labels in (("given", sheet_map.given), ("items", sheet_map.items)):
        yield from (
            f"{table}: {label!r} is no label of a field sheet"
            for label in labels
            if not item_caption(_key(label, 1))
        )
    lists = [places for places in sheet_map.items.values() if isinstance(places, tuple)]
    for label, places in sheet_map.items.items():
        for place in [places] if isinstance(places, str) else places:
            if place and not _CELL.fullmatch(place):
                yield f"items: {label!r} should be a cell such as 'C4' or 'Setup!C4', not {place!r}"
        if isinstance(places, tuple) and (not places or len(places) != len(lists[0])):
            yield f"items: {label!r} lists {len(places)} cells, but each list needs one for every run"
    used = [letters.upper() for letters in sheet_map.columns.values() if letters]
    for label, letters in sheet_map.columns.items():
        if not COLUMN_NAMES.caption(_key(label, 1)):
            yield f"columns: {label!r} is no heading of a field sheet"
        if letters and (not _COLUMN.fullmatch(letters) or used.count(letters.upper()) > 1):
            yield f"columns: {label!r} should have a column of its own, such as 'E', not {letters!r}"
    if bool(used) != bool(sheet_map.rows):
        yield "a table needs both [rows] and [columns]"
    if used and lists:
        yield "items: lists of cells are for runs that are given as averages, with no table"
