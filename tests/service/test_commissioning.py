import asyncio
import json
import math
import signal
from contextlib import asynccontextmanager
from subprocess import PIPE

import pytest
import tomli_w

from daq.rehearsal.virtual_time import VirtualLoop
from daq.service.commissioning import survey
from daq.service.commissioning_proofs import Prover
from daq.service.config import BoxConfig
from simulators.box import SimulatedBox
from simulators.live import running
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train
from tests.support.driver_bench import Bench, example, pointed_at, virtually
from tests.support.machine import METERBOX

PROOFS = {
    "valve": "valve's direction",
    "pulse_volume": "volume of a pulse",
    "watchdog": "silent",
    "cable": "pulling",
}


class Crew:
    """Does what it is told, and says what it sees."""

    def __init__(self, bench, wanted):
        self.bench, self.wanted = bench, wanted
        self.fumbles = []

    def tell(self, text):
        if "pull out" in text:
            self.bench.bus.plugged_in = False

    def ask(self, question):
        self.bench.simulated.advance_to(self.clock())
        if self.fumbles:
            return self.fumbles.pop()
        if question.startswith("Prove"):
            assert not self.bench.rig.pump
            return "y" if any(PROOFS[name] in question for name in self.wanted) else "n"
        if "meter reading" in question:
            self.fumbles = [f"{self.bench.rig.meter.dial_ft3 * 28.316847:.2f} L"]
            return "512,3"
        self.bench.bus.plugged_in |= "Plug" in question
        return "n" if self.bench.rig.pump else "Yes"


def prove(bench, *wanted, table=None):
    crew = Crew(bench, wanted)
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        crew.clock = runner.get_loop().time
        config = BoxConfig.model_validate(table or example(bench.simulated.build))
        proofs = Prover(bench.box, config, runner, crew).prove_all()
    assert not (bench.rig.pump or bench.rig.probe_heater or bench.rig.filter_heater)
    return {proof.name: f"{proof.result}: {proof.detail}" for proof in proofs}


@pytest.mark.parametrize("build", ["rs485", "labjack-t7"])
def test_a_sound_box_passes_every_proof(build):
    results = prove(Bench(build, train=Train(isolation_valve=True)), *PROOFS)
    assert [result.partition(":")[0] for result in results.values()] == ["passed"] * 5, results


def test_an_isolation_valve_must_both_open_and_shut():
    assert "failed" in prove(Bench(train=Train(isolation_valve=False)), "valve")["isolation_valve"]
    table = example()
    table["outputs"]["isolation_valve"]["number"] = 3  # not where it is wired
    results = prove(Bench(table=table, train=Train(isolation_valve=True)), "valve", table=table)
    assert "that the isolation valve opened" in results["valve"]
    assert results["isolation_valve"].startswith("skipped")
    del table["outputs"]["isolation_valve"]
    assert list(prove(Bench(table=table), "valve", table=table)) == list(PROOFS)


def test_a_bypass_valve_fails_until_its_signal_is_reversed():
    train, table = Train().with_bypass(), example()
    assert "failed: it works backwards" in prove(Bench(train=train), "valve")["valve"]
    table["outputs"]["valve"]["signal"] = [10, 0]
    assert prove(Bench(table=table, train=train), "valve", table=table)["valve"].startswith("passed")


@pytest.mark.parametrize(
    ("spoil", "proof", "detail"),
    [
        (lambda bench: setattr(bench.rig, "plugged", True), "valve", "is the nozzle plugged?"),
        (lambda bench: bench.simulated.wiring.broken.add("meter_pulses"), "valve", "no pulses came"),
        (lambda bench: bench.simulated.wiring.broken.add("meter_pulses"), "pulse_volume", "too few"),
        (lambda bench: setattr(bench.module, "trip", lambda: None), "watchdog", "io kept its outputs on"),
        (lambda bench: setattr(bench.module, "trip", lambda: None), "cable", "the pump ran on"),
        (lambda bench: setattr(bench.simulated, "silent_until_s", math.inf), "valve", "does not answer"),
    ],
)
def test_a_proof_fails_when_it_should(spoil, proof, detail):
    bench = Bench()
    spoil(bench)
    result = prove(bench, proof)[proof]
    assert result.startswith("failed")
    assert detail in result


def test_a_stuck_valve_has_no_effect():
    bench = Bench(train=Train().with_bypass())
    bench.rig.valve.stuck = True
    assert "failed: it has no clear effect" in prove(bench, "valve")["valve"]


def test_a_wrong_pulse_volume_is_measured():
    result = prove(Bench(train=Train(pulse_ft3=0.00103)), "pulse_volume")["pulse_volume"]
    assert result.startswith("failed")
    assert float(result.split(" is ")[1].split()[0]) == pytest.approx(0.00103, rel=0.003)


@virtually
async def test_a_survey_names_all_that_is_wrong_at_once():
    table = example()
    table["channels"]["vacuum_inhg"]["range"] = [30, 0]
    table["meter"]["pulse_ft3"] = 0.0001
    bench = Bench(table=table)
    del bench.simulated.units[1]
    bench.simulated.wiring.broken.add("dp_inh2o")
    bench.barometer.tamper = lambda *_: []
    found = await survey(bench.box, BoxConfig.model_validate(table))
    assert [device.status for device in found.devices] == ["failed", "ok", "ok", "failed"]
    barometer, thermocouples, loop = found.problems
    assert "FORM" in barometer
    assert "though others on the bus do" in thermocouples
    assert "dp_inh2o (loops current 1): reads 0 mA: the loop is open" in loop
    vacuum, counter = found.warnings
    assert "swap the ends of its range" in vacuum
    assert "lose pulses above 0.60 cfm" in counter


@asynccontextmanager
async def checking(folder, build, *options):
    simulated = SimulatedBox(Rig(Train(), Stack()), build)
    async with running(simulated) as addresses:
        (folder / "box.toml").write_text(tomli_w.dumps(pointed_at(addresses, build)))
        command = [METERBOX, "check", "--config", folder / "box.toml", *options]
        process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
        try:
            async with asyncio.timeout(120):
                yield simulated, process
        finally:
            if process.returncode is None:
                process.kill()
                await process.communicate()


async def test_the_command_passes_a_sound_box(tmp_path):
    async with checking(tmp_path, "labjack-t7", "--json") as (_, process):
        report = json.loads((await process.communicate())[0])
    assert (process.returncode, report["ok"], report["problems"]) == (0, True, [])
    dh = next(channel for channel in report["channels"] if channel["name"] == "dh_inh2o")
    assert (dh["raw"], dh["raw_unit"], dh["value"]) == (
        pytest.approx(4, abs=0.05),
        "mA",
        pytest.approx(0, abs=0.03),
    )


async def test_the_command_fails_a_broken_box(tmp_path):
    async with checking(tmp_path, "rs485") as (simulated, process):
        simulated.wiring.broken.add("probe_temp_f")
        printed = (await process.communicate())[0].decode()
    assert process.returncode == 1
    assert "PROBLEM: probe_temp_f (thermocouples type-k 2): open circuit" in printed


async def test_a_proof_that_is_killed_turns_the_pump_off_itself(tmp_path):
    async with checking(tmp_path, "rs485", "--prove") as (simulated, process):
        process.stdin.write(b"y\n")
        while not simulated.rig.pump:  # noqa: ASYNC110  there is no event to wait on
            await asyncio.sleep(0.05)
        trips = simulated.module.trips
        process.send_signal(signal.SIGTERM)
        _, complaint = await process.communicate()
    assert (simulated.rig.pump, simulated.module.trips) == (False, trips)
    assert process.returncode != 0
    assert b"Traceback" not in complaint
