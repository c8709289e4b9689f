"""What the flow is now and what the valve does to it, learnt from the meter, the orifice and each move.

An extended Kalman filter of five states, in plain floats because it runs at every tick.
"""

from math import sqrt

_VOLUME, _RATE, _GAIN, _BACKLASH, _ORIFICE = range(5)

# Each learnt state as (first guess, its standard deviation, least, most).
_PRIORS = {
    _GAIN: (4.5, 1.5, 0.7, 12.0),  # the relative change of flow for a unit of stem travel
    _BACKLASH: (0.01, 0.03, 0.0, 0.15),  # in units of travel
    _ORIFICE: (1.0, 0.04, 0.8, 1.25),  # the orifice's rate over the dial's
}
_RATE_WANDER = 0.002  # of the rate, in one second, with the valve still: the filter loads
_GAIN_WANDER = 0.004  # of the gain, in one second
_GAIN_BEND = 1.0  # of the gain, over the root of the travel: the valve is not linear
_BACKLASH_WANDER = 0.002  # at each reversal
_ORIFICE_WANDER = 0.0001
_MOVE_ERROR = 0.3  # of the change that a move should make
_ORIFICE_NOISE = 0.025  # with the ripple of the meter's bellows
_METER_RIPPLE_S = 0.06  # the dial's cyclic error, as seconds of flow


class FlowModel:
    """Volumes are dial ft³ and rates dial ft³ a second."""

    def __init__(self, pulse_ft3: float) -> None:
        self._pulse_ft3 = pulse_ft3
        self._state = [0.0] * 5
        self._covariance = [[0.0] * 5 for _ in range(5)]
        for index, (guess, deviation, _, _) in _PRIORS.items():
            self._reset(index, guess, deviation)
        self._scale = 1.0  # the rate being asked for, which sizes every uncertainty
        self._unsettled = 0.0  # how far the flow may be from its steady value, just after a move
        self._meter_zero_ft3: float | None = None

    @property
    def volume(self) -> float:
        return self._state[_VOLUME]

    @property
    def rate(self) -> float:
        return self._state[_RATE]

    @property
    def rate_deviation(self) -> float:
        return sqrt(max(self._covariance[_RATE][_RATE], 0.0))

    @property
    def gain(self) -> float:
        return self._state[_GAIN]

    @property
    def backlash(self) -> float:
        return self._state[_BACKLASH]

    def travel_for(self, rate: float) -> float:
        """The stem travel that would bring the flow to this rate."""
        return (rate - self.rate) / (self.gain * self._leverage((rate + self.rate) / 2))

    def start(self, rate: float, deviation: float, scale: float) -> None:
        """The pump starts. What is known of the valve and the orifice is kept."""
        self._reset(_VOLUME, 0.0, 0.0)
        self._reset(_RATE, rate, deviation)
        self._covariance[_GAIN][_GAIN] = max(self._covariance[_GAIN][_GAIN], 0.25)
        self._scale, self._unsettled, self._meter_zero_ft3 = scale, 2 * scale, None

    def forget_gain(self) -> None:
        """The train may have a new filter, and a loaded one had blunted the valve."""
        self._reset(_GAIN, *_PRIORS[_GAIN][:2])

    def move(self, stem_travel: float, play_crossed: float) -> None:
        """`play_crossed` is the signed share of the backlash that the motor took up as well."""
        leverage = self._leverage(self.rate)
        slope = self.gain * leverage
        change = slope * stem_travel
        self._mix(_RATE, _GAIN, leverage * stem_travel)
        self._mix(_RATE, _BACKLASH, -slope * play_crossed)
        self._state[_RATE] = max(self.rate + change, 0.0)
        self._covariance[_RATE][_RATE] += (_MOVE_ERROR * change) ** 2
        self._covariance[_GAIN][_GAIN] += (_GAIN_BEND * self.gain) ** 2 * abs(stem_travel) * 0.1
        self._covariance[_BACKLASH][_BACKLASH] += _BACKLASH_WANDER**2 * abs(play_crossed)
        self._unsettled += abs(change)

    def advance(self, dt_s: float, scale: float) -> None:
        self._scale = scale
        self._state[_VOLUME] += self.rate * dt_s
        self._mix(_VOLUME, _RATE, dt_s)
        covariance = self._covariance
        # A change of vacuum moves gas between the train and the meter, over and above the steady flow.
        covariance[_VOLUME][_VOLUME] += self._unsettled**2 * dt_s
        covariance[_RATE][_RATE] += ((_RATE_WANDER * scale) ** 2 + (0.1 * self._unsettled) ** 2) * dt_s
        covariance[_GAIN][_GAIN] += (_GAIN_WANDER * self.gain) ** 2 * dt_s
        covariance[_ORIFICE][_ORIFICE] += _ORIFICE_WANDER**2 * dt_s
        self._unsettled *= 0.5**dt_s

    def see_meter(self, dial_ft3: float) -> None:
        variance = self._pulse_ft3**2 / 12 + (_METER_RIPPLE_S * self._scale) ** 2
        if self._meter_zero_ft3 is None:
            self._meter_zero_ft3 = dial_ft3 - self.volume
            self._reset(_VOLUME, self.volume, sqrt(variance))
            return
        surprise = dial_ft3 - self._meter_zero_ft3 - self.volume
        links = list(self._covariance[_VOLUME])
        self._correct(links, surprise, links[_VOLUME] + variance)

    def see_orifice(self, rate: float) -> None:
        factor, own = self._state[_ORIFICE], self.rate
        by_rate, by_factor = self._covariance[_RATE], self._covariance[_ORIFICE]
        links = [factor * a + own * b for a, b in zip(by_rate, by_factor, strict=True)]
        variance = (_ORIFICE_NOISE * self._scale) ** 2 + self._unsettled**2
        self._correct(links, rate - factor * own, factor * links[_RATE] + own * links[_ORIFICE] + variance)

    def _leverage(self, rate: float) -> float:
        """A valve gives more for each turn as it opens, roughly as the root of its flow."""
        return sqrt(max(rate, 0.2 * self._scale) * self._scale)

    def _correct(self, links: list[float], surprise: float, variance: float) -> None:
        """`links` is the covariance of each state with the reading, and `variance` that of the surprise."""
        state = self._state
        for index, link in enumerate(links):
            weight = link / variance
            state[index] += weight * surprise
            row = self._covariance[index]
            self._covariance[index] = [own - weight * other for own, other in zip(row, links, strict=True)]
        state[_RATE] = max(state[_RATE], 0.0)
        for index, (_, _, least, most) in _PRIORS.items():
            state[index] = min(max(state[index], least), most)

    def _mix(self, target: int, source: int, factor: float) -> None:
        """Carry the covariance through `target += factor * source`."""
        rows = self._covariance
        rows[target] = [own + factor * other for own, other in zip(rows[target], rows[source], strict=True)]
        for row in rows:
            row[target] += factor * row[source]

    def _reset(self, index: int, value: float, deviation: float) -> None:
        self._state[index] = value
        for other in range(5):
            self._covariance[index][other] = self._covariance[other][index] = 0.0
        self._covariance[index][index] = deviation**2
