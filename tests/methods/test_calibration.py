from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from daq.methods.calibration.for_run import apply_calibrations
from daq.methods.calibration.instruments import BENCHES, readings_of
from daq.methods.calibration.meter import MeterBench, PostTestBench
from daq.methods.calibration.nozzle import NozzleBench
from daq.methods.calibration.pitot import PitotBench
from daq.methods.calibration.records import (
    Calibration,
    configured_meter,
    in_force,
    meter_constants,
)
from tests.methods.builders import example, found, plan, sheet

DAY = date(2026, 3, 2)


def meter_runs(*dial_ft3):
    """Standard air at 0.75 cfm, through an orifice whose dH@ is 1.84."""
    run = {"minutes": 10, "dh_inh2o": 1.84, "reference_ft3": 7.5, "reference_temp_f": 68, "meter_temp_f": 68}
    return {"barometer_inhg": 29.92, "runs": [run | {"meter_ft3": volume} for volume in dial_ft3]}


def stored(kind, days=0, passed=True, instrument="", **values):
    return Calibration(
        kind=kind, date=DAY + timedelta(days), values=values, passed=passed, instrument=instrument
    )


@pytest.mark.parametrize("kind", BENCHES)
def test_an_example_passes_and_survives_the_journal(kind):
    bench = BENCHES[kind](**example("calibrations", kind.replace("_", "-")))
    stored_again = Calibration.model_validate_json(bench.calibration(DAY).model_dump_json())
    assert stored_again.passed and stored_again == bench.calibration(DAY)
    assert readings_of(stored_again, type(bench)).values() == bench.values()


def test_y_and_dh_at_come_from_the_reference_meter():
    calibration = MeterBench(**meter_runs(7.6, 7.6, 7.6)).calibration(DAY)
    assert calibration.values == pytest.approx(
        {"y": 7.5 / 7.6 * 29.92 / 30.0553, "dh_at_inh2o": 1.84}, rel=1e-3
    )
    assert calibration.due == date(2026, 9, 1)


def test_a_warm_meter_reads_a_larger_volume_for_the_same_y():
    run = {"minutes": 10, "reference_l": 10, "reference_temp_f": 68, "meter_l": 11, "meter_temp_f": 120.8}
    assert MeterBench(barometer_mmhg=760, runs=[run] * 3).values() == pytest.approx({"y": 1})


def test_cp_is_the_standards_by_the_root_of_the_heads():
    runs = [{"standard_dp_inh2o": 0.72, "dp_inh2o": 1.0}] * 3
    assert PitotBench(runs=runs).values() == pytest.approx({"cp": 0.84}, abs=1e-4)


def meter_example(**second_run):
    table = example("calibrations", "meter")
    table["runs"][1] |= second_run
    return MeterBench(**table)


def orifices(which=slice(None), **changes):
    table = example("calibrations", "critical-orifices") | changes
    return MeterBench(**table | {"runs": table["runs"][which]})


def test_a_critical_orifice_gives_y_by_its_standard_volume():
    """Vcr = 0.5 × 30 × 10 / √529 = 6.5217 dscf, and Vm = 17.647 × 6.5 × 30.1 / 535 = 6.4535."""
    run = {"orifice_k": 0.5, "ambient_temp_f": 69, "minutes": 10, "dh_inh2o": 1.36, "meter_temp_f": 75}
    bench = MeterBench(barometer_inhg=30, runs=[run | {"meter_start_ft3": 100, "meter_end_ft3": 106.5}])
    assert bench.values()["y"] == pytest.approx(6.5217 / 6.4535, rel=1e-4)
    assert orifices().calibration(DAY).passed


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"orifice_k": 0.5}, "or else orifice_k and ambient_temp_f"),
        ({"meter_start_ft3": 1}, "or else meter_start_ft3 and meter_end_ft3"),
        ({"meter_ft3": None, "meter_start_ft3": 7, "meter_end_ft3": 7}, "must be more than"),
    ],
)
def test_a_run_names_one_standard_and_one_volume(changes, words):
    with pytest.raises(ValidationError, match=words):
        meter_example(**changes)


def pitot_runs(side, *heads):
    return [{"side": side, "standard_dp_inh2o": 0.72, "dp_inh2o": head} for head in heads]


@pytest.mark.parametrize(
    ("bench", "words"),
    [
        (MeterBench(**meter_runs(7.5, 7.5, 7.8)), "run 3 gives Y"),
        (MeterBench(**meter_runs(7.5, 7.5)), "needs 3 runs"),
        (MeterBench(**meter_runs(7.5, 7.5, 7.5)), "needs 3 settings of dH and has 1"),
        (meter_example(minutes=8.7, reference_ft3=4.8, meter_ft3=4.86), "under 5 ft³ was drawn at dH = 1 "),
        (MeterBench(**meter_runs(10.7, 10.7, 10.7)), "Y = 0.698 is over 15 % from 1"),
        (MeterBench(**meter_runs(6.2, 6.2, 6.2)), "over 15 % from 1"),
        (orifices(slice(4)), "needs 3 critical orifices and has 2"),
        (orifices(slice(5)), "K' = 0.6385 needs two runs"),
        (orifices(vacuum_inhg=10), "no orifice is critical"),
        (PostTestBench(**meter_runs(7.5, 7.5), pre_test_y=1), "needs 3 runs and has 2"),
        (PostTestBench(**example("calibrations", "meter"), pre_test_y=1), "not at one setting"),
        (PostTestBench(**meter_runs(8, 8), pre_test_y=1), "moved -6.7 %"),
        (PitotBench(runs=pitot_runs("A", 1, 1, 1.3)), "not constant within 5 %"),
        (PitotBench(runs=pitot_runs("A", 1, 1, 1) + pitot_runs("B", 1.04, 1.04, 1.04)), "sides differ"),
        (NozzleBench(bores_in=[0.25, 0.25, 0.255]), "reshape"),
    ],
)
def test_a_poor_calibration_fails_and_says_why(bench, words):
    calibration = bench.calibration(DAY)
    assert not calibration.passed and words in calibration.problems[0]


def test_bores_may_differ_by_exactly_the_limit():
    assert NozzleBench(bores_in=[0.248, 0.25, 0.252]).calibration(DAY).passed


def test_volumes_in_different_units_are_refused():
    with pytest.raises(ValidationError, match="check its two volumes"):
        MeterBench(**meter_runs(212, 212, 212))


def test_the_latest_calibration_that_passed_is_in_force():
    history = [stored("meter", y=0.98), stored("meter", 5, y=0.99), stored("meter", 9, False, y=1.2)]
    assert meter_constants(history, 1.0, 1.84) == (0.99, 1.84)
    assert meter_constants([], 1.0, None) == (1.0, None)
    run = apply_calibrations(sheet("EPA-12", meter_y=0.99), in_force(history), DAY + timedelta(10))
    assert found(run) == {"calibration_failed": "warning"}


def test_a_failed_post_test_check_stands_until_it_is_corrected():
    meter, failed = stored("meter", y=1), stored("post_test", 3, False, y=0.9)
    assert in_force([meter, failed, stored("post_test", 4, y=1)]) == (meter, failed)
    assert in_force([meter, failed, stored("post_test", 3, y=1)]) == (meter,)


def test_a_calibration_is_overdue_the_day_after_it_was_due():
    meter = configured_meter(1.0, 1.84, DAY)
    assert found(apply_calibrations(sheet("ST-9"), [meter], meter.due)) == {}
    late = apply_calibrations(sheet("ST-9"), [meter], meter.due + timedelta(1))
    assert found(late) == {"calibration_overdue": "warning"}


def test_a_run_is_held_to_the_nozzle_that_its_plan_names_or_else_the_nearest():
    kit = [
        stored("meter", y=1),
        stored("nozzle", instrument="4", bore_in=0.25),
        stored("nozzle", instrument="5", bore_in=0.31),
    ]
    assert found(apply_calibrations(sheet("ST-9"), in_force(kit), DAY)) == {}
    named = in_force(kit, plan("ST-9", train={"nozzle_id": 5}))
    assert found(apply_calibrations(sheet("ST-9"), named, DAY)) == {"calibration_differs": "warning"}


def test_a_plan_finds_its_pitot_however_the_name_is_typed():
    own, *others = (stored("pitot", instrument=name, cp=0.8) for name in ("P-3", "P-4", ""))
    assert in_force([own, *others], plan("ST-9", train={"pitot_id": "p3"})) == (own,)


@pytest.mark.parametrize(
    ("later", "meter_y", "codes"),
    [
        ([stored("post_test", 2, y=0.96)], 1.0, ["post_test_meter"]),
        ([stored("post_test", 2, y=0.94)], 0.94, ["meter_drift"]),
        ([stored("post_test", 2, y=1.06)], 1.0, ["meter_drift"]),
        ([stored("post_test", 2, y=0.94), stored("meter", 3, y=0.945)], 0.945, ["meter_drift"]),
        ([stored("post_test", 2, y=0.64), stored("post_test", 2, y=0.99)], 1.0, ["post_test_meter"]),
        ([stored("meter", 1, y=0.99), stored("post_test", 2, y=0.9)], 1.0, ["post_test_meter"]),
        ([stored("meter", 400, y=0.9)], 0.9, ["meter_drift"]),
        ([stored("post_test", 2, y=0.99), stored("meter", 90, y=0.9)], 1.0, ["post_test_meter"]),
        ([stored("post_test", 2, y=0.95)], 1.0, ["post_test_meter"]),
        ([stored("post_test", 90, y=0.9)], 1.0, []),
    ],
)
def test_after_a_drift_the_factor_that_gives_the_lower_volume_is_used(later, meter_y, codes):
    run = apply_calibrations(sheet("EPA-11"), [stored("meter", y=1.0)], DAY, later)
    assert (run.meter_y, [flag.code for flag in run.flags]) == (meter_y, codes)
