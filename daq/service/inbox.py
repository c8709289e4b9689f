"""Commands on their way from other threads to the control step."""

import threading
from collections import OrderedDict, deque
from collections.abc import Iterable
from concurrent.futures import Future
from typing import NamedTuple

from daq.control.commands import Acknowledge, Command, Note, Reply, Stop, TypeValue

_MOST_WAITING = 32
_IDS_KEPT = 1000


class Request(NamedTuple):
    command: Command
    by: str
    reply: Future[Reply]


class Inbox:
    def __init__(self, obeyed_ids: Iterable[str]) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[Request] = deque()
        self._by_id = OrderedDict((id_, _answered(Reply(True))) for id_ in obeyed_ids)
        self._closed = False

    def submit(self, command: Command, by: str) -> Future[Reply]:
        with self._lock:
            if command.id and command.id in self._by_id:
                return self._by_id[command.id]
            if isinstance(command, Stop):
                self._refuse_waiting("A stop overtook this command.")
            if self._closed or len(self._waiting) >= _MOST_WAITING:
                return _answered(
                    Reply(False, "The service is stopping." if self._closed else "The box is busy.")
                )
            request = Request(command, by, Future())
            request.reply.set_running_or_notify_cancel()  # a sender who hangs up cannot cancel it
            self._waiting.append(request)
            if command.id:
                self._by_id[command.id] = request.reply
                if len(self._by_id) > _IDS_KEPT:
                    self._by_id.popitem(last=False)
            return request.reply

    def take(self) -> list[Request]:
        """At most one command that moves the sequence, so that each has its effect before the next."""
        taken: list[Request] = []
        with self._lock:
            while self._waiting and (
                not taken or isinstance(taken[-1].command, Note | Acknowledge | TypeValue)
            ):
                taken.append(self._waiting.popleft())
        return taken

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._refuse_waiting("The service is stopping.")

    def _refuse_waiting(self, message: str) -> None:
        while self._waiting:
            self._waiting.popleft().reply.set_result(Reply(False, message))


def _answered(reply: Reply) -> Future[Reply]:
    future: Future[Reply] = Future()
    future.set_result(reply)
    return future
