"""How long `meterbox report` takes over a three-run test in a journal, from start to exit.

python benchmarks/report.py [--plan PLAN.toml | --data DIR] [--repeats N]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GOAL_S = 3.0
METERBOX = Path(sys.executable).with_name("meterbox")
PLAN = Path(__file__).parents[1] / "config" / "plans" / "epa-12.toml"  # the longest of the examples


def timed_report(data: Path, out: Path) -> tuple[float, float, float]:
    """Seconds by the clock, seconds of processor time, and the most memory in MB."""
    started = time.perf_counter()
    process = subprocess.Popen([METERBOX, "report", data, "--out", out], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{data.name}: the report failed")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plan", type=Path, default=PLAN)
    parser.add_argument("--data", type=Path, help="report this data folder, and rehearse nothing")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        data, out = options.data or Path(scratch, "data"), Path(scratch, "out")
        if not options.data:
            subprocess.run(
                [METERBOX, "rehearse", options.plan, "--data", data], check=True, stdout=subprocess.DEVNULL
            )
        clock_s, processor_s, memory_mb = zip(
            *(timed_report(data, out) for _ in range(options.repeats)), strict=True
        )
        readings = (out / "readings.csv").read_bytes().count(b"\n") - 1
    median_s = statistics.median(clock_s)
    print(
        f"{readings} readings: median {median_s:.2f} s, worst {max(clock_s):.2f} s (goal: under {GOAL_S:g} s)"
    )
    print(f"processor time {statistics.median(processor_s):.2f} s, memory {max(memory_mb):.0f} MB")
    print(f"load average {os.getloadavg()[0]:.1f}: a report gives way to all other work")
    return 0 if median_s < GOAL_S else 1


if __name__ == "__main__":
    sys.exit(main())
