"""A plugged pitot reads nothing, or traps a believable head and loses the stack's turbulence."""

from collections import deque
from collections.abc import Iterator

from daq.control.rig import Rig
from daq.control.safety.trips import Timers, Trip
from daq.control.state import Phase

_LEAST_DP_INH2O = 0.005  # about 4 ft/s, half of ST-17's lower limit
_PITOT_WINDOW_S = 40.0
_GAUGE_NOISE_INH2O = 0.0015


class PitotWatch:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._recent: deque[float] = deque(maxlen=3)
        self._flutter_inh2o: float | None = None
        self._most_flutter = 0.0  # as a share of dP
        self._timers = Timers()

    def check(self) -> Iterator[Trip]:
        rig = self._rig
        if rig.phase is not Phase.SAMPLING or not rig.needs or "dp_inh2o" not in rig.needs.essential:
            self._recent.clear()
            self._flutter_inh2o, self._timers = None, Timers()
        elif (dp_inh2o := rig.gauges.measured("dp_inh2o")) is not None:
            if self._timers.held_s("none", dp_inh2o < _LEAST_DP_INH2O, rig.dt_s) > _PITOT_WINDOW_S / 2:
                message = "The pitot shows no velocity. Check that it faces the flow, and blow its lines out."
                yield Trip("no_velocity", message, _PITOT_WINDOW_S / 2)
            elif self._timers.held_s("flat", self._is_flat(dp_inh2o), rig.dt_s) > _PITOT_WINDOW_S / 2:
                message = "dP has stopped fluttering, as when the pitot is plugged. Blow its lines out."
                yield Trip("pitot_plugged", message, _PITOT_WINDOW_S)

    def _is_flat(self, dp_inh2o: float) -> bool:
        self._recent.append(dp_inh2o)
        if len(self._recent) < 3 or dp_inh2o < _LEAST_DP_INH2O:
            return False
        # The second difference, since a trapped head may bleed away smoothly.
        jerk_inh2o = abs(self._recent[0] - 2 * self._recent[1] + self._recent[2])
        flutter_inh2o = jerk_inh2o if self._flutter_inh2o is None else self._flutter_inh2o
        self._flutter_inh2o = flutter_inh2o = flutter_inh2o + (jerk_inh2o - flutter_inh2o) / 6
        share, least = flutter_inh2o / dp_inh2o, self._rig.box.limits.dp_flutter_pct / 100
        if share > self._most_flutter:
            self._most_flutter += (share - self._most_flutter) / 60
        # A well-damped gauge never fluttered, and must not be taken for a plugged one.
        lost_flutter = share < self._most_flutter / 4
        return least > 0 and lost_flutter and flutter_inh2o < max(least * dp_inh2o, _GAUGE_NOISE_INH2O)
