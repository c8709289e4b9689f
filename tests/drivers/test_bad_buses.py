"""Gateways, busy devices, slow names, hang-ups and twins: on a virtual clock, and on real ports."""

import asyncio
import fcntl
import os
import random
import socket
import threading
from contextlib import aclosing, asynccontextmanager, suppress

import pytest
from serial import serialposix

from drivers.box import Box
from drivers.errors import GarbledError, LinkError, LookingUpError, SilenceError
from drivers.values import SAFE
from tests.support.driver_bench import (
    RUNNING,
    Bench,
    Memory,
    Wire,
    example,
    hardware,
    now_s,
    rtu,
    running,
    virtually,
)
from tests.support.real_ports import COUNTER, Adapter, bus_to, read_until

SEVEN = b"\0\7\0\0"


def to_rtu(frame):
    return rtu(frame[6:].hex())


def to_tcp(request, body):
    return request[:4] + len(body).to_bytes(2) + body


def refusal(request, code):
    return bytes([request[0], request[1] | 0x80, code])


class Gateway(Wire):
    """One request at a time goes to the RS-485 pair, even if whoever sent it has hung up."""

    def __init__(self, simulated, wait_s, reports):
        super().__init__(self._serve)
        self._pair, self._wait_s, self._reports, self._free_s = simulated.connect(), wait_s, reports, 0.0

    def _serve(self, frame):
        replies = self._pair.send(now_s(), to_rtu(frame))
        self._free_s = max(self._free_s, now_s()) + (0.01 if replies else self._wait_s)
        if replies or self._reports:
            body = replies[0][1][:-2] if replies else refusal(frame[6:], 0x0B)
            asyncio.get_running_loop().call_at(self._free_s, self._reply, self.opens, to_tcp(frame, body))
        return []

    def _reply(self, connection, reply):
        if connection == self.opens:
            self.deliver(reply)


def behind_a_gateway(wait_s, reports=True, **changes):
    table = example() | changes
    table["buses"]["rs485"] = {"host": "gateway", "port": 502}
    bench = Bench(table=table)
    bench.bus = Gateway(bench.simulated, wait_s, reports)
    bench.restart()
    return bench


def unread(scans, channel="dp_inh2o"):
    return sum(scan.values[channel].value is None for scan in scans)


@pytest.mark.parametrize(("wait_s", "reports"), [(0.1, True), (0.8, True), (2.4, True), (2.4, False)])
@virtually
async def test_a_dead_unit_behind_a_gateway_costs_the_others_little_and_is_found_again(wait_s, reports):
    bench = behind_a_gateway(wait_s, reports)
    await bench.ticks(8, RUNNING)
    module = bench.simulated.units.pop(1)
    scans = await bench.ticks(180, RUNNING)
    assert unread(scans) <= 9
    assert not any(scan.trip for scan in scans)
    assert list(scans[-1].faults) == ["thermocouples"]
    assert "unit 1 does not answer" in scans[-1].faults["thermocouples"]
    bench.simulated.units[1] = module
    assert (await bench.ticks(35, SAFE))[-1].faults == {}


@pytest.mark.parametrize("dead", [{1}, {3}, {1, 3}])
@pytest.mark.parametrize("wait_s", [2.4, 5])
@virtually
async def test_the_living_are_read_behind_a_gateway_whichever_units_were_dead_from_the_start(dead, wait_s):
    bench = behind_a_gateway(wait_s)
    for unit in dead:
        del bench.simulated.units[unit]
    scans = await bench.ticks(210, SAFE)
    assert unread(scans[-90:]) <= 3 * len(dead) * (wait_s + 1)


@virtually
async def test_a_dead_unit_is_not_asked_while_the_wait_for_it_would_stop_the_pump():
    bench = behind_a_gateway(5)
    del bench.simulated.units[1]
    await bench.ticks(25, SAFE)
    assert unread(await bench.ticks(200, RUNNING)) == 0
    assert bench.rig.pump


@pytest.mark.parametrize("code", [5, 6])
@virtually
async def test_a_module_that_is_often_busy_is_asked_again(code):
    bench, chance = await running(), random.Random(code)
    bench.bus.tamper = lambda frame, carry: (
        [(0.005, rtu(refusal(frame, code).hex()))] if chance.random() < 0.25 else carry(frame)
    )
    scans = await bench.ticks(100, RUNNING)
    assert not any(scan.trip or scan.faults for scan in scans)
    bench.bus.tamper = lambda frame, _: [(0.005, rtu(refusal(frame, code).hex()))]
    assert all("busy" in fault for fault in (await bench.box.read()).faults.values())


@pytest.mark.parametrize("apart_s", [0.002, 0.015, 0.04, 0.2])
@pytest.mark.parametrize("from_the_start", [True, False])
@virtually
async def test_a_twin_is_named_and_gives_no_reading_until_it_has_gone(apart_s, from_the_start):
    def with_twin(frame, carry):
        replies = [(0.005, reply) for _, reply in carry(frame)]
        return replies + [(0.005 + apart_s, reply) for _, reply in replies if frame[0] == 2]

    bench = Bench() if from_the_start else await running()
    bench.bus.tamper = with_twin
    scans = (await bench.ticks(30, RUNNING))[0 if from_the_start and apart_s < 0.05 else 2 :]
    assert unread(scans) == len(scans)
    assert all(list(scan.faults) == ["loops"] and "share" in scan.faults["loops"] for scan in scans[1:])
    assert (unread(scans[3:], "stack_temp_f"), scans[-1].trip) == (0, None)
    bench.bus.mend()
    assert (await bench.ticks(15, RUNNING))[-1].faults == {}


@virtually
async def test_one_repeated_reply_is_no_twin():
    bench = await running()

    def repeat_once(frame, carry):
        bench.bus.mend()
        return [*(replies := carry(frame)), (0.5, replies[0][1])]

    bench.bus.tamper = repeat_once
    assert not any(scan.trip or scan.faults for scan in await bench.ticks(5, RUNNING))


@asynccontextmanager
async def tcp_device(answer, *, hang_up_after_s=None):
    """`answer` takes a request and gives a reply, each as unit and PDU."""

    async def serve(reader, writer):
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                head = await reader.readexactly(6)
                writer.write(to_tcp(head, await answer(await reader.readexactly(head[5]))))
                if hang_up_after_s is not None:
                    await asyncio.sleep(hang_up_after_s)
                    break
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1]
        await asyncio.sleep(0.05)  # for it to see the connection go


async def seven(request):
    return Memory({22: 7})(rtu(request.hex()))[0][1][:-2]


@pytest.mark.parametrize("after_s", [0, 0.02])
async def test_a_device_that_hangs_up_after_each_reply_answers_every_request(after_s):
    async with tcp_device(seven, hang_up_after_s=after_s) as port:
        bus = bus_to(host="127.0.0.1", port=port)
        for pause_s in (0, 0, 0.05, 0, 0):
            await asyncio.sleep(pause_s)
            assert await bus.ask(3, COUNTER) == SEVEN
        bus.line.close()


async def test_busy_is_asked_again_and_a_gateways_exceptions_are_silence():
    codes = [6, 5, None, 0x0A, 0x0B]

    async def answer(request):
        return refusal(request, code) if (code := codes.pop(0)) else await seven(request)

    async with tcp_device(answer) as port:
        bus = bus_to(host="127.0.0.1", port=port)
        assert await bus.ask(3, COUNTER) == SEVEN
        for _ in range(2):
            with pytest.raises(SilenceError):
                await bus.ask(3, COUNTER)
        bus.line.close()


async def test_a_real_gateway_that_waits_for_a_dead_unit_has_that_unit_blamed():
    pair = asyncio.Lock()

    async def answer(request):
        async with pair:
            await asyncio.sleep(0.5 if request[0] == 1 else 0)
            return refusal(request, 0x0B) if request[0] == 1 else await seven(request)

    async with tcp_device(answer) as port:
        names = {"dh_inh2o": 1, "dp_inh2o": 2}
        table = {
            "buses": {"bus": {"host": "127.0.0.1", "port": port, "timeout_s": 0.15}},
            "profiles": {"gauge": {"inputs": {"p": {"address": 22, "unit": "inH2O"}}}},
            "devices": {
                name: {"bus": "bus", "unit": unit, "profile": "gauge"} for name, unit in names.items()
            },
            "channels": {name: {"device": name, "input": "p"} for name in names},
        }
        box = Box(hardware(table))
        scan = await read_until(box, lambda scan: scan.values["dp_inh2o"].value == 7)
        assert "keeps the others waiting" in scan.faults["dh_inh2o"]
        await box.close()


async def test_a_slow_name_holds_no_request_and_is_remembered(monkeypatch):
    answered, asked = threading.Event(), []

    def resolver(host, *_):
        asked.append(host)
        answered.wait(30)
        if len(asked) > 1:
            raise socket.gaierror("the name server has gone")
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", 0))]

    async with tcp_device(seven, hang_up_after_s=0) as port:
        monkeypatch.setattr(socket, "getaddrinfo", resolver)
        bus = bus_to(host="t7.invalid", port=port, timeout_s=0.4)
        with pytest.raises(LookingUpError):
            await bus.ask(3, COUNTER)
        answered.set()
        assert [await bus.ask(3, COUNTER) for _ in range(3)] == [SEVEN] * 3
        assert asked == ["t7.invalid"]
    for _ in range(2):
        with pytest.raises(LinkError, match="refuses the connection"):
            await bus.ask(3, COUNTER)
    with pytest.raises(LinkError, match="not a known host"):
        await bus_to(host="t7.invalid", port=port).ask(3, COUNTER)


async def test_twins_on_a_real_port_give_no_data(tmp_path):
    def both(frame):
        twin = Memory({22: 9})(frame)[0][1]
        asyncio.get_running_loop().call_later(0.015, os.write, adapter.ours, twin)
        return Memory({22: 7})(frame)

    async with aclosing(Adapter(tmp_path / "by-id", both)) as adapter:
        adapter.plug_in()
        for _ in range(3):
            with pytest.raises(GarbledError, match="share this address"):
                await adapter.bus.ask(3, COUNTER)


@pytest.mark.parametrize(("direction", "flags"), [("rts", 0b011), ("rts-inverted", 0b101)])
async def test_direction_by_rts_is_asked_of_the_kernel(tmp_path, monkeypatch, direction, flags):
    """A pseudo-terminal has no RS-485 mode, so a stand-in takes those two requests."""
    asked, ioctl = [], fcntl.ioctl

    def with_rs485(descriptor, request, *rest):
        if request not in (serialposix.TIOCGRS485, serialposix.TIOCSRS485):
            return ioctl(descriptor, request, *rest)
        return asked.append(rest[0][0])

    async with aclosing(Adapter(tmp_path / "by-id", Memory({22: 7}))) as adapter:
        adapter.plug_in()
        adapter.bus = bus_to(port=str(adapter.name), direction=direction)
        with pytest.raises(LinkError, match="no RS-485 mode"):
            await adapter.bus.ask(3, COUNTER)
        monkeypatch.setattr(fcntl, "ioctl", with_rs485)
        assert await adapter.bus.ask(3, COUNTER) == SEVEN
        assert asked[-1] == flags
