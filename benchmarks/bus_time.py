"""How long a tick holds the RS-485 bus, from the lengths of the frames that the drivers really exchange.

Run from the checkout: python -m benchmarks.bus_time
"""

import asyncio
import time
from dataclasses import replace

from drivers.values import Outputs
from tests.support.driver_bench import Bench, virtually

GAP_CHARACTERS = 3.5  # of silence after each frame
TURNAROUNDS_MS = (0, 5, 16)  # none; a guess for a module; that of an FTDI adapter as it is shipped
RUNNING = Outputs(valve=0.5, pump=True)
CPU_TICKS = 5000


class Tap:
    """Keeps each exchange, and the CPU time that the simulator spends on it."""

    def __init__(self):
        self.exchanges = []
        self.simulator_s = 0.0

    def __call__(self, frame, carry):
        started_s = time.process_time()
        replies = carry(frame)
        self.exchanges.append(len(frame) + sum(len(reply) for _, reply in replies))
        self.simulator_s += time.process_time() - started_s
        return replies


async def tapped_ticks(bench, each_ticks_outputs):
    bench.bus.tamper = tap = Tap()
    for outputs in each_ticks_outputs:
        await bench.box.read()
        await bench.box.write(outputs)
        await asyncio.sleep(1)
    return tap


@virtually
async def print_bus_time():
    bench = Bench("rs485")
    bus = bench.config.buses["rs485"]
    print(f"rs485 at {bus.baud} baud; ms a tick with a turnaround of {TURNAROUNDS_MS} ms an exchange")
    for name, outputs in {
        "first contact": RUNNING,
        "steady": RUNNING,
        "valve moves": replace(RUNNING, valve=0.6),
        "valve and a relay move": replace(RUNNING, probe_heater=True),
    }.items():
        sizes = (await tapped_ticks(bench, [outputs])).exchanges
        wire_ms = 1000 * bus.character_s * (sum(sizes) + 2 * GAP_CHARACTERS * len(sizes))
        times = "".join(f"{wire_ms + len(sizes) * turnaround_ms:7.0f}" for turnaround_ms in TURNAROUNDS_MS)
        print(f"  {name:24}{len(sizes):3} exchanges {sum(sizes):4} bytes {times}")


@virtually
async def print_cpu_time(build):
    bench, started_s = Bench(build), time.process_time()
    tap = await tapped_ticks(bench, (replace(RUNNING, valve=0.4 + n % 2 / 10) for n in range(CPU_TICKS)))
    drivers_s = time.process_time() - started_s - tap.simulator_s
    print(f"{build}: {1000 * drivers_s / CPU_TICKS:.2f} ms of CPU a tick, over links in memory")


if __name__ == "__main__":
    print_bus_time()
    print_cpu_time("rs485")
    print_cpu_time("labjack-t7")
