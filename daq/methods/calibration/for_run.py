"""What the stored calibrations and checks mean for one run's sheet."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from daq.methods.calibration.equipment import DUTIES, Duty
from daq.methods.calibration.post_test import MeterAfterRun, is_of_meter
from daq.methods.calibration.records import AFTER_THE_TEST, Calibration, Kind, in_force
from daq.methods.catalog import method_named
from daq.methods.run.sheet import FieldSheet, Finding

# kind -> (its key in `values`, the sheet's field, how far the two may differ by rounding)
_CONSTANTS: dict[Kind, tuple[str, str, float]] = {
    "meter": ("y", "meter_y", 0.001),
    "pitot": ("cp", "pitot_cp", 0.005),
    "nozzle": ("bore_in", "nozzle_in", 0.001),
}
_METER_CODES = {
    *AFTER_THE_TEST,
    "post_test_refused",
    "post_test_vacuum_unchecked",
    "meter_in_doubt",
    "meter_unfit",
    "other_meter",
}


class _Effect(NamedTuple):
    fields: dict[str, Any]
    findings: Sequence[Finding]
    records: Sequence[Calibration]


def codes_from(kind: Kind) -> set[str]:
    """The findings that a record of this kind can give a run that was made before it."""
    failures = {f"{duty.code}_failed" for duty in DUTIES if duty.model.kind == kind}
    return _METER_CODES if kind in ("meter", "post_test") else {*failures, "check_incomplete"}


def apply_calibrations(
    sheet: FieldSheet,
    calibrations: Sequence[Calibration],
    run_date: dt.date,
    later: Sequence[Calibration] = (),
) -> FieldSheet:
    """`calibrations` are those that the run started with, and `later` those stored since, oldest first."""
    return calibrated(sheet, calibrations, run_date, later)[0]


def calibrated(
    sheet: FieldSheet,
    calibrations: Sequence[Calibration],
    run_date: dt.date,
    later: Sequence[Calibration],
    pitot_id: str = "",
    nozzle_id: str = "",
) -> tuple[FieldSheet, tuple[Calibration, ...]]:
    """The sheet, and those of `later` that bear on it."""
    used = {"pitot": pitot_id, "pitot_inspection": pitot_id, "nozzle": nozzle_id}
    calibrations, later = (
        [item for item in records if item.may_be_of(used.get(item.kind, ""))]
        for records in (calibrations, later)
    )
    meter = next((item.instrument for item in calibrations if item.kind == "meter" and item.passed), "")
    effects = [
        *(_of_duty(sheet, duty, calibrations, later, run_date) for duty in DUTIES),
        *(_of_constant(sheet, kind, calibrations, later, run_date, meter) for kind in _CONSTANTS),
        _of_meter_after(sheet, later, run_date, meter),
    ]
    fields = {field: value for effect in effects for field, value in effect.fields.items()}
    flags = (*sheet.flags, *(finding for effect in effects for finding in effect.findings))
    weighed = [item for effect in effects for item in effect.records]
    return replace(sheet, flags=flags, **fields), tuple(item for item in later if item in weighed)


def _of_meter_after(
    sheet: FieldSheet, later: Sequence[Calibration], run_date: dt.date, meter: str
) -> _Effect:
    if not sheet.meter_y:
        return _Effect({}, (), ())
    after = MeterAfterRun(sheet, meter, sheet.meter_y)
    after.follow(later, run_date)
    return _Effect({"meter_y": after.y}, list(after.findings()), after.records)


def _of_duty(
    sheet: FieldSheet,
    duty: Duty,
    calibrations: Sequence[Calibration],
    later: Sequence[Calibration],
    run_date: dt.date,
) -> _Effect:
    passed, records, findings = duty.shown(sheet, _on_its_side(duty, calibrations, later, run_date), run_date)
    if passed is not None:
        return _Effect(_by_products(sheet, duty, records[-1]) | {duty.field: passed}, findings, records)
    failed = [item for item in calibrations if item.kind == duty.model.kind and not item.passed]
    if duty.model.needed_by(sheet) and not (duty.after and _is_made_twice(duty)):  # the first tells of these
        findings += (_failed(item, duty.section) for item in failed)
    return _Effect({}, findings, records)


def _of_constant(
    sheet: FieldSheet,
    kind: Kind,
    calibrations: Sequence[Calibration],
    later: Sequence[Calibration],
    run_date: dt.date,
    meter: str,
) -> _Effect:
    """Where the run started with no calibration, one that was made earlier may be typed in afterwards."""
    last_day = run_date - dt.timedelta(days=kind == "meter")  # one of the day itself is the check after it
    typed_late = in_force(
        item for item in later if item.kind == kind and item.passed and item.date <= last_day
    )
    own = _of_instrument(sheet, kind, calibrations, meter) or _of_instrument(sheet, kind, typed_late, meter)
    findings = list(_constant_findings(sheet, kind, own, run_date))
    return _Effect({f"{kind}_calibrated": str(item.date) for item in own if not findings}, findings, own)


def _on_its_side(
    duty: Duty, calibrations: Sequence[Calibration], later: Sequence[Calibration], run_date: dt.date
) -> list[Calibration]:
    """A check of the run's own day may be typed in after it. If it could be either, it is the later one."""
    if duty.after:
        return [item for item in later if item.date >= run_date]
    last_day = run_date - dt.timedelta(days=_is_made_twice(duty))
    return [*calibrations, *(item for item in later if item.date <= last_day)]


def _is_made_twice(duty: Duty) -> bool:
    """Both before and after a test."""
    return any(other.after != duty.after and other.model is duty.model for other in DUTIES)


def _by_products(sheet: FieldSheet, duty: Duty, item: Calibration) -> dict[str, Any]:
    if sheet.pitot_cp and item.values.get("baseline_cp") == sheet.pitot_cp:  # Method 2 10.1
        return {"pitot_calibrated": str(item.date)}
    if duty.after and "inlet_leak_cfm" in item.values:
        return {"box_inlet_leak_cfm": item.values["inlet_leak_cfm"]}
    return {}


def _of_instrument(
    sheet: FieldSheet, kind: Kind, calibrations: Sequence[Calibration], meter: str
) -> list[Calibration]:
    """Of a kit of nozzles or pitots, the run is taken to have used the one nearest its constant."""
    key, field, _ = _CONSTANTS[kind]
    own = [item for item in calibrations if key in item.values]
    if not own or (used := getattr(sheet, field)) is None:
        return []
    if kind == "meter":
        return [item for item in own if item.kind == "meter" or is_of_meter(item, meter, used)]
    nearest = min(reversed(own), key=lambda item: abs(item.values[key] - used))
    return [item for item in own if item.instrument == nearest.instrument]


def _constant_findings(
    sheet: FieldSheet, kind: Kind, own: Sequence[Calibration], run_date: dt.date
) -> Iterator[Finding]:
    key, field, rounding = _CONSTANTS[kind]
    used, where = getattr(sheet, field), method_named(sheet.method).cite("calibration")
    if kind == "meter" and used and not own:
        yield Finding("calibration_undated", "note", f"The meter's Y has no dated calibration ({where}).")
    for item in own:
        which = f"The {item.name} calibration of {item.date}"
        if not item.passed:
            yield _failed(item, where)
        elif abs(item.values[key] - used) > rounding:
            text = f"{which} gives {key} = {item.values[key]:.4f}, but the run used {used:.4f} ({where})."
            yield Finding("calibration_differs", "warning", text)
        if item.passed and item.due and item.due < run_date:
            yield Finding("calibration_overdue", "warning", f"{which} was due again on {item.due} ({where}).")


def _failed(item: Calibration, where: str) -> Finding:
    text = f"The {item.name} calibration of {item.date} failed: {'; '.join(item.problems)} ({where})."
    return Finding("calibration_failed", "warning", text)
