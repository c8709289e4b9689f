"""From a module's registers to a value in engineering units, or to the reason why there is none."""

import math
from typing import Protocol

from drivers.config import ChannelConfig
from drivers.profile import InputBank
from drivers.registers import Point, Readings, point_of
from drivers.units import conversion
from drivers.values import Quality, Value

_LOOP_MA = (4.0, 20.0)
# NAMUR NE 43 as parts of the span: a 4-20 mA loop measures from 3.8 to 20.5 mA, and is broken under 3.6.
_UNDER, _OVER, _BROKEN = 0.2 / 16, 0.5 / 16, 0.4 / 16
_REFUSED = Value(None, Quality.DEVICE_ERROR)


class Source(Protocol):
    @property
    def readings(self) -> Readings | Value:
        """The device's latest registers, or the bad value that stands for all of them."""


class Terminal:
    """Where one input is in its module's registers."""

    def __init__(self, config: ChannelConfig, bank: InputBank) -> None:
        self.bank = bank
        self.index = config.number - bank.first
        self.point = point_of(bank, self.index)
        self.junction = point_of(bank.cold_junction) if bank.cold_junction else None
        self.flags = point_of(bank.connected) if bank.connected else None
        self.flag = 1 << bank.connected.bit + self.index if bank.connected else 0
        if bank.connected and self.flags and self.flags.type == "bit":
            self.flags, self.flag = point_of(bank.connected, self.index), 1

    @property
    def points(self) -> list[Point]:
        return [point for point in (self.point, self.flags, self.junction) if point]

    def has_lost_its_junction(self, readings: Readings) -> bool:
        if not (self.junction and self.bank.cold_junction):
            return False
        lowest, highest = self.bank.cold_junction.valid
        return not lowest <= readings.get(self.junction, math.nan) <= highest


class Channel:
    """A transmitter's signal scaled to its range, or a module's own reading in other units."""

    def __init__(self, config: ChannelConfig, terminal: Terminal, source: Source, unit: str) -> None:
        bank = terminal.bank
        self._terminal, self._source = terminal, source
        self._scale, self._invalid = bank.scale, bank.invalid
        self._lowest, self._highest = bank.valid or (-math.inf, math.inf)
        self._open_below = -math.inf
        if config.range:
            self._scale_signal(config, config.range)
        else:
            self._gain, self._offset = conversion(bank.unit, unit)
        self._offset += 0.0 if config.thermocouple else config.offset

    def _scale_signal(self, config: ChannelConfig, ends: tuple[float, float]) -> None:
        low, high = config.signal or _LOOP_MA
        span = high - low
        self._gain = (ends[1] - ends[0]) / span
        self._offset = ends[0] - self._gain * low
        lowest, highest = config.valid or (low - _UNDER * span, high + _OVER * span)
        self._lowest, self._highest = max(self._lowest, lowest), min(self._highest, highest)
        if config.open_below is not None:
            self._open_below = config.open_below
        elif low > 0:
            self._open_below = low - _BROKEN * span

    def value(self) -> Value:
        readings, terminal = self._source.readings, self._terminal
        if isinstance(readings, Value):
            return readings
        register = readings.get(terminal.point)
        flags = readings.get(terminal.flags) if terminal.flags else 0
        if register is None or flags is None or not math.isfinite(register + flags):
            return _REFUSED
        raw = register * self._scale
        if int(flags) & terminal.flag != terminal.flag:
            return Value(None, Quality.OPEN_CIRCUIT, raw)
        if terminal.has_lost_its_junction(readings):
            return Value(None, Quality.NO_COLD_JUNCTION, raw)
        if register in self._invalid:
            return Value(None, Quality.OUT_OF_RANGE, raw)
        if raw < self._open_below:
            return Value(None, Quality.OPEN_CIRCUIT, raw)
        if not self._lowest <= raw <= self._highest:
            return Value(None, Quality.OUT_OF_RANGE, raw)
        return Value(raw * self._gain + self._offset, Quality.GOOD, raw)


class MillivoltThermocouple:
    """A thermocouple read as a voltage, with the temperature of its cold junction (ITS-90)."""

    def __init__(self, config: ChannelConfig, millivolts: Channel, junction: Channel | None) -> None:
        import thermocouple_its90  # builds its tables on import, and most boxes have no use for them

        self._table = thermocouple_its90.get(str(config.thermocouple))
        self._config, self._millivolts, self._junction = config, millivolts, junction

    def value(self) -> Value:
        emf = self._millivolts.value()
        if emf.value is None:
            return emf
        junction_f = self._junction.value().value if self._junction else self._config.cold_junction_f
        if junction_f is None:
            return Value(None, Quality.NO_COLD_JUNCTION, emf.raw)
        try:
            celsius = self._table.temperature(emf.value, reference=(junction_f - 32) / 1.8)
        except ValueError:
            return Value(None, Quality.OUT_OF_RANGE, emf.raw)
        return Value(celsius * 1.8 + 32 + self._config.offset, Quality.GOOD, emf.raw)
