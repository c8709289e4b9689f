"""A run's own set-up, undo, detours among the points, and reopening."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.route import Route
from daq.control.state import Ask
from daq.methods.lab.entries import LabData
from daq.methods.planning.schedule import Stop
from tests.support.control_bench import Bench, short_plan


def quick_bench(**changes):
    plan = short_plan(minutes=4, duct={"points_per_port": 2}, sampling={"purge_minutes": 0}, **changes)
    return Bench(plan).start()


def confirm(bench, **answer):
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, **answer))


def found(results):
    return {finding.code: finding for finding in results.findings}


def points(bench):
    return [(f"{row.port}{row.point}", round(row.minutes, 1)) for row in bench.sheet().rows]


def test_a_set_up_outlives_a_power_cut_and_carries_on_but_for_the_filter():
    bench = quick_bench(runs=2)
    nozzle_in = bench.state.prompt.set_up.values["nozzle_in"]
    values = {"assumed_moisture_pct": 30, "static_inh2o": -2, "filter_id": "Q7", "diameter_in": "24 1/2"}
    bench.do(cmd.SetUpRun(values=values, impingers=[{"id": "1", "filled_g": 600.0}]))
    bench.power_cut()
    confirm(bench)
    sheet = bench.sheet()
    assert (sheet.static_inh2o, sheet.stack_diameter_in, sheet.nozzle_in) == (-2, 24.5, nozzle_in)
    assert bench.of(ev.LabEntered)[0].data.impingers[0].filled_g == 600
    bench.do(cmd.Abort(reason="rain"))
    bench.until_asked(Ask.START_RUN)
    coming = bench.state.prompt.set_up
    assert (coming.run, coming.values["assumed_moisture_pct"], coming.values["filter_id"]) == ("B", 30, "")
    confirm(bench, set_up={"values": {"nozzle_mm": 6}})
    assert bench.state.run.nozzle_in == pytest.approx(6 / 25.4)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"nozzle_in": 25}, "Nozzle diameter: must be at most 1.5 in."),
        ({"nozle_in": 0.25}, "did you mean nozzle_in?"),
        ({"half an emoji \ud83d": 1}, "half an emoji ?: not something"),
        ({"stack_width_in": 20}, "both a width and a depth"),
        ({"meter_y": 1.01}, "Meter Y is no part of the set-up"),
    ],
)
def test_a_set_up_that_cannot_be_starts_nothing(values, cause):
    bench = quick_bench()
    reply = bench.send(cmd.Confirm(prompt=bench.state.prompt.id, set_up={"values": values}))
    assert cause in reply.message
    assert (reply.accepted, bench.state.run, bench.of(ev.RunSetUp)) == (False, None, [])


def test_a_run_in_which_every_confirm_is_taken_back_once_is_still_true():
    bench, undone = quick_bench(), set()
    while bench.work_until(lambda state: state.prompt).state.prompt.code is not Ask.FINISH_TEST:
        prompt = bench.state.prompt
        assert len(bench.of(ev.Undone)) < 40, bench.of(ev.Undone)[-3:]
        value, first_time = bench.handwork(prompt), prompt.text not in undone
        undone.add(prompt.text)
        slip = first_time and prompt.code is Ask.READ_DIAL and not bench.of(ev.DialRead)
        confirm(bench, value=value + 0.9 if slip else value)
        if first_time and bench.state.undo:
            bench.do(cmd.Undo(prompt=prompt.id))
            assert not bench.send(cmd.Undo()).accepted
    results = bench.finish_run()
    taken_back = " ".join(event.answer for event in bench.of(ev.Undone))
    for answer in ("Start run A", "Meter reading", "Start sampling", "Probe moved", "Probe is out"):
        assert answer in taken_back
    assert (results.run, results.valid) == ("A", True), results.findings
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, rel=0.01)
    assert not bench.rig.watch.unsafe


def test_the_last_tap_of_a_run_can_be_taken_back_but_no_measurement():
    bench = Bench(short_plan("epa-12", duct={"points_per_port": 2}, sampling={"minutes": 8})).start()
    bench.until_asked(Ask.PLUG_NOZZLE).until_asked(Ask.EASE_PLUG)
    assert bench.state.undo is None
    bench.until_asked(Ask.CHECK_PITOT)
    confirm(bench, alternative=True)
    assert bench.sheet().pitot_check_passed is False
    bench.do(cmd.Undo())
    assert bench.state.prompt.code is Ask.CHECK_PITOT
    confirm(bench)
    assert bench.sheet().pitot_check_passed is True
    assert all(row.printed_qm_cfm is None for row in bench.sheet().rows)


def test_points_that_are_passed_over_come_last_even_after_a_power_cut():
    bench = quick_bench().sample_for(30)
    bench.do(cmd.ChoosePoint(command="go_to_point", point="b-1", reason="port A is blocked"))
    bench.until_asked(Ask.PLACE_PROBE).power_cut()
    bench.do(cmd.Resume())
    results = bench.finish_run()
    assert [name for name, _ in points(bench)] == ["A1", "B1", "B2", "A1", "A2"]
    assert results.valid, results.findings
    assert "unequal_times" not in found(results)


def test_a_skipped_point_voids_the_run_and_the_box_offers_a_replacement():
    bench = quick_bench().sample_for(10)
    bench.do(cmd.ChoosePoint(command="skip_point", point="A2", reason="probe too short"))
    bench.sample_for(70)
    assert (
        "is done already" in bench.send(cmd.ChoosePoint(command="skip_point", point="A1", reason="x")).message
    )
    results = bench.finish_run()
    assert {name for name, _ in points(bench)} == {"A1", "B1", "B2"}
    assert "skipped point A2: probe too short" in found(results)["points_changed"].message
    prompt = bench.until_asked(Ask.FINISH_TEST).state.prompt
    assert "Run A is void" in prompt.text
    assert (prompt.alternative, prompt.alternative_advised) == ("Make replacement run B", True)
    confirm(bench)
    assert not bench.send(cmd.ReopenTest(test=7)).accepted
    bench.do(cmd.ReopenTest())
    confirm(bench, alternative=True)
    assert bench.state.prompt.set_up.run == "B"


def test_a_corrected_nozzle_changes_the_rate_and_a_corrected_reading_no_volume():
    bench = quick_bench(runs=2).until_asked(Ask.READ_DIAL)
    true_ft3 = bench.handwork(bench.state.prompt)
    confirm(bench, value=true_ft3 + 0.9)
    before_cfm = bench.sample_for(30).state.setpoint_cfm
    bench.correct(nozzle_in=1.1 * bench.state.run.nozzle_in, meter_start_ft3=true_ft3)
    assert bench.sample_for(50).state.setpoint_cfm == pytest.approx(1.21 * before_cfm, rel=0.08)
    assert bench.state.run.meter_reading_ft3 == pytest.approx(bench.rig.meter.dial_ft3, abs=0.02)
    results = bench.finish_run()
    assert "dial_disagrees" not in found(results)
    assert bench.sheet().rows[0].meter_start_ft3 == pytest.approx(true_ft3, abs=0.01)
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, rel=0.01)

    bench.until_asked(Ask.READ_DIAL)  # of run B, by when the box knows better
    confirm(bench, value=bench.rig.meter.dial_ft3 + 0.9)
    assert "does not follow from the last reading" in bench.state.prompt.text


def test_only_typed_values_of_a_row_can_be_corrected():
    bench = Bench(quick_bench().plan, without=["stack_temp_f"]).start()
    bench.finish_run()
    measured = bench.sheet().rows[1]
    bench.correct(**{"row.2.stack_temp_f": 333.0, "row.2.dp_inh2o": 9.0, "point.2": "A-7"})
    row = bench.sheet().rows[1]
    assert (row.stack_temp_f, row.dp_inh2o, row.point) == (333, measured.dp_inh2o, "7")


@given(
    st.lists(st.tuples(st.floats(0, 200), st.sampled_from(["go_to", "skip", "repeat"]), st.integers(0, 5)))
)
def test_a_route_visits_each_stop_once_and_loses_none_that_is_not_skipped(detours):
    route, clock_s = Route([Stop("A", str(number), 2.0) for number in range(6)]), 0.0
    for seconds, action, stop in detours:
        clock_s = min(clock_s + seconds, route.end_s)
        owed = set(route.owed_s(clock_s))
        route.change(ev.Rerouted(action=action, stop=stop, point="", reason="", by=""), clock_s)
        ahead = [leg.stop for leg in route.legs]
        assert sorted(ahead) == sorted(owed - {stop} if action == "skip" else owed | {stop})
        assert action == "skip" or ahead[0] == stop


def test_a_leak_check_that_was_accepted_by_mistake_can_still_be_passed():
    bench = quick_bench().until_asked(Ask.WITHDRAW_PROBE).until_asked(Ask.PLUG_NOZZLE)
    bench.faults = {"new_pulses": 0}  # so that the check gives no rate
    bench.until_asked(Ask.ACCEPT_LEAK).faults = {}
    confirm(bench)
    bench.do(cmd.Undo())
    confirm(bench, alternative=True)
    results = bench.finish_run()
    assert results.valid, results.findings


def test_a_new_test_offers_no_undo_of_the_last_one():
    bench = quick_bench()
    confirm(bench)
    bench.do(cmd.Abort(reason="rain"))
    bench.do(cmd.EndTest())
    assert bench.start().state.undo is None


def test_a_duct_that_is_corrected_just_before_the_pump_starts_gets_its_own_points():
    bench = Bench(short_plan(minutes=4, sampling={"purge_minutes": 0})).start()
    before = bench.until_asked(Ask.PLACE_PROBE).state.run.stops
    confirm(bench, value=bench.handwork(bench.state.prompt))
    bench.correct(diameters_after_disturbance=20.0, diameters_before_disturbance=5.0, stack_diameter_in=20.0)
    after = bench.sample_for(5).state.run.stops
    bench.finish_run()
    assert len(points(bench)) == after != before
    assert bench.sheet().minutes == pytest.approx(4, abs=0.1)


def test_a_set_up_that_is_given_while_the_moisture_is_offered_is_used():
    bench = quick_bench(runs=2).sample_for(30)
    bench.do(cmd.Abort(reason="rain"))
    bench.until_asked(Ask.START_RUN)
    bench.controller.learn(ev.LabEntered(run="A", data=LabData(condensate_g=1, silica_gel_g=0), by="crew"))
    bench.until_asked(Ask.MOISTURE).do(cmd.SetUpRun(values={"nozzle_in": 0.3}))
    confirm(bench, value=12)
    assert (bench.state.run.nozzle_in, bench.state.run.moisture.assumed_pct) == (0.3, 12)


def test_a_set_up_of_one_side_of_the_duct_outlasts_a_correction_to_the_last_runs_shape():
    bench = quick_bench(runs=2)
    confirm(bench, set_up={"values": {"width_in": 30, "depth_in": 20}})
    bench.do(cmd.Abort(reason="rain"))
    bench.do(cmd.SetUpRun(values={"width_in": 32}))
    bench.correct(stack_diameter_in=24.0)
    bench.tick()
    confirm(bench)
    assert (bench.sheet().stack_width_in, bench.sheet().stack_depth_in) == (32, 20)
