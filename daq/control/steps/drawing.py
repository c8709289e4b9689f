"""Drawing gas at a set rate, for the sample, a purge or a meter calibration."""

from collections.abc import Callable

from daq.control.rig import Rig, Script
from daq.methods.basics.equations import absolute_pressure_inhg

_AT_REST_S = 2.5
_LONGEST_RUN_ON_S = 45.0


def has_shut_off(rig: Rig, use_pump: bool) -> bool:
    """False where the gas's own pressure drives it and only the rate valve holds it back."""
    return use_pump or "sample_solenoid" in rig.box.outputs


def get_ready(rig: Rig, rate_cfm: float) -> Script[None]:
    """Bring the valve to about the right place before the gas flows, so that it starts with no jolt."""
    rig.stand_by_for(rate_cfm)
    while not (rig.flow.ready and rig.gauges.counted):
        yield
        rig.stand_by_for(rate_cfm)


def start_flow(
    rig: Rig, rate_cfm: float, seconds: float, *, use_pump: bool = True, pump_stops: bool = True
) -> None:
    rig.pump, rig.sample_solenoid = use_pump, True
    rig.flow.begin_point(seconds, pump_stops=pump_stops)
    hold_rate(rig, rate_cfm)


def hold_rate(rig: Rig, rate_cfm: float) -> None:
    """One tick of the flow loop."""
    gauges = rig.gauges
    orifice_works = rig.needs.uses_orifice if rig.needs else True
    at_the_nozzle = rig.interval is not None and rig.needs is not None and rig.needs.tracks_continuously
    rig.setpoint_cfm = rate_cfm
    rig.valve = rig.flow.update(
        rig.dt_s,
        rate_cfm,
        volume_ft3=gauges.counted_ft3,
        dh_inh2o=gauges.measured("dh_inh2o") if orifice_works else None,
        meter_temp_f=gauges.likely_meter_temp_f,
        barometer_inhg=rig.barometer_inhg,
        vacuum_inhg=_below_the_stack_inhg(rig) if at_the_nozzle else None,
    )
    if rig.flow.hunting and not rig.train.valve_doubted:
        rig.learn(valve_doubted=True)
    if rig.flow.hunting and rig.interval:
        rig.flag("valve_hunting", "warning", "The rate valve hunted, so the rate swung about its setpoint.")


def _below_the_stack_inhg(rig: Rig) -> float | None:
    """Before the pump starts, an open train is at the stack's own pressure, whatever a slow gauge says."""
    if not rig.test or (vacuum_inhg := rig.gauges.measured("vacuum_inhg")) is None:
        return None
    if rig.flow.rate_cfm is None:
        return 0.0
    return max(absolute_pressure_inhg(vacuum_inhg, rig.test.plan.stack.static_inh2o), 0.0)


def draw_air(
    rig: Rig, rate_cfm: float, seconds: float, each_tick: Callable[[], None] | None = None
) -> Script[None]:
    yield from get_ready(rig, rate_cfm)
    start_flow(rig, rate_cfm, seconds)
    for _ in rig.wait(seconds):
        yield
        hold_rate(rig, rate_cfm)
        if each_tick:
            each_tick()
    rig.stop_flow()


def meter_is_turning(rig: Rig) -> bool:
    three_pulses_s = 180 * rig.box.pulse_ft3 / rig.setpoint_cfm if rig.setpoint_cfm else 0.0
    return rig.gauges.counted and rig.gauges.still_s <= _AT_REST_S + three_pulses_s


def meter_at_rest(rig: Rig, *, wait_for_counter: bool = True) -> Script[None]:
    """Wait until the meter has run down."""
    waited_s = 0.0
    while waited_s < _LONGEST_RUN_ON_S and (waited_s < _AT_REST_S or rig.gauges.still_s < _AT_REST_S):
        yield
        waited_s += rig.dt_s if rig.gauges.counted or not wait_for_counter else 0.0
