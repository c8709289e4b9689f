"""Values that cannot be. They are refused; what is merely unlikely is the review's business."""

from itertools import pairwise

from daq.methods.basics.errors import InputError
from daq.methods.basics.limits import LIMIT_UNITS
from daq.methods.basics.moisture import MOST_MOISTURE_PCT
from daq.methods.basics.units import show
from daq.methods.catalog import method_named
from daq.methods.catalog.fuels import fuel_named
from daq.methods.run.sheet import FieldSheet

_TINY = 1e-9  # the least of a quantity that must be more than zero
_HUGE = 1e12
_METER_ROUNDING_FT3 = 1e-6
TITRATION_SCATTER_ML = 0.5
MOST_EVAPORATED_G = 15.0  # a dry gas takes water out of the impingers, and on to the silica gel

_HEADER_RANGES = {
    "planned_minutes": (_TINY, _HUGE),
    "batch_minutes": (_TINY, _HUGE),
    "stack_diameter_in": (1, 1200),
    "stack_width_in": (1, 1200),
    "stack_depth_in": (1, 1200),
    "least_minutes": (_TINY, _HUGE),
    "least_volume_dscf": (_TINY, _HUGE),
    "probe_setpoint_f": (32, 2500),
    "filter_setpoint_f": (32, 2500),
    "diameters_after_disturbance": (0, _HUGE),
    "diameters_before_disturbance": (0, _HUGE),
    "mean_yaw_deg": (0, 90),
    "pitot_diameters_downstream": (0, _HUGE),
    "flow_before_dscfm": (_TINY, _HUGE),
    "flow_after_dscfm": (_TINY, _HUGE),
    "dp_resolution_inh2o": (_TINY, 1),
    "barometer_inhg": (15, 35),
    "height_above_barometer_ft": (-5000, 5000),
    "static_inh2o": (-100, 100),
    "meter_y": (0.5, 1.5),
    "post_test_y": (0.5, 1.5),
    "box_inlet_leak_cfm": (0, 10),
    "dh_at_inh2o": (_TINY, 1000),
    "pitot_cp": (0.5, 1.1),
    "nozzle_in": (0.05, 1.5),
    "assumed_moisture_pct": (0, MOST_MOISTURE_PCT),
    "stack_moisture_pct": (0, MOST_MOISTURE_PCT),
    "o2_pct": (0, 100),
    "co2_pct": (0, 100),
    "co_ppm": (0, 1e6),
    "pre_leak_cfm": (0, 10),
    "post_leak_cfm": (0, 10),
    "pre_leak_vacuum_inhg": (0, 31),
    "post_leak_vacuum_inhg": (0, 31),
    "highest_vacuum_inhg": (-1, 31),
    "pre_pressure_drop_cmh2o": (-25, 100),
    "post_pressure_drop_cmh2o": (-25, 100),
    "line_purge_minutes": (0, _HUGE),
    "purge_minutes": (0, _HUGE),
    "condensate_g": (-1e5, 1e5),
    "silica_gel_g": (0, 1e5),
    "water_collected_ml": (0, 1e5),
    "catch_ug": (0, _HUGE),
    "catch_detected_ug": (0, _HUGE),
    "iodine_normality": (_TINY, 1),
    "titrant_normality": (_TINY, 1),
    "iodine_volume_ml": (_TINY, 1000),
    "sample_titrant_ml": (0, 1000),
    "blank_titrant_ml": (_TINY, 1000),
    "operation_hr_day": (_TINY, 24),
    "production_ton_hr": (_TINY, _HUGE),
    "stack_flow_dscfm": (_TINY, _HUGE),
    "o2_reference_pct": (0, 20),
    "o2_in_air_pct": (20.9, 21.95),
    "co2_reference_pct": (1, 30),
    "fd_dscf_mmbtu": (1000, 50_000),
    "fc_scf_mmbtu": (100, 10_000),
    "blockage_pct": (_TINY, _HUGE),
    "filter_diameter_in": (0.5, 12),
}
_ROW_RANGES = {
    "minutes": (_TINY, 1440),
    "meter_start_ft3": (0, _HUGE),
    "meter_end_ft3": (0, _HUGE),
    "dp_inh2o": (0, 50),
    "dh_inh2o": (0, 50),
    "stack_temp_f": (-60, 2500),
    "meter_temp_f": (-60, 250),
    "vacuum_inhg": (0, 31),
    "impinger_temp_f": (-60, 400),
    "probe_temp_f": (-60, 2500),
    "filter_temp_f": (-60, 2500),
    "cpm_filter_temp_f": (-60, 400),
}
_GAUGES = ("dp_inh2o", "dh_inh2o", "vacuum_inhg")
_GAUGE_ZERO_ERROR = 1.0  # a recorded gauge at rest may read a little below zero
_CHANGE_RANGES = {"leak_cfm": (0, 10), "leak_after_cfm": (0, 10), "vacuum_inhg": (0, 31)}


class ImpossibleValue(InputError):
    """`field` is a name in FieldSheet, or in Row where `row` (from 0) is given."""

    def __init__(self, field: str, cause: str, row: int | None = None) -> None:
        super().__init__(f"{field}: {cause}" if row is None else f"row {row + 1}, {field}: {cause}")
        self.field, self.cause, self.row = field, cause, row


def check_sheet(sheet: FieldSheet) -> None:
    """Raise ImpossibleValue for the first value that cannot be."""
    method_named(sheet.method)
    _check_header(sheet)
    _check_rows(sheet)
    for change in sheet.component_changes:
        for field, bounds in (_CHANGE_RANGES | {"minute": (0, sheet.minutes + 0.1)}).items():
            if cause := _out_of_range(getattr(change, field), field, bounds, sheet):
                raise ImpossibleValue("component_changes", f"{field} {cause}")


def _check_header(sheet: FieldSheet) -> None:
    for field, bounds in _HEADER_RANGES.items():
        if cause := _out_of_range(getattr(sheet, field), field, bounds, sheet):
            raise ImpossibleValue(field, cause)
    evaporated_g = max(sheet.silica_gel_g or 0.0, MOST_EVAPORATED_G if sheet.recorded else 0.0)
    if (condensate_g := sheet.condensate_g or 0.0) < -evaporated_g:
        cause = f"is {condensate_g:g} g, and cannot be negative unless the silica gel gained as much"
        raise ImpossibleValue("condensate_g", cause)
    if (total := (sheet.o2_pct or 0) + (sheet.co2_pct or 0)) > 100:
        raise ImpossibleValue("co2_pct", f"O2 and CO2 add up to {total:g} %, which is more than 100")
    if sheet.stack_diameter_in and (sheet.stack_width_in or sheet.stack_depth_in):
        raise ImpossibleValue("stack_diameter_in", "a duct has a diameter, or a width and a depth, not both")
    if sheet.catch_ug is not None and (sheet.catch_detected_ug or 0) > sheet.catch_ug:
        raise ImpossibleValue("catch_detected_ug", "cannot be more than the whole catch")
    sample_ml, blank_ml = sheet.sample_titrant_ml, sheet.blank_titrant_ml
    if sample_ml and blank_ml and sample_ml > blank_ml + TITRATION_SCATTER_ML:
        cause = f"{sample_ml:g} ml is more than the blank's {blank_ml:g} ml, which means a negative catch"
        raise ImpossibleValue("sample_titrant_ml", cause)
    _check_permit(sheet)


def _check_permit(sheet: FieldSheet) -> None:
    if any(limit.unit not in LIMIT_UNITS or not 0 < limit.value < _HUGE for limit in sheet.all_limits):
        raise ImpossibleValue("limit", f"must be more than zero, in one of {', '.join(LIMIT_UNITS)}")
    if any(not 0 <= (catch.ug or 0) <= _HUGE for catch in sheet.catches):
        raise ImpossibleValue("catch_ug", f"must be from 0 to {_HUGE:g} µg")
    if None not in (sheet.o2_reference_pct, sheet.co2_reference_pct):
        raise ImpossibleValue("co2_reference_pct", "a test is corrected to O2 or to CO2, not to both")
    try:
        if sheet.fuel and not (sheet.fd_dscf_mmbtu or sheet.fc_scf_mmbtu):
            fuel_named(sheet.fuel)
    except InputError as error:
        raise ImpossibleValue("fuel", str(error)) from None


def _check_rows(sheet: FieldSheet) -> None:
    for index, row in enumerate(sheet.rows):
        for field, (low, high) in _ROW_RANGES.items():
            slack = _GAUGE_ZERO_ERROR if sheet.recorded and field in _GAUGES else 0
            if cause := _out_of_range(getattr(row, field), field, (low - slack, high), sheet):
                raise ImpossibleValue(field, cause, index)
        if row.volume_ft3 < 0:
            raise ImpossibleValue(
                "meter_end_ft3", _backwards(row.meter_start_ft3, row.meter_end_ft3, sheet), index
            )
    for index, (before, row) in enumerate(pairwise(sheet.rows), start=1):
        if row.meter_start_ft3 < before.meter_end_ft3 - _METER_ROUNDING_FT3:
            cause = _backwards(before.meter_end_ft3, row.meter_start_ft3, sheet)
            raise ImpossibleValue("meter_start_ft3", cause, index)


def _backwards(earlier_ft3: float, later_ft3: float, sheet: FieldSheet) -> str:
    earlier, later = (show(reading, "ft3", sheet.units) for reading in (earlier_ft3, later_ft3))
    return f"the meter runs backwards, from {earlier} to {later}"


def _out_of_range(
    value: float | None, field: str, bounds: tuple[float, float], sheet: FieldSheet
) -> str | None:
    low, high = bounds
    if value is None or low <= value <= high:
        return None
    if value < low:
        rule = {0: "cannot be negative", _TINY: "must be more than zero"}.get(low)
        rule = rule or f"cannot be less than {show(low, field, sheet.units)}"
    else:
        rule = f"cannot be more than {show(high, field, sheet.units)}"
    return f"{rule}, but is {show(value, field, sheet.units)}"
