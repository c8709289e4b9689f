"""A workbench for the drivers: links in memory, a virtual clock, and the example boxes."""

import asyncio
import errno
import functools
import tomllib

from daq.rehearsal.virtual_time import VirtualLoop
from drivers.box import Box
from drivers.config import HardwareConfig
from drivers.link import BufferedLink
from simulators.box import SimulatedBox
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train
from tests.support.machine import ROOT


def virtually(test):
    """Run an async test on a clock that skips its waits."""

    @functools.wraps(test)
    def run(*arguments, **named):
        with asyncio.Runner(loop_factory=VirtualLoop) as runner:
            return runner.run(test(*arguments, **named))

    return run


def now_s():
    return asyncio.get_running_loop().time()


def example(build="rs485"):
    return tomllib.loads((ROOT / "config" / "boxes" / f"{build}.toml").read_text())


def hardware(table):
    return HardwareConfig.model_validate({k: v for k, v in table.items() if k in HardwareConfig.model_fields})


class Wire(BufferedLink):
    """`answer(frame)` gives what comes back, as (delay in seconds, bytes)."""

    def __init__(self, answer):
        super().__init__()
        self.answer = answer
        self.sent = []
        self.opens = 0
        self.plugged_in = True

    async def open(self):
        self.opens += 1
        self._require_plug()

    def send(self, data):
        self._require_plug()
        self.sent.append(data)
        for delay_s, reply in self.answer(data):
            if delay_s:
                asyncio.get_running_loop().call_later(delay_s, self.deliver, reply)
            else:
                self.deliver(reply)

    def _require_plug(self):
        if not self.plugged_in:
            raise OSError(errno.EIO, "Input/output error")


class SimulatedWire(Wire):
    """To the simulator. `tamper(frame, carry)` stands in the way, and calls `carry(frame)` to pass it on."""

    def __init__(self, connect):
        super().__init__(lambda frame: self.tamper(frame, self._carry))
        self._connect = connect
        self.mend()

    def mend(self):
        self.tamper = lambda frame, carry: carry(frame)

    async def open(self):
        await super().open()
        self._connection = self._connect()

    def _carry(self, frame):
        return self._connection.send(now_s(), frame)


class Bench:
    def __init__(self, build="rs485", table=None, **options):
        self.simulated = SimulatedBox(Rig(Train(), Stack()), build, **options)
        self.rig, self.module = self.simulated.rig, self.simulated.module
        self.config = hardware(table or example(build))
        self.bus = SimulatedWire(self.simulated.connect)
        self.barometer = SimulatedWire(self.simulated.connect_barometer)
        self.restart()

    def links(self, name, _config):
        return self.barometer if name == "barometer" else self.bus

    def restart(self, counter=None):
        self.box = Box(self.config, links=self.links, counter=counter)

    async def wait(self, seconds):
        await asyncio.sleep(seconds)
        self.simulated.advance_to(now_s())

    async def ticks(self, count, outputs):
        """Read and write once a second, as the service does. Returns the scans."""
        scans = []
        for _ in range(count):
            started_s = now_s()
            scans.append(await self.box.read())
            await self.box.write(outputs)
            await self.wait(started_s + 1 - now_s())
        return scans
