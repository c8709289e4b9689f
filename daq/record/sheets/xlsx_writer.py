"""A field sheet as a workbook of one tab, ruled for typing into and for printing."""

import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from daq.record.sheets.guard import guard_text, printable, unguard_text
from daq.record.sheets.layout import Figure, Layout

_EMPTY_ROWS = 24
_RULED = {"border": 1, "border_color": "#B0B0B0", "valign": "vcenter"}
_SHADED = _RULED | {"bold": True, "bg_color": "#EEF1F4"}


def xlsx_bytes(layout: Layout) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        tab = book.add_worksheet("Field sheet")
        label, value = book.add_format(_SHADED), book.add_format(_RULED | {"align": "left"})
        heading = book.add_format(_SHADED | {"text_wrap": True, "align": "center"})
        reading = book.add_format(_RULED | {"align": "center"})
        for row, (name, cell) in enumerate(layout.items):
            _write_row(tab, row, (name, cell), (label, value))
        top, width = len(layout.items) + 1, len(layout.headings)
        _write_row(tab, top, layout.headings, [heading] * width)
        for row, cells in enumerate(layout.rows or [[""] * width] * _EMPTY_ROWS, top + 1):
            _write_row(tab, row, cells, [reading] * width)
        tab.set_default_row(20)  # room for a pencil
        tab.set_row(top, 32)
        tab.set_column(0, 0, max(len(name) for name, _ in layout.items) + 3)
        tab.set_column(1, 1, 18)
        tab.set_column(2, width, 11)
        tab.set_margins(0.4, 0.4, 0.5, 0.5)
        tab.fit_to_pages(1, 0)
    return file.getvalue()


def _write_row(tab: Any, row: int, cells: Sequence[str], styles: Sequence[Any]) -> None:
    for column, (cell, style) in enumerate(zip(cells, styles, strict=True)):
        if not cell:
            tab.write_blank(row, column, None, style)
        elif isinstance(cell, Figure) and float(f"{float(cell):.16g}") == float(cell):
            tab.write_number(row, column, float(cell), style)
        else:  # text, or a number with more digits than a workbook keeps
            tab.write_string(row, column, _text(cell), style)


def _text(cell: str) -> str:
    """A text cell is never run, so it is guarded only where the reader would otherwise change it."""
    text = printable(cell)
    return text if unguard_text(text) == text else guard_text(text)
