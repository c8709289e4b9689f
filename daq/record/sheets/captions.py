"""Which label a cell names, and in which unit."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from daq.methods.basics.limits import LIMIT_UNITS, read_unit
from daq.methods.catalog import is_analyte
from daq.record.sheets.cells import Cell
from daq.record.sheets.labels import CHANGE_ITEMS, COLUMNS, ITEM, ITEMS, Label, titled
from daq.record.sheets.measures import CATCH, MINUTES, Unit, squash
from daq.record.sheets.other_labels import (
    COLUMN_PHRASES,
    DERIVED,
    DERIVED_WORDS,
    DESIRED,
    DESIRED_WORDS,
    ITEM_PHRASES,
    OTHER_ITEM,
)
from daq.record.sheets.phrases import Phrase, phrase_in, says

_LONGEST = 120
_MINUTES = ("min", "minutes", "min/pt", "min/point", "minutes/point")
_LIKENESS_OF_A_SLIP = 0.87
_BRACKETED_UNIT = re.compile(r"(.+)[(\[]([^()\[\]]*)[)\]][\s:*]*", re.DOTALL)
_UNIT_AFTER_COMMA = re.compile(r"(.+),([^,]+)")
_OF_A_MASS = re.compile(r"\b(?:net|mass|weight|amount|of|collected|catch)\b|,\s*mn\b|\(mn\)", re.IGNORECASE)
_CHANGE = re.compile(r"(?:component\s*)?change\s*#?\s*([0-9]{1,3})\b(.+)", re.IGNORECASE | re.DOTALL)
_OF_AN_ANALYTE = (
    re.compile(r"(?P<label>[a-z -]+?)\s*(?:[:,–]|\s-|\s(?:of|for)\s(?!catch))\s*(?P<analyte>[a-z].*)", re.I),
    re.compile(r"(?P<analyte>[a-z].*?)\s+(?P<label>catch|limit)", re.I),
)
BY_ANALYTE = (
    "catch_ug",
    "catch_detected_ug",
    "detection_limit_ug",
    "limit",
    "limit_source",
    "sample_titrant_ml",
    "blank_titrant_ml",
    "aliquot_ml",
    "solution_ml",
    "titrant_normality",
)


@dataclass(frozen=True)
class Caption:
    cell: Cell
    label: Label
    unit_text: str = ""
    change: int | None = None  # the number of the component change that it belongs to
    analyte: str = ""  # as written
    reference: tuple[tuple[str, float], ...] = ()  # of a limit in `gr/dscf @ 7% O2`

    @property
    def name(self) -> str:
        if self.analyte:
            return f"{self.label.name}: {self.analyte}"
        return self.label.name if self.change is None else f"Change {self.change} {self.label.name}"

    @property
    def unit(self) -> Unit | None:
        """None where the label takes none, or the cell states none that fits."""
        return self.label.measure.unit(self.unit_text) if self.label.measure else None

    @property
    def name_with_unit(self) -> str:
        return f"{self.name} ({self.unit.symbol})" if self.unit and self.unit.symbol else self.name


class Vocabulary:
    def __init__(self, labels: Iterable[Label], phrases: Iterable[Phrase] = ()) -> None:
        self._phrases = tuple(phrases)
        self._look_up = lru_cache(maxsize=4096)(self._named)
        self._labels = {
            squash(name): label for label in labels for name in (label.name, *label.also.split("|")) if name
        }

    def caption(self, cell: Cell, text: str | None = None) -> Caption | None:
        text = cell.text if text is None else text
        if len(text) > _LONGEST or not text[:1].strip("0123456789.-"):
            return None
        found = self._look_up(text)
        return Caption(cell, *found) if found else None

    def _named(self, text: str) -> tuple[Label, str] | None:
        whole = re.sub(r"^%(.+)", r"\1%", squash(text))
        for end in range(len(whole), 0, -1):
            if (label := self._labels.get(whole[:end])) and (
                end == len(whole) or _has_unit(label, whole[end:])
            ):
                implied = label.measure is MINUTES and whole.endswith(("min", "minutes"))
                return label, whole[end:] or ("min" if implied else "")
        if found := phrase_in(text, self._phrases):
            return found[0], found[1] or (
                "min" if found[0].measure is MINUTES and says(text, *_MINUTES) else ""
            )
        if says(text, *DERIVED_WORDS):
            return None
        # A known name with an unknown unit is still that label, so that the unit is refused by name.
        if (parts := _BRACKETED_UNIT.fullmatch(text)) and (label := self._labels.get(squash(parts[1]))):
            return label, parts[2].strip()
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


ITEM_NAMES = Vocabulary(ITEMS, ITEM_PHRASES)
COLUMN_NAMES = Vocabulary(COLUMNS, COLUMN_PHRASES)
_CHANGE_NAMES = Vocabulary(CHANGE_ITEMS)
_ANALYTE_NAMES = Vocabulary(ITEM[field] for field in BY_ANALYTE)


def column_caption(cell: Cell) -> Caption | None:
    """Also of a column that is known to hold no reading."""
    if caption := COLUMN_NAMES.caption(cell):
        return caption
    for label, words in ((DESIRED, DESIRED_WORDS), (DERIVED, DERIVED_WORDS)):
        if len(cell.text) <= _LONGEST and says(cell.text, *words):
            return Caption(cell, label)
    return None


def item_caption(cell: Cell, text: str | None = None) -> Caption | None:
    text = cell.text if text is None else text
    if len(text) > _LONGEST:
        return None
    if (change := _CHANGE.fullmatch(text)) and (found := _CHANGE_NAMES.caption(cell, change[2].strip())):
        return Caption(cell, found.label, found.unit_text, int(change[1]))
    if named := _analyte_label(text):
        return _with_limit_unit(Caption(cell, named[0], named[2], analyte=named[1]))
    if mass := _named_mass(text):
        return Caption(cell, OTHER_ITEM["named_mass_ug"], mass[1], analyte=mass[0])
    caption = ITEM_NAMES.caption(cell, text)
    return _with_limit_unit(caption) if caption else None


@lru_cache(maxsize=4096)
def _analyte_label(text: str) -> tuple[Label, str, str] | None:
    """The label, analyte and unit of `Catch: chromium (ug)`.

    With a unit, any name will do, so that a wrong one is refused by name.
    """
    bracketed = _BRACKETED_UNIT.fullmatch(text)
    readings = [(bracketed[1].strip(), bracketed[2].strip())] if bracketed else []
    for name, unit in (*readings, (text.rstrip(": "), "")):
        for parts in filter(None, (pattern.fullmatch(name) for pattern in _OF_AN_ANALYTE)):
            found = _ANALYTE_NAMES.caption(Cell(0, 0), parts["label"])
            if not found or found.unit_text:
                continue
            label, analyte = found.label, parts["analyte"].strip()
            has_unit = bool(unit) and (_has_unit(label, unit) or read_unit(unit).unit in LIMIT_UNITS)
            if (is_analyte(analyte) and not is_analyte(f"{analyte} ({unit or '?x'})")) or (
                has_unit and ":" in name
            ):
                return label, analyte, unit
    return None


@lru_cache(maxsize=4096)
def _named_mass(text: str) -> tuple[str, str] | None:
    """The analyte and the unit, of `Mass of lead collected (ug)`."""
    parts = _BRACKETED_UNIT.fullmatch(text) or _UNIT_AFTER_COMMA.fullmatch(text)
    if not parts or text.startswith("mn") or not CATCH.unit(parts[2]):
        return None
    name = _OF_A_MASS.sub("", parts[1]).strip(" ,")
    return (name, parts[2].strip()) if name and is_analyte(name) else None


def _with_limit_unit(caption: Caption) -> Caption:
    if caption.label.field in ("limit", "limit_source") and caption.unit_text:
        unit, reference = read_unit(caption.unit_text)
        return replace(caption, unit_text=unit, reference=reference)
    return caption
