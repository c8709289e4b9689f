"""The equipment checks, what they mean for a run, and the reviewer's checklist."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from daq.methods.basics.units import L_PER_FT3
from daq.methods.calibration.equipment import DUTIES
from daq.methods.calibration.for_run import calibrated
from daq.methods.calibration.instruments import BENCHES
from daq.methods.results import reduce, summarise
from daq.methods.run.sheet import Deviation, Limit
from tests.methods.builders import example, found, sheet, three_runs, with_rows

DAY = date(2026, 3, 2)


def record(kind, days=0, **changes):
    table = example("calibrations", kind.replace("_", "-")) | changes
    return BENCHES[kind](**table).calibration(DAY + timedelta(days))


def gauge(*pairs, **changes):
    return record("dp_gauge", points=[{"manometer_inh2o": a, "gauge_inh2o": b} for a, b in pairs], **changes)


def sensors(*points, **changes):
    keys = ("sensor", "reference_f", "reading_f")
    return record("thermocouples", points=[dict(zip(keys, each, strict=True)) for each in points], **changes)


def run_with(*later, before=(), method="EPA-12", **ids):
    return calibrated(sheet(method), before, DAY, later, **ids)[0]


def answers(runs):
    return {each.code: (each.state, each.remark) for each in summarise(runs).standing.checklist}


BAD_GAUGE = ((0.2, 0.2), (0.5, 0.53), (1, 1))
OTHER_SENSORS = [(name, 70, 70) for name in ("probe", "filter", "impinger", "meter")]


@pytest.mark.parametrize(
    ("at_the_limit", "past_it", "finding"),
    [
        (gauge((0.2, 0.21), (0.5, 0.475), (1, 1)), gauge(*BAD_GAUGE), ("dp_gauge_check_failed", "void")),
        (sensors(("stack", 240, 250.5)), sensors(("stack", 240, 251)), ("thermocouple_check_failed", "void")),
        (sensors(("meter", 70, 72)), sensors(("meter", 70, 72.2)), ("thermocouple_check_failed", "void")),
        (
            record("barometer", reading_inhg=29.96),
            record("barometer", reading_inhg=29.75),
            ("barometer_check_failed", "void"),
        ),
        (
            record("balance", reading_g=499.5),
            record("balance", reading_g=500.6),
            ("balance_check_failed", "void"),
        ),
        (
            record("pitot_inspection", beta1_deg=5),
            record("pitot_inspection", beta2_deg=-6),
            ("pitot_inspection_failed", "void"),
        ),
        (
            record("box_leak", inlet_leak_cfm=0.57 / L_PER_FT3),
            record("box_leak", inlet_leak_cfm=0.021),
            ("post_box_leak_check_failed", "warning"),
        ),
        (record("box_leak"), record("box_leak", end_inh2o=5.9), ("post_box_leak_check_failed", "warning")),
    ],
)
def test_each_check_has_its_tolerance_and_its_consequence(at_the_limit, past_it, finding):
    assert at_the_limit.passed and finding not in found(run_with(at_the_limit)).items()
    assert not past_it.passed and finding in found(run_with(past_it)).items()


@pytest.mark.parametrize(
    ("later", "passed"),
    [
        ([record("dp_gauge", 30)], True),
        ([record("dp_gauge", 31)], None),
        ([record("dp_gauge", -1)], None),
        ([gauge((0.5, 0.5), (0.5, 0.5), (0.6, 0.6))], None),
        ([gauge((2, 2), (3, 3), (4, 4))], None),
        ([gauge((2, 3))], False),
        ([gauge(*BAD_GAUGE), record("dp_gauge")], True),
        ([gauge(*BAD_GAUGE), record("dp_gauge", 1)], False),
        ([gauge(*BAD_GAUGE), record("dp_gauge", instrument="another")], False),
        ([record("dp_gauge"), gauge(*BAD_GAUGE, days=9)], True),
    ],
)
def test_the_first_whole_check_after_a_run_speaks_for_it(later, passed):
    assert run_with(*later).dp_gauge_check_passed is passed


def test_every_sensor_that_a_run_used_must_be_checked():
    partly = run_with(sensors(("stack", 70, 75), *OTHER_SENSORS))
    assert partly.thermocouple_check_passed is None and "check_incomplete" in found(partly)
    assert run_with(sensors(*OTHER_SENSORS), sensors(("stack", 212, 219), days=1)).thermocouple_check_passed
    assert run_with(sensors(("stack", 70, 170), ("meter", 70, 71)), method="EPA-11").thermocouple_check_passed


def test_a_balance_is_checked_daily_and_a_barometer_before_the_test():
    run = run_with(before=[record("balance", -1), record("barometer", -1), record("box_leak", -1)])
    assert (run.balance_check_passed, run.barometer_check_passed) == (None, True)
    assert (run.pre_box_leak_check_passed, run.post_box_leak_check_passed) == (True, None)
    assert run_with(record("barometer", 1)).barometer_check_passed is None
    assert not record("balance", certified_g=200, reading_g=200).passed
    assert record("balance", certified_g=400, reading_g=400, loaded_impinger_g=430).passed


def test_a_failure_touches_only_the_runs_that_used_the_instrument():
    bent = record("pitot_inspection", instrument="P-3", damaged=True)
    assert reduce(run_with(bent, pitot_id="P-4")).valid and not reduce(run_with(bent, pitot_id="p3")).valid
    assert reduce(run_with(bent, gauge(*BAD_GAUGE), method="EPA-11")).valid
    assert found(run_with(before=[gauge(*BAD_GAUGE, days=-40)]))["calibration_failed"] == "warning"


def test_a_box_that_leaked_before_the_test_is_only_a_warning_and_nothing_to_a_velocity_traverse():
    leaky = record("box_leak", -1, end_inh2o=3)
    results = reduce(run_with(before=[leaky]))
    assert "pre_box_leak_check_failed" in found(results.sheet) and not results.open
    assert found(run_with(before=[leaky], method="EPA-2")) == {}


def test_a_pitot_of_standard_shape_earns_the_baseline_cp():
    assert run_with(record("pitot_inspection")).pitot_calibrated == str(DAY)
    assert run_with(record("pitot_inspection", pa_in=0.6, pb_in=0.6)).pitot_calibrated == ""


def test_an_earlier_calibration_may_be_typed_in_after_the_run():
    assert run_with(record("nozzle", -5)).nozzle_calibrated == "2026-02-25"
    assert "calibration_differs" in found(run_with(record("meter", -5)))


@pytest.mark.parametrize("kind", ["pitot", "nozzle"])
def test_a_calibration_typed_in_later_counts_only_for_the_instrument_that_the_plan_names(kind):
    late = record(kind, -5, instrument="No. 3")
    for name, bearing in (("no 3", (late,)), ("No. 4", ())):
        assert calibrated(sheet("EPA-12"), (), DAY, [late], **{f"{kind}_id": name})[1] == bearing


def test_checks_with_no_record_are_listed_and_withhold_nothing():
    summary = summarise(three_runs("EPA-12", limit=Limit(100, "mg/dscm")))
    assert summary.within_limit and "the dP gauge check" in summary.standing.unchecked
    states = {each["code"]: each["state"] for each in summary.as_json()["checklist"]}
    assert {states[duty.code] for duty in DUTIES} == {"not shown"}
    assert {states[code] for code in ("leak_checks", "isokinetics", "temperatures", "points")} == {"met"}


def test_an_item_is_met_only_by_every_run():
    first, *others = three_runs("EPA-12", dp_gauge_check_passed=True)
    assert answers([first, *others])["dp_gauge_check"] == ("met", "")
    silent, failed = (replace(first, dp_gauge_check_passed=passed) for passed in (None, False))
    assert answers([silent, *others])["dp_gauge_check"] == ("not shown", "Run A")
    assert answers([failed, *others])["dp_gauge_check"] == ("not met", "Run A")
    approved = replace(failed, deviations=(Deviation("dp_gauge_check_failed", "The agency", "reads high"),))
    assert answers([approved, *others])["dp_gauge_check"] == ("not met", "Run A; approved deviation")


@pytest.mark.parametrize(
    ("code", "spoiled", "state"),
    [
        ("leak_checks", sheet("EPA-12", post_leak_cfm=0.06), "not met"),
        ("leak_checks", sheet("EPA-12", post_leak_cfm=None), "not shown"),
        ("isokinetics", sheet("EPA-12", nozzle_in=0.3), "not met"),
        ("isokinetics", sheet("EPA-12", o2_pct=None, co2_pct=None), "not shown"),
        ("temperatures", with_rows(sheet("EPA-12"), filter_temp_f=70), "not met"),
        ("temperatures", with_rows(sheet("EPA-12"), probe_temp_f=None), "not shown"),
        ("points", sheet("EPA-12", diameters_after_disturbance=2.5), "not met"),
        ("point_times", with_rows(sheet("EPA-12"), [0], minutes=1), "not met"),
        ("cyclonic", sheet("EPA-12", mean_yaw_deg=25), "not met"),
        ("field_data", with_rows(sheet("EPA-12"), [3], meter_temp_f=None), "not met"),
        ("sample_volume", sheet("EPA-12", least_volume_dscf=60), "not met"),
        ("blanks", sheet("EPA-11", blank_titrant_ml=42), "not met"),
    ],
)
def test_the_checklist_follows_the_findings(code, spoiled, state):
    assert answers([spoiled])[code][0] == state


def test_yqa_stands_in_for_the_post_test_check_only_with_the_boxs_leak_check():
    assert answers(three_runs("EPA-12"))["meter_after"][0] == "not shown"
    runs = three_runs("EPA-12", post_box_leak_check_passed=True)
    assert answers(runs)["meter_after"][0] == "met"
    assert "the meter's Y after the test" not in summarise(runs).standing.unchecked
    assert answers([replace(run, dh_at_inh2o=1.5) for run in runs])["meter_after"][0] == "not met"


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"titrant_normality": 0.001}, {"suspect_normality", "blank_unbalanced"}),
        ({"titrant_normality": 0.001, "iodine_normality": 0.001}, {"suspect_normality"}),
        ({"blank_titrant_ml": 42}, {"blank_unbalanced"}),
    ],
)
def test_a_doubtful_titration_is_named_and_is_never_within_the_limit(changes, codes):
    runs = three_runs("EPA-11", limit=Limit(230, "mg/dscm"), **changes)
    assert found(runs[0]).keys() == codes
    assert summarise(runs).within_limit is None
