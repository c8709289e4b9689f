"""What the box says in JSON: its state, prompt and alarms, its leak checks and its results."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from daq.control import events as ev
from daq.control.state import State
from daq.methods.basics.errors import InputError
from daq.methods.results import reduce
from daq.record.entry import Entry
from daq.record.history import RunRecord, TestRecord, load_test, runs_with_later
from daq.record.journal import Journal
from daq.telemetry.connection import Connection
from daq.telemetry.delivery import Delivery
from daq.telemetry.points import is_sound, run_at
from daq.telemetry.remote import sent_by_mqtt, verdict
from daq.telemetry.topics import BoxTopics

STATE_EVERY_S = 5.0  # between changes; the readings carry the figures of every tick
_ANNOUNCED = ("check", "run_ended", "lab", "correction", "calibration")
_LEAK_CHECKS = ("vacuum", "pressure")

log = logging.getLogger(__name__)


class Notices:
    """For one connection. Each begins by restoring what is retained, which the broker may have lost."""

    def __init__(
        self,
        journal: Journal,
        delivery: Delivery,
        state: Callable[[], State],
        connection: Connection,
        topics: BoxTopics,
    ) -> None:
        self._journal = journal
        self._delivery = delivery
        self._state = state
        self._connection = connection
        self._topics = topics
        self._shown: State | None = None
        self._shown_s = -math.inf
        self._restored = False
        self.refused = connection.refused

    def all_sent(self) -> bool:
        return self._restored and not self._news()

    async def send_news(self) -> None:
        await self.send_state()
        if not self._restored:
            await self._restore()
        for entry in self._news():
            await self._announce(entry)
            self._delivery.announced = entry.seq
            await self.send_state()

    async def send_state(self, *, even_if_recent: bool = False) -> None:
        state, shown = self._state(), self._shown
        if not shown or state.prompt != shown.prompt:
            await self._retain(self._topics.prompt, {"prompt": state.prompt})
        if not shown or state.alarms != shown.alarms:
            await self._retain(self._topics.alarms, {"alarms": state.alarms})
        due = even_if_recent or time.monotonic() - self._shown_s >= STATE_EVERY_S
        if due or not shown or _outline(state) != _outline(shown):
            await self._retain(self._topics.state, state)
            self._shown, self._shown_s = state, time.monotonic()

    def _news(self) -> list[Entry]:
        return self._journal.events(*_ANNOUNCED, after=self._delivery.announced)

    async def _restore(self) -> None:
        """The last leak check, and the results of the latest test."""
        test = self._journal.last_event("test_started")
        told = self._delivery.announced
        checks = (entry for entry in reversed(self._journal.events("check")) if entry.seq <= told)
        if check := next(filter(_is_leak_check, checks), None):
            await self._retain(self._topics.leak_check, self._leak_check(check))
        for entry in self._journal.events("run_ended", after=test.seq) if test else ():
            if entry.seq <= told:
                await self._send_results(entry)
        self._restored = True

    async def _announce(self, entry: Entry) -> None:
        if entry.kind != "check":
            await self._send_results(entry)
        elif _is_leak_check(entry):
            await self._retain(self._topics.leak_check, self._leak_check(entry))
            if (command_id := entry.data().get("command_id")) and sent_by_mqtt(self._journal, command_id):
                await self._connection.offer(self._topics.reply, verdict(entry))

    def _leak_check(self, entry: Entry) -> dict[str, Any]:
        return {**entry.data(), "utc": _utc(entry), "test": entry.test, "run": run_at(self._journal, entry)}

    async def _send_results(self, entry: Entry) -> None:
        if not is_sound(entry):
            return
        try:
            changed = await asyncio.to_thread(_results_changed_by, self._journal.folder, entry)
        except (InputError, ValueError, ArithmeticError) as error:
            log.error("entry %d, of test %s: no results to publish: %s", entry.seq, entry.test, error)
            return
        for results in changed:
            await self._retain(self._topics.results(results["test"], results["run"]), results)

    async def _retain(self, topic: str, content: object) -> None:
        await self._connection.offer(topic, to_json(content, inf_nan_mode="null"), retain=True)


def _outline(state: State) -> tuple[object, ...]:
    """The parts of the state whose change is news."""
    return state.phase, state.prompt, state.alarms, state.bad, state.test, state.last_check


def _is_leak_check(entry: Entry) -> bool:
    return is_sound(entry) and entry.data()["check"] in _LEAK_CHECKS


def _utc(entry: Entry) -> datetime:
    return datetime.fromtimestamp(entry.utc_ms / 1000, UTC)


def _results_changed_by(folder: Path, entry: Entry) -> list[dict[str, Any]]:
    """Of the ended run that the entry names or, for a calibration, of each that it bears on."""
    with Journal(folder) as journal:
        if not isinstance(event := entry.event(), ev.Calibrated):
            test = load_test(journal, entry.test or 0)
            run = test.run_named(entry.data()["run"])
            return [_results(test, run)] if run.ended else []
        return [_results(test, run) for test, run in runs_with_later(journal, event.calibration)]


def _results(test: TestRecord, run: RunRecord) -> dict[str, Any]:
    about = {"test": test.number, "status": run.status, "reason": run.reason, "simulated": test.simulated}
    return {**reduce(run.sheet).as_json(), **about, "started": run.started.utc}
