"""Finds the rate valve's curve, delay, speed and play, by drawing clean air through the open train."""

from collections.abc import Callable, Generator
from math import log

from daq.control.regulators.flow_model import USUAL_GAIN
from daq.control.regulators.flow_trace import FlowTrace
from daq.control.regulators.valve import SLOWEST_TRAVEL_S, ValveFacts

_Moves = Generator[None, None, None]

_FASTEST = 1 / SLOWEST_TRAVEL_S  # of travel a second: no valve falls behind it
_SETTLING_S = 8.0
_LOW, _NEAR = 0.65, 0.9  # of the rate: where the ramps turn
_DOWN_A_SECOND, _UP_A_SECOND = 0.07, 0.035  # as shares of the flow
_STEP, _STAIR = 0.3, 0.035  # likewise
_STAIR_S = 4.0
_LEAP = 0.4  # of the rate, in two ticks of a slow ramp: only a dead band does that
_BEGUN = 0.2  # of a step's effect
_MOST_DEAD_BAND, _MOST_PLAY = 0.03, 0.15
_GAINS = (1.0, 200.0)
_CURVE_POINTS = 12


class ValveTest:
    """Add a tick to `trace` before each turn of `moves`, and send the valve to `position` after it."""

    def __init__(self, rate_cfm: float, trace: FlowTrace) -> None:
        self.position = self.dt_s = 0.0
        self._rate_cfm, self._trace = rate_cfm, trace

    def moves(self) -> Generator[None, None, ValveFacts]:
        trace, rate_cfm = self._trace, self._rate_cfm
        yield from self._dwell(_SETTLING_S)
        if (least_cfm := trace.metered_cfm(_SETTLING_S - 2)) > _NEAR * rate_cfm:
            return self._out_of_range(least_cfm=least_cfm)
        yield from self._ramp(_FASTEST, lambda: trace.metered_cfm(4) > _NEAR * rate_cfm)
        trace.fit()
        gain = self._within(trace.gain(0, trace.latest_cfm(1) / 2.5))
        curve, ramp_end = self._curve(), len(trace) - 1
        yield from self._dwell(_SETTLING_S)
        trace.fit()
        if self.position >= 1 and (most_cfm := trace.metered_cfm(_SETTLING_S - 2)) < _NEAR * rate_cfm:
            return self._out_of_range(most_cfm=most_cfm, curve=curve)

        yield from self._ramp(
            -min(_DOWN_A_SECOND / gain, _FASTEST), lambda: trace.latest_cfm(2) < _LOW * rate_cfm
        )
        yield from self._dwell(_SETTLING_S)
        trace.fit()
        turned_at, low_cfm, first = self.position, trace.latest_cfm(3), len(trace)
        speed = min(_UP_A_SECOND / gain, _FASTEST)
        yield from self._ramp(speed, lambda: trace.latest_cfm(2) > max(_NEAR * rate_cfm, 1.25 * low_cfm))
        stirred = trace.first_over(first, 1.1 * low_cfm + 0.01 * rate_cfm)
        ramp_gain = self._within(trace.gain(first, 1.1 * low_cfm + 0.2 * (rate_cfm - low_cfm)) or _GAINS[0])
        yield from self._dwell(_SETTLING_S)
        position, at_cfm = self.position, trace.latest_cfm(3)
        leap = max(trace.cfm_at(i + 2) - trace.cfm_at(i) for i in range(first, len(trace) - 2)) / rate_cfm

        stepped_from = self.position
        begun_s, gain = yield from self._step(gain)
        step = self.position - stepped_from
        # A very large valve is past its working range after the step, so the slow ramp must speak for it.
        gain = ramp_gain if ramp_gain > 2 * gain else gain
        least_step = leap / gain if leap > _LEAP else (yield from self._stairs(gain))
        travel_s = yield from self._shut(least_cfm, ramp_end)
        delay_s = max(begun_s - _BEGUN * step * travel_s, 0.0)
        lost = (trace.position_at(stirred) if stirred else turned_at) - turned_at
        play = lost - speed * (delay_s + 1) - 0.1 / gain - least_step
        return ValveFacts(
            rate_cfm=round(at_cfm, 4),
            position=round(position, 4),
            gain=round(gain, 2),
            delay_s=round(delay_s, 1),
            travel_s=round(travel_s),
            play=round(min(max(play, 0.0), _MOST_PLAY), 4) if turned_at else 0.0,
            least_step=round(least_step, 4),
            least_cfm=round(low_cfm, 4) if not turned_at else None,
            curve=curve,
        )

    def _step(self, gain: float) -> Generator[None, None, tuple[float, float]]:
        """One move, too large for any dead band: the seconds until the flow answers, and the gain."""
        trace, first = self._trace, len(self._trace)
        travel = min(max(_STEP / gain, 0.03), 0.15, 1 - self.position)
        self.position += travel
        yield from self._dwell(_SETTLING_S + travel * SLOWEST_TRAVEL_S)
        trace.fit()
        before_cfm = sum(map(trace.cfm_at, range(first - 3, first))) / 3
        change_cfm = trace.latest_cfm(3) - before_cfm
        begun = trace.first_over(first, before_cfm + _BEGUN * change_cfm)
        if change_cfm < 0.08 * before_cfm or begun is None:  # the pump has no more to give
            return 2.0 + _BEGUN * travel * SLOWEST_TRAVEL_S, gain
        # The slope falls as the flow rises, and it is wanted at the rate below the step.
        ratio = 1 + change_cfm / before_cfm
        by_step = log(ratio) / travel * (ratio**0.5 * before_cfm / self._rate_cfm) ** 0.5
        return trace.seconds(first, begun), self._within(by_step)

    def _stairs(self, gain: float) -> Generator[None, None, float]:
        """The travel that a valve at rest ignores, when it is given in small moves."""
        trace, start, before_cfm = self._trace, self.position, self._trace.latest_cfm(3)
        stair, risen = _STAIR / gain * (before_cfm / self._rate_cfm) ** 0.5, 0.0
        while (
            stair < _MOST_DEAD_BAND / 2
            and self.position - start < _MOST_DEAD_BAND
            and self.position + stair < 1
        ):
            self.position += stair
            yield from self._dwell(_STAIR_S + 1)
            risen_before, risen = risen, trace.latest_cfm(2) / before_cfm - 1
            if risen > 1.2 * _STAIR:
                travel = self.position - start
                as_due = risen > 0.6 * _STAIR * travel / stair
                all_at_once = risen - risen_before > 2.5 * _STAIR
                return travel if (as_due or all_at_once) and travel > 2.5 * stair else 0.0
        return 0.0

    def _shut(self, least_cfm: float, ramp_end: int) -> Generator[None, None, float]:
        """The time for full travel. The flow falls through a span that the first ramp rose through."""
        trace, first = self._trace, len(self._trace)
        high_cfm = 0.95 * trace.cfm_at(ramp_end)
        low_cfm = max(0.25 * self._rate_cfm, 1.25 * least_cfm)
        longest_s, self.position = _SETTLING_S + self.position * SLOWEST_TRAVEL_S, 0.0
        while trace.first_under(first, low_cfm) is None and trace.seconds(first, len(trace)) < longest_s:
            yield
        began_up, was_up = (trace.first_over(0, cfm) for cfm in (low_cfm, high_cfm))
        began_down, was_down = (trace.first_under(first, cfm) for cfm in (high_cfm, low_cfm))
        if began_up is None or was_up is None or began_down is None or was_down is None or was_up <= began_up:
            return SLOWEST_TRAVEL_S
        falling_s = trace.seconds(began_down, was_down) + self.dt_s / 2
        return SLOWEST_TRAVEL_S * min(falling_s / trace.seconds(began_up, was_up), 1.0)

    def _ramp(self, speed: float, far_enough: Callable[[], bool]) -> _Moves:
        while not far_enough() and (self.position < 1 if speed > 0 else self.position > 0):
            self.position = min(max(self.position + speed * self.dt_s, 0.0), 1.0)
            yield

    def _dwell(self, seconds: float) -> _Moves:
        while seconds > 0:
            yield
            seconds -= self.dt_s

    def _curve(self) -> tuple[tuple[float, float], ...]:
        trace = self._trace
        flowing = range(trace.first_over(0, 0.03 * self._rate_cfm) or 0, len(trace))
        ticks = flowing[:: -max(len(flowing) // _CURVE_POINTS, 1)][::-1]
        points = {round(trace.position_at(i), 4): round(trace.cfm_at(i), 4) for i in ticks}
        return tuple(points.items())

    def _within(self, gain: float | None) -> float:
        return _GAINS[1] / 4 if gain is None else min(max(gain, _GAINS[0]), _GAINS[1])

    def _out_of_range(
        self,
        least_cfm: float | None = None,
        most_cfm: float | None = None,
        curve: tuple[tuple[float, float], ...] = (),
    ) -> ValveFacts:
        rate_cfm = round(least_cfm or most_cfm or 0.0, 4)
        least_cfm, most_cfm = (None if cfm is None else rate_cfm for cfm in (least_cfm, most_cfm))
        return ValveFacts(
            rate_cfm, self.position, USUAL_GAIN, 2.0, SLOWEST_TRAVEL_S, 0.0, 0.0, least_cfm, most_cfm, curve
        )
