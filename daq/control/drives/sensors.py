"""A box with instruments and no outputs. It sees the pump run, and shows a needle for the hand valve."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

from daq.control import events as ev
from daq.control.drives import hand_prompts
from daq.control.drives.by_hand import HandDrive, until
from daq.control.drives.needle import FlowSeen, Needle
from daq.control.progress import RunProgress, TestProgress
from daq.control.reading import Reading
from daq.control.regulators.leak_meter import LeakVerdict, PullDown
from daq.control.rig import Rig, Script
from daq.control.safety.trips import Timers
from daq.control.state import Ask, CheckProgress, Guide, Phase, Prompt
from daq.control.steps import dial, leak_check, prompts, sampling
from daq.control.steps.crew_values import refresh_values
from daq.control.steps.leak_check import NoVerdictError
from daq.control.steps.settling import dp_has_risen
from daq.methods.catalog import method as rules

_USUAL_RATE_CFM = 0.5
_NEEDLE = "bring the needle to the mark"
_GUST_SMOOTHING_S = 20.0  # a hand cannot follow a continuous setpoint
_OFF_THE_MARK, _OFF_THE_MARK_S = 0.1, 40.0
_BLOCKED_INHG = 10.0  # with no flow, only a running pump keeps an open train at this vacuum
_IN_THE_FLOW = 0.3  # of the plan's dP
_STEADY_S, _STEADY_INHG = 8.0, 0.25
_SEEING_S = 5.0  # for the box to see what the crew says that it has done
_WORTH_A_FINDING_S = 5.0
_LONGEST_UNSEEN_S = 2.5
_LOOKS_KEPT = 1200


class _Look(NamedTuple):
    """The train at one tick, which lasted `dt_s`."""

    dt_s: float
    pulses: int
    vacuum_inhg: float


class SensorsDrive(HandDrive):
    typed_meter_ft3 = None

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.awaits_flow = False  # gas that passes now will be the start of a row
        self.rest_ft3 = rig.gauges.meter_ft3  # the meter, before that gas
        self._seen = FlowSeen(rig.box.pulse_ft3)
        self._needle = Needle(rig.box.pulse_ft3)
        self._timers = Timers()
        self._off_the_mark = self._traversed = False
        self._air_cfm: float | None = None
        self._unasked_s = self._unasked_ft3 = 0.0
        self._looks: deque[_Look] = deque(maxlen=_LOOKS_KEPT)

    @property
    def flowing(self) -> bool:
        return self._seen.flowing

    @property
    def pump_running(self) -> bool:
        return self.flowing or (self._rig.gauges.measured("vacuum_inhg") or 0.0) > _BLOCKED_INHG

    @property
    def rate_cfm(self) -> float | None:
        return self._needle.rate_cfm if self.guide else None

    @property
    def probe_in_the_flow(self) -> bool:
        test, dp_inh2o = self._rig.test, self._rig.gauges.measured("dp_inh2o")
        if not (test and test.plan.definition.reads_pitot and dp_inh2o):
            return False
        return dp_inh2o > _IN_THE_FLOW * test.plan.dp_inh2o

    def sense(self, reading: Reading) -> Reading:
        rig, gauges = self._rig, self._rig.gauges
        expected_cfm = self._air_cfm if self._drawing_air else rig.needs and rig.needs.rate_cfm
        dh_inh2o = gauges.measured("dh_inh2o")
        self._seen.update(
            rig.dt_s, expected_cfm or _USUAL_RATE_CFM, gauges.counted_ft3, gauges.still_s, dh_inh2o
        )
        rig.pump = self.pump_running
        if (vacuum_inhg := gauges.measured("vacuum_inhg")) is not None:
            self._looks.append(_Look(rig.dt_s, gauges.pulses, vacuum_inhg))
        self._watch_unasked_flow((reading.new_pulses or 0) * rig.box.pulse_ft3)
        astray = self.guide is not None and abs((self.guide.needle or 1.0) - 1) > _OFF_THE_MARK
        self._off_the_mark = self._timers.held_s("needle", astray, rig.dt_s) > _OFF_THE_MARK_S
        expected = self.awaits_flow or self._under_vacuum or self._drawing_air
        return replace(reading, pump_running=None if expected else rig.pump)

    def _watch_unasked_flow(self, volume_ft3: float) -> None:
        """In the stack, gas that is drawn with the clock stopped is sample all the same."""
        rig, run = self._rig, self._rig.run
        asked = rig.interval or self.awaits_flow or self._under_vacuum or self._drawing_air
        sampling_begun = run and run.between_readings
        if self.flowing and sampling_begun and not asked:
            self._unasked_s += rig.dt_s
            self._unasked_ft3 += volume_ft3 * self.probe_in_the_flow
            return
        if self._unasked_ft3 and sampling_begun:
            rig.emit(ev.GasPassed(volume_ft3=round(self._unasked_ft3, 6)))
        if self._unasked_s > _WORTH_A_FINDING_S:
            text = f"The pump ran for {self._unasked_s:.0f} s with the sample clock stopped."
            counted = (
                f"The pitot was in the flow, so {rig.show(self._unasked_ft3, 'ft3')} is counted as sample."
            )
            outside = "The pitot showed no flow, so that gas is not counted as sample."
            rig.flag("pump_ran_untimed", "warning", f"{text} {counted if self._unasked_ft3 else outside}")
        self._unasked_s = self._unasked_ft3 = 0.0

    def warnings(self) -> dict[str, str]:
        found = super().warnings()
        if self._off_the_mark:
            found["off_the_mark"] = "The rate is more than 10 % off the mark. Adjust the valve."
        if self._unasked_s > _WORTH_A_FINDING_S:
            found["pump_ran_untimed"] = "The pump is running, but the sample clock is not. Stop the pump."
        return found

    def take_up_needle(self, continuous: bool = False) -> Needle:
        self._needle = Needle(self._rig.box.pulse_ft3, _GUST_SMOOTHING_S * continuous)
        return self._needle

    def point_needle(self, setpoint_cfm: float, left_s: float) -> None:
        rig, needle = self._rig, self._needle
        dh_inh2o, wanted_inh2o = rig.gauges.measured("dh_inh2o"), self.dh_for(setpoint_cfm)
        dh_share = dh_inh2o / wanted_inh2o if wanted_inh2o and dh_inh2o is not None else None
        needle.update(rig.dt_s, setpoint_cfm, rig.gauges.counted_ft3, dh_share, left_s)
        share = needle.rate_cfm / needle.aim_cfm if needle.aim_cfm and needle.rate_cfm is not None else None
        self.guide = Guide(rate_cfm=needle.aim_cfm, dh_inh2o=self.dh_for(needle.aim_cfm), needle=share)

    def await_flow(self, use_pump: bool = True) -> Script[None]:
        """The button only asks the box to look again: it is the flow that starts the clock."""
        rig, prompt = self._rig, hand_prompts.start_flow(_NEEDLE, use_pump)
        while (yield from until(rig.ask(prompt), lambda: self.flowing)):
            unseen = yield from until(rig.wait(_SEEING_S), lambda: self.flowing)
            prompt = hand_prompts.start_flow(_NEEDLE, use_pump, unseen)

    def _start_air(self, rate_cfm: float) -> Script[None]:
        self._air_cfm = rate_cfm
        self.guide = Guide(rate_cfm=rate_cfm, dh_inh2o=self.dh_for(rate_cfm), needle=0.0)
        yield from self.await_flow()
        self.take_up_needle()

    def _hold_air(self, rate_cfm: float) -> None:
        self.point_needle(rate_cfm, self._rig.countdown_s or 0.0)

    def _stop_pump(self, prompt: Prompt) -> Script[None]:
        """A pump that draws almost nothing cannot be seen, and nor can any with the bus down."""
        rig = self._rig
        if not self.flowing and not rig.interval:
            yield from rig.ask(prompt)
        while self.flowing and (yield from until(rig.ask(prompt), lambda: not self.flowing)):
            if not rig.gauges.counted:
                self._seen = FlowSeen(rig.box.pulse_ft3)
            yield from until(rig.wait(_SEEING_S), lambda: not self.flowing)
            prompt = replace(prompt, text=f"The box still sees flow. {prompt.text.split('flow. ')[-1]}")

    def measure_leak(self, target_inhg: float, limit_cfm: float, meter_y: float) -> Script[LeakVerdict]:
        rig, self._under_vacuum, self._air_cfm = self._rig, True, None
        try:
            pull = yield from self._pull(target_inhg, hand_prompts.pull_vacuum(target_inhg, rig.units))
            leak_check.prove_counter_turned(rig, pull)
            if not pull.pulses and pull.risen_inhg < target_inhg / 4:
                raise NoVerdictError("the box saw no pulses; let the vacuum off, and pull it again")
            rig.activity = "Keep the vacuum steady while the box counts."
            return (yield from leak_check.count_leak(rig, target_inhg, limit_cfm, meter_y, pull))
        finally:
            rig.gauges.typed.pop("vacuum_inhg", None)

    def _pull_for_pump_check(self) -> Script[None]:
        yield from self._pull(rules.PUMP_CHECK_INHG, hand_prompts.pump_vacuum(self._rig.units))
        self._rig.gauges.typed.pop("vacuum_inhg", None)

    def _pull(self, target_inhg: float, text: str) -> Script[PullDown]:
        rig, gauges = self._rig, self._rig.gauges
        self.guide, rig.activity = Guide(vacuum_inhg=target_inhg), text
        rig.check = replace(rig.check or CheckProgress("pulling"), stage="pulling")
        pulses, start_inhg = gauges.pulses, gauges.measured("vacuum_inhg") or 0.0
        pulled_s = inhg_seconds = 0.0
        for look in reversed(self._looks):  # a crew may pull the vacuum first, and tap afterward
            if start_inhg <= target_inhg / 2:
                break
            pulses, start_inhg = look.pulses, look.vacuum_inhg
            pulled_s += look.dt_s
            inhg_seconds += look.dt_s * look.vacuum_inhg
        for _ in self._reach(target_inhg):
            yield
            vacuum_inhg = gauges.measured("vacuum_inhg")
            rig.check = replace(rig.check, fraction=min(max((vacuum_inhg or 0.0) / target_inhg, 0.0), 1.0))
            pulled_s += rig.dt_s
            inhg_seconds += rig.dt_s * (target_inhg / 2 if vacuum_inhg is None else vacuum_inhg)
            if pulled_s > leak_check.LONGEST_PULL_S:
                raise NoVerdictError(f"the train was not held at {rig.show(target_inhg, 'inhg')}")
        vacuum_inhg = gauges.values["vacuum_inhg"]
        risen_inhg = max(vacuum_inhg - start_inhg, 0.1)
        return PullDown(gauges.pulses - pulses, risen_inhg, max(inhg_seconds, 0.0) / vacuum_inhg, pulled_s)

    def _reach(self, target_inhg: float) -> Script[None]:
        rig = self._rig
        if rig.gauges.measured("vacuum_inhg") is None:
            vacuum_inhg = yield from self._read_vacuum(f"{rig.activity} Then read it.", "It is steady")
            if vacuum_inhg < target_inhg:
                raise NoVerdictError(f"the vacuum was under {rig.show(target_inhg, 'inhg')}")
            rig.gauges.type_in("vacuum_inhg", vacuum_inhg)
            return
        lately: deque[float] = deque(maxlen=round(_STEADY_S / max(min(rig.dt_s, 1.0), 0.1)))
        while (
            len(lately) != lately.maxlen
            or min(lately) < target_inhg
            or max(lately) - min(lately) > _STEADY_INHG
        ):
            yield
            lately.append(rig.gauges.measured("vacuum_inhg") or 0.0)

    def _ease_plug(self) -> Script[None]:
        """The crew is not told to stop the pump while the gauge says that the plug is still in."""
        rig = self._rig
        held_inhg = rig.gauges.measured("vacuum_inhg") or 0.0

        def is_open() -> bool:
            return self.flowing or leak_check.vacuum_has_given_way(rig, held_inhg)

        for _ in range(3):
            yield from rig.ask(prompts.EASE_PLUG)
            if not (yield from until(rig.wait(4 * _SEEING_S), is_open)):
                return

    def begin_sampling(self, test: TestProgress, run: RunProgress) -> Script[None]:
        return sampling.read_initial_meter(self._rig)

    def traverse(self, test: TestProgress, run: RunProgress) -> Script[None]:
        self._traversed = True
        try:
            yield from _SeenTraverse(self._rig, test, run, self).sample()
        finally:
            self.awaits_flow = False

    def close_interval(self, test: TestProgress, run: RunProgress) -> Script[None]:
        rig = self._rig
        if rig.interval:
            if not self._traversed:
                yield from self._catch_up()
            yield from self._stop_sampling(test, run, timed=self.flowing)
        yield from sampling.close_interval(rig, test, run, by_hand=True)

    def _catch_up(self) -> Script[None]:
        """The box restarted and the pump did not, so the time between is told by the gas that passed."""
        rig = self._rig
        yield from rig.wait(_SEEING_S)
        if rig.interval and rig.needs and rig.gauges.counted and self.flowing:
            rig.interval.time_by_volume(rig.gauges.meter_ft3, rig.needs.rate_cfm, runs_on=True)
        self._traversed = True

    def end_sampling(self, run: RunProgress) -> Script[None]:
        return dial.read_at_end(self._rig, run)


class _SeenTraverse(sampling.Traverse):
    """The clock starts when the box sees the gas flow, and stops when it sees it cease."""

    def __init__(self, rig: Rig, test: TestProgress, run: RunProgress, drive: SensorsDrive) -> None:
        super().__init__(rig, test, run)
        self._drive = drive
        self._needle = drive.take_up_needle(bool(rig.needs and rig.needs.tracks_continuously))
        self._at_stop: int | None = None

    def _start(self, stop: int) -> Script[None]:
        rig, drive = self._rig, self._drive
        assert rig.needs
        yield from until(self._place_probe(stop), self._has_started)
        self._await(True)
        if not drive.flowing:
            rig.say(Phase.PREPARING, "Reading the stack's velocity.")
            yield from until(dp_has_risen(rig), lambda: drive.flowing)
        self._rate.new_point()
        for _ in drive.await_flow(self._test.plan.sampling.use_pump):
            rate_cfm = self._rate.update() or rig.needs.rate_cfm
            drive.guide = Guide(rate_cfm=rate_cfm, dh_inh2o=drive.dh_for(rate_cfm), needle=0.0)
            yield
        self._open_interval(stop, drive.rest_ft3)
        drive.awaits_flow = False
        self._hold(self._rate.update() or rig.needs.rate_cfm)
        assert rig.interval
        # The flow began before the box could be sure of it, and the gas so far tells how long before.
        by_volume_s = 60 * (rig.gauges.meter_ft3 - drive.rest_ft3) / rig.needs.rate_cfm
        unseen_s = min(max(by_volume_s, rig.dt_s / 2), _LONGEST_UNSEEN_S)
        rig.interval.add(unseen_s, rig.gauges.values | rig.rates(), rig.gauges.meter_ft3)

    def _place_probe(self, stop: int) -> Script[None]:
        yield from self._rig.ask(replace(self._first_prompt(stop), button="Probe is in place"))
        self._await(True)
        yield from refresh_values(self._rig)

    def _has_started(self) -> bool:
        """A crew may start the pump before it taps. With the probe out, that is a leak check of its own."""
        rig, drive = self._rig, self._drive
        if rig.prompt is None or rig.prompt.code is Ask.PLACE_PROBE:
            self._await(drive.probe_in_the_flow)
        return drive.awaits_flow and drive.flowing

    def _await(self, awaiting: bool) -> None:
        if not self._drive.awaits_flow:
            self._drive.rest_ft3 = self._rig.gauges.meter_ft3
        self._drive.awaits_flow = awaiting

    def _hold(self, rate_cfm: float) -> None:
        rig = self._rig
        if self._at_stop != (stop := self._legs[self._leg].stop):
            self._at_stop = stop
            self._needle.new_point()
        rig.setpoint_cfm = rate_cfm
        self._drive.point_needle(rate_cfm, self._left_s())

    def _is_broken_off(self) -> bool:
        """Lost pulses are made good from the dial, and that needs the pump stopped."""
        return not self._drive.flowing or self._run.count_lost
