"""Which cells gave each input of a run, for `reduce --explain`."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isclose

from daq.record.sheets.captions import Caption
from daq.record.sheets.header import Header
from daq.record.sheets.intervals import Traverse
from daq.record.sheets.table import METER_COLUMNS, TIME_COLUMNS
from daq.record.sheets.unread import Unread, span

_WORKED_OUT = ("rate_cfm", "run")


@dataclass(frozen=True, slots=True)
class Input:
    name: str  # our label, with the unit that the cells were read in
    cells: str
    label: str  # as the sheet has it
    value: str  # an item's text, or how a column was read


def inputs_of(header: Header, traverse: Traverse | None, unread: Unread) -> tuple[Input, ...]:
    items = [
        Input(caption.name_with_unit, cell.name, _label(caption), cell.text)
        for caption, cell in header.used()
    ]
    return (*items, *(_columns(traverse, unread) if traverse else ()))


def _columns(traverse: Traverse, unread: Unread) -> Iterator[Input]:
    captions = {field: caption for line in traverse.lines for field, caption in line.captions.items()}
    used = (*traverse.timing.fields, *traverse.meter_fields)
    for field, caption in captions.items():
        cells = [line.cells[field] for line in traverse.lines if line.filled(field)]
        spare = field in (*TIME_COLUMNS, *METER_COLUMNS, *_WORKED_OUT) and field not in used
        if spare or (field == "root_dp" and all(line.filled("dp_inh2o") for line in traverse.lines)):
            unread.pass_over([caption.cell, *cells], "another column gives this")
        elif cells and (
            field in used
            or field == "root_dp"
            or any(line.value(field) is not None for line in traverse.lines)
        ):
            yield Input(
                caption.name_with_unit,
                span(cells),
                _label(caption),
                _how(field, traverse) or f"{len(cells)} rows",
            )


def _how(field: str, traverse: Traverse) -> str:
    if field in traverse.timing.fields:
        return f"{traverse.timing.reading or 'lengths'}: {sum(traverse.timing.minutes):g} min in all"
    if (field,) == traverse.meter_fields:
        at_start = traverse.lines[0].value(field) == traverse.rows[0].meter_start_ft3
        if len(traverse.rows) > 1 and all(
            isclose(line.value(field), row.volume_ft3, abs_tol=0.01)
            for line, row in zip(traverse.lines, traverse.rows, strict=True)
        ):
            return "each interval's own volume"
        return f"read at the {'start' if at_start else 'end'} of each interval"
    return ""


def _label(caption: Caption) -> str:
    return caption.cell.written or caption.cell.text
