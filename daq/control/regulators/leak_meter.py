"""Counts the gas that a plugged train lets through, for no longer than the verdict needs.

The count gives a best estimate of the leak, and a bound on each side. A check passes only on the upper one.
"""

from dataclasses import dataclass
from math import e, log

LARGE_TRAIN_FT3_INHG = 0.0067  # 5.7 L: allowed for where no pull-down has measured the train

_LEAST_S, _LONGEST_S = 60.0, 600.0
_SURE_PASS = 0.8  # the count may run for long enough to pass any leak under this share of the limit
_GAUGE_NOISE_INHG = 0.05
_CYCLIC_SHARE = 0.33  # a meter that runs a quarter slow in part of its cycle shows this much too little,
_CYCLIC_FT3 = 0.01  # which over any span comes to no more than this
_MOST_COOLING = 0.08  # of its absolute temperature: gas from a hot day, most of it in the ice bath
_SAG_INHG, _SINK_INHG = 0.5, 1.5  # under the target, or under the count's first vacuum: it is not held
_MOST_FRESH_STARTS = 3  # a gross leak may never be held, and must still be measured
_RISING_INHG_S = 0.03  # gas that is being expanded is cold, and shows too much vacuum


@dataclass(frozen=True, slots=True)
class LeakVerdict:
    rate_cfm: float  # the upper bound, which is what was judged
    passed: bool
    pulses: int
    seconds: float
    vacuum_inhg: float  # the mean
    estimate_cfm: float = 0.0
    storage_ft3_inhg: float | None = None  # the gas that moves the train's vacuum by one inch


@dataclass(frozen=True, slots=True)
class PullDown:
    """What it took to bring the train to its vacuum. This measures the train's volume."""

    pulses: int
    risen_inhg: float
    leaking_s: float  # the time, counted in proportion to the vacuum
    plugged_s: float  # since the train was closed


class LeakCount:
    """Feed it from when the vacuum is steady."""

    def __init__(
        self,
        *,
        limit_cfm: float,
        pulse_ft3: float,
        meter_y: float,
        target_inhg: float,
        barometer_inhg: float,
        pull: PullDown | None = None,
    ) -> None:
        self._limit_cfm, self._pulse_ft3, self._meter_y = limit_cfm, pulse_ft3, meter_y
        self._target_inhg, self._barometer_inhg, self._pull = target_inhg, barometer_inhg, pull
        self._most_ft3_inhg = self._most_storage(pull) if pull else LARGE_TRAIN_FT3_INHG
        self._first: tuple[float, float] | None = None  # volume and vacuum
        self._last_inhg = self._gap_s = self._seconds = self._inhg_seconds = self._trend_inhg_s = 0.0
        self._tested_s = 0.0  # time under the target counts for less, as the leak is less then
        self._plugged_s = pull.plugged_s if pull else 0.0
        self._fresh_starts = 0
        self.progress = 0.0
        self.rate_cfm: float | None = None  # the best estimate so far

    def update(
        self, dt_s: float, *, volume_ft3: float | None, vacuum_inhg: float | None
    ) -> LeakVerdict | None:
        """The verdict, once there is one. It is given only at a tick that has both readings."""
        self._gap_s += dt_s
        self._plugged_s += dt_s
        if volume_ft3 is None or vacuum_inhg is None:
            return None
        if self._first is None:
            self._first, self._last_inhg, self._gap_s = (volume_ft3, vacuum_inhg), vacuum_inhg, 0.0
        self._add_time(vacuum_inhg)
        if self._seconds <= 0:
            return None
        pulses = round((volume_ft3 - self._first[0]) / self._pulse_ft3)
        fall_inhg = self._first[1] - vacuum_inhg
        if pulses < 0 or self._let_go(vacuum_inhg, fall_inhg):  # with fewer pulses, the dial was set back
            self._first = None
            self._seconds = self._inhg_seconds = self._tested_s = 0.0
            return None
        return self._judge(pulses, fall_inhg)

    def _let_go(self, vacuum_inhg: float, fall_inhg: float) -> bool:
        sagged = fall_inhg > 0 and vacuum_inhg < self._target_inhg - _SAG_INHG <= vacuum_inhg + fall_inhg
        if (sagged or fall_inhg > _SINK_INHG) and self._fresh_starts < _MOST_FRESH_STARTS:
            self._fresh_starts += 1
            return True
        return False

    def _add_time(self, vacuum_inhg: float) -> None:
        share = min(self._last_inhg, vacuum_inhg) / self._target_inhg if self._target_inhg > 0 else 1.0
        self._seconds += self._gap_s
        self._tested_s += self._gap_s * min(max(share, 1e-3), 1.0)
        self._inhg_seconds += self._gap_s * vacuum_inhg
        unforeseen_inhg = vacuum_inhg - self._last_inhg - self._trend_inhg_s * self._gap_s
        self._trend_inhg_s += unforeseen_inhg / (self._gap_s + 6.0)
        self._last_inhg, self._gap_s = vacuum_inhg, 0.0

    def _judge(self, pulses: int, fall_inhg: float) -> LeakVerdict | None:
        least_ft3, most_ft3 = self._leaked_ft3(pulses, fall_inhg)
        lower_cfm, upper_cfm = 60 * least_ft3 / self._seconds, 60 * most_ft3 / self._tested_s
        closed_s = 60 * (most_ft3 - least_ft3) / ((1 - _SURE_PASS) * self._limit_cfm)
        longest_s = max(_LONGEST_S, 600 * self._pulse_ft3 / self._limit_cfm)
        needed_s = min(max(_LEAST_S, closed_s), longest_s)
        estimate_cfm, storage_ft3_inhg = self._estimate(pulses, fall_inhg)
        self.rate_cfm = estimate_cfm = min(estimate_cfm, upper_cfm)
        self._show_progress(most_ft3, needed_s)
        passed = upper_cfm <= self._limit_cfm
        out_of_time = self._seconds >= needed_s
        settled = self._trend_inhg_s < _RISING_INHG_S
        decided = (passed and settled) or lower_cfm > self._limit_cfm or out_of_time
        if self._seconds < _LEAST_S or not decided:
            return None
        self.progress = 1.0
        mean_inhg = self._inhg_seconds / self._seconds
        return LeakVerdict(
            upper_cfm, passed, pulses, self._seconds, mean_inhg, estimate_cfm, storage_ft3_inhg
        )

    def _estimate(self, pulses: int, fall_inhg: float) -> tuple[float, float | None]:
        """The leak and the train's storage, which between them explain both the pull and the count."""
        counted_ft3 = pulses * self._pulse_ft3 * self._meter_y
        if not (pull := self._pull):
            return 60 * counted_ft3 / self._tested_s, None
        pulled_ft3, share = pull.pulses * self._pulse_ft3 * self._meter_y, fall_inhg / pull.risen_inhg
        seconds = max(self._tested_s + share * pull.leaking_s, self._tested_s / 2)
        leak_ft3_s = max(counted_ft3 + share * pulled_ft3, 0.0) / seconds
        return 60 * leak_ft3_s, max(pulled_ft3 - leak_ft3_s * pull.leaking_s, 0.0) / pull.risen_inhg

    def _leaked_ft3(self, pulses: int, fall_inhg: float) -> tuple[float, float]:
        """The least and the most that can have leaked in.

        Gas that lets the vacuum fall never reaches the meter; gas drawn out to raise it was no leak.
        """
        least_ft3, most_ft3 = self._metered_ft3(pulses)
        hidden_ft3 = self._most_ft3_inhg * max(fall_inhg + _GAUGE_NOISE_INHG, 0.0)
        drawn_ft3 = self._most_ft3_inhg * max(_GAUGE_NOISE_INHG - fall_inhg, 0.0)
        return least_ft3 - drawn_ft3, most_ft3 + hidden_ft3 + self._shrunk_ft3()

    def _metered_ft3(self, pulses: int) -> tuple[float, float]:
        most_ft3 = (pulses + 1) * self._pulse_ft3
        cyclic_ft3 = min(_CYCLIC_SHARE * most_ft3, _CYCLIC_FT3)
        least_ft3 = max((pulses - 1) * self._pulse_ft3 - cyclic_ft3, 0.0)
        return least_ft3 * self._meter_y, (most_ft3 + cyclic_ft3) * self._meter_y

    def _most_storage(self, pull: PullDown) -> float:
        """Any leak during the pull only makes this larger. Cooling may have made part of the rise."""
        by_cooling_inhg = _MOST_COOLING * (self._barometer_inhg - pull.risen_inhg)
        return self._metered_ft3(pull.pulses)[1] / max(pull.risen_inhg - by_cooling_inhg, pull.risen_inhg / 2)

    def _shrunk_ft3(self) -> float:
        """Whatever its time constant, cooling begun t ago now goes at under 1/(e t) of its whole."""
        if not self._pull:
            return 0.0
        share = min(log(self._plugged_s / max(self._plugged_s - self._seconds, 1.0)) / e, 1.0)
        return _MOST_COOLING * share * self._most_ft3_inhg * (self._barometer_inhg - self._last_inhg)

    def _show_progress(self, most_ft3: float, needed_s: float) -> None:
        """Towards the time at which it would pass if nothing more leaked. It never goes back."""
        expected_s = min(max(_LEAST_S, 60 * most_ft3 / self._limit_cfm), needed_s)
        self.progress = max(self.progress, min(self._seconds / expected_s, 0.99))
