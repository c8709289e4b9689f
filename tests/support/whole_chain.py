"""Simulator, service, broker, bridge and database, each a real process that can be killed."""

import contextlib
import tomllib

import tomli_w

from daq.bundle import bundled
from daq.console.client import Client, UnreachableError
from daq.record.journal import Journal
from tests.support.machine import METERBOX, free_port, wait_for
from tests.support.servers import BridgeProcess, Influx, Mosquitto, Process

BUCKET = "meterbox"
PARTS = ("broker", "bridge", "database", "service")


class ServiceProcess(Process):
    def __init__(self, folder, config):
        port, self.data = free_port(), folder / "data"
        self.url = f"http://127.0.0.1:{port}"
        super().__init__(folder, [METERBOX, "serve", "--config", config, "--data", self.data, "--port", port])

    def ready(self):
        with contextlib.suppress(UnreachableError):
            return Client(self.url).state()

    def send(self, **command):
        return Client.local(self.data, self.url, "crew").send(command)

    def seqs(self):
        with Journal(self.data) as journal:
            return [entry.reading()["n"] for entry in journal.entries() if entry.kind == "reading"]


class Chain:
    def __init__(self, folder, stack):
        self.broker = stack.enter_context(Mosquitto(folder / "broker"))
        self.database = stack.enter_context(Influx(folder / "database"))
        config = folder / "box.toml"
        stack.enter_context(Process(folder / "simulator", [METERBOX, "simulate", "--write-config", config]))
        self.bridge = stack.enter_context(
            BridgeProcess(folder / "bridge", self.broker, self.database, BUCKET)
        )
        wait_for(config.exists, "the simulator")
        mqtt = {"url": self.broker.url, "remote_leak_check": True}
        settings = tomllib.loads(config.read_text()) | {"tick_s": 0.5, "mqtt": mqtt}
        (own_config := folder / "service.toml").write_text(tomli_w.dumps(settings))
        self.service = stack.enter_context(ServiceProcess(folder / "service", own_config))

    def start_test(self):
        plan = tomllib.loads(bundled("config/plans/st-9.toml").read_text())
        assert self.service.send(command="start_test", plan=plan)["accepted"]

    def outage(self, order):
        """Kill each part in turn, then start them in the same order, with new readings between the steps."""
        for step in ("kill", "start"):
            for name in order:
                getattr(getattr(self, name), step)()
                self.await_reading()

    def await_delivery(self):
        """The readings journalled so far, and those of them that the database then holds."""
        journalled = self.service.seqs()
        wait_for(lambda: set(self.database.seqs(BUCKET)) >= set(journalled), "the database to catch up")
        return journalled, [seq for seq in self.database.seqs(BUCKET) if seq <= journalled[-1]]

    def await_reading(self):
        if self.service.process.poll() is None:
            before = self.service.seqs()
            wait_for(lambda: self.service.seqs() != before, "a new reading")


@contextlib.contextmanager
def whole_chain(folder):
    with contextlib.ExitStack() as stack:
        yield Chain(folder, stack)
