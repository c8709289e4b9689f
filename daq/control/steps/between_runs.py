"""Between runs: which of them stand, and the next one's set-up."""

from collections.abc import Callable
from dataclasses import replace
from string import ascii_uppercase

from daq.control import events as ev
from daq.control.facts import SET_UP_KEYS, facts_of, overlaid, revised
from daq.control.progress import TestProgress
from daq.control.rig import Answer, Rig, Script, alongside
from daq.control.run_sheet import measured_moisture, run_sheet, start_of_run
from daq.control.state import Phase, Prompt, SetUp
from daq.control.steps import prompts
from daq.methods.lab.entries import LabData
from daq.methods.results import reduce


def between_runs(rig: Rig, test: TestProgress) -> Script[None]:
    rig.say(Phase.BETWEEN_RUNS, f"Run {test.runs[-1].name} has ended." if test.runs else "The test is open.")
    rig.valve = 0.0
    if test.runs_complete >= test.plan.runs and not (yield from _ask(rig, test, _finish)).alternative:
        rig.emit(ev.TestEnded())
        return
    yield from _ask(rig, test, _start)
    moisture = yield from _offer_moisture(rig, test)
    facts = overlaid(test.coming_facts, moisture)  # only now, since they may change while a prompt shows
    plan, set_up, name = revised(test.started.plan, facts), test.set_up, next_run_name(test)
    rig.gauges.typed.clear()
    started = start_of_run(name, plan, rig.box, rig.calibrations, plan.stack.moisture_pct)
    rig.emit(started.model_copy(update={"set_up": facts}))
    if set_up and set_up.impingers:
        rig.emit(ev.LabEntered(run=name, data=LabData(impingers=set_up.impingers), by=set_up.by))


def next_run_name(test: TestProgress) -> str:
    laps, letter = divmod(len(test.runs), len(ascii_uppercase))
    return ascii_uppercase[letter] + (str(laps + 1) if laps else "")


def _finish(test: TestProgress) -> Prompt:
    complete = [run for run in test.runs if run.ended and run.ended.status == "complete"]
    void = [run.name for run in complete if not reduce(run_sheet(test, run)).valid]
    valid = len(complete) - len(void)
    if valid >= test.plan.runs:
        return prompts.finish_test(valid, test.plan.definition.metered)
    return prompts.replace_runs(void, valid, test.plan.runs, next_run_name(test))


def _start(test: TestProgress) -> Prompt:
    values = facts_of(revised(test.started.plan, test.coming_facts))
    set_up = SetUp(
        run=next_run_name(test),
        values={key: value for key, value in values.items() if key in SET_UP_KEYS},
        given=tuple(test.set_up.values) if test.set_up else (),
        impingers=test.set_up.impingers if test.set_up else (),
        measured_moisture=measured_moisture(test),
    )
    return prompts.start_run(set_up.run, set_up, test.plan.units, test.plan.definition.metered)


def _offer_moisture(rig: Rig, test: TestProgress) -> Script[dict[str, float]]:
    if test.set_up and "assumed_moisture_pct" in test.set_up.values:
        return {}
    if measured := measured_moisture(test):
        prompt = prompts.moisture(*measured, test.runs[-1].started.assumed_moisture_pct)
    elif (earlier := test.started.earlier_moisture) and not test.runs and test.plan.definition.reads_pitot:
        prompt = prompts.moisture(str(earlier[0]), earlier[1], test.plan.stack.moisture_pct, of="Test")
    else:
        return {}
    answer = yield from rig.ask(prompt)
    return {} if answer.value is None else {"assumed_moisture_pct": answer.value}


def _ask(rig: Rig, test: TestProgress, prompt_for: Callable[[TestProgress], Prompt]) -> Script[Answer]:
    """Weights, corrections and set-ups come in while it shows. It follows them, and keeps its id."""
    seen = len(test.events) + 1  # the prompt's own event is no news

    def follow() -> None:
        nonlocal seen
        if rig.prompt and seen != len(test.events):
            seen, rig.prompt = len(test.events), replace(prompt_for(test), id=rig.prompt.id)

    return alongside(rig.ask(prompt_for(test)), follow)
