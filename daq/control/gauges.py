"""The box's channels as the sequence sees them: zeroed, with typed values where there is no sensor."""

from typing import NamedTuple

from daq.control.reading import Reading

METER_TEMPS = ("meter_temp_f", "meter_inlet_temp_f", "meter_outlet_temp_f")
ZEROED = ("dp_inh2o", "dh_inh2o", "vacuum_inhg", "train_pressure_inh2o")
_USUAL_METER_F = 70.0


class Typable(NamedTuple):
    label: str
    least: float
    most: float


CHANNELS = {
    "dp_inh2o": Typable("pitot dP", 0.001, 50),
    "dh_inh2o": Typable("orifice dH", 0, 50),
    "vacuum_inhg": Typable("pump vacuum", 0, 30),
    "barometer_inhg": Typable("barometric pressure", 15, 35),
    "train_pressure_inh2o": Typable("train pressure", 0, 50),
    "stack_temp_f": Typable("stack temperature", -60, 2500),
    "probe_temp_f": Typable("probe temperature", -60, 2500),
    "filter_temp_f": Typable("filter temperature", -60, 2500),
    "cpm_filter_temp_f": Typable("CPM filter temperature", -20, 212),
    "impinger_temp_f": Typable("impinger temperature", -20, 212),
    "meter_temp_f": Typable("meter temperature", -20, 180),
    "meter_inlet_temp_f": Typable("meter inlet temperature", -20, 180),
    "meter_outlet_temp_f": Typable("meter outlet temperature", -20, 180),
}


def meter_temp_f(values: dict[str, float]) -> float | None:
    """The mean of those that there are."""
    known_f = [values[channel] for channel in METER_TEMPS if channel in values]
    return sum(known_f) / len(known_f) if known_f else None


class Gauges:
    def __init__(self, pulse_ft3: float, meter_ft3: float) -> None:
        self.values: dict[str, float] = {}
        self.bad: dict[str, str] = {}
        self.typed: dict[str, float] = {}
        self.offsets: dict[str, float] = {}
        self.dp_noise_inh2o: float | None = None  # as its last zeroing found
        self.meter_ft3 = meter_ft3  # the dial, as the pulses have moved it since the crew last read it
        self.dial_readings = 0  # with none, `meter_ft3` is only a count
        self.counted = False  # the counter answered this tick
        self.pulses = 0  # since the service started
        self.still_s = 0.0  # since the last pulse
        self._pulse_ft3 = pulse_ft3

    def update(self, reading: Reading, dt_s: float) -> None:
        self.bad = reading.bad
        self.values = values = dict(reading.values)
        for channel, offset in self.offsets.items():
            if channel in values:
                values[channel] -= offset
        if self.typed:
            # A sensor that works again ends the typed value, which would be stale by its next failure.
            working = {*values, "meter_temp_f"} if meter_temp_f(values) is not None else {*values}
            self.typed = {channel: value for channel, value in self.typed.items() if channel not in working}
            values.update(self.typed)
        self.counted = reading.new_pulses is not None
        if reading.new_pulses:
            self.pulses += reading.new_pulses
            self.meter_ft3 += reading.new_pulses * self._pulse_ft3
            self.still_s = 0.0
        elif self.counted:
            self.still_s += dt_s

    def type_in(self, channel: str, value: float) -> None:
        self.typed[channel] = self.values[channel] = value

    def measured(self, channel: str) -> float | None:
        """A sensor's own value. Loops and interlocks must not close on a typed one."""
        return None if channel in self.typed else self.values.get(channel)

    @property
    def meter_temp_f(self) -> float | None:
        return meter_temp_f(self.values)

    @property
    def likely_meter_temp_f(self) -> float:
        """For the orifice's rate, which can do with a guess."""
        return _USUAL_METER_F if (temp_f := self.meter_temp_f) is None else temp_f

    @property
    def counted_ft3(self) -> float | None:
        """The volume since the service started, if the counter answered. A dial reading leaves it be."""
        return self.pulses * self._pulse_ft3 if self.counted else None
