"""A run's tab: its inputs, the means of its rows, and its method's equations as formulas."""

from collections.abc import Iterable, Mapping

from daq.methods.basics.quantities import QUANTITIES, Quantity
from daq.methods.catalog.method import LEAK_LIMIT_CFM
from daq.methods.run.leakage import leak_limit_cfm, parts
from daq.methods.run.sheet import of_analyte
from daq.methods.run.worked import worked_calculation
from daq.reports.forms import bound_sign
from daq.reports.measure import ABSENT, Measure, measure, subscripted
from daq.reports.subject import Run, Subject
from daq.reports.workbook.chain import HEADER_KEYS, Chain, chain_of
from daq.reports.workbook.points import write_points
from daq.reports.workbook.rows import SATURATED_AT, Rows, saturation_formula
from daq.reports.workbook.tab import Book, fixed, number_format, to_shown, to_us

NAME, SYMBOL, VALUE, UNIT, SI_VALUE, SI_UNIT = range(6)
_LEAK = "leak_volume_ft3"
_OF_THE_ANALYTE = ("catch_ug", "analyte_molecular_weight")
_DIGITS = Measure("", ".6g")


class RunTab:
    """Equations are in US units. An SI report takes inputs and shows results in a column beside them."""

    def __init__(self, book: Book, name: str, subject: Subject, run: Run) -> None:
        self._run, self._method, self._units = run, subject.method, subject.units
        self._si = subject.units == "si"
        self._basis = 6 if self._si else 4
        widths = (46, 17, 14, 16, *(14, 11) * self._si, 44, 80)
        self._tab = book.tab(name, f"Run {run.name} by {self._method.name}: {run.verdict}", widths)
        self._rows = Rows(
            book.tab(f"{name} rows", f"Rows of run {run.name}", [12] * 24), run.sheet, self._units
        )
        self._chains = {name: chain_of(run.sheet, own.catch) for name, own in run.results.analytes.items()}
        self._chain = next(iter(self._chains.values()))
        self._results = run.results  # of the analyte whose lines are being written
        self._cells: dict[str, str] = {}
        self._line = 2

    def write(self, shown_keys: Iterable[str]) -> dict[str, str]:
        """Returns where other tabs find each quantity. `shown_keys` stay even if no equation needs them."""
        chain = self._chain
        inputs = {key for each in self._chains.values() for key in each.inputs}
        awaited = {key for each in self._chains.values() for key in each.awaited}
        wanted = {key for key in inputs | set(shown_keys) if not self._stands_apart(key)}
        wanted |= {SATURATED_AT[key] for key in wanted & SATURATED_AT.keys()}
        given = [key for key in QUANTITIES if key in wanted and (key in chain.given or key in awaited)]
        self._rows.write()
        self._heading("Inputs")
        typed = [key for key in given if key in HEADER_KEYS or key in _OF_THE_ANALYTE]
        for key in typed:
            self._cells[key] = self._input(QUANTITIES[key], key, chain.given.get(key))
        self._heading("From the rows")
        for key in (key for key in given if key not in typed):
            self._from_the_rows(key)
        self._heading("Results")
        self._equations(next(iter(self._chains)), self._cells, apart=False)
        cells = {key: self._tab.outside(at) for key, at in self._cells.items()}
        write_points(self._rows, self._run, chain, cells)
        own: dict[str, dict[str, str]] = {}
        for name, analyte_chain in self._chains.items():
            own[name] = self._analyte(name, analyte_chain, own) if len(self._chains) > 1 else self._cells
            cells |= {of_analyte(key, name): self._tab.outside(at) for key, at in own[name].items()}
        return cells

    def _stands_apart(self, key: str) -> bool:
        """With several analytes, each has a section for what rests on its catch."""
        return len(self._chains) > 1 and not self._method.rests_on(key).isdisjoint(_OF_THE_ANALYTE)

    def _analyte(self, name: str, chain: Chain, earlier: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
        self._results, cells = self._run.results.of(name), dict(self._cells)
        self._heading(name.capitalize())
        for key in (key for key in _OF_THE_ANALYTE if key in chain.given or key in chain.awaited):
            if terms := [earlier[term][key] for term in self._method.analyte_named(name).sum_of]:
                formula = f'IF(COUNT({",".join(terms)})={len(terms)},{"+".join(terms)},"{ABSENT}")'
                cells[key] = self._computed(
                    self._next_line(QUANTITIES[key], "Sum"), key, formula, chain.given.get(key)
                )
            else:
                cells[key] = self._input(QUANTITIES[key], key, chain.given.get(key))
        self._equations(name, cells, apart=True)
        return cells

    def _heading(self, title: str) -> None:
        titles = [title, "Symbol", "Value", "Unit", *("In SI", "Unit") * self._si, "Basis", "Equation"]
        self._tab.heads(self._line + 1, titles, figures=(VALUE, SI_VALUE) if self._si else (VALUE,))
        self._line += 2

    def _next_line(self, quantity: Quantity, basis: str = "", equation: str = "") -> int:
        line, self._line = self._line, self._line + 1
        texts = [quantity.name, quantity.symbol, "", quantity.unit, *("", "") * self._si, basis, equation]
        for column, text in enumerate(texts):
            self._tab.text(line, column, subscripted(text))
        return line

    def _input(self, quantity: Quantity, key: str, value: float | None) -> str:
        bounded = key == "catch_ug" and self._results.less_than
        remark = "Not given yet" if value is None else "Less than: a detection limit" if bounded else ""
        line, shown = self._next_line(quantity, remark), measure(key, self._units)
        if not shown.converts:
            self._tab.given(line, VALUE, value)
            return fixed(line, VALUE)
        typed = fixed(line, SI_VALUE)
        self._tab.given(line, SI_VALUE, None if value is None else shown.convert(value))
        self._tab.text(line, SI_UNIT, shown.unit)
        formula = f'IF(ISNUMBER({typed}),{to_us(typed, shown)},"{ABSENT}")'
        self._tab.formula(line, VALUE, formula, _cached(value), number_format(_DIGITS, value))
        return fixed(line, VALUE)

    def _computed(self, line: int, key: str, formula: str, value: float | None) -> str:
        sign = bound_sign(self._results, key)
        style = "chief" if key in self._method.reported else "figure"
        digits = number_format(_DIGITS, value, sign=sign)
        self._tab.formula(line, VALUE, formula, _cached(value), digits, style)
        at, shown = fixed(line, VALUE), measure(key, self._units)
        if shown.converts:
            value = None if value is None else shown.convert(value)
            formula = f'IF(ISNUMBER({at}),{to_shown(at, shown)},"{ABSENT}")'
            digits = number_format(_DIGITS, value, sign=sign)
            self._tab.formula(line, SI_VALUE, formula, _cached(value), digits, style)
            self._tab.text(line, SI_UNIT, shown.unit)
        return at

    def _from_the_rows(self, key: str) -> None:
        if key == _LEAK:
            formula, basis = self._leakage(), "Method 5"
        elif key in SATURATED_AT:
            formula, basis = saturation_formula(key, self._cells), "Hyland and Wexler"
        elif self._rows.has(key):
            formula = self._rows.formula(key)
            mean = "Mean of the points" if self._rows.is_by_area(key) else "Mean, weighted by time"
            basis = "Sum" if formula.startswith("SUM(") else mean
        else:
            formula, basis = "0", "Not recorded"
        line = self._next_line(QUANTITIES[key], basis)
        self._cells[key] = self._computed(line, key, formula, self._chain.given[key])

    def _leakage(self) -> str:
        """Σ (L - La) θ, with a line for each check and each change of a component."""
        sheet, minutes = self._run.sheet, self._cells["minutes"]
        allowed = f"{LEAK_LIMIT_CFM}"
        if share := self._method.leak_share_of_rate:
            allowed = f"MIN({allowed},{share}*{self._cells['meter_volume_ft3']}/{minutes})"
        line = self._next_line(Quantity("Leak rate allowed", "La", "cfm"), "Method 5")
        allowed = self._computed(line, "cfm", allowed, leak_limit_cfm(sheet))
        changes = sorted(change.minute for change in sheet.component_changes)
        terms, start = [], "0"
        for part, minute in zip(parts(sheet), (*changes, None), strict=True):
            end = minutes
            if minute is not None:
                changed = self._input(Quantity("Component changed at", "", "min"), "minutes", minute)
                end = f"MIN({changed},{minutes})"
            leak = self._input(Quantity(part.check.capitalize(), "L", "cfm"), "cfm", part.leak_cfm)
            terms.append(f"MAX(0,N({leak})-{allowed})*({end}-{start})".replace("-0)", ")"))
            start = end
        return "+".join(terms)

    def _equations(self, analyte: str, cells: dict[str, str], *, apart: bool) -> None:
        chain, catch = self._chains[analyte], self._run.results.analytes[analyte].catch
        worked = {step.key: step for step in worked_calculation(self._run.sheet, catch).steps}
        for key, ways in chain.ways.items():
            if self._stands_apart(key) == apart:
                step = worked.get(key)
                line = self._next_line(
                    QUANTITIES[key], (step or ways[0]).citation, step.formula if step else ""
                )
                cells[key] = self._computed(line, key, chain.formula(key, cells), self._results[key])


def _cached(value: float | None) -> float | str:
    return ABSENT if value is None else value
