"""The journal's file: begun once, opened wherever it lies, and checkpointed with no writer at work."""

import os
import sqlite3
import uuid
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

FILE_NAME = "journal.sqlite"
LOG_NAME = f"{FILE_NAME}-wal"
# A commit writes each page that it touches in full, so the smallest page wears the card least.
PAGE_BYTES = 512
_WAIT_S = 10
# A small cache, since entries are read in order and the service has four connections.
_SETTINGS = "PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 0; PRAGMA cache_size = -128"
_WRITE_PROTECTED = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY)
_LEFT_BY_A_JOURNAL = ("sheets/test-*-run-*.csv", "delivery.json", LOG_NAME)


def sign_of_loss(folder: Path) -> str | None:
    """What shows that the folder had a journal, and has lost all of it.

    Ask before SQLite opens the file: it takes an empty one for a new database, and deletes its log.
    """
    if (path := folder / FILE_NAME).is_file():
        return None if path.stat().st_size else "the file is empty"
    left = next((found for pattern in _LEFT_BY_A_JOURNAL for found in sorted(folder.glob(pattern))), None)
    return f"the file is gone, though {left.relative_to(folder)} is still there" if left else None


def begin(path: Path, fill: Callable[[sqlite3.Connection], None]) -> None:
    """The file takes its name only when it is whole, so an empty one always means a loss."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        with closing(sqlite3.connect(draft, isolation_level=None)) as db:
            db.executescript(f"PRAGMA page_size = {PAGE_BYTES}; PRAGMA synchronous = FULL; BEGIN")
            fill(db)
            db.commit()
            db.execute("PRAGMA journal_mode = WAL").fetchall()
        try:
            os.link(draft, path)  # unlike a rename, this never replaces what another process has just begun
        except OSError:
            if not path.exists():  # FAT has no links
                draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)


def connect(path: Path) -> sqlite3.Connection:
    """Where SQLite cannot make its index file beside the journal, the connection only reads."""
    try:
        return _connected(str(path))
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF not in _WRITE_PROTECTED:
            raise
    uri = (whole := path.resolve()).as_uri()
    if whole.drive.startswith("\\\\"):  # a Windows share, whose server SQLite takes only as part of the path
        uri = uri.replace("file://", "file:////", 1)
    if not path.with_name(LOG_NAME).exists():
        return _connected(f"{uri}?immutable=1", uri=True)
    # An immutable file is read without its log, which holds the newest entries. In exclusive mode SQLite
    # indexes the log in memory; the lock that this needs cannot be had on such media, nor is it of use.
    unlocked = "win32-none" if os.name == "nt" else "unix-none"
    return _connected(f"{uri}?mode=ro&vfs={unlocked}", "PRAGMA locking_mode = EXCLUSIVE", uri=True)


def checkpoint(db: sqlite3.Connection, path: Path) -> None:
    """Move the log into the file, while a second connection keeps every writer out.

    Before 3.51.3, SQLite can lose a commit that restarts the log while another connection begins a
    checkpoint (the "WAL-reset bug"). Its automatic checkpoints take no write lock, so they are off. So are
    its modes that do take one: they wait for readers, and go on without the lock if it is busy. The
    checkpoint at the last close is safe, since it has the file to itself.
    """
    with suppress(sqlite3.Error), closing(sqlite3.connect(path, timeout=_WAIT_S)) as guard:
        guard.execute("BEGIN IMMEDIATE")
        db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()  # after a failure the log still holds it all


def _connected(name: str, first: str = "", *, uri: bool = False) -> sqlite3.Connection:
    db = sqlite3.connect(name, isolation_level=None, timeout=_WAIT_S, check_same_thread=False, uri=uri)
    try:
        db.executescript(f"{first}; {_SETTINGS}")
    except BaseException:
        db.close()
        raise
    return db
