"""Method 5's other post-test check (16.3): Yqa, the Y that the orifice gives over a test's runs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from daq.methods.basics.errors import InputError
from daq.methods.calibration.bench import beyond
from daq.methods.catalog import method_named
from daq.methods.catalog.method import LEAK_LIMIT_CFM, METER_DRIFT_LIMIT, RUNS_IN_A_TEST, Step
from daq.methods.run.calculation import calculate
from daq.methods.run.leakage import exceeds, leak_limit_cfm
from daq.methods.run.sheet import FieldSheet


@dataclass(frozen=True, slots=True)
class RunFactor:
    run: str
    meter_y: float
    yqa: float


@dataclass(frozen=True, slots=True)
class OrificeCheck:
    runs: tuple[RunFactor, ...]
    problems: tuple[str, ...] = ()  # what keeps Yqa from standing in for the post-test check
    unchecked: tuple[str, ...] = ()  # what else 16.3 asks for, and the record does not show

    @property
    def difference_pct(self) -> float:
        """Of Yqa from Y, averaged over the runs."""
        return 100 * fmean(run.yqa / run.meter_y - 1 for run in self.runs)

    @property
    def agrees(self) -> bool:
        return not beyond(self.difference_pct, 100 * METER_DRIFT_LIMIT)

    @property
    def passed(self) -> bool:
        return self.agrees and not self.problems

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"difference_pct": self.difference_pct, "passed": self.passed}


def check_by_orifice(sheets: Sequence[FieldSheet], source: str) -> OrificeCheck:
    if not sheets:
        raise InputError(f"{source}: there is no complete run to check")
    runs = []
    for sheet in sheets:
        yqa = calculate(sheet)[0].get("yqa")
        if yqa is None or sheet.meter_y is None:
            raise InputError(
                f"{source}: run {sheet.run}: Yqa needs an isokinetic run with dH, dH@, O2 and CO2"
            )
        runs.append(RunFactor(sheet.run, sheet.meter_y, yqa))
    unchecked = []
    if any(sheet.post_box_leak_check_passed is None for sheet in sheets):
        unchecked.append("the meter box's leak check after the test (Method 5 16.3.1.2)")
    return OrificeCheck(tuple(runs), tuple(_problems(sheets)), tuple(unchecked))


def _problems(sheets: Sequence[FieldSheet]) -> Iterator[str]:
    """Meter and orifice both see a leak upstream of them, so their agreement says nothing of it."""
    by_method_5 = method_named(sheets[0].method).requires(Step.POST_LEAK_CHECK)
    for sheet in sheets:
        leak_cfm, inlet_cfm = sheet.post_leak_cfm, sheet.box_inlet_leak_cfm
        if inlet_cfm is not None and not exceeds(inlet_cfm, LEAK_LIMIT_CFM):
            continue
        if by_method_5 if leak_cfm is None else exceeds(leak_cfm, leak_limit_cfm(sheet)):
            what = "shows no" if leak_cfm is None else "failed its"
            text = f"run {sheet.run} {what} post-test leak check, and the box passed none from its inlet"
            yield f"{text} (Method 5 16.3.1.1)"
    if any(sheet.post_box_leak_check_passed is False for sheet in sheets):
        yield "the meter box failed its leak check (Method 5 16.3.1.2)"
    if by_method_5 and (count := len({sheet.rows for sheet in sheets})) < RUNS_IN_A_TEST:
        yield f"it needs {RUNS_IN_A_TEST} runs and has {count} (Method 5 16.3.2.1)"
