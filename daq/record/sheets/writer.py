"""A field sheet into a file, as CSV or xlsx by the file's extension."""

import csv
import io
from pathlib import Path

from daq.methods.basics.errors import InputError
from daq.methods.basics.units import UnitSystem
from daq.methods.catalog.method import Method
from daq.methods.run.sheet import FieldSheet
from daq.record.sheets.guard import guard_text
from daq.record.sheets.layout import Figure, Layout, blank_layout, layout_of
from daq.record.whole_files import create_file, replace_file


def sheet_csv(sheet: FieldSheet) -> str:
    return _csv(layout_of(sheet))


def csv_bytes(text: str) -> bytes:
    """Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark. ASCII needs none."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_sheet(sheet: FieldSheet, path: Path | str) -> None:
    replace_file(Path(path), _encode(layout_of(sheet), Path(path)))


def write_blank(method: Method, path: Path | str, units: UnitSystem | None = None) -> None:
    """A sheet to fill in, by default in the units of the method's own form."""
    path = Path(path)
    try:
        create_file(path, _encode(blank_layout(method, units), path))
    except FileExistsError:
        raise InputError(f"{path}: exists already, and may hold a run; choose another name") from None


def _encode(layout: Layout, path: Path) -> bytes:
    if path.suffix.lower() == ".csv":
        return csv_bytes(_csv(layout))
    if path.suffix.lower() == ".xlsx":
        from daq.record.sheets.xlsx_writer import xlsx_bytes  # the service writes only CSV

        return xlsx_bytes(layout)
    raise InputError(f"{path}: a sheet's name must end in .csv or .xlsx")


def _csv(layout: Layout) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [cell if isinstance(cell, Figure) else guard_text(cell) for cell in row]
        for row in (*layout.items, (), layout.headings, *layout.rows)
    )
    return text.getvalue()
