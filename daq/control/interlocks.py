"""Conditions that stop the box, whatever the sequence wants."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from daq.control.gauges import CHANNELS
from daq.control.heaters import Heater, Heaters
from daq.control.reading import Reading
from daq.control.rig import Rig
from daq.control.state import Phase
from daq.methods.equations import STANDARD_INHG

_SENSOR_PATIENCE_S = 10.0  # a glitch on the bus must not cost the run
_VACUUM_PATIENCE_S = 3.0
_PLUGGED_VACUUM_PATIENCE_S = 30.0  # time to ease the plug out: a stop would draw the impingers back
_HEATER_RESPONSE_S, _HEATER_RESPONSE_F, _HEATER_SHORT_F = 120.0, 3.0, 25.0
_FIRST_PULSE_S, _NEXT_PULSE_S = 60.0, 12.0
_VALVE_SWEEP, _VALVE_PATIENCE_S = 0.4, 20.0
_LEAST_DP_INH2O = 0.005  # about 4 ft/s, half of ST-17's lower limit
_PITOT_WINDOW_S = 40.0
_GAUGE_NOISE_INH2O = 0.0015


class Trip(NamedTuple):
    code: str
    message: str
    suspect_s: float = 0.0  # how much of the sampling before it is in doubt
    count_lost: bool = False


class Timers:
    """How long each condition has held without a break."""

    def __init__(self) -> None:
        self._held_s: dict[str, float] = {}

    def held_s(self, name: str, condition: bool, dt_s: float) -> float:
        if not condition:
            self._held_s.pop(name, None)
            return 0.0
        self._held_s[name] = seconds = self._held_s.get(name, 0.0) + dt_s
        return seconds


class Interlocks:
    def __init__(self, rig: Rig, heaters: Heaters) -> None:
        self._rig, self._heaters = rig, heaters
        self._timers = Timers()
        self._heater_marks: dict[str, tuple[float, float]] = {}
        self._flow = _FlowWatch(rig)
        self._pitot = _PitotWatch(rig)

    def check(self, reading: Reading, outputs_on: bool) -> list[Trip]:
        """Every trip that stands this tick."""
        trips = [*self._box(reading, outputs_on), *self._sensors(), *self._vacuum()]
        for heater in self._heaters.both:
            trips += self._heat(heater)
        return [*trips, *self._flow.check(reading.now_s), *self._pitot.check()]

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
        in_use = rig.run is not None or outputs_on
        if self._held("outputs", in_use and reading.pump_running is None, _SENSOR_PATIENCE_S):
            yield Trip("outputs_unreachable", "The output module does not answer.")
        elif self._held("counter", in_use and not rig.gauges.counted, _SENSOR_PATIENCE_S):
            yield Trip("counter_unreachable", "The meter's counter does not answer.")

    def _sensors(self) -> Iterator[Trip]:
        rig, values = self._rig, self._rig.gauges.values
        needed = {heater.channel for heater in self._heaters.both if heater.setpoint_f is not None}
        if rig.hold:
            needed.add("vacuum_inhg")
        sampling = rig.phase is Phase.SAMPLING
        if rig.needs and (sampling or rig.phase is Phase.HEATING):
            needed.update(rig.needs.essential)
        lost = sorted(
            CHANNELS[name].label for name in needed if name in rig.gauges.bad and name not in values
        )
        if sampling and rig.gauges.meter_temp_f is None:
            lost.append("meter temperature")
        if self._held("sensors", bool(lost), _SENSOR_PATIENCE_S):
            yield Trip("sensor_lost", f"No reading of the {' or the '.join(lost)}.")

    def _vacuum(self) -> Iterator[Trip]:
        rig = self._rig
        vacuum_inhg, limit_inhg = rig.gauges.measured("vacuum_inhg") or 0.0, vacuum_limit_inhg(rig)
        patience_s = _VACUUM_PATIENCE_S
        if rig.hold:
            target_inhg = (rig.check.target_inhg if rig.check else None) or 0.0
            limit_inhg, patience_s = max(limit_inhg, target_inhg + 1.5), _PLUGGED_VACUUM_PATIENCE_S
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
        if temp_f > rig.box.limits.heated_temp_f and not by_stack:
            message = f"The {heater.name} is too hot. If it does not cool, its relay is stuck: cut its power."
            yield Trip(f"{heater.name}_too_hot", message)
        if self._heater_is_dead(heater, temp_f):
            message = f"The {heater.name} heater is on but not warming. Check its plug and its thermocouple."
            yield Trip(f"{heater.name}_not_heating", message)

    def _heater_is_dead(self, heater: Heater, temp_f: float) -> bool:
        if not heater.on or heater.setpoint_f is None or temp_f > heater.setpoint_f - _HEATER_SHORT_F:
            self._heater_marks.pop(heater.name, None)
            return False
        mark_f, waited_s = self._heater_marks.get(heater.name, (temp_f, 0.0))
        risen = temp_f > mark_f + _HEATER_RESPONSE_F
        self._heater_marks[heater.name] = (
            (temp_f, 0.0) if risen else (min(mark_f, temp_f), waited_s + self._rig.dt_s)
        )
        return not risen and waited_s > _HEATER_RESPONSE_S


def vacuum_limit_inhg(rig: Rig) -> float:
    return rig.box.limits.vacuum_inhg * rig.barometer_inhg / STANDARD_INHG


class _FlowWatch:
    """Does the gas answer the pump and the valve? It asks the meter, not the flow loop."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._volumes: deque[tuple[float, float]] = deque()
        self._drawn_s = self._stuck_s = 0.0
        self._has_flowed = False
        self._mark: tuple[float, float] | None = None  # the valve and the rate when the rate last changed

    def check(self, now_s: float) -> Iterator[Trip]:
        rig, setpoint_cfm = self._rig, self._rig.setpoint_cfm
        if not setpoint_cfm:
            self._volumes.clear()
            self._drawn_s, self._stuck_s, self._has_flowed, self._mark = 0.0, 0.0, False, None
            return
        self._drawn_s += rig.dt_s
        self._has_flowed |= rig.gauges.still_s == 0
        pulse_s = 60 * rig.box.pulse_ft3 / setpoint_cfm
        patience_s = (_NEXT_PULSE_S if self._has_flowed else _FIRST_PULSE_S) + 5 * pulse_s
        if min(rig.gauges.still_s, self._drawn_s) > patience_s:
            yield Trip("no_flow", f"The meter has stopped. {self._likely_cause()}", count_lost=True)
        elif (rate_cfm := self._rate_cfm(now_s, max(20.0, 30 * pulse_s))) and self._is_stuck(
            rate_cfm, setpoint_cfm
        ):
            yield Trip("valve_stuck", "The rate does not follow the valve. Check its power and its signal.")

    def _likely_cause(self) -> str:
        gauges = self._rig.gauges
        if (gauges.measured("dh_inh2o") or 0.0) > 0.1:
            return "The orifice still shows flow, so check the meter's pulse wire."
        if (gauges.measured("vacuum_inhg") or 0.0) > 12:
            return "The vacuum is high, so look for a blockage."
        return "Check the pump, the valve and the meter's pulse wire."

    def _rate_cfm(self, now_s: float, window_s: float) -> float | None:
        if (volume_ft3 := self._rig.gauges.counted_ft3) is None:
            return None
        self._volumes.append((now_s, volume_ft3))
        if now_s - self._volumes[0][0] < window_s:
            return None
        then_s, then_ft3 = self._volumes.popleft()
        return 60 * (volume_ft3 - then_ft3) / (now_s - then_s)

    def _is_stuck(self, rate_cfm: float, setpoint_cfm: float) -> bool:
        valve = self._rig.valve
        if self._mark is None or abs(rate_cfm / self._mark[1] - 1) > 0.05:
            self._mark = (valve, rate_cfm)
        useless = abs(valve - self._mark[0]) > _VALVE_SWEEP and abs(rate_cfm / setpoint_cfm - 1) > 0.1
        self._stuck_s = self._stuck_s + self._rig.dt_s if useless else 0.0
        return self._stuck_s > _VALVE_PATIENCE_S


class _PitotWatch:
    """A plugged pitot reads nothing, or traps a believable head and loses the stack's turbulence."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._recent: deque[float] = deque(maxlen=3)
        self._flutter_inh2o: float | None = None
        self._most_flutter = 0.0  # as a share of dP
        self._timers = Timers()

    def check(self) -> Iterator[Trip]:
        rig = self._rig
        if rig.phase is not Phase.SAMPLING or not rig.needs or "dp_inh2o" not in rig.needs.essential:
            self._recent.clear()
            self._flutter_inh2o, self._timers = None, Timers()
        elif (dp_inh2o := rig.gauges.measured("dp_inh2o")) is not None:
            if self._timers.held_s("none", dp_inh2o < _LEAST_DP_INH2O, rig.dt_s) > _PITOT_WINDOW_S / 2:
                message = "The pitot shows no velocity. Check that it faces the flow, and blow its lines out."
                yield Trip("no_velocity", message, _PITOT_WINDOW_S / 2)
            elif self._timers.held_s("flat", self._is_flat(dp_inh2o), rig.dt_s) > _PITOT_WINDOW_S / 2:
                message = "dP has stopped fluttering, as when the pitot is plugged. Blow its lines out."
                yield Trip("pitot_plugged", message, _PITOT_WINDOW_S)

    def _is_flat(self, dp_inh2o: float) -> bool:
        self._recent.append(dp_inh2o)
        if len(self._recent) < 3 or dp_inh2o < _LEAST_DP_INH2O:
            return False
        # The second difference, since a trapped head may bleed away smoothly.
        jerk_inh2o = abs(self._recent[0] - 2 * self._recent[1] + self._recent[2])
        flutter_inh2o = jerk_inh2o if self._flutter_inh2o is None else self._flutter_inh2o
        self._flutter_inh2o = flutter_inh2o = flutter_inh2o + (jerk_inh2o - flutter_inh2o) / 6
        share, least = flutter_inh2o / dp_inh2o, self._rig.box.limits.dp_flutter_pct / 100
        if share > self._most_flutter:
            self._most_flutter += (share - self._most_flutter) / 60
        # A well-damped gauge never fluttered, and must not be taken for a plugged one.
        lost_flutter = share < self._most_flutter / 4
        return least > 0 and lost_flutter and flutter_inh2o < max(least * dp_inh2o, _GAUGE_NOISE_INH2O)
