"""The workbook as a whole: the summary, two tabs for each run that sampled, and the findings."""

import io
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence

import xlsxwriter

from daq.methods.results import Results, Summary
from daq.methods.run.sheet import of_analyte
from daq.record.sheets.guard import printable
from daq.reports.forms import Line, bound_sign, forms_of, summary_lines
from daq.reports.measure import ABSENT, subscripted
from daq.reports.subject import Subject
from daq.reports.workbook.run_tab import RunTab
from daq.reports.workbook.tab import Book, Tab, cell, fixed, number_format, to_shown

PAPER = {"us": 1, "si": 9}  # Letter and A4
HEAD_ROW = 7
FIRST_RUN = 2
MESSAGE_WIDTH = 110
_SITE = {"Tester": "tester", "Firm": "plant", "Source": "source", "Test date": "date"}
_GUIDE = (
    "Blue figures on yellow are inputs. Every other figure is a formula, and follows them.",
    "Verdicts and findings are as they stood when the report was made: they do not follow a changed input.",
)


def report_workbook(subject: Subject) -> bytes:
    file = io.BytesIO()
    with (
        tempfile.TemporaryDirectory(prefix="meterbox-xlsx-") as scratch,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": scratch}) as workbook,
    ):
        workbook.set_properties(
            {"title": printable(subject.title), "author": printable(subject.shared("tester"))}
        )
        book = Book(workbook, simulated=subject.simulated, paper=PAPER[subject.units])
        summary = book.tab(
            "Summary",
            subject.title,
            (52 if len(subject.summary.analytes) > 1 else 44, 11, *[13] * (len(subject.sampled) + 2)),
        )
        lines = summary_lines(subject)
        cells = []
        for run, name in zip(subject.sampled, _tab_names(subject), strict=True):
            cells.append(RunTab(book, name, subject, run).write(line.key for line in lines))
            book.finish_tabs(but=summary)
        _summary(summary, subject, lines, cells)
        _findings(book.tab("Findings", "Findings", (10, 10, 10, 26, MESSAGE_WIDTH)), subject)
        book.finish_tabs()
    return file.getvalue()


def _tab_names(subject: Subject) -> list[str]:
    """Excel is particular about a tab's name, so runs with unusual names are numbered."""
    names = [run.name for run in subject.sampled]
    plain = all(re.fullmatch(r"[A-Za-z0-9_.-]{1,20}", name) for name in names)
    if not plain or len({name.lower() for name in names}) < len(names):
        names = [str(number) for number in range(1, len(names) + 1)]
    return [f"Run {name}" for name in names]


def _summary(tab: Tab, subject: Subject, lines: Sequence[Line], cells: Sequence[Mapping[str, str]]) -> None:
    runs = subject.sampled
    for row, (name, item) in enumerate(_SITE.items(), start=2):
        tab.text(row, 0, name, "note")
        tab.text(row, 1, subject.shared(item), "note")
    titles = [f"By {subject.method.name}", "Unit", *(f"Run {run.name}" for run in runs), "Average", "Limit"]
    tab.heads(HEAD_ROW, titles, figures=range(FIRST_RUN, len(titles)))
    for row in range(HEAD_ROW + 1, HEAD_ROW + len(lines) + 3):
        for column in range(len(titles)):
            tab.text(row, column, "")
    tab.text(HEAD_ROW + 1, 0, "Verdict on the run")
    tab.text(HEAD_ROW + 2, 0, "In the average (1 or 0)")
    for column, run in enumerate(runs, start=FIRST_RUN):
        tab.text(HEAD_ROW + 1, column, run.verdict, "figure")
        tab.given(HEAD_ROW + 2, column, int(run.results.valid))
    for row, line in enumerate(lines, start=HEAD_ROW + 3):
        _summary_line(tab, row, subject, line, cells)
    for row, note in enumerate(_notes(subject), start=HEAD_ROW + len(lines) + 4):
        tab.text(row, 0, note, "note")


def _summary_line(
    tab: Tab, row: int, subject: Subject, line: Line, cells: Sequence[Mapping[str, str]]
) -> None:
    def put(column: int, formula: str, value: float | None, of: Results | Summary) -> None:
        shown = None if value is None else line.measure.convert(value)
        digits = number_format(line.measure, shown, sign=bound_sign(of, line.key))
        style = "chief" if line.chief else "figure"
        tab.formula(row, column, formula, ABSENT if shown is None else shown, digits, style)

    tab.text(row, 0, subscripted(line.name))
    tab.text(row, 1, line.measure.unit)
    for column, (run, own) in enumerate(zip(subject.sampled, cells, strict=True), start=FIRST_RUN):
        if at := own.get(of_analyte(line.key, line.analyte)):
            results = run.results.of(line.analyte)
            formula = f'IF(ISNUMBER({at}),{to_shown(at, line.measure)},"{ABSENT}")'
            put(column, formula, results[line.key], results)
        else:
            tab.text(row, column, ABSENT, "figure")
    average = FIRST_RUN + len(cells)
    if cells:
        counted = f"{fixed(HEAD_ROW + 2, FIRST_RUN)}:{fixed(HEAD_ROW + 2, average - 1)}"
        figures = f"{cell(row, FIRST_RUN)}:{cell(row, average - 1)}"
        all_known = f"AND(SUM({counted})>0,SUMPRODUCT({counted}*ISNUMBER({figures}))=SUM({counted}))"
        formula = f'IF({all_known},SUMPRODUCT({counted},{figures})/SUM({counted}),"{ABSENT}")'
        summary = subject.summary.of(line.analyte)
        put(average, formula, summary.means.get(line.key), summary)
    if line.limit:
        tab.given(row, average + 1, line.limit.value)


def _notes(subject: Subject) -> Iterator[str]:
    verdict = subject.summary.standing
    yield from (f"{verdict.headline}.", *verdict.details)
    yield from forms_of(subject.method).substitutes
    yield from ("", *_GUIDE, f"Made with {subject.software}, {subject.made:%Y-%m-%d %H:%M} UTC.")
    if subject.evidence:
        yield f"Record checksum {subject.evidence.head}"


def _findings(tab: Tab, subject: Subject) -> None:
    tab.heads(3, ("Run", "Verdict", "Severity", "Code", "Finding"))
    found = [("Test", "", finding) for finding in subject.summary.findings]
    found += [(run.name, run.verdict, finding) for run in subject.runs for finding in run.results.findings]
    for row, (name, verdict, finding) in enumerate(found, start=4):
        for column, text in enumerate((name, verdict, finding.severity, finding.code, finding.message)):
            tab.text(row, column, text, "wrapped")
