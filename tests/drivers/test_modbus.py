"""Transactions on literal frames, and the faults that others have met on real buses."""

import asyncio
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.config import BusConfig
from drivers.errors import DeviceError, GarbledError, LinkError, RefusedError, SilenceError
from drivers.link import Line
from drivers.modbus import ModbusBus, read_request, write_coils, write_registers
from tests.support.driver_bench import Wire, now_s, rtu, virtually

H = bytes.fromhex
COUNTER = read_request(3, 22, 2)
COUNT_100000 = H("03 03 04 86 A0 00 01 31 59")
PUMP_OFF = write_registers(17, H("0000"))


def bus_with(answer, **config):
    wire = Wire(answer)
    return ModbusBus(Line(wire, BusConfig(**config or {"port": "/dev/bus"}))), wire


def in_turn(*answers):
    """One list of (delay, bytes) for each request, and then silence."""
    left = list(answers)
    return lambda _frame: left.pop(0) if left else []


@pytest.mark.parametrize(
    ("unit", "asked", "frame", "reply", "data"),
    [
        (1, read_request(3, 50, 8), "01 03 00 32 00 08 E5 C3",
         "01 03 10 00 1F 00 00 06 EB 04 B5 04 BB 00 7C FF F6 00 00 01 E8",
         "001F 0000 06EB 04B5 04BB 007C FFF6 0000"),
        (3, COUNTER, "03 03 00 16 00 02 24 2D", "03 03 04 86 A0 00 01 31 59", "86A0 0001"),
        (1, read_request(4, 0, 8), "01 04 00 00 00 08 F1 CC", "01 04 10" + "00" * 16 + "55 2C", "00" * 16),
        (1, read_request(3, 0x1000, 8), "01 03 10 00 00 08 40 CC",
         "01 03 10" + "0002" * 8 + "09 C3", "0002" * 8),
        (1, read_request(3, 0, 8), "01 03 00 00 00 08 44 0C", "01 03 10" + "03E8" * 8 + "C1 91", "03E8" * 8),
        (1, write_registers(0, H("03E8" * 8)), "01 10 00 00 00 08 10" + "03E8" * 8 + "3C 05",
         "01 10 00 00 00 08 C1 CF", ""),
        (1, read_request(1, 0, 8), "01 01 00 00 00 08 3D CC", "01 01 01 41 91 B8", "41"),
        (1, read_request(2, 0, 8), "01 02 00 00 00 08 79 CC", "01 02 01 00 A1 88", "00"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("echo", [False, True])
@virtually
async def test_published_exchanges_a_byte_at_a_time(unit, asked, frame, reply, data, echo):
    def trickle(sent):
        return [(0.0005 * (n + 1), bytes([byte])) for n, byte in enumerate(sent * echo + H(reply))]

    bus, wire = bus_with(trickle)
    assert await bus.ask(unit, asked) == H(data)
    assert wire.sent == [H(frame)]
    assert bus.echoes == echo


@pytest.mark.parametrize(
    ("unit", "asked", "frame"),
    [
        (2, read_request(3, 50, 5), "02 03 00 32 00 05 24 35"),
        (1, write_registers(0x1000, H("0003" * 8)), "01 10 10 00 00 08 10" + "0003" * 8 + "91 2B"),
        (1, write_coils(0, [True] * 8), "01 0F 00 00 00 08 01 FF BE D5"),
    ],
)
@virtually
async def test_published_requests(unit, asked, frame):
    bus, wire = bus_with(in_turn())
    with pytest.raises(SilenceError):
        await bus.ask(unit, asked)
    assert wire.sent == [H(frame)]


@virtually
async def test_coils_go_lowest_bit_first():
    bus, wire = bus_with(in_turn([(0, rtu("01 0F 0000 0008"))]))
    await bus.ask(1, write_coils(0, [True, True, False, False, False, False, True, False]))
    assert wire.sent == [rtu("01 0F 0000 0008 01 43")]


@virtually
async def test_tcp_takes_only_its_own_transaction():
    stray, right = H("00 07 00 00 00 07 01 03 04 DE AD BE EF"), H("00 01 00 00 00 07 01 03 04 00 11 22 33")
    bus, wire = bus_with(in_turn([(0, stray), (0.01, right)], [(0, right)]), host="t7", port=502)
    assert await bus.ask(1, read_request(3, 55100, 2)) == H("00112233")
    assert wire.sent == [H("00 01 00 00 00 06 01 03 D7 3C 00 02")]
    with pytest.raises(GarbledError):
        await bus.ask(1, read_request(3, 55100, 2))


@virtually
async def test_an_exception_names_the_address():
    bus, _ = bus_with(in_turn([(0, rtu("03 83 02"))]))
    with pytest.raises(RefusedError, match=r"address 22 \(illegal address\)"):
        await bus.ask(3, COUNTER)


@pytest.mark.parametrize(
    ("asked", "reply"),
    [
        (read_request(3, 50, 5), COUNT_100000),
        (read_request(4, 11, 2), COUNT_100000),
        (PUMP_OFF, COUNT_100000),
        (COUNTER, rtu("02 03 04 86A0 0001")),
        (COUNTER, COUNT_100000[:-1]),
        (PUMP_OFF, rtu("03 10 0078 0001")),
        (PUMP_OFF, rtu("03 10 0011 0002")),
        (PUMP_OFF, H("03 06 00 11 00 01 19 ED")),
    ],
    ids=["length", "function", "write", "unit", "cut short", "address", "count", "function 6"],
)
@virtually
async def test_the_reply_to_something_else_is_not_taken(asked, reply):
    bus, _ = bus_with(in_turn([(0.01, reply)]))
    with pytest.raises(GarbledError):
        await bus.ask(3, asked)


@pytest.mark.parametrize("late_s", [n / 200 for n in range(23, 70)])
@virtually
async def test_a_late_reply_of_the_same_length_is_never_the_next_answer(late_s):
    """Whenever it lands: in the quiet time, just before the true answer, or just after it."""
    other = rtu("03 03 04 1111 2222")
    answers = iter([[(late_s, COUNT_100000)]])
    bus, _ = bus_with(lambda _: next(answers, [(0.02, other)]))
    with pytest.raises(SilenceError):
        await bus.ask(3, COUNTER)
    assert await bus.ask(3, read_request(3, 24, 2)) == H("1111 2222")


@pytest.mark.parametrize("late_s", [1.02, 1.09, 2.02, 4.02])
@virtually
async def test_a_unit_that_runs_whole_ticks_behind_gives_no_data(late_s):
    bus, _ = bus_with(lambda _: [(late_s, COUNT_100000)])
    for tick in range(1, 60):
        with pytest.raises(DeviceError):
            await bus.ask(3, COUNTER)
        await asyncio.sleep(tick - now_s())


@virtually
async def test_the_reply_to_a_cancelled_request_is_not_the_next_answer():
    answers = iter([[(0.06, COUNT_100000)]])
    bus, _ = bus_with(lambda _: next(answers, [(0.03, rtu("03 03 04 1111 2222"))]))
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(bus.ask(3, COUNTER), 0.05)
    assert await bus.ask(3, read_request(3, 24, 2)) == H("1111 2222")


@pytest.mark.parametrize("asked", [PUMP_OFF, write_coils(0, [False]), COUNTER, read_request(3, 0x1000, 8)])
@virtually
async def test_an_echo_with_no_device_is_silence(asked):
    bus, _ = bus_with(lambda frame: [(0.004, frame)])
    with pytest.raises(SilenceError):
        await bus.ask(3, asked)


@virtually
async def test_an_echo_whose_start_is_a_sound_reply_is_not_success():
    """At some addresses, a write's byte count and first byte of data are also the reply's CRC."""
    replies = (rtu(f"03 10 {address:04X} 0001") for address in range(0x10000))
    reply = next(reply for reply in replies if reply[6] == 2)
    asked = write_registers(int.from_bytes(reply[2:4]), reply[7:] + b"\0")
    bus, wire = bus_with(lambda frame: [(0.004, frame[:8]), (0.02, frame[8:])])
    with pytest.raises(SilenceError):
        await bus.ask(3, asked)
    assert wire.sent[0].startswith(reply)
    bus, _ = bus_with(lambda _: [(0.004, reply)])
    assert await bus.ask(3, asked) == b""


@virtually
async def test_noise_does_not_defeat_the_timeout():
    bus, _ = bus_with(lambda _: [(0.05 * n, b"\x03") for n in range(64)])
    with pytest.raises(GarbledError):
        await bus.ask(3, COUNTER)
    assert now_s() < 0.15


@virtually
async def test_a_bad_crc_is_asked_again_but_not_for_ever():
    spoilt = [(0, COUNT_100000[:4] + b"\xa1" + COUNT_100000[5:])]
    bus, wire = bus_with(in_turn(spoilt, [(0, COUNT_100000)], *[spoilt] * 9))
    assert await bus.ask(3, COUNTER) == H("86A0 0001")
    with pytest.raises(GarbledError, match="CRC"):
        await bus.ask(3, COUNTER)
    assert len(wire.sent) == 5


@virtually
async def test_an_unplugged_adapter_is_reopened():
    bus, wire = bus_with(lambda _: [(0, COUNT_100000)])
    await bus.ask(3, COUNTER)
    wire.plugged_in = False
    for _ in range(2):
        with pytest.raises(LinkError, match="unplugged"):
            await bus.ask(3, COUNTER)
    wire.plugged_in = True
    assert await bus.ask(3, COUNTER) == H("86A0 0001")


@virtually
async def test_nothing_is_sent_after_its_deadline():
    bus, wire = bus_with(in_turn())
    await asyncio.sleep(3)
    with pytest.raises(DeviceError, match="held back"):
        await bus.ask(3, PUMP_OFF, send_by_s=2)
    assert not wire.sent


@given(
    st.binary(max_size=12), st.binary(min_size=16, max_size=16), st.binary(max_size=12), st.integers(0, 45)
)
@virtually
async def test_a_reply_is_found_among_junk_however_it_is_split(before, data, after, cut):
    stream = before.replace(b"\x01", b"\x02") + rtu("01 03 10" + data.hex()) + after.replace(b"\x01", b"\x02")
    bus, _ = bus_with(lambda _: [(0.01, stream[:cut] or b"\0"), (0.02, stream[cut:])])
    assert await bus.ask(1, read_request(3, 50, 8)) == data


@virtually
async def test_data_that_looks_like_an_exception_is_data():
    data = rtu("01 83 02") + bytes(11)
    reply = rtu("01 03 10" + data.hex())
    for pieces in ([(0, reply)], [(0.01, reply[:10]), (0.02, reply[10:])]):
        bus, _ = bus_with(in_turn(pieces))
        assert struct.unpack(">8H", await bus.ask(1, read_request(3, 50, 8)))[0] == 0x0183
