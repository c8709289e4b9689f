"""Channels with no working sensor, which the crew reads and types in."""

from daq.control import events as ev
from daq.control.gauges import CHANNELS, METER_TEMPS
from daq.control.rig import Rig, Script
from daq.control.steps import prompts
from daq.methods.basics.units import UnitSystem, unit_of
from daq.methods.run.sheet import Severity


def type_in(rig: Rig, channel: str, value: float) -> None:
    rig.gauges.type_in(channel, value)
    rig.emit(ev.ValueTyped(channel=channel, value=value))
    if channel != "barometer_inhg":
        severity: Severity = "warning" if channel in rig.box.inputs else "note"
        rig.flag("typed_value", severity, f"The crew typed in the {CHANNELS[channel].label}.")


def ask_value(
    rig: Rig, channel: str, suggested: float | None = None, units: UnitSystem | None = None
) -> Script[float]:
    units = units or rig.units
    typed = yield from rig.ask_number(prompts.type_value(channel, units, suggested))
    value = unit_of(channel).to_us(typed) if units == "si" else typed
    type_in(rig, channel, value)
    return value


def refresh_values(rig: Rig) -> Script[None]:
    """At each point, ask again for every channel that the crew is reading."""
    needed = rig.needs.channels if rig.needs else ()
    for channel in dict.fromkeys((*needed, *METER_TEMPS)):
        if channel in rig.gauges.typed or (channel in needed and channel not in rig.box.inputs):
            yield from ask_value(rig, channel)
