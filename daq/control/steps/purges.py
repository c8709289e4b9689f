"""The purges before and after sampling."""

from daq.control import events as ev
from daq.control.meter_readings import sampled_ft3
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig, Script
from daq.control.state import Phase
from daq.control.steps import prompts
from daq.methods.catalog.method import PurgeIf


def purge_line(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    """EPA-11 8.3."""
    rig.say(Phase.PURGING, "Purging the sample line.")
    yield from rig.ask(prompts.OPEN_LINE)
    yield from rig.wait(60 * test.plan.sampling.line_purge_minutes)
    yield from rig.ask(prompts.CONNECT_LINE)


def purge_train(rig: Rig, test: TestProgress, run: RunProgress) -> Script[float | None]:
    """ST-10 8.7, EPA-11 8.6, EPA-6 8.3.4, EPA-8 8.6.3. Returns its minutes, if the crew set them."""
    if purge_if := test.plan.definition.purge_if:
        return (yield from _as_needed(rig, test, run, purge_if))
    yield from _draw(rig, test, run, test.plan.purge_minutes, "clean air")
    return None


def _as_needed(rig: Rig, test: TestProgress, run: RunProgress, purge_if: PurgeIf) -> Script[float]:
    """EPA-26A 8.1.6 and EPA-202 8.5.3."""
    while run.rows and (question := purge_if.again if run.purges else purge_if.question):
        minutes = purge_if.again_minutes if run.purges else test.plan.purge_minutes
        rig.say(Phase.FINISHING, "Looking for liquid.")
        if (yield from rig.ask(prompts.look_for_liquid(question))).alternative:
            break
        if purge_if.heated:
            yield from rig.drive.heat(test, run)
        if test.plan.sampling.purge_under_pressure:
            yield from _under_pressure(rig, minutes)
        else:
            yield from _draw(rig, test, run, minutes, purge_if.gas)
        rig.emit(ev.Purged(minutes=minutes))
    return sum(run.purges)


def _draw(rig: Rig, test: TestProgress, run: RunProgress, minutes: float, gas: str) -> Script[None]:
    method, volume_ft3 = test.plan.definition, run.started.meter_y * sampled_ft3(run)
    rate_cfm = method.purge_rate_cfm or (volume_ft3 and 60 * volume_ft3 / run.sampled_s)
    if rate_cfm and minutes:
        rig.say(Phase.PURGING, f"Purging the train with {gas}.")
        yield from rig.ask(prompts.start_purge(method.purge_set_up))
        yield from rig.drive.draw_air(rate_cfm / run.started.meter_y, 60 * minutes)


def _under_pressure(rig: Rig, minutes: float) -> Script[None]:
    """EPA-202 8.5.3.1: the cylinder drives the gas, and the box only keeps the time."""
    rig.say(Phase.PURGING, "Purging the train with nitrogen under pressure.")
    yield from rig.ask(prompts.START_NITROGEN)
    yield from rig.wait(60 * minutes)
    yield from rig.ask(prompts.STOP_NITROGEN)
