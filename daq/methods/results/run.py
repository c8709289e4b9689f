"""The results and verdict of one run."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from daq.methods.basics.formula import Equation
from daq.methods.catalog import method_named
from daq.methods.catalog.method import Method
from daq.methods.catalog.misprints import MISPRINTS, Misprint
from daq.methods.review import review
from daq.methods.review.bearing import UNCHECKED, Open, can_be_approved, left_open
from daq.methods.review.case import Case
from daq.methods.review.equipment import equipment_not_shown
from daq.methods.review.traverse import not_shown
from daq.methods.run.bounds import Bounds, bounds_of, is_reagent_spent
from daq.methods.run.calculation import PointResult, calculate, point_results
from daq.methods.run.catches import catches_of
from daq.methods.run.sheet import Deviation, FieldSheet, Finding, NetCatch

RESULT_KEYS = (
    "minutes",
    "meter_volume_ft3",
    "sample_volume_dscf",
    "moisture_pct",
    "wet_molecular_weight",
    "stack_temp_f",
    "velocity_fps",
    "flow_acfm",
    "flow_dscfm",
    "isokinetic_pct",
    "isokinetic_printed_pct",
    "concentration_mg_dscm",
    "concentration_ppm",
    "concentration_gr_dscf",
    "emission_lb_hr",
    "emission_kg_hr",
    "emission_lb_day",
    "emission_g_day",
    "emission_lb_ton",
    "concentration_corrected_mg_dscm",
    "concentration_corrected_gr_dscf",
    "concentration_corrected_ppm",
    "emission_lb_mmbtu",
    "so2_ppm",
    "so2_ppm_corrected",
    "yqa",
)
# What scales with the catch, and so is "less than" after a non-detect.
CATCH_KEYS = frozenset(key for key in RESULT_KEYS if key.startswith(("concentration", "emission", "so2")))
ANALYTE_KEYS = ("catch_ug", *(key for key in RESULT_KEYS if key in CATCH_KEYS))


@dataclass(frozen=True)
class AnalyteResults:
    catch: NetCatch
    values: Mapping[str, float]  # with those that all analytes share
    bounds: Mapping[str, Bounds]


@dataclass(frozen=True, kw_only=True)
class Results:
    """`results["isokinetic_pct"]` gives any key of QUANTITIES, or None while it is unknown.

    With several analytes, what rests on a catch is in `results.of("chromium")` alone.
    """

    method: str
    run: str
    values: Mapping[str, float]
    valid: bool
    less_than: bool
    findings: tuple[Finding, ...]
    points: tuple[PointResult, ...]
    misprints: tuple[Misprint, ...]
    more_than: bool = False  # the reagent was spent
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    analytes: Mapping[str, AnalyteResults] = field(default_factory=dict)
    sheet: FieldSheet = field(default=FieldSheet(method=""), repr=False, compare=False)

    def __getitem__(self, key: str) -> float | None:
        return self.values.get(key)

    def of(self, analyte: str) -> "Results":
        """The run as if it had only this analyte. With no name, the run itself."""
        if not analyte:
            return self
        own = self.analytes.get(analyte) or _analyte_results(self.sheet, NetCatch(analyte))
        return replace(self, values=own.values, bounds=own.bounds, less_than=own.catch.below_detection)

    @property
    def provisional(self) -> bool:
        """The run, its weighing or its analysis is still to finish."""
        return any(item.pending and item.quantity is None for item in self.open)

    @property
    def deviations(self) -> tuple[Deviation, ...]:
        """Those that answer a finding."""
        codes = {finding.code for finding in self.findings if can_be_approved(finding)}
        return tuple(each for each in self.sheet.deviations if each.finding in codes)

    @property
    def open(self) -> tuple[Open, ...]:
        approved = {deviation.finding for deviation in self.deviations}
        return tuple(dict.fromkeys(i for code, i in left_open(self.findings).items() if code not in approved))

    @property
    def approvable(self) -> tuple[str, ...]:
        """The codes of what voids the run or leaves it in doubt, and an agency could accept."""
        doubts = {
            code for code, item in left_open(self.findings).items() if item in self.open and not item.pending
        }
        grave = (each for each in self.findings if each.severity == "void" or each.code in doubts)
        codes = dict.fromkeys(each.code for each in grave if can_be_approved(each))
        return tuple(codes) if self.sheet.status == "complete" else ()

    @property
    def unchecked(self) -> tuple[str, ...]:
        """The checks for which there is no evidence."""
        named = (UNCHECKED[finding.code] for finding in self.findings if finding.code in UNCHECKED)
        site = not_shown(self.sheet, method_named(self.method))
        equipment = equipment_not_shown(self.sheet, {finding.code for finding in self.findings})
        return tuple(dict.fromkeys((*named, *site, *equipment)))

    def as_json(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "run": self.run,
            **{key: self[key] for key in RESULT_KEYS},
            "less_than": self.less_than,
            "more_than": self.more_than,
            "analytes": {
                name: {key: own.values.get(key) for key in ANALYTE_KEYS}
                | {"less_than": own.catch.below_detection, "more_than": self.more_than}
                for name, own in self.analytes.items()
            },
            "provisional": self.provisional,
            "valid": self.valid,
            "findings": [asdict(finding) for finding in self.findings],
            "deviations": [asdict(deviation) for deviation in self.deviations],
            "approvable": list(self.approvable),
            "unchecked": list(self.unchecked),
            "points": [asdict(point) for point in self.points],
            "misprints": [asdict(misprint) for misprint in self.misprints],
        }


def reduce(sheet: FieldSheet) -> Results:
    """Never raises for a poor or unfinished run: that is a result. Readers refuse what cannot be."""
    method = method_named(sheet.method)
    values, used = calculate(sheet)
    points = point_results(sheet, values.get("moisture_fraction"))
    catches, bounds = catches_of(sheet), bounds_of(sheet, values)
    analytes = {
        name: _analyte_results(sheet, catch) if len(catches) > 1 else AnalyteResults(catch, values, bounds)
        for name, catch in catches.items()
    }
    findings = review(
        Case(sheet, method, values, points, {name: own.values for name, own in analytes.items()})
    )
    return Results(
        method=method.name,
        run=sheet.run,
        values=values,
        valid=sheet.status == "complete" and all(finding.severity != "void" for finding in findings),
        less_than=any(catch.below_detection for catch in catches.values()),
        more_than=is_reagent_spent(sheet),
        bounds=bounds,
        analytes=analytes,
        sheet=sheet,
        findings=findings,
        points=points,
        misprints=_misprints(sheet, method, used, findings),
    )


def _analyte_results(sheet: FieldSheet, catch: NetCatch) -> AnalyteResults:
    values, _ = calculate(sheet, catch)
    return AnalyteResults(catch, values, bounds_of(sheet, values, catch))


def _misprints(
    sheet: FieldSheet, method: Method, used: Iterable[Equation], findings: Iterable[Finding]
) -> tuple[Misprint, ...]:
    codes = {finding.code for finding in findings}
    touched = {
        *method.misprints,
        *(equation.misprint for equation in used),
        *(codes & {"standard_additions"}),
    }
    if "saturated" in codes and any(each.misprint == "saturation" for each in method.equations):
        touched.add("saturated")
    if method.has_printed_qm and sheet.recorded and sheet.rows and not sheet.printed_qm:
        touched.add("sampling_rate")
    return tuple(misprint for key, misprint in MISPRINTS.items() if key in touched)
