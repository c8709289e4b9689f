"""The checks before, during and after sampling: leaks, pressure decay, pitot lines, color and purges."""

from daq.methods.catalog.method import PRESSURE_DROP_LIMIT_CMH2O, Step
from daq.methods.review.case import CLOCK_ROUNDING_MINUTES, Case, Findings
from daq.methods.run.leakage import Part, clean_train_limit_cfm, exceeds, leak_limit_cfm, parts
from daq.methods.run.sheet import Severity

_GAUGE_ROUNDING_INHG = 0.05  # the texts equate 380 mmHg, which is 14.96 inHg, with 15
_AS_MILLIMETERS = 0.984  # Method 6 equates 250 mmHg, which is 9.84 inHg, with 10


def _missing(case: Case, step: Step, name: str) -> Findings:
    """The box knows that a check was left out. A typed sheet may only have failed to say."""
    if case.finished and case.method.requires(step):
        if case.sheet.recorded:
            yield case.finding(f"{step}_missing", "void", f"The {name} was not made", step)
        else:
            yield case.finding(f"{step}_missing", "warning", f"The sheet does not show the {name}", step)


def _over(case: Case, name: str, leak_cfm: float, limit_cfm: float) -> str:
    return f"The {name} found {case.show(leak_cfm, 'cfm')}, over the limit of {case.show(limit_cfm, 'cfm')}"


def _clean_train_leak(case: Case, name: str, leak_cfm: float) -> Findings:
    """An optional check is held to the limit known by then, and a required one to the run's own rate."""
    step, limit, known = Step.PRE_LEAK_CHECK, leak_limit_cfm(case.sheet), clean_train_limit_cfm(case.sheet)
    if exceeds(leak_cfm, known):
        yield case.finding("pre_leak", "void", _over(case, name, leak_cfm, known), step)
    elif exceeds(leak_cfm, limit):
        text = f"{_over(case, name, leak_cfm, limit)} that the run's low rate turned out to set"
        voids = case.finished and case.method.requires(step)
        yield case.finding("pre_leak", "void" if voids else "warning", text, step)


def _least_pre_test_vacuum_inhg(case: Case, stated_inhg: float) -> float:
    """Method 5 8.4.2.1 allows a lower vacuum, if the run does not exceed it."""
    highest_inhg = parts(case.sheet)[-1].highest_vacuum_inhg
    if case.method.lower_leak_vacuum_allowed and highest_inhg is not None:
        return min(stated_inhg, highest_inhg) - _GAUGE_ROUNDING_INHG
    if case.method.later_leak_vacuum_inhg:
        return stated_inhg * _AS_MILLIMETERS
    return stated_inhg - _GAUGE_ROUNDING_INHG


def _pre_test_leak(case: Case) -> Findings:
    sheet, step, needed = case.sheet, Step.PRE_LEAK_CHECK, case.method.leak_vacuum_inhg
    if needed is None:
        return
    if sheet.pre_leak_cfm is None:
        yield from _missing(case, step, "pre-test leak check")
        if case.finished and not case.method.requires(step):
            yield case.finding(
                "no_pre_leak_check", "note", "There was no pre-test leak check, which is optional", step
            )
        return
    yield from _clean_train_leak(case, "pre-test leak check", sheet.pre_leak_cfm)
    if (vacuum := sheet.pre_leak_vacuum_inhg) is None:
        text = "The sheet does not show the vacuum of the pre-test leak check"
        yield case.finding("leak_vacuum_unchecked", "warning", text, step)
    elif vacuum < _least_pre_test_vacuum_inhg(case, needed):
        text = f"The pre-test leak check was at {case.show(vacuum, 'inhg')}, not {case.show(needed, 'inhg')}"
        # Where later checks are mandatory, they are the ones that vouch for the sample.
        severity: Severity = "warning" if case.method.requires(Step.POST_LEAK_CHECK) else "void"
        yield case.finding("pre_leak_vacuum", severity, text, step)


def _later_leaks(case: Case) -> Findings:
    if Step.POST_LEAK_CHECK not in case.method.steps:
        return
    for part in parts(case.sheet):
        if part.leak_cfm is None:
            yield from _missing(case, Step.POST_LEAK_CHECK, part.check)
        else:
            yield from _part_leak(case, part, part.leak_cfm)
            yield from _part_vacuum(case, part)
    for change in case.sheet.component_changes:
        if change.leak_after_cfm is not None:
            name = f"leak check after the change at minute {change.minute:.4g}"
            yield from _clean_train_leak(case, name, change.leak_after_cfm)


def _part_leak(case: Case, part: Part, leak_cfm: float) -> Findings:
    limit = leak_limit_cfm(case.sheet)
    if not exceeds(leak_cfm, limit):
        return
    text = _over(case, part.check, leak_cfm, limit)
    if case.method.corrects_leaks:
        volume = case.show((leak_cfm - limit) * part.minutes, "ft3")
        text += f"; {volume} is taken off the meter volume for {part.minutes:.4g} min"
        yield case.finding("leak_corrected", "warning", text, Step.POST_LEAK_CHECK)
    else:
        yield case.finding("post_leak", "void", text, Step.POST_LEAK_CHECK)


def _part_vacuum(case: Case, part: Part) -> Findings:
    step = Step.POST_LEAK_CHECK
    required = case.method.requires(step)
    if (stated := case.method.later_leak_vacuum_inhg) is not None:
        if part.vacuum_inhg is None:
            text = f"The sheet does not show the vacuum of the {part.check}"
            yield case.finding("leak_vacuum_unchecked", "warning", text, step)
        elif part.vacuum_inhg < stated * _AS_MILLIMETERS:
            made, needed = case.show(part.vacuum_inhg, "inhg"), case.show(stated, "inhg")
            yield case.finding(
                "post_leak_vacuum", "void", f"The {part.check} was at {made}, not {needed}", step
            )
    elif part.vacuum_inhg is None or part.highest_vacuum_inhg is None:
        if required:
            whose = "its own vacuum" if part.vacuum_inhg is None else "the vacuum while sampling"
            text = f"The {part.check} must be at the run's highest vacuum, but the sheet lacks {whose}"
            yield case.finding("leak_vacuum_unchecked", "warning", text, step)
    elif part.vacuum_inhg < part.highest_vacuum_inhg - _GAUGE_ROUNDING_INHG:
        made, reached = case.show(part.vacuum_inhg, "inhg"), case.show(part.highest_vacuum_inhg, "inhg")
        text = f"The {part.check} was at {made}, below the {reached} reached while sampling"
        yield case.finding("post_leak_vacuum", "void" if required else "warning", text, step)


def _pressure_decay(case: Case) -> Findings:
    for step, name, drop in (
        (Step.PRE_PRESSURE_CHECK, "pre-test pressure check", case.sheet.pre_pressure_drop_cmh2o),
        (Step.POST_PRESSURE_CHECK, "post-test pressure check", case.sheet.post_pressure_drop_cmh2o),
    ):
        if drop is None:
            yield from _missing(case, step, name)
        elif drop > PRESSURE_DROP_LIMIT_CMH2O:
            text = f"The {name} lost {drop:.3g} cmH2O in a minute; the limit is {PRESSURE_DROP_LIMIT_CMH2O:g}"
            yield case.finding("pressure_drop", "void", text, step)


def _pass_or_fail(case: Case) -> Findings:
    sheet = case.sheet
    white = None if sheet.last_impinger_yellow is None else not sheet.last_impinger_yellow
    for step, name, passed, failure in (
        (Step.PUMP_CHECK, "pump check", sheet.pump_check_passed, "The pump did not hold its vacuum"),
        (Step.PITOT_CHECK, "pitot leak check", sheet.pitot_check_passed, "The pitot lines leak"),
        (Step.COLOUR_CHECK, "check of the last impinger's color", white, "The last impinger turned yellow"),
    ):
        if passed is None:
            yield from _missing(case, step, name)
        elif not passed:
            severity: Severity = "void" if case.method.requires(step) else "warning"
            yield case.finding(f"{step}_failed", severity, failure, step)


def _purges(case: Case) -> Findings:
    sheet, method = case.sheet, case.method
    stated_minutes = method.purge_minutes if method.purge_time_stated else None
    purged_minutes = 0.0 if sheet.purge_needed and sheet.purge_minutes is None else sheet.purge_minutes
    if not method.requires(Step.PURGE) and method.purge_if and not sheet.purge_needed:
        purged_minutes = purged_minutes or None  # a zero on the form is no purge, not a short one
    purge = "air purge" if not method.purge_if else f"purge with {method.purge_if.gas}"
    if method.purge_if and sheet.purge_needed is False:
        yield case.finding("no_purge", "note", "The crew saw no liquid that called for a purge", Step.PURGE)
        return
    for step, name, minutes, least in (
        (Step.LINE_PURGE, "line purge", sheet.line_purge_minutes, method.line_purge_minutes),
        (Step.PURGE, purge, purged_minutes, stated_minutes),
    ):
        if least is not None and minutes is None:
            yield from _missing(case, step, name)
        elif least is not None and minutes is not None and minutes < least - CLOCK_ROUNDING_MINUTES:
            if case.finished:
                text = f"The {name} lasted {minutes:.3g} min, short of {least:g}"
                yield case.finding(f"{step}_short", "void", text, step)
        elif case.finished and sheet.recorded and method.requires(step) and not minutes:
            yield case.finding(f"{step}_missing", "warning", f"The {name} was not made", step)


RULES = (_pre_test_leak, _later_leaks, _pressure_decay, _pass_or_fail, _purges)
