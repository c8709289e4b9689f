"""Pulls a plugged train to the vacuum of a leak check and holds it there, with the rate valve.

A tight train keeps any vacuum that it is given, so an overshoot cannot be undone. The valve acts in one of
two ways. In line, its position sets how fast the vacuum rises; as a bypass, it sets the vacuum itself.
The hold finds out which by stopping the valve once the vacuum begins to rise.
"""

from collections.abc import Callable

from daq.control.valve import within_reach

_MARGIN_INHG = 0.4  # the aim is this far above the target, so that ripple stays above it too
_SEEK_PER_S = 0.015
_WATCH_S = 4.0
_STEADY_INHG_S = 0.02
_STEADY_S = 5.0
_SAG_INHG = 0.5  # this far under the target, a hold that was steady is lost
_STALLED_S = 15.0
_APPROACH_S = 12.0
_OPEN_GAIN = 0.05
_CLOSE_GAIN = 0.3
_RISE_FLOOR = 0.05


class VacuumHold:
    """One for each leak check. Start it with the valve shut."""

    def __init__(self, target_inhg: float) -> None:
        self._target_inhg = target_inhg
        self._aim_inhg = target_inhg + _MARGIN_INHG
        self._pace = min(max(target_inhg / 12, 0.15), 1.0)  # a low target leaves less room to stop in
        self._law: Callable[[float, float], float] = self._seek
        self._valve = 0.0
        self._last_inhg: float | None = None
        self._lowest_inhg = float("inf")
        self._gap_s = self._watched_s = self._calm_s = self._stalled_s = 0.0
        self._rise_inhg_s = self._trend_inhg_s = 0.0  # over about one second, and over about four
        self._rise_at_stop_inhg_s = 0.0
        self.steady = False

    @property
    def out_of_reach(self) -> bool:
        """The valve is wide open and the vacuum has stopped short: a gross leak, no plug or a weak pump."""
        return self._stalled_s >= _STALLED_S

    def update(self, dt_s: float, vacuum_inhg: float | None) -> float:
        """The valve's position."""
        self._gap_s += dt_s
        if vacuum_inhg is None:
            travel = self._blind(dt_s)
        elif self._gap_s > 0:
            self._measure(vacuum_inhg)
            self._judge(dt_s, vacuum_inhg)
            travel = self._law(dt_s, vacuum_inhg) * dt_s
        else:
            travel = 0.0
        self._valve = min(max(self._valve + within_reach(travel, dt_s), 0.0), 1.0)
        return self._valve

    def _blind(self, dt_s: float) -> float:
        """A vacuum that was rising must not go on doing so unseen."""
        return -dt_s if self._gap_s > 1.5 and self._trend_inhg_s > _STEADY_INHG_S else 0.0

    def _measure(self, vacuum_inhg: float) -> None:
        if self._last_inhg is not None:
            rise = (vacuum_inhg - self._last_inhg) / self._gap_s
            self._rise_inhg_s += (rise - self._rise_inhg_s) * self._gap_s / (self._gap_s + 0.7)
            self._trend_inhg_s += (rise - self._trend_inhg_s) * self._gap_s / (self._gap_s + 4.0)
        self._last_inhg, self._gap_s = vacuum_inhg, 0.0
        self._lowest_inhg = min(self._lowest_inhg, vacuum_inhg)

    def _judge(self, dt_s: float, vacuum_inhg: float) -> None:
        reached, calm = vacuum_inhg >= self._target_inhg, abs(self._trend_inhg_s) < _STEADY_INHG_S
        self._calm_s = self._calm_s + dt_s if reached and calm else 0.0
        stalled = self._valve >= 1.0 and not reached and self._trend_inhg_s < _STEADY_INHG_S
        self._stalled_s = self._stalled_s + dt_s if stalled else 0.0
        kept = self.steady and vacuum_inhg > self._target_inhg - _SAG_INHG
        self.steady = kept or self._calm_s >= _STEADY_S

    # Each law gives the valve's speed, in travel a second.

    def _seek(self, dt_s: float, vacuum_inhg: float) -> float:
        if self._rise_inhg_s > 0.25 * self._pace or vacuum_inhg - self._lowest_inhg > 1.5 * self._pace:
            self._law = self._watch
            return 0.0
        return _SEEK_PER_S * self._pace if vacuum_inhg < self._aim_inhg else 0.0

    def _watch(self, dt_s: float, vacuum_inhg: float) -> float:
        self._watched_s += dt_s
        self._rise_at_stop_inhg_s = max(self._rise_at_stop_inhg_s, self._rise_inhg_s)
        if self._watched_s >= _WATCH_S:
            rising = self._rise_inhg_s > max(0.6 * self._rise_at_stop_inhg_s, 0.04)
            self._law = self._set_the_rise if rising else self._set_the_vacuum
        return 0.0

    def _set_the_rise(self, dt_s: float, vacuum_inhg: float) -> float:
        """In line. Closing is by a share of the opening, since the flow goes as a power of it."""
        wanted = min((self._aim_inhg - vacuum_inhg) / _APPROACH_S, 0.4)
        rise = self._rise_inhg_s
        excess = rise - wanted
        if excess > 0:
            return -_CLOSE_GAIN * (self._valve + 0.01) * excess / (max(rise, 0.0) + _RISE_FLOOR)
        return min(-_OPEN_GAIN * excess, 0.01)

    def _set_the_vacuum(self, dt_s: float, vacuum_inhg: float) -> float:
        """A bypass, or a leak so large that the train answers like one. It creeps up from below."""
        short_inhg = self._aim_inhg - vacuum_inhg - 3.0 * self._rise_inhg_s
        if -0.4 < short_inhg < 0.1:
            return 0.0
        return 0.045 * short_inhg / max(self._aim_inhg, 3.0)
