"""Gathers the boxes' batches into few writes, and tells of each batch what became of it."""

import asyncio
import contextlib
import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from itertools import groupby, pairwise
from typing import Literal, NamedTuple, NoReturn

from daq.telemetry import victoria
from daq.telemetry.database import Database, RejectedError, Server, UnavailableError, UnexplainedError
from daq.telemetry.line_protocol import NS_PER_MS, time_ns_of
from daq.telemetry.messages import Origin
from daq.telemetry.outage import Outage
from daq.telemetry.set_aside import SetAside

MOST_WAITING_BYTES = 16_000_000
_WRITE_BYTES = 1_000_000
_GATHER_S = 0.1
_OVERHEAD_BYTES = 500  # what a waiting batch takes beside its lines
_BEYOND_VICTORIAS_TIMES = "a time is beyond VictoriaMetrics' retention period, or two days ahead"

log = logging.getLogger(__name__)

Fate = Literal["stored", "written", "rejected"]


class Sent(NamedTuple):
    """Who to answer, and about what."""

    topic: str
    origin: Origin | None
    sender: str = ""
    cause: str = ""  # why it was set aside


class Batch(NamedTuple):
    sent: Sent
    body: bytes  # whole lines


def _line_by_line(batch: Batch) -> list[Batch]:
    """Each line with the entries that it stands for: a line's time ends in its entry's number."""
    lines, origin = batch.body.splitlines(keepends=True), batch.sent.origin
    if len(lines) < 2 or not origin:
        return [Batch(batch.sent, line) for line in lines] or [batch]
    first, last = origin.span
    seqs = [first + (time_ns_of(line) - first) % NS_PER_MS for line in lines]
    if any(earlier >= later for earlier, later in pairwise([*seqs, last + 1])):
        return [batch]
    spans = pairwise([first, *seqs[1:], last + 1])
    return [
        Batch(batch.sent._replace(origin=origin._replace(span=(start, end - 1))), line)
        for (start, end), line in zip(spans, lines, strict=True)
    ]


def _joined(lines: Sequence[Batch]) -> Batch:
    sent, last = lines[0].sent, lines[-1].sent.origin
    if sent.origin and last:
        sent = sent._replace(origin=sent.origin._replace(span=(sent.origin.span[0], last.span[1])))
    return Batch(sent, b"".join(line.body for line in lines))


def _last_line(body: bytes) -> bytes:
    return body[body.rfind(b"\n", 0, -1) + 1 :]


class Store:
    def __init__(
        self, database: Database, set_aside: SetAside, tell: Callable[[Fate, list[Sent]], None]
    ) -> None:
        self.lines_written = 0
        self.dropped = 0  # batches that found no room; their boxes send them again
        self.outage = Outage(database.name)
        self._database = database
        self._set_aside = set_aside
        self._tell = tell
        self._server: Server | None = None
        self._waiting: deque[Batch] = deque()
        self._waiting_bytes = 0
        self._arrived = asyncio.Event()
        self._taken_line = b""
        self._unsaved: deque[tuple[float, list[Sent]]] = deque()

    def add(self, batch: Batch) -> None:
        if self._waiting_bytes > MOST_WAITING_BYTES:
            self.dropped += 1
            return
        self._waiting.append(batch)
        self._waiting_bytes += len(batch.body) + _OVERHEAD_BYTES
        self._arrived.set()

    async def keep_writing(self) -> NoReturn:
        await self._write_patiently(b"")  # so that a wrong address shows before any box has spoken
        while True:
            await self._arrived.wait()
            if self._waiting_bytes < _WRITE_BYTES:
                await asyncio.sleep(_GATHER_S)
            await self._write(self._take())

    async def keep_confirming(self) -> NoReturn:
        """What VictoriaMetrics took is stored once it has had time to save it, if it has not restarted."""
        while True:
            await asyncio.sleep(1)
            saved_before_s = time.monotonic() - victoria.SAVES_IN_S
            if not self._unsaved or self._unsaved[0][0] > saved_before_s:
                continue
            try:
                await self._identify()
            except UnavailableError as error:
                await asyncio.sleep(error.retry_after_s)
                continue
            while self._unsaved and self._unsaved[0][0] <= saved_before_s:
                self._tell("stored", self._unsaved.popleft()[1])

    def _take(self) -> list[Batch]:
        batches, size = [], 0
        while self._waiting and size < _WRITE_BYTES:
            batches.append(batch := self._waiting.popleft())
            size += len(batch.body) + _OVERHEAD_BYTES
        self._waiting_bytes -= size
        if not self._waiting:
            self._arrived.clear()
        return batches

    async def _write(self, batches: Sequence[Batch]) -> None:
        """A rejected write is halved until the line at fault stands alone."""
        body = b"".join(batch.body for batch in batches)
        try:
            server = await self._write_patiently(body)
        except RejectedError as error:
            if len(batches) == 1:
                await self._write_in_halves(batches[0], str(error))
            else:
                await self._write(batches[: len(batches) // 2])
                await self._write(batches[len(batches) // 2 :])
            return
        self.lines_written += body.count(b"\n")
        if server.victoria:
            self._await_saving(batches, server.victoria)
        else:
            self._tell("stored", [batch.sent for batch in batches])

    async def _write_in_halves(self, batch: Batch, cause: str) -> None:
        """A box with a wrong clock sends nothing but bad lines, and must not cost two writes for each."""
        lines = _line_by_line(batch)
        middle = len(lines) // 2
        if not middle or not await self._takes_any(lines[0].body, lines[middle].body, lines[-1].body):
            self._reject(batch, cause)
        else:
            await self._write([_joined(lines[:middle])])
            await self._write([_joined(lines[middle:])])

    async def _takes_any(self, *lines: bytes) -> bool:
        """Writing a line twice does no harm, so one line can test the database."""
        for line in filter(None, dict.fromkeys(lines)):
            with contextlib.suppress(RejectedError, UnavailableError):
                await asyncio.to_thread(self._database.write, line)
                self._taken_line = line
                return True
        return False

    def _await_saving(self, batches: Sequence[Batch], taker: victoria.Victoria) -> None:
        written = []
        for batch in batches:
            if taker.keeps(batch.body):
                written.append(batch.sent)
                continue
            for kept, lines in groupby(_line_by_line(batch), lambda line: taker.keeps(line.body)):
                if kept:
                    written.append(_joined(list(lines)).sent)
                else:
                    self._reject(_joined(list(lines)), _BEYOND_VICTORIAS_TIMES)
        if self._server and self._server.victoria == taker:
            self._unsaved.append((time.monotonic(), written))
        self._tell("written", written)

    def _reject(self, batch: Batch, cause: str) -> None:
        self._set_aside.add(batch.sent.topic, batch.body, cause)
        self._tell("rejected", [batch.sent._replace(cause=cause)])

    async def _write_patiently(self, body: bytes) -> Server:
        """Returns the server as it was known when the write began."""
        while True:
            try:
                server = await self._identify() if self.outage.cause or not self._server else self._server
                if body:
                    await self._write_or_find_fault(body)
            except UnavailableError as error:
                await asyncio.sleep(max(self.outage.failed(str(error)), error.retry_after_s))
            else:
                self.outage.worked()
                return server

    async def _write_or_find_fault(self, body: bytes) -> None:
        """An unexplained failure lies in the lines if they fail again after the database took another."""
        try:
            await asyncio.to_thread(self._database.write, body)
        except UnexplainedError:
            newest = next((batch.body for batch in reversed(self._waiting) if batch.body), b"")
            own = body.splitlines(keepends=True)
            if not await self._takes_any(self._taken_line, _last_line(newest), own[0], own[-1]):
                raise
            try:
                await asyncio.to_thread(self._database.write, body)
            except UnexplainedError as error:
                raise RejectedError(str(error)) from None
        self._taken_line = _last_line(body)

    async def _identify(self) -> Server:
        server = await asyncio.to_thread(self._database.identify)
        if server != self._server:
            self._server = server
            self._unsaved.clear()  # never confirmed, so their boxes send them again
            self._describe(server)
        return server

    def _describe(self, server: Server) -> None:
        log.info("%s: found %s", self._database.name, server)
        if server.victoria and server.victoria.keeps_doubles:
            log.warning("start VictoriaMetrics with -dedup.minScrapeInterval=1ms, or resends are kept twice")
