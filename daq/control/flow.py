"""Holds the sampling rate on its setpoint, so that each point gets the volume that it is due."""

from math import log, sqrt

from daq.control.flow_model import FlowModel
from daq.control.flow_sensors import CrossCheck
from daq.control.valve import Valve, within_reach
from daq.methods.equations import orifice_rate_cfm

_SOFT_START = 0.18  # any valve passes less than a sampling rate here
_LEAST_RATE = 0.005 / 60  # ft³/s: keeps the relative figures finite at a setpoint of zero
_MAKE_UP = (
    0.05,
    0.15,
)  # of the rate: the first if that will settle the volume in time, never over the second
_EASE_IN_S = 30.0  # the rate is found first, and the volume settled after
_HORIZON_S = (20.0, 40.0)  # what is owed is spread over the rest of the point, within these
_GUSTY_HORIZON_S = 7.0  # gusts run up a debt until the last second, so it is settled faster
_DEBT_S = 30.0  # of flow: more than this is written off
_SMOOTHING_S = 30.0
_HELD_S = 3.0  # a setpoint that stood this long and then changed has stepped; others are gusts
_ONWARD_BAND = 0.01
_REVERSAL_BAND = 0.025
_DWELL_S = 4.0  # before a reversal, so that the surge of a move is never chased
_GUST_BAND = 0.7
_DAMPING = 0.8


class _Demand:
    """The setpoint without its gusts, which are paid for in volume and not chased with the valve."""

    def __init__(self) -> None:
        self.latest = self.level = 0.0
        self._gust_variance = self._held_s = self._averaged_s = 0.0

    @property
    def scale(self) -> float:
        return max(self.level, _LEAST_RATE)

    @property
    def gustiness(self) -> float:
        return sqrt(self._gust_variance)

    def restart(self) -> None:
        self._averaged_s = min(self._averaged_s, 3.0)

    def step_to(self, rate: float) -> None:
        self.latest = self.level = rate
        self._averaged_s = 0.0

    def follow(self, dt_s: float, rate: float) -> None:
        changed = rate != self.latest
        if self._held_s >= _HELD_S:
            self.step_to(rate)
        self._held_s = 0.0 if changed else self._held_s + dt_s
        self._averaged_s = min(self._averaged_s + dt_s, _SMOOTHING_S)
        gust = min(abs(rate - self.level) / self.scale, 0.3)
        self._gust_variance += (gust**2 - self._gust_variance) * min(dt_s / _SMOOTHING_S, 1.0)
        self.level += (rate - self.level) * min(dt_s / self._averaged_s, 1.0)
        self.latest = rate


class FlowLoop:
    """Keep one for the life of the service: it learns the valve. Rates and volumes are the dial's."""

    def __init__(self, pulse_ft3: float, dh_at_inh2o: float | None) -> None:
        self._pulse_ft3, self._dh_at_inh2o = pulse_ft3, dh_at_inh2o
        self._sensors = CrossCheck(pulse_ft3, None)
        self._model = FlowModel(pulse_ft3)
        self._valve = Valve()
        self._demand = _Demand()
        self._running = False
        self._run_s = self._seconds_left = self._still_s = 0.0
        self._heading = 0.0  # positive if the last move was to open
        self._waiting_for_cfm: float | None = None
        self._due = 0.0  # the model's volume, had the point been sampled exactly
        self._last: tuple[float, float] | None = None  # a stem position and the rate that it gave
        self._freest: tuple[float, float] | None = None  # the same, with the cleanest filter so far
        self.rate_cfm: float | None = None

    @property
    def ready(self) -> bool:
        """The slowest valve would by now be where it was last sent."""
        return self._valve.arrived

    def standby(self, dt_s: float, rate_cfm: float) -> float:
        """With the pump off: the position from which to start at this rate."""
        self._stop()
        valve, backlash = self._valve, self._model.backlash
        valve.wait(dt_s)
        set_for_cfm = self._waiting_for_cfm
        if set_for_cfm is None or abs(rate_cfm - set_for_cfm) > 0.4 * set_for_cfm:  # more than a gust
            self._waiting_for_cfm = rate_cfm
            travel = self._starting_stem(rate_cfm / 60) - valve.stem(backlash)
            if abs(travel) > 0.01:
                valve.send(valve.command + valve.travel_to_move_stem(travel, backlash), backlash)
        return valve.command

    def observe_valve(self, position: float) -> None:
        """Something else is driving the valve, as in a leak check. The filter may be new after that."""
        self._stop()
        self._valve.send(position, self._model.backlash)
        self._waiting_for_cfm = None
        if position > 0.0:
            self._last = None
            self._model.forget_gain()

    def begin_point(self, seconds: float) -> None:
        """Volume is never made up at another point: that would be gas from the wrong place."""
        self._seconds_left, self._due = seconds, self._model.volume
        self._demand.restart()

    def update(
        self,
        dt_s: float,
        setpoint_cfm: float,
        *,
        volume_ft3: float | None,
        dh_inh2o: float | None,
        meter_temp_f: float | None,
        barometer_inhg: float | None,
    ) -> float:
        """With the pump on: the valve's position. It stays still while neither meter nor orifice reads."""
        setpoint = max(setpoint_cfm, 0.0) / 60
        if not self._running:
            self._start(setpoint, volume_ft3)
        elif dt_s > 0:
            orifice = self._orifice_rate(dh_inh2o, meter_temp_f, barometer_inhg)
            self._measure(dt_s, volume_ft3, orifice)
            owed = self._account(dt_s)
            self._demand.follow(dt_s, setpoint)
            if self.rate_cfm is not None:
                self._steer(dt_s, self._demand.level + self._make_up(owed))
        return self._valve.command

    def _stop(self) -> None:
        self._running, self.rate_cfm = False, None

    def _starting_stem(self, rate: float) -> float:
        known = self._last or self._freest
        if known is None:
            return _SOFT_START
        stem, gave = known
        # A position is trusted downwards only: opening further is left until the flow can be seen.
        return max(stem + min(log(max(rate, _LEAST_RATE) / gave), 0.0) / 4, 0.0)

    def _start(self, setpoint: float, volume_ft3: float | None) -> None:
        self._running = True
        self._due = self._run_s = self._heading = 0.0
        self._demand.step_to(setpoint)
        scale = self._demand.scale
        shut = self._waiting_for_cfm is None and self._valve.command == 0.0
        expected = 0.0 if shut else 1.0 if self._last else 0.6
        self._model.start(expected * scale, 0.4 * scale, scale)
        self._sensors, self._waiting_for_cfm = CrossCheck(self._pulse_ft3, volume_ft3), None
        if volume_ft3 is not None:
            self._model.see_meter(volume_ft3)

    def _orifice_rate(
        self, dh_inh2o: float | None, meter_temp_f: float | None, barometer_inhg: float | None
    ) -> float | None:
        if dh_inh2o is None or self._dh_at_inh2o is None or meter_temp_f is None or barometer_inhg is None:
            return None
        rate_cfm = orifice_rate_cfm(
            dh_inh2o=dh_inh2o,
            dh_at_inh2o=self._dh_at_inh2o,
            meter_temp_f=meter_temp_f,
            barometer_inhg=barometer_inhg,
        )
        return rate_cfm / 60

    def _measure(self, dt_s: float, volume_ft3: float | None, orifice: float | None) -> None:
        model = self._model
        failed_before = self._sensors.orifice_failed
        volume_ft3, orifice = self._sensors.believe(dt_s, volume_ft3, orifice)
        if self._sensors.orifice_failed and not failed_before:
            model.unlearn()
        self._valve.wait(dt_s)
        model.advance(dt_s, self._demand.scale)
        if orifice is not None:
            model.see_orifice(orifice)
        if volume_ft3 is not None:
            model.see_meter(volume_ft3)
        self.rate_cfm = None if orifice is None and volume_ft3 is None else 60 * model.rate

    def _account(self, dt_s: float) -> float:
        """The volume that this point is short."""
        volume, most = self._model.volume, _DEBT_S * self._demand.scale
        self._run_s += dt_s
        self._seconds_left -= dt_s
        owed = min(max(self._due + self._demand.latest * dt_s - volume, -most), most)
        self._due = volume + owed
        return owed

    def _make_up(self, owed: float) -> float:
        shortest_s, longest_s = _HORIZON_S
        shortest_s = max(shortest_s * (1 - 10 * self._demand.gustiness), _GUSTY_HORIZON_S)
        overrun = self._seconds_left < -shortest_s
        horizon_s = longest_s if overrun else min(max(self._seconds_left, shortest_s), longest_s)
        gentle, firm = _MAKE_UP
        needed = 0.0 if overrun else 1.5 * abs(owed) / max(self._seconds_left, 1.0) / self._demand.scale
        most = min(max(needed, gentle), firm) * self._demand.level * min(self._run_s / _EASE_IN_S, 1.0) ** 2
        return min(max(owed / horizon_s, -most), most)

    def _steer(self, dt_s: float, rate: float) -> None:
        model, valve, scale = self._model, self._valve, self._demand.scale
        error = rate - model.rate
        reversing = error * self._heading < 0
        self._still_s += dt_s
        if reversing and self._still_s < _DWELL_S:
            return
        band = _REVERSAL_BAND + _GUST_BAND * self._demand.gustiness if reversing else _ONWARD_BAND
        if abs(error) <= band * scale + model.rate_deviation:
            self._remember()
            return
        self._heading, self._still_s = error, 0.0
        travel = valve.travel_to_move_stem(_DAMPING * model.travel_for(rate), model.backlash)
        model.move(*valve.send(valve.command + within_reach(travel, dt_s), model.backlash))

    def _remember(self) -> None:
        model = self._model
        if model.rate_deviation < 0.02 * model.rate:
            self._last = self._valve.stem(model.backlash), model.rate
            if self._freest is None or self._last[0] < self._freest[0]:
                self._freest = self._last
