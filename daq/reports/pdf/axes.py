"""An axis of a plot, with round numbers on it."""

from dataclasses import dataclass
from math import ceil, floor, log10

MOST_STEPS = 5


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float

    @classmethod
    def around(cls, low: float, high: float) -> "Axis":
        """Never narrower than 5 % of its values, so that a steady reading looks steady."""
        least_span = max(abs(low), abs(high)) * 0.05
        spare = max(0.0, (least_span if least_span > 1e-9 else 1.0) - (high - low)) / 2
        low, high = (low - spare if low < 0 else max(0.0, low - spare)), high + spare
        step = _round_step(high - low)
        return cls(floor(low / step) * step, ceil(high / step) * step, step)

    @classmethod
    def from_zero(cls, high: float) -> "Axis":
        return cls(0.0, high, _round_step(high / 1.5))

    def share(self, value: float) -> float:
        return round((value - self.low) / (self.high - self.low), 4)

    def ticks(self) -> list[tuple[float, str]]:
        decimals = max(0, -floor(log10(self.step)))
        count = floor((self.high - self.low) / self.step + 1e-6)
        values = (self.low + index * self.step for index in range(count + 1))
        return [(self.share(value), f"{value:z.{decimals}f}".replace("-", "−")) for value in values]


def _round_step(span: float) -> float:
    decade = 10.0 ** floor(log10(span / MOST_STEPS))
    return next(decade * times for times in (1, 2, 5, 10, 20) if decade * times * MOST_STEPS >= span)
