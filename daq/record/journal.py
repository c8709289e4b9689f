"""The journal: an append-only, hash-chained SQLite file in the data folder."""

import sqlite3
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from daq.methods.basics.errors import InputError
from daq.record import journal_file
from daq.record.entry import READING, Draft, Entry, Head, chained, first_link

FILE_NAME = journal_file.FILE_NAME
FORMAT_VERSION = 1
APPLICATION_ID = 0x4D747242  # "MtrB"
_PAGE_ENTRIES = 2000
_LAST = 2**62
_CHECKPOINT_ENTRIES = 1000
# The head is noted with every event, but among readings only this often: it would cost each tick a page.
_HEAD_ENTRIES = 60
_ENDS = """SELECT base_seq, head_seq, head_hash, kind, seq, hash
    FROM chain LEFT JOIN entry ON seq = (SELECT max(seq) FROM entry)"""
_ADVICE = "Keep this folder, and start with a new one. `meterbox salvage` copies what is good"
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)

_SCHEMA = (
    """CREATE TABLE entry (
        seq INTEGER PRIMARY KEY, kind TEXT NOT NULL, utc_ms INTEGER NOT NULL, epoch INTEGER NOT NULL,
        monotonic_ms INTEGER NOT NULL, test INTEGER, body TEXT NOT NULL, hash BLOB NOT NULL)""",
    # Readings stay out of the indexes, so that a tick writes as few pages as it can.
    "CREATE INDEX event_by_test ON entry (test, seq) WHERE kind != 'reading'",
    "CREATE INDEX event_by_kind ON entry (kind, seq) WHERE kind != 'reading'",
    # The base is the link before the oldest entry kept. The head shows a missing tail.
    """CREATE TABLE chain (
        journal_id TEXT NOT NULL, base_seq INTEGER NOT NULL, base_hash BLOB NOT NULL,
        head_seq INTEGER NOT NULL, head_hash BLOB NOT NULL, extract_of INTEGER)""",
    """CREATE TRIGGER entry_never_changes BEFORE UPDATE ON entry
        BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END""",
    """CREATE TRIGGER entry_stays BEFORE DELETE ON entry WHEN old.seq > (SELECT base_seq FROM chain)
        BEGIN SELECT RAISE(ABORT, 'the journal is append-only'); END""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


class JournalError(InputError):
    """The journal cannot be read or written. It is left as it was found."""


class DamagedJournalError(JournalError):
    """The file is there, but is not a journal that can be read."""

    def with_advice(self) -> "DamagedJournalError":
        return DamagedJournalError(f"{self}. {_ADVICE}")


class Journal:
    """One connection, for one thread at a time. Several may read and append at once, in any process."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder = folder
        self.path = folder / FILE_NAME
        self._checkpoint_due = False
        if sign := journal_file.sign_of_loss(folder):
            raise DamagedJournalError(f"{self.path}: damaged: {sign}")
        with self._reporting():
            if not self.path.is_file():
                if folder.suffix.lower() == ".zip" and folder.is_file():
                    raise JournalError(f"{folder}: give the folder that `meterbox open` unpacks it into")
                if not create:
                    raise JournalError(f"{folder}: no {FILE_NAME} here: give the service's data folder")
                folder.mkdir(parents=True, exist_ok=True)
                journal_file.begin(self.path, _lay_out)
            self._db = journal_file.connect(self.path)
        try:
            self.id = self._identify()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def head(self) -> Head:
        return self._ends()[1]

    def base(self) -> Head:
        return Head(*self.query("SELECT base_seq, base_hash FROM chain")[0])

    def extent(self) -> tuple[int, int]:
        """The numbers of the base and the head, in one read."""
        base_seq, head = self._ends()
        return base_seq, head.seq

    def extract_of(self) -> int | None:
        """The test's number, if this is the backup of one test."""
        test: int | None = self.query("SELECT extract_of FROM chain")[0][0]
        return test

    def entries(self, after: int = 0, through: int = _LAST) -> Iterator[Entry]:
        """Entries in order, fetched a page at a time, so that memory stays flat and no lock is held."""
        while page := self.page(after, _PAGE_ENTRIES, through):
            yield from page
            after = page[-1].seq

    def page(self, after: int, limit: int, through: int = _LAST) -> list[Entry]:
        return self._select("seq > ? AND seq <= ? ORDER BY seq LIMIT ?", after, through, limit)

    def events(self, *kinds: str, after: int = 0) -> list[Entry]:
        marks = ",".join("?" * len(kinds))
        where = f"kind != 'reading' AND kind IN ({marks}) AND seq > ? ORDER BY seq"
        return self._select(where, *kinds, after, index="event_by_kind")

    def events_of_test(self, number: int) -> list[Entry]:
        where = "kind != 'reading' AND test = ? ORDER BY seq"
        return self._select(where, number, index="event_by_test") if abs(number) < _LAST else []

    def last_events(self, kind: str, count: int) -> list[Entry]:
        where = "kind != 'reading' AND kind = ? ORDER BY seq DESC LIMIT ?"
        return self._select(where, kind, count, index="event_by_kind")[::-1]

    def last_event(self, kind: str) -> Entry | None:
        return next(iter(self.last_events(kind, 1)), None)

    def last_reading(self) -> Entry | None:
        return next(iter(self._select("kind = 'reading' ORDER BY seq DESC LIMIT 1")), None)

    def append(self, drafts: Sequence[Draft]) -> Head:
        """Add entries, all or none. They are on the disk when this returns."""
        with self.transaction():
            before = head = self.head()
            entries = []
            for draft in drafts:
                entries.append(entry := chained(head, draft))
                head = Head(entry.seq, entry.hash)
            self.insert(entries)
            if _passes(before, head, _HEAD_ENTRIES) or any(draft.kind != READING for draft in drafts):
                self._db.execute("UPDATE chain SET head_seq = ?, head_hash = ?", head)
            self._checkpoint_due |= _passes(before, head, _CHECKPOINT_ENTRIES)
        return head

    def insert(self, entries: Iterable[Entry]) -> None:
        """Entries that are already chained. Call it inside a transaction, and move the head with them."""
        self._db.executemany("INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?, ?, ?)", entries)

    @contextmanager
    def transaction(self, *, keep: bool = True) -> Iterator[None]:
        """Keep other writers out, so that what is read inside still holds when it is appended to.

        Without `keep`, what was appended is taken back at the end. The outermost transaction decides.
        """
        if self._db.in_transaction:
            yield
            return
        with self._reporting():
            self._db.execute("BEGIN IMMEDIATE")
            try:
                yield
                if keep:
                    self._db.commit()
            finally:
                self._db.rollback()
        if self._checkpoint_due:
            self._checkpoint_due = False
            journal_file.checkpoint(self._db, self.path)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Every read inside sees the journal as it was at the first, while writers go on."""
        self.query("BEGIN")
        try:
            yield
        finally:
            self._db.rollback()

    def query(self, sql: str, *parameters: object) -> list[sqlite3.Row]:
        try:
            return self._db.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def _ends(self) -> tuple[int, Head]:
        base_seq, noted_seq, noted_hash, kind, seq, last_hash = self.query(_ENDS)[0]
        if kind == READING and noted_seq < seq < noted_seq + _HEAD_ENTRIES:
            return base_seq, Head(seq, last_hash)
        return base_seq, Head(noted_seq, noted_hash)

    def _select(self, where: str, *parameters: object, index: str | None = None) -> list[Entry]:
        table = f"entry INDEXED BY {index}" if index else "entry"
        return [Entry(*row) for row in self.query(f"SELECT * FROM {table} WHERE {where}", *parameters)]

    def _identify(self) -> str:
        if self.query("PRAGMA application_id")[0][0] != APPLICATION_ID:
            raise DamagedJournalError(f"{self.path}: not a Meterbox journal")
        if (version := self.query("PRAGMA user_version")[0][0]) > FORMAT_VERSION:
            raise JournalError(f"{self.path}: format {version} needs a newer Meterbox")
        if len(rows := self.query("SELECT journal_id FROM chain")) != 1:
            raise DamagedJournalError(f"{self.path}: damaged: the record of its chain is missing")
        return str(rows[0][0])

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._failure(error) from error

    def _failure(self, error: sqlite3.Error) -> JournalError:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code == sqlite3.SQLITE_READONLY:
            return JournalError(f"{self.path}: write-protected: copy its folder to where you can write")
        if code in _DAMAGE:
            return DamagedJournalError(f"{self.path}: damaged: {error}")
        return JournalError(f"{self.path}: {error}")


def _lay_out(db: sqlite3.Connection) -> None:
    for statement in _SCHEMA:
        db.execute(statement)
    link = first_link(journal_id := str(uuid.uuid4()))
    db.execute("INSERT INTO chain VALUES (?, ?, ?, ?, ?, NULL)", (journal_id, *link, *link))


def _passes(before: Head, after: Head, every: int) -> bool:
    return after.seq // every > before.seq // every
