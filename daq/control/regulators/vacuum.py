"""Pulls a plugged train to the vacuum of a leak check and holds it there, with the rate valve.

A tight train keeps any vacuum that it is given, so an overshoot cannot be undone. The valve acts in one of
two ways. In line, its position sets how fast the vacuum rises; as a bypass, it sets the vacuum itself.
The hold finds out which by stopping the valve once the vacuum begins to rise.
"""

from collections import deque
from collections.abc import Callable
from math import copysign, inf

from daq.control.regulators.valve import Valve, within_reach

_MARGIN_INHG = 0.4  # the aim is this far above the target, so that ripple stays above it too
_SAG_INHG = 0.5  # this far under the target, a hold that was steady is lost
_CALM_INHG_S = 0.02
_CALM_S = 5.0
_HOVER_S = 30.0  # this long at the target will do, if a sticky valve never lets it be quite calm
_STALLED_S = 15.0

_SEEK_PER_S = 0.015
_WATCH_S = 4.0

_FASTEST_INHG_S = 0.4
_APPROACH_S = 12.0
_SLOW_INHG_S = 0.06  # under this, one second's rise is mostly the gauge's noise
_RISE_BAND_INHG_S = 0.01
_OPEN_GAIN = 0.05
_CLOSE_GAIN = 0.25


class _Gauge:
    """The vacuum, and how fast it is rising."""

    def __init__(self) -> None:
        self.inhg = 0.0
        self.lowest_inhg = inf
        self.rise_inhg_s = 0.0  # over about a second
        self.trend_inhg_s = 0.0  # over about four

    def read(self, since_s: float, vacuum_inhg: float) -> None:
        if self.lowest_inhg < inf:
            rise = (vacuum_inhg - self.inhg) / since_s
            self.rise_inhg_s += (rise - self.rise_inhg_s) * since_s / (since_s + 0.7)
            self.trend_inhg_s += (rise - self.trend_inhg_s) * since_s / (since_s + 4.0)
        self.inhg, self.lowest_inhg = vacuum_inhg, min(self.lowest_inhg, vacuum_inhg)


class _Backlash:
    """Learnt from how far the valve goes after a reversal before the vacuum answers. It errs low."""

    def __init__(self) -> None:
        self.travel = 0.0
        self._direction = 1.0
        self._turn: tuple[float, float] | None = None  # the position and the rise at a reversal
        self._recent: deque[float] = deque(maxlen=2)  # an answer comes from the older of these positions

    def watch(self, position: float, heading: float, rise_inhg_s: float) -> None:
        self._recent.append(position)
        if self._turn is not None:
            turned_at, rise_then = self._turn
            if (rise_inhg_s - rise_then) * self._direction > 0.025 + 0.2 * abs(rise_then):
                self.travel, self._turn = min(0.8 * abs(self._recent[0] - turned_at), 0.12), None
        if heading * self._direction < 0:
            self._direction = copysign(1.0, heading)
            # Turning back before any answer starts from inside the play, which measures nothing.
            self._turn = (position, rise_inhg_s) if self._turn is None else None


class VacuumHold:
    """One for each leak check. Start it with the valve shut."""

    def __init__(self, target_inhg: float) -> None:
        self._target_inhg = target_inhg
        self._aim_inhg = target_inhg + _MARGIN_INHG
        self._pace = min(max(target_inhg / 12, 0.15), 1.0)  # a low target leaves less room to stop in
        self._gauge, self._valve, self._backlash = _Gauge(), Valve(), _Backlash()
        self._law: Callable[[float], float] = self._seek  # gives the valve's travel in a tick
        self._unread_s = self._watched_s = self._calm_s = self._hovered_s = self._stalled_s = 0.0
        self._fastest_inhg_s = 0.0
        self.steady = False

    @property
    def out_of_reach(self) -> bool:
        """The valve is wide open and the vacuum has stopped short: a gross leak, no plug or a weak pump."""
        return self._stalled_s >= _STALLED_S

    def update(self, dt_s: float, vacuum_inhg: float | None) -> float:
        """The valve's position."""
        if dt_s <= 0:
            return self._valve.command
        self._unread_s += dt_s
        if vacuum_inhg is None:
            travel = self._blind(dt_s)
        else:
            self._gauge.read(self._unread_s, vacuum_inhg)
            self._unread_s = 0.0
            self._judge(dt_s)
            travel = self._law(min(dt_s, 2.0))
        self._valve.send(self._valve.command + within_reach(travel, dt_s), self._backlash.travel)
        return self._valve.command

    def _blind(self, dt_s: float) -> float:
        """A vacuum that was rising must not go on doing so unseen."""
        seconds_to_aim = (self._aim_inhg - self._gauge.inhg) / max(self._gauge.trend_inhg_s, 1e-3)
        rising = self._gauge.trend_inhg_s > _CALM_INHG_S
        return -dt_s if rising and self._unread_s > max(seconds_to_aim - _APPROACH_S, 2.0) else 0.0

    def _judge(self, dt_s: float) -> None:
        vacuum_inhg, trend = self._gauge.inhg, self._gauge.trend_inhg_s
        reached = vacuum_inhg >= self._target_inhg
        self._calm_s = self._calm_s + dt_s if reached and abs(trend) < _CALM_INHG_S else 0.0
        hovering = reached and abs(trend) < 5 * _CALM_INHG_S
        self._hovered_s += dt_s if hovering else 0.0
        stalled = self._valve.command >= 1.0 and not reached and trend < _CALM_INHG_S
        self._stalled_s = self._stalled_s + dt_s if stalled else 0.0
        kept = self.steady and vacuum_inhg > self._target_inhg - _SAG_INHG
        self.steady = kept or self._calm_s >= _CALM_S or (hovering and self._hovered_s >= _HOVER_S)

    def _seek(self, dt_s: float) -> float:
        gauge, pace = self._gauge, self._pace
        if gauge.rise_inhg_s > 0.25 * pace or gauge.inhg - gauge.lowest_inhg > 1.5 * pace:
            self._law = self._watch
            return 0.0
        return _SEEK_PER_S * pace * dt_s if gauge.inhg < self._aim_inhg - 0.1 else 0.0

    def _watch(self, dt_s: float) -> float:
        rise = self._gauge.rise_inhg_s
        self._watched_s += dt_s
        self._fastest_inhg_s = max(self._fastest_inhg_s, rise)
        if self._watched_s >= _WATCH_S:
            still_rising = rise > max(0.6 * self._fastest_inhg_s, 2 * _CALM_INHG_S)
            self._law = self._set_the_rise if still_rising else self._set_the_vacuum
        return 0.0

    def _set_the_rise(self, dt_s: float) -> float:
        """In line: the rise is tapered to nothing as the vacuum nears the aim."""
        stem_travel = self._speed_for_rise() * dt_s
        self._backlash.watch(self._valve.command, stem_travel, self._gauge.rise_inhg_s)
        return self._valve.travel_to_move_stem(stem_travel, self._backlash.travel) if stem_travel else 0.0

    def _speed_for_rise(self) -> float:
        gauge = self._gauge
        wanted = min((self._aim_inhg - gauge.inhg) / _APPROACH_S, _FASTEST_INHG_S)
        slow = abs(wanted) + abs(gauge.rise_inhg_s) < _SLOW_INHG_S
        rise = gauge.trend_inhg_s if slow else gauge.rise_inhg_s
        excess = rise - wanted
        if abs(excess) < _RISE_BAND_INHG_S * (1 if slow else 2):
            return 0.0
        if excess < 0:
            return min(-_OPEN_GAIN * excess, 0.01)
        # The flow goes as a power of the opening, so closing is by a share of it.
        return -_CLOSE_GAIN * (self._valve.command + 0.01) * excess / (max(rise, 0.0) + _SLOW_INHG_S)

    def _set_the_vacuum(self, dt_s: float) -> float:
        """A bypass, or a leak so large that the train answers like one. It creeps up from below."""
        short_inhg = self._aim_inhg - self._gauge.inhg - 3.0 * self._gauge.rise_inhg_s
        if -0.4 < short_inhg < 0.1:
            return 0.0
        return 0.045 * dt_s * short_inhg / max(self._aim_inhg, 3.0)
