"""The points of a filed run, as the table of a sheet."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from daq.methods.run.sheet import Finding
from daq.record.sheets.captions import COLUMN_NAMES
from daq.record.sheets.cells import MAX_ROWS, Cell, Line
from daq.record.sheets.ert import names as ert_names
from daq.record.sheets.ert.filing import Record
from daq.record.sheets.labels import COLUMN, titled
from daq.record.sheets.values import NOT_READ

RUN_KEYS = ("Location", "Method", "RunNumber", "RunDate")
_PLACES_AND_TIMES = ("Point", "BeginTime", "EndTime", "GasMeter")


def in_order(points: list[Record], header: Record, findings: list[Finding]) -> list[Record]:
    """A database promises no order. The meter's is taken only where the times then run forward too."""
    points = [
        point for point in points if point.number("GasMeter") or point.number("StackTemp") or _is_timed(point)
    ]
    if not 0 < len(points) <= MAX_ROWS:
        raise header.cell("RunNumber").error(f"the run has {len(points)} points")
    by_meter = sorted(points, key=lambda point: point.number("GasMeter"))
    begins = [text.zfill(20) for point in by_meter if _is_timed(point) and (text := point.text("BeginTime"))]
    if all(map(_precedes, begins, begins[1:])):
        points = by_meter
    last = max((index for index, point in enumerate(points) if _is_timed(point)), default=len(points))
    untimed = points[last + 1 :]
    if any(earlier.number("GasMeter") > later.number("GasMeter") for earlier, later in pairwise(untimed)):
        raise untimed[-1].cell("GasMeter").error("the meter runs backwards in the rows that have no time")
    if len(untimed) > 1 and (extra_ft3 := untimed[-1].number("GasMeter") - untimed[0].number("GasMeter")):
        text = f"The rows from line {untimed[0].line} on have {extra_ft3:.3f} ft³ of gas but no time."
        how = (
            "The gas is counted in the last timed row. If the run was longer, the isokinetic ratio is lower."
        )
        findings.append(Finding("untimed_rows", "warning", f"{text} {how}"))
    closing = [
        Record(end.line, {"GasMeter": end.fields["GasMeter"]}) for end in untimed[-1:] if end.text("GasMeter")
    ]
    return points[: last + 1] + closing


def _has(point: Record, name: str) -> bool:
    """The tool writes 0 for what was not entered."""
    return point.text(name) not in ("", "0")


def _is_timed(point: Record) -> bool:
    return _has(point, "EndTime")


def _precedes(earlier: str, later: str) -> bool:
    try:
        return float(earlier) < float(later)
    except ValueError:
        return earlier < later


def points_table(points: list[Record]) -> Iterator[Line]:
    given = dict.fromkeys(name for point in points for name in point.fields)
    entered = [name for name in given if name == "GasMeter" or any(_has(point, name) for point in points)]
    names = ["Point", *(name for name in entered if name not in ("Point", *RUN_KEYS))]
    yield [
        Cell(0, column, _heading(name), place=f"{name} (line {points[0].line})", written=name)
        for column, name in enumerate(names, 1)
    ]
    for row, point in enumerate(points, 1):
        sampled = any(_has(point, name) for name in names if name not in _PLACES_AND_TIMES)
        cells = []
        for column, name in enumerate(names, 1):
            absent = NOT_READ if sampled and name not in _PLACES_AND_TIMES else ""
            cells.append(
                replace(point.cell(name), row=row, column=column, content=point.text(name) or absent)
            )
        yield cells


def _heading(name: str) -> str:
    """A field that we have not seen in a filing is known by its words, as `PumpVacuum` is."""
    if name in ert_names.COLUMN_NAMES:
        return ert_names.COLUMN_NAMES[name]
    caption = COLUMN_NAMES.caption(Cell(0, 0, in_words(name)))
    known = caption and caption.label.field in ("port", "vacuum_inhg", "probe_temp_f")
    return titled(COLUMN[caption.label.field]) if caption and known else in_words(name)


def in_words(name: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", name)
