"""Velocity and isokinetic ratio at each point: the run's own equations, over that point's rows."""

from collections.abc import Mapping
from dataclasses import replace

from daq.methods.basics.formula import Equation, solve
from daq.methods.basics.quantities import QUANTITIES
from daq.methods.run.calculation import given_values, rows_by_point
from daq.reports.measure import ABSENT, Measure, subscripted
from daq.reports.subject import Run
from daq.reports.workbook.chain import Chain, filled
from daq.reports.workbook.rows import Rows
from daq.reports.workbook.tab import cell, number_format

_WANTED = ("velocity_fps", "isokinetic_pct")
_OF_THE_WHOLE_RUN = "moisture_fraction"
_DIGITS = Measure("", ".5g")


def write_points(rows: Rows, run: Run, chain: Chain, run_cells: Mapping[str, str]) -> None:
    """`run_cells` are references to the run's tab, as written from outside it."""
    equations, means = _needs(chain, rows)
    if not run.results.points or not equations:
        return
    keys, head = [*means, *(equation.key for equation in equations)], rows.end_row + 3
    tab, columns = rows.tab, {key: column for column, key in enumerate(keys, start=3)}
    tab.text(head - 1, 0, "By point, with the whole run's moisture and no leak correction", "note")
    titles = [subscripted(f"{QUANTITIES[key].symbol}\n{QUANTITIES[key].unit}") for key in keys]
    tab.heads(head, ["Point no.", "Port", "Point", *titles], figures=(0, *columns.values()))
    whole = {key: value for key, value in run.results.values.items() if key not in columns}
    for line, (place, own) in enumerate(rows_by_point(run.sheet).items(), start=head + 1):
        given = given_values(replace(run.sheet, rows=tuple(own))) | {"leak_volume_ft3": 0.0}
        values, _ = solve(equations, whole | given)
        cells = {**run_cells, "leak_volume_ft3": "0"} | {key: cell(line, at) for key, at in columns.items()}
        formulas = {key: rows.formula(key, point=cell(line, 0)) for key in means}
        formulas |= {each.key: filled(each, cells) for each in equations}
        tab.given(line, 0, rows.point_numbers[place])
        tab.text(line, 1, place[0])
        tab.text(line, 2, place[1])
        for key, formula in formulas.items():
            fallback = "0" if key == "dh_inh2o" else f'"{ABSENT}"'
            value, style = values.get(key), "chief" if key in _WANTED else "figure"
            cached, digits = ABSENT if value is None else value, number_format(_DIGITS, value)
            tab.formula(line, columns[key], f"IFERROR({formula},{fallback})", cached, digits, style)


def _needs(chain: Chain, rows: Rows) -> tuple[list[Equation], list[str]]:
    """The equations whose answer differs from point to point, and the means that feed them."""
    used = [way for ways in chain.ways.values() for way in ways if way in chain.used]
    varying: set[str] = set()
    for equation in used:
        if equation.key != _OF_THE_WHOLE_RUN and any(rows.has(k) or k in varying for k in equation.inputs):
            varying.add(equation.key)
    needed = set(_WANTED) & varying
    for equation in reversed(used):
        if equation.key in needed & varying:
            needed.update(equation.inputs)
    equations = [equation for equation in used if equation.key in needed & varying]
    return equations, [key for key in QUANTITIES if key in needed and rows.has(key)]
