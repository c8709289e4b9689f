import hashlib
import sqlite3
from contextlib import closing

import pytest

from daq.record.entry import Draft, Head, chained
from daq.record.journal import Journal, JournalError
from daq.record.verify import check_recent, verify_folder
from tests.support.machine import meterbox


def tamper(folder, script):
    with closing(sqlite3.connect(folder / "journal.sqlite")) as db:
        db.executescript("DROP TRIGGER entry_never_changes; DROP TRIGGER entry_stays;" + script)


def head_of(folder):
    with Journal(folder) as journal:
        return journal.head()


@pytest.mark.parametrize(
    ("script", "kind", "seq"),
    [
        ("UPDATE entry SET body = body || ' ' WHERE seq IN (300, 400)", "altered", 300),
        ("UPDATE entry SET utc_ms = utc_ms + 1 WHERE seq = 300", "altered", 300),
        ("UPDATE entry SET test = NULL WHERE seq = 300", "altered", 300),
        ("UPDATE entry SET hash = 'text' WHERE seq = 300", "altered", 300),
        ("DELETE FROM entry WHERE seq = 300", "missing", 300),
        ("DELETE FROM entry WHERE seq < 300", "missing", 1),
        ("DELETE FROM entry WHERE seq >= 300", "missing", 300),
        (
            "UPDATE chain SET base_seq = 9, base_hash = (SELECT hash FROM entry WHERE seq = 9);"
            "DELETE FROM entry WHERE seq <= 9",
            "missing",
            1,
        ),
        (
            "UPDATE entry SET seq = -1 WHERE seq = 300; UPDATE entry SET seq = 300 WHERE seq = 310;"
            "UPDATE entry SET seq = 310 WHERE seq = -1",
            "reordered",
            300,
        ),
    ],
)
def test_the_first_flaw_is_named(data, script, kind, seq):
    tamper(data, script)
    flaw = verify_folder(data).flaw
    assert (flaw.kind, flaw.seq) == (kind, seq)


def test_the_check_at_the_start_names_a_recent_entry_that_is_missing(data):
    seq = head_of(data).seq - 50
    tamper(data, f"DELETE FROM entry WHERE seq = {seq}")
    with Journal(data) as journal, pytest.raises(JournalError, match=f"entry {seq} is missing"):
        check_recent(journal)


def test_the_command_exits_0_if_whole_1_if_not_and_2_with_no_journal(data, tmp_path):
    whole = meterbox("verify", data)
    assert (whole.returncode, str(head_of(data)) in whole.stdout) == (0, True)
    tamper(data, "DELETE FROM entry WHERE seq = 77")
    flawed = meterbox("verify", data)
    assert (flawed.returncode, "entry 77 is missing" in flawed.stdout) == (1, True)
    assert meterbox("verify", tmp_path / "nowhere").returncode == 2


def test_a_chain_forged_anew_is_caught_only_by_a_printed_head(data):
    printed = head_of(data)
    assert not verify_folder(data, printed).flaw
    with Journal(data) as journal:
        entries = list(journal.entries())
    tamper(data, "DELETE FROM entry; UPDATE chain SET head_seq = 0, head_hash = base_hash")
    with Journal(data) as journal:
        journal.append([Draft(*entry[1:-1])._replace(utc_ms=entry.utc_ms + 1) for entry in entries])
    assert not verify_folder(data).flaw
    assert verify_folder(data, printed).flaw.kind == "altered"


@pytest.mark.parametrize("sql", ["UPDATE entry SET body = '{}'", "DELETE FROM entry WHERE seq = 5"])
def test_entries_cannot_be_changed_by_accident(data, sql):
    with Journal(data) as journal, pytest.raises(JournalError, match="append-only"):
        journal.query(sql)


def test_a_newer_format_is_refused(data):
    tamper(data, "PRAGMA user_version = 2")
    with pytest.raises(JournalError, match="newer Meterbox"):
        Journal(data)


def test_the_hash_is_the_documented_one():
    entry = chained(Head(6, b"\x01" * 32), Draft("note", 1000, 2, 30, None, '{"text":"é"}'))
    assert (
        entry.hash == hashlib.sha256(b"\x01" * 32 + '7\nnote\n1000\n2\n30\n\n{"text":"é"}'.encode()).digest()
    )
