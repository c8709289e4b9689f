"""From a journal through Mosquitto and the bridge to InfluxDB."""

import asyncio
import json
import shutil
import signal
import socket

import pytest

from daq.control import events as ev
from daq.record.journal import Journal
from daq.telemetry import connection, publisher, store
from daq.telemetry.delivery import FILE_NAME, confirmed_through
from tests.support.machine import free_port
from tests.support.servers import Mosquitto
from tests.support.telemetry import Box, bridging, listening, until

pytestmark = pytest.mark.usefixtures("brisk")


async def test_the_points_stored_equal_the_readings_journalled(box, broker, influx, bucket):
    box.read(300)
    box.record(ev.Noted(text="gives no point", by="crew"))
    box.read(values={"dp_inh2o": 0.5}, bad={"stack_temp_f": "open_circuit"})
    async with bridging(broker, influx, bucket), box.publishing(broker.url):
        await until(lambda: influx.count(bucket) == 301, "the points")
        await box.drained()
    rows = influx.rows(bucket, "SELECT * FROM reading")
    entries = [entry for entry in box.journal.entries() if entry.kind == "reading"]
    for row, entry in zip(rows, entries, strict=True):
        reading = entry.reading()
        assert (row["box"], row["seq"], row["time"] // 10**6) == ("box-1", reading["n"], entry.utc_ms)
        assert {name: row[name] for name in reading["values"]} == reading["values"]
    assert (rows[-1]["stack_temp_f"], rows[-1]["bad"]) == (None, "stack_temp_f:open_circuit")
    types = {row["fieldKey"]: row["fieldType"] for row in influx.rows(bucket, "SHOW FIELD KEYS")}
    assert (types["seq"], types["pump"]) == ("integer", "float")
    assert confirmed_through(box.journal) == (302, "bridge")


async def test_repeated_times_stay_apart_and_a_resend_doubles_nothing(box, broker, influx, bucket, tmp_path):
    with Box(tmp_path / "new card") as namesake:
        namesake.utc_ms = box.utc_ms
        namesake.read(20)
        box.read(20)
        box.epoch, box.utc_ms = 2, box.utc_ms - 20_000  # the clock is set back, onto the same times
        box.read(20)
        async with bridging(broker, influx, bucket) as status:
            for sender, written in ((box, 40), (namesake, 60), (box, 100)):
                (sender.folder / FILE_NAME).unlink(missing_ok=True)
                async with sender.publishing(broker.url):
                    await sender.drained()
                    await until(
                        lambda n=written: status.json("status")[-1]["lines_written"] >= n, "the writes"
                    )
    assert influx.seqs(bucket) == sorted(box.all_seqs() + namesake.all_seqs())


async def test_the_broker_alone_serves_until_a_bridge_appears(box, broker, influx, bucket):
    box.read(100)
    async with listening(broker) as consumer:
        for _ in range(2):  # a restart sends nothing twice
            async with box.publishing(broker.url):
                box.read()
                await box.drained()
        assert sorted(consumer.seqs()) == box.all_seqs()
    assert confirmed_through(box.journal) == (102, "broker")
    async with bridging(broker, influx, bucket), box.publishing(broker.url):
        box.read()
        await until(lambda: influx.seqs(bucket) == box.all_seqs(), "what the broker alone had taken")


async def test_after_an_outage_the_newest_reading_goes_first(box, broker):
    box.read(1000)
    async with listening(broker) as consumer, box.publishing(broker.url):
        await until(lambda: len(consumer.seqs()) > 100, "the backlog to begin")
        box.read()
        await until(lambda: len(consumer.seqs()) == 1001, "the backlog")
    assert b"seq=1000i" in consumer.payloads("/lines")[0]


async def test_what_the_broker_took_while_the_bridge_was_away_is_not_confirmed(box, broker, influx, bucket):
    box.read(10)
    async with box.publishing(broker.url):
        async with bridging(broker, influx, bucket):
            box.read()
            await until(lambda: influx.count(bucket) == 11, "the first readings")
            await box.drained()
        box.read(50)
    assert confirmed_through(box.journal) == (11, "bridge")
    async with box.publishing(broker.url), bridging(broker, influx, bucket):
        await box.drained()
    assert influx.seqs(bucket) == box.all_seqs()


async def test_two_bridges_share_the_messages(box, broker, influx, bucket):
    box.read(1500)
    async with (
        bridging(broker, influx, bucket, name="one", group="office") as one,
        bridging(broker, influx, bucket, name="two", group="office") as two,
        box.publishing(broker.url),
    ):
        await until(lambda: influx.seqs(bucket) == box.all_seqs(), "the points")
        await box.drained()
        await until(lambda: all(b.json("status")[-1]["lines_written"] for b in (one, two)), "both to report")
        assert all(bridge.json("status")[-1]["lines_written"] < 1500 for bridge in (one, two))


async def test_bad_messages_are_set_aside_and_block_nothing(box, broker, influx, bucket):
    bad = [
        b"\xff\xfe",
        b"not line protocol",
        b"reading,box=box-2 seq=1i 1\n",  # on box-1's topic
        b"reading,box=box-1 seq=1i\n",  # with no time, it would be stored anew at each resend
        f'reading,box=box-1 seq="text" {box.utc_ms + 1000}000000\n'.encode(),  # only the database knows
    ]
    box.read(5)
    async with bridging(broker, influx, bucket) as status, box.publishing(broker.url):
        await until(lambda: influx.count(bucket) == 5, "the first readings")
        for payload in bad:
            box.read(5)
            await status.client.publish("meterbox/v1/boxes/box-1/lines", payload)
        await box.drained()
        await until(lambda: status.json("status")[-1]["set_aside"] == len(bad), "the count")
    assert influx.seqs(bucket) == box.all_seqs()
    kept = [json.loads(line) for line in (broker.folder / "aside.jsonl").read_text().splitlines()]
    assert [record["payload"] for record in kept[1:]] == [payload.decode() for payload in bad[1:]]
    assert "field type conflict" in kept[-1]["cause"]


async def test_a_rejected_reading_is_never_counted_as_delivered(box, broker, influx, bucket):
    influx.rows(bucket, f'CREATE DATABASE "{bucket}" WITH DURATION 7d')
    async with bridging(broker, influx, bucket), box.publishing(broker.url):
        for count, shift_ms in enumerate(
            (0, -(10**10), 10**10)
        ):  # the middle one is older than the database keeps
            box.epoch, box.utc_ms = box.epoch + 1, box.utc_ms + shift_ms
            box.read()
            await until(lambda n=count: influx.count(bucket) > n // 2, "the reading")
            await box.drained()
    assert influx.seqs(bucket) == [1, 3]
    assert confirmed_through(box.journal) == (1, "bridge")


async def test_pruned_and_damaged_entries_hold_nothing_up(box, broker, caplog):
    box.read(99)
    box.record(ev.Checked(check="vacuum", purpose="alone", passed=True, message="Tight."))
    box.journal.query("UPDATE chain SET base_seq = 40")
    box.journal.query("DELETE FROM entry WHERE seq <= 40")
    box.journal.query("DROP TRIGGER entry_never_changes")
    box.journal.query("UPDATE entry SET body = '{' WHERE seq IN (50, 100)")
    async with listening(broker) as consumer, box.publishing(broker.url):
        await box.drained()
        await until(lambda: sorted(consumer.seqs()) == [*range(41, 50), *range(51, 100)], "the rest")
    assert "entry 50 is damaged" in caplog.text
    assert confirmed_through(box.journal) == (49, "broker")


async def test_confirmations_do_not_outlive_their_journal(box, broker, tmp_path):
    box.read(5)
    with Box(tmp_path / "other") as other:
        box.journal.query("VACUUM INTO ?", str(tmp_path / "journal.sqlite"))
        box.read(5)
        async with box.publishing(broker.url):
            await box.drained()
        other.read(10)
        for folder in (tmp_path, other.folder):
            shutil.copy(box.folder / FILE_NAME, folder)
        with Journal(tmp_path) as backup:
            assert [confirmed_through(j).seq for j in (box.journal, backup, other.journal)] == [10, 0, 0]
    (box.folder / FILE_NAME).write_text('{"format": 1, "jour')
    assert confirmed_through(box.journal).seq == 0


async def test_a_broker_that_refuses_and_then_stays_silent_is_tried_again(box, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_S", 0.3)
    broker = Mosquitto(tmp_path / "late")
    box.read(30)
    async with box.publishing(broker.url):
        await until(lambda: "refused" in (box.publisher.fault or ""), "the refusal")
        with socket.create_server(("127.0.0.1", broker.port)):
            await until(lambda: "no answer" in box.publisher.fault, "the silence")
        with broker:
            await box.drained()
            assert box.publisher.fault is None
    assert confirmed_through(box.journal).seq == 30


async def test_delivery_is_noted_while_the_service_runs(box, broker, monkeypatch):
    monkeypatch.setattr(publisher, "SAVE_EVERY_S", 0.1)
    box.read(3)
    async with box.publishing(broker.url):
        await until(lambda: confirmed_through(box.journal).seq == 3, "the file")


async def test_a_bridge_with_no_room_drops_batches_and_gets_them_again(
    box, broker, influx, bucket, monkeypatch
):
    monkeypatch.setattr(store, "MOST_WAITING_BYTES", 50_000)
    box.read(600)
    async with bridging(broker, influx, bucket) as status:
        influx.process.send_signal(signal.SIGSTOP)
        async with box.publishing(broker.url):
            try:
                await until(lambda: status.json("status")[-1]["dropped"], "the bridge to fill")
            finally:
                influx.process.send_signal(signal.SIGCONT)
            await box.drained()
    assert influx.seqs(bucket) == box.all_seqs()


async def test_with_no_broker_nothing_is_drained_or_confirmed(box):
    box.read(3)
    async with box.publishing(f"mqtt://127.0.0.1:{free_port()}"):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(box.publisher.drained(), 0.3)
    assert confirmed_through(box.journal).seq == 0
