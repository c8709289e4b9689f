"""Items that a sheet may have once for each analyte: `Catch: chromium (ug)` and `Limit: lead (lb/hr)`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from daq.methods.basics.errors import InputError
from daq.methods.catalog.method import Method
from daq.methods.run.sheet import Limit, NetCatch
from daq.record.sheets.captions import Caption
from daq.record.sheets.cells import Cell
from daq.record.sheets.labels import ITEM
from daq.record.sheets.numbers import Notation
from daq.record.sheets.unread import Unread
from daq.record.sheets.values import below_detection, unit_in

PENDING = "pending"  # an analyte that the run has, and the laboratory has yet to report


class Item(Protocol):
    @property
    def caption(self) -> Caption: ...
    @property
    def cell(self) -> Cell: ...
    @property
    def value(self) -> Any: ...


def differ(one: Item, other: Item) -> bool:
    return (one.value, below_detection(one.cell)) != (other.value, below_detection(other.cell))


@dataclass(frozen=True)
class AnalyteItems:
    items: Sequence[Item]
    method: Method
    notation: Notation
    unread: Unread
    is_recorded: bool = False  # then a catch of 0 is one that its blank cancelled

    def _of(self, field: str) -> dict[tuple[str, str], Item]:
        """By analyte, and for a limit by unit too."""
        found: dict[tuple[str, str], Item] = {}
        for item in (item for item in self.items if item.caption.label.field == field and item.cell.text):
            key = (self._analyte(item), self._limit_unit(item) if field.startswith("limit") else "")
            earlier = found.setdefault(key, item)
            if differ(earlier, item):
                cause = f"is given twice, and cell {earlier.cell.name} says otherwise"
                raise item.cell.error(f"{item.caption.name} {cause}")
        return found

    def _analyte(self, item: Item) -> str:
        try:
            return item.caption.analyte and self.method.analyte_named(item.caption.analyte).name
        except InputError as error:
            raise item.caption.cell.error(str(error)) from None

    def _limit_unit(self, item: Item) -> str:
        if item.caption.label.measure is None:  # a source, which need not say
            return item.caption.unit_text
        if item.value is None:
            return ""
        parts = self.notation.split(item.cell, item.cell.text) if isinstance(item.cell.content, str) else None
        return unit_in(item.caption, item.cell, parts[1] if parts else "").symbol

    def catches(self, has_plain_catch: bool) -> Iterator[NetCatch]:
        detected, floors = self._of("catch_detected_ug"), self._of("detection_limit_ug")
        for key, item in self._of("catch_ug").items():
            name, ug, is_bound = key[0], item.value, below_detection(item.cell)
            if is_bound and ug is None and key in floors:
                ug = floors[key].value
            if is_bound and not ug:
                raise item.cell.error(f"{item.caption.name} is a non-detect: give its limit, as in <0.5")
            if ug is None and item.cell.text.lower() != PENDING:
                continue
            least_ug = detected[key].value if is_bound and key in detected else None
            self._check(item, NetCatch(name, ug, is_bound, least_ug), has_plain_catch)
            if ug == 0 and not self.is_recorded and not self.method.analyte_named(name).weighed:
                text = f"Cell {item.cell.name}: {item.caption.name} is 0, which is taken as not entered."
                self.unread.remark("zero_not_entered", "warning", f"{text} Write a non-detect as <0.5.")
                ug = None
            yield NetCatch(name, ug, is_bound, least_ug)

    def _check(self, item: Item, catch: NetCatch, has_plain_catch: bool) -> None:
        name = item.caption.name
        if (terms := self.method.analyte_named(catch.analyte).sum_of) and catch.is_given:
            raise item.cell.error(f"{name} is worked out from {' and '.join(terms)}: give those")
        if has_plain_catch and catch.analyte == self.method.analyte:
            raise item.cell.error(f"{name} is given twice, here and as {ITEM['catch_ug'].name}")
        if not 0 <= (catch.detected_ug or 0) <= (catch.ug or 0):
            raise item.cell.error(f"{name} cannot be negative, or less than its detected part")

    def limits(self, source: str) -> Iterator[Limit]:
        """`source` stands for each limit that has none of its own."""
        sources = self._of("limit_source")
        for (name, unit), item in self._of("limit").items():
            if item.value is not None and item.value <= 0:
                raise item.cell.error(f"{item.caption.name} must be more than zero")
            if item.value is not None:
                own = sources.get((name, unit)) or sources.get((name, ""))
                yield Limit(item.value, unit, own.value if own else source, name)


def with_references(fields: dict[str, Any], items: Sequence[Item]) -> dict[str, Any]:
    """A limit in `gr/dscf @ 7% O2` gives the sheet its reference too."""
    for item in (item for item in items if item.caption.reference and item.value is not None):
        for field, pct in item.caption.reference:
            if fields.setdefault(field, pct) != pct:
                raise item.caption.cell.error(
                    f"{ITEM[field].name} is {fields[field]:g} % elsewhere on the sheet"
                )
    return fields
