"""Recording the agency's approval of a departure from the method. It is stored as a correction of the run."""

from collections.abc import Sequence
from pathlib import Path

from daq.control import events as ev
from daq.control.facts import DEVIATION
from daq.methods.basics.errors import InputError
from daq.methods.results import reduce
from daq.methods.review.bearing import can_be_approved
from daq.record.corrections import ALL_RUNS
from daq.record.entry import Draft, Stamp
from daq.record.exports import export_sheet
from daq.record.history import RunRecord, TestRecord, load_test
from daq.record.journal import Journal

_LONGEST_TEXT = 1000


def add_deviation(
    folder: Path,
    test: int | None,
    runs: Sequence[str],
    finding: str,
    *,
    approved_by: str,
    reason: str,
    by: str,
) -> list[RunRecord]:
    """For these runs of a test (None: the latest), all or none. "all" names each run that has the finding."""
    approver = _text("approved by", approved_by).replace(";", ",")
    approval = f"{approver}; {_text('reason', reason)}"
    return _enter(folder, test, runs, finding, approval, _text("by", by), "The deviation was approved.")


def withdraw_deviation(
    folder: Path, test: int | None, runs: Sequence[str], finding: str, *, reason: str, by: str
) -> list[RunRecord]:
    """The approval stays in the record, and counts no more."""
    return _enter(folder, test, runs, finding, "", _text("by", by), _text("reason", reason))


def _text(name: str, typed: str) -> str:
    text = " ".join(typed.split())
    if not text:
        raise InputError(f"{name}: must be given, for the record")
    if len(text) > _LONGEST_TEXT or not text.isprintable():
        raise InputError(f"{name}: must be plain text of at most {_LONGEST_TEXT} characters")
    return text


def _enter(
    folder: Path, test: int | None, names: Sequence[str], finding: str, approval: str, by: str, reason: str
) -> list[RunRecord]:
    code = finding.strip().strip("[]").lower()
    with Journal(folder) as journal:
        with journal.transaction():
            record = load_test(journal, test)
            runs = _chosen(record, names, code, withdrawing=not approval)
            key, stamp = DEVIATION + code, Stamp.now()
            for run in runs:
                change = ev.Correction(key=key, old=run.facts.get(key), new=approval)
                event = ev.Corrected(run=run.name, changes=(change,), by=by, reason=reason)
                journal.append([Draft.of_event(event, stamp, record.number)])
            amended = load_test(journal, record.number)
        for run in runs:
            export_sheet(journal, record.number, run.name)
    return [amended.run_named(run.name) for run in runs]


def _chosen(test: TestRecord, names: Sequence[str], code: str, *, withdrawing: bool) -> list[RunRecord]:
    def codes(run: RunRecord) -> list[str]:
        if withdrawing:
            return [deviation.finding for deviation in run.sheet.deviations]
        found = reduce(run.sheet).findings if run.status == "complete" else ()
        return list(dict.fromkeys(each.code for each in found if can_be_approved(each)))

    what = "approved deviation" if withdrawing else "finding that can be approved"
    if ALL_RUNS in names:
        if not (runs := [run for run in test.runs if code in codes(run)]):
            raise InputError(f"test {test.number}: no run has a {code!r} {what}")
        return runs
    runs = [test.run_named(name) for name in dict.fromkeys(names)]
    for run in runs:
        if run.status != "complete":
            raise InputError(f"run {run.name} is {run.status}; a deviation is for a run that went to its end")
        if code not in (own := codes(run)):
            raise InputError(f"run {run.name} has no {code!r} {what}; it has: {', '.join(own) or 'none'}")
    return runs
