"""A sound run and a sound plan for each method, for tests to spoil one thing at a time."""

import tomllib
from dataclasses import replace

from daq.methods.planning.plan import Plan
from daq.methods.results import reduce
from daq.methods.run.sheet import FieldSheet, NetCatch, Row
from tests.support.machine import ROOT

METHOD_NAMES = ["ST-2", "ST-9", "ST-10", "ST-19B", "EPA-11", "EPA-12"]


def example(folder, name):
    return tomllib.loads(
        (ROOT / "config" / folder / f"{name.lower().replace('/', '-')}.toml").read_text(encoding="utf-8")
    )


def plan(method, **changes):
    """An example plan with keys changed. A table is updated, and None removes a key."""
    table = example("plans", method)
    for key, change in changes.items():
        if isinstance(change, dict):
            change = {k: v for k, v in (table.get(key, {}) | change).items() if v is not None}
        table[key] = change
    return Plan.model_validate(table)


def rows(count, minutes, rate_cfm, **columns):
    step = minutes * rate_cfm
    return tuple(
        Row(
            port="AB"[2 * index // count],
            point=str(index % (count // 2) + 1),
            minutes=minutes,
            meter_start_ft3=100 + index * step,
            meter_end_ft3=100 + (index + 1) * step,
            meter_temp_f=70,
            **columns,
        )
        for index in range(count)
    )


_STACK = {"static_inh2o": -0.4, "pitot_cp": 0.84, "nozzle_in": 0.25, "o2_pct": 12, "co2_pct": 7}
_POINT = {"dp_inh2o": 0.55, "stack_temp_f": 215, "vacuum_inhg": 5, "impinger_temp_f": 42}
_LEAK = {"pre_leak_cfm": 0.004, "pre_leak_vacuum_inhg": 15}
_METAL = {
    **_STACK,
    **_LEAK,
    "rows": rows(8, 6.25, 0.70, **_POINT),
    "stack_diameter_in": 10,
    "condensate_g": 50,
    "catch_ug": 5000,
    "operation_hr_day": 16,
}
_PITOT = {**_STACK, "nozzle_in": None, "pitot_check_passed": True}
_MOISTURE = {
    **_LEAK,
    "rows": rows(12, 3, 0.65, **_POINT | {"dp_inh2o": None}),
    "stack_diameter_in": 28,
    "condensate_g": 32,
    "silica_gel_g": 6,
    "post_leak_cfm": 0.004,
    "post_leak_vacuum_inhg": 8,
}
_SOUND = {
    "ST-2": _METAL,
    "ST-9": _METAL,
    "ST-10": _METAL,
    "ST-19B": {
        **_LEAK,
        "rows": rows(6, 5, 0.5, impinger_temp_f=42),
        "catch_ug": 200_000,
        "stack_flow_dscfm": 17_000,
        "o2_pct": 5,
        "o2_reference_pct": 12,
        "production_ton_hr": 14,
    },
    "EPA-2": {
        **_PITOT,
        "rows": tuple(
            replace(row, meter_start_ft3=0, meter_end_ft3=0, meter_temp_f=None)
            for row in rows(12, 1, 0, dp_inh2o=0.55, stack_temp_f=215)
        ),
        "meter_y": None,
        "stack_diameter_in": 28,
        "stack_moisture_pct": 7,
    },
    "EPA-4": _MOISTURE,
    "EPA-2/4": {**_MOISTURE, **_PITOT, "rows": rows(12, 3, 0.65, **_POINT)},
    "EPA-6": {
        "rows": rows(4, 5, 0.0353, impinger_temp_f=42),
        "pre_leak_cfm": 0.0001,
        "pre_leak_vacuum_inhg": 10,
        "post_leak_cfm": 0.0001,
        "post_leak_vacuum_inhg": 10,
        "purge_minutes": 15,
        "catch_ug": 10_000,
        "o2_pct": 6,
        "stack_flow_dscfm": 14_000,
    },
    "EPA-11": {
        "rows": rows(2, 5, 0.0353),
        "pre_pressure_drop_cmh2o": 0.2,
        "post_pressure_drop_cmh2o": 0.2,
        "last_impinger_yellow": False,
        "line_purge_minutes": 1.5,
        "purge_minutes": 15,
        "iodine_normality": 0.01,
        "iodine_volume_ml": 50,
        "titrant_normality": 0.01,
        "sample_titrant_ml": 40,
        "blank_titrant_ml": 50,
    },
    "EPA-12": {
        **_STACK,
        **_LEAK,
        "rows": rows(12, 5, 0.70, **_POINT, dh_inh2o=1.65, probe_temp_f=248, filter_temp_f=248),
        "stack_diameter_in": 28,
        "dh_at_inh2o": 1.84,
        "water_collected_ml": 66,
        "catch_ug": 2000,
        "post_leak_cfm": 0.004,
        "post_leak_vacuum_inhg": 8,
        "pitot_check_passed": True,
    },
}
_SOUND["EPA-5"] = _SOUND["EPA-12"] | {"catch_ug": 50_000}
_SOUND["EPA-29"] = _SOUND["EPA-12"] | {"catch_ug": None, "catches": (NetCatch("chromium", 52.0),)}
_SOUND["EPA-8"] = _SOUND["EPA-12"] | {
    "rows": rows(12, 5, 0.70, **_POINT, dh_inh2o=1.65),
    "catch_ug": 20_000,
    "purge_minutes": 15,
}
_SOUND["EPA-17"] = _SOUND["EPA-5"] | {"rows": rows(12, 5, 0.70, **_POINT, dh_inh2o=1.65), "blockage_pct": 3}
_SOUND["EPA-26A"] = _SOUND["EPA-29"] | {
    "rows": tuple(replace(row, probe_temp_f=260, filter_temp_f=260) for row in _SOUND["EPA-5"]["rows"]),
    "catches": (NetCatch("hydrogen chloride", 9000.0),),
}
_SOUND["EPA-202"] = _SOUND["EPA-5"] | {
    "rows": tuple(replace(row, cpm_filter_temp_f=78) for row in _SOUND["EPA-5"]["rows"]),
    "purge_minutes": 60,
}


def sheet(method, **changes):
    """Each run's name has its own stretch of the meter's dial, as runs that share one are the same run."""
    run = FieldSheet(
        **{"method": method, "run": "A", "barometer_inhg": 29.9, "meter_y": 1.0} | _SOUND[method] | changes
    )
    return further_on(run, 100 * max(0, "ABCDEFGH".find(run.run[:1])))


def three_runs(method, **changes):
    return [sheet(method, run=name, **changes) for name in "ABC"]


def further_on(run, ft3):
    if run.method == "EPA-2" and run.rows:  # a velocity traverse is told apart by its dP
        return with_rows(run, [0], dp_inh2o=run.rows[0].dp_inh2o + ft3 / 10_000)
    moved = (
        replace(row, meter_start_ft3=row.meter_start_ft3 + ft3, meter_end_ft3=row.meter_end_ft3 + ft3)
        for row in run.rows
    )
    return replace(run, rows=tuple(moved))


def with_rows(run, which=None, **changes):
    """The sheet with columns changed in the rows listed, or in all."""
    changed = [
        replace(row, **changes) if which is None or i in which else row for i, row in enumerate(run.rows)
    ]
    return replace(run, rows=tuple(changed))


def found(run):
    return {finding.code: finding.severity for finding in reduce(run).findings}


def message(findings, code):
    return next(finding.message for finding in findings if finding.code == code)
