"""The MT-SICS balance against literal frames and on a serial port, and analyzers by 4-20 mA and Modbus."""

import asyncio

import pytest

from daq.rehearsal.box_config import config_for, config_table
from daq.rehearsal.links import memory_links
from drivers.box import Box
from drivers.values import Quality
from simulators import live
from simulators.box import BUILDS, SimulatedBox
from simulators.faults import parse_fault
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train
from tests.support.driver_bench import Wire, hardware, virtually

GAS = frozenset({"moisture_pct", "wet_bulb_temp_f", "o2_pct", "co2_pct", "condensate_g"})
BALANCE = {
    "buses": {"balance": {"port": "/dev/null", "baud": 9600}},
    "devices": {"balance": {"bus": "balance", "profile": "mt-sics"}},
    "channels": {"condensate_g": {"device": "balance", "input": "weight"}},
}


async def scan_after(box, seconds):
    for _ in range(seconds):
        await box.read()
        await asyncio.sleep(1)
    return await box.read()


@pytest.mark.parametrize(
    ("reply", "weight", "fault"),
    [
        (b"S S     100.00 g\r\n", 100, None),
        (b"S D     129.07 g\r\n", 129.07, None),
        (b"S S    -100.00 g\r\n", -100, None),
        (b"S S      0.256 kg\r\n", 256, None),
        (b'I4 A "0123456789"\r\nS D        2.5 lb\r\n', 1133.98, None),  # it had just been switched on
        (b"S I\r\n", Quality.SETTLING, None),
        (b"S +\r\n", Quality.OUT_OF_RANGE, "overloaded"),
        (b"S -\r\n", Quality.OUT_OF_RANGE, "underloaded"),
        (b"ES\r\n", Quality.DEVICE_ERROR, "MT-SICS"),
        (b"S S     1\xff0.00 g\r\n", Quality.NO_REPLY, "no weight"),
        (b"S S     100.00 k", Quality.NO_REPLY, "no weight"),
        (b"S S        100 pcs\r\n", Quality.NO_REPLY, "no weight"),
        (b"", Quality.NO_REPLY, "does not answer"),
    ],
)
@virtually
async def test_a_reply_is_a_weight_or_a_reason(reply, weight, fault):
    wire = Wire(lambda _: [(0.1, reply[:7]), (0.2, reply[7:])])
    scan = await scan_after(Box(hardware(BALANCE), links=lambda *_: wire), 6)
    read = scan.values["condensate_g"]
    assert set(wire.sent) == {b"SI\r\n"}
    if isinstance(weight, Quality):
        assert (read.value, read.quality) == (None, weight)
    else:
        assert read.value == pytest.approx(weight, abs=0.01)
    assert fault in scan.faults["balance"] if fault else not scan.faults


@pytest.mark.parametrize("build", BUILDS)
@virtually
async def test_each_channel_reads_the_gas_and_goes_bad_alone(build):
    simulated = SimulatedBox(Rig(Train(), Stack(moisture_pct=30)), build, gas_channels=GAS)
    box = Box(config_for(Train(), build, GAS), links=memory_links(simulated))
    values = (await scan_after(box, 5)).values
    expected = {"moisture_pct": 30, "wet_bulb_temp_f": 68, "o2_pct": 12, "co2_pct": 7, "condensate_g": 9000}
    assert {name: values[name].value for name in GAS} == pytest.approx(expected, abs=1.5)
    for fault in ("dead-analyzer=o2", "dead-balance"):
        simulated.inject(parse_fault(fault))
    values = (await scan_after(box, 6)).values
    assert {name for name, read in values.items() if read.value is None} == {"o2_pct", "condensate_g"}


async def test_the_balance_answers_on_a_serial_port():
    fitted = frozenset({"condensate_g"})
    simulated = SimulatedBox(Rig(Train(), Stack()), gas_channels=fitted)
    async with live.running(simulated) as addresses:
        bus = config_table(Train(), "rs485", addresses, fitted)["buses"]["balance"]
        box = Box(hardware(BALANCE | {"buses": {"balance": bus}}))
        for _ in range(600):
            if weight_g := (await box.read()).values["condensate_g"].value:
                break
            await asyncio.sleep(0.05)
        await box.close()
    assert weight_g == pytest.approx(9000, abs=5)
