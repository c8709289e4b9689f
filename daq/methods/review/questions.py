"""What an agency's reviewer asks of a manual test, and how one run's sheet and findings answer it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from daq.methods.calibration.equipment import Duty
from daq.methods.calibration.records import AFTER_THE_TEST
from daq.methods.catalog import method_named
from daq.methods.catalog.method import Method, Step
from daq.methods.review.equipment import duties_of
from daq.methods.run.sheet import FieldSheet


@dataclass(frozen=True)
class Question:
    """Any of `broken` means not met. Else it is met, given `shown` and none of `lacking`. All are codes."""

    code: str
    text: str
    broken: str = ""
    lacking: str = ""
    shown: Callable[[FieldSheet, set[str]], object] = lambda sheet, codes: True
    asked: Callable[[Method], object] = lambda method: True


def _isokinetic(method: Method) -> bool:
    return method.isokinetic


def _metered(method: Method) -> bool:
    return method.metered


def _traversed(method: Method) -> bool:
    return method.traversed


def _reads_pitot(method: Method) -> bool:
    return method.reads_pitot


def _has_catch(method: Method) -> bool:
    return method.gives("concentration_mg_dscm")


def _stated(field: str) -> Callable[[FieldSheet, set[str]], object]:
    return lambda sheet, codes: getattr(sheet, field) not in (None, "")


def _found(*any_of: str) -> Callable[[FieldSheet, set[str]], object]:
    return lambda sheet, codes: codes.intersection(any_of)


def _of_duty(duty: Duty) -> Question:
    text = duty.title.capitalize() if duty.title.islower() else duty.title
    return Question(duty.code, text, f"{duty.code}_failed", shown=_stated(duty.field))


METER_AFTER = Question(
    "meter_after",
    "Meter checked after the test",
    "meter_drift meter_in_doubt",
    "post_test_vacuum_unchecked",
    _found(*AFTER_THE_TEST),
    _metered,
)

# fmt: off
_CALIBRATIONS = (
    Question("meter_before", "Meter calibrated before the test", shown=_stated("meter_calibrated"),
             asked=_metered),
    METER_AFTER,
    Question("pitot", "Pitot calibrated", shown=_stated("pitot_calibrated"), asked=_reads_pitot),
    Question("nozzle", "Nozzle calibrated", shown=_stated("nozzle_calibrated"), asked=_isokinetic),
    Question("calibrations_current", "No calibration overdue, failed or unlike the run's",
             "calibration_overdue calibration_failed calibration_differs",
             shown=lambda sheet, codes: sheet.recorded and (
                 sheet.meter_calibrated if sheet.meter_y else sheet.pitot_calibrated)),
)
_SAMPLING = (
    Question("site", "Site suitable", "site_unsuitable small_duct unsteady_flow blockage wet_gas",
             "pitot_site_unchecked blockage_unchecked",
             lambda sheet, codes: None not in (sheet.diameters_after_disturbance,
                                               sheet.diameters_before_disturbance), _reads_pitot),
    Question("points", "Number and layout of the points", "few_points grid",
             "points_unchecked ports_unchecked point_unnamed", asked=_traversed),
    Question("cyclonic", "Flow checked, and not cyclonic", "cyclonic",
             shown=_stated("mean_yaw_deg"), asked=_reads_pitot),
    Question("field_data", "Field data complete",
             "reading_missing readings_missing zero_reading unobserved no_sample_volume input_missing "
             "point_unnamed record_interval no_flow_result", "averages_only"),
    Question("leak_checks", "Leak checks of the train",
             "pre_leak pre_leak_vacuum post_leak post_leak_vacuum leak_corrected pressure_drop "
             "pump_check_failed",
             "pre_leak_check_missing post_leak_check_missing leak_vacuum_unchecked "
             "pre_pressure_check_missing post_pressure_check_missing", asked=_metered),
    Question("pitot_lines", "Leak check of the pitot lines", "pitot_check_failed",
             shown=_stated("pitot_check_passed"), asked=lambda method: Step.PITOT_CHECK in method.steps),
    Question("sample_volume", "Minimum sample volume", "sample_volume no_sample_volume",
             shown=lambda sheet, codes: (sheet.least_volume_dscf
                                         or method_named(sheet.method).least_volume_dscf),
             asked=_metered),
    Question("sampling_time", "Sampling time", "duration", asked=_metered),
    Question("temperatures", "Temperatures of the train",
             "probe_temp filter_temp impinger_temp cpm_filter_temp",
             "probe_temp_unchecked filter_temp_unchecked impinger_temp_unchecked cpm_filter_temp_unchecked",
             asked=lambda method: method.impinger_max_f or method.heated_band_f),
    Question("isokinetics", "Isokinetic sampling", "isokinetics",
             "isokinetics_unchecked water_pending no_sample_volume", asked=_isokinetic),
    Question("rate", "Constant sampling rate", "constant_rate mean_rate",
             shown=lambda sheet, codes: len(sheet.rows) > 1, asked=lambda method: method.constant_rate_cfm),
    Question("most_rate", "Sampling rate not too high", "rate_too_high",
             asked=lambda method: method.most_rate_cfm),
    Question("point_times", "Time at each point long enough, and equal", "point_time unequal_times",
             "points_unchecked point_unnamed averages_only",
             asked=lambda method: method.traversed and method.metered),
    Question("blanks", "Blanks analyzed", "blank_unbalanced suspect_blank",
             "blank_missing blank_not_given blank_not_titrated",
             lambda sheet, codes: sheet.blank_titrant_ml or codes & {"calibration_curve", "blank_taken_off"},
             _has_catch),
    Question("recovery", "Sample recovered with no loss of liquid", "sample_lost",
             shown=_found("sample_intact"), asked=_has_catch),
)
# fmt: on


def questions_for(sheet: FieldSheet, method: Method) -> Iterator[Question]:
    every = (*_CALIBRATIONS, *map(_of_duty, duties_of(sheet)), *_SAMPLING)
    return (question for question in every if question.asked(method))
