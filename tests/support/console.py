"""A real service and its console on a port of their own, with a simulated box on a quickened clock."""

import asyncio
import contextlib
import math
import socket
import threading

from daq.bundle import bundled
from daq.console.access import operator_key
from daq.console.client import Client
from daq.console.server import Console
from daq.methods.planning.plan import Plan
from daq.record.toml_files import toml_table
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.session import Rehearsal
from tests.support.machine import wait_for


def example_plan(name="st-9", **tables):
    table = toml_table(bundled(f"config/plans/{name}.toml").read_bytes(), name)
    return Plan.model_validate(table | tables)


def short_plan(**tables):
    """One run of a short batch, with no purge."""
    process = {"operation_hr_day": 16, "batch_minutes": 10}
    return example_plan(**{"runs": 1, "process": process, "sampling": {"purge_minutes": 0}} | tables)


class RunningBox:
    """The simulated crew does the handwork, and leaves the buttons to the test."""

    def __init__(self, rehearsal, waiting_speed):
        self.rehearsal, self.service, self.folder = rehearsal, rehearsal.service, rehearsal.service.folder
        self.key = operator_key(self.folder)
        self.port = 0
        self.ticking = threading.Event()  # clear it to hang the control loop
        self.ticking.set()
        self._waiting_speed, self._commanded = waiting_speed, threading.Event()
        self._submit, self.service.submit = self.service.submit, self._submit_and_wake
        self.service.after_tick.append(self._hold_the_clock)

    def _submit_and_wake(self, command, by):
        reply = self._submit(command, by)
        self._commanded.set()
        return reply

    def _hold_the_clock(self, state):
        """It is slow while the box waits for a person, so that a loaded machine cannot miss a point."""
        self.ticking.wait()
        asked = state.prompt and self.rehearsal.hands.is_ready_for(state.prompt, state, math.inf)
        if asked or {"resume", "start_test"} & set(state.commands):
            self._commanded.wait(self.service.config.tick_s / self._waiting_speed)
        self._commanded.clear()

    def slow_down_when(self, condition, speed):
        """From the very tick at which it holds, until the rehearsal is given another pace."""
        reached = threading.Event()

        def watch(state):
            if not reached.is_set() and condition(state):
                self.rehearsal.pace(speed)
                reached.set()

        self.service.after_tick.append(watch)
        return lambda _: reached.is_set()

    @property
    def state(self):
        return self.service.state

    def start_console(self):
        listener = socket.create_server(("127.0.0.1", self.port))
        self.port = listener.getsockname()[1]
        console = Console(self.service, listener)
        self.url = console.url
        self.client = Client.local(self.folder, self.url, "crew")
        self._loop = asyncio.new_event_loop()
        self._serving = self._loop.create_task(console.serve())
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()
        self.client.state()

    def stop_console(self):
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._serving.cancel)
            self._thread.join()

    def go_by(self, host):
        """Restart the console with this name under `hosts`."""
        self.stop_console()
        console = self.service.config.console.model_copy(update={"hosts": (host,)})
        self.service.config = self.service.config.model_copy(update={"console": console})
        self.start_console()

    def _serve(self):
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(asyncio.wait([self._serving]))
        if not self._serving.cancelled():
            self._serving.result()

    def send(self, command, **details):
        reply = self.client.send({"command": command, **details})
        assert reply["accepted"], reply["message"]

    def start_test(self, plan=None):
        self.send("start_test", plan=(plan or short_plan()).model_dump(mode="json"))

    def reading_for(self, prompt):
        return self.rehearsal.hands.reading_for(prompt, self.state.test.units if self.state.test else "us")

    def drive(self, until):
        """Answer each prompt, as far as the first state of which `until` is true."""

        def step():
            if until(state := self.state):
                return state
            if prompt := state.prompt:
                self.client.send(
                    {"command": "confirm", "prompt": prompt.id, "value": self.reading_for(prompt)}
                )
            return None

        return wait_for(step, "the run to get there", patience_s=240)


@contextlib.contextmanager
def running_box(folder, scenario=None, *, speed=200, waiting_speed=10):
    scenario = scenario or Scenario.of_plan(short_plan())
    with Rehearsal(scenario, folder, speed=speed, manual=True, waiting_speed=speed) as rehearsal:
        box = RunningBox(rehearsal, waiting_speed)
        control = threading.Thread(target=rehearsal.conduct)
        box.start_console()
        control.start()
        try:
            unread = scenario.build == "manual"
            wait_for(lambda: "start_test" in box.state.commands and (box.state.values or unread), "a reading")
            yield box
        finally:
            box.service.request_stop("the test is over")
            box.ticking.set()
            control.join()
            box.stop_console()
