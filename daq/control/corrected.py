"""A run's typed facts: what each now is, and the field sheet with the corrected ones in it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from daq.control import meter_readings
from daq.control.facts import DEVIATION, Value, facts_of
from daq.control.progress import RunProgress, TestProgress
from daq.control.state import Ask
from daq.methods.basics.equations import barometer_at_height_inhg
from daq.methods.basics.units import show
from daq.methods.run.sheet import Deviation, FieldSheet, Finding, Row

_BY_EYE = ("pitot_check_passed", "last_impinger_yellow")
_PRESSURE_DROPS = ("pre_pressure_drop_cmh2o", "post_pressure_drop_cmh2o")
_BAROMETERS_AGREE_INHG = 0.1  # Method 5 6.1.2
_WEATHER_INHG = 0.3  # a plan is written some days ahead
_LOGGED_TO_INHG = 0.0001


def typed_facts(test: TestProgress, run: RunProgress, sheet: FieldSheet) -> dict[str, Value | None]:
    """All that can be corrected in this run, but its date and time."""
    facts = facts_of(test.plan_of(run))
    asked = (*_BY_EYE, *(_PRESSURE_DROPS if Ask.PRESSURE_DROP in run.asked else ()))
    of_sheet = ("nozzle_in", "assumed_moisture_pct", "barometer_inhg", "dh_at_inh2o", *asked)
    facts |= {key: value for key in of_sheet if (value := getattr(sheet, key)) is not None}
    facts["meter_y"] = run.started.meter_y
    if "assumed_moisture_pct" in facts:  # the sheet's may have been measured
        facts["assumed_moisture_pct"] = run.started.assumed_moisture_pct
    for key, reading_ft3 in meter_readings.readings(run).items():
        if reading_ft3 is not None or not key.startswith("meter_reading"):
            facts[key] = reading_ft3
    for number, ((stop, typed), row) in enumerate(zip(_origins(run), sheet.rows, strict=True), start=1):
        if len(run.stops) > 1:
            facts[f"point.{stop + 1}"] = f"{row.port}-{row.point}"
        facts |= {f"row.{number}.{name}": getattr(row, name) for name in sorted(typed) if hasattr(row, name)}
    return facts


def corrected(sheet: FieldSheet, run: RunProgress, planned_barometer_inhg: float) -> FieldSheet:
    """What a plan holds is in the sheet already."""
    items: dict[str, Any] = {key: run.facts[key] for key in (*_BY_EYE, *_PRESSURE_DROPS) if key in run.facts}
    if "barometer_inhg" not in run.facts and _box_read_the_barometer(run):
        items["height_above_barometer_ft"] = None  # the height is that of the typed reading, not of the box
    flags = sheet.flags
    if run.facts.keys() & meter_readings.readings(run).keys():
        kept = (flag for flag in flags if flag.code not in meter_readings.END_FINDINGS)
        flags = (*kept, *meter_readings.end_findings(run, sheet.units))
    return replace(
        sheet,
        rows=tuple(_rows(run)),
        deviations=tuple(_deviations(run)),
        flags=(*flags, *_barometer(sheet, run, planned_barometer_inhg)),
        barometer_inhg=run.number("barometer_inhg", sheet.barometer_inhg),
        **items,
    )


def _deviations(run: RunProgress) -> Iterator[Deviation]:
    for key, value in run.facts.items():
        if key.startswith(DEVIATION) and value:
            approved_by, _, reason = str(value).partition("; ")
            yield Deviation(key.removeprefix(DEVIATION), approved_by, reason)


def _origins(run: RunProgress) -> list[tuple[int, frozenset[str]]]:
    """Each row's stop, and the channels that the crew typed for it."""
    return [(i.stop, span.typed) for i, span in zip(run.intervals, run.spans, strict=True) if i.row]


def _rows(run: RunProgress) -> Iterator[Row]:
    rows = zip(_origins(run), meter_readings.shifted_rows(run), strict=True)
    for number, ((stop, typed), row) in enumerate(rows, start=1):
        changes: dict[str, Any] = {
            name: run.facts[key] for name in typed if (key := f"row.{number}.{name}") in run.facts
        }
        if place := run.facts.get(f"point.{stop + 1}"):
            changes["port"], changes["point"] = str(place).split("-")
        yield replace(row, **changes) if changes else row


def _box_read_the_barometer(run: RunProgress) -> bool:
    """An interval holds a typed pressure as it does a measured one, so they are told apart by value."""
    typed_inhg = run.typed_barometers_inhg or [0.0]
    low_inhg, high_inhg = min(typed_inhg) - _LOGGED_TO_INHG, max(typed_inhg) + _LOGGED_TO_INHG
    return any(i.barometer_inhg and not low_inhg <= i.barometer_inhg <= high_inhg for i in run.intervals)


def _barometer(sheet: FieldSheet, run: RunProgress, planned_inhg: float) -> Iterator[Finding]:
    """The box's barometer and a typed pressure never differ in silence."""
    sensor_inhg = sheet.barometer_inhg
    if "barometer_inhg" in run.typed or sensor_inhg is None or not _box_read_the_barometer(run):
        return
    height_ft = sheet.height_above_barometer_ft
    planned_inhg = barometer_at_height_inhg(planned_inhg, height_ft)
    typed_inhg = run.number("barometer_inhg", None)
    typed_inhg = typed_inhg and barometer_at_height_inhg(typed_inhg, height_ft)
    sensor, typed = (show(value, "inhg", sheet.units) for value in (sensor_inhg, typed_inhg or planned_inhg))
    if typed_inhg is None and abs(sensor_inhg - planned_inhg) > _WEATHER_INHG:
        text = f"The box's barometer read {sensor}, which is used, but the plan gives {typed}."
        yield Finding("barometer_differs", "warning", f"{text} If the barometer is wrong, correct the run.")
    elif typed_inhg is not None and abs(sensor_inhg - typed_inhg) > _BAROMETERS_AGREE_INHG:
        text = f"The typed barometric pressure of {typed} is used, but the box's barometer read {sensor}."
        yield Finding("barometer_differs", "warning", text)
