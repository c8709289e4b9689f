"""Early warnings, and the list of alarms that the crew has yet to see."""

from collections.abc import Iterator
from dataclasses import replace

from daq.control import events as ev
from daq.control.gauges import CHANNELS
from daq.control.reading import Reading
from daq.control.rig import Rig
from daq.control.safety.interlocks import nears_vacuum_limit
from daq.control.safety.trips import Timers, Trip
from daq.control.state import Alarm, Ask
from daq.methods.catalog.method import ISOKINETIC_BAND_PCT, Step

_NEAR_IMPINGER_LIMIT_F = 2.0
_NEAR_BAND_PCT = 4.0
_YOUNG_RUN_S = 600.0  # until then, one gust moves the whole run's ratio
_VALVE_ENDS = (0.02, 0.95)
_ONSET_S = 10.0
_SLOW_ONSET_S = 45.0
_LINGER_S = 10.0  # so that a value on the edge does not raise an alarm every few seconds


class Warnings:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._timers = Timers()
        self._watched: set[str] = set()

    def check(self, reading: Reading, isokinetic_pct: float | None) -> dict[str, str]:
        """The message of each warning whose cause has lasted long enough."""
        found = list(self._instruments(reading))
        if self._rig.interval and self._rig.drawing:
            found += [*self._temperatures(), *self._flow(isokinetic_pct)]
        present = {code for code, _, _ in found}
        for code in self._watched - present:
            self._timers.held_s(code, False, 0.0)
        self._watched = present
        dt_s = self._rig.dt_s
        return {
            code: text for code, onset_s, text in found if self._timers.held_s(code, True, dt_s) >= onset_s
        }

    def _instruments(self, reading: Reading) -> Iterator[tuple[str, float, str]]:
        for device, fault in reading.faults.items():
            yield f"device_{device}", _ONSET_S / 2, f"{device}: {fault}"
        needs = self._rig.needs
        if self._rig.run and needs and not reading.faults:
            for channel, quality in reading.bad.items():
                needed = channel in needs.channels or channel in needs.columns
                if needed and not self._expected(channel, quality):
                    text = f"No reading of the {CHANNELS[channel].label}: {quality.replace('_', ' ')}."
                    yield f"bad_{channel}", _ONSET_S / 2, text

    def _expected(self, channel: str, quality: str) -> bool:
        """The pitot's leak check takes its gauge beyond the range, on one side and then the other."""
        sampled = self._rig.run is not None and Step.SAMPLE in self._rig.run.steps_done
        checking = sampled or bool(self._rig.prompt and self._rig.prompt.code is Ask.CHECK_PITOT)
        return channel == "dp_inh2o" and quality in ("out_of_range", "open_circuit") and checking

    def _temperatures(self) -> Iterator[tuple[str, float, str]]:
        rig = self._rig
        for channel, (low_f, high_f) in rig.needs.bands.items() if rig.needs else ():
            if (temp_f := rig.gauges.values.get(channel)) is None:
                continue
            if channel == "impinger_temp_f" and temp_f > high_f - _NEAR_IMPINGER_LIMIT_F:
                yield "warm_impingers", _ONSET_S, f"The impingers are near {rig.show(high_f, 'f')}. Add ice."
            elif not low_f <= temp_f <= high_f:
                yield f"band_{channel}", _ONSET_S, f"The {CHANNELS[channel].label} is outside its band."

    def _flow(self, isokinetic_pct: float | None) -> Iterator[tuple[str, float, str]]:
        rig, (low_pct, high_pct) = self._rig, ISOKINETIC_BAND_PCT
        if "valve" in rig.box.outputs and not _VALVE_ENDS[0] < rig.valve < _VALVE_ENDS[1]:
            yield (
                "valve_at_end",
                _SLOW_ONSET_S,
                "The valve is near the end of its travel, and may lose the rate.",
            )
        if rig.flow.hunting:
            advice = (
                "The box has slowed its moves. If this goes on, test the valve again or fit a smaller one."
            )
            yield "valve_hunting", 0.0, f"The rate valve is hunting. {advice}"
        if nears_vacuum_limit(rig, rig.gauges.measured("vacuum_inhg")):
            yield "vacuum_rising", _ONSET_S, "The vacuum is nearing its limit. The filter may need changing."
        near_pct = _NEAR_BAND_PCT if rig.run and rig.run.sampled_s >= _YOUNG_RUN_S else 0.0
        if isokinetic_pct and not low_pct + near_pct <= isokinetic_pct <= high_pct - near_pct:
            yield "isokinetics_drifting", 2 * _SLOW_ONSET_S, "The run is leaving the isokinetic band."


class AlarmList:
    def __init__(self, rig: Rig) -> None:
        self.shown: dict[str, Alarm] = {}
        self._rig = rig
        self._absent_s: dict[str, float] = {}

    def update(self, trips: list[Trip], warnings: dict[str, str]) -> None:
        present = {code: Alarm(code, "warning", message) for code, message in warnings.items()}
        present |= {trip.code: Alarm(trip.code, "trip", trip.message) for trip in trips}
        for code, alarm in present.items():
            self._absent_s[code] = 0.0
            if code not in self.shown or not self.shown[code].active:
                self.shown[code] = alarm
                self._rig.emit(ev.AlarmRaised(code=code, severity=alarm.severity, message=alarm.message))
        for code, alarm in list(self.shown.items()):
            if alarm.active and code not in present:
                self._absent_s[code] += self._rig.dt_s
                if alarm.severity == "trip" or self._absent_s[code] > _LINGER_S:
                    self._rig.emit(ev.AlarmCleared(code=code))
                    self._keep(replace(alarm, active=False))

    def acknowledge(self, code: str) -> None:
        self._keep(replace(self.shown[code], acknowledged=True))

    def forget_trips(self) -> None:
        """Going on after a trip shows that it has been seen."""
        self.shown = {
            code: alarm for code, alarm in self.shown.items() if alarm.active or alarm.severity != "trip"
        }

    def _keep(self, alarm: Alarm) -> None:
        if alarm.acknowledged and not alarm.active:
            del self.shown[alarm.code]
        else:
            self.shown[alarm.code] = alarm
