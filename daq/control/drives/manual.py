"""An ordinary meter box. The crew reads its gauges; the console does the arithmetic and keeps the time."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from math import ceil

from daq.control import events as ev
from daq.control.drives import forms, hand_prompts, typed_rows
from daq.control.drives.by_hand import HandDrive, overrun_s
from daq.control.drives.forms import METER
from daq.control.progress import RunProgress, TestProgress
from daq.control.reading import Reading
from daq.control.regulators.leak_meter import LARGE_TRAIN_FT3_INHG, LeakVerdict
from daq.control.rig import Rig, Script, alongside
from daq.control.route import ON_TIME_S
from daq.control.safety.interlocks import nears_vacuum_limit
from daq.control.state import Ask, CheckProgress, Guide, Phase, Prompt
from daq.control.steps import prompts, sampling
from daq.control.steps.leak_check import NoVerdictError
from daq.control.steps.rate_source import rate_source
from daq.methods.catalog.method import RECORD_INTERVAL_MINUTES

_LEAK_S, _SMALL_LEAK_S, _SMALL_LIMIT_CFM = 60.0, 120.0, 0.01  # a small limit needs longer to show on a dial
_GAUGE_DIVISION_INHG = 0.5
_LIKELY_LEAK_CFM = 0.2
_OVERDUE_S = 90.0
_TAP_S = 15.0  # a crew that taps within this stopped the pump at the tone, unless it says otherwise
_SPARE_ROW_S = 6.0  # so that a stay of just over five minutes is still one row


class ManualDrive(HandDrive):
    refuses = HandDrive.refuses | {"run_meter"}
    rate_cfm = None
    _never_trips = HandDrive._never_trips | {"counter_unreachable"}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.sampling: bool | None = None  # by the crew's word; None until it has given one since the start
        self.overdue_s = 0.0
        self._timed = False  # the open row has been on the clock throughout

    @property
    def pump_running(self) -> bool:
        return bool(self.sampling or self._under_vacuum or self._rig.drawing)

    @property
    def typed_meter_ft3(self) -> float | None:
        run = self._rig.run
        return run.dials[-1].dial_ft3 if run and run.dials else None

    def sense(self, reading: Reading) -> Reading:
        self._rig.pump = self.pump_running
        return reading

    def warnings(self) -> dict[str, str]:
        rig, found = self._rig, super().warnings()
        if self.overdue_s > _OVERDUE_S:
            found["readings_overdue"] = "The last point's readings are overdue. The clock has gone on."
        if nears_vacuum_limit(rig, rig.gauges.typed.get("vacuum_inhg")):
            found["vacuum_rising"] = "The vacuum is high. The filter may need changing."
        return found

    def _start_air(self, rate_cfm: float) -> Script[None]:
        self.guide = Guide(rate_cfm=rate_cfm, dh_inh2o=self.dh_for(rate_cfm))
        yield from self._rig.ask(hand_prompts.start_flow(hand_prompts.setting(self.guide, self._rig.units)))

    def _hold_air(self, rate_cfm: float) -> None:
        """The guide stands as it is."""

    def _stop_pump(self, prompt: Prompt) -> Script[None]:
        yield from self._rig.ask(prompt)

    def _pull_for_pump_check(self) -> Script[None]:
        self.guide = Guide(vacuum_inhg=self._rig.check.target_inhg if self._rig.check else None)
        yield from self._rig.ask(Prompt(Ask.START_PUMP, hand_prompts.pump_vacuum(self._rig.units), "Done"))

    def measure_leak(self, target_inhg: float, limit_cfm: float, meter_y: float) -> Script[LeakVerdict]:
        """Method 5 8.4.2: the dial's travel in a timed minute."""
        rig, self._under_vacuum = self._rig, True
        self.guide = Guide(vacuum_inhg=target_inhg)
        rig.check = CheckProgress("pulling", target_inhg, limit_cfm)
        seconds = _SMALL_LEAK_S if limit_cfm < _SMALL_LIMIT_CFM else _LEAK_S
        text = f"{hand_prompts.pull_vacuum(target_inhg, rig.units)} Once it is steady, read it and the meter."
        vacuum = replace(forms.of_channel("vacuum_inhg"), least=target_inhg)
        give_up = Prompt(Ask.READ_GAUGES, text, "Start timing", "It will not hold")
        try:
            first = yield from forms.ask_form(rig, give_up, [vacuum, forms.of_meter()])
        except forms.DeclinedError:
            raise NoVerdictError(f"the train would not hold {rig.show(target_inhg, 'inhg')}") from None
        rig.activity = "Keep the vacuum steady. Be ready to read the meter when the time is up."
        for _ in rig.wait(seconds):
            fraction = 1 - (rig.countdown_s or 0.0) / seconds
            rig.check = CheckProgress("counting", target_inhg, limit_cfm, fraction)
            yield
        meter = replace(
            forms.of_meter(first[METER], hint=f"It began at {rig.show(first[METER], 'ft3')}"),
            likely=(first[METER], first[METER] + _LIKELY_LEAK_CFM * seconds / 60),
        )
        prompt = Prompt(Ask.READ_GAUGES, "Time is up. Read the meter now, and then the vacuum.", "Enter")
        last = yield from forms.ask_form(rig, prompt, [meter, forms.of_channel("vacuum_inhg")])
        leak_cfm = round(60 * (last[METER] - first[METER]) * meter_y / seconds, 6)
        held_inhg, fall_inhg = last["vacuum_inhg"], first["vacuum_inhg"] - last["vacuum_inhg"]
        if leak_cfm <= limit_cfm and held_inhg < target_inhg - 1e-6:
            raise NoVerdictError(f"the vacuum fell to {rig.show(held_inhg, 'inhg')}, which hides a leak")
        # Air that lets the vacuum fall never reaches the meter, so a shut valve would pass any train.
        hidden_ft3 = LARGE_TRAIN_FT3_INHG * fall_inhg * (fall_inhg > _GAUGE_DIVISION_INHG + 1e-6)
        most_cfm = leak_cfm + 60 * hidden_ft3 / seconds
        return LeakVerdict(
            most_cfm, most_cfm <= limit_cfm, 0, seconds, held_inhg + min(fall_inhg, 0), leak_cfm
        )

    def begin_sampling(self, test: TestProgress, run: RunProgress) -> Script[None]:
        """The initial meter reading is on the first point's form."""
        self._rig.flag("typed_value", "note", "On this manual box, the crew typed in the readings.")
        yield from ()

    def traverse(self, test: TestProgress, run: RunProgress) -> Script[None]:
        self._timed = True
        yield from _TypedTraverse(self._rig, test, run, self).sample()

    def close_interval(self, test: TestProgress, run: RunProgress) -> Script[None]:
        rig = self._rig
        if not (interval := rig.interval):
            return
        if self.sampling is not False:
            yield from self._stop_sampling(test, run, timed=self._timed)
            self.sampling = False
            if self._timed and 0 < (late_s := overrun_s(test, run, interval)) <= _TAP_S:
                interval.seconds -= late_s
        dh_inh2o = self.dh_for(rate_cfm) if (rate_cfm := interval.mean("setpoint_cfm")) else None
        questions = [
            *typed_rows.closing_questions(rig, run, interval, dh_inh2o, timed=self._timed),
            typed_rows.time_question(interval, timed=self._timed),
        ]
        prompt = Prompt(Ask.READ_GAUGES, "The pump is off. Read the meter.", "Enter")
        readings = yield from forms.ask_form(rig, prompt, questions)
        typed_rows.retime(rig, run, interval, readings, timed=self._timed)
        typed_rows.record(rig, test, run, interval, readings, stopped=True)
        for channel in typed_rows.WHILE_FLOWING:
            rig.gauges.typed.pop(channel, None)

    def end_sampling(self, run: RunProgress) -> Script[None]:
        """The reading that closed the last row is the final one."""
        final_ft3 = typed_rows.last_reading_ft3(run)
        self._rig.emit(ev.DialRead(purpose="end", dial_ft3=final_ft3, counted_ft3=final_ft3 or 0.0))
        yield from ()


class _TypedTraverse(sampling.Traverse):
    """At a point's end the clock goes on. The form that follows closes that row and opens the next."""

    def __init__(self, rig: Rig, test: TestProgress, run: RunProgress, drive: ManualDrive) -> None:
        super().__init__(rig, test, run)
        self._drive = drive
        self._basis: dict[str, float] = {}

    def sample(self) -> Script[None]:
        rig, stop = self._rig, self._legs[self._leg].stop
        yield from self._start(stop)
        while True:
            leg_s = self._legs[self._leg].end_s - self._run.sampled_s
            rows = max(ceil((leg_s - _SPARE_ROW_S) / (60 * RECORD_INTERVAL_MINUTES)), 1)
            yield from self._keep_time(stop, leg_s / rows)
            if rows == 1 and self._ends_port(stop):
                break
            self._leg += rows == 1
            yield from self._turn_row(stop := self._legs[self._leg].stop, leg_s / rows)
        rig.stop_flow()

    def _start(self, stop: int) -> Script[None]:
        rig, run, drive = self._rig, self._run, self._drive
        questions = [typed_rows.resting_question(rig, run), *typed_rows.point_questions(rig, self._test)]
        zero = "Level and zero the manometer. " * any(each.key == "dp_inh2o" for each in questions)
        prompt = self._first_prompt(stop)
        prompt = replace(prompt, text=f"{zero}{prompt.text} Leave the pump off.", button="Enter")
        readings = yield from forms.ask_form(rig, prompt, questions)
        typed_rows.take_meter_reading(rig, run, readings.pop(METER))
        typed_rows.take(rig, readings)
        yield  # a saturated stack's moisture follows the temperature that was just typed
        while (rate_cfm := self._follow()) is None:
            yield
        drive.guide = self._guide(rate_cfm)
        setting = hand_prompts.setting(drive.guide, rig.units)
        yield from rig.ask(hand_prompts.start_flow(setting, self._test.plan.sampling.use_pump))
        self._open_interval(stop, run.dials[-1].dial_ft3)
        rig.setpoint_cfm, drive.sampling = rate_cfm, True

    def _keep_time(self, stop: int, row_s: float) -> Script[None]:
        rig, place, interval = self._rig, self._test.stops[stop], self._rig.interval
        assert interval
        rig.say(Phase.SAMPLING, f"Sampling at port {place.port}, point {place.point}.")
        try:
            while (left_s := row_s - interval.seconds) > ON_TIME_S:
                rig.setpoint_cfm = rate_cfm = self._follow() or rig.setpoint_cfm or 0.0
                now_ft3 = typed_rows.expected_ft3(self._run, interval)
                aim_ft3 = now_ft3 + rate_cfm * left_s / 60
                self._drive.guide = replace(
                    self._guide(rate_cfm), meter_now_ft3=now_ft3, meter_aim_ft3=aim_ft3
                )
                rig.countdown_s = left_s
                yield
        finally:
            rig.countdown_s = None

    def _turn_row(self, stop: int, row_s: float) -> Script[None]:
        rig, run, drive, running = self._rig, self._run, self._drive, self._rig.interval
        assert running
        ended, guide = deepcopy(running), drive.guide or Guide()
        ended.seconds, drive.guide = row_s, replace(guide, meter_now_ft3=None, meter_aim_ft3=None)
        closing = typed_rows.closing_questions(rig, run, ended, guide.dh_inh2o)
        opening = typed_rows.point_questions(rig, self._test, stop)
        asking = forms.ask_form(rig, self._move_prompt(running.stop, stop), [*closing, *opening])
        readings = yield from self._watch_delay(asking, row_s)
        typed_rows.record(rig, self._test, run, ended, {each.key: readings[each.key] for each in closing})
        typed_rows.take(rig, {each.key: readings[each.key] for each in opening})
        self._basis, late_s = {}, max(running.seconds - row_s, 0.0)
        rig.setpoint_cfm = self._follow() or rig.setpoint_cfm
        self._open_interval(stop, readings[METER])
        for step_s in _in_ticks(late_s):
            assert rig.interval
            rig.interval.add(step_s, rig.gauges.values | rig.rates(), None)

    def _watch_delay(self, asking: Script[dict[str, float]], row_s: float) -> Script[dict[str, float]]:
        def note_delay() -> None:
            self._drive.overdue_s = self._rig.interval.seconds - row_s if self._rig.interval else 0.0

        try:
            return (yield from alongside(asking, note_delay))
        finally:
            self._drive.overdue_s = 0.0

    def _move_prompt(self, before: int, stop: int) -> Prompt:
        was, now = self._test.stops[before], self._test.stops[stop]
        if (was.port, was.point) == (now.port, now.point):
            return Prompt(
                Ask.MOVE_PROBE, "Read the meter now. The probe stays where it is.", "Enter", stop=stop
            )
        move = prompts.move_probe(stop, now, self._rig.units)
        return replace(move, text=f"Read the meter now. {move.text}", button="Enter")

    def _follow(self) -> float | None:
        """A typed value needs no averaging, so each new one gives its setpoint at once."""
        typed = self._rig.gauges.typed
        if self._basis != typed:
            self._basis, self._rate = dict(typed), rate_source(self._rig, self._test, self._run)
        return self._rate.update()

    def _guide(self, rate_cfm: float) -> Guide:
        dh_inh2o, dp_inh2o = self._drive.dh_for(rate_cfm), self._rig.gauges.typed.get("dp_inh2o")
        isokinetic = self._test.plan.definition.isokinetic
        k_factor = dh_inh2o / dp_inh2o if isokinetic and dh_inh2o and dp_inh2o else None
        return Guide(rate_cfm=rate_cfm, dh_inh2o=dh_inh2o, k_factor=k_factor)


def _in_ticks(seconds: float) -> Iterator[float]:
    ticks = ceil(seconds)
    return (seconds / ticks for _ in range(ticks))
