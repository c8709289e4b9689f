from dataclasses import replace

import pytest

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.controller import ALL_OFF
from daq.control.state import Ask, Phase
from tests.support.control_bench import Bench, example_plan, severities, short_plan


def sampling(plan=None, seconds=100, **options):
    return Bench(plan or short_plan(), **options).start().sample_for(seconds)


def alarms(bench):
    return [alarm.code for alarm in bench.of(ev.AlarmRaised)]


def assert_trips(bench, code, within_s):
    bench.work_until(lambda state: state.phase is Phase.PAUSED, most_s=within_s)
    assert code in alarms(bench)
    bench.wait(20)
    assert bench.state.outputs == ALL_OFF


def test_a_good_run_raises_no_alarm():
    bench = Bench(short_plan()).start()
    bench.finish_run()
    assert alarms(bench) == []


def test_high_vacuum_is_warned_of_and_then_trips():
    bench = sampling()
    bench.rig.blinding_inhg_cfm_s = 0.3
    assert_trips(bench, "high_vacuum", 400)
    assert alarms(bench).index("vacuum_rising") < alarms(bench).index("high_vacuum")


def test_a_dead_pump_trips():
    bench = sampling()
    bench.rig.pump_dead = True
    assert_trips(bench, "no_flow", 25)


def test_a_dead_counter_trips_and_the_dial_gives_the_volume():
    bench = sampling()
    bench.faults = {"new_pulses": 0}
    assert_trips(bench, "no_flow", 25)
    assert "pulse wire" in bench.state.activity
    bench.faults = {}
    bench.do(cmd.Resume())
    results = bench.finish_run()
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, abs=0.003)
    assert "volume_from_dial" in severities(results)


def test_a_counter_that_dies_as_a_port_ends_still_trips():
    bench = sampling(seconds=354)
    bench.faults = {"new_pulses": 0}
    assert_trips(bench, "no_flow", 25)


def test_lost_pulses_that_no_dial_makes_good_void_the_run():
    bench = sampling()
    bench.faults = {"new_pulses": 0, "count_lost": True}
    bench.tick()
    bench.faults = {}
    bench.until_asked(Ask.READ_DIAL)
    assert not bench.send(cmd.Confirm(prompt=bench.state.prompt.id, value=1.0)).accepted
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, alternative=True))
    bench.do(cmd.Resume())
    assert severities(bench.finish_run())["volume_lost"] == "void"


def test_a_stuck_valve_trips_once_the_rate_is_wrong():
    bench = sampling(example_plan("st-19b"))
    bench.rig.set_valve = lambda _: None
    bench.rig.gas.cake_inhg_cfm += 25
    assert_trips(bench, "valve_no_effect", 150)


def test_a_plugged_pitot_trips():
    bench = sampling(seconds=200)
    bench.rig.pitot.plug(bleed_s=3000)
    assert_trips(bench, "pitot_plugged", 70)


def test_a_pitot_with_no_head_trips():
    bench = sampling()
    bench.rig.pitot.plug(bleed_s=1)
    assert_trips(bench, "no_velocity", 40)


def test_a_glitch_costs_nothing():
    bench = sampling()
    bench.broken, bench.faults = set(bench.box.inputs), {"new_pulses": None, "pump_running": None}
    bench.wait(3)
    bench.broken, bench.faults = set(), {}
    results = bench.finish_run()
    assert results.valid
    assert not bench.of(ev.Paused)
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, abs=0.003)


def test_a_lost_sensor_trips_and_the_crew_may_type_its_value():
    bench = sampling()
    bench.broken = {"stack_temp_f"}
    assert_trips(bench, "sensor_lost", 12)
    assert all("stack_temp_f" not in reading["values"] for _, reading in bench.readings[-20:])
    bench.do(cmd.TypeValue(channel="stack_temp_f", value=220))
    bench.do(cmd.Resume())
    results = bench.finish_run()
    assert results.valid
    assert {"typed_value", "sensor_lost"} <= severities(results).keys()


def test_a_heater_goes_off_the_moment_that_its_sensor_does():
    bench = Bench(example_plan("epa-12")).start().work_until(lambda state: state.outputs.probe_heater)
    bench.broken = {"probe_temp_f"}
    bench.tick()
    assert not bench.state.outputs.probe_heater
    assert_trips(bench, "sensor_lost", 12)


def test_a_heater_that_does_not_warm_trips():
    bench = Bench(example_plan("epa-12")).start()
    bench.rig.probe.step = lambda *_: None
    bench.work_until(lambda _: "probe_slow" in alarms(bench), most_s=70)
    assert_trips(bench, "probe_not_heating", 115)
    assert not bench.send(cmd.Resume()).accepted
    bench.wait(300)
    bench.do(cmd.Resume())


def test_a_stack_thermocouple_that_drifts_to_the_air_trips():
    bench = sampling()
    sensors = bench.rig.sensors
    bench.rig.sensors = lambda: replace(sensors(), stack_temp_f=73.0)
    assert_trips(bench, "stack_cold", 12)


def test_over_temperature_trips_and_refuses_to_resume_until_it_has_cooled():
    bench = sampling(example_plan("epa-12"))
    bench.rig.filter_box.welded = True
    assert_trips(bench, "filter_too_hot", 900)
    assert "too hot" in bench.send(cmd.Resume()).message
    bench.rig.filter_box.welded = False
    bench.wait(300)
    assert bench.state.outputs == ALL_OFF
    bench.do(cmd.Resume())


@pytest.mark.parametrize(
    ("fault", "code"),
    [({"outputs_dropped": "watchdog"}, "outputs_dropped"), ({"record_fault": "disk full"}, "record_failed")],
)
def test_a_trip_is_latched_after_its_cause_has_gone(fault, code):
    bench = sampling()
    bench.faults = fault
    bench.tick()
    bench.faults = {}
    assert_trips(bench, code, 1)


def counting_a_leak():
    bench = Bench(short_plan("epa-12")).start()
    return bench.work_until(lambda state: state.check and state.check.stage == "counting")


def overheat(bench):
    sensors = bench.rig.sensors
    bench.rig.sensors = lambda: replace(sensors(), filter_temp_f=400.0)


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        (overheat, "filter_too_hot"),
        (lambda bench: bench.broken.add("probe_temp_f"), "sensor_lost"),
        (lambda bench: bench.broken.add("vacuum_inhg"), "sensor_lost"),
        (lambda bench: bench.faults.update(record_fault="disk full"), "record_failed"),
    ],
)
def test_a_trip_in_a_leak_check_cuts_the_heat_and_has_the_plug_eased_out(fault, code):
    bench = counting_a_leak()
    fault(bench)
    bench.work_until(lambda _: code in alarms(bench), most_s=12)
    for _ in range(30):
        outputs = bench.state.outputs
        assert outputs.pump and not outputs.probe_heater and not outputs.filter_heater
        bench.tick()
    assert bench.state.prompt.code is Ask.EASE_PLUG
    assert_trips(bench, code, 45)
    assert not bench.rig.watch.unsafe and "back_flow" not in bench.flags()
    assert [check.passed for check in bench.of(ev.Checked)] == [None]


def test_the_pump_does_not_wait_for_ever_on_a_crew_that_is_not_there():
    bench = counting_a_leak()
    overheat(bench)
    bench.wait(93)
    assert (bench.state.outputs, bench.state.phase) == (ALL_OFF, Phase.PAUSED)


def drop_outputs(bench):
    bench.faults = {"outputs_dropped": "watchdog"}
    bench.tick()


@pytest.mark.parametrize("cut", [drop_outputs, Bench.power_cut, lambda bench: bench.do(cmd.Stop())])
def test_a_pump_that_is_cut_off_on_a_plugged_train_stays_off_and_is_a_finding(cut):
    bench = counting_a_leak()
    cut(bench)
    assert bench.state.outputs == ALL_OFF
    assert "back_flow" in bench.flags()


def test_warm_impingers_are_warned_of_until_cool_and_acknowledged():
    bench = sampling()
    bench.broken = {"impinger_temp_f"}
    bench.tick()
    bench.do(cmd.TypeValue(channel="impinger_temp_f", value=44))
    bench.wait(12)
    bench.broken = set()
    bench.wait(15)
    [alarm] = [alarm for alarm in bench.state.alarms if alarm.code == "warm_impingers"]
    assert not alarm.active
    bench.do(cmd.Acknowledge(alarm="warm_impingers"))
    assert alarm.code not in [alarm.code for alarm in bench.state.alarms]


def test_a_weak_pump_is_warned_of():
    bench = sampling(example_plan("st-9", train={"target_rate_cfm": 1.0}), seconds=1, pump_scale=0.3)
    bench.work_until(lambda _: {"valve_at_end", "isokinetics_drifting"} <= set(alarms(bench)), most_s=300)
    assert bench.state.run.isokinetic_pct < 94
