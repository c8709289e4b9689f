"""The JSON topics, and leak checks asked for over MQTT."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from daq.control import events as ev
from daq.control.commands import CheckLeak
from daq.control.state import Alarm, Ask, Prompt
from daq.telemetry.delivery import confirmed_through
from tests.support.servers import Mosquitto
from tests.support.telemetry import listening, older, told, until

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
    box.read(5)
    async with (
        older(broker, to_mqtt5="refuses") as old,
        listening(broker) as office,
        box.publishing(old.url, remote_leak_check=True),
    ):
        await box.drained()
        assert "MQTT 5" in (await ask(office, command()))["message"]
    assert (box.commands, confirmed_through(box.journal).seq) == ([], 5)


@pytest.mark.parametrize("reply", ["a refusal", "a verdict"])
async def test_a_reply_that_the_acl_forbids_holds_nothing_up(box, tmp_path, reply):
    (acl := tmp_path / "acl").write_text("topic deny meterbox/v1/boxes/+/reply\ntopic readwrite #\n")
    with Mosquitto(tmp_path / "broker", f"{Mosquitto.OPEN}acl_file {acl}\n") as broker:
        async with listening(broker) as office:
            if reply == "a refusal":  # which every new connection would bring again
                await office.client.publish(COMMAND, command(), qos=1, retain=True)
            else:
                box.submit(CheckLeak(id="c-1"), "mqtt")
                box.record(leak_check("c-1"))
            async with box.publishing(broker.url, remote_leak_check=True):
                await until(lambda: told(box), "the note")
                assert told(box).endswith("ACL: meterbox/v1/boxes/box-1/reply")
                await box.drained()


async def test_damage_to_earlier_entries_holds_up_no_leak_check_and_no_command(box, broker):
    for event in (ev.TestEnded(), leak_check("c-0"), ev.TestEnded()):
        box.record(event, test=1)
    box.journal.query("DROP TRIGGER entry_never_changes")
    for seq, kind in enumerate(("command", "check", "run_started"), 1):
        box.journal.query("UPDATE entry SET kind = ?, body = '{' WHERE seq = ?", kind, seq)
    async with listening(broker) as office, box.publishing(broker.url, remote_leak_check=True):
        await box.drained()
        assert [(await ask(office, command()))["status"] for _ in range(2)] == ["accepted", "repeated"]
        box.record(leak_check("c-1"), test=1)
        assert (await office.next_json("/reply", 2))["status"] == "done"
        assert (await office.next_json("/leak_check"))["run"] is None
