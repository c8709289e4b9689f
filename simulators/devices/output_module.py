"""What the two makes of output module have in common: a counter, a watchdog and a reboot."""

import math

from simulators.devices.modbus import Server
from simulators.devices.wiring import COUNTER_MODULUS, Wiring

_BOOT_S = 2.0
_UP_BEFORE_S = 600.0  # it was switched on while the crew built the train


class OutputModule(Server):
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.count = 0
        self.boots = 0
        self.trips = 0
        self.stored_writes = 0  # each one wears its EEPROM or flash
        self.last_heard_s = 0.0
        self.watchdog_due_s = math.inf
        self._started_s = -_UP_BEFORE_S

    @property
    def now_s(self) -> float:
        return self.wiring.rig.time_s

    @property
    def uptime_s(self) -> float:
        return self.now_s - self._started_s

    def hears(self) -> bool:
        if self.uptime_s < 0:
            return False
        self.last_heard_s = self.now_s
        return True

    def keep_up(self) -> None:
        """Called after each advance of the physics."""
        pulses = self.wiring.take_pulses()
        if self.uptime_s >= 0 and self.counting():
            self.count = (self.count + pulses) % COUNTER_MODULUS
        if self.now_s >= self.watchdog_due_s - 1e-9:
            self.watchdog_due_s = math.inf
            self.trips += 1
            self.trip()

    def reboot(self) -> None:
        self.boots += 1
        self._started_s = self.now_s + _BOOT_S
        self.watchdog_due_s = math.inf
        self.power_on()

    def counting(self) -> bool:
        return True

    def trip(self) -> None:
        raise NotImplementedError

    def power_on(self) -> None:
        raise NotImplementedError
