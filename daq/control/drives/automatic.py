"""A motorized box: its regulators work the valve, and its interlocks stop the pump."""

from daq.control.heaters import wait_for_heat
from daq.control.progress import RunProgress, TestProgress
from daq.control.reading import Reading
from daq.control.regulators.leak_meter import LeakVerdict
from daq.control.rig import Rig, Script
from daq.control.safety.trips import Trip
from daq.control.state import Guide
from daq.control.steps import dial, drawing, leak_check, prompts, sampling
from daq.methods.catalog import method as rules


class AutomaticDrive:
    guide: Guide | None = None
    refuses: frozenset[str] = frozenset()
    early_s = 0.0
    typed_meter_ft3 = None

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    @property
    def pump_running(self) -> bool:
        return self._rig.pump

    @property
    def rate_cfm(self) -> float | None:
        return self._rig.flow.rate_cfm

    def sense(self, reading: Reading) -> Reading:
        return reading

    def stops_for(self, trips: list[Trip]) -> list[Trip]:
        return trips

    def warnings(self) -> dict[str, str]:
        return {}

    def come_to_rest(self) -> Script[None]:
        if self._rig.hold:
            yield from self.release()

    def heat(self, test: TestProgress, run: RunProgress) -> Script[None]:
        return wait_for_heat(self._rig, test, run)

    def measure_leak(self, target_inhg: float, limit_cfm: float, meter_y: float) -> Script[LeakVerdict]:
        rig = self._rig
        try:
            pull = yield from leak_check.pull_vacuum(rig, target_inhg)
            return (yield from leak_check.count_leak(rig, target_inhg, limit_cfm, meter_y, pull))
        finally:
            if "vacuum_inhg" not in rig.box.inputs:
                rig.gauges.typed.pop("vacuum_inhg", None)

    def measure_pump_drop_inhg(self) -> Script[float]:
        rig = self._rig
        yield from leak_check.pull_vacuum(rig, rules.PUMP_CHECK_INHG, prove_counter=False)
        for _ in rig.ask(prompts.PINCH_OUTLET):
            yield
            leak_check.keep_vacuum(rig, rules.PUMP_CHECK_INHG)
        start_inhg = yield from rig.measure("vacuum_inhg")
        rig.pump, rig.hold = False, None  # the valves stay open, since it is the pump that is being tried
        yield from rig.wait(rules.PUMP_CHECK_S)
        end_inhg = yield from rig.measure("vacuum_inhg")
        rig.stop_flow()
        return start_inhg - end_inhg

    def release(self) -> Script[None]:
        return leak_check.release(self._rig)

    def draw_air(self, rate_cfm: float, seconds: float) -> Script[None]:
        return drawing.draw_air(self._rig, rate_cfm, seconds)

    def begin_sampling(self, test: TestProgress, run: RunProgress) -> Script[None]:
        yield from sampling.check_valve_for_run(self._rig, run)
        yield from sampling.read_initial_meter(self._rig)

    def traverse(self, test: TestProgress, run: RunProgress) -> Script[None]:
        return sampling.Traverse(self._rig, test, run).sample()

    def close_interval(self, test: TestProgress, run: RunProgress) -> Script[None]:
        return sampling.close_interval(self._rig, test, run)

    def end_sampling(self, run: RunProgress) -> Script[None]:
        return dial.read_at_end(self._rig, run)
