"""One Modbus module: identified, made safe and set up whenever it appears, then read each tick."""

import asyncio
import math

from drivers.channels import Terminal
from drivers.config import HardwareConfig
from drivers.errors import DeviceError, LookingUpError, RefusedError
from drivers.guard import OutputGuard
from drivers.modbus import ModbusBus
from drivers.outputs import Latch, output_registers
from drivers.registers import Readings, Registers, point_of
from drivers.settings import Setup, resolve
from drivers.units import COUNTER
from drivers.values import NO_REPLY, SETTLING, Value

_CLOCK_SLACK_S, _CLOCK_DRIFT = 2.0, 0.01


class Module:
    def __init__(self, name: str, config: HardwareConfig, bus: ModbusBus, latch: Latch) -> None:
        device = config.devices[name]
        self.name, self.unit, self.profile = name, device.unit, config.profile_of(name)
        self.terminals = {
            key: Terminal(source, config.input_bank(source))
            for key, source in config.sources()
            if source.device == name
        }
        self.watchdog_s = device.watchdog_s
        self._registers = Registers(bus, device.unit, self.profile)
        self._fit_outputs(config, latch)
        self._uptime = point_of(self.profile.uptime) if self.profile.uptime else None
        needed = [output.point for output in self.guard.outputs]
        needed += self.terminals[COUNTER].points if COUNTER in self.terminals else []
        self.essential = bool(needed)  # a run cannot go on without it
        inputs = [point for terminal in self.terminals.values() for point in terminal.points]
        self._plan = self._registers.plan([*needed, self._uptime] if self._uptime else needed, inputs)

        self.latest: Readings | None = None  # None unless the last poll succeeded
        self.readings: Readings | Value = NO_REPLY  # the same, as the channels are to see it
        self.error: DeviceError | None = None
        self.failures = 0  # in a row
        self.polled_s = -math.inf
        self.uptime_s: float | None = None
        self.reboots = 0
        self.left_alone = False  # to ask it would hold up the others
        self.is_stranger = False  # it is not what the profile describes, so nothing may be written to it
        self._needs_setup = True
        self._read_between_s = (0.0, 0.0)
        self._settled_s = -math.inf

    def _fit_outputs(self, config: HardwareConfig, latch: Latch) -> None:
        wired = {
            key: (out, config.output_bank(out))
            for key, out in config.outputs.items()
            if out.device == self.name
        }
        outputs = output_registers(wired)
        groups = [resolve(self.profile.setup, 0, {}), *(output.setup() for output in outputs)]
        feed = None
        if outputs and (watchdog := self.profile.watchdog):
            times = {"timeout_s": self.watchdog_s, "timeout_ms": 1000 * self.watchdog_s}
            safe_states = [wanted for output in outputs for wanted in output.on_trip()]
            groups.append(safe_states + resolve(watchdog.setup, 0, times))
            feed = resolve([watchdog.feed], 0, times)[0] if watchdog.feed else None
        groups += [resolve(terminal.bank.setup, terminal.index, {}) for terminal in self.terminals.values()]
        self._setup = Setup(self._registers, groups)
        self.guard = OutputGuard(self.name, self._registers, outputs, latch, self.watchdog_s, feed)

    async def poll(self) -> None:
        clock = asyncio.get_running_loop().time
        self.polled_s = clock()
        try:
            readings = await self._converse()
        except DeviceError as error:
            self.skip()
            self.error, self._needs_setup = error, True  # it may come back reset, or be another one
            self.failures += 1
            self.guard.missed()
            if isinstance(error, LookingUpError):
                self.readings = SETTLING
        else:
            self.error, self.failures = None, 0
            self.latest = readings
            self.readings = readings if clock() >= self._settled_s else SETTLING

    def skip(self) -> None:
        self.latest, self.readings = None, NO_REPLY

    async def _converse(self) -> Readings:
        """The read comes before the set-up, so that a trip is seen before anything is written."""
        await self.guard.hurry()
        if self._needs_setup:
            await self._identify()
        try:
            readings = await self._read()
        except RefusedError:
            if not self._needs_setup or self.guard.may_be_on():
                raise
            return await self._prepare() or await self._read()  # it may refuse what is not yet set up
        if self._needs_setup or self.guard.must_drop:
            return await self._prepare() or readings
        return readings

    async def _identify(self) -> None:
        identity = self.profile.identity
        if not identity or not identity.matches:
            return
        point = point_of(identity)
        found = (await self._registers.read(self._registers.plan([point])))[point]
        self.is_stranger = not math.isfinite(found) or not any(
            int(found) & mask == value for mask, value in identity.matches
        )
        if self.is_stranger:
            raise DeviceError(
                f"it does not identify itself as {self.profile.title or 'its profile says'} (address "
                f"{point.address} reads {found:.10g}): check its unit, or word_order and identity"
            )

    async def _read(self) -> Readings:
        clock = asyncio.get_running_loop().time
        asked_s = clock()
        readings = await self._registers.read(self._plan)
        if self._plan and not readings:
            raise RefusedError("it refuses every read: is the profile right? Try the other read_function")
        if not (self.guard.expects(readings) and self._keeps_time(readings, asked_s)):
            asked_s = clock()  # one misread must not pass for a reboot or for dropped outputs
            readings = await self._registers.read(self._plan)
        if (uptime_s := self._uptime_in(readings)) is not None:
            if self._has_rebooted(uptime_s, asked_s):
                self.reboots += 1
                self._needs_setup = True
                self.guard.rebooted()
            self.uptime_s, self._read_between_s = uptime_s, (asked_s, clock())
        self.guard.review(readings, asked_s)
        return readings

    def _uptime_in(self, readings: Readings) -> float | None:
        uptime = self.profile.uptime
        return readings[self._uptime] * uptime.scale if self._uptime and uptime else None

    def _keeps_time(self, readings: Readings, asked_s: float) -> bool:
        if self.uptime_s is None or (uptime_s := self._uptime_in(readings)) is None:
            return True
        most_s = self.uptime_s + self._longest_gap_s() * (1 + _CLOCK_DRIFT) + _CLOCK_SLACK_S
        return uptime_s <= most_s and not self._has_rebooted(uptime_s, asked_s)

    def _has_rebooted(self, uptime_s: float, asked_s: float) -> bool:
        if self.uptime_s is None:
            return False
        due_s = self.uptime_s + (asked_s - self._read_between_s[1]) * (1 - _CLOCK_DRIFT) - _CLOCK_SLACK_S
        # After a long absence, a rebooted module's uptime can have passed the last one seen.
        return uptime_s < self.uptime_s or uptime_s < min(due_s, self._longest_gap_s())

    def _longest_gap_s(self) -> float:
        return asyncio.get_running_loop().time() - self._read_between_s[0]

    async def _prepare(self) -> Readings | None:
        """Safe outputs first, then the set-up. Returns new readings if either has changed anything."""
        dropping = self.guard.must_drop
        if dropping:
            await self.guard.drop()
        await self._setup.apply()
        changed = self._setup.changed
        if changed:
            self._settled_s = asyncio.get_running_loop().time() + self.profile.settle_s
            if dropping:
                await self.guard.drop()  # the set-up may only now have made these lines outputs
        self._needs_setup = self._setup.changed = self.guard.must_drop = False
        readings = await self._read() if dropping or changed else None
        if self.guard.must_drop:
            raise DeviceError("its outputs do not read back as written: does the profile match the module?")
        return readings
