"""The train as the steps of a sequence work it.

A step is a generator: it looks at the gauges, sets the outputs, and yields until the next tick.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from daq.control import events as ev
from daq.control.drive import Drive, T
from daq.control.drive import Script as Script
from daq.control.gauges import Gauges
from daq.control.interval import Interval
from daq.control.needs import Needs
from daq.control.progress import RunProgress, TestProgress
from daq.control.regulators.flow import FlowLoop
from daq.control.regulators.vacuum import VacuumHold
from daq.control.regulators.valve import SLOWEST_TRAVEL_S
from daq.control.settings import BoxFacts
from daq.control.state import Ask, CheckProgress, Phase, Prompt
from daq.methods.basics.equations import STANDARD_INHG, barometer_at_height_inhg
from daq.methods.basics.units import UnitSystem, show
from daq.methods.calibration.records import Calibration, configured_meter
from daq.methods.run.sheet import Finding, Severity


@dataclass(frozen=True, slots=True)
class Answer:
    value: float | None
    alternative: bool
    readings: dict[str, float] = field(default_factory=dict)


class Rig:
    drive: Drive  # the controller fits the one for this level of box

    def __init__(self, box: BoxFacts, meter_ft3: float) -> None:
        self.box = box
        self.gauges = Gauges(box.pulse_ft3, meter_ft3)
        self.flow = FlowLoop(box.pulse_ft3, box.dh_at_inh2o)
        self.train = ev.TrainLearned()
        dated = [configured_meter(box.meter_y, box.dh_at_inh2o, box.calibrated)] if box.calibrated else []
        self.calibrations: list[Calibration] = dated
        self.test: TestProgress | None = None
        self.closed_test: TestProgress | None = None  # the latest, which can be reopened
        self.needs: Needs | None = None
        self.events: list[ev.Event] = []
        self.last_check: ev.Checked | None = None
        self.dt_s = 0.0

        self.valve = 0.0
        self.pump = self.nozzle_plug = self.sample_solenoid = False
        self.standing_by = False
        self.may_be_plugged = False  # by the crew, for a check that never came to its release
        self.interval: Interval | None = None
        self.hold: VacuumHold | None = None  # while the pump pulls on a plugged train
        self.setpoint_cfm: float | None = None  # while gas is drawn at a set rate
        self.printed_qm_cfm: float | None = None

        self.phase = Phase.IDLE
        self.activity = ""
        self.countdown_s: float | None = None
        self.check: CheckProgress | None = None
        self.prompt: Prompt | None = None
        self.last_prompt_id = 0
        self._answer: Answer | None = None
        self._valve_at_most = float("valve" in box.outputs)  # where the slowest valve may still be
        self.barometer_inhg = STANDARD_INHG  # the last known: it moves too slowly for its age to matter

    @property
    def run(self) -> RunProgress | None:
        return self.test.run if self.test else None

    @property
    def units(self) -> UnitSystem:
        return self.test.plan.units if self.test else "us"

    @property
    def drawing(self) -> bool:
        return self.setpoint_cfm is not None

    @property
    def site_barometer_inhg(self) -> float:
        """As the run's results will take it. A pressure that a person gave is corrected for height."""
        if not (test := self.test) or not (run := test.run):
            return self.barometer_inhg
        given = "barometer_inhg" in run.facts or "barometer_inhg" in self.gauges.typed
        if "barometer_inhg" in self.box.inputs and not given:
            return self.barometer_inhg
        given_inhg = run.number("barometer_inhg", self.barometer_inhg)
        return barometer_at_height_inhg(given_inhg, test.plan.stack.height_above_barometer_ft)

    @property
    def has_time_to_sample(self) -> bool:
        if not (test := self.test) or not (run := test.run) or run.ending:
            return False
        return test.route.leg_at(run.sampled_s + self.drive.early_s) is not None

    def tick(self, dt_s: float) -> None:
        self.dt_s = dt_s
        known = None if self.train.valve_doubted else self.train.valve
        travel_s = min(2 * max(known.travel_s, 15.0), SLOWEST_TRAVEL_S) if known else SLOWEST_TRAVEL_S
        self._valve_at_most = max(self.valve, self._valve_at_most - dt_s / travel_s)
        if not self.drawing and not self.standing_by:
            self.flow.observe_valve(self.valve, dt_s)
        self.standing_by = False
        self.barometer_inhg = self.gauges.values.get("barometer_inhg", self.barometer_inhg)

    def rates(self) -> dict[str, float]:
        rates = {"setpoint_cfm": self.setpoint_cfm, "printed_qm_cfm": self.printed_qm_cfm}
        return {name: rate_cfm for name, rate_cfm in rates.items() if rate_cfm is not None}

    def emit(self, event: ev.Event) -> None:
        self.events.append(event)
        self.apply(event)

    def apply(self, event: ev.Event) -> None:
        self._apply_to_train(event)
        match event:
            case ev.TestStarted():
                self.test, self.closed_test = TestProgress(event), None
                self.barometer_inhg = event.plan.stack.barometer_inhg
            case ev.TestEnded() if self.test:
                self.test.apply(event)
                self.closed_test, self.test, self.needs = self.test, None, None
            case ev.TestReopened() if self.closed_test:
                self.closed_test.apply(event)
                self.test, self.closed_test = self.closed_test, None
            case ev.LabEntered() | ev.Corrected() if self.closed_test:
                self.closed_test.apply(event)
            case _ if self.test:
                self.test.apply(event)
        if self.test and isinstance(event, ev.TestStarted | ev.TestReopened | ev.RunStarted | ev.Corrected):
            self.needs = Needs(self.test.plan, self.box.inputs)

    def _apply_to_train(self, event: ev.Event) -> None:
        match event:
            case ev.DialRead() if event.dial_ft3 is not None:
                self.gauges.dial_readings += 1
            case ev.Calibrated():
                self.calibrations.append(event.calibration)
            case ev.GaugesZeroed():
                self.gauges.offsets = event.offsets
                self.gauges.dp_noise_inh2o = event.dp_noise_inh2o or self.gauges.dp_noise_inh2o
            case ev.TrainLearned():
                self._know(event)
            case ev.Checked():
                self.last_check = event
            case ev.Prompted(code=Ask.PLUG_NOZZLE):
                self.may_be_plugged = True
            case ev.RunStarted() | ev.StepDone() | ev.IntervalOpened():
                self.may_be_plugged = False

    def learn(self, **measured: Any) -> None:
        self.emit(self.train.model_copy(update={"command_id": None} | measured))

    def _know(self, train: ev.TrainLearned) -> None:
        before, self.train = self.train, train
        self.flow.train_ft3 = train.volume_ft3
        if train.valve and train.valve.curve and train.valve.most_cfm is None:
            if train.valve != before.valve:
                self.flow.know_valve(train.valve)
        elif train.in_line and train.opens_at is not None and not self.drawing:
            self.flow.know_opening(train.opens_at)

    def flag(self, code: str, severity: Severity, message: str) -> None:
        """Put a finding on the open run, once."""
        finding = Finding(code, severity, message)
        if self.run and finding not in self.run.flags:
            self.emit(ev.Flagged(finding=finding))

    def show(self, value: float, name: str) -> str:
        return show(value, name, self.units)

    def say(self, phase: Phase, activity: str) -> None:
        self.phase, self.activity = phase, activity

    def ask(self, prompt: Prompt) -> Script[Answer]:
        self.last_prompt_id += 1
        self.prompt, self._answer = replace(prompt, id=self.last_prompt_id), None
        self.emit(ev.Prompted(code=prompt.code, text=prompt.text, id=self.last_prompt_id))
        try:
            while self._answer is None:
                yield
            return self._answer
        finally:
            self.prompt = None

    def ask_number(self, prompt: Prompt) -> Script[float]:
        """For a prompt with an entry and no alternative, which cannot be confirmed without a value."""
        answer = yield from self.ask(prompt)
        assert answer.value is not None
        return answer.value

    def answer(self, answer: Answer) -> None:
        self._answer, self.prompt = answer, None

    def wait(self, seconds: float) -> Script[None]:
        try:
            self.countdown_s = seconds
            while self.countdown_s > 0.1:
                yield
                self.countdown_s -= self.dt_s
        finally:
            self.countdown_s = None

    def measure(self, channel: str) -> Script[float]:
        while (value := self.gauges.measured(channel)) is None:
            yield
        return value

    def stand_by_for(self, rate_cfm: float) -> None:
        """With no gas flowing, bring the valve towards the place for this rate."""
        self.valve, self.standing_by = self.flow.standby(self.dt_s, rate_cfm), True

    def shut_valve(self) -> Script[None]:
        self.valve = 0.0
        while self._valve_at_most > 0:
            yield

    def stop_flow(self) -> None:
        """The valve shuts too, since a stopped pump may pass gas."""
        self.pump = self.sample_solenoid = self.nozzle_plug = False
        self.valve = 0.0
        self.hold = self.setpoint_cfm = self.printed_qm_cfm = None


def alongside(script: Script[T], each_tick: Callable[[], None]) -> Script[T]:
    """Run `script` to its result, and call `each_tick` whenever it is about to wait."""
    with closing(script):
        while True:
            try:
                next(script)
            except StopIteration as done:
                result: T = done.value
                return result
            each_tick()
            yield
