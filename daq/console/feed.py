"""The live state as server-sent events. Each state is serialized once, however many are watching."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator, Awaitable, Callable

from pydantic import TypeAdapter

from daq.control.state import State
from daq.record.journal import JournalError

MOST_STREAMS = 48
_SHORTEST_GAP_S = 0.2  # a box that ticks faster than this is shown at this pace
_STATE = TypeAdapter(State)


class Feed:
    """A slow viewer skips to the newest state: nothing is queued for it."""

    def __init__(self, state: Callable[[], State], revision: Callable[[], Awaitable[int]]) -> None:
        self.viewers = 0
        self._state = state
        self._read_revision = revision
        self._revision = 0
        self._serialized: tuple[State, bytes] | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._ticked = asyncio.Event()
        self._published = asyncio.Event()
        self._closed = False

    def state_json(self) -> bytes:
        state = self._state()
        if not self._serialized or self._serialized[0] is not state:
            self._serialized = state, _STATE.dump_json(state)
        return self._serialized[1]

    def on_tick(self, _: State) -> None:
        """Called on the control thread. With no viewer it costs nothing."""
        if self.viewers and self._loop and not self._ticked.is_set():
            with contextlib.suppress(RuntimeError):  # the loop has just closed
                self._loop.call_soon_threadsafe(self._ticked.set)

    async def run(self) -> None:
        self._loop = asyncio.get_running_loop()
        await asyncio.gather(self._publish_states(), self._watch_journal())

    def close(self) -> None:
        self._closed = True
        self._publish()

    async def stream(self) -> AsyncGenerator[bytes]:
        revision = None
        while not self._closed:
            published = self._published
            message = b"event: state\ndata: %b\n\n" % self.state_json()
            if revision != self._revision:
                revision = self._revision
                message += b"event: journal\ndata: %d\n\n" % revision
            yield message
            await published.wait()

    async def _publish_states(self) -> None:
        while True:
            await self._ticked.wait()
            self._ticked.clear()  # now, so that a tick during the gap is shown at its end
            self._publish()
            await asyncio.sleep(_SHORTEST_GAP_S)

    async def _watch_journal(self) -> None:
        """A task apart, so that a slow disk never holds up the live values."""
        while True:
            await self._published.wait()
            with contextlib.suppress(JournalError):  # the service raises the alarm for that
                self._revision = await self._read_revision()

    def _publish(self) -> None:
        published, self._published = self._published, asyncio.Event()
        published.set()
