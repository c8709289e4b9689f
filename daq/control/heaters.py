"""The probe's and the filter's thermostats."""

from dataclasses import dataclass, field

from daq.control.progress import RunProgress, TestProgress
from daq.control.regulators.thermostat import Thermostat
from daq.control.rig import Rig, Script
from daq.control.state import Phase
from daq.methods.catalog.method import Step
from daq.methods.planning.plan import Plan

_WARM_ENOUGH_F = 12.0  # under the setpoint: well inside Method 5's 25 °F


@dataclass
class Heater:
    name: str
    output: str
    channel: str
    setpoint_f: float | None = None
    on: bool = False
    thermostat: Thermostat = field(default_factory=Thermostat, init=False)

    def update(self, setpoint_f: float | None, temp_f: float | None, dt_s: float = 1.0) -> None:
        """With no setpoint, or no reading this tick, it is off."""
        self.setpoint_f = setpoint_f
        self.thermostat.on = self.on  # a trip may have overruled it
        self.on = self.thermostat.update(dt_s, setpoint_f, temp_f)


class Heaters:
    def __init__(self) -> None:
        self.probe = Heater("probe", "probe_heater", "probe_temp_f")
        self.filter = Heater("filter", "filter_heater", "filter_temp_f")
        self.both = (self.probe, self.filter)

    def update(self, rig: Rig) -> None:
        wanted = setpoints_f(rig.test.plan) if rig.test and _run_needs_heat(rig.test) else {}
        for heater in self.both:
            setpoint_f = wanted.get(heater.channel) if heater.output in rig.box.outputs else None
            heater.update(setpoint_f, rig.gauges.measured(heater.channel), rig.dt_s)

    def switch_off(self) -> None:
        for heater in self.both:
            heater.on = False


def setpoints_f(plan: Plan) -> dict[str, float]:
    zones = {"probe_temp_f": plan.probe_setpoint_f, "filter_temp_f": plan.filter_setpoint_f}
    return {channel: setpoint_f for channel, setpoint_f in zones.items() if setpoint_f is not None}


def wait_for_heat(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    for channel, setpoint_f in setpoints_f(test.plan).items():
        least_f = setpoint_f - _WARM_ENOUGH_F
        while channel in rig.box.inputs and rig.gauges.values.get(channel, least_f - 1) < least_f:
            rig.say(Phase.HEATING, f"Heating the {channel.split('_')[0]} to {rig.show(setpoint_f, 'f')}.")
            yield


def _run_needs_heat(test: TestProgress) -> bool:
    run = test.run
    purge_if = test.plan.definition.purge_if
    last_hot_step = Step.PURGE if purge_if and purge_if.heated else Step.SAMPLE
    return run is not None and not test.halted and not run.aborting and last_hot_step not in run.steps_done
