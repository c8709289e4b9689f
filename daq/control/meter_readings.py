"""A run's meter readings once the crew's have been corrected.

Each typed reading anchors the pulses that follow it, so a correction moves those rows and changes no volume.
On a manual box every row begins and ends with a typed reading, and a correction moves just that one.
"""

from collections.abc import Iterator
from dataclasses import replace

from daq.control.miscount import miscounted_row
from daq.control.progress import RunProgress
from daq.methods.basics.units import UnitSystem, show
from daq.methods.run.sheet import Finding, Row

_AGREEMENT = 0.003  # of the sample, between the meter's dial and its pulses
_DIAL_DIVISION_FT3 = 0.001
_KEYS = {"start": "meter_start_ft3", "end": "meter_end_ft3"}
END_FINDINGS = ("dial_not_read", "dial_disagrees", "count_overruled")


def slack_ft3(pulse_ft3: float, volume_ft3: float = 0.0) -> float:
    """How far a true reading may be from the count, after this much gas."""
    return pulse_ft3 + min(pulse_ft3, _DIAL_DIVISION_FT3) + _DIAL_DIVISION_FT3 / 2 + _AGREEMENT * volume_ft3


def readings(run: RunProgress) -> dict[str, float | None]:
    """Each reading as it now stands, by the key that corrects it."""
    if run.meter_is_typed:
        return _row_readings(run)
    typed = {
        _KEYS.get(dial.purpose, f"meter_reading.{number}.dial_ft3"): dial.dial_ft3
        for number, dial in enumerate(run.dials, start=1)
    }
    return {key: run.number(key, dial_ft3) for key, dial_ft3 in typed.items()}


def _row_readings(run: RunProgress) -> dict[str, float | None]:
    """The initial and the final reading are those of the first and the last row."""
    dials = [dial for dial in run.dials if dial.purpose != "end"]
    spans = [span for interval, span in zip(run.intervals, run.spans, strict=True) if interval.row]
    names = {spans[0].dials_before if spans else len(dials): _KEYS["start"]}
    if spans and len(dials) < len(run.dials):
        names[spans[-1].dials_after] = _KEYS["end"]
    found = {}
    for number, dial in enumerate(dials, start=1):
        key = names.get(number, numbered := f"meter_reading.{number}.dial_ft3")
        found[key] = run.number(key, run.number(numbered, dial.dial_ft3))
    return found


def shifts_ft3(run: RunProgress) -> list[float]:
    """What to add to the count: before any reading, and after each."""
    shifts = [0.0]
    for dial, now_ft3 in zip(run.dials, readings(run).values(), strict=False):
        then_ft3 = dial.counted_ft3 if dial.dial_ft3 is None else dial.dial_ft3
        shifts.append(shifts[-1] if now_ft3 is None else now_ft3 - then_ft3)
    return shifts


def shifted_rows(run: RunProgress) -> list[Row]:
    """If the final reading has shown one row to be miscounted, that row is set right."""
    rows, excess_ft3 = anchored_rows(run), _excess_ft3(run)
    if (place := _overruled_row(run)) is None:
        return rows
    mended = [
        replace(
            row,
            meter_start_ft3=round(row.meter_start_ft3 - (excess_ft3 if later else 0), 6),
            meter_end_ft3=round(row.meter_end_ft3 - excess_ft3, 6),
        )
        for later, row in enumerate(rows[place:])
    ]
    return [*rows[:place], *mended]


def anchored_rows(run: RunProgress) -> list[Row]:
    shifts = shifts_ft3(run)
    if not any(shifts):
        return run.rows
    return [
        replace(
            interval.row,
            meter_start_ft3=round(interval.row.meter_start_ft3 + shifts[span.dials_before], 6),
            meter_end_ft3=round(interval.row.meter_end_ft3 + shifts[span.dials_after], 6),
        )
        for interval, span in zip(run.intervals, run.spans, strict=True)
        if interval.row
    ]


def sampled_ft3(run: RunProgress) -> float:
    """By the dial, in the rows so far."""
    return sum(row.volume_ft3 for row in anchored_rows(run))


def end_findings(run: RunProgress, units: UnitSystem) -> Iterator[Finding]:
    """ST-10 8.7. The pulses must have kept step with the dial."""
    if not _has_count_to_check(run):
        return
    typed = readings(run)
    if (final_ft3 := typed["meter_end_ft3"]) is None or None in typed.values():
        text = "The meter was not read, so nothing confirms the pulse count."
        yield Finding("dial_not_read", "warning", text)
    elif excess_ft3 := _excess_ft3(run):
        final, counted = (show(value, "ft3", units) for value in (final_ft3, final_ft3 + excess_ft3))
        text = f"The final meter reading is {final}, but the pulses came to {counted}."
        if (place := _overruled_row(run)) is None:
            yield Finding("dial_disagrees", "void", f"{text} If a reading was mistyped, correct it.")
        else:
            point = f"port {run.rows[place].port}, point {run.rows[place].point}"
            cause = f"The orifice shows that the pulses were miscounted at {point}, so the reading is used."
            yield Finding("count_overruled", "warning", f"{text} {cause}")


def _has_count_to_check(run: RunProgress) -> bool:
    return bool(run.dials) and run.dials[-1].purpose == "end" and not run.meter_is_typed


def _excess_ft3(run: RunProgress) -> float:
    """Of the pulses over the final reading: 0 if they agree, or if there is none."""
    if not _has_count_to_check(run):
        return 0.0
    typed = readings(run)
    if (final_ft3 := typed["meter_end_ft3"]) is None or None in typed.values():
        return 0.0
    excess_ft3 = run.dials[-1].counted_ft3 + shifts_ft3(run)[-2] - final_ft3
    return excess_ft3 if abs(excess_ft3) > slack_ft3(run.started.pulse_ft3, sampled_ft3(run)) else 0.0


def _overruled_row(run: RunProgress) -> int | None:
    """A verdict that was journalled stands, until a reading is corrected."""
    corrected = run.facts.keys() & readings(run).keys()
    voided = not corrected and any(flag.code == "dial_disagrees" for flag in run.flags)
    excess_ft3 = _excess_ft3(run)
    return miscounted_row(anchored_rows(run), excess_ft3) if excess_ft3 and not voided else None
