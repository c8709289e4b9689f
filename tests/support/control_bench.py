"""The control step wired straight to the simulator's physics, with a crew that does as it is told."""

import tomllib
from dataclasses import fields, replace

from daq.control import commands
from daq.control import events as ev
from daq.control.controller import Controller, Memory
from daq.control.gauges import CHANNELS
from daq.control.progress import TestProgress as Progress
from daq.control.reading import Reading, logged
from daq.control.run_sheet import run_sheet
from daq.control.settings import BoxFacts, Limits
from daq.control.state import Ask, Outputs
from daq.control.steps import prompts
from daq.methods.basics.units import convert
from daq.methods.planning.plan import Plan
from daq.methods.results import reduce
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train, midget_train
from tests.support.machine import ROOT

OUTPUTS = frozenset({"valve", "pump", "probe_heater", "filter_heater", "sample_solenoid"})
_SWITCHED = [each.name for each in fields(Outputs) if each.name != "valve"]


def example_plan(name, **changes):
    """One run of an example plan. A table among the changes is laid over the plan's own."""
    data = tomllib.loads((ROOT / "config" / "plans" / f"{name}.toml").read_text()) | {"runs": 1}
    for key, value in changes.items():
        data[key] = data.get(key, {}) | value if isinstance(value, dict) else value
    return Plan.model_validate(data)


def short_plan(name="st-9", minutes=12, **changes):
    return example_plan(name, process={"batch_minutes": minutes / 0.9}, **changes)


def severities(results):
    """By the finding's code. Of two findings with one code, a void one is shown."""
    findings = sorted(results.findings, key=lambda finding: finding.severity == "void")
    return {finding.code: finding.severity for finding in findings}


class Bench:
    """A box of another level has its own `tick`, and its own crew in `answer`."""

    def __init__(self, plan, *, seed=1, without=(), outputs=OUTPUTS, train=None, stack=None, **changes):
        self.plan = plan
        midget = plan.definition.pump_optional
        base = train or (midget_train(line_driven=not plan.sampling.use_pump) if midget else Train())
        self.train = replace(base, nozzle_in=plan.nozzle_in or 0.25, **changes)
        outputs |= {"isolation_valve"} if self.train.isolation_valve else set()
        stack = stack or Stack(
            dp_inh2o=plan.dp_inh2o or 0.5,
            temp_f=plan.stack.temp_f,
            moisture_pct=plan.stack.moisture_pct,
            barometer_inhg=plan.stack.barometer_inhg,
        )
        self.rig = Rig(self.train, stack, seed)
        inputs = frozenset(CHANNELS) - set(without) - ({"dh_inh2o"} if midget else set())
        self.box = BoxFacts(
            "bench",
            "0",
            True,
            inputs,
            outputs,
            self.train.pulse_ft3,
            self.train.meter_y,
            self.train.dh_at_inh2o,
            Limits(),
        )
        self.broken = set()
        self.more_values = dict  # gives the values of instruments that the rig does not hold
        self.faults = {}  # fields of the Reading to override
        self._pulses = self.rig.meter.pulses
        self.switch_on()

    def switch_on(self):
        self.controller = Controller(self.box, Memory())
        self.events = []
        self.readings = []  # each with the number of events before it
        self.tick()

    @property
    def state(self):
        return self.controller.state

    def tick(self, *given):
        rig = self.rig
        rig.advance(1.0)
        sensors = rig.sensors()
        values = {name: getattr(sensors, name) for name in self.box.inputs - self.broken} | self.more_values()
        new_pulses = sensors.meter_pulses - self._pulses
        reading = Reading(rig.time_s, values, dict.fromkeys(self.broken, "open_circuit"), new_pulses)
        reading = replace(reading, **{"pump_running": rig.pump} | self.faults)
        if reading.new_pulses is not None:
            self._pulses = sensors.meter_pulses
        replies = self.step(reading, given)
        rig.set_valve(self.state.outputs.valve)
        for name in _SWITCHED:
            on = getattr(self.state.outputs, name)
            setattr(rig, name, on if name in self.box.outputs else name == "sample_solenoid")
        return replies

    def step(self, reading, given):
        decision = self.controller.step(reading, 0, [(command, "crew") for command in given])
        self.readings.append((len(self.events), logged(decision.state)))
        self.events += decision.events
        return decision.replies

    def send(self, command):
        return self.tick(command)[0]

    def do(self, command):
        reply = self.send(command)
        assert reply.accepted, reply.message

    def start(self):
        self.do(commands.StartTest(plan=self.plan))
        return self

    def wait(self, seconds):
        for _ in range(seconds):
            self.tick()

    def work_until(self, condition, most_s=20_000):
        for _ in range(most_s):
            if condition(self.state):
                return self
            if prompt := self.state.prompt:
                self.answer(prompt)
            else:
                self.tick()
        raise AssertionError(f"stuck at: {self.state.activity} {self.state.prompt}")

    def answer(self, prompt):
        self.do(commands.Confirm(prompt=prompt.id, value=self.handwork(prompt)))

    def sample_for(self, seconds):
        return self.work_until(lambda state: state.run and state.run.sampled_s >= seconds)

    def until_asked(self, code):
        return self.work_until(lambda state: state.prompt and state.prompt.code is code)

    def finish_run(self):
        self.work_until(lambda state: not state.run and self.of(ev.RunEnded))
        return reduce(self.sheet())

    def power_cut(self, seconds=20):
        self.rig.advance(0.6)
        self.rig.pump = self.rig.probe_heater = self.rig.filter_heater = self.rig.sample_solenoid = False
        self.rig.isolation_valve = False
        self.rig.advance(seconds)
        self.restart()

    def restart(self):
        opened = max((i for i, e in enumerate(self.events) if isinstance(e, ev.IntervalOpened)), default=0)
        since = [reading for position, reading in self.readings if position > opened]
        memory = Memory(self.events, since, len(self.readings), 1, self.controller.meter_ft3)
        self.controller = Controller(self.box, memory)
        self.tick()

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def flags(self):
        return [flagged.finding.code for flagged in self.of(ev.Flagged)]

    def correct(self, run="A", **values):
        changes = tuple(ev.Correction(key=key, old=None, new=new) for key, new in values.items())
        self.events.append(event := ev.Corrected(run=run, changes=changes, by="crew", reason="slip"))
        self.controller.learn(event)

    def progress(self):
        progress = Progress(self.of(ev.TestStarted)[0])
        for event in self.events:
            progress.apply(event)
        return progress

    def sheet(self):
        progress = self.progress()
        return run_sheet(progress, progress.runs[-1])

    def handwork(self, prompt):
        rig, units = self.rig, self.plan.units
        match prompt.code:
            case Ask.PLUG_NOZZLE:
                rig.withdraw_probe()
                rig.plugged, rig.impingers_connected = True, prompt.text != prompts.PLUG_PUMP.text
            case Ask.EASE_PLUG:
                rig.plugged = False
            case Ask.PLACE_PROBE | Ask.MOVE_PROBE:
                rig.plugged = False
                rig.move_probe(prompt.stop)
            case Ask.WITHDRAW_PROBE | Ask.OPEN_GAUGES:
                rig.withdraw_probe()
            case Ask.CHANGE_COMPONENT:
                rig.change_filter()
            case Ask.PRESSURISE:
                rig.squeeze_bulb(10.2)
            case Ask.RELEASE_PRESSURE:
                rig.sealed = False
            case Ask.READ_DIAL:
                return convert(round(rig.meter.dial_ft3, 4), "ft3", units)
            case Ask.TYPE_VALUE:
                return convert(getattr(rig.sensors(), prompt.channel), prompt.channel, units)
        return 0.3 if prompt.entry else None
