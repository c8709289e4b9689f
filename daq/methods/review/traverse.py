"""The traverse as it was really sampled: site, points, their times, and the velocity heads."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from math import sqrt
from statistics import fmean

from daq.methods.catalog.method import Method
from daq.methods.catalog.traverse import MOST_FLOW_CHANGE, SMALLEST_DUCT_1A_IN
from daq.methods.review.case import CLOCK_ROUNDING_MINUTES, Case, Findings, listed, point_name
from daq.methods.review.site import Site, judge_count, judge_layout, judge_site, small_duct_rule
from daq.methods.run.calculation import rows_by_point
from daq.methods.run.sheet import FieldSheet, Finding, Severity

_UNEQUAL_TIMES = 1.05
ORDINARY_DIVISION_INH2O = 0.01  # of the inclined manometer in Method 2 6.2
_MOST_T = 1.05  # Method 2 6.2.1


def judge_times(method: Method, times: Mapping[str, float]) -> Findings:
    """`times` gives the minutes at each point, planned or sampled."""
    if not method.metered:
        return
    least = method.least_point_minutes or 0.0
    if brief := [name for name, minutes in times.items() if minutes < least - CLOCK_ROUNDING_MINUTES]:
        text = f"Each point needs {least:g} min or more, and these have less: {listed(brief)}"
        yield Finding("point_time", "void", f"{text} ({method.cite('duration')}).")
    shortest, longest = min(times.values()), max(times.values())
    if longest > shortest * _UNEQUAL_TIMES + CLOCK_ROUNDING_MINUTES:
        text = f"Points of equal area have unequal times, from {shortest:.3g} to {longest:.3g} min"
        severity: Severity = "void" if method.traverse and method.traverse.judges_site else "warning"
        yield Finding("unequal_times", severity, f"{text} ({method.cite('equal_times')}).")


def too_low_for(heads_inh2o: Sequence[float], division_inh2o: float) -> bool:
    """Method 2 6.2's three criteria, unless Eq. 2-1 clears the readings. Both scale with the gauge."""
    least = 5 * division_inh2o
    low = sum(head < least for head in heads_inh2o)
    many_are_low = low > 0.1 * len(heads_inh2o) if len(heads_inh2o) >= 12 else low > 1
    if not many_are_low and fmean(heads_inh2o) >= least:
        return False
    roots = sum(sqrt(head) for head in heads_inh2o)
    return sum(sqrt(head + division_inh2o / 2) for head in heads_inh2o) > _MOST_T * roots


def not_shown(sheet: FieldSheet, method: Method) -> Iterator[str]:
    """What belongs to the site and not to a run, so that few field sheets say it."""
    if method.reads_pitot:
        if None in (sheet.diameters_after_disturbance, sheet.diameters_before_disturbance):
            yield "the site's distances from disturbances"
        if sheet.mean_yaw_deg is None:
            yield "cyclonic flow"


def type_s_in_small_duct() -> Finding:
    text = "A Type S pitot blocks too much of so small a duct: use a standard pitot"
    return Finding("small_duct", "warning", f"{text} (Method 1A 1.2, Method 2 10.1.5.1.2).")


def _small_duct(case: Case, site: Site) -> Findings:
    sheet = case.sheet
    if not site.is_small or site.diameter_in < SMALLEST_DUCT_1A_IN or not case.finished:
        return
    if not case.method.isokinetic:  # 11.1.2
        if not site.has_pitot_downstream:
            yield type_s_in_small_duct()
    elif sheet.flow_before_dscfm and sheet.flow_after_dscfm and sheet.pitot_diameters_downstream is None:
        change = sheet.flow_after_dscfm / sheet.flow_before_dscfm - 1
        text = f"The flow changed by {100 * change:+.1f} % over the run; 10 % is allowed (Method 1A 11.1.2)."
        steady = round(abs(change), 9) <= MOST_FLOW_CHANGE
        yield Finding("steady_flow", "note", text) if steady else Finding("unsteady_flow", "void", text)
    elif not site.has_pitot_downstream:
        text = f"{small_duct_rule(site, sheet.units)}; this run shows neither."
        yield Finding("small_duct", "void", text)
    elif sheet.pitot_diameters_downstream is None:
        text = "The sheet does not show how far downstream the standard pitot was (Method 1A 11.1.1)."
        yield Finding("pitot_site_unchecked", "warning", text)


def _unnamed_points(case: Case, site: Site) -> Findings:
    """A row may hold several points, but the run's time must still be enough for them all."""
    text = f"The sheet names no points, so their number and times are unchecked ({site.count_cited})."
    yield Finding("points_unchecked", "warning", text)
    points, least = site.least_points(), case.method.least_point_minutes or 0.0
    if (minutes := case.sheet.minutes) < points * least - CLOCK_ROUNDING_MINUTES:
        text = f"{minutes:.4g} min is too short for {points} points of {least:g} min each"
        yield case.finding("point_time", "void", text, "duration")


def _points(case: Case, site: Site) -> Findings:
    rows, places = case.sheet.rows, rows_by_point(case.sheet)
    times = {point_name(*place): sum(row.minutes for row in own) for place, own in places.items()}
    has_ports = any(row.port for row in rows)
    if not any(row.point for row in rows):
        yield from _unnamed_points(case, site)
    elif gaps := [
        f"row {n}" for n, row in enumerate(rows, 1) if not row.point or (has_ports and not row.port)
    ]:
        text = f"The points cannot be counted: there is no port or no point in {listed(gaps)}"
        yield case.finding("point_unnamed", "warning", text, "record")
    elif not case.sheet.equivalent_diameter_in:
        smallest = Site(site.rules, replace(case.sheet, stack_diameter_in=SMALLEST_DUCT_1A_IN))
        yield from judge_count(smallest, len(places), "sampled")
        yield from judge_times(case.method, times)
        text = f"The sheet gives no size of duct, so the number of points is unchecked ({site.count_cited})."
        yield Finding("points_unchecked", "warning", text)
    elif has_ports:
        yield from judge_count(site, len(places), "sampled")
        yield from judge_layout(site, list(Counter(port for port, _ in places).values()))
        yield from judge_times(case.method, times)
    else:  # a point's number that comes round again is at another port
        ports = max(Counter(point for point, _ in groupby(row.point for row in rows)).values())
        yield from judge_count(site, ports * len(places), "sampled")
        yield from judge_times(case.method, {name: minutes / ports for name, minutes in times.items()})
        text = f"The sheet names no ports, so the layout of the points is unchecked ({site.cite('11.3')})."
        yield Finding("ports_unchecked", "note", text)


def _low_dp(case: Case) -> Findings:
    sheet = case.sheet
    groups = rows_by_point(sheet).values() if all(row.point for row in sheet.rows) else zip(sheet.rows)
    read = ([max(0.0, row.dp_inh2o) for row in rows if row.dp_inh2o is not None] for rows in groups)
    heads = [fmean(each) for each in read if each]
    division = sheet.dp_resolution_inh2o
    if not any(heads) or not too_low_for(heads, division or ORDINARY_DIVISION_INH2O):
        return
    text = f"dP averages {case.show(fmean(heads), 'inh2o')} and falls to {case.show(min(heads), 'inh2o')}"
    if division is None:
        text += ", which needs a more sensitive gauge than usual, and the gauge's resolution is not given"
        yield Finding("low_dp", "warning", f"{text} (Method 2 6.2).")
    else:
        text += f", too low for a gauge that reads to {case.show(division, 'inh2o')}"
        yield Finding("low_dp", "void", f"{text} (Method 2 6.2).")


def _traverse(case: Case) -> Findings:
    if case.method.traverse is None:
        return
    site = Site(case.method.traverse, case.sheet)
    if case.method.reads_pitot:
        yield from judge_site(site)
        yield from _small_duct(case, site)
    if case.finished and case.sheet.rows:
        yield from _points(case, site)
        if case.method.reads_pitot:
            yield from _low_dp(case)
        elif any(row.dp_inh2o for row in case.sheet.rows):
            yield Finding(
                "dp_unused", "note", "dP is not used. For velocity and flow, name the method EPA-2/4."
            )


RULES = (_traverse,)
