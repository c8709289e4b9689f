"""The demo: a rehearsal at a watchable speed, hosted like a real box, with its progress in the terminal."""

import asyncio
import logging
from collections.abc import Callable

from rich.console import Console as Terminal
from rich.live import Live

from daq.console.access import operator_key
from daq.console.server import Console
from daq.host import host
from daq.rehearsal import progress
from daq.rehearsal.broker import embedded_broker
from daq.rehearsal.outcome import Outcome
from daq.rehearsal.session import Rehearsal
from daq.telemetry.settings import DEFAULT_PREFIX, MqttSettings

_REFRESH_S = 0.2


async def run_demo(rehearsal: Rehearsal, *, listen: str, port: int, show: Callable[[Outcome], None]) -> None:
    """`show` is given each test as it ends."""
    terminal = Terminal(highlight=False, markup=False, emoji=False, soft_wrap=True)
    logging.getLogger("daq.service.recorder").setLevel(logging.CRITICAL)  # the panel shows the alarms
    key = operator_key(rehearsal.service.folder)
    async with embedded_broker() as broker:

        def announce(console: Console) -> None:
            terminal.print(f"Console: {console.url}\nOperator's key: {key}")
            terminal.print(
                f"Broker: {broker}, topics {DEFAULT_PREFIX}/#" if broker else "No broker: amqtt is absent."
            )
            if rehearsal.manual:
                method = rehearsal.scenario.plan.method
                terminal.print(f"Start a test from the console; the train suits {method}. Ctrl-C ends it.")

        watcher = _Watcher(rehearsal, terminal, show)
        watching = asyncio.create_task(watcher.watch())
        try:
            mqtt = MqttSettings.model_validate({"url": broker}) if broker else None
            await host(
                rehearsal.service,
                listen=listen,
                port=port,
                mqtt=mqtt,
                control=rehearsal.conduct,
                on_ready=announce,
            )
        finally:
            watching.cancel()
            await asyncio.wait([watching])
    watcher.show_results()


class _Watcher:
    def __init__(self, rehearsal: Rehearsal, terminal: Terminal, show: Callable[[Outcome], None]) -> None:
        self._rehearsal, self._terminal, self._show = rehearsal, terminal, show
        self._shown_test: int | None = None
        self._lines: list[str] = []

    async def watch(self) -> None:
        with Live(console=self._terminal, auto_refresh=False, transient=True) as live:
            while True:
                await asyncio.sleep(_REFRESH_S)
                if self._terminal.is_terminal:
                    live.update(progress.panel(self._rehearsal), refresh=True)
                else:
                    self._log()
                if self._rehearsal.finished:
                    self.show_results()

    def show_results(self) -> None:
        if self._shown_test != self._rehearsal.test and (outcome := self._rehearsal.outcome()):
            self._shown_test = outcome.test
            self._show(outcome)

    def _log(self) -> None:
        before, self._lines = self._lines, progress.news(self._rehearsal)
        for line in self._lines:
            if line not in before:
                self._terminal.print(line)
