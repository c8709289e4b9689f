"""The meter's dial, read by the crew: it anchors the pulses, checks them, and makes good any lost."""

from collections.abc import Callable
from math import inf
from typing import Literal

from daq.control import events as ev
from daq.control.meter_readings import end_findings, readings, sampled_ft3, shifts_ft3, slack_ft3
from daq.control.progress import RunProgress
from daq.control.rig import Rig, Script
from daq.control.steps import prompts
from daq.methods.basics.units import unit_of

_MOST_LOST_MINUTES = 0.75
_DOUBT = "is not what the pulses suggest. Read the meter again."


def read_at_start(rig: Rig) -> Script[None]:
    """The pulses have been counted since the last reading, if there was one, so the box knows this one."""
    text, counted_ft3, margin_ft3 = "Read the dry gas meter before sampling.", 0.0, inf
    if rig.gauges.dial_readings and rig.test and rig.needs:
        read = [run for run in rig.test.runs if run.dials]
        counted_ft3 = rig.gauges.meter_ft3 + (shifts_ft3(read[-1])[-1] if read else 0.0)
        margin_ft3 = slack_ft3(rig.box.pulse_ft3, rig.needs.rate_cfm * rig.test.route.end_s / 60 / 2)
    doubt = "does not follow from the last reading and the pulses since. Read the meter again."
    dial_ft3 = yield from _ask_until_sure(
        rig, text, lambda ft3: abs(ft3 - counted_ft3) <= margin_ft3, 0.0, doubt
    )
    _record(rig, "start", dial_ft3)


def recover(rig: Rig, run: RunProgress, rate_cfm: float) -> Script[None]:
    """Make good the pulses that were lost."""
    counted_ft3, dial_ft3 = _counted_ft3(rig) + shifts_ft3(run)[-1], None
    if _anchored(run):
        text = "The meter's pulses were lost for a time. Read the meter."
        low_ft3 = counted_ft3 - slack_ft3(rig.box.pulse_ft3)
        high_ft3 = counted_ft3 + rate_cfm * _MOST_LOST_MINUTES
        # A counter that failed may have counted too many first, so the dial may take back the open row's.
        open_ft3 = rig.gauges.meter_ft3 - rig.interval.start_ft3 if rig.interval else 0.0
        least_ft3 = min(low_ft3, counted_ft3 - open_ft3)
        dial_ft3 = yield from _ask_until_sure(rig, text, lambda ft3: low_ft3 <= ft3 <= high_ft3, least_ft3)
        if dial_ft3 is not None and dial_ft3 >= low_ft3:
            dial_ft3 = max(dial_ft3, counted_ft3)
    if rig.interval and dial_ft3 is None:
        rig.gauges.meter_ft3 = max(rig.gauges.meter_ft3, rig.interval.estimated_end_ft3(rate_cfm))
        rig.flag("volume_lost", "void", "Meter pulses were lost, and no meter reading made them good.")
    elif rig.interval:
        rig.interval.shift_ft3 = shifts_ft3(run)[-1]
        text = "Meter pulses were lost; the crew's meter reading made them good."
        rig.flag("volume_from_dial", "warning", text)
    _record(rig, "recovery", dial_ft3)


def read_at_end(rig: Rig, run: RunProgress) -> Script[None]:
    dial_ft3 = None
    if _anchored(run):
        margin_ft3 = slack_ft3(rig.box.pulse_ft3, sampled_ft3(run))

        def expected(reading_ft3: float) -> bool:  # the initial reading may be corrected meanwhile
            return abs(reading_ft3 - _counted_ft3(rig) - shifts_ft3(run)[-1]) <= margin_ft3

        initial = rig.show(readings(run)["meter_start_ft3"] or 0.0, "ft3")
        doubt = f"{_DOUBT} If the initial reading of {initial} was mistyped, correct that too."
        dial_ft3 = yield from _ask_until_sure(
            rig, "Read the dry gas meter after sampling.", expected, 0.0, doubt
        )
    _record(rig, "end", dial_ft3)
    for finding in end_findings(run, rig.units):
        rig.flag(finding.code, finding.severity, finding.message)


def _anchored(run: RunProgress) -> bool:
    return bool(run.dials) and None not in readings(run).values()


def _ask_until_sure(
    rig: Rig, text: str, expected: Callable[[float], bool], least_ft3: float, doubt: str = _DOUBT
) -> Script[float | None]:
    """A surprising reading is more often a slip of the finger, so it must be given twice."""
    previous_ft3 = None
    while True:
        dial_ft3 = yield from _ask(rig, text, least_ft3)
        if dial_ft3 is None or dial_ft3 == previous_ft3 or expected(dial_ft3):
            return dial_ft3
        previous_ft3 = dial_ft3
        text = f"{rig.show(dial_ft3, 'ft3')} {doubt}"


def _ask(rig: Rig, text: str, least_ft3: float) -> Script[float | None]:
    answer = yield from rig.ask(prompts.read_dial(text, max(least_ft3, 0.0), rig.units))
    if answer.value is None or rig.units == "us":
        return answer.value
    return unit_of("ft3").to_us(answer.value)


def _record(rig: Rig, purpose: Literal["start", "recovery", "end"], dial_ft3: float | None) -> None:
    rig.emit(ev.DialRead(purpose=purpose, dial_ft3=dial_ft3, counted_ft3=round(_counted_ft3(rig), 6)))
    behind_ft3 = rig.run.backward_ft3 if rig.run and purpose == "recovery" else 0.0
    rig.gauges.meter_ft3 = (_counted_ft3(rig) if dial_ft3 is None else dial_ft3) + behind_ft3


def _counted_ft3(rig: Rig) -> float:
    """What the dial should show. A sheet's readings never go backward, though the dial may have."""
    return rig.gauges.meter_ft3 - (rig.run.backward_ft3 if rig.run else 0.0)
