"""Headings that run over several rows, joined into one cell a column."""

from collections.abc import Iterator
from dataclasses import replace

from daq.record.sheets.captions import COLUMN_NAMES, Caption, column_caption
from daq.record.sheets.cells import Cell, Line
from daq.record.sheets.header import starts_item
from daq.record.sheets.labels import COLUMN
from daq.record.sheets.numbers import looks_numeric

_LEAST_HEADINGS = 3
_MOST_ROWS = 5
_NEEDS_ITS_GROUP = ("inlet_temp_f", "outlet_temp_f")  # `Outlet temp` may stand under `Filter`


def is_heading(line: Line) -> bool:
    """`Stack, Boiler 1, Probe, B15, Filter, CG814` names three columns too, but gives no unit."""
    if len(line) < _LEAST_HEADINGS or any(map(looks_numeric, line)):
        return False
    captions = [caption for cell in line if (caption := COLUMN_NAMES.caption(cell))]
    if len(captions) < _LEAST_HEADINGS or sum(caption.label.field in COLUMN for caption in captions) < 2:
        return False
    return 2 * len(captions) > len(line) or any(caption.unit_text for caption in captions)


def joined_headings(lines: list[Line]) -> list[Line]:
    """The same lines, with each table's headings on one."""
    done: list[Line] = []
    worded: list[Line] = []
    for line in lines:
        if any(looks_numeric(cell) or cell.fault for cell in line) or _is_empty_point(line):
            done += [*_with_heading(worded), line]
            worded = []
        else:
            worded.append(line)
    return done + _with_heading(worded)


def _is_empty_point(line: Line) -> bool:
    return len(line) <= 2 and all(len(cell.text) <= 4 and cell.text[-1:].isdigit() for cell in line)


def _with_heading(lines: list[Line]) -> list[Line]:
    """Of these lines of words, those that make the most sense together are the headings."""
    best: tuple[int, int, int, Line] | None = None
    for first, last in _windows(lines):
        line = joined(lines[first : last + 1])
        if is_heading(line) and (best is None or _sense(line) >= best[0]):
            best = _sense(line), first, last, line
    if best is None:
        return lines
    _, first, last, line = best
    return [*lines[:first], line, *lines[last + 1 :]]


def _windows(lines: list[Line]) -> Iterator[tuple[int, int]]:
    """Shortest first. A lower row is never left out, since it may tell the desired from the actual."""
    for last in range(max(0, len(lines) - 2 * _MOST_ROWS), len(lines)):
        below = lines[last + 1] if last + 1 < len(lines) else []
        if len(below) > 1 and not _is_apart(below, lines[last]):
            continue
        for first in range(last, max(-1, last - _MOST_ROWS), -1):
            if first < last and _is_item(lines[first]):
                break
            yield first, last


def _is_apart(line: Line, above: Line) -> bool:
    """An item below an empty table, or the headings over again."""
    return _is_item(line) or [cell.text for cell in line] == [cell.text for cell in above]


def _is_item(line: Line) -> bool:
    return starts_item(line) and not COLUMN_NAMES.caption(line[0])


def _sense(line: Line) -> int:
    captions = {caption.label.field: caption for cell in line if (caption := column_caption(cell))}
    return sum(1 + _is_whole(caption) for caption in captions.values())


def _is_whole(caption: Caption) -> bool:
    return caption.label.measure is None or caption.unit is not None


def joined(rows: list[Line]) -> Line:
    """A merged cell is stored in its first column alone, so a text also covers the empty cells after it."""
    if len(rows) == 1:
        return rows[0]
    by_row = [{cell.column: cell for cell in row} for row in rows]
    cells = []
    before: list[Cell | None] = [None] * len(rows)
    for column in sorted({column for row in by_row for column in row}):
        own = [row.get(column) for row in by_row]
        top = next(index for index, cell in enumerate(own) if cell)
        before = [*before[:top], *own[top:]]
        cells.append(_likelier(_cell(own, column), _cell(before, column)))
    return cells


def _cell(parts: list[Cell | None], column: int) -> Cell:
    cells = [cell for cell in parts if cell]
    top = next(cell for cell in cells if cell.column == column)
    return replace(top, content=" ".join(dict.fromkeys(cell.text for cell in cells)))


def _likelier(alone: Cell, grouped: Cell) -> Cell:
    caption = column_caption(alone)
    if caption and _is_whole(caption) and caption.label.field not in _NEEDS_ITS_GROUP:
        return alone
    return grouped if column_caption(grouped) or not caption else alone
