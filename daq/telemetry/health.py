"""Whether telemetry is delivering and, if it is not, why: for the console and `meterbox status`."""

import logging
import time
from collections.abc import Iterator

from daq.control.state import TelemetryState
from daq.telemetry.messages import Receipt
from daq.telemetry.outage import Outage
from daq.telemetry.outbox import Outbox
from daq.telemetry.spans import size

BRIDGE_SILENT_S = 15.0
_MOST_CAUSE_LETTERS = 300
_TWIN = "Another box is sending under this box's name, as after a card is cloned. Give each its own name."

log = logging.getLogger(__name__)


class Health:
    def __init__(self, broker: Outage) -> None:
        self.state = TelemetryState(False, "broker", 0, (), ())
        self._broker = broker
        self._connected = self._twin = False
        self._retains = True
        self._refused: set[str] = set()
        self._database_fault = ""

    def connected(self, retains: bool, refused: set[str]) -> None:
        """`refused` is kept up to date by its owner, with the topics whose messages the broker refuses."""
        self._connected, self._retains, self._refused = True, retains, refused

    def disconnected(self) -> None:
        self._connected, self._database_fault = False, ""

    def receive(self, receipt: Receipt) -> None:
        if receipt.twin and not self._twin:
            log.warning("%s", _TWIN)
        self._twin = receipt.twin
        self._database_fault = "" if receipt.rejected else receipt.cause[:_MOST_CAUSE_LETTERS]

    def review(self, outbox: Outbox, base: int, head: int) -> None:
        notes = tuple(self._notes(outbox))
        for note in set(notes) - set(self.state.notes):
            log.warning("%s", note)
        backlog, problems = outbox.undelivered(base, head), tuple(self._problems(outbox))
        self.state = TelemetryState(self._connected, outbox.delivery.confirmed_by, backlog, problems, notes)

    def _problems(self, outbox: Outbox) -> Iterator[str]:
        if not self._connected:
            if self._broker.cause:
                yield f"No link to the broker: {self._broker.cause}"
        elif outbox.delivery.bridged and time.monotonic() - outbox.unanswered_since_s > BRIDGE_SILENT_S:
            yield "The broker answers, but no bridge does. Check that meterbox bridge is running."
        elif self._database_fault:
            yield f"The bridge cannot write to its database: {self._database_fault}"
        if count := sum(map(size, outbox.rejected)):
            cause = outbox.rejected_for[:_MOST_CAUSE_LETTERS]
            yield f"Journal entries set aside, to be tried again: {count}. Cause: {cause}"
        if self._twin:
            yield _TWIN

    def _notes(self, outbox: Outbox) -> Iterator[str]:
        if outbox.shrunk:
            yield "The broker limits the size of a message, so the backlog goes in smaller batches."
        if self._refused:
            topics = ", ".join(sorted(self._refused))
            yield f"The broker refuses these topics, for their size or by its ACL: {topics}"
        if not self._retains:
            yield "The broker keeps no retained messages, so a new subscriber sees only what is sent later."
