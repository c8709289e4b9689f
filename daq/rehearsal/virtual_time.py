"""An event loop whose clock jumps to the next timer, at once or at a chosen multiple of real time."""

import asyncio
import selectors
import time

_LONGEST_CATCH_UP_S = 0.25


class _TimeSkipper(selectors.DefaultSelector):
    """Where a loop would wait for its next timer, this moves the clock on instead."""

    def __init__(self, speed: float | None) -> None:
        super().__init__()
        self.now_s = 0.0
        self.speed = speed
        self._due_s = time.monotonic()

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout is None:  # no timer is set, so only another thread can have news
            return super().select(None)
        self.now_s += timeout
        if self.speed and timeout:
            real_s = time.monotonic()
            self._due_s = max(self._due_s, real_s - _LONGEST_CATCH_UP_S) + timeout / self.speed
            time.sleep(max(0.0, self._due_s - real_s))
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """For timers and in-memory links only: it does not watch sockets."""

    def __init__(self, speed: float | None = None) -> None:
        self._skipper = _TimeSkipper(speed)
        super().__init__(self._skipper)

    def time(self) -> float:
        return self._skipper.now_s

    def jump(self, seconds: float) -> None:
        """The clock moves on while nothing runs, as it does for a program that is frozen."""
        self._skipper.now_s += seconds

    def set_speed(self, speed: float | None) -> None:
        """None is as fast as it goes."""
        self._skipper.speed = speed


class VirtualUtc:
    """The wall clock that goes with a virtual loop."""

    def __init__(self, loop: VirtualLoop, start_utc_s: float) -> None:
        self._loop, self._start_utc_s = loop, start_utc_s

    def utc_s(self) -> float:
        return self._start_utc_s + self._loop.time()

    def synced(self) -> bool | None:
        return None
