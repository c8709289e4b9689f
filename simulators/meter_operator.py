"""The person at an ordinary meter box, who reads a gauge to its divisions, reacts late and overshoots.

The habits are assumptions, not measurements of real crews.
"""

import math
import random
from collections import deque
from statistics import fmean

from simulators.physics.gauges import Sensors
from simulators.physics.rig import Rig

_GLANCE_S = 4  # over which the eye averages a bouncing column
_REACTION_S = (1.0, 2.5)
_BUSY_S, _AT_EASE_S = (3.0, 5.0), (10.0, 35.0)  # between looks: while adjusting, and once content
_OVERSHOOT = (0.9, 1.7)  # each turn of the valve, over the turn that would have been right
_CLOSE_ENOUGH = 0.02  # of the rate
_FIRST_FEEL, _FEEL_RANGE = 0.15, (0.02, 0.6)  # travel for a rate that is e times higher
_FIRST_POSITION, _LARGEST_TURN = 0.3, 0.15
_VACUUM_MARGIN_INHG = (0.5, 1.2)
_THERMOSTAT_F = 3.0
_DIVISIONS = {"vacuum_inhg": 0.5, "barometer_inhg": 0.01}


def to_division(value: float, division: float) -> float:
    return round(round(value / division) * division, 6)


def manometer(head_inh2o: float) -> float:
    """Method 2 6.2: inclined up to one inch, and vertical above."""
    return to_division(max(head_inh2o, 0.0), 0.01 if head_inh2o < 1 else 0.1)


class MeterOperator:
    """Call `attend` once a second, after the rig has advanced. It knows only what it is told to aim for."""

    def __init__(self, rig: Rig, seed: int) -> None:
        self._rig, self._random = rig, random.Random(f"operator {seed}")
        self._glances: deque[Sensors] = deque(maxlen=_GLANCE_S)
        self._dials: deque[tuple[float, float]] = deque(maxlen=2 * _GLANCE_S)
        self._position, self._feel = 0.0, _FIRST_FEEL
        self._sampling_position = _FIRST_POSITION
        self._turn: tuple[float, float] | None = None  # when it will be made, and to where
        self._last_turn: tuple[float, float] | None = None  # its travel, and the rate before it
        self._look_s = 0.0
        self._margin_inhg = 0.0
        self._last_vacuum: tuple[float, float] | None = None
        self.heat_f: tuple[float | None, float | None] = (None, None)  # the probe's and the filter's dials

    @property
    def pumping(self) -> bool:
        return self._rig.pump or self._rig.sample_solenoid

    def delay_s(self, least_s: float = _REACTION_S[0], most_s: float = _REACTION_S[1]) -> float:
        return self._random.uniform(least_s, most_s)

    def attend(self, sensors: Sensors) -> None:
        rig = self._rig
        self._glances.append(sensors)
        self._dials.append((rig.time_s, rig.meter.dial_ft3))
        if self._turn and rig.time_s >= self._turn[0]:
            self._set(self._turn[1])
        probe_f, filter_f = self.heat_f
        rig.probe_heater = _thermostat(rig.probe_heater, sensors.probe_temp_f, probe_f)
        rig.filter_heater = _thermostat(rig.filter_heater, sensors.filter_temp_f, filter_f)

    def read(self, channel: str) -> float:
        mean = fmean(getattr(glance, channel) for glance in self._glances)
        if channel.endswith("_inh2o"):
            return manometer(mean)
        return to_division(max(mean, 0.0), _DIVISIONS[channel]) if channel in _DIVISIONS else round(mean)

    def read_dial(self) -> float:
        """The last digit of a turning dial is a guess."""
        train, moving = self._rig.train, self._dial_rate_cfm() > 0.1
        division = 0.001 if train.meter_cycle_ft3 >= 0.1 else 0.0001
        return to_division(self._rig.meter.dial_ft3, 5 * division if moving else division)

    def open_fine_valve(self) -> None:
        """Method 5 8.4.2.3: before a leak check, so that the pump starts with no pull."""
        self._set(0.0)
        self._margin_inhg, self._last_vacuum = self._random.uniform(*_VACUUM_MARGIN_INHG), None

    def ready_fine_valve(self) -> None:
        """To about where it last sampled."""
        self._set(self._sampling_position)

    def start(self, by_line: bool = False) -> None:
        rig = self._rig
        rig.pump, rig.sample_solenoid, rig.isolation_valve = not by_line, by_line, True
        self._look_s, self._last_turn = rig.time_s + self.delay_s(*_BUSY_S), None

    def stop(self) -> None:
        """The coarse valve shuts the train off."""
        rig = self._rig
        rig.pump = rig.sample_solenoid = rig.isolation_valve = False
        self._turn = None

    def look_soon(self) -> None:
        self._look_s = min(self._look_s, self._rig.time_s + self.delay_s())

    def hold_dh(self, wanted_inh2o: float) -> None:
        shown, wanted = self.read("dh_inh2o"), manometer(wanted_inh2o)
        if wanted >= 1:  # between two marks, the eye can tell the half
            shown = to_division(fmean(glance.dh_inh2o for glance in list(self._glances)[-2:]), 0.05)
            wanted = to_division(wanted_inh2o, 0.05)
        self.hold_needle(math.sqrt(max(shown, 0.0) / max(wanted, 0.01)), math.sqrt(max(shown, 0.0)))

    def hold_rotameter(self, wanted_cfm: float) -> None:
        share = to_division(self._dial_rate_cfm() / wanted_cfm, 0.025)
        self.hold_needle(share, share * wanted_cfm)

    def hold_needle(self, share: float, rate: float) -> None:
        """`share` is the rate over the one that is wanted; `rate` is on any scale."""
        now_s = self._rig.time_s
        if now_s < self._look_s or self._turn:
            return
        self._learn_feel(rate)
        if abs(share - 1) <= _CLOSE_ENOUGH:
            self._look_s, self._sampling_position = now_s + self.delay_s(*_AT_EASE_S), self._position
            return
        travel = -math.log(max(share, 0.2)) * self._feel * self._random.uniform(*_OVERSHOOT)
        travel = min(max(travel, -_LARGEST_TURN), _LARGEST_TURN)
        self._reach_for(travel)
        self._last_turn = travel, rate

    def hold_vacuum(self, target_inhg: float) -> None:
        """More pull while the needle is slow and short of the mark, and less only if it runs on."""
        now_s = self._rig.time_s
        if now_s < self._look_s or self._turn:
            return
        vacuum_inhg = to_division(self._glances[-1].vacuum_inhg, 0.1)
        (then_s, then_inhg), self._last_vacuum = self._last_vacuum or (now_s - 1, 0.0), (now_s, vacuum_inhg)
        short_inhg = target_inhg + self._margin_inhg - vacuum_inhg
        rise_inhg_s = (vacuum_inhg - then_inhg) / (now_s - then_s)
        lack_inhg_s = min(short_inhg / 15, 0.4) - rise_inhg_s
        if abs(short_inhg) < 0.35 and abs(rise_inhg_s) < 0.03:
            self._look_s = now_s + self.delay_s(*_BUSY_S)
        elif lack_inhg_s > 0 or rise_inhg_s > 0.01:
            self._reach_for(0.2 * lack_inhg_s * self._random.uniform(*_OVERSHOOT))

    def _learn_feel(self, rate: float) -> None:
        """From what the last turn did, if it was large enough to tell."""
        if self._last_turn and min(rate, self._last_turn[1]) > 0:
            travel, change = self._last_turn[0], math.log(rate / self._last_turn[1])
            if abs(change) > 0.05 and travel * change > 0:
                self._feel = min(max((self._feel + travel / change) / 2, _FEEL_RANGE[0]), _FEEL_RANGE[1])
        self._last_turn = None

    def _reach_for(self, travel: float) -> None:
        due_s = self._rig.time_s + self.delay_s()
        self._turn, self._look_s = (due_s, self._position + travel), due_s + self.delay_s(*_BUSY_S)

    def _set(self, position: float) -> None:
        self._position, self._turn = min(max(position, 0.0), 1.0), None
        self._rig.set_valve(self._position)

    def _dial_rate_cfm(self) -> float:
        (then_s, then_ft3), (now_s, now_ft3) = self._dials[max(len(self._dials) - 3, 0)], self._dials[-1]
        return 60 * (now_ft3 - then_ft3) / (now_s - then_s) if now_s > then_s else 0.0


def _thermostat(on: bool, temp_f: float, setpoint_f: float | None) -> bool:
    """The meter box's own controller."""
    return setpoint_f is not None and temp_f < setpoint_f + (_THERMOSTAT_F if on else -_THERMOSTAT_F)
