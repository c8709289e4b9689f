import copy
import re
import tomllib

import pytest
import tomli_w

from daq.methods.basics.errors import InputError
from daq.record.toml_files import parse_toml
from daq.service.config import BoxConfig
from tests.support.driver_bench import example
from tests.support.machine import ROOT


def load(changes, build="rs485"):
    table = example(build)
    for dotted, value in copy.deepcopy(changes).items():
        *tables, key = dotted.split(".")
        holder = table
        for name in tables:
            holder = holder.setdefault(name, {})
        holder[key] = value
        if value is None:
            del holder[key]
    return parse_toml(tomli_w.dumps(table).encode(), BoxConfig, "box.toml")


@pytest.mark.parametrize("build", ["rs485", "labjack-t7"])
def test_an_example_loads_and_survives_the_journal(build):
    config = load({"profiles.mine.based_on": "labjack-t7", "channels.vacuum_inhg.range": [30, 0]}, build)
    assert BoxConfig.model_validate(config.model_dump(mode="json", exclude_none=True)) == config
    assert [config.span(name) for name in ("vacuum_inhg", "stack_temp_f", "absent")] == [(0, 30), None, None]


def test_a_profile_based_on_another_changes_only_what_it_names():
    changes = {"based_on": "sfar-s-6ti", "inputs": {"type-k": {"connected": {"bit": 2}}}}
    profile = load({"profiles.sfar-s-6ti": changes}).profile_of("thermocouples")
    bank = profile.inputs["type-k"]
    assert (bank.connected.bit, bank.connected.address, bank.address, len(profile.inputs)) == (2, 50, 52, 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"buses.rs485.port": 502}, "buses.rs485: port is a serial device"),
        ({"buses.rs485.host": "t7"}, "buses.rs485: with a host, port is a TCP port"),
        ({"buses.rs485.baudrate": 9600}, "buses.rs485.baudrate: unknown key"),
        ({"buses.rs485.port": "/dev/x", "buses.barometer.port": "/dev/x"}, "same port as buses.rs485"),
        ({"devices.io.bus": "rs458"}, "devices.io.bus: no bus named 'rs458' (did you mean rs485?)"),
        ({"devices.io.profile": "isma-mix18"}, "did you mean isma-b-mix18?"),
        ({"devices.io.unit": 2}, "devices.io: has the same bus and unit as devices.loops"),
        ({"devices.io.watchdog_s": 0}, "devices.io.watchdog_s: should be greater than or equal to 2"),
        ({"devices.barometer.bus": "rs485"}, "needs its own bus"),
        ({"channels.stack_temp": {"device": "io", "input": "x"}}, "did you mean stack_temp_f?"),
        ({"channels.dp_inh2o.number": 9}, "channels.dp_inh2o.number: should be 1 to 8, not 9"),
        ({"channels.dp_inh2o.number": 2}, "channels.dh_inh2o: has the same terminal as channels.dp_inh2o"),
        ({"channels.dp_inh2o.range": None}, "channels.dp_inh2o.range: is required"),
        ({"channels.dp_inh2o.range": [2, 2]}, "the two ends of range must differ"),
        ({"channels.dp_inh2o.input": "volts"}, "channels.dp_inh2o.signal: is required, in V"),
        ({"channels.dp_inh2o.input": "amps"}, "there is: current, volts, millivolts"),
        ({"channels.stack_temp_f.thermocouple": "K"}, "goes with one of cold_junction and cold_junction_f"),
        ({"channels.meter_pulses": {"device": "loops", "input": "volts"}}, "needs a counter input"),
        ({"outputs.pump.output": "volts"}, "outputs.pump.output: should be an on-off output"),
        ({"outputs.isolation_valve.signal": [10, 0]}, "outputs.isolation_valve: must be shut at the lower"),
        ({"outputs.isolation_valve.number": 1}, "outputs.isolation_valve: has the same terminal as"),
        ({"outputs.pump.number": 2}, "outputs.probe_heater: has the same terminal as outputs.pump"),
        ({"outputs.pump.device": "loops"}, "no output named 'relay' (there is: none)"),
        ({"outputs.valve.signal": [0, 12]}, "outputs.valve.signal: needs two different ends from 0 to 10 V"),
        ({"outputs.valve.inverted": True}, "swap the two ends of signal"),
        ({"profiles.x.based_on": "../../pyproject"}, "profiles.x: no profile named"),
        ({"profiles.x.inputs.a": {"address": 0, "unit": "C"}}, "profiles.x.inputs.a.unit: no unit named 'C'"),
        ({"profiles.x.setup": [{"address": 0, "value": 70000}]}, "70000 does not fit"),
        ({"profiles.x.setup": [{"address": 0, "value": "timeout_s"}]}, "profiles.x: setup cannot use"),
        ({"profiles.x.outputs.a": {"address": 0, "bit": 9, "count": 8}}, "its bits do not fit"),
        ({"profiles.x.uptime": {"address": 65535, "type": "u32"}}, "beyond address 65535"),
        ({"profiles.x.blocks": [{"address": 65530, "count": 9}]}, "beyond address 65535"),
    ],
)
def test_a_wrong_config_names_its_place_and_cause(changes, message):
    with pytest.raises(InputError, match=r"^box\.toml: ") as refusal:
        load(changes)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text", re.findall(r"```toml\n(.*?)```", (ROOT / "docs/builder/devices.md").read_text(), re.S)
)
def test_the_manuals_examples_load(text):
    additions = {
        f"{table}.{name}": keys
        for table, named in tomllib.loads(text).items()
        for name, keys in named.items()
    }
    config = load(additions, "labjack-t7" if '"t7"' in text else "rs485")
    assert all(dotted.split(".")[1] in getattr(config, dotted.split(".")[0]) for dotted in additions)
