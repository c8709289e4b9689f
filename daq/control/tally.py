"""The open run's totals as it goes: time, volume and provisional isokinetics."""

from daq.control.meter_readings import anchored_rows, shifts_ft3
from daq.control.moisture.outlook import KnownGas, moisture_state, share_done
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig
from daq.control.state import RunState
from daq.control.steps.rate_source import gas_of
from daq.control.steps.sampling import next_stop
from daq.control.steps.sequence import current_step

_ENOUGH_S = 10.0  # before this, a ratio is mostly the meter's resolution


class Tally:
    def __init__(self, test: TestProgress, run: RunProgress) -> None:
        self.run = run
        self._test = test
        self.facts = run.facts
        self._idle_ft3 = run.idle_ft3
        self._gas = gas_of(test, run) if test.plan.definition.isokinetic else None
        self._factor = KnownGas(test, run).now_factor  # of that gas; a later estimate scales the ratios
        self._intervals_seen = self._rows_seen = 0
        self._stop = 0
        # Seconds, the volume sampled, and the volume that was isokinetic.
        self._run = [0.0, 0.0, 0.0]
        self._point = self._last_point = [0.0, 0.0, 0.0]

    def holds_for(self, run: RunProgress) -> bool:
        """A correction, or gas between rows, changes rows that it has added up already."""
        return run is self.run and run.facts is self.facts and run.idle_ft3 == self._idle_ft3

    def state(self, rig: Rig) -> RunState:
        barometer_inhg = rig.site_barometer_inhg
        self._take_in_rows(barometer_inhg)
        run, point, interval = self._run, self._point, rig.interval
        if interval and self.run.meter_is_typed:  # its volume is not known until the row ends
            self._move_to(stop := interval.stop)
            run, point = _added(run, (interval.seconds, 0.0, 0.0)), self._point
        elif interval:
            self._move_to(stop := interval.stop)
            means = map(interval.mean, ("dp_inh2o", "stack_temp_f", "meter_temp_f", "dh_inh2o"))
            ideal_ft3 = self._ideal_cfm(barometer_inhg, *means) * interval.seconds / 60
            open_part = (interval.seconds, rig.gauges.meter_ft3 - interval.start_ft3, ideal_ft3)
            run, point = _added(run, open_part), _added(self._point, open_part)
        else:
            coming = next_stop(self._test, run[0])
            stop = self._stop if coming is None else coming
        place, route = self._test.stops[stop], self._test.route
        leg = route.leg_of(stop)
        known = KnownGas(self._test, self.run)
        run_pct, done = _percent(run, known.run_factor / self._factor), share_done(run[0], route.end_s)
        at_stop, now_scale = stop == self._stop, known.now_factor / self._factor
        return RunState(
            name=self.run.name,
            step=current_step(self._test, self.run) or "",
            stop=stop,
            stops=len(self._test.stops),
            port=place.port,
            point=place.point,
            point_left_s=0.0 if leg is None else max(route.legs[leg].end_s - run[0], 0.0),
            sampled_s=run[0],
            planned_s=route.end_s,
            volume_ft3=run[1],
            isokinetic_pct=run_pct,
            point_isokinetic_pct=_percent(point, now_scale) if at_stop else None,
            nozzle_in=self.run.started.nozzle_in,
            ahead=() if leg is None else tuple(later.stop for later in route.legs[leg + 1 :]),
            meter_reading_ft3=self._meter_reading_ft3(rig),
            moisture=moisture_state(self.run, known, run_pct, done) if self._gas else None,
            last_point_isokinetic_pct=_percent(self._last_point if at_stop else self._point, now_scale),
        )

    def _meter_reading_ft3(self, rig: Rig) -> float | None:
        if not (self.run.dials and rig.gauges.dial_readings and rig.gauges.counted):
            return None
        return rig.gauges.meter_ft3 + (shifts_ft3(self.run)[-1] if self.facts else 0.0)

    def _take_in_rows(self, barometer_inhg: float) -> None:
        if self._intervals_seen == len(self.run.intervals):
            return
        stops, rows = [each.stop for each in self.run.intervals if each.row], anchored_rows(self.run)
        for stop, row in list(zip(stops, rows, strict=True))[self._rows_seen :]:
            self._move_to(stop)
            means = (row.dp_inh2o, row.stack_temp_f, row.meter_temp_f, row.dh_inh2o)
            part = (60 * row.minutes, row.volume_ft3, self._ideal_cfm(barometer_inhg, *means) * row.minutes)
            self._run, self._point = _added(self._run, part), _added(self._point, part)
        self._intervals_seen, self._rows_seen = len(self.run.intervals), len(rows)

    def _move_to(self, stop: int) -> None:
        if stop != self._stop:
            self._stop, self._last_point, self._point = stop, self._point, [0.0, 0.0, 0.0]

    def _ideal_cfm(self, barometer_inhg: float, *means: float | None) -> float:
        gas, (dp_inh2o, stack_temp_f, meter_temp_f, dh_inh2o) = self._gas, means
        if gas is None or dp_inh2o is None or stack_temp_f is None or meter_temp_f is None:
            return 0.0
        return gas.isokinetic_cfm(dp_inh2o, stack_temp_f, meter_temp_f, barometer_inhg, dh_inh2o or 0.0)


def _added(total: list[float], part: tuple[float, float, float]) -> list[float]:
    return [total[0] + part[0], total[1] + part[1], total[2] + part[2]]


def _percent(total: list[float], scale: float) -> float | None:
    seconds, sampled_ft3, ideal_ft3 = total
    return 100 * sampled_ft3 / (scale * ideal_ft3) if seconds >= _ENOUGH_S and ideal_ft3 > 0 else None
