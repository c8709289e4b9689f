"""Where the rate valve is, as far as its commands tell: it reports no position."""

from math import copysign

FULL_TRAVEL_S = 30.0  # the slowest valve allowed for


def within_reach(travel: float, dt_s: float) -> float:
    """As much of a move as any valve makes in this time, so that the command never runs ahead of it."""
    reach = min(dt_s, 2.0) / FULL_TRAVEL_S
    return min(max(travel, -reach), reach)


class Valve:
    def __init__(self) -> None:
        self.command = 0.0
        self.side = -1.0  # of the backlash: 1 when the motor bears on the stem to open it, -1 to close it
        self._lowest, self._highest = 0.0, 1.0  # where the motor may be

    @property
    def arrived(self) -> bool:
        return self._highest - self._lowest < 1e-9

    def stem(self, backlash: float) -> float:
        return self.command - self.side * backlash / 2

    def travel_to_move_stem(self, stem_travel: float, backlash: float) -> float:
        """The motor must first take up whatever play lies on that side."""
        return stem_travel + (copysign(1.0, stem_travel) - self.side) * backlash / 2

    def send(self, command: float, backlash: float) -> tuple[float, float]:
        """Returns how far the stem goes, and the signed share of the backlash that is crossed."""
        command = min(max(command, 0.0), 1.0)
        travel = command - self.command
        side = min(max(self.side + 2 * travel / max(backlash, 1e-6), -1.0), 1.0)
        crossed = (side - self.side) / 2
        self.command, self.side = command, side
        self._lowest, self._highest = min(self._lowest, command), max(self._highest, command)
        return travel - crossed * backlash, crossed

    def wait(self, dt_s: float) -> None:
        reach = dt_s / FULL_TRAVEL_S
        self._lowest = min(self._lowest + reach, self.command)
        self._highest = max(self._highest - reach, self.command)
