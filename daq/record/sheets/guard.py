"""Users' text in a CSV cell: never a formula to a spreadsheet, yet read back as it was typed."""

import re

# A spreadsheet set to another list separator starts a new cell after a semicolon or tab, or on a new line.
_CELL_START = r"(?:^|(?<=[;\t\n]))"
_FORMULA = r"""(?=(?:[^\S\t\n]|")*[=+\-@＝＋－＠'])"""
_PADDED = r"(?=\s|.*\s\Z)"  # readers trim a cell, unless it is guarded
_RISK = re.compile(f"{_CELL_START}{_FORMULA}|^{_PADDED}", re.DOTALL)
_GUARD = re.compile(f"{_CELL_START}'{_FORMULA}|^'{_PADDED}", re.DOTALL)
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Line ends become newlines, and characters that no spreadsheet can hold become U+FFFD."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n"))


def guard_text(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would run. Not for numbers: `-0.4` would get one."""
    return _RISK.sub("'", printable(text))


def unguard_text(cell: str) -> str:
    """The text that `guard_text` was given. A cell that was typed by hand is trimmed."""
    return _GUARD.sub("", cell if _GUARD.match(cell) else cell.strip())
