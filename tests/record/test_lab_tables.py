"""A laboratory's table of results."""

import io
from dataclasses import replace

import openpyxl
import pytest

from daq.methods.basics.errors import InputError
from daq.methods.lab.entries import apply_lab
from daq.methods.run.catches import catches_of
from daq.record.lab_table import read_lab_table, with_lab_file
from daq.record.sheets import read_runs, write_sheet
from tests.methods.builders import sheet
from tests.support.machine import ROOT

EXAMPLE = ROOT / "config" / "lab" / "epa-29-table.csv"
HEADINGS = "Run,Fraction,Analyte,Value,Unit,Qualifier"


def waiting(method="EPA-29", **changes):
    return [sheet(method, run=name, catch_ug=None, catches=(), **changes) for name in "ABC"]


def loaded(data, runs=None):
    runs = runs or waiting(filter_diameter_in=3.25)
    table = read_lab_table(data if isinstance(data, bytes) else data.encode(), "lab.csv", runs)
    return {
        (runs[index].run, name): (round(catch.ug, 6), catch.below_detection)
        for index, entry in table.entries.items()
        for name, catch in catches_of(apply_lab(runs[index], entry)).items()
    }


def test_the_example_in_csv_and_xlsx():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Example Laboratory, report 12"])
    for line in EXAMPLE.read_text().splitlines():
        book.active.append(
            [float(cell) if cell.replace(".", "").isdigit() else cell for cell in line.split(",")]
        )
    book.create_sheet("Narrative").append(["All samples arrived intact."])
    book.save(file)
    expected = {("A", "chromium"): (17.2, False), ("A", "lead"): (61.1, True), ("A", "mercury"): (8.85, True)}
    assert loaded(EXAMPLE.read_bytes()) == loaded(file.getvalue()) == expected


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADINGS}\nB,total,Cr,0.5,ug,U",
        f"{HEADINGS}\nRun 2,,Chromium (Cr),<500,ng/sample,",
        f"{HEADINGS}\nb,,CHROMIUM,ND (0.5),µg,\nMethod blank,,Cr,9,ug,\nEnd of report",
        "Analyte;Sample ID;Result (mg);MDL\r\nCr;R2;ND;0,0005\r\n",
        "Sample ID;Analyte;Result;Unit\nB;Chromium;<0,5;ug",
        "Sample ID\tAnalyte\tResult\tUnit\nB\tChromium\t<0.5\tug",
        "Run,Analyte,Result,Units,Q,MDL\nB,Cr,0.02,ug,U,0.5",
        "run\tcompound\tmass\n2\tTotal chromium\t< 0.5 ug",
    ],
)
def test_as_laboratories_write_it(text):
    assert loaded(text) == {("B", "chromium"): (0.5, True)}


def test_a_total_beside_its_fractions_is_not_counted_twice():
    rows = "\n".join(f"A,{name},Pb,{ug},ug," for name, ug in (("FH", 3), ("BH", 1), ("Total", 4)))
    assert loaded(f"{HEADINGS}\n{rows}") == {("A", "lead"): (4, False)}


@pytest.mark.parametrize(
    ("method", "rows", "expected"),
    [
        (
            "EPA-5",
            "A,filter,,-0.2,mg,\nA,rinse,,9,mg,100\nblank,acetone,,0.6,mg,200",
            ("filterable particulate", 8500),
        ),
        (
            "EPA-26A",
            "A,acid,chloride,10,mg/L,500\nblank,acid,chloride,0.4,ug/ml,",
            ("hydrogen chloride", 4934.4),
        ),
        ("EPA-12", "A,filter,Pb,300,ug,\nA,filter blank,,4,ug,", ("lead", 296)),
        ("ST-9", "A,,lead,3,mg,\nreagent blank,,lead,4,ug,", ("lead", 2996)),
    ],
)
def test_blanks_by_each_methods_rule(method, rows, expected):
    found = loaded(f"Run,Fraction,Analyte,Value,Unit,Volume (ml)\n{rows}", waiting(method))
    assert found == {("A", expected[0]): (expected[1], False)}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("D,FH,Cr,1,ug,", "cell A3: 'D' is not a run of this test"),
        (",FH,Cr,1,ug,", "cell A3: the row names no run"),
        ("A,3B,Cr,1,ug,", "cell B3: '3B' is not a fraction of chromium"),
        ("A,FH,Iron,1,ug,", "cell C3: EPA-29 does not measure 'Iron'"),
        ("A,FH,,1,ug,", "say which analyte"),
        ("A,FH,Cr,lots,ug,", "cell D3: 'lots' should be a number"),
        ("A,FH,Cr,5),ug,", "cell D3: .* is not one of"),
        ("A,FH,Cr,-1,ug,", "cell D3: .*negative"),
        ("A,FH,Cr,0,ug,", "cell D3: a result of 0"),
        ("A,FH,Cr,,ug,", "cell D3: the result is empty"),
        ("A,FH,Cr,ND,ug,", "cell D3: a non-detect needs its detection limit"),
        ("A,FH,Cr,1,,", "cell D3: the result has no unit"),
        ("A,FH,Cr,1 mg,ug,", "cell D3: the result has two different units"),
        ("A,FH,Cr,1,ppm,", "cell E3: 'ppm' is not one of"),
        ("A,FH,Cr,1,ug/L,", "cell D3: .*needs the sample's volume"),
        ("A,FH,Cr,1,ug,>", "cell F3: the qualifier '>' is not known"),
        ("A,FH,Cr,1,5,ug,J", "cell G3: .*comma"),
        ("A,1A,lead,2,ug,", "cell D3: run A has lead.front half already, in cell D2"),
    ],
)
def test_bad_input_is_refused_by_name_and_place(row, cause):
    with pytest.raises(InputError, match=f"^lab.csv: .*{cause}"):
        loaded(f"{HEADINGS}\nA,FH,Pb,1,ug,\n{row}")


def test_runs_are_not_counted_off_where_one_was_aborted():
    runs = [sheet("EPA-29", status="aborted"), *waiting()[1:]]
    with pytest.raises(InputError, match="'1' is not a run"):
        loaded(f"{HEADINGS}\n1,,Cr,1,ug,", runs)


def test_a_table_completes_typed_sheets_and_never_overrules_them(tmp_path):
    write_sheet(waiting()[0], path := tmp_path / "a.csv")
    assert len(with_lab_file(read_runs([path]), EXAMPLE).runs[0].sheet.catches) == 3
    write_sheet(sheet("EPA-29"), path := tmp_path / "b.csv")
    with pytest.raises(InputError, match="has a catch of chromium already"):
        with_lab_file(read_runs([path]), EXAMPLE)


def test_runs_are_not_matched_by_count_where_one_may_be_left_out():
    table = "\n".join([HEADINGS, *(f"{number},total,Cr,{number},ug," for number in (1, 2, 3))])
    first, second, third = waiting()
    void = replace(second, pitot_check_passed=False)
    assert loaded(table, [first, void, third])["C", "chromium"] == (3, False)
    for runs in ([first, void, third, replace(third, run="D")], [first, third, replace(third, run="D")]):
        with pytest.raises(InputError, match="'1' is not a run of this test"):
            loaded(table, runs)


def test_a_fraction_that_only_one_run_lacks_is_refused():
    rows = [f"{run},{fraction},Pb,5,ug," for run in "ABC" for fraction in ("filter", "impingers")]
    assert loaded("\n".join([HEADINGS, *rows]), waiting("EPA-12"))["C", "lead"] == (10, False)
    with pytest.raises(InputError, match="run C lacks the impingers fraction of lead"):
        loaded("\n".join([HEADINGS, *rows[:-1]]), waiting("EPA-12"))


@pytest.mark.parametrize(
    "second", ["Run,Analyte,Result (mg),MDL\nA,Pb,0.02,0.001", "Run,Analyte,MDL,Result (ug)\nA,Pb,1,20"]
)
def test_each_table_of_a_tab_is_read_by_its_own_headings(second):
    first = "Run,Analyte,Result (ug),MDL\nA,Cr,5,1"
    found = loaded("\n".join([first, second, first.replace("Cr", "Ni")]))
    assert [found["A", metal][0] for metal in ("chromium", "lead", "nickel")] == [5, 20, 5]


@pytest.mark.parametrize("check", ["matrix spike", "filter duplicate", "method blank", "LCS"])
def test_the_laboratorys_own_checks_are_no_fraction_of_the_catch(check):
    text, runs = f"{HEADINGS}\nA,filter,Pb,50,ug\nA,{check},Pb,150,ug", waiting("EPA-12")
    assert loaded(text, runs) == {("A", "lead"): (50, False)}
    assert check in read_lab_table(text.encode(), "lab.csv", runs).passed_over[0]
