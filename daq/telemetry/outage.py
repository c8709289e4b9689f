"""Patience with a server that is away: growing pauses, and one log line for each cause."""

import logging
import random
import time

_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 5.0
_STEADY_S = 2.0  # a failure that returns sooner than this is the same outage

log = logging.getLogger(__name__)


class Outage:
    def __init__(self, server: str) -> None:
        self.cause: str | None = None
        self._server = server
        self._pause_s = _FIRST_PAUSE_S
        self._logged_cause: str | None = None
        self._working_since_s = 0.0

    def failed(self, cause: str) -> float:
        """How long to wait before the next try. The jitter keeps a fleet from returning all at once."""
        if not self.cause:
            self.worked()
        if cause != self._logged_cause:
            log.warning("%s: %s; trying again until it works", self._server, cause)
        self.cause = self._logged_cause = cause
        pause_s, self._pause_s = self._pause_s, min(2 * self._pause_s, _LONGEST_PAUSE_S)
        return pause_s * random.uniform(0.5, 1)

    def worked(self) -> None:
        if self.cause:
            self.cause, self._working_since_s = None, time.monotonic()
        elif self._logged_cause and time.monotonic() - self._working_since_s > _STEADY_S:
            log.info("%s: working again", self._server)
            self._logged_cause, self._pause_s = None, _FIRST_PAUSE_S
