"""A flow or a moisture that other runs measured, for a method that does not measure its own."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import isclose
from statistics import fmean

from pydantic import ValidationError

from daq.methods.basics.errors import InputError
from daq.methods.basics.units import rankine, show
from daq.methods.catalog import method_named
from daq.methods.catalog.method import Method
from daq.methods.lab.entries import LabData, apply_lab
from daq.methods.results.run import Results, reduce
from daq.methods.results.standing import joined, runs_named
from daq.methods.results.together import counted_once, differences
from daq.methods.review.bearing import OPEN
from daq.methods.run.sheet import FieldSheet, Finding

_OF_A_TEST = re.compile(r" of test (\d{1,9}), by ")
_SAME_FIGURE = 1e-4


@dataclass(frozen=True)
class Figure:
    name: str
    result: str  # of the runs that measured it
    field: str  # of the sheet that takes it
    entry: str  # its key in LabData, where `{name}_source` says whence it came
    spared: tuple[str, ...]  # open findings that cannot move it, besides those of one analyte


FLOW = Figure("flow", "flow_dscfm", "stack_flow_dscfm", "flow_dscfm", ("lab_pending",))
MOISTURE = Figure(
    "moisture",
    "moisture_pct",
    "stack_moisture_pct",
    "stack_moisture_pct",
    (
        "lab_pending",
        "gas_assumed",
        "low_dp",
        "zero_drift",
        "suspect_dp",
        "pitot_steady",
        "pitot_check_failed",
    ),
)


def measures(figure: Figure, sheet: FieldSheet) -> bool:
    return _measures(figure, method_named(sheet.method))


def _measures(figure: Figure, method: Method) -> bool:
    return method.gives(figure.result) and not method.uses(figure.field)


def is_source(figure: Figure, method: Method, taker: Method) -> bool:
    return _measures(figure, method) and taker.uses(figure.field)


def sound_runs(figure: Figure, sheets: Sequence[FieldSheet], where: str) -> list[Results]:
    """The valid runs. A doubt in one of them would be lost on the way, so it is refused."""
    if not sheets or not measures(figure, sheets[0]):
        raise InputError(f"{where} measured no {figure.name}")
    sheets = [replace(sheet, run=sheet.run or str(number)) for number, sheet in enumerate(sheets, 1)]
    if not (valid := [run for run in counted_once([reduce(sheet) for sheet in sheets]) if run.valid]):
        raise InputError(f"{where} has no valid run")
    spared = [OPEN[code] for code in figure.spared]
    for run in valid:
        doubts = joined(item.what for item in run.open if item not in spared and not item.analyte)
        if doubts or run[figure.result] is None:
            raise InputError(
                f"run {run.run} of {where} has no final {figure.name}: see {doubts or 'its findings'}"
            )
    return valid


def entry_for(sheet: FieldSheet, figure: Figure, others: Sequence[FieldSheet], where: str) -> LabData:
    """From the valid run of the same name, or else the mean of the valid runs."""
    runs = sound_runs(figure, others, where)
    for difference in differences([_site_of(each) for each in (sheet, *others)]):
        raise InputError(f"run {sheet.run} and {where} must share {difference}")
    runs = [run for run in runs if run.run == sheet.run][-1:] or runs
    value, theirs = fmean(run.values[figure.result] for run in runs), method_named(runs[0].method)
    which = f"{'the mean of ' * (len(runs) > 1)}{runs_named([run.run for run in runs])}"
    source = f"{which} of {where}, by {theirs.name}"
    if figure is FLOW and (ours_f := method_named(sheet.method).standard_temp_f) != theirs.standard_temp_f:
        source += f": {show(value, 'dscfm', sheet.units)} at {show(theirs.standard_temp_f, 'f', sheet.units)}"
        value *= rankine(ours_f) / rankine(theirs.standard_temp_f)
    if any(run.sheet.simulated for run in runs) and not sheet.simulated:
        raise InputError(f"{where} was simulated, and run {sheet.run} was not")
    try:
        return LabData.model_validate({figure.entry: float(f"{value:.6g}"), f"{figure.name}_source": source})
    except ValidationError as error:
        raise InputError(f"the {figure.name} of {where} cannot be used: {error.errors()[0]['msg']}") from None


def tests_cited(lab: LabData) -> Iterator[tuple[Figure, int]]:
    """The tests of a journal that `entry_for` took figures from."""
    for figure in (FLOW, MOISTURE):
        if cited := _OF_A_TEST.search(getattr(lab, f"{figure.name}_source") or ""):
            yield figure, int(cited[1])


def outdated(sheet: FieldSheet, lab: LabData, tests: Mapping[int, Sequence[FieldSheet]]) -> Iterator[Finding]:
    """A figure is stored as it was when it was taken, and its test may have been corrected since."""
    for figure, number in tests_cited(lab):
        if number not in tests or (taken := getattr(lab, figure.entry)) is None:
            continue
        try:
            now = getattr(entry_for(sheet, figure, tests[number], f"test {number}"), figure.entry)
        except InputError as error:
            cause = str(error)
        else:
            if isclose(now, taken, rel_tol=_SAME_FIGURE):
                continue
            cause = f"test {number} now gives {show(now, figure.field, sheet.units)}"
        text = f"The {figure.name} that was taken from test {number} is out of date: {cause}. Enter it again."
        yield Finding(f"{figure.name}_outdated", "warning", text)


def with_what_others_measured(sheets: Sequence[FieldSheet]) -> list[FieldSheet | None]:
    """Moisture runs lend to the traverses among the sheets, and those to the rest. A lender becomes None."""
    kept: list[FieldSheet | None] = list(sheets)
    for figure in (MOISTURE, FLOW):
        kept = list(_lent(figure, kept))
    return kept


def _lent(figure: Figure, sheets: Sequence[FieldSheet | None]) -> Iterator[FieldSheet | None]:
    given = [sheet for sheet in sheets if sheet]
    takers = [sheet for sheet in given if method_named(sheet.method).uses(figure.field)]
    lenders = [sheet for sheet in given if takers and measures(figure, sheet)]
    if len({sheet.method for sheet in lenders}) != 1 or method_named(lenders[0].method).isokinetic:
        yield from sheets  # an isokinetic test has a verdict of its own, which must not drop out unseen
        return
    where = f"the {figure.name} sheets"
    for sheet in sheets:
        if sheet is None or sheet in lenders:
            yield None
        elif sheet not in takers:
            yield sheet
        elif getattr(sheet, figure.field) is None or (figure is FLOW and sheet.flow_assumed):
            yield apply_lab(sheet, entry_for(sheet, figure, lenders, where))
        else:
            raise InputError(f"run {sheet.run} gives its own {figure.name}: leave out that, or {where}")


def _site_of(sheet: FieldSheet) -> FieldSheet:
    sizes = {key: getattr(sheet, key) for key in ("stack_diameter_in", "stack_width_in", "stack_depth_in")}
    return FieldSheet(method=sheet.method, units=sheet.units, plant=sheet.plant, source=sheet.source, **sizes)
