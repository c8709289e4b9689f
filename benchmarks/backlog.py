"""A day's backlog, from a journal through Mosquitto and the bridge into InfluxDB.

python -m benchmarks.backlog [--victoria]

A tenth of a day goes first, to show that memory does not grow with the backlog. Meanwhile a thread that
stands for the control loop asks to wake every 20 ms, and notes how late it is; so does one in another
process, which shows how much of that is the machine's doing.
"""

import argparse
import asyncio
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from tests.support.servers import BridgeProcess, Influx, Mosquitto, Victoria, peak_memory_mb
from tests.support.telemetry import Box

DAY = 86_400
TICK_S = 0.02


def lateness_ms(ended):
    """The 99th percentile of how late this thread wakes, until `ended()`."""
    late_s = []
    while not ended():
        due_s = time.monotonic() + TICK_S
        time.sleep(TICK_S)
        late_s.append(time.monotonic() - due_s)
    return 1000 * sorted(late_s)[len(late_s) * 99 // 100]


async def publish(folder, name, url):
    with Box(folder, name) as box:
        async with box.publishing(url):
            await box.drained()


def drain(*where):
    """Runs in a process of its own, so that the memory is the publisher's."""
    started_s = time.monotonic()
    with ThreadPoolExecutor() as pool:
        publishing = pool.submit(asyncio.run, publish(*where))
        late_ms = lateness_ms(publishing.done)
    publishing.result()
    return time.monotonic() - started_s, time.process_time(), peak_memory_mb("self"), late_ms


def measure(folder, readings, victoria):
    with Box(folder / "data") as box:
        for _ in range(readings // 1080):
            box.read(1080)
    with (
        Mosquitto(folder / "broker") as broker,
        (Victoria if victoria else Influx)(folder / "database") as database,
        BridgeProcess(folder / "bridge", broker, database, "backlog") as bridge,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        draining = pool.submit(drain, box.folder, box.name, broker.url)
        elsewhere_ms = lateness_ms(draining.done)
        took_s, box_cpu_s, box_mb, late_ms = draining.result()
        stored = database.seqs(box.name if victoria else "backlog")
        bridge_mb = peak_memory_mb(bridge.process.pid)
    print(f"{readings} readings stored and confirmed in {took_s:.1f} s; publisher's CPU {box_cpu_s:.1f} s")
    print(f"  peak memory: publisher {box_mb:.0f} MB, bridge {bridge_mb:.0f} MB")
    print(f"  99 % of wake-ups within {late_ms:.1f} ms beside the publisher, {elsewhere_ms:.1f} ms elsewhere")
    if stored != box.all_seqs():
        raise SystemExit(f"the database holds {len(stored)} readings, {len(set(stored))} of them different")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--victoria", action="store_true", help="use VictoriaMetrics and the v2 write API")
    arguments = parser.parse_args()
    for count in (DAY // 10, DAY):
        with tempfile.TemporaryDirectory() as scratch:
            measure(Path(scratch), count, arguments.victoria)
