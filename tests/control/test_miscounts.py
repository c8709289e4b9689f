"""The crew's meter readings against pulses that were miscounted."""

import pytest

from daq.control import commands as cmd
from daq.control.state import Ask
from tests.support.control_bench import Bench, severities, short_plan


def miscounted(pulses, at_s=400):
    bench = Bench(short_plan(minutes=24)).start().sample_for(at_s)
    for _ in range(10):
        bench._pulses -= pulses // 10
        bench.tick()
    return bench


@pytest.mark.parametrize("pulses", [900, 200, -100])
def test_true_readings_overrule_a_miscount_that_the_orifice_finds(pulses):
    bench = miscounted(pulses)
    results = bench.finish_run()
    assert severities(results)["count_overruled"] == "warning"
    assert "dial_disagrees" not in severities(results)
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, abs=0.005)


def test_a_reading_that_the_miscount_does_not_explain_still_voids_the_run():
    bench = miscounted(300).until_asked(Ask.WITHDRAW_PROBE)
    read_twice(bench)
    bench.do(cmd.Undo())  # and with the true reading goes its finding
    read_twice(bench, -0.9)
    found = severities(bench.finish_run())
    assert (found["dial_disagrees"], found.get("count_overruled")) == ("void", None)


def lose_the_count(bench):
    bench.faults = {"count_lost": True}
    bench.tick()
    bench.faults = {}
    bench.wait(20)
    return bench


def read_twice(bench, error_ft3=0.0):
    """A reading under the pulses is doubted the first time."""
    for _ in range(2):
        bench.until_asked(Ask.READ_DIAL)
        bench.do(cmd.Confirm(prompt=bench.state.prompt.id, value=bench.rig.meter.dial_ft3 + error_ft3))


def test_after_a_lost_count_a_true_reading_under_the_pulses_is_taken():
    bench = lose_the_count(miscounted(900))
    bench.do(cmd.Resume())
    read_twice(bench)
    results = bench.finish_run()
    assert "dial_disagrees" not in severities(results)
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, abs=0.005)


def test_after_a_lost_count_a_mistyped_low_reading_gives_no_wrong_valid_run():
    bench = lose_the_count(miscounted(0))
    bench.do(cmd.Resume())
    read_twice(bench, -0.2)
    results = bench.finish_run()
    assert severities(results).keys() & {"dial_disagrees", "count_overruled"}
    error_ft3 = results["meter_volume_ft3"] - bench.rig.truth.meter_volume_ft3
    assert not results.valid or abs(error_ft3) < 0.005


@pytest.mark.parametrize("slip_ft3", [10, -10])
def test_a_lost_count_is_made_good_after_the_initial_reading_was_corrected(slip_ft3):
    bench = Bench(short_plan(minutes=8)).start().until_asked(Ask.READ_DIAL)
    true_ft3 = bench.handwork(bench.state.prompt)
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, value=true_ft3 + slip_ft3))
    bench.sample_for(40).correct(meter_start_ft3=true_ft3)
    lose_the_count(bench).do(cmd.Resume())
    shown, truth = bench.until_asked(Ask.PLACE_PROBE).state.run, bench.rig.truth
    assert shown.volume_ft3 == pytest.approx(truth.meter_volume_ft3, abs=0.005)
    assert shown.sampled_s == pytest.approx(truth.seconds, abs=2)
    assert bench.sheet().meter_volume_ft3 == pytest.approx(truth.meter_volume_ft3, abs=0.005)
