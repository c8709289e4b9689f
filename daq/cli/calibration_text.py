"""Calibrations in words."""

from collections.abc import Iterator
from typing import Any

from daq.cli.common import printable_line
from daq.methods.basics.units import show, unit_suffix
from daq.methods.calibration.orifice_check import OrificeCheck
from daq.methods.calibration.records import Calibration
from daq.record.calibration_log import read_log as read_log  # programs import it from here

_SYMBOLS = {
    "y": "Y",
    "dh_at_inh2o": "dH@",
    "cp": "Cp",
    "bore_in": "bore",
    "baseline_cp": "baseline Cp",
    "loss_inh2o": "loss",
    "inlet_leak_cfm": "inlet leak",
}


def _both_units(value: float, name: str) -> str:
    us, si = show(value, name, "us"), show(value, name, "si")
    return f"{us} ({si})" if us != si else us if unit_suffix(name) else f"{value:.4f}"


def describe(calibration: Calibration) -> Iterator[str]:
    verdict = "passed" if calibration.passed else "FAILED"
    due = f", due again {calibration.due}" if calibration.due and calibration.passed else ""
    yield f"{printable_line(calibration.name)}: {verdict} on {calibration.date}{due}"
    if values := calibration.values.items():
        yield "  " + ", ".join(
            f"{_SYMBOLS.get(key, 'difference')} = {_both_units(value, key)}" for key, value in values
        )
    yield from (f"  {problem}" for problem in calibration.problems)


def describe_yqa(check: OrificeCheck) -> Iterator[str]:
    for run in check.runs:
        yield f"Run {printable_line(run.run)}: Yqa = {run.yqa:.4f}, Y = {run.meter_y:.4f}"
    verdict = "passed" if check.passed else "FAILED; check the meter against a reference meter"
    yield f"Yqa is {check.difference_pct:+.1f} % from Y: {verdict}"
    yield from (f"  {printable_line(problem)}" for problem in check.problems)
    yield from (f"  Still to show: {what}" for what in check.unchecked)


def describe_runs(runs: list[dict[str, Any]]) -> Iterator[str]:
    for run in runs:
        standing = "valid" if run["valid"] else "NOT VALID"
        standing += f", with Y = {run['meter_y']:.4f}" if run["meter_y"] else ""
        yield f"Test {run['test']}, run {printable_line(run['run'])} is now {standing}."
    yield from dict.fromkeys(printable_line(message) for run in runs for message in run["messages"])


def describe_zero(offsets: dict[str, float]) -> Iterator[str]:
    for channel, offset in offsets.items():
        yield f"  {channel} reads {_both_units(offset, channel)} at rest"


def describe_meter_run(ran: dict[str, Any]) -> Iterator[str]:
    """The box's half of a [[runs]] table. What it could not measure is left blank for the crew."""
    if ran["barometer_inhg"] is not None:
        yield f"# The barometer read {ran['barometer_inhg']:.2f} inHg."
    yield "[[runs]]"
    yield f"minutes = {ran['minutes']:.4f}"
    if ran["dh_inh2o"] is not None:
        yield f"dh_inh2o = {ran['dh_inh2o']:.4f}"
    yield f"meter_ft3 = {ran['volume_ft3']:.5f}"
    yield "meter_temp_f =" + ("" if ran["meter_temp_f"] is None else f" {ran['meter_temp_f']:.1f}")
    yield "reference_ft3 ="
    yield "reference_temp_f ="


def describe_train(train: dict[str, Any]) -> Iterator[str]:
    if train["volume_ft3"]:
        yield f"The train holds {_both_units(train['volume_ft3'], 'ft3')}."
    if valve := train["valve"]:
        place = "in line" if train["in_line"] else "a bypass"
        rate = _both_units(valve["rate_cfm"], "cfm")
        yield f"The rate valve is {place}. It gave {rate} at {valve['position']:.0%} of its travel."
        yield f"  1% of travel changes the rate by {valve['gain']:.0f}%"
        yield f"  delay {valve['delay_s']:.1f} s, full travel in about {valve['travel_s']:.0f} s"
        yield f"  play {valve['play']:.1%} of travel, dead band {valve['least_step']:.1%}"
    yield train["objection"] or "The valve can hold this rate."


def describe_log(log: dict[str, list[dict[str, Any]]]) -> Iterator[str]:
    for entry in log["calibrations"]:
        yield from describe(Calibration.model_validate(entry))
        standing = "; OVERDUE" if entry["overdue"] else "; in force" if entry["in_force"] else ""
        yield f"  by {printable_line(entry['by'])}{standing}"
    for zero in log["zeros"]:
        yield f"gauges zeroed at {zero['utc']}"
        yield from describe_zero(zero["offsets"])
    if not any(log.values()):
        yield "No calibration is stored."
