"""Does the gas answer the pump and the valve? It asks the meter, not the flow loop."""

from collections import deque
from collections.abc import Iterator

from daq.control.rig import Rig
from daq.control.safety.trips import Trip

_FIRST_PULSE_S, _NEXT_PULSE_S = 60.0, 12.0
_VALVE_SWEEP, _VALVE_PATIENCE_S = 0.25, 30.0
_RATE_RIGHT, _RATE_WRONG = 0.05, 0.15  # as shares of the setpoint; a gentle make-up lies between


class FlowWatch:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._volumes: deque[tuple[float, float, float]] = deque()  # when, what had passed, what was wanted
        self._drawn_s = self._stuck_s = self._wanted_ft3 = self._worst_error = 0.0
        self._has_flowed = False
        self._valve_mark: float | None = None

    def check(self, now_s: float) -> Iterator[Trip]:
        rig, setpoint_cfm = self._rig, self._rig.setpoint_cfm
        if not setpoint_cfm:
            if self._drawn_s:
                self._start_afresh()
            return
        self._drawn_s += rig.dt_s
        self._wanted_ft3 += setpoint_cfm * rig.dt_s / 60
        self._has_flowed |= rig.gauges.still_s == 0 or self._orifice_shows_flow()
        pulse_s = 60 * rig.box.pulse_ft3 / setpoint_cfm
        patience_s = (_NEXT_PULSE_S if self._has_flowed else _FIRST_PULSE_S) + 5 * pulse_s
        if min(rig.gauges.still_s, self._drawn_s) > patience_s:
            yield Trip("no_flow", f"The meter has stopped. {self._likely_cause()}", count_lost=True)
            return
        share = self._share_of_setpoint(now_s, max(15.0, 30 * pulse_s))
        if share and self._is_stuck(abs(share - 1)):
            yield Trip(
                "valve_no_effect", "The rate does not follow the valve. Check it, the filter and the pump."
            )

    def _orifice_shows_flow(self) -> bool:
        return (self._rig.gauges.measured("dh_inh2o") or 0.0) > 0.2

    def _likely_cause(self) -> str:
        if self._orifice_shows_flow():
            return "The orifice still shows flow, so check the meter's pulse wire."
        if (self._rig.gauges.measured("vacuum_inhg") or 0.0) > 12:
            return "The vacuum is high, so look for a blockage."
        return "Check the pump, the valve and the meter's pulse wire."

    def _share_of_setpoint(self, now_s: float, window_s: float) -> float | None:
        if (volume_ft3 := self._rig.gauges.counted_ft3) is None:
            return None
        self._volumes.append((now_s, volume_ft3, self._wanted_ft3))
        if now_s - self._volumes[0][0] < window_s:
            return None
        _, then_ft3, then_wanted_ft3 = self._volumes.popleft()
        return (volume_ft3 - then_ft3) / (self._wanted_ft3 - then_wanted_ft3)

    def _is_stuck(self, error: float) -> bool:
        """The valve has swept far since the rate was last right, and has won none of the error back."""
        valve = self._rig.valve
        if self._valve_mark is None or error < _RATE_RIGHT or error < self._worst_error - _RATE_RIGHT:
            self._valve_mark, self._worst_error = valve, error
        self._worst_error = max(self._worst_error, error)
        useless = abs(valve - self._valve_mark) > _VALVE_SWEEP and error > _RATE_WRONG
        self._stuck_s = self._stuck_s + self._rig.dt_s if useless else 0.0
        return self._stuck_s > _VALVE_PATIENCE_S
