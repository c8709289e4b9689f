"""How far a test has come, worked out from its events alone.

The sequence keeps nothing else that matters, so a pause, a trip and a power cut all resume the same way.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from daq.control import events as ev
from daq.control import way_back
from daq.control.facts import Facts, overlaid, revised, scope_of
from daq.control.moisture.log import GasLog
from daq.control.route import Route
from daq.methods.catalog.method import Step
from daq.methods.lab.entries import LabData, merge
from daq.methods.planning.plan import Plan
from daq.methods.planning.schedule import Stop, schedule
from daq.methods.run.sheet import Finding, Row

Default = TypeVar("Default", float, None, float | None)
_CONSTANTS = ("nozzle_in", "pitot_cp", "assumed_moisture_pct", "meter_y", "dh_at_inh2o")


class Span(NamedTuple):
    """What the crew had typed when an interval was sampled."""

    dials_before: int  # how many meter readings there were when it opened
    dials_after: int  # and when it closed
    typed: frozenset[str]  # the channels whose value was typed throughout


@dataclass
class Change:
    """A component change: how long the run had sampled, and the leak checks on either side."""

    component: str
    sampled_s: float
    highest_vacuum_inhg: float | None
    check_before: ev.Checked | None = None
    made: bool = False
    check_after: ev.Checked | None = None  # the one that passed

    @property
    def failure_unsettled(self) -> bool:
        """Only a change that is made reaches the sheet, so this one must not be dropped."""
        return not self.made and self.check_before is not None and not self.check_before.passed


@dataclass
class RunProgress:
    started: ev.RunStarted  # with its constants as corrected
    purged_minutes: float | None = field(default=None, kw_only=True)
    purges: list[float] = field(default_factory=list, kw_only=True)  # the minutes of each that was finished
    steps_done: set[Step] = field(default_factory=set)
    checks: list[ev.Checked] = field(default_factory=list)
    intervals: list[ev.IntervalRecorded] = field(default_factory=list)
    open_interval: ev.IntervalOpened | None = None
    sampled_s: float = 0.0  # in the recorded intervals
    dials: list[ev.DialRead] = field(default_factory=list)
    count_lost: bool = False
    changes: list[Change] = field(default_factory=list)
    flags: list[Finding] = field(default_factory=list)
    ending: ev.EndRequested | None = None
    ended: ev.RunEnded | None = None
    lab: LabData | None = None
    facts: Facts = field(default_factory=dict)  # its set-up, and then its corrections
    stops: tuple[Stop, ...] = ()
    detours: list[ev.Rerouted] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)  # one for each interval
    asked: set[str] = field(default_factory=set)  # the codes of its prompts
    typed: dict[str, int] = field(default_factory=dict)  # how many intervals there were at its last typing
    zeros: list[tuple[float, ev.GaugesZeroed]] = field(default_factory=list)  # each by the sample clock
    idle_ft3: float = 0.0  # sample that passed between rows; the rows hold it
    backward_ft3: float = 0.0  # by which air going backward has left the meter behind the rows
    gas: GasLog = field(default_factory=GasLog)
    typed_barometers_inhg: list[float] = field(default_factory=list, kw_only=True)
    _early_ft3: float = 0.0  # sample that passed before the first row
    _dials_at_opening: int = 0
    _typed_at_opening: frozenset[str] = frozenset()
    _typed_for_row: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return self.started.run

    @property
    def rows(self) -> list[Row]:
        return [interval.row for interval in self.intervals if interval.row]

    @property
    def highest_vacuum_inhg(self) -> float | None:
        vacuums = [i.highest_vacuum_inhg for i in self.intervals if i.highest_vacuum_inhg is not None]
        return max(vacuums, default=None)

    @property
    def pending_change(self) -> Change | None:
        return self.changes[-1] if self.changes and not self.changes[-1].check_after else None

    @property
    def meter_is_typed(self) -> bool:
        return not self.started.pulse_ft3

    @property
    def between_readings(self) -> bool:
        """From the initial meter reading until the final one."""
        return bool(self.dials) and self.dials[-1].purpose != "end"

    @property
    def aborting(self) -> bool:
        return self.ending is not None and self.ending.abort

    def number(self, key: str, default: Default) -> float | Default:
        """A fact that was set up or corrected."""
        return float(self.facts[key]) if key in self.facts else default

    def last_verdict(self, check: str, purpose: ev.CheckPurpose) -> ev.Checked | None:
        attempts = (c for c in reversed(self.checks) if (c.check, c.purpose) == (check, purpose))
        return next((attempt for attempt in attempts if attempt.passed is not None), None)

    def apply(self, event: ev.Event) -> None:
        match event:
            case ev.StepDone():
                self.steps_done.add(event.step)
                if event.purged_minutes is not None:
                    self.purged_minutes = event.purged_minutes
            case ev.Purged():
                self.purges.append(event.minutes)
            case ev.Checked():
                self.checks.append(event)
            case ev.Flagged():
                self.flags.append(event.finding)
            case ev.EndRequested():
                self.ending = event
            case ev.RunEnded():
                self.ended = event
            case ev.Rerouted():
                self.detours.append(event)
            case ev.GaugesZeroed():
                self.zeros.append((self.sampled_s, event))
        self._apply_to_typing(event)
        self._apply_to_volume(event)
        self._apply_to_changes(event)
        self.gas.apply(event)

    def correct(self, event: ev.Corrected) -> None:
        self.facts = overlaid(self.facts, {change.key: change.new for change in event.changes})
        constants = {key: self.facts[key] for key in _CONSTANTS if key in self.facts}
        self.started = self.started.model_copy(update=constants)

    def _apply_to_typing(self, event: ev.Event) -> None:
        match event:
            case ev.Prompted():
                self.asked.add(event.code)
            case ev.ValueTyped():
                self.typed[event.channel] = len(self.intervals)
                self._typed_for_row |= {event.channel} if event.for_row else set()
                if event.channel == "barometer_inhg":
                    self.typed_barometers_inhg.append(event.value)
            case ev.IntervalOpened():
                self._dials_at_opening, self._typed_at_opening = len(self.dials), frozenset(self.typed)
            case ev.IntervalRecorded():
                # A channel is asked for at each point for as long as it has no working sensor.
                others = [i for i, earlier in enumerate(self.intervals, 1) if earlier.stop != event.stop]
                fresh = {name for name, place in self.typed.items() if place >= max(others, default=0)}
                typed, self._typed_for_row = self._typed_at_opening & fresh | self._typed_for_row, frozenset()
                self.spans.append(Span(self._dials_at_opening, len(self.dials), typed))

    def _apply_to_volume(self, event: ev.Event) -> None:
        match event:
            case ev.IntervalOpened():
                self.open_interval = event
            case ev.IntervalRecorded():
                self.open_interval = None
                self.intervals.append(event)
                self.sampled_s += event.row.minutes * 60 if event.row else 0
                if event.row and self._early_ft3:
                    self._stretch_last_row(earlier_ft3=self._early_ft3)
            case ev.GasPassed():
                self._book(event.volume_ft3)
            case ev.CountLost():
                self.count_lost = self.between_readings
            case ev.DialRead():
                self.dials.append(event)
                self.count_lost = False

    def _book(self, volume_ft3: float) -> None:
        if volume_ft3 < 0:
            self.backward_ft3 -= volume_ft3
            return
        self.idle_ft3 += volume_ft3
        if self.rows:
            self._stretch_last_row(later_ft3=volume_ft3)
        else:
            self._early_ft3 += volume_ft3

    def _stretch_last_row(self, earlier_ft3: float = 0.0, later_ft3: float = 0.0) -> None:
        index, row = next((i, found.row) for i, found in reversed([*enumerate(self.intervals)]) if found.row)
        start_ft3, end_ft3 = row.meter_start_ft3 - earlier_ft3, row.meter_end_ft3 + later_ft3
        row = replace(row, meter_start_ft3=round(start_ft3, 6), meter_end_ft3=round(end_ft3, 6))
        self.intervals[index], self._early_ft3 = self.intervals[index].model_copy(update={"row": row}), 0.0

    def _apply_to_changes(self, event: ev.Event) -> None:
        change = self.pending_change
        match event:
            case ev.ChangeRequested():
                self.changes.append(Change(event.component, self.sampled_s, self.highest_vacuum_inhg))
            case ev.IntervalRecorded() if change:
                change.sampled_s, change.highest_vacuum_inhg = self.sampled_s, self.highest_vacuum_inhg
            case ev.Checked(purpose="before_change") if change and event.passed is not None:
                change.check_before = event
            case ev.ComponentChanged() if change:
                change.made = True
            case ev.Checked(purpose="after_change", passed=True) if change:
                change.check_after = event


class TestProgress:
    def __init__(self, started: ev.TestStarted) -> None:
        self.started = started
        self._begin()

    def _begin(self) -> None:
        self.events: list[ev.Event] = []  # those that stand
        self.runs: list[RunProgress] = []
        self.paused: ev.Paused | None = None
        self.ended = False
        self.set_up: ev.RunSetUp | None = None  # for the coming run
        self.stops = schedule(self.started.plan)  # these two are the latest run's
        self.route = Route(self.stops)
        self._plan = self.started.plan
        self._detours: list[ev.Rerouted] = []  # they wait for the open interval to close
        self._last_prompt = self._last_settled = 0

    @property
    def plan(self) -> Plan:
        """As the latest run has it."""
        return self._plan

    def plan_of(self, run: RunProgress) -> Plan:
        return revised(self.started.plan, run.facts)

    @property
    def coming_facts(self) -> Facts:
        """The next run is set up like the last, unless the crew says otherwise."""
        kept: Facts = {}
        for run in self.runs[-1:]:
            kept = {key: fact for key, fact in run.facts.items() if scope_of(key) != "run"}
            if run.started.assumed_moisture_pct != self.started.plan.stack.moisture_pct:
                kept["assumed_moisture_pct"] = run.started.assumed_moisture_pct
        return overlaid(kept, self.set_up.values if self.set_up else {})

    def can_take_back(self, prompt: int) -> bool:
        return self._last_settled < prompt <= self._last_prompt

    @property
    def run(self) -> RunProgress | None:
        """The run that is open."""
        return self.runs[-1] if self.runs and not self.runs[-1].ended else None

    @property
    def halted(self) -> bool:
        """Paused with every output off."""
        return self.paused is not None and self.paused.outputs_off

    @property
    def runs_complete(self) -> int:
        return sum(run.ended is not None and run.ended.status == "complete" for run in self.runs)

    def run_named(self, name: str) -> RunProgress | None:
        return next((run for run in self.runs if run.name == name), None)

    def apply(self, event: ev.Event) -> None:
        if isinstance(event, ev.Undone):
            standing = way_back.without_answer(self.events, event.prompt)
            self._begin()
            for earlier in standing:
                self.apply(earlier)
            return
        self.events.append(event)
        if isinstance(event, ev.Prompted):
            if not self._last_prompt:  # earlier ids belong to other tests
                self._last_settled = event.id - 1
            self._last_prompt = event.id
        elif way_back.settles(event):
            self._last_settled = self._last_prompt
        self._apply_to_test(event)
        if run := self.run:
            run.apply(event)
            if isinstance(event, ev.IntervalRecorded) and event.stopped_by_hand:
                self.route.stopped_late(event.stop, run.sampled_s)
            while self._detours and not run.open_interval:
                self.route.change(self._detours.pop(0), run.sampled_s)

    def _apply_to_test(self, event: ev.Event) -> None:
        match event:
            case ev.RunSetUp():
                self.set_up = event
            case ev.RunStarted():
                self.runs.append(RunProgress(event, facts=dict(event.set_up)))
                self.set_up, self._detours = None, []
                self._follow_latest_run()
            case ev.Rerouted():
                self._detours.append(event)
            case ev.Paused():
                self.paused = event
            case ev.Resumed() | ev.RunEnded():
                self.paused = None
            case ev.TestEnded() | ev.TestReopened():
                self.ended = isinstance(event, ev.TestEnded)
            case ev.LabEntered() if run := self.run_named(event.run):
                run.lab = merge(run.lab, event.data) if run.lab else event.data
            case ev.Corrected() if run := self.run_named(event.run):
                run.correct(event)
                self._follow_latest_run()

    def _follow_latest_run(self) -> None:
        """Its points stay as they are once it has begun to sample them."""
        run = self.runs[-1]
        self._plan = self.plan_of(run)
        begun = run.intervals or run.open_interval or run.detours
        if not begun and run.stops != (stops := schedule(self._plan)):
            self.stops = run.stops = stops
            self.route = Route(stops)
