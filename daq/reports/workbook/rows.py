"""A run's raw rows, and the formulas that sum and average them."""

from collections.abc import Iterator, Mapping
from math import sqrt

from daq.methods.basics.units import UnitSystem, rankine
from daq.methods.catalog import method_named
from daq.methods.run.calculation import BY_AREA, area_weights, rows_by_point
from daq.methods.run.sheet import FieldSheet, Row
from daq.reports.measure import measure
from daq.reports.workbook.tab import Tab, cell, fixed, number_format, to_us

HEAD_ROW = 3
_RAW = {
    "minutes": "Time",
    "meter_start_ft3": "Meter start",
    "meter_end_ft3": "Meter end",
    "dp_inh2o": "ΔP",
    "dh_inh2o": "ΔH",
    "stack_temp_f": "Stack",
    "meter_temp_f": "Meter",
    "vacuum_inhg": "Vacuum",
    "impinger_temp_f": "Impinger",
    "probe_temp_f": "Probe",
    "filter_temp_f": "Filter",
    "cpm_filter_temp_f": "CPM filter",
    "setpoint_cfm": "Set rate",
    "printed_qm_cfm": "Printed Qm",
}
# Worked out for each row, in US units: (heading, the columns that it needs, its formula)
_DERIVED = {
    "meter_volume_ft3": ("Volume\nft³", ("meter_end_ft3", "meter_start_ft3"), "{0}-{1}"),
    "root_dp": ("√ΔP\n√inH₂O", ("dp_inh2o",), "SQRT(MAX({0},0))"),
    "root_dh": ("√ΔH\n√inH₂O", ("dh_inh2o",), "SQRT(MAX({0},0))"),
    "root_dp_over_temp": ("√(ΔP/Ts)\n", ("dp_inh2o", "stack_temp_f"), "SQRT(MAX({0},0)/({1}+460))"),
}
_SUMMED = ("minutes", "meter_volume_ft3")
SATURATED_AT = {"impinger_saturation_inhg": "impinger_temp_f", "stack_saturation_inhg": "stack_temp_f"}


class Rows:
    """Columns: the point's number, port, point, what was read, and what is worked out."""

    def __init__(self, tab: Tab, sheet: FieldSheet, units: UnitSystem) -> None:
        self.tab, self._sheet, self._units = tab, sheet, units
        self._raw = [key for key in _RAW if any(getattr(row, key) is not None for row in sheet.rows)]
        self._titles = _RAW
        if not method_named(sheet.method).metered:
            self._raw = [key for key in self._raw if not key.endswith("_ft3")]
            self._titles = _RAW if sheet.recorded else _RAW | {"minutes": "Weight, as"}
        self._derived = [key for key, (_, needs, _) in _DERIVED.items() if set(needs) <= set(self._raw)]
        self._columns = {key: column for column, key in enumerate((*self._raw, *self._derived), start=3)}
        self.point_numbers = {place: number for number, place in enumerate(rows_by_point(sheet), start=1)}
        self._weights = area_weights(sheet)
        self._weight_column = 3 + len(self._columns)
        self.end_row = HEAD_ROW + len(sheet.rows)

    def write(self) -> None:
        heads = [f"{self._titles[key]}\n{measure(key, self._units).unit}" for key in self._raw]
        heads = ["Point no.", "Port", "Point", *heads, *(_DERIVED[key][0] for key in self._derived)]
        heads += ["Share of\nits point"] if self._weights else []
        self.tab.heads(HEAD_ROW, heads, figures=(0, *range(3, len(heads))))
        for line, row in enumerate(self._sheet.rows, start=HEAD_ROW + 1):
            self._write_row(line, row)
        for line, weight in enumerate(self._weights or (), start=HEAD_ROW + 1):
            minutes = cell(line, self._columns["minutes"])
            share = f"{minutes}/{self.formula('minutes', point=cell(line, 0))}"
            self.tab.formula(line, self._weight_column, share, weight, "0.000")

    def is_by_area(self, key: str) -> bool:
        return bool(self._weights) and key in BY_AREA

    def has(self, key: str) -> bool:
        return key in self._columns

    def formula(self, key: str, *, point: str | None = None) -> str:
        """A column's sum or weighted mean, in US units: over the run, or over one point's rows."""
        values, minutes = (self._range(self._columns[name], bool(point)) for name in (key, "minutes"))
        if self.is_by_area(key) and not point:
            minutes = self._range(self._weight_column, local=False)
        chosen = f"({self._range(0, local=True)}={point})*" if point else ""
        if key in _SUMMED:
            return f"SUMPRODUCT({chosen}1,{values})" if point else f"SUM({values})"
        mean = f"SUMPRODUCT({chosen}{minutes},{values})/SUMPRODUCT({chosen}{minutes}*ISNUMBER({values}))"
        return to_us(mean, measure(key, self._units))

    def _range(self, column: int, local: bool) -> str:
        span = f"{fixed(HEAD_ROW + 1, column)}:{fixed(self.end_row, column)}"
        return span if local else self.tab.outside(span)

    def _write_row(self, line: int, row: Row) -> None:
        self.tab.given(line, 0, self.point_numbers[row.port, row.point])
        self.tab.text(line, 1, row.port)
        self.tab.text(line, 2, row.point)
        for key in self._raw:
            value, shown = getattr(row, key), measure(key, self._units)
            typed = None if value is None else shown.convert(value)
            self.tab.given(line, self._columns[key], typed, number_format(shown, typed))
        values = dict(_derived_values(row))
        for key in self._derived:
            _, needs, template = _DERIVED[key]
            cells = {name: cell(line, self._columns[name]) for name in needs}
            filled = template.format(*(to_us(at, measure(name, self._units)) for name, at in cells.items()))
            formula = f'IF(COUNT({",".join(cells.values())})={len(cells)},{filled}," ")'
            self.tab.formula(line, self._columns[key], formula, values.get(key, " "), "0.00000")


def _derived_values(row: Row) -> Iterator[tuple[str, float]]:
    yield "meter_volume_ft3", row.volume_ft3
    if row.dh_inh2o is not None:
        yield "root_dh", sqrt(max(row.dh_inh2o, 0))
    if row.dp_inh2o is not None:
        yield "root_dp", sqrt(max(row.dp_inh2o, 0))
        if row.stack_temp_f is not None:
            yield "root_dp_over_temp", sqrt(max(row.dp_inh2o, 0) / rankine(row.stack_temp_f))


def saturation_formula(key: str, cells: Mapping[str, str]) -> str:
    """Hyland and Wexler, as in `daq.methods.basics.equations.saturation_pressure_inhg`."""
    t = f"(MIN({cells[SATURATED_AT[key]]},392)+459.67)"
    polynomial = f"-11.29465-0.027022355*{t}+1.289036E-5*{t}^2-2.4780681E-9*{t}^3"
    return f"2.03602*{t}^6.5459673*EXP({polynomial}-10440.397/{t})"
