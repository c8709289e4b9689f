"""A run's field sheet, from its events."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import Any

from daq.control import events as ev
from daq.control.corrected import corrected
from daq.control.gauges import CHANNELS
from daq.control.meter_readings import sampled_ft3
from daq.control.moisture.findings import with_measured_gas
from daq.control.progress import Change, RunProgress, TestProgress
from daq.control.settings import BoxFacts
from daq.methods.basics.units import CMH2O_PER_INH2O, UnitSystem, show
from daq.methods.calibration.records import Calibration, in_force, meter_constants
from daq.methods.catalog.method import Step
from daq.methods.lab.entries import apply_lab
from daq.methods.planning.plan import Plan
from daq.methods.results import reduce
from daq.methods.run.sheet import ComponentChange, FieldSheet, Finding, Severity, blank_sheet

_MOST_UNSEEN = 0.05  # of a run's time; past this its means cannot be trusted
_BRIEF_S = 5.0
_NOTABLE_IDLE_GAS = 0.001  # of the sample
_IN_RESULTS = ("dp_inh2o", "stack_temp_f", "meter_temp_f")


def start_of_run(
    name: str, plan: Plan, box: BoxFacts, calibrations: Sequence[Calibration], moisture_pct: float
) -> ev.RunStarted:
    meter_y, dh_at_inh2o = meter_constants(calibrations, box.meter_y, box.dh_at_inh2o)
    return ev.RunStarted(
        run=name,
        meter_y=meter_y,
        dh_at_inh2o=dh_at_inh2o,
        pulse_ft3=box.pulse_ft3,
        nozzle_in=plan.nozzle_in,
        pitot_cp=plan.train.pitot_cp if plan.definition.reads_pitot else None,
        assumed_moisture_pct=moisture_pct,
        calibrations=in_force(calibrations, plan),
    )


def run_sheet(test: TestProgress, run: RunProgress) -> FieldSheet:
    plan, started = test.plan_of(run), run.started
    sheet = replace(
        blank_sheet(plan, run.name),
        rows=tuple(run.rows),
        status=run.ended.status if run.ended else "running",
        simulated=test.started.simulated,
        planned_minutes=sum(stop.minutes for stop in run.stops),
        flags=(
            *run.flags,
            *_gaps(run),
            *_idle_gas(run, plan.units),
            *_repeats(run),
            *_lone_failures(run),
            *_detours(run),
            *_ending(run),
        ),
        meter_y=started.meter_y if plan.definition.metered else None,
        dh_at_inh2o=started.dh_at_inh2o if any(row.dh_inh2o for row in run.rows) else None,
        nozzle_in=started.nozzle_in,
        pitot_cp=started.pitot_cp,
        assumed_moisture_pct=started.assumed_moisture_pct if plan.definition.reads_pitot else None,
        barometer_inhg=_barometer_inhg(run) or plan.stack.barometer_inhg,
        highest_vacuum_inhg=run.highest_vacuum_inhg,
        component_changes=tuple(_change(change) for change in run.changes if change.made),
        line_purge_minutes=plan.sampling.line_purge_minutes if Step.LINE_PURGE in run.steps_done else None,
        **_purge(plan, run),
        **_checks(run),
    )
    sheet = corrected(sheet, run, test.started.plan.stack.barometer_inhg)
    return with_measured_gas(apply_lab(sheet, run.lab) if run.lab else sheet, run)


def measured_moisture(test: TestProgress) -> tuple[str, float] | None:
    """The latest run whose water has been weighed, and its moisture."""
    for run in reversed(test.runs):
        if run.lab and test.plan.definition.isokinetic:
            results = reduce(run_sheet(test, run))
            weighed = all(finding.code != "water_pending" for finding in results.findings)
            if weighed and (moisture_pct := results["moisture_pct"]) is not None:
                return run.name, moisture_pct
    return None


def moisture_for(plan: Plan, before: TestProgress | None) -> tuple[int, float] | None:
    """The mean of a Method 4 test just before this one. A velocity traverse may come between."""
    if before is None or before.plan.definition.isokinetic or not plan.same_source(before.plan):
        return None
    if not before.plan.definition.weighs_water:
        return before.started.earlier_moisture
    results = (reduce(run_sheet(before, run)) for run in before.runs)
    known = [run.values["moisture_pct"] for run in results if run.valid and "moisture_pct" in run.values]
    return (before.started.number, round(fmean(known), 2)) if known else None


def _barometer_inhg(run: RunProgress) -> float | None:
    known = [(i.barometer_inhg, i.row.minutes) for i in run.intervals if i.row and i.barometer_inhg]
    return fmean(*zip(*known, strict=True)) if known else None


def _purge(plan: Plan, run: RunProgress) -> dict[str, Any]:
    if (minutes := run.purged_minutes) is not None:
        return {"purge_minutes": minutes or None, "purge_needed": minutes > 0}
    return {"purge_minutes": plan.purge_minutes if Step.PURGE in run.steps_done else None}


def _checks(run: RunProgress) -> dict[str, Any]:
    """The last verdict of each check stands. The journal and the report keep every attempt."""

    def last(check: str, purpose: ev.CheckPurpose, field: str) -> Any:
        verdict = run.last_verdict(check, purpose)
        return getattr(verdict, field) if verdict else None

    def drop_cmh2o(purpose: ev.CheckPurpose) -> float | None:
        drop_inh2o = last("pressure", purpose, "pressure_drop_inh2o")
        return None if drop_inh2o is None else round(drop_inh2o * CMH2O_PER_INH2O, 6)

    clear = last("colour", "post_test", "passed")
    return {
        "pre_leak_cfm": _leak_cfm(run.last_verdict("vacuum", "pre_test")),
        "pre_leak_vacuum_inhg": last("vacuum", "pre_test", "vacuum_inhg"),
        "post_leak_cfm": _leak_cfm(run.last_verdict("vacuum", "post_test")),
        "post_leak_vacuum_inhg": last("vacuum", "post_test", "vacuum_inhg"),
        "pre_pressure_drop_cmh2o": drop_cmh2o("pre_test"),
        "post_pressure_drop_cmh2o": drop_cmh2o("post_test"),
        "pump_check_passed": last("pump", "pre_test", "passed"),
        "pitot_check_passed": last("pitot", "post_test", "passed"),
        "last_impinger_yellow": None if clear is None else not clear,
    }


def _leak_cfm(check: ev.Checked | None) -> float | None:
    """A check that failed on its bound alone must not pass the review on its estimate."""
    if check and check.bound_cfm and not check.passed and (check.rate_cfm or 0) <= (check.limit_cfm or 0):
        return check.bound_cfm
    return check.rate_cfm if check else None


def _change(change: Change) -> ComponentChange:
    before, after = change.check_before, change.check_after
    return ComponentChange(
        minute=change.sampled_s / 60,
        component=change.component,
        leak_cfm=_leak_cfm(before),
        vacuum_inhg=before.vacuum_inhg if before else None,
        highest_vacuum_inhg=change.highest_vacuum_inhg,
        leak_after_cfm=_leak_cfm(after),
    )


def _gaps(run: RunProgress) -> Iterator[Finding]:
    """What the rows' means would hide: seconds out of range, or with no reading."""
    missing_s: Counter[str] = Counter()
    outside_s: Counter[str] = Counter()
    for interval in run.intervals:
        missing_s.update(interval.missing_s)
        outside_s.update(interval.out_of_range_s)
    for column, seconds in outside_s.items():
        text = f"The box saw the {CHANNELS[column].label} out of range for {seconds:.0f} s in all."
        yield Finding("seconds_out_of_range", "warning" if seconds > _BRIEF_S else "note", text)
    for column, seconds in missing_s.items():
        if column in CHANNELS and seconds > _BRIEF_S:  # the others are setpoints
            name = CHANNELS[column].label
            yield Finding("readings_missing", "warning", f"The {name} gave no reading for {seconds:.0f} s.")
    unseen_s = sum(i.unobserved_s for i in run.intervals) + max(missing_s[column] for column in _IN_RESULTS)
    if unseen_s > _BRIEF_S:
        text = f"{unseen_s:.0f} s of the sampling have no readings that can be trusted."
        yield Finding("unobserved", "void" if unseen_s > _MOST_UNSEEN * run.sampled_s else "warning", text)


def _idle_gas(run: RunProgress, units: UnitSystem) -> Iterator[Finding]:
    volume_ft3 = sampled_ft3(run)
    least_ft3 = _NOTABLE_IDLE_GAS * volume_ft3 + 2 * run.started.pulse_ft3
    if run.idle_ft3 > least_ft3:
        text = (
            f"The stack pushed {show(run.idle_ft3, 'ft3', units)} through the train while the pump was off."
        )
        severity: Severity = "warning" if run.idle_ft3 > 10 * _NOTABLE_IDLE_GAS * volume_ft3 else "note"
        yield Finding("gas_between_rows", severity, f"{text} It is counted as sample, in the row next to it.")
    if run.backward_ft3 > least_ft3:
        text = (
            f"{show(run.backward_ft3, 'ft3', units)} of air went backward through the meter while the "
            "pump was off, so the meter reads that much less than the later rows. "
            "See that no impinger liquid moved."
        )
        yield Finding("air_drawn_back", "warning", text)


def _repeats(run: RunProgress) -> Iterator[Finding]:
    later = [c for c in run.checks if c.purpose in ("post_test", "before_change")]
    for earlier, again in pairwise(later):
        if not earlier.passed and (earlier.check, earlier.purpose) == (again.check, again.purpose):
            text = f"A check of the sampled train was repeated. {earlier.message}"
            yield Finding("check_repeated", "note" if earlier.passed is None else "warning", text)


def _lone_failures(run: RunProgress) -> Iterator[Finding]:
    """The leak may have been repaired since, and then no other check shows it."""
    for check in run.checks:
        if check.purpose == "alone" and check.passed is False:
            yield Finding("lone_check_failed", "warning", f"During a pause: {check.message}")


def _detours(run: RunProgress) -> Iterator[Finding]:
    """The review judges the points and times that came of them."""
    did = {"repeat": "repeated", "skip": "skipped", "go_to": "changed the order, and went to"}
    for detour in run.detours:
        text = f"The crew {did[detour.action]} point {detour.point}: {detour.reason}"
        yield Finding("points_changed", "note", text)


def _ending(run: RunProgress) -> Iterator[Finding]:
    if run.ending:
        what = "ended the run" if run.ending.abort else "cut the sampling short"
        yield Finding("ended_early", "note", f"The crew {what}: {run.ending.reason}")
