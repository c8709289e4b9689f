"""One run worked through, with its numbers put into each equation."""

import re
from collections.abc import Iterator
from dataclasses import replace

from daq.methods.basics.formula import Equation
from daq.methods.basics.quantities import QUANTITIES
from daq.methods.run.calculation import area_weights, calculate
from daq.methods.run.worked import WorkedLine, worked_calculation
from daq.reports.forms import bound_sign
from daq.reports.measure import subscripted
from daq.reports.pdf import blocks as b
from daq.reports.pdf.blocks import Block
from daq.reports.pdf.notation import Tree, notation, number
from daq.reports.subject import Run, Subject

_LETTER_AND_SUBSCRIPT = re.compile(r"([A-Za-z])([A-Za-z]*(?:\([\w/,]+\))?)")
_MEAN_ROOT = re.compile(r"\(√(.+)\)avg")
_BOUNDS = {"<": "less than ", ">": "more than "}


def blocks(subject: Subject) -> Iterator[Block]:
    if not subject.sampled:
        return
    run = max(subject.sampled, key=lambda run: (run.results.valid, not run.results.provisional))
    catches = [own.catch for own in run.results.analytes.values()]
    catch = next((each for each in catches if each.ug is not None), catches[0])
    run = replace(run, results=run.results.of(catch.analyte))
    worked, (_, equations) = worked_calculation(run.sheet, catch), calculate(run.sheet, catch)
    if not equations:
        return
    given = [[symbol(line.key), subscripted(line.name), _answer(run, line)] for line in worked.given]
    heading = b.section(f"Worked calculation, run {run.name}" + f", {catch.analyte}" * (len(catches) > 1))
    yield b.together(heading, b.paragraph(_preface(subject, run)), {"kind": "givens", "items": given})
    for equation, line in zip(equations, worked.steps, strict=True):
        yield _step(run, equation, line)


def symbol(key: str) -> Tree:
    """`Vm(std)` is V with the rest as its subscript. Any other symbol is set as it is written."""
    written = QUANTITIES[key].symbol
    if match := _LETTER_AND_SUBSCRIPT.fullmatch(written):
        subscript = match[2][1:-1] if match[2].startswith("(") else match[2]
        return ["symbol", match[1], subscripted(subscript)]
    if match := _MEAN_ROOT.fullmatch(written):
        return ["mean", ["root", match[1].strip("()")]]
    return ["symbol", subscripted(written), ""]


def _preface(subject: Subject, run: Run) -> str:
    by_area = ", but in the flow each point counts equally" if area_weights(run.sheet) else ""
    text = f"Means are weighted by time{by_area}. Figures are shown to six digits and carried in full."
    if subject.units == "si":
        text += " The calculation starts from US units; the summary converts its results."
    if run.results.provisional:
        text += " The calculation stops where it waits for data."
    return text


def _answer(run: Run, line: WorkedLine) -> str:
    bound = _BOUNDS.get(bound_sign(run.results, line.key), "")
    return f"{bound}{line.answer.replace('-', '−')} {subscripted(line.unit)}".strip()


def _step(run: Run, equation: Equation, line: WorkedLine) -> Block:
    return {
        "kind": "equation",
        "title": subscripted(line.name),
        "citation": line.citation,
        "symbol": symbol(line.key),
        "symbols": notation(equation.formula, symbol),
        "numbers": notation(equation.formula, lambda key: number(run.results.values[key])),
        "answer": _answer(run, line),
    }
