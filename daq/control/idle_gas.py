"""Gas that turns the meter while the pump is off.

A stack under pressure pushes sample through a pump that does not seal. A train under vacuum draws air back
through it. The meter's contact closes either way, so the vacuum must tell which way the gas went.
"""

from daq.control import events as ev
from daq.control.reading import Reading
from daq.control.rig import Rig
from daq.control.state import Phase
from daq.methods.basics.units import INH2O_PER_INHG

_RUN_DOWN_S = 1.5
_SURE_VACUUM_INHG, _FAINT_VACUUM_INHG = 0.3, 0.04
_FALLING_INHG_S = 0.03
_BOOKED_EVERY_S = 10.0
_WORTH_AN_ALARM_FT3 = 0.03


class IdleGas:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._off_s = self._unbooked_s = 0.0
        self._in_touch = False
        self._run_down_ft3 = 0.0  # counted as forward, unless the meter goes on to run backward
        self._unbooked_ft3 = self._lately_ft3 = 0.0  # backward is negative
        self._vacuum_inhg = self._drawn_inhg = self._refilled_ft3 = 0.0

    def take(self, reading: Reading, dt_s: float) -> None:
        """Call once the gauges have added this tick's pulses to the meter reading."""
        rig, volume_ft3 = self._rig, (reading.new_pulses or 0) * self._rig.box.pulse_ft3
        before_inhg, self._vacuum_inhg = self._vacuum_inhg, rig.gauges.measured("vacuum_inhg") or 0.0
        self._lately_ft3 *= 0.5 ** (dt_s / 30)
        # After a hang, a restart or a silent bus, the pulses are mostly from before the pump stopped.
        was_on = rig.pump or not self._off_s
        stopped_unseen = rig.interval and was_on and (dt_s > _RUN_DOWN_S or not self._in_touch)
        self._in_touch = reading.new_pulses is not None and reading.pump_running is not None
        if stopped_unseen or self._driven(reading):
            self._off_s = self._run_down_ft3 = self._lately_ft3 = self._refilled_ft3 = 0.0
            self._drawn_inhg = self._vacuum_inhg
        else:
            self._off_s += dt_s
            if self._off_s <= _RUN_DOWN_S:
                self._run_down_ft3 += volume_ft3
            elif volume_ft3 and self._is_backward(max(before_inhg, self._vacuum_inhg)):
                self._go_back(volume_ft3, before_inhg - self._vacuum_inhg > _FALLING_INHG_S * dt_s)
            elif volume_ft3 and not rig.interval:
                self._add(volume_ft3)
        self._unbooked_s += dt_s
        if self._unbooked_s >= _BOOKED_EVERY_S or rig.phase is Phase.SAMPLING or rig.pump:
            self.book()

    def book(self) -> None:
        if self._unbooked_ft3 and self._between_readings:
            self._rig.emit(ev.GasPassed(volume_ft3=round(self._unbooked_ft3, 6)))
        self._unbooked_ft3 = self._unbooked_s = 0.0

    def warnings(self) -> dict[str, str]:
        if abs(self._lately_ft3) < _WORTH_AN_ALARM_FT3:
            return {}
        what = "The stack is pushing gas" if self._lately_ft3 > 0 else "Air is being drawn backward"
        advice = "Close the coarse valve, or take the probe out of the stack."
        return {"gas_passing": f"{what} through the train while the pump is off. {advice}"}

    def _driven(self, reading: Reading) -> bool:
        rig = self._rig
        by_the_line = rig.test is not None and not rig.test.plan.sampling.use_pump
        return bool(reading.pump_running) or by_the_line or not self._in_touch

    def _is_backward(self, vacuum_inhg: float) -> bool:
        if self._rig.gauges.measured("vacuum_inhg") is None:
            return self._suction_inhg >= 0
        least_inhg = self._suction_inhg / 2 if self._suction_inhg > 0 else _SURE_VACUUM_INHG
        return vacuum_inhg > min(max(least_inhg, _FAINT_VACUUM_INHG), _SURE_VACUUM_INHG)

    def _go_back(self, volume_ft3: float, vacuum_falling: bool) -> None:
        """Air that refills the train takes the place of sample. Air that goes on through it does not."""
        gauges, interval = self._rig.gauges, self._rig.interval
        if self._off_s < 2 * _RUN_DOWN_S and volume_ft3 > 1.5 * self._rig.box.pulse_ft3:
            volume_ft3 += self._run_down_ft3
        self._run_down_ft3 = 0.0
        if vacuum_falling:
            self._learn_refill(volume_ft3)
        if not self._between_readings:
            gauges.meter_ft3 -= 2 * volume_ft3
        elif interval and vacuum_falling and self._vacuum_inhg > 0.8 * self._suction_inhg:
            gauges.meter_ft3 = max(gauges.meter_ft3 - 2 * volume_ft3, interval.start_ft3)
        else:
            gauges.meter_ft3 -= volume_ft3
            self._add(-volume_ft3)

    def _learn_refill(self, volume_ft3: float) -> None:
        self._refilled_ft3 += volume_ft3
        flow = self._rig.flow
        if flow.train_ft3 and self._drawn_inhg > 5 * _SURE_VACUUM_INHG:
            emptied_ft3 = flow.train_ft3 * self._drawn_inhg / self._rig.barometer_inhg
            flow.refill_by_air = min(self._refilled_ft3 / emptied_ft3, 1.0)

    def _add(self, volume_ft3: float) -> None:
        if volume_ft3 * self._unbooked_ft3 < 0:
            self.book()
        self._unbooked_ft3 += volume_ft3
        self._lately_ft3 += volume_ft3 if self._off_s > _BOOKED_EVERY_S else 0.0

    @property
    def _between_readings(self) -> bool:
        run = self._rig.run
        return run is not None and run.between_readings

    @property
    def _suction_inhg(self) -> float:
        test = self._rig.test
        return -test.plan.stack.static_inh2o / INH2O_PER_INHG if test else 0.0
