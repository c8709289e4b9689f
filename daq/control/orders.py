"""The operator's commands: when each is accepted, and what it then does."""

from collections.abc import Callable
from typing import Any

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.changes_of_plan import Undoing, choose_point, set_up_run
from daq.control.gauges import CHANNELS, METER_TEMPS
from daq.control.heaters import setpoints_f
from daq.control.moisture.weighing import may_weigh, weigh_impingers
from daq.control.pilot import Pilot
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Answer, Rig
from daq.control.run_sheet import moisture_for
from daq.control.safety.alarms import AlarmList
from daq.control.safety.trips import Trip
from daq.control.state import Prompt
from daq.control.steps import errands
from daq.control.steps.crew_values import type_in

_ERRANDS: dict[str, Callable[..., Any]] = {
    "leak_check": errands.leak_check_alone,
    "zero_gauges": errands.zero_gauges,
    "survey": errands.survey,
    "run_meter": errands.run_meter,
    "test_valve": errands.commission_valve,
}
_ALWAYS = ("stop", "note", "acknowledge", "type_value")
_POINTS = ("repeat_point", "skip_point", "go_to_point")
_HEATER_HEADROOM_F = 20.0


class Orders:
    def __init__(self, rig: Rig, pilot: Pilot, alarms: AlarmList, last_test: int) -> None:
        self.standing: list[Trip] = []
        self._rig, self._pilot, self._alarms = rig, pilot, alarms
        self._last_test = last_test
        self.undoing = Undoing(rig, pilot)

    def allowed(self) -> tuple[str, ...]:
        rig, test, run = self._rig, self._rig.test, self._rig.run
        names = [*_ALWAYS, "confirm"] if rig.prompt else [*_ALWAYS]
        if self._pilot.on_errand:
            return (*names, "abort")
        if self.undoing.offered:
            names.append("undo")
        at_rest = not (rig.hold or rig.interval or self.standing)
        if not test or not run:
            names += ["end_test", "set_up_run"] if test else ["start_test"]
            names += ["reopen_test"] if rig.closed_test else []
            errands = (name for name in _ERRANDS if name not in rig.drive.refuses)
            return (*names, *errands) if at_rest else tuple(names)
        if run.aborting:
            return tuple(names)
        names += ["abort", "weigh_impingers"] if may_weigh(rig, test, run) else ["abort"]
        if not test.paused:
            names.append("pause")
        elif not self.standing:
            names += ["resume", "leak_check"] if at_rest and not run.count_lost else ["resume"]
        return (*names, *self._while_sampling(test, run), *self._among_points(test, run))

    def _among_points(self, test: TestProgress, run: RunProgress) -> tuple[str, ...]:
        open_to_change = run.between_readings and not run.ending and not run.pending_change
        return _POINTS if open_to_change and len(test.stops) > 1 else ()

    def _while_sampling(self, test: TestProgress, run: RunProgress) -> tuple[str, ...]:
        under_way = self._rig.interval or (run.rows and self._rig.has_time_to_sample)
        if not under_way or run.ending:
            return ()
        if change := run.pending_change:
            return () if change.failure_unsettled else ("finish_sampling",)
        can_change = test.plan.definition.leak_vacuum_inhg
        return ("finish_sampling", "change_component") if can_change else ("finish_sampling",)

    def obey(self, command: cmd.Command, by: str) -> None:
        """Raises `RefusedError`, having changed nothing, if the command cannot be obeyed now."""
        if command.command not in self.allowed():
            raise cmd.RefusedError(self._why_not(command.command))
        if errand := _ERRANDS.get(command.command):
            self._alarms.forget_trips()
            self._pilot.restart(errand(self._rig, command))
        elif not self._record(command, by):
            self._steer(command, by)

    def _record(self, command: cmd.Command, by: str) -> bool:
        """The commands that leave the sequence where it is."""
        match command:
            case cmd.Confirm():
                self._confirm(command, by)
            case cmd.SetUpRun():
                set_up_run(self._rig, command, by)
            case cmd.Note():
                self._rig.emit(ev.Noted(text=command.text, by=by))
            case cmd.TypeValue():
                self._type_value(command)
            case cmd.WeighImpingers():
                weigh_impingers(self._rig, command, by)
            case cmd.Acknowledge() if command.alarm in self._alarms.shown:
                self._alarms.acknowledge(command.alarm)
            case cmd.Acknowledge():
                raise cmd.RefusedError(f"No alarm {command.alarm!r} is showing.")
            case _:
                return False
        return True

    def _steer(self, command: cmd.Command, by: str) -> None:
        rig = self._rig
        match command:
            case cmd.StartTest():
                self._start_test(command)
            case cmd.EndTest():
                rig.emit(ev.TestEnded())
            case cmd.ReopenTest():
                self._reopen_test(command, by)
            case cmd.Undo():
                self.undoing.take_back(command, by)
            case cmd.ChoosePoint():
                choose_point(rig, command, by)
            case cmd.Stop():
                self._pilot.halt(f"Stopped by {by}.")
            case cmd.Pause():
                rig.emit(ev.Paused(cause=f"Paused by {by}.", outputs_off=False))
            case cmd.Resume():
                self._resume()
            case cmd.Abort() | cmd.FinishSampling() if not self._pilot.on_errand:
                rig.emit(ev.EndRequested(abort=isinstance(command, cmd.Abort), reason=command.reason))
            case cmd.ChangeComponent():
                rig.emit(ev.ChangeRequested(component=command.component))
        if isinstance(command, cmd.FinishSampling | cmd.ChangeComponent) and not self.standing:
            self._resume()
        self._pilot.restart()

    def _resume(self) -> None:
        if self._rig.test and self._rig.test.paused:
            self._alarms.forget_trips()
            self._rig.emit(ev.Resumed())

    def _start_test(self, command: cmd.StartTest) -> None:
        box, plan = self._rig.box, command.plan
        needed_f = max(setpoints_f(plan).values(), default=0) + _HEATER_HEADROOM_F
        if needed_f > box.limits.heated_temp_f:
            raise cmd.RefusedError(
                "The plan's heater setpoint is too near the box's limits.heated_temp_f. If the probe and "
                f"the filter holder are rated for it, raise that limit to {needed_f:.0f} or more."
            )
        if plan.sampling.pump_check and "vacuum_inhg" not in box.inputs and "valve" in box.outputs:
            raise cmd.RefusedError("The plan's pump check needs a vacuum gauge, and this box has none.")
        self._last_test += 1
        self._rig.emit(
            ev.TestStarted(
                number=self._last_test,
                plan=plan,
                box=box.name,
                software=box.software,
                simulated=box.simulated,
                earlier_moisture=moisture_for(plan, self._rig.closed_test),
            )
        )

    def _reopen_test(self, command: cmd.ReopenTest, by: str) -> None:
        if command.test not in (None, self._last_test):
            raise cmd.RefusedError(f"Only the latest test can be reopened, which is test {self._last_test}.")
        self._rig.emit(ev.TestReopened(number=self._last_test, by=by))

    def _confirm(self, command: cmd.Confirm, by: str) -> None:
        prompt = self._rig.prompt
        if not prompt or prompt.id != command.prompt:
            raise cmd.RefusedError("That prompt has already been answered.")
        if command.alternative and not prompt.alternative:
            raise cmd.RefusedError("This prompt has no second choice.")
        entry = None if command.alternative else prompt.entry
        if entry and command.value is None:
            raise cmd.RefusedError(f"{entry.label}: give a value in {entry.unit}.")
        if entry and command.value is not None:
            _require_within(entry.label, command.value, entry.minimum, entry.maximum, entry.unit)
        readings = _readings(prompt, command)
        if command.set_up and not prompt.set_up:
            raise cmd.RefusedError("Only a prompt that starts a run takes a set-up.")
        if command.set_up:
            set_up_run(self._rig, command.set_up, by)
        self.undoing.note(prompt, command)
        self._rig.answer(Answer(command.value if entry else None, command.alternative, readings))

    def _type_value(self, command: cmd.TypeValue) -> None:
        if (channel := CHANNELS.get(command.channel)) is None:
            raise cmd.RefusedError(
                f"No channel is named {command.channel!r}. Choose from {', '.join(CHANNELS)}."
            )
        peers = METER_TEMPS if command.channel == "meter_temp_f" else (command.channel,)
        if any(self._rig.gauges.measured(peer) is not None for peer in peers):
            raise cmd.RefusedError(f"The {channel.label} has a working sensor.")
        _require_within(f"The {channel.label}", command.value, channel.least, channel.most, "")
        type_in(self._rig, command.channel, command.value)

    def _why_not(self, name: str) -> str:
        rig = self._rig
        if name == "confirm":
            return "That prompt has already been answered."
        if name in rig.drive.refuses:
            return f"A {rig.box.level} box cannot {name.replace('_', ' ')}."
        if name == "undo":
            return "There is no confirm that can still be taken back."
        if self.standing and (name == "resume" or name in _ERRANDS):
            return self.standing[0].message
        return f"Cannot {name.replace('_', ' ')} now. {rig.activity}"


def _readings(prompt: Prompt, command: cmd.Confirm) -> dict[str, float]:
    given, fields = command.readings or {}, () if command.alternative else prompt.fields
    if unknown := sorted(given.keys() - {field.key for field in prompt.fields}):
        raise cmd.RefusedError(f"This prompt does not ask for {unknown[0]!r}.")
    for field in fields:
        if field.key not in given:
            raise cmd.RefusedError(f"{field.label}: give a value in {field.unit}.")
        _require_within(field.label, given[field.key], field.minimum, field.maximum, field.unit)
    return {field.key: given[field.key] for field in fields}


def _require_within(name: str, value: float, least: float, most: float, unit: str) -> None:
    if not least <= value <= most:
        bound = f"less than {least:.7g}" if value < least else f"more than {most:.7g}"
        raise cmd.RefusedError(f"{name} cannot be {bound} {unit}".strip() + ".")
