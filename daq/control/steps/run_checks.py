"""The checks that a run makes before, during and after sampling, and what a failure leads to."""

from collections.abc import Callable
from functools import partial
from math import ceil

from daq.control import events as ev
from daq.control.meter_readings import sampled_ft3
from daq.control.progress import Change, RunProgress, TestProgress
from daq.control.rig import Rig, Script
from daq.control.state import Phase
from daq.control.steps import prompts
from daq.control.steps.leak_check import LeakTest, NoVerdictError, check_leak, plug
from daq.methods.basics.units import CMH2O_PER_INH2O
from daq.methods.catalog import method as rules
from daq.methods.planning.schedule import expected_rate_cfm

_LEAST_VACUUM_INHG = 5.0  # a lower one is hard to hold, and says little
_STABLE_VACUUM_INHG = 0.5  # EPA-11 8.2.2 asks only that the vacuum "remain stable"
_PRESSURE_SLACK_CMH2O = 0.5  # lost between the clamp and the button


def pre_leak_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    yield from _until_passed(rig, lambda: check_leak(rig, _before_sampling("pre_test", test, run)))


def post_leak_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    yield from _once_sampled(rig, "post_test", test, run, run.last_verdict("vacuum", "post_test"))


def change_component(rig: Rig, test: TestProgress, run: RunProgress, change: Change) -> Script[None]:
    """Method 5: check the train as it sampled, change the part, and check it again."""
    if not change.made:
        rig.say(Phase.PREPARING, f"Changing the {change.component}.")
        yield from rig.ask(prompts.WITHDRAW_PROBE)
        yield from _once_sampled(rig, "before_change", test, run, change.check_before)
        yield from rig.ask(prompts.change_component(change.component))
        rig.emit(ev.ComponentChanged(component=change.component))
    yield from _until_passed(rig, lambda: check_leak(rig, _before_sampling("after_change", test, run)))


def pre_pressure_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    yield from _until_passed(rig, lambda: _check_pressure(rig, "pre_test"))


def post_pressure_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    given = run.last_verdict("pressure", "post_test")
    if given:
        rig.say(Phase.LEAK_CHECK, given.message)
        yield from rig.ask(prompts.RELEASE_PRESSURE)
    yield from _until_accepted(rig, lambda: _check_pressure(rig, "post_test"), given)


def pump_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    if test.plan.sampling.pump_check:
        yield from _until_passed(rig, lambda: _check_pump(rig))


def pre_pitot_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    yield from _until_passed(rig, lambda: _check_pitot(rig, Phase.PREPARING, "pre_test"))


def pitot_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    yield from _check_pitot(rig, Phase.FINISHING, "post_test")


def _check_pitot(rig: Rig, phase: Phase, purpose: ev.CheckPurpose) -> Script[ev.Checked]:
    rig.say(phase, "Pitot leak check.")
    leaked = (yield from rig.ask(prompts.check_pitot(rig.units))).alternative
    message = "A pitot line leaked." if leaked else "Both pitot lines held."
    rig.emit(result := ev.Checked(check="pitot", purpose=purpose, passed=not leaked, message=message))
    return result


def colour_check(rig: Rig, test: TestProgress, run: RunProgress) -> Script[None]:
    rig.say(Phase.FINISHING, "Checking the absorbing solution.")
    yellow = (yield from rig.ask(prompts.CHECK_COLOUR)).alternative
    message = f"The last impinger was {'' if yellow else 'not '}yellow."
    rig.emit(ev.Checked(check="colour", purpose="post_test", passed=not yellow, message=message))


def _until_passed(rig: Rig, attempt: Callable[[], Script[ev.Checked]]) -> Script[None]:
    while not (result := (yield from attempt())).passed:
        rig.say(Phase.LEAK_CHECK, "Sampling is blocked until the train passes.")
        yield from rig.ask(prompts.repair_leak(result.message))


def _until_accepted(
    rig: Rig, attempt: Callable[[], Script[ev.Checked]], given: ev.Checked | None
) -> Script[ev.Checked]:
    """A verdict `given` before an interruption stands, since the train may have been opened meanwhile."""
    result = given or (yield from attempt())
    while not result.passed:
        rig.say(Phase.LEAK_CHECK, "The train did not pass.")
        if not (yield from rig.ask(prompts.accept_leak(result.message))).alternative:
            break
        result = yield from attempt()
    return result


def _before_sampling(purpose: ev.CheckPurpose, test: TestProgress, run: RunProgress) -> LeakTest:
    method = test.plan.definition
    limit_cfm = method.leak_limit_cfm(expected_rate_cfm(test.plan))
    return LeakTest(purpose, method.leak_vacuum_inhg or _LEAST_VACUUM_INHG, limit_cfm, run.started.meter_y)


def _once_sampled(
    rig: Rig, purpose: ev.CheckPurpose, test: TestProgress, run: RunProgress, given: ev.Checked | None
) -> Script[None]:
    """At or above the highest vacuum so far (Method 5), unless the method states its own."""
    if not run.rows:
        return
    rate_cfm = 60 * sampled_ft3(run) / run.sampled_s
    target_inhg = max(ceil(2 * (run.highest_vacuum_inhg or 0.0)) / 2, _LEAST_VACUUM_INHG)
    target_inhg = test.plan.definition.later_leak_vacuum_inhg or target_inhg
    limit_cfm = test.plan.definition.leak_limit_cfm(max(rate_cfm, expected_rate_cfm(test.plan) / 2))
    leak_test = LeakTest(purpose, target_inhg, limit_cfm, run.started.meter_y)
    result = yield from _until_accepted(rig, lambda: check_leak(rig, leak_test), given)
    if result.rate_cfm is None:
        rig.flag("leak_unmeasured", "void", f"The sampled train was not shown to be tight. {result.message}")


def _check_pressure(rig: Rig, purpose: ev.CheckPurpose) -> Script[ev.Checked]:
    """EPA-11 8.2.1."""
    rig.say(Phase.LEAK_CHECK, "Leak check under pressure.")
    rig.emit(begun := ev.CheckBegun(check="pressure", purpose=purpose))
    result = begun.cut_short()
    try:
        drop_cmh2o = max((yield from _pressure_drop_cmh2o(rig)), 0.0)
        passed = drop_cmh2o <= rules.PRESSURE_DROP_LIMIT_CMH2O
        result = ev.Checked(
            check="pressure",
            purpose=purpose,
            passed=passed,
            message=f"Leak check {'passed' if passed else 'failed'}: {drop_cmh2o:.2f} cmH2O in a minute.",
            pressure_drop_inh2o=drop_cmh2o / CMH2O_PER_INH2O,
            seconds=rules.PRESSURE_CHECK_S,
        )
    finally:
        rig.emit(result)
    yield from rig.ask(prompts.RELEASE_PRESSURE)
    return result


def _pressure_drop_cmh2o(rig: Rig) -> Script[float]:
    least_inh2o = (rules.PRESSURE_CHECK_CMH2O - _PRESSURE_SLACK_CMH2O) / CMH2O_PER_INH2O
    yield from rig.ask(prompts.pressurise(again=False))
    start_inh2o = rig.gauges.measured("train_pressure_inh2o")
    if start_inh2o is not None and start_inh2o < least_inh2o:
        yield from rig.ask(prompts.pressurise(again=True))
        start_inh2o = rig.gauges.measured("train_pressure_inh2o")
    yield from rig.wait(rules.PRESSURE_CHECK_S)
    end_inh2o = rig.gauges.measured("train_pressure_inh2o")
    if start_inh2o is None or end_inh2o is None:
        return (yield from rig.ask_number(prompts.pressure_drop()))
    # A train that cannot even be pumped up has lost the pressure that it should have had.
    return (max(start_inh2o, least_inh2o) - end_inh2o) * CMH2O_PER_INH2O


def _check_pump(rig: Rig) -> Script[ev.Checked]:
    """EPA-11 8.2.2. The impingers are off, so the pump may stop under vacuum."""
    rig.say(Phase.LEAK_CHECK, "Leak check of the pump.")
    rig.emit(begun := ev.CheckBegun(check="pump", purpose="pre_test"))
    attempt, result = partial(ev.Checked, check="pump", purpose="pre_test"), begun.cut_short()
    try:
        yield from plug(rig, prompts.PLUG_PUMP)
        drop_inhg = max((yield from rig.drive.measure_pump_drop_inhg()), 0.0)
        passed = drop_inhg <= _STABLE_VACUUM_INHG
        message = f"Pump check {'passed' if passed else 'failed'}: {rig.show(drop_inhg, 'inhg')} lost."
        result = attempt(passed=passed, message=message, vacuum_drop_inhg=drop_inhg)
    except NoVerdictError as cause:
        result = attempt(passed=False, message=f"Pump check failed: {cause}.")
    finally:
        rig.emit(result)
    rig.check = None
    yield from rig.ask(prompts.UNPLUG_PUMP) if result.vacuum_drop_inhg is not None else rig.drive.release()
    return result
