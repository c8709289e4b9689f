"""What the box measures of its train, and what it says of a valve that cannot do the job."""

from dataclasses import replace

import pytest

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.state import Ask, Phase
from simulators.physics.harsh import VALVE_KINDS, with_valve
from simulators.physics.nature import LITRES_PER_FT3
from simulators.physics.specs import CFM_PER_CV, Train
from tests.support.control_bench import Bench, short_plan

QUICK_OPENING = Train(valve_cfm=4 * CFM_PER_CV, valve_curve=0.8, valve_dead_band=0.012)


def commissioned(train):
    bench = Bench(short_plan(), train=train)
    bench.do(cmd.CommissionValve(id="valve test"))
    bench.work_until(lambda _: any(each.command_id == "valve test" for each in bench.of(ev.TrainLearned)))
    return bench.of(ev.TrainLearned)[-1]


@pytest.mark.parametrize("kind", VALVE_KINDS)
@pytest.mark.parametrize(("seed", "volume_l"), [(2, 3), (3, 11)])
def test_the_volume_and_the_valve_are_measured(kind, seed, volume_l):
    train = with_valve(Train(volume_l=volume_l), kind, seed)
    learned = commissioned(train)
    valve = learned.valve
    assert (learned.in_line, learned.objection) == (True, None)
    assert learned.volume_ft3 * LITRES_PER_FT3 == pytest.approx(volume_l, rel=0.1)
    assert valve.play == pytest.approx(train.valve_backlash, abs=0.015)
    assert valve.delay_s == pytest.approx(train.valve_dead_s, abs=1.3)
    assert 0.85 * train.valve_travel_s < valve.travel_s < 1.3 * train.valve_travel_s + 30
    assert valve.curve[0][1] < 0.2 < 0.45 < valve.curve[-1][1] < 0.9


def test_a_bypass_is_told_from_a_valve_in_line():
    learned = commissioned(Train().with_bypass())
    assert (learned.in_line, learned.objection) == (False, None)


@pytest.mark.parametrize(
    ("train", "cause"),
    [
        (QUICK_OPENING, "too coarse"),
        (replace(QUICK_OPENING, valve_dead_band=0), "too coarse"),
        (Train(valve_cfm=0.04 * CFM_PER_CV), "wide open"),
    ],
    ids=["sticky", "too large", "too small"],
)
def test_an_unfit_valve_is_named_before_the_run_with_the_size_that_would_do(train, cause):
    bench = Bench(short_plan(), train=train).start()
    bench.work_until(lambda state: state.prompt and state.prompt.code is Ask.UNFIT_VALVE, most_s=2000)
    assert cause in bench.state.prompt.text
    assert "Cv 0.28 to 0.55" in bench.state.prompt.text
    assert not bench.of(ev.IntervalOpened)
    bench.work_until(lambda state: state.phase is Phase.SAMPLING)
    assert "valve_unfit" in bench.flags()


def test_a_known_valve_is_not_tested_again_after_a_restart():
    bench = Bench(short_plan(runs=2)).start()
    bench.finish_run()
    bench.power_cut()
    phases = set()
    bench.work_until(lambda state: phases.add(state.phase) or state.phase is Phase.SAMPLING)
    assert Phase.LEAK_CHECK in phases
    assert Phase.CALIBRATING not in phases


def test_a_valve_that_has_changed_since_its_test_hunts_and_is_calmed():
    bench = Bench(short_plan(minutes=36)).start().sample_for(30)
    bench.rig.valve.__init__(replace(bench.train, valve_cfm=30, valve_curve=1.2, valve_dead_s=2))
    bench.work_until(lambda state: any(alarm.code == "valve_hunting" for alarm in state.alarms), most_s=400)
    bench.sample_for(900)
    assert not any(alarm.active for alarm in bench.state.alarms)
    assert not bench.of(ev.Paused)
    assert bench.state.rate_cfm == pytest.approx(bench.state.setpoint_cfm, rel=0.1)
