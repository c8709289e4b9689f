"""One tick's view of the box: what the control step is given, and what the journal keeps of it."""

from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from daq.control.state import State

_DECIMALS = {"sampled_s": 2, "isokinetic_pct": 2, "point_isokinetic_pct": 2}  # the rest have four


@dataclass(frozen=True, slots=True)
class Reading:
    now_s: float  # monotonic
    values: dict[str, float]  # good values only
    bad: dict[str, str] = field(default_factory=dict)  # the quality of every other fitted channel
    new_pulses: int | None = 0  # None if the counter did not answer
    count_lost: bool = False
    pump_running: bool | None = None  # the relay as read back; None if it did not answer
    outputs_dropped: str | None = None  # why the module turned its outputs off by itself
    record_fault: str | None = None  # why the journal cannot be written
    faults: dict[str, str] = field(default_factory=dict)


class LoggedReading(TypedDict):
    """The body of a journal entry of kind ``reading``. A stored format: only add optional keys.

    `values` holds each good or typed channel, and whichever of these apply: meter_ft3, rate_cfm,
    setpoint_cfm, printed_qm_cfm, isokinetic_pct, point_isokinetic_pct, moisture_used_pct, sampled_s, and
    the outputs as commanded (valve, and 0 or 1 for pump, probe_heater and filter_heater).
    """

    n: int  # 1 for the journal's first reading, and so on with no gap
    phase: str
    values: dict[str, float]
    bad: NotRequired[dict[str, str]]
    typed: NotRequired[list[str]]
    run: NotRequired[str]
    port: NotRequired[str]
    point: NotRequired[str]
    moisture_source: NotRequired[str]
    counter: NotRequired[tuple[int, float | None, float]]  # last known count, module uptime and dial


def logged(state: State) -> LoggedReading:
    outputs, run = state.outputs, state.run
    figures = {
        **state.values,
        "rate_cfm": state.rate_cfm,
        "setpoint_cfm": state.setpoint_cfm,
        "printed_qm_cfm": state.printed_qm_cfm,
        "valve": outputs.valve,
        "pump": int(outputs.pump),
        "probe_heater": int(outputs.probe_heater),
        "filter_heater": int(outputs.filter_heater),
    }
    reading = LoggedReading(n=state.reading, phase=state.phase, values={})
    if run:
        reading["run"], reading["port"], reading["point"] = run.name, run.port, run.point
        figures["sampled_s"] = run.sampled_s
        if run.moisture:
            reading["moisture_source"] = run.moisture.source
            figures["moisture_used_pct"] = run.moisture.moisture_pct
        figures["isokinetic_pct"] = run.isokinetic_pct
        figures["point_isokinetic_pct"] = run.point_isokinetic_pct
    reading["values"] = values = {
        name: round(value, _DECIMALS.get(name, 4)) for name, value in figures.items() if value is not None
    }
    if state.meter_ft3 is not None:
        values["meter_ft3"] = round(state.meter_ft3, 6)
    if state.bad:
        reading["bad"] = state.bad
    if state.typed:
        reading["typed"] = list(state.typed)
    return reading
