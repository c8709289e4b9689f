"""When the isokinetic rate is worked out, and from which readings."""

from collections import deque
from dataclasses import dataclass
from math import sqrt

from daq.methods.basics import equations

CONTINUOUS_S = 1.0  # at this interval, each reading gives a setpoint

_FIRST_LOOK_S = 5.0  # one reading is mostly gust
_REFINE_S = 60.0
_AVERAGE_S = 60.0
_RECENT_S = 20.0  # the 20 % rule looks at this much, so that a gust does not set it off
_DP_MOVE = 0.20
_LONGEST_READING_S = 2.0  # a reading after a gap does not speak for the gap


@dataclass(frozen=True, slots=True)
class Gas:
    """What the rate depends on, apart from the live readings."""

    nozzle_in: float
    pitot_cp: float
    moisture_fraction: float
    dry_molecular_weight: float
    static_inh2o: float
    meter_y: float
    printed_form: bool = False
    dh_at_inh2o: float | None = None  # gives the pressure in the meter when dH is not measured

    def isokinetic_cfm(
        self,
        dp_inh2o: float,
        stack_temp_f: float,
        meter_temp_f: float,
        barometer_inhg: float,
        dh_inh2o: float,
    ) -> float:
        """As the dial shows it."""
        return equations.isokinetic_rate_cfm(
            nozzle_in=self.nozzle_in,
            velocity_fps=_velocity_fps(self, dp_inh2o, stack_temp_f, barometer_inhg),
            moisture_fraction=self.moisture_fraction,
            stack_temp_f=stack_temp_f,
            meter_temp_f=meter_temp_f,
            stack_pressure_inhg=equations.absolute_pressure_inhg(barometer_inhg, self.static_inh2o),
            meter_pressure_inhg=equations.absolute_pressure_inhg(barometer_inhg, dh_inh2o),
            meter_y=self.meter_y,
        )


@dataclass(frozen=True, slots=True)
class Setpoint:
    rate_cfm: float  # as the dial shows it
    printed_cfm: float
    dp_inh2o: float  # the square of the mean root
    cause: str


@dataclass(frozen=True, slots=True)
class _Conditions:
    stack_temp_f: float
    meter_temp_f: float
    barometer_inhg: float
    dh_inh2o: float | None


class _RootAverage:
    """The last minute of dP. Velocity goes as the root, so it is the roots that are averaged (Method 2)."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, float]] = deque()
        self._kept_s = 0.0
        self.seen_s = 0.0

    def add(self, dt_s: float, dp_inh2o: float) -> None:
        seconds = min(max(dt_s, 1e-3), _LONGEST_READING_S)
        self._readings.appendleft((seconds, sqrt(max(dp_inh2o, 0.0))))
        self._kept_s += seconds
        self.seen_s += seconds
        while self._kept_s - self._readings[-1][0] >= _AVERAGE_S:
            self._kept_s -= self._readings.pop()[0]

    def dp_inh2o(self, span_s: float) -> float:
        """Over the newest readings that cover `span_s`: always at least one."""
        total = covered_s = 0.0
        for seconds, root in self._readings:
            total += seconds * root
            covered_s += seconds
            if covered_s >= span_s:
                break
        return (total / covered_s) ** 2


class IsokineticSetpoint:
    """Qm at each new point, on a timer, and when dP moves 20 %; or from every reading, if continuous."""

    def __init__(self, gas: Gas, interval_s: float) -> None:
        self._gas = gas
        self._interval_s = interval_s
        self.continuous = interval_s <= CONTINUOUS_S
        self.current: Setpoint | None = None
        self._new_gas = False
        self._standing_s = 0.0
        self.new_point()

    def use_gas(self, gas: Gas) -> None:
        """A newly measured moisture brings a new setpoint, with no wait for the timer."""
        self._gas, self._new_gas = gas, True

    def new_point(self) -> None:
        """The last point's setpoint stands for the few seconds that it takes to read this one."""
        self._roots = _RootAverage()
        self._looks = [(_FIRST_LOOK_S, "new point"), (_REFINE_S, "refined")]
        self._timer_s = 0.0

    def update(
        self,
        dt_s: float,
        *,
        dp_inh2o: float | None,
        stack_temp_f: float | None,
        meter_temp_f: float | None,
        barometer_inhg: float | None,
        dh_inh2o: float | None,
    ) -> Setpoint | None:
        """The new setpoint, if one was due. While a reading is missing, the last one stands."""
        self._timer_s += dt_s
        self._standing_s += dt_s
        if dp_inh2o is not None:
            self._roots.add(dt_s, dp_inh2o)
        if stack_temp_f is None or meter_temp_f is None or barometer_inhg is None or not self._roots.seen_s:
            return None
        due = self._due_without_dp() if dp_inh2o is None else self._due()
        if due is None:
            return None
        cause, span_s = due
        self._new_gas, self._standing_s = False, 0.0
        conditions = _Conditions(stack_temp_f, meter_temp_f, barometer_inhg, dh_inh2o)
        self.current = _work_out(self._gas, conditions, self._roots.dp_inh2o(span_s), cause)
        return self.current

    def _due(self) -> tuple[str, float] | None:
        """Why a setpoint is due, and how many seconds of dP it rests on."""
        if self.continuous:
            return "continuous", 0.0
        if self.current is None:
            return "start", _AVERAGE_S
        if self._looks and self._roots.seen_s >= self._looks[0][0]:
            return self._looks.pop(0)[1], _AVERAGE_S
        if self._timer_s >= self._interval_s:
            self._timer_s %= self._interval_s
            return "timer", min(self._interval_s, _AVERAGE_S)
        if self._roots.seen_s >= _RECENT_S and self._has_moved(self.current.dp_inh2o):
            return "dP moved", _RECENT_S
        if self._new_gas and (self._roots.seen_s >= _FIRST_LOOK_S or self.current.cause == "start"):
            return "moisture", min(max(self._standing_s, _RECENT_S), _AVERAGE_S)
        return None

    def _due_without_dp(self) -> tuple[str, float] | None:
        """A continuous setpoint is one gusty reading: too poor a value to stay on."""
        if self.current is not None and self.current.cause == "continuous":
            return "dP lost", _RECENT_S
        return None

    def _has_moved(self, from_inh2o: float) -> bool:
        # The floor is the noise of a gauge at zero, which would otherwise be a move at every reading.
        return abs(self._roots.dp_inh2o(_RECENT_S) - from_inh2o) >= max(_DP_MOVE * from_inh2o, 0.001)


def _velocity_fps(gas: Gas, dp_inh2o: float, stack_temp_f: float, barometer_inhg: float) -> float:
    return equations.velocity_fps(
        dp_inh2o=dp_inh2o,
        stack_temp_f=stack_temp_f,
        stack_pressure_inhg=equations.absolute_pressure_inhg(barometer_inhg, gas.static_inh2o),
        wet_weight=equations.wet_molecular_weight(gas.dry_molecular_weight, gas.moisture_fraction),
        pitot_cp=gas.pitot_cp,
    )


def _work_out(gas: Gas, now: _Conditions, dp_inh2o: float, cause: str) -> Setpoint:
    printed_cfm = equations.printed_rate_cfm(
        nozzle_in=gas.nozzle_in,
        velocity_fps=_velocity_fps(gas, dp_inh2o, now.stack_temp_f, now.barometer_inhg),
        moisture_fraction=gas.moisture_fraction,
        stack_temp_f=now.stack_temp_f,
    )
    if gas.printed_form:
        return Setpoint(printed_cfm, printed_cfm, dp_inh2o, cause)
    dh_inh2o = _meter_head_inh2o(gas, now, printed_cfm)
    rate_cfm = gas.isokinetic_cfm(dp_inh2o, now.stack_temp_f, now.meter_temp_f, now.barometer_inhg, dh_inh2o)
    return Setpoint(rate_cfm, printed_cfm, dp_inh2o, cause)


def _meter_head_inh2o(gas: Gas, now: _Conditions, rate_cfm: float) -> float:
    """dH is under 1 % of the meter's pressure, so where it is not measured a rough rate gives it."""
    if now.dh_inh2o is not None:
        return max(now.dh_inh2o, 0.0)
    if gas.dh_at_inh2o is None:
        return 0.0
    return equations.orifice_dh_inh2o(
        rate_cfm=min(rate_cfm, 2.0),  # no pump draws much more, whatever the setpoint
        dh_at_inh2o=gas.dh_at_inh2o,
        meter_temp_f=now.meter_temp_f,
        barometer_inhg=now.barometer_inhg,
        dry_weight=gas.dry_molecular_weight,
    )
