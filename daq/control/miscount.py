"""When the meter's reading and its pulses disagree, the orifice is the third witness.

A mistyped reading leaves every row in step with its dH. A miscount puts one row out, by that same amount.
"""

from collections.abc import Sequence
from math import sqrt
from statistics import median

from daq.methods.basics.units import rankine
from daq.methods.run.sheet import Row

_MATCH = 0.35  # of the disagreement: how nearly one row must explain it, and the most that another may stray
_ORIFICE_SCATTER = 0.01  # of a row's volume; a smaller disagreement could be found in any row


def miscounted_row(rows: Sequence[Row], excess_ft3: float) -> int | None:
    """The one row whose count is too high by `excess_ft3`, which is negative if pulses were missed."""
    flows = [_by_orifice(row) for row in rows]
    if len(rows) < 2 or not all(flows):
        return None
    found = [place for place in range(len(rows)) if _explains(rows, flows, place, excess_ft3)]
    return found[0] if len(found) == 1 else None


def _by_orifice(row: Row) -> float:
    """Proportional to the volume at the meter (Method 5 Eq. 5-15, with the run's constants left out)."""
    return row.minutes * sqrt((row.dh_inh2o or 0.0) * rankine(row.meter_temp_f or 0.0))


def _explains(rows: Sequence[Row], flows: list[float], place: int, excess_ft3: float) -> bool:
    pairs = [(row.volume_ft3, flow) for row, flow in zip(rows, flows, strict=True)]
    counted_ft3, flow = pairs.pop(place)
    scale = median(volume_ft3 / each for volume_ft3, each in pairs)
    strays_ft3 = [
        volume_ft3 - scale * each for volume_ft3, each in [*pairs, (counted_ft3 - excess_ft3, flow)]
    ]
    worst_ft3 = max(_ORIFICE_SCATTER * scale * flow, *map(abs, strays_ft3))
    return excess_ft3 < counted_ft3 and worst_ft3 < _MATCH * abs(excess_ft3)
