"""The box's TOML file: its hardware, its meter, and how it is reached."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from daq.control.settings import Limits
from daq.control.state import Level
from daq.methods.basics.table import Number, Table
from daq.record.toml_files import load_toml, validate
from daq.telemetry.settings import MqttSettings
from drivers.config import HardwareConfig
from drivers.units import COUNTER

DEFAULT_PORT = 8080


class Meter(Table):
    """The dry test meter. A stored calibration takes the place of `y` and `dh_at_inh2o`."""

    pulse_ft3: Annotated[Number, Field(ge=1e-5, le=0.02)] | None = None  # a manual box has no pulses
    y: Annotated[Number, Field(ge=0.8, le=1.2)]
    dh_at_inh2o: Annotated[Number, Field(ge=0.5, le=10)] | None = None
    calibrated: dt.date | None = None


class ConsoleSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    listen: str = "127.0.0.1"
    port: Annotated[int, Field(strict=True, ge=0, le=65535)] = DEFAULT_PORT
    hosts: tuple[str, ...] = ()  # further names by which browsers know the box


class BoxConfig(HardwareConfig):
    name: Annotated[str, Field(min_length=1, max_length=64, pattern=r"^[^\x00-\x1f\x7f]+$")] = "meterbox"
    simulated: bool = False  # only a label, which reports print on every page
    tick_s: Annotated[Number, Field(ge=0.2, le=1)] = 1.0
    idle_reading_s: Annotated[Number, Field(ge=0, le=3600)] = 60.0  # 0 keeps every tick
    meter: Meter
    limits: Limits = Field(default_factory=Limits)
    console: ConsoleSettings = Field(default_factory=ConsoleSettings)
    mqtt: MqttSettings | None = None

    @property
    def level(self) -> Level:
        return "automatic" if self.outputs else "sensors" if COUNTER in self.channels else "manual"

    @property
    def ft3_a_pulse(self) -> float:
        """0 where no pulses are counted."""
        return (self.meter.pulse_ft3 or 0.0) if COUNTER in self.channels else 0.0

    @model_validator(mode="after")
    def _can_sample(self) -> Self:
        counted = COUNTER in self.channels
        missing = [f"outputs.{name}" for name in ("valve", "pump") if name not in self.outputs]
        missing += [] if counted else ["channels.meter_pulses"]
        if missing and self.outputs:
            raise ValueError(f"{', '.join(missing)}: no box with outputs can sample without it")
        if counted and not self.meter.pulse_ft3:
            raise ValueError("meter.pulse_ft3: is required with channels.meter_pulses")
        if self.channels and self.meter.pulse_ft3 and not counted:
            raise ValueError(
                "channels.meter_pulses: is missing; if the crew reads the meter, drop meter.pulse_ft3"
            )
        return self


def load_box(path: Path) -> BoxConfig:
    return load_toml(path, BoxConfig)


def manual_box(meter_y: float, dh_at_inh2o: float | None) -> BoxConfig:
    """An ordinary meter box needs no file."""
    return BoxConfig(
        meter=validate({"y": meter_y, "dh_at_inh2o": dh_at_inh2o}, Meter, "--meter-y and --dh-at")
    )


def overridden(config: BoxConfig, *, listen: str | None, port: int | None, mqtt_url: str | None) -> BoxConfig:
    """The config with the command line's options in place of its own."""
    given = {key: value for key, value in {"listen": listen, "port": port}.items() if value is not None}
    mqtt = config.mqtt
    if mqtt_url is not None:
        mqtt = validate((mqtt.model_dump() if mqtt else {}) | {"url": mqtt_url}, MqttSettings, "--mqtt")
    return config.model_copy(update={"console": config.console.model_copy(update=given), "mqtt": mqtt})
