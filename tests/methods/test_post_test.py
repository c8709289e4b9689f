"""The meter after a test: its check, a recalibration, a typed Y, and Yqa."""

from dataclasses import replace
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.methods.basics.units import L_PER_FT3
from daq.methods.calibration.for_run import apply_calibrations
from daq.methods.calibration.meter import MeterBench, PostTestBench
from daq.methods.calibration.orifice_check import check_by_orifice
from daq.methods.calibration.records import Calibration, in_force
from daq.methods.results import reduce, summarise
from daq.methods.run.sheet import Limit
from tests.methods.builders import found, sheet, three_runs

DAY = date(2026, 3, 2)
METER = Calibration(kind="meter", instrument="M-1", date=DAY - timedelta(9), values={"y": 1.0})


def measured(model, y, runs=3, days=1, **keys):
    run = {"minutes": 10, "reference_l": 10 * y, "reference_temp_c": 20, "meter_l": 10, "meter_temp_c": 20}
    return model(barometer_inhg=29.92, runs=[run] * runs, **keys).calibration(DAY + timedelta(days))


def check(y, pre_test_y=1.0, **keys):
    return measured(PostTestBench, y, pre_test_y=pre_test_y, **keys)


def scattered():
    """Y is 0.87, 0.90 and 0.93: 3.3 % either side of the mean."""
    runs = [measured(MeterBench, y).readings["runs"][0] for y in (0.87, 0.9, 0.93)]
    return MeterBench(barometer_inhg=29.92, runs=runs).calibration(DAY + timedelta(2))


def after(run, *later):
    return apply_calibrations(run, [METER], DAY, later)


@pytest.mark.parametrize(
    ("method", "later", "meter_y", "codes"),
    [
        ("EPA-11", [check(0.9, runs=2)], 0.9, ["meter_drift"]),
        ("EPA-11", [check(0.9, days=200)], 0.9, ["meter_drift"]),
        ("EPA-11", [check(0.99, runs=1)], 1, ["post_test_refused"]),
        ("EPA-11", [check(0.7, runs=1)], 1, ["post_test_refused", "meter_in_doubt"]),
        ("EPA-11", [check(0.7, runs=1), check(0.99, days=2)], 1, ["post_test_meter"]),
        ("EPA-11", [check(0.9), check(0.99, days=2)], 0.9, ["meter_drift"]),
        ("EPA-11", [check(0.88, pre_test_y=0.89)], 1, ["other_meter"]),
        ("EPA-11", [check(0.88, instrument="M-2")], 1, ["other_meter"]),
        ("EPA-11", [check(0.88, pre_test_y=0.89, instrument="m 1")], 0.88, ["meter_drift"]),
        ("EPA-11", [measured(MeterBench, 0.9, days=300)], 0.9, ["meter_drift"]),
        ("EPA-11", [measured(MeterBench, 1.1)], 1, ["meter_drift"]),
        ("EPA-11", [measured(MeterBench, 0.9, instrument="M-2")], 1, ["other_meter"]),
        ("EPA-11", [measured(MeterBench, 0.7)], 1, ["post_test_refused", "meter_in_doubt"]),
        ("EPA-11", [check(0.9), measured(MeterBench, 0.97, days=99)], 0.97, ["meter_drift"]),
        ("EPA-11", [check(0.9), scattered()], 0.9, ["meter_drift", "post_test_refused"]),
        ("EPA-6", [check(0.9), scattered()], 0.9, ["meter_drift", "post_test_refused", "meter_unfit"]),
        ("EPA-6", [check(0.9), measured(MeterBench, 0.9, runs=2)], 0.9, ["meter_drift", "post_test_refused"]),
        ("EPA-6", [check(0.9), scattered(), measured(MeterBench, 0.92, days=3)], 0.92, ["meter_drift"]),
        ("EPA-12", [check(0.99, runs=2, vacuum_inhg=5)], 1, ["post_test_refused"]),
        ("EPA-12", [check(0.99, vacuum_inhg=3)], 1, ["post_test_refused"]),
        ("EPA-12", [check(0.99, vacuum_inhg=5)], 1, ["post_test_meter"]),
        ("EPA-12", [check(0.99)], 1, ["post_test_meter", "post_test_vacuum_unchecked"]),
    ],
)
def test_only_a_sound_check_of_the_same_meter_counts(method, later, meter_y, codes):
    run = after(sheet(method), *later)
    assert (run.meter_y, [flag.code for flag in run.flags]) == (pytest.approx(meter_y), codes)


@given(
    st.lists(st.tuples(st.floats(0.6, 1.4), st.integers(1, 3), st.integers(0, 99), st.booleans()), max_size=4)
)
def test_no_later_record_ever_raises_a_runs_volume(records):
    later = [
        check(y, runs=runs, days=days) if is_check else measured(MeterBench, y, runs, days)
        for y, runs, days, is_check in records
    ]
    assert after(sheet("EPA-11"), *later).meter_y <= 1


def test_a_lower_y_recomputes_a_test_and_a_doubtful_one_withholds_its_verdict():
    runs = three_runs("EPA-11", limit=Limit(230, "mg/dscm"))
    before, drifted = summarise(runs), summarise([after(run, check(0.88)) for run in runs])
    assert drifted.within_limit and drifted.mean_in_limit_unit == pytest.approx(
        before.mean_in_limit_unit / 0.88
    )
    assert summarise([after(run, check(0.7, runs=1)) for run in runs]).within_limit is None


def test_a_check_that_was_only_too_short_is_made_good_by_the_next():
    assert in_force([METER, check(1, runs=1), check(1, days=2)]) == (METER,)


@pytest.mark.parametrize(
    ("post_test_y", "used", "code"),
    [(0.9, 0.9, "meter_drift"), (1.1, 1, "meter_drift"), (0.95, 1, "post_test_meter")],
)
def test_a_sheet_carries_its_post_test_y(post_test_y, used, code):
    plain, run = reduce(sheet("EPA-11")), sheet("EPA-11", post_test_y=post_test_y)
    assert reduce(run)["sample_volume_dscf"] == pytest.approx(used * plain["sample_volume_dscf"])
    assert code in found(run)
    assert set(plain.unchecked) - set(reduce(run).unchecked) == {"the meter's Y after the test"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, None),
        ({"post_leak_cfm": 0.57 / L_PER_FT3}, None),
        ({"post_leak_cfm": 0.06}, "run A failed its post-test leak check"),
        ({"post_leak_cfm": None}, "run A shows no post-test leak check"),
        ({"post_leak_cfm": 0.06, "box_inlet_leak_cfm": 0.001}, None),
        ({"post_box_leak_check_passed": False}, "the meter box failed"),
    ],
)
def test_yqa_needs_its_leak_checks(changes, words):
    first, *others = three_runs("EPA-12")
    yqa = check_by_orifice([replace(first, **changes), *others], "")
    assert yqa.agrees and yqa.passed == (words is None)
    assert not words or words in yqa.problems[0]


def test_yqa_needs_three_different_runs():
    assert "needs 3 runs and has 1" in check_by_orifice([sheet("EPA-12")] * 3, "").problems[0]
