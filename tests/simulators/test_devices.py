"""The simulated devices against literal frames, and their traps."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulators.box import SimulatedBox
from simulators.devices.labjack_inputs import OpenThermocouple
from simulators.devices.modbus import crc
from simulators.faults import FAULT_NAMES, Fault, SimulationError, parse_fault
from simulators.handwork import perform
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train

READ_THERMOCOUPLES = "01 03 00 32 00 08 E5 C3"
READ_LOOPS = "02 03 00 32 00 05 24 35"
WATCHDOG_3_S = "03 06 00 8C 00 03 09 C2"
VALVE_5_V = "03 06 00 78 13 88 05 67"
PUMP_ON = "03 06 00 11 00 01 19 ED"
READ_COUNTER = "03 03 00 16 00 02 24 2D"


class Bench:
    def __init__(self, build="rs485", **options):
        self.rig = Rig(Train(), Stack(noise=0, drift=0, profile=0))
        self.box = SimulatedBox(self.rig, build, **options)
        self.wire = self.box.connect()
        self.rig.move_probe(0)
        self.wait(30)

    def wait(self, seconds):
        self.box.advance_to(self.rig.time_s + seconds)

    def send(self, frame):
        frame = bytes.fromhex(frame) if isinstance(frame, str) else frame
        return b"".join(reply for _, reply in self.wire.send(self.rig.time_s, frame))

    def words(self, frame):
        data = self.send(frame)[3:-2]
        return struct.unpack(f">{len(data) // 2}h", data)

    def count(self):
        low, high = self.words(READ_COUNTER)
        return (high & 0xFFFF) << 16 | low & 0xFFFF

    def t7(self, request):
        return self.send(struct.pack(">HHHB", 1, 0, len(request) + 1, 1) + request)[7:]

    def get(self, address, kind):
        reply = self.t7(struct.pack(">BHH", 3, address, struct.calcsize(kind) // 2))
        return None if reply[0] & 0x80 else struct.unpack(">" + kind, reply[2:])[0]

    def put(self, address, kind, value):
        data = struct.pack(">" + kind, value)
        return self.t7(struct.pack(">BHHB", 16, address, len(data) // 2, len(data)) + data)[0] == 16


def framed(text):
    return bytes.fromhex(text) + crc(bytes.fromhex(text))


@pytest.mark.parametrize("frame", ["01 06 00 52 00 04 29 D8", WATCHDOG_3_S, VALVE_5_V, PUMP_ON])
def test_a_write_is_answered_with_its_own_frame(frame):
    assert Bench().send(frame) == bytes.fromhex(frame)


def test_the_counter_is_sent_low_word_first():
    bench = Bench()
    bench.box.module.count = 100_000
    assert bench.send(READ_COUNTER) == bytes.fromhex("03 03 04 86 A0 00 01 31 59")


def test_an_open_thermocouple_clears_its_bit_and_leaves_a_believable_value():
    bench = Bench()
    status, _, stack, *_ = bench.words(READ_THERMOCOUPLES)
    assert (status, stack) == (0b111111, pytest.approx(1044, abs=6))
    bench.box.inject(parse_fault("open-thermocouple"))
    bench.wait(5)
    assert bench.words(READ_THERMOCOUPLES)[:3] == (0b111110, 0, stack)


def test_loops_are_in_microamps_and_a_broken_one_reads_nothing():
    bench = Bench()
    assert bench.words(READ_LOOPS)[2:] == pytest.approx((10_000, 4000, 4000), abs=25)
    bench.box.inject(parse_fault("broken-loop=dp"))
    assert bench.words(READ_LOOPS)[:3] == (0b1110, 0, 0)


def test_what_is_not_a_valid_request_gets_silence_or_an_exception():
    bench = Bench()
    assert bench.send("01 03 00 32 00 08 E5 C4") == bench.send(framed("09 03 00 32 00 08")) == b""
    assert bench.send(framed("01 03 10 00 00 01")) == framed("01 83 02")
    assert bench.send(framed("01 05 00 00 12 34")) == bytes.fromhex("01 85 03 02 91")
    assert bench.send(framed("03 01 00 00 00 01")) == framed("03 81 01")


@given(
    st.sampled_from(["rs485", "labjack-t7"]),
    st.integers(1, 3),
    st.binary(max_size=12),
    st.binary(max_size=20),
)
def test_no_request_upsets_a_device(build, unit, request, junk):
    bench = Bench(build)
    if build == "rs485":
        bench.send(framed(f"{unit:02x}{request.hex()}"))
    else:
        bench.t7(request)
    bench.send(junk)
    bench.wait(3)
    bench.wire = bench.box.connect()
    assert bench.send(READ_COUNTER) if build == "rs485" else bench.get(55100, "I") == 0x00112233


def test_any_message_to_the_mix18_feeds_its_watchdog_and_a_trip_does_not_latch():
    bench = Bench()
    bench.send(WATCHDOG_3_S), bench.send(VALVE_5_V), bench.send(PUMP_ON)
    for _ in range(5):
        bench.wait(2.9)
        bench.send(READ_COUNTER)
    bench.wait(2.9)
    bench.send(READ_LOOPS)
    assert bench.rig.pump
    bench.wait(0.2)
    assert not bench.rig.pump and bench.rig.valve.signal == 0
    bench.send(PUMP_ON)
    assert bench.rig.pump and not bench.rig.watch.unsafe


def test_a_pump_left_on_with_no_watchdog_is_seen_as_unsafe():
    bench = Bench()
    bench.send(PUMP_ON)
    bench.wait(7)
    assert list(bench.rig.watch.unsafe) == ["no-master"]


def test_a_scheduled_wrap_comes_near_its_minute_with_no_jump():
    bench = Bench()
    bench.box.schedule([parse_fault("counter-wrap@2")], rate_cfm=1.03)
    bench.send(VALVE_5_V), bench.send(PUMP_ON)
    first, pulses = bench.count(), bench.rig.meter.pulses
    bench.wait(110)
    assert bench.count() > first
    bench.wait(25)
    assert bench.count() == first + bench.rig.meter.pulses - pulses - 2**32


def test_a_reboot_drops_the_outputs_the_uptime_and_the_unsaved_count():
    bench = Bench()
    bench.send(VALVE_5_V), bench.send(PUMP_ON)
    bench.wait(50)
    before = bench.count()
    bench.box.inject(Fault("module-reboot"))
    assert not bench.rig.pump and bench.send(READ_COUNTER) == b""
    bench.wait(3)
    assert bench.words(framed("03 04 00 0B 00 02")) == (1, 0)
    assert bench.count() < before


def test_the_faults_of_the_bus():
    bench = Bench()
    bench.box.inject(parse_fault("bad-crc=1"))
    reply = bench.send(READ_COUNTER)
    assert crc(reply[:-2]) != reply[-2:]
    bench.box.inject(parse_fault("late-reply=0.7"))
    assert bench.wire.send(30, bytes.fromhex(READ_COUNTER)) == [(0.7, framed("03 03 04 00 00 00 00"))]
    bench.box.inject(parse_fault("bus-silent=4"))
    assert not bench.wire.send(33.9, bytes.fromhex(READ_COUNTER))
    assert bench.wire.send(34.1, bytes.fromhex(READ_COUNTER))


def test_the_t7_answers_the_vendor_s_test_register():
    reply = Bench("labjack-t7").send("00 01 00 00 00 06 01 03 D7 3C 00 02")
    assert reply == bytes.fromhex("00 01 00 00 00 07 01 03 04 00 11 22 33")


def test_reading_one_t7_line_switches_it_off_and_reading_the_mask_does_not():
    bench = Bench("labjack-t7")
    bench.put(2000, "H", 1)
    assert bench.get(2800, "I") & 1 and bench.rig.pump
    bench.get(2000, "H")
    assert not bench.rig.pump


@pytest.mark.parametrize("strict", [0, 1])
def test_only_the_key_feeds_a_strict_t7_watchdog(strict):
    bench = Bench("labjack-t7")
    for address, value in {61604: 3, 61610: strict, 61612: 77, 61630: 1, 61634: 15, 61600: 1}.items():
        assert bench.put(address, "I", value)
    assert not bench.put(61604, "I", 9) and bench.get(55000, "H") == 2671
    bench.put(2000, "H", 1)
    for key in (77, 77, 5, 5):
        bench.wait(2)
        assert bench.rig.pump or key == 5
        bench.put(61614, "I", key)
    assert bench.rig.pump != strict


@pytest.mark.parametrize(("behaviour", "reading"), [("sentinel", -9999), ("error", None), ("floating", 73)])
def test_the_three_ways_that_a_t7_may_show_an_open_thermocouple(behaviour, reading):
    bench = Bench("labjack-t7", when_open=OpenThermocouple(behaviour))
    settings = [(9008, "I", 22), (9308, "I", 2), (41004, "H", 5), (9608, "I", 6)]
    for setting in [*settings, (10208, "f", 55.56), (10508, "f", 255.37)]:
        assert bench.put(*setting)
    assert bench.get(7008, "f") == pytest.approx(220, abs=1.5)
    bench.box.inject(Fault("open-thermocouple"))
    bench.wait(30)
    assert bench.get(7008, "f") == pytest.approx(reading, abs=0.5)


def test_the_barometer_echoes_answers_and_prompts():
    wire = Bench().box.connect_barometer()
    assert wire.send(30, b"SE") + wire.send(31, b"ND\r") == [
        (0, b"SE"),
        (0, b"ND\r\npressure = 1013.21 hPa\r\n>"),
    ]


@pytest.mark.parametrize("name", FAULT_NAMES)
def test_a_fault_waits_for_its_minute_of_sampling(name):
    bench = Bench()
    bench.box.schedule([parse_fault(f"{name}@1")], rate_cfm=1)
    bench.wait(100)
    bench.send(PUMP_ON)
    bench.wait(59)
    assert len(bench.box.injected) == (name == "counter-wrap")
    bench.wait(2)
    assert bench.box.injected == [Fault(name, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("leek@3", "did you mean leak"),
        ("leak@-1", "the minute must be"),
        ("leak@2=nan", "cfm at 15 inHg"),
        ("dead-pump@2=1", "takes no value"),
        ("broken-loop@2=stack", "one of dp, dh, vacuum, train-pressure"),
    ],
)
def test_a_mistyped_fault_is_explained(text, cause):
    with pytest.raises(SimulationError, match=cause):
        parse_fault(text)


def test_a_fault_of_an_instrument_that_the_box_lacks_is_refused():
    fitted = Bench(gas_channels=frozenset({"o2_pct"})).box
    perform(fitted, "dead-analyzer=o2")
    with pytest.raises(SimulationError, match="no such instrument"):
        perform(fitted, "dry-wick")
    assert [fault.name for fault in fitted.injected] == ["dead-analyzer"]
