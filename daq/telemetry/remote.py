"""Leak checks asked for over MQTT. A command moves hardware once, and only while it is still wanted."""

import asyncio
import contextlib
import json
from collections.abc import Callable
from concurrent.futures import Future
from datetime import UTC, datetime, timedelta
from typing import Literal, NoReturn

from pydantic import AwareDatetime, ValidationError
from pydantic_core import to_json

from daq.control.commands import CheckLeak, Command, Name, RefusedError, Reply
from daq.record.entry import Entry
from daq.record.journal import Journal
from daq.telemetry.connection import Connection, Incoming
from daq.telemetry.points import is_sound

SENDER = "mqtt"  # as the journal names whoever sent the command
# A box whose clock is far behind would otherwise take any old command for a fresh one.
LONGEST_LIFE = timedelta(minutes=10)
_MOST_BYTES = 2000
_MOST_WAITING = 16

Submit = Callable[[Command, str], Future[Reply]]


class _Request(CheckLeak):
    id: Name
    command: Literal["leak_check"]
    expires: AwareDatetime


class Remote:
    def __init__(self, journal: Journal, submit: Submit) -> None:
        self._journal = journal
        self._submit = submit
        self._waiting: asyncio.Queue[Incoming] = asyncio.Queue(_MOST_WAITING)
        self._unrecorded: set[str] = set()  # submitted, but perhaps not yet in the journal

    def receive(self, message: Incoming) -> None:
        with contextlib.suppress(asyncio.QueueFull):
            self._waiting.put_nowait(message)

    async def answer(self, connection: Connection, topic: str) -> NoReturn:
        while True:
            message = await self._waiting.get()
            try:
                reply = await self._obey(_fresh_request(message, connection))
            except RefusedError as refusal:
                reply = _reply(_id_in(message), "refused", str(refusal))
            await connection.offer(topic, reply)

    async def _obey(self, request: _Request) -> bytes:
        if request.id in self._unrecorded or _commands_with_id(self._journal, request.id):
            check = _check_with_id(self._journal, request.id)
            return verdict(check) if check else _reply(request.id, "repeated", "this id has been used before")
        self._unrecorded.add(request.id)
        command = CheckLeak(**request.model_dump(exclude={"expires"}))
        reply = await asyncio.shield(asyncio.wrap_future(self._submit(command, SENDER)))
        if _commands_with_id(self._journal, request.id):
            self._unrecorded.discard(request.id)
        return _reply(request.id, "accepted" if reply.accepted else "refused", reply.message)


def sent_by_mqtt(journal: Journal, command_id: str) -> bool:
    return SENDER in _commands_with_id(journal, command_id)


def verdict(check: Entry) -> bytes:
    data = check.data()
    return to_json({"id": data["command_id"], "status": "done", "message": data["message"], "check": data})


def _reply(command_id: str | None, status: str, message: str) -> bytes:
    return json.dumps({"id": command_id, "status": status, "message": message}).encode()


def _fresh_request(message: Incoming, connection: Connection) -> _Request:
    if not connection.mqtt5:
        raise RefusedError("commands need an MQTT 5 broker: an older one hides that a message was retained")
    if message.retained:
        raise RefusedError("a retained command is never obeyed")
    request = _parse(message.payload)
    now = datetime.now(UTC)
    clock = f"the box's clock reads {now:%Y-%m-%dT%H:%M:%SZ}"
    if request.expires <= now:
        raise RefusedError(f"the command has expired: {clock}")
    if request.expires > now + LONGEST_LIFE:
        raise RefusedError(f"expires: more than {LONGEST_LIFE.seconds // 60} minutes ahead: {clock}")
    return request


def _parse(payload: bytes) -> _Request:
    if len(payload) > _MOST_BYTES:
        raise RefusedError(f"longer than {_MOST_BYTES} bytes")
    try:
        return _Request.model_validate_json(payload, strict=True)
    except ValidationError as error:
        causes = (": ".join([*map(str, item["loc"]), item["msg"]]) for item in error.errors())
        raise RefusedError("; ".join(causes)) from None


def _id_in(message: Incoming) -> str | None:
    """The id of a command that may be wrong in other ways, so that its sender knows the refusal."""
    try:
        command_id = json.loads(message.payload[:_MOST_BYTES])["id"]
    except (ValueError, LookupError, TypeError, RecursionError):
        return None
    return command_id if isinstance(command_id, str) else None


def _commands_with_id(journal: Journal, command_id: str) -> list[str]:
    """Who sent each. Damaged entries are passed over, as they would fail the whole query."""
    sql = """SELECT json_extract(body, '$.by') FROM entry WHERE kind != 'reading' AND kind = 'command'
        AND CASE WHEN json_valid(body) THEN json_extract(body, '$.command.id') END = ?"""
    return [row[0] for row in journal.query(sql, command_id)]


def _check_with_id(journal: Journal, command_id: str) -> Entry | None:
    checks = filter(is_sound, reversed(journal.events("check")))
    return next((entry for entry in checks if entry.data().get("command_id") == command_id), None)
