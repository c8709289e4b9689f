"""The first page: the summary of results, with the limit and the signature lines."""

import re
from collections.abc import Iterator, Sequence

from daq.methods.basics.equations import STANDARD_INHG
from daq.methods.basics.quantities import QUANTITIES
from daq.methods.results import Results, Summary
from daq.reports.forms import Line, bound_sign, forms_of, is_pending, summary_lines
from daq.reports.measure import ABSENT, measure, subscripted
from daq.reports.pdf import blocks as b
from daq.reports.pdf.blocks import Block, Cell, Column, Field
from daq.reports.pdf.findings import VERDICT_TONES
from daq.reports.subject import Run, Subject

RUNS_IN_A_TABLE = 4
STAND_IN, ASSUMED = "*", "†"
_BASES = ("o2_reference_pct", "co2_reference_pct", "fd_dscf_mmbtu", "fc_scf_mmbtu")
_FROM_MOISTURE = ("velocity_fps", "flow_acfm", "flow_dscfm", "isokinetic_pct")


def blocks(subject: Subject) -> Iterator[Block]:
    method, tester = subject.method, subject.shared("tester")
    parts = (
        f"{method.subject.capitalize()} by {method.name}",
        "Summary of results",
        forms_of(method).name(3),
    )
    subtitle = " · ".join(part for part in parts if part and part != subject.title)
    kind = "Source test report"
    yield b.letterhead(tester or kind, kind if tester else "", subject.title, subtitle)
    yield b.fields(_site(subject))
    verdict = subject.summary.standing
    yield b.callout(verdict.tone, verdict.headline, verdict.details)
    if runs := subject.sampled:
        for first in range(0, len(runs), RUNS_IN_A_TABLE):
            table = _results(subject, runs[first : first + RUNS_IN_A_TABLE])
            yield b.together(table) if len(subject.summary.analytes) == 1 else table
        yield b.footnote(" ".join(_notes(subject)))
    yield b.signatures("Tested by", "Reviewed by", "Approved by")
    yield {"kind": "contents"}


def _site(subject: Subject) -> list[Field]:
    """What Meterbox does not know keeps its line, to be filled in by hand."""
    evidence = subject.evidence
    sources = dict.fromkeys(limit.source for limit in subject.summary.all_limits if limit.source)
    return [
        Field("Firm", subject.shared("plant")),
        Field(
            "Test date",
            subject.shared("date") or (f"{evidence.test.started.local:%Y-%m-%d}" if evidence else ""),
        ),
        Field("Address", subject.shared("address")),
        Field("Test number", str(evidence.test.number) if evidence else ""),
        Field("Source", subject.shared("source")),
        Field("Test team", subject.shared("crew")),
        Field("Plant number", subject.shared("plant_number")),
        Field("Permit number", subject.shared("permit")),
        Field("Representative", ""),
        Field("Phone", ""),
        Field("Requested by", ""),
        Field("Regulation", forms_of(subject.method).regulation),
        Field("Operation", _operation(subject)),
        Field("Limit set by", "; ".join(sources)),
    ]


def _operation(subject: Subject) -> str:
    sheets = [run.sheet for run in subject.runs] or [subject.heading]
    parts = []
    for key, after in (("operation_hr_day", ""), ("production_ton_hr", ""), ("batch_minutes", " a batch")):
        shown = measure(key, subject.units)
        if values := [shown.convert(value) for sheet in sheets if (value := getattr(sheet, key))]:
            span = "–".join(dict.fromkeys(f"{value:.5g}" for value in (min(values), max(values))))
            parts.append(f"{span}\u00a0{shown.unit}{after}")
    return ", ".join(parts)


def _results(subject: Subject, runs: Sequence[Run]) -> Block:
    lines = summary_lines(subject)
    columns = [b.words(subject.method.name), b.words("Result", 1), b.words("Unit")]
    titles = (*(f"Run {run.name}" for run in runs), "Average")
    width_pt = 56 if len(runs) == RUNS_IN_A_TABLE else 62
    columns += [*(Column(title, width_pt=width_pt) for title in titles), Column("Limit", width_pt=44)]
    rows: list[list[Cell]] = []
    if any(run.sheet.date for run in runs):
        rows.append(["", "Date", "", *(run.sheet.date or ABSENT for run in runs), "", ""])
    if any(run.sheet.start_time for run in runs):
        rows.append(["", "Start", "", *(run.sheet.start_time or ABSENT for run in runs), "", ""])
        rows.append(["", "End", "", *(run.sheet.end_time or ABSENT for run in runs), "", ""])
    strong = [len(rows) + index for index, line in enumerate(lines) if line.chief]
    for line in lines:
        limit = f"{line.limit.value:g}" if line.limit else ""
        cells = [*(_cell(run, line) for run in runs), _average(subject, line), limit]
        rows.append([_basis(subject, line), subscripted(line.name), line.measure.unit, *cells])
    verdicts = (b.toned(run.verdict, VERDICT_TONES[run.verdict]) for run in runs)
    return b.table(columns, [*rows, ["", "Verdict on the run", "", *verdicts, "", ""]], strong)


def _basis(subject: Subject, line: Line) -> str:
    method = subject.method
    cited = next((each.citation for each in method.equations if each.key == line.key), "")
    if line.key in ("o2_pct", "co2_pct", "co_ppm", "co_lb_hr"):
        cited = method.cite("gas")
    own = re.sub(r"\d+/", "", method.name)  # of two on one train, the last
    section = cited.replace(";", ",").partition(",")[0] if cited.startswith(own) else ""
    return section.removeprefix(own).strip() + (STAND_IN if line.key in forms_of(method).stand_ins else "")


def _cell(run: Run, line: Line) -> Cell:
    results = run.results.of(line.analyte)
    if (value := results[line.key]) is None:
        return b.PENDING if is_pending(run, line.key, line.analyte) else ABSENT
    return _figure(line, value, results, _is_assumed(run, line.key))


def _average(subject: Subject, line: Line) -> Cell:
    summary, valid = subject.summary.of(line.analyte), [run for run in subject.runs if run.results.valid]
    if (mean := summary.means.get(line.key)) is None:
        return b.PENDING if any(is_pending(run, line.key, line.analyte) for run in valid) else ABSENT
    return _figure(line, mean, summary, any(_is_assumed(run, line.key) for run in valid))


def _figure(line: Line, value: float, of: Results | Summary, assumed: bool) -> str:
    figure = "\u00a0".join(filter(None, (bound_sign(of, line.key), line.measure.figure(value))))
    return ASSUMED * assumed + figure


def _is_assumed(run: Run, key: str) -> bool:
    if key in ("o2_pct", "co2_pct"):
        return run.sheet.gas_assumed
    if run.sheet.flow_assumed and (key == "flow_dscfm" or key.startswith("emission")):
        return True
    return run.has_finding("water_pending") and (key in _FROM_MOISTURE or key.startswith("emission"))


def _notes(subject: Subject) -> Iterator[str]:
    method, lines = subject.method, summary_lines(subject)
    temperature = (
        measure("temp_f", subject.units).amount(method.standard_temp_f).replace(".0\u00a0", "\u00a0")
    )
    pressure = measure("inhg", subject.units).amount(STANDARD_INHG).replace(".0\u00a0", "\u00a0")
    yield f"Standard conditions are {temperature} and {pressure}, dry. The average is of the valid runs."
    for key in filter(method.uses, _BASES):
        if values := {run.results[key] for run in subject.sampled} - {None}:
            name, _, unit = QUANTITIES[key]
            yield f"{name} is {' or '.join(sorted(f'{value:g} {unit}' for value in values))}."
    if any(run.results.less_than for run in subject.sampled):
        yield "< means less than: a non-detect is calculated at its detection limit."
    if any(run.results.more_than for run in subject.sampled):
        yield "> means more than: the reagent was spent."
    if subject.summary.all_limits:
        yield "The average is compared with the limit before rounding."
    if stand_ins := forms_of(method).substitutes:
        yield f"{STAND_IN}\u00a0{' '.join(stand_ins)}"
    if any(_is_assumed(run, line.key) for run in subject.sampled for line in lines):
        yield f"{ASSUMED}\u00a0Rests on an assumed moisture, gas composition or flow."
