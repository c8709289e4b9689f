"""Appends to the journal from a thread of its own, so that a slow card never delays the valve."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from daq.record.entry import Draft
from daq.record.journal import Journal, JournalError

_RETRY_S = 1.0
_STALL_S = 20.0
_LEAST_GAP_S = 0.15  # under any tick, so it gathers only entries that come faster than real time
_MOST_WAITING = 20_000  # hours of readings, in about 15 MB

log = logging.getLogger(__name__)
Callback = Callable[[], None]


class JournalWriter:
    """Commits whatever is waiting, as one transaction, soon after the last commit is done.

    While the disk refuses, `fault` says why, and entries wait in memory for it to recover.
    """

    def __init__(self, folder: Path) -> None:
        self._fault: str | None = None
        self._busy_since_s: float | None = None
        self._journal = Journal(folder)
        self._changed = threading.Condition()
        self._waiting: list[Draft] = []
        self._callbacks: list[Callback] = []
        self._closing = False
        self._hurry = threading.Event()
        self._thread = threading.Thread(target=self._work, name="journal", daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str | None:
        since_s = self._busy_since_s
        stalled = since_s is not None and time.monotonic() - since_s > _STALL_S
        return self._fault or ("the disk has stopped answering" if stalled else None)

    def append(self, drafts: Sequence[Draft], when_stored: Sequence[Callback] = ()) -> None:
        with self._changed:
            while len(self._waiting) > _MOST_WAITING:
                if fault := self.fault:
                    raise JournalError(fault)
                self._changed.wait(_RETRY_S)  # a disk that hangs wakes no one
            self._waiting += drafts
            self._callbacks += when_stored
            self._changed.notify_all()

    def flush(self) -> None:
        """Wait until all that was appended is on the disk, and its callbacks have run."""
        self._hurry.set()
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self._fault)
            if self._waiting:
                raise JournalError(self.fault)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._hurry.set()
        self._thread.join()
        self._journal.close()
        if self._waiting:
            raise JournalError(f"{self.fault}: the last {len(self._waiting)} entries could not be stored")

    def _work(self) -> None:
        next_s = 0.0
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing)
            self._hurry.wait(next_s - time.monotonic())  # in real time that has passed, and costs no wake-up
            self._hurry.clear()
            with self._changed:
                drafts, callbacks, closing = self._waiting[:], self._callbacks[:], self._closing
            if drafts:
                self._busy_since_s = time.monotonic()
                self._store(drafts, callbacks)
                self._busy_since_s = None
            if closing:
                return
            next_s = time.monotonic() + _LEAST_GAP_S

    def _store(self, drafts: list[Draft], callbacks: list[Callback]) -> None:
        try:
            self._journal.append(drafts)
        except Exception as error:  # whatever it is, the service must hear of it
            with self._changed:
                self._fault = str(error)
                self._changed.notify_all()
                self._changed.wait_for(lambda: self._closing, _RETRY_S)
            return
        for callback in dict.fromkeys(callbacks):
            try:
                callback()
            except Exception:  # a listener's failure must not stop the record
                log.exception("after storing in the journal")
        with self._changed:
            self._fault = None
            del self._waiting[: len(drafts)], self._callbacks[: len(callbacks)]
            self._changed.notify_all()
