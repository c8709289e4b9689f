"""The T7's fourteen analog inputs, and its thermocouple feature."""

from collections.abc import Mapping
from enum import StrEnum

from simulators.devices.wiring import METER_PAIR, Wiring
from simulators.physics.nature import approach, kelvin

_SHUNT_V_PER_MA = 0.118
_LM34 = 3
_THERMOCOUPLES = {
    4: "stack_temp_f",
    6: "probe_temp_f",
    8: "filter_temp_f",
    10: "impinger_temp_f",
    12: METER_PAIR,
}
_TYPE_K = 22
_VOLTS_PER_K = 41e-6  # type K, taken as straight
_GROUND_ERROR_K = 6.0  # what reading a differential pair single-ended adds
_OUT_OF_RANGE = -9999.0

_TEMPERATURE, _JUNCTION_VOLTS, _COLD_JUNCTION, _DEVICE_K = 7000, 7300, 7600, 60052
_FEATURE, _UNIT, _COLD_ADDRESS, _COLD_SLOPE, _COLD_OFFSET = 9000, 9300, 9600, 10200, 10500
_RANGE, _NEGATIVE = 40000, 41000


class OpenThermocouple(StrEnum):
    """What a T7 does with an open thermocouple is not confirmed, so all three reports are simulated."""

    SENTINEL = "sentinel"  # reads -9999
    ERROR = "error"  # the whole request fails
    FLOATING = "floating"  # drifts, believably, to the temperature of the terminals


class AnalogInputs:
    def __init__(self, wiring: Wiring, settings: Mapping[int, float], when_open: OpenThermocouple) -> None:
        self._wiring, self._settings, self._when_open = wiring, settings, when_open
        orifice = wiring.rig.train.dh_at_inh2o is not None
        self._loops = {0: "dp_inh2o", 1: "dh_inh2o" if orifice else "train_pressure_inh2o", 2: "vacuum_inhg"}
        self._terminals_f = wiring.rig.stack.ambient_f + 5
        self._terminals_k = kelvin(self._terminals_f)
        self._last_whole: dict[int, tuple[float, float]] = {}  # input -> time, temperature

    def __contains__(self, address: int) -> bool:
        return address < 28 or _TEMPERATURE <= address < _COLD_JUNCTION + 28 or address == _DEVICE_K

    def read(self, address: int) -> float | None:
        """None where the device answers with an error."""
        if address == _DEVICE_K:
            return self._terminals_k + 2.5
        if address < 28:
            return self._volts(address // 2)
        number = address % 100 // 2
        if self._settings[_FEATURE + 2 * number] != _TYPE_K:
            return None
        if address >= _COLD_JUNCTION:
            return self._in_unit(number, self._cold_junction_k(number))
        return self._volts(number) if address >= _JUNCTION_VOLTS else self._temperature(number)

    def _volts(self, number: int) -> float:
        if number in self._loops:
            volts = _SHUNT_V_PER_MA * self._wiring.milliamps(self._loops[number])
        elif number in _THERMOCOUPLES:
            single_ended = self._settings[_NEGATIVE + number] != number + 1
            rise_k = self._junction_k(number) - self._terminals_k + _GROUND_ERROR_K * single_ended
            volts = _VOLTS_PER_K * rise_k
        else:
            volts = self._terminals_f / 100 if number == _LM34 else 0.0
        return min(volts, 1.05 * (self._settings[_RANGE + 2 * number] or 10))

    def _junction_k(self, number: int) -> float:
        now_s, junction_c = self._wiring.rig.time_s, self._wiring.junction_c(_THERMOCOUPLES[number])
        if junction_c is not None:
            self._last_whole[number] = now_s, junction_c + 273.15
        then_s, then_k = self._last_whole.get(number, (now_s, self._terminals_k))
        return approach(then_k, self._terminals_k, now_s - then_s, 3.0)

    def _temperature(self, number: int) -> float | None:
        is_open = number not in _THERMOCOUPLES or self._wiring.junction_c(_THERMOCOUPLES[number]) is None
        if is_open and self._when_open is not OpenThermocouple.FLOATING:
            return _OUT_OF_RANGE if self._when_open is OpenThermocouple.SENTINEL else None
        return self._in_unit(number, self._cold_junction_k(number) + self._volts(number) / _VOLTS_PER_K)

    def _cold_junction_k(self, number: int) -> float:
        settings, source = self._settings, int(self._settings[_COLD_ADDRESS + 2 * number])
        reading = self.read(source) if source < 28 or source == _DEVICE_K else None
        return (reading or 0.0) * settings[_COLD_SLOPE + 2 * number] + settings[_COLD_OFFSET + 2 * number]

    def _in_unit(self, number: int, temp_k: float) -> float:
        unit = self._settings[_UNIT + 2 * number]
        return temp_k * 1.8 - 459.67 if unit == 2 else temp_k - 273.15 * (unit == 1)
