"""Faults, handwork and a look at the train, as lines of text: the side channel of a running simulator."""

from collections.abc import Callable
from typing import Any

from simulators.box import SimulatedBox
from simulators.faults import SimulationError, number_in, parse_fault
from simulators.physics.pan import Pan
from simulators.physics.rig import Rig

BULB_INH2O = 10.3  # a little over Method 11's 25 cm of water
PITOT_CHECK_INH2O = 3.5


def _setting(attribute: str, value: bool) -> Callable[[SimulatedBox], object]:
    return lambda box: setattr(box.rig, attribute, value)


def _run_pump(box: SimulatedBox, on: bool) -> None:
    """With the coarse valve, which shuts the train off."""
    rig = _by_hand(box)
    by_line = rig.train.line_psig is not None and rig.in_stack
    rig.pump, rig.sample_solenoid, rig.isolation_valve = on and not by_line, on and by_line, on


def _by_hand(box: SimulatedBox) -> Rig:
    if box.wiring.has_outputs:
        raise SimulationError("this build works its own pump and valve")
    return box.rig


def _pan(box: SimulatedBox) -> Pan:
    if (pan := box.wiring.gas.pan) is None:
        raise SimulationError("this box has no balance")
    return pan


HANDWORK: dict[str, Callable[[SimulatedBox], object]] = {
    "look": lambda box: None,
    "plug": _setting("plugged", True),
    "unplug": _setting("plugged", False),
    "withdraw": lambda box: box.rig.withdraw_probe(),
    "bulb": lambda box: box.rig.squeeze_bulb(BULB_INH2O),
    "vent": _setting("sealed", False),
    "hold-pitot": lambda box: box.rig.pitot.hold(PITOT_CHECK_INH2O),
    "release-pitot": lambda box: box.rig.pitot.release(),
    "new-filter": lambda box: box.rig.change_filter(),
    "new-run": lambda box: box.rig.begin_run(),  # a clean filter and empty impingers
    "ice": lambda box: box.add_ice(),
    "knock": lambda box: _pan(box).knock(),
    "pull-hose": lambda box: _pan(box).pull_hose(),
    "drain": lambda box: _pan(box).drain(),
    "pump-on": lambda box: _run_pump(box, True),
    "pump-off": lambda box: _run_pump(box, False),
    "repair": lambda box: box.repair(),  # every lasting fault
}


def perform(box: SimulatedBox, action: str) -> None:
    name, _, value = action.strip().lower().partition("=")
    if name == "probe":
        box.rig.move_probe(max(0, int(number_in(value or "1", "the stop", 1000)) - 1))
    elif name == "valve":
        _by_hand(box).set_valve(number_in(value, "the fine valve's setting", 1))
    elif name in HANDWORK and not value:
        HANDWORK[name](box)
    elif "@" in name:
        raise SimulationError("it happens at once, so it takes no minute")
    else:
        fault = parse_fault(action)
        if fault.gas_channel and fault.gas_channel not in box.wiring.gas.fitted:
            raise SimulationError("the box has no such instrument")
        box.inject(fault)


def look(box: SimulatedBox) -> dict[str, Any]:
    rig = box.rig
    return {
        "pump": rig.pump,
        "probe_heater": rig.probe_heater,
        "filter_heater": rig.filter_heater,
        "sample_solenoid": rig.sample_solenoid,
        "isolation_valve": rig.isolation_valve,
        "plugged": rig.plugged or rig.nozzle_plug,
        "in_stack": rig.in_stack,
        "valve_opening": rig.valve.opening,
        "vacuum_inhg": rig.gas.vacuum_inhg,
        "dp_inh2o": box.wiring.sensors.dp_inh2o,
        "dh_inh2o": rig.meter.dh_inh2o,
        "stack_temp_f": box.wiring.sensors.stack_temp_f,
        "dial_ft3": rig.meter.dial_ft3,
        "sampled_ft3": rig.truth.meter_volume_ft3,
        "isokinetic_pct": rig.truth.isokinetic_pct,
        "condensate_g": rig.truth.condensate_g,
        "silica_gel_g": rig.truth.silica_gel_g,
        "catch_ug": 1000 * rig.truth.catch_mg,
        "watchdog_trips": box.module.trips,
        "faults": [fault.name for fault in box.injected],
        "unsafe": list(rig.watch.unsafe),
    }
