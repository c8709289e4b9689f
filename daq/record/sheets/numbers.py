"""Numbers as people type them. Whether `1,234` is a fraction is settled by the sheet's other numbers."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from daq.record.sheets.cells import Cell

_NUMBER = re.compile(r"([-+]?) ?([.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*)([eE][-+]?[0-9]{1,3})?")
_FRACTION = re.compile(r"([-+]?) ?(?:([0-9]{1,4})[ -])?([0-9]{1,2})/(2|4|8|16|32|64)(?![0-9/])")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NAMES = {".": "point", ",": "comma"}
_LONGEST = 60


@dataclass(frozen=True)
class Notation:
    """The first cell that can only have a decimal point, and the first that can only have a comma."""

    witnesses: dict[str, Cell]

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Notation":
        witnesses: dict[str, Cell] = {}
        for cell in cells:
            if isinstance(cell.content, str) and (found := _NUMBER.match(_plain(cell.text.lstrip("< ")))):
                marks = [mark for mark in _NAMES if _digits(found[2], mark)]
                if len(marks) == 1 and marks[0] in found[2]:
                    witnesses.setdefault(marks[0], cell)
        return cls(witnesses)

    def split(self, cell: Cell, text: str) -> tuple[float, str] | None:
        """The number that the text starts with, and what follows it (a unit, perhaps)."""
        text = _plain(text)
        if len(text) > _LONGEST:
            return None
        if fraction := _FRACTION.match(text):
            value = int(fraction[2] or 0) + int(fraction[3]) / int(fraction[4])
            return -value if fraction[1] == "-" else value, text[fraction.end() :].strip()
        if not (found := _NUMBER.match(text)):
            return None
        if _EITHER_WAY.fullmatch(found[2]) and not found[3]:
            self._require_decimal(cell, found[2])
        digits = _decimal_digits(found[2])
        if digits is None or not math.isfinite(value := float(found[1] + digits + (found[3] or ""))):
            return None
        return value, text[found.end() :].strip()

    def _require_decimal(self, cell: Cell, digits: str) -> None:
        mark, other = (".", ",") if "." in digits else (",", ".")
        witness = self.witnesses.get(other)
        if witness is None and (mark == "." or mark in self.witnesses):
            return
        whole, fraction = digits.replace(mark, ""), digits.replace(mark, other)
        because = f" (cell {witness.name} has a decimal {_NAMES[other]})" if witness else ""
        raise cell.error(f"{digits} is ambiguous{because}: write {whole} or {fraction}")


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell.content, float) or bool(_NUMBER.fullmatch(_plain(cell.text.strip("<%' "))))


def _plain(text: str) -> str:
    """Typographic minus signs, spaces and full-width digits, as ASCII. A ² or ½ must not become a digit."""
    if text.isascii():
        return text.strip()
    kept = (c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return re.sub("[−–‐‒]", "-", "".join(kept)).strip()


def _decimal_digits(written: str) -> str | None:
    """A lone mark is the decimal one: `_require_decimal` has refused the doubtful cases."""
    marks = ",." if written.count(",") == 1 and "." not in written else ".,"
    return next((digits for mark in marks if (digits := _digits(written, mark))), None)


def _digits(written: str, decimal_mark: str) -> str | None:
    """The number in Python's notation, if it is well formed with this decimal mark."""
    whole, _, fraction = written.partition(decimal_mark)
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}([.,'’ ])[0-9]{3}(?:\1[0-9]{3})*", whole)
    if not (grouped or re.fullmatch("[0-9]*", whole)) or not re.fullmatch("[0-9]*", fraction):
        return None
    return f"{re.sub('[^0-9]', '', whole) or 0}.{fraction}"
