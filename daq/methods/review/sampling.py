"""The sampling itself: rate, time, temperatures, and the method's measurable range."""

from math import inf

from daq.methods.basics.equations import saturated_fraction
from daq.methods.basics.quantities import QUANTITIES
from daq.methods.catalog.method import ISOKINETIC_BAND_PCT
from daq.methods.review.case import CLOCK_ROUNDING_MINUTES, Case, Findings, listed, point_name
from daq.methods.run.bounds import is_reagent_spent
from daq.methods.run.sheet import Finding, Row, Severity

_LONG_RUN = 1.02
_LATE_READING = 1.1
_FAR_FROM_NOMINAL = 0.5
_EXCURSION_MINUTES = 5.0  # or the share below, whichever is longer
_EXCURSION_SHARE = 0.1
_LEAST_RATE_WINDOW_MINUTES = 1.0  # in less, a meter's last pulse is a large share of the volume
_TEMP_ROUNDING_F = 0.05
# Method 5 8.5.6. Wet gas can pass the ST procedures' 45 °F in a full bath, and their moisture allows for it.
_WARMEST_ICED_EXIT_F = 68.0

Band = tuple[float, float]


def _isokinetics(case: Case) -> Findings:
    low, high = ISOKINETIC_BAND_PCT
    ratio = case.values.get("isokinetic_pct")
    if ratio is not None and not low <= ratio <= high:
        basis = "" if "moisture_pct" in case.values else " on the assumed moisture"
        text = f"Sampling was {ratio:.2f} % of isokinetic{basis}, outside {low:g} to {high:g} %"
        yield case.finding("isokinetics", "void" if case.finished else "warning", text, "isokinetics")
    astray = [
        f"{point_name(point.port, point.point)} ({point.isokinetic_pct:.0f} %)"
        for point in case.points
        if point.isokinetic_pct is not None and not low <= point.isokinetic_pct <= high
    ]
    if astray and len(case.points) > 1:
        text = f"Points outside {low:g} to {high:g} % of isokinetic: {listed(astray)}"
        yield case.finding("point_isokinetics", "note", text, "isokinetics")


def _duration(case: Case) -> Findings:
    sheet, method = case.sheet, case.method
    if not case.finished or not sheet.rows or not method.metered:
        return
    lasted = f"The run lasted {sheet.minutes:.4g} min"
    needed = method.least_run_minutes(sheet.batch_minutes)
    if needed and sheet.minutes < needed - CLOCK_ROUNDING_MINUTES:
        batch = (
            ", or 90 % of a batch whose time is given"
            if method.batch_rule and not sheet.batch_minutes
            else ""
        )
        yield case.finding("duration", "void", f"{lasted}, short of {needed:.4g}{batch}", "duration")
    elif sheet.planned_minutes and sheet.minutes < sheet.planned_minutes - CLOCK_ROUNDING_MINUTES:
        text = f"{lasted}, short of the planned {sheet.planned_minutes:.4g}"
        yield case.finding("duration", "void" if sheet.recorded else "warning", text, "duration")
    elif needed and method.batch_rule and sheet.minutes > needed * _LONG_RUN:
        yield case.finding(
            "long_run", "note", f"{lasted}, where the procedure asks for {needed:.4g}", "duration"
        )


def _minimums(case: Case) -> Findings:
    """The method's, a subpart's or a permit's."""
    sheet, volume = case.sheet, case.values.get("sample_volume_dscf")
    if not case.finished or not volume:
        return
    if sheet.least_minutes and sheet.minutes < sheet.least_minutes - CLOCK_ROUNDING_MINUTES:
        text = f"The run lasted {sheet.minutes:.4g} min, short of the required {sheet.least_minutes:g}"
        yield case.finding("duration", "void", text, "duration")
    if volume < (least := max(sheet.least_volume_dscf or 0, case.method.least_volume_dscf or 0)):
        text = f"The sample is {case.show(volume, 'dscf')}, short of the required {case.show(least, 'dscf')}"
        yield case.finding("sample_volume", "void", text, "duration")


def _record(case: Case) -> Findings:
    most, rows = case.method.record_minutes, case.sheet.rows
    if most and (
        long := [case.row_name(i) for i, row in enumerate(rows) if row.minutes > most * _LATE_READING]
    ):
        text = f"Readings are due every {most:g} min, but are further apart in {listed(long)}"
        yield case.finding("record_interval", "warning", text, "record")
    if height_ft := case.sheet.height_above_barometer_ft:
        text = f"The barometer is corrected for a height of {case.show(height_ft, 'ft')}"
        if (corrected := case.values.get("barometer_inhg")) is not None:
            yield Finding(
                "barometer_height", "note", f"{text}, to {case.show(corrected, 'inhg')} (Method 2 6.5)."
            )


def _rate_windows(rows: tuple[Row, ...]) -> list[list[int]]:
    """The rows' indices, with brief rows joined to their neighbors."""
    windows: list[list[int]] = []
    minutes = inf
    for index, row in enumerate(rows):
        if minutes >= _LEAST_RATE_WINDOW_MINUTES:
            windows.append([])
            minutes = 0.0
        windows[-1].append(index)
        minutes += row.minutes
    if len(windows) > 1 and minutes < _LEAST_RATE_WINDOW_MINUTES:
        windows[-2:] = [windows[-2] + windows[-1]]
    return windows


def _constant_rate(case: Case) -> Findings:
    """Constancy is about the run's own mean, so it does not depend on Y. The nominal rate is approximate."""
    method, sheet, rows = case.method, case.sheet, case.sheet.rows
    if (nominal := method.constant_rate_cfm) is None or not sheet.minutes or not sheet.meter_volume_ft3:
        return
    meter_y = case.values.get("meter_y", 1.0)
    mean, astray = meter_y * sheet.meter_volume_ft3 / sheet.minutes, []
    for window in _rate_windows(rows):
        rate = meter_y * sum(rows[i].volume_ft3 for i in window) / sum(rows[i].minutes for i in window)
        if round(abs(rate / mean - 1), 9) > method.rate_tolerance:
            astray.append(f"{case.row_name(window[0])} at {case.show(rate, 'cfm')}")
    if astray:
        severity: Severity = "void" if method.rate_tolerance_stated and case.finished else "warning"
        band = f"{100 * method.rate_tolerance:g} % of its mean of {case.show(mean, 'cfm')}"
        yield case.finding(
            "constant_rate", severity, f"The rate was not within {band}: {listed(astray)}", "rate"
        )
    if not method.most_rate_cfm and (off := round(abs(mean / nominal - 1), 9)) > method.rate_tolerance:
        text = f"The mean rate was {case.show(mean, 'cfm')}, not about {case.show(nominal, 'cfm')}"
        yield case.finding(
            "mean_rate", "void" if off > _FAR_FROM_NOMINAL and case.finished else "warning", text, "rate"
        )


def _highest_rate(case: Case) -> Findings:
    """A rate between the text's US and metric figures breaks only one of them."""
    method, rows = case.method, case.sheet.rows
    if method.most_rate_cfm is None or not case.sheet.minutes:
        return
    windows = _rate_windows(rows) if method.isokinetic else [list(range(len(rows)))]
    rates = [sum(rows[i].volume_ft3 for i in own) / sum(rows[i].minutes for i in own) for own in windows]
    highest = round(case.values.get("meter_y", 1.0) * max(rates), 3)
    if highest > (most := method.most_rate_cfm[0]):
        where = (
            f"in {case.row_name(windows[rates.index(max(rates))][0])}" if method.isokinetic else "on average"
        )
        text = f"The rate was {case.show(highest, 'cfm')} {where}, over the {case.show(most, 'cfm')} allowed"
        voids = case.finished and highest > max(method.most_rate_cfm)
        yield case.finding("rate_too_high", "void" if voids else "warning", text, "most_rate")


def _temperature(
    case: Case, column: str, name: str, band: Band, topic: str, voids_outside: Band | None
) -> Findings:
    known = [(row.minutes, temp) for row in case.sheet.rows if (temp := getattr(row, column)) is not None]
    code = column.removesuffix("_f")
    if unknown := sum(row.minutes for row in case.sheet.rows if getattr(row, column) is None):
        text = f"The {name} temperature cannot be checked for {unknown:.4g} min: the sheet does not show it"
        yield case.finding(f"{code}_unchecked", "warning", text, topic)
    if not (minutes := _minutes_outside(band, known)):
        return
    worst = max((temp for _, temp in known), key=lambda temp: _degrees_outside(band, temp))
    text = f"The {name} was {_outside(case, band)} for {minutes:.4g} min, and reached {case.show(worst, 'f')}"
    allowed = max(_EXCURSION_MINUTES, _EXCURSION_SHARE * case.sheet.minutes)
    grave_minutes = _minutes_outside(voids_outside, known) if voids_outside and case.finished else 0.0
    # Time with no reading counts against the run, or leaving a bad reading out would clear it.
    if voids_outside and grave_minutes and grave_minutes + unknown > allowed + CLOCK_ROUNDING_MINUTES:
        excursion = f"{allowed:.3g} min" + f" {_outside(case, voids_outside)}" * (voids_outside != band)
        yield case.finding(code, "void", f"{text}; {excursion} would pass as a short excursion", topic)
    else:
        yield case.finding(code, "warning", text, topic)


def _degrees_outside(band: Band, temp_f: float) -> float:
    return max(band[0] - temp_f, temp_f - band[1])


def _minutes_outside(band: Band, readings: list[tuple[float, float]]) -> float:
    return sum(minutes for minutes, temp_f in readings if _degrees_outside(band, temp_f) > _TEMP_ROUNDING_F)


def _outside(case: Case, band: Band) -> str:
    high = case.show(band[1], "f")
    return f"outside {case.show(band[0], 'f')} to {high}" if band[0] > -inf else f"above {high}"


def _temperatures(case: Case) -> Findings:
    """Method 5 8.5 sets the filter's temperature. Its probe need only be able to hold one (6.1.1.2)."""
    method, sheet = case.method, case.sheet
    if (highest := method.impinger_max_f) is not None:
        cold, iced = (-inf, highest), (-inf, max(highest, _WARMEST_ICED_EXIT_F))
        yield from _temperature(case, "impinger_temp_f", "impinger exit", cold, "impingers", iced)
    if band := method.band_around(sheet.probe_setpoint_f):
        voids_outside = band if method.probe_band_voids else None
        yield from _temperature(case, "probe_temp_f", "probe", band, "heaters", voids_outside)
    if band := method.cpm_filter_band_f:
        yield from _temperature(case, "cpm_filter_temp_f", "CPM filter", band, "cpm_filter", band)
    if band := method.band_around(sheet.filter_setpoint_f):
        yield from _temperature(case, "filter_temp_f", "filter", band, "heaters", band)
        if band != method.heated_band_f:
            text = f"The filter is held to {case.show(sum(band) / 2, 'f')}, as a subpart may specify"
            yield case.finding("own_filter_setpoint", "note", text, "heaters")


def _stack(case: Case) -> Findings:
    values, rules = case.values, case.method.traverse
    if rules and (velocity := values.get("velocity_fps", inf)) < rules.least_velocity_fps:
        least = case.show(rules.least_velocity_fps, "fps")
        text = f"The velocity of {case.show(velocity, 'fps')} is below the {least} that a pitot can measure"
        yield case.finding("low_velocity", "warning", text, "flow")
    if "moisture_pct" in values and case.method.weighs_water and "stack_temp_f" not in values:
        text = "With no stack temperature, the moisture cannot be checked against saturation"
        yield case.finding("saturation_unchecked", "note", text, "moisture")
    if (caught_pct := case.caught_moisture_pct) and {"stack_temp_f", "stack_pressure_inhg"} <= values.keys():
        most_pct = 100 * saturated_fraction(values["stack_temp_f"], values["stack_pressure_inhg"])
        if caught_pct > most_pct:
            text = f"The water caught makes {caught_pct:.1f} %, but the gas is saturated at {most_pct:.1f} %"
            text += f": it carried droplets. {values['moisture_pct']:.1f} % is used"
            yield case.finding("saturated", "warning", text, "moisture")


def _range(case: Case) -> Findings:
    if case.method.measurable is None:
        return
    key, least, greatest = case.method.measurable
    if (value := case.values.get(key)) is None:
        return
    if case.sheet.catch_below_detection:
        text = "A non-detect is counted at its detection limit, so the results are upper bounds"
        yield case.finding("non_detect", "note", text, "range")
    if is_reagent_spent(case.sheet):
        text = "The sample took no titrant: the iodine is spent, so the result is only a lower bound"
        yield case.finding("reagent_spent", "warning", text, "range")
    measured = f"{QUANTITIES[key].name}: {case.show(value, key)}"
    if value < least:
        text = f"{measured} is below the method's range, which starts at {case.show(least, key)}"
        yield case.finding("below_range", "warning", text, "range")
    elif greatest and value > greatest:
        text = f"{measured} is above the method's range, which ends at {case.show(greatest, key)}"
        yield case.finding("above_range", "warning", text, "range")


RULES = (
    _isokinetics,
    _duration,
    _minimums,
    _record,
    _constant_rate,
    _highest_rate,
    _temperatures,
    _stack,
    _range,
)
