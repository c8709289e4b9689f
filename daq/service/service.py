"""The loop: read the box, take the control step, write the outputs, append to the journal."""

import asyncio
import logging
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Self

from daq.control import events as ev
from daq.control.commands import Command, Reply
from daq.control.controller import ALL_OFF, Controller
from daq.control.reading import Reading, logged
from daq.control.settings import BoxFacts
from daq.control.state import State, TelemetryState
from daq.methods.basics.errors import InputError
from daq.record.journal import DamagedJournalError, Journal
from daq.record.lock import lock_folder
from daq.service.clock import Stamper, SystemClock, WallClock, boot_id
from daq.service.config import BoxConfig
from daq.service.idle_readings import IdleReadings
from daq.service.inbox import Inbox, Request
from daq.service.recorder import Recorder
from daq.service.recovery import recover
from drivers.box import Box
from drivers.errors import BusyError
from drivers.link import LinkFactory, real_link
from drivers.values import Outputs, Scan

log = logging.getLogger(__name__)
_TICKS_BETWEEN_LOOKS = 4  # for corrections, while a run is open


class Service:
    """Use it in a `with` block, and give `run` an event loop and a thread of its own.

    Other threads may read `state`, and call `submit`, `request_stop` and `flush`.
    """

    def __init__(
        self,
        config: BoxConfig,
        folder: Path,
        *,
        links: LinkFactory = real_link,
        clock: WallClock | None = None,
    ) -> None:
        self.config, self.folder = config, folder
        self.after_tick: list[Callable[[State], None]] = []  # on the control thread, so each must be instant
        self.after_store: list[Callable[[], None]] = []  # on the journal's thread
        self.telemetry: Callable[[], TelemetryState] | None = None  # asked each tick, so it must be instant
        self._clock = clock or SystemClock()
        self._stop_reason: str | None = None
        self._facts = _facts(config)
        with ExitStack() as held:
            held.enter_context(lock_folder(folder))
            try:
                journal = held.enter_context(Journal(folder, create=True))
                recovered = recover(journal)
            except DamagedJournalError as error:
                raise error.with_advice() from None
            self._idle_readings = IdleReadings(config.idle_reading_s, recovered.memory.readings)
            self._controller = Controller(self._facts, recovered.memory)
            self.state = self._controller.state
            self._box = Box(config, links=links, counter=recovered.counter, pulse_ft3=config.ft3_a_pulse)
            self._counter, self._epoch = recovered.counter, recovered.epoch
            self._inbox = Inbox(recovered.command_ids)
            self._recorder = Recorder(
                journal, self.state.test.number if self.state.test else None, self.after_store
            )
            held.callback(self._recorder.writer.close)
            self._held = held.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._inbox.close()
        self._held.close()

    def submit(self, command: Command, by: str) -> Future[Reply]:
        """The command is obeyed at the next tick, and answered once the journal has it on the disk."""
        return self._inbox.submit(command, by)

    def request_stop(self, reason: str) -> None:
        self._stop_reason = reason

    def flush(self) -> None:
        self._recorder.writer.flush()

    async def run(self) -> None:
        """Until `request_stop`. However it ends, the outputs are made safe first."""
        loop = asyncio.get_running_loop()
        try:
            await self._box.claim()
        except BusyError as error:
            raise InputError(str(error)) from None
        stamper = Stamper(self._clock, self._epoch, loop.time())
        self._recorder.add(stamper.stamp(loop.time()), [self._started()])
        for warning in self._box.warnings:
            log.warning("%s", warning)
        try:
            await self._tick_until_stopped(loop, stamper)
        except BaseException as error:
            self._stop_reason = f"{type(error).__name__}: {error}"
            raise
        finally:
            safe = await self._box.make_safe()
            await self._box.close()
            self._inbox.close()
            if not safe:
                log.error("could not confirm that the outputs are off")
            stopped = ev.ServiceStopped(reason=self._stop_reason or "", outputs_safe=safe)
            self._recorder.add(stamper.stamp(loop.time()), [stopped])

    async def _tick_until_stopped(self, loop: asyncio.AbstractEventLoop, stamper: Stamper) -> None:
        tick_s, due_s = self.config.tick_s, loop.time()
        while self._stop_reason is None:
            await self._tick(loop.time(), stamper)
            # After a stall, go on from now: ticks that were missed are not made up.
            due_s += tick_s * (1 + max(loop.time() - due_s, 0) // tick_s)
            await asyncio.sleep(due_s - loop.time())

    async def _tick(self, now_s: float, stamper: Stamper) -> None:
        events: list[ev.Event] = []
        if (step_s := stamper.take_step_s(asyncio.get_running_loop().time())) is not None:
            events.append(ev.ClockStepped(step_s=round(step_s, 3), clock_synced=self._clock.synced()))
        stamp, scan, requests = stamper.stamp(now_s), await self._box.read(), self._inbox.take()
        if self.state.run is None or self.state.reading % _TICKS_BETWEEN_LOOKS == 0 or requests:
            for amendment in self._recorder.amendments():
                self._controller.learn(amendment)
        commands = [(request.command, request.by) for request in requests]
        decision = self._controller.step(self._reading(now_s, scan), stamp.utc_ms, commands)
        await self._write(decision.state, scan)
        answer = partial(_answer, requests, decision.replies) if requests else None
        reading = logged(decision.state)
        if counter := self._counter:
            reading["counter"] = (counter.count, counter.uptime_s, round(self._controller.meter_ft3, 6))
        self.state = replace(decision.state, telemetry=self.telemetry()) if self.telemetry else decision.state
        events += decision.events
        if kept := self._idle_readings.kept(reading, decision.state, now_s, bool(events or requests)):
            self._recorder.add(stamp, events, kept, answer)
        for listener in self.after_tick:
            listener(decision.state)

    def _reading(self, now_s: float, scan: Scan) -> Reading:
        if scan.pulses:
            self._counter = scan.pulses.mark
        return Reading(
            now_s=now_s,
            values={name: item.value for name, item in scan.values.items() if item.value is not None},
            bad={name: str(item.quality) for name, item in scan.values.items() if item.value is None},
            new_pulses=scan.pulses.new if scan.pulses else None,
            count_lost=scan.pulses.lost if scan.pulses else False,
            pump_running=scan.outputs.pump if scan.outputs else None,
            outputs_dropped=scan.trip,
            record_fault=self._recorder.writer.fault,
            faults=scan.faults,
        )

    async def _write(self, state: State, scan: Scan) -> None:
        wanted = state.outputs
        if scan.trip and wanted == ALL_OFF:
            self._box.clear_trip()  # the controller has seen it, and now holds the latch itself
        await self._box.write(
            Outputs(
                valve=wanted.valve,
                pump=wanted.pump,
                probe_heater=wanted.probe_heater,
                filter_heater=wanted.filter_heater,
                nozzle_plug=wanted.nozzle_plug,
                sample_solenoid=wanted.sample_solenoid,
                isolation_valve=wanted.isolation_valve,
            )
        )

    def _started(self) -> ev.ServiceStarted:
        return ev.ServiceStarted(
            box=self._facts.name,
            software=self._facts.software,
            simulated=self._facts.simulated,
            boot_id=boot_id(),
            clock_synced=self._clock.synced(),
            config=self.config.model_dump(mode="json", exclude={"mqtt"}, exclude_none=True),
        )


def _answer(requests: list[Request], replies: list[Reply]) -> None:
    for request, reply in zip(requests, replies, strict=True):
        request.reply.set_result(reply)


def _facts(config: BoxConfig) -> BoxFacts:
    return BoxFacts(
        name=config.name,
        software=version("meterbox"),
        simulated=config.simulated,
        inputs=frozenset(config.channels),
        outputs=frozenset(config.outputs),
        pulse_ft3=config.ft3_a_pulse,
        meter_y=config.meter.y,
        dh_at_inh2o=config.meter.dh_at_inh2o,
        limits=config.limits,
        calibrated=config.meter.calibrated,
        level=config.level,
    )
