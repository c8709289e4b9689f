"""Proofs that need the pump and a person: the valve's direction, the pulse volume and the watchdog.

Questions are asked only while everything is off, or while the cable is out.
"""

import asyncio
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from daq.methods.basics.units import L_PER_FT3, M3_PER_FT3
from daq.service.config import BoxConfig
from drivers.box import Box
from drivers.units import COUNTER
from drivers.values import NO_REPLY, SAFE, Outputs, Scan

_LOW, _MIDDLE, _HIGH = 0.2, 0.5, 0.7
_TRAVEL_S, _COUNT_S, _COAST_S = 20, 15, 8
_CLEARLY_MORE = 1.2
_BLOCKED_INHG = 15.0
_NEARLY_SHUT = 0.03  # of the open flow
_ENOUGH_PULSES, _TOO_FEW_PULSES = 200, 30
_SHORTEST_PASS_S, _LONGEST_PASS_S = 60, 300
_PULSE_TOLERANCE = 0.01
_TIME_TO_PULL_S = 60
_RECONNECT_TRIES = 5
_ANSWERS = {"y": True, "yes": True, "n": False, "no": False}
_DIAL = re.compile(r"(\d{1,9}(?:\.\d*)?|\.\d+)\s*(ft[3³]|m[3³]|l|)")
_FT3_IN = {"": 1.0, "f": 1.0, "m": 1 / M3_PER_FT3, "l": 1 / L_PER_FT3}


class Person(Protocol):
    def tell(self, text: str) -> None: ...

    def ask(self, question: str) -> str: ...


@dataclass(frozen=True, slots=True)
class Proof:
    name: str
    result: str  # "passed", "failed" or "skipped"
    detail: str


class _FailedError(Exception):
    pass


class Prover:
    def __init__(self, box: Box, config: BoxConfig, runner: asyncio.Runner, person: Person) -> None:
        self._box, self._config, self._run, self._person = box, config, runner.run, person
        self._valve_works = False

    def prove_all(self) -> list[Proof]:
        self._person.tell(
            "These proofs run the pump, and the heaters for a few seconds. Leave the nozzle open to "
            "clean air, with a filter in the train. Ctrl-C turns everything off."
        )
        return [
            self._attempt("valve", "the valve's direction (about 80 s)", self._valve, COUNTER, "valve"),
            *self._isolation_proofs(),
            self._attempt("pulse_volume", "the volume of a pulse (1 to 5 min)", self._pulse_volume, COUNTER),
            self._attempt("watchdog", "the watchdog, by going silent", self._watchdog),
            self._attempt("cable", "the watchdog, by pulling the cable", self._cable),
        ]

    def _attempt(self, name: str, title: str, prove: Callable[[], str], *needs: str) -> Proof:
        fitted = {*self._config.channels, *self._config.outputs}
        missing = [need for need in needs if need not in fitted]
        if missing or fitted.isdisjoint({"pump", "sample_solenoid"}):
            return Proof(name, "skipped", f"needs {' and '.join(missing) or 'pump'} in the config")
        if not self._agrees(f"Prove {title}?"):
            return Proof(name, "skipped", "not asked for")
        return self._prove(name, prove)

    def _isolation_proofs(self) -> list[Proof]:
        """It needs no person, so it follows the valve's proof with no question of its own."""
        if "isolation_valve" not in self._config.outputs:
            return []
        if not self._valve_works:
            return [Proof("isolation_valve", "skipped", "needs the valve's proof to pass first")]
        return [self._prove("isolation_valve", self._isolation)]

    def _prove(self, name: str, prove: Callable[[], str]) -> Proof:
        try:
            self._run(self._begin())
            proof = Proof(name, "passed", prove())
        except _FailedError as error:
            proof = Proof(name, "failed", str(error))
        finally:
            safe = self._run(self._box.make_safe())
        if not safe:
            proof = Proof(name, "failed", f"{proof.detail}. The outputs cannot be confirmed off: switch off")
        self._person.tell(f"  {proof.result}: {proof.detail}")
        return proof

    def _valve(self) -> str:
        low, high = (self._run(self._pulses_at(position)) for position in (_LOW, _HIGH))
        self._run(self._hold(SAFE, _COAST_S))
        low_cfm, high_cfm = (count * self._config.ft3_a_pulse * 60 / _COUNT_S for count in (low, high))
        rates = f"{low_cfm:.3f} cfm at {_LOW:.0%} and {high_cfm:.3f} cfm at {_HIGH:.0%}"
        if high > _CLEARLY_MORE * low + 2:
            self._valve_works = True
            return rates
        if low > _CLEARLY_MORE * high + 2:
            raise _FailedError(f"it works backwards ({rates}): swap the two ends of outputs.valve.signal")
        if not low + high:
            opened = ", that the isolation valve opened" * ("isolation_valve" in self._config.outputs)
            raise _FailedError(f"no pulses came: check that the pump ran{opened}, and the pulse wiring")
        raise _FailedError(f"it has no clear effect ({rates}): check its supply and its signal")

    def _isolation(self) -> str:
        passed = self._run(self._pulses_at(_HIGH))
        leaked = self._run(self._pulses_when_isolated())
        self._run(self._hold(_running(_HIGH), _COAST_S, blocked=True))  # so that no vacuum is left behind it
        if leaked > _NEARLY_SHUT * passed + 1:
            raise _FailedError(
                f"{leaked} pulses came with it shut, and {passed} with it open: check that it is normally "
                "closed, its direction of flow and its relay; or remove it from the config if none is fitted"
            )
        return "it stops the flow"

    def _pulse_volume(self) -> str:
        start_ft3 = self._dial_ft3("The meter reading now")
        pulses = self._run(self._pass_gas())
        if pulses < _TOO_FEW_PULSES:
            raise _FailedError(f"only {pulses} pulses came, too few to judge: check the pump and the wiring")
        volume_ft3 = self._dial_ft3("The meter reading, once it has stopped") - start_ft3
        if volume_ft3 <= 0:
            raise _FailedError("the second meter reading is not above the first")
        measured_ft3, configured_ft3 = volume_ft3 / pulses, self._config.ft3_a_pulse
        found = f"{pulses} pulses in {volume_ft3:.4g} ft³ is {measured_ft3:.4g} ft³ a pulse"
        if abs(measured_ft3 / configured_ft3 - 1) > _PULSE_TOLERANCE + 1 / pulses:
            raise _FailedError(
                f"{found}, but meter.pulse_ft3 is {configured_ft3:g}: correct it, or look for a contact "
                "that bounces or is too fast for the input"
            )
        return found

    def _watchdog(self) -> str:
        silence_s = self._watchdog_s() + 1
        self._person.tell(f"  Watch the pump: it will start, and should stop by itself within {silence_s} s.")
        before = self._box.watchdog_drops()
        self._run(self._go_silent(silence_s))
        after = self._box.watchdog_drops()
        if idle := [device for device in self._switching_devices() if after[device] == before[device]]:
            raise _FailedError(
                f"{', '.join(idle)} kept its outputs on through {silence_s} s of silence: switch the module "
                "off and on so that the setting takes effect, and see that nothing else polls it"
            )
        if not self._agrees("  Did the pump start, and then stop?"):
            raise _FailedError("the module dropped its outputs but the pump did not follow: check the relay")
        return f"the outputs dropped within {silence_s} s"

    def _cable(self) -> str:
        wait_s = self._watchdog_s() + 1
        self._run(self._hold(_running(_MIDDLE), 2))
        self._person.tell("  Now pull out the data cable, and leave it out.")
        if not self._run(self._wait_for_cable(wait_s)):
            raise _FailedError(f"the module was still answering after {_TIME_TO_PULL_S} s")
        stopped = self._agrees(f"  Did the pump stop within {wait_s} s, with the cable still out?")
        self._person.ask("  Plug the cable in again, and press Enter.")
        self._run(self._begin())
        if not stopped:
            raise _FailedError("the pump ran on with the cable out: do not leave this box unattended")
        return "the pump stopped, and the module came back"

    async def _begin(self) -> None:
        for _ in range(_RECONNECT_TRIES):
            if await self._box.make_safe():
                self._box.clear_trip()
                return
            await asyncio.sleep(1)
        raise _FailedError("the module with the outputs does not answer")

    async def _hold(self, outputs: Outputs, seconds: int, *, blocked: bool = False) -> int:
        """The pulses that came since the last read."""
        clock, pulses = asyncio.get_running_loop().time, 0
        for _ in range(seconds):
            next_s = clock() + 1
            scan = await self._box.read()
            self._require_sound(scan, blocked)
            pulses += scan.pulses.new if scan.pulses else 0
            await self._box.write(outputs)
            await asyncio.sleep(next_s - clock())
        return pulses

    def _require_sound(self, scan: Scan, blocked: bool = False) -> None:
        if scan.trip:
            raise _FailedError(scan.trip)
        if scan.pulses and scan.pulses.lost:
            raise _FailedError("the count jumped: check the counter's wiring, and the profile's word_order")
        vacuum_inhg = scan.values.get("vacuum_inhg", NO_REPLY).value or 0.0
        if not blocked and vacuum_inhg > min(_BLOCKED_INHG, self._config.limits.vacuum_inhg):
            shut = " Is the isolation valve open?" * ("isolation_valve" in self._config.outputs)
            raise _FailedError(f"the vacuum reads {vacuum_inhg:.1f} inHg: is the nozzle plugged?{shut}")

    async def _pulses_at(self, position: float) -> int:
        await self._hold(_running(position), _TRAVEL_S)
        return await self._hold(_running(position), _COUNT_S)

    async def _pulses_when_isolated(self) -> int:
        """A gauge on the pump's side shows full vacuum meanwhile, but the glassware is open to the air."""
        shut = replace(_running(_HIGH), isolation_valve=False)
        await self._hold(shut, _COAST_S, blocked=True)
        return await self._hold(shut, _COUNT_S, blocked=True)

    async def _pass_gas(self) -> int:
        await self._box.read()  # pulses from before the dial was read do not count
        pulses, seconds = 0, 0
        while seconds < _SHORTEST_PASS_S or (0 < pulses < _ENOUGH_PULSES and seconds < _LONGEST_PASS_S):
            pulses += await self._hold(_running(_MIDDLE), 1)
            seconds += 1
        return pulses + await self._hold(SAFE, _COAST_S)

    async def _go_silent(self, silence_s: int) -> None:
        heating = replace(_running(_MIDDLE), probe_heater=True, filter_heater=True)
        await self._hold(heating, 2)
        await asyncio.sleep(silence_s - 1)  # the hold has already waited out its last second
        await self._box.read()

    async def _wait_for_cable(self, wait_s: int) -> bool:
        for _ in range(_TIME_TO_PULL_S):
            scan = await self._box.read()
            if scan.outputs is None:
                await asyncio.sleep(wait_s)  # in silence, so that only the watchdog can stop the pump
                return True
            self._require_sound(scan)
            await self._box.write(_running(_MIDDLE))
            await asyncio.sleep(1)
        return False

    def _switching_devices(self) -> list[str]:
        switched = {name: wired.device for name, wired in self._config.outputs.items()}
        return sorted({device for name, device in switched.items() if name not in ("valve", "nozzle_plug")})

    def _watchdog_s(self) -> int:
        devices = self._switching_devices()
        if lacking := [device for device in devices if not self._config.profile_of(device).watchdog]:
            raise _FailedError(f"{', '.join(lacking)} has no watchdog: move the pump and heaters off it")
        return max(self._config.devices[device].watchdog_s for device in devices)

    def _agrees(self, question: str) -> bool:
        while (answer := self._person.ask(f"{question} [y/n]").strip().lower()) not in _ANSWERS:
            self._person.tell("  Type y or n.")
        return _ANSWERS[answer]

    def _dial_ft3(self, what: str) -> float:
        while not (
            typed := _DIAL.fullmatch(self._person.ask(f"  {what} (ft³, or add L or m3):").strip().lower())
        ):
            self._person.tell("  Type a number with a decimal point, such as 512.345 or 14508.2 L.")
        return float(typed[1]) * _FT3_IN[typed[2][:1]]


def _running(valve: float) -> Outputs:
    return Outputs(valve, pump=True, sample_solenoid=True, isolation_valve=True)
