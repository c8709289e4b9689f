"""Conditions that stop the box, whatever the sequence wants."""

from collections.abc import Iterator

from daq.control.gauges import CHANNELS
from daq.control.heaters import Heater, Heaters
from daq.control.reading import Reading
from daq.control.rig import Rig
from daq.control.safety.flow_watch import FlowWatch
from daq.control.safety.heater_watch import HeaterWatch
from daq.control.safety.pitot_watch import PitotWatch
from daq.control.safety.trips import Timers, Trip
from daq.control.state import Phase
from daq.methods.basics.equations import STANDARD_INHG

_SENSOR_PATIENCE_S = 10.0  # a glitch on the bus must not cost the run
_VACUUM_PATIENCE_S = 3.0
_PLUGGED_VACUUM_PATIENCE_S = 30.0  # time to ease the plug out: a stop would draw the impingers back
_OVERSHOOT_INHG = 4.0  # of a leak check by a coarse valve
_PLUG_PATIENCE_S = 90.0  # likewise, after a trip that the pump has no part in
_PUMP_TRIPS = frozenset({"high_vacuum", "outputs_dropped", "outputs_unreachable"})
_NEAR_VACUUM_LIMIT = 0.8
_TOO_HOT_S = 2.5  # one sample may be a spike
_HOT_STACK_F, _AS_COOL_AS_THE_BOX_F = 80.0, 20.0  # both above the meter's temperature


class Interlocks:
    def __init__(self, rig: Rig, heaters: Heaters) -> None:
        self._rig, self._heaters = rig, heaters
        self._timers = Timers()
        self._heater_watches = {heater.name: HeaterWatch(heater) for heater in heaters.both}
        self._flow = FlowWatch(rig)
        self._pitot = PitotWatch(rig)

    def check(self, reading: Reading, outputs_on: bool) -> list[Trip]:
        """Every trip that stands this tick."""
        trips = [*self._box(reading, outputs_on), *self._sensors(), *self._stack_temp(), *self._vacuum()]
        for heater in self._heaters.both:
            trips += self._heat(heater)
        return [*trips, *self._flow.check(reading.now_s), *self._pitot.check()]

    def doubts(self) -> dict[str, str]:
        """What the box suspects but cannot be sure of. It asks the crew, and goes on."""
        slow = [name for name, watch in self._heater_watches.items() if watch.slow]
        question = "Is it plugged in, with its thermocouple in place?"
        doubts = {f"{name}_slow": f"The {name} heater has not begun to warm it. {question}" for name in slow}
        return doubts | self._pitot.doubts()

    def pump_may_wait_for_the_plug(self, trips: list[Trip]) -> bool:
        """Stopping a pump on a plugged train draws the impingers back. Ask once a tick."""
        waiting = self._rig.hold is not None and bool(trips)
        overdue = self._held("plug", waiting, _PLUG_PATIENCE_S)
        return waiting and not overdue and _PUMP_TRIPS.isdisjoint(trip.code for trip in trips)

    def _held(self, name: str, condition: bool, patience_s: float) -> bool:
        return self._timers.held_s(name, condition, self._rig.dt_s) >= patience_s

    def _box(self, reading: Reading, outputs_on: bool) -> Iterator[Trip]:
        rig = self._rig
        if reading.record_fault:
            yield Trip("record_failed", f"The journal cannot be written: {reading.record_fault}.")
        if reading.outputs_dropped and outputs_on:
            yield Trip("outputs_dropped", f"The outputs went off by themselves: {reading.outputs_dropped}.")
        if reading.count_lost and (rig.pump or rig.drawing):
            yield Trip("count_lost", "The meter's counter restarted or jumped, so pulses may be lost.")
        if self._held("outputs", reading.pump_running is None, _SENSOR_PATIENCE_S):
            yield Trip("outputs_unreachable", "The output module does not answer.")
        elif self._held("counter", not rig.gauges.counted, _SENSOR_PATIENCE_S):
            yield Trip("counter_unreachable", "The meter's counter does not answer.")

    def _sensors(self) -> Iterator[Trip]:
        rig, values = self._rig, self._rig.gauges.values
        needed = {heater.channel for heater in self._heaters.both if heater.setpoint_f is not None}
        sampling = rig.phase is Phase.SAMPLING
        if rig.needs and (sampling or rig.phase is Phase.HEATING):
            needed.update(rig.needs.essential)
        lost = sorted(
            CHANNELS[name].label for name in needed if name in rig.gauges.bad and name not in values
        )
        if rig.hold and "vacuum_inhg" in rig.gauges.bad:  # a typed value cannot hold a vacuum down
            lost.append(CHANNELS["vacuum_inhg"].label)
        if sampling and rig.gauges.meter_temp_f is None:
            lost.append("meter temperature")
        if self._held("sensors", bool(lost), _SENSOR_PATIENCE_S):
            yield Trip("sensor_lost", f"No reading of the {' or the '.join(lost)}.")

    def _stack_temp(self) -> Iterator[Trip]:
        """On some inputs an open thermocouple gives no error, and drifts to the box's own temperature."""
        rig = self._rig
        stack_f, meter_f = rig.gauges.measured("stack_temp_f"), rig.gauges.meter_temp_f
        cold = False
        if rig.test and rig.drawing and rig.interval and stack_f is not None and meter_f is not None:
            expected_hot = (
                rig.test.plan.definition.traversed and rig.test.plan.stack_temp_f > meter_f + _HOT_STACK_F
            )
            cold = expected_hot and stack_f < meter_f + _AS_COOL_AS_THE_BOX_F
        if self._held("stack", cold, _SENSOR_PATIENCE_S):
            message = (
                "The stack reads no hotter than the box. Check its thermocouple, and that the plant runs."
            )
            yield Trip("stack_cold", message, suspect_s=2 * _SENSOR_PATIENCE_S)

    def _vacuum(self) -> Iterator[Trip]:
        rig = self._rig
        vacuum_inhg, limit_inhg = rig.gauges.measured("vacuum_inhg") or 0.0, vacuum_limit_inhg(rig)
        patience_s = _VACUUM_PATIENCE_S
        if rig.hold:
            target_inhg = (rig.check.target_inhg if rig.check else None) or 0.0
            limit_inhg = max(limit_inhg, target_inhg + _OVERSHOOT_INHG)
            patience_s = _PLUGGED_VACUUM_PATIENCE_S
        if self._held("vacuum", rig.pump and vacuum_inhg > limit_inhg, patience_s):
            shown = rig.show(vacuum_inhg, "inhg")
            yield Trip("high_vacuum", f"The vacuum reached {shown}. Look for a blinded filter or a blockage.")

    def _heat(self, heater: Heater) -> Iterator[Trip]:
        rig = self._rig
        temp_f = rig.gauges.measured(heater.channel)
        if temp_f is None or heater.output not in rig.box.outputs:
            return
        # An unheated probe may simply be as hot as its stack.
        by_stack = heater.setpoint_f is None and temp_f < rig.gauges.values.get("stack_temp_f", 0.0) + 10
        if self._held(heater.name, temp_f > rig.box.limits.heated_temp_f and not by_stack, _TOO_HOT_S):
            message = f"The {heater.name} is too hot. If it does not cool, its relay is stuck: cut its power."
            yield Trip(f"{heater.name}_too_hot", message)
        yield from self._heater_watches[heater.name].check(rig.dt_s, temp_f)


def vacuum_limit_inhg(rig: Rig) -> float:
    return rig.box.limits.vacuum_inhg * rig.barometer_inhg / STANDARD_INHG


def nears_vacuum_limit(rig: Rig, vacuum_inhg: float | None) -> bool:
    return (vacuum_inhg or 0.0) > _NEAR_VACUUM_LIMIT * vacuum_limit_inhg(rig)
