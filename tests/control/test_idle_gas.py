"""Gas that moves while the pump is off, through a pump that does not seal."""

import pytest

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.state import Ask, Phase
from simulators.physics.specs import Stack, Train
from tests.support.control_bench import Bench, short_plan

LEAKY_PUMP = Train(rest_cfm_inhg=0.2).with_bypass()


def paused_in_the_stack(train, static_inh2o):
    plan = short_plan(stack={"static_inh2o": static_inh2o})
    expected = {key: getattr(plan.stack, key) for key in ("temp_f", "moisture_pct", "barometer_inhg")}
    stack = Stack(dp_inh2o=plan.dp_inh2o, static_inh2o=static_inh2o, **expected)
    bench = Bench(plan, train=train, stack=stack).start().sample_for(100)
    bench.do(cmd.Pause())
    bench.wait(120)
    assert bench.state.outputs.valve == 0
    alarms = {alarm.code for alarm in bench.state.alarms}
    bench.do(cmd.Resume())
    live_ft3 = bench.until_asked(Ask.WITHDRAW_PROBE).state.run.volume_ft3
    assert live_ft3 == pytest.approx(bench.sheet().meter_volume_ft3)
    results = bench.finish_run()
    assert results["meter_volume_ft3"] == pytest.approx(bench.rig.truth.meter_volume_ft3, rel=0.005)
    return bench, alarms, {finding.code for finding in results.findings}


@pytest.mark.parametrize(("static_inh2o", "sign"), [(14, 1), (-40, -1)])
def test_it_is_counted_in_its_own_direction_and_is_a_finding(static_inh2o, sign):
    bench, alarms, findings = paused_in_the_stack(LEAKY_PUMP, static_inh2o)
    assert sign * sum(passed.volume_ft3 for passed in bench.of(ev.GasPassed)) > 0.2
    assert "gas_passing" in alarms
    assert ("gas_between_rows" if sign > 0 else "air_drawn_back") in findings


@pytest.mark.parametrize("static_inh2o", [14, -40])
def test_an_isolation_valve_lets_none_pass(static_inh2o):
    bench, alarms, _ = paused_in_the_stack(LEAKY_PUMP.guarded(), static_inh2o)
    assert (alarms, bench.of(ev.GasPassed)) == (set(), [])


@pytest.mark.parametrize(("isolated", "unsafe"), [(True, []), (False, ["back-flow"])])
def test_with_an_isolation_valve_a_power_cut_does_not_draw_the_impingers_back(isolated, unsafe):
    bench = Bench(short_plan(), isolation_valve=isolated).start()
    bench.work_until(lambda state: state.phase is Phase.LEAK_CHECK and bench.rig.gas.vacuum_inhg > 10)
    bench.power_cut()
    assert list(bench.rig.watch.unsafe) == unsafe


def test_a_final_reading_that_is_taken_back_allows_for_the_backward_air_once():
    plan = short_plan(minutes=4, duct={"points_per_port": 2}, stack={"static_inh2o": -40})
    bench = Bench(plan, train=LEAKY_PUMP, stack=Stack(dp_inh2o=plan.dp_inh2o, static_inh2o=-40)).start()
    bench.sample_for(30).do(cmd.Pause())
    bench.wait(120)
    bench.do(cmd.Resume())
    bench.until_asked(Ask.WITHDRAW_PROBE).work_until(lambda _: len(bench.of(ev.DialRead)) == 2)
    bench.do(cmd.Undo())
    bench.work_until(lambda _: len(bench.of(ev.DialRead)) == 3)
    _, first, again = bench.of(ev.DialRead)
    assert again.counted_ft3 == pytest.approx(first.counted_ft3, abs=0.01)
