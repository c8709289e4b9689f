"""One run of a meter calibration, against a reference meter or a critical orifice (Method 5 10.3, 16.2)."""

from collections.abc import Sequence
from math import sqrt
from typing import Annotated, Self

from pydantic import Field, model_validator

from daq.methods.basics.equations import ORIFICE_CONSTANT, STANDARD_INHG, absolute_pressure_inhg
from daq.methods.basics.table import NotNegative, Number, Positive, Table
from daq.methods.basics.units import rankine
from daq.methods.calibration.bench import Head, RoomTemp

_STANDARD_R_PER_INHG = 528 / STANDARD_INHG  # K1 of Method 5 16.2.3.3, on the 460 °R zero that dH@ has
_SAME_SETTING = 1.1  # a valve that is left alone holds dH closer than this ratio

Vacuum = Annotated[Number, Field(ge=0, le=31)]


class MeterRun(Table):
    """The same gas through the standard and the box's meter. A midget train has no dH."""

    minutes: Annotated[Number, Field(ge=0.01, le=1440)]
    dh_inh2o: Head | None = None
    vacuum_inhg: Vacuum | None = None
    reference_ft3: Positive | None = None
    reference_temp_f: RoomTemp | None = None
    orifice_k: Annotated[Number, Field(ge=0.001, le=10)] | None = None  # K', in ft³ √°R / (inHg min)
    ambient_temp_f: RoomTemp | None = None
    meter_ft3: Positive | None = None
    meter_start_ft3: NotNegative | None = None
    meter_end_ft3: NotNegative | None = None
    meter_temp_f: RoomTemp

    @model_validator(mode="after")
    def _complete(self) -> Self:
        standard = (self.reference_ft3, self.reference_temp_f, self.orifice_k, self.ambient_temp_f)
        if _given(standard) not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give reference_ft3 and reference_temp_f, or else orifice_k and ambient_temp_f")
        dial = (self.meter_ft3, self.meter_start_ft3, self.meter_end_ft3)
        if _given(dial) not in ([True, False, False], [False, True, True]):
            raise ValueError("give meter_ft3, or else meter_start_ft3 and meter_end_ft3")
        if self.dial_ft3 <= 0:
            raise ValueError("meter_end_ft3 must be more than meter_start_ft3")
        return self

    @property
    def dial_ft3(self) -> float:
        return self.meter_ft3 or (self.meter_end_ft3 or 0.0) - (self.meter_start_ft3 or 0.0)

    def _true_ft3_per_r(self, reference_y: float) -> float:
        """The standard's volume at barometric pressure, over its absolute temperature."""
        if self.orifice_k:  # Vcr(std) = K' Pbar θ / √Tamb
            return (
                self.orifice_k
                * self.minutes
                / sqrt(rankine(self.ambient_temp_f or 0.0))
                / _STANDARD_R_PER_INHG
            )
        return reference_y * (self.reference_ft3 or 0.0) / rankine(self.reference_temp_f or 0.0)

    def y(self, barometer_inhg: float, reference_y: float) -> float:
        """Y = Vw Pbar Tm / (Vm (Pbar + dH/13.6) Tw), Figure 5-5."""
        pressures = barometer_inhg / absolute_pressure_inhg(barometer_inhg, self.dh_inh2o or 0.0)
        return self._true_ft3_per_r(reference_y) * pressures * rankine(self.meter_temp_f) / self.dial_ft3

    def dh_at_inh2o(self, barometer_inhg: float, reference_y: float) -> float:
        """dH@ = 0.0319 dH (Tw θ / Vw)² / (Pbar Tm), Figure 5-5."""
        head = ORIFICE_CONSTANT * (self.dh_inh2o or 0.0) / (barometer_inhg * rankine(self.meter_temp_f))
        return head * (self.minutes / self._true_ft3_per_r(reference_y)) ** 2


def _given(values: Sequence[float | None]) -> list[bool]:
    return [value is not None for value in values]


def by_setting(runs: Sequence[MeterRun]) -> list[list[MeterRun]]:
    """The runs that have a dH or a critical orifice, grouped by it."""

    def setting(run: MeterRun) -> float:
        return run.orifice_k or run.dh_inh2o or 0.0

    groups: list[list[MeterRun]] = []
    for run in sorted(filter(setting, runs), key=setting):
        if groups and setting(run) <= setting(groups[-1][0]) * (1 if run.orifice_k else _SAME_SETTING):
            groups[-1].append(run)
        else:
            groups.append([run])
    return groups
