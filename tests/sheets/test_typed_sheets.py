"""Sheets as people type them give the clean sheet, or a message that names the cell."""

import re
from dataclasses import astuple, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.methods.basics.errors import InputError
from daq.methods.results import reduce
from daq.record.sheets.captions import COLUMN_NAMES, item_caption
from daq.record.sheets.cells import MAX_ROWS, Cell
from daq.record.sheets.labels import COLUMNS, ITEMS
from daq.record.sheets.numbers import Notation

FIRST_ROW = "A,1,12.5,120.105,128.214,0.52,281,66,3.5,42"


def with_table(clean, *lines, items=""):
    return clean.split("\n\n")[0] + f"\n{items}\n" + "\n".join(lines)


def measured(row):
    return [value for value in astuple(row) if isinstance(value, float)]


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def test_reads_the_clean_sheet(read, clean):
    sheet = read(clean)
    assert (sheet.method, sheet.run, sheet.catch_ug, sheet.flags) == ("ST-10", "B", 2150, ())
    assert sheet.nozzle_in == pytest.approx(0.255906, rel=1e-5)
    assert sheet.meter_volume_ft3 == pytest.approx(32.982)
    assert [row.dp_inh2o for row in sheet.rows] == [0.52, 0.56, 0.5, 0.54]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
def test_any_encoding(read, clean, edited, encoding):
    text = edited("(F)", "(°F)", "ft3", "ft³", "(ug)", "(µg)", "dP", "ΔP", "\n", "\r\n")
    assert read(text.encode(encoding, errors="replace")) == read(clean)


RESAVED = {
    "one column": lambda text: re.sub(r".+", r'"\g<0>"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": continental,
    "declared separator": lambda text: "sep=;\n" + continental(text),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "padded": lambda text: text.replace(",", " , ").replace("\n", ",,\n"),
    "mirrored": lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
    "upper case": str.upper,
    "titles": lambda text: "Acme Testing, Inc.\nField data, page 1 of 1\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "no empty row": lambda text: text.replace("\n\n", "\n"),
    "margin": lambda text: "," + text.replace("\n", "\n,"),
    "items below": lambda text: "\n\n".join(reversed(text.split("\n\n"))),
    "totals": lambda text: text + "Total,,50,,32.982\nAverage,,,,,0.53,282,70\n",
    "every column summed": lambda text: text + "Total,6,50,530.175,563.157,2.12,1127,278,16.2,170\n",
    "section titles": lambda text: text.replace("\n\n", "\n-----\nTraverse data\n"),
    "pasted table": lambda text: re.sub(
        r"(?m)^[AB];.*", lambda row: row[0].replace(".", ","), text.replace(",", ";")
    ),
    "second page": lambda text: text.replace("\nB,1", "\n\n" + text.splitlines()[16] + "\nB,1"),
}


@pytest.mark.parametrize("resave", RESAVED.values(), ids=RESAVED)
def test_resaved_forms(read, clean, resave):
    assert read(resave(clean)) == read(clean)


@pytest.mark.parametrize(
    "edits",
    [
        ("dP (inH2O)", 'ΔP ("H₂O)'),
        ("dP (inH2O)", "Delta P [in. w.c.]"),
        ("Stack temp (F)", '"Stack Temperature,\ndeg F"'),
        ("Minutes", "Time (min)"),
        (",0.52,", ",.52,"),
        ("-0.25", "−0.25"),
        ("-0.25", "-1/4"),
        (",12.5,", ",12 1/2,"),
        (",12.5,", ",12-1/2,"),
        ("Catch (ug),2150", "Catch (mg),2.15"),
        ("Catch (ug),2150", 'Catch (ug),"2,150.0"'),
        ("Catch (ug),2150", "Catch (ug),2.15E+03"),
        ("Catch (ug),2150", "Catch,2150 µg"),
        ("Catch (ug),2150", "Catch,2150,µg"),
        ("Catch (ug),2150", "Catch,µg,2150"),
        ("O2 (%),13.4", "%O2:,13.4%"),
        ("Meter Y,1.012", "Meter Y: 1.012"),
        ("Meter Y,1.012\n", "Meter Y,1.012,,"),
        ("ST-10", "st 10"),
        ("A,2,", ",2,"),
        ("0.003", "<0.003"),
        ("Stack temp (F)", "Stack temp", FIRST_ROW, ",,,,,,°F\n" + FIRST_ROW),
    ],
    ids=lambda edits: edits[1],
)
def test_spellings(read, clean, edited, edits):
    assert read(edited(*edits)) == read(clean)


@given(items=st.permutations(range(15)), columns=st.permutations(range(10)))
@settings(max_examples=20)
def test_any_order(read, clean, items, columns):
    lines = clean.splitlines()
    table = [",".join(line.split(",")[column] for column in columns) for line in lines[16:]]
    assert read("\n".join([*(lines[item] for item in items), *table])) == read(clean)


def test_si_units(read, clean):
    text = with_table(
        clean.replace("(inHg),29.71", "(kPa),100.61").replace("(in),11", "(m),0.2794"),
        "Minutes,Meter start (m3),Meter end (L),dP (Pa),Stack temp (C),Meter temp (K),Vacuum (mmHg)",
        "12.5,3.400995,3630.616,129.526,138.333,292.039,88.9",
    )
    sheet, expected = read(text), read(clean)
    assert (sheet.barometer_inhg, sheet.stack_diameter_in) == pytest.approx((29.71, 11), rel=1e-5)
    assert measured(sheet.rows[0]) == pytest.approx(measured(expected.rows[0])[:-1], rel=1e-5)


@pytest.mark.parametrize(
    ("items", "lines"),
    [
        ("", ["Initial,,10", "1,5,12,.5,280,70", ",,12.2", "2,5,14.5,.5,280,70"]),
        ("", [",0,10", "1,5,12,.5,280,70", "After leak check,,12.2", "2,5,14.5,.5,280,70"]),
        ("Initial meter reading (ft3),10", ["1,5,12,.5,280,70", ",,12.2", "2,5,14.5,.5,280,70"]),
        ("", ["1,5,10,.5,280,70", ",,12", "2,5,12.2,.5,280,70", "Final,,14.5"]),
        ("Meter start (ft3),10\nMeter end (ft3),14.5", ["1,5,10,.5,280,70", ",,12", "2,5,12.2,.5,280,70"]),
    ],
)
def test_one_cumulative_meter_column(read, clean, items, lines):
    headings = "Point,Minutes,Meter reading (ft3),dP (inH2O),Stack temp (F),Meter temp (F)"
    sheet = read(with_table(clean, headings, *lines, items=items))
    assert [(row.meter_start_ft3, row.meter_end_ft3) for row in sheet.rows] == [(10, 12), (12.2, 14.5)]
    assert not sheet.flags


def test_a_cumulative_column_needs_its_first_or_last_reading(refusal, clean):
    headings = "Minutes,Meter (ft3),dP (inH2O),Stack temp (F),Meter temp (F)"
    assert "Initial meter reading (ft3)" in refusal(with_table(clean, headings, "5,12,.5,280,70"))


def test_inlet_and_outlet_temperatures_are_averaged(read, refusal, clean):
    headings = (
        "Minutes,Meter start (ft3),Meter end (ft3),dP (inH2O),Stack temp (F),Meter in (F),Meter out (C)"
    )
    assert read(with_table(clean, headings, "5,10,12,.5,280,74,20")).rows[0].meter_temp_f == 71
    assert refusal(with_table(clean, headings, "5,10,12,.5,280,74,")).startswith(
        "cell G18: Meter outlet temp"
    )


@pytest.mark.parametrize(
    "catch",
    [
        "<0.5",
        "< .5",
        "ND (0.5)",
        "ND<0.5",
        "0.5 ND",
        "<0.5 (ND)",
        "nd\nDetection limit (ng),500",
        "<0\nMDL (ug),.5",
    ],
)
def test_a_non_detect_is_taken_at_its_limit(read, edited, catch):
    sheet = read(edited("2150", catch))
    assert (sheet.catch_ug, sheet.catch_below_detection) == (0.5, True)


@pytest.mark.parametrize("catch", ["ND", "<0", "ND (0)"])
def test_a_non_detect_with_no_limit_is_not_a_zero(read, edited, catch):
    sheet = read(edited("2150", catch))
    assert reduce(sheet).as_json()["concentration_mg_dscm"] is None
    assert "Cell B12" in sheet.flags[0].message


def test_what_is_not_known_yet_may_be_left_open(read, edited):
    sheet = read(edited("2150", "", ",0.56,", ",n/a,"))
    assert (sheet.catch_ug, sheet.rows[1].dp_inh2o) == (None, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2150", '"2,150"', "cell B12: 2,150 is ambiguous"),
        ("2150", "2,150", "cell C12: Catch has a second value"),
        ("2150", "lots", "cell B12: Catch should be a number, not 'lots'"),
        ("2150", "nan", "cell B12: Catch should be a number"),
        ("2150", "1e999", "cell B12: Catch should be a number"),
        ("2150", "2.15 mg", "cell B12: '2.15 mg' is not in ug"),
        ("(ug)", "(?g)", "cell A12: '?g' is not a unit of Catch"),
        ("Catch (ug)", "Catch", "cell A12: Catch has no unit"),
        ("Stack temp (F)", "Stack temp", "cell G17: Stack temp has no unit"),
        ("dP (inH2O)", "dP (in)", "cell F17: 'in' is not a unit of dP"),
        (",0.56,", ",,", "cell F19: dP is empty"),
        (",0.56,", ",<0.56,", "cell F19: dP should be a number"),
        (",0.56,", ",0,56,", "cell K19: '41' has no heading"),
        ("128.214,136.672", ",136.672", "cell D19: Meter start is empty"),
        ("136.672", "126.672", "cell E19: "),
        ("29.71", "755", "cell B4: "),
        ("1.012", "", "cell B6: Meter Y is empty"),
        ("Meter Y,1.012\n", "", "no row gives 'Meter Y'"),
        ("Run,B", "Catch (ug),<2150", "cell B12: Catch is given twice, and cell B2"),
        ("Run,B", "Meter Y,0.99", "cell B6: Meter Y is given twice, and cell B2"),
        (
            "Pre-test leak (cfm)",
            "Pre-tset leak (cfm)",
            "cell A14: 'Pre-tset leak (cfm)' is not a known label",
        ),
        ("Vacuum (inHg),Imp", "Meter temp (F),Imp", "cell I17: Meter temp heads two columns"),
        ("dP (inH2O)", "Head (inH2O)", "row 17: no column is headed 'dP (inH2O)'"),
        ("ST-10", "ST-99", "cell B1: no method is named 'ST-99'"),
        ("Run,B", 'Run,"B', "cell B2: a quotation mark"),
        ("Run,B", "Run,B" + "\n" * MAX_ROWS, "row 2003: beyond the size limit"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_in_doubt_is_refused_by_cell(refusal, edited, old, new, message):
    assert refusal(edited(old, new)).startswith(message)


def test_a_point_named_like_a_total_is_still_a_point(read, edited):
    assert [row.point for row in read(edited("A,2,", "A,Max,")).rows] == ["1", "Max", "1", "2"]


def test_some_other_table_is_refused(refusal):
    assert "no field sheet" in refusal("seq,value\n" + "1,2\n" * 600)


def test_a_point_among_decimal_commas_is_in_doubt(refusal, clean):
    assert "is ambiguous" in refusal(continental(clean).replace("2150", "2.150"))


@pytest.mark.parametrize(
    ("edits", "named"),
    [
        (("Run,B", "Run,B\nBack-half catch (ug),310"), "Cell A3"),
        (("Method,", "Back-half catch (ug),310\nMethod,"), "Cell A1"),
        (("4.6,44\n", "4.6,44\nBack-half catch (ug),310\n"), "Cell A22"),
        (("Impinger temp (F)", "Impinger temp (F),Yaw", FIRST_ROW, FIRST_ROW + ",12"), "Column 'Yaw'"),
    ],
)
def test_unknown_data_is_never_dropped_in_silence(read, clean, edited, edits, named):
    sheet = read(edited(*edits))
    assert replace(sheet, flags=()) == read(clean)
    (finding,) = [item for item in reduce(sheet).as_json()["findings"] if item["code"] == "unread_cells"]
    assert finding["severity"] == "warning"
    assert finding["message"].startswith(named)


@pytest.mark.parametrize(("table", "find"), [(ITEMS, item_caption), (COLUMNS, COLUMN_NAMES.caption)])
def test_no_name_or_unit_is_taken_for_another(table, find):
    for label in table:
        for name in filter(None, (label.name, *label.also.split("|"))):
            for unit in label.measure.units if label.measure else [None]:
                caption = find(Cell(1, 1, f"{name} ({unit.symbol})" if unit else name))
                assert caption.label is label, name
                assert unit is None or label.measure.unit(caption.unit_text) is unit, name


@given(st.decimals(-1e8, 1e8, places=2), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]))
def test_grouped_numbers(number, marks):
    cell = Cell(1, 1, f"{number:,}".translate(str.maketrans(",.", marks)))
    assert Notation.of([cell]).split(cell, cell.text) == (float(number), "")


@given(
    st.integers(0, 650),
    st.integers(0, 12),
    st.text('0123456789.,;"\n<-e/() ', max_size=6) | st.text(max_size=4),
)
@settings(max_examples=300)
def test_a_damaged_sheet_is_reduced_or_refused_by_name(read, clean, at, length, text):
    try:
        method = reduce(read(clean[:at] + text + clean[at + length :])).as_json()["method"]
        assert method == "ST-10" or at < len("Method,ST-10")  # which may have become `Method,2`
    except InputError as error:
        assert str(error).startswith("run.csv: ")


def test_an_impossible_value_is_refused_by_name_and_place(refusal, edited):
    assert refusal(edited("2150", "-3")).startswith("cell B12: Catch: cannot be negative")
    assert refusal(edited(",0.52,", ",-0.52,")).startswith("cell F18: dP: cannot be negative")


@pytest.mark.parametrize("opening", ["Start,100.0,", "0,100.0,70"])
def test_a_meter_column_may_open_with_a_word_or_at_minute_zero(read, opening):
    items = "Method,BAAQMD ST-19B\nBarometer (inHg),29.9\nMeter Y,1\nProduction (Mg/hr),9.0718474\n"
    sheet = read(f"{items}Minutes,Meter (ft?),Meter temp (F)\n{opening}\n5,102.5,70\n5,105.0,71")
    assert [row.volume_ft3 for row in sheet.rows] == [2.5, 2.5]
    assert sheet.production_ton_hr == pytest.approx(10)
