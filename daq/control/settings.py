"""What the control step knows of the box that it runs."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from daq.control.state import Level
from daq.methods.basics.table import Number, Table


class Limits(Table):
    """The interlocks' thresholds."""

    vacuum_inhg: Annotated[Number, Field(ge=5, le=28)] = 20.0  # at sea level; it scales with the barometer
    heated_temp_f: Annotated[Number, Field(ge=100, le=500)] = 310.0
    dp_flutter_pct: Annotated[Number, Field(ge=0, le=10)] = 0.5  # steadier is a plugged pitot; 0 is off


@dataclass(frozen=True, slots=True)
class BoxFacts:
    name: str
    software: str
    simulated: bool
    inputs: frozenset[str]
    outputs: frozenset[str]
    pulse_ft3: float  # 0 on a manual box
    meter_y: float
    dh_at_inh2o: float | None
    limits: Limits
    calibrated: dt.date | None = None
    level: Level = "automatic"
