"""A long report is set in parts, to spare memory. Its reader must not be able to tell."""

import re
from dataclasses import replace

import pytest
from pypdf import PdfReader

from daq.methods.basics.errors import InputError
from daq.reports import files
from daq.reports.pdf import parts
from daq.reports.pdf.blocks import Column, narrow, table
from tests.methods.builders import sheet
from tests.support.reports import pages, report_of


def test_a_report_set_in_parts_has_every_row_and_true_page_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "MOST_WEIGHT", 700)
    run = sheet("EPA-12", simulated=True)
    rows = [
        replace(run.rows[0], point=str(index + 1), meter_start_ft3=3.0 * index, meter_end_ft3=3.0 * index + 3)
        for index in range(90)
    ]
    out = report_of(tmp_path, replace(run, rows=tuple(rows)))
    texts = pages(out)
    dials = re.findall(r" (\d+)\.000 \d+\.000 ", " ".join(texts))
    assert dials == [str(3 * index) for index in range(90)]
    for number, text in enumerate(texts, 1):
        assert re.findall(r"Page \d+ of \d+", text) == [f"Page {number} of {len(texts)}"]
        assert text.count("SIMULATED: not a measurement") == 1
    listed = re.search(r"Worked calculation, run \w+ (\d+)", texts[0])
    assert "Worked calculation" in texts[int(listed[1]) - 1]
    assert int(listed[1]) > 3
    pdf = PdfReader(out / "report.pdf", strict=True)
    marks = [mark for mark in pdf.outline if not isinstance(mark, list)]
    assert len(marks) > 5
    for mark, link in zip(marks, pdf.pages[0].annotations, strict=True):
        assert mark.title in texts[pdf.get_destination_page_number(mark)]
        assert link["/Dest"][0] == mark.page


def test_a_narrow_table_is_cut_like_any_other(monkeypatch):
    monkeypatch.setattr(parts, "MOST_WEIGHT", 100)
    rows = [[str(number)] for number in range(250)]
    cut = list(parts._parts([narrow(table([Column("Point")], rows))]))
    assert len(cut) == 3
    assert [row for (block,) in cut for row in block["block"]["rows"]] == rows


def test_more_intervals_than_a_pi_could_set_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_INTERVALS", len(sheet("EPA-12").rows))
    with pytest.raises(InputError, match="beyond the size limit"):
        report_of(tmp_path, sheet("EPA-12", run="A"), sheet("EPA-12", run="B"))


def test_a_report_does_not_need_the_folder_that_it_is_started_in(tmp_path, monkeypatch):
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    gone.rmdir()
    assert pages(report_of(tmp_path, sheet("EPA-11")))
