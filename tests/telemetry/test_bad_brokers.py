"""Brokers with limits or an older protocol, and boxes that share a name."""

import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from daq.telemetry import connection, health
from daq.telemetry.delivery import confirmed_through
from tests.support.machine import free_port
from tests.support.servers import Mosquitto
from tests.support.telemetry import Box, bridging, listening, older, told, until

pytestmark = pytest.mark.usefixtures("brisk")
SPEAKING = {"5": {"remote_leak_check": True}, "3.1.1": {}}


@pytest.mark.parametrize("protocol", SPEAKING)
@pytest.mark.parametrize("limit", ["message_size_limit", "max_packet_size"])
async def test_batches_shrink_to_what_the_broker_takes(box, influx, bucket, tmp_path, limit, protocol):
    box.read(400)
    with Mosquitto(tmp_path / "broker", f"{Mosquitto.OPEN}{limit} 16000\n") as broker:
        async with (
            bridging(broker, influx, bucket),
            box.publishing(broker.url, **SPEAKING[protocol]),
        ):
            await until(lambda: influx.count(bucket) == 400, "every reading")
            assert "limits the size" in told(box)
            await box.drained()
    assert confirmed_through(box.journal) == (400, "bridge")


@pytest.mark.parametrize("protocol", SPEAKING)
async def test_a_notice_that_is_too_large_holds_up_no_reading(box, tmp_path, protocol):
    box.read(30)
    box.state = replace(box.state, activity="x" * 5000)
    with Mosquitto(tmp_path / "broker", f"{Mosquitto.OPEN}max_packet_size 4000\n") as broker:
        async with listening(broker) as consumer, box.publishing(broker.url, **SPEAKING[protocol]):
            await until(lambda: set(consumer.seqs()) == set(box.all_seqs()), "every reading")
            await until(lambda: "ACL: meterbox/v1/boxes/box-1/state" in told(box), "the note")


async def test_an_acl_that_allows_only_the_readings_holds_none_up(box, tmp_path):
    (acl := tmp_path / "acl").write_text("topic readwrite meterbox/v1/boxes/+/lines\n")
    box.read(30)
    with Mosquitto(tmp_path / "broker", f"{Mosquitto.OPEN}acl_file {acl}\n") as broker:
        async with listening(broker) as consumer, box.publishing(broker.url, **SPEAKING["5"]):
            await until(lambda: sorted(consumer.seqs()) == box.all_seqs(), "every reading")
            await until(lambda: "box-1/state" in told(box), "the note")


@pytest.mark.parametrize("to_mqtt5", ["hangs up", "says nothing"])
async def test_a_box_that_logs_in_falls_back_to_an_older_protocol(box, broker, to_mqtt5, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_S", 0.5)
    box.read(30)
    async with older(broker, to_mqtt5=to_mqtt5) as old, box.publishing(old.url, username="box-1"):
        await box.drained()
    assert confirmed_through(box.journal).seq == 30


@pytest.mark.parametrize("protocol", SPEAKING)
async def test_box_and_bridge_do_without_retained_messages(box, influx, bucket, tmp_path, protocol):
    box.read(30)
    with Mosquitto(tmp_path / "broker", f"{Mosquitto.OPEN}retain_available false\n") as broker:
        async with (
            bridging(broker, influx, bucket),
            box.publishing(broker.url, **SPEAKING[protocol]),
        ):
            await until(lambda: influx.count(bucket) == 30, "every reading")
            assert "no retained messages" in told(box)


async def test_a_broker_may_take_a_retained_will_and_hang_up_on_a_retained_message(box, broker):
    box.read(30)
    retained_publish = b"\x33"
    async with (
        older(broker, hangs_up_on=lambda data: data.startswith(retained_publish)) as old,
        box.publishing(old.url),
    ):
        await box.drained()
        assert "no retained messages" in told(box)


async def test_twins_from_a_cloned_card_lose_nothing_and_both_say_so(box, broker, influx, bucket, tmp_path):
    box.read(10)
    box.journal.query("PRAGMA wal_checkpoint")
    with Box(shutil.copytree(box.folder, tmp_path / "clone")) as clone:
        clone.readings, clone.utc_ms = 1000, box.utc_ms + 500
        clone.read(100)  # while out of range, under the numbers that the other box is about to use
        async with box.publishing(broker.url), clone.publishing(broker.url):
            await clone.drained()  # the broker alone took them
            async with bridging(broker, influx, bucket):
                box.read(100)
                await until(lambda: confirmed(box), "the first box")
                assert clone.publisher.health().confirmed_by == "broker"
                for twin in (clone, box, clone):
                    twin.read()
                    await until(lambda twin=twin: confirmed(twin), "its own receipts")
                    await twin.drained()
                await until(lambda: all("Another box" in told(twin) for twin in (box, clone)), "the warnings")
    assert influx.seqs(bucket) == [*range(1, 112), *range(1001, 1103)]


def confirmed(box):
    state = box.publisher.health()
    return state.confirmed_by == "bridge" and not state.backlog


async def test_a_restart_is_no_twin(box, broker, influx, bucket):
    async with bridging(broker, influx, bucket):
        for _ in range(3):
            box.read()
            async with box.publishing(broker.url):
                await until(lambda: confirmed(box), "the receipt")
                assert not told(box)


async def test_the_box_names_whichever_part_is_away(box, tmp_path, influx, bucket, monkeypatch):
    monkeypatch.setattr(health, "BRIDGE_SILENT_S", 0.5)
    broker, nobody = Mosquitto(tmp_path / "late"), SimpleNamespace(url=f"http://127.0.0.1:{free_port()}")
    box.read(30)
    async with box.publishing(broker.url):
        await until(lambda: "No link to the broker" in told(box) and "refused" in told(box), "the broker")
        box.read(5)
        await until(lambda: box.publisher.health().backlog == 35, "the backlog")
        with broker:
            async with bridging(broker, nobody, bucket):
                await until(lambda: box.read() or "cannot write to its database" in told(box), "the database")
            await until(lambda: "no bridge does" in told(box), "the bridge")
            async with bridging(broker, influx, bucket):
                await until(lambda: confirmed(box) and not told(box), "all to be well")
    assert influx.seqs(bucket) == box.all_seqs()
