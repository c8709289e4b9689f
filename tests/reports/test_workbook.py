"""openpyxl drops every stored value when it saves, so whatever LibreOffice then shows, it has calculated."""

import csv
import subprocess
from contextlib import closing
from dataclasses import replace

import openpyxl
import pytest

from daq.methods.basics.quantities import QUANTITIES
from daq.methods.catalog import METHODS
from daq.methods.results import RESULT_KEYS, reduce, summarise
from daq.methods.run.sheet import ComponentChange, Limit, NetCatch
from daq.record.sheets import read_sheet, write_sheet
from daq.reports.measure import ABSENT, subscripted
from daq.reports.subject import from_sheets
from daq.reports.workbook.book import report_workbook
from tests.methods.builders import sheet, with_rows
from tests.support.machine import ROOT, program

TOLERANCE = 1e-4
# A file for each tab, in UTF-8, with all text quoted and numbers in full. Saving as xlsx takes much longer.
AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,true,true,false,false,false,-1"


def uneven(run):
    """No two rows alike, so that a wrong mean cannot pass."""

    def varied(row, index):
        scale = 1 + 0.03 * (index % 5 - 2)
        names = ("dp_inh2o", "dh_inh2o", "stack_temp_f", "meter_temp_f", "vacuum_inhg")
        changes = {name: value * scale for name in names if (value := getattr(row, name))}
        return replace(row, **changes | {"minutes": row.minutes * (1 + 0.01 * (index % 3))})

    return replace(run, rows=tuple(varied(row, index) for index, row in enumerate(run.rows)))


def runs_of(method):
    return [uneven(sheet(method, run=name, meter_y=y)) for name, y in (("A", 0.98), ("B", 1.02))]


CHANGES = (ComponentChange(minute=20, leak_cfm=0.05, vacuum_inhg=9),)
SEVERAL = {
    "catches": (
        NetCatch("chromium", 52.0),
        NetCatch("lead", 3.0, True),
        NetCatch("filterable particulate", 4e4),
    ),
    "limits": (Limit(40, "ug/dscm corrected", analyte="chromium + lead"), Limit(1, "lb/hr", analyte="zinc")),
    "o2_reference_pct": 7,
    "fuel": "oil",
}
CASES = {
    f"{method.replace('/', '+')} {units}": (runs_of(method), units)
    for method in METHODS
    for units in ("us", "si")
} | {
    "leaks": ([uneven(sheet("EPA-12", post_leak_cfm=0.03, component_changes=CHANGES))], "si"),
    "gaps": (
        [with_rows(runs_of("EPA-12")[0], [1, 4], dp_inh2o=None, dh_inh2o=None, meter_temp_f=None)],
        "us",
    ),
    "hot": ([with_rows(sheet("EPA-12"), stack_temp_f=600)], "us"),
    "no dH": ([with_rows(sheet("EPA-12"), dh_inh2o=None)], "us"),
    "one point twice": ([with_rows(runs_of("ST-2")[0], [0, 1], point="1")], "us"),
    "rectangular": (
        [sheet("ST-9", stack_diameter_in=None, stack_width_in=9, stack_depth_in=14, co_ppm=40)],
        "si",
    ),
    "void run": (
        [sheet("ST-10", limit=Limit(0.1, "gr/dscf")), sheet("ST-10", run="B", pre_leak_cfm=1)],
        "us",
    ),
    "analytes": ([sheet("EPA-29", run=name, **SEVERAL) for name in "AB"], "si"),
    "pending": ([sheet("ST-9", catch_ug=None, condensate_g=None, assumed_moisture_pct=12)], "us"),
}
CASES |= {path.stem: ([path], "us") for path in sorted((ROOT.parent / "shared" / "sheets").glob("*.csv"))}


def label_of(key):
    """A line's name and symbol."""
    return tuple(map(subscripted, QUANTITIES[key][:2]))


def line_of(rows, key):
    label = label_of(key)
    return next((row for row in rows if row[:2] == label), None)


def type_in(book, key, value):
    cell = next(row[2] for row in book["Run A"] if (row[0].value, row[1].value) == label_of(key))
    cell.value = value


def change_inputs(book):
    type_in(book, "barometer_inhg", 28.5)
    rows = book["Run A rows"]
    column = next(cell.column for cell in rows[4] if cell.value == "Meter\n°F")
    rows.cell(5, column).value = 120


def fill_in(book):
    type_in(book, "catch_ug", 700)
    type_in(book, "condensate_g", 41)


METERED = [name for name, method in METHODS.items() if method.metered]
EDITS = {f"{method.replace('/', '+')} us": change_inputs for method in METERED} | {"pending": fill_in}


class Books:
    def __init__(self, folder):
        self.folder, self.sheets = folder, {}
        for part in ("written", "bare", "calculated"):
            (folder / part).mkdir()
        for name, (runs, units) in CASES.items():
            self._write(name, runs, units)
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = [
            program("soffice", "libreoffice-calc-nogui"),
            profile,
            "--headless",
            "--convert-to",
            AS_CSV,
        ]
        command += ["--outdir", folder / "calculated", *(folder / "bare").iterdir()]
        subprocess.run(command, check=True, capture_output=True, timeout=600)

    def _write(self, name, runs, units):
        paths = [self._path(run, f"{name} {index}") for index, run in enumerate(runs)]
        self.sheets[name] = [read_sheet(path) for path in paths]
        written = self.folder / "written" / f"{name}.xlsx"
        written.write_bytes(report_workbook(from_sheets(paths, units)))
        book = openpyxl.load_workbook(written)
        book.save(self.folder / "bare" / f"{name}.xlsx")
        if name in EDITS:
            EDITS[name](book)
            book.save(self.folder / "bare" / f"{name} edited.xlsx")

    def _path(self, run, name):
        if hasattr(run, "rows"):
            write_sheet(run, run := self.folder / f"{name}.csv")
        return run

    def stored(self, part, name):
        """Each tab's rows of values."""
        path = self.folder / part / f"{name}.xlsx"
        with closing(openpyxl.load_workbook(path, data_only=True, read_only=True)) as book:
            return {tab.title: list(tab.values) for tab in book}

    def calculated(self, name):
        paths = (self.folder / "calculated").glob(f"{name}-*.csv")
        return {path.stem.removeprefix(f"{name}-"): rows_in(path) for path in paths}


def rows_in(path):
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
        return [tuple(None if value == "" else value for value in row) for row in rows]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    return Books(tmp_path_factory.mktemp("workbooks"))


def close_to(value):
    return ABSENT if value is None else pytest.approx(value, rel=TOLERANCE)


def assert_agrees(book, run):
    results, tab = reduce(run), book[f"Run {run.run}"]
    for key in RESULT_KEYS:
        line = line_of(tab, key)
        if results[key] is None:
            assert line is None or line[2] == ABSENT, key
        else:
            assert line[2] == pytest.approx(results[key], rel=TOLERANCE), key
    by_point = book[f"Run {run.run} rows"][len(run.rows) + 7 :]
    ratios = [[value for value in row if value is not None][-1] for row in by_point]
    expected = [
        close_to(point.isokinetic_pct if METHODS[run.method].isokinetic else point.velocity_fps)
        for point in results.points
    ]
    assert ratios == expected


@pytest.mark.parametrize("name", CASES)
def test_libreoffice_agrees_with_reduce_and_with_every_stored_value(books, name):
    calculated, stored = books.calculated(name), books.stored("written", name)
    for run in books.sheets[name]:
        if len(reduce(run).analytes) == 1:
            assert_agrees(calculated, run)
    for tab, rows in stored.items():
        for line, row in enumerate(rows):
            for column, value in enumerate(row):
                if value is not None:
                    expected = value if isinstance(value, str) else pytest.approx(value, rel=1e-7)
                    assert calculated[tab][line][column] == expected, (tab, line, column)


def test_each_analyte_has_its_own_results_in_libreoffice(books):
    results, section, checked = reduce(books.sheets["analytes"][0]), "", 0
    keys = {label_of(key): key for key in ("catch_ug", *RESULT_KEYS)}
    for name, symbol, value, *_ in books.calculated("analytes")["Run A"]:
        if symbol == "Symbol":
            section = name.lower() if name.lower() in results.analytes else ""
        elif (key := keys.get((name, symbol))) and value is not None:
            assert value == close_to(results.of(section)[key]), (section, key)
            checked += bool(section) and value != ABSENT
    assert checked == 4 * 8  # three analytes and a sum; zinc is still to come


def test_libreoffice_was_given_no_results(books):
    assert line_of(books.stored("bare", "ST-9 us")["Run A"], "emission_lb_day")[2] is None


@pytest.mark.parametrize("method", METERED)
def test_results_and_average_follow_a_changed_input(books, method):
    first, second = books.sheets[f"{method.replace('/', '+')} us"]
    changed = with_rows(replace(first, barometer_inhg=28.5), [0], meter_temp_f=120)
    book = books.calculated(f"{method.replace('/', '+')} us edited")
    assert_agrees(book, changed)
    volumes = [reduce(run)["sample_volume_dscf"] for run in (changed, second)]
    assert volumes[0] < 0.97 * reduce(first)["sample_volume_dscf"]
    assert len(summarise([first, second]).valid_runs) == 2
    line = next(row for row in book["Summary"] if row[0] == "Sample volume")
    assert line[2:5] == pytest.approx((*volumes, sum(volumes) / 2), rel=TOLERANCE)


def test_what_was_pending_can_be_typed_in(books):
    complete = replace(books.sheets["pending"][0], catch_ug=700, condensate_g=41)
    assert reduce(complete)["emission_lb_day"]
    assert_agrees(books.calculated("pending edited"), complete)
