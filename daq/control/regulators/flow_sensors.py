"""The meter and the orifice watch each other, so that a dead one does not drive the valve."""

from math import exp

_MEMORY_S = 20.0
_AGREEMENT = 1.2  # a ratio beyond this is a fault, and no longer a calibration to be learnt
_SILENT_PULSES = 3
_SILENT_S = 1.5
_SURGE_FT3 = 0.04  # can pass between two readings of the orifice as the pump starts


class CrossCheck:
    """One for each start of the pump. Stopping the run for such a fault is an interlock's job."""

    def __init__(self, pulse_ft3: float, dial_ft3: float | None) -> None:
        self._pulse_ft3 = pulse_ft3
        self._dial_ft3 = dial_ft3
        self._by_meter_ft3 = self._by_orifice_ft3 = 0.0  # lately
        self._unseen_ft3 = 0.0  # through the orifice since the last pulse
        self.orifice_failed = False

    def believe(
        self, dt_s: float, dial_ft3: float | None, orifice: float | None
    ) -> tuple[float | None, float | None]:
        """The dial and the orifice's ft³ a second, with None for one that the other shows to be wrong."""
        before_ft3, self._dial_ft3 = self._dial_ft3, dial_ft3
        if self.orifice_failed:
            return dial_ft3, None
        if orifice is None or dial_ft3 is None:
            return dial_ft3, orifice
        if before_ft3 is not None:
            self._unseen_ft3 = self._unseen_ft3 + orifice * dt_s if dial_ft3 == before_ft3 else 0.0
            if self._unseen_ft3 > max(_SILENT_PULSES * self._pulse_ft3, _SILENT_S * orifice):
                return None, orifice
            kept = exp(-dt_s / _MEMORY_S)
            self._by_meter_ft3 = kept * self._by_meter_ft3 + max(dial_ft3 - before_ft3, 0.0)
            self._by_orifice_ft3 = kept * self._by_orifice_ft3 + orifice * dt_s
        less_ft3, more_ft3 = sorted((self._by_meter_ft3, self._by_orifice_ft3))
        self.orifice_failed = more_ft3 > _AGREEMENT * less_ft3 + _SILENT_PULSES * self._pulse_ft3 + _SURGE_FT3
        return dial_ft3, None if self.orifice_failed else orifice
