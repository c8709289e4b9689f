"""The simulated crew's hands and eyes: the handwork that each prompt asks for, and what there is to read."""

from daq.control.state import Ask, Phase, Prompt, State
from daq.methods.basics.units import convert
from daq.methods.catalog.method import PITOT_CHECK_S, Step
from daq.methods.planning.plan import Plan
from daq.methods.planning.schedule import schedule
from daq.rehearsal.scenario import stack_for
from simulators.box import SimulatedBox
from simulators.handwork import BULB_INH2O, PITOT_CHECK_INH2O
from simulators.laboratory import Laboratory, last_impinger_is_yellow
from simulators.physics.truth import RunTruth

_TASK_S = {Ask.PLACE_PROBE: 20.0, Ask.START_RUN: 30.0, Ask.CHECK_PITOT: 40.0}
_USUAL_TASK_S = 5.0  # but none while the gas is flowing
_PITOT_FALL_INH2O = 0.1
_PROBE_OUT = (Ask.WITHDRAW_PROBE, Ask.START_PURGE, Ask.OPEN_GAUGES, Ask.CONNECT_REFERENCE, Ask.OPEN_LINE)


class Hands:
    """The work is done as soon as a prompt shows, so it is finished whenever the button is pressed."""

    def __init__(self, box: SimulatedBox, plan: Plan, seed: int) -> None:
        self.plan = plan
        self.truths: dict[str, RunTruth] = {}  # of the latest test, by run
        self._box, self._rig, self._seed = box, box.rig, seed
        self._run: str | None = None
        self._prompt_id: int | None = None
        self._drop_cmh2o = 0.0
        self._nozzle_in = plan.nozzle_in

    def set_up_for(self, plan: Plan) -> None:
        """A new test. With another plan, it is on the stack which that plan expects."""
        self.truths = {}
        if plan != self.plan:
            self.plan, self._nozzle_in, rig = plan, plan.nozzle_in, self._rig
            rig.set_up_on(stack_for(plan), plan.nozzle_in or rig.train.nozzle_in, plan.train.pitot_cp)

    def attend(self, state: State) -> None:
        """Call at every tick."""
        if (run := state.run.name if state.run else None) != self._run:
            self._change_run(run)
            self._fit_nozzle(state.run.nozzle_in if state.run else None)
        if any(alarm.active and alarm.code == "warm_impingers" for alarm in state.alarms):
            self._box.add_ice()
        prompt = state.prompt
        if self._prompt_id is not None and not (prompt and prompt.code is Ask.CHECK_PITOT):
            self._rig.pitot.release()
        if prompt and (prompt.id != self._prompt_id or prompt.code is Ask.PRESSURISE):
            self._do(prompt, state)
        self._prompt_id = prompt.id if prompt else None

    def is_ready_for(self, prompt: Prompt, state: State, waited_s: float) -> bool:
        return waited_s >= _TASK_S.get(prompt.code, _USUAL_TASK_S) or state.phase is Phase.SAMPLING

    def readings_for(self, prompt: Prompt, units: str) -> dict[str, float] | None:
        """For a prompt's `fields`, which only a box with no outputs has."""
        return None

    def reading_for(self, prompt: Prompt, units: str) -> float | None:
        """What the crew would read off the train, in the unit that the prompt's entry wants."""
        match prompt.code:
            case Ask.READ_DIAL:
                fine = self._rig.train.pulse_ft3 < 0.0005 or units == "si"
                return self._typed(self._rig.meter.dial_ft3, "ft3", units, 5 if fine else 3)
            case Ask.TYPE_VALUE if prompt.channel:
                value = getattr(self._box.wiring.sensors, prompt.channel)
                return self._typed(value, prompt.channel, units, 3)
            case Ask.PRESSURE_DROP:
                return self._drop_cmh2o
            case Ask.NULL_ANGLE:
                return 0.0
        return prompt.entry.suggested if prompt.entry else None

    def finds_fault(self, prompt: Prompt) -> bool:
        """Whether a check by eye calls for the prompt's second button."""
        if prompt.code is Ask.LOOK_FOR_LIQUID:  # none is left in a hot filter box
            purge_if = self.plan.definition.purge_if
            return bool(purge_if and purge_if.heated) or not self._rig.truth.condensate_g
        if prompt.code is Ask.CHECK_PITOT:
            return self._rig.pitot.leak_per_s * PITOT_CHECK_S * PITOT_CHECK_INH2O > _PITOT_FALL_INH2O
        return prompt.code is Ask.CHECK_COLOUR and last_impinger_is_yellow(self._rig.truth)

    def laboratory(self, run: str) -> Laboratory:
        return Laboratory(self.truths[run], self._seed, run)

    @staticmethod
    def _typed(value: float, name: str, units: str, decimals: int = 4) -> float:
        return round(convert(value, name, "si" if units == "si" else "us"), decimals)

    def _change_run(self, run: str | None) -> None:
        self._run = run
        self._open_train()
        self._rig.withdraw_probe()
        if run and not (run in self.truths and self.truths[run].seconds):  # else its end was taken back
            self.truths[run] = self._rig.begin_run()
            self._box.add_ice()

    def _fit_nozzle(self, nozzle_in: float | None) -> None:
        """The one that the run's set-up names. A later correction changes the record, and not the train."""
        rig = self._rig
        if nozzle_in and nozzle_in != self._nozzle_in:
            self._nozzle_in = nozzle_in
            rig.set_up_on(rig.stack, nozzle_in, rig.train.pitot_cp)

    def _open_train(self) -> None:
        self._rig.plugged = self._rig.sealed = False
        self._rig.impingers_connected = True

    def _do(self, prompt: Prompt, state: State) -> None:
        rig, code = self._rig, prompt.code
        if code is Ask.PLUG_NOZZLE:
            rig.withdraw_probe()
            rig.plugged = True
            rig.impingers_connected = not (state.run and state.run.step == Step.PUMP_CHECK)
        elif code is Ask.PRESSURISE:
            rig.withdraw_probe()
            rig.squeeze_bulb(BULB_INH2O)
        elif code is Ask.PRESSURE_DROP:
            self._drop_cmh2o = round(max(2.54 * (BULB_INH2O - rig.sensors().train_pressure_inh2o), 0.0), 1)
        elif code in (Ask.EASE_PLUG, Ask.RELEASE_PRESSURE):
            self._open_train()
        elif code in (Ask.PLACE_PROBE, Ask.MOVE_PROBE):
            self._open_train()
            rig.move_probe(prompt.stop or 0, self._across(prompt.stop or 0))
        elif code is Ask.CHECK_PITOT:
            rig.pitot.hold(PITOT_CHECK_INH2O)
        elif code is Ask.CHANGE_COMPONENT:
            rig.change_filter()
        elif code in _PROBE_OUT:
            self._open_train()
            rig.withdraw_probe()

    def _across(self, stop: int) -> float | None:
        duct, stops = self.plan.duct, schedule(self.plan)
        depth_in = duct.depth_in or duct.diameter_in
        mark_in = stops[stop].mark_in if stop < len(stops) else None
        return (mark_in - duct.port_length_in) / depth_in if mark_in and depth_in else None
