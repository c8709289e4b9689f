"""Nozzle, filter and impingers, then the train's gas volume with its leak, then valve and pump.

Pressures are absolute inHg. Flows are cfm of dry gas at the barometer and the meter's temperature.
"""

import math
from enum import Enum, auto

from simulators.physics.nature import LITRES_PER_FT3, ROOM_K, approach
from simulators.physics.specs import Train
from simulators.physics.valve import Valve as Valve

# A diaphragm pump at sea level, as (vacuum inHg, cfm).
_PUMP_CURVE = ((1.0, 3.1), (15.0, 1.5), (25.5, 0.0))
_SEA_LEVEL_INHG = 29.92
_INHG_PER_PSI = 2.036
_LINE_DRIVEN_OUTLET_INHG_CFM = 4.0  # drying tube and meter
_ADIABATIC = 0.4  # of air: the share by which its temperature follows its density
_WARMING_CFM = 0.5  # a sample this large keeps the train's gas fully warm


class Path(Enum):
    PUMPED = auto()  # open at the nozzle
    PLUGGED = auto()
    LINE = auto()  # pushed by the source's own pressure, with the valve ahead of the impingers
    SEALED = auto()  # shut at both ends


class Pneumatics:
    def __init__(self, train: Train, barometer_inhg: float) -> None:
        self._train = train
        self._ambient = barometer_inhg
        self._storage_ft3_inhg = train.volume_l / LITRES_PER_FT3 / barometer_inhg
        self._pump_lines = [self._pump_line(*_PUMP_CURVE[i : i + 2]) for i in (0, 1)]
        self.pressure_inhg = barometer_inhg
        self.leak_cfm = train.leak_cfm
        self.cake_inhg_cfm = 0.0  # the filter's load
        self.inlet_cfm = self.meter_cfm = 0.0  # either is negative when gas runs backward
        self.nozzle_inhg = barometer_inhg  # the pressure at the open nozzle
        self.in_hot_gas = self.isolated = False
        self.warmth_f = train.cooling_f  # of the glassware and its gas, over that of a long-iced train
        self._expansion = 0.0  # the share by which a change of density has warmed the gas
        self._temp_share = 1 + self.warmth_f / 1.8 / ROOM_K

    @property
    def vacuum_inhg(self) -> float:
        return self._ambient - self.pressure_inhg

    def step(self, dt_s: float, path: Path, valve_cfm: float, pumping: bool) -> None:
        """Solve the balance of gas in the train exactly, once linearised about the present pressure."""
        pressure, nudge = self.pressure_inhg, -1e-4
        inlet, meter = self._flows(pressure, path, valve_cfm, pumping)
        inlet_near, meter_near = self._flows(pressure + nudge, path, valve_cfm, pumping)
        gain = inlet - meter + self.leak_at(pressure)
        gain_near = inlet_near - meter_near + self.leak_at(pressure + nudge)
        inhg_per_cfm = dt_s / 60 / self._storage_ft3_inhg * self._temp_share
        stiffness = max((gain - gain_near) / nudge * inhg_per_cfm, 1e-6)
        change = gain * inhg_per_cfm * -math.expm1(-stiffness) / stiffness
        mean_change = (gain * inhg_per_cfm - change) / stiffness
        self.pressure_inhg += change
        self.inlet_cfm = inlet + (inlet_near - inlet) * mean_change / nudge
        meter_cfm = meter + (meter_near - meter) * mean_change / nudge
        self.meter_cfm = meter_cfm if not pumping and self._open_backward else max(meter_cfm, 0.0)
        if self._train.cooling_f or self._train.rewarming_s:
            self._step_temperature(dt_s, change / pressure)

    @property
    def _open_backward(self) -> bool:
        return self._train.rest_cfm_inhg > 0 and not self._train.check_valve

    def _step_temperature(self, dt_s: float, compression: float) -> None:
        """Gas that cools shrinks, and hides a leak. Gas that has just expanded warms, and feigns one."""
        train = self._train
        warm_f = train.cooling_f * min(max(self.inlet_cfm, 0.0) / _WARMING_CFM, 1.0) * self.in_hot_gas
        self.warmth_f = approach(self.warmth_f, warm_f, dt_s, train.cooling_s)
        if train.rewarming_s:
            steady = _ADIABATIC * compression * train.rewarming_s / dt_s
            self._expansion = approach(self._expansion, steady, dt_s, train.rewarming_s)
        share = 1 + self.warmth_f / 1.8 / ROOM_K + self._expansion
        self.pressure_inhg *= share / self._temp_share
        self._temp_share = share

    def leak_at(self, pressure_inhg: float) -> float:
        """Viscous flow through a narrow gap goes as the difference of the squared pressures."""
        squared = self._ambient**2
        return self.leak_cfm * (squared - pressure_inhg**2) / (squared - (self._ambient - 15) ** 2)

    def most_flow_cfm(self, cake_inhg_cfm: float, static_inhg: float = 0.0) -> float:
        """The steady flow with the valve set for the most, and this load on the filter."""
        valve_cfm = 0.0 if self._train.bypass else self._train.valve_cfm
        low, high = 0.0, self._ambient
        for _ in range(30):
            pressure = (low + high) / 2
            inlet = self._through_filter(self._ambient + static_inhg - pressure, cake_inhg_cfm)
            starved = inlet < self._pumped(pressure, valve_cfm)
            low, high = (low, pressure) if starved else (pressure, high)
        return self._pumped(low, valve_cfm)

    def _flows(self, pressure: float, path: Path, valve_cfm: float, pumping: bool) -> tuple[float, float]:
        """In at the nozzle, and out through the meter."""
        if path is Path.SEALED:
            return 0.0, 0.0
        if path is Path.LINE:
            line = self._ambient + (self._train.line_psig or 0.0) * _INHG_PER_PSI
            outflow = (pressure - self._ambient) / (_LINE_DRIVEN_OUTLET_INHG_CFM + self.cake_inhg_cfm)
            return self._through_valve(valve_cfm, line, pressure), outflow
        inlet = (
            self._through_filter(self.nozzle_inhg - pressure, self.cake_inhg_cfm)
            if path is Path.PUMPED
            else 0.0
        )
        if self.isolated:
            return inlet, 0.0
        outlet = self._pumped if pumping else self._past_stopped_pump
        return inlet, outlet(pressure, valve_cfm)

    def _through_filter(self, drop_inhg: float, cake_inhg_cfm: float) -> float:
        square = 3 * self._train.resistance
        linear = square + cake_inhg_cfm
        return 2 * drop_inhg / (linear + math.sqrt(linear * linear + 4 * square * abs(drop_inhg)))

    def _past_stopped_pump(self, pressure: float, valve_cfm: float) -> float:
        """Only a valve in line can shut this way off."""
        over_inhg = pressure - self._ambient
        if not self._train.rest_cfm_inhg or (over_inhg < 0 and not self._open_backward):
            return 0.0
        by_pump = self._train.rest_cfm_inhg * over_inhg
        if self._train.bypass or not by_pump:
            return by_pump
        by_valve = self._through_valve(valve_cfm, max(pressure, self._ambient), min(pressure, self._ambient))
        return by_pump * by_valve / math.hypot(by_pump, by_valve)

    def _through_valve(self, valve_cfm: float, upstream: float, downstream: float) -> float:
        """Isothermal flow through a restriction, which levels off as the downstream pressure falls."""
        return valve_cfm * math.sqrt(max(0.0, upstream**2 - downstream**2)) / self._ambient

    def _pumped(self, pressure: float, valve_cfm: float) -> float:
        """A running pump lets nothing back."""
        (slope, stall), (low_slope, low_stall) = self._pump_lines
        if self._train.bypass:
            pump = min(slope * (pressure - stall), low_slope * (pressure - low_stall))
            return max(0.0, pump - self._through_valve(valve_cfm, self._ambient, pressure))
        if valve_cfm <= 0.0 or pressure <= low_stall:
            return 0.0
        conductance = valve_cfm / self._ambient
        return min(
            _valve_then_pump(pressure, conductance, slope, stall),
            _valve_then_pump(pressure, conductance, low_slope, low_stall),
        )

    def _pump_line(self, start: tuple[float, float], end: tuple[float, float]) -> tuple[float, float]:
        """One straight piece of the curve: its cfm per inHg, and the pressure at which it would stall."""
        altitude = self._ambient / _SEA_LEVEL_INHG
        slope = (start[1] - end[1]) / (end[0] - start[0])
        stall_vacuum = end[0] + end[1] / slope
        return slope * self._train.pump_scale / altitude, self._ambient - stall_vacuum * altitude


def _valve_then_pump(pressure: float, conductance: float, slope: float, stall: float) -> float:
    """The flow q at which the valve, q = c √(p² - x²), and the pump, q = slope (x - stall), agree."""
    a = 1 / conductance**2 + 1 / slope**2
    b = stall / slope
    return (math.sqrt(b * b + a * (pressure**2 - stall**2)) - b) / a
