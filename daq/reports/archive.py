"""The report as JSON, for other programs. It is always in US units, which its keys name."""

import io
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, TextIO

from daq.control import events as ev
from daq.record.history import Dated, RunRecord, only
from daq.reports.forms import forms_of
from daq.reports.subject import Evidence, Run, Subject

FORMAT_VERSION = 1


def report_json(subject: Subject) -> bytes:
    file = io.StringIO()
    write_json(file, subject)
    return file.getvalue().encode()


def write_json(file: TextIO, subject: Subject) -> None:
    """Each run is converted as the encoder reaches it, so that only one is in memory."""
    report = {
        "format": FORMAT_VERSION,
        "software": subject.software,
        "made": subject.made.isoformat(),
        "simulated": subject.simulated,
        "journal": _journal(subject.evidence) if subject.evidence else None,
        "sheets": [{"name": name, "sha256": digest} for name, digest in subject.sheet_digests],
        "stand_ins": forms_of(subject.method).substitutes,
        "summary": subject.summary.as_json(),
        "runs": subject.runs,
    }
    json.dump(report, file, indent=2, allow_nan=False, default=_run)
    file.write("\n")


def _journal(evidence: Evidence) -> dict[str, Any]:
    test = evidence.test
    return {
        "id": evidence.journal_id,
        "head": str(evidence.head),
        "test": test.number,
        "box": test.box,
        "recorded_by": test.software,
        "plan": test.plan.model_dump(mode="json"),
        "later_calibrations": [item.model_dump(mode="json") for item in evidence.later_calibrations],
    }


def _run(run: Run) -> dict[str, Any]:
    record = run.record
    return run.results.as_json() | {
        "status": run.sheet.status,
        "reason": record.reason if record else "",
        "sheet": asdict(run.sheet),
        "checks": [_dated(check) for check in only(record.events, ev.Checked)] if record else [],
        "calibrations": [item.model_dump(mode="json") for item in record.calibrations] if record else [],
        "laboratory": [_dated(entry) for entry in run.lab_entries],
        "set_up": only(record.events, ev.RunStarted)[0].event.set_up if record else {},
        "corrections": list(_corrections(record)) if record else [],
        "row_times": [[moment.isoformat() for moment in row] for row in record.row_times] if record else [],
    }


def _corrections(run: RunRecord) -> Iterator[dict[str, Any]]:
    for item in only(run.events, ev.Corrected):
        stamp = {
            "by": item.event.by,
            "reason": item.event.reason,
            "seq": item.seq,
            "utc": item.utc.isoformat(),
        }
        yield from (change.model_dump() | stamp for change in item.event.changes)


def _dated(item: Dated[ev.Event]) -> dict[str, Any]:
    return {"seq": item.seq, "utc": item.utc.isoformat()} | item.event.model_dump(mode="json")
