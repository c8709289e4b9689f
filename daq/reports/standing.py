"""Where a test stands, in a few sentences: against its limit, and what it still waits for."""

from dataclasses import dataclass
from typing import Literal

from daq.reports.subject import Run, Subject

_AWAITED = {
    "running": "the end of sampling",
    "water_pending": "the weighing of the water",
    "gas_assumed": "the gas analysis",
    "lab_pending": "the laboratory's analysis",
}


@dataclass(frozen=True)
class Standing:
    tone: Literal["good", "bad", "caution", "plain"]
    headline: str
    details: tuple[str, ...]


def standing(subject: Subject) -> Standing:
    summary = subject.summary
    details = tuple(finding.message for finding in summary.findings if finding.code != "limit_pending")
    if left_out := [f"{run.name} ({run.verdict})" for run in subject.runs if not run.results.valid]:
        details += (f"Not in the average: {_runs(left_out)}.",)
    if warnings := sum(each.severity == "warning" for run in summary.valid_runs for each in run.findings):
        details += (f"The valid runs carry {warnings} warning{'s' * (warnings > 1)}: see the findings.",)
    if not summary.complete:
        return Standing("caution", "The test is not complete", details)
    if summary.provisional:
        return Standing("caution", "Provisional: results are pending", details)
    if summary.limit is None:
        return Standing("plain", f"{len(summary.valid_runs)} valid runs; no limit was given", details)
    if summary.within_limit is None:
        return Standing("caution", "The average cannot be judged against the limit", details)
    if summary.within_limit:
        return Standing("good", "The average is within the limit", details)
    return Standing("bad", "The average is over the limit", details)


def pending(subject: Subject) -> list[str]:
    """One sentence for each set of runs that wait for the same things."""
    waiting: dict[tuple[str, ...], list[str]] = {}
    for run in subject.runs:
        if things := _awaited(run):
            waiting.setdefault(things, []).append(run.name)
    return [f"Pending for {_runs(names)}: {_joined(list(things))}." for things, names in waiting.items()]


def _awaited(run: Run) -> tuple[str, ...]:
    counts = run.sheet.status in ("complete", "running")
    return tuple(thing for code, thing in _AWAITED.items() if counts and run.has_finding(code))


def _runs(names: list[str]) -> str:
    return f"run{'s' * (len(names) > 1)} {_joined(names)}"


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
