"""Warnings about a plan. A "void" finding means that runs made to it would not stand."""

from collections import Counter
from dataclasses import dataclass

from daq.methods.basics import units
from daq.methods.basics.limits import LIMIT_UNITS
from daq.methods.catalog import traverse
from daq.methods.planning.forecast import Equipment, Outlook, as_mg_dscm, expected_dh_inh2o, outlook
from daq.methods.planning.plan import Plan
from daq.methods.review.case import Findings, point_name
from daq.methods.review.in_stack import judge_blockage, judge_wetness
from daq.methods.review.site import Site, judge_count, judge_layout, judge_site, small_duct_rule
from daq.methods.review.traverse import (
    ORDINARY_DIVISION_INH2O,
    judge_times,
    too_low_for,
    type_s_in_small_duct,
)
from daq.methods.run.catches import catches_of, limited_analyte, sole_catch
from daq.methods.run.sheet import FieldSheet, Finding, blank_sheet, gravest_first

LEAST_SHARE_OF_GAUGE = 0.1  # where an error of 2 % of span is 10 % of the velocity
USUAL_RATE_SPREAD = 0.35
LEAST_PULSES_A_STOP = 100
_THERMOSTAT_SWING_F = 5.0
_VOLUME_MARGIN = 1.1  # a run may be 10 % under isokinetic
_NEAR_SATURATION_PCT = 2.0
_PROCESS_KEYS = (  # any one of a group will do
    ("operation_hr_day",),
    ("production_ton_hr",),
    ("o2_reference_pct", "co2_reference_pct"),
    ("fuel", "fd_dscf_mmbtu", "fc_scf_mmbtu"),
)


@dataclass(frozen=True)
class _Case:
    plan: Plan
    equipment: Equipment
    expected: Outlook
    sheet: FieldSheet  # the header that its runs would have

    @property
    def site(self) -> Site | None:
        rules = self.plan.definition.traverse
        return Site(rules, self.sheet) if rules else None

    def show(self, value: float, name: str) -> str:
        return units.show(value, name, self.plan.units)


def review_plan(plan: Plan, equipment: Equipment | None = None) -> tuple[Finding, ...]:
    equipment = equipment or Equipment()
    case = _Case(plan, equipment, outlook(plan, equipment), blank_sheet(plan, ""))
    rules = (
        _site,
        _points,
        _survey,
        _nozzle,
        _rate,
        _pump,
        _gauges,
        _time,
        _temperatures,
        _in_stack_filter,
        _range,
        _range_of_each_analyte,
        _inputs,
    )
    return gravest_first(finding for rule in rules for finding in rule(case))


def _site(case: _Case) -> Findings:
    if (site := case.site) is None or not case.plan.definition.reads_pitot:
        return
    yield from judge_site(site)
    for side in ("after", "before"):
        if getattr(case.plan.duct, f"diameters_{side}_disturbance") is None:
            text = f"Without duct.diameters_{side}_disturbance the site cannot be judged"
            points = ", so the most points are taken" if site.rules.judges_site else ""
            yield Finding("site_unknown", "note", f"{text}{points} (Method 1 11.1).")
    if site.is_small and site.diameter_in >= traverse.SMALLEST_DUCT_1A_IN and not site.has_pitot_downstream:
        if not case.plan.definition.isokinetic:
            yield type_s_in_small_duct()
            return
        text = f"{small_duct_rule(site, case.plan.units)}. Give duct.pitot_diameters_downstream, or each run"
        text += " is void until the stack flows before and after it are entered with its laboratory data."
        yield Finding("small_duct", "void", text)


def _points(case: _Case) -> Findings:
    if (site := case.site) is None:
        return
    rules, duct = site.rules, case.plan.duct
    places = dict.fromkeys((stop.port, stop.point) for stop in case.expected.stops)
    yield from judge_count(site, len(places), "planned")
    if site.least_points() <= len(places) < (most := site.least_points(unknown=0.0)):
        text = f"The plan has {len(places)} points, and a site near a disturbance needs up to {most}"
        yield Finding("few_points", "warning", f"{text} ({site.count_cited}).")
    yield from judge_layout(site, list(Counter(port for port, _ in places).values()))
    if duct.diameter_in and (duct.ports or 2) > 2 and not case.plan.stops:
        text = f"{rules.name} takes two diameters at right angles. Each port here crosses a whole one"
        yield Finding("diameters", "warning", f"{text}, which makes {duct.ports}.")
    if moved := sorted({point.point for point in case.expected.points if point.moved}, key=int):
        text = f"Moved away from the wall at each port: point {', '.join(moved)} ({rules.name})."
        yield Finding("near_wall", "note", text)


def _survey(case: _Case) -> Findings:
    survey = case.plan.survey
    if not survey:
        return
    if lacking := sum(reading.yaw_deg is None for reading in survey):
        text = f"The cyclonic check lacks the yaw at {lacking} of {len(survey)} points (Method 1 11.4.2)."
        yield Finding("cyclonic_unchecked", "warning", text)
    if (visited := len({(reading.port, reading.point) for reading in survey})) < len(case.expected.points):
        text = f"The preliminary traverse covers {visited} of the {len(case.expected.points)} points."
        yield Finding("survey_incomplete", "warning", text)
    if still := [point_name(reading.port, reading.point) for reading in survey if not reading.dp_inh2o]:
        yield Finding("no_flow", "warning", f"There is no forward flow at {', '.join(still)}.")


def _nozzle(case: _Case) -> Findings:
    expected = case.expected
    if not (nozzle := expected.nozzle_in) or not (ideal := expected.ideal_nozzle_in):
        return
    if abs((nozzle / ideal) ** 2 - 1) > USUAL_RATE_SPREAD:
        text = f"The {case.show(nozzle, 'in')} nozzle needs {case.show(expected.rate_cfm, 'cfm')}"
        yield Finding("nozzle", "warning", f"{text}; about {case.show(ideal, 'in')} would suit this stack.")
    elif expected.best_nozzle_in and expected.best_nozzle_in != nozzle:
        text = (
            f"The kit's {case.show(expected.best_nozzle_in, 'in')} nozzle is the nearest to the target rate."
        )
        yield Finding("nozzle", "note", text)


def _rate(case: _Case) -> Findings:
    method, expected = case.plan.definition, case.expected
    if method.most_rate_cfm and expected.peak_rate_cfm > (most := method.most_rate_cfm[0]):
        text = f"The rate may reach {case.show(expected.peak_rate_cfm, 'cfm')}, over the"
        text += f" {case.show(most, 'cfm')} allowed{': take a smaller nozzle' * method.isokinetic}"
        voids = expected.rate_cfm > max(method.most_rate_cfm)
        yield Finding(
            "rate_too_high", "void" if voids else "warning", f"{text} ({method.cite('most_rate')})."
        )


def _pump(case: _Case) -> Findings:
    capacity, vacuum = case.expected.pump_capacity_cfm, case.expected.end_vacuum_inhg
    if capacity is not None and vacuum is not None and capacity < case.expected.peak_rate_cfm:
        text = f"The pump may not hold {case.show(case.expected.peak_rate_cfm, 'cfm')}: by the end the train"
        text += f" would need {case.show(vacuum, 'inhg')}, where it gives about {case.show(capacity, 'cfm')}."
        yield Finding("pump_too_weak", "warning", text)


def _gauges(case: _Case) -> Findings:
    expected, fitted, rules = case.expected, case.equipment, case.plan.definition.traverse
    if rules and expected.dp_inh2o and expected.peak_dp_inh2o:
        span = fitted.dp_span_inh2o
        heads = [reading.dp_inh2o for reading in case.plan.survey] or [expected.dp_inh2o]
        coarse = span is not None and expected.dp_inh2o < LEAST_SHARE_OF_GAUGE * span
        if coarse or too_low_for(heads, case.plan.train.dp_resolution_inh2o or ORDINARY_DIVISION_INH2O):
            gauge = f"the {case.show(span, 'inh2o')} gauge" if span and coarse else "an ordinary gauge"
            text = f"A dP of {case.show(expected.dp_inh2o, 'inh2o')} is too low for {gauge}: fit a finer one"
            text += ", and give train.dp_resolution_inh2o (Method 2 6.2)."
            yield Finding("dp_too_low", "warning", text)
        if span and expected.peak_dp_inh2o > span:
            text = f"dP may reach {case.show(expected.peak_dp_inh2o, 'inh2o')}, past the end of the gauge."
            yield Finding("dp_too_high", "warning", text)
        if (expected.velocity_fps or 0) < rules.least_velocity_fps:
            text = f"A pitot cannot measure below {case.show(rules.least_velocity_fps, 'fps')} (ST-17)."
            yield Finding("low_velocity", "warning", text)
    dh = expected_dh_inh2o(case.plan, fitted, expected.peak_rate_cfm)
    if dh and fitted.dh_span_inh2o and not 0 < dh <= fitted.dh_span_inh2o:
        yield Finding(
            "dh_too_high", "warning", "At the fastest point, dH would be past the end of its gauge."
        )
    briefest_ft3 = expected.rate_cfm * min(stop.minutes for stop in expected.stops)
    if (
        briefest_ft3
        and fitted.pulse_ft3
        and (pulses := briefest_ft3 / fitted.pulse_ft3) < LEAST_PULSES_A_STOP
    ):
        text = f"The meter gives only {pulses:.0f} pulses at a point, so its volume is not known to 1 %."
        yield Finding("coarse_meter", "warning", text)


def _time(case: _Case) -> Findings:
    plan, method, minutes = case.plan, case.plan.definition, round(case.expected.minutes, 6)
    where, batch = method.cite("duration"), plan.process.batch_minutes
    needed = max(method.least_run_minutes(batch) or 0.0, plan.sampling.least_minutes or 0.0)
    if needed and minutes < round(needed, 6):
        yield Finding("duration", "void", f"A run of {minutes:.4g} min is short of {needed:.4g} ({where}).")
    if batch and minutes > batch:
        yield Finding(
            "outlasts_batch", "warning", f"A run of {minutes:.4g} min outlasts the batch ({where})."
        )
    if plan.runs < method.least_runs:
        yield Finding(
            "too_few_runs", "warning", f"A test is {method.least_runs} runs ({method.cite('runs')})."
        )
    if method.traversed:
        times: dict[str, float] = {}
        for stop in case.expected.stops:
            name = point_name(stop.port, stop.point)
            times[name] = times.get(name, 0.0) + stop.minutes
        yield from judge_times(method, times)
    if (least := plan.least_volume_dscf) and (
        dscf := case.expected.sample_volume_dscf
    ) < least * _VOLUME_MARGIN:
        text = f"A run should give {case.show(dscf, 'dscf')}, and {case.show(least, 'dscf')} is required"
        text += f": sample for longer{', or with a larger nozzle' * method.isokinetic} ({where})."
        yield Finding("sample_volume", "void" if dscf < least else "warning", text)
    if method.purge_time_stated and plan.purge_minutes < (method.purge_minutes or 0):
        text = f"The purge must last {method.purge_minutes:g} min ({method.cite('purge')})."
        yield Finding("purge_short", "void", text)


def _temperatures(case: _Case) -> Findings:
    plan, band = case.plan, case.plan.definition.heated_band_f
    most_pct = plan.saturation_pct
    if plan.definition.isokinetic and plan.stack.saturated:
        if abs(plan.stack.moisture_pct - most_pct) > _NEAR_SATURATION_PCT:
            text = (
                f"Saturated gas at {case.show(plan.stack_temp_f, 'f')} holds {most_pct:.1f} % water, but the"
            )
            text += (
                f" nozzle and volumes here are for {plan.stack.moisture_pct:g} %: change stack.moisture_pct."
            )
            yield Finding("saturated", "warning", text)
    elif plan.definition.isokinetic and plan.stack.moisture_pct > most_pct:
        text = f"Gas at {case.show(plan.stack_temp_f, 'f')} holds at most {most_pct:.1f} % water"
        yield Finding(
            "saturated", "warning", f"{text}, less than the {plan.stack.moisture_pct:g} % expected."
        )
    for name, setpoint in (("probe", plan.probe_setpoint_f), ("filter", plan.filter_setpoint_f)):
        if band and setpoint and 0 <= min(setpoint - band[0], band[1] - setpoint) < _THERMOSTAT_SWING_F:
            low, high = (case.show(end, "f") for end in band)
            text = f"The {name} setpoint is at the edge of {low} to {high}"
            text += f", and the heater will swing outside it ({plan.definition.cite('heaters')})."
            yield Finding("setpoint_at_edge", "warning", text)
        if band and setpoint and not band[0] <= setpoint <= band[1]:
            text = f"The {name} setpoint is outside {case.show(band[0], 'f')} to {case.show(band[1], 'f')}"
            text += ": runs are held to the setpoint, which a subpart or the agency must have specified"
            yield Finding(f"own_{name}_setpoint", "note", f"{text} ({plan.definition.cite('heaters')}).")


def _in_stack_filter(case: _Case) -> Findings:
    plan, method = case.plan, case.plan.definition
    if method.in_stack_filter:
        yield from judge_blockage(method, plan.blockage_pct, "train.projected_area_in2")
        yield from judge_wetness(method, plan.stack.moisture_pct, plan.stack_temp_f, plan.stack.pressure_inhg)


def _range(case: _Case) -> Findings:
    plan, dscf = case.plan, case.expected.sample_volume_dscf
    if plan.definition.measurable is None:
        return
    _, least, greatest = plan.definition.measurable
    floor = max(as_mg_dscm(plan, least, dscf), case.expected.detection_limit_mg_dscm or 0.0)
    below = (
        f"below the {case.show(floor, 'mg_dscm')} that a run can measure ({plan.definition.cite('range')})."
    )
    if (concentration := plan.concentration_mg_dscm) is not None:
        if concentration < floor:
            yield Finding("below_range", "warning", f"The expected concentration is {below}")
        elif greatest and concentration > as_mg_dscm(plan, greatest, dscf):
            text = (
                f"The expected concentration is above the method's range ({plan.definition.cite('range')})."
            )
            yield Finding("above_range", "warning", text)
    if sole := sole_catch(case.sheet):
        yield from _unmeasurable(case.sheet, sole.analyte, floor, f"The permit's limit is {below}")


def _range_of_each_analyte(case: _Case) -> Findings:
    plan, sheet = case.plan, case.sheet
    names, dscm = catches_of(sheet), case.expected.sample_volume_dscf * units.M3_PER_FT3
    for name in names if dscm and (len(names) > 1 or plan.concentration_mg_dscm is None) else ():
        floor = plan.definition.analyte_named(name).least_ug / 1000 / dscm
        below = f"below the {case.show(floor, 'mg_dscm')} that a run can measure."
        if (expected := plan.expected_mg_dscm(name)) is not None and expected < floor:
            yield Finding("below_range", "warning", f"The expected concentration of {name} is {below}")
        if len(names) > 1:
            yield from _unmeasurable(sheet, name, floor, f"The limit for {name} is {below}")


def _unmeasurable(sheet: FieldSheet, analyte: str, floor_mg_dscm: float, text: str) -> Findings:
    for limit in sheet.all_limits:
        key, per_unit = LIMIT_UNITS[limit.unit]
        is_too_low = key == "concentration_mg_dscm" and limit.value * per_unit < floor_mg_dscm
        if is_too_low and limited_analyte(sheet, limit) == analyte:
            yield Finding("limit_unmeasurable", "warning", text)


def _inputs(case: _Case) -> Findings:
    """Figures from the plant that the result or a limit will need."""
    plan, method, sheet = case.plan, case.plan.definition, case.sheet
    wanted = {method.reported[0], *(LIMIT_UNITS[limit.unit][0] for limit in plan.all_limits)}
    wanted = {key for result in wanted for key in method.rests_on(result)}
    for keys in _PROCESS_KEYS:
        usable = [key for key in keys if key in wanted or key == "fuel"]
        if wanted.intersection(keys) and all(getattr(plan.process, key) in (None, "") for key in usable):
            needed = " or ".join(f"process.{key}" for key in usable)
            yield Finding("input_missing", "warning", f"The result will need {needed}.")
    for limit in sheet.all_limits:
        if limited_analyte(sheet, limit) is None:
            text = (
                f"Say which analyte the limit of {limit.value:g} {limit.unit} is for, or it gets no verdict."
            )
            yield Finding("limit_unnamed", "warning", text)
