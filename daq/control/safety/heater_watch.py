"""Does a heater warm its thermocouple? If not, one of them is unplugged, and the part may be overheating."""

from collections.abc import Iterator

from daq.control.heaters import Heater
from daq.control.regulators.thermostat import LONGEST_DELAY_S
from daq.control.safety.trips import Trip

_RESPONSE_S, _RESPONSE_F, _SHORT_F = 60.0, 3.0, 25.0
_ENOUGH_HEAT_S = 15.0
_REST_S = 300.0  # with its thermocouple adrift it may be hot, and each resume would heat it further


class HeaterWatch:
    def __init__(self, heater: Heater) -> None:
        self._heater = heater
        self._mark_f: float | None = None
        self._waited_s = self._heated_s = self._rest_s = 0.0

    @property
    def slow(self) -> bool:
        """It has not answered yet, and has never shown how long it takes."""
        return self._heater.thermostat.delay_s is None and self._waited_s > _RESPONSE_S

    def check(self, dt_s: float, temp_f: float) -> Iterator[Trip]:
        self._rest_s = _REST_S if self._is_dead(dt_s, temp_f) else self._rest_s - dt_s
        if self._rest_s > 0:
            name = self._heater.name
            advice = "Check its plug and its thermocouple while it rests for five minutes."
            yield Trip(f"{name}_not_heating", f"The {name} heater did not warm it. {advice}")

    def _is_dead(self, dt_s: float, temp_f: float) -> bool:
        heater = self._heater
        content = heater.setpoint_f is None or temp_f > heater.setpoint_f - _SHORT_F
        if content or self._mark_f is None or temp_f > self._mark_f + _RESPONSE_F:
            self._mark_f, self._waited_s, self._heated_s = temp_f, 0.0, 0.0
            return False
        self._mark_f = min(self._mark_f, temp_f)
        self._heated_s += dt_s * heater.on
        self._waited_s += dt_s if self._heated_s else 0.0
        delay_s = heater.thermostat.delay_s
        patience_s = LONGEST_DELAY_S if delay_s is None else _RESPONSE_S + delay_s
        return self._heated_s > _ENOUGH_HEAT_S and self._waited_s > patience_s
