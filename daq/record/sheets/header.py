"""The `label, value` part of a sheet."""

from dataclasses import dataclass, replace
from typing import Any

from daq.methods.basics.errors import InputError
from daq.methods.catalog.method import Method
from daq.methods.run.sheet import ComponentChange, Deviation, Finding, limit_fields
from daq.record.sheets.analyte_items import AnalyteItems, differ, with_references
from daq.record.sheets.captions import ITEM_NAMES, Caption, item_caption
from daq.record.sheets.cells import Cell, Line, UnknownLayout
from daq.record.sheets.item_cells import inline_item, is_identity, take_value
from daq.record.sheets.labels import ITEM, ITEMS, Kind, titled
from daq.record.sheets.method_names import method_in_titles, method_of
from daq.record.sheets.numbers import Notation, looks_numeric
from daq.record.sheets.other_labels import OTHER_ITEM
from daq.record.sheets.unread import Unread, starts_with_figure
from daq.record.sheets.values import NOT_READ, below_detection, value_of

_MOST_STRANGERS = 1000
_READ_APART = (
    "method",
    "detection_limit_ug",
    "first_reading_ft3",
    "last_reading_ft3",
    "limit_source",
    "limit",
)


@dataclass(frozen=True)
class Entry:
    caption: Caption
    cell: Cell
    value: Any


class Header:
    def __init__(self, notation: Notation, unread: Unread) -> None:
        self.entries: dict[str, Entry] = {}
        self.others: dict[str, list[tuple[Caption, Cell]]] = {}  # no field of ours: read only when asked for
        self._asked: set[str] = set()
        self._changes: dict[int, dict[str, Entry]] = {}
        self._by_analyte: list[Entry] = []  # with every limit after the first
        self._flags: list[Finding] = []
        self._deviations: list[Deviation] = []
        self._titles: Line = []
        self._strangers = 0
        self.notation = notation
        self._unread = unread

    def read(self, line: Line, *, may_be_title: bool) -> None:
        """A line may hold several items side by side."""
        rest, spare = list(line), []
        while rest:
            cell = rest.pop(0)
            if (caption := item_caption(cell)) and not is_identity(caption, rest):
                self.add(*take_value(caption, rest))
            elif inline := inline_item(cell):
                self.add(*inline)
            else:
                self._check_stranger(cell, rest)
                spare.append(cell)
        self._titles += spare if may_be_title else []
        if not may_be_title or (len(spare) > 1 and any(map(looks_numeric, spare))):
            self._unread.cells(spare)

    def _check_stranger(self, cell: Cell, rest: Line) -> None:
        self._strangers += 1
        if self._strangers > _MOST_STRANGERS:
            raise cell.error(f"this is no field sheet: over {_MOST_STRANGERS} cells have no known label")
        if rest and starts_with_figure(rest[0]):
            ITEM_NAMES.refuse_misspelling(cell)

    def add(self, caption: Caption, cell: Cell) -> None:
        field = caption.label.field
        if field in OTHER_ITEM:
            if cell.text or cell.fault:
                self.others.setdefault(field, []).append((caption, cell))
            return
        entry = Entry(caption, cell, self.value_in(caption, cell))
        if caption.label.kind is Kind.FLAG:
            self._flags += [entry.value] if entry.value else []
            return
        if caption.label.kind is Kind.DEVIATION:
            self._deviations += [entry.value] if entry.value else []
            return
        if caption.analyte or (field.startswith("limit") and caption.unit_text and field in self.entries):
            self._by_analyte.append(entry)
            return
        entries = self.entries if caption.change is None else self._changes.setdefault(caption.change, {})
        earlier = entries.get(field)
        if earlier is None or not earlier.cell.text:
            entries[field] = entry
        elif field == "comments":
            entries[field] = replace(entry, value=f"{earlier.value}\n{entry.value or ''}".strip())
        elif cell.text and differ(entry, earlier):
            raise cell.error(f"{caption.name} is given twice, and cell {earlier.cell.name} says otherwise")

    def value(self, field: str) -> Any:
        return self.entries[field].value if field in self.entries else None

    def value_in(self, caption: Caption, cell: Cell) -> Any:
        return value_of(caption, cell, self.notation)

    def other_cell(self, field: str) -> tuple[Caption, Cell] | None:
        self._asked.add(field)
        if not self.others.get(field):
            return None
        first, *again = self.others[field]
        for caption, cell in again:
            if (cell.text, caption.unit_text) != (first[1].text, first[0].unit_text):
                raise cell.error(f"{caption.name} is given twice, and cell {first[1].name} says otherwise")
        return first

    def other(self, field: str) -> Entry | None:
        """None for a zero too, which none of these can be, or which is as good as none."""
        found = self.other_cell(field)
        return Entry(*found, value) if found and (value := self.value_in(*found)) else None

    def stand_in(self, field: str, source: Entry, value: float) -> None:
        self.entries[field] = replace(source, value=value)

    def used(self) -> list[tuple[Caption, Cell]]:
        entries = [entry for group in (self.entries, *self._changes.values()) for entry in group.values()]
        entries += self._by_analyte
        others = [given[0] for field, given in self.others.items() if field in self._asked and given]
        found = [
            (one.caption, one.cell) for one in entries if one.value is not None or below_detection(one.cell)
        ]
        return list(dict.fromkeys([*found, *others]))

    def report_unused(self) -> None:
        for field, given in self.others.items():
            for caption, cell in () if field in self._asked else given:
                self._unread.cells([caption.cell, cell])

    def method(self) -> Method:
        if "method" not in self.entries and (title := method_in_titles(self._titles)):
            self.add(Caption(title, ITEM["method"]), title)
        if "method" not in self.entries:
            raise UnknownLayout("no row names the method; add one such as 'Method,ST-9' above the intervals")
        try:
            return method_of(self.value("method") or "")
        except InputError as error:
            raise self.entries["method"].cell.error(str(error)) from None

    def require_needed(self, method: Method) -> None:
        needed = [label.field for label in ITEMS if label.needed(method)]
        if method.reads_pitot:
            sides = ["stack_width_in", "stack_depth_in"]
            rectangular = self.value("stack_diameter_in") is None and any(map(self.value, sides))
            needed += sides if rectangular else ["stack_diameter_in"]
        for field in needed:
            if field not in self.entries:
                raise UnknownLayout(f"no row gives {titled(ITEM[field])!r}, which {method.name} needs")
            if not (cell := self.entries[field].cell).text:
                raise cell.error(
                    f"{ITEM[field].name} is empty; fill it in, or write {NOT_READ} if it is unknown"
                )

    def fields(self) -> dict[str, Any]:
        """The FieldSheet's fields, but for the method and the rows."""
        given = {field: entry.value for field, entry in self.entries.items() if entry.value is not None}
        fields = {field: value for field, value in given.items() if field not in _READ_APART}
        items = [*([self.entries["limit"]] if "limit" in given else ()), *self._by_analyte]
        named = AnalyteItems(items, self.method(), self.notation, self._unread, bool(given.get("recorded")))
        fields = with_references(fields, items) | limit_fields(named.limits(given.get("limit_source", "")))
        fields["catches"] = tuple(named.catches(has_plain_catch="catch_ug" in given))
        fields["deviations"] = tuple(self._deviations)
        changes = tuple(_change(entries) for _, entries in sorted(self._changes.items()) if _filled(entries))
        return fields | {"component_changes": changes, "flags": tuple(self._flags)} | self._non_detect()

    def _non_detect(self) -> dict[str, Any]:
        catch = self.entries.get("catch_ug")
        if catch is None or not below_detection(catch.cell):
            return {}
        limit_ug = self.value("detection_limit_ug") if catch.value is None else catch.value
        fields = {"catch_below_detection": True, "catch_ug": limit_ug}
        if limit_ug is None and all(flag.code != "no_detection_limit" for flag in self._flags):
            message = (
                f"Cell {catch.cell.name}: the catch is a non-detect with no detection limit, so it gives no "
                "result. Write it as <0.5, say, or add a row 'Detection limit (ug)'."
            )
            fields["flags"] = (*self._flags, Finding("no_detection_limit", "warning", message))
        return fields

    def cell_of(self, field: str) -> Cell | None:
        if field == "component_changes" and self._changes:
            return next(iter(self._changes[min(self._changes)].values())).cell
        return self.entries[field].cell if field in self.entries else None


def starts_item(line: Line) -> bool:
    return bool(item_caption(line[0]) or inline_item(line[0]))


def _filled(entries: dict[str, Entry]) -> dict[str, Any]:
    return {field: entry.value for field, entry in entries.items() if entry.value is not None}


def _change(entries: dict[str, Entry]) -> ComponentChange:
    if "minute" not in _filled(entries):
        caption = next(iter(entries.values())).caption
        raise caption.cell.error(
            f"add a row 'Change {caption.change} after (min)', the sampling time before it"
        )
    return ComponentChange(**_filled(entries))
