"""Kill the real `serve` process at random moments of a run, and freeze it once, in real time.

    python -m benchmarks.kills --kills 100 --boxes 5

After each kill the journal must verify and hold what was confirmed, and the run must be there, paused,
with the pump off. At the end each run must finish with the simulator's volume.
"""

import argparse
import random
import signal
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from daq.record.history import load_test
from daq.record.journal import Journal
from daq.record.verify import verify_folder
from tests.support.control_bench import short_plan
from tests.support.live_box import Serve, Simulator
from tests.support.machine import wait_for

PATIENCE_S = 1500


def kill_and_restart(serve, source, note):
    """Returns the phase that was cut, and how many readings that a viewer had seen were lost."""
    if source.random() < 0.5:
        serve.do("note", text=note)
    else:
        note = None
        time.sleep(source.random())
    before = serve.state()
    serve.kill()
    assert not (flaw := verify_folder(serve.data).flaw), flaw
    with Journal(serve.data) as journal:
        lost = max(before["reading"] - journal.last_reading().reading()["n"], 0)
        assert note is None or journal.last_event("note").event().text == note
    time.sleep(source.uniform(0, 6))
    serve.start()
    after = serve.state()
    assert (after["phase"], after["run"]["name"]) == ("paused", "A"), after
    assert not serve.simulator.act()["pump"]
    return before["phase"], lost


def freeze(serve):
    """Returns how long the pump and the heaters took to drop."""

    def any_on():
        seen = serve.simulator.act()
        return seen["pump"] or seen["probe_heater"] or seen["filter_heater"]

    serve.work_until(lambda state: state["outputs"]["pump"] and state["outputs"]["filter_heater"], PATIENCE_S)
    serve.process.send_signal(signal.SIGSTOP)
    frozen_s = time.monotonic()
    wait_for(lambda: not any_on(), "the watchdog")
    dropped_s = time.monotonic() - frozen_s
    serve.process.send_signal(signal.SIGCONT)
    for _ in range(100):
        assert not any_on()
        time.sleep(0.1)
    return dropped_s


def one_box(seed, kills):
    source = random.Random(seed)
    sampling = {"purge_minutes": 0.5, "filter_temp_f": 110}
    plan = short_plan(minutes=2 + kills / 4, duct={"points_per_port": 2}, sampling=sampling)
    with (
        tempfile.TemporaryDirectory() as scratch,
        Simulator(Path(scratch) / "simulator", "--seed", seed) as simulator,
        Serve(Path(scratch), simulator) as serve,
    ):
        simulator.act("withdraw")
        simulator.act("new-run")
        serve.do("start_test", plan=plan.model_dump(mode="json"))
        serve.work_until(lambda state: state["run"])
        cuts = []
        for kill in range(kills):
            if kill >= kills // 5:  # most of them with gas flowing, where there is most to lose
                serve.work_until(lambda state: state["phase"] == "sampling" and state["rate_cfm"], PATIENCE_S)
            until_s = time.monotonic() + source.uniform(0, 50 if kill < kills // 5 else 12)
            serve.work_until(lambda _, until_s=until_s: time.monotonic() > until_s, PATIENCE_S)
            cuts.append(kill_and_restart(serve, source, f"before kill {kill}"))
        dropped_s = freeze(serve)
        serve.work_until(lambda state: not state["run"], PATIENCE_S)
        with Journal(serve.data) as journal:
            sheet = load_test(journal).runs[0].sheet
        assert sheet.status == "complete"
        return cuts, dropped_s, 100 * (sheet.meter_volume_ft3 / simulator.act()["sampled_ft3"] - 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--boxes", type=int, default=5, help="run side by side, to share the kills")
    options = parser.parse_args()
    with ThreadPoolExecutor(options.boxes) as pool:
        boxes = list(
            pool.map(one_box, range(options.boxes), [options.kills // options.boxes] * options.boxes)
        )
    cuts = [cut for box in boxes for cut in box[0]]
    print(f"{len(cuts)} kills, each verified and resumed: {dict(Counter(phase for phase, _ in cuts))}")
    print(f"most readings lost by a kill: {max(lost for _, lost in cuts)}")
    print(f"slowest drop of the outputs after SIGSTOP: {max(box[1] for box in boxes):.1f} s")
    print(f"worst error of a run's volume: {max(abs(box[2]) for box in boxes):.3f} %")


if __name__ == "__main__":
    main()
