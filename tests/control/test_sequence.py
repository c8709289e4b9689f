import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.controller import ALL_OFF
from daq.control.state import Ask, Phase
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack
from tests.support.control_bench import OUTPUTS, Bench, example_plan, severities, short_plan


def assert_true_to_the_gas(bench, results):
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, rel=0.002)
    assert bench.sheet().minutes == pytest.approx(bench.rig.truth.seconds / 60, rel=0.01)


@pytest.mark.parametrize("name", ["st-9", "st-19b", "epa-11", "epa-12"])
def test_a_run_is_valid_and_leaves_nothing_unsafe(name):
    bench = Bench(example_plan(name)).start()
    results = bench.finish_run()
    assert results.valid, results.findings
    assert_true_to_the_gas(bench, results)
    assert [done.step for done in bench.of(ev.StepDone)] == list(bench.plan.definition.steps)
    assert not bench.rig.watch.unsafe
    assert bench.state.outputs == ALL_OFF


def test_rows_come_every_five_minutes_and_at_each_point():
    bench = Bench(example_plan("st-9")).start()
    bench.finish_run()
    assert [row.minutes for row in bench.sheet().rows] == [5, 1.25] * 8


def test_nothing_moves_until_the_crew_starts_the_run():
    bench = Bench(example_plan("epa-12")).start()
    bench.wait(30)
    assert bench.state.prompt.code is Ask.START_RUN
    assert bench.state.outputs == ALL_OFF


def test_a_port_change_stops_pump_and_clock():
    bench = Bench(short_plan()).start().work_until(lambda state: state.phase is Phase.CHANGING_PORT)
    bench.wait(120)
    assert not bench.state.outputs.pump
    assert bench.state.run.sampled_s == pytest.approx(360)


def test_a_double_tap_answers_one_prompt():
    bench = Bench(short_plan()).start()
    tap = cmd.Confirm(prompt=bench.state.prompt.id)
    assert [bench.send(tap).accepted, bench.send(tap).accepted] == [True, False]
    assert bench.state.prompt.code is Ask.PLUG_NOZZLE


def test_the_pump_stops_if_the_probe_is_not_moved():
    bench = Bench(short_plan()).start()
    bench.until_asked(Ask.MOVE_PROBE).wait(45)
    assert not bench.state.outputs.pump
    assert (bench.state.prompt.code, bench.state.prompt.stop) == (Ask.PLACE_PROBE, 1)
    assert "move_late" in severities(bench.finish_run())


def test_a_failed_leak_check_blocks_sampling_and_every_attempt_is_kept():
    bench = Bench(short_plan(), leak_cfm=0.04).start()
    bench.work_until(lambda _: len(bench.of(ev.Checked)) == 3).until_asked(Ask.REPAIR_LEAK)
    bench.do(cmd.Abort(reason="cracked impinger"))
    assert [check.passed for check in bench.of(ev.Checked)] == [False] * 3
    assert not bench.of(ev.IntervalOpened)
    assert bench.of(ev.RunEnded) == [ev.RunEnded(run="A", status="refused", reason="cracked impinger")]


def test_a_dead_counter_cannot_pass_a_leak_check():
    bench = Bench(short_plan(), leak_cfm=0.04)
    bench.faults = {"new_pulses": 0}
    bench.do(cmd.CheckLeak())
    bench.work_until(lambda state: state.last_check)
    assert bench.state.last_check.passed is False
    assert "no pulses" in bench.state.last_check.message


@pytest.mark.parametrize("command", [cmd.Pause(), cmd.Abort(reason="rain")])
def test_the_plug_is_eased_out_before_the_pump_stops(command):
    bench = (
        Bench(short_plan()).start().work_until(lambda state: state.check and state.check.stage == "counting")
    )
    bench.do(command)
    bench.wait(60)
    assert bench.state.outputs.pump
    assert bench.state.prompt.code is Ask.EASE_PLUG
    bench.work_until(lambda state: not state.outputs.pump)
    assert not bench.rig.watch.unsafe
    assert bench.of(ev.Checked)[0].passed is None


def test_an_actuated_plug_needs_no_crew():
    bench = Bench(short_plan(), outputs=OUTPUTS | {"nozzle_plug"})
    bench.do(cmd.CheckLeak(id="remote"))
    bench.wait(400)
    assert (bench.state.last_check.passed, bench.state.last_check.command_id) == (True, "remote")
    assert not bench.of(ev.Prompted)
    assert (bench.state.outputs, bench.rig.watch.unsafe) == (ALL_OFF, {})


def test_the_gas_of_a_leak_check_in_a_pause_is_not_sample():
    bench = Bench(short_plan()).start().sample_for(130)
    bench.do(cmd.Pause())
    bench.wait(10)
    bench.do(cmd.CheckLeak())
    bench.work_until(lambda state: "resume" in state.commands)
    bench.do(cmd.Resume())
    results = bench.finish_run()
    assert results.valid
    assert_true_to_the_gas(bench, results)


def test_a_component_change_has_a_leak_check_on_each_side():
    bench = Bench(example_plan("epa-12")).start().sample_for(700)
    bench.do(cmd.ChangeComponent())
    results = bench.finish_run()
    purposes = [check.purpose for check in bench.of(ev.Checked) if check.check == "vacuum"]
    assert purposes == ["pre_test", "before_change", "after_change", "post_test"]
    assert bench.sheet().component_changes[0].minute == pytest.approx(701 / 60, abs=0.02)
    assert results.valid
    assert_true_to_the_gas(bench, results)


def test_sampling_cut_short_is_checked_and_judged():
    bench = Bench(short_plan()).start().sample_for(200)
    bench.do(cmd.FinishSampling(reason="the batch ended"))
    results = bench.finish_run()
    assert bench.sheet().post_leak_cfm is not None
    assert not results.valid


@pytest.mark.parametrize("units", ["us", "si"])
def test_a_channel_with_no_sensor_is_asked_for_at_each_point(units):
    bench = Bench(short_plan(units=units), without=["stack_temp_f", "barometer_inhg"]).start()
    results = bench.finish_run()
    typed = [event.channel for event in bench.of(ev.ValueTyped)]
    assert typed == ["barometer_inhg"] + ["stack_temp_f"] * 8
    assert bench.sheet().barometer_inhg == pytest.approx(bench.plan.stack.barometer_inhg)
    assert results.valid
    assert "typed_value" in severities(results)
    assert_true_to_the_gas(bench, results)


def test_a_working_sensor_cannot_be_typed_over():
    reply = Bench(short_plan()).send(cmd.TypeValue(channel="dp_inh2o", value=1))
    assert (reply.accepted, reply.message) == (False, "The pitot dP has a working sensor.")


def test_a_dial_that_disagrees_is_read_twice_and_then_voids_the_run():
    bench = Bench(short_plan()).start().until_asked(Ask.WITHDRAW_PROBE).until_asked(Ask.READ_DIAL)
    wrong_ft3 = bench.rig.meter.dial_ft3 + 0.2
    for _ in range(2):
        assert bench.state.prompt.code is Ask.READ_DIAL
        bench.do(cmd.Confirm(prompt=bench.state.prompt.id, value=wrong_ft3))
    assert severities(bench.finish_run())["dial_disagrees"] == "void"


def test_a_mistyped_dial_is_forgiven():
    bench = Bench(short_plan()).start().until_asked(Ask.WITHDRAW_PROBE).until_asked(Ask.READ_DIAL)
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, value=bench.rig.meter.dial_ft3 + 10))
    assert bench.finish_run().valid


def test_method_11_voids_a_yellow_impinger():
    bench = Bench(example_plan("epa-11")).start().until_asked(Ask.CHECK_COLOUR)
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, alternative=True))
    assert not bench.finish_run().valid


@pytest.mark.parametrize(
    ("sampling", "outputs"),
    [
        ({"use_pump": True, "pump_check": True}, OUTPUTS),
        ({"use_pump": False, "pump_check": False}, OUTPUTS - {"sample_solenoid"}),
    ],
)
def test_method_11_holds_its_rate_with_the_pump_or_with_the_valve_alone(sampling, outputs):
    bench = Bench(example_plan("epa-11", sampling=sampling), outputs=outputs).start()
    results = bench.finish_run()
    assert results.valid, results.findings
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, rel=0.005)
    assert bench.sheet().pump_check_passed is (sampling["pump_check"] or None)


def test_a_survey_measures_every_point():
    bench = Bench(short_plan())
    heads = [0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6]
    bench.rig = Rig(bench.train, Stack(stops=tuple((head, 300.0) for head in heads), drift=0))
    bench.do(cmd.Survey(plan=bench.plan))
    bench.work_until(lambda _: bench.of(ev.Surveyed))
    points = bench.of(ev.Surveyed)[0].points
    assert [(point.port, point.null_angle_deg) for point in points] == [("A", 0.3)] * 4 + [("B", 0.3)] * 4
    assert [point.dp_inh2o for point in points] == pytest.approx(heads, rel=0.08)


def test_a_meter_run_reports_the_volume_that_passed():
    bench = Bench(short_plan())
    before_ft3 = bench.rig.meter.dial_ft3
    bench.do(cmd.RunMeter(rate_cfm=0.75, minutes=3))
    bench.work_until(lambda _: bench.of(ev.MeterRan))
    [ran] = bench.of(ev.MeterRan)
    assert ran.volume_ft3 == pytest.approx(bench.rig.meter.dial_ft3 - before_ft3, abs=0.002)
    assert ran.volume_ft3 / ran.minutes == pytest.approx(0.75, rel=0.02)


@settings(max_examples=12)
@given(st.lists(st.tuples(st.integers(1, 400), st.sampled_from(["pause", "stop", "cut"])), max_size=5))
def test_interruptions_at_any_moment_cost_neither_gas_nor_time(interruptions):
    bench = Bench(short_plan()).start()
    for seconds, kind in interruptions:
        until_s = bench.rig.time_s + seconds
        bench.work_until(lambda _, until_s=until_s: bench.rig.time_s >= until_s or bench.of(ev.RunEnded))
        if not bench.state.run:
            break
        if kind == "cut":
            bench.power_cut()
        else:
            bench.do(cmd.Pause() if kind == "pause" else cmd.Stop())
        assert kind == "pause" or bench.state.outputs == ALL_OFF
        bench.work_until(lambda state: not state.outputs.pump).wait(8)
        assert not bench.state.outputs.pump
        bench.do(cmd.Resume())
    results = bench.finish_run()
    assert results.valid, results.findings
    assert_true_to_the_gas(bench, results)


def test_a_survey_asks_for_the_pitot_and_for_typed_values_in_its_plans_units():
    bench = Bench(short_plan(units="si"), without=["stack_temp_f"])
    bench.do(cmd.Survey(plan=bench.plan))
    assert "turn the pitot into the flow" in bench.state.prompt.text
    assert bench.until_asked(Ask.TYPE_VALUE).state.prompt.entry.unit == "°C"


def test_the_boxs_own_barometer_is_at_the_ports_even_if_it_was_slow_to_start():
    bench = Bench(short_plan(stack={"height_above_barometer_ft": 1000})).start()
    bench.broken.add("barometer_inhg")
    bench.until_asked(Ask.TYPE_VALUE).broken.clear()
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, value=bench.plan.stack.barometer_inhg + 1))
    assert bench.sample_for(100).sheet().height_above_barometer_ft is None


def test_a_vacuum_that_is_typed_for_a_leak_check_ends_with_it():
    bench = Bench(short_plan(), without=["vacuum_inhg"]).start()
    bench.do(cmd.CheckLeak())
    bench.until_asked(Ask.TYPE_VALUE).do(cmd.Confirm(prompt=bench.state.prompt.id, value=15))
    assert bench.until_asked(Ask.START_RUN).state.last_check.rate_cfm is not None
    assert "vacuum_inhg" not in bench.state.values
