"""A run's totals and averages: its one row if there is no table, and otherwise a check on the table."""

from contextlib import suppress
from dataclasses import replace
from math import isclose

from daq.methods.catalog.method import Method
from daq.methods.run.sheet import FieldSheet, Row
from daq.record.sheets.cells import SheetError, UnknownLayout
from daq.record.sheets.header import Header
from daq.record.sheets.intervals import INLET_AND_OUTLET, Traverse, readings_of
from daq.record.sheets.labels import COLUMN, titled
from daq.record.sheets.leak_volume import leak_check_volume
from daq.record.sheets.lengths import Timing
from daq.record.sheets.other_labels import AVERAGED, OTHER_COLUMN, OTHER_ITEM
from daq.record.sheets.phrases import says
from daq.record.sheets.table import Interval
from daq.record.sheets.times import colon_minutes
from daq.record.sheets.unread import Unread
from daq.record.sheets.witness import in_minutes
from daq.record.sheets.zeros import without_zero_readings

SUMMARIES = ("total_minutes", "total_volume_ft3", *(label.field for label in AVERAGED.values()))

_METER_ROUNDING_FT3 = 0.051


def has_averages(header: Header) -> bool:
    return len(header.others.keys() & SUMMARIES) >= 2


def averaged_run(header: Header, method: Method, unread: Unread) -> Traverse:
    line = _line(header)
    _require(line, method)
    start, end = dial_of(header, unread) if method.metered else (0.0, 0.0)
    (line,) = without_zero_readings([line], unread)
    (readings,) = readings_of([line], (), header, unread)
    minutes = total_minutes(header, end - start) if method.metered else 1.0
    text = "The sheet gives only averages, so these were not reviewed: the points and their times, the rate"
    unread.remark(
        "averages_only", "warning", f"{text} and temperatures along the run, and slips in the readings."
    )
    if line.filled("dp_inh2o") and "root_dp" not in line.cells:
        text = (
            f"Cell {line.cells['dp_inh2o'].name} is the mean dP, where Method 2 takes the mean of the roots."
        )
        unread.remark("mean_dp", "warning", f"{text} Velocity and flow may be high; give 'Mean root of dP'.")
    elif "root_dp" in line.cells:
        _compare_mean_dp(readings["dp_inh2o"], header, unread)
    row = Row(minutes=minutes, meter_start_ft3=start, meter_end_ft3=end, **readings)  # type: ignore[arg-type]
    return Traverse([row], [line], Timing([minutes], (), ""))


def _compare_mean_dp(from_root: float | None, header: Header, unread: Unread) -> None:
    """The mean of the dPs is never under the square of their mean root, and seldom far over it."""
    if from_root and (mean := header.other("mean_dp_inh2o")):
        del header.others["mean_dp_inh2o"]
        unread.pass_over([mean.caption.cell, mean.cell], "the mean root of dP is used")
        if not 0.95 * from_root - 0.005 <= mean.value <= 1.3 * from_root + 0.005:
            text = f"Cell {mean.cell.name}: the mean dP does not go with the mean root of dP, which is used."
            unread.remark("overlap", "warning", text)


def _line(header: Header) -> Interval:
    """The averages as a line of a table. The root of a mean dP is not the mean root, which comes first."""
    spare = "dp_inh2o" if header.other_cell("mean_root_dp") else ""
    given = {
        field: found
        for field, label in AVERAGED.items()
        if field != spare and (found := header.other_cell(label.field))
    }
    captions = {
        field: replace(caption, label=(COLUMN | OTHER_COLUMN)[field]) for field, (caption, _) in given.items()
    }
    return Interval(captions, {field: cell for field, (_, cell) in given.items()}, header.notation)


def _require(line: Interval, method: Method) -> None:
    given = set(line.cells)
    given |= {"root_dp"} if "dp_inh2o" in given else set()
    given |= {"meter_temp_f"} if given.issuperset(INLET_AND_OUTLET) else set()
    for field in ("meter_temp_f",) * method.metered + ("root_dp", "stack_temp_f") * method.reads_pitot:
        if field not in given:
            raise _lacking(AVERAGED[field].field)


def _lacking(field: str) -> SheetError:
    name = titled(OTHER_ITEM[field])
    return UnknownLayout(f"there is no table of intervals, and no row gives {name!r}")


def total_minutes(header: Header, volume_ft3: float) -> float:
    found = header.other_cell("total_minutes")
    if found and (minutes := colon_minutes(found[1])) is not None:
        return in_minutes([minutes], volume_ft3, found[1])[0]
    if not (entry := header.other("total_minutes")):
        raise _lacking("total_minutes")
    return float(entry.value)


def dial_of(header: Header, unread: Unread) -> tuple[float, float]:
    first, last = header.value("first_reading_ft3"), header.value("last_reading_ft3")
    volume, leak = header.other("total_volume_ft3"), leak_check_volume(header)
    if first is None or last is None:
        if not volume:
            raise _lacking("total_volume_ft3")
        if leak and not says(volume.caption.cell.text, "net"):
            cause = f"the volume of cell {volume.cell.name} may or may not include this leak check's"
            raise leak.cell.error(f"{cause}; give the meter's readings, or label it 'Net meter volume'")
        return 0.0, volume.value
    last -= leak.value if leak else 0.0
    if volume and not isclose(volume.value, last - first, abs_tol=_METER_ROUNDING_FT3):
        raise volume.cell.error(f"the meter's readings, less any leak check, make {last - first:.3f} ft³")
    return first, last


def compare_with_table(sheet: FieldSheet, header: Header, unread: Unread) -> None:
    """The table is the record. A total or mean that differs from it is named."""
    ours = {
        AVERAGED[field].field: mean
        for field in ("dh_inh2o", "stack_temp_f", "meter_temp_f")
        if (mean := sheet.mean(field)) is not None
    }
    if sheet.meter_volume_ft3:  # a velocity traverse has neither total
        ours |= {"total_minutes": sheet.minutes, "total_volume_ft3": sheet.meter_volume_ft3}
    for field in SUMMARIES:
        for caption, cell in list(header.others.get(field, ())):
            stated = None
            if field in ours and (field.startswith("total") or says(caption.cell.text, "mean")):
                with suppress(SheetError):
                    stated = header.value_in(caption, cell)
            if not stated:
                continue
            header.others[field].remove((caption, cell))
            unread.pass_over([caption.cell, cell], "worked out afresh from the table")
            share, amount = (0.001, _METER_ROUNDING_FT3) if field.startswith("total") else (0.02, 0.06)
            if not isclose(stated, ours[field], rel_tol=share, abs_tol=amount):
                assert caption.label.measure
                unit = caption.unit or caption.label.measure.us
                text = f"Cell {cell.name}: {caption.name} is {cell.text}, but the table gives"
                unread.remark("overlap", "warning", f"{text} {unit.outward(ours[field]):.6g}, which is used.")
