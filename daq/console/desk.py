"""What the routes share for the life of the server."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Protocol, TypeVar

from daq.console.access import Credentials, GuessLimit
from daq.console.archive import Archive
from daq.console.computer import Computer
from daq.console.feed import Feed
from daq.console.reporter import Reporter
from daq.console.shelves import PlanShelves
from daq.control.commands import Command, Reply
from daq.control.state import State
from daq.service.config import BoxConfig

T = TypeVar("T")


class Served(Protocol):
    """What a console needs of the box's `Service`. In an office, an `Office` takes its place."""

    config: BoxConfig
    folder: Path
    state: State
    after_tick: list[Callable[[State], None]]

    def submit(self, command: Command, by: str) -> Future[Reply]: ...

    def flush(self) -> None: ...


class Desk:
    def __init__(self, service: Served, office: bool = False) -> None:
        self.service, self.office = service, office
        self.computer = Computer(service.folder)
        self.credentials = Credentials.create(service.folder)
        self.guesses = GuessLimit()
        self.archive = Archive(service.folder)
        self.plans = PlanShelves(service.folder)
        self.reporter = Reporter(service.folder)
        self.feed = Feed(lambda: service.state, lambda: self.work(self.archive.revision))
        # One thread, so that no number of viewers can crowd the control thread out of the interpreter.
        self._worker = ThreadPoolExecutor(1, "console")

    async def work(self, job: Callable[..., T], *arguments: object) -> T:
        """Do something that reads the disk or calculates, away from the event loop."""
        return await asyncio.wrap_future(self._worker.submit(job, *arguments))

    async def amend(self, job: Callable[[], T], test: int | None = None) -> T:
        """Add to the journal, once it holds all that the box has done. `test` must exist."""
        await asyncio.to_thread(self.service.flush)
        if test:
            await self.work(self.archive.test_json, test)
        return await self.work(job)

    @contextlib.asynccontextmanager
    async def open(self) -> AsyncIterator[None]:
        self.service.after_tick.append(self.feed.on_tick)
        tasks = [asyncio.create_task(job) for job in (self.feed.run(), self.computer.tend())]
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            await self.work(self.archive.close)
            await self.work(self.reporter.close)
            self._worker.shutdown()
