"""What an interlock reports, and the timers that keep a glitch from being reported."""

from typing import NamedTuple


class Trip(NamedTuple):
    code: str
    message: str
    suspect_s: float = 0.0  # how much of the sampling before it is in doubt
    count_lost: bool = False


class Timers:
    """How long each condition has held without a break."""

    def __init__(self) -> None:
        self._held_s: dict[str, float] = {}

    def held_s(self, name: str, condition: bool, dt_s: float) -> float:
        if not condition:
            self._held_s.pop(name, None)
            return 0.0
        self._held_s[name] = seconds = self._held_s.get(name, 0.0) + dt_s
        return seconds
