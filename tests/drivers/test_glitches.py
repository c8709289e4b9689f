"""Sound frames that carry one wrong number."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.counter import Counter
from drivers.profile import shipped_profile
from drivers.spikes import SpikeFilter
from drivers.values import CounterMark, Quality, Value
from tests.support.driver_bench import RUNNING, rtu, running, virtually


def booked(counts, profile="isma-b-mix18", pulse_ft3=0.0):
    """For each poll: its new pulses, "lost", or None while in doubt."""
    counter = Counter(shipped_profile(profile).inputs["counter"], None, pulse_ft3)
    taken = [counter.take(CounterMark(count, None), at_s, 0) for at_s, count in enumerate(counts)]
    return [pulses and ("lost" if pulses.lost else pulses.new) for pulses in taken[1:]]


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([900, 910, 0, 930, 940], [10, None, 20, 10]),
        ([65520, 65530, 131071, 65550], [10, None, 20]),
        ([900, 910, 950, 930, 940, 955], [10, 40, 0, 0, 5]),
        ([900, 910, 0, 10, 20], [10, None, "lost", 10]),
        ([900, 910, 0, 0, 0, 950, 960, 970], [10, None, "lost", 0, None, "lost", 10]),
        ([900, 910, 1400, 1410, 1420], [10, None, "lost", 10]),
        ([0, 0, 200, 400, 600], [0, None, 400, 200]),
        ([900, 10**9, 2 * 10**9, 5 * 10**8, 3 * 10**9], [None, None, None, "lost"]),
    ],
    ids=["zero", "torn", "a little high", "reset", "zero, then back", "leap", "a fast start", "garbage"],
)
def test_a_count_that_falls_or_jumps_waits_for_the_next_poll(counts, expected):
    assert booked(counts) == expected


@pytest.mark.parametrize(
    ("counts", "pulse_ft3", "expected"),
    [
        ([900, 900, 1047, 1094, 1140], 0.00018, [0, None, 194, 46]),
        ([900, 900, 1061, 1061, 1070], 0.00018, [0, None, 161, 9]),
        ([900, 900, 1061, 1061, 1070], 0.001, [0, None, "lost", 9]),
        ([900, 900, 1700, 1747, 1794], 0.00018, [0, None, "lost", 47]),
    ],
    ids=["1.6 cfm", "1.7 cfm, then none", "10 cfm", "9 cfm"],
)
def test_a_surge_is_gas_if_a_pump_could_have_moved_it(counts, pulse_ft3, expected):
    assert booked(counts, pulse_ft3=pulse_ft3) == expected


@given(
    st.sampled_from(["isma-b-mix18", "labjack-t7"]),
    st.integers(0, 2000) | st.integers(2**32 - 200, 2**32 - 1),
    st.integers(5, 30),
    st.integers(0, 2500) | st.integers(0, 2**32 - 1),
)
def test_no_single_misread_count_changes_the_total(profile, first, rate_hz, misread):
    counts = [(first + rate_hz * poll) % 2**32 for poll in range(25)]
    counts[4] = misread
    new = booked(counts, profile)
    assert "lost" not in new
    assert sum(filter(None, new)) == 24 * rate_hz


def passed(channel, samples):
    spikes = SpikeFilter(channel)
    return [spikes.judge(Value(each, Quality.GOOD), object()).value for each in samples]


@pytest.mark.parametrize(
    ("channel", "samples", "expected"),
    [
        ("probe_temp_f", [250, 1562, 250], [250, None, 250]),
        ("probe_temp_f", [250, 1562, -300, 1562, 251], [250, None, None, None, 251]),
        ("probe_temp_f", [250, 400, 401, 402], [250, None, 401, 402]),
        ("stack_temp_f", [70, 400, 620, 760, 850], [70, None, 620, 760, 850]),
        ("vacuum_inhg", [4, 29, 4], [4, None, 4]),
        ("dp_inh2o", [0.3, 1.9, 0.32, 0.6], [0.3, None, 0.32, 0.6]),
    ],
)
def test_a_leap_is_withheld_until_the_next_sample_bears_it_out(channel, samples, expected):
    assert passed(channel, samples) == expected


def test_a_slow_device_does_not_confirm_its_own_sample():
    spikes, first, second = SpikeFilter("barometer_inhg"), object(), object()
    spikes.judge(Value(29.9, Quality.GOOD), first)
    assert [spikes.judge(Value(19.9, Quality.GOOD), second).value for _ in range(5)] == [None] * 5


def misread_once(bench, unit, function, address, words):
    """The next reply that holds this address has `words` there, under a sound CRC."""

    def tamper(frame, carry):
        replies = carry(frame)
        start, count = struct.unpack(">HH", frame[2:6])
        if frame[:2] != bytes([unit, function]) or not start <= address < start + count:
            return replies
        bench.bus.mend()
        body, at = bytearray(replies[0][1][:-2]), 3 + 2 * (address - start)
        body[at : at + 2 * len(words)] = struct.pack(f">{len(words)}H", *words)
        return [(0, rtu(body.hex()))]

    bench.bus.tamper = tamper


@pytest.mark.parametrize(
    ("misread", "withheld"),
    [
        ((3, 3, 22, [0, 0]), ["pulses"]),
        ((3, 3, 23, [1]), ["pulses"]),
        ((3, 3, 17, [0] * 7), []),
        ((3, 4, 11, [0, 0]), []),
        ((3, 4, 12, [1]), []),
        ((1, 3, 53, [8500]), ["probe_temp_f"]),
    ],
    ids=["count of 0", "torn count", "relays and count of 0", "uptime of 0", "torn uptime", "850 C"],
)
@virtually
async def test_one_misread_costs_no_pulse_and_no_trip(misread, withheld):
    bench = await running()
    before = (await bench.ticks(10, RUNNING))[-1].pulses.mark.count
    misread_once(bench, *misread)
    scans = await bench.ticks(4, RUNNING)
    bad = [name for scan in scans for name, read in scan.values.items() if read.value is None]
    assert bad + ["pulses" for scan in scans if not scan.pulses] == withheld
    assert not any(scan.trip or scan.faults or (scan.pulses and scan.pulses.lost) for scan in scans)
    assert sum(scan.pulses.new for scan in scans if scan.pulses) == scans[-1].pulses.mark.count - before > 0
