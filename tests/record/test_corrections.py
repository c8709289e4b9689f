import pytest

from daq.control import commands as cmd
from daq.methods.basics.errors import InputError
from daq.methods.results import reduce
from daq.record.corrections import correct
from daq.record.deviations import add_deviation
from daq.record.exports import sheet_path
from daq.record.history import load_test
from daq.record.journal import Journal
from daq.record.sheets import read_sheet
from daq.record.verify import verify
from daq.reports.files import write_report
from tests.support.machine import meterbox
from tests.support.reports import report_json, whole_text
from tests.support.virtual_box import VirtualBox, sampled


def run_a(data):
    with Journal(data) as journal:
        assert not verify(journal).flaw
        return load_test(journal).run_named("A")


def fix(data, **values):
    return correct(data, None, ["A"], values, by="Pat", reason="misread")


def test_results_sheet_and_report_follow_a_correction_and_show_the_old_value(data, tmp_path):
    before = run_a(data).sheet
    words = ["--run", "A", "nozzle_in=0.256", "--by", "Pat", "--reason", "misread the caliper"]
    assert "Run A becomes void" in meterbox("correct", "--data", data, *words).stdout
    after = run_a(data).sheet
    ratio = reduce(after)["isokinetic_pct"] / reduce(before)["isokinetic_pct"]
    assert ratio == pytest.approx((before.nozzle_in / 0.256) ** 2)
    assert after.rows == before.rows
    assert read_sheet(sheet_path(data, 2, "A")).nozzle_in == 0.256
    write_report([data], tmp_path / "out")
    [entry] = report_json(tmp_path / "out")["runs"][0]["corrections"]
    assert [entry[key] for key in ("key", "old", "new")] == ["nozzle_in", before.nozzle_in, 0.256]
    assert (entry["by"], entry["reason"]) == ("Pat", "misread the caliper")
    assert "Nozzle diameter 0.217 in 0.256 in misread the caliper Pat" in whole_text(tmp_path / "out")


def test_a_wrong_reading_voids_the_run_and_the_right_one_restores_it(data):
    before = run_a(data)
    true_ft3 = before.correctable["meter_start_ft3"]
    fix(data, meter_start_ft3=true_ft3 + 0.9)
    wrong = run_a(data).sheet
    assert not reduce(wrong).valid
    assert wrong.meter_volume_ft3 == pytest.approx(before.sheet.meter_volume_ft3)
    assert "Run A becomes valid." in fix(data, meter_start_ft3=true_ft3)[0].remarks
    assert run_a(data).sheet == before.sheet


def test_the_duct_the_barometer_and_the_clock_are_corrected_together(data):
    before = run_a(data)
    values = {
        "width_in": 10,
        "depth_mm": "508",
        "barometer_inhg": 29.1,
        "date": "2026-07-04",
        "start_time": "23:59",
    }
    remarks = fix(data, **values)[0].remarks
    run = run_a(data)
    assert (run.sheet.stack_diameter_in, run.sheet.stack_depth_in, run.sheet.barometer_inhg) == (
        None,
        20,
        29.1,
    )
    assert any("but the box's barometer read 29.9" in remark for remark in remarks)
    assert (run.sheet.date, run.sheet.start_time) == ("2026-07-04", "23:59 PDT")
    assert run.row_times[-1][1].day == 5
    assert run.row_times[-1][1] - run.row_times[0][0] == before.row_times[-1][1] - before.row_times[0][0]
    assert run.sheet.planned_minutes == before.sheet.planned_minutes


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"nozzle_in": "256"}, "must be at most 1.5 in"),
        ({"nozzle_in": "nan"}, "should be a number"),
        ({"nozzle_in": True}, "should be a number"),
        ({"meter_y": 0}, "Meter Y must be from 0.5 to 1.5"),
        ({"row.1.dp_inh2o": 0.5}, "what was measured is never changed"),
        ({"post_leak_cfm": 0}, "not something that a person types"),
        ({"point.99": "A1"}, "is not in its record"),
        ({"date": "12/01/2024"}, "should be a date such as"),
        ({"time_zone": "Mars"}, "not a time zone"),
        ({"pitot_cp": 0.84}, "the record holds already"),
        ({"static_inh2o": -1, "limit_unit": "furlongs"}, "Unit of the limit"),
    ],
)
def test_a_correction_that_cannot_be_stores_nothing(two_tests, values, cause):
    with Journal(two_tests) as journal:
        head = journal.head()
        with pytest.raises(InputError, match=cause):
            fix(two_tests, **values)
        assert correct(two_tests, 1, ["all"], {"pitot_cp": 0.8}, by="Pat", reason="look", dry_run=True)
        assert journal.head() == head


def test_an_ended_test_is_reopened_after_a_restart_with_its_corrections(data):
    fix(data, static_inh2o=-3)
    box = VirtualBox(data)

    def go_on(state):
        if state.prompt and state.prompt.alternative == "Add a run":
            box.service.submit(cmd.Confirm(prompt=state.prompt.id, alternative=True), "crew")

    box.first_command = cmd.ReopenTest(test=2)
    box.serve(sampled(5), each_tick=go_on)
    assert box.serve(lambda _: True).run.name == "B"  # and stays open
    assert box.run("B").sheet.static_inh2o == -3


def test_a_correction_that_changes_an_approved_finding_says_so(data):
    fix(data, nozzle_in=0.2)
    add_deviation(data, None, ["A"], "isokinetics", approved_by="J. Doe", reason="letter", by="Pat")
    assert any("approval still covers" in remark for remark in fix(data, nozzle_in=0.15)[0].remarks)
