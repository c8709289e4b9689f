"""The thread that commits for the service."""

import threading

import pytest

from daq.control import events as ev
from daq.record import journal_writer
from daq.record.entry import Draft, Stamp
from daq.record.journal import Journal, JournalError


def test_a_disk_that_hangs_ends_the_wait_for_room_and_nothing_taken_is_lost(tmp_path, monkeypatch):
    for name, value in {"_MOST_WAITING": 2, "_STALL_S": 0.05, "_RETRY_S": 0.01}.items():
        monkeypatch.setattr(journal_writer, name, value)
    Journal(tmp_path, create=True).close()
    writer, freed = journal_writer.JournalWriter(tmp_path), threading.Event()
    drafts = [Draft.of_event(ev.TestEnded(), Stamp(0, 1, 0), None)] * 3
    writer.append(drafts, [freed.wait])
    with pytest.raises(JournalError, match="stopped answering"):
        writer.append(drafts)
    freed.set()
    writer.close()
    with Journal(tmp_path) as journal:
        assert journal.head().seq == 3
