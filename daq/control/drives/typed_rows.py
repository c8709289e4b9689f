"""The rows of a manual box's field sheet: what the crew is asked at each, and how it is recorded."""

from dataclasses import replace
from typing import Any

from daq.control import events as ev
from daq.control import meter_readings
from daq.control.drives import forms
from daq.control.drives.forms import METER, Question
from daq.control.interval import Interval
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig
from daq.control.steps.sampling import stand_ins

WHILE_FLOWING = ("dh_inh2o", "vacuum_inhg")  # so they are asked for when a row ends
MINUTES = "minutes"

_LIKELY_VOLUME, _LIKELY_SLIP_FT3 = 0.2, 0.05  # a share of the row, and what a late look adds
_LIKELY_IDLE_FT3 = 1.0  # between rows, as a leak check passes
_LIKELY_HEAD = 3.0  # times the last: a misplaced decimal point makes ten
_LIKELY_CHANGE_F, _LIKELY_STACK_CHANGE_F = 40.0, 100.0
_NO_START_S = 30.0  # a briefer row with no volume was a mistaken tap


def last_reading_ft3(run: RunProgress) -> float | None:
    """As corrected."""
    return next(reversed(meter_readings.readings(run).values()), None)


def expected_ft3(run: RunProgress, interval: Interval) -> float:
    return (last_reading_ft3(run) or 0.0) + (interval.mean("setpoint_cfm") or 0.0) * interval.seconds / 60


def resting_question(rig: Rig, run: RunProgress) -> Question:
    """Method 5 8.5.1: the meter is read again after every halt, since a leak check turns it."""
    if (last_ft3 := last_reading_ft3(run)) is None or not run.rows:
        return forms.of_meter()
    question = forms.of_meter(hint=f"It stopped at {rig.show(last_ft3, 'ft3')}")
    return replace(question, likely=(last_ft3 - _LIKELY_SLIP_FT3, last_ft3 + _LIKELY_IDLE_FT3))


def point_questions(rig: Rig, test: TestProgress, stop: int | None = None) -> list[Question]:
    assert rig.needs
    place = None if stop is None else test.stops[stop]
    group = f"Now, at {place.port}{place.point}" if place and len(test.stops) > 1 else "Now" * bool(place)
    wanted = [name for name in rig.needs.channels if name not in WHILE_FLOWING]
    planned = {"dp_inh2o": test.plan.dp_inh2o, "stack_temp_f": test.plan.stack_temp_f}
    return [
        _carried(rig, name, group, planned.get(name)) for name in wanted if rig.gauges.measured(name) is None
    ]


def closing_questions(
    rig: Rig, run: RunProgress, interval: Interval, dh_inh2o: float | None, *, timed: bool = True
) -> list[Question]:
    assert rig.test
    assert rig.needs
    place = rig.test.stops[interval.stop]
    start_ft3, aim_ft3 = last_reading_ft3(run) or 0.0, expected_ft3(run, interval)
    group = f"End of {place.port}{place.point}" if len(rig.test.stops) > 1 else "End of the interval"
    meter = forms.of_meter(start_ft3, group)
    if timed:
        margin_ft3 = _LIKELY_VOLUME * (aim_ft3 - start_ft3) + _LIKELY_SLIP_FT3
        hint = f"The aim was {rig.show(aim_ft3, 'ft3')}"
        meter = replace(meter, hint=hint, likely=(aim_ft3 - margin_ft3, aim_ft3 + margin_ft3))
    questions = [meter]
    if dh_inh2o is not None:
        held = forms.of_channel("dh_inh2o", group, round(dh_inh2o, 2))
        questions.append(replace(held, likely=(dh_inh2o / _LIKELY_HEAD, dh_inh2o * _LIKELY_HEAD + 0.01)))
    if "vacuum_inhg" in rig.needs.channels:
        questions.append(_carried(rig, "vacuum_inhg", group))
    return [each for each in questions if rig.gauges.measured(each.key) is None]


def time_question(interval: Interval, *, timed: bool) -> Question:
    minutes = round(interval.seconds / 60, 2)
    hint = (
        "Change it if the pump ran for more or less"
        if timed
        else f"By your watch: the box restarted after {minutes:g}"
    )
    likely = (minutes - 2, minutes + 2) if timed else (minutes - 0.5, minutes + 30)
    return Question(MINUTES, "Time in this row", 0.0, 600.0, "", minutes if timed else None, likely, hint)


def _carried(rig: Rig, channel: str, group: str, planned: float | None = None) -> Question:
    """The last value is filled in. The plan's never is, but a value far from it is queried."""
    rows = [row for run in (rig.test.runs if rig.test else ()) for row in run.rows]
    last = rig.gauges.typed.get(channel, getattr(rows[-1], channel, None) if rows else None)
    question, usual = forms.of_channel(channel, group, last), planned if last is None else last
    if usual is None or channel == "vacuum_inhg":
        return question
    if channel == "dp_inh2o":
        return replace(question, likely=(usual / _LIKELY_HEAD, usual * _LIKELY_HEAD))
    change_f = _LIKELY_STACK_CHANGE_F if channel == "stack_temp_f" else _LIKELY_CHANGE_F
    return replace(question, likely=(usual - change_f, usual + change_f))


def take(rig: Rig, readings: dict[str, float]) -> None:
    for channel, value in readings.items():
        rig.gauges.type_in(channel, value)
        rig.emit(ev.ValueTyped(channel=channel, value=value, for_row=True))


def take_meter_reading(rig: Rig, run: RunProgress, dial_ft3: float) -> None:
    rig.emit(ev.DialRead(purpose="row" if run.dials else "start", dial_ft3=dial_ft3, counted_ft3=dial_ft3))
    rig.gauges.meter_ft3 = dial_ft3


def retime(
    rig: Rig, run: RunProgress, interval: Interval, readings: dict[str, float], *, timed: bool
) -> None:
    """The crew's own time for a row stands over the taps that started and stopped the clock."""
    minutes, by_clock = readings.pop(MINUTES), round(interval.seconds / 60, 2)
    if minutes != by_clock or not timed:
        given = f"The crew gave row {len(run.rows) + 1} a time of {minutes:g} min."
        rig.flag("time_typed", "note", f"{given} The box had timed {by_clock:g}.")
        interval.seconds = 60 * minutes
    if readings[METER] == last_reading_ft3(run) and interval.seconds < _NO_START_S:
        interval.seconds = 0.0
    elif readings[METER] > (last_reading_ft3(run) or 0.0):
        interval.seconds = max(interval.seconds, 1.0)  # gas that passed must be in a row


def record(
    rig: Rig,
    test: TestProgress,
    run: RunProgress,
    interval: Interval,
    readings: dict[str, float],
    *,
    stopped: bool = False,
) -> None:
    end_ft3 = readings.pop(METER)
    take(rig, readings)
    take_meter_reading(rig, run, end_ft3)
    # The row's start is as it was typed. If that was too high and has been corrected, the end is below it.
    event = interval.record(test.stops[interval.stop], max(end_ft3, interval.start_ft3), stand_ins(test, run))
    if event.row:
        typed = {*rig.gauges.typed, *readings}
        vacuum_inhg = readings.get("vacuum_inhg", event.highest_vacuum_inhg)
        cells: dict[str, Any] = {"meter_end_ft3": round(end_ft3, 6), **readings}
        changes = {
            "row": replace(event.row, **cells),
            "stopped_by_hand": stopped,
            "highest_vacuum_inhg": vacuum_inhg,
            "unobserved_s": round(interval.suspect_s, 1),
            "out_of_range_s": {name: s for name, s in event.out_of_range_s.items() if name not in typed},
            "missing_s": {name: s for name, s in event.missing_s.items() if name not in typed},
        }
        event = event.model_copy(update=changes)
    rig.emit(event)
    rig.interval = None
