"""One entry of the journal, and the hash that chains it to those before."""

import hashlib
import json
import time
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from daq.control.events import Event
from daq.control.reading import LoggedReading

READING = "reading"
_USUAL_SOURCE = "assumed"  # not stored: each byte of a reading is written to the card every second


class Stamp(NamedTuple):
    """When an entry was made. UTC is only a label, and may jump between epochs; within one it only rises."""

    utc_ms: int
    epoch: int = 0  # rises at each start of the service and each step of the clock; 0 outside the service
    monotonic_ms: int = 0

    @classmethod
    def now(cls) -> "Stamp":
        """For an entry that is made outside the service."""
        return cls(time.time_ns() // 1_000_000)


class Draft(NamedTuple):
    """An entry that has no place in the chain yet."""

    kind: str
    utc_ms: int
    epoch: int
    monotonic_ms: int
    test: int | None
    body: str  # JSON

    @classmethod
    def of_event(cls, event: Event, stamp: Stamp, test: int | None) -> "Draft":
        return cls(event.kind, *stamp, test, event.model_dump_json())

    @classmethod
    def of_reading(cls, reading: LoggedReading, stamp: Stamp, test: int | None) -> "Draft":
        if reading.get("moisture_source") == _USUAL_SOURCE:
            reading = reading.copy()
            del reading["moisture_source"]
        return cls(READING, *stamp, test, _encode(reading))


class Entry(NamedTuple):
    seq: int
    kind: str
    utc_ms: int
    epoch: int
    monotonic_ms: int
    test: int | None
    body: str  # JSON
    hash: bytes

    def event(self) -> Event:
        return _events().validate_json(self.body)

    def reading(self) -> LoggedReading:
        reading: LoggedReading = json.loads(self.body)
        if "moisture_used_pct" in reading["values"]:
            reading.setdefault("moisture_source", _USUAL_SOURCE)
        return reading

    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = json.loads(self.body)
        return data

    def follows(self, link: "Head") -> bool:
        """Whether its hash is that of the entry after `link`, wherever it now stands."""
        return chained(link, Draft(*self[1:-1])).hash == self.hash


class Head(NamedTuple):
    """The end of the chain, which vouches for everything before it."""

    seq: int
    hash: bytes

    def __str__(self) -> str:
        return f"{self.seq}:{self.hash.hex()}"


def first_link(journal_id: str) -> Head:
    return Head(0, hashlib.sha256(journal_id.encode()).digest())


def chained(previous: Head, draft: Draft) -> Entry:
    """The draft as the entry after `previous`. docs/office/journal.md gives the recipe."""
    seq = previous.seq + 1
    test = "" if draft.test is None else draft.test
    text = f"{seq}\n{draft.kind}\n{draft.utc_ms}\n{draft.epoch}\n{draft.monotonic_ms}\n{test}\n{draft.body}"
    return Entry(seq, *draft, hashlib.sha256(previous.hash + text.encode()).digest())


_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode


@cache
def _events() -> TypeAdapter[Event]:
    return TypeAdapter(Event)
