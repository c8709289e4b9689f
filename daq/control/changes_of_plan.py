"""The commands by which a crew changes its mind: a run's set-up, another point, and undo."""

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control import way_back
from daq.control.facts import SET_UP_KEYS, facts_of, label_of, overlaid, read_facts, revised
from daq.control.pilot import Pilot
from daq.control.progress import TestProgress
from daq.control.rig import Rig
from daq.control.state import Answered, Ask, Prompt
from daq.methods.basics.errors import InputError
from daq.methods.lab.entries import LabData


def set_up_run(rig: Rig, given: cmd.SetUpValues, by: str) -> None:
    """Each call adds to the set-up so far."""
    assert rig.test
    test, so_far = rig.test, rig.test.set_up
    try:
        values = read_facts(given.values)
        duct = revised(test.started.plan, overlaid(test.coming_facts, values)).duct
        LabData(impingers=given.impingers).model_dump_json()
    except InputError as error:
        raise cmd.RefusedError(f"{error}.") from None
    except ValueError:
        raise cmd.RefusedError("Each impinger needs a number of its own, and weights that can be.") from None
    if unknown := [key for key in values if key not in SET_UP_KEYS or key not in facts_of(test.plan)]:
        raise cmd.RefusedError(f"{label_of(unknown[0])} is no part of the set-up of this method's runs.")
    if duct.width_in and duct.depth_in and values.keys() & {"stack_width_in", "stack_depth_in"}:
        # One side alone would be no duct, if the last run's were then corrected to a round one.
        values |= {"stack_width_in": duct.width_in, "stack_depth_in": duct.depth_in}
    impingers = given.impingers or (so_far.impingers if so_far else ())
    rig.emit(
        ev.RunSetUp(values=overlaid(so_far.values if so_far else {}, values), impingers=impingers, by=by)
    )


def choose_point(rig: Rig, command: cmd.ChoosePoint, by: str) -> None:
    assert rig.test
    assert rig.run
    test, typed = rig.test, _spelled(command.point)
    names = [f"{stop.port}{stop.point}" for stop in test.stops]
    found = [i for i, name in enumerate(names) if _spelled(name) == typed]
    if not found:
        raise cmd.RefusedError(f"There is no point {command.point}: they go from {names[0]} to {names[-1]}.")
    owed = test.route.owed_s(rig.run.sampled_s)
    stop = next((index for index in found if index in owed), found[-1])
    if command.command == "skip_point" and stop not in owed:
        raise cmd.RefusedError(f"Point {names[stop]} is done already, and its gas is in the sample.")
    action = command.command.removesuffix("_point")
    fields = {"action": action, "stop": stop, "point": names[stop], "reason": command.reason, "by": by}
    rig.emit(ev.Rerouted.model_validate(fields))


def _spelled(point: str) -> str:
    return point.casefold().replace("-", "").replace(" ", "")


class Undoing:
    """Only the last confirm can be taken back, and not after a restart."""

    def __init__(self, rig: Rig, pilot: Pilot) -> None:
        self._rig, self._pilot = rig, pilot
        self._last: Answered | None = None
        self._asked: Ask | None = None

    @property
    def offered(self) -> Answered | None:
        test, last = self._rig.test, self._last
        if not (last and test and test.can_take_back(last.prompt)) or self._pilot.on_errand:
            return None
        return None if self._rig.interval and self._asked not in way_back.ANSWERS_IN_A_ROW else last

    def note(self, prompt: Prompt, command: cmd.Confirm) -> None:
        answer = (command.alternative and prompt.alternative) or prompt.button
        if prompt.entry and not command.alternative:
            answer = f"{prompt.entry.label} {command.value:.10g} {prompt.entry.unit}"
        self._asked = prompt.code
        closes_a_row = prompt.fields and self._rig.interval
        final = self._pilot.on_errand or prompt.code in way_back.FINAL_ANSWERS or closes_a_row
        self._last = None if final else Answered(prompt.id, answer)

    def take_back(self, command: cmd.Undo, by: str) -> None:
        rig, last = self._rig, self.offered
        if not last or not rig.test or command.prompt not in (None, last.prompt):
            raise cmd.RefusedError("Another prompt has been answered since.")
        events = rig.test.events
        for event in events[way_back.since_prompt(events, last.prompt) :]:
            self._reverse(event, rig.test)
        if rig.interval and rig.interval.seconds >= 1 and self._asked is not Ask.TYPE_VALUE:
            doubt = f"{rig.interval.seconds:.0f} s of the sample may be from the wrong place"
            rig.flag("confirm_undone", "warning", f'"{last.answer}" was confirmed by mistake, so {doubt}.')
        rig.emit(ev.Undone(prompt=last.prompt, answer=last.answer, by=by))
        if rig.prompt and rig.prompt.code is Ask.PLUG_NOZZLE:  # it will be asked for again in its turn
            rig.may_be_plugged = False
        self._last = None

    def _reverse(self, event: ev.Event, test: TestProgress) -> None:
        """What the answer did outside the test's progress."""
        gauges = self._rig.gauges
        match event:
            case ev.DialRead():
                if event.dial_ft3 is not None:
                    gauges.meter_ft3 += event.counted_ft3 - event.dial_ft3
                    gauges.dial_readings -= 1
                if event.purpose == "end":  # the count runs ahead of the dial until the final reading
                    gauges.meter_ft3 += test.runs[-1].backward_ft3
            case ev.ValueTyped(channel="barometer_inhg"):
                gauges.typed.pop(event.channel, None)
                gauges.values.pop(event.channel, None)
