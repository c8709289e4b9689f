"""From a sheet to numbers: the averages that it gives, put through its method's equations."""

from dataclasses import dataclass, fields, replace
from math import sqrt

from daq.methods.basics.equations import barometer_at_height_inhg, saturation_pressure_inhg
from daq.methods.basics.formula import Equation, solve
from daq.methods.basics.quantities import QUANTITIES
from daq.methods.basics.units import rankine
from daq.methods.catalog import method_named
from daq.methods.catalog.fuels import FUELS, find_fuel
from daq.methods.run.catches import sole_catch
from daq.methods.run.leakage import leak_volume_ft3
from daq.methods.run.meter_drift import y_to_use
from daq.methods.run.sheet import FieldSheet, NetCatch, Row

_HEADER = tuple(field.name for field in fields(FieldSheet) if field.name in QUANTITIES)
_AVERAGED = ("meter_temp_f", "impinger_temp_f", "vacuum_inhg")
BY_AREA = ("root_dp", "stack_temp_f")


@dataclass(frozen=True, slots=True)
class PointResult:
    port: str
    point: str
    minutes: float
    meter_volume_ft3: float
    velocity_fps: float | None
    isokinetic_pct: float | None


def given_values(sheet: FieldSheet, catch: NetCatch | None = None) -> dict[str, float]:
    """What the equations start from, for one analyte's catch. A quantity that the sheet lacks has no key.

    With no catch named, a run of several analytes gives only what they share.
    """
    method, catch = method_named(sheet.method), catch or sole_catch(sheet)
    values: dict[str, float | None] = {key: getattr(sheet, key) for key in _HEADER}
    values["catch_ug"] = catch.ug if catch else None
    values["analyte_molecular_weight"] = (
        method.analyte_named(catch.analyte).molecular_weight if catch else None
    )
    values["o2_in_air_pct"] = air_pct = sheet.o2_in_air_pct or method.o2_in_air_pct
    if (fuel := find_fuel(sheet.fuel)) and not (sheet.fd_dscf_mmbtu or sheet.fc_scf_mmbtu):
        values |= FUELS[fuel]._asdict()
    if sheet.meter_y and sheet.post_test_y:
        values["meter_y"] = y_to_use(sheet.meter_y, sheet.post_test_y)
    if sheet.barometer_inhg is not None:
        values["barometer_inhg"] = barometer_at_height_inhg(
            sheet.barometer_inhg, sheet.height_above_barometer_ft
        )
    if sheet.minutes:
        values |= _from_rows(sheet)
    if not method.metered:  # the rows' times only weight them
        values |= dict.fromkeys(("minutes", "meter_volume_ft3", "leak_volume_ft3", "dh_inh2o"))
    if (sheet.o2_pct or 0) >= air_pct:
        del values["o2_in_air_pct"]  # such a gas cannot be corrected to a reference
    return {key: value for key, value in values.items() if value is not None}


def _from_rows(sheet: FieldSheet) -> dict[str, float | None]:
    by_area = _by_area(sheet)
    means = {column: sheet.mean(column) for column in _AVERAGED} | {
        "stack_temp_f": by_area.mean("stack_temp_f")
    }
    impinger_f, stack_f = means["impinger_temp_f"], means["stack_temp_f"]
    return means | {
        "minutes": sheet.minutes,
        "meter_volume_ft3": sheet.meter_volume_ft3,
        "leak_volume_ft3": leak_volume_ft3(sheet),
        "dh_inh2o": sheet.mean("dh_inh2o") or 0.0,
        "root_dh": sheet.mean("dh_inh2o", power=0.5),
        "root_dp": by_area.mean("dp_inh2o", power=0.5),
        "root_dp_over_temp": _mean_root_dp_over_temp(sheet.rows),
        "impinger_saturation_inhg": None if impinger_f is None else saturation_pressure_inhg(impinger_f),
        "stack_saturation_inhg": None if stack_f is None else saturation_pressure_inhg(stack_f),
    }


def area_weights(sheet: FieldSheet) -> list[float] | None:
    """Each row's share of its point, since equal areas count equally in the flow (Method 2 12.6).

    None where weighting by time does the same, or must do: the points are not named, or not all sampled yet.
    """
    times = {place: sum(row.minutes for row in rows) for place, rows in rows_by_point(sheet).items()}
    named = all(point and minutes for (_, point), minutes in times.items())
    if sheet.status != "complete" or not named or len({round(each, 6) for each in times.values()}) < 2:
        return None
    return [row.minutes / times[row.port, row.point] for row in sheet.rows]


def _by_area(sheet: FieldSheet) -> FieldSheet:
    if (weights := area_weights(sheet)) is None:
        return sheet
    rows = (replace(row, minutes=weight) for row, weight in zip(sheet.rows, weights, strict=True))
    return replace(sheet, rows=tuple(rows))


def _mean_root_dp_over_temp(rows: tuple[Row, ...]) -> float | None:
    known = [
        (row.minutes, sqrt(max(row.dp_inh2o, 0.0) / rankine(row.stack_temp_f)))
        for row in rows
        if row.dp_inh2o is not None and row.stack_temp_f is not None
    ]
    minutes = sum(weight for weight, _ in known)
    return sum(weight * root for weight, root in known) / minutes if minutes else None


def calculate(
    sheet: FieldSheet, catch: NetCatch | None = None
) -> tuple[dict[str, float], tuple[Equation, ...]]:
    """Every value that the sheet yields, and the equations that gave them, in order."""
    return solve(method_named(sheet.method).equations, given_values(sheet, catch))


def rows_by_point(sheet: FieldSheet) -> dict[tuple[str, str], list[Row]]:
    points: dict[tuple[str, str], list[Row]] = {}
    for row in sheet.rows:
        points.setdefault((row.port, row.point), []).append(row)
    return points


def point_results(sheet: FieldSheet, moisture_fraction: float | None) -> tuple[PointResult, ...]:
    """Each point as a run of its own, with the whole run's moisture and no leak correction."""
    method = method_named(sheet.method)
    if not method.reads_pitot or moisture_fraction is None:
        return ()
    results = []
    for (port, point), rows in rows_by_point(sheet).items():
        alone = replace(sheet, rows=tuple(rows))
        given = given_values(alone) | {"moisture_fraction": moisture_fraction, "leak_volume_ft3": 0.0}
        values, _ = solve(method.equations, given)
        velocity, ratio = values.get("velocity_fps"), values.get("isokinetic_pct")
        results.append(PointResult(port, point, alone.minutes, alone.meter_volume_ft3, velocity, ratio))
    return tuple(results)
