import re
import subprocess
from dataclasses import replace

import openpyxl
import pytest

from daq.methods.basics.errors import InputError
from daq.methods.catalog import METHODS
from daq.methods.results import reduce
from daq.methods.run.sheet import Limit
from daq.record.sheets import read_sheet, write_sheet
from daq.reports import files
from daq.reports.forms import summary_lines
from daq.reports.measure import measure
from daq.reports.names import FILE_NAMES
from daq.reports.pdf.document import report_pdf
from daq.reports.subject import from_sheets
from daq.reports.traces import Averager
from tests.methods.builders import sheet, with_rows
from tests.support.machine import meterbox, program, shared_sheet
from tests.support.reports import pages, readings, report_json, report_of, whole_text


def three(method, **changes):
    return [
        sheet(method, run=name, meter_y=y, **changes) for name, y in zip("ABC", (0.99, 1, 1.01), strict=True)
    ]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_whole_report(tmp_path, method):
    out = report_of(tmp_path, *three(method))
    results = [reduce(read_sheet(path)) for path in sorted(tmp_path.glob("*.csv"))]
    first, text = pages(out)[0], whole_text(out)
    key = METHODS[method].reported[0]
    chief = [run[key] for run in results]
    assert " ".join(measure(key, "us").figure(value) for value in (*chief, sum(chief) / 3)) in first
    assert "Run A Run B Run C Average Limit" in first
    assert "Tested by" in first
    for part in (
        "Findings",
        "Field data, run C",
        *["Laboratory data"] * METHODS[method].metered,
        "Checks of",
        "Worked calculation, run A",
    ):
        assert part in text.removeprefix(first)
    assert ("Sampling location" in text) == METHODS[method].traversed
    assert "SIMULATED" not in text
    assert "pending" not in text.lower()
    for reported, run in zip(report_json(out)["runs"], results, strict=True):
        assert reported.items() >= run.as_json().items()
    assert len(readings(out)) == 3 * len(sheet(method).rows)


def test_stand_ins_and_misprints_are_named_only_where_they_touch(tmp_path):
    mercury = whole_text(report_of(tmp_path / "st", sheet("ST-10")))
    lead = whole_text(report_of(tmp_path / "epa", sheet("EPA-12")))
    for words in ("substitute for ST-17", "limits of ST-15", "multiplied by 10⁶", "Form 10-1", "Form 10-3"):
        assert words in mercury
        assert words not in lead
    assert "21.95" not in mercury


def test_the_worked_calculation_puts_the_numbers_in(tmp_path):
    text = whole_text(report_of(tmp_path, sheet("ST-19B", meter_y=1.012)))
    assert "17.71 × 1.012 × 15 × 29.9" in text
    assert f"{17.71 * 1.012 * 15 * 29.9 / 530:.6g} dscf" in text


@pytest.mark.parametrize(("limit", "words"), [(50, "is within the limit"), (0.5, "is over the limit")])
def test_the_average_is_judged_in_the_limits_own_unit(tmp_path, limit, words):
    runs = three("ST-9", limit=Limit(limit, "mg/dscm"))
    first = pages(report_of(tmp_path, *runs, units="si"))[0]
    assert f"The average {words}" in first
    assert re.search(rf"Lead concentration mg/dscm (\S+ ){{4}}{limit} ", first)
    assert "kg/day" in first
    assert "°C" in first


def test_a_report_before_the_laboratory_says_what_is_pending(tmp_path):
    waiting = {"catch_ug": None, "condensate_g": None, "assumed_moisture_pct": 7, "limit": Limit(9, "lb/day")}
    first = pages(report_of(tmp_path, *three("ST-9", **waiting)))[0]
    assert "Provisional" in first
    assert "Pending for runs A, B and C: the weighing of the water and the laboratory's analysis" in first
    assert "lb/day pending pending pending pending" in first
    assert "within the limit" not in first


def test_a_non_detect_is_less_than(tmp_path):
    out = report_of(tmp_path, sheet("EPA-12", catch_ug=0.5, catch_below_detection=True))
    assert "Lead catch µg < 0.5 < 0.5" in pages(out)[0]
    assert re.search(r"less than [\d.]+ mg/dscm", whole_text(out))
    summary = openpyxl.load_workbook(out / "report.xlsx")["Summary"]
    bounded = [row[0].value for row in summary.iter_rows() if row[2].number_format.startswith('"< "')]
    assert {"Lead catch", "Lead concentration"} <= set(bounded)
    assert "Moisture" not in bounded


def test_a_result_from_spent_reagent_is_more_than(tmp_path):
    out = report_of(tmp_path, sheet("EPA-11", sample_titrant_ml=0.05))
    assert re.search(r"mg/dscm > [\d.,]+ ", pages(out)[0])
    assert re.search(r"more than [\d.]+ mg/dscm", whole_text(out))
    book = openpyxl.load_workbook(out / "report.xlsx")
    for tab in (book["Summary"], book["Run A"]):
        bounded = [row[0].value.lower() for row in tab if row[2].number_format.startswith('"> "')]
        assert any(name.endswith("concentration") for name in bounded)
        assert "sample volume" not in bounded


def test_the_field_data_give_the_means_that_the_results_use(tmp_path):
    run = with_rows(sheet("EPA-12"), stack_temp_f=200, dp_inh2o=1.0)
    run = with_rows(run, [0], minutes=30, stack_temp_f=440, dp_inh2o=4.0)
    text = whole_text(report_of(tmp_path, run))
    assert len(run.rows) == 12
    assert re.search(rf" Run 85.00 \S+ {(13 / 12) ** 2:.3f} \S+ \S+ 220 ", text)
    assert "each point counts equally" in text


def test_void_aborted_and_refused_runs_are_shown_but_not_averaged(tmp_path):
    good = sheet("ST-9")
    others = [
        sheet("ST-9", run="B", pre_leak_cfm=0.05, catch_ug=9000),
        sheet("ST-9", run="C", status="aborted", rows=good.rows[:2], comments="plant tripped"),
        sheet("ST-9", run="D", status="refused", rows=()),
        *(sheet("ST-9", run=name) for name in "EF"),
    ]
    out = report_of(tmp_path, good, *others)
    text = whole_text(out)
    assert "Not in the average: runs B (void), C (aborted) and D (refused)" in text
    assert "plant tripped" in text
    assert "0.0500 cfm 0.0200 cfm failed" in text
    assert "Run F Average" in text
    assert report_json(out)["summary"]["mean"]["emission_lb_day"] == pytest.approx(
        reduce(good)["emission_lb_day"]
    )


def test_one_simulated_run_marks_every_page_and_file(tmp_path):
    out = report_of(tmp_path, sheet("ST-19B"), sheet("ST-19B", run="B", simulated=True))
    assert all("SIMULATED" in page for page in pages(out))
    assert all("SIMULATED" in tab["A2"].value for tab in openpyxl.load_workbook(out / "report.xlsx"))
    assert report_json(out)["simulated"] is True
    assert {(row["run"], row["simulated"]) for row in readings(out)} == {("A", "0"), ("B", "1")}


def test_users_text_stays_text(tmp_path):
    texts = {
        "plant": "=SUM(1,2) Société Łódź",
        "source": "#panic() *bold* $x$ <b>",
        "tester": "{=1+1}",
        "title": "<r>Müller & Søn</r>",
        "run": "=A1/'[x]",
    }
    out = report_of(tmp_path, with_rows(sheet("ST-9", **texts), port="@A", point="+1"))
    first = pages(out)[0]
    assert all(text in first for text in texts.values())
    book = openpyxl.load_workbook(out / "report.xlsx")
    strings = {cell.value.strip() for tab in book for row in tab for cell in row if cell.data_type == "s"}
    assert strings >= {*texts.values(), "@A", "+1"}
    assert [readings(out)[0][key] for key in ("run", "port", "point")] == ["'=A1/'[x]", "'@A", "'+1"]


def test_long_text_stays_on_the_page(tmp_path):
    out = report_of(tmp_path, sheet("ST-9", plant="W" * 190, tester="Long Name " * 19, run="R" * 40))
    command = [program("pdftotext", "poppler-utils"), "-bbox", out / "report.pdf", "-"]
    boxes = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', boxes))) < 612 - 40


def test_a_list_longer_than_a_page_goes_on_to_the_next(tmp_path):
    run = sheet("EPA-2")
    rows = tuple(replace(run.rows[0], port=port, point=point) for port in "ABCDEFG" for point in "1234567")
    refused = (sheet("EPA-2", run=f"R{number}", status="refused", rows=()) for number in range(50))
    text = whole_text(report_of(tmp_path, replace(run, rows=rows), *refused))
    assert re.findall(r"([A-G])-(\d) 0\.\d+ 215 ", text) == [(row.port, row.point) for row in rows]
    assert re.findall(r"sheet-(\d+)\.csv [0-9a-f]{64} ", text) == list(map(str, range(51)))


def test_a_plot_has_a_line_for_every_thermocouple(tmp_path):
    write_sheet(sheet("EPA-202"), tmp_path / "a.csv")
    places = ("impinger", "cpm_filter", "meter", "meter_inlet", "meter_outlet")
    averager = Averager(span_s=5)
    averager.add({"sampled_s": 0, "rate_cfm": 0.5} | {f"{place}_temp_f": 70 for place in places})
    pdf = report_pdf(from_sheets([tmp_path / "a.csv"], None), {"A": averager})
    (tmp_path / "report.pdf").write_bytes(pdf)
    assert re.search("impingers CPM filter meter meter in .*out", whole_text(tmp_path))


def test_runs_with_one_name_or_none_are_told_apart(tmp_path):
    runs = [
        with_rows(sheet("EPA-11", run=name), meter_temp_f=70 + n) for n, name in enumerate(("A", "A", ""))
    ]
    assert [run["run"] for run in report_json(report_of(tmp_path, *runs))["runs"]] == ["A", "A (2)", "3"]


def test_the_real_sheets_give_the_filed_isokinetics():
    subject = from_sheets([shared_sheet("real-j-1.csv")], None)
    line = next(line for line in summary_lines(subject) if line.key == "isokinetic_pct")
    assert subject.runs[0].results[line.key] == pytest.approx(105.8, rel=0.0015)
    assert line.measure.figure(subject.runs[0].results[line.key]) == "105.7"


def test_a_failure_leaves_the_last_report_whole(tmp_path, monkeypatch):
    out = report_of(tmp_path, sheet("EPA-11"))
    before = {path.name: path.read_bytes() for path in out.iterdir()}

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files, "report_pdf", disk_full)
    with pytest.raises(OSError, match=f"No space left.*{out.name}"):
        report_of(tmp_path, sheet("ST-9"))
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


@pytest.mark.parametrize(
    ("sources", "out", "test", "cause"),
    [
        (["a.csv", "b.csv"], "out", None, "the method is EPA-11"),
        (["a.csv", "a.csv"], "out", None, "same run"),
        (["a.csv", "."], "out", None, "not both"),
        (["."], "out", None, "no journal"),
        (["a.csv"], "out", 2, "--test"),
        (["a.csv"], "b.csv", None, "must be a folder"),
        (["readings.csv"], ".", None, "would overwrite"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, sources, out, test, cause):
    for name, method in (("a.csv", "ST-9"), ("b.csv", "EPA-11"), ("readings.csv", "ST-9")):
        write_sheet(sheet(method), tmp_path / name)
    with pytest.raises(InputError, match=cause):
        files.write_report([tmp_path / name for name in sources], tmp_path / out, test=test)
    assert len(list(tmp_path.iterdir())) == 3


def test_the_command(tmp_path):
    write_sheet(sheet("EPA-11"), tmp_path / "a.xlsx")
    done = meterbox("report", tmp_path / "a.xlsx", "--out", tmp_path / "new" / "out", "--units", "si")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [str(tmp_path / "new" / "out" / name) for name in FILE_NAMES]
    assert float(readings(tmp_path / "new" / "out")[0]["meter_temp_c"]) == pytest.approx(21.111, abs=1e-3)
    missing = meterbox("report", tmp_path / "b.csv", "--out", tmp_path)
    assert missing.returncode == 2
    assert "b.csv" in missing.stderr
    assert missing.stderr.count("\n") == 1
