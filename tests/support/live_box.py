"""The real `simulate` and `serve` processes, in real time, with a crew that works them over the API."""

import time
from contextlib import suppress

from daq.console.client import Client, UnreachableError
from daq.rehearsal.standalone import act_on
from tests.support.machine import METERBOX, free_port, wait_for
from tests.support.servers import Process

_HANDWORK = {"place_probe": "probe={stop}", "move_probe": "probe={stop}", "withdraw_probe": "withdraw"}


class Simulator(Process):
    def __init__(self, folder, *options):
        self.config = folder / "box.toml"
        super().__init__(folder, [METERBOX, "simulate", "--write-config", self.config, *options])

    def ready(self):
        return self.config.exists()

    def act(self, action="look"):
        return act_on(self.config, action)


class Serve(Process):
    def __init__(self, folder, simulator, *options):
        self.simulator, self.data, self.port = simulator, folder / "data", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        places = ["--config", simulator.config, "--data", self.data, "--port", self.port]
        super().__init__(folder, [METERBOX, "serve", *places, *options])

    def ready(self):
        with suppress(UnreachableError):
            return self.state()["values"]

    def state(self):
        return Client(self.url).state()

    def send(self, command, **fields):
        return Client.local(self.data, self.url, "crew").send({"command": command, **fields})

    def do(self, command, **fields):
        reply = self.send(command, **fields)
        assert reply["accepted"], reply

    def work_until(self, condition, patience_s=90):
        """Answer every prompt, and resume after every pause, until the state meets the condition."""

        def work():
            state = self.state()
            if condition(state):
                return state
            if state["prompt"]:
                self._answer(state["prompt"])
            elif "resume" in state["commands"]:
                self.send("resume")
            else:
                time.sleep(0.25)
            return None

        return wait_for(work, "the service", patience_s)

    def _answer(self, prompt):
        seen = self.simulator.act(_HANDWORK.get(prompt["code"], "look").format(**prompt))
        suggested = prompt["entry"] and prompt["entry"]["suggested"]
        value = round(seen["dial_ft3"], 3) if prompt["code"] == "read_dial" else suggested
        self.send("confirm", prompt=prompt["id"], value=value)
