"""Copies of the journal, whole or of one test, that verify and report like the original."""

import secrets
import shutil
from itertools import islice
from pathlib import Path

from daq.methods.basics.errors import InputError
from daq.record.entry import Head
from daq.record.exports import export_sheet
from daq.record.history import calibrations, first_seq_of, list_tests, load_test, source_tests
from daq.record.journal import Journal
from daq.record.verify import Verdict, verify

_PAGE_ENTRIES = 5000


def back_up(folder: Path, target: Path, test: int | None = None) -> Verdict:
    """Safe while the service runs. The copy appears only once it has been verified."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target}: already exists and is not an empty folder; a backup never overwrites")
    # An empty folder is filled, not replaced: it may be a link, the root of a disk, or the working folder.
    is_new = not target.exists()
    unfinished = (target.parent if is_new else target) / f".partial-{secrets.token_hex(4)}"
    with Journal(folder) as journal, journal.snapshot():
        base, last_seq = (journal.base(), journal.head().seq) if test is None else stretch_of(journal, test)
        unfinished.mkdir(parents=True)
        try:
            verdict = _copy(journal, unfinished, base, last_seq, test)
            if is_new:
                unfinished.rename(target)
            else:
                for path in list(unfinished.iterdir()):
                    path.rename(target / path.name)
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)
    return verdict


def stretch_of(journal: Journal, test: int) -> tuple[Head, int]:
    """A chain cannot skip, so this runs on to the test's last entry, equipment check or source."""
    record = load_test(journal, test)
    last = record.events[-1]
    bearing = record.later_calibrations
    checks = [item.seq for item in calibrations(journal) if item.event.calibration in bearing]
    first_seq = first_seq_of(journal, test)
    before = journal.page(first_seq - 2, 1, first_seq - 1)
    base = Head(before[0].seq, before[0].hash) if before else journal.base()
    sources = [stretch_of(journal, other)[1] for other in source_tests(journal, test)]
    return base, max([last.seq, *checks, *sources]) if record.ended else journal.head().seq


def _copy(journal: Journal, folder: Path, base: Head, last_seq: int, test: int | None) -> Verdict:
    with Journal(folder, create=True) as copy, copy.transaction():
        extract_of = journal.extract_of() if test is None else test
        copy.query("UPDATE chain SET journal_id = ?, base_seq = ?, base_hash = ?", journal.id, *base)
        head, entries = base, journal.entries(base.seq, last_seq)
        while page := list(islice(entries, _PAGE_ENTRIES)):
            copy.insert(page)
            head = Head(page[-1].seq, page[-1].hash)
        head = journal.head() if test is None else head
        copy.query("UPDATE chain SET head_seq = ?, head_hash = ?, extract_of = ?", *head, extract_of)
    with Journal(folder) as copy:
        verdict = verify(copy)
        if verdict.flaw:
            raise InputError(f"{journal.path}: {verdict.flaw.message}, so copy the whole folder as it is")
        for number in [test] if test else [item.event.number for item in list_tests(copy)]:
            for run in load_test(copy, number).runs:
                export_sheet(copy, number, run.name)
    return verdict
