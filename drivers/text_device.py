"""An instrument that answers a command with a line of text. It is asked in one tick and heard in the next."""

import asyncio
import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from drivers.errors import LinkError
from drivers.link import Line
from drivers.profile import Polling, Profile
from drivers.registers import Readings, point_of
from drivers.values import NO_REPLY, SETTLING, Value

_PATIENCE_S = 2.5


class NoValue(NamedTuple):
    """A proper answer that holds no figure. It is a fault of the device only if it has a `fault`."""

    value: Value
    fault: str | None = None


class TextDevice(ABC):
    measures: ClassVar[str]

    def __init__(self, name: str, line: Line, profile: Profile, polling: Polling) -> None:
        self.name, self.line = name, line
        self.readings: Readings | Value = SETTLING
        self.fault: str | None = None
        self._profile, self._polling = profile, polling
        self._good_for_s = max(polling.stale_s, polling.every_s + _PATIENCE_S)  # until the next, at least
        self._bank = next(iter(profile.inputs.values()))
        self._reply: bytes | None = None  # None when no answer is awaited
        self._asked_s = -math.inf
        self._stale_s = -math.inf

    @abstractmethod
    def _read(self, reply: bytes, unit: str) -> float | NoValue | None:
        """None until the reply holds a whole answer."""

    async def poll(self) -> None:
        now_s = asyncio.get_running_loop().time()
        try:
            if self._reply is not None:
                self._hear(self._reply + await self.line.link.receive(0), now_s)
            if self._reply is None and now_s >= self._asked_s + self._polling.every_s:
                await self._ask(now_s)
        except OSError as error:
            self._give_up(str(self.line.broken(error)))
        except LinkError as error:
            self._give_up(str(error))
        if now_s > self._stale_s and (self.fault or self.readings is not SETTLING):
            self.readings = NO_REPLY

    async def _ask(self, now_s: float) -> None:
        self._asked_s = now_s
        await self.line.clear()
        self.line.link.send(self._polling.command.encode("ascii"))
        self._reply = b""

    def _hear(self, reply: bytes, now_s: float) -> None:
        self._reply = reply
        if (answer := self._read(reply, self._bank.unit)) is not None:
            self._reply, self._stale_s = None, self._asked_s + self._good_for_s
            if isinstance(answer, NoValue):
                self.readings, self.fault = answer
            else:
                self.readings, self.fault = {point_of(self._bank): answer}, None
        elif now_s > self._asked_s + _PATIENCE_S:
            what = f"answers with no {self.measures} and unit" if reply else "does not answer"
            self.line.close()
            self._give_up(f"{self.line.config.address} {what}. {self._profile.hint}".strip())

    def _give_up(self, fault: str) -> None:
        self._reply, self.fault = None, fault
