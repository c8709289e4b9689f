"""The sensors box: the control step reads the simulator's physics, and only the crew can move anything."""

from dataclasses import replace

import pytest

from daq.control import commands
from daq.control import events as ev
from daq.control.drives.by_hand import CANNOT_STOP
from daq.control.gauges import CHANNELS
from daq.control.reading import Reading
from daq.control.settings import BoxFacts, Limits
from daq.control.state import Ask, Guide, Outputs, Phase
from daq.rehearsal.human_hands import HumanHands
from daq.rehearsal.scenario import Scenario
from simulators.faults import Fault
from simulators.meter_operator import manometer
from tests.support.control_bench import Bench, example_plan, short_plan


class SensorsBench(Bench):
    """With `attended` off, the crew does nothing, and the test works the pump."""

    def __init__(self, without=(), plan=None, **changes):
        self.plan = plan or short_plan(minutes=8, sampling={"purge_minutes": 0})
        scenario = Scenario.of_plan(self.plan, 3, "sensors")
        train = replace(scenario.train, **changes)
        self.simulated = replace(scenario, train=train).simulated_box()
        self.rig, self.hands = self.simulated.rig, HumanHands(self.simulated, self.plan, 3)
        inputs = frozenset(CHANNELS) - set(without)
        constants = (train.pulse_ft3, train.meter_y, train.dh_at_inh2o, Limits())
        self.box = BoxFacts("bench", "0", True, inputs, frozenset(), *constants, level="sensors")
        self.attended, self.broken, self._pulses = True, set(), self.rig.meter.pulses
        self.switch_on()
        self.start()

    def tick(self, *given):
        self.simulated.advance_to(self.rig.time_s + 1)
        sensors = self.simulated.wiring.sensors
        values = {name: getattr(sensors, name) for name in self.box.inputs - self.broken}
        pulses = 0 if "meter_pulses" in self.simulated.wiring.broken else sensors.meter_pulses - self._pulses
        self._pulses = sensors.meter_pulses
        reading = Reading(
            self.rig.time_s, values, dict.fromkeys(self.broken, "open_circuit"), pulses, False, False
        )
        replies = self.step(reading, given)
        assert replace(self.state.outputs, pump=False) == Outputs()
        if self.attended:
            self.hands.attend(self.state)
        return replies

    def work_until(self, condition, most_s=3000):
        self.attended = True
        return super().work_until(condition, most_s)

    def answer(self, prompt):
        if not self.hands.is_ready_for(prompt, self.state, 0):
            return self.tick()
        value, readings = self.hands.reading_for(prompt, "us"), self.hands.readings_for(prompt, "us")
        return self.tick(commands.Confirm(prompt=prompt.id, value=value, readings=readings))

    def pump(self, on):
        self.attended, self.rig.pump, self.rig.isolation_valve = False, on, on

    def finish_truly(self):
        results, truth = self.finish_run(), self.hands.truths["A"]
        assert self.sheet().meter_volume_ft3 == pytest.approx(truth.meter_volume_ft3, abs=0.01)
        return results, truth

    def alarms(self):
        return {alarm.code: alarm for alarm in self.state.alarms if alarm.active}


@pytest.mark.parametrize(
    ("box", "within_pct", "within_s"),
    [
        ({}, 3, 3),
        ({"dh_at_error": 0.15}, 3, 3),
        ({"without": ("dh_inh2o", "vacuum_inhg"), "pulse_ft3": 0.01}, 5, 7),  # its needle lags by 20 s
    ],
)
def test_a_crew_that_follows_the_needle_is_isokinetic_and_the_clock_is_the_pumps(box, within_pct, within_s):
    bench = SensorsBench(**box)
    results, truth = bench.finish_truly()
    assert truth.isokinetic_pct == pytest.approx(100, abs=within_pct)
    assert 60 * bench.sheet().minutes == pytest.approx(truth.seconds, abs=within_s)
    assert min(row.minutes for row in bench.sheet().rows) > 0.99
    assert results.valid
    assert not bench.rig.watch.unsafe


def test_a_tap_does_not_start_the_clock_and_a_stopped_pump_stops_it():
    bench = SensorsBench().until_asked(Ask.START_PUMP)
    bench.pump(False)
    bench.do(commands.Confirm(prompt=bench.state.prompt.id))
    bench.wait(30)
    assert (bench.state.run.sampled_s, bench.state.prompt.text[:21]) == (0, "The box sees no flow.")
    bench.pump(True)
    bench.wait(25)
    assert (bench.state.phase, bench.state.outputs.pump, bench.state.prompt) == (Phase.SAMPLING, True, None)
    bench.pump(False)
    bench.wait(60)
    assert bench.state.run.sampled_s == pytest.approx(25, abs=2)
    assert (bench.state.outputs.pump, bench.state.prompt.code) == (False, Ask.PLACE_PROBE)


@pytest.mark.parametrize("in_stack", [True, False])
def test_a_pump_started_before_the_tap_samples_only_if_the_pitot_is_in_the_flow(in_stack):
    bench = SensorsBench().until_asked(Ask.PLACE_PROBE)
    bench.rig.move_probe(0) if in_stack else bench.rig.withdraw_probe()
    bench.attended = False
    bench.wait(2)
    bench.pump(True)
    bench.wait(20)
    assert bench.state.run.sampled_s == pytest.approx(20 * in_stack, abs=2)
    assert ("pump_ran_untimed" in bench.alarms()) is not in_stack


def test_gas_drawn_in_the_stack_during_a_pause_is_sample_and_a_finding():
    bench = SensorsBench().sample_for(20)
    bench.do(commands.Pause())
    bench.work_until(lambda state: not state.outputs.pump and not state.prompt).wait(10)
    bench.pump(True)
    bench.wait(20)
    bench.pump(False)
    bench.wait(10)
    assert bench.sheet().meter_volume_ft3 == pytest.approx(bench.hands.truths["A"].meter_volume_ft3, abs=0.02)
    assert "pump_ran_untimed" in {flag.code for flag in bench.sheet().flags}


def test_a_warning_takes_the_place_of_a_trip_and_the_doubt_grows_while_it_is_ignored():
    bench = SensorsBench().sample_for(10)
    bench.broken.add("dp_inh2o")
    bench.sample_for(55)
    alarm = bench.alarms()["sensor_lost"]
    assert (alarm.severity, alarm.message.endswith(CANNOT_STOP)) == ("warning", True)
    assert bench.rig.pump
    assert not bench.of(ev.Paused)
    bench.broken.clear()
    results = bench.finish_run()
    assert ("unobserved", "void") in {(finding.code, finding.severity) for finding in results.findings}


def test_a_dead_counter_does_not_stop_the_clock_and_the_dial_makes_it_good():
    bench = SensorsBench().sample_for(20)
    bench.simulated.inject(Fault("dead-counter", 0))
    bench.until_asked(Ask.READ_DIAL).simulated.repair()
    _, truth = bench.finish_truly()
    assert 60 * bench.sheet().minutes == pytest.approx(truth.seconds, abs=6)


def test_the_time_of_a_restart_is_told_by_the_gas_since_the_pump_ran_on():
    bench = SensorsBench().sample_for(30)
    bench.simulated.advance_to(bench.rig.time_s + 15)
    bench.restart()
    bench.work_until(lambda state: bench.sheet().rows)
    truth = bench.hands.truths["A"]
    assert bench.sheet().meter_volume_ft3 == pytest.approx(truth.meter_volume_ft3, abs=0.003)
    assert 60 * bench.sheet().minutes == pytest.approx(truth.seconds, abs=5)


@pytest.mark.parametrize(("leak_cfm", "passed"), [(0.012, True), (0.024, False)])
def test_the_box_counts_a_leak_at_the_vacuum_that_the_crew_pulls(leak_cfm, passed):
    bench = SensorsBench(leak_cfm=leak_cfm).until_asked(Ask.STOP_PUMP)
    check = bench.state.last_check
    assert check.passed is passed
    assert check.rate_cfm == pytest.approx(bench.rig.leak_cfm_at(check.vacuum_inhg), rel=0.15)
    assert not bench.rig.plugged


def test_the_simulated_crew_reads_to_the_divisions_reacts_late_and_overshoots():
    assert [manometer(head) for head in (0.184, 1.26)] == [0.18, 1.3]
    bench, needles = SensorsBench().until_asked(Ask.START_PUMP), []
    assert not bench.rig.pump
    bench.work_until(lambda s: needles.append(s.guide and s.guide.needle) or s.run.sampled_s > 200)
    needles = [share for share in needles if share]
    assert max(needles[:3]) < 0.9
    assert max(needles) > 1.04


def test_the_initial_meter_reading_cannot_be_taken_back_from_under_an_open_row():
    bench = SensorsBench().until_asked(Ask.PLACE_PROBE)
    assert bench.state.undo.answer.startswith("Meter reading")
    bench.rig.move_probe(0)
    bench.rig.set_valve(0.5)
    bench.pump(False)
    bench.wait(5)
    bench.pump(True)  # with no tap
    bench.wait(20)
    assert bench.state.phase is Phase.SAMPLING
    assert not bench.send(commands.Undo()).accepted


def test_the_vacuum_that_was_typed_for_a_pump_check_is_no_reading_of_the_run():
    plan = example_plan("epa-11", units="us", sampling={"pump_check": True})
    bench = SensorsBench(["vacuum_inhg", "dh_inh2o"], plan)
    assert "vacuum_inhg" not in bench.until_asked(Ask.PRESSURISE).state.values


def check_pulled_before_the_tap(fault=None, restart=False):
    bench = SensorsBench().until_asked(Ask.PLUG_NOZZLE)
    if fault:
        bench.simulated.inject(fault)
    bench.attended = False
    early = replace(bench.state, guide=Guide(vacuum_inhg=15))
    for _ in range(90):
        bench.hands.attend(early)
        bench.tick()
    assert bench.rig.gas.vacuum_inhg > 15
    if restart:
        bench.restart()
        bench.do(commands.Resume())
        bench.wait(10)
    bench.do(commands.Confirm(prompt=bench.state.prompt.id))
    bench.work_until(lambda _: any(check.passed is not None for check in bench.of(ev.Checked)))
    return bench.of(ev.Checked)[-1]


def test_a_tight_train_passes_though_its_vacuum_was_pulled_before_the_tap():
    check = check_pulled_before_the_tap()
    assert (check.passed, check.seconds) == (True, pytest.approx(60, abs=15))


@pytest.mark.parametrize("restart", [False, True])
def test_a_dead_counter_passes_no_train_whose_vacuum_was_pulled_before_the_tap(restart):
    check = check_pulled_before_the_tap(Fault("dead-counter", 0), restart)
    assert not check.passed and "no pulses" in check.message
