"""Correcting what a person typed for a run, whether or not the service is running."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any

from daq.control import events as ev
from daq.control.facts import Facts, Value, fact_named, label_of, read_facts, scope_of, shown
from daq.methods.basics.errors import InputError
from daq.methods.basics.units import UnitSystem, show
from daq.methods.results import reduce
from daq.methods.run.possible import ImpossibleValue, check_sheet
from daq.record.entry import Draft, Stamp
from daq.record.exports import export_sheet
from daq.record.history import RunRecord, TestRecord, load_test
from daq.record.journal import Journal

ALL_RUNS = "all"
_KIT_ROUNDING_IN = 0.004  # Method 5 10.1: how far a nozzle's measured diameters may differ
_OUTRANKED_BY_THE_LABORATORY = ("operation_hr_day", "production_ton_hr")
_RANGES = {"meter_y": (0.5, 1.5), "dh_at_inh2o": (0.01, 1000)}  # the box samples by these


@dataclass(frozen=True)
class RunCorrection:
    run: str
    changes: tuple[ev.Correction, ...]
    remarks: tuple[str, ...]  # what it does to the run, and what looks mistyped
    units: UnitSystem

    def as_json(self) -> dict[str, Any]:
        changes = [change.model_dump() for change in self.changes]
        return {"run": self.run, "changes": changes, "remarks": list(self.remarks)}


def correct(
    folder: Path,
    test: int | None,
    runs: Sequence[str],
    values: Mapping[str, object],
    *,
    by: str,
    reason: str,
    dry_run: bool = False,
) -> list[RunCorrection]:
    """Correct these runs of a test (None: the latest), all or none. What a test shares goes to every run."""
    facts = read_facts(values)
    if not facts:
        raise InputError("give a value to correct, such as nozzle_in=0.256")
    if not by.strip() or not reason.strip():
        raise InputError("a correction needs a name and a reason, for the record")
    if re.search("[\ud800-\udfff]", by + reason) or len(by) > 80 or len(reason) > 2000:
        raise InputError("the name and the reason must be plain text, of at most 80 and 2000 characters")
    with Journal(folder) as journal:
        with journal.transaction(keep=not dry_run):
            before = load_test(journal, test)
            made = _enter(journal, before, _changes(before, runs, facts), by.strip(), reason.strip())
        for each in made:
            if not dry_run and before.run_named(each.run).ended:
                export_sheet(journal, before.number, each.run)
    return made


def runs_named(test: TestRecord, names: Sequence[str]) -> list[RunRecord]:
    return list(test.runs) if ALL_RUNS in names else [test.run_named(name) for name in names]


def _changes(test: TestRecord, names: Sequence[str], facts: Facts) -> dict[str, tuple[ev.Correction, ...]]:
    named = [run.name for run in runs_named(test, names)]
    changes = {}
    for run in test.runs:
        own = {key: new for key, new in facts.items() if run.name in named or _is_shared(key)}
        if ALL_RUNS in names and not run.sheet.rows:
            own = {key: new for key, new in own.items() if key in run.correctable}
        differing = (_change(run, key, new) for key, new in own.items())
        if found := tuple(change for change in differing if not _same(change.old, change.new)):
            changes[run.name] = found
    if not changes:
        raise InputError("that is what the record holds already" if test.runs else "the test has no run yet")
    return changes


def _is_shared(key: str) -> bool:
    return scope_of(key) == "test"


def _change(run: RunRecord, key: str, new: Value) -> ev.Correction:
    if key not in run.correctable:
        measured = key.startswith("row.") or key.endswith("_cmh2o")
        why = "was not typed, and what was measured is never changed" if measured else "is not in its record"
        raise InputError(f"run {run.name}: {label_of(key)} {why}")
    if key in _OUTRANKED_BY_THE_LABORATORY and run.lab and getattr(run.lab, key):
        raise InputError(f"run {run.name}: {label_of(key)} came with the laboratory data; correct it there")
    low, high = _RANGES.get(key, (0, 1e9)) if key.startswith(("meter", "dh")) else (-1e9, 1e9)
    if isinstance(new, float) and not low <= new <= high:
        raise InputError(f"run {run.name}: {label_of(key)} must be from {low:g} to {high:.10g}")
    return ev.Correction(key=key, old=run.correctable[key], new=new)


def _same(old: Value | None, new: Value) -> bool:
    return isclose(old, new) if isinstance(old, float) and isinstance(new, float) else old == new


def _enter(
    journal: Journal, before: TestRecord, changes: dict[str, tuple[ev.Correction, ...]], by: str, reason: str
) -> list[RunCorrection]:
    stamp = Stamp.now()
    events = (ev.Corrected(run=run, changes=own, by=by, reason=reason) for run, own in changes.items())
    journal.append([Draft.of_event(event, stamp, before.number) for event in events])
    after = load_test(journal, before.number)  # this raises, and so rolls back, for a plan that cannot be
    made = []
    for name, own in changes.items():
        was, now = before.run_named(name), after.run_named(name)
        _require_possible(was, now)
        made.append(
            RunCorrection(name, own, (*_effects(was, now), *_doubts(after, now, own)), after.plan.units)
        )
    return made


def _require_possible(was: RunRecord, now: RunRecord) -> None:
    """A flaw that the run had before must not keep anything else from being corrected."""
    if (flaw := _flaw(now)) and flaw != _flaw(was):
        raise InputError(f"run {now.name}: {flaw}")


def _flaw(run: RunRecord) -> str | None:
    try:
        check_sheet(run.sheet)
    except ImpossibleValue as error:
        if error.row is not None:
            return f"row {error.row + 1}: {error.cause}"
        return f"{label_of(error.field)} {error.cause}"
    return None


def _effects(was: RunRecord, now: RunRecord) -> Iterator[str]:
    old, new = reduce(was.sheet), reduce(now.sheet)
    for key, name in (("isokinetic_pct", "The isokinetic ratio"), ("flow_dscfm", "The stack flow")):
        figures = [show(value, key, now.sheet.units) for value in (old[key], new[key]) if value is not None]
        if len(set(figures)) == 2:
            yield f"{name} goes from {figures[0]} to {figures[1]}."
    if old.valid != new.valid:
        yield f"Run {now.name} becomes {'valid' if new.valid else 'void'}."
    known = {finding.code for finding in old.findings}
    approved = {deviation.finding for deviation in new.deviations}
    for finding in new.findings:
        if finding.code in approved & known and finding not in old.findings:
            yield f"See that the approval still covers this, or withdraw it: {finding.message}"
    yield from (f.message for f in new.findings if f.code not in known and f.severity != "note")


def _doubts(test: TestRecord, run: RunRecord, changes: Sequence[ev.Correction]) -> Iterator[str]:
    kit_in, units = test.plan.train.kit_in, test.plan.units
    for change in changes:
        key, new, fact = change.key, change.new, fact_named(change.key)
        if (
            key == "nozzle_in"
            and kit_in
            and min(abs(float(new) - size) for size in kit_in) > _KIT_ROUNDING_IN
        ):
            yield f"The plan's kit has no {shown(key, new, units)} nozzle."
        others = [other.name for other in test.runs if not _same(other.correctable.get(key), new)]
        if fact and fact.in_plan.startswith("duct.") and others:
            yield f"{fact.label} is not the same in run {', '.join(others)}."
