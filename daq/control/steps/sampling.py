"""The sampling itself: each point in turn, with the rate held and the field sheet filled in."""

from dataclasses import replace

from daq.control import events as ev
from daq.control.interval import Interval
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig, Script
from daq.control.route import ON_TIME_S
from daq.control.state import Phase, Prompt
from daq.control.steps import dial, prompts
from daq.control.steps.crew_values import refresh_values
from daq.control.steps.drawing import has_shut_off, hold_rate, meter_at_rest, meter_is_turning, start_flow
from daq.control.steps.rate_source import rate_source
from daq.control.steps.run_checks import change_component
from daq.control.steps.settling import dp_has_risen, train_has_refilled
from daq.control.steps.valve_check import check_valve
from daq.control.steps.zeroing import zero_in_run, zero_is_due
from daq.methods.catalog.method import RECORD_INTERVAL_MINUTES

_MOVE_PATIENCE_S = 30.0  # then the pump stops, since the gas is coming from the wrong point


def stop_ends_s(test: TestProgress) -> list[float]:
    """The sample clock at the end of each leg of the run's route."""
    return [leg.end_s for leg in test.route.legs]


def next_stop(test: TestProgress, sampled_s: float) -> int | None:
    return None if (leg := test.route.leg_at(sampled_s)) is None else test.route.legs[leg].stop


def sample(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    while rig.has_time_to_sample:
        if change := run.pending_change:
            yield from change_component(rig, test, run, change)
        yield from rig.drive.heat(test, run)
        yield from _zero_before_stretch(rig, test, run)
        if not run.dials:
            yield from rig.drive.begin_sampling(test, run)
        yield from rig.drive.traverse(test, run)
        yield from rig.drive.close_interval(test, run)
        if test.plan.definition.traversed and not run.aborting:
            yield from train_has_refilled(rig)
    rig.say(Phase.FINISHING, "Sampling is over.")
    yield from rig.ask(prompts.CLOSE_LINE if test.plan.definition.pump_optional else prompts.WITHDRAW_PROBE)
    if run.between_readings:
        yield from rig.drive.end_sampling(run)
    if run.rows and zero_is_due(rig, test, run):
        yield from zero_in_run(rig, test, run)
    if (valve := rig.train.valve) and run.rows and not rig.train.valve_doubted:
        rig.learn(valve=replace(valve, play=round((valve.play + rig.flow.play) / 2, 4)))


def _zero_before_stretch(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    leg, rows = test.route.legs[test.route.leg_at(run.sampled_s) or 0], run.rows
    port = test.stops[leg.stop].port
    new_port = bool(rows) and rows[-1].port != port
    if zero_is_due(rig, test, run, None if new_port else leg.end_s):
        if new_port:
            _say_changing_port(rig, port)
        else:
            rig.say(Phase.PREPARING, "The gauges are zeroed before the run, and at least once an hour.")
        yield from zero_in_run(rig, test, run)


def _say_changing_port(rig: Rig, port: str) -> None:
    rig.say(Phase.CHANGING_PORT, f"Changing to port {port}. The pump and the clock are stopped.")


def read_initial_meter(rig: Rig) -> Script[None]:
    rig.say(Phase.PREPARING, "Ready to sample.")
    yield from dial.read_at_start(rig)


def check_valve_for_run(rig: Rig, run: RunProgress) -> Script[None]:
    """A test with the probe in the stack would draw sample that no row holds."""
    assert rig.needs
    if run.last_verdict("vacuum", "pre_test") and not any(flag.code == "valve_unfit" for flag in run.flags):
        by_hand = "nozzle_plug" not in rig.box.outputs
        probe_is_out = "dp_inh2o" not in run.zeros[-1][1].refused if run.zeros else by_hand
        yield from check_valve(rig, rig.needs.rate_cfm, probe_is_out=probe_is_out)


def close_interval(rig: Rig, test: TestProgress, run: RunProgress, *, by_hand: bool = False) -> Script[None]:
    """With the flow stopped, for whatever reason, account for the last of the gas."""
    assert rig.needs
    runs_on = not (by_hand or has_shut_off(rig, test.plan.sampling.use_pump))
    if rig.interval:
        yield from meter_at_rest(rig, wait_for_counter=not run.aborting)
    lost = run.count_lost
    if lost and not run.aborting:
        yield from dial.recover(rig, run, rig.needs.rate_cfm)
    if interval := rig.interval:
        if lost or interval.out_of_touch or runs_on:
            interval.time_by_volume(rig.gauges.meter_ft3, rig.needs.rate_cfm, runs_on=runs_on)
        record_interval(rig, test, run, by_hand=by_hand)


def record_interval(rig: Rig, test: TestProgress, run: RunProgress, *, by_hand: bool = False) -> None:
    assert rig.interval
    event = rig.interval.record(test.stops[rig.interval.stop], rig.gauges.meter_ft3, stand_ins(test, run))
    rig.emit(event.model_copy(update={"stopped_by_hand": by_hand}))
    rig.interval = None


def stand_ins(test: TestProgress, run: RunProgress) -> dict[str, float]:
    """For a column that the results need, should it have had no reading."""
    before = run.rows[-1:]
    return {name: getattr(before[0], name) if before else planned for name, planned in _planned(test).items()}


def _planned(test: TestProgress) -> dict[str, float]:
    plan = test.plan
    stack = (
        {"dp_inh2o": plan.dp_inh2o, "stack_temp_f": plan.stack_temp_f} if plan.definition.reads_pitot else {}
    )
    return {"meter_temp_f": plan.train.meter_temp_f, **stack}


class Traverse:
    """One stretch of sampling with the gas flowing: as a rule, the points of one port.

    As it stands, the flow loop holds the rate. The drives that a crew works build on it.
    """

    def __init__(self, rig: Rig, test: TestProgress, run: RunProgress) -> None:
        self._rig, self._test, self._run = rig, test, run
        self._legs = test.route.legs
        self._leg = test.route.leg_at(run.sampled_s) or 0
        self._rate = rate_source(rig, test, run)
        self._unmoved_s: float | None = None

    def sample(self) -> Script[None]:
        rig, stop = self._rig, self._legs[self._leg].stop
        yield from self._start(stop)
        on_time = yield from self._sample_stop(stop, crew_task=None)
        while on_time and not self._ends_port(stop):
            self._leg += 1
            stop = self._legs[self._leg].stop
            self._next_interval(stop)
            rig.flow.begin_point(self._left_s(), pump_stops=self._ends_port(stop))
            on_time = yield from self._sample_stop(stop, crew_task=self._move(stop))
        rig.stop_flow()

    def _first_prompt(self, stop: int) -> Prompt:
        rig, place, rows = self._rig, self._test.stops[stop], self._run.rows
        if rows and rows[-1].port != place.port:
            _say_changing_port(rig, place.port)
        else:
            rig.say(Phase.PREPARING, "Ready to sample.")
        method = self._test.plan.definition
        facing = "nozzle" if method.isokinetic else "pitot" * method.reads_pitot
        at_point = prompts.place_probe(stop, place, rig.units, facing=facing)
        return at_point if method.traversed else prompts.connect_to_source(stop)

    def _start(self, stop: int) -> Script[None]:
        rig, plan, idle_ft3 = self._rig, self._test.plan, self._run.idle_ft3
        yield from rig.ask(self._first_prompt(stop))
        yield from refresh_values(rig)
        rig.say(Phase.SAMPLING, "Setting the valve for the first rate.")
        if plan.definition.reads_pitot:
            yield from dp_has_risen(rig)
        self._rate.new_point()
        while (rate_cfm := self._rate.update()) is None or not rig.gauges.counted:
            yield
        if has_shut_off(rig, plan.sampling.use_pump):
            rig.stand_by_for(rate_cfm)
            while not (rig.flow.ready and rig.gauges.counted):
                yield
                rig.stand_by_for(rate_cfm := self._rate.update() or rate_cfm)
        self._open_interval(stop)
        start_flow(
            rig,
            rate_cfm,
            self._left_s(),
            use_pump=plan.sampling.use_pump,
            pump_stops=self._ends_port(stop),
        )
        rig.flow.count_as_taken(self._run.idle_ft3 - idle_ft3)

    def _sample_stop(self, stop: int, crew_task: Script[None] | None) -> Script[bool]:
        """True when the stop's time is up; false if the crew did not come to it."""
        rig, place = self._rig, self._test.stops[stop]
        rig.say(Phase.SAMPLING, f"Sampling at port {place.port}, point {place.point}.")
        try:
            while True:
                if crew_task:
                    next(crew_task, None)
                rig.countdown_s = max(self._left_s(), 0.0)
                yield
                self._hold(self._rate.update() or rig.setpoint_cfm or 0.0)
                if self._is_broken_off():
                    return False
                if self._unmoved_s is not None:
                    self._unmoved_s += rig.dt_s
                if not meter_is_turning(rig):  # a row ends on a true reading, or else an interlock ends it
                    continue
                if self._left_s() <= ON_TIME_S or (self._unmoved_s or 0) > _MOVE_PATIENCE_S:
                    return self._crew_came()
                if rig.interval and rig.interval.seconds >= 60 * RECORD_INTERVAL_MINUTES - ON_TIME_S:
                    self._next_interval(stop)
        finally:
            rig.countdown_s = None
            if crew_task:
                crew_task.close()

    def _hold(self, rate_cfm: float) -> None:
        hold_rate(self._rig, rate_cfm)

    def _is_broken_off(self) -> bool:
        """Where the box works the pump, it is an interlock that breaks the sampling off."""
        return False

    def _crew_came(self) -> bool:
        if self._unmoved_s is not None:
            message = "A move of the probe was not confirmed in time, so the pump was stopped until it was."
            self._rig.flag("move_late", "warning", message)
        return self._unmoved_s is None

    def _move(self, stop: int) -> Script[None]:
        self._unmoved_s = 0.0
        yield from self._rig.ask(prompts.move_probe(stop, self._test.stops[stop], self._rig.units))
        self._unmoved_s = None
        yield from refresh_values(self._rig)
        self._rate.new_point()

    def _ends_port(self, stop: int) -> bool:
        stops, following = self._test.stops, self._legs[self._leg + 1 : self._leg + 2]
        if not following or stops[following[0].stop].port != stops[stop].port:
            return True
        return zero_is_due(self._rig, self._test, self._run, following[0].end_s)

    def _left_s(self) -> float:
        open_s = self._rig.interval.seconds if self._rig.interval else 0.0
        return self._legs[self._leg].end_s - self._run.sampled_s - open_s

    def _next_interval(self, stop: int) -> None:
        record_interval(self._rig, self._test, self._run)
        self._open_interval(stop)

    def _open_interval(self, stop: int, meter_ft3: float | None = None) -> None:
        rig = self._rig
        assert rig.needs
        meter_ft3 = rig.gauges.meter_ft3 if meter_ft3 is None else meter_ft3
        rig.emit(opened := ev.IntervalOpened(stop=stop, meter_ft3=meter_ft3))
        rig.interval = Interval(opened, rig.needs.columns, rig.needs.bands)
