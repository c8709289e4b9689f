"""What is worked out from a plan: the expected gas, the nozzle and its rate, the purge and the heaters.

`Plan` offers each of these under the same name.
"""

from __future__ import annotations

from math import sqrt
from statistics import fmean
from typing import TYPE_CHECKING

from daq.methods.basics import equations

if TYPE_CHECKING:
    from daq.methods.planning.plan import Plan


def dp_inh2o(plan: Plan) -> float:
    """The preliminary traverse's, by its roots, or else the crew's guess."""
    if plan.survey:
        return fmean(sqrt(reading.dp_inh2o) for reading in plan.survey) ** 2
    return plan.stack.dp_inh2o or 0.0


def stack_temp_f(plan: Plan) -> float:
    return fmean(reading.temp_f for reading in plan.survey) if plan.survey else plan.stack.temp_f


def mean_yaw_deg(plan: Plan) -> float | None:
    yaws = [abs(reading.yaw_deg) for reading in plan.survey if reading.yaw_deg is not None]
    return fmean(yaws) if yaws else None


def saturation_pct(plan: Plan) -> float:
    """The most water that the expected gas can hold."""
    return 100 * equations.saturated_fraction(stack_temp_f(plan), plan.stack.pressure_inhg)


def velocity_fps(plan: Plan) -> float:
    stack = plan.stack
    return equations.velocity_fps(
        dp_inh2o=dp_inh2o(plan),
        stack_temp_f=stack_temp_f(plan),
        stack_pressure_inhg=stack.pressure_inhg,
        wet_weight=equations.wet_molecular_weight(stack.dry_molecular_weight, stack.moisture_pct / 100),
        pitot_cp=plan.train.pitot_cp,
    )


def concentration_mg_dscm(plan: Plan) -> float | None:
    """The stack's, at the method's standard conditions."""
    if plan.stack.concentration_ppm is not None and plan.definition.mg_dscm_per_ppm:
        return plan.stack.concentration_ppm * plan.definition.mg_dscm_per_ppm
    return plan.stack.concentration_mg_dscm


def expected_mg_dscm(plan: Plan, analyte: str) -> float | None:
    """An analyte's own figure, or else the stack's."""
    named = plan.definition.analyte_named
    own = (each.concentration_mg_dscm for each in plan.analytes if named(each.name).name == analyte)
    return next((value for value in own if value is not None), concentration_mg_dscm(plan))


def rate_through_cfm(plan: Plan, nozzle_in: float) -> float:
    """The isokinetic rate at the meter, for the expected stack."""
    return equations.isokinetic_rate_cfm(
        nozzle_in=nozzle_in,
        velocity_fps=velocity_fps(plan),
        moisture_fraction=plan.stack.moisture_pct / 100,
        stack_temp_f=stack_temp_f(plan),
        meter_temp_f=plan.train.meter_temp_f,
        stack_pressure_inhg=plan.stack.pressure_inhg,
        meter_pressure_inhg=plan.stack.site_barometer_inhg,
    )


def constant_rate_cfm(plan: Plan) -> float | None:
    """Where the text gives only a highest rate, the plan may choose its own."""
    method = plan.definition
    chosen_cfm = plan.train.target_rate_cfm if method.most_rate_cfm else None
    return method.constant_rate_cfm and (chosen_cfm or method.constant_rate_cfm)


def ideal_nozzle_in(plan: Plan) -> float | None:
    """ST-10 7.2.4 in full: the bore that gives the target rate."""
    if not plan.definition.isokinetic:
        return None
    target_cfm = plan.train.target_rate_cfm or plan.definition.design_rate_cfm
    return sqrt(target_cfm / rate_through_cfm(plan, 1))


def best_nozzle_in(plan: Plan) -> float | None:
    """The nozzle of the kit whose rate is nearest the target."""
    if (ideal_in := ideal_nozzle_in(plan)) is None:
        return None
    return min(plan.train.kit_in, key=lambda bore: abs(bore**2 - ideal_in**2), default=None)


def nozzle_in(plan: Plan) -> float | None:
    return (plan.train.nozzle_in or best_nozzle_in(plan)) if plan.definition.isokinetic else None


def blockage_pct(plan: Plan) -> float | None:
    probe_in2, duct_ft2 = plan.train.projected_area_in2, plan.duct.area_ft2
    return 100 * probe_in2 / (144 * duct_ft2) if probe_in2 and duct_ft2 else None


def least_volume_dscf(plan: Plan) -> float | None:
    return max(plan.sampling.least_volume_dscf or 0, plan.definition.least_volume_dscf or 0) or None


def purge_minutes(plan: Plan) -> float:
    given = plan.sampling.purge_minutes
    return (plan.definition.purge_minutes or 0.0) if given is None else given


def probe_setpoint_f(plan: Plan) -> float | None:
    """None leaves the heater off."""
    return plan.sampling.probe_temp_f or _middle_of_heated_band_f(plan) or plan.definition.dry_probe_f


def filter_setpoint_f(plan: Plan) -> float | None:
    return plan.sampling.filter_temp_f or _middle_of_heated_band_f(plan)


def _middle_of_heated_band_f(plan: Plan) -> float | None:
    band = plan.definition.heated_band_f
    return fmean(band) if band else None
