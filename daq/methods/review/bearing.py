"""How a finding bears on a test's verdict, short of voiding its run. It goes by the finding's code."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

from daq.methods.run.sheet import Deviation, Finding


@dataclass(frozen=True, slots=True)
class Open:
    """Something that could still move a result. No test is within its limit until it is settled."""

    what: str
    pending: bool = False  # it is still to come, and the test is not called over its limit either
    quantity: str | None = None  # it moves only the results that rest on this
    share: float = inf  # the most that it can add to a result; a mean further under its limit is safe from it
    settled_by: str = ""  # the code of a finding that answers it
    analyte: str = ""  # it moves only this analyte's results, and the sums that hold them


OPEN = {
    "running": Open("the end of sampling", pending=True),
    "water_pending": Open("the weighing of the water", pending=True),
    "gas_assumed": Open("the gas analysis", pending=True),
    "lab_pending": Open("the laboratory's analysis", pending=True),
    "flow_assumed": Open("the measured stack flow", pending=True, quantity="stack_flow_dscfm"),
    "reanalysis_needed": Open("analysis by standard additions", pending=True),
    "mixed_runs": Open("one source and one basis for all runs", pending=True),
    "isokinetics_unchecked": Open("the isokinetic ratio"),
    "water_incomplete": Open("the water that passed the impingers"),
    "reading_missing": Open("a missing reading"),
    "zero_reading": Open("a reading of zero"),
    "point_unnamed": Open("a row with no port or point"),
    "low_dp": Open("a dP too low for an ordinary gauge"),
    "copies_differ": Open("which copy of a run is right"),
    "same_readings": Open("meter readings that repeat another run's"),
    "run_unreadable": Open("a run whose sheet lacks a figure"),
    "above_curve": Open("a sample above the calibration curve"),
    "meter_in_doubt": Open("the meter's calibration"),
    "suspect_normality": Open("a doubtful normality"),
    "blank_unbalanced": Open("a blank that does not balance"),
    "suspect_blank": Open("a doubtful blank"),
    "constant_weight": Open("a weight that is not constant"),
    "injections": Open("injections that do not agree"),
    "replicates": Open("titrations that do not agree"),
    "standard_repeats": Open("standards whose readings do not repeat"),
    "curve_intercept": Open("a calibration curve that misses the origin"),
    "above_range": Open("a result above the method's range"),
    "calibration_failed": Open("a calibration that failed"),
    "calibration_differs": Open("a constant that differs from its calibration"),
    "run_passed_over": Open("a run of the filing that could not be read"),
    "volume_in_doubt": Open("the first or last meter reading"),
    "f_factor_missing": Open("an F factor that only some runs give", quantity="fd_dscf_mmbtu"),
    "flow_outdated": Open("a flow whose own test has changed", quantity="stack_flow_dscfm"),
    "moisture_outdated": Open("a moisture whose own test has changed"),
    "zero_oxygen": Open("an O2 of zero", quantity="o2_in_air_pct"),
    "cyclonic_in_doubt": Open("cyclonic flow that only some runs show"),
    "suspect_y": Open("a doubtful Y"),
    "site_unsuitable": Open("a site too near a disturbance"),  # these two void a run by Method 1
    "grid": Open("points that do not cover the duct evenly"),
    "other_analyte": Open("a catch of another compound"),
    "suspect_oxygen": Open("an O2 above air's", quantity="o2_pct", share=0.25),
    # A slip that moved the flow by more would also take the isokinetic ratio across its whole band.
    "suspect_dp": Open("a dP that looks mistyped", quantity="root_dp", share=0.25),
    "suspect_temperature": Open("a temperature that looks mistyped", share=0.25),
    # What the box saw. Past 5 %, each of the first two voids its run.
    "zero_drift": Open("the dP gauge's zero", quantity="root_dp", share=0.06),
    "unobserved": Open("sampling with no readings", share=0.06),
    "confirm_undone": Open("gas that may be from the wrong place", share=0.25),  # one row at most
    "barometer_differs": Open("the barometric pressure", share=0.25),  # a sea-level figure, typed at 6,000 ft
    "pitot_steady": Open("a pitot that may have been plugged"),
    "pitot_check_failed": Open("pitot lines that leak"),  # it voids a run whose method requires the check
    "gas_between_rows": Open("gas that passed with the pump off"),
    "pump_ran_untimed": Open("gas that was drawn with the clock stopped"),
    "lone_check_failed": Open("a leak that was found during the run"),
    "check_repeated": Open("a leak check that passed only when repeated"),
    "air_drawn_back": Open("impinger liquid that may have been drawn back", settled_by="sample_intact"),
    "back_flow": Open("impinger liquid that may have been drawn back", settled_by="sample_intact"),
}

# Checks with no evidence either way. They are listed beside the verdict, and do not withhold it.
UNCHECKED = {
    "pre_leak_check_missing": "the pre-test leak check",
    "post_leak_check_missing": "the post-test leak check",
    "leak_vacuum_unchecked": "the vacuum of a leak check",
    "pitot_check_missing": "the pitot leak check",
    "pre_pressure_check_missing": "the pre-test pressure check",
    "post_pressure_check_missing": "the post-test pressure check",
    "colour_check_missing": "the last impinger's color",
    "line_purge_missing": "the line purge",
    "purge_missing": "the purge",
    "impinger_temp_unchecked": "the impinger exit temperature",
    "probe_temp_unchecked": "the probe temperature",
    "filter_temp_unchecked": "the filter temperature",
    "points_unchecked": "the number and times of the points",
    "ports_unchecked": "the layout of the points",
    "pitot_site_unchecked": "the standard pitot's place",
    "record_interval": "the readings at five-minute intervals",
    "averages_only": "the readings at each point",
    "post_test_vacuum_unchecked": "the vacuum of the meter's post-test check",
    "blank_not_titrated": "the titration's blank",
    "titrated_once": "a second titration",
    "saturation_unchecked": "saturation",
    "blank_missing": "the filter and acid blanks",
    "blank_not_given": "the laboratory's blanks",
    "blockage_unchecked": "the blockage of the duct",
    "cpm_filter_temp_unchecked": "the CPM filter temperature",
    "weighed_once": "constant weight",
    "matrix_unchecked": "matrix effects",
    "sample_readings": "three readings of the sample",
    "zero_not_checked": "the dP gauge's zero",
    "dial_not_read": "the pulse count against the meter readings",
    "untimed_rows": "the time of the last rows",
    "limit_not_applied": "a limit of the filing",
    "unread_cells": "cells of the sheet that were not read",
}

# The box's other warnings, each with why it needs no place above. A test holds every new one to a choice.
ONLY_A_WARNING = {
    "restarted": "time with no readings counts as unobserved, as it does before an interlock's trip",
    "readings_missing": "a channel that the results need counts as unobserved",
    "seconds_out_of_range": "the temperatures of the rows are judged",
    "typed_value": "the methods accept readings taken by eye",
    "volume_from_dial": "the dial is the method's own measure of volume",
    "count_overruled": "the dial is the method's own measure of volume",
    "move_late": "the time at each point is judged",
    "gas_sensor_failed": "results use the weighed water and the gas analysis, and the rate is judged on them",
    "moisture_disagrees": "results use the weighed water, and the rate is judged on it",
    "valve_hunting": "the rate that came of it is judged",
    "valve_unfit": "the rate that came of it is judged",
}

# No approval makes a result out of these.
_BEYOND_APPROVAL = frozenset(
    {
        "aborted",
        "refused",
        "running",
        "no_sample_volume",
        "no_flow_result",
        "lab_pending",
        "duplicate_run",
        "copies_differ",
        "reagent_spent",
    }
)


def left_open(findings: Sequence[Finding]) -> dict[str, Open]:
    """By code. A note raises no doubt, though it may tell of something pending."""
    codes = {finding.code for finding in findings}
    grave = {finding.code for finding in findings if finding.severity != "note"}
    items = OPEN | dict(_of_analytes(findings))
    return {
        code: item
        for code, item in items.items()
        if code in (codes if item.pending else grave) and item.settled_by not in codes
    }


def _of_analytes(findings: Iterable[Finding]) -> Iterator[tuple[str, Open]]:
    """For a code such as `lab_pending:nickel`."""
    for finding in findings:
        code, _, analyte = finding.code.partition(":")
        if (analyte := analyte.replace("_", " ")) and (item := OPEN.get(code)):
            yield finding.code, replace(item, what=f"{item.what} ({analyte})", analyte=analyte)


def can_be_approved(finding: Finding) -> bool:
    is_in_the_way = finding.severity != "note" or bool(left_open([finding]))
    return is_in_the_way and finding.code.partition(":")[0] not in _BEYOND_APPROVAL


def with_deviations(findings: Sequence[Finding], deviations: Iterable[Deviation]) -> Iterator[Finding]:
    """An approved finding stays, with its approval, but voids the run no more."""
    by_code = {deviation.finding: deviation for deviation in deviations}
    for finding in findings:
        if can_be_approved(finding) and (deviation := by_code.get(finding.code)):
            approval = f"Deviation approved by {deviation.approved_by}: {deviation.reason}"
            yield replace(finding, severity="warning", message=f"{finding.message} {approval}")
        else:
            yield finding
    for code in sorted(by_code.keys() - {finding.code for finding in findings if can_be_approved(finding)}):
        text = f"The deviation for {code!r} has no effect: the run has no such finding that can be approved."
        yield Finding("deviation_unused", "warning", text)
