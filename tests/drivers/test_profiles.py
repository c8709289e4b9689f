"""The shipped profiles and a user's own, on literal frames and bare registers."""

import asyncio
import math
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.barometer import pressure_in
from drivers.profile import shipped_names, shipped_profile
from drivers.values import CounterMark, Outputs, Quality
from tests.support.driver_bench import Memory, lone_device, rtu, virtually

H = bytes.fromhex
TEMPERATURES = ("stack", "probe", "filter", "impinger", "meter_inlet", "meter_outlet")
DP = {"dp_inh2o": {"input": "current", "number": 1, "range": [0, 2]}}
PULSES = {"meter_pulses": {"input": "counter", "number": 1}}


def script(exchanges, otherwise=lambda _frame: []):
    known = {H(request): H(reply) for request, reply in exchanges.items()}
    return lambda frame: [(0, known[frame])] if frame in known else otherwise(frame)


@pytest.mark.parametrize("name", shipped_names())
def test_the_blocks_of_a_profile_differ_in_length(name):
    shapes = [(block.table, block.count) for block in shipped_profile(name).blocks]
    assert len(set(shapes)) == len(shapes)


@virtually
async def test_6ti_on_its_published_frame():
    frames = {"01 03 00 32 00 08 E5 C3": "01 03 10 00 1F 00 00 06 EB 04 B5 04 BB 00 7C FF F6 00 00 01 E8"}
    channels = {f"{name}_temp_f": {"input": "type-k", "number": n} for n, name in enumerate(TEMPERATURES, 1)}
    memory = Memory(dict.fromkeys(range(82, 88), 4))
    box, _ = lone_device("sfar-s-6ti", script(frames, memory), channels=channels)
    *good, open_one = (await box.read()).values.values()
    assert [value.raw for value in good] == pytest.approx([177.1, 120.5, 121.1, 12.4, -1.0])
    assert [value.value for value in good] == pytest.approx([350.78, 248.9, 249.98, 54.32, 30.2])
    assert (open_one.value, open_one.quality) == (None, Quality.OPEN_CIRCUIT)
    assert not memory.writes


@virtually
async def test_a_wrong_input_type_is_corrected_once_and_its_readings_wait():
    memory = Memory({50: 1, 52: 1000, 82: 3})
    box, _ = lone_device("sfar-s-6ti", memory, channels={"stack_temp_f": {"input": "type-k"}})
    assert (await box.read()).values["stack_temp_f"].quality is Quality.SETTLING
    await asyncio.sleep(3)
    assert (await box.read()).values["stack_temp_f"].value == pytest.approx(212)
    assert memory.writes == [(82, 4)]


@virtually
async def test_a_module_that_comes_back_reset_is_set_up_again():
    memory = Memory({50: 1, 52: 12000, 86: 6})
    box, wire = lone_device("sfar-s-8ai2do", memory, channels=DP)
    await box.read()
    wire.answer = lambda _: []
    assert (await box.read()).values["dp_inh2o"].value is None
    memory.words[86], wire.answer = 1, memory
    assert (await box.read()).values["dp_inh2o"].quality is Quality.SETTLING
    assert memory.writes == [(86, 6)]


@pytest.mark.parametrize(
    ("microamps", "value", "quality"),
    [
        (0, None, Quality.OPEN_CIRCUIT),
        (3590, None, Quality.OPEN_CIRCUIT),
        (3700, None, Quality.OUT_OF_RANGE),
        (3920, -0.01, Quality.GOOD),
        (12000, 1.0, Quality.GOOD),
        (20000, None, Quality.OUT_OF_RANGE),
        (20400, 2.05, Quality.GOOD),
        (20600, None, Quality.OUT_OF_RANGE),
    ],
)
@virtually
async def test_loop_limits(microamps, value, quality):
    box, _ = lone_device("sfar-s-8ai2do", Memory({50: 1, 52: microamps, 86: 6}), channels=DP)
    read = (await box.read()).values["dp_inh2o"]
    assert (read.value, read.quality, read.raw) == (
        pytest.approx(value),
        quality,
        pytest.approx(microamps / 1000),
    )


@virtually
async def test_a_reversed_gauge_with_an_offset_and_the_other_read_function():
    channels = {"vacuum_inhg": {"input": "current", "number": 3, "range": [30, 0], "offset": -0.5}}
    profiles = {"mine": {"based_on": "sfar-s-8ai2do", "read_function": 4}}
    box, wire = lone_device("mine", Memory({50: 4, 54: 16000, 88: 6}), channels=channels, profiles=profiles)
    assert (await box.read()).values["vacuum_inhg"].value == pytest.approx(7.0)
    assert {frame[1] for frame in wire.sent} == {4}


@virtually
async def test_mix18_is_made_safe_and_armed_before_anything_goes_on():
    memory = Memory({0: 0x0A32, 17: 0b111, 18: 1, 22: 0x86A0, 23: 1, 120: 9000, 142: 1, 143: 1, 144: 500})
    outputs = {"pump": {"output": "relay"}, "valve": {"output": "volts"}}
    box, wire = lone_device("isma-b-mix18", memory, channels=PULSES, outputs=outputs, unit=3)
    await box.write(Outputs(0.5, pump=True))  # before first contact
    assert (await box.read()).pulses.mark.count == 100_000
    assert memory.writes[:3] == [(17, 0), (17, 0), (120, 0)]
    assert [memory.words[address] for address in (17, 18, 120, 140, 142, 143, 144)] == [0, 0, 0, 4, 0, 0, 0]
    await box.write(Outputs(0.5, pump=True))
    assert wire.sent[-2:] == [rtu("03 10 0011 0001 02 0001"), rtu("03 10 0078 0001 02 1388")]


@virtually
async def test_nothing_is_written_to_a_module_of_another_kind():
    memory = Memory({0: 0x1234})
    box, _ = lone_device("isma-b-mix18", memory, outputs={"pump": {"output": "relay"}})
    assert "does not identify itself as iSMA-B-MIX18" in (await box.read()).faults["it"]
    await box.write(Outputs(pump=True))
    assert not await box.make_safe()
    assert not memory.writes


@virtually
async def test_a_watchdog_that_will_not_arm_keeps_the_pump_off():
    memory = Memory({0: 0x320A})

    def forgetful(frame):
        memory.words[140] = 0
        return memory(frame)

    box, _ = lone_device("isma-b-mix18", forgetful, outputs={"pump": {"output": "relay"}})
    for _ in range(3):
        assert "address 140 was set to 4 but reads 0" in (await box.read()).faults["it"]
        await box.write(Outputs(pump=True))
    assert memory.words[17] == 0


@virtually
async def test_8di8do_counts_low_word_first_and_times_in_milliseconds():
    memory = Memory({52: 0xFFFE, 53: 0xFFFF})
    box, _ = lone_device(
        "sfar-s-8di8do", memory, channels=PULSES, outputs={"pump": {"output": "relay", "number": 2}}
    )
    await box.read()
    await box.write(Outputs(pump=True))
    memory.words |= {52: 5, 53: 0}
    assert (await box.read()).pulses.new == 7
    assert (memory.words[8], memory.words[51]) == (4000, 0b10)
    memory.words[52] = 0
    assert (await box.read()).pulses is None
    assert (await box.read()).pulses.lost


@virtually
async def test_a_count_that_leaps_is_lost_and_then_followed():
    memory = Memory()
    box, _ = lone_device("sfar-s-8di8do", memory, channels=PULSES, counter=CounterMark(0, None))
    await box.read()
    seen = []
    for count in (60_000, 60_010, 60_020):
        memory.words[52] = count
        await asyncio.sleep(1)
        pulses = (await box.read()).pulses
        seen.append(pulses and (pulses.new, pulses.lost))
    assert seen == [None, (0, True), (10, False)]


@virtually
async def test_waveshare_input_on_its_published_frames():
    frames = {
        "01 04 00 00 00 08 F1 CC": "01 04 10" + "00" * 16 + "55 2C",
        "01 03 10 00 00 08 40 CC": "01 03 10" + "0002" * 8 + "09 C3",
    }
    box, _ = lone_device("waveshare-analog-input-8ch", script(frames), channels=DP)
    scan = await box.read()
    assert (scan.values["dp_inh2o"].quality, scan.faults) == (Quality.OPEN_CIRCUIT, {})


@virtually
async def test_waveshare_output_on_its_published_frames():
    memory = Memory()
    box, wire = lone_device("waveshare-analog-output-8ch", memory, outputs={"valve": {"output": "volts"}})
    await box.read()
    await box.write(Outputs(valve=0.1))
    assert wire.sent[-1] == rtu("01 10 0000 0001 02 03E8")
    wire.answer = script({"01 03 00 00 00 08 44 0C": "01 03 10" + "03E8" * 8 + "C1 91"})
    assert (await box.read()).outputs == Outputs(valve=0.1)
    assert "no watchdog" in box.warnings[0]


@virtually
async def test_waveshare_relays_on_their_published_frames():
    outputs = {
        name: {"output": "relay", "number": n}
        for name, n in {"pump": 1, "nozzle_plug": 2, "probe_heater": 7}.items()
    }
    box, wire = lone_device("waveshare-relay", Memory(), outputs=outputs)
    await box.read()
    await box.write(wanted := Outputs(pump=True, probe_heater=True))
    assert wire.sent[-2:] == [rtu("01 0F 0000 0001 01 01"), rtu("01 0F 0006 0001 01 01")]
    wire.answer = script({"01 01 00 00 00 08 3D CC": "01 01 01 41 91 B8"})
    assert (await box.read()).outputs == wanted
    assert box.warnings == [
        "it has no watchdog: if the program or the bus stops, these stay on: pump, nozzle_plug, probe_heater"
    ]


@virtually
async def test_an_inverted_relay_and_a_bypass_are_safe_at_their_other_ends():
    memory = Memory({0: 0x320A})
    outputs = {"pump": {"output": "relay", "inverted": True}, "valve": {"output": "volts", "signal": [10, 0]}}
    box, _ = lone_device("isma-b-mix18", memory, outputs=outputs)
    assert (await box.read()).outputs == Outputs()
    assert [memory.words[address] for address in (17, 142, 120, 144)] == [1, 1, 10_000, 10_000]
    for valve, millivolts in ((0.25, 7500), (7.0, 0), (math.nan, 10_000)):
        await box.write(Outputs(valve, pump=True))
        assert (memory.words[17], memory.words[120]) == (0, millivolts)


@pytest.mark.parametrize(
    ("pascals", "value", "quality"), [(124.54445, 0.5, Quality.GOOD), (math.nan, None, Quality.DEVICE_ERROR)]
)
@virtually
async def test_a_users_module_that_reports_a_float_in_its_own_unit(pascals, value, quality):
    high, low = struct.unpack(">HH", struct.pack(">f", pascals))
    inputs = {"pressure": {"table": "input", "address": 4, "type": "f32", "unit": "Pa"}}
    profiles = {"gauge": {"word_order": "low_first", "inputs": inputs}}
    channels = {"dp_inh2o": {"input": "pressure"}}
    box, _ = lone_device("gauge", Memory({4: low, 5: high}), channels=channels, profiles=profiles)
    read = (await box.read()).values["dp_inh2o"]
    assert (read.value, read.quality) == (pytest.approx(value), quality)


@pytest.mark.parametrize(
    ("microvolts", "junction", "value", "quality"),
    [
        (11_209, 250, 572.0, Quality.GOOD),  # NIST: 12.209 mV at 300 °C, less 1.000 mV at 25 °C
        (-1_000, 250, 32.0, Quality.GOOD),
        (-20_000, 250, None, Quality.OUT_OF_RANGE),
        (11_209, 9999, None, Quality.NO_COLD_JUNCTION),
    ],
)
@virtually
async def test_millivolts_with_a_cold_junction(microvolts, junction, value, quality):
    inputs = {
        "mv": {"address": 0, "type": "i16", "scale": 0.001, "unit": "mV"},
        "block": {"address": 1, "type": "i16", "scale": 0.1, "unit": "degC", "valid": [-40, 85]},
    }
    channel = {"input": "mv", "thermocouple": "K", "cold_junction": {"device": "it", "input": "block"}}
    memory = Memory({0: microvolts, 1: junction})
    box, _ = lone_device(
        "pot", memory, channels={"stack_temp_f": channel}, profiles={"pot": {"inputs": inputs}}
    )
    read = (await box.read()).values["stack_temp_f"]
    assert (read.value, read.quality) == (pytest.approx(value, abs=0.05), quality)


@pytest.mark.parametrize(
    ("reply", "hectopascals"),
    [
        (b"SEND\r\npressure = 1013.02 hPa\r\n>", 1013.02),
        (b"P= 760.0 mmHg  T= 21.3 'C\r\n", 1013.25),
        (b"29.921 inHg\r", 1013.24),
        (b"pressure = 1013.02 hPa", None),
        (b"pressure = 1013.02\r\n", None),
        (b"pressure = \xb1013.02 hPa\r\n", None),
        (b"SEND\r\nUnknown command\r\n>", None),
        (b"pressure = ****.** hPa\r\n", math.nan),
    ],
)
def test_barometer_lines(reply, hectopascals):
    assert pressure_in(reply, "hPa") == pytest.approx(hectopascals, abs=0.01, nan_ok=True)


@given(st.floats(500, 1100), st.integers(0, 40), st.binary(max_size=30))
def test_part_of_a_barometer_line_is_never_a_wrong_pressure(pressure, cut, junk):
    line = f"SEND\r\npressure = {pressure:7.2f} hPa\r\n>".encode()
    assert pressure_in(line[:cut], "hPa") in (None, round(pressure, 2))
    assert pressure_in(line + junk, "hPa") == round(pressure, 2)
