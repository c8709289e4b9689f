"""A workbench for the drivers: links in memory, a virtual clock, and the example boxes."""

import asyncio
import errno
import functools
import struct
import tomllib

import pytest

from daq.rehearsal.virtual_time import VirtualLoop
from drivers.box import Box
from drivers.config import HardwareConfig
from drivers.link import BufferedLink
from drivers.values import Outputs
from simulators.box import BUILDS, SimulatedBox
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train
from tests.support.machine import ROOT

RUNNING = Outputs(valve=0.5, pump=True, probe_heater=True)
both_builds = pytest.mark.parametrize("build", BUILDS)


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
    def __init__(self, build="rs485", table=None, train=None, **options):
        self.simulated = SimulatedBox(Rig(train or Train(), Stack()), build, **options)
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


async def running(build="rs485", outputs=RUNNING, **options):
    bench = Bench(build, **options)
    await bench.ticks(8, outputs)
    return bench


def rtu(text):
    """A frame with its CRC, worked bit by bit so as to owe nothing to the code under test."""
    frame, crc = bytes.fromhex(text), 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return frame + crc.to_bytes(2, "little")


class Memory:
    """The plainest of Modbus RTU devices: a dictionary of registers and coils, which reads 0 elsewhere."""

    def __init__(self, words=()):
        self.words = dict(words)
        self.writes = []

    def __call__(self, frame):
        function, address, count = struct.unpack(">BHH", frame[1:6])
        span = range(address, address + count)
        if function in (15, 16):
            data = frame[7:-2]
            values = (
                struct.unpack(f">{count}H", data)
                if function == 16
                else [data[0] >> n & 1 for n in range(count)]
            )
            self.words.update(zip(span, values, strict=True))
            self.writes.append((address, *values))
            return [(0, rtu(frame[:6].hex()))]
        found = [self.words.get(each, 0) & 0xFFFF for each in span]
        data = (
            struct.pack(f">{count}H", *found)
            if function > 2
            else bytes([sum(b << n for n, b in enumerate(found))])
        )
        return [(0, rtu((frame[:2] + bytes([len(data)]) + data).hex()))]


def lone_device(profile, answer, *, channels=(), outputs=(), profiles=(), unit=1, counter=None):
    """A box of one device, named "it", and the wire to it."""
    config = HardwareConfig.model_validate(
        {
            "buses": {"bus": {"port": "/dev/bus"}},
            "devices": {"it": {"bus": "bus", "unit": unit, "profile": profile}},
            "profiles": dict(profiles),
            "channels": {name: {"device": "it", **keys} for name, keys in dict(channels).items()},
            "outputs": {name: {"device": "it", **keys} for name, keys in dict(outputs).items()},
        }
    )
    wire = Wire(answer)
    return Box(config, links=lambda *_: wire, counter=counter), wire


def pointed_at(addresses, build):
    """An example box, aimed at a simulator that is running on this machine."""
    table = example(build)
    bus = (
        {"rs485": {"port": addresses.modbus}}
        if build == "rs485"
        else {"labjack": {"host": "127.0.0.1", "port": addresses.modbus}}
    )
    table["buses"] = {name: keys | {"timeout_s": 1.0} for name, keys in bus.items()} | {
        "barometer": {"port": addresses.barometer}
    }
    return table
