import json
from dataclasses import replace

import pytest

from daq.methods.basics.units import L_PER_FT3
from daq.methods.results import reduce
from daq.methods.run.possible import ImpossibleValue, check_sheet
from daq.methods.run.sheet import ComponentChange, Finding, blank_sheet
from tests.methods.builders import METHOD_NAMES, found, message, plan, rows, sheet, with_rows


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_a_sound_run_has_no_finding(method):
    check_sheet(sheet(method))
    assert found(sheet(method)) == {}
    assert reduce(sheet(method)).valid


@pytest.mark.parametrize(
    ("method", "change", "code", "severity", "section"),
    [
        ("ST-9", {"nozzle_in": 0.235}, "isokinetics", "void", "ST-9 11.6"),
        ("EPA-12", {"nozzle_in": 0.266}, "isokinetics", "void", "EPA-12 12.8"),
        ("ST-2", {"pre_leak_cfm": 0.0201}, "pre_leak", "void", "ST-2 6.4"),
        ("ST-10", {"pre_leak_vacuum_inhg": 12}, "pre_leak_vacuum", "void", "ST-10 7.4"),
        ("ST-19B", {"pre_leak_vacuum_inhg": 9}, "pre_leak_vacuum", "void", "ST-19B 7.5"),
        ("ST-9", {"post_leak_cfm": 0.03}, "post_leak", "void", "ST-9 7.4"),
        ("EPA-12", {"post_leak_cfm": 0.03}, "leak_corrected", "warning", "EPA-12 8.4"),
        ("EPA-12", {"post_leak_vacuum_inhg": 4}, "post_leak_vacuum", "void", "EPA-12 8.4"),
        ("EPA-12", {"highest_vacuum_inhg": 9}, "post_leak_vacuum", "void", "EPA-12 8.4"),
        ("EPA-12", {"pitot_check_passed": False}, "pitot_check_failed", "void", "Method 2"),
        ("EPA-12", {"dh_at_inh2o": 2.2}, "yqa", "warning", "EPA-12 10.1"),
        ("EPA-12", {"catch_ug": 99}, "below_range", "warning", "EPA-12 13.2"),
        ("EPA-12", {"stack_diameter_in": 28, "gas_assumed": True}, "gas_assumed", "warning", "Method 3"),
        ("ST-2", {"catch_ug": 2000}, "below_range", "warning", "ST-2 3.1"),
        ("ST-9", {"stack_diameter_in": 30}, "few_points", "warning", "ST-18"),
        ("ST-9", {"batch_minutes": 40}, "long_run", "note", "ST-9 8.1"),
        ("ST-19B", {"o2_pct": 21}, "oxygen_as_air", "warning", "ST-19B 10.4"),
        ("ST-19B", {"meter_y": 1.11}, "mean_rate", "warning", "ST-19B 8.3"),
        ("EPA-11", {"meter_y": 0.89}, "mean_rate", "warning", "EPA-11 8.4"),
        ("EPA-11", {"pre_pressure_drop_cmh2o": 1.1}, "pressure_drop", "void", "EPA-11 8.2.1"),
        ("EPA-11", {"post_pressure_drop_cmh2o": 1.1}, "pressure_drop", "void", "EPA-11 8.5"),
        ("EPA-11", {"last_impinger_yellow": True}, "colour_check_failed", "void", "EPA-11 8.5"),
        ("EPA-11", {"pump_check_passed": False}, "pump_check_failed", "warning", "EPA-11 8.2.2"),
        ("EPA-11", {"purge_minutes": 12}, "purge_short", "void", "EPA-11 8.6"),
        ("EPA-11", {"sample_titrant_ml": 2}, "above_range", "warning", "EPA-11 1.1"),
        ("EPA-11", {"rows": rows(2, 4.5, 0.0353)}, "duration", "void", "EPA-11 8.5"),
        ("EPA-11", {"status": "aborted"}, "aborted", "void", "EPA-11"),
        ("EPA-11", {"meter_y": None}, "no_sample_volume", "void", "EPA-11"),
    ],
)
def test_a_fault_is_found_and_cited(method, change, code, severity, section):
    run = sheet(method, **change)
    results = reduce(run)
    assert found(run)[code] == severity
    assert section in message(results.findings, code)
    assert results.valid == (severity != "void")


@pytest.mark.parametrize(
    ("method", "field"),
    [
        ("ST-9", "pre_leak_cfm"),
        ("EPA-12", "post_leak_cfm"),
        ("EPA-12", "pitot_check_passed"),
        ("EPA-11", "post_pressure_drop_cmh2o"),
        ("EPA-11", "last_impinger_yellow"),
        ("EPA-11", "purge_minutes"),
    ],
)
def test_a_missing_check_voids_a_recorded_run_and_only_warns_on_a_typed_sheet(method, field):
    whole = sheet(method, purge_minutes=15)
    assert reduce(replace(whole, recorded=True)).valid
    assert not reduce(replace(whole, recorded=True, **{field: None})).valid
    assert list(found(replace(whole, **{field: None})).values()) == ["warning"]


def test_the_texts_metric_leak_figures_pass():
    assert found(sheet("ST-9", pre_leak_cfm=0.57 / L_PER_FT3, pre_leak_vacuum_inhg=380 / 25.4)) == {}


def test_a_short_run_stands_only_as_90_percent_of_a_batch():
    short = sheet("ST-19B", rows=rows(6, 3, 0.5, impinger_temp_f=42))
    assert found(short) == {"duration": "void"}
    assert found(replace(short, batch_minutes=20)) == {}
    assert found(replace(short, batch_minutes=21)) == {"duration": "void"}


def test_a_recorded_run_must_last_as_planned():
    assert reduce(sheet("EPA-12", recorded=True, planned_minutes=60.01)).valid
    assert not reduce(sheet("EPA-12", recorded=True, planned_minutes=61)).valid


def test_time_out_of_range_is_counted():
    run = with_rows(with_rows(sheet("EPA-12"), [2, 3], impinger_temp_f=70), [5], filter_temp_f=200)
    findings = reduce(run).findings
    assert "above 68 °F for 10 min, and reached 70 °F" in message(findings, "impinger_temp")
    assert "outside 223 °F to 273 °F for 5 min, and reached 200 °F" in message(findings, "filter_temp")


def test_each_part_of_a_run_is_corrected_for_its_own_leak():
    changes = (
        ComponentChange(minute=20, leak_cfm=0.05, vacuum_inhg=8),
        ComponentChange(minute=45, leak_cfm=0.01, vacuum_inhg=8),
    )
    results = reduce(sheet("EPA-12", component_changes=changes, post_leak_cfm=0.03))
    assert results["corrected_volume_ft3"] == pytest.approx(42 - 0.03 * 20 - 0.01 * 15)
    assert results["meter_volume_ft3"] == pytest.approx(42)


def test_a_slow_run_has_a_leak_limit_of_4_percent_of_its_rate():
    slow = sheet("EPA-12", rows=rows(12, 5, 0.25), post_leak_cfm=0.015)
    assert reduce(slow)["leak_volume_ft3"] == pytest.approx(0.005 * 60)


def test_a_check_before_a_change_is_held_to_the_vacuum_reached_until_then():
    run = with_rows(sheet("EPA-12", post_leak_vacuum_inhg=12), range(4, 12), vacuum_inhg=11)
    early, late = (ComponentChange(minute=minute, leak_cfm=0.0, vacuum_inhg=6) for minute in (20, 25))
    assert reduce(replace(run, component_changes=(early,))).valid
    assert not reduce(replace(run, component_changes=(late,))).valid


def test_moisture_is_capped_at_saturation():
    run = with_rows(sheet("EPA-12"), stack_temp_f=90)
    assert reduce(run)["moisture_pct"] == pytest.approx(100 * 1.4229 / (29.9 - 0.4 / 13.6), rel=1e-3)
    assert found(run)["saturated"] == "warning"


def test_a_run_says_what_it_waits_for():
    results = reduce(sheet("ST-9", condensate_g=None, catch_ug=None, assumed_moisture_pct=7))
    assert [finding.code for finding in results.findings] == ["water_pending", "lab_pending"]
    assert results.valid and results.provisional
    assert (results["moisture_pct"], results["emission_lb_day"]) == (None, None)
    assert results["isokinetic_pct"] == pytest.approx(99, abs=1)
    assert "plant operation" in message(
        reduce(sheet("ST-9", operation_hr_day=None)).findings, "input_missing"
    )


@pytest.mark.parametrize("method", METHOD_NAMES)
@pytest.mark.parametrize("status", ["running", "refused", "aborted", "complete"])
def test_a_sheet_with_no_rows_reduces_and_is_not_valid(method, status):
    results = reduce(replace(blank_sheet(plan(method), "A"), status=status)).as_json()
    assert not results["valid"] and results["findings"]
    assert json.loads(json.dumps(results, allow_nan=False))["sample_volume_dscf"] is None


def test_a_dead_pitot_or_meter_voids_a_run_without_an_error():
    assert found(with_rows(sheet("ST-9"), dp_inh2o=0))["isokinetics_unchecked"] == "void"
    assert found(with_rows(sheet("EPA-12"), meter_start_ft3=1, meter_end_ft3=1))["no_sample_volume"] == "void"


def test_a_flag_from_the_box_voids_the_run():
    assert not reduce(sheet("ST-9", flags=(Finding("count_lost", "void", "The count was lost."),))).valid


def test_a_row_of_a_few_seconds_is_pooled_before_its_rate_is_judged():
    run = sheet("EPA-11", recorded=True)
    end_ft3 = run.rows[-1].meter_end_ft3
    brief = replace(run.rows[-1], minutes=0.05, meter_start_ft3=end_ft3, meter_end_ft3=end_ft3 + 0.001)
    assert found(replace(run, rows=(*run.rows, brief))) == {}


@pytest.mark.parametrize(
    ("column", "typed", "code"),
    [
        ("dp_inh2o", 0.055, "suspect_dp"),
        ("dh_inh2o", 2.65, "suspect_dh"),
        ("stack_temp_f", 21.5, "suspect_temperature"),
        ("meter_temp_f", 7, "suspect_temperature"),
        ("meter_start_ft3", 111.5, "suspect_meter_reading"),
        ("meter_start_ft3", 110.6, "meter_gap"),
    ],
)
def test_a_slip_is_laid_at_its_own_row_and_column(column, typed, code):
    findings = reduce(with_rows(sheet("EPA-12"), [3], **{column: typed})).findings
    assert "row 4 (A-4)" in message(findings, code)
    assert {finding.code for finding in findings if finding.code.startswith("suspect")} <= {code}


@pytest.mark.parametrize(
    ("run", "field", "row"),
    [
        (sheet("ST-9", catch_ug=-1), "catch_ug", None),
        (sheet("ST-9", catch_ug=float("nan")), "catch_ug", None),
        (sheet("ST-9", condensate_g=-1), "condensate_g", None),
        (sheet("ST-9", o2_pct=60, co2_pct=41), "co2_pct", None),
        (sheet("ST-9", barometer_inhg=760), "barometer_inhg", None),
        (sheet("EPA-11", sample_titrant_ml=51), "sample_titrant_ml", None),
        (sheet("EPA-12", component_changes=(ComponentChange(minute=70),)), "component_changes", None),
        (with_rows(sheet("ST-9"), [2], meter_end_ft3=100), "meter_end_ft3", 2),
        (with_rows(sheet("ST-9"), [2], meter_start_ft3=100), "meter_start_ft3", 2),
        (with_rows(sheet("ST-9"), [1], dp_inh2o=-0.1), "dp_inh2o", 1),
        (with_rows(sheet("ST-9"), [0], minutes=0), "minutes", 0),
    ],
)
def test_an_impossible_value_is_refused_by_name_and_place(run, field, row):
    with pytest.raises(ImpossibleValue) as refusal:
        check_sheet(run)
    assert (refusal.value.field, refusal.value.row) == (field, row)


def test_more_oxygen_than_in_air_is_pointed_at():
    assert found(sheet("ST-9", o2_pct=25))["suspect_oxygen"] == "warning"


def test_a_result_per_ton_says_that_it_lacks_the_stack_flow():
    assert found(sheet("ST-19B", stack_flow_dscfm=None)) == {"input_missing": "warning"}


def test_a_correction_from_nearly_air_is_pointed_at():
    assert found(sheet("ST-19B", o2_pct=20.9)) == {"oxygen_as_air": "warning"}
