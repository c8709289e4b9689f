"""The entries that a damaged journal still holds, read from its pages without SQLite's help.

SQLite finds an entry through the pages above it, so one bad page can hide thousands of good ones. Here every
page is tried by itself (https://www.sqlite.org/fileformat2.html), and the hashes say what is genuine.
"""

import json
import sqlite3
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO, Self

from daq.record.entry import Entry, Head, first_link
from daq.record.journal_file import FILE_NAME, LOG_NAME, PAGE_BYTES

_PAGE_SIZES = (PAGE_BYTES, 4096)  # the first release's journals have the second
_TABLE_LEAF = b"\x0d"
_LOG_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_MOST_ROW_BYTES = 20_000_000
_NUMBER_OR_NULL = (int, type(None))
_ENTRY_ROW = (type(None), str, int, int, int, _NUMBER_OR_NULL, str, bytes)
_CHAIN_ROW = (str, int, bytes, int, bytes, _NUMBER_OR_NULL)


@dataclass
class Stretch:
    """Entries that each follow from the one before, starting from `base`."""

    base: Head
    head: Head
    tests: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return self.head.seq - self.base.seq


class Remains:
    """Not for a process that has the journal open: closing a file gives up all its locks on it."""

    def __init__(self, folder: Path) -> None:
        self.journal_id = _id_in_delivery(folder)
        self.base = first_link(self.journal_id) if self.journal_id else Head(0, b"")
        self.last_seq = 0  # that the journal is known to have reached
        self.end_known = False
        self.extract_of: int | None = None
        self._found = sqlite3.connect("")  # a temporary file, so that memory stays flat
        self._found.execute("CREATE TABLE found (seq, kind, utc_ms, epoch, monotonic_ms, test, body, hash)")
        self._found.executemany("INSERT INTO found VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._read(folder))
        self._found.execute("CREATE INDEX by_seq ON found (seq)")
        self.stretches = self._stretches()
        self.last_seq = max([self.last_seq, *(stretch.head.seq for stretch in self.stretches)])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._found.close()

    def first_stretch(self) -> Stretch | None:
        """The one that the journal begins with, unless its first entry is lost."""
        return next((stretch for stretch in self.stretches[:1] if stretch.base == self.base), None)

    def entries(self, stretch: Stretch) -> Iterator[Entry]:
        return (entry for _, entry in self._good(stretch.base, stretch.head.seq))

    def _read(self, folder: Path) -> Iterator[Entry]:
        for seq, row in _rows(folder):
            if _is(row, _ENTRY_ROW) and seq < 2**62:
                yield Entry(seq, *row[1:])
            elif _is(row, _CHAIN_ROW):
                self.journal_id, self.base = row[0], Head(row[1], row[2])
                self.last_seq, self.extract_of, self.end_known = row[3], row[5], True

    def _stretches(self) -> list[Stretch]:
        stretches: list[Stretch] = []
        for link, entry in self._good(self.base, 2**62):
            if not stretches or stretches[-1].head != link:
                stretches.append(Stretch(link, link))
            stretches[-1].head = Head(entry.seq, entry.hash)
            if entry.test:
                stretches[-1].tests.add(entry.test)
        return stretches

    def _good(self, base: Head, last_seq: int) -> Iterator[tuple[Head, Entry]]:
        """Each entry that follows from a hash found before it. Freed pages may hold second copies."""
        rows = self._found.execute(
            "SELECT * FROM found WHERE seq > ? AND seq <= ? ORDER BY seq", (base.seq, last_seq)
        )
        links = [base]
        for seq, same_seq in groupby(map(Entry._make, rows), lambda entry: entry.seq):
            copies = list(same_seq)
            pairs = ((link, entry) for link in links if link.seq == seq - 1 for entry in copies)
            if good := next(((link, entry) for link, entry in pairs if entry.follows(link)), None):
                yield good
            links = [Head(entry.seq, entry.hash) for entry in ([good[1]] if good else copies)]


def _is(row: list[Any], shape: tuple[Any, ...]) -> bool:
    return len(row) == len(shape) and all(map(isinstance, row, shape))


def _id_in_delivery(folder: Path) -> str:
    """Telemetry's file names the journal too, should the journal's own record of that be lost."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return str(json.loads((folder / "delivery.json").read_bytes())["journal"])
    return ""


def _rows(folder: Path) -> Iterator[tuple[int, list[Any]]]:
    """The number and values of every row of every table that can be made out."""
    with ExitStack() as files:
        main, log = (
            files.enter_context(path.open("rb", buffering=0)) if path.is_file() else None
            for path in (folder / FILE_NAME, folder / LOG_NAME)
        )
        header = _read_at(main, 0, 18)
        stated = int.from_bytes(header[16:]) if header.startswith(b"SQLite format 3") else 0
        for size in [stated] if stated in (512 << shift for shift in range(7)) else _PAGE_SIZES:
            newer = _pages_in_log(log, size)

            def page(number: int, size: int = size, newer: dict[int, int] = newer) -> bytes:
                file, at = (log, newer[number]) if number in newer else (main, (number - 1) * size)
                return _read_at(file, at, size).ljust(size, b"\0")

            in_file = main.seek(0, 2) // size + 1 if main else 0
            for number in (*range(2, in_file + 1), *(later for later in newer if later > in_file)):
                yield from _rows_on(page(number), page)


def _read_at(file: BinaryIO | None, offset: int, size: int) -> bytes:
    with suppress(OSError):  # a worn card fails on some blocks only
        if file:
            file.seek(offset)
            return file.read(size)
    return b""


def _pages_in_log(log: BinaryIO | None, size: int) -> dict[int, int]:
    """Where the log has the last committed copy of each page. Frames of its earlier rounds differ in salt."""
    header = _read_at(log, 0, _LOG_HEADER_BYTES)
    if not log or int.from_bytes(header[8:12]) != size:
        return {}
    committed: dict[int, int] = {}
    pending: dict[int, int] = {}
    for at in range(_LOG_HEADER_BYTES, log.seek(0, 2), _FRAME_HEADER_BYTES + size):
        frame = _read_at(log, at, _FRAME_HEADER_BYTES)
        if frame[8:16] == header[16:24]:
            pending[int.from_bytes(frame[:4])] = at + _FRAME_HEADER_BYTES
            if any(frame[4:8]):
                committed |= pending
                pending.clear()
    return committed


def _rows_on(leaf: bytes, page: Callable[[int], bytes]) -> Iterator[tuple[int, list[Any]]]:
    cells = int.from_bytes(leaf[3:5])
    if not leaf.startswith(_TABLE_LEAF) or 8 + 2 * cells > len(leaf):
        return
    for start in struct.unpack_from(f">{cells}H", leaf, 8):
        with suppress(IndexError, ValueError):
            length, at = _varint(leaf, start)
            row_number, at = _varint(leaf, at)
            yield row_number, _values(_payload(leaf, at, length, page))


def _payload(leaf: bytes, at: int, length: int, page: Callable[[int], bytes]) -> bytes:
    """A long row goes on in a chain of pages, each of which begins with the number of the next."""
    most, least = len(leaf) - 35, (len(leaf) - 12) * 32 // 255 - 23
    if length <= most:
        return leaf[at : at + length]
    local = least + (length - least) % (len(leaf) - 4)
    end = at + (local if local <= most else least)
    payload, following = bytearray(leaf[at:end]), int.from_bytes(leaf[end : end + 4])
    while following and len(payload) < length <= _MOST_ROW_BYTES:
        more = page(following)
        payload += more[4:]
        following = int.from_bytes(more[:4])
    return bytes(payload[:length])


def _values(record: bytes) -> list[Any]:
    start, at = _varint(record, 0)
    header = record[:start]
    values: list[Any] = []
    while at < len(header):
        kind, at = _varint(header, at)
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_BYTES.get(kind, 0)
        raw, start = record[start : start + size], start + size
        if kind >= 12:
            values.append(raw.decode(errors="replace") if kind % 2 else raw)
        else:
            values.append(int.from_bytes(raw, signed=True) if size else {8: 0, 9: 1}.get(kind))
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The value, and where the next thing starts. No number in a journal needs the ninth byte."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError("too long for a number of ours")
