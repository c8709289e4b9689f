"""What a plan will mean on the stack, worked out before the climb."""

from dataclasses import dataclass
from math import sqrt

from daq.methods.basics import equations
from daq.methods.basics.moisture import VAPOR_SCF_PER_G, WATER_G_ML, valid_moisture_pct
from daq.methods.basics.units import M3_PER_FT3, rankine
from daq.methods.catalog.method import ISOKINETIC_BAND_PCT
from daq.methods.catalog.traverse import TraversePoint
from daq.methods.planning.plan import Plan
from daq.methods.planning.schedule import Stop, expected_rate_cfm, schedule, traverse_points

FILTER_LOADING_INHG_HR = 2.0  # an assumption, like the two below
PUMP_BLANK_OFF_SHARE = 0.85  # of the barometer: the vacuum at which a pump moves nothing
DP_PEAK_OVER_MEAN = 1.4  # without a traverse to show the fastest point
_PUMP_RATING_INHG = 15.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Equipment:
    """What a box's configuration adds to a plan."""

    dp_span_inh2o: float | None = None
    dh_span_inh2o: float | None = None
    dh_at_inh2o: float | None = None
    pulse_ft3: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Outlook:
    """Expected figures. Those that the method or the plan gives no ground for are None."""

    points: tuple[TraversePoint, ...]
    stops: tuple[Stop, ...]
    minutes: float
    dp_inh2o: float | None
    peak_dp_inh2o: float | None
    stack_temp_f: float | None
    mean_yaw_deg: float | None
    velocity_fps: float | None
    flow_dscfm: float | None
    ideal_nozzle_in: float | None
    best_nozzle_in: float | None
    nozzle_in: float | None
    rate_cfm: float
    peak_rate_cfm: float
    dh_inh2o: float | None
    meter_volume_ft3: float
    sample_volume_dscf: float
    vacuum_inhg: float | None
    end_vacuum_inhg: float | None
    pump_capacity_cfm: float | None
    leak_limit_cfm: float | None
    water_ml: float | None
    catch_ug: float | None
    detection_limit_mg_dscm: float | None
    valid_moisture_pct: tuple[float, float] | None = None  # the true moistures that would not void the run


def outlook(plan: Plan, equipment: Equipment) -> Outlook:
    method, stops = plan.definition, schedule(plan)
    minutes, rate = sum(stop.minutes for stop in stops), expected_rate_cfm(plan)
    dscf = rate * minutes * _to_standard(plan, plan.train.meter_temp_f, plan.stack.site_barometer_inhg)
    reads_pitot, pumped = method.reads_pitot, method.leak_vacuum_inhg is not None
    peak_dp = max((reading.dp_inh2o for reading in plan.survey), default=DP_PEAK_OVER_MEAN * plan.dp_inh2o)
    peak_rate = rate * sqrt(peak_dp / plan.dp_inh2o) if method.isokinetic else rate
    end_vacuum = _clean_vacuum_inhg(plan, peak_rate) + FILTER_LOADING_INHG_HR * minutes / 60
    moisture, concentration = plan.stack.moisture_pct / 100, plan.concentration_mg_dscm
    return Outlook(
        points=traverse_points(plan),
        stops=stops,
        minutes=minutes,
        dp_inh2o=plan.dp_inh2o if reads_pitot else None,
        peak_dp_inh2o=peak_dp if reads_pitot else None,
        stack_temp_f=plan.stack_temp_f if reads_pitot else None,
        mean_yaw_deg=plan.mean_yaw_deg,
        velocity_fps=plan.velocity_fps if plan.dp_inh2o else None,
        flow_dscfm=_flow_dscfm(plan),
        ideal_nozzle_in=plan.ideal_nozzle_in,
        best_nozzle_in=plan.best_nozzle_in,
        nozzle_in=plan.nozzle_in,
        rate_cfm=rate,
        peak_rate_cfm=peak_rate,
        valid_moisture_pct=_valid_moisture_pct(plan) if method.isokinetic else None,
        dh_inh2o=expected_dh_inh2o(plan, equipment, rate) if pumped else None,
        meter_volume_ft3=rate * minutes,
        sample_volume_dscf=dscf,
        vacuum_inhg=_clean_vacuum_inhg(plan, rate) if pumped else None,
        end_vacuum_inhg=end_vacuum if pumped else None,
        pump_capacity_cfm=_pump_capacity_cfm(plan, end_vacuum) if pumped else None,
        leak_limit_cfm=method.leak_limit_cfm(rate) if pumped else None,
        water_ml=dscf * moisture / (1 - moisture) / (VAPOR_SCF_PER_G * WATER_G_ML)
        if moisture and dscf
        else None,
        catch_ug=None if concentration is None else 1000 * concentration * dscf * M3_PER_FT3,
        detection_limit_mg_dscm=_detection_limit_mg_dscm(plan, dscf),
    )


def _detection_limit_mg_dscm(plan: Plan, sample_volume_dscf: float) -> float | None:
    if (measurable := plan.definition.measurable) is None:
        return None
    if plan.train.detection_limit_ug:
        return _catch_as_mg_dscm(plan.train.detection_limit_ug, sample_volume_dscf)
    return as_mg_dscm(plan, measurable[1], sample_volume_dscf)


def as_mg_dscm(plan: Plan, amount: float, sample_volume_dscf: float) -> float:
    """An end of the method's range, which may be stated as a catch or in ppm."""
    method = plan.definition
    assert method.measurable
    per_unit = {
        "catch_ug": _catch_as_mg_dscm(1, sample_volume_dscf),
        "so2_ppm": method.mg_dscm_per_ppm or 1.0,
        "concentration_mg_dscm": 1.0,
    }
    return amount * per_unit[method.measurable[0]]


def expected_dh_inh2o(plan: Plan, equipment: Equipment, rate_cfm: float) -> float | None:
    if equipment.dh_at_inh2o is None:
        return None
    return equations.orifice_dh_inh2o(
        rate_cfm=rate_cfm,
        dh_at_inh2o=equipment.dh_at_inh2o,
        meter_temp_f=plan.train.meter_temp_f,
        barometer_inhg=plan.stack.site_barometer_inhg,
        dry_weight=plan.stack.dry_molecular_weight,
    )


def _valid_moisture_pct(plan: Plan) -> tuple[float, float] | None:
    """For a run that holds its setpoint exactly, on the plan's moisture."""
    return valid_moisture_pct(
        100, plan.stack.moisture_pct, plan.stack.dry_molecular_weight, ISOKINETIC_BAND_PCT
    )


def _catch_as_mg_dscm(catch_ug: float, sample_volume_dscf: float) -> float:
    return catch_ug / 1000 / (sample_volume_dscf * M3_PER_FT3)


def _to_standard(plan: Plan, temp_f: float, pressure_inhg: float) -> float:
    return (
        rankine(plan.definition.standard_temp_f) / rankine(temp_f) * pressure_inhg / equations.STANDARD_INHG
    )


def _flow_dscfm(plan: Plan) -> float | None:
    if not plan.dp_inh2o or plan.duct.area_ft2 is None:
        return plan.process.flow_dscfm
    dry_acfm = 60 * plan.velocity_fps * plan.duct.area_ft2 * (1 - plan.stack.moisture_pct / 100)
    return dry_acfm * _to_standard(plan, plan.stack_temp_f, plan.stack.pressure_inhg)


def _clean_vacuum_inhg(plan: Plan, rate_cfm: float) -> float:
    """The filter's drop goes with the rate, and the impingers' with its square."""
    return plan.train.vacuum_at_1_cfm_inhg * (rate_cfm + rate_cfm**2) / 2


def _pump_capacity_cfm(plan: Plan, vacuum_inhg: float) -> float:
    """A straight line from the pump's rating at sea level to its blank-off vacuum."""
    share_left = PUMP_BLANK_OFF_SHARE - vacuum_inhg / plan.stack.site_barometer_inhg
    share_at_rating = PUMP_BLANK_OFF_SHARE - _PUMP_RATING_INHG / equations.STANDARD_INHG
    return max(0.0, plan.train.pump_at_15_inhg_cfm * share_left / share_at_rating)
