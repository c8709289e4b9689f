"""Rows of a typed sheet that look mistyped.

Meter, orifice and pitot each tell how fast a row was sampled. Each is scaled to its own median over the run,
so that calibration does not matter, and the one that disagrees with the other two is the suspect.
"""

from collections.abc import Callable
from itertools import pairwise
from math import sqrt
from statistics import median

from daq.methods.calibration.meter import MOST_Y_ERROR
from daq.methods.review.case import Case, Findings
from daq.methods.run.sheet import Finding, Row

_DISAGREEMENT = 0.16  # a crew's own scatter in rate is about a third of this
_LONE_DISAGREEMENT = 0.25  # with one witness only, poor sampling looks the same as a slip
_LEAST_ROWS = 4
_TEMPERATURE_JUMPS_F = {"stack_temp_f": ("stack temperature", 75), "meter_temp_f": ("meter temperature", 15)}
_METER_ROUNDING_FT3 = 0.0015
_MOST_USUAL_O2_PCT = 21.5  # air, and an analyzer's error


def _by_orifice(row: Row) -> float | None:
    return sqrt(row.dh_inh2o) if row.dh_inh2o and row.dh_inh2o > 0 else None


def _by_pitot(row: Row) -> float | None:
    return sqrt(row.dp_inh2o) if row.dp_inh2o and row.dp_inh2o > 0 else None


def _expected_volumes(rows: tuple[Row, ...], witness: Callable[[Row], float | None]) -> list[float | None]:
    """Each row's volume as the witness tells it, in the run's usual proportion."""
    told = [(witness(row) or 0.0) * row.minutes for row in rows]
    ratios = [row.volume_ft3 / amount for row, amount in zip(rows, told, strict=True) if amount]
    usual = median(ratios) if len(ratios) >= _LEAST_ROWS else 0.0
    return [usual * amount or None for amount in told]


def _apart(value: float, reference: float, share: float = _DISAGREEMENT) -> bool:
    return abs(value / reference - 1) > share


def _slip(case: Case, index: int, code: str, text: str) -> Finding:
    return case.finding(code, "warning", f"Check {case.row_name(index)}: {text}", "record")


def _volume_slip(case: Case, index: int, expected_ft3: float, by: str) -> Finding:
    row = case.sheet.rows[index]
    start, end, volume, expected = (
        case.show(value, "ft3")
        for value in (row.meter_start_ft3, row.meter_end_ft3, row.volume_ft3, expected_ft3)
    )
    text = f"the meter readings {start} and {end} give {volume}, where {by} about {expected}"
    return _slip(case, index, "suspect_meter_reading", text)


def _judge_row(case: Case, index: int, orifice: float | None, pitot: float | None) -> Findings:
    row = case.sheet.rows[index]
    if orifice and pitot and row.dh_inh2o and row.dp_inh2o:
        if _apart(row.volume_ft3, orifice) and _apart(row.volume_ft3, pitot):
            yield _volume_slip(case, index, orifice, "dH and dP suggest")
        elif _apart(row.volume_ft3, orifice) and _apart(pitot, orifice):
            likely = case.show(row.dh_inh2o * (row.volume_ft3 / orifice) ** 2, "inh2o")
            text = f"dH is {case.show(row.dh_inh2o, 'inh2o')}, where the meter and dP suggest about {likely}"
            yield _slip(case, index, "suspect_dh", text)
        elif _apart(row.volume_ft3, pitot, _LONE_DISAGREEMENT):
            likely = case.show(row.dp_inh2o * (row.volume_ft3 / pitot) ** 2, "inh2o")
            text = f"dP is {case.show(row.dp_inh2o, 'inh2o')}, where the meter and dH suggest about {likely}"
            yield _slip(case, index, "suspect_dp", text)
    elif (lone := orifice or pitot) and _apart(row.volume_ft3, lone, _LONE_DISAGREEMENT):
        without_dh = "dP suggests" if case.method.isokinetic else "the other rows suggest"
        yield _volume_slip(case, index, lone, "dH suggests" if orifice else without_dh)


def _rates(case: Case) -> Findings:
    rows = case.sheet.rows
    by_orifice = _expected_volumes(rows, _by_orifice)
    by_pitot = _expected_volumes(rows, _by_pitot if case.method.isokinetic else lambda row: 1.0)
    for index, (orifice, pitot) in enumerate(zip(by_orifice, by_pitot, strict=True)):
        yield from _judge_row(case, index, orifice, pitot if case.method.isokinetic or not orifice else None)


def _ends(case: Case) -> Findings:
    """A slip in any other meter reading adds to one row what it takes from the next."""
    rows = case.sheet.rows
    witnesses = (_by_orifice, _by_pitot if case.method.isokinetic else lambda row: 1.0)
    told = [volumes for witness in witnesses if all(volumes := _expected_volumes(rows, witness))]
    for end, beside in ((0, 1), (-1, -2)) if rows and told else ():
        expected = [(volumes[end] or 0.0, volumes[beside] or 0.0) for volumes in told]
        excess_ft3 = min(rows[end].volume_ft3 - own for own, _ in expected)
        net_ft3 = min(rows[end].volume_ft3 + rows[beside].volume_ft3 - sum(pair) for pair in expected)
        if min(excess_ft3, net_ft3) > _LONE_DISAGREEMENT * rows[end].volume_ft3:
            which, excess = "last" if end else "first", case.show(net_ft3, "ft3")
            text = f"If the {which} meter reading is mistyped, the sample is about {excess} smaller"
            yield case.finding("volume_in_doubt", "warning", text, "record")


def _temperatures(case: Case) -> Findings:
    """A reading far from those around it. The median of five is not swayed by the slip itself."""
    for column, (name, jump_f) in _TEMPERATURE_JUMPS_F.items():
        known = [
            (i, temp) for i, row in enumerate(case.sheet.rows) if (temp := getattr(row, column)) is not None
        ]
        for place, (index, temp) in enumerate(known if len(known) >= _LEAST_ROWS else ()):
            first = max(0, min(place - 2, len(known) - 5))
            usual = median(other for _, other in known[first : first + 5])
            if abs(temp - usual) > jump_f:
                text = f"the {name} is {case.show(temp, 'f')} among readings near {case.show(usual, 'f')}"
                yield _slip(case, index, "suspect_temperature", text)


def _gaps(case: Case) -> Findings:
    """A leak check explains gas between rows at a change of port or component, but not elsewhere."""
    clock = 0.0
    for index, (before, row) in enumerate(pairwise(case.sheet.rows), start=1):
        clock += before.minutes
        changed = any(abs(change.minute - clock) < 0.1 for change in case.sheet.component_changes)
        gap_ft3 = row.meter_start_ft3 - before.meter_end_ft3
        if gap_ft3 > _METER_ROUNDING_FT3 and row.port == before.port and not changed:
            text = f"it starts {case.show(gap_ft3, 'ft3')} after the row before ends; that gas is not counted"
            yield _slip(case, index, "meter_gap", text)


def _slips(case: Case) -> Findings:
    if not case.sheet.recorded:
        for rule in (_rates, _ends, _temperatures, _gaps):
            yield from rule(case)


def _oxygen(case: Case) -> Findings:
    if (o2_pct := case.sheet.o2_pct or 0.0) > _MOST_USUAL_O2_PCT:
        yield case.finding("suspect_oxygen", "warning", f"Check O2: {o2_pct:g} % is more than in air", "gas")


def _meter_y(case: Case) -> Findings:
    """No meter with such a Y passes its calibration. A stored one has had its own findings."""
    if (y := case.sheet.meter_y) and not case.sheet.recorded and round(abs(y - 1), 9) > MOST_Y_ERROR:
        text = f"Check the meter's Y: {y:g} is over {100 * MOST_Y_ERROR:g} % from 1"
        yield case.finding("suspect_y", "warning", text, "calibration")


RULES = (_slips, _oxygen, _meter_y)
