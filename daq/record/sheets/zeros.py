"""Zeros that mean "not entered", as filings write them. Each becomes a missing value and a finding."""

from collections.abc import Sequence
from dataclasses import replace

from daq.record.sheets.header import Header
from daq.record.sheets.labels import COLUMN
from daq.record.sheets.measures import TEMPERATURE
from daq.record.sheets.other_labels import OTHER_COLUMN
from daq.record.sheets.table import Interval
from daq.record.sheets.unread import Unread, span
from daq.record.sheets.values import NOT_READ, below_detection

_COLUMNS = COLUMN | {"root_dp": OTHER_COLUMN["root_dp"]}
_CODE = "zero_not_entered"
_NEAR_ZERO_DEGREES = 10  # where the column's other readings come this near, its zero is one of them
_LEAST_O2_WITHOUT_CO2_PCT = 19.0
# Nothing rests on these, or the review says what their absence leaves unchecked.
_NEVER_ZERO = (
    *("stack_diameter_in", "stack_width_in", "stack_depth_in", "dh_at_inh2o", "planned_minutes"),
    *("batch_minutes", "operation_hr_day", "production_ton_hr", "stack_flow_dscfm"),
    *("highest_vacuum_inhg", "limit", "post_test_y", "dp_resolution_inh2o"),
    *("diameters_after_disturbance", "diameters_before_disturbance", "flow_before_dscfm", "flow_after_dscfm"),
    *("probe_setpoint_f", "filter_setpoint_f", "filter_diameter_in"),
)
_SELDOM_ENTERED = ("last_reading_ft3", "detection_limit_ug", "fd_dscf_mmbtu", "fc_scf_mmbtu")
_LEAK_CHECKS = {"pre_leak_vacuum_inhg": "pre_leak_cfm", "post_leak_vacuum_inhg": "post_leak_cfm"}
_NO_WATER = "If the train gained nothing, write 0.01."


def drop_zero_items(header: Header, unread: Unread) -> None:
    def drop(field: str, advice: str = "", *, quietly: bool = False) -> None:
        if header.value(field) != 0:
            return
        entry = header.entries[field]
        header.entries[field] = replace(entry, value=None)
        unread.pass_over([entry.cell], f"{entry.caption.name} was not entered")
        if not quietly:
            text = f"Cell {entry.cell.name}: {entry.caption.name} is 0, which is taken as not entered."
            unread.remark(_CODE, "warning", f"{text} {advice}".strip())

    if header.value("last_reading_ft3") == 0:
        drop("first_reading_ft3", quietly=True)
    for field in (*_NEVER_ZERO, *_SELDOM_ENTERED):
        drop(field, quietly=field in _SELDOM_ENTERED or _is_other_shape(field, header))
    for vacuum, leak in _LEAK_CHECKS.items():
        if header.value(vacuum) == 0:
            drop(leak, "Its vacuum is 0 too.")
            drop(vacuum, quietly=header.value(leak) is None)
    total, gel = header.value("water_collected_ml"), header.value("silica_gel_g")
    drop("water_collected_ml", _NO_WATER, quietly=bool(header.value("condensate_g")))
    if total or not gel:
        drop("condensate_g", _NO_WATER, quietly=bool(total))
    drop("silica_gel_g", quietly=bool(total))
    if catch := header.entries.get("catch_ug"):
        drop("catch_ug", "Write a non-detect with its limit, as <0.5.", quietly=below_detection(catch.cell))
    if not header.value("o2_pct") and not header.value("co2_pct"):
        drop("o2_pct", "If the gas has none, write 0.01.")
        drop("co2_pct")
    _name_doubtful_zeros(header, unread)


def _is_other_shape(field: str, header: Header) -> bool:
    sides = ("stack_diameter_in", "stack_width_in", "stack_depth_in")
    return field in sides and any(map(header.value, sides))


def _name_doubtful_zeros(header: Header, unread: Unread) -> None:
    """These can be readings, so they stand."""
    burnt = (header.value("o2_pct") or 0) < _LEAST_O2_WITHOUT_CO2_PCT
    for field, doubtful, rests in (
        ("o2_pct", True, "molecular weight"),
        ("co2_pct", burnt, "molecular weight"),
        ("condensate_g", True, "moisture"),
    ):
        if doubtful and header.value(field) == 0:
            entry = header.entries[field]
            text = f"Cell {entry.cell.name}: {entry.caption.name} is 0, and is taken as a reading."
            unread.remark("suspect_zero", "warning", f"{text} If it was not entered, the {rests} is wrong.")


def without_zero_readings(lines: Sequence[Interval], unread: Unread) -> list[Interval]:
    kept = list(lines)
    for field in dict.fromkeys(field for line in lines for field in line.cells if field in _COLUMNS):
        figures = [line.figure(field) for line in lines] if _COLUMNS[field].measure else []
        zeros = [index for index, figure in enumerate(figures) if figure == 0]
        if zeros and not _zero_is_missing(field, [figure for figure in figures if figure]):
            zeros = [
                index for index in zeros if field in ("dp_inh2o", "root_dp") and _is_all_zeros(lines[index])
            ]
        if not zeros:
            continue
        cells = [lines[index].cells[field] for index in zeros]
        for index in zeros:
            kept[index] = kept[index].with_cells(**{field: NOT_READ})
        name, whole = _COLUMNS[field].name, not any(figures)
        unread.pass_over(cells, f"{name} was not entered")
        where = span(cells) if whole else ", ".join(cell.name for cell in cells[:8])
        unread.remark(_CODE, "warning", f"{name} is 0 in {where}, which is taken as not read.")
    return kept


def _is_all_zeros(line: Interval) -> bool:
    return line.figure("stack_temp_f") == 0 and not line.figure("dh_inh2o")


def _zero_is_missing(field: str, others: list[float]) -> bool:
    """A dP of 0 can be a dead spot in the duct, and a vacuum gauge may rest on its pin."""
    if _COLUMNS[field].measure is TEMPERATURE:
        return all(abs(other) > _NEAR_ZERO_DEGREES for other in others)
    return field == "dh_inh2o" or (field in ("vacuum_inhg", "dp_inh2o", "root_dp") and not others)
