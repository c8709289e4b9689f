"""Jobs that the box does outside a run's sequence."""

from daq.control import commands
from daq.control import events as ev
from daq.control.interval import Interval
from daq.control.rig import Rig, Script
from daq.control.state import Phase
from daq.control.steps import prompts
from daq.control.steps.crew_values import ask_value
from daq.control.steps.drawing import meter_at_rest
from daq.control.steps.leak_check import LeakTest, check_leak
from daq.control.steps.settling import dp_has_risen
from daq.control.steps.valve_check import can_test_valve, test_valve
from daq.control.steps.zeroing import take_zeros
from daq.methods.basics.units import UnitSystem
from daq.methods.calibration.records import meter_constants
from daq.methods.planning.schedule import schedule

_SETTLING_S = 5.0


def leak_check_alone(rig: Rig, command: commands.CheckLeak) -> Script[None]:
    meter_y, _ = meter_constants(rig.calibrations, rig.box.meter_y, rig.box.dh_at_inh2o)
    yield from check_leak(rig, LeakTest("alone", command.vacuum_inhg, command.limit_cfm, meter_y, command.id))


def zero_gauges(rig: Rig, command: commands.ZeroGauges) -> Script[None]:
    rig.say(Phase.CALIBRATING, "Zeroing the pressure gauges.")
    yield from rig.ask(prompts.OPEN_GAUGES)
    rig.emit((yield from take_zeros(rig, command_id=command.id)))


def commission_valve(rig: Rig, command: commands.CommissionValve) -> Script[None]:
    """A leak check measures the train's volume, which the valve's test needs."""
    yield from leak_check_alone(rig, commands.CheckLeak())
    yield from rig.wait(_SETTLING_S)  # the vacuum's sudden fall is not yet a reading that can be trusted
    if not (rig.last_check and rig.last_check.passed and can_test_valve(rig)):
        objection = "The valve's test needs a vacuum gauge, and a train that passes its leak check."
        rig.learn(objection=objection, command_id=command.id)
        return
    rig.say(Phase.CALIBRATING, "Testing the rate valve.")
    yield from rig.ask(prompts.OPEN_TO_AIR)
    yield from test_valve(rig, command.rate_cfm, command.id)


def survey(rig: Rig, command: commands.Survey) -> Script[None]:
    """The preliminary velocity traverse, with Method 1's check for cyclonic flow."""
    points, units = [], command.plan.units
    for index, stop in enumerate(schedule(command.plan)):
        rig.say(Phase.SURVEYING, f"Velocity traverse: port {stop.port}, point {stop.point}.")
        yield from rig.ask(prompts.place_probe(index, stop, units, "Take readings", facing="pitot"))
        means = yield from read_pitot(rig, command.seconds_a_point, units)
        angle_deg = (yield from rig.ask(prompts.null_angle(index))).value
        points.append(ev.SurveyPoint(port=stop.port, point=stop.point, null_angle_deg=angle_deg, **means))
    rig.emit(ev.Surveyed(plan=command.plan, points=tuple(points), command_id=command.id))


def run_meter(rig: Rig, command: commands.RunMeter) -> Script[None]:
    rig.say(Phase.CALIBRATING, f"Drawing air through the meter at {rig.show(command.rate_cfm, 'cfm')}.")
    yield from rig.ask(prompts.CONNECT_REFERENCE)
    pulses, interval = rig.gauges.pulses, _means_of(("dh_inh2o", "meter_temp_f", "barometer_inhg"))
    for _ in rig.drive.draw_air(command.rate_cfm, 60 * command.minutes):
        drawing = rig.drawing
        yield
        if drawing:
            interval.add(rig.dt_s, rig.gauges.values, None)
    yield from meter_at_rest(rig)
    rig.emit(
        ev.MeterRan(
            minutes=interval.seconds / 60,
            volume_ft3=(rig.gauges.pulses - pulses) * rig.box.pulse_ft3,
            dh_inh2o=interval.mean("dh_inh2o"),
            meter_temp_f=interval.mean("meter_temp_f"),
            barometer_inhg=interval.mean("barometer_inhg"),
            command_id=command.id,
        )
    )


def read_pitot(rig: Rig, seconds: float, units: UnitSystem | None = None) -> Script[dict[str, float]]:
    """The mean dP and stack temperature at a point. The crew reads what the box cannot."""
    channels = ("dp_inh2o", "stack_temp_f")
    for channel in channels:
        rig.gauges.typed.pop(channel, None)
    if rig.box.inputs.isdisjoint(channels):  # there is nothing to average
        seconds = 0.0
    else:
        yield from rig.wait(_SETTLING_S)
    yield from dp_has_risen(rig)
    interval, means = _means_of(channels), {}
    for _ in rig.wait(seconds):
        yield
        interval.add(rig.dt_s, rig.gauges.values, None)
    for channel in channels:
        mean = interval.mean(channel)
        means[channel] = round((yield from ask_value(rig, channel, units=units)) if mean is None else mean, 4)
    return means


def _means_of(columns: tuple[str, ...]) -> Interval:
    return Interval(ev.IntervalOpened(stop=0, meter_ft3=0.0), columns, {})
