"""Is the journal whole and unaltered?"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from daq.methods.basics.errors import InputError
from daq.record.entry import Entry, Head, first_link
from daq.record.journal import DamagedJournalError, Journal, JournalError

_RECENT_ENTRIES = 1000


@dataclass(frozen=True)
class Flaw:
    seq: int | None
    kind: str  # altered, missing, reordered, added or damaged
    message: str


@dataclass(frozen=True)
class Verdict:
    entries: int  # that were found good
    head: str | None
    flaw: Flaw | None
    scope: str = ""  # in words, where the journal does not start at its first entry
    good_after: int = 0  # entries beyond the flaw that each follow from the one before


def parse_head(text: str) -> Head:
    seq, _, digest = "".join(text.split()).partition(":")
    try:
        head = Head(int(seq), bytes.fromhex(digest))
    except ValueError:
        head = Head(0, b"")
    if len(head.hash) != 32:
        raise InputError(
            f"--head {text!r}: give it as a report prints it: a number, a colon and 64 hex digits"
        )
    return head


def verify_folder(folder: Path, printed: Head | None = None) -> Verdict:
    """A file too damaged to open is a verdict too."""
    try:
        with Journal(folder) as journal:
            verdict = verify(journal, printed)
    except DamagedJournalError as error:
        verdict = Verdict(0, None, Flaw(None, "damaged", str(error)))
    return _with_remains(folder, verdict) if verdict.flaw else verdict


def _with_remains(folder: Path, verdict: Verdict) -> Verdict:
    """SQLite stops at a bad page, and may not reach entries that are good."""
    from daq.record.remains import Remains

    with Remains(folder) as remains:
        first, good = len(remains.first_stretch() or ()), sum(map(len, remains.stretches))
    entries = (
        max(verdict.entries, first) if verdict.flaw and verdict.flaw.kind == "damaged" else verdict.entries
    )
    return replace(verdict, entries=entries, good_after=max(good - entries, 0))


def verify(journal: Journal, printed: Head | None = None) -> Verdict:
    """Check every entry. `printed` is a head from an earlier report, which the chain must pass through."""
    with journal.snapshot():
        base, head = journal.base(), journal.head()
        good, flaw = _walk(journal, base, head, journal.entries(base.seq))
        flaw = flaw or _check_base(journal, base) or _check_file(journal)
        if printed and not flaw:
            flaw = _check_printed(journal, base, head, printed)
        why = f"a backup of test {test}" if (test := journal.extract_of()) else "older ones were pruned"
    return Verdict(
        good.seq - base.seq, str(head), flaw, f", from entry {base.seq + 1} ({why})" if base.seq else ""
    )


def check_recent(journal: Journal) -> None:
    """Quick enough for every start: a power cut or a failing card harms the end of the file first."""
    with journal.snapshot():
        base, head = journal.base(), journal.head()
        recent = list(journal.entries(max(base.seq, head.seq - _RECENT_ENTRIES)))
    if recent and head.seq - base.seq > _RECENT_ENTRIES:
        base, recent = Head(recent[0].seq, recent[0].hash), recent[1:]
    if flaw := _walk(journal, base, head, recent)[1]:
        raise DamagedJournalError(f"{journal.path}: damaged: {flaw.message}")


def _walk(journal: Journal, link: Head, head: Head, entries: Iterable[Entry]) -> tuple[Head, Flaw | None]:
    try:
        for entry in entries:
            if flaw := _check_entry(journal, link, entry):
                return link, flaw
            link = Head(entry.seq, entry.hash)
    except JournalError as error:
        cause = str(error).removeprefix(f"{journal.path}: ").removeprefix("damaged: ")
        return link, Flaw(None, "damaged", f"part of the file cannot be read ({cause})")
    if link.seq < head.seq:
        return link, Flaw(link.seq + 1, "missing", f"entry {link.seq + 1} is missing, with all after it")
    if link.seq > head.seq:
        return link, Flaw(head.seq + 1, "added", f"entry {head.seq + 1} lies beyond the chain's head")
    if link != head:
        return link, Flaw(
            head.seq, "altered", f"entry {head.seq} or one before it is not what the head records"
        )
    return link, None


def _check_entry(journal: Journal, link: Head, entry: Entry) -> Flaw | None:
    seq = link.seq + 1
    if entry.seq == seq and entry.follows(link):
        return None
    if moved := next((other for other in journal.entries(link.seq) if other.follows(link)), None):
        return Flaw(seq, "reordered", f"entry {seq} is out of order: it now stands at {moved.seq}")
    if entry.seq != seq:
        return Flaw(seq, "missing", f"entry {seq} is missing")
    return Flaw(
        seq, "altered", f"entry {seq} ({entry.kind}) was altered, or stands in place of a missing one"
    )


def _check_base(journal: Journal, base: Head) -> Flaw | None:
    """Old entries may go only by pruning, which says so in the chain, or from the backup of one test."""
    if base == first_link(journal.id):
        leftovers = journal.query("SELECT seq FROM entry WHERE seq < 1 LIMIT 1")
        return Flaw(leftovers[0][0], "added", "an entry stands before the first") if leftovers else None
    if journal.extract_of() or any(
        entry.data().get("base") == str(base) for entry in journal.events("pruned")
    ):
        return None
    return Flaw(1, "missing", f"entries 1 to {base.seq} are missing, and no entry says that they were pruned")


def _check_file(journal: Journal) -> Flaw | None:
    try:
        outcome = journal.query("PRAGMA integrity_check(1)")[0][0]
    except JournalError as error:
        outcome = str(error)
    return None if outcome == "ok" else Flaw(None, "damaged", f"the file is damaged: {outcome}")


def _check_printed(journal: Journal, base: Head, head: Head, printed: Head) -> Flaw | None:
    if printed.seq > head.seq:
        return Flaw(head.seq + 1, "missing", f"entries {head.seq + 1} to {printed.seq} are missing")
    if printed.seq < base.seq:
        return Flaw(printed.seq, "missing", f"entry {printed.seq} has been pruned: verify its backup instead")
    if printed in (base, *(Head(entry.seq, entry.hash) for entry in journal.page(printed.seq - 1, 1))):
        return None
    return Flaw(printed.seq, "altered", f"the chain does not pass through that head at entry {printed.seq}")
