"""The JSON topics, and leak checks asked for over MQTT."""

import asyncio
import contextlib
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from daq.control import events as ev
from daq.control.state import Alarm, Ask, Prompt
from daq.telemetry.delivery import confirmed_through
from tests.support.telemetry import listening, until

pytestmark = pytest.mark.usefixtures("brisk")
COMMAND = "meterbox/v1/boxes/box-1/command"


def leak_check(command_id=None):
    return ev.Checked(
        check="vacuum", purpose="alone", passed=True, message="Tight.", rate_cfm=0.004, command_id=command_id
    )


def command(command_id="c-1", life_s=60, **changes):
    expires = (datetime.now(UTC) + timedelta(seconds=life_s)).isoformat()
    return json.dumps({"id": command_id, "command": "leak_check", "expires": expires} | changes)


async def ask(office, payload, **options):
    seen = len(office.json("/reply"))
    await office.client.publish(COMMAND, payload, qos=1, **options)
    return await office.next_json("/reply", seen)


async def test_what_is_retained_is_restored_on_a_broker_that_forgot_it(box, broker):
    async with box.publishing(broker.url):
        await box.drained()
        prompt, alarm = Prompt(Ask.PLUG_NOZZLE, "Plug it", "Plugged"), Alarm("ice", "warning", "Add ice")
        box.state = replace(box.state, prompt=prompt, alarms=(alarm,))
        box.record(leak_check())
        await box.drained()
        for _ in range(2):
            async with listening(broker) as late:
                assert (await late.next_json("/prompt"))["prompt"]["code"] == "plug_nozzle"
                assert (await late.next_json("/alarms"))["alarms"][0]["message"] == "Add ice"
                assert (await late.next_json("/leak_check"))["rate_cfm"] == 0.004
                assert (await late.next_json("/state"))["phase"] == "idle"
                assert (await late.next_json("/status"))["status"] == "online"
            broker.kill()
            broker.start()


async def test_a_box_that_stops_says_so_after_its_last_reading(box, broker):
    async with listening(broker) as office:
        async with box.publishing(broker.url):
            await box.drained()
            box.read()
        await office.next_json("/status", 1)
    assert [status["status"] for status in office.json("/status")] == ["online", "stopped"]
    assert office.seqs() == [1]


async def test_commands_are_off_unless_the_config_turns_them_on(box, broker):
    async with listening(broker) as office, box.publishing(broker.url):
        assert (await office.next_json("/status"))["remote_leak_check"] is False
        await office.client.publish(COMMAND, command(), qos=1)
        box.read()
        await box.drained()
    assert box.commands == []


async def test_a_command_is_obeyed_once_even_across_a_restart_and_gets_its_verdict(box, broker):
    payload = command(vacuum_inhg=10)
    async with listening(broker) as office:
        async with box.publishing(broker.url, remote_leak_check=True):
            await box.drained()
            assert [(await ask(office, payload))["status"] for _ in range(2)] == ["accepted", "repeated"]
        box.record(leak_check("from the console"))
        box.record(leak_check("c-1"))  # while the link is down
        async with box.publishing(broker.url, remote_leak_check=True):
            verdict = await office.next_json("/reply", 2)
            assert (verdict["id"], verdict["status"], verdict["check"]["passed"]) == ("c-1", "done", True)
            assert await ask(office, payload) == verdict
    assert [(sent.id, sent.command, sent.vacuum_inhg) for sent in box.commands] == [("c-1", "leak_check", 10)]


async def test_a_retained_command_is_refused_whether_it_waited_or_arrives_live(box, broker):
    async with listening(broker) as office:
        await office.client.publish(COMMAND, command("waited"), qos=1, retain=True)
        async with box.publishing(broker.url, remote_leak_check=True):
            replies = [await office.next_json("/reply"), await ask(office, command("live"), retain=True)]
    assert [(reply["id"], "retained" in reply["message"]) for reply in replies] == [
        ("waited", True),
        ("live", True),
    ]
    assert box.commands == []


async def test_a_stale_or_malformed_command_is_refused_with_its_cause(box, broker):
    causes = {
        command(life_s=-1): "has expired",
        command(life_s=86_400): "minutes ahead",
        command(expires="2030-01-01T00:00:00"): "timezone",
        command(None): "id:",
        command(command="resume"): "command:",
        command(vacuum_inhg=40): "vacuum_inhg",
        command(limit_cfm=True): "limit_cfm",
        command(vacum=10): "vacum",
        '{"id": "c-2", "command": "leak_check"}': "expires",
        '{"id": "\\ud800"}': "Invalid JSON",
        "[" * 1999: "Invalid JSON",
        " " * 5000: "longer",
    }
    async with listening(broker) as office, box.publishing(broker.url, remote_leak_check=True):
        await box.drained()
        for payload, cause in causes.items():
            reply = await ask(office, payload)
            assert (reply["status"], cause in reply["message"]) == ("refused", True), reply
    assert box.commands == []


async def test_a_broker_without_mqtt_5_carries_readings_but_no_commands(box, broker):
    async def refuse_version_5(reader, writer):
        hello = await reader.read(1000)
        if b"MQTT\x05" in hello:
            writer.write(b"\x20\x02\x00\x01")  # CONNACK: unacceptable protocol version
            writer.close()
            return
        from_broker, to_broker = await asyncio.open_connection("127.0.0.1", broker.port)
        to_broker.write(hello)
        await asyncio.gather(relay(reader, to_broker), relay(from_broker, writer))
        relayed.append(True)

    async def relay(reader, writer):
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            while data := await reader.read(65536):
                writer.write(data)

    relayed = []
    box.read(5)
    async with (
        await asyncio.start_server(refuse_version_5, "127.0.0.1") as older,
        listening(broker) as office,
    ):
        async with box.publishing(
            f"mqtt://127.0.0.1:{older.sockets[0].getsockname()[1]}", remote_leak_check=True
        ):
            await box.drained()
            assert "MQTT 5" in (await ask(office, command()))["message"]
        await until(lambda: relayed, "the relay to close")
    assert (box.commands, confirmed_through(box.journal).seq) == ([], 5)
