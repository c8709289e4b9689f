"""The meter as a witness of time.

The gas of a row tells roughly how long it was sampled. So a column of `4, 8, 12` is read as elapsed time only
where the volumes bear that out, and a clock that ran on through a port change adds no sampling time.
"""

from collections.abc import Iterable, Sequence
from math import inf, isclose, log, sqrt
from statistics import fmean, median, median_low

from daq.record.sheets.cells import Cell
from daq.record.sheets.meter_column import Span

Lengths = list[float | None]

_USUAL_RATES_CFM = (0.025, 1.45)  # narrower than 60 to 1, so that it tells 4:00 minutes from 4:00 hours
_SHORTEST_RUN_MINUTES = 5  # or the hours and minutes of a slow run would pass for minutes and seconds
_FITTING_RATIO = 1.25  # of a row's rate to the run's, where its time is given but is not the usual one
_CONFIRMING_RATIO = 1.15  # where its time is not given


class Witness:
    def __init__(self, spans: Sequence[Span]) -> None:
        self._told = _in_proportion(spans)

    def unevenness(self, lengths: Lengths) -> float:
        """How far the rows' rates would lie from their usual one."""
        rates = [log(told / length) for told, length in self._known(lengths) if told > 0]
        if 0 in lengths or not rates:
            return inf
        usual = median(rates)
        return fmean(abs(rate - usual) for rate in rates)

    def fitting(self, lengths: Lengths, *, may_pause: bool = False) -> list[bool]:
        """Whether each length is the usual one, or else goes with its row's volume."""
        known = self._known(lengths)
        usual = median_low([length for _, length in known] or [0.0])
        rate = median([told / length for told, length in known] or [0.0])

        def fits(told: float, length: float) -> bool:
            paused = may_pause and length > usual and _apart(told / usual, rate) < _apart(told / length, rate)
            return isclose(length, usual) or (_apart(told / length, rate) < _FITTING_RATIO and not paused)

        pairs = zip(self._told, lengths, strict=True)
        return [length is not None and length > 0 and fits(told, length) for told, length in pairs]

    def are_usual(self, rows: Iterable[int]) -> bool:
        """Whether these rows took as long as most."""
        usual = median(self._told)
        return all(_apart(self._told[index], usual) < _CONFIRMING_RATIO for index in rows)

    def _known(self, lengths: Lengths) -> list[tuple[float, float]]:
        pairs = zip(self._told, lengths, strict=True)
        return [(told, length) for told, length in pairs if length is not None and length > 0]


def in_minutes(lengths: list[float], volume_ft3: float, cell: Cell) -> list[float]:
    """Times with a colon were taken for hours and minutes. They may be minutes and seconds."""
    low, high = _USUAL_RATES_CFM
    for scale in (1, 1 / 60) if sum(lengths) / 60 >= _SHORTEST_RUN_MINUTES else (1,):
        if sum(lengths) and low <= volume_ft3 / (sum(lengths) * scale) <= high:
            return [length * scale for length in lengths]
    raise cell.error(f"the meter does not tell what unit {cell.quoted} is in; write minutes, under (min)")


def _in_proportion(spans: Sequence[Span]) -> list[float]:
    """To each row's time: its volume, over the rate that the orifice or the pitot shows."""
    for field, power in (("dh_inh2o", 1), ("dp_inh2o", 1), ("root_dp", 2)):
        heads = [min(max(line.figure(field) or 0.0, 0.0), 1e6) ** power for line, _, _ in spans]
        if all(heads):
            return [(end - start) / sqrt(head) for (_, start, end), head in zip(spans, heads, strict=True)]
    return [end - start for _, start, end in spans]


def _apart(one: float, other: float) -> float:
    return max(one / other, other / one) if min(one, other) > 0 else inf
