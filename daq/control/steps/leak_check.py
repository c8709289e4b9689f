"""The leak check under vacuum, and how a motorized box pulls and holds that vacuum."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from daq.control import events as ev
from daq.control.regulators.leak_meter import LeakCount, LeakVerdict, PullDown
from daq.control.regulators.vacuum import VacuumHold
from daq.control.regulators.valve import FULL_TRAVEL_S
from daq.control.rig import Rig, Script
from daq.control.state import CheckProgress, Phase, Prompt
from daq.control.steps import prompts
from daq.control.steps.crew_values import ask_value
from daq.methods.catalog.method import IN_STACK_WAIT_S

LONGEST_PULL_S = 480.0

_LONGEST_COUNT_S = 2400.0
_RUNAWAY_INHG = 5.0
_SMALLEST_TRAIN_FT3 = 0.05
_RELEASED_INHG = 1.5
_RELEASE_PATIENCE_S = 20.0
_HAND_SET_VALVE = 0.5
_SEAT_DOUBT = 0.04  # of travel
_SURE_VOLUME_INHG = 10.0  # a shallower pull gives too rough a volume to replace a known one


class NoVerdictError(Exception):
    """The check could not be made, so the train is not shown to be tight."""


@dataclass(frozen=True, slots=True)
class LeakTest:
    purpose: ev.CheckPurpose
    target_inhg: float
    limit_cfm: float
    meter_y: float
    command_id: str | None = None


def check_leak(rig: Rig, test: LeakTest) -> Script[ev.Checked]:
    """One attempt, from plugging the nozzle to stopping the pump. It is journalled however it ends."""
    attempt = partial(
        ev.Checked, check="vacuum", purpose=test.purpose, limit_cfm=test.limit_cfm, command_id=test.command_id
    )
    rig.emit(begun := ev.CheckBegun(check="vacuum", purpose=test.purpose, command_id=test.command_id))
    result = begun.cut_short()
    rig.say(Phase.LEAK_CHECK, f"Leak check at {rig.show(test.target_inhg, 'inhg')}.")
    rig.check = CheckProgress("waiting", test.target_inhg, test.limit_cfm)
    try:
        if rig.test and rig.run and rig.test.plan.definition.in_stack_filter:
            yield from _plug_in_the_stack(rig)
        else:
            yield from plug(rig, prompts.PLUG_NOZZLE, by_actuator="nozzle_plug" in rig.box.outputs)
        verdict = yield from rig.drive.measure_leak(test.target_inhg, test.limit_cfm, test.meter_y)
        result = _judged(rig, verdict, test, attempt)
        _learn(rig, verdict)
    except NoVerdictError as cause:
        result = attempt(passed=False, message=f"Leak check failed: {cause}.")
    finally:
        rig.emit(result)
    yield from rig.drive.release()
    return result


def plug(rig: Rig, prompt: Prompt, *, by_actuator: bool = False) -> Script[None]:
    rig.valve = 0.0
    if by_actuator:
        rig.nozzle_plug = True
        yield from rig.wait(3)
    else:
        yield from rig.ask(prompt)
    yield from rig.shut_valve()


def _plug_in_the_stack(rig: Rig) -> Script[None]:
    """EPA-17 8.1.4: a holder that is tight when cold may leak when hot."""
    checking = rig.activity
    yield from plug(rig, prompts.PLUG_IN_STACK)
    rig.say(Phase.LEAK_CHECK, "Waiting for the filter holder to reach the stack's temperature.")
    yield from rig.wait(IN_STACK_WAIT_S)
    rig.say(Phase.LEAK_CHECK, checking)


def pull_vacuum(rig: Rig, target_inhg: float, *, prove_counter: bool = True) -> Script[PullDown]:
    rig.pump = rig.sample_solenoid = True
    rig.hold = hold = _hold_for(rig.train, target_inhg)
    if "vacuum_inhg" not in rig.box.inputs:
        return (yield from _pull_by_hand(rig, target_inhg))
    pulses, start_inhg = rig.gauges.pulses, (yield from rig.measure("vacuum_inhg"))
    pulled_s = inhg_seconds = 0.0
    vacuum_inhg = start_inhg
    while not hold.steady:
        yield
        vacuum_inhg = keep_vacuum(rig, target_inhg) or vacuum_inhg
        _show(rig, stage="pulling", fraction=min(max(vacuum_inhg / target_inhg, 0.0), 1.0))
        pulled_s += rig.dt_s
        inhg_seconds += rig.dt_s * vacuum_inhg
        if pulled_s > LONGEST_PULL_S or hold.out_of_reach:
            raise NoVerdictError(f"the train would not hold {rig.show(target_inhg, 'inhg')}")
    risen_inhg = max(vacuum_inhg - start_inhg, 0.1)
    pull = PullDown(rig.gauges.pulses - pulses, risen_inhg, max(inhg_seconds, 0.0) / vacuum_inhg, pulled_s)
    if prove_counter:
        prove_counter_turned(rig, pull)
    return pull


def prove_counter_turned(rig: Rig, pull: PullDown) -> None:
    """A dead counter would pass any train. Emptying even the smallest one must have turned the meter."""
    if not pull.pulses and _SMALLEST_TRAIN_FT3 * pull.risen_inhg / rig.barometer_inhg > rig.box.pulse_ft3:
        raise NoVerdictError("the meter gave no pulses while the train was pumped down")


def _hold_for(train: ev.TrainLearned, target_inhg: float) -> VacuumHold:
    """A valve that is known can be hurried through the travel in which it does nothing."""
    if not train.valve or train.valve_doubted:
        return VacuumHold(target_inhg)
    return VacuumHold(
        target_inhg, (train.opens_at or 0.0) - _SEAT_DOUBT, max(train.valve.travel_s, FULL_TRAVEL_S)
    )


def _learn(rig: Rig, verdict: LeakVerdict) -> None:
    """A tight train shows its volume, and how its valve acts."""
    hold, known = rig.hold, rig.train
    if not (hold and hold.in_line is not None and verdict.passed and verdict.storage_ft3_inhg is not None):
        return
    volume_ft3 = verdict.storage_ft3_inhg * rig.barometer_inhg
    if known.volume_ft3 and verdict.vacuum_inhg < _SURE_VOLUME_INHG:
        volume_ft3 = known.volume_ft3
    opens_at = round(hold.opens_at or 0.0, 4)
    moved = hold.in_line and abs(opens_at - (known.opens_at or 0.0)) > 2 * _SEAT_DOUBT
    doubted = known.valve is not None and (known.valve_doubted or moved or hold.in_line != known.in_line)
    rig.learn(volume_ft3=round(volume_ft3, 4), in_line=hold.in_line, opens_at=opens_at, valve_doubted=doubted)


def keep_vacuum(rig: Rig, target_inhg: float) -> float | None:
    """One tick of the vacuum hold."""
    vacuum_inhg = rig.gauges.measured("vacuum_inhg")
    if rig.hold and "vacuum_inhg" in rig.box.inputs:
        rig.valve = rig.hold.update(rig.dt_s, vacuum_inhg)
        if vacuum_inhg is not None and vacuum_inhg > target_inhg + _RUNAWAY_INHG:
            raise NoVerdictError("the valve did not hold the vacuum down")
    return vacuum_inhg


def release(rig: Rig) -> Script[None]:
    """Let the vacuum off before the pump stops, or the impingers flow back (ST-19B 7.5)."""
    _show(rig, stage="releasing")
    rig.say(Phase.LEAK_CHECK, "Letting the vacuum off.")
    most_valve, pulses = rig.valve, rig.gauges.pulses
    held_inhg = rig.gauges.measured("vacuum_inhg") or 0.0

    def hold_on() -> None:
        if rig.hold and "vacuum_inhg" in rig.box.inputs:
            rig.valve = min(rig.hold.update(rig.dt_s, rig.gauges.measured("vacuum_inhg")), most_valve)

    def is_open() -> bool:
        flowed_ft3 = (rig.gauges.pulses - pulses) * rig.box.pulse_ft3
        return vacuum_has_given_way(rig, held_inhg) or flowed_ft3 > _SMALLEST_TRAIN_FT3

    for tries in itertools.count(1):
        if rig.nozzle_plug:
            rig.nozzle_plug = False
        else:
            for _ in rig.ask(prompts.EASE_PLUG):
                yield
                hold_on()
        pulses = rig.gauges.pulses
        if tries > 1:  # behind a loaded filter, with a dead counter, only a shut valve shows that it is out
            most_valve = 0.0
        if (yield from _within(rig, _RELEASE_PATIENCE_S, is_open, hold_on)):
            break
    rig.valve = 0.0
    yield from _within(
        rig, _RELEASE_PATIENCE_S, lambda: (rig.gauges.measured("vacuum_inhg") or 0) < _RELEASED_INHG
    )
    rig.stop_flow()
    rig.check, rig.may_be_plugged = None, False


def vacuum_has_given_way(rig: Rig, held_inhg: float) -> bool:
    return (rig.gauges.measured("vacuum_inhg") or 0.0) < max(0.7 * held_inhg, _RELEASED_INHG)


def _pull_by_hand(rig: Rig, target_inhg: float) -> Script[PullDown]:
    rig.valve, pulses, pulled_s = _HAND_SET_VALVE, rig.gauges.pulses, 0.0
    rig.activity = (
        f"Bring the vacuum to {rig.show(target_inhg, 'inhg')} with the hand valve, and let it settle."
    )
    for _ in ask_value(rig, "vacuum_inhg"):
        yield
        pulled_s += rig.dt_s
    if (vacuum_inhg := rig.gauges.values["vacuum_inhg"]) < target_inhg:
        raise NoVerdictError(f"the vacuum was under {rig.show(target_inhg, 'inhg')}")
    return PullDown(rig.gauges.pulses - pulses, vacuum_inhg, pulled_s / 2, pulled_s)


def count_leak(
    rig: Rig, target_inhg: float, limit_cfm: float, meter_y: float, pull: PullDown
) -> Script[LeakVerdict]:
    count = LeakCount(
        limit_cfm=limit_cfm,
        pulse_ft3=rig.box.pulse_ft3,
        meter_y=meter_y,
        target_inhg=target_inhg,
        barometer_inhg=rig.barometer_inhg,
        pull=pull,
    )
    counted_s = 0.0
    while counted_s < _LONGEST_COUNT_S:
        yield
        counted_s += rig.dt_s
        keep_vacuum(rig, target_inhg)
        vacuum_inhg = rig.gauges.values.get("vacuum_inhg")
        if verdict := count.update(rig.dt_s, volume_ft3=rig.gauges.counted_ft3, vacuum_inhg=vacuum_inhg):
            return verdict
        _show(rig, stage="counting", fraction=count.progress, rate_cfm=count.rate_cfm)
    raise NoVerdictError("the vacuum would not stay steady")


def _judged(rig: Rig, verdict: LeakVerdict, test: LeakTest, attempt: Callable[..., ev.Checked]) -> ev.Checked:
    rate, bound, limit = (
        rig.show(cfm, "cfm") for cfm in (verdict.estimate_cfm, verdict.rate_cfm, test.limit_cfm)
    )
    vacuum, outcome = rig.show(verdict.vacuum_inhg, "inhg"), "passed" if verdict.passed else "failed"
    message = f"Leak check {outcome}: leak rate {rate} at {vacuum} (limit {limit})."
    if not verdict.passed and verdict.estimate_cfm <= test.limit_cfm:
        message += f" It could be as much as {bound}."
    return attempt(
        passed=verdict.passed,
        message=message,
        rate_cfm=verdict.estimate_cfm,
        bound_cfm=verdict.rate_cfm,
        vacuum_inhg=verdict.vacuum_inhg,
        pulses=verdict.pulses if rig.box.pulse_ft3 else None,
        seconds=verdict.seconds,
    )


def _within(
    rig: Rig, seconds: float, condition: Callable[[], bool], each_tick: Callable[[], None] | None = None
) -> Script[bool]:
    while seconds > 0 and not condition():
        yield
        seconds -= rig.dt_s
        if each_tick:
            each_tick()
    return condition()


def _show(rig: Rig, **changes: Any) -> None:
    rig.check = replace(rig.check or CheckProgress("waiting"), **changes)
