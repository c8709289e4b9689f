"""One row of the field sheet, while it is still being sampled."""

from collections import defaultdict
from collections.abc import Sequence
from math import sqrt

from daq.control.events import IntervalOpened, IntervalRecorded
from daq.control.gauges import meter_temp_f
from daq.control.reading import LoggedReading
from daq.methods.planning.schedule import Stop
from daq.methods.run.sheet import Row

_LONGEST_TICK_S = 2.5  # one reading speaks for no more time than this
_SHORTEST_ROW_S = 0.1
_ENOUGH_FOR_A_RATE_S = 20.0
Band = tuple[float, float]


class Interval:
    """Time-weighted means of `columns`, with dP averaged by its roots."""

    def __init__(self, opened: IntervalOpened, columns: tuple[str, ...], bands: dict[str, Band]) -> None:
        self.stop = opened.stop
        self.start_ft3 = opened.meter_ft3
        self.seconds = 0.0
        self.suspect_s = 0.0  # readings that an interlock later put in doubt
        self.highest_vacuum_inhg: float | None = None
        self._sums = {column: [0.0, 0.0] for column in columns}
        self._bands = bands
        self._out_of_range_s: defaultdict[str, float] = defaultdict(float)
        self._observed_s = 0.0
        self._seen_last = True
        self._flowed_s, self._flowed_ft3 = 0.0, opened.meter_ft3  # when gas was last seen to pass
        self.shift_ft3 = 0.0  # by which a correction moves its start, if it ends on a newer meter reading

    def add(self, dt_s: float, values: dict[str, float], meter_ft3: float | None) -> None:
        """`meter_ft3` is None unless the counter answered and the pump was found still running."""
        self.seconds += dt_s
        self._seen_last = meter_ft3 is not None
        if meter_ft3 is not None and meter_ft3 > self._flowed_ft3:
            self._flowed_s, self._flowed_ft3 = self.seconds, meter_ft3
        weight_s = min(dt_s, _LONGEST_TICK_S)
        self._observed_s += weight_s
        for column, total in self._sums.items():
            value = meter_temp_f(values) if column == "meter_temp_f" else values.get(column)
            if value is not None:
                total[0] += weight_s * (sqrt(max(value, 0.0)) if column == "dp_inh2o" else value)
                total[1] += weight_s
        for column, (low, high) in self._bands.items():
            if not low <= values.get(column, low) <= high:
                self._out_of_range_s[column] += weight_s
        if (vacuum_inhg := values.get("vacuum_inhg")) is not None:
            self.highest_vacuum_inhg = max(vacuum_inhg, self.highest_vacuum_inhg or 0.0)

    def replay(self, readings: Sequence[LoggedReading], sampled_before_s: float) -> None:
        """After a restart, take the interval up again from its readings in the journal."""
        for reading in readings:
            values = reading["values"]
            if (dt_s := values.get("sampled_s", 0.0) - sampled_before_s - self.seconds) > 0.01:
                self.add(dt_s, values, values.get("meter_ft3"))
        self._seen_last = False

    def mean(self, column: str) -> float | None:
        total, seconds = self._sums.get(column, (0.0, 0.0))
        if not seconds:
            return None
        return (total / seconds) ** 2 if column == "dp_inh2o" else total / seconds

    @property
    def out_of_touch(self) -> bool:
        """True if the gas may have stopped, or run on, at a moment that nobody saw."""
        return not self._seen_last or self.seconds - self._flowed_s > _LONGEST_TICK_S

    def estimated_end_ft3(self, usual_rate_cfm: float) -> float:
        return self._flowed_ft3 + self._rate_cfm(usual_rate_cfm) * (self.seconds - self._flowed_s) / 60

    def time_by_volume(self, end_ft3: float, usual_rate_cfm: float, *, runs_on: bool) -> None:
        """Time the unseen end of the interval by the gas that passed in it.

        If the pump was seen to stop, the clock bounds that time, unless the gas `runs_on` without it.
        """
        unseen_ft3 = max(end_ft3 - self.shift_ft3 - self._flowed_ft3, 0.0)
        by_volume_s = self._flowed_s + 60 * unseen_ft3 / self._rate_cfm(usual_rate_cfm)
        self.seconds = by_volume_s if runs_on or not self._seen_last else min(by_volume_s, self.seconds)

    def record(self, stop: Stop, end_ft3: float, fallback: dict[str, float]) -> IntervalRecorded:
        """`fallback` fills a column that results need and that had no reading; `missing_s` owns up to it."""
        if self.seconds < _SHORTEST_ROW_S or end_ft3 < self.start_ft3 + self.shift_ft3:
            return IntervalRecorded(stop=self.stop, row=None)
        means = fallback | {column: mean for column in self._sums if (mean := self.mean(column)) is not None}
        barometer_inhg = means.pop("barometer_inhg", None)
        row = Row(
            port=stop.port,
            point=stop.point,
            minutes=round(self.seconds / 60, 6),
            meter_start_ft3=round(self.start_ft3, 6),
            meter_end_ft3=round(end_ft3, 6),
            **{column: _tidy(column, mean) for column, mean in means.items()},
        )
        missing_s = {column: self._observed_s - seconds for column, (_, seconds) in self._sums.items()}
        return IntervalRecorded(
            stop=self.stop,
            row=row,
            barometer_inhg=barometer_inhg,
            highest_vacuum_inhg=self.highest_vacuum_inhg,
            unobserved_s=round(max(self.seconds - self._observed_s, 0.0) + self.suspect_s, 1),
            out_of_range_s={column: round(seconds, 1) for column, seconds in self._out_of_range_s.items()},
            missing_s={column: round(seconds, 1) for column, seconds in missing_s.items() if seconds > 0.05},
        )

    def _rate_cfm(self, usual_rate_cfm: float) -> float:
        if self._flowed_s < _ENOUGH_FOR_A_RATE_S:
            return usual_rate_cfm
        return 60 * (self._flowed_ft3 - self.start_ft3) / self._flowed_s


def _tidy(column: str, mean: float) -> float:
    """Far finer than any sensor, yet fit to print. A gauge resting just under its zero reads zero."""
    return round(mean, 2) if column.endswith("_f") else round(max(mean, 0.0), 5)
