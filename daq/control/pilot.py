"""Holds the sequence's place, and drops it when a command or a trip changes what comes next."""

from daq.control import events as ev
from daq.control.rig import Rig, Script
from daq.control.steps.sequence import conduct


class Pilot:
    def __init__(self, rig: Rig) -> None:
        self.on_errand = False
        self._rig = rig
        self._script = conduct(rig)

    def advance(self) -> None:
        next(self._script)

    def restart(self, errand: Script[None] | None = None) -> None:
        self._script.close()
        self.on_errand = errand is not None
        self._script = conduct(self._rig, self._running(errand) if errand else None)

    def halt(self, cause: str) -> None:
        """Everything off at once. An open run stays paused until the operator resumes it."""
        rig = self._rig
        self.restart()
        rig.stop_flow()
        rig.valve = 0.0
        if rig.test and rig.run:
            rig.emit(ev.Paused(cause=cause, outputs_off=True))

    def _running(self, errand: Script[None]) -> Script[None]:
        yield from errand
        self.on_errand = False
