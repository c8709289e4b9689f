"""A worksheet that takes only text, numbers and our own formulas, each as what it is."""

from collections.abc import Sequence
from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from daq.record.sheets.guard import printable
from daq.reports.measure import Measure

_ACCENT = "#1D4670"
_RULED = {"bottom": 1, "bottom_color": "#D5DAE1", "valign": "top"}
_HEAD = {"bold": True, "font_color": "#FFFFFF", "bg_color": _ACCENT, "text_wrap": True, "valign": "bottom"}
_LEFT = {"align": "left", "indent": 1}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": _ACCENT},
    "alert": {"bold": True, "font_color": "#A4231C"},
    "note": {"font_color": "#5A6573"},
    "head": _HEAD | _LEFT,
    "head_right": _HEAD | {"align": "right"},
    "text": _RULED | _LEFT,
    "wrapped": _RULED | _LEFT | {"text_wrap": True},
    "figure": _RULED | {"align": "right"},
    "chief": _RULED | {"align": "right", "bold": True, "bg_color": "#F1F4F8"},
    "input": _RULED | {"align": "right", "font_color": "#0000FF", "bg_color": "#FFF9E5"},
}
SIMULATED = "SIMULATED: not a measurement"


class Book:
    def __init__(self, workbook: Any, *, simulated: bool, paper: int) -> None:
        self._workbook, self._simulated, self._paper = workbook, simulated, paper
        self._formats: dict[tuple[str, str], Any] = {}
        self._open: list[Tab] = []

    def finish_tabs(self, but: "Tab | None" = None) -> None:
        """Their cells leave memory, and no more can be written to them."""
        for tab in self._open:
            if tab is not but:
                tab.finish()
        self._open = [but] if but else []

    def format(self, style: str, digits: str = "General") -> Any:
        if (style, digits) not in self._formats:
            self._formats[style, digits] = self._workbook.add_format(STYLES[style] | {"num_format": digits})
        return self._formats[style, digits]

    def tab(self, name: str, title: str, widths: Sequence[float]) -> "Tab":
        """Rows 0 and 1 hold the title and the mark of a simulation."""
        sheet = self._workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(self._paper)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        tab = Tab(self, sheet)
        self._open.append(tab)
        tab.text(0, 0, title, "title")
        if self._simulated:
            sheet.set_header(f"&C&B{SIMULATED}")
            tab.text(1, 0, SIMULATED, "alert")
        return tab


class Tab:
    def __init__(self, book: Book, sheet: Any) -> None:
        self._book, self.sheet = book, sheet
        self._cells: dict[tuple[int, int], tuple[Any, ...]] = {}  # each with the call that will write it

    def finish(self) -> None:
        """XlsxWriter holds only one row at a time, so it must be given them in order."""
        for place in sorted(self._cells):
            write, *content = self._cells.pop(place)
            write(*place, *content)

    def text(self, row: int, column: int, text: str, style: str = "text") -> None:
        text = printable(text)
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "  # XlsxWriter would take it for its own rich-text XML
        write = self.sheet.write_string if text else self.sheet.write_blank
        self._cells[row, column] = write, text, self._book.format(style)

    def heads(self, row: int, titles: Sequence[str], figures: Sequence[int] = ()) -> None:
        for column, title in enumerate(titles):
            self.text(row, column, title, "head_right" if column in figures else "head")
        if any("\n" in title for title in titles):
            self.sheet.set_row(row, 32)

    def given(self, row: int, column: int, value: float | None, digits: str = "General") -> None:
        """A cell that a reviewer may change, or fill in."""
        style = self._book.format("input", digits)
        if value is None:
            self._cells[row, column] = self.sheet.write_blank, None, style
        else:
            self._cells[row, column] = self.sheet.write_number, float(f"{value:.12g}"), style

    def formula(
        self, row: int, column: int, formula: str, value: float | str, digits: str, style: str = "figure"
    ) -> None:
        """`value` is what a viewer shows if it does not calculate."""
        self._cells[row, column] = (
            self.sheet.write_formula,
            f"={formula}",
            self._book.format(style, digits),
            value,
        )

    def outside(self, reference: str) -> str:
        """The reference as another tab must write it."""
        return f"'{self.sheet.name}'!{reference}"


def cell(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column))


def fixed(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True))


def number_format(shown: Measure, value: float | None, *, less_than: bool = False, sign: str = "") -> str:
    """`sign` is shown before the number, and `less_than` is short for `<`."""
    if value is None:
        return "General"
    decimals = shown.decimals(value)
    digits = "0.000E+00" if decimals > 8 else f"#,##0.{'0' * decimals}".rstrip(".")
    return f'"{sign} "{digits}' if (sign := "<" if less_than else sign) else digits


def to_shown(expression: str, shown: Measure) -> str:
    if shown.zero:
        return f"({expression}-{shown.zero:g})/{1 / shown.scale:.12g}"
    return f"{expression}*{shown.scale:.12g}" if shown.converts else expression


def to_us(expression: str, shown: Measure) -> str:
    if shown.zero:
        return f"({expression}*{1 / shown.scale:.12g}+{shown.zero:g})"
    return f"({expression}/{shown.scale:.12g})" if shown.converts else expression
