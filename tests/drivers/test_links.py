"""Real pseudo-terminals and TCP ports, in real time."""

import asyncio
import os
import select
import socket
import time
from contextlib import aclosing, asynccontextmanager

import pytest

from drivers.box import Box
from drivers.config import BusConfig
from drivers.errors import BusyError, GarbledError, LinkError, SilenceError
from drivers.link import real_link
from drivers.values import Outputs, Quality
from simulators.box import SimulatedBox
from simulators.faults import parse_fault
from simulators.live import running
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train
from tests.support.driver_bench import Memory, both_builds, hardware, pointed_at
from tests.support.machine import free_port
from tests.support.real_ports import COUNTER, Adapter, bus_to, read_until


@asynccontextmanager
async def live_box(build):
    simulated = SimulatedBox(Rig(Train(), Stack()), build)
    async with running(simulated) as addresses:
        config = hardware(pointed_at(addresses, build))
        box = Box(config)
        try:
            yield simulated, config, box
        finally:
            await box.close()
            await asyncio.sleep(0.05)  # for the simulator to see the connection go


def all_good(scan):
    return all(read.quality is Quality.GOOD for read in scan.values.values())


@both_builds
async def test_a_box_is_read_driven_and_made_safe(build):
    async with live_box(build) as (simulated, _, box):
        scan = await read_until(box, all_good)
        assert scan.values["barometer_inhg"].value == pytest.approx(29.92, abs=0.01)
        await box.write(Outputs(0.5, pump=True))
        assert simulated.rig.pump
        assert await box.make_safe()
        assert not simulated.rig.pump


@both_builds
async def test_a_second_master_is_refused_and_moves_nothing(build):
    async with live_box(build) as (simulated, config, box):
        await read_until(box, all_good)
        await box.write(Outputs(pump=True))
        second = Box(config)
        with pytest.raises(BusyError, match="in use by another program"):
            await second.claim()
        assert all("in use" in fault for fault in (await second.read()).faults.values())
        assert simulated.rig.pump
        await box.close()
        await second.claim()
        await second.close()


async def test_a_t7_that_reboots_is_connected_to_again():
    async with live_box("labjack-t7") as (simulated, _, box):
        await read_until(box, all_good)
        simulated.inject(parse_fault("module-reboot"))
        assert (await read_until(box, lambda scan: scan.pulses)).pulses.lost
        await read_until(box, all_good)


async def test_an_adapter_is_unplugged_and_comes_back_under_the_same_name(tmp_path):
    async with aclosing(Adapter(tmp_path / "by-id", Memory({22: 7}))) as adapter:
        adapter.plug_in()
        assert await adapter.bus.ask(3, COUNTER) == b"\0\7\0\0"
        adapter.unplug()
        for cause in ("unplugged", "does not exist"):
            with pytest.raises(LinkError, match=cause):
                await adapter.bus.ask(3, COUNTER)
        adapter.plug_in()
        assert await adapter.bus.ask(3, COUNTER) == b"\0\7\0\0"


async def test_echo_and_endless_noise_both_time_out(tmp_path):
    async def babble():
        while True:
            os.write(adapter.ours, b"\x55")
            await asyncio.sleep(0.02)

    async with aclosing(Adapter(tmp_path / "by-id", lambda frame: [(0, frame)])) as adapter:
        adapter.plug_in()
        with pytest.raises(SilenceError):
            await adapter.bus.ask(3, COUNTER)
        noise = asyncio.create_task(babble())
        with pytest.raises(GarbledError):
            await asyncio.wait_for(adapter.bus.ask(2, COUNTER), 30)
        noise.cancel()


async def test_the_wall_clock_has_no_part_in_a_timeout(tmp_path, monkeypatch):
    hours = iter(range(10**6))
    async with aclosing(Adapter(tmp_path / "by-id", Memory({22: 7}))) as adapter:
        adapter.plug_in()
        monkeypatch.setattr(time, "time", lambda: 3600.0 * next(hours))
        assert await adapter.bus.ask(3, COUNTER) == b"\0\7\0\0"


async def test_a_tcp_peer_that_accepts_and_says_nothing_is_hung_up_on():
    with socket.create_server(("127.0.0.1", 0)) as server:
        with pytest.raises(SilenceError):
            await bus_to(host="127.0.0.1", port=server.getsockname()[1], timeout_s=0.3).ask(1, COUNTER)
        with server.accept()[0] as peer, pytest.raises(ConnectionResetError):
            peer.settimeout(10)
            while peer.recv(100):
                pass


async def test_a_port_that_cannot_be_opened_says_why(tmp_path):
    (tmp_path / "file").touch()
    for keys, cause in (
        ({"port": str(tmp_path / "file")}, "cannot be used as a serial port"),
        ({"port": str(tmp_path)}, "cannot be used as a serial port"),
        ({"host": "127.0.0.1", "port": free_port(), "timeout_s": 1}, "refuses the connection"),
    ):
        with pytest.raises(LinkError, match=cause):
            await real_link("bus", BusConfig(**keys)).open()


async def test_bytes_flushed_just_as_they_were_to_be_read_are_not_a_hang_up(tmp_path):
    async with aclosing(Adapter(tmp_path / "by-id", Memory())) as adapter:
        adapter.plug_in()
        await adapter.bus.line.open()
        os.write(adapter.ours, b"noise")
        select.select([adapter.theirs], [], [], 10)
        await adapter.bus.line.link.drain()
        await asyncio.sleep(0)
        assert await adapter.bus.line.link.receive(0) == b""
