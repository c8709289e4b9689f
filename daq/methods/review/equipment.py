"""The equipment: the meter after the test, and the checks of the other instruments."""

from collections.abc import Collection, Iterator

from daq.methods.calibration.equipment import DUTIES, Duty
from daq.methods.calibration.records import AFTER_THE_TEST
from daq.methods.catalog import method_named
from daq.methods.review.case import Case, Findings
from daq.methods.run.meter_drift import describe_drift, has_drifted
from daq.methods.run.sheet import FieldSheet, Finding

METER_AFTER = "the meter's Y after the test"


def duties_of(sheet: FieldSheet) -> list[Duty]:
    """A check that the sheet states counts, whether or not the run calls for it."""
    method = method_named(sheet.method)
    return [
        duty
        for duty in DUTIES
        if getattr(sheet, duty.field) is not None
        or (duty.model.needed_by(sheet) and (method.traversed or duty.every_train))
    ]


def equipment_not_shown(sheet: FieldSheet, codes: Collection[str]) -> Iterator[str]:
    """They belong to a test and not to a run, so a run that lacks them gets no finding."""
    metered = method_named(sheet.method).metered
    if metered and not sheet.meter_calibrated:
        yield "the meter's calibration"
    if metered and not any(code in codes for code in AFTER_THE_TEST):
        yield METER_AFTER
    for duty in duties_of(sheet):
        if duty.failure == "void" and getattr(sheet, duty.field) is None:
            yield f"the {duty.model.title}"


def _failed_checks(case: Case) -> Findings:
    for duty in DUTIES:
        if getattr(case.sheet, duty.field) is False:
            yield Finding(f"{duty.code}_failed", duty.failure, f"The {duty.title} failed ({duty.section}).")


def _post_test_y(case: Case) -> Findings:
    before, after = case.sheet.meter_y, case.sheet.post_test_y
    if not before or not after:
        return
    text = f"The post-test check gives {describe_drift(before, after)}"
    if has_drifted(before, after):
        text += f". Y = {case.values['meter_y']:.4f} is used, as it gives the lower volume"
        yield case.finding("meter_drift", "warning", text, "calibration")
    else:
        yield case.finding("post_test_meter", "note", text, "calibration")


def _yqa(case: Case) -> Findings:
    yqa, y = case.values.get("yqa"), case.values.get("meter_y")
    if yqa and y and case.finished and has_drifted(y, yqa):
        text = (
            f"The orifice gives Yqa = {yqa:.3f}, {100 * abs(yqa / y - 1):.1f} % from the meter's Y of {y:.3f}"
        )
        yield case.finding("yqa", "warning", f"{text}: check the meter's calibration", "calibration")


RULES = (_failed_checks, _post_test_y, _yqa)
