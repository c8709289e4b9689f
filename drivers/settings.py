"""A module's set-up registers. Many live in EEPROM or flash, so each is compared before it is written."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from drivers.errors import DeviceError
from drivers.profile import Setting
from drivers.registers import Point, Readings, Registers, point_of


@dataclass(frozen=True, slots=True)
class Wanted:
    point: Point
    value: float
    gate: bool
    only_these_bits: bool  # the register's other bits belong to other terminals

    def is_met(self, readings: Readings) -> bool:
        found = readings[self.point]
        if self.point.type == "f32":
            return math.isclose(found, self.value, rel_tol=1e-4, abs_tol=1e-6)
        return (int(found) & int(self.value) if self.only_these_bits else found) == round(self.value)


def resolve(settings: Iterable[Setting], index: int, placeholders: Mapping[str, float]) -> list[Wanted]:
    """The settings of a bank, as they apply to its terminal `index`."""
    wanted = []
    for setting in settings:
        value = placeholders[setting.value] if isinstance(setting.value, str) else setting.value
        value += index * setting.value_step
        wanted.append(Wanted(point_of(setting, index), value, setting.gate, setting.value == "used"))
    return wanted


class Setup:
    def __init__(self, registers: Registers, groups: Iterable[list[Wanted]]) -> None:
        self._registers = registers
        self._groups = list(dict.fromkeys(tuple(dict.fromkeys(group)) for group in groups))
        self._plan = registers.plan(wanted.point for group in self._groups for wanted in group)
        self.changed = False  # something was written; whoever cares resets it

    async def apply(self) -> None:
        """Raises a DeviceError unless every setting has been read back as wanted."""
        found = await self._registers.read(self._plan)
        wrong = [group for group in self._groups if not all(wanted.is_met(found) for wanted in group)]
        if not wrong:
            return
        self.changed = True
        for group in wrong:
            await self._correct(group, found)
        found = await self._registers.read(self._plan)
        for wanted in (wanted for group in self._groups for wanted in group if not wanted.is_met(found)):
            raise DeviceError(
                f"address {wanted.point.address} was set to {wanted.value:g} but reads "
                f"{found[wanted.point]:g}: is the profile right, and is no terminal used twice?"
            )

    async def _correct(self, group: tuple[Wanted, ...], found: Readings) -> None:
        gates = [wanted for wanted in group if wanted.gate]
        for gate in gates:
            if found[gate.point]:
                await self._registers.write(gate.point, 0)
        for wanted in (*(each for each in group if not each.gate and not each.is_met(found)), *gates):
            await self._registers.write(wanted.point, wanted.value)
