"""What the crew and the power may do at the worst moment."""

import random

import pytest

from daq.control import commands as cmd
from daq.control.controller import ALL_OFF
from daq.control.gauges import Gauges
from daq.control.reading import Reading
from daq.control.state import Ask, Phase
from daq.methods.results import reduce
from daq.record.sheets import read_sheet, rounded, write_sheet
from tests.support.control_bench import OUTPUTS, Bench, example_plan, severities, short_plan

BENCHES = {
    "st-9": lambda seed: Bench(short_plan(minutes=8), seed=seed),
    "si, typed": lambda seed: Bench(
        short_plan(minutes=8, units="si"), seed=seed, without=("stack_temp_f", "barometer_inhg")
    ),
    "actuated plug": lambda seed: Bench(short_plan(minutes=8), seed=seed, outputs=OUTPUTS | {"nozzle_plug"}),
    "pump check": lambda seed: Bench(example_plan("epa-11", sampling={"pump_check": True}), seed=seed),
    "line-driven": lambda seed: Bench(
        example_plan("epa-11", sampling={"use_pump": False, "pump_check": False}),
        seed=seed,
        outputs=OUTPUTS - {"sample_solenoid"},
    ),
}


def meddle(bench, chance):
    commands = [cmd.Pause(), cmd.Stop(), cmd.Resume(), cmd.CheckLeak(), cmd.ChangeComponent()]
    if chance.random() < 0.1:
        commands += [cmd.FinishSampling(reason="batch"), cmd.Abort(reason="rain")]
    if chance.random() < 0.2:
        bench.power_cut()
        assert bench.state.outputs == ALL_OFF
    elif bench.send(command := chance.choice(commands)).accepted and command == cmd.Stop():
        assert bench.state.outputs == ALL_OFF


def walk(bench, chance, meddlings=14):
    bench.start().work_until(lambda state: state.run)
    for _ in range(30_000):
        state = bench.state
        if not state.run:
            return
        if meddlings and chance.random() < (0.1 if state.prompt or state.phase is Phase.PAUSED else 0.005):
            meddlings -= 1
            meddle(bench, chance)
        elif state.prompt:
            bench.answer(state.prompt)
        elif "resume" in state.commands and chance.random() < 0.2:
            bench.do(cmd.Resume())
        else:
            bench.tick()
    raise AssertionError(f"stuck at: {bench.state.activity}")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", BENCHES)
def test_a_run_that_is_meddled_with_ends_true_to_its_gas_and_its_sheet_reads_back(kind, seed, tmp_path):
    bench = BENCHES[kind](seed)
    walk(bench, random.Random(f"{kind}{seed}"))
    sheet = rounded(bench.sheet())
    results = reduce(sheet)
    if results.valid:
        assert sheet.meter_volume_ft3 == pytest.approx(bench.rig.truth.meter_volume_ft3, rel=0.005)
    if sheet.rows:
        write_sheet(sheet, tmp_path / "sheet.csv")
        assert reduce(read_sheet(tmp_path / "sheet.csv")).as_json() == results.as_json()


def leaking(seconds):
    bench = Bench(short_plan()).start().sample_for(seconds)
    bench.rig.gas.leak_cfm = 0.1
    return bench


def test_finishing_in_the_middle_of_a_change_keeps_its_failed_check():
    bench = leaking(660)
    bench.do(cmd.ChangeComponent())
    bench.until_asked(Ask.CHANGE_COMPONENT).rig.gas.leak_cfm = 0.0
    assert not bench.send(cmd.FinishSampling(reason="batch")).accepted
    bench.until_asked(Ask.PLUG_NOZZLE).do(cmd.FinishSampling(reason="batch"))
    assert not bench.finish_run().valid
    assert bench.sheet().component_changes[0].leak_cfm > 0.02


@pytest.mark.parametrize("asked", [Ask.EASE_PLUG, Ask.ACCEPT_LEAK, Ask.CHANGE_COMPONENT])
def test_a_verdict_on_the_sampled_train_outlasts_a_power_cut(asked):
    bench = leaking(100)
    bench.do(cmd.ChangeComponent())
    bench.until_asked(asked).power_cut()
    bench.rig.gas.leak_cfm = 0.0
    bench.do(cmd.Resume())
    bench.until_asked(Ask.CHANGE_COMPONENT)
    assert not bench.rig.plugged
    assert not bench.finish_run().valid


def test_a_failed_lone_check_in_a_pause_is_a_finding():
    bench = leaking(100)
    bench.do(cmd.Pause())
    bench.wait(10)
    bench.do(cmd.CheckLeak())
    bench.work_until(lambda state: "resume" in state.commands).rig.gas.leak_cfm = 0.0
    bench.do(cmd.Resume())
    assert "lone_check_failed" in severities(bench.finish_run())


def test_a_last_check_that_is_broken_off_in_its_count_is_a_finding():
    bench = Bench(short_plan()).start().sample_for(100)
    bench.work_until(lambda state: state.check and state.check.stage == "counting")
    bench.do(cmd.Stop())
    bench.do(cmd.Resume())
    assert "check_repeated" in severities(bench.finish_run())


def test_once_the_time_is_up_there_is_no_sampling_to_change_or_finish():
    bench = Bench(short_plan()).start().until_asked(Ask.WITHDRAW_PROBE)
    assert not bench.send(cmd.ChangeComponent()).accepted
    assert not bench.send(cmd.FinishSampling(reason="late")).accepted


def test_a_typed_vacuum_does_not_keep_the_pump_pulling_on_a_plug():
    bench = Bench(short_plan())
    bench.broken.add("vacuum_inhg")
    bench.do(cmd.TypeValue(channel="vacuum_inhg", value=15))
    bench.do(cmd.CheckLeak())
    bench.work_until(lambda state: state.alarms, most_s=200)
    assert (bench.state.alarms[0].code, bench.state.outputs.valve) == ("sensor_lost", 0)
    assert bench.state.prompt.code is Ask.EASE_PLUG
    bench.wait(90)
    assert bench.state.outputs == ALL_OFF


def test_a_typed_meter_temperature_ends_when_either_of_its_sensors_is_back():
    gauges = Gauges(0.001, 0.0)
    gauges.type_in("meter_temp_f", 60.0)
    gauges.update(Reading(0.0, {"meter_inlet_temp_f": 90.0}), 1.0)
    assert gauges.meter_temp_f == 90.0


def test_a_typed_meter_temperature_is_asked_for_again_at_the_next_point():
    bench = Bench(short_plan(), without=("meter_temp_f",)).start().sample_for(10)
    bench.broken |= {"meter_inlet_temp_f", "meter_outlet_temp_f"}
    bench.do(cmd.TypeValue(channel="meter_temp_f", value=70))
    bench.work_until(lambda state: state.prompt and state.prompt.channel == "meter_temp_f", most_s=200)


def test_a_power_cut_just_after_a_pause_leaves_a_sheet_that_can_be_made():
    bench = Bench(short_plan()).start().sample_for(50)
    bench.do(cmd.Pause())
    bench.power_cut()
    bench.do(cmd.Resume())
    assert bench.finish_run().valid


@pytest.mark.parametrize("power_fails", [False, True])
def test_a_plug_left_in_by_a_broken_off_check_comes_out_before_the_purge(power_fails):
    bench = Bench(short_plan()).start().until_asked(Ask.START_PURGE)
    bench.do(cmd.Pause())
    bench.do(cmd.CheckLeak())
    bench.work_until(lambda state: state.outputs.pump)
    bench.power_cut() if power_fails else bench.do(cmd.Stop())
    bench.do(cmd.Resume())
    assert not bench.until_asked(Ask.START_PURGE).rig.plugged


def test_a_plan_that_could_not_be_journalled_is_no_command():
    plan = short_plan().model_dump(mode="json") | {"title": "half an emoji \ud83d"}
    with pytest.raises(ValueError, match="not valid Unicode"):
        cmd.StartTest(plan=plan)


def test_a_purge_that_was_finished_outlasts_a_power_cut():
    plan = example_plan("epa-26a", stops=[{"point": "1", "minutes": 1}], sampling={"purge_minutes": 1})
    bench = Bench(plan).start().until_asked(Ask.START_PURGE).until_asked(Ask.LOOK_FOR_LIQUID)
    bench.power_cut()
    bench.do(cmd.Resume())
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, alternative=True))
    assert (bench.sheet().purge_needed, bench.sheet().purge_minutes) == (True, 1)


@pytest.mark.parametrize("plug_is_out", [False, True])
def test_a_restart_doubts_a_leak_check_only_if_its_plug_had_not_come_out(plug_is_out):
    bench = Bench(short_plan()).start().sample_for(5)
    bench.do(cmd.Pause())
    bench.wait(10)
    bench.do(cmd.CheckLeak())
    bench.until_asked(Ask.EASE_PLUG).work_until(lambda state: not (plug_is_out and state.outputs.pump))
    bench.power_cut()
    bench.do(cmd.Resume())
    assert ("back_flow" in bench.flags()) is not plug_is_out
    assert bench.state.prompt.code is (Ask.PLACE_PROBE if plug_is_out else Ask.EASE_PLUG)
