import csv
import io
import re
import subprocess
import sys
from dataclasses import fields, replace
from unittest import mock

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.methods.basics.errors import InputError
from daq.methods.basics.limits import LIMIT_UNITS
from daq.methods.catalog import METHODS
from daq.methods.run.catches import catches_of, with_catches
from daq.methods.run.sheet import ComponentChange, Deviation, FieldSheet, Finding, Limit, NetCatch, Row
from daq.record.sheets import (
    csv_bytes,
    guard_text,
    read_sheet,
    rounded,
    sheet_csv,
    unguard_text,
    write_blank,
    write_sheet,
)
from daq.record.sheets.labels import CHANGE_ITEMS, COLUMNS, ITEMS, by_barium
from tests.methods import builders
from tests.support.machine import shared_sheet

NUMBERS = st.floats(0.001, 5000) | st.integers(1, 999).map(lambda thousandths: 1 + thousandths / 1000)
TEXTS = st.text("=+-@'\" ;,\t\n<.1aé", max_size=6) | st.sampled_from(["Method", "n/a", "1,234", "Y"])
BY_TYPE = {
    "str": TEXTS,
    "bool": st.booleans(),
    "bool | None": st.none() | st.booleans(),
    "float": NUMBERS,
    "float | None": st.none() | NUMBERS,
}


def records(kind, **special):
    """Built from the dataclass's own fields, so that a new field is tested without being named here."""
    plain = {field.name: BY_TYPE[field.type] for field in fields(kind) if field.name not in special}
    return st.builds(kind, **plain, **special)


def few(strategy):
    return st.lists(strategy, max_size=3).map(tuple)


def without_a_barium_titration(sheet):
    """Reading turns one into its catch."""
    gone = ("sample_titrant_ml", "blank_titrant_ml", "titrant_normality") * by_barium(METHODS[sheet.method])
    return replace(sheet, **dict.fromkeys(gone))


SHEETS = (
    records(
        FieldSheet,
        method=st.sampled_from(list(METHODS)),
        recorded=st.just(True),
        rows=few(records(Row)),
        status=st.sampled_from(["complete", "aborted", "refused", "running"]),
        units=st.sampled_from(["us", "si"]),
        flags=few(
            st.builds(Finding, st.just("interlock"), st.sampled_from(["void", "warning", "note"]), TEXTS)
        ),
        deviations=few(st.just(Deviation("isokinetics", "A. Agent, EPA", "letter of May 3; low result"))),
        limit=st.none() | st.builds(Limit, NUMBERS, st.sampled_from(list(LIMIT_UNITS)), TEXTS),
        component_changes=few(records(ComponentChange)),
        catches=st.just(()),  # these two go with the method, and tests/methods/test_analytes.py has them
        limits=st.just(()),
    )
    .filter(lambda sheet: sheet.catch_ug or not sheet.catch_below_detection)
    .map(without_a_barium_titration)
)


@pytest.mark.parametrize(
    ("kind", "table", "written_otherwise"),
    [
        (FieldSheet, ITEMS, {"rows", "component_changes", "catch_below_detection", "catches", "limits"}),
        (Row, COLUMNS, set()),
        (ComponentChange, CHANGE_ITEMS, set()),
    ],
)
def test_every_field_has_a_label(kind, table, written_otherwise):
    assert {field.name for field in fields(kind)} - {label.field for label in table} == written_otherwise


@pytest.fixture
def any_value_is_possible():
    with mock.patch("daq.record.sheets.run_reader.check_sheet"):
        yield


@pytest.mark.usefixtures("any_value_is_possible")
@given(SHEETS)
def test_csv_reads_back_exactly(read, sheet):
    assert read(csv_bytes(sheet_csv(sheet))) == sheet


@pytest.mark.usefixtures("any_value_is_possible")
@given(SHEETS)
@settings(max_examples=20)
def test_xlsx_reads_back_exactly_and_holds_no_formula(tmp_path_factory, sheet):
    path = tmp_path_factory.mktemp("export") / "run.xlsx"
    write_sheet(sheet, path)
    assert read_sheet(path) == sheet
    assert all(cell.data_type != "f" for row in openpyxl.load_workbook(path).active for cell in row)


@given(TEXTS)
@settings(max_examples=400)
def test_guarded_text_starts_no_formula_whatever_the_separator(text):
    guarded = guard_text(text)
    assert unguard_text(guarded) == text
    assert not any(part.lstrip(' "').startswith(tuple("=+-@")) for part in re.split("[;\t\n]", guarded))


@pytest.mark.parametrize("name", ["st-2", "st-9", "st-10", "st-19b", "epa-11", "epa-12", "real-j-1"])
def test_the_export_keeps_the_labels_of_the_reference_sheets(read, name):
    original = shared_sheet(f"{name}.csv").read_text()
    items, table = (part.splitlines() for part in original.split("\n\n"))
    our_items, our_table = (part.splitlines() for part in sheet_csv(read(original)).split("\n\n"))
    assert {line.split(",")[0] for line in our_items} == {line.split(",")[0] for line in items}
    assert our_table[0].startswith(table[0] + ",Sample rate")
    assert read(sheet_csv(read(original))) == read(original)


def test_the_export_carries_the_rate_and_cumulative_volume(read, clean):
    rows = list(csv.DictReader(io.StringIO(sheet_csv(read(clean)).split("\n\n")[1])))
    assert [row["Sample rate (cfm)"] for row in rows] == ["0.6487", "0.6766", "0.6443", "0.6689"]
    assert [row["Cumulative volume (ft3)"] for row in rows] == ["8.109", "16.567", "24.621", "32.982"]


@pytest.mark.parametrize(("units", "heading"), [("us", "Stack temp (F)"), ("si", "Stack temp (C)")])
def test_a_rounded_sheet_is_short_and_in_its_own_units(read, clean, units, heading):
    sheet = read(clean)
    means = tuple(replace(row, stack_temp_f=row.stack_temp_f + 1 / 3, dp_inh2o=1 / 7) for row in sheet.rows)
    sheet = rounded(replace(sheet, rows=means, units=units, barometer_inhg=29 + 1 / 3))
    text = sheet_csv(sheet)
    assert heading in text
    assert not re.search(r"\.\d{8}", text)
    assert read(text) == sheet
    assert sheet.rows[0].stack_temp_f == pytest.approx(281.333, abs=0.01)


def test_a_nozzle_that_was_measured_in_inches_is_exported_so(read, clean):
    assert "Nozzle diameter (in),0.188\n" in sheet_csv(rounded(replace(read(clean), nozzle_in=0.188)))
    assert "Nozzle diameter (mm),6.5\n" in sheet_csv(rounded(read(clean)))


def test_a_failed_write_leaves_the_old_file_whole(read, clean, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "run.csv"
    path.write_text(clean)
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match=r"/run\.csv"):
        write_sheet(replace(read(clean), run="C"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == [clean]


def test_writing_csv_loads_no_workbook_library():
    script = (
        "import sys; from daq.record.sheets import sheet_csv; from daq.methods.run.sheet import FieldSheet;"
        "sheet_csv(FieldSheet(method='ST-9')); print({'openpyxl', 'xlsxwriter'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("name", ["st-2", "st-9", "st-10", "st-19b", "epa-11", "epa-12"])
def test_the_blank_sheet_has_a_place_for_all_that_a_run_needs(read, tmp_path, name):
    original = shared_sheet(f"{name}.csv").read_text()
    items, table = original.split("\n\n")
    values = dict(line.split(",") for line in items.splitlines())
    write_blank(METHODS[name.upper()], tmp_path / "blank.csv")
    *blank_items, _, headings = (tmp_path / "blank.csv").read_text().splitlines()
    filled = [f"{label},{values.get(label, '')}" for label, _ in csv.reader(blank_items)]
    assert read("\n".join([*filled, headings, *table.splitlines()[1:]])) == read(original)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_blank_sheet_says_what_to_fill_in_first(tmp_path, suffix):
    write_blank(METHODS["ST-19B"], tmp_path / f"blank.{suffix}", "si")
    with pytest.raises(InputError, match=r"cell B\d+: Barometric pressure is empty"):
        read_sheet(tmp_path / f"blank.{suffix}")


@pytest.mark.parametrize(
    "method", [each for each in METHODS.values() if each.isokinetic], ids=lambda m: m.name
)
def test_every_trains_blank_sheet_asks_for_its_water_and_what_its_volume_needs(method, tmp_path):
    write_blank(method, tmp_path / "blank.csv")
    text = (tmp_path / "blank.csv").read_text(encoding="utf-8")
    assert "Water collected" in text or "Condensate" in text
    assert ",dH (" in text or "dh_inh2o" not in method.rests_on("sample_volume_dscf")


def test_a_sum_that_the_plan_lists_is_kept_and_reads_back(read):
    waiting = builders.sheet("EPA-29", catches=(NetCatch("Cd + Pb"),))
    analyzed = with_catches(waiting, [NetCatch("cadmium", 2.0), NetCatch("lead", 3.0)])
    assert catches_of(read(sheet_csv(waiting))) == catches_of(waiting)
    assert catches_of(read(sheet_csv(analyzed)))["cadmium + lead"].ug == 5


def test_a_recorded_catch_that_its_blank_cancelled_reads_back_as_zero(read):
    sheet = builders.sheet("EPA-29", recorded=True, catches=(NetCatch("chromium", 0.0),))
    assert read(sheet_csv(sheet)).catches == sheet.catches
    assert read(sheet_csv(replace(sheet, recorded=False))).catches == (NetCatch("chromium"),)
