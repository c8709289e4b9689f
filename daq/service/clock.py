"""UTC, which only labels the record. Durations come from the event loop's monotonic clock."""

import ctypes
import time
from pathlib import Path
from typing import Protocol

from daq.record.entry import Stamp

_STEP_S = 0.5  # far more than NTP slews in a tick
_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronized
_TIMEX_BYTES = 512  # more than struct timex takes on any platform


class WallClock(Protocol):
    def utc_s(self) -> float: ...

    def synced(self) -> bool | None: ...


class SystemClock:
    def utc_s(self) -> float:
        return time.time()

    def synced(self) -> bool | None:
        try:
            status: int = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES))
        except (OSError, AttributeError):
            return None
        return None if status < 0 else status != _TIME_ERROR


def boot_id() -> str | None:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return None


class Stamper:
    """Stamps entries, and starts a new epoch whenever the wall clock jumps."""

    def __init__(self, clock: WallClock, epoch: int, now_s: float) -> None:
        self._clock = clock
        self._epoch = epoch
        self._offset_s = clock.utc_s() - now_s

    def take_step_s(self, now_s: float) -> float | None:
        """How far the wall clock has jumped since the last step, if it has."""
        step_s = self._clock.utc_s() - now_s - self._offset_s
        if abs(step_s) < _STEP_S:
            return None
        self._offset_s += step_s
        self._epoch += 1
        return step_s

    def stamp(self, now_s: float) -> Stamp:
        return Stamp(round((now_s + self._offset_s) * 1000), self._epoch, round(now_s * 1000))
