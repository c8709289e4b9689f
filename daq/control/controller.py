"""The control step: a reading and the operator's commands in; outputs, events and a snapshot out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from daq.control import events as ev
from daq.control.commands import Command, RefusedError, Reply
from daq.control.drives import DRIVES
from daq.control.heaters import Heaters
from daq.control.idle_gas import IdleGas
from daq.control.interval import Interval
from daq.control.moisture.watch import MoistureWatch
from daq.control.orders import Orders
from daq.control.pilot import Pilot
from daq.control.progress import TestProgress
from daq.control.reading import LoggedReading, Reading
from daq.control.rig import Rig
from daq.control.safety.alarms import AlarmList, Warnings
from daq.control.safety.interlocks import Interlocks
from daq.control.safety.trips import Trip
from daq.control.settings import BoxFacts
from daq.control.state import Ask, Outputs, RunState, State, TestState
from daq.control.steps.sequence import current_step
from daq.control.tally import Tally
from daq.methods.catalog.method import Step

ALL_OFF = Outputs()


@dataclass(frozen=True, slots=True)
class Memory:
    """What the journal gives a new controller."""

    events: Sequence[ev.Event] = ()  # calibrations, zeros, and every event of a test that is still open
    interval_readings: Sequence[LoggedReading] = ()  # since an interval was left open
    readings: int = 0
    last_test: int = 0
    meter_ft3: float = 0.0
    unfinished_check: ev.CheckBegun | None = None
    closed_test: Sequence[ev.Event] = ()  # every event of the latest test, if it has ended


@dataclass(frozen=True, slots=True)
class Decision:
    state: State
    events: list[ev.Event] = field(default_factory=list)
    replies: list[Reply] = field(default_factory=list)


class Controller:
    def __init__(self, box: BoxFacts, memory: Memory) -> None:
        self._rig = rig = Rig(box, memory.meter_ft3)
        rig.drive = DRIVES[box.level](rig)
        self._heaters = Heaters()
        self._idle_gas = IdleGas(rig)
        self._moisture = MoistureWatch(rig)
        self._pilot = Pilot(rig)
        self._interlocks = Interlocks(rig, self._heaters)
        self._warnings = Warnings(rig)
        self._alarms = AlarmList(rig)
        self._orders = Orders(rig, self._pilot, self._alarms, memory.last_test)
        self._tally: Tally | None = None
        self._now_s: float | None = None
        self._readings = memory.readings
        self._recall(memory)
        self.state = self._snapshot(Reading(0.0, {}), 0)

    @property
    def meter_ft3(self) -> float:
        return self._rig.gauges.meter_ft3

    def learn(self, event: ev.Event) -> None:
        """Take in laboratory data, a correction or a calibration that someone else journalled."""
        rig = self._rig
        route = rig.test and rig.test.route
        rig.apply(event)
        if not (test := rig.test) or not (run := test.run) or test.route is route or self._pilot.on_errand:
            return
        if current_step(test, run) is Step.SAMPLE:
            self._pilot.restart()  # a corrected duct has other points, and the crew must be told them

    def step(self, reading: Reading, utc_ms: int, commands: Sequence[tuple[Command, str]] = ()) -> Decision:
        rig = self._rig
        self._take(reading)
        self._guard(reading)
        if commands:
            self._idle_gas.book()
        replies = [self._obey(command, by) for command, by in commands]
        self._moisture.update(self.state.run)
        self._pilot.advance()
        self._heaters.update(rig)
        if self._orders.standing:
            self._heaters.switch_off()
        self.state = self._snapshot(reading, utc_ms)
        events, rig.events = rig.events, []
        return Decision(self.state, events, replies)

    def _recall(self, memory: Memory) -> None:
        rig = self._rig
        rig.last_prompt_id = memory.readings  # so that no id from before a restart is used again
        for event in memory.events:
            rig.apply(event)
        rig.may_be_plugged = rig.may_be_plugged and not _plug_came_out(memory.events)
        if memory.closed_test and isinstance(started := memory.closed_test[0], ev.TestStarted):
            rig.closed_test = TestProgress(started)
            for event in memory.closed_test[1:]:
                rig.closed_test.apply(event)
        if memory.unfinished_check:
            rig.emit(memory.unfinished_check.cut_short())
        if not (run := rig.run) or not rig.needs:
            return
        if run.open_interval:
            rig.interval = Interval(run.open_interval, rig.needs.columns, rig.needs.bands)
            rig.interval.replay(memory.interval_readings, run.sampled_s)
            rig.flag("restarted", "warning", "The box restarted while it was sampling.")
        if rig.may_be_plugged:
            self._pilot.flag_back_flow()
        self._pilot.halt("The box restarted. Resume the run, or end it.")

    def _take(self, reading: Reading) -> None:
        rig, gauges = self._rig, self._rig.gauges
        dt_s = 0.0 if self._now_s is None else reading.now_s - self._now_s
        self._now_s = reading.now_s
        self._readings += 1
        gauges.update(reading, dt_s)
        rig.tick(dt_s)
        reading = rig.drive.sense(reading)
        self._idle_gas.take(reading, dt_s)
        if rig.interval and rig.setpoint_cfm is not None:
            in_touch = gauges.counted and reading.pump_running == rig.pump and not reading.outputs_dropped
            rig.interval.add(dt_s, gauges.values | rig.rates(), gauges.meter_ft3 if in_touch else None)
        if reading.count_lost and rig.run:
            rig.emit(ev.CountLost())

    def _guard(self, reading: Reading) -> None:
        rig, outputs_on = self._rig, self.state.outputs != ALL_OFF
        trips = rig.drive.stops_for(self._interlocks.check(reading, outputs_on))
        halted = rig.test is not None and rig.test.halted
        spare_pump = self._interlocks.pump_may_wait_for_the_plug(trips)
        if trips and (outputs_on or self._pilot.on_errand or (rig.run and not halted)):
            self._trip(trips, spare_pump)
        self._orders.standing = trips
        isokinetic_pct = self.state.run.isokinetic_pct if self.state.run else None
        doubts = (
            self._interlocks.doubts() | self._idle_gas.warnings() | self._moisture.warnings(self.state.run)
        )
        self._alarms.update(
            trips, self._warnings.check(reading, isokinetic_pct) | doubts | rig.drive.warnings()
        )

    def _trip(self, trips: list[Trip], spare_pump: bool) -> None:
        rig = self._rig
        for trip in trips:
            rig.flag(trip.code, "warning", f"An interlock stopped the run. {trip.message}")
            if rig.interval:
                rig.interval.suspect_s += trip.suspect_s
                if trip.count_lost:
                    rig.emit(ev.CountLost())
        if not spare_pump:
            self._pilot.halt(trips[0].message)
        elif not self._orders.standing:  # else it is winding down already
            self._pilot.wind_down(trips[0].message)

    def _obey(self, command: Command, by: str) -> Reply:
        place = len(self._rig.events)
        try:
            self._orders.obey(command, by)
            reply = Reply(True)
        except RefusedError as refusal:
            # It may quote what was typed, and half a surrogate pair could not be stored.
            reply = Reply(False, str(refusal).encode(errors="replace").decode())
        self._rig.events.insert(place, commanded(command, by, reply))
        return reply

    def _snapshot(self, reading: Reading, utc_ms: int) -> State:
        rig, gauges, heaters = self._rig, self._rig.gauges, self._heaters
        solenoid = rig.sample_solenoid and "sample_solenoid" in rig.box.outputs
        # Shutting the far end of a train that the source's own pressure feeds would put that pressure in it.
        fed_by_line = rig.run and rig.test and not rig.test.plan.sampling.use_pump and not rig.test.paused
        isolation = bool(rig.sample_solenoid or fed_by_line) and "isolation_valve" in rig.box.outputs
        pump, typed_ft3 = rig.drive.pump_running, rig.drive.typed_meter_ft3
        return State(
            box=rig.box.name,
            simulated=rig.box.simulated,
            reading=self._readings,
            utc_ms=utc_ms,
            phase=rig.phase,
            activity=rig.activity,
            countdown_s=rig.countdown_s,
            prompt=rig.prompt,
            commands=self._orders.allowed(),
            alarms=tuple(self._alarms.shown.values()),
            values=gauges.values,
            bad={channel: quality for channel, quality in gauges.bad.items() if channel not in gauges.typed},
            typed=(*gauges.typed, *(() if typed_ft3 is None else ("meter_ft3",))),
            faults=reading.faults,
            outputs=Outputs(
                rig.valve, pump, heaters.probe.on, heaters.filter.on, rig.nozzle_plug, solenoid, isolation
            ),
            meter_ft3=gauges.meter_ft3 if gauges.counted else typed_ft3,
            rate_cfm=rig.drive.rate_cfm if rig.drawing and gauges.counted else None,
            setpoint_cfm=rig.setpoint_cfm,
            printed_qm_cfm=rig.printed_qm_cfm if rig.drawing else None,
            test=self._test_state(),
            run=self._run_state(),
            check=rig.check,
            last_check=rig.last_check,
            undo=self._orders.undoing.offered,
            level=rig.box.level,
            guide=rig.drive.guide,
        )

    def _test_state(self) -> TestState | None:
        if not (test := self._rig.test):
            return None
        plan = test.plan
        return TestState(
            test.started.number, plan.method, plan.title, plan.units, plan.runs, test.runs_complete
        )

    def _run_state(self) -> RunState | None:
        if not (test := self._rig.test) or not (run := test.run):
            return None
        if not self._tally or not self._tally.holds_for(run):
            self._tally = Tally(test, run)
        return self._tally.state(self._rig)


def _plug_came_out(events: Sequence[ev.Event]) -> bool:
    """By the crew's answer to the last prompt about it."""
    answered = set()
    for event in reversed(events):
        if isinstance(event, ev.Commanded) and event.accepted and event.command.get("command") == "confirm":
            answered.add(event.command["prompt"])
        elif isinstance(event, ev.Prompted) and event.code in (Ask.PLUG_NOZZLE, Ask.EASE_PLUG):
            return event.code == Ask.EASE_PLUG and event.id in answered
    return False


def commanded(command: Command, by: str, reply: Reply) -> ev.Commanded:
    words = command.model_dump(
        mode="json", exclude={"plan", "set_up", "values", "impingers"}, exclude_none=True
    )
    return ev.Commanded(command=words, by=by, accepted=reply.accepted, message=reply.message)
