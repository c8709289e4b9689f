"""Each run of an ERT filing, laid out as a sheet, so that it is read and refused by the same rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from daq.methods.basics.equations import STANDARD_INHG
from daq.methods.basics.errors import InputError
from daq.methods.catalog.method import Method
from daq.methods.results.together import differences
from daq.methods.run.sheet import Finding
from daq.record.sheets.cells import MAX_RUNS, Cell, Line, SheetError
from daq.record.sheets.ert import names as ert_names
from daq.record.sheets.ert.filing import Record, tables_in
from daq.record.sheets.ert.points import RUN_KEYS, in_order, points_table
from daq.record.sheets.ert.results import Item, Laboratory, production
from daq.record.sheets.method_names import method_of
from daq.record.sheets.run_reader import ReadRun, RunLines
from daq.record.sheets.unread import Ignored
from daq.record.sheets.values import NOT_READ

Key = tuple[str, ...]

_PLAN_NAMES = {"FacName": "Plant", "TestCoName": "Tester", "TestPlanTitle": "Title", "FacAddress1": "Address"}
_SIDES = {"DuctDia": "diameter", "DuctWid": "width", "DuctLen": "depth", "DuctDep": "depth"}
_DIAL = {"InitDGM": "Initial meter reading (ft3)", "FinalDGM": "Final meter reading (ft3)"}


@dataclass
class FiledRuns:
    tests: dict[tuple[str, str], list[ReadRun]] = field(default_factory=dict)  # by location and method
    passed_over: list[str] = field(default_factory=list)


def filed_runs(file: BinaryIO, source: str) -> FiledRuns:
    """One run that cannot be read does not keep the others from a reviewer."""
    tables = tables_in(file)
    filing, found = _Filing(tables), FiledRuns()
    for (location, name), headers in _grouped(tables["tblRunHeader"], RUN_KEYS[:2]).items():
        try:
            method = method_of(name)
        except InputError:
            numbers = ", ".join(header.text("RunNumber") for header in headers)
            found.passed_over.append(
                f"{location}, {name}, runs {numbers}: Meterbox does not have this method"
            )
            continue
        if len(headers) > MAX_RUNS:
            found.passed_over.append(f"{location}, {name}: beyond the size limit of {MAX_RUNS} runs")
            continue
        runs, refusals = filing.test(headers, method, source)
        found.passed_over += refusals
        if mixed := next(differences([run.sheet for run in runs]), None):
            found.passed_over.append(f"{location}, {name}: the runs of a test share {mixed}")
        elif runs:
            found.tests.setdefault((location, method.name), []).extend(runs)
    found.passed_over += filing.without_header()
    return found


def _grouped(records: list[Record], names: tuple[str, ...]) -> dict[Key, list[Record]]:
    groups: dict[Key, list[Record]] = defaultdict(list)
    for record in records:
        groups[tuple(map(record.text, names))].append(record)
    return groups


class _Filing:
    def __init__(self, tables: Mapping[str, list[Record]]) -> None:
        self._tables = tables
        self._headers = _grouped(tables["tblRunHeader"], RUN_KEYS)
        self._points = _grouped(tables["tblRunPoints"], RUN_KEYS)
        self._catches = _grouped(tables["tblRunLab"], RUN_KEYS)
        self._locations = _grouped(tables["tblLocation"], ("Location",))
        self._rates = _grouped(tables["tblProcessRunData"], ("Run",))
        self._asked = _grouped(tables["tblEmisConcs"], RUN_KEYS[:2])
        self._planned = _grouped(tables["tblMethodParams"], ("Location", "TestMethod"))

    def test(self, headers: list[Record], method: Method, source: str) -> tuple[list[ReadRun], list[str]]:
        runs, refusals = [], []
        for header in headers:
            name = f"{header.text('Location')}, {header.text('Method')}, run {header.text('RunNumber')}"
            try:
                runs.append(self._run(header, method, f"{source}: {name}"))
            except SheetError as error:
                refusals.append(f"{name}: {error}")
        if refusals:
            text = f"The filing has {len(headers)} runs of this test, and only {len(runs)} could be read."
            runs = [_flagged(run, [Finding("run_passed_over", "warning", text)]) for run in runs]
        return runs, refusals

    def without_header(self) -> list[str]:
        """Instrumental methods keep their runs in other tables."""
        sampled = {key[:2] for key in self._headers}
        orphans = [key for key in {**self._points, **self._catches} if key not in self._headers]
        return [
            *(
                f"{', '.join(key)}: the filing has no run of a sampling train"
                for key in self._planned
                if key not in sampled
            ),
            *(
                f"{key[0]}, {key[1]}, run {key[2]} of {key[3][:10]}: no run header goes with its rows"
                for key in orphans
            ),
        ]

    def _run(self, header: Record, method: Method, source: str) -> ReadRun:
        key = tuple(map(header.text, RUN_KEYS))
        if len(self._headers[key]) > 1:
            raise header.cell("RunNumber").error("another run has the same number and date")
        findings = list(_standard_conditions(header, method))
        points = in_order(self._points.get(key, []), header, findings)
        laboratory = Laboratory(self._catches.get(key, []), method, findings)
        items = [
            *self._site(key[0], header),
            *_header_items(header, points),
            *laboratory.catches(),
            *laboratory.limits(self._planned.get(key[:2], []), self._tables["tblRegs"]),
            *laboratory.reference(self._asked.get(key[:2], [])),
            *production(self._tables["tblProcessParams"], self._rates.get((header.text("ProcRunID"),), [])),
        ]
        run = RunLines([*map(_item_line, items), *points_table(points)]).read(source)
        used = {cell.place for _, cell in items}
        spare = [cell for name in header.fields if (cell := header.cell(name)).place not in used]
        ignored = (Ignored(cell.name, cell.text, "no input of ours") for cell in spare if cell.text != "0")
        return _flagged(replace(run, ignored=(*run.ignored, *ignored)), findings)

    def _site(self, location: str, header: Record) -> Iterator[Item]:
        for plan in self._tables["tblTestPlan"][:1]:
            yield from ((label, plan.cell(name)) for name, label in _PLAN_NAMES.items() if plan.text(name))
        sizes = [
            (f"Stack {side} (in)", record.cell(name))
            for record in self._locations.get((location,), [])
            for name in record.fields
            if (side := _SIDES.get(name[:7]))
        ]
        yield from sizes
        if not sizes and not header.number("DuctDiam"):
            yield "Stack diameter (in)", Cell(0, 2, NOT_READ, place="DuctDiam")


def _flagged(run: ReadRun, findings: list[Finding]) -> ReadRun:
    return replace(run, sheet=replace(run.sheet, flags=(*run.sheet.flags, *findings)))


def _item_line(item: Item) -> Line:
    label, cell = item
    name = cell.place.partition(" ")[0]
    return [Cell(0, 1, label, place=cell.place, written=name), replace(cell, column=2)]


def _standard_conditions(header: Record, method: Method) -> Iterator[Finding]:
    temp_f, pressure = header.number("tstdHDR"), header.number("PstdHDR")
    if temp_f not in (0, method.standard_temp_f) or pressure not in (0, STANDARD_INHG):
        text = f"The filing's standard conditions are {temp_f:g} °F and {pressure:g} inHg"
        yield Finding("standard_conditions", "note", f"{text}. These results are at the method's own.")


def _header_items(header: Record, points: list[Record]) -> Iterator[Item]:
    travel_ft3 = points[-1].number("GasMeter") - points[0].number("GasMeter")
    is_dial = header.number("FinalDGM") - header.number("InitDGM") > travel_ft3 / 2
    yield "Method", header.cell("Method")
    for name, label in (ert_names.ITEM_NAMES | (_DIAL if is_dial else {})).items():
        if text := header.text(name):
            yield label, replace(header.cell(name), content=text[:10] if name == "RunDate" else text)
    if header.text("PitotCkPost").lower() == "yes":
        yield "Pitot leak check", replace(header.cell("PitotCkPost"), content="pass")
