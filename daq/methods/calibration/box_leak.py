"""The meter box's own leak check, from the pump to the orifice (Method 5 8.4.1) and from its inlet (16.3)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from daq.methods.basics.table import Number
from daq.methods.calibration.bench import EquipmentCheck
from daq.methods.calibration.records import Kind
from daq.methods.catalog import method_named
from daq.methods.catalog.method import LEAK_LIMIT_CFM
from daq.methods.run.leakage import exceeds
from daq.methods.run.sheet import FieldSheet

LEAST_PRESSURE_INH2O = 5.0
LEAST_MINUTES = 1.0

Pressure = Annotated[Number, Field(ge=0, le=50)]


class BoxLeakCheck(EquipmentCheck):
    kind: ClassVar[Kind] = "box_leak"
    title: ClassVar[str] = "meter box leak check"

    start_inh2o: Pressure
    end_inh2o: Pressure
    minutes: Annotated[Number, Field(gt=0, le=1440)] = LEAST_MINUTES
    inlet_leak_cfm: Annotated[Number, Field(ge=0, le=10)] | None = None

    def values(self) -> dict[str, float]:
        inlet = {} if self.inlet_leak_cfm is None else {"inlet_leak_cfm": self.inlet_leak_cfm}
        return {"loss_inh2o": self.start_inh2o - self.end_inh2o} | inlet

    def misses(self) -> Iterator[str]:
        if (loss := self.values()["loss_inh2o"]) > 0:
            yield f"it lost {loss:.3g} inH2O, and may lose nothing"
        if exceeds(self.inlet_leak_cfm or 0.0, LEAK_LIMIT_CFM):
            yield f"it leaks {self.inlet_leak_cfm:.3g} cfm from its inlet, over {LEAK_LIMIT_CFM:g}"

    def flaws(self) -> Iterator[str]:
        if round(self.start_inh2o, 7) < LEAST_PRESSURE_INH2O:
            yield f"it must start at {LEAST_PRESSURE_INH2O:g} inH2O or more"
        if self.minutes < LEAST_MINUTES:
            yield "it must last a minute"

    @classmethod
    def needed_by(cls, sheet: FieldSheet) -> set[str]:
        return super().needed_by(sheet) if method_named(sheet.method).metered else set()
