"""Gathers the boxes' batches into few writes, and tells of each batch what became of it."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, NoReturn

from daq.telemetry import victoria
from daq.telemetry.database import Database, RejectedError, Server, UnavailableError
from daq.telemetry.messages import Origin
from daq.telemetry.outage import Outage
from daq.telemetry.set_aside import SetAside

MOST_WAITING_BYTES = 16_000_000
_WRITE_BYTES = 1_000_000
_GATHER_S = 0.1
_OVERHEAD_BYTES = 500  # what a waiting batch takes beside its lines

log = logging.getLogger(__name__)

Fate = Literal["stored", "written", "rejected"]


class Sent(NamedTuple):
    """Who to answer, and about what."""

    topic: str
    origin: Origin | None


class Batch(NamedTuple):
    sent: Sent
    body: bytes  # whole lines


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
        """A rejected write is halved until the batch at fault stands alone."""
        body = b"".join(batch.body for batch in batches)
        try:
            server = await self._write_patiently(body)
        except RejectedError as error:
            if len(batches) == 1:
                self._reject(batches[0], str(error))
            else:
                await self._write(batches[: len(batches) // 2])
                await self._write(batches[len(batches) // 2 :])
            return
        self.lines_written += body.count(b"\n")
        if server.victoria:
            self._await_saving(batches, server.victoria)
        else:
            self._tell("stored", [batch.sent for batch in batches])

    def _await_saving(self, batches: Sequence[Batch], taker: victoria.Victoria) -> None:
        written = []
        for batch in batches:
            if taker.keeps(batch.body):
                written.append(batch.sent)
            else:
                self._reject(batch, "a time is beyond VictoriaMetrics' retention period, or two days ahead")
        if self._server and self._server.victoria == taker:
            self._unsaved.append((time.monotonic(), written))
        self._tell("written", written)

    def _reject(self, batch: Batch, cause: str) -> None:
        self._set_aside.add(batch.sent.topic, batch.body, cause)
        self._tell("rejected", [batch.sent])

    async def _write_patiently(self, body: bytes) -> Server:
        """Returns the server as it was known when the write began."""
        while True:
            try:
                server = await self._identify() if self.outage.cause or not self._server else self._server
                if body:
                    await asyncio.to_thread(self._database.write, body)
            except UnavailableError as error:
                await asyncio.sleep(max(self.outage.failed(str(error)), error.retry_after_s))
            else:
                self.outage.worked()
                return server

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
