"""What the box, the laboratory or a slip of the pen leaves in doubt, and how each doubt is settled."""

import ast
from dataclasses import replace

import pytest

from daq.methods.results import reduce, summarise
from daq.methods.review.bearing import ONLY_A_WARNING, OPEN, UNCHECKED
from daq.methods.run.sheet import Deviation, Finding, Limit
from tests.methods.builders import found, rows, sheet, with_rows
from tests.support.machine import ROOT


def standing(spoil=lambda run: run, *, margin=2.0, unit="lb/hr", names="ABC"):
    """Of a test whose runs are all spoilt, against a limit of `margin` times their mean."""
    runs = [spoil(sheet("EPA-12", run=name)) for name in names]
    key = {"lb/hr": "emission_lb_hr", "mg/dscm": "concentration_mg_dscm"}[unit]
    limit = Limit(margin * summarise(runs).means[key], unit)
    return summarise([replace(run, limit=limit) for run in runs]).standing


def flagged(*codes, severity="warning", **changes):
    return lambda run: replace(run, flags=tuple(Finding(code, severity, "") for code in codes), **changes)


def warnings_of_the_box():
    for path in (ROOT / "daq" / "control").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and ast.unparse(call.func).endswith(("Finding", ".flag")):
                code, severity = (getattr(argument, "value", None) for argument in call.args[:2])
                if isinstance(code, str) and severity not in ("void", "note"):
                    yield code


def test_each_warning_of_the_box_has_a_place_in_review_bearing():
    codes = set(warnings_of_the_box())
    assert {"zero_drift", "gas_between_rows"} < codes
    assert codes - {*OPEN, *UNCHECKED, *ONLY_A_WARNING} == set()


@pytest.mark.parametrize(
    "code",
    ["pitot_steady", "gas_between_rows", "lone_check_failed", "check_repeated", "back_flow", "replicates"],
)
def test_a_warning_that_could_move_the_number_needs_an_approval(code):
    assert standing(flagged(code)).state == "undecided"
    assert standing(flagged(code), margin=0.5).state == "over"
    assert standing(flagged(code, severity="note")).state == "within"
    assert standing(flagged(code, deviations=(Deviation(code, "J. Doe", "seen"),))).state == "within"


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("ST-9", {"diameters_after_disturbance": 1}),
        ("ST-9", {"pitot_check_passed": False}),
        ("ST-19B", {"meter_y": 1.3}),
    ],
)
def test_what_does_not_void_a_district_run_may_still_leave_it_in_doubt(method, changes):
    runs = [sheet(method, run=name, limit=Limit(999, "mg/dscm"), **changes) for name in "ABC"]
    assert summarise(runs).standing.state == "undecided"


def test_a_small_duct_in_steady_flow_needs_only_the_points_of_a_velocity_traverse():
    site = {"stack_diameter_in": 10, "diameters_after_disturbance": 4, "diameters_before_disturbance": 4}
    run = sheet("EPA-12", **site, rows=rows(16, 4, 0.7, dp_inh2o=0.55, stack_temp_f=215))
    assert "few_points" not in found(replace(run, flow_before_dscfm=1000, flow_after_dscfm=1000))
    assert "few_points" in found(replace(run, pitot_diameters_downstream=2))


def test_air_drawn_back_is_settled_by_a_whole_sample():
    assert standing(flagged("air_drawn_back")).state == "undecided"
    assert standing(flagged("air_drawn_back", "sample_intact")).state == "within"


@pytest.mark.parametrize(
    ("codes", "margin", "unit", "expected"),
    [
        (["zero_drift"], 1.05, "lb/hr", "undecided"),
        (["zero_drift"], 1.05, "mg/dscm", "within"),
        (["zero_drift"], 1.1, "lb/hr", "within"),
        (["barometer_differs"], 1.2, "mg/dscm", "undecided"),
        (["confirm_undone"], 1.3, "lb/hr", "within"),
        (["zero_drift", "unobserved"], 1.1, "lb/hr", "undecided"),
    ],
)
def test_doubts_of_known_size_count_only_near_the_limit(codes, margin, unit, expected):
    test = standing(flagged(*codes), margin=margin, unit=unit)
    assert test.state == expected
    assert any(line.startswith("In doubt") for line in test.details) == (expected == "undecided")


def test_a_zero_that_was_not_taken_is_only_listed():
    test = standing(flagged("zero_not_checked"), margin=1.01)
    assert test.state == "within"
    assert "the dP gauge's zero" in test.unchecked


def test_a_low_yqa_withholds_within_until_the_meter_is_checked():
    low, high = ({"dh_at_inh2o": 1.84 * factor} for factor in (1.2, 0.8))
    assert reduce(sheet("EPA-12", **low))["yqa"] == pytest.approx(0.917, abs=0.001)
    test = standing(flagged(**low), margin=1.08)
    assert test.state == "undecided"
    assert "Method 5 16.3.2.2" in " ".join(test.details)
    assert standing(flagged(**low), margin=1.15).state == "within"
    assert standing(flagged(**low, post_test_y=0.99), margin=1.08).state == "within"
    assert standing(flagged(**high), margin=1.01).state == "within"


def test_only_a_slip_in_the_first_or_last_meter_reading_moves_the_volume():
    run = sheet("EPA-12")
    last = with_rows(run, [11], meter_end_ft3=run.rows[11].meter_end_ft3 + 3)
    first = with_rows(run, [0], meter_start_ft3=run.rows[0].meter_start_ft3 - 3)
    between = run.rows[0].meter_end_ft3 + 3
    inner = with_rows(with_rows(run, [0], meter_end_ft3=between), [1], meter_start_ft3=between)
    assert ["volume_in_doubt" in found(each) for each in (last, first, inner)] == [True, True, False]
    assert reduce(last).valid and reduce(last).open and not reduce(inner).open


def test_a_high_run_that_an_empty_cell_voids_cannot_clear_the_other_three():
    limit = Limit(5, "mg/dscm")
    low = [sheet("EPA-12", run=name, limit=limit) for name in "ABC"]
    high = with_rows(sheet("EPA-12", run="D", catch_ug=90_000), [0], filter_temp_f=220)
    assert summarise([*low, high]).standing.state == "over"
    assert summarise([*low, with_rows(high, [5], filter_temp_f=None)]).standing.state == "undecided"
    assert summarise([*low, with_rows(high, filter_temp_f=70)]).standing.state == "within"
