"""The field balance against a certified weight, on each day that it is used (Method 5 10.7)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from daq.methods.basics.table import Number
from daq.methods.calibration.bench import EquipmentCheck, beyond
from daq.methods.calibration.records import Kind
from daq.methods.catalog import method_named
from daq.methods.run.sheet import FieldSheet

AGREEMENT_G = 0.5
LEAST_WEIGHT_G = 500.0
NEAR_AN_IMPINGER_G = 50.0

Weight = Annotated[Number, Field(gt=0, le=1e5)]


class BalanceCheck(EquipmentCheck):
    kind: ClassVar[Kind] = "balance"
    title: ClassVar[str] = "balance check"

    certified_g: Weight
    reading_g: Weight
    loaded_impinger_g: Weight | None = None

    def values(self) -> dict[str, float]:
        return {"difference_g": self.reading_g - self.certified_g}

    def misses(self) -> Iterator[str]:
        if beyond(off := self.values()["difference_g"], AGREEMENT_G):
            yield f"it is {off:+.2f} g from the certified mass, over {AGREEMENT_G:g}"

    def flaws(self) -> Iterator[str]:
        loaded_g = self.loaded_impinger_g
        if self.certified_g < LEAST_WEIGHT_G and (
            not loaded_g or beyond(self.certified_g - loaded_g, NEAR_AN_IMPINGER_G)
        ):
            near = f"within {NEAR_AN_IMPINGER_G:g} g of a loaded impinger"
            yield f"the weight must be {LEAST_WEIGHT_G:g} g or more, or {near}"

    @classmethod
    def needed_by(cls, sheet: FieldSheet) -> set[str]:
        return super().needed_by(sheet) if method_named(sheet.method).weighs_water else set()
