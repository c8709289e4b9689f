"""A laboratory's table of results, in CSV or xlsx: a row for each run, fraction and analyte."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from daq.methods.basics.errors import InputError
from daq.methods.catalog import method_named
from daq.methods.catalog.analyte import WHOLE_CATCH, squashed
from daq.methods.lab.analysis import folded
from daq.methods.lab.catch import PlainCatch
from daq.methods.lab.entries import LabData, apply_lab
from daq.methods.lab.fraction import Fraction, analyte_of, in_the_methods_words
from daq.methods.results import reduce
from daq.methods.run.catches import catches_of
from daq.methods.run.sheet import FieldSheet, Finding
from daq.record.lab_rows import LabRow, lab_rows
from daq.record.sheets.cells import Cell, SheetError
from daq.record.sheets.reader import Reading
from daq.record.text import read_bytes
from daq.record.toml_files import validate

_FIELD_BLANK = re.compile(r"(field|train|recovery|reagent|acetone)*blank")
# The laboratory's own checks, and Method 202's proof blank, which is never subtracted.
_QUALITY_CONTROL = re.compile(
    r"(method|lab|laboratory|proof|calibration)blank|(?<!un)spike|duplicate|^(lcs|ms|mb)d?$"
)


@dataclass
class LabTable:
    """What a table adds to each run of one test."""

    entries: dict[int, LabData] = field(default_factory=dict)  # by the run's place in the test
    passed_over: list[str] = field(default_factory=list)


def read_lab_table(data: bytes, source: str, sheets: Sequence[FieldSheet], only_run: str = "") -> LabTable:
    """Rows that name no run are for `only_run`. A blank's rows go to every run that the table has."""
    table = LabTable()
    rows = lab_rows(data, source, table.passed_over)
    try:
        for index, own in _by_run(rows, sheets, only_run, table.passed_over).items():
            table.entries[index] = _entry(own, sheets[index], table.passed_over)
        _refuse_gaps(table.entries, sheets)
        if not table.entries:
            raise SheetError("no row gives a result" + f" for run {only_run}" * bool(only_run))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    table.passed_over = list(dict.fromkeys(table.passed_over))
    return table


def with_lab_file(reading: Reading, path: Path) -> Reading:
    """For the typed sheets of one test, which must not have those catches already."""
    if len(reading.tests) != 1:
        raise InputError(f"{path}: a laboratory's table is for one test, and this filing has several")
    runs = list(reading.runs)
    table = read_lab_table(read_bytes(path), str(path), [run.sheet for run in runs])
    for index, entry in table.entries.items():
        sheet = runs[index].sheet
        given = {name for name, catch in catches_of(sheet).items() if catch.is_given}
        if twice := sorted(given & entry.catch_of(sheet).by_analyte.keys()):
            raise InputError(f"{path}: {runs[index].source} has a catch of {twice[0]} already")
        sheet = apply_lab(sheet, entry)
        notes = (
            Finding("lab_rows_passed_over", "note", f"In {path.name}, passed over {each}.")
            for each in table.passed_over
        )
        runs[index] = replace(runs[index], sheet=replace(sheet, flags=(*sheet.flags, *notes)))
    return replace(reading, tests=[runs])


def _by_run(
    rows: Sequence[LabRow], sheets: Sequence[FieldSheet], only_run: str, passed_over: list[str]
) -> dict[int, list[LabRow]]:
    places = _places(sheets, {_bare(row.run.text) for row in rows})
    only = places.get(_bare(only_run)) if only_run else None
    if only_run and only is None:
        raise InputError(f"the test has no run {only_run[:40]!r}")
    runs: dict[int, list[LabRow]] = {}
    blanks = []
    for row in rows:
        name = squashed(row.run.text)
        if _QUALITY_CONTROL.search(squashed(row.fraction.text)):
            passed_over.append(f"{row.fraction.quoted}, which is no part of a sample")
        elif (index := places.get(_bare(row.run.text)) if name else only) is not None:
            runs.setdefault(index, []).append(row)
        elif _QUALITY_CONTROL.search(name):
            passed_over.append(f"{row.run.quoted}, which is not a run or a field blank")
        elif _FIELD_BLANK.fullmatch(name) or (not name and "blank" in squashed(row.fraction.text)):
            blanks.append(replace(row, is_blank=True))
        else:
            names = ", ".join(sheet.run for sheet in sheets if sheet.rows)
            cause = f"{row.run.quoted} is not a run of this test" if name else "the row names no run"
            raise row.run.error(f"{cause}; write one of {names}, or blank")
    wanted = [only] if only is not None else list(runs) or [i for i, sheet in enumerate(sheets) if sheet.rows]
    return {index: own for index in sorted(wanted) if (own := [*runs.get(index, ()), *blanks])}


def _places(sheets: Sequence[FieldSheet], in_table: set[str]) -> dict[str, int]:
    """Each name that can mean only one run.

    A laboratory may count runs A, B and C as 1, 2 and 3, which is safe only if none is left out. A void
    run's sample may never have been sent, so then the table must count as far as the last run.
    """
    names = [_bare(sheet.run or str(number)) for number, sheet in enumerate(sheets, 1)]
    places = {name: index for index, name in enumerate(names) if names.count(name) == 1}
    is_unbroken = names == list(ascii_lowercase[: len(names)]) and all(s.status == "complete" for s in sheets)
    if is_unbroken and (str(len(names)) in in_table or all(reduce(sheet).valid for sheet in sheets)):
        places |= {str(index + 1): index for index in range(len(names))}
    return places


def _refuse_gaps(entries: dict[int, LabData], sheets: Sequence[FieldSheet]) -> None:
    """Where the method names no fractions, only the other runs can show that one was left out."""
    fractions = {
        index: {
            (name, folded(line.fraction))
            for name, catch in entry.catch_of(sheets[index]).by_analyte.items()
            if isinstance(catch, PlainCatch)
            for line in catch.fractions
        }
        for index, entry in entries.items()
    }
    for index, own in fractions.items() if len(fractions) > 2 else ():
        usual = set.intersection(*(theirs for other, theirs in fractions.items() if other != index))
        if own and own < usual and not any(catch.is_given for catch in catches_of(sheets[index]).values()):
            analyte, fraction = min(usual - own)
            cause = (
                f"run {sheets[index].run} lacks the {fraction} fraction of {analyte}, which the others have"
            )
            raise InputError(f"{cause}; add its row, or give that run's catch as one total")


def _bare(run: str) -> str:
    return re.sub(r"^(test)?(run(no)?|r(?=\d))(?=.)", "", squashed(run))


def _entry(rows: Sequence[LabRow], sheet: FieldSheet, passed_over: list[str]) -> LabData:
    lines: dict[str, tuple[LabRow, Fraction]] = {}
    for row in rows:
        if line := _line(row, sheet, passed_over):
            if (name := line.name.casefold()) in lines:
                earlier = lines[name][0].value.name
                raise row.value.error(f"run {sheet.run} has {line.name} already, in cell {earlier}")
            lines[name] = (row, line)
    kept = [line.model_dump() for line in _without_totals(list(lines.values()), passed_over)]
    entry = validate({"catch": kept}, LabData, f"run {sheet.run}")
    try:
        apply_lab(sheet, entry)
    except InputError as error:
        raise InputError(f"run {sheet.run}: {error}") from None
    return entry


def _line(row: LabRow, sheet: FieldSheet, passed_over: list[str]) -> Fraction | None:
    method, expected = method_named(sheet.method), list(catches_of(sheet))
    if (named := method.find_analyte(row.analyte.text)) and named.sum_of:
        passed_over.append(f"cell {row.value.name}, since {named.name} is worked out from its parts")
        return None
    own = method.analyte_named(method.analyte)
    analyte = row.analyte.text or (own.name if expected == [own.name] and own.expected else None)
    keys: dict[str, Any] = {"analyte": analyte, "fraction": row.fraction.text or WHOLE_CATCH, **row.keys}
    keys |= {"blank": True} if row.is_blank else {}
    try:
        line = in_the_methods_words(validate(keys, Fraction, "its result"), method, expected)
        if line.found_ug == 0 and not line.blank and not analyte_of(line, method).weighed:
            raise InputError("a result of 0 says nothing of the detection limit; write a non-detect as <0.5")
        return line
    except InputError as error:
        raise _blamed(row, str(error)).error(str(error).removeprefix("its result: ")) from None


def _blamed(row: LabRow, cause: str) -> Cell:
    if "fraction" in cause and row.fraction.text:
        return row.fraction
    return row.analyte if "measure" in cause or "analyte" in cause else row.value


def _without_totals(lines: list[tuple[LabRow, Fraction]], passed_over: list[str]) -> Iterator[Fraction]:
    """A total beside its own fractions would count them twice."""
    in_parts = {(line.analyte, line.blank) for _, line in lines if not line.is_whole}
    for row, line in lines:
        if line.is_whole and (line.analyte, line.blank) in in_parts:
            passed_over.append(f"cell {row.value.name}, a total whose fractions are given")
        else:
            yield line
