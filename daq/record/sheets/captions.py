"""Which label a cell names, and in which unit."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass

from daq.record.sheets.cells import Cell
from daq.record.sheets.labels import CHANGE_ITEMS, COLUMNS, ITEMS, Label, titled
from daq.record.sheets.measures import MINUTES, squash

_LONGEST = 80
_LIKENESS_OF_A_SLIP = 0.87
_BRACKETED_UNIT = re.compile(r"(.+)[(\[]([^()\[\]]*)[)\]][\s:*]*", re.DOTALL)
_CHANGE = re.compile(r"(?:component\s*)?change\s*#?\s*([0-9]{1,3})\b(.+)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Caption:
    cell: Cell
    label: Label
    unit_text: str = ""
    change: int | None = None  # the number of the component change that it belongs to

    @property
    def name(self) -> str:
        return self.label.name if self.change is None else f"Change {self.change} {self.label.name}"


class Vocabulary:
    def __init__(self, labels: Iterable[Label]) -> None:
        self._labels = {
            squash(name): label for label in labels for name in (label.name, *label.also.split("|")) if name
        }

    def caption(self, cell: Cell, text: str | None = None) -> Caption | None:
        text = cell.text if text is None else text
        if len(text) > _LONGEST or not text[:1].strip("0123456789.-"):
            return None
        whole = re.sub(r"^%(.+)", r"\1%", squash(text))
        for end in range(len(whole), 0, -1):
            if (label := self._labels.get(whole[:end])) and (
                end == len(whole) or _has_unit(label, whole[end:])
            ):
                implied = label.measure is MINUTES and whole.endswith(("min", "minutes"))
                return Caption(cell, label, whole[end:] or ("min" if implied else ""))
        # A known name with an unknown unit is still that label, so that the unit is refused by name.
        if (parts := _BRACKETED_UNIT.fullmatch(text)) and (label := self._labels.get(squash(parts[1]))):
            return Caption(cell, label, parts[2].strip())
        return None

    def refuse_misspelling(self, cell: Cell) -> None:
        """A near miss of a label, in that label's units, is a slip of the keys and not some other item."""
        parts = _BRACKETED_UNIT.fullmatch(cell.text[:_LONGEST])
        name, unit_text = parts.groups() if parts else (cell.text[:_LONGEST], "")
        for close in difflib.get_close_matches(squash(name), self._labels, 3, _LIKENESS_OF_A_SLIP):
            label = self._labels[close]
            if label.measure and (unit := label.measure.unit(unit_text)):
                raise cell.error(f"{cell.quoted} is not a known label; did you mean {titled(label, unit)!r}?")


def _has_unit(label: Label, text: str) -> bool:
    return label.measure is not None and label.measure.unit(text) is not None


ITEM_NAMES = Vocabulary(ITEMS)
COLUMN_NAMES = Vocabulary(COLUMNS)
_CHANGE_NAMES = Vocabulary(CHANGE_ITEMS)


def item_caption(cell: Cell, text: str | None = None) -> Caption | None:
    text = cell.text if text is None else text
    change = _CHANGE.fullmatch(text) if len(text) <= _LONGEST else None
    if change and (found := _CHANGE_NAMES.caption(cell, change[2].strip())):
        return Caption(cell, found.label, found.unit_text, int(change[1]))
    return ITEM_NAMES.caption(cell, text)
