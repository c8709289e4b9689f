"""Other people's layouts give the run that they mean, or a message that names the cell."""

import io
from dataclasses import replace
from datetime import date

import pytest
import xlwt

from daq.methods.basics.errors import InputError
from daq.methods.results import reduce
from daq.record.sheets import parse_sheets, read_sheets
from daq.record.sheets.captions import column_caption, item_caption
from daq.record.sheets.cells import Cell
from daq.record.sheets.reader import parse_runs
from tests.sheets.samples import AVERAGES, DRY, ITEMS, PLAIN, RATE, WEIGHTS, codes, table, timed
from tests.sheets.writers import as_xls, as_xlsx
from tests.support.machine import shared_sheet


def runs(text):
    return parse_sheets(text.encode(), "run.csv")


def shared_runs(*names):
    paths = [shared_sheet(name if name.startswith("real") else f"../cases/layouts/{name}") for name in names]
    return [reduce(sheet) for path in paths for sheet in read_sheets(path)]


MEANT = {
    "real-j-1.csv": "two-row-heading.csv two-row-heading-merged.xlsx three-row-heading.csv"
    " desired-and-actual-dh.csv unlabelled-totals.csv leak-check-volume.csv ert-field-names.csv",
    "real-j-3.csv": "elapsed-restarts-at-port.csv",
    "real-j-1.csv real-j-2.csv real-j-3.csv": "three-of-nine-tabs.xlsx",
    "teaching-run-1.csv": "averages-only.csv root-dp-column.csv dp-and-root-dp.csv",
    "static-clean.csv": "static-in-mmhg.csv",
}


@pytest.mark.parametrize(("meant", "name"), [(one, name) for one in MEANT for name in MEANT[one].split()])
def test_a_layout_of_a_real_filing_gives_what_our_own_does(meant, name):
    keys = ("meter_volume_ft3", "sample_volume_dscf", "moisture_pct", "velocity_fps", "isokinetic_pct")
    found, expected = (
        [run[key] for run in shared_runs(*names.split()) for key in keys] for names in (name, meant)
    )
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "key", "figures"),
    [
        ("begin-end-times.csv", "meter_volume_ft3", [132.416]),
        ("begin-end-times.csv", "minutes", [192]),
        ("elapsed-minutes.csv", "minutes", [192]),
        ("runs-side-by-side.csv", "isokinetic_pct", [100.1, 99.9, 99.0]),
        ("water-zero.csv", "moisture_pct", [None]),
        ("gas-zero.csv", "velocity_fps", [None]),
    ],
)
def test_layouts_with_figures_of_their_own(name, key, figures):
    assert [run[key] for run in shared_runs(name)] == pytest.approx(figures, abs=0.05)


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("Traverse point number", "point"),
        ("Sampling time (θ), min", "minutes"),
        ("Vacuum, in. Hg", "vacuum_inhg"),
        ("Stack temperature (Ts), °F", "stack_temp_f"),
        ("Velocity head (ΔPs), in. H2O", "dp_inh2o"),
        ("Pressure differential across orifice meter, in. H2O", "dh_inh2o"),
        ("Gas meter reading, ft³", "reading_ft3"),
        ("Gas sample temperature at dry gas meter, Inlet, °F", "inlet_temp_f"),
        ("DGM Temp In (°F)", "inlet_temp_f"),
        ("Temperature of gas leaving condenser or last impinger, °F", "impinger_temp_f"),
        ("Desired meter reading (ft3)", "desired"),
        ("Meter volume, std (dscf)", "derived"),
        ("Velocity (ft/s)", "derived"),
        ("Velocity", None),
        ("Filter inlet temp (F)", None),
        ("CPM filter temp (F)", "cpm_filter_temp_f"),
    ],
)
def test_a_heading_is_known_only_by_all_of_its_words(text, field):
    caption = column_caption(Cell(1, 1, text))
    assert (caption and caption.label.field) == field


@pytest.mark.parametrize(
    "text", ["Vm(std), dscf", "Back half catch (mg)", "Assumed stack temp (F)", "Filter"]
)
def test_a_qualified_item_is_not_the_plain_one(text):
    assert item_caption(Cell(1, 1, text)) is None


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("Minutes", "4 8 12 16 20 24"),
        ("Minutes", "4 8 12 4 8 12"),
        ("Minutes", "4:00 4:00 4:00 4:00 4:00 4:00"),
        ("Elapsed time", "0:04 0:08 0:12 0:16 0:20 0:24"),
        ("Elapsed time (mm:ss)", "4:00 8:00 12:00 16:00 20:00 24:00"),
        ("Start time,End time", "2350,2354 2354,2358 2358,0002 0030,0034 0034,0038 0038,0042"),
        ("Start time,End time", "12:50,12:54 12:54,12:58 12:58,1:02 1:30,1:34 1:34,1:38 1:38,1:42"),
        ("Time (min)", "0-4 4-8 8-12 12-16 16-20 20-24"),
        ("Clock", "23:50-23:54 23:54-23:58 23:58-0:02 0:30-0:34 0:34-0:38 0:38-0:42"),
        ("Minutes,Clock", "4,0904 4,0908 4,0912 4,0950 4,0954 4,0958"),
    ],
)
def test_time_in_any_form(read, heading, times):
    assert read(timed(heading, *times.split())) == read(PLAIN)


def test_a_clock_that_runs_through_a_port_change_adds_no_time(read):
    sheet = read(timed("Clock time", "11:52 PM", "11:56 PM", "12:00 AM", "12:30 AM", "12:34 AM", "12:38 AM"))
    assert (sheet.rows, codes(sheet)) == (read(PLAIN).rows, ["time_inferred"])


def test_the_clock_times_of_a_slow_run_are_not_taken_for_seconds(refusal):
    text = table("Start time,End time,Meter start (L),Meter end (L)", "9:00,9:10,0,6~", "9:10,9:20,6,12~")
    assert refusal(text).startswith("cell B14: the meter does not tell what unit")


def test_the_time_may_be_an_item(read):
    assert read(timed("Remarks", *[""] * 6, items=f"{ITEMS}Minutes per point,4\n")) == read(PLAIN)


def test_the_runs_time_is_shared_only_among_rows_of_like_volume(read, refusal):
    text = timed("Remarks", *[""] * 6, items=f"{ITEMS}Sampling time (min),24\n")
    assert (read(text).rows, codes(read(text))) == (read(PLAIN).rows, ["time_inferred"])
    assert refusal(text.replace("25,28", "25,31")).startswith("cell B12: the meter does not show")


def test_a_column_of_each_intervals_volume_needs_the_runs_to_confirm_it(read, refusal):
    text = table("Minutes,Sample volume (ft3)", "4,2.9~", "4,3~", "4,3.1~")
    assert [row.volume_ft3 for row in read(f"Vm (ft3),9\n{text}").rows] == pytest.approx([2.9, 3, 3.1])
    assert "one reading is missing" in refusal(f"Vm (ft3),10\n{text}")


def test_a_table_with_no_meter_column_gives_its_means(read, refusal):
    rows = ("1,4,.49,1.7,310,78", "2,4,.81,1.9,330,82", ",8,.8,1.8,320,80")
    text = table("Point,Minutes", *rows, items=f"{ITEMS}Initial DGM (ft3),10\nFinal DGM (ft3),16\n")
    (row,) = read(text).rows
    assert (row.minutes, row.volume_ft3, row.dp_inh2o, row.stack_temp_f) == pytest.approx((8, 6, 0.64, 320))
    assert codes(read(text)) == ["averages_only"]
    assert refusal(text.replace("330", "33000")).startswith("cell E17: Stack temp")


def test_totals_under_a_meter_that_starts_from_zero(read):
    rows = [*(f"4,{3 * n}~" for n in range(6)), "24,18~"]
    assert read(table("Minutes,Meter (ft3)", *rows, items=f"{ITEMS}Final meter (ft3),18\n")).minutes == 24


@pytest.mark.parametrize(
    ("first", "last"), [("Initial reading,,10", "Stop,24,28,,,,80"), ("", "Final reading,,28")]
)
def test_a_row_that_opens_or_closes_the_run(read, first, last):
    rows = [f"{n + 1},{4 * n},{10 + 3 * n}~" for n in range(6)]
    sheet = read(table("Point,Elapsed (min),Meter (ft3)", first, *rows, last))
    assert (sheet.minutes, sheet.meter_volume_ft3) == (24, 18)


def test_one_meter_column_that_lacks_its_first_reading_is_not_read_one_row_out(read, refusal):
    text = table("Minutes,Meter (ft3)", "4,413~", "4,416~", "4,419~")
    for lacking in (f"Final meter (ft3),419\n{text}", f"{text}\n,419", f"Initial meter (ft3),0\n{text}"):
        assert "one reading is missing" in refusal(lacking)
    assert read(f"Initial meter (ft3),410\nFinal meter (ft3),419\n{text}").meter_volume_ft3 == 9


def test_a_point_with_no_gauges_is_no_leak_check_and_no_dead_spot(read, refusal):
    rows = (",0,10", "1,4,13~", "2,8,16,0,0,0,0", "3,12,19~", "4,16,22~")
    assert refusal(table("Point,Elapsed (min),Meter (ft3)", *rows)).startswith("cell C16: this point has")
    assert read(PLAIN.replace("13,16,.64,1.8,320", "13,16,0,0,0")).rows[1].dp_inh2o is None


def test_items_beside_the_table_and_gas_readings_in_it(read):
    items, rows = ITEMS.splitlines(), PLAIN.splitlines()[12:]
    beside = [f"{row},,{item}" for row, item in zip(rows, items, strict=False)]
    assert read("\n".join([*items[len(rows) :], *beside])) == read(PLAIN)
    with_gas = read(PLAIN.replace("Tm (F)", "Tm (F),O2 (%),CO2 (%)").replace(",80", ",80,8,11"))
    assert (with_gas.rows, codes(with_gas)) == (read(PLAIN).rows, ["unread_cells"] * 2)


def test_a_second_column_of_one_quantity_is_never_dropped_in_silence(read, refusal):
    def beside(heading, figure):
        return PLAIN.replace("Tm (F)", f"Tm (F),{heading},Vac (inHg)").replace(",80", f",80,{figure},5")

    assert read(beside("Actual dH (inH2O)", 1.7)).mean("dh_inh2o") == pytest.approx(1.7)
    assert codes(read(beside("Ts (R)", 780))) == []
    assert codes(read(beside("Meter outlet temp (F)", 74))) == ["overlap"]
    assert refusal(beside("Ts (R)", 790)).startswith("cell J14: Stack temp differs")
    assert refusal(beside("", 74)).startswith("cell J14: this column has no heading")


RECOVERY = """\
Impinger,Initial (g),Final (g),Gain (g)
1,600,660.5,60.5
2,610,627.5,17.5
3,0,0,0
Silica gel,800,812,12
Total,,,90
"""
GAINS = "Impinger #1 gain (g),70\nImp. 2 net wt. (g),8\nDesiccant gain (g),12\n"


@pytest.mark.parametrize(
    "text", [RECOVERY + DRY, f"{DRY}\n{RECOVERY}", WEIGHTS + DRY, GAINS + PLAIN], ids=range(4)
)
def test_the_water_as_it_was_weighed(read, text):
    sheet = read(text)
    assert (sheet.condensate_g, sheet.silica_gel_g, sheet.rows, sheet.flags) == (78, 12, read(PLAIN).rows, ())


def test_weights_that_disagree_or_are_not_all_there(read, refusal):
    assert refusal(RECOVERY.replace("660.5", "650.5") + DRY).startswith("cell D2: the weights beside")
    assert refusal(RECOVERY.replace(",90", ",99") + DRY).startswith("cell D6: the water is 99")
    assert refusal(f"Impinger 4 gain (g),12\n{GAINS}{DRY}").startswith("cell B1: this impinger may be")
    sheet = read(WEIGHTS.replace("812", "") + DRY)
    assert (sheet.condensate_g, codes(sheet)) == (None, ["unread_cells"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Pbar (inHg),29.5", "Pbar,=,Station pressure (in Hg),29.5"),
        ("Pg (inH2O)", "Static pressure (+/-) in. H2O"),
        ("Dn (in),0.25", "Nozzle I.D. (in),0.25"),
        ("Y,0.99\nCp", "DGMCF,0.99\nPost-test Y,0\nPTCF"),
        ("Dn (in),0.25", "Nozzle,GL-7\nDn (in),0.25\nAn (ft2),0.0003\nAs (ft2),12.57"),
    ],
)
def test_more_of_the_trades_words(read, old, new):
    assert replace(read(PLAIN.replace(old, new)), flags=()) == read(PLAIN)


def test_lengths_that_grow_with_the_volumes_stay_lengths(read):
    sheet = read(table("Minutes,Meter start (ft3),Meter end (ft3)", "4,0,3~", "8,3,9~", "12,9,18~"))
    assert sheet.minutes == 24


@pytest.mark.parametrize(
    ("heading", "times", "cell"),
    [
        ("Minutes", "4 8 21 16 20 24", "C15"),
        ("Minutes", "4 8 8 16 20 24", "C16"),
        ("Clock", "0904 0908 0992 0916 0920 0924", "C16"),
        ("Begin time,End time", "0,4 4,8 8,2 12,16 16,20 20,24", "D16"),
        ("Minutes,Elapsed (min)", "4,4 4,8 9,12 4,16 4,20 4,24", "C16"),
        ("Time", "4 4 4 4 4 4", "C13"),
        ("Minutes", "24 20 16 12 8 4", "C15"),
        ("Minutes", "64 68 72 76 80 84", "C15"),
        ("Time (min)", "948 952 956 1000 1004 1008", "C15"),
    ],
)
def test_a_time_in_doubt_is_refused(refusal, heading, times, cell):
    assert refusal(timed(heading, *times.split())).startswith(f"cell {cell}: ")


@pytest.mark.parametrize(
    "edit",
    [
        ("\nB,1", "\nA,4\nA,5,4,,,0,0\nB,1"),
        ("\nB,1", "\n,,12,,9,.8,1.8,320,80\nB,1"),
        ("\nB,1", "\nLeak check,,,19,19\nB,1"),
        ("\nB,1", "\nA,4,,0,0,#DIV/0!,#DIV/0!\nB,1"),
        ("\nB,1", "\nPort B\n,1"),
        ("25,28,.64,1.8,320,80", "25,28,.64,1.8,320,80\n,,24,10,28,.64,1.8,320,80"),
        ("25,28,.64,1.8,320,80", "25,28,.64,1.8,320,80\nB,4,,28,28,0,0,0,0\n,,,,,.64,1.8,320,80"),
    ],
)
def test_unused_rows_and_totals_are_no_intervals(read, edit):
    assert edit[0] in PLAIN
    assert read(PLAIN.replace(*edit)) == read(PLAIN)


def test_a_forgotten_row_is_not_taken_for_an_unused_one(refusal):
    assert refusal(PLAIN.replace(f"13,16{RATE}", ",")).startswith("cell D15: Meter start is empty")


def test_a_second_reading_at_a_point_is_not_taken_for_means(refusal):
    assert refusal(PLAIN.replace("\nA,3", f"\n,,,,{RATE}\nA,3")).startswith("cell D16: Meter start is empty")


@pytest.mark.parametrize("check", ["0.002 cfm @ 15 in. Hg", "0.002,cfm,at,15,inHg"])
def test_a_leak_check_at_its_vacuum(read, check):
    sheet = read(f"Initial leak check,{check}\n{PLAIN}")
    assert sheet == replace(read(PLAIN), pre_leak_cfm=0.002, pre_leak_vacuum_inhg=15)


def test_a_printouts_symbols_descriptions_and_results(read):
    rows = (
        "Symbol,Description,Units,Run 1,Run 2,Average",
        "Vm,Volume of metered gas sample,ft3,18,19,18.5",
        "Vm(std),Meter volume,dscf,17,18,17.5",
        "θ,Time on test,minutes,24,24,24",
        "(√ΔP)avg,Average square root of velocity head,(in. H2O)½,0.8,0.8,0.8",
        "Tm,Average meter temperature,°R,540,540,540",
        "Ts,Ts,°F,320,320,320",
        "ΔH,Average orifice pressure drop,in. H2O,1.8,1.8,1.8",
    )
    first, second = runs(ITEMS + "\n".join(rows))
    assert (first.rows, second.meter_volume_ft3) == (read(ITEMS + AVERAGES).rows, 19)


def test_points_that_turn_back_begin_a_port(read):
    rows = [f"{point},4,{10 + 3 * n},{13 + 3 * n}~" for n, point in enumerate("123321")]
    sheet = read(table("Point,Minutes,Meter start (ft3),Meter end (ft3)", *rows))
    assert [row.port for row in sheet.rows] == list("AAABBB")


@pytest.mark.parametrize(
    ("old", "new", "fields"),
    [
        ("(ml),90", "(ml),0", ["water_collected_ml"]),
        ("(%),8\nCO2 (%),11", "(%),0\nCO2 (%),0", ["o2_pct", "co2_pct"]),
        ("(mg),40", "(mg),0", ["catch_ug"]),
        ("Y,", "Post-test leak (cfm),0\nPost-test leak vacuum (inHg),0\nY,", ["post_leak_cfm"]),
        ("Y,", "Production (ton/hr),0\nY,", ["production_ton_hr"]),
    ],
)
def test_a_zero_that_cannot_be_a_reading_is_missing(read, old, new, fields):
    sheet = read(PLAIN.replace(old, new))
    assert [getattr(sheet, field) for field in fields] == [None] * len(fields)
    assert set(codes(sheet)) == {"zero_not_entered"}


def test_a_zero_among_a_columns_readings(read):
    sheet = read(PLAIN.replace("13,16,.64,1.8,320,80", "13,16,.64,0,0,80"))
    assert (sheet.rows[1].dh_inh2o, sheet.rows[1].stack_temp_f, sheet.mean("stack_temp_f")) == (
        None,
        None,
        320,
    )
    winter = read(PLAIN.replace(",80", ",3").replace(",3\n", ",0\n", 1))
    assert (winter.rows[0].meter_temp_f, winter.flags) == (0, ())


def test_a_zero_that_can_be_a_reading_stands(read):
    assert codes(read(PLAIN.replace("CO2 (%),11", "CO2 (%),0"))) == ["suspect_zero"]
    assert codes(read(PLAIN.replace("(%),8\nCO2 (%),11", "(%),20.9\nCO2 (%),0"))) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "Total water (ml),90",
            "Vlc (ml),80\nSilica gel (g),10",
            "cell B10: 'Vlc (ml)' may or may not include",
        ),
        ("Catch", "Condensate (g),90\nSilica gel (g),10\nCatch", "cell B10: the water is 90 here"),
        ("Catch", "Stack area (ft2),14\nCatch", "cell B11: Stack area does not go with"),
        ("Catch", "Absolute stack pressure (inHg),29.6\nCatch", "cell B11: Absolute stack pressure does not"),
        ("Dn (in),0.25", "An (ft2),0.0003", "cell B7: '0.0003' has too few figures"),
        ("Dn (in),0.25", "An (ft2),0.0003 ft2", "cell B7: '0.0003 ft2' has too few figures"),
        ("Catch", "Leak check correction (ft3),4\nCatch", "cell B11: the leak check's volume is more than"),
    ],
)
def test_items_that_overlap_must_agree(refusal, old, new, message):
    assert refusal(PLAIN.replace(old, new)).startswith(message)


def test_an_area_and_an_absolute_pressure_can_stand_in(read):
    text = PLAIN.replace("Stack diameter (in),48", "Stack area (sq ft),12.566")
    sheet = read(text.replace("Pg (inH2O),-0.68", "Absolute stack pressure Ps (in Hg),29.45"))
    assert (sheet.stack_diameter_in, sheet.static_inh2o) == pytest.approx((48, -0.68), rel=1e-4)


def test_a_total_or_root_that_differs_from_the_table_is_named(read):
    assert codes(read(f"Vm (ft3),18\nMean stack temp (F),320\n{PLAIN}")) == []
    assert "B1: Meter volume is 19" in read(f"Vm (ft3),19\n{PLAIN}").flags[0].message
    assert "Cell D15" in read(timed("Minutes,√dP", "4,.8", "4,.9")).flags[0].message


def test_an_item_is_not_compared_with_what_the_table_lacks(read):
    no_dh = PLAIN.replace("dH (inH2O),", "").replace("1.8,", "")
    assert codes(read(f"Avg dH (inH2O),1.8\n{no_dh}")) == ["unread_cells"]
    assert codes(read(f"Sampling time (min),20\n{PLAIN}".replace("EPA-12", "EPA-2"))) == ["unread_cells"]


def test_a_leak_check_is_taken_off_once(read, refusal):
    with_gap = PLAIN.replace("B,1,4,19,", "B,1,4,19.25,")
    dial = "InitDGM,10\nFinalDGM,28\nRunNumber,1\nLocation,Kiln\n"
    assert read(dial + PLAIN).rows == read(PLAIN).rows
    assert read(f"Leak check volume (ft3),0.25\n{with_gap}") == read(with_gap)
    assert refusal(f"Leak check volume (ft3),0.4\n{with_gap}").startswith("cell B1: the leak checks took")


def test_averages_reduce_as_the_table_would_and_say_what_is_unchecked(read):
    sheet = read(ITEMS + AVERAGES)
    assert reduce(sheet)["isokinetic_pct"] == pytest.approx(reduce(read(PLAIN))["isokinetic_pct"])
    assert codes(sheet) == ["averages_only"]
    assert codes(read(ITEMS + AVERAGES.replace("√ΔP,0.8", "dP (inH2O),0.64"))) == ["averages_only", "mean_dp"]


def test_a_mean_dp_beside_its_root_is_compared_and_a_root_of_zero_is_missing(read):
    assert codes(read(f"{ITEMS}{AVERAGES}Avg dP (inH2O),0.66")) == ["averages_only"]
    assert codes(read(f"{ITEMS}{AVERAGES}Avg dP (inH2O),0.5")) == ["averages_only", "overlap"]
    assert reduce(read(ITEMS + AVERAGES.replace("ΔP,0.8", "ΔP,0")))["velocity_fps"] is None


def test_the_root_of_dp_needs_its_unit_where_the_manometers_differ(refusal):
    assert "√dP has no unit" in refusal(ITEMS + AVERAGES.replace("(in H2O),1.8", "(mmH2O),46"))


PAIRS = [line.split(",") for line in (ITEMS + AVERAGES).splitlines()]
SECOND = {"Catch (mg)": "", "Vm (ft3)": "19"}
ARRANGEMENTS = {
    "columns": "Item,Symbol,Run 1,Run 2,Run 3,Average\n"
    + "".join(f"{label},x,{value},{SECOND.get(label, value)},,99\n" for label, value in PAIRS),
    "rows": "\n".join(
        ",".join(cells)
        for cells in zip(("Run", "1", "2"), *((a, b, SECOND.get(a, b)) for a, b in PAIRS), strict=True)
    ),
    "stacked": "Run,1\n" + "".join(f"{a},{b}\n" for a, b in PAIRS)
    + "Run,2\n" + "".join(f"{a},{SECOND.get(a, b)}\n" for a, b in PAIRS),
    "forms abreast": "Run,1,,Run,2\n" + "".join(f"{a},{b},,{a},{SECOND.get(a, b)}\n" for a, b in PAIRS),
}  # fmt: skip


@pytest.mark.parametrize("text", ARRANGEMENTS.values(), ids=ARRANGEMENTS)
def test_several_runs_on_one_tab_each_keep_their_own_figures(read, text):
    first, second = runs(text)
    assert first == replace(read(ITEMS + AVERAGES), run="1")
    assert (second.run, second.meter_volume_ft3, second.catch_ug) == ("2", 19, None)


def test_one_table_may_hold_several_runs_but_one_set_of_items_may_not(refusal):
    headings, rows = "Run,Minutes,Meter start (ft3),Meter end (ft3)", ("1,4,0,3~", ",4,3,6~", "2,4,6,10~")
    items = "Run,1,2\n" + "".join(f"{line},{line.partition(',')[2]}\n" for line in ITEMS.splitlines())
    assert [sheet.meter_volume_ft3 for sheet in runs(table(headings, *rows, items=items))] == [6, 4]
    assert refusal(table(headings, *rows)).startswith("cell A16: the table holds several runs")


def grid(text):
    return [
        [
            float(cell) if cell[-1:].isdigit() and cell[0] in "-.0123456789" else cell
            for cell in line.split(",")
        ]
        for line in text.splitlines()
    ]


@pytest.mark.parametrize("save", [as_xlsx, as_xls])
def test_unused_forms_and_a_summary_are_passed_over(read, save):
    unused = grid(
        table(
            "Port,Point,Minutes,Meter start (ft3),Meter end (ft3)",
            "A,1,4,0,0,0",
            items="Method,EPA-12\nCatch (mg),0\n",
        )
    )
    reading = parse_runs(save([["Read me"]], grid(ITEMS + AVERAGES), grid(PLAIN), unused), "book")
    assert [run.sheet for run in reading.runs] == [read(PLAIN)]
    assert len(reading.passed_over) == 3


def test_a_form_with_a_catch_but_no_readings_is_not_unused():
    with pytest.raises(InputError, match="tab 'Tab 2': row 13: no interval follows"):
        parse_sheets(as_xlsx(grid(PLAIN), grid(timed("Minutes"))), "book")


def test_an_old_workbook_keeps_its_percentages_dates_and_errors(read, refusal):
    def saved(catch_is_error):
        book, file = xlwt.Workbook(), io.BytesIO()
        tab = book.add_sheet("Run", cell_overwrite_ok=True)
        for index, row in enumerate(grid(PLAIN)):
            for column, value in enumerate(row):
                tab.write(index, column, value)
        tab.write(7, 1, 0.08, xlwt.easyxf(num_format_str="0.0%"))
        tab.write(0, 3, "Date")
        tab.write(0, 4, date(2026, 3, 4), xlwt.easyxf(num_format_str="m/d/yy"))
        if catch_is_error:
            tab.row(10).set_cell_error(1, "#DIV/0!")
        book.save(file)
        return file.getvalue()

    assert read(saved(False)) == replace(read(PLAIN), date="2026-03-04")
    assert refusal(saved(True)).startswith("cell B11: Catch: the spreadsheet shows the error #DIV/0!")
