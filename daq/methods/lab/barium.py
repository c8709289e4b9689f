"""The barium-thorin titration of Methods 6 and 8, which gives a catch of sulfur dioxide or sulfuric acid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.methods.basics.errors import InputError
from daq.methods.basics.table import Name, Number, Table, as_list
from daq.methods.catalog.analyte import BariumThorin
from daq.methods.catalog.method import Method
from daq.methods.lab.titration import Millilitres, Normality, Replicates, agreeing, is_usual_normality
from daq.methods.run.sheet import Finding, NetCatch, of_analyte

_AGREE_ML, _AGREE_SHARE = 0.2, 0.01  # whichever is larger (Method 6 10.5 and 11.2.3)
_DOUBTS = ("replicates", "suspect_blank", "suspect_normality")
_ONE_DROP_ML = 0.05  # in the usual volumes, this is about each method's detection limit (13.1)

Readings = Annotated[
    tuple[Annotated[Number, Field(ge=0, le=1000)], ...], BeforeValidator(as_list), Field(max_length=20)
]


def _agreeing(readings_ml: Sequence[float]) -> list[float]:
    return agreeing(readings_ml, max(_AGREE_ML, _AGREE_SHARE * fmean(readings_ml)))


def _mean_ml(readings_ml: Sequence[float]) -> float:
    return fmean(_agreeing(readings_ml) or readings_ml) if readings_ml else 0.0


class BariumTitration(Table):
    """One container's. The normality is given outright, or by the titrations of the acid standard."""

    analyte: Name | None = None  # the method's first, unless it is named
    titrant_ml: Annotated[Readings, Field(min_length=1)]
    blank_titrant_ml: Readings = ()
    aliquot_ml: Millilitres | None = None  # these two are the method's own unless they are given
    solution_ml: Annotated[Number, Field(gt=0, le=1e5)] | None = None
    normality: Normality | None = None
    standard_titrant_ml: Replicates = ()
    standard_ml: Millilitres = 25.0
    standard_normality: Normality = 0.01

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.standard_titrant_ml) != (self.normality is None):
            raise ValueError("give either normality or standard_titrant_ml")
        if self.barium_normality > 1:
            raise ValueError("the standardization gives a normality above 1, where 0.01 is expected")
        return self

    @property
    def barium_normality(self) -> float:
        return self.normality or self.standard_normality * self.standard_ml / _mean_ml(
            self.standard_titrant_ml
        )


@dataclass(frozen=True)
class BariumAnalysis:
    analyte: str
    rules: BariumThorin
    titration: BariumTitration
    scope: str  # the analyte, where a doubt of it would spare another
    is_averaged: bool = False  # as on a field sheet, which gives only the mean of the replicates

    @classmethod
    def of(cls, titration: BariumTitration, method: Method, *, is_averaged: bool = False) -> Self:
        analyte = method.analyte_named(titration.analyte or method.analyte)
        if analyte.barium is None:
            raise InputError(f"{method.name} does not titrate {analyte.name} with barium")
        scope = analyte.name if len(method.measured) > 1 else ""
        analysis = cls(analyte.name, analyte.barium, titration, scope, is_averaged)
        if analysis.aliquot_ml > analysis.solution_ml:
            raise InputError(f"the aliquot of {analyte.name} is more than its whole solution")
        return analysis

    @property
    def aliquot_ml(self) -> float:
        return self.titration.aliquot_ml or self.rules.aliquot_ml

    @property
    def solution_ml(self) -> float:
        return self.titration.solution_ml or self.rules.solution_ml

    @property
    def _net_ml(self) -> float:
        return round(_mean_ml(self.titration.titrant_ml) - _mean_ml(self.titration.blank_titrant_ml), 9)

    @property
    def catch(self) -> NetCatch:
        """K N (Vt - Vtb) (Vsoln / Va). Less than a drop over the blank is a non-detect."""
        meq = self.titration.barium_normality * max(self._net_ml, _ONE_DROP_ML)
        ug = 1000 * self.rules.mg_per_meq * meq * self.solution_ml / self.aliquot_ml
        return NetCatch(self.analyte, ug, self._net_ml < _ONE_DROP_ML)

    def sheet_fields(self) -> dict[str, Any]:
        return {"catches": (self.catch,)}

    def findings(self) -> Iterator[Finding]:
        yield self._worked()
        for code, text in self._faults():
            yield Finding(of_analyte(code, self.scope if code in _DOUBTS else ""), "warning", text)

    def _worked(self) -> Finding:
        given, catch = self.titration, self.catch
        net = f"({_mean_ml(given.titrant_ml):.4g} − {_mean_ml(given.blank_titrant_ml):.4g})"
        net = f"{_ONE_DROP_ML}" if catch.below_detection else net
        text = (
            f"The catch of {self.analyte} is {'less than ' * catch.below_detection}"
            f"{self.rules.mg_per_meq:g} mg/meq × {given.barium_normality:.4g} N"
            f" × {net} ml × {self.solution_ml:g} / {self.aliquot_ml:g}"
            f" = {(catch.ug or 0) / 1000:.5g} mg ({self.rules.equation})."
        )
        return Finding("blank_taken_off" if given.blank_titrant_ml else "titrated", "note", text)

    def _faults(self) -> Iterator[tuple[str, str]]:
        given, where = self.titration, self.rules.procedure
        blank_ml = given.blank_titrant_ml
        for name, readings, section in (
            (self.analyte, given.titrant_ml, where),
            ("the blank", blank_ml if len(blank_ml) > 1 else (), where),  # one titration of it will do
            ("the acid standard", given.standard_titrant_ml, "Method 6 10.5"),
        ):
            if len(readings) == 1 and not self.is_averaged:
                yield "titrated_once", f"There is only one titration of {name}, and two are due ({section})."
            elif len(readings) > 1 and not _agreeing(readings):
                text = f"No two titrations of {name} agree within 1 % or {_AGREE_ML} ml"
                read = ", ".join(f"{value:g}" for value in readings)
                yield "replicates", f"{text} ({read} ml); their mean is used ({section})."
        if not blank_ml:
            yield "blank_not_titrated", f"No blank was titrated for {self.analyte} ({where})."
        elif self._net_ml < -_AGREE_ML:
            text = f"The blank took more titrant than the sample of {self.analyte}"
            yield "suspect_blank", f"{text}: check for a contaminated blank, or swapped figures ({where})."
        if not is_usual_normality(given.barium_normality):
            text = f"Check the barium's normality: it is {given.barium_normality:.3g}, where 0.01 is expected"
            yield "suspect_normality", f"{text} (Method 6 7.3.4)."
