"""The console with no box: a journal's results, laboratory entries, corrections and reports."""

import asyncio
import socket
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

from daq.console.server import Console
from daq.control.commands import Command, Reply
from daq.control.controller import Controller, Memory
from daq.control.settings import BoxFacts, Limits
from daq.control.state import State
from daq.methods.basics.errors import InputError
from daq.record.download import folder_of as folder_of
from daq.record.history import list_tests
from daq.record.journal import Journal
from daq.service.config import BoxConfig, Meter

_NO_BOX = "No box is connected to this console."
_NOMINAL_METER = Meter(pulse_ft3=0.001, y=1.0)  # only for previewing a plan: each run carries its own


class Office:
    """Takes the service's place. It ticks, so that open pages see what is entered."""

    def __init__(self, folder: Path) -> None:
        with Journal(folder) as journal:
            tests = [started.event for started in list_tests(journal)]
        if not tests:
            raise InputError(f"{folder}: the journal holds no test yet")
        name, simulated, meter = tests[-1].box, tests[-1].simulated, _NOMINAL_METER
        self.folder, self.tests = folder, [test.number for test in tests]
        self.config = BoxConfig.model_construct(name=name, simulated=simulated, meter=meter)
        self.after_tick: list[Callable[[State], None]] = []
        facts = BoxFacts(
            name, "", simulated, frozenset(), frozenset(), meter.pulse_ft3 or 0.0, meter.y, None, Limits()
        )
        self.state = replace(Controller(facts, Memory()).state, commands=(), activity=_NO_BOX)

    def submit(self, command: Command, by: str) -> Future[Reply]:
        refusal: Future[Reply] = Future()
        refusal.set_result(Reply(False, _NO_BOX))
        return refusal

    def flush(self) -> None:
        """Every entry made here is on the disk before it is answered."""

    async def serve(self, listener: socket.socket, on_ready: Callable[[str], None]) -> None:
        """Until cancelled. `on_ready` is given the console's address."""
        console = Console(self, listener, office=True)
        ticking = asyncio.create_task(self._tick())
        on_ready(console.url)
        try:
            await console.serve()
        finally:
            ticking.cancel()

    async def _tick(self) -> None:
        while True:
            self.state = replace(self.state, utc_ms=time.time_ns() // 1_000_000)
            for listener in self.after_tick:
                listener(self.state)
            await asyncio.sleep(self.config.tick_s)
