"""Patience with a server that is away: growing pauses, and one log line for each cause."""

import logging
import random

_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 5.0

log = logging.getLogger(__name__)


class Outage:
    def __init__(self, server: str) -> None:
        self.cause: str | None = None
        self._server = server
        self._pause_s = _FIRST_PAUSE_S

    def failed(self, cause: str) -> float:
        """How long to wait before the next try. The jitter keeps a fleet from returning all at once."""
        if cause != self.cause:
            log.warning("%s: %s; trying again until it works", self._server, cause)
        self.cause = cause
        pause_s, self._pause_s = self._pause_s, min(2 * self._pause_s, _LONGEST_PAUSE_S)
        return pause_s * random.uniform(0.5, 1)

    def ended(self) -> None:
        if self.cause:
            log.info("%s: working again", self._server)
        self.cause, self._pause_s = None, _FIRST_PAUSE_S
