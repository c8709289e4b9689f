"""Sends what the outbox asks for: live readings first, then one batch of backlog, and so on in turn."""

import asyncio
import logging
import time

from daq.record.journal import Journal
from daq.telemetry.connection import Connection, TooLargeError
from daq.telemetry.messages import Origin, encode_batch
from daq.telemetry.outbox import Outbox
from daq.telemetry.points import Points
from daq.telemetry.spans import Span, size

_PIECE_ENTRIES = 50  # a few milliseconds of work
_REST_S = 0.001  # between pieces: long enough for the control thread to take the interpreter
_FEWEST_ENTRIES = 10
_MOST_ENTRIES = 200  # about 100 kB
_MOST_UNCHECKED_ENTRIES = 64  # under MQTT 3.1.1, where a broker may drop a large message without a word
_BATCH_S = 1.0  # batches shrink on a slow link, so that a live reading never waits long behind one

log = logging.getLogger(__name__)


class Sender:
    def __init__(
        self, journal: Journal, box: str, outbox: Outbox, connection: Connection, topic: str
    ) -> None:
        self._journal = journal
        self._points = Points(journal, box)
        self._outbox = outbox
        self._connection = connection
        self._topic = topic
        self.extent = (0, 0)  # of the journal, at the last look
        self._batch_entries = _FEWEST_ENTRIES
        self._most_entries = _MOST_ENTRIES if connection.mqtt5 else _MOST_UNCHECKED_ENTRIES

    async def send_some(self) -> bool:
        """True if more backlog may be ready."""
        outbox, (base, head) = self._outbox, self._journal.extent()
        self.extent = base, head
        if span := outbox.live(head) or outbox.probe(base, time.monotonic()):
            await self._send(span)
        if not (span := outbox.backlog(base, self._batch_entries, started_s := time.monotonic())):
            return False
        await self._send(span)
        self._fit_batch_to_link(size(span), time.monotonic() - started_s)
        return True

    def _fit_batch_to_link(self, entries: int, took_s: float) -> None:
        if took_s > 2 * _BATCH_S:
            self._batch_entries = max(self._batch_entries // 2, _FEWEST_ENTRIES)
        elif took_s < _BATCH_S and entries == self._batch_entries:
            self._batch_entries = min(self._batch_entries * 2, self._most_entries)

    async def _send(self, span: Span) -> None:
        lines, span = await self._lines(span)
        if not size(span):
            return
        outbox = self._outbox
        outbox.sending(span, time.monotonic())
        batch = encode_batch(lines, Origin(self._journal.id, span), outbox.sender)
        try:
            await self._connection.send(self._topic, batch)
        except TooLargeError as error:
            outbox.too_large(span, time.monotonic())
            if span[0] == span[1]:
                outbox.reject([span], f"the broker: {error}")
        else:
            outbox.sent(span)

    async def _lines(self, span: Span) -> tuple[list[str], Span]:
        """The lines, and the span that they stand for. It stops short of an entry that cannot be read."""
        lines: list[str] = []
        for first in range(span[0], span[1] + 1, _PIECE_ENTRIES):
            if lines:
                await asyncio.sleep(_REST_S)
            for entry in self._journal.page(
                first - 1, _PIECE_ENTRIES, min(first + _PIECE_ENTRIES - 1, span[1])
            ):
                try:
                    line = self._points.line_of(entry)
                except (ValueError, LookupError, TypeError, AttributeError):
                    log.error("%s: entry %d is damaged and cannot be sent", self._journal.path, entry.seq)
                    self._outbox.reject(
                        [(entry.seq, entry.seq)], f"entry {entry.seq} of the journal is damaged"
                    )
                    return lines, (span[0], entry.seq - 1)
                if line:
                    lines.append(line)
        return lines, span
