"""What a procedure's own forms ask of a report, and the lines of the summary that PDF and workbook share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from daq.methods.basics.limits import LIMIT_UNITS
from daq.methods.basics.quantities import QUANTITIES
from daq.methods.catalog import method_named
from daq.methods.catalog.method import Method
from daq.methods.results import CATCH_KEYS, Results, Summary
from daq.methods.results.verdict import figures_to_tell, in_limit_unit
from daq.methods.run.sheet import Limit, of_analyte
from daq.reports.measure import Measure, measure
from daq.reports.subject import Run, Subject


@dataclass(frozen=True)
class Forms:
    series: str = ""  # "9" for Forms 9-1, 9-2 and 9-3
    regulation: str = ""  # that the procedure says it tests
    always: tuple[str, ...] = ()  # lines that the summary has even when they were not measured
    stand_ins: Mapping[str, str] = field(default_factory=dict)  # a result -> what replaces a missing text

    def name(self, number: int) -> str:
        return f"In place of Form {self.series}-{number}" if self.series else ""

    @property
    def substitutes(self) -> list[str]:
        """Each stand-in's text, once."""
        return list(dict.fromkeys(self.stand_ins.values()))


_FLOW = "EPA Method 2 at 530 °R is the substitute for ST-17 for velocity and flow."
_BAND = "The 90–110 % limits of EPA Method 5 are the substitute for the isokinetic limits of ST-15."
_DISTRICT = Forms(
    always=("co_ppm", "co_lb_hr"),
    stand_ins={"velocity_fps": _FLOW, "flow_dscfm": _FLOW, "isokinetic_pct": _BAND},
)
_FORMS = {
    "ST-2": replace(_DISTRICT, series="2", regulation="BAAQMD 11-3-301"),
    "ST-9": replace(_DISTRICT, series="9", regulation="BAAQMD 11-1-301"),
    "ST-10": replace(_DISTRICT, series="10", regulation="BAAQMD 11-5-301"),
}

_CONDITIONS = (
    "minutes",
    "sample_volume_dscf",
    "stack_temp_f",
    "velocity_fps",
    "flow_dscfm",
    "moisture_pct",
    "o2_pct",
    "co2_pct",
    "co_ppm",
    "co_lb_hr",
    "isokinetic_pct",
    "isokinetic_printed_pct",
)
_OWN_NAMES = {"concentration_ppm": "so2_ppm", "concentration_corrected_ppm": "so2_ppm_corrected"}
FROM_THE_CATCH = CATCH_KEYS | {"catch_ug", "emission_g_hr"}


@dataclass(frozen=True)
class Line:
    key: str
    name: str
    measure: Measure
    chief: bool = False
    limit: Limit | None = None
    analyte: str = ""  # empty for what all analytes share


def forms_of(method: Method) -> Forms:
    return _FORMS.get(method.name, Forms())


def is_pending(run: Run, key: str, analyte: str = "") -> bool:
    """Whether a missing value is one that the laboratory will still supply."""
    if key in FROM_THE_CATCH:
        terms = analyte and method_named(run.sheet.method).analyte_named(analyte).sum_of
        own = (of_analyte("lab_pending", name) for name in terms or (analyte,))
        running = run.sheet.status == "running"
        return any(map(run.has_finding, ("lab_pending", "water_pending", *own))) or running
    return key == "moisture_pct" and run.has_finding("water_pending")


def bound_sign(of: Results | Summary, key: str) -> str:
    """`<` for what rests on a non-detect, `>` for what rests on spent reagent, and otherwise empty."""
    if key not in FROM_THE_CATCH:
        return ""
    return ">" if of.more_than else "<" if of.less_than else ""


def summary_lines(subject: Subject) -> list[Line]:
    shared = [key for key in _CONDITIONS if _has_line(subject, key) and key not in subject.method.reported]
    lines = [Line(key, QUANTITIES[key].name, measure(key, subject.units)) for key in shared]
    return lines + [line for analyte in subject.summary.analytes for line in _analyte_lines(subject, analyte)]


def _analyte_lines(subject: Subject, analyte: str) -> list[Line]:
    """The chief result comes last, or else one line for each limit."""
    keys = ["catch_ug"] * subject.method.uses("catch_ug")
    keys += [key for key in reversed(subject.summary.reported(analyte)) if _is_result(subject, key, analyte)]
    lines = [Line(key, _name(analyte, key), measure(key, subject.units), analyte=analyte) for key in keys]
    if subject.method.analyte_named(analyte).weighed:
        lines[0] = replace(lines[0], measure=Measure("mg", ".1f", 0.001))
    if not (judged := list(_limit_lines(subject, analyte))):
        return [*lines[:-1], replace(lines[-1], chief=True)]
    taken = {(line.name, line.measure.unit) for line in judged}
    return [*(line for line in lines if (line.name, line.measure.unit) not in taken), *judged]


def _limit_lines(subject: Subject, analyte: str) -> Iterator[Line]:
    summary = subject.summary
    for limit in summary.all_limits:
        if limit.unit not in LIMIT_UNITS or summary.analyte_of(limit) != analyte:
            continue
        key, per_unit = LIMIT_UNITS[limit.unit]
        unit = limit.unit.replace("ug", "µg").removesuffix(" corrected")
        if _OWN_NAMES.get(key) in subject.method.reported:
            key = _OWN_NAMES[key]  # the same figure
        mean = in_limit_unit(summary.of(analyte).means, limit)
        digits = ".4g" if mean is None else f".{figures_to_tell(mean, limit.value)}g"
        yield Line(key, _name(analyte, key), Measure(unit, digits, 1 / per_unit), True, limit, analyte)


def _has_line(subject: Subject, key: str) -> bool:
    method = subject.method
    awaited = method.uses(key) and any(is_pending(run, key) for run in subject.sampled)
    known = any(run.results[key] is not None for run in subject.sampled)
    return key in QUANTITIES and (known or awaited or key in forms_of(method).always)


def _is_result(subject: Subject, key: str, analyte: str) -> bool:
    """A result that no run could ever give, such as lb/ton without a production rate, gets no line."""
    chief = key == subject.method.reported_for(analyte)[0]
    runs = subject.sampled
    return chief or any(
        run.results.of(analyte)[key] is not None or is_pending(run, key, analyte) for run in runs
    )


def _name(analyte: str, key: str) -> str:
    name = QUANTITIES[key].name
    is_its = key in FROM_THE_CATCH and not name.lower().startswith(analyte)
    return f"{analyte.capitalize()} {name.lower()}" if is_its else name
