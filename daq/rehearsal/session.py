"""The real service, on a virtual clock, with a simulated box at the end of its wires."""

import asyncio
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Self

from daq.control.state import State
from daq.methods.basics.errors import InputError
from daq.record.history import load_test
from daq.record.journal import Journal
from daq.rehearsal.box_config import config_for, rated_for
from daq.rehearsal.crew import Crew
from daq.rehearsal.hands import Hands
from daq.rehearsal.human_hands import HumanHands
from daq.rehearsal.links import memory_links
from daq.rehearsal.outcome import Outcome, read_outcome
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.virtual_time import VirtualLoop, VirtualUtc
from daq.service.service import Service
from daq.telemetry.settings import MqttSettings
from simulators.box import HAND_BUILDS

if TYPE_CHECKING:
    from daq.telemetry.publisher import Publisher

# A generous allowance for a test. Its labels start that long ago, so that none is in the future.
_MINUTES_AROUND_A_RUN = 40
_MINUTES_FOR_TROUBLE = 120
_BROKER_PATIENCE_S = 120


class Rehearsal:
    """Use it in a `with` block, and call `conduct` on the thread that is to run the control loop.

    `speed` is a multiple of real time; None is as fast as it goes. With `manual`, someone else presses
    the buttons: the simulated crew does only the handwork, and the clock slows to `waiting_speed`
    whenever the box waits for a person. With `stay`, that begins once the crew's own test is over.
    """

    def __init__(
        self,
        scenario: Scenario,
        folder: Path,
        *,
        speed: float | None = None,
        manual: bool = False,
        stay: bool = False,
        waiting_speed: float = 1.0,
    ) -> None:
        self.scenario, self.manual, self._stay = scenario, manual, stay
        self.test: int | None = None  # the latest that was started
        self.box = scenario.simulated_box()
        self.hands = (HumanHands if scenario.build in HAND_BUILDS else Hands)(
            self.box, scenario.plan, scenario.seed
        )
        self._speed, self._waiting_speed = speed, waiting_speed
        plan = scenario.plan
        config = rated_for(config_for(scenario.train, scenario.build, scenario.gas_channels), plan)
        around_minutes = plan.runs * (_MINUTES_AROUND_A_RUN + plan.purge_minutes)
        self._allowed_s = 60 * (1.1 * scenario.sampling_minutes + around_minutes + _MINUTES_FOR_TROUBLE)
        self._loop = VirtualLoop(speed)
        clock = VirtualUtc(self._loop, int(time.time() - self._allowed_s - 60))
        try:
            self.service = Service(config, folder, links=memory_links(self.box), clock=clock)
        except BaseException:
            self._loop.close()
            raise
        self._crew = Crew(self.service, self.hands, scenario.stack, weighs=scenario.crew_weighs)
        self.service.after_tick.append(self._attend)

    def __enter__(self) -> Self:
        if test := self.service.state.test:
            self.__exit__()
            raise InputError(
                f"{self.service.folder}: test {test.number} is still open there; use a new folder"
            )
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.close()
        self.service.__exit__()

    def conduct(self) -> None:
        """Until the crew has finished its test, or the service is asked to stop."""
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self.service.run())

    @property
    def finished(self) -> bool:
        """A test has ended, and the simulated crew has no more to enter."""
        return self.manual and self.test is not None and self.service.state.test is None

    def pace(self, speed: float | None) -> None:
        """With `manual`: another speed, for when the box is not waiting."""
        self._speed = speed

    def outcome(self) -> Outcome | None:
        """Of the latest test, if one was started."""
        self.service.flush()
        return (
            read_outcome(self.service.folder, self.test, self.hands.truths, self.box) if self.test else None
        )

    def _attend(self, state: State) -> None:
        self.box.advance_to(self._loop.time())
        if state.test and state.test.number != self.test:
            self._begin_test(state.test.number)
        self.hands.attend(state)
        if self.manual:
            asked = state.prompt and self.hands.is_ready_for(state.prompt, state, math.inf)
            waiting = asked or "resume" in state.commands or "start_test" in state.commands
            self._loop.set_speed(self._waiting_speed if waiting else self._speed)
        elif self._loop.time() > self._allowed_s:
            self.service.request_stop("The rehearsal ran out of time.")
        else:
            self._crew.attend(state)
            if self._crew.done and self._stay:
                self.manual = True
            elif self._crew.done:
                self.service.request_stop("The rehearsal is over.")

    def _begin_test(self, number: int) -> None:
        self.test = number
        if self.manual:
            self.service.flush()
            with Journal(self.service.folder) as journal:
                self.hands.set_up_for(load_test(journal, number).plan)


def rehearse(scenario: Scenario, folder: Path, mqtt: MqttSettings | None = None) -> Outcome:
    """A whole test, as fast as it goes. With `mqtt`, it returns once the journal has been delivered."""
    with Rehearsal(scenario, folder) as rehearsal:
        service, publisher = rehearsal.service, None
        if mqtt:
            from daq.telemetry.publisher import Publisher

            publisher = Publisher(mqtt, folder, service.config.name, lambda: service.state)
        rehearsal.conduct()
        outcome = rehearsal.outcome()
        if publisher:
            asyncio.run(_deliver(publisher, folder))
    assert outcome  # the crew starts a test or raises
    return outcome


async def _deliver(publisher: "Publisher", folder: Path) -> None:
    publishing, drained = asyncio.create_task(publisher.run()), asyncio.create_task(publisher.drained())
    unreachable_s = 0
    try:
        while not (publishing.done() or drained.done()):
            await asyncio.wait([publishing, drained], timeout=1, return_when=asyncio.FIRST_COMPLETED)
            unreachable_s = unreachable_s + 1 if publisher.fault else 0
            if unreachable_s > _BROKER_PATIENCE_S:
                raise InputError(f"--mqtt: {publisher.fault}; the rehearsal itself is whole, in {folder}")
        if publishing.done():
            publishing.result()
    finally:
        publishing.cancel()
        drained.cancel()
        await asyncio.wait([publishing, drained])
