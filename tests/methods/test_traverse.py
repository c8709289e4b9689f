"""Methods 1, 1A, 2 and 5 on what was really sampled, and no stricter than their text."""

from dataclasses import replace

import pytest

from daq.methods.planning.schedule import schedule
from daq.methods.results import reduce
from daq.methods.review.plan import review_plan
from daq.methods.review.traverse import too_low_for
from daq.methods.run.sheet import blank_sheet
from tests.methods.builders import found, plan, rows, sheet, with_rows

LEAD = sheet("EPA-12")
RECTANGLE = {"stack_diameter_in": None, "stack_width_in": 60, "stack_depth_in": 40}


def in_ports(run, ports):
    each = len(run.rows) // ports
    placed = (
        replace(row, port="ABCDEF"[i // each], point=str(i % each + 1)) for i, row in enumerate(run.rows)
    )
    return replace(run, rows=tuple(placed))


def voided_by(run):
    return {code for code, severity in found(run).items() if severity == "void"}


@pytest.mark.parametrize(
    ("run", "codes"),
    [
        (replace(LEAD, mean_yaw_deg=20), set()),
        (replace(LEAD, mean_yaw_deg=20.5), {"cyclonic"}),
        (replace(LEAD, diameters_after_disturbance=7), set()),
        (replace(LEAD, diameters_after_disturbance=3), {"few_points"}),
        (replace(LEAD, diameters_before_disturbance=0.3), {"few_points", "site_unsuitable"}),
        (in_ports(LEAD, 1), {"grid"}),
        (in_ports(LEAD, 4), set()),
        (in_ports(replace(LEAD, **RECTANGLE), 2), {"grid"}),
        (in_ports(replace(LEAD, **RECTANGLE), 3), set()),
        (replace(LEAD, stack_diameter_in=None), set()),
        (with_rows(LEAD, port=""), set()),
        (with_rows(LEAD, port="", point=""), set()),
        (with_rows(LEAD, [0], minutes=5.5), {"unequal_times"}),
        (replace(LEAD, stack_diameter_in=8), {"small_duct"}),
        (replace(LEAD, stack_diameter_in=8, pitot_diameters_downstream=8), set()),
        (replace(LEAD, stack_diameter_in=8, pitot_diameters_downstream=1), {"site_unsuitable", "few_points"}),
        (replace(LEAD, stack_diameter_in=3.5, pitot_diameters_downstream=8), {"small_duct"}),
        (replace(LEAD, stack_diameter_in=8, flow_before_dscfm=700, flow_after_dscfm=770), set()),
        (replace(LEAD, stack_diameter_in=8, flow_before_dscfm=700, flow_after_dscfm=620), {"unsteady_flow"}),
        (with_rows(LEAD, [0], filter_temp_f=200), set()),
        (with_rows(LEAD, [0, 1], filter_temp_f=200), {"filter_temp"}),
        (with_rows(LEAD, filter_temp_f=320), {"filter_temp"}),
        (with_rows(replace(LEAD, filter_setpoint_f=320), filter_temp_f=340), set()),
        (replace(LEAD, filter_setpoint_f=320), {"filter_temp"}),
        (replace(LEAD, least_minutes=60, least_volume_dscf=30), set()),
        (replace(LEAD, least_minutes=96, least_volume_dscf=60), {"duration", "sample_volume"}),
        (replace(LEAD, recorded=True, pre_leak_cfm=None), set()),
    ],
)
def test_what_voids_a_run(run, codes):
    assert voided_by(run) == codes


def test_with_no_point_column_the_time_must_still_cover_the_points():
    brief = with_rows(sheet("EPA-12", rows=rows(12, 0.5, 0.7, dp_inh2o=0.55, stack_temp_f=215)), point="")
    assert (found(brief)["point_time"], found(brief)["points_unchecked"]) == ("void", "warning")


def test_a_pre_test_check_may_be_at_a_vacuum_that_the_run_never_exceeds():
    assert found(replace(LEAD, pre_leak_vacuum_inhg=10)) == {}
    assert found(replace(LEAD, pre_leak_vacuum_inhg=4)) == {"pre_leak_vacuum": "warning"}


@pytest.mark.parametrize(
    "changes",
    [
        {"duct": {"diameters_after_disturbance": 3, "points_per_port": 6}},
        {"duct": {"diameters_after_disturbance": 1}},
        {"duct": {"diameter_in": None, "width_in": 60, "depth_in": 40, "ports": 1}},
        {"duct": {"diameter_in": 8}},
        {"survey": [{"port": "A", "point": 1, "dp_inh2o": 0.55, "temp_f": 215, "yaw_deg": -45}]},
    ],
)
def test_what_voids_a_plan_voids_its_runs(changes):
    planned = plan("EPA-12", **changes)
    stops = schedule(planned)
    sampled = [
        replace(LEAD.rows[0], port=stop.port, point=stop.point, minutes=stop.minutes) for stop in stops
    ]
    run = replace(blank_sheet(planned, "A"), status="complete", rows=tuple(sampled))
    objections = {finding.code for finding in review_plan(planned) if finding.severity == "void"}
    assert objections and objections <= voided_by(run)


def test_method_1a_takes_the_points_of_the_worse_of_its_two_sites():
    def small(before):
        duct = {"diameter_in": 8, "diameters_after_disturbance": 8, "pitot_diameters_downstream": 8}
        return plan("EPA-12", duct=duct | {"diameters_before_disturbance": before})

    assert [len(schedule(small(before))) for before in (10, 9)] == [8, 24]
    assert all(finding.severity != "void" for finding in review_plan(small(10)))


@pytest.mark.parametrize(("to_pitot", "before", "points"), [(14.4, 16.4, 8), (3.56, 4.06, 24)])
def test_a_pitot_at_just_the_distance_that_method_1a_asks_is_far_enough(to_pitot, before, points):
    duct = {"diameter_in": 8, "diameters_after_disturbance": 8, "diameters_before_disturbance": before}
    planned = plan("EPA-12", duct=duct | {"pitot_diameters_downstream": to_pitot})
    assert len(schedule(planned)) == points
    assert all(finding.severity != "void" for finding in review_plan(planned))


def test_a_plan_carries_a_subparts_own_temperature_time_and_volume():
    own = {"filter_temp_f": 320, "minutes": None, "least_minutes": 96, "least_volume_dscf": 90}
    planned = plan("EPA-12", sampling=own)
    run = blank_sheet(planned, "A")
    assert (run.filter_setpoint_f, run.probe_setpoint_f, run.planned_minutes) == (320, None, 96)
    assert [each.code for each in review_plan(planned) if each.severity != "note"] == ["sample_volume"]


@pytest.mark.parametrize(
    ("heads", "too_low"),
    [
        ([0.03] * 12, True),  # T = 1.080
        ([0.049] * 12, False),  # under 0.05, but T = 1.0498
        ([0.01] * 2 + [0.5] * 10, False),
        ([0.001] * 3 + [0.07] * 9, True),  # the mean is over 0.05, but a quarter are low and T = 1.09
    ],
)
def test_method_2s_criteria_for_a_more_sensitive_gauge(heads, too_low):
    assert too_low_for(heads, 0.01) is too_low


@pytest.mark.parametrize(("resolution", "severity"), [(None, "warning"), (0.01, "void"), (0.001, None)])
def test_a_low_dp_is_judged_by_the_gauge_that_read_it(resolution, severity):
    run = with_rows(replace(LEAD, nozzle_in=0.54, dp_resolution_inh2o=resolution), dp_inh2o=0.025)
    assert found(run).get("low_dp") == severity


def test_the_barometer_falls_a_tenth_of_an_inch_in_a_hundred_feet():
    assert reduce(replace(LEAD, height_above_barometer_ft=300))["barometer_inhg"] == pytest.approx(29.6)
    below = plan("EPA-12", stack={"barometer_inhg": 29.6, "height_above_barometer_m": -30.48})
    assert reduce(blank_sheet(below, "A"))["barometer_inhg"] == pytest.approx(29.7)


def test_a_district_run_takes_saturation_where_it_caught_droplets():
    results = reduce(with_rows(sheet("ST-9", condensate_g=260), stack_temp_f=125))
    assert results["moisture_pct"] == pytest.approx(100 * 3.958 / 29.87, rel=2e-3)  # steam tables
    assert any("Method 4" in each.reading for each in results.misprints)


def test_a_district_run_under_suction_is_judged_with_its_pressures():
    results = reduce(sheet("ST-9", static_inh2o=-42))
    assert results["isokinetic_printed_pct"] / results["isokinetic_pct"] == pytest.approx(
        1 - 42 / 13.6 / 29.9
    )


def test_a_constant_rate_is_constant_about_its_own_mean():
    steady = sheet("EPA-11", rows=rows(4, 5, 1.11 / 28.317))
    assert reduce(steady).valid
    assert voided_by(with_rows(steady, [0], minutes=4)) == {"constant_rate"}


def test_sulfur_oxides_are_read_every_five_minutes():
    assert found(sheet("ST-19B", rows=rows(2, 15, 0.5, impinger_temp_f=42))) == {"record_interval": "warning"}
