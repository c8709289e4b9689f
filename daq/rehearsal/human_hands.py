"""The simulated crew at a box with no outputs: it also works the pump, the valves and the heat."""

from daq.control.state import Ask, Guide, Prompt, State
from daq.methods.planning.plan import Plan
from daq.rehearsal.hands import Hands
from simulators.box import SimulatedBox
from simulators.meter_operator import MeterOperator

_METER = "meter_ft3"
_MOVE_S = (3.0, 9.0)  # from the call until the probe is at its next mark
_LOOK_AND_TAP_S = (4.0, 9.0)
_TYPING_S = (1.5, 3.0)  # for each field, though most are only checked
_NEW_AIM = 0.03  # a change of the mark that catches the eye
_AS_GIVEN = 0.1  # a dH this near the one that was given is left as the form has it
_PULL_PATIENCE_S = 300.0
_STEADY_S = 20.0


class HumanHands(Hands):
    """It sees the console and the box's own gauges, and does each thing some seconds after it is asked."""

    def __init__(self, box: SimulatedBox, plan: Plan, seed: int) -> None:
        super().__init__(box, plan, seed)
        self._operator = MeterOperator(box.rig, seed)
        self._operator.attend(box.wiring.sensors)
        self._attended_s = self._shown_s = self._act_s = self._answer_s = self._steady_s = 0.0
        self._shown: Prompt | None = None
        self._acted = self._pulling = False
        self._dial_ft3: float | None = None  # as it was noted when the time ran out
        self._aim_cfm = 0.0
        self._while_flowing: dict[str, float] = {}  # as last seen in a row

    def attend(self, state: State) -> None:
        now_s = self._rig.time_s
        if now_s - self._attended_s < 0.99:
            return
        self._attended_s = now_s
        self._operator.attend(self._box.wiring.sensors)
        if (state.prompt and state.prompt.id) != (self._shown and self._shown.id):
            self._turn_to(state)
        if self._shown and not self._acted and now_s >= self._act_s:
            self._act(self._shown, state)
        super().attend(state)
        if state.run is None:
            self._operator.heat_f = (None, None)
        self._follow(state.guide or Guide())

    def is_ready_for(self, prompt: Prompt, state: State, waited_s: float) -> bool:
        now_s = self._rig.time_s
        if not self._shown or self._shown.id != prompt.id or now_s < self._answer_s:
            return False
        if self._pulling and prompt.code in (Ask.READ_GAUGES, Ask.START_PUMP):
            return now_s - self._steady_s > _STEADY_S or now_s - self._shown_s > _PULL_PATIENCE_S
        timed = prompt.code in (Ask.MOVE_PROBE, Ask.START_PUMP, Ask.STOP_PUMP, Ask.READ_GAUGES)
        return timed or super().is_ready_for(prompt, state, now_s - self._shown_s)

    def reading_for(self, prompt: Prompt, units: str) -> float | None:
        if prompt.code is Ask.TYPE_VALUE and prompt.channel:
            return self._typed(self._operator.read(prompt.channel), prompt.channel, units)
        return super().reading_for(prompt, units)

    def readings_for(self, prompt: Prompt, units: str) -> dict[str, float] | None:
        readings = {}
        for field in prompt.fields:
            if field.key == _METER:
                value = self._typed(self._dial_ft3 or self._operator.read_dial(), _METER, units)
            elif field.key == "minutes":
                value = field.suggested or 0.0
            elif field.key in self._while_flowing:
                value = self._typed(self._while_flowing[field.key], field.key, units)
                if field.key == "dh_inh2o" and abs(value - (field.suggested or 0.0)) < _AS_GIVEN * value:
                    value = field.suggested or value
            else:
                value = self._typed(self._operator.read(field.key), field.key, units)
            readings[field.key] = min(max(value, field.minimum), field.maximum)
        return readings or None

    def finds_fault(self, prompt: Prompt) -> bool:
        if prompt.code is Ask.READ_GAUGES and prompt.alternative:
            return self._rig.time_s - self._steady_s <= _STEADY_S
        return super().finds_fault(prompt)

    def _turn_to(self, state: State) -> None:
        operator, now_s, before, prompt = self._operator, self._rig.time_s, self._shown, state.prompt
        if before and not self._acted and (before.code is not Ask.START_PUMP or state.guide):
            self._act(before, state)
        asked_again = before and prompt and before.fields and before.code is prompt.code and not self._pulling
        self._shown, self._shown_s, self._acted = prompt, now_s, False
        self._dial_ft3 = self._dial_ft3 if asked_again else None
        if prompt is None:
            return
        self._act_s = now_s + (
            operator.delay_s(*_MOVE_S) if prompt.code is Ask.MOVE_PROBE else operator.delay_s()
        )
        typing_s = sum(operator.delay_s(*_TYPING_S) for _ in prompt.fields)
        self._answer_s = self._act_s + typing_s + operator.delay_s(*_LOOK_AND_TAP_S)
        if prompt.code in (Ask.START_PUMP, Ask.STOP_PUMP):
            self._act_s += 3.0 * (prompt.code is Ask.START_PUMP)
            self._answer_s = self._act_s + operator.delay_s()
        if prompt.code is Ask.START_PUMP and not self._pulling:
            operator.ready_fine_valve()

    def _act(self, prompt: Prompt, state: State) -> None:
        operator, plan, self._acted = self._operator, self.plan, True
        super()._do(prompt, state)
        if prompt.code is Ask.START_PUMP and not operator.pumping:
            operator.start(by_line=self._rig.in_stack and not plan.sampling.use_pump)
        elif prompt.code is Ask.STOP_PUMP:
            operator.stop()
        elif prompt.code is Ask.PLUG_NOZZLE:
            operator.open_fine_valve()
        elif prompt.code is Ask.SET_HEAT:
            operator.heat_f = (plan.probe_setpoint_f, plan.filter_setpoint_f)

    def _do(self, prompt: Prompt, state: State) -> None:
        """Only the bulb is worked for as long as its prompt shows."""
        if prompt.code is Ask.PRESSURISE:
            super()._do(prompt, state)

    def _follow(self, guide: Guide) -> None:
        operator, now_s, prompt = self._operator, self._rig.time_s, self._shown
        ends_a_time = prompt and prompt.fields and operator.pumping and not prompt.alternative
        if ends_a_time and self._dial_ft3 is None and now_s - self._shown_s >= operator.delay_s(0.0, 2.0):
            self._dial_ft3 = operator.read_dial()
        if prompt and prompt.code is Ask.SET_HEAT and not self._is_hot():
            self._answer_s = max(self._answer_s, min(now_s + 2, self._shown_s + 1800))
        if guide.vacuum_inhg:
            self._pull(guide.vacuum_inhg)
            return
        self._pulling = False
        if not (guide.rate_cfm and operator.pumping):
            return
        if guide.meter_aim_ft3:
            self._while_flowing = {name: operator.read(name) for name in ("dh_inh2o", "vacuum_inhg")}
        if abs(guide.rate_cfm - self._aim_cfm) > _NEW_AIM * guide.rate_cfm:
            self._aim_cfm = guide.rate_cfm
            operator.look_soon()
        if guide.needle is not None:
            operator.hold_needle(round(guide.needle, 2), guide.needle * guide.rate_cfm)
        elif guide.dh_inh2o is not None:
            operator.hold_dh(guide.dh_inh2o)
        else:
            operator.hold_rotameter(guide.rate_cfm)

    def _pull(self, target_inhg: float) -> None:
        operator, now_s = self._operator, self._rig.time_s
        if not self._pulling:
            self._pulling, self._steady_s, self._while_flowing = True, now_s, {}
            operator.start()
        operator.hold_vacuum(target_inhg)
        if self._rig.gas.vacuum_inhg < target_inhg + 0.1:
            self._steady_s = now_s

    def _is_hot(self) -> bool:
        zones = zip(("probe_temp_f", "filter_temp_f"), self._operator.heat_f, strict=True)
        return self._acted and all(
            self._operator.read(name) >= dial_f - 10 for name, dial_f in zones if dial_f
        )
