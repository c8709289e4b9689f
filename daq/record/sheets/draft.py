"""The draft of a mapping file: what was recognized, gaps for what was not, and the sheet's other labels."""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path

from daq.methods.basics.errors import InputError
from daq.methods.catalog import METHODS
from daq.methods.catalog.method import Method
from daq.record.sheets.captions import COLUMN_NAMES, Caption, item_caption
from daq.record.sheets.cells import Cell, Line, column_letters
from daq.record.sheets.ert.names import in_our_words
from daq.record.sheets.headings import joined, joined_headings
from daq.record.sheets.labels import COLUMNS, ITEM, ITEMS, Label, titled
from daq.record.sheets.method_names import method_of
from daq.record.sheets.numbers import looks_numeric
from daq.record.sheets.reader import read_tabs

Items = dict[Label, dict[str, tuple[Caption, Cell]]]  # by name, since analytes and impingers share a label

_LEAST_FIGURES = 3  # in a row of the table
_MOST_LISTED = 150
_PREFACE = """\
# Where this workbook keeps each input. Use it as: meterbox reduce WORKBOOK --map THIS_FILE
# Fill in the empty places that the workbook has, and make each unit the workbook's own.
# A place is a cell such as "C4", or "Setup!C4" on another tab. Check the result with --explain.
"""


def write_draft(sheet: Path, out: Path) -> None:
    text = draft_map(read_tabs(sheet))
    try:
        with out.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{out}: exists already; choose another name") from None


def draft_map(tabs: Mapping[str, list[Line]]) -> str:
    """From the tab with the longest table."""
    name, lines = max(tabs.items(), key=lambda tab: len(_table(tab[1])), default=("", []))
    lines = joined_headings(in_our_words(lines))
    table = _table(lines)
    headings = _headings(lines, table)
    rows = (
        range(headings[0].row if headings else table[0][0].row, table[-1][0].row + 1) if table else range(0)
    )
    pairs = [pair for line in lines if line[0].row not in rows for pair in _pairs(line)]
    items: Items = {}
    for label, value in pairs:
        if caption := item_caption(label):
            items.setdefault(caption.label, {}).setdefault(_name(caption), (caption, value))
    method = _method([value for _, value in items.get(ITEM["method"], {}).values()])
    alike = [other for other, own in tabs.items() if (found := _table(own)) and found[0][0].row in rows]
    parts = [_PREFACE]
    if name:
        parts.append(f'tabs = {_quoted(alike or [name])}  # one run on each; "Run *" names many\n')
    parts += ["[given]  # what the workbook does not say", *([] if method else ['"Method" = ""']), ""]
    parts += ["[items]", *_item_keys(items, method), "", "# Other figures on the tab:"]
    parts += [
        f"#   {value.name}: {label.quoted} {value.quoted}"
        for label, value in pairs
        if not item_caption(label)
    ][:_MOST_LISTED]
    if table:
        parts += [
            "",
            "[rows]",
            f"first = {table[0][0].row}",
            f"# last = {table[-1][0].row}  # if other figures lie below",
        ]
        parts += ["", "[columns]", *_column_keys(headings, table, method)]
    return "\n".join(parts) + "\n"


def _table(lines: list[Line]) -> list[Line]:
    """The longest stretch of rows of figures, with any lone meter readings in it or beside it."""
    stretches = [list(group) for is_row, group in groupby(lines, _may_be_row) if is_row]
    longest = max(stretches, key=lambda rows: sum(map(_is_row, rows)), default=[])
    return longest if sum(map(_is_row, longest)) > 1 else []


def _is_row(line: Line) -> bool:
    figures = sum(map(looks_numeric, line))
    return figures >= _LEAST_FIGURES and 3 * figures >= 2 * len(line)


def _may_be_row(line: Line) -> bool:
    return _is_row(line) or (looks_numeric(line[-1]) and (len(line) == 1 or all(map(looks_numeric, line))))


def _headings(lines: list[Line], table: list[Line]) -> Line:
    above = [line for line in lines if table and line[0].row < table[0][0].row][-3:]
    while any(len(line) < 2 or any(map(looks_numeric, line)) for line in above):
        above = above[1:]
    return joined(above) if above else []


def _pairs(line: Line) -> Iterator[tuple[Cell, Cell]]:
    """Each label with the cell after it, or after its unit."""
    rest = list(line)
    while len(rest) > 1:
        label = rest.pop(0)
        caption = item_caption(label)
        if caption and caption.label.measure and len(rest) > 1 and caption.label.measure.unit(rest[0].text):
            label = Cell(label.row, label.column, f"{caption.name} ({rest.pop(0).text})")
        if not looks_numeric(label) and (caption or looks_numeric(rest[0])) and not item_caption(rest[0]):
            yield label, rest.pop(0)


def _method(cells: list[Cell]) -> Method | None:
    try:
        return method_of(cells[0].text) if cells else None
    except InputError:
        return None


def _is_asked(label: Label, method: Method | None) -> bool:
    return (
        label.asked(method) if method else any(label.asked(one) for one in METHODS.values() if one.isokinetic)
    )


def _item_keys(items: Items, method: Method | None) -> Iterator[str]:
    for label in dict.fromkeys((*ITEMS, *items)):
        if label.field == "method" and not method:
            continue
        if label in items:
            yield from (_key(caption, value.name, value) for caption, value in items[label].values())
        elif _is_asked(label, method) and (label.measure or label.field == "run"):
            yield f'{_quoted(titled(label))} = ""'


def _column_keys(headings: Line, table: list[Line], method: Method | None) -> Iterator[str]:
    first = {cell.column: cell for line in table[::-1] if _is_row(line) for cell in line}
    known: dict[Label, Caption] = {}
    for caption in filter(None, map(COLUMN_NAMES.caption, headings)):
        known.setdefault(caption.label, caption)
    for caption in known.values():
        yield _key(caption, column_letters(caption.cell.column), first.get(caption.cell.column, Cell(0, 0)))
    for label in COLUMNS:
        if label not in known and (_is_asked(label, method) or label.field == "reading_ft3"):
            yield f'{_quoted(titled(label))} = ""'
    yield "\n# Other columns, with their first figures:"
    texts = {cell.column: cell.quoted for cell in headings}
    for column in sorted(first.keys() - {caption.cell.column for caption in known.values()}):
        yield f"#   {column_letters(column)}: {texts.get(column, '')} {first[column].quoted}"


def _name(caption: Caption) -> str:
    """Our label has no room for an impinger's number or a limit's reference, so those keep the sheet's."""
    is_weighing = caption.label.field.startswith("impinger_") and caption.label.field.endswith("_g")
    return caption.cell.text if caption.reference or is_weighing else caption.name_with_unit


def _key(caption: Caption, place: str, value: Cell) -> str:
    """A unit that the sheet does not state is left for the user to give."""
    measure = caption.label.measure
    ask = f"; add its unit in brackets: {measure.choices}" if measure and not caption.unit else ""
    return f"{_quoted(_name(caption))} = {_quoted(place)}  # {caption.cell.quoted} {value.quoted}{ask}"


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
