"""What the later checks and calibrations of its meter mean for a run (Method 5 10.3.2, EPA-11 10.1.1.2)."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from daq.methods.basics.units import show
from daq.methods.calibration.instruments import readings_of
from daq.methods.calibration.meter import MeterBench, PostTestBench
from daq.methods.calibration.records import POST_TEST_WINDOW, Calibration
from daq.methods.catalog import method_named
from daq.methods.run.leakage import parts
from daq.methods.run.meter_drift import describe_drift, has_drifted, y_to_use
from daq.methods.run.sheet import FieldSheet, Finding, Severity

_Y_ROUNDING = 0.005  # a Y that was copied to two decimals
_GAUGE_READING_INHG = 0.5


def is_of_meter(item: Calibration, name: str, y: float) -> bool:
    """By its name where both have one. Failing that, a post-test check tells which Y it set out to check."""
    if name and item.instrument:
        return item.may_be_of(name)
    return bool(abs(item.readings.get("pre_test_y", y) - y) <= _Y_ROUNDING)


@dataclass
class MeterAfterRun:
    """The first sound check or calibration after a run settles its Y. A drift waits for a calibration."""

    sheet: FieldSheet
    meter: str  # its name, if its calibration gave one
    run_y: float
    records: list[Calibration] = field(default_factory=list)  # all that were weighed
    _drifted: Calibration | None = None
    _settled: Calibration | None = None
    _refused: list[Calibration] = field(default_factory=list)
    _of_others: list[Calibration] = field(default_factory=list)

    def follow(self, later: Sequence[Calibration], run_date: dt.date) -> None:
        own = sorted(
            (item for item in later if "y" in item.values and run_date <= item.date),
            key=lambda item: item.date,
        )
        # One that is entered again for the same day corrects the one before it.
        for item in {(item.kind, item.date, item.instrument): item for item in own}.values():
            is_late = item.date > run_date + POST_TEST_WINDOW
            if not is_of_meter(item, self.meter, self.run_y):
                self._of_others += [] if is_late else [item]
            elif item.kind == "post_test" and (self._drifted or (is_late and not item.readings)):
                continue
            elif any(self._shortcomings(item)):
                self._refused.append(item)
            elif item.kind == "post_test" and has_drifted(self.run_y, item.values["y"]):
                self._drifted = item
            else:
                self._settled = item
                break
        weighed = filter(None, (self._drifted, self._settled, *self._refused, *self._of_others))
        days = {(item.kind, item.date) for item in weighed}
        self.records = [item for item in own if (item.kind, item.date) in days]

    @property
    def y(self) -> float:
        """Until the meter is recalibrated, the Y of the check that found the drift stands in."""
        if not (after := self._settled or self._drifted):
            return self.run_y
        return (min if self._drifted else y_to_use)(self.run_y, after.values["y"])

    def findings(self) -> Iterator[Finding]:
        if first := self._drifted or self._settled:
            yield from self._outcome(first)
        for item in () if self._settled else self._refused:
            text = f"{self._gives(item)}, but does not count: {'; '.join(self._shortcomings(item))}"
            yield Finding("post_test_refused", "warning", f"{text}.")
            if y_to_use(self.y, item.values["y"]) < self.y:
                text = (
                    f"If the meter's Y is now {item.values['y']:.4f}, the results are too low: check it again"
                )
                yield self._finding("meter_in_doubt", "warning", text)
        if self._is_unfit:
            yield self._finding("meter_unfit", "void", "The meter drifted, and then failed its recalibration")
        for item in () if first else self._of_others:
            text = (
                f"The {item.name} record of {item.date} is not used, as it is of another meter or another Y"
            )
            yield self._finding("other_meter", "warning", f"{text} than this run's {self.run_y:.4f}")

    @property
    def _is_unfit(self) -> bool:
        """Method 6 10.1.2. A recalibration with too few runs says nothing of the meter."""
        if self._settled or not self._drifted or not method_named(self.sheet.method).unfit_meter_voids:
            return False
        benches = (readings_of(item, MeterBench) for item in self._refused if item.kind == "meter")
        return any(bench and any(bench.scatter()) for bench in benches)

    def _outcome(self, first: Calibration) -> Iterator[Finding]:
        text = self._gives(first)
        if not has_drifted(self.run_y, first.values["y"]):
            yield self._finding("post_test_meter", "note", text)
            check = readings_of(first, PostTestBench)
            if check and check.lowest_vacuum_inhg is None and self._highest_vacuum_inhg:
                text = (
                    "The post-test check of the meter does not show that it was at the test's highest vacuum"
                )
                yield Finding("post_test_vacuum_unchecked", "warning", f"{text} (Method 5 10.3.2).")
            return
        if self._drifted:
            again = self._settled
            text += f"; recalibration gave {again.values['y']:.4f}" if again else "; recalibrate the meter"
        yield self._finding(
            "meter_drift", "warning", f"{text}. Y = {self.y:.4f} is used, as it gives the lower volume"
        )

    def _shortcomings(self, item: Calibration) -> Iterator[str]:
        if item.kind == "meter":
            bench = readings_of(item, MeterBench)
            yield from bench.problems() if bench else () if item.passed else item.problems or ["it failed"]
        elif check := readings_of(item, PostTestBench):
            yield from check.flaws(midget=method_named(self.sheet.method).midget_meter)
            made, reached = check.lowest_vacuum_inhg, self._highest_vacuum_inhg
            if made is not None and made < reached - _GAUGE_READING_INHG:
                low, high = (show(vacuum, "inhg", self.sheet.units) for vacuum in (made, reached))
                yield f"it was at {low}, below the {high} reached while sampling (Method 5 10.3.2)"

    @property
    def _highest_vacuum_inhg(self) -> float:
        """Zero for a midget meter, whose check has no rule on vacuum."""
        if method_named(self.sheet.method).midget_meter:
            return 0.0
        return parts(self.sheet)[-1].highest_vacuum_inhg or 0.0

    def _gives(self, item: Calibration) -> str:
        what = "post-test check" if item.kind == "post_test" else "meter calibration"
        return f"The {what} of {item.date} gives {describe_drift(self.run_y, item.values['y'])}"

    def _finding(self, code: str, severity: Severity, text: str) -> Finding:
        return Finding(code, severity, f"{text} ({method_named(self.sheet.method).cite('calibration')}).")
