"""Runs whose plan has the moisture wrong, with each way of finding that out, and with those ways failing."""

from dataclasses import replace

import pytest

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.moisture.balance import BalanceWatch
from daq.control.moisture.glance import Glancing, moistures
from daq.control.run_sheet import run_sheet
from daq.methods.lab.entries import LabData
from daq.methods.planning.plan import Stack
from daq.methods.results import reduce
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.wet_stacks import assuming, measuring_by
from tests.support.control_bench import short_plan
from tests.support.moisture_bench import MoistureBench


def wet(*ways, true_pct=35, assumed_pct=20, minutes=8, **stack):
    plan = short_plan(
        minutes=minutes,
        stack={"moisture_pct": true_pct},
        duct={"points_per_port": 2},
        sampling={"purge_minutes": 0},
    )
    scenario = assuming(Scenario.of_plan(plan, seed=3), assumed_pct)
    for way in ways:
        scenario = measuring_by(scenario, way)
    return MoistureBench(
        replace(scenario, stack=replace(scenario.stack, drift=0.0, noise=0.02, **stack))
    ).start()


def alarms(bench):
    return {alarm.code for alarm in bench.state.alarms if alarm.active}


@pytest.mark.parametrize(
    ("way", "source"),
    [("sensor", "analyzer"), ("scale", "balance"), ("wet-bulb", "wet_bulb"), ("saturation", "saturation")],
)
def test_later_points_are_isokinetic_and_the_live_ratio_owns_up_to_the_first(way, source):
    bench = wet(way)
    true_pct = bench.sample_to_the_end()
    first, *_, last = bench.rig.truth.point_isokinetic_pct
    assert first > 101
    assert last == pytest.approx(100, abs=2)
    assert bench.state.run.isokinetic_pct == pytest.approx(true_pct, abs=1.5)
    reading = bench.readings[-1][1]
    assert reading["moisture_source"] == source
    assert reading["values"]["moisture_used_pct"] == pytest.approx(bench.rig.duct.moisture_pct, abs=1.5)
    setpoints = bench.of(ev.SetpointComputed)
    assert (setpoints[0].moisture_pct, round(setpoints[-1].moisture_pct / 5)) == (20, 7)
    assert bench.flags() == []


def test_with_nothing_to_measure_it_the_screen_gives_the_moistures_that_leave_the_run_valid():
    bench = wet(minutes=4)
    bench.sample_to_the_end()
    moisture, sheet = bench.state.run.moisture, bench.sheet()
    assert (moisture.source, moisture.moisture_pct, bench.of(ev.GasEstimated)) == ("assumed", 20, [])
    edges = [reduce(replace(sheet, assumed_moisture_pct=pct)) for pct in moisture.valid_moisture_pct]
    assert [edge["isokinetic_pct"] for edge in edges] == pytest.approx([90, 110], abs=0.6)


def test_a_weighing_says_how_the_run_will_end_and_outlasts_a_power_cut():
    bench = wet(assumed_pct=25).sample_for(60)
    assert "Cannot weigh" in bench.send(cmd.WeighImpingers(gain_g=10)).message
    bench.to_port_change()
    assert "not the weight" in bench.send(cmd.WeighImpingers(gain_g=3500)).message
    bench.do(cmd.WeighImpingers(gain_g=200))  # a slip
    bench.wait(1)
    assert "outside 90 to 110 %" in bench.state.run.moisture.message
    assert "moisture_voids_run" in alarms(bench)
    bench.weigh()
    told, first_half_pct = bench.state.run.moisture, bench.rig.truth.isokinetic_pct
    assert told.moisture_pct == pytest.approx(35, abs=1.5)
    assert f"so far were {bench.state.run.isokinetic_pct:.0f} % isokinetic" in told.message
    assert bench.state.run.isokinetic_pct == pytest.approx(first_half_pct, abs=2)
    bench.power_cut()
    bench.do(cmd.Resume())
    assert bench.sample_to_the_end() == pytest.approx(told.final_isokinetic_pct, abs=2)
    assert bench.rig.truth.point_isokinetic_pct[2:] == pytest.approx([100, 100], abs=2.5)  # none made up
    assert "moisture_voids_run" not in alarms(bench)


def test_results_use_the_weighed_water_and_the_logged_gas_is_only_offered():
    bench = wet("sensor", minutes=4, o2_pct=5.0, co2_pct=14.0)
    before = bench.finish_run()
    assert before["isokinetic_pct"] == pytest.approx(bench.rig.truth.isokinetic_pct, abs=2.5)
    assert {"water_pending", "gas_assumed", "gas_logged"} <= {finding.code for finding in before.findings}
    assert before["moisture_pct"] is None
    test = bench.progress()
    test.apply(ev.LabEntered(run="A", data=LabData(condensate_g=8), by="crew"))
    run = test.runs[0]
    assert run.gas.dry_gases(run.sampled_s) == pytest.approx({"o2_pct": 5, "co2_pct": 14}, abs=0.2)
    assert run.gas.estimate.dry_molecular_weight == pytest.approx(30.44, abs=0.05)
    after = reduce(run_sheet(test, run))
    assert after["moisture_pct"] < 20
    assert "moisture_disagrees" in {finding.code for finding in after.findings}


@pytest.mark.parametrize("way", ["sensor", "wet-bulb"])
def test_a_failed_sensor_leaves_what_it_had_found_and_a_finding(way):
    bench = wet(way, minutes=16).sample_for(270)
    bench.silent, bench.gas.wick_is_dry = {"moisture_pct", "o2_pct"}, True
    bench.sample_for(420)
    assert bench.state.run.moisture.source == "earlier"
    assert bench.state.run.moisture.moisture_pct == pytest.approx(35, abs=1.5)
    assert "gas_sensor_failed" in bench.flags()
    assert {"analyzer_failed", "wet_bulb_failed"} & alarms(bench)
    bench.silent, bench.gas.wick_is_dry = set(), False
    assert bench.sample_for(470).state.run.moisture.source != "earlier"


def test_an_analyzer_that_the_balance_contradicts_is_set_aside_even_after_a_restart():
    bench = wet("sensor", "scale", minutes=24)
    bench.gas.moisture_error_pct = 8
    assert bench.sample_for(60).state.run.moisture.source == "analyzer"
    bench.sample_for(420).power_cut()
    bench.do(cmd.Resume())
    moisture = bench.sample_for(450).state.run.moisture
    assert (moisture.source, bench.flags().count("moisture_disagrees")) == ("balance", 1)
    assert moisture.run_moisture_pct == pytest.approx(35, abs=1.5)


def test_a_weighing_judges_the_analyzer_and_a_second_entry_can_clear_it():
    bench = wet("sensor").to_port_change()
    bench.do(cmd.WeighImpingers(gain_g=5))
    assert bench.state.run.moisture.source == "weighing"
    bench.weigh()
    assert bench.state.run.moisture.source == "analyzer"


def test_a_catch_that_is_not_on_the_pan_is_never_taken_for_a_dry_stack():
    bench = wet("scale", minutes=16)
    bench.gas.pan.stuck = True
    assert bench.sample_for(380).state.run.moisture.source == "assumed"
    assert (bench.flags(), bench.of(ev.GasEstimated)) == (["gas_sensor_failed"], [])


def balance_reads(weight_g, seconds=600, step_g=0.1):
    """At 0.6 dscf a minute, with no water leaving the impingers. Gives each estimate."""
    watch, glancing, found = BalanceWatch(), Glancing(), []
    for second in range(seconds):
        reading_g = step_g * round(weight_g(second) / step_g)
        watch.see(reading_g)
        glancing.add(1, {"condensate_g": reading_g, "impinger_temp_f": -60}, second / 100)
        if glancing.seconds == 10:
            catch = watch.take(glancing.close(Stack(barometer_inhg=30), 30, second), 20)
            found += [catch.moisture_pct] if catch else []
            glancing = Glancing()
    return found


def ramp(second, start_s, seconds):
    return min(max((second - start_s) / seconds, 0), 1)


@pytest.mark.parametrize(
    "upset_g",
    [
        lambda s: 300 * (s == 200) + 0.9 * (s > 200),  # a knock, and the box settles elsewhere
        lambda s: (s > 204) * (17 + 3 * 0.95 ** (s - 204)),  # a hose is pulled, and creeps
        lambda s: 1500 * ramp(s, 200, 15) - 1400 * ramp(s, 260, 50),  # ice in, and melt water out
        lambda s: -60 * ramp(s, 200, 60),  # the catch is drained
        lambda s: -9000 * (s > 200),  # someone tares it
        lambda s: -0.053 * max(s - 200, 0),  # the catch comes to rest on something else
    ],
)
def test_the_balance_rides_out(upset_g):
    found = balance_reads(lambda second: 9000 + 0.053 * second + upset_g(second))  # 5.3 g/dscf is 20 %
    assert len(found) > 12
    assert found == pytest.approx([20] * len(found), abs=0.9)


def test_the_balance_follows_a_change_of_process_and_may_be_coarse():
    assert balance_reads(lambda s: 0.053 * s + 0.088 * max(s - 150, 0))[-1] == pytest.approx(40, abs=0.3)
    assert balance_reads(lambda s: 0.053 * s, step_g=1)[-1] == pytest.approx(20, abs=0.8)


@pytest.mark.parametrize(
    ("read", "saturated", "found"),
    [
        ({"stack_temp_f": 300, "moisture_pct": -0.3}, False, {"analyzer": 0}),
        ({"stack_temp_f": 300, "moisture_pct": 99, "wet_bulb_temp_f": 250}, False, {}),
        ({"stack_temp_f": 140, "moisture_pct": 30, "wet_bulb_temp_f": 139}, False, {"saturation": 19.7}),
        ({"stack_temp_f": 140, "moisture_pct": 30}, True, {"saturation": 19.7, "analyzer": 19.7}),
    ],
)
def test_a_reading_that_no_gas_could_give_is_left_out(read, saturated, found):
    stack = Stack(barometer_inhg=29.92, saturated=saturated)
    assert moistures(read, stack, 29.92) == pytest.approx(found, abs=0.1)
