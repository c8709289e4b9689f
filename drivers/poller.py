"""Shares one bus among its modules, so that the dead starve none of the living."""

import asyncio

from drivers.errors import SilenceError
from drivers.modbus import ModbusBus
from drivers.module import Module

_BUDGET_S = 0.5  # no module is begun later than this in a scan, unless a run depends on it
_GLITCH_POLLS = 5  # a module is asked every tick until it has missed this many
_BACK_OFF_S = 2.5
_SILENT_SCANS = 2


class Poller:
    def __init__(self, bus: ModbusBus, modules: list[Module]) -> None:
        self.bus = bus
        self.modules = modules
        self._silent_scans = 0

    async def scan(self) -> None:
        clock = asyncio.get_running_loop().time
        started_s = clock()
        answered = False
        for module in sorted(self.modules, key=_turn):
            resting = module.failures >= _GLITCH_POLLS and started_s < module.polled_s + _BACK_OFF_S
            recovering = answered and self._silent_scans > 0  # the whole bus is back, so nobody rests
            if module.essential or ((recovering or not resting) and clock() < started_s + _BUDGET_S):
                await module.poll()
                answered |= module.error is None
            else:
                module.skip()
        self._silent_scans = 0 if answered else self._silent_scans + 1
        if not answered and self._silent_scans % _SILENT_SCANS == 0:
            self.bus.line.close()  # a USB adapter can stall without any error, until it is reopened

    def faults(self) -> dict[str, str]:
        return {module.name: self._explain(module) for module in self.modules if module.error}

    def _explain(self, module: Module) -> str:
        if not isinstance(module.error, SilenceError):
            return str(module.error)
        config = self.bus.line.config
        if any(not isinstance(other.error, SilenceError) for other in self.modules):
            cause = "though others on the bus do: check its power, its wiring, its address and its baud rate"
        elif config.host:
            cause = "though the connection is made: check the unit and the framing"
        else:
            heard = "only the adapter's own echo is heard" if self.bus.echoes else "nor does anything else"
            cause = f"{heard}: check the power, A and B (try them swapped), and {config.baud} baud"
        return (
            f"unit {module.unit} does not answer on {config.address}, {cause}. {module.profile.hint}".strip()
        )


def _turn(module: Module) -> tuple[bool, bool, float]:
    """The counter and outputs first, then the healthy, and among equals whoever has waited longest."""
    return not module.essential, module.failures > 0, module.polled_s
