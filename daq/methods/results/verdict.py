"""The mean of a test against one limit. The mean is a pair of bounds, and is compared unrounded."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from math import inf, prod
from statistics import fmean
from typing import Any

from daq.methods.basics.limits import LIMIT_UNITS
from daq.methods.catalog.method import Method
from daq.methods.results.run import Results
from daq.methods.review.bearing import Open
from daq.methods.run.bounds import Bounds
from daq.methods.run.sheet import Finding, Limit

_LEAST_FIGURES = 4


@dataclass(frozen=True, kw_only=True)
class Verdict:
    analyte: str
    limit: Limit
    mean: Bounds | None  # of the valid runs, in the limit's unit
    complete: bool
    open: tuple[Open, ...]  # that could move this mean
    is_one_of_several: bool = False  # analytes, so that it must be named

    @property
    def pending(self) -> bool:
        return any(item.pending for item in self.open)

    @property
    def within(self) -> bool | None:
        if self.mean is None or not self.complete or self.pending:
            return None
        if self.mean.lower > self.limit.value:
            return False
        return True if self.mean.upper <= self.limit.value and not self.open else None

    @property
    def amount(self) -> str:
        """The mean in words, with enough figures to tell it from the limit."""
        if self.mean is None:
            return ""
        lower, upper = (_figure(bound, self.limit.value) for bound in (self.mean.lower, self.mean.upper))
        if self.mean.upper == inf:
            return f"at least {lower} {self.limit.unit}"
        if lower == upper or not self.mean.lower:
            return f"{'less than ' * (self.mean.lower < self.mean.upper)}{upper} {self.limit.unit}"
        return f"between {lower} and {upper} {self.limit.unit}"

    @property
    def finding(self) -> Finding:
        found = self._finding
        name = f"{self.analyte.capitalize()}: " if self.is_one_of_several and self.analyte else ""
        return (
            replace(found, message=f"{name}{found.message[0].lower()}{found.message[1:]}") if name else found
        )

    @property
    def _finding(self) -> Finding:
        source = f" ({self.limit.source})" if self.limit.source else ""
        limit = f"the limit of {self.limit.value:.12g} {self.limit.unit}{source}"
        if self.mean is None:
            return Finding("limit_pending", "note", f"There is no mean yet to compare with {limit}.")
        if self.within is None:
            text = f"The mean is {self.amount} against {limit}, but {self._obstacle(self.mean)}."
            return Finding("limit_undecided", "warning", text)
        if self.within:
            return Finding("within_limit", "note", f"The mean of {self.amount} is within {limit}.")
        return Finding("over_limit", "warning", f"The mean of {self.amount} is over {limit}.")

    def _obstacle(self, mean: Bounds) -> str:
        if not self.complete or self.pending:
            return "the test is not complete"
        if mean.upper == inf:
            return "it has no upper bound"
        return "the detection limit is too high" if mean.upper > self.limit.value else "it is still in doubt"

    def as_json(self) -> dict[str, Any]:
        return {
            "analyte": self.analyte,
            "limit": asdict(self.limit),
            "lower": self.mean.lower if self.mean else None,
            "upper": self.mean.upper if self.mean and self.mean.upper < inf else None,
            "figures": figures_to_tell(self.mean.lower, self.limit.value) if self.mean else _LEAST_FIGURES,
            "amount": self.amount,
            "within_limit": self.within,
        }


def judge(
    method: Method, limit: Limit, analyte: str, valid: Sequence[Results], open_items: Sequence[Open]
) -> Verdict:
    """`analyte` is empty where it cannot be told which one the limit is for."""
    key, per_unit = LIMIT_UNITS.get(limit.unit, ("", 1.0))
    each = [run.of(analyte).bounds.get(key) for run in valid] if analyte else []
    mean = None
    if each and len(known := [bounds for bounds in each if bounds]) == len(each):
        mean = Bounds(fmean(b.lower for b in known) / per_unit, fmean(b.upper for b in known) / per_unit)
    inputs = {None, *method.rests_on(key)}
    analytes = {"", analyte, *(method.analyte_named(analyte).sum_of if analyte else ())}
    bearing = [item for item in open_items if item.quantity in inputs and item.analyte in analytes]
    return Verdict(
        analyte=analyte,
        limit=limit,
        mean=mean,
        complete=len(valid) >= method.least_runs,
        open=_that_count(bearing, mean, limit),
        is_one_of_several=any(len(run.analytes) > 1 for run in valid),
    )


def _that_count(items: Sequence[Open], mean: Bounds | None, limit: Limit) -> tuple[Open, ...]:
    """Doubts of a known size count only where, all together, they could take the mean over the limit."""
    growth = prod(1 + item.share for item in items if item.share < inf)
    is_safe = mean is not None and mean.upper * growth <= limit.value
    return tuple(item for item in items if item.share == inf or not is_safe)


def in_limit_unit(values: Mapping[str, float], limit: Limit | None) -> float | None:
    """A run's values, or a test's means, as the one number that the limit speaks of."""
    if limit is None or limit.unit not in LIMIT_UNITS:
        return None
    key, per_unit = LIMIT_UNITS[limit.unit]
    return values[key] / per_unit if key in values else None


def figures_to_tell(value: float, limit: float) -> int:
    """The fewest significant figures at which a value still lies on its own side of the limit."""
    for figures in range(_LEAST_FIGURES, 17):
        rounded = float(f"{value:.{figures}g}")
        if (rounded > limit, rounded < limit) == (value > limit, value < limit):
            return figures
    return 17


def _figure(value: float, limit: float) -> str:
    text = f"{value:.{figures_to_tell(value, limit)}g}"
    return f"{float(text):.0f}" if "e+" in text else text
