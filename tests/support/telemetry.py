"""A journal with a publisher, a bridge and a listener, each run in the test's own event loop."""

import asyncio
import contextlib
import dataclasses
import json
import random
import time
from concurrent.futures import Future
from types import SimpleNamespace

import aiomqtt

from daq.control import events as ev
from daq.control.commands import Reply
from daq.control.state import Outputs, Phase, State
from daq.record.entry import Draft, Stamp
from daq.record.journal import Journal
from daq.telemetry.bridge import Bridge
from daq.telemetry.database import DatabaseSettings
from daq.telemetry.publisher import Publisher
from daq.telemetry.settings import MqttSettings
from tests.support.machine import free_port

CHANNELS = (
    *("stack_temp_f", "probe_temp_f", "filter_temp_f", "impinger_temp_f", "meter_inlet_temp_f"),
    *("meter_outlet_temp_f", "dp_inh2o", "dh_inh2o", "vacuum_inhg", "barometer_inhg", "meter_ft3"),
    *("rate_cfm", "setpoint_cfm", "isokinetic_pct", "point_isokinetic_pct", "sampled_s", "valve"),
)


def sampling_reading(n):
    """As large as a real reading is during a run."""
    values = {name: round(random.Random(n).uniform(0, 300) + at, 4) for at, name in enumerate(CHANNELS)}
    outputs = {"pump": 1, "probe_heater": 0, "filter_heater": 1}
    return {"n": n, "phase": "sampling", "values": values | outputs, "run": "1", "port": "A", "point": "3"}


class Box:
    """Stands in for the service: it writes a journal, and notes the commands that reach it."""

    def __init__(self, folder, name="box-1"):
        self.folder, self.name = folder, name
        self.journal = Journal(folder, create=True)
        self.readings, self.epoch, self.utc_ms = 0, 1, (int(time.time()) - 90_000) * 1000
        self.commands = []
        self.publisher = None
        blank = dict.fromkeys(field.name for field in dataclasses.fields(State))
        self.state = State(**blank | {"box": name, "phase": Phase.IDLE, "alarms": (), "outputs": Outputs()})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.journal.close()

    def read(self, count=1, **changes):
        drafts = []
        for _ in range(count):
            self.readings, self.utc_ms = self.readings + 1, self.utc_ms + 1000
            drafts.append(Draft.of_reading(sampling_reading(self.readings) | changes, self._stamp(), 1))
        self._append(drafts)

    def record(self, event, test=None):
        self._append([Draft.of_event(event, self._stamp(), test)])

    def all_seqs(self):
        return list(range(1, self.readings + 1))

    def submit(self, command, by):
        self.commands.append(command)
        self.record(ev.Commanded(command=command.model_dump(mode="json"), by=by, accepted=True, message=""))
        answer = Future()
        answer.set_result(Reply(True))
        return answer

    def publishing(self, url, **settings):
        mqtt = MqttSettings(url=url, **settings)
        self.publisher = Publisher(mqtt, self.folder, self.name, lambda: self.state, self.submit)
        return running(self.publisher.run())

    async def drained(self):
        async with asyncio.timeout(90):
            await self.publisher.drained()

    def _stamp(self):
        return Stamp(self.utc_ms, self.epoch)

    def _append(self, drafts):
        self.journal.append(drafts)
        if self.publisher:
            self.publisher.wake()


@contextlib.asynccontextmanager
async def running(job):
    task = asyncio.create_task(job)
    try:
        yield task
    finally:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task


async def until(condition, what, patience_s=60):
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        await asyncio.sleep(0.02)
    return value


class Listener:
    def __init__(self, client):
        self.client, self.messages = client, []

    def payloads(self, ending):
        return [message.payload for message in self.messages if message.topic.value.endswith(ending)]

    def json(self, ending):
        return [json.loads(payload) for payload in self.payloads(ending)]

    def seqs(self):
        text = b"".join(self.payloads("/lines")).decode()
        return [int(part.partition("i")[0]) for part in text.split(",seq=")[1:]]

    async def next_json(self, ending, seen=0):
        return (await until(lambda: self.json(ending)[seen:], f"a message on {ending}"))[0]

    async def listen(self):
        with contextlib.suppress(aiomqtt.MqttError):
            async for message in self.client.messages:
                self.messages.append(message)


@contextlib.asynccontextmanager
async def listening(broker, topic="meterbox/#", **options):
    async with aiomqtt.Client("127.0.0.1", broker.port, **options) as client:
        await client.subscribe(topic)
        listener = Listener(client)
        async with running(listener.listen()):
            yield listener


@contextlib.asynccontextmanager
async def bridging(broker, database, bucket, *, name="office", group=None, **settings):
    """Yields a listener to the bridge's status, once the bridge has subscribed."""
    aside = broker.folder / "aside.jsonl"
    target = DatabaseSettings(database.url, bucket, **settings)
    bridge = Bridge(MqttSettings(url=broker.url), target, aside, name=name, group=group)
    async with listening(broker, f"meterbox/v1/bridges/{name}/status") as status, running(bridge.run()):
        await until(
            lambda: any(not m.retain and b"online" in m.payload for m in status.messages), "the bridge"
        )
        yield status


@contextlib.asynccontextmanager
async def older(broker, *, to_mqtt5="hangs up", hangs_up_on=None):
    """In front of Mosquitto, a broker that knows only 3.1.1, as RabbitMQ's did."""

    async def copy(reader, writer, refused=None):
        with contextlib.closing(writer), contextlib.suppress(OSError):
            while (data := await reader.read(65536)) and not (refused and refused(data)):
                writer.write(data)

    async def serve(reader, writer):
        with contextlib.closing(writer):
            hello = await reader.read(65536)
            if b"\x00\x04MQTT\x05" in hello:
                if to_mqtt5 == "refuses":
                    writer.write(b"\x20\x02\x00\x01")  # CONNACK: unacceptable protocol version
                return await reader.read() if to_mqtt5 == "says nothing" else None
            answers, onward = await asyncio.open_connection("127.0.0.1", broker.port)
            onward.write(hello)
            return await asyncio.gather(copy(reader, onward, hangs_up_on), copy(answers, writer))

    async with await asyncio.start_server(serve, "127.0.0.1", port := free_port()):
        yield SimpleNamespace(url=f"mqtt://127.0.0.1:{port}")
        await asyncio.sleep(0.05)


def told(box):
    state = box.publisher.health()
    return " ".join(state.problems + state.notes)
