"""What the sensors box and the manual box share: the crew works the pump, and nothing can be stopped."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import closing
from math import inf

from daq.control import events as ev
from daq.control.drives import forms, hand_prompts
from daq.control.gauges import CHANNELS, ZEROED
from daq.control.heaters import setpoints_f, wait_for_heat
from daq.control.interval import Interval
from daq.control.needs import LEAST_ORIFICE_CFM
from daq.control.progress import RunProgress, TestProgress
from daq.control.rig import Rig, Script
from daq.control.safety.trips import Trip
from daq.control.state import Ask, CheckProgress, Guide, Phase, Prompt
from daq.control.steps import prompts
from daq.control.steps.leak_check import NoVerdictError
from daq.methods.basics import equations
from daq.methods.calibration.records import meter_constants
from daq.methods.catalog import method as rules

CANNOT_STOP = "The box cannot stop anything: that is for you to do."


class HandDrive(ABC):
    early_s = 2.8  # inside the review's allowance for a clock's rounding
    refuses = frozenset({"test_valve"})
    _never_trips = frozenset({"outputs_unreachable"})

    def __init__(self, rig: Rig) -> None:
        self.guide: Guide | None = None
        self._rig = rig
        self._trips: list[Trip] = []
        self._under_vacuum = self._drawing_air = False  # the crew has been asked to run the pump for these
        if rig.box.inputs.isdisjoint(ZEROED):
            self.refuses |= {"zero_gauges"}

    @abstractmethod
    def _start_air(self, rate_cfm: float) -> Script[None]: ...

    @abstractmethod
    def _hold_air(self, rate_cfm: float) -> None: ...

    @abstractmethod
    def _stop_pump(self, prompt: Prompt) -> Script[None]: ...

    @abstractmethod
    def _pull_for_pump_check(self) -> Script[None]: ...

    def stops_for(self, trips: list[Trip]) -> list[Trip]:
        standing = {trip.code for trip in self._trips}
        self._trips = [trip for trip in (*trips, *self._too_hot()) if trip.code not in self._never_trips]
        for trip in self._trips:
            self._record(trip, is_new=trip.code not in standing)
        return []

    def warnings(self) -> dict[str, str]:
        return {trip.code: f"{trip.message} {CANNOT_STOP}" for trip in self._trips}

    def _record(self, trip: Trip, is_new: bool) -> None:
        """The sampling goes on, so its readings are in doubt for as long as the cause stands."""
        rig = self._rig
        if rig.run and not any(flag.code == trip.code for flag in rig.run.flags):
            rig.flag(
                trip.code, "warning", f"The box warned the crew, and could not stop the run. {trip.message}"
            )
        if rig.interval and rig.drawing:
            rig.interval.suspect_s += trip.suspect_s if is_new else rig.dt_s * bool(trip.suspect_s)
            if trip.count_lost and is_new:
                rig.emit(ev.CountLost())

    def _too_hot(self) -> Iterator[Trip]:
        """The interlocks watch only the heaters that the box works."""
        rig, limit_f = self._rig, self._rig.box.limits.heated_temp_f
        for channel in setpoints_f(rig.test.plan) if rig.test else ():
            if (rig.gauges.measured(channel) or 0.0) > limit_f:
                over = f"The {CHANNELS[channel].label} is over {rig.show(limit_f, 'f')}."
                yield Trip(f"{channel.split('_')[0]}_too_hot", f"{over} Cut its heater's power.")

    def come_to_rest(self) -> Script[None]:
        self.guide = None
        if self._under_vacuum:
            yield from self.release()
        elif self._drawing_air:
            yield from self._stop_air()

    def heat(self, test: TestProgress, run: RunProgress) -> Script[None]:
        rig, zones = self._rig, setpoints_f(test.plan)
        answered = Ask.SET_HEAT in run.asked and (rules.Step.HEAT_UP in run.steps_done or run.dials)
        if zones and not answered:
            rig.say(Phase.HEATING, "Heating the train.")
            yield from rig.ask(hand_prompts.set_heat(test.plan, box_can_tell=zones.keys() <= rig.box.inputs))
        yield from wait_for_heat(rig, test, run)

    def measure_pump_drop_inhg(self) -> Script[float]:
        """The impingers are off, so the pump may stop under vacuum."""
        rig = self._rig
        rig.check, self._drawing_air = CheckProgress("pulling", rules.PUMP_CHECK_INHG), True
        try:
            yield from self._pull_for_pump_check()
            yield from rig.ask(prompts.PINCH_OUTLET)
        finally:
            self.guide = None
        yield from rig.ask(hand_prompts.STOP_PUMP_ALONE)
        self._drawing_air, rig.check = False, CheckProgress("counting", rules.PUMP_CHECK_INHG)
        start_inhg = yield from self._read_vacuum("Read the vacuum.", "Start timing")
        if start_inhg < rules.PUMP_CHECK_INHG - 1:
            raise NoVerdictError(f"the vacuum was under {rig.show(rules.PUMP_CHECK_INHG, 'inhg')}")
        yield from rig.wait(rules.PUMP_CHECK_S)
        return start_inhg - (yield from self._read_vacuum("Time is up. Read the vacuum again.", "Enter"))

    def _read_vacuum(self, text: str, button: str) -> Script[float]:
        if (vacuum_inhg := self._rig.gauges.measured("vacuum_inhg")) is not None:
            return vacuum_inhg
        prompt = Prompt(Ask.READ_GAUGES, text, button)
        readings = yield from forms.ask_form(self._rig, prompt, [forms.of_channel("vacuum_inhg")])
        return readings["vacuum_inhg"]

    def release(self) -> Script[None]:
        """Method 5 8.4.2.4."""
        rig, self.guide = self._rig, None
        rig.check = CheckProgress("releasing")
        rig.say(Phase.LEAK_CHECK, "Letting the vacuum off.")
        yield from self._ease_plug()
        self._under_vacuum, self._drawing_air, rig.may_be_plugged = False, True, False
        yield from self._stop_air()
        rig.check = None

    def _ease_plug(self) -> Script[None]:
        yield from self._rig.ask(prompts.EASE_PLUG)

    def draw_air(self, rate_cfm: float, seconds: float) -> Script[None]:
        rig, self._drawing_air = self._rig, True
        yield from self._start_air(rate_cfm)
        rig.setpoint_cfm = rate_cfm
        for _ in rig.wait(seconds):
            self._hold_air(rate_cfm)
            yield
        yield from self._stop_air("Time is up.")
        rig.stop_flow()

    def _stop_air(self, why: str = "") -> Script[None]:
        self.guide = None
        yield from self._stop_pump(hand_prompts.stop_flow(why=why))
        self._drawing_air = False

    def _stop_sampling(self, test: TestProgress, run: RunProgress, *, timed: bool) -> Script[None]:
        """Whatever the reason for the stop, the sample clock runs for as long as the gas does."""
        rig, interval, self.guide = self._rig, self._rig.interval, None
        assert interval
        assert rig.needs
        if timed:
            rig.setpoint_cfm = interval.mean("setpoint_cfm") or rig.needs.rate_cfm
        on_time = overrun_s(test, run, interval) > -1
        yield from self._stop_pump(
            hand_prompts.stop_flow(test.plan.sampling.use_pump, "Time is up." * on_time)
        )
        rig.stop_flow()

    def dh_for(self, rate_cfm: float) -> float | None:
        """The orifice's dH at this rate on the dial, where the train is worked by dH."""
        rig, run = self._rig, self._rig.run
        meter_y, dh_at_inh2o = meter_constants(rig.calibrations, rig.box.meter_y, rig.box.dh_at_inh2o)
        if run:
            meter_y, dh_at_inh2o = run.started.meter_y, run.started.dh_at_inh2o
        if not dh_at_inh2o or (rig.needs.rate_cfm if run and rig.needs else rate_cfm) < LEAST_ORIFICE_CFM:
            return None
        on_stack_gas = rig.test and not self._drawing_air
        return equations.orifice_dh_inh2o(
            rate_cfm=min(rate_cfm * meter_y, 3.0),  # no pump draws more, whatever was typed
            dh_at_inh2o=dh_at_inh2o,
            meter_temp_f=rig.gauges.likely_meter_temp_f,
            barometer_inhg=rig.site_barometer_inhg,
            dry_weight=(
                rig.test.plan.stack.dry_molecular_weight
                if rig.test and on_stack_gas
                else equations.AIR_MOLECULAR_WEIGHT
            ),
        )


def overrun_s(test: TestProgress, run: RunProgress, interval: Interval) -> float:
    """How far the open row has run past its point's end. It is negative before that."""
    leg = test.route.leg_of(interval.stop)
    return -inf if leg is None else run.sampled_s + interval.seconds - test.route.legs[leg].end_s


def until(script: Script[object], condition: Callable[[], bool]) -> Script[bool]:
    """Run `script`, but drop it as soon as `condition` holds. True if it ran to its end."""
    with closing(script):
        while not condition():
            try:
                next(script)
            except StopIteration:
                return True
            yield
    return False
