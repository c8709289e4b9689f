"""The sampling site and the layout of its points. A plan and a run are held to the same rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

from daq.methods.basics.units import UnitSystem, show
from daq.methods.catalog import traverse
from daq.methods.catalog.method import TraverseRules
from daq.methods.review.case import Findings
from daq.methods.run.sheet import FieldSheet, Finding, Severity

_STANDARD_PITOT_CP = 0.98  # 0.99 ± 0.01 by Method 2 6.7; a Type S is near 0.84


@dataclass(frozen=True)
class Site:
    """A sheet's header, which a plan fills in too, read by its method's traverse rules."""

    rules: TraverseRules
    sheet: FieldSheet

    @property
    def is_round(self) -> bool:
        return self.sheet.stack_diameter_in is not None

    @property
    def diameter_in(self) -> float:
        return round(self.sheet.equivalent_diameter_in or inf, 6)

    @property
    def is_small(self) -> bool:
        """Method 1A's business."""
        return self.diameter_in < self.rules.smallest_duct_in

    @property
    def has_pitot_downstream(self) -> bool:
        sheet = self.sheet
        return sheet.pitot_diameters_downstream is not None or (sheet.pitot_cp or 0) >= _STANDARD_PITOT_CP

    @property
    def severity(self) -> Severity:
        return "void" if self.rules.judges_site else "warning"

    def least_points(self, unknown: float = inf) -> int:
        """`unknown` stands for a distance that is not given."""
        sheet = self.sheet
        after, before = (
            unknown if diameters is None else diameters
            for diameters in (sheet.diameters_after_disturbance, sheet.diameters_before_disturbance)
        )
        runs = traverse.shortest_runs(after, before, sheet.pitot_diameters_downstream)
        at_one_site = self.is_small and not self.has_pitot_downstream and self.rules is traverse.METHOD_1
        rules = traverse.FOR_VELOCITY if at_one_site else self.rules  # Method 1A 11.2.2
        return rules.points(self.diameter_in, self.is_round, *runs)

    @property
    def count_cited(self) -> str:
        return self.rules.count_cited or self.cite("11.2.1")

    def cite(self, section: str) -> str:
        return f"{self.rules.name} {section}" if self.rules.judges_site else self.rules.name


def judge_site(site: Site) -> Findings:
    sheet = site.sheet
    to_pitot = sheet.pitot_diameters_downstream
    where = "Method 1 11.1.1" if to_pitot is None else "Method 1A 11.1.1"
    for side, diameters, least in (
        ("downstream (B)", sheet.diameters_after_disturbance, traverse.LEAST_DIAMETERS_AFTER),
        (
            "upstream (A)",
            sheet.diameters_before_disturbance,
            traverse.LEAST_DIAMETERS_BEFORE + (to_pitot or 0),
        ),
    ):
        if diameters is not None and diameters < round(least, 9):
            text = f"The ports are {diameters:g} diameters {side} of a disturbance, under {least:g}"
            yield Finding("site_unsuitable", site.severity, f"{text} ({where}).")
    if to_pitot is not None and to_pitot < (least := traverse.LEAST_DIAMETERS_TO_PITOT):
        text = f"The pitot is {to_pitot:g} diameters downstream of the nozzle, under {least:g}"
        yield Finding("site_unsuitable", site.severity, f"{text} ({where}).")
    if (yaw := sheet.mean_yaw_deg or 0) > (most := traverse.MOST_MEAN_YAW_DEG):
        text = f"The flow is cyclonic: the mean yaw is {yaw:.1f}°, over {most:g}°"
        yield Finding("cyclonic", "void", f"{text} (Method 1 11.4.2).")
    if site.is_small and site.diameter_in < traverse.SMALLEST_DUCT_1A_IN:
        least_in = show(traverse.SMALLEST_DUCT_1A_IN, "in", sheet.units)
        yield Finding("small_duct", "void", f"No traverse is for a duct under {least_in} (Method 1A 1.2).")


def small_duct_rule(site: Site, units: UnitSystem) -> str:
    return (
        f"Method 1 is not for a duct under {show(site.rules.smallest_duct_in, 'in', units)} across."
        " Method 1A 11.1 asks for a standard pitot downstream of the nozzle, or for velocity traverses"
        " before and after each run that agree within 10 %"
    )


def judge_count(site: Site, points: int, verb: str) -> Findings:
    """ST-18 does not say whether its count is for one diameter or two, so only the lesser can void a run."""
    if points < (needed := site.least_points()):
        severity = "void" if 2 * points < needed else site.severity
        text = f"{points} point{'s' * (points != 1)} {verb}, where this site needs {needed}"
        yield Finding("few_points", severity, f"{text} ({site.count_cited}).")


def judge_layout(site: Site, by_port: Sequence[int]) -> Findings:
    """`by_port` counts the points at each port."""
    ports, each = len(by_port), min(by_port)
    if site.is_round and ports == 1:
        text = "The points lie on one diameter, and a round stack needs two at right angles"
        yield Finding("grid", site.severity, f"{text} ({site.cite('11.3.1.1')}).")
    elif each != max(by_port):
        text = f"The ports have {', '.join(map(str, by_port))} points, which cannot stand for equal areas"
        yield Finding("grid", site.severity, f"{text} ({site.cite('11.3')}).")
    elif not site.rules.judges_site or ports * each < site.least_points():
        return
    elif site.is_round and ports == 2 and each % 2:
        text = f"A round stack's points are a multiple of 4, and these are {ports * each}"
        yield Finding("grid", "void", f"{text} ({site.cite('11.2.1.2')}).")
    elif not site.is_round:
        long, short = site.rules.grid(site.least_points(), 1.0)
        if min(ports, each) < short or max(ports, each) < long:
            text = f"The grid is {ports} × {each}, and must be {long} × {short} or an expansion of that"
            yield Finding("grid", "void", f"{text} ({site.cite('11.3.4')}).")
