import json
import random
import re

import pytest

from daq.methods.basics.errors import InputError
from daq.methods.catalog import COMBINATIONS, METHODS
from daq.methods.results import reduce
from daq.record.sheets import read_runs, read_test
from daq.record.sheets.ert.filing import MAX_FILING_ROWS
from daq.record.sheets.reader import parse_runs
from daq.reports.files import write_report
from tests.support.filings import DATE, filed_run, filing, record
from tests.support.machine import meterbox

KEYS = {"RunNumber": 1, "RunDate": DATE, "Method": "Method 12", "Location": "Kiln 1"}


def read(*rows):
    return parse_runs(filing(*rows).encode(), "filing.xml")


def sheet(*rows):
    (run,) = read(*rows).runs
    return run.sheet


def codes(*rows):
    return [flag.code for flag in sheet(*rows).flags]


@pytest.fixture
def two_kilns(tmp_path):
    runs = [filed_run(location, number) for location in ("Kiln 1", "../Kiln 2") for number in (1, 2, 3)]
    others = [
        filed_run(method="Method 23"),
        record("tblMethodParams", Location="Kiln 1", TestMethod="Method 7E"),
    ]
    path = tmp_path / "filing.xml"
    path.write_text(filing(*runs, *others, locations=("Kiln 1", "../Kiln 2")))
    return path


def test_a_filed_run_is_a_field_sheet():
    rate = record("tblProcessParams", ProcessParamID=4, UOM="Tons/hr")
    rates = [record("tblProcessRunData", ProcessParamID=4, Run=run, Value=5 + run) for run in (1, 2)]
    limit = record("tblRegs", Compound="Lead", Limit=0.01, Unit="grains/dscf")
    run = sheet(filed_run(), rate, *rates, limit)
    assert (run.method, run.plant, run.source, run.date) == ("EPA-12", "Acme & Sons", "Kiln 1", "2026-03-04")
    assert (run.minutes, run.meter_volume_ft3, run.mean("meter_temp_f")) == pytest.approx((60, 37.2, 70))
    assert (run.catch_ug, run.water_collected_ml, run.production_ton_hr) == (501, 71, 6)
    assert (run.limit.value, run.limit.unit, run.pitot_check_passed) == (0.01, "gr/dscf", True)
    assert [(row.port, row.point) for row in run.rows[5:7]] == [("A", "6"), ("B", "1")]
    assert [flag.code for flag in run.flags] == ["leak_check_volume"]
    assert run.mean("filter_temp_f") is None


def test_reduce_gives_every_test_and_names_the_rest(two_kilns):
    printed = json.loads(meterbox("reduce", two_kilns, "--json", "--explain").stdout)
    assert [(test["location"], len(test["runs"])) for test in printed["tests"]] == [
        ("Kiln 1", 3),
        ("../Kiln 2", 3),
    ]
    assert [run["valid"] for run in printed["runs"]] == [True] * 6
    assert [place.partition(":")[0] for place in printed["passed_over"]] == [
        "Kiln 1, Method 23, runs 1",
        "Kiln 1, Method 7E",
    ]
    inputs = {one["name"]: one for one in printed["runs"][0]["explain"]["inputs"]}
    line = two_kilns.read_text().splitlines().index("<PbHDR>29.5</PbHDR>") + 1
    assert inputs["Barometric pressure (inHg)"]["cells"] == f"PbHDR (line {line})"
    with pytest.raises(InputError, match="holds 2 tests"):
        read_test([two_kilns])


def test_each_test_gets_a_report_of_its_own(two_kilns, tmp_path, caplog):
    written = write_report([two_kilns], tmp_path / "out")
    assert {path.parent.name for path in written} == {"1-kiln-1-epa-12", "2-kiln-2-epa-12"}
    assert all(path.stat().st_size for path in written)
    assert "Method 23" in caplog.text


def test_a_run_that_cannot_be_read_is_named_and_the_others_say_so():
    reading = read(filed_run(), filed_run(number=2, YHDR=0))
    assert re.match(r"Kiln 1, Method 12, run 2: YHDR \(line \d+\): Meter Y: cannot", reading.passed_over[0])
    assert reading.runs[0].sheet.flags[-1].code == "run_passed_over"


def test_rows_in_any_order():
    rows = re.findall(r"(?s)<(tbl\w+)>(.*?)</\1>", filed_run())
    random.Random(1).shuffle(rows)
    assert sheet(*(f"<{table}>{fields}</{table}>" for table, fields in rows)).rows == sheet(filed_run()).rows


def test_clock_times():
    def on_clock(found):
        minutes = 23 * 60 + 30 + int(found[1])
        return f"Time>1899-12-30T{minutes // 60 % 24:02}:{minutes % 60:02}:00<"

    assert sheet(re.sub(r"Time>(\d+)<", on_clock, filed_run())).rows == sheet(filed_run()).rows


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (r"<BeginTime>\d+", "<BeginTime>0"),
        ("<tblRunPoints>\n<GasMeter>", "<tblRunPoints><EndTime>65</EndTime><Velocity>0</Velocity><GasMeter>"),
    ],
)
def test_zeros_in_place_of_begin_times_or_closing_readings(old, new):
    assert sheet(re.sub(old, new, filed_run())).rows == sheet(filed_run()).rows


def test_a_rectangular_duct_and_one_of_no_stated_size():
    def sides(fields):
        (run,) = parse_runs(filing(filed_run()).replace("<DuctDiam>30</DuctDiam>", fields).encode(), "f").runs
        return run.sheet.stack_diameter_in, run.sheet.stack_width_in, run.sheet.stack_depth_in

    assert sides("<DuctDiam>0</DuctDiam><DuctLen>30</DuctLen><DuctWidth>20</DuctWidth>") == (None, 20, 30)
    assert sides("") == (None, None, None)


def test_the_water_may_be_weights_and_the_meter_items_the_runs_dial():
    weights = {"VlcHDR": 0, "Impinit1": 600, "Impfin1": 660.5, "Silicainit": 800, "Silicafin": 811}
    run = sheet(filed_run(**weights, InitDGM=100, FinalDGM=137.45))
    assert (run.condensate_g, run.silica_gel_g, run.water_collected_ml, run.flags) == (60.5, 11, None, ())
    assert run.meter_volume_ft3 == pytest.approx(37.45)


def test_gas_that_has_no_time_is_named():
    assert "untimed_rows" in codes(filed_run(), record("tblRunPoints", GasMeter=140.5, **KEYS))


def test_each_compound_is_a_catch_unless_it_comes_twice():
    run = sheet(filed_run(catches={"Filterable Particulate": 9000, "Lead": "<12"}))
    assert [(catch.analyte, catch.ug, catch.below_detection) for catch in run.catches] == [
        ("filterable particulate", 9000, False),
        ("lead", 12, True),
    ]
    twice = sheet(filed_run(), record("tblRunLab", **KEYS, Compound="Pb", Mass=7, Units="ug"))
    assert twice.catch_ug is None


@pytest.mark.parametrize("mass", ["0.5", ".5"])
def test_a_mass_that_is_flagged_is_a_non_detect(mass):
    flagged = record("tblRunLab", **KEYS, Compound="Lead", Mass=mass, Units="ug", Flag="ND")
    run = sheet(filed_run(catches={}), flagged)
    assert (run.catch_ug, run.catch_below_detection) == (0.5, True)


@pytest.mark.parametrize("method", [*METHODS.values(), *COMBINATIONS.values()], ids=lambda one: one.name)
def test_a_filing_of_any_method_carries_each_of_its_analytes(method):
    names = [each.name for each in method.measured if not each.sum_of] if method.uses("catch_ug") else []
    run = sheet(
        filed_run(
            method=method.name.replace("EPA-", "Method "), catches=dict.fromkeys(map(str.title, names), 900)
        )
    )
    caught = {method.analyte: run.catch_ug} | {catch.analyte: catch.ug for catch in run.catches}
    assert (run.method, [caught[name] for name in names]) == (method.name, [900] * len(names))
    assert reduce(run)["sample_volume_dscf" if method.metered else "stack_temp_f"]


def test_each_metal_has_its_own_limit_and_fractions_are_added_only_if_all_are_there():
    catches = {"Chromium": 50, "Lead, front half": 7, "Lead, back half": "<2", "Zinc, front half": 3}
    rules = [
        record("tblRegs", Compound=compound, Limit=0.5, Unit=unit)
        for compound, unit in (
            ("Chromium", "lb / Tons of Glass Pulled"),
            ("Lead", "grains/dscf @ 7% O2"),
            ("Filterable Particulate", "lb/hr"),
        )
    ]
    run = sheet(filed_run(method="Method 29", catches=catches, FdHDR=9780, FcHDR=0), *rules)
    assert [(one.analyte, one.ug, one.below_detection) for one in run.catches] == [
        ("chromium", 50, False),
        ("lead", 9, True),
    ]
    assert [(one.analyte, one.unit) for one in run.limits] == [
        ("chromium", "lb/ton"),
        ("lead", "gr/dscf corrected"),
    ]
    assert (run.o2_reference_pct, run.fd_dscf_mmbtu, run.fc_scf_mmbtu) == (7, 9780, None)
    assert "Zinc, front half 3 ug" in run.flags[-1].message


def test_condensables_are_added_up_and_the_total_is_worked_out():
    catches = {
        "Filterable Particulate": 9000,
        "Inorganic (Aqueous) Condensable Part.": 3000,
        "Organic Condensable Particulate": 1000,
        "Total Particulate": 13000,
    }
    limit = record("tblRegs", Compound="Total Particulate", Limit=2, Unit="lb/hr")
    results = reduce(sheet(filed_run(method="Method 5/202", catches=catches), limit))
    assert {name: results.of(name)["catch_ug"] for name in results.analytes} == {
        "filterable particulate": 9000,
        "condensable particulate": 4000,
        "total particulate": 13000,
    }
    assert [one.analyte for one in results.sheet.limits] == ["total particulate"]
    halide = sheet(filed_run(method="Method 26A", catches={"Hydrogen bromide, acid impingers": 70}))
    assert [one.analyte for one in halide.catches] == ["hydrogen bromide"]


def test_a_mass_that_was_not_entered_leaves_the_other_catches():
    catches = {"Filterable Particulate": 0, "Total Particulate": 9, "Zinc": "ND", "Lead": -1, "Nickel": 4}
    run = sheet(filed_run(method="Method 5/29", catches=catches))
    assert [one.ug for one in run.catches] == [None, None, None, 4]
    assert sum(flag.code == "unread_cells" for flag in run.flags) == 4


def test_a_limit_that_cannot_be_judged_is_named_and_a_reference_is_taken():
    asked = record("tblEmisConcs", Location="Kiln 1", Method="Method 12", CorrAnal="O2", CorrPerc=7)
    run = sheet(filed_run(), asked, record("tblRegs", Compound="Lead", Limit=2, Unit="ppm"))
    assert (run.limit, run.o2_reference_pct, run.flags[-1].code) == (None, 7, "limit_not_applied")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_resaved_filing_with_a_large_attachment(tmp_path, encoding):
    path = tmp_path / "filing.txt"
    path.write_text(filing(filed_run(), record("tblAttachments", Data="QUJD" * 2**20)), encoding)
    assert read_runs([path]).runs[0].sheet == sheet(filed_run())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            filing(filed_run()).replace("<dataroot", '<!DOCTYPE d [<!ENTITY a "b">]><dataroot'),
            "line 2: .*entities",
        ),
        (filing(filed_run())[:-40], r"line \d+: the XML is damaged"),
        (filing(filed_run(method="Method 23")), "no run that can be reduced: Kiln 1, Method 23"),
        (filing("<tblRunLab/>" * (MAX_FILING_ROWS + 1)), "size limit"),
        ('<?xml version="1.0"?><Workbook/>', "no ERT filing"),
    ],
    ids=["entities", "cut short", "no method of ours", "too many rows", "other XML"],
)
def test_what_is_no_usable_filing_is_refused(text, cause):
    with pytest.raises(InputError, match=f"^filing.xml: .*{cause}"):
        parse_runs(text.encode(), "filing.xml")


def test_a_planned_limit_awaits_its_catch_and_a_sum_keeps_its_detected_part():
    catches = {"Lead, front half": 7, "Lead, back half": "<2"}
    planned = record(
        "tblMethodParams", Location="Kiln 1", TestMethod="Method 29", TargetPoll="Nickel", LbHrLimit=1
    )
    results = reduce(sheet(filed_run(method="Method 29", catches=catches), planned))
    assert results.analytes["lead"].catch.least_ug == 7
    assert "lab_pending:nickel" in [finding.code for finding in results.findings]


def test_a_test_of_mixed_runs_does_not_keep_the_others_from_a_reviewer():
    runs = [filed_run("Cooler", number, DuctDiam=size) for number, size in ((1, 30), (2, 40))]
    reading = read(filed_run(), *runs)
    assert len(reading.tests) == 1
    assert "share one duct" in reading.passed_over[0]
