"""A test: its runs, their means, and its standing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any

from daq.methods.basics.errors import InputError
from daq.methods.catalog import method_named
from daq.methods.lab.absorption import matrix_findings
from daq.methods.results.run import ANALYTE_KEYS, RESULT_KEYS, Results, reduce
from daq.methods.results.standing import Standing, is_complete, open_items, valid_runs
from daq.methods.results.together import (
    counted_once,
    differences,
    left_off_some,
    limits_of,
    refuse_mixed,
    with_every_analyte,
    with_the_permits_minimums,
)
from daq.methods.results.verdict import in_limit_unit, judge
from daq.methods.run.catches import limited_analyte
from daq.methods.run.sheet import FieldSheet, Finding, Limit

# A finding that voids a run -> those that tell of a gap which could have caused it.
_VOID_FOR_WANT_OF = {
    "no_sample_volume": ("no_sample_volume",),
    "isokinetics": ("reading_missing", "zero_reading", "water_pending", "water_incomplete"),
    "sample_volume": ("reading_missing", "dh_missing"),
    **{f"{part}_temp": (f"{part}_temp_unchecked",) for part in ("probe", "filter", "cpm_filter", "impinger")},
}
# Shown wherever the sheet gives what they need.
_PERMIT_RESULTS = {
    "concentration_corrected_ppm": "concentration_ppm",
    "concentration_corrected_gr_dscf": "concentration_gr_dscf",
    "concentration_corrected_mg_dscm": "concentration_mg_dscm",
    "emission_lb_mmbtu": "emission_lb_hr",
    "emission_lb_ton": "emission_lb_hr",
}


@dataclass(frozen=True, kw_only=True)
class Summary:
    """Means are over the valid runs, and exist only where every one of them has the value."""

    method: str
    runs: tuple[Results, ...]
    means: Mapping[str, float]
    limit: Limit | None  # None too where there are several
    limits: tuple[Limit, ...] = ()

    @property
    def all_limits(self) -> tuple[Limit, ...]:
        return self.limits or ((self.limit,) if self.limit else ())

    @property
    def analytes(self) -> tuple[str, ...]:
        names = dict.fromkeys(name for run in self.valid_runs or self.runs for name in run.analytes)
        return tuple(names) or ((method_named(self.method).analyte,) if self.method else ())

    def of(self, analyte: str) -> "Summary":
        """For its means alone. The standing is the whole test's."""
        if not analyte:
            return self
        runs = tuple(run.of(analyte) for run in self.runs)
        return replace(self, runs=runs, means=_means(runs))

    def reported(self, analyte: str) -> tuple[str, ...]:
        """What the method asks for, the chief result first, and then the same in the permit's terms."""
        own = method_named(self.method).reported_for(analyte)
        known = {key for run in self.runs for key in run.of(analyte).values}
        more = (key for key, plain in _PERMIT_RESULTS.items() if key in known and plain in own)
        return tuple(dict.fromkeys((*own, *more)))

    def analyte_of(self, limit: Limit) -> str:
        """Empty where that cannot be told."""
        runs = self.valid_runs or self.runs
        return limited_analyte(runs[0].sheet if runs else FieldSheet(method=self.method), limit) or ""

    @property
    def valid_runs(self) -> tuple[Results, ...]:
        return tuple(run for run in self.runs if run.valid)

    @property
    def complete(self) -> bool:
        return is_complete(self.valid_runs)

    @property
    def provisional(self) -> bool:
        return self.standing.state == "pending" or any(run.provisional for run in self.valid_runs)

    @property
    def less_than(self) -> bool:
        return any(run.less_than for run in self.valid_runs)

    @property
    def more_than(self) -> bool:
        return any(run.more_than for run in self.valid_runs)

    @property
    def mean_in_limit_unit(self) -> float | None:
        analyte = self.analyte_of(self.limit) if self.limit else ""
        return in_limit_unit(self.of(analyte).means, self.limit)

    @property
    def within_limit(self) -> bool | None:
        """None while the methods allow no verdict."""
        return {"within": True, "over": False}.get(self.standing.state)

    @cached_property
    def standing(self) -> Standing:
        findings = tuple(self._of_the_runs_together())
        still_open = open_items(self.runs, findings)
        verdicts = (
            judge(method_named(self.method), limit, self.analyte_of(limit), self.valid_runs, still_open)
            for limit in self.all_limits
        )
        return Standing(runs=self.runs, findings=findings, verdicts=tuple(verdicts))

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*self.standing.findings, *(verdict.finding for verdict in self.standing.verdicts))

    def _of_the_runs_together(self) -> Iterator[Finding]:
        if self.runs and not self.complete:
            needed = valid_runs(method_named(self.method).least_runs)
            text = f"A test is {needed}, and this one has {len(self.valid_runs)}"
            yield Finding("too_few_runs", "void", f"{text} ({method_named(self.method).cite('runs')}).")
        for difference in differences([run.sheet for run in self.valid_runs]):
            yield Finding("mixed_runs", "warning", f"The runs of a test share {difference}.")
        yield from left_off_some(
            [run.sheet for run in self.valid_runs], [run.sheet for run in self.runs if not run.valid]
        )
        for number, run in enumerate(self.runs, start=1):
            if self.complete and _is_unreadable(run):
                text = (
                    f"Run {run.run or number} was sampled, and is left out only for a figure that it lacks."
                )
                yield Finding("run_unreadable", "warning", text)
        codes: dict[str, set[str]] = {}
        for number, run in enumerate(self.runs, start=1):
            if run.valid:
                name = f"{run.run} ({number})" if run.run in codes else run.run or str(number)
                codes[name] = {each.code for each in run.findings}
        others = {each.code for run in self.runs if not run.valid for each in run.findings}
        yield from matrix_findings(codes, others)

    def as_json(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "valid_runs": [run.run for run in self.valid_runs],
            "complete": self.complete,
            "provisional": self.provisional,
            "mean": {key: self.means.get(key) for key in RESULT_KEYS},
            "less_than": self.less_than,
            "more_than": self.more_than,
            "analytes": {name: self._analyte_json(name) for name in self.analytes},
            "limit": asdict(self.limit) if self.limit else None,
            "limits": [asdict(limit) for limit in self.all_limits],
            "mean_in_limit_unit": self.mean_in_limit_unit,
            "within_limit": self.within_limit,
            "standing": self.standing.as_json(),
            "checklist": [asdict(answer) for answer in self.standing.checklist],
            "findings": [asdict(finding) for finding in self.findings],
        }

    def _analyte_json(self, name: str) -> dict[str, Any]:
        own = self.of(name)
        outcomes = [verdict.within for verdict in self.standing.verdicts if verdict.analyte == name]
        return {key: own.means.get(key) for key in ANALYTE_KEYS} | {
            "less_than": own.less_than,
            "more_than": own.more_than,
            "reported": list(self.reported(name)),
            "within_limit": False if False in outcomes else (outcomes and all(outcomes)) or None,
        }


def _means(runs: Sequence[Results]) -> dict[str, float]:
    valid = [run.values for run in runs if run.valid]
    shared = [key for key in (valid[0] if valid else ()) if all(key in values for values in valid)]
    return {key: fmean(values[key] for values in valid) for key in shared}


def _is_unreadable(run: Results) -> bool:
    """Void, but perhaps only because of an empty cell."""
    voiding = {finding.code for finding in run.findings if finding.severity == "void"}
    codes = {finding.code for finding in run.findings}
    by_a_gap = all(codes.intersection(_VOID_FOR_WANT_OF.get(code, ())) for code in voiding)
    return bool(voiding) and by_a_gap and not run.sheet.recorded and run.sheet.meter_volume_ft3 > 0


def summarise(sheets: Sequence[FieldSheet]) -> Summary:
    runs = tuple(reduce(sheet) for sheet in with_the_permits_minimums(sheets))
    methods = list(dict.fromkeys(run.method for run in runs))
    if len(methods) > 1:
        raise InputError(f"the runs of a test share one method, but these are {' and '.join(methods)}")
    limits = limits_of(sheets)
    runs = counted_once(with_every_analyte(runs, limits))
    # A journal's test must open, whatever was corrected in it.
    if not all(sheet.recorded for sheet in sheets):
        refuse_mixed(sheets)
    return Summary(
        method=methods[0] if methods else "",
        runs=runs,
        means=_means(runs),
        limit=limits[0] if len(limits) == 1 else None,
        limits=limits,
    )
