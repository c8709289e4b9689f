"""Seven days of one service on the virtual clock, with a three-run test each day.

python -m benchmarks.soak --days 7
"""

import argparse
import asyncio
import os
import tempfile
import time
from pathlib import Path

from benchmarks.service import DAY_S, proc_figure
from daq.rehearsal.box_config import config_for
from daq.rehearsal.crew import Crew
from daq.rehearsal.hands import Hands
from daq.rehearsal.links import memory_links
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.virtual_time import VirtualLoop, VirtualUtc
from daq.service.service import Service
from tests.support.control_bench import example_plan


class Days:
    def __init__(self, service, scenario, box, days):
        self.service, self.scenario, self.box, self.days = service, scenario, box, days
        self.hands = Hands(box, scenario.plan, 0)
        self.day, self.crew, self.size = 0, None, 0

    def attend(self, state):
        now_s = asyncio.get_running_loop().time()
        self.box.advance_to(now_s)
        if now_s >= self.day * DAY_S:
            self.turn_day(state)
        if not self.crew.done:
            self.hands.attend(state)
            self.crew.attend(state)

    def turn_day(self, state):
        self.service.flush()
        size = (self.service.folder / "journal.sqlite").stat().st_size
        if self.day:
            memory_mb = proc_figure(os.getpid(), "status", "VmRSS") / 1024
            grown = f"journal +{(size - self.size) / 1e6:.1f} MB"
            print(
                f"day {self.day}: {memory_mb:.1f} MB resident, {grown}, {state.reading} readings", flush=True
            )
            assert self.crew.done
        if self.day == self.days:
            self.service.request_stop("the soak is over")
            self.day += 1
            return
        self.day, self.size = self.day + 1, size
        self.hands.set_up_for(self.scenario.plan)
        self.crew = Crew(self.service, self.hands, self.scenario.stack)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    days = parser.parse_args().days
    scenario, loop = Scenario.of_plan(example_plan("st-9", runs=3)), VirtualLoop()
    box, config = scenario.simulated_box(), config_for(scenario.train, scenario.build)
    clock = VirtualUtc(loop, time.time() - days * DAY_S)
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(config, Path(folder), links=memory_links(box), clock=clock) as service,
        asyncio.Runner(loop_factory=lambda: loop) as runner,
    ):
        service.after_tick.append(Days(service, scenario, box, days).attend)
        runner.run(service.run())


if __name__ == "__main__":
    main()
