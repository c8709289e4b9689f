"""The facts of a run that a person types: their names, and where each belongs in a plan.

A run's set-up and its corrections are both values by these keys, laid over the test's plan.
"""

import difflib
import math
import re
from collections.abc import Mapping
from datetime import date, time
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from daq.control.gauges import CHANNELS
from daq.methods.basics.errors import InputError
from daq.methods.basics.units import UnitSystem, show, si_name, unit_of
from daq.methods.planning.plan import Plan

Value = bool | float | str
Facts = dict[str, Value]
Kind = Literal["number", "text", "yes_no", "date", "time", "point"]
# "run" is one run's alone; "train" and "site" carry on to the next run; "test" is the same in every run.
Scope = Literal["run", "train", "site", "test"]


class Fact(NamedTuple):
    label: str
    scope: Scope
    in_plan: str = ""
    kind: Kind = "number"
    only_if: str = ""  # the property that a Method must have, to have this fact


def _of_traverse(label: str, scope: Scope, in_plan: str, kind: Kind = "number") -> Fact:
    return Fact(label, scope, in_plan, kind, "traversed")


FACTS = {
    "nozzle_in": Fact("Nozzle diameter", "train", "train.nozzle_in", only_if="isokinetic"),
    "pitot_cp": Fact("Pitot Cp", "train", "train.pitot_cp", only_if="reads_pitot"),
    "assumed_moisture_pct": Fact("Assumed moisture", "train", "stack.moisture_pct", only_if="reads_pitot"),
    "static_inh2o": _of_traverse("Static pressure", "train", "stack.static_inh2o"),
    "barometer_inhg": Fact("Barometric pressure", "run", "stack.barometer_inhg"),
    "filter_id": Fact("Filter number", "run", "train.filter_id", "text", "isokinetic"),
    "nozzle_id": Fact("Nozzle number", "train", "train.nozzle_id", "text", "isokinetic"),
    "pitot_id": Fact("Pitot number", "train", "train.pitot_id", "text", "reads_pitot"),
    "probe_id": Fact("Probe number", "train", "train.probe_id", "text"),
    "stack_diameter_in": _of_traverse("Duct diameter", "site", "duct.diameter_in"),
    "stack_width_in": _of_traverse("Duct width", "site", "duct.width_in"),
    "stack_depth_in": _of_traverse("Duct depth", "site", "duct.depth_in"),
    "port_length_in": _of_traverse("Nipple length", "site", "duct.port_length_in"),
    "diameters_after_disturbance": _of_traverse(
        "Diameters downstream (B)", "site", "duct.diameters_after_disturbance"
    ),
    "diameters_before_disturbance": _of_traverse(
        "Diameters upstream (A)", "site", "duct.diameters_before_disturbance"
    ),
    "meter_start_ft3": Fact("Initial meter reading", "run"),
    "meter_end_ft3": Fact("Final meter reading", "run"),
    "meter_y": Fact("Meter Y", "run"),
    "dh_at_inh2o": Fact("Orifice ΔH@", "run"),
    "date": Fact("Date", "run", kind="date"),
    "start_time": Fact("Start time", "run", kind="time"),
    "time_zone": Fact("Time zone", "test", "time_zone", "text"),
    "pitot_check_passed": Fact("Pitot lines held", "run", kind="yes_no"),
    "last_impinger_yellow": Fact("Last impinger yellow", "run", kind="yes_no"),
    "pre_pressure_drop_cmh2o": Fact("Pre-test pressure drop", "run"),
    "post_pressure_drop_cmh2o": Fact("Post-test pressure drop", "run"),
    "batch_minutes": Fact("Batch time", "site", "process.batch_minutes"),
    "operation_hr_day": Fact("Hours of operation a day", "site", "process.operation_hr_day"),
    "production_ton_hr": Fact("Production rate", "site", "process.production_ton_hr"),
    "o2_reference_pct": Fact("Reference O2", "test", "process.o2_reference_pct"),
    "limit_value": Fact("Permit limit", "test", "limit.value"),
    "limit_unit": Fact("Unit of the limit", "test", "limit.unit", "text"),
    "limit_analyte": Fact("Analyte of the limit", "test", "limit.analyte", "text"),
    "co2_reference_pct": Fact("Reference CO2", "test", "process.co2_reference_pct"),
    "fuel": _of_traverse("Fuel, for its F factor", "test", "process.fuel", "text"),
    "fd_dscf_mmbtu": _of_traverse("F factor, Fd", "test", "process.fd_dscf_mmbtu"),
    "fc_scf_mmbtu": _of_traverse("F factor, Fc", "test", "process.fc_scf_mmbtu"),
    "projected_area_in2": Fact(
        "Projected area of the filter holder and probe",
        "test",
        "train.projected_area_in2",
        only_if="in_stack_filter",
    ),
    "limit_source": Fact("Source of the limit", "test", "limit.source", "text"),
    "title": Fact("Title", "test", "title", "text"),
    "plant": Fact("Plant", "test", "site.plant", "text"),
    "plant_number": Fact("Plant number", "test", "site.plant_number", "text"),
    "address": Fact("Address", "test", "site.address", "text"),
    "source": Fact("Source", "test", "site.source", "text"),
    "permit": Fact("Permit", "test", "site.permit", "text"),
    "tester": Fact("Tester", "test", "site.tester", "text"),
    "crew": Fact("Crew", "site", "site.crew", "text"),
}
SET_UP_KEYS = tuple(key for key, fact in FACTS.items() if fact.in_plan and fact.scope != "test")
_ALIASES = {fact.in_plan: key for key, fact in FACTS.items() if fact.in_plan} | {
    size: f"stack_{size}" for size in ("diameter_in", "width_in", "depth_in")
}
DEVIATION = "deviation."  # and a finding's code. Its value is "who approved it; why", or "" once withdrawn
_OTHER_SHAPE = {
    "stack_diameter_in": ("width_in", "depth_in"),
    "stack_width_in": ("diameter_in",),
    "stack_depth_in": ("diameter_in",),
}
_NUMBERED = re.compile(
    r"(?P<what>point|row|meter_reading|limits)\.(?P<number>[1-9]\d{0,3})(?:\.(?P<column>\w+))?"
)
_FRACTION = re.compile(r"(?:(\d+)[ -]+)?(\d+)/([1-9]\d*)")
_POINT = re.compile(r"(\w{1,20})[- ](\w{1,20})|([A-Za-z]{1,20})(\d{1,4})")
_YES_NO = {"yes": True, "true": True, "no": False, "false": False}
_EXPECTED = {
    "number": "a number",
    "text": "text",
    "yes_no": "yes or no",
    "date": "a date such as 2026-05-31",
    "time": "a time on the 24-hour clock, such as 14:05",
    "point": "a port and a point, such as A3",
}


def fact_named(key: str) -> Fact | None:
    """Beside FACTS: `point.3`, `row.5.stack_temp_f`, `meter_reading.2.dial_ft3` and `limits.1.value`."""
    if not (match := _NUMBERED.fullmatch(key)):
        return FACTS.get(key)
    what, number, column = match.groups()
    if what == "limits" and (single := FACTS.get(f"limit_{column}")):
        return single._replace(label=f"{single.label} {number}", in_plan=key)
    if what == "point" and not column:
        return Fact(f"Name of point {number}", "run", kind="point")
    if what == "row" and column in CHANNELS:
        return Fact(f"Row {number}, {CHANNELS[column].label}", "run")
    return Fact(f"Meter reading {number}", "run") if (what, column) == ("meter_reading", "dial_ft3") else None


def scope_of(key: str) -> Scope:
    return fact.scope if (fact := fact_named(key)) else "run"


def label_of(key: str) -> str:
    if key.startswith(DEVIATION):
        return f"Approved deviation ({key.removeprefix(DEVIATION)})"
    return fact.label if (fact := fact_named(key)) else key


def shown(key: str, value: Value | None, units: UnitSystem) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, str):
        return value or "none"
    return f"{value:.7g}" if not unit_of(key).us_label else show(value, key, units)


def read_facts(given: Mapping[str, object]) -> Facts:
    """Values as they were typed, in US or SI units, by the keys and in the units that are stored."""
    facts: Facts = {}
    for typed_key, typed in given.items():
        key, fact, in_si = _resolved(typed_key)
        if key in facts:
            raise InputError(f"{typed_key}: {fact.label} is given twice")
        try:
            value = _read(fact.kind, typed)
        except (ValueError, OverflowError):
            raise InputError(f"{fact.label}: should be {_EXPECTED[fact.kind]}, not {typed!r:.60}") from None
        facts[key] = unit_of(key).to_us(value) if in_si and isinstance(value, float) else value
    return facts


def _resolved(typed_key: str) -> tuple[str, Fact, bool]:
    name = typed_key.strip().lower()
    names = {**{key: key for key in FACTS}, **_ALIASES}
    if match := _NUMBERED.fullmatch(name):
        names = {key: key for key in (name, *(f"{match[1]}.{match[2]}.{c}" for c in (*CHANNELS, "dial_ft3")))}
    for known, key in names.items():
        if name in (known, si_name(known)) and (fact := fact_named(key)):
            return key, fact, name != known
    close = difflib.get_close_matches(name, FACTS, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"{typed_key:.60}: not something that a person types for a run{hint}")


def _read(kind: Kind, typed: object) -> Value:
    if not isinstance(typed, str | int | float):
        raise ValueError
    text = str(typed).strip()
    text.encode()  # half a surrogate pair could not be stored
    match kind:
        case "number":
            return _number(text)
        case "date" if 2000 <= (day := date.fromisoformat(text)).year < 2200:
            return day.isoformat()
        case "time" if ":" in text:
            return f"{time.fromisoformat(text.zfill(5)):%H:%M}"
        case "yes_no" if text.lower() in _YES_NO:
            return _YES_NO[text.lower()]
        case "point" if place := _POINT.fullmatch(text):
            return "-".join(filter(None, place.groups())).upper()
        case "text":
            return text
    raise ValueError


def _number(text: str) -> float:
    if fraction := _FRACTION.fullmatch(text):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    if "_" in text or not math.isfinite(number := float(text.replace("−", "-"))):
        raise ValueError
    return number


def overlaid(facts: Mapping[str, Value], newer: Mapping[str, Value]) -> Facts:
    """The newer come last, since a duct's latest shape is the one that counts."""
    return {key: value for key, value in facts.items() if key not in newer} | dict(newer)


def facts_of(plan: Plan) -> dict[str, Value | None]:
    """What the plan gives for each fact that its method has."""
    table, method = _table(plan), plan.definition
    values = {}
    for key, fact in FACTS.items():
        if fact.in_plan and (not fact.only_if or getattr(method, fact.only_if)):
            section, _, name = fact.in_plan.rpartition(".")
            values[key] = (table[section] if section else table).get(name)
    for number, limit in enumerate(table["limits"], 1):
        values |= {f"limits.{number}.{name}": value for name, value in limit.items()}
    return values


def revised(plan: Plan, facts: Mapping[str, Value]) -> Plan:
    """The plan with these facts in it. Raises InputError if they cannot be."""
    places = {key: fact.in_plan for key in facts if (fact := fact_named(key)) and fact.in_plan}
    if not places:
        return plan
    table = _table(plan)
    for key, place in places.items():
        section, _, name = place.rpartition(".")
        _section(table, section)[name] = facts[key]
        table["duct"].update(dict.fromkeys(_OTHER_SHAPE.get(key, ())))
    try:
        return Plan.model_validate(table | {"limit": table["limit"] or None})
    except ValidationError as error:
        raise InputError(_in_words(error)) from None


def _section(table: dict[str, Any], section: str) -> Any:
    name, _, number = section.partition(".")
    if number and int(number) > len(table[name]):
        raise InputError(f"{section}: the plan has no such limit")
    return table[name][int(number) - 1] if number else table[name] if name else table


def _table(plan: Plan) -> dict[str, Any]:
    """The nozzle is named outright, or another moisture could quietly pick another from the kit."""
    table = plan.model_dump()
    table["train"]["nozzle_in"] = plan.nozzle_in
    return table | {"limit": table["limit"] or {}}


def _in_words(error: ValidationError) -> str:
    first = error.errors()[0]
    place = ".".join(map(str, first["loc"]))
    cause = first["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
    if key := _ALIASES.get(place):
        for bound, words in (("ge", "at least"), ("gt", "more than"), ("le", "at most")):
            if bound in first.get("ctx", {}):
                cause = f"must be {words} {shown(key, first['ctx'][bound], 'us')}"
        return f"{FACTS[key].label}: {cause}"
    return "A duct has a diameter, or both a width and a depth" if "width_in" in cause else cause
