"""Methods 2 and 4, and the runs that take a flow or a moisture from them."""

from dataclasses import replace

import pytest

from daq.methods.basics.errors import InputError
from daq.methods.planning.schedule import schedule
from daq.methods.results import reduce, summarise
from daq.methods.results.measured_apart import FLOW, MOISTURE, entry_for
from daq.methods.review.plan import review_plan
from daq.methods.run.sheet import Limit, NetCatch
from daq.record.sheets import parse_sheets, read_test, sheet_csv, write_sheet
from tests.methods.builders import found, plan, rows, sheet, with_rows

TRAVERSE = """Method,Method 2
Stack diameter (in),20
Barometric pressure (inHg),29.92
Static pressure (inH2O),0
Pitot Cp,0.84
O2 (%),20
CO2 (%),0
Measured moisture (%),0
Pitot leak check,pass

Point,dP (inH2O),Stack temp (F)
""" + "".join(f"{port}{n},{dp},68\n" for port, dp in (("A", 0.36), ("B", 0.64)) for n in range(1, 5))
POINT = {"stack_temp_f": 215, "vacuum_inhg": 5, "impinger_temp_f": 42}


def test_a_typed_traverse_needs_no_times_and_no_meter():
    (run,) = parse_sheets(TRAVERSE.encode(), "traverse.csv")
    results = reduce(run)
    # 85.49 × 0.84 × 0.7 × √(528 / (29.92 × 28.8)), through 2.18166 ft²
    assert (results["velocity_fps"], results["flow_dscfm"]) == pytest.approx((39.3488, 5150.74), rel=1e-5)
    assert (results.valid, results.findings, results["minutes"]) == (True, (), None)
    assert "Meter" not in sheet_csv(run)
    assert parse_sheets(sheet_csv(run).encode(), "again.csv") == [run]


def test_moisture_by_hand():
    # 17.64 × 23.4 × 29.9 / 530 = 23.2867 dscf, and 38 g make 1.79208 scf
    results = reduce(sheet("EPA-4"))
    assert (results["sample_volume_dscf"], results["moisture_pct"]) == pytest.approx(
        (23.2867, 7.1458), rel=1e-5
    )
    assert (results.findings, results["flow_dscfm"], results["isokinetic_pct"]) == ((), None, None)
    leaky = reduce(sheet("EPA-4", post_leak_cfm=0.03))
    assert leaky["sample_volume_dscf"] == pytest.approx(23.2867 * (23.4 - 0.01 * 36) / 23.4, rel=1e-5)


def test_moisture_is_no_more_than_saturation():
    wet = with_rows(sheet("EPA-4"), stack_temp_f=90)  # 1.422 inHg of vapor
    assert reduce(wet)["moisture_pct"] == pytest.approx(100 * 1.422 / 29.9, rel=0.002)
    assert found(wet) == {"saturated": "warning"}
    assert "saturation" in reduce(with_rows(wet, stack_temp_f=None)).unchecked


def test_one_traverse_gives_the_flow_of_two():
    both = reduce(sheet("EPA-2/4"))
    apart = reduce(sheet("EPA-2", stack_moisture_pct=reduce(sheet("EPA-4"))["moisture_pct"]))
    assert both.valid and both["flow_dscfm"] == pytest.approx(apart["flow_dscfm"])


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        (sheet("EPA-4", rows=rows(12, 3, 0.55, **POINT)), {"sample_volume": "void"}),
        (sheet("EPA-4", rows=rows(12, 3, 0.75, **POINT)), {}),
        (sheet("EPA-4", rows=rows(12, 3, 0.8, **POINT)), {"rate_too_high": "void"}),
        (sheet("EPA-4", rows=rows(12, 8, 0.25, **POINT)), {}),
        (sheet("EPA-4", rows=rows(8, 4.5, 0.65, **POINT)), {"few_points": "void"}),
        (sheet("EPA-4", rows=rows(8, 4.5, 0.65, **POINT), stack_diameter_in=23.9), {}),
        (
            sheet("EPA-4", rows=rows(8, 4.5, 0.65, **POINT), stack_diameter_in=None),
            {"points_unchecked": "warning"},
        ),
        (sheet("EPA-4", mean_yaw_deg=40, diameters_after_disturbance=1), {}),
        (sheet("EPA-4", post_leak_vacuum_inhg=4), {"post_leak_vacuum": "void"}),
        (sheet("EPA-4", silica_gel_g=None), {"water_incomplete": "warning"}),
        (with_rows(sheet("EPA-4"), [11], meter_end_ft3=123.15), {"constant_rate": "void"}),
        (with_rows(sheet("EPA-4"), dp_inh2o=0.5), {"dp_unused": "note"}),
        (sheet("EPA-2", mean_yaw_deg=21), {"cyclonic": "void"}),
        (sheet("EPA-2", diameters_after_disturbance=3), {"few_points": "void"}),
        (sheet("EPA-2", pitot_check_passed=False), {"pitot_check_failed": "void"}),
        (sheet("EPA-2", stack_diameter_in=8), {"small_duct": "warning"}),
        (sheet("EPA-2", stack_diameter_in=8, pitot_cp=0.99), {}),
        (sheet("EPA-2", stack_moisture_pct=None), {"water_pending": "warning"}),
        (with_rows(sheet("EPA-2"), dp_inh2o=0.02), {"low_dp": "warning"}),
        (with_rows(sheet("EPA-2"), dp_inh2o=0), {"no_flow_result": "void"}),
    ],
)
def test_the_review(run, expected):
    assert found(run) == expected


def test_one_run_is_a_whole_test():
    assert summarise([sheet("EPA-4")]).standing.headline == "1 valid run; no limit was given"
    assert summarise([sheet("EPA-2", mean_yaw_deg=30)]).standing.state == "incomplete"


def test_traverses_are_told_apart_by_their_readings():
    assert len(summarise([sheet("EPA-2", run=name) for name in "ABC"]).valid_runs) == 3
    assert len(summarise([replace(sheet("EPA-2"), run=name) for name in "ABC"]).valid_runs) == 1


@pytest.mark.parametrize(
    ("method", "changes", "points", "codes"),
    [
        ("EPA-2", {}, 12, set()),
        ("EPA-2", {"duct": {"diameters_after_disturbance": 3}}, 16, set()),
        ("EPA-2", {"duct": {"diameters_after_disturbance": 5.9}}, 16, set()),
        ("EPA-2", {"duct": {"diameters_after_disturbance": 6}}, 12, set()),
        ("EPA-2/4", {"duct": {"diameter_in": 24}}, 12, set()),
        ("EPA-4", {"duct": {"diameter_in": None, "width_in": 20, "depth_in": 20}}, 9, set()),
        ("EPA-4", {"stack": {"barometer_inhg": 24}}, 12, {"sample_volume"}),
        ("EPA-4", {"train": {"target_rate_cfm": 0.8}}, 12, {"rate_too_high"}),
    ],
)
def test_the_plan(method, changes, points, codes):
    planned = plan(method, **changes)
    assert len(schedule(planned)) == points
    assert {each.code for each in review_plan(planned) if each.severity != "note"} == codes


@pytest.fixture
def together(tmp_path):
    def read(*runs):
        paths = [tmp_path / f"{number}.csv" for number in range(len(runs))]
        for run, path in zip(runs, paths, strict=True):
            write_sheet(run, path)
        return read_test(paths)

    return read


def sulfur(name="A", **changes):
    return sheet("ST-19B", run=name, **{"stack_flow_dscfm": None, "limit": Limit(99, "lb/hr")} | changes)


def test_sheets_take_their_flow_from_traverses_and_those_their_moisture_from_method_4(together):
    flows = [
        sheet("EPA-2", run=name, stack_moisture_pct=None, pitot_cp=cp)
        for name, cp in (("A", 0.84), ("B", 0.8))
    ]
    runs = together(*map(sulfur, "ABC"), *flows, sheet("EPA-4"))
    first, second = (
        reduce(replace(each, stack_moisture_pct=7.1458))["flow_dscfm"] * 530 / 528 for each in flows
    )
    expected = [first, second, (first + second) / 2]
    assert [run.stack_flow_dscfm for run in runs] == pytest.approx(expected, rel=1e-5)
    assert "the mean of runs A and B" in runs[2].flags[0].message
    assert summarise(runs).standing.state == "within"


@pytest.mark.parametrize(
    ("taker", "traverse", "why"),
    [
        (sulfur(), sheet("EPA-2", pitot_check_passed=False), "no valid run"),
        (sulfur(), sheet("EPA-2", stack_moisture_pct=None, assumed_moisture_pct=9), "no final flow"),
        (sulfur(), with_rows(sheet("EPA-2"), dp_inh2o=0.02), "dP too low"),
        (sulfur(), sheet("EPA-2", simulated=True), "simulated"),
        (sulfur(source="Kiln 1"), sheet("EPA-2", source="Kiln 2"), "one source"),
        (sulfur(stack_flow_dscfm=9000), sheet("EPA-2"), "its own flow"),
        (sulfur(), sheet("EPA-12"), "the method is EPA-12"),
    ],
)
def test_a_flow_that_cannot_be_trusted_is_not_taken(together, taker, traverse, why):
    with pytest.raises(InputError, match=why):
        together(taker, traverse)


def test_a_flow_does_not_wait_for_one_of_its_runs_analytes():
    metals = sheet("EPA-29", catches=(NetCatch("chromium", 5.0), NetCatch("nickel")))
    taken = entry_for(sheet("EPA-6"), FLOW, [metals], "test 1")
    assert taken.flow_dscfm == pytest.approx(reduce(metals)["flow_dscfm"], rel=1e-5)


def test_a_moisture_that_no_stack_has_is_refused_in_words():
    with pytest.raises(InputError, match=r"moisture of test 1 cannot be used.*95"):
        entry_for(sheet("EPA-2"), MOISTURE, [sheet("EPA-4", condensate_g=32_000)], "test 1")
