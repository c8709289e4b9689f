"""The simulated box as a process of its own, for `serve` or any Modbus master to talk to."""

import asyncio
import re
import signal
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from daq.bundle import bundled
from daq.methods.basics.errors import InputError
from daq.methods.catalog import ONE_LITRE_A_MINUTE_CFM
from daq.methods.planning.plan import Plan
from daq.methods.planning.schedule import expected_rate_cfm
from daq.record.text import read_text
from daq.record.toml_files import load_toml
from daq.record.whole_files import replace_file
from daq.rehearsal.box_config import config_table
from daq.rehearsal.scenario import ordinary, stack_for
from simulators import live
from simulators.box import HAND_BUILDS, SimulatedBox
from simulators.faults import Fault
from simulators.physics.rig import Rig
from simulators.physics.specs import Train

_HEADING = "# Written by `meterbox simulate`, and good only while that runs.\n"
_SIDE_CHANNEL = "# Side channel for `meterbox inject`: port "


def box_on_a_stack(
    train: Train, build: str, seed: int, faults: Iterable[Fault], gas_channels: frozenset[str] = frozenset()
) -> SimulatedBox:
    """The stack is the one that the ST-9 example expects, and the nozzle is already in it."""
    example = load_toml(bundled("config/plans/st-9.toml"), Plan)
    train = replace(train, nozzle_in=example.nozzle_in or train.nozzle_in)
    train = ordinary(train) if build in HAND_BUILDS else train
    box = SimulatedBox(Rig(train, stack_for(example), seed), build, seed=seed, gas_channels=gas_channels)
    box.rig.isolation_overridden = True  # for a master that does not know of the valve
    box.rig.move_probe(1)
    box.advance_to(10)  # the thermocouple comes up to the stack's temperature
    box.schedule(faults, expected_rate_cfm(example) if train.dh_at_inh2o else ONE_LITRE_A_MINUTE_CFM)
    return box


async def simulate(box: SimulatedBox, config_path: Path, on_ready: Callable[[live.Addresses], None]) -> None:
    """Until SIGINT or SIGTERM. The config appears, whole, only once every port answers."""
    _refuse_to_overwrite_a_real_box(config_path)
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with live.running(box) as addresses:
        table = config_table(box.rig.train, box.build, addresses, box.wiring.gas.fitted)
        _write(config_path, f"{_HEADING}{_SIDE_CHANNEL}{addresses.side_channel}\n\n{tomli_w.dumps(table)}")
        on_ready(addresses)
        await stop.wait()


def act_on(config_path: Path, action: str) -> dict[str, Any]:
    """Inject a fault or do some handwork on the simulator that wrote this config."""
    found = re.search(rf"^{_SIDE_CHANNEL}(\d{{1,5}})$", read_text(config_path), re.MULTILINE)
    if not found or int(found[1]) > 65535:
        raise InputError(f"{config_path}: this config was not written by `meterbox simulate`")
    try:
        return live.ask(int(found[1]), action)
    except OSError:
        raise InputError(f"{config_path}: its simulator is not running") from None


def _refuse_to_overwrite_a_real_box(path: Path) -> None:
    text = read_text(path) if path.exists() and path.stat().st_size else ""
    if text.strip() and not re.search(r"^simulated *= *true", text, re.MULTILINE):
        raise InputError(f"{path}: it is not a simulated box's config, so it will not be overwritten")


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, text.encode())
