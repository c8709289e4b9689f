"""Each run's field data sheet, with its plots."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from daq.control import events as ev
from daq.control.facts import label_of
from daq.methods.basics.units import UnitSystem
from daq.methods.review.case import point_name
from daq.methods.run.calculation import BY_AREA, rows_by_point
from daq.record.history import only
from daq.reports.forms import forms_of, is_pending
from daq.reports.measure import Measure, measure
from daq.reports.pdf import blocks as b
from daq.reports.pdf import meter_gaps, plots
from daq.reports.pdf.blocks import Block, Cell, Column, Field
from daq.reports.pdf.findings import when
from daq.reports.pdf.location import duct_size
from daq.reports.subject import Run, Subject
from daq.reports.traces import Averager

SHORT_RUN_ROWS = 12
_TYPED = "*"
_HEADER = {
    "barometer_inhg": "Barometer",
    "static_inh2o": "Static pressure",
    "nozzle_in": "Nozzle diameter",
    "pitot_cp": "Pitot Cp",
    "meter_y": "Meter Y",
    "dh_at_inh2o": "Orifice ΔH@",
    "assumed_moisture_pct": "Assumed moisture",
    "pre_leak_cfm": "Pre-test leak",
    "post_leak_cfm": "Post-test leak",
    "pre_pressure_drop_cmh2o": "Pressure drop before",
    "post_pressure_drop_cmh2o": "Pressure drop after",
    "line_purge_minutes": "Line purge",
    "purge_minutes": "Air purge",
}
_NUMBERS = ("filter_id", "nozzle_id", "pitot_id", "probe_id")
_OUTCOME = {
    "meter_volume_ft3": "Meter volume",
    "leak_volume_ft3": "Leak correction",
    "sample_volume_dscf": "Sample volume",
    "condensate_g": "Impinger catch",
    "moisture_pct": "Moisture",
    "o2_pct": "O₂",
    "co2_pct": "CO₂",
    "wet_molecular_weight": "Molecular weight",
    "flow_acfm": "Actual flow",
    "isokinetic_pct": "Isokinetic ratio",
    "yqa": "Y by the orifice",
}


@dataclass(frozen=True)
class _Column:
    title: str
    measure: Measure
    values: Sequence[float | None]
    whole_run: float | None = None


def blocks(subject: Subject, averagers: Mapping[str, Averager]) -> Iterator[Block]:
    """A run starts a page, unless it is so short that it can share one."""
    for run in subject.sampled:
        short = not subject.method.traversed and len(run.sheet.rows) <= SHORT_RUN_ROWS
        aside = " · ".join(filter(None, (when(run), forms_of(subject.method).name(2))))
        state = "" if run.results.valid else f" ({run.verdict})"
        parts = [
            b.section(f"Field data, run {run.name}{state}", aside, new_page=not short),
            b.fields(_header(subject, run), columns=3, small=True),
            _intervals(subject, run),
            *map(b.footnote, filter(None, [" ".join(_notes(run, subject.units))])),
            b.together(b.fields(_outcome(run, subject.units), columns=3, small=True)),
            *plots.blocks(subject, run, averagers.get(run.name), fill_page=not short),
        ]
        yield from [b.together(*parts)] if short else parts


def _notes(run: Run, units: UnitSystem) -> Iterator[str]:
    if _typed_columns(run):
        yield f"{_TYPED} Read by the crew and typed in, for some or all of the rows."
    yield from meter_gaps.explained(run, units)


def _typed_columns(run: Run) -> set[str]:
    if not run.record:
        return set()
    columns = {key.rpartition(".")[2] for key in run.record.correctable if key.startswith("row.")}
    by_dial = any(item.event.purpose == "row" for item in only(run.record.events, ev.DialRead))
    return columns | ({"meter_start_ft3", "meter_end_ft3"} if by_dial else set())


def _header(subject: Subject, run: Run) -> Iterator[Field]:
    sheet, units = run.sheet, subject.units
    entries = only(run.record.events, ev.Corrected) if run.record else []
    corrected = {change.key for item in entries for change in item.event.changes}
    if subject.method.traversed:
        yield Field("Duct", duct_size(sheet, units))
        yield Field("Points", str(len(rows_by_point(sheet))))
    for key, name in _HEADER.items():
        if (value := getattr(sheet, key)) is not None:
            yield Field(name, measure(key, units).amount(value) + (", corrected" if key in corrected else ""))
    if subject.evidence and run.record:
        train = subject.evidence.test.plan_of(run.record).train
        yield from (Field(label_of(key), number) for key in _NUMBERS if (number := getattr(train, key)))


def _outcome(run: Run, units: UnitSystem) -> Iterator[Field]:
    for key, name in _OUTCOME.items():
        value = run.results[key]
        if key in ("o2_pct", "co2_pct") and run.sheet.gas_assumed:
            name += ", assumed"
        if value is None and is_pending(run, key):
            yield Field(name, b.PENDING)
        elif value or (value == 0 and key != "leak_volume_ft3"):
            yield Field(name, measure(key, units).amount(value))


def _intervals(subject: Subject, run: Run) -> Block:
    rows, columns = run.sheet.rows, _columns(subject, run)
    heads = [Column(column.title, column.measure.unit, share=_share(column)) for column in columns]
    traversed = subject.method.traversed
    names = [point_name(row.port, row.point) if traversed else str(n) for n, row in enumerate(rows, start=1)]
    body: list[list[Cell]] = [
        [name, *(column.measure.figure(column.values[index]) for column in columns)]
        for index, name in enumerate(names)
    ]
    last = ["" if each.whole_run is None else each.measure.figure(each.whole_run) for each in columns]
    if run.record:
        heads.insert(0, Column("Clock", "start", share=6.3))
        for line, (began, _) in zip(body, run.record.row_times, strict=True):
            line.insert(1, f"{began:%H:%M}")
        last.insert(0, "")
    table = b.table([b.words("Point" if traversed else "Row"), *heads], [*body, ["Run", *last]], [len(body)])
    return table if subject.method.metered else b.narrow(table)


def _share(column: _Column) -> float:
    """Room in proportion to the longest text, since eighteen columns leave none to spare."""
    figures = map(column.measure.figure, (*column.values, column.whole_run))
    return 1.3 + max(map(len, (*figures, *column.title.split("\n"), column.measure.unit)))


def _columns(subject: Subject, run: Run) -> list[_Column]:
    sheet, units, typed = run.sheet, subject.units, _typed_columns(run)

    def read(title: str, key: str, decimals: int | None = None, mean: bool = True) -> _Column:
        shown = measure(key, units) if decimals is None else measure(key, units).to(decimals)
        values = [getattr(row, key) for row in sheet.rows]
        return _Column(title + _TYPED * (key in typed), shown, values, _mean(run, key) if mean else None)

    def of_point(title: str, key: str) -> _Column:
        points = {(point.port, point.point): getattr(point, key) for point in run.results.points}
        values = [points.get((row.port, row.point)) for row in sheet.rows]
        return _Column(title, measure(key, units), values, run.results[key])

    rates = [row.volume_ft3 / row.minutes if row.minutes else None for row in sheet.rows]
    mean_rate = sheet.meter_volume_ft3 / sheet.minutes if sheet.minutes else None
    rate_decimals = 2 if units == "si" else 3 if (mean_rate or 0) > 0.1 else 4
    columns = [
        _Column("Time", measure("minutes", units), [row.minutes for row in sheet.rows], sheet.minutes),
        read("Meter\nstart", "meter_start_ft3", mean=False),
        read("Meter\nend", "meter_end_ft3", mean=False),
        _Column("Rate", measure("cfm", units).to(rate_decimals), rates, mean_rate),
    ] * subject.method.metered
    columns += [
        read("Set\nrate", "setpoint_cfm", rate_decimals),
        *([read("Printed\nQm", "printed_qm_cfm", rate_decimals)] if subject.method.has_printed_qm else []),
        read("ΔP", "dp_inh2o"),
        read("ΔH", "dh_inh2o", 1 if units == "si" else 2),
        read("Vac.", "vacuum_inhg", 0 if units == "si" else 1),
        read("Stack", "stack_temp_f", 0),
        read("Probe", "probe_temp_f", 0),
        read("Filter", "filter_temp_f", 0),
        read("CPM", "cpm_filter_temp_f", 0),
        read("Imp.", "impinger_temp_f", 1),
        read("Meter", "meter_temp_f", 1),
        of_point("Vs", "velocity_fps"),
        of_point("Point\niso.", "isokinetic_pct"),
    ]
    return [column for column in columns if any(value is not None for value in column.values)]


def _mean(run: Run, key: str) -> float | None:
    """As the results take it: velocity heads by their roots, and each point's area equally (Method 2)."""
    if key == "dp_inh2o":
        return None if (root := run.results["root_dp"]) is None else root**2
    return run.results[key] if key in BY_AREA else run.sheet.mean(key)
