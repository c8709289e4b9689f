"""Tests and runs as the journal tells them, each run with its field sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from statistics import fmean
from typing import Generic, TypeVar, cast
from zoneinfo import ZoneInfo

from daq.control import events as ev
from daq.control.corrected import typed_facts
from daq.control.facts import Facts, Value, revised, scope_of
from daq.control.progress import RunProgress, TestProgress
from daq.control.run_sheet import run_sheet
from daq.methods.basics.errors import InputError
from daq.methods.calibration import for_run
from daq.methods.calibration.records import Calibration
from daq.methods.catalog.traverse import MOST_MEAN_YAW_DEG
from daq.methods.lab.entries import LabData
from daq.methods.planning.plan import Plan
from daq.methods.results.measured_apart import is_source, outdated, tests_cited
from daq.methods.run.sheet import FieldSheet
from daq.record.clock_times import clock_errors
from daq.record.entry import READING, Entry
from daq.record.journal import Journal
from daq.record.sheets import rounded

E = TypeVar("E", covariant=True)
Kind = TypeVar("Kind")
_AMENDMENTS = (ev.LabEntered, ev.Corrected)  # they name their run, and may come at any time


@dataclass(frozen=True)
class Dated(Generic[E]):
    seq: int
    utc: datetime
    event: E
    zone: tzinfo = UTC  # of its test
    clock_error: timedelta = timedelta()  # where its run's date or time was corrected

    @property
    def local(self) -> datetime:
        return (self.utc + self.clock_error).astimezone(self.zone)


def only(events: tuple[Dated[ev.Event], ...], kind: type[Kind]) -> list[Dated[Kind]]:
    """The events of one class, such as ``only(run.events, Checked)``."""
    return cast(list[Dated[Kind]], [item for item in events if isinstance(item.event, kind)])


@dataclass(frozen=True)
class RunRecord:
    name: str
    status: str  # complete, aborted, refused or running
    reason: str
    sheet: FieldSheet  # with the laboratory's data so far; no rows if the run never sampled
    lab: LabData | None  # every entry merged
    calibrations: tuple[Calibration, ...]
    started: Dated[ev.Event]
    ended: Dated[ev.Event] | None
    events: tuple[Dated[ev.Event], ...]  # from start to end, then its laboratory entries and corrections
    facts: Facts = field(default_factory=dict)  # its set-up, and then its corrections
    correctable: dict[str, Value | None] = field(default_factory=dict)  # all that was typed, as it now stands
    row_times: tuple[tuple[datetime, datetime], ...] = ()  # when each row of the sheet began and ended
    later_calibrations: tuple[Calibration, ...] = ()  # those stored since it started that bear on it
    logged_gas: dict[str, float] = field(default_factory=dict)  # the analyzers' mean `o2_pct` and `co2_pct`


@dataclass(frozen=True)
class TestRecord:
    number: int
    plan: Plan  # with the latest run's site and duct
    box: str
    software: str
    simulated: bool
    started: Dated[ev.Event]
    ended: Dated[ev.Event] | None
    runs: tuple[RunRecord, ...]
    events: tuple[Dated[ev.Event], ...]

    def plan_of(self, run: RunRecord) -> Plan:
        """With the run's own set-up and corrections."""
        return revised(only(self.events[:1], ev.TestStarted)[0].event.plan, run.facts)

    @property
    def later_calibrations(self) -> tuple[Calibration, ...]:
        each = {item.model_dump_json(): item for run in self.runs for item in run.later_calibrations}
        return tuple(each.values())

    def run_named(self, name: str) -> RunRecord:
        for run in self.runs:
            if run.name == name:
                return run
        names = ", ".join(run.name for run in self.runs) or "none"
        raise InputError(f"test {self.number}: no run {name!r}; its runs: {names}")


def list_tests(journal: Journal) -> list[Dated[ev.TestStarted]]:
    return only(tuple(map(dated, journal.events("test_started"))), ev.TestStarted)


def runs_with_later(journal: Journal, calibration: Calibration) -> Iterator[tuple[TestRecord, RunRecord]]:
    """The ended runs that a calibration bears on, though it was stored after they started."""
    for started in list_tests(journal):
        test = load_test(journal, started.event.number)
        yield from ((test, run) for run in test.runs if run.ended and calibration in run.later_calibrations)


def load_test(journal: Journal, number: int | None = None) -> TestRecord:
    """A test by its number, or the latest."""
    if number is None:
        number = journal.extract_of() or last_test_number(journal)
        if not number:
            raise InputError(f"{journal.folder}: the journal holds no test yet")
    events = tuple(map(dated, journal.events_of_test(number)))
    if not events or not isinstance(started := events[0].event, ev.TestStarted):
        raise InputError(f"{journal.folder}: the journal holds no test {number}")
    progress = TestProgress(started)
    for item in events[1:]:
        progress.apply(item.event)
    latest = progress.runs[-1].facts if progress.runs else {}
    shared = {key: fact for key, fact in latest.items() if scope_of(key) in ("site", "test")}
    plan = revised(started.plan, shared)
    events = _in_local_time(events, progress, ZoneInfo(plan.time_zone))
    ended = only(events, ev.TestEnded)[-1] if progress.ended else None
    calibrated = calibrations(journal)
    survey = _last_with_yaw(journal, started.plan, ended.seq if ended else None)
    runs = tuple(_with_yaw(_run_record(progress, run, events, calibrated), survey) for run in progress.runs)
    runs = _with_sources_checked(journal, number, runs)
    return TestRecord(
        number, plan, started.box, started.software, started.simulated, events[0], ended, runs, events
    )


def has_ended(of_test: Sequence[Entry]) -> bool:
    """Whether the test of these entries is closed, and has not been reopened."""
    return [entry.kind for entry in of_test if entry.kind in ("test_ended", "test_reopened")][-1:] == [
        "test_ended"
    ]


def last_survey(journal: Journal, plan: Plan, before: int | None) -> Dated[ev.Surveyed] | None:
    """The last traverse that the box made of this duct, before the entry numbered `before`."""
    return next(surveys_of(journal, plan, before), None)


def surveys_of(journal: Journal, plan: Plan, before: int | None = None) -> Iterator[Dated[ev.Surveyed]]:
    """The traverses of this duct, the latest first."""
    for survey in reversed(only(tuple(map(dated, journal.events("survey"))), ev.Surveyed)):
        if (before is None or survey.seq < before) and plan.same_source(survey.event.plan):
            yield survey


def _last_with_yaw(journal: Journal, plan: Plan, before: int | None) -> Dated[ev.Surveyed] | None:
    """A traverse that took no angles cannot clear a duct of cyclonic flow."""
    return next((each for each in surveys_of(journal, plan, before) if _mean_yaw_deg(each) is not None), None)


def first_seq_of(journal: Journal, number: int) -> int:
    """Where a test's evidence begins.

    That is its start, an earlier traverse that found cyclonic flow, or the test that gave it a figure.
    """
    first = journal.events_of_test(number)[0]
    seqs = [first.seq, *(first_seq_of(journal, other) for other in source_tests(journal, number))]
    if isinstance(started := first.event(), ev.TestStarted):
        survey = _last_with_yaw(journal, started.plan, first.seq)
        seqs += [survey.seq] if survey and (_mean_yaw_deg(survey) or 0) > MOST_MEAN_YAW_DEG else []
    return min(seqs)


def source_tests(journal: Journal, number: int) -> set[int]:
    """The tests in this journal from which this one took a flow or a moisture."""
    entries = (entry for entry in journal.events("lab") if entry.test == number)
    cited = [
        pair
        for item in only(tuple(map(dated, entries)), ev.LabEntered)
        for pair in tests_cited(item.event.data)
    ]
    methods = {item.event.number: item.event.plan.definition for item in list_tests(journal)} if cited else {}
    # What measures a figure takes none of its kind, so a source that was typed by hand makes no circle.
    return {
        other
        for figure, other in cited
        if other in methods and is_source(figure, methods[other], methods[number])
    }


def _with_sources_checked(
    journal: Journal, number: int, runs: tuple[RunRecord, ...]
) -> tuple[RunRecord, ...]:
    sources = {
        other: [run.sheet for run in load_test(journal, other).runs]
        for other in source_tests(journal, number)
    }
    if not sources:
        return runs
    checked = []
    for run in runs:
        doubts = outdated(run.sheet, run.lab, sources) if run.lab else ()
        checked.append(replace(run, sheet=replace(run.sheet, flags=(*run.sheet.flags, *doubts))))
    return tuple(checked)


def _mean_yaw_deg(survey: Dated[ev.Surveyed] | None) -> float | None:
    angles = (point.null_angle_deg for point in survey.event.points) if survey else ()
    yaws = [abs(angle) for angle in angles if angle is not None]
    return round(fmean(yaws), 2) if yaws else None


def _with_yaw(run: RunRecord, survey: Dated[ev.Surveyed] | None) -> RunRecord:
    """Cyclonic flow that the box measured counts, whether or not anyone copied it into the plan."""
    if (mean_deg := _mean_yaw_deg(survey)) is None:
        return run
    return replace(run, sheet=replace(run.sheet, mean_yaw_deg=max(mean_deg, run.sheet.mean_yaw_deg or 0.0)))


def readings(journal: Journal, span: TestRecord | RunRecord) -> Iterator[Entry]:
    """Every reading of a test or a run, in order."""
    last = span.ended.seq if span.ended else journal.head().seq
    return (entry for entry in journal.entries(span.started.seq, last) if entry.kind == READING)


def calibrations(journal: Journal) -> list[Dated[ev.Calibrated]]:
    """Every calibration, oldest first."""
    pruned = _last(journal, "pruned", ev.Pruned)
    carried = [Dated(0, pruned.utc, event) for event in pruned.event.calibrations] if pruned else []
    return carried + only(tuple(map(dated, journal.events("calibration"))), ev.Calibrated)


def gauge_zeros(journal: Journal) -> ev.GaugesZeroed | None:
    if zeroed := _last(journal, "gauges_zeroed", ev.GaugesZeroed):
        return zeroed.event
    return pruned.event.zeros if (pruned := _last(journal, "pruned", ev.Pruned)) else None


def last_test_number(journal: Journal) -> int:
    if started := journal.last_event("test_started"):
        return started.test or 0
    return pruned.event.last_test if (pruned := _last(journal, "pruned", ev.Pruned)) else 0


def dated(entry: Entry) -> Dated[ev.Event]:
    return Dated(entry.seq, datetime.fromtimestamp(entry.utc_ms / 1000, UTC), entry.event())


def _last(journal: Journal, name: str, kind: type[Kind]) -> Dated[Kind] | None:
    return next(iter(only(tuple(map(dated, journal.last_events(name, 1))), kind)), None)


def _start_of(run: RunProgress, events: tuple[Dated[ev.Event], ...]) -> Dated[ev.RunStarted]:
    """A start that was taken back leaves its name to the next."""
    return [item for item in only(events, ev.RunStarted) if item.event.run == run.name][-1]


def _in_local_time(
    events: tuple[Dated[ev.Event], ...], test: TestProgress, zone: tzinfo
) -> tuple[Dated[ev.Event], ...]:
    errors: dict[int, timedelta] = {}
    for run in test.runs:
        if "date" in run.facts or "start_time" in run.facts:
            during = [item for item in _during(run, events) if not isinstance(item.event, _AMENDMENTS)]
            found = clock_errors([(item.utc, item.event) for item in during], run.facts, zone)
            errors |= {item.seq: error for item, error in zip(during, found, strict=True)}
    return tuple(replace(item, zone=zone, clock_error=errors.get(item.seq, timedelta())) for item in events)


def _during(run: RunProgress, events: tuple[Dated[ev.Event], ...]) -> list[Dated[ev.Event]]:
    first, last = _start_of(run, events), next((i for i in events if i.event is run.ended), events[-1])
    return [item for item in events if first.seq <= item.seq <= last.seq]


def _run_record(
    test: TestProgress,
    run: RunProgress,
    events: tuple[Dated[ev.Event], ...],
    calibrated: list[Dated[ev.Calibrated]],
) -> RunRecord:
    during = _during(run, events)
    started, ended = during[0], during[-1] if run.ended else None
    own = (
        *(item for item in during if not isinstance(item.event, _AMENDMENTS)),
        *(
            i
            for i in events
            if isinstance(i.event, _AMENDMENTS) and i.event.run == run.name and i.seq > started.seq
        ),
    )
    later = [item.event.calibration for item in calibrated if item.seq > started.seq]
    plan = revised(test.started.plan, run.facts)
    sheet, bearing = for_run.calibrated(
        run_sheet(test, run),
        run.started.calibrations,
        started.local.date(),
        later,
        plan.train.pitot_id,
        plan.train.nozzle_id,
    )
    opened, closed = only(own, ev.IntervalOpened), only(own, ev.IntervalRecorded)
    began = opened[0].local if opened else started.local
    if opened:
        sheet = replace(sheet, date=f"{began:%Y-%m-%d}", start_time=f"{began:%H:%M %Z}")
    sheet = rounded(replace(sheet, end_time=f"{closed[-1].local:%H:%M %Z}") if closed else sheet)
    return RunRecord(
        run.name,
        sheet.status,
        run.ended.reason if run.ended else "",
        sheet,
        run.lab,
        run.started.calibrations,
        started,
        ended,
        own,
        later_calibrations=bearing,
        facts=run.facts,
        logged_gas=run.gas.dry_gases(run.sampled_s),
        correctable=typed_facts(test, run, sheet)
        | ({"date": sheet.date, "start_time": f"{began:%H:%M}"} if opened else {}),
        row_times=tuple((a.local, b.local) for a, b in zip(opened, closed, strict=False) if b.event.row),
    )
