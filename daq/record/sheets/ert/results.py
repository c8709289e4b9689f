"""What an ERT filing holds beside a run's field data: its catches, its limits and the process rate."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from daq.methods.basics.limits import LIMIT_UNITS, read_unit
from daq.methods.catalog.analyte import WHOLE_CATCH, Analyte
from daq.methods.catalog.method import Method
from daq.methods.run.sheet import Finding, Severity
from daq.record.sheets.analyte_items import PENDING
from daq.record.sheets.cells import Cell
from daq.record.sheets.ert.filing import Record
from daq.record.sheets.measures import CATCH, PRODUCTION
from daq.record.sheets.named_masses import is_plain
from daq.record.sheets.unread import span

Item = tuple[str, Cell]  # our label, and the field that gives its value

_NON_DETECT = re.compile(r"nd|bdl|dll|<|non-?detect", re.IGNORECASE)
_SPELLINGS = (
    (r"\s*/\s*", "/"),
    ("grains?", "gr"),
    ("lbs", "lb"),
    (r"/tons?\b( of .*)?", "/ton"),
    ("million btu", "mmbtu"),
    ("trillion btu", "tbtu"),
)
_REFERENCES = {"o2": "O2 reference (%)", "co2": "CO2 reference (%)"}


class Laboratory:
    """A run's rows of tblRunLab. A catch that the sheet cannot hold is named in `findings`."""

    def __init__(self, records: list[Record], method: Method, findings: list[Finding]) -> None:
        self._method, self._findings = method, findings
        self._has_reference = False
        self._masses: dict[str, tuple[str, Cell]] = {}  # by analyte, with the unit
        self._detected: dict[str, Cell] = {}  # the part of a sum that holds a non-detect
        rows: dict[str, list[tuple[str, Record]]] = {}  # by analyte, with the fraction
        for record in records if method.uses("catch_ug") else ():
            analyte, fraction = _analyte_of(record.text("Compound"), method)
            if not CATCH.unit(record.text("Units")):
                self._leave(record, "its unit is not a mass")
            elif analyte and analyte.sum_of:
                self._leave(record, f"it is worked out afresh from {' and '.join(analyte.sum_of)}", "note")
            elif analyte:
                rows.setdefault(analyte.name, []).append((fraction, record))
            elif len(records) == 1:
                rows[method.analyte] = [(WHOLE_CATCH, record)]
                text = f"The filing's catch is {record.text('Compound').lower()}, where {method.name} is for"
                findings.append(Finding("other_analyte", "warning", f"{text} {method.subject}."))
            else:
                self._leave(record, f"{method.name} does not measure it")
        for name, own in rows.items():
            self._take(name, own)

    def _take(self, name: str, rows: list[tuple[str, Record]]) -> None:
        whole = [record for fraction, record in rows if fraction == WHOLE_CATCH]
        parts = [record for fraction, record in rows if fraction != WHOLE_CATCH]
        if exact := [record for record in whole if record.text("Compound").lower() == name]:
            for record in (record for record in whole if record.text("Compound").lower().startswith("total")):
                self._leave(record, f"line {exact[0].line} gives the {name}")
                whole = [other for other in whole if other is not record]
        if len({(record.text("Units"), _mass(record).text) for record in whole}) == 1:
            self._masses[name] = whole[0].text("Units"), self._entered(whole[0])
            for record in parts:
                self._leave(record, f"line {whole[0].line} gives the whole catch")
        elif not whole and _are_all(self._method.analyte_named(name), rows):
            self._masses[name] = "ug", _sum(parts)
            if 0 < len(detected := [one for one in parts if _mass(one).text[:1] != "<"]) < len(parts):
                self._detected[name] = _sum(detected)
        else:
            for _, record in rows:
                self._leave(record, "the run has it more than once" if whole else "it is not the whole catch")

    def _entered(self, record: Record) -> Cell:
        """The tool writes 0 for a mass that was not entered. One such catch need not cost the whole run."""
        mass = _mass(record)
        if re.match("[<≤ ]*[0.]*[1-9]", mass.text) or re.search(r"\(.*[1-9]", mass.text):
            return mass
        self._leave(record, "it is no mass above zero, so it is taken as not entered")
        return replace(mass, content=PENDING)

    def _leave(self, record: Record, reason: str, severity: Severity = "warning") -> None:
        catch = " ".join(map(record.text, ("Compound", "Mass", "Units")))
        text = f"{catch} (line {record.line}) was not used: {reason}."
        self._findings.append(Finding("unread_cells", severity, text))

    def _label(self, item: str, analyte: str, unit: str) -> str:
        return (
            f"{item} ({unit})"
            if is_plain(analyte, self._method, len(self._masses))
            else f"{item}: {analyte} ({unit})"
        )

    def catches(self) -> Iterator[Item]:
        for name, (unit, mass) in self._masses.items():
            yield self._label("Catch", name, unit), mass
        for name, mass in self._detected.items():
            yield self._label("Detected part of catch", name, "ug"), mass

    def limits(self, planned: list[Record], rules: list[Record]) -> Iterator[Item]:
        """A rule of the filing names no location, so the test's own limit comes before it."""
        own = self._by_analyte(planned, "TargetPoll", "LbHrLimit")
        references: set[tuple[tuple[str, float], ...]] = set()
        for name, stated in (self._by_analyte(rules, "Compound", "Limit") | own).items():
            text = _limit_unit(stated[0][0])
            unit, reference = read_unit(text)
            is_usable = unit in LIMIT_UNITS and self._method.gives(LIMIT_UNITS[unit][0], name)
            if (
                is_usable
                and len({(one, cell.text) for one, cell in stated}) == 1
                and len((references | {reference}) - {()}) < 2
            ):
                references.add(reference)
                self._has_reference |= bool(reference)
                yield self._label("Limit", name, text), stated[0][1]
            else:
                listed = " and ".join(f"{cell.text} {unit}" for unit, cell in stated[:4])
                text = f"The filing's limit for {name}, {listed}, was not applied."
                self._findings.append(Finding("limit_not_applied", "warning", text))

    def _by_analyte(
        self, records: list[Record], compound: str, limit: str
    ) -> dict[str, list[tuple[str, Cell]]]:
        """The limits, with their units. A rule counts only for what this run caught: it may be another's."""
        found: dict[str, list[tuple[str, Cell]]] = {}
        for record in records:
            analyte = self._method.find_analyte(record.text(compound))
            if not analyte or not record.number(limit):
                continue
            is_planned = limit != "Limit" and not analyte.sum_of
            if is_planned or self._masses.keys() >= set(analyte.sum_of or [analyte.name]):
                unit = record.text("Unit") if limit == "Limit" else "lb/hr"
                found.setdefault(analyte.name, []).append((unit, record.cell(limit)))
        return found

    def reference(self, asked: list[Record]) -> Iterator[Item]:
        """From tblEmisConcs, if it has one and no limit has said otherwise. Call it after `limits`."""
        stated = {
            (_REFERENCES[gas], record.number("CorrPerc")): record.cell("CorrPerc")
            for record in asked
            if (gas := record.text("CorrAnal").lower()) in _REFERENCES and record.number("CorrPerc")
        }
        if len(stated) == 1 and not self._has_reference:
            yield from ((label, cell) for (label, _), cell in stated.items())


def _analyte_of(compound: str, method: Method) -> tuple[Analyte | None, str]:
    """With the fraction, as in `Organic Condensable Particulate` or `Lead, front half`."""
    if analyte := method.find_analyte(re.sub(r"\(incl.*", "", compound)):
        return analyte, WHOLE_CATCH
    words = re.findall(r"\w+", compound.lower().replace("condensible", "condensable"))[:12]
    phrases = [*words, *map(" ".join, pairwise(words))]
    for analyte in (each for each in method.measured if set(each.name.split()) <= {*words, "particulate"}):
        fractions = {
            name for phrase in phrases if not phrase.isdigit() and (name := analyte.fraction_named(phrase))
        }
        if len(fractions) == 1 and WHOLE_CATCH not in fractions:
            return analyte, fractions.pop()
    return None, ""


def _are_all(analyte: Analyte, rows: list[tuple[str, Record]]) -> bool:
    covered = [name for fraction, _ in rows for name in analyte.covered_by(fraction)]
    needed = {name for part in analyte.parts for name in part.fractions}
    is_entered = all(record.text("Mass").strip("<0.") for _, record in rows)
    return is_entered and len(set(covered)) == len(covered) and needed <= set(covered)


def _mass(record: Record) -> Cell:
    mass = record.cell("Mass")
    is_flagged = any(_NON_DETECT.fullmatch(record.text(name)) for name in record.fields)
    return (
        replace(mass, content=f"<{mass.text}") if is_flagged and mass.text.lstrip(".")[:1].isdigit() else mass
    )


def _sum(records: list[Record]) -> Cell:
    """A non-detect counts at its limit, and makes the sum a "less than"."""
    masses, total_ug = [_mass(record) for record in records], 0.0
    for record, mass in zip(records, masses, strict=True):
        try:
            total_ug += (CATCH.unit(record.text("Units")) or CATCH.us).inward(float(mass.text.lstrip("< ")))
        except ValueError:
            raise mass.error(f"should be a number, not {mass.quoted}") from None
    bound = "<" * any(mass.text.startswith("<") for mass in masses)
    return Cell(0, 0, f"{bound}{total_ug:.6f}", place=span(masses))


def _limit_unit(text: str) -> str:
    text = text.lower()
    for written, plain in _SPELLINGS:
        text = re.sub(written, plain, text)
    return text


def production(parameters: list[Record], values: list[Record]) -> Iterator[Item]:
    """Only where the filing has one process rate by weight. Of two, either might be the permit's."""
    rates = [record for record in parameters if PRODUCTION.unit(record.text("UOM"))]
    for value in values if len(rates) == 1 else ():
        if value.text("ProcessParamID") == rates[0].text("ProcessParamID") and value.number("Value"):
            yield f"Production ({rates[0].text('UOM')})", value.cell("Value")
