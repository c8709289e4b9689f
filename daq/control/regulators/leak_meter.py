"""Counts the gas that a plugged train lets through, for no longer than the verdict needs.

The count gives a bound on each side of the true leak. A check passes only on the upper one.
"""

from dataclasses import dataclass

_LEAST_S = 60.0
_SURE_PASS = 0.8  # the count may run for long enough to pass any leak under this share of the limit
_LARGEST_TRAIN_FT3 = 0.2  # 5.7 L
_GAUGE_NOISE_INHG = 0.05
_CYCLIC_SHARE = 0.06  # a bellows meter runs this much fast or slow within a cycle,
_CYCLIC_FT3 = 0.002  # which over any span comes to no more than this


@dataclass(frozen=True, slots=True)
class LeakVerdict:
    rate_cfm: float  # the upper bound, which is what was judged
    passed: bool
    pulses: int
    seconds: float
    vacuum_inhg: float  # the mean


class LeakCount:
    """Feed it from when the vacuum is steady."""

    def __init__(
        self, *, limit_cfm: float, pulse_ft3: float, meter_y: float, target_inhg: float, barometer_inhg: float
    ) -> None:
        self._limit_cfm, self._pulse_ft3, self._meter_y = limit_cfm, pulse_ft3, meter_y
        self._target_inhg = target_inhg
        self._storage_ft3_inhg = _LARGEST_TRAIN_FT3 / barometer_inhg
        self._first: tuple[float, float] | None = None  # volume and vacuum
        self._last_inhg = self._gap_s = self._seconds = self._inhg_seconds = 0.0
        self._tested_s = 0.0  # time under the target counts for less, as the leak is less then
        self.progress = 0.0
        self.rate_cfm: float | None = None  # the plain count so far, for show

    def update(
        self, dt_s: float, *, volume_ft3: float | None, vacuum_inhg: float | None
    ) -> LeakVerdict | None:
        """The verdict, once there is one. It is given only at a tick that has both readings."""
        self._gap_s += dt_s
        if volume_ft3 is None or vacuum_inhg is None:
            return None
        if self._first is None:
            self._first, self._last_inhg, self._gap_s = (volume_ft3, vacuum_inhg), vacuum_inhg, 0.0
        self._add_time(vacuum_inhg)
        if self._seconds <= 0:
            return None
        pulses = round((volume_ft3 - self._first[0]) / self._pulse_ft3)
        if pulses < 0:
            self._start_again()
            return None
        return self._judge(pulses, fall_inhg=self._first[1] - vacuum_inhg)

    def _start_again(self) -> None:
        """The dial was set back, so the count so far says nothing."""
        self._first = None
        self._seconds = self._inhg_seconds = self._tested_s = 0.0

    def _add_time(self, vacuum_inhg: float) -> None:
        share = min(self._last_inhg, vacuum_inhg) / self._target_inhg if self._target_inhg > 0 else 1.0
        self._seconds += self._gap_s
        self._tested_s += self._gap_s * min(max(share, 1e-3), 1.0)
        self._inhg_seconds += self._gap_s * vacuum_inhg
        self._last_inhg, self._gap_s = vacuum_inhg, 0.0

    def _judge(self, pulses: int, fall_inhg: float) -> LeakVerdict | None:
        least_ft3, most_ft3 = self._leaked_ft3(pulses, fall_inhg)
        lower_cfm, upper_cfm = 60 * least_ft3 / self._seconds, 60 * most_ft3 / self._tested_s
        needed_s = max(_LEAST_S, 60 * (most_ft3 - least_ft3) / ((1 - _SURE_PASS) * self._limit_cfm))
        self.rate_cfm = 60 * pulses * self._pulse_ft3 * self._meter_y / self._seconds
        self._show_progress(most_ft3, needed_s)
        passed = upper_cfm <= self._limit_cfm
        decided = passed or lower_cfm > self._limit_cfm or self._seconds >= needed_s
        if self._seconds < _LEAST_S or not decided:
            return None
        self.progress = 1.0
        return LeakVerdict(upper_cfm, passed, pulses, self._seconds, self._inhg_seconds / self._seconds)

    def _leaked_ft3(self, pulses: int, fall_inhg: float) -> tuple[float, float]:
        """The least and the most that can have leaked in.

        Gas that lets the vacuum fall never reaches the meter; gas drawn out to raise it was no leak.
        """
        most_ft3 = (pulses + 1) * self._pulse_ft3
        cyclic_ft3 = min(_CYCLIC_SHARE * most_ft3, _CYCLIC_FT3)
        least_ft3 = max((pulses - 1) * self._pulse_ft3 - cyclic_ft3, 0.0)
        hidden_ft3 = self._storage_ft3_inhg * max(fall_inhg + _GAUGE_NOISE_INHG, 0.0)
        drawn_ft3 = self._storage_ft3_inhg * max(_GAUGE_NOISE_INHG - fall_inhg, 0.0)
        return least_ft3 * self._meter_y - drawn_ft3, (most_ft3 + cyclic_ft3) * self._meter_y + hidden_ft3

    def _show_progress(self, most_ft3: float, needed_s: float) -> None:
        """Towards the time at which it would pass if nothing more leaked. It never goes back."""
        expected_s = min(max(_LEAST_S, 60 * most_ft3 / self._limit_cfm), needed_s)
        self.progress = max(self.progress, min(self._seconds / expected_s, 0.99))
