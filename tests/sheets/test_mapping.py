import re
from dataclasses import replace

import pytest

from daq.cli.reductions import print_reduction
from daq.methods.basics.errors import InputError
from daq.record.sheets import read_runs
from daq.record.sheets.draft import write_draft
from tests.sheets.samples import DRY, WEIGHTS
from tests.sheets.writers import as_xlsx
from tests.support.machine import meterbox


def form(grams):
    return [
        ["Acme form 19"],
        ["Glass", 29.9, "", "Box k", 1.01, "", "Found", grams],
        [],
        ["Step", "Dial", "Box °F", "Knob"],
        ["", 100.0],
        [5, 102.5, 70, 3],
        [10, 105.0, 72, 3],
    ]


UNUSED = [row[:1] if index > 4 else row[:1] * bool(row) for index, row in enumerate(form(0))]
MAP = """
tabs = ["Tab [2-9]"]
[given]
Method = "ST-19B"
[items]
"Barometric pressure (inHg)" = "B2"
"Meter Y" = "e2"
"Catch (g)" = "H2"
"Plant" = "'Tab 1'!A1"
"O2 (%)" = ""
[rows]
first = 5
[columns]
Minutes = "A"
"Meter reading (ft3)" = "B"
"Meter temp (F)" = "C"
"""


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(as_xlsx([["Acme Acid"]], form(0.15), form(0.16), UNUSED))
    return path


def mapped(book, text):
    (book.parent / "map.toml").write_text(text)
    return read_runs([book], map_file=book.parent / "map.toml")


def test_a_mapping_file_reads_each_tab_and_explains_it(book, capsys):
    reading = mapped(book, MAP.replace('"O2 (%)" = ""', '"Run" = "H2"'))
    assert [(run.sheet.catch_ug, run.sheet.plant) for run in reading.runs] == [
        (15e4, "Acme Acid"),
        (16e4, "Acme Acid"),
    ]
    assert [(row.minutes, row.volume_ft3, row.meter_temp_f) for row in reading.runs[0].sheet.rows] == [
        (5, 2.5, 70),
        (5, 2.5, 72),
    ]
    print_reduction(reading, explain=True)
    printed = capsys.readouterr().out
    assert re.search(r"Plant +Tab 1!A1 +Plant +Acme Acid", printed)
    assert re.search(r"Minutes \(min\) +A6:A7 +Minutes +elapsed time: 10 min in all", printed)
    assert "tab 'Tab 4': no readings" in printed


@pytest.mark.parametrize(("margin", "cell"), [([], "A1"), ([""], "B1")])
def test_a_tab_of_one_column_keeps_its_cells(book, margin, cell):
    book.write_bytes(as_xlsx([[*margin, "Acme, Inc."], [*margin, '"as is'], [*margin, 1.5]], form(0.15)))
    assert mapped(book, MAP.replace("!A1", f"!{cell}")).runs[0].sheet.plant == "Acme, Inc."


@pytest.mark.parametrize("text", ["gas,15,16\nheat,70,71\n", "gas;15;16\nheat;70,5;71\n"])
def test_a_list_of_cells_gives_runs_side_by_side(tmp_path, text):
    (tmp_path / "runs.csv").write_text(text)
    given = '[given]\nMethod = "ST-19B"\n"Pbar (inHg)" = 29.9\nY = 1\n"Sampling time (min)" = 30\n'
    items = '[items]\n"Meter volume (ft3)" = ["B1", "C1"]\n"Mean meter temp (F)" = ["B2", "C2"]'
    assert [run.sheet.meter_volume_ft3 for run in mapped(tmp_path / "runs.csv", given + items).runs] == [
        15,
        16,
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"Meter Y"', '"Meter Why"', "map.toml: items: 'Meter Why' is no label"),
        ('"e2"', '"2e"', "map.toml: items: 'Meter Y' should be a cell"),
        ('= "C"', '= "B"', "map.toml: columns: 'Meter reading (ft3)' should have a column of its own"),
        ("[rows]\nfirst = 5", "", "needs both"),
        ("Tab [2-9]", "Run *", "no tab is named 'Run *'"),
        ('"e2"', '"D2"', "tab 'Tab 2': cell D2: Meter Y should be a number, not 'Box k'"),
        ('"e2"', '"F2"', "tab 'Tab 2': cell F2: Meter Y is empty"),
    ],
)
def test_a_wrong_mapping_is_refused_by_name(book, old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        mapped(book, MAP.replace(old, new))


def test_a_refusal_offers_a_draft_that_lists_what_the_workbook_has(book):
    with pytest.raises(InputError, match="--draft-map"):
        read_runs([book])
    assert "one workbook" in meterbox("reduce", book, book, "--draft-map", "map.toml", cwd=book.parent).stderr
    assert meterbox("reduce", book, "--draft-map", "map.toml", cwd=book.parent).returncode == 0
    draft = (book.parent / "map.toml").read_text()
    assert all(
        text in draft for text in ('"Meter Y" = ""', "E2: 'Box k' '1.01'", "first = 5", "B: 'Dial' '102.5'")
    )
    with pytest.raises(InputError, match="exists already"):
        write_draft(book, book.parent / "map.toml")


def test_the_draft_for_a_known_layout_reads_it_unchanged(read, clean, tmp_path):
    (tmp_path / "run.csv").write_text(clean)
    write_draft(tmp_path / "run.csv", tmp_path / "draft.toml")
    (run,) = read_runs([tmp_path / "run.csv"], map_file=tmp_path / "draft.toml").runs
    assert run.sheet == replace(read(clean), flags=())


def test_a_draft_keeps_each_analyte_and_impinger_apart(read, tmp_path):
    metals = "Catch: lead (ug),12\nCatch: zinc (ug),7\nLimit: lead (gr/dscf @ 7% O2),0.01\n"
    text = WEIGHTS.replace("fin2,0", "fin2,5") + DRY.replace("EPA-12", "EPA-29").replace(
        "Catch (mg),40\n", metals
    )
    (tmp_path / "run.csv").write_text(text)
    write_draft(tmp_path / "run.csv", tmp_path / "draft.toml")
    (run,) = read_runs([tmp_path / "run.csv"], map_file=tmp_path / "draft.toml").runs
    assert run.sheet == read(text)
