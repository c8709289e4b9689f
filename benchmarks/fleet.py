"""Many boxes at 1 Hz, through one Mosquitto and one bridge into InfluxDB.

python -m benchmarks.fleet [BOXES ...] [--seconds N]

Each box is a connection of its own that sends a full reading every second, in a box's own format. It has
no journal behind it, so what an overloaded broker drops is not sent again, as a real box's would be. A
reading's delay runs from when it was sent to the end of the first query that shows it, for 200 of the boxes.
The senders and the queries share the machine with what is measured.
"""

import argparse
import asyncio
import contextlib
import itertools
import math
import resource
import tempfile
import threading
import time
from pathlib import Path

from daq.telemetry.line_protocol import line
from daq.telemetry.messages import Origin, encode_batch
from daq.telemetry.topics import BoxTopics
from tests.support.servers import BridgeProcess, Influx, Mosquitto, cpu_s, peak_memory_mb
from tests.support.telemetry import sampling_reading

BUCKET = "fleet"
PATIENCE_S = 15
MOST_WATCHED = 200
CONNECT, PUBLISH_QOS_1, SUBSCRIBE = 0x10, 0x32, 0x82
VERSION_4_CLEAN_NO_KEEPALIVE = bytes([4, 2, 0, 0])
BROKER = Mosquitto.OPEN + "set_tcp_nodelay true\nmax_queued_messages 10000\n"  # as shipped
FIELDS = {name: float(value) for name, value in sampling_reading(1)["values"].items()}
FIELDS |= {"phase": "sampling", "port": "A", "point": "3", "bad_count": 0}


def packet(first_byte, body):
    """MQTT 3.1.1, 2.2, for up to 16 kB. 2,000 real clients would need a core to themselves."""
    high, low = divmod(len(body), 128)
    return bytes([first_byte, low | 128, high] if high else [first_byte, low]) + body


def text(string):
    return len(string).to_bytes(2) + string.encode()


async def connect(stack, port, name):
    """A box that listens to its receipts, and discards them."""
    link, _ = await asyncio.get_running_loop().create_connection(asyncio.Protocol, "127.0.0.1", port)
    stack.callback(link.close)
    link.write(packet(CONNECT, text("MQTT") + VERSION_4_CLEAN_NO_KEEPALIVE + text(name)))
    link.write(packet(SUBSCRIBE, (1).to_bytes(2) + text(BoxTopics("meterbox", name).receipt) + bytes(1)))
    return link


async def send(link, name, first_s, seconds, sent_s):
    topic = text(BoxTopics("meterbox", name).lines)
    tags = {"box": name, "epoch": 1, "journal": "0123abcd", "run": "A", "test": 1}
    unchanging = line("reading", tags, FIELDS, 0).removesuffix(" 0")
    for seq in range(1, seconds + 1):
        await asyncio.sleep(first_s + seq - 1 - time.monotonic())
        sent_s[name, seq] = time.monotonic()
        batch = encode_batch([f"{unchanging},seq={seq}i {time.time_ns()}"], Origin("0123abcd", (seq, seq)))
        link.write(packet(PUBLISH_QOS_1, topic + seq.to_bytes(2) + batch))


def watch(database, names, seconds, given_up):
    """When each reading of these boxes was first seen."""
    seen_s, awaited = {}, 1
    boxes = " OR ".join(f"box = '{name}'" for name in names)
    while awaited <= seconds and not given_up.wait(0.25):
        for row in database.rows(
            BUCKET, f"SELECT box, seq FROM reading WHERE seq >= {awaited} AND ({boxes})"
        ):
            seen_s.setdefault((row["box"], row["seq"]), time.monotonic())
        while all((name, awaited) in seen_s for name in names):
            awaited += 1
    return seen_s


async def measure(broker, bridge, database, boxes, seconds):
    pids = {"bridge": bridge.process.pid, "broker": broker.process.pid, "database": database.process.pid}
    pids["senders"] = "self"
    names = [f"box-{number}" for number in range(boxes)]
    watched, sent_s, given_up = names[:: math.ceil(boxes / MOST_WATCHED)], {}, threading.Event()
    async with contextlib.AsyncExitStack() as stack:
        links = [await connect(stack, broker.port, name) for name in names]
        start_s, before_s = time.monotonic(), {name: cpu_s(pid) for name, pid in pids.items()}
        watching = asyncio.create_task(asyncio.to_thread(watch, database, watched, seconds, given_up))
        stack.callback(given_up.set)
        await asyncio.gather(
            *(send(links[at], name, start_s + at / boxes, seconds, sent_s) for at, name in enumerate(names))
        )
        rate = len(sent_s) / (time.monotonic() - start_s)
        await asyncio.wait([watching], timeout=PATIENCE_S)
        await asyncio.sleep(1)  # for the last readings of the boxes that are not watched
        given_up.set()
        seen_s = await watching
        used_s = {name: cpu_s(pid) - before_s[name] for name, pid in pids.items()}
    stored = database.count(BUCKET)
    print(f"{boxes} boxes: {len(sent_s)} readings sent at {rate:.0f} a second, {stored} stored")
    keys = itertools.product(watched, range(1, seconds + 1))
    report_delays(sorted(seen_s.get(key, math.inf) - sent_s[key] for key in keys))
    for name, pid in pids.items():
        cost_s = used_s[name] / stored
        share = f"{cost_s * boxes:.1%} of a core at this rate"
        print(f"  {name:9}{cost_s * 1e6:4.0f} µs a stored reading ({share}), {peak_memory_mb(pid):.0f} MB")


def report_delays(delays_s):
    median_s, p99_s = delays_s[len(delays_s) // 2], delays_s[len(delays_s) * 99 // 100]
    in_time = sum(delay_s <= 2 for delay_s in delays_s) / len(delays_s)
    print(f"  queryable within 2 s: {in_time:.2%}; median {median_s:.2f} s, 99th percentile {p99_s:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("boxes", type=int, nargs="*", default=[200, 2000])
    parser.add_argument("--seconds", type=int, default=30)
    arguments = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    for count in arguments.boxes:
        with (
            tempfile.TemporaryDirectory() as scratch,
            Mosquitto(Path(scratch, "broker"), BROKER) as mosquitto,
            Influx(Path(scratch, "database")) as influx,
            BridgeProcess(Path(scratch, "bridge"), mosquitto, influx, BUCKET) as bridging,
        ):
            asyncio.run(measure(mosquitto, bridging, influx, count, arguments.seconds))
