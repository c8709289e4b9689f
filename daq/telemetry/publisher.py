"""The box's side of telemetry. It only reads the journal, so no broker can delay the control loop."""

import asyncio
import contextlib
import logging
import math
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from pydantic_core import to_json

from daq.control.state import State, TelemetryState
from daq.record.journal import Journal, JournalError
from daq.telemetry.connection import Broker, BrokerError, Connection, Incoming
from daq.telemetry.delivery import Delivery, save
from daq.telemetry.health import Health
from daq.telemetry.messages import Receipt
from daq.telemetry.notices import Notices
from daq.telemetry.outage import Outage
from daq.telemetry.outbox import Outbox
from daq.telemetry.remote import Remote, Submit
from daq.telemetry.sender import Sender
from daq.telemetry.settings import MqttSettings
from daq.telemetry.topics import BoxTopics

SAVE_EVERY_S = 900.0  # spares the SD card; after a power cut, this much is sent twice
_IDLE_S = 1.5
_BRIDGE_ANSWERS_S = 2.0
_LAST_WORDS_S = 1.0
_POLL_S = 0.05
_REMIND_S = 60.0

log = logging.getLogger(__name__)


class Publisher:
    def __init__(
        self,
        settings: MqttSettings,
        folder: Path,
        box: str,
        state: Callable[[], State],
        submit: Submit | None = None,
    ) -> None:
        """Raises InputError if a secret or a certificate cannot be read."""
        # Only MQTT 5 tells that a message was refused or too large, or that a command was retained. But
        # some older brokers meet it with silence, so a box with no login speaks what every broker does.
        logs_in = settings.address.username or settings.cert_file
        self._broker = Broker(settings, mqtt5=bool(logs_in or settings.remote_leak_check))
        self._topics = BoxTopics(settings.prefix, box)
        self._folder = folder
        self._box = box
        self._state = state
        self._submit = submit if settings.remote_leak_check else None
        self._outage = Outage(f"broker {self._broker.address}")
        self._loop: asyncio.AbstractEventLoop | None = None
        self._lines_due, self._notices_due = asyncio.Event(), asyncio.Event()
        self._waking = False
        self._notices: Notices | None = None  # while connected
        self._connected_s = math.inf
        self._sender = secrets.token_hex(6)
        self._health = Health(self._outage)

    @property
    def fault(self) -> str | None:
        """Why the broker cannot be reached, if it cannot."""
        return self._outage.cause

    def health(self) -> TelemetryState:
        """Instant, and safe from any thread."""
        return self._health.state

    def wake(self) -> None:
        """Say, from any thread, that the journal has something new."""
        if (loop := self._loop) and not self._waking:
            self._waking = True
            with contextlib.suppress(RuntimeError):  # the loop has just closed
                loop.call_soon_threadsafe(self._wake)

    async def run(self) -> None:
        """Publish until cancelled, through any outage."""
        with Journal(self._folder) as self._journal:
            self._outbox = Outbox(Delivery.load(self._journal), self._sender)
            self._remote = Remote(self._journal, self._submit) if self._submit else None
            self._loop, self._waking = asyncio.get_running_loop(), False
            saving = asyncio.create_task(self._keep_saving())
            try:
                await self._stay_connected()
            finally:
                saving.cancel()
                self._loop = None
                self._save(self._outbox.delivery.snapshot(self._journal))

    async def drained(self) -> None:
        """Wait until the broker has everything and, if a bridge has ever answered, until it is stored."""
        self.wake()
        reminder = asyncio.get_running_loop().call_later(_REMIND_S, self._say_what_is_awaited)
        try:
            while not self._is_drained():  # noqa: ASYNC110 (time and the journal are part of the condition)
                await asyncio.sleep(_POLL_S)
        finally:
            reminder.cancel()

    def _say_what_is_awaited(self) -> None:
        if self._notices and self._outbox.delivery.bridged:
            log.warning(
                "still waiting for a bridge to confirm the readings: are it and its database running?"
            )

    def _is_drained(self) -> bool:
        if not self._notices or not self._notices.all_sent():
            return False
        bridge_may_answer = time.monotonic() - self._connected_s < _BRIDGE_ANSWERS_S
        return self._settled() and (self._outbox.delivery.bridged or not bridge_may_answer)

    def _settled(self) -> bool:
        return self._outbox.settled(*self._journal.extent())

    def _wake(self) -> None:
        self._waking = False
        self._lines_due.set()
        self._notices_due.set()
        if not self._notices:
            self._review()

    def _review(self) -> None:
        with contextlib.suppress(JournalError):  # publishing reports it
            self._health.review(self._outbox, *self._journal.extent())

    async def _pause_after(self, cause: str) -> None:
        pause_s = self._outage.failed(cause)
        self._review()
        await asyncio.sleep(pause_s)

    async def _stay_connected(self) -> NoReturn:
        while True:
            try:
                async with self._broker.connect(
                    self._topics.status, self._status("lost"), self._receive
                ) as link:
                    await self._publish(link)
            except (BrokerError, JournalError) as error:
                await self._pause_after(str(error))
            except Exception as error:  # a fault in telemetry must not end a run
                await self._pause_after(f"cannot publish: {error!r}")

    async def _publish(self, connection: Connection) -> NoReturn:
        topics = self._topics
        sender = Sender(self._journal, self._box, self._outbox, connection, topics.lines)
        notices = Notices(self._journal, self._outbox.delivery, self._state, connection, topics)
        try:
            await self._introduce(connection)
            self._notices = notices
            self._health.connected(connection.dialect.retains, notices.refused)
            answering = [self._remote.answer(connection, topics.reply)] if self._remote else []
            await connection.serve(self._send_lines(sender), self._send_notices(notices), *answering)
        except asyncio.CancelledError:
            await self._take_leave(connection, sender, notices)
            raise
        finally:
            self._notices = None
            self._health.disconnected()

    async def _introduce(self, connection: Connection) -> None:
        await connection.subscribe(self._topics.receipt)
        if self._remote:
            await connection.subscribe(self._topics.command)
        await connection.offer(self._topics.status, self._status("online"), retain=True)
        self._connected_s = time.monotonic()
        self._outbox.connected(self._connected_s)

    async def _take_leave(self, connection: Connection, sender: Sender, notices: Notices) -> None:
        """What does not get through in a moment waits in the journal for the next start."""
        with contextlib.suppress(BrokerError, JournalError, TimeoutError):
            async with asyncio.timeout(_LAST_WORDS_S):
                await sender.send_some()
                await notices.send_state(even_if_recent=True)
                while not self._settled():
                    if not await sender.send_some():
                        await asyncio.sleep(_POLL_S)
        with contextlib.suppress(BrokerError, TimeoutError):
            async with asyncio.timeout(2 * _LAST_WORDS_S):
                await connection.send(self._topics.status, self._status("stopped"), retain=True)
                await connection.goodbye()

    async def _send_lines(self, sender: Sender) -> NoReturn:
        while True:
            more = await sender.send_some()
            self._outage.worked()
            self._health.review(self._outbox, *sender.extent)
            if not more:
                await _next_turn(self._lines_due)

    async def _send_notices(self, notices: Notices) -> NoReturn:
        while True:
            await notices.send_news()
            await _next_turn(self._notices_due)

    async def _keep_saving(self) -> NoReturn:
        while True:
            await asyncio.sleep(SAVE_EVERY_S)
            with contextlib.suppress(JournalError):  # publishing reports it
                await asyncio.to_thread(self._save, self._outbox.delivery.snapshot(self._journal))

    def _save(self, snapshot: bytes) -> None:
        try:
            save(self._folder, snapshot)
        except OSError as error:
            log.warning(
                "%s: cannot note what was delivered, so it will be sent again: %s", self._folder, error
            )

    def _receive(self, message: Incoming) -> None:
        if message.topic == self._topics.command and self._remote:
            self._remote.receive(message)
        elif not message.retained and (receipt := Receipt.decode(message.payload)):
            if not self._outbox.is_for_us(receipt):
                return
            if receipt.rejected:
                log.warning("a bridge set aside journal entries %s: %r", receipt.rejected, receipt.cause)
            self._outbox.receive(receipt, time.monotonic())
            self._health.receive(receipt)
            if self._settled():
                self._review()
            else:
                self._lines_due.set()

    def _status(self, status: str) -> bytes:
        return to_json({"status": status, "box": self._box, "remote_leak_check": bool(self._submit)})


async def _next_turn(due: asyncio.Event) -> None:
    timer = asyncio.get_running_loop().call_later(_IDLE_S, due.set)
    try:
        await due.wait()
    finally:
        timer.cancel()
    due.clear()
