"""The memory that `meterbox report` takes, on made-up inputs at each size limit that the manual states.

python -m benchmarks.largest_inputs [NAME...]
"""

import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.report import timed_report
from daq.record.sheets.cells import MAX_COLUMNS, MAX_ROWS, MAX_RUNS, MAX_TABS
from daq.record.sheets.ert.filing import MAX_FILING_BYTES, MAX_FILING_ROWS
from daq.reports.files import MAX_INTERVALS
from tests.sheets.writers import as_csv, as_xls, as_xlsx
from tests.support.filings import filed_run, filing, record

GOAL_MB = 250
_ITEMS = {
    **{"Method": "EPA-12", "Stack diameter (in)": 48, "Pbar (inHg)": 29.5, "Pg (inH2O)": -0.4, "Y": 0.99},
    **{"Cp": 0.84, "Dn (in)": 0.25, "O2 (%)": 8, "CO2 (%)": 11, "Total water (ml)": 90, "Catch (mg)": 40},
}
_HEADINGS = (
    *("Port", "Point", "Minutes", "Meter start (ft3)", "Meter end (ft3)", "dP (inH2O)", "dH (inH2O)"),
    *("Ts (F)", "Tm (F)", "Vacuum (inHg)", "Impinger temp (F)", "Probe temp (F)", "Filter temp (F)"),
)
_AVERAGES = {"Sampling time (min)": 60, "Avg dH (inH2O)": 1.8, "Tm (F)": 80, "Avg √dP": 0.8, "Ts (F)": 320}
_LONGEST_TABLE = MAX_ROWS - 50
_LONGEST_RUNS = MAX_INTERVALS // _LONGEST_TABLE


def _run(number: int, rows: int) -> list[list[object]]:
    table = []
    for row in range(rows):
        port, point = divmod(row * 24 // rows, 12)
        dial = [round(number + 3.01 * at, 3) for at in (row, row + 1)]
        gauges = [0.6 + row % 7 / 100, 1.8, 320 + row % 5, 70 + row % 9, 3 + row % 2, 50 + row % 3, 250, 248]
        table.append(["AB"[port], point + 1, 4, *dial, *gauges])
    return [*map(list, _ITEMS.items()), ["Run", number], [], list(_HEADINGS), *table]


def _averages() -> list[list[object]]:
    runs = range(1, MAX_COLUMNS)
    same = ([label, *[value] * len(runs)] for label, value in (_ITEMS | _AVERAGES).items())
    return [["Run", *runs], *same, ["Vm (ft3)", *(45 + run / 1000 for run in runs)]]


def _filing(tests: int, runs: int, points: int) -> bytes:
    """With attachments up to the limit on bytes."""
    places = [f"Kiln {number}" for number in range(tests)]
    rows = [filed_run(place, number + 1, points=points) for place in places for number in range(runs)]
    room = MAX_FILING_BYTES - sum(map(len, rows)) - 200 * tests - 1000
    return filing(*rows, record("tblAttachments", Data="A" * room), locations=places).encode()


LARGEST: dict[str, Callable[[], bytes]] = {
    "longest-run.csv": lambda: as_csv(_run(1, _LONGEST_TABLE)),
    "most-tabs.xlsx": lambda: as_xlsx(*(_run(tab, 48) for tab in range(1, MAX_TABS + 1))),
    "most-unpacked.xlsx": lambda: as_xlsx(*(_run(tab, 215) for tab in range(1, MAX_TABS + 1))),
    "longest-runs.xls": lambda: as_xls(*(_run(tab, _LONGEST_TABLE) for tab in range(1, _LONGEST_RUNS + 1))),
    "most-runs.xlsx": lambda: as_xlsx(_averages()),
    "most-tests.xml": lambda: _filing(MAX_FILING_ROWS // 155, 3, 48),
    "most-runs.xml": lambda: _filing(1, MAX_RUNS, MAX_INTERVALS // MAX_RUNS),
    "longest-runs.xml": lambda: _filing(1, _LONGEST_RUNS, _LONGEST_TABLE),
}


def _write(path: Path) -> None:
    path.write_bytes(LARGEST[path.name]())


def main() -> int:
    worst_mb = 0.0
    for name in sys.argv[1:] or LARGEST:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, name)
            with ProcessPoolExecutor(1) as maker:  # a child's peak would start from this process's
                maker.submit(_write, path).result()
            _, processor_s, memory_mb = timed_report(path, path.with_suffix(".out"))
        print(f"{name:20} {memory_mb:4.0f} MB {processor_s:5.0f} s", flush=True)
        worst_mb = max(worst_mb, memory_mb)
    print(f"At most {worst_mb:.0f} MB (goal: under {GOAL_MB})")
    return worst_mb >= GOAL_MB


if __name__ == "__main__":
    sys.exit(main())
