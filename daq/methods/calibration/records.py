"""A dated calibration or check as it is stored, and which of them are in force."""

import datetime as dt
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from daq.methods.catalog.analyte import squashed
from daq.methods.planning.plan import Plan
from daq.methods.run.meter_drift import has_drifted

Kind = Literal[
    "meter",
    "post_test",
    "pitot",
    "nozzle",
    "dp_gauge",
    "thermocouples",
    "barometer",
    "balance",
    "pitot_inspection",
    "box_leak",
]

# No procedure sets these intervals. They are common practice, and a calibration may name its own due date.
GOOD_FOR: dict[Kind, dt.timedelta] = {
    "meter": dt.timedelta(days=183),
    "pitot": dt.timedelta(days=365),
    "nozzle": dt.timedelta(days=365),
}
POST_TEST_WINDOW = dt.timedelta(days=30)  # a check that is further from a run speaks of some other test
AFTER_THE_TEST = ("post_test_meter", "meter_drift")  # the findings of a meter check that counts


class Calibration(BaseModel):
    """`values` holds what was found, such as y or cp. `readings` holds what that was worked out from."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    kind: Kind
    instrument: str = ""
    date: dt.date
    due: dt.date | None = None
    values: dict[str, float]
    passed: bool = True
    problems: tuple[str, ...] = ()
    readings: dict[str, Any] = {}

    @property
    def name(self) -> str:
        return f"{self.kind.replace('_', '-')} {self.instrument}".strip()

    def may_be_of(self, instrument: str) -> bool:
        """Only two names that differ tell two instruments apart."""
        return len({squashed(self.instrument), squashed(instrument)} - {""}) < 2


def configured_meter(y: float, dh_at_inh2o: float | None, calibrated: dt.date) -> Calibration:
    """The meter's constants as a box's configuration states them."""
    values = {"y": y} | ({"dh_at_inh2o": dh_at_inh2o} if dh_at_inh2o else {})
    return Calibration(kind="meter", date=calibrated, due=calibrated + GOOD_FOR["meter"], values=values)


def in_force(calibrations: Iterable[Calibration], plan: Plan | None = None) -> tuple[Calibration, ...]:
    """For each instrument, the latest that passed, and a failure since then if there is one.

    A box has one meter, whatever it is called. A plan that names its pitot or nozzle leaves the others out.
    """
    named = {"pitot": plan.train.pitot_id, "nozzle": plan.train.nozzle_id} if plan else {}
    latest: dict[tuple[str, str], list[Calibration]] = {}
    for item in sorted(calibrations, key=lambda item: item.date):
        key = ("meter", "") if item.kind in ("meter", "post_test") else (item.kind, item.instrument)
        if squashed(named.get(item.kind, "")) not in ("", squashed(item.instrument)):
            continue
        if not item.passed:
            latest[key] = [*(earlier for earlier in latest.get(key, ()) if earlier.passed), item]
        elif item.kind != "post_test":
            latest[key] = [item]
        else:
            latest[key] = [old for old in latest.get(key, ()) if not _is_made_good(old, item)]
    return tuple(item for items in latest.values() for item in items)


def _is_made_good(old: Calibration, check: Calibration) -> bool:
    """A check that passes corrects one of the same day, and repeats one that failed without a drift."""
    before_y = old.readings.get("pre_test_y")
    return old.kind == "post_test" and (
        old.date == check.date or bool(before_y and not has_drifted(before_y, old.values["y"]))
    )


def meter_constants(
    calibrations: Iterable[Calibration], y: float, dh_at_inh2o: float | None
) -> tuple[float, float | None]:
    """Y and dH@ from the calibration in force; those given stand where there is none."""
    for item in in_force(calibrations):
        if item.kind == "meter" and item.passed:
            return item.values["y"], item.values.get("dh_at_inh2o", dh_at_inh2o)
    return y, dh_at_inh2o
