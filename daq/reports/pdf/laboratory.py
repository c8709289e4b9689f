"""The laboratory's data: impinger weights, the analysis, and who entered or corrected what."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from daq.methods.basics.quantities import QUANTITIES
from daq.methods.lab.entries import LabData, corrections, merge
from daq.methods.run.sheet import FieldSheet
from daq.reports.forms import forms_of
from daq.reports.measure import ABSENT, Measure, measure
from daq.reports.pdf import blocks as b
from daq.reports.pdf import catches
from daq.reports.pdf.blocks import Block, Cell, Column
from daq.reports.pdf.lab_names import told
from daq.reports.pdf.record import moment
from daq.reports.subject import Run, Subject

RUNS_IN_A_TABLE = 3
_GRAMS = Measure("g", ".1f")
_TITRATION = (
    "iodine_normality",
    "iodine_volume_ml",
    "titrant_normality",
    "sample_titrant_ml",
    "blank_titrant_ml",
)
_ENTERED = {
    "impingers": "impinger weights",
    "condensate_g": "water",
    "silica_gel_g": "water",
    "water_collected_ml": "water",
    "o2_pct": "gas analysis",
    "co2_pct": "gas analysis",
    "co_ppm": "gas analysis",
    "flow_dscfm": "stack flow",
    "barium": "titration",
    "flow_source": "stack flow",
    "stack_moisture_pct": "moisture",
    "moisture_source": "moisture",
    "production_ton_hr": "production rate",
    "operation_hr_day": "hours of operation",
}


def blocks(subject: Subject) -> Iterator[Block]:
    method, runs = subject.method, subject.sampled
    if not runs or not (method.metered or any(run.lab_entries for run in runs)):
        return
    yield b.section("Laboratory data")
    if method.uses("condensate_g") or any(run.lab.impingers for run in runs):
        yield b.subsection("Impinger weights", forms_of(method).name(1))
        yield from _weights(runs)
    if method.uses("catch_ug"):
        yield from catches.blocks(subject)
    if method.uses("sample_titrant_ml"):
        yield b.subsection("Titration")
        columns = [Column(QUANTITIES[key].name, QUANTITIES[key].unit) for key in _TITRATION]
        rows = [[run.name, *(_known(run, key, "lab_pending") for key in _TITRATION)] for run in runs]
        yield b.table([b.words("Run"), *columns], rows)
    yield from _bench_readings("Titration readings", runs, _titration_readings)
    yield from _bench_readings("Barium-thorin titrations", runs, partial(_barium_readings, subject.heading))
    yield from _bench_readings("Atomic absorption readings", runs, _absorption_readings)
    if entries := [row for run in runs for row in _entries(run)]:
        yield b.subsection("Entries and corrections", "An earlier value is never erased")
        yield b.table([b.words("Run"), b.words("Entered"), b.words("By", 1), b.words("What", 2.6)], entries)


def _known(run: Run, key: str, pending_code: str) -> Cell:
    value = getattr(run.sheet, key)
    return b.PENDING if value is None and run.has_finding(pending_code) else measure(key, "us").figure(value)


def _grams(weight_g: float | None) -> str:
    return "" if weight_g is None else _GRAMS.figure(weight_g)


def _weights(runs: Sequence[Run]) -> Iterator[Block]:
    titles = ("Tare (A)", "Initial (B)", "Final (C)", "Sample (C − A)", "Gain (C − B)")
    rows: list[list[Cell]] = []
    for run in runs:
        for index, item in enumerate(run.lab.impingers):
            weights = (item.tare_g, item.filled_g, item.final_g, item.sample_g, item.condensate_g)
            name = item.id + (" (silica gel)" if item.silica_gel and "gel" not in item.id.lower() else "")
            rows.append(["" if index else run.name, name, *map(_grams, weights)])
    if rows:
        yield b.without_empty_columns(
            [b.words("Run"), b.words("Impinger", 1), *(Column(title, "g") for title in titles)], rows
        )
    totals = {
        "condensate_g": "Condensate",
        "silica_gel_g": "Silica gel gain",
        "water_collected_ml": "Water in all",
    }
    keys = [key for key in totals if any(getattr(run.sheet, key) is not None for run in runs)] or [
        "condensate_g"
    ]
    columns = [Column(totals[key], QUANTITIES[key].unit) for key in keys]
    body = [[run.name, *(_known(run, key, "water_pending") for key in keys)] for run in runs]
    yield b.narrow(b.table([b.words("Run"), *columns], body))
    if not rows and not all(run.has_finding("water_pending") for run in runs):
        yield b.footnote("Only these totals were given, not the weight of each impinger.")


Readings = Iterator[tuple[str, Sequence[float | None]]]


def _bench_readings(title: str, runs: Sequence[Run], read: Callable[[LabData], Readings]) -> Iterator[Block]:
    listed = [(run, {name: _listed(values) for name, values in read(run.lab)}) for run in runs]
    listed = [(run, texts) for run, texts in listed if texts]
    for first in range(0, len(listed), RUNS_IN_A_TABLE):
        own = listed[first : first + RUNS_IN_A_TABLE]
        names = dict.fromkeys(name for _, texts in own for name, text in texts.items() if text)
        columns = [b.words("Reading"), *(Column(f"Run {run.name}") for run, _ in own)]
        rows = [[name, *(texts.get(name) or ABSENT for _, texts in own)] for name in names]
        yield from b.together_if_few(len(rows), b.subsection(title), b.table(columns, rows))


def _listed(values: Sequence[float | None]) -> str:
    return ", ".join(f"{value:zg}".replace("-", "−") for value in values if value is not None)


def _titration_readings(lab: LabData) -> Readings:
    if titration := lab.titration:
        yield "Dichromate, g", [titration.dichromate_g]
        yield "Titer of the dichromate, ml", titration.dichromate_titre_ml
        yield "Iodine aliquot, ml", [titration.iodine_aliquot_ml if titration.iodine_titre_ml else None]
        yield "Titer of the iodine, ml", titration.iodine_titre_ml
        yield f"Sample, ml of {titration.titrant}", [titration.sample_titre_ml]
        yield f"Blank, ml of {titration.titrant}", titration.blank_titre_ml


def _barium_readings(sheet: FieldSheet, lab: LabData) -> Readings:
    for each in lab.barium_analyses(sheet):
        name, given = each.analyte.capitalize(), each.titration
        yield f"{name}: titrant for the acid standard, ml", given.standard_titrant_ml
        yield f"{name}: normality of the barium", [float(f"{given.barium_normality:.4g}")]
        yield f"{name}: solution, ml", [each.solution_ml]
        yield f"{name}: aliquot, ml", [each.aliquot_ml]
        yield f"{name}: titrant for the sample, ml", given.titrant_ml
        yield f"{name}: titrant for the blank, ml", given.blank_titrant_ml


def _absorption_readings(lab: LabData) -> Readings:
    if not (absorption := lab.absorption):
        return
    for standard in absorption.standards:
        yield f"Absorbance of {standard.ug_per_ml:g} µg/ml", standard.absorbance
    yield "Absorbance of the sample", absorption.sample_absorbance
    yield "Sample volume, ml", [absorption.sample_volume_ml]
    yield "Dilution", [absorption.dilution]
    yield "Absorbance of the filter blank", absorption.filter_blank_absorbance
    yield "Absorbance of the acid blank", absorption.acid_blank_absorbance
    yield "Volume of a blank, ml", [absorption.blank_volume_ml]
    yield "Filters used", [absorption.filters_used]
    yield "Acid used, ml", [absorption.acid_used_ml]
    yield "Detection limit, µg/ml", [absorption.detection_limit_ug_per_ml]
    if additions := absorption.additions:
        yield "Absorbance, unspiked", additions.unspiked_absorbance
        yield f"Absorbance, spiked with {additions.standard_ug_per_ml:g} µg/ml", additions.spiked_absorbance


def _entries(run: Run) -> Iterator[list[Cell]]:
    known = LabData()
    for entry in run.lab_entries:
        event = entry.event
        parts = dict.fromkeys(_ENTERED.get(key, key.replace("_", " ")) for key in event.data.entered())
        lines = [", ".join(parts).capitalize()]
        lines += [f"Corrected {told(change)}" for change in corrections(known, event.data)]
        lines += [f"Reason: {event.reason}"] if event.reason else []
        yield [run.name, moment(entry.local), event.by, "\n".join(lines)]
        known = merge(known, event.data)
