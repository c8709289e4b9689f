"""The gauges' zeros, taken in every run (Method 2 8.2)."""

from dataclasses import replace

import pytest

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.state import Ask
from tests.support.control_bench import Bench, severities, short_plan

LOW_DP = {"stack": {"dp_inh2o": 0.04}, "train": {"nozzle_in": 0.45}}


def test_a_damped_gauge_with_an_offset_is_zeroed_before_between_the_ports_and_after():
    bench = Bench(short_plan(**LOW_DP), dp_zero_inh2o=0.01, dp_lag_s=8).start()
    results = bench.finish_run()
    zeros = [zeroed.offsets["dp_inh2o"] for zeroed in bench.of(ev.GaugesZeroed)]
    assert zeros == pytest.approx([0.01] * 3, abs=0.0003)
    assert results["isokinetic_pct"] == pytest.approx(bench.rig.truth.isokinetic_pct, abs=1)
    assert "zero_drift" not in severities(results)


@pytest.mark.parametrize(
    ("changes", "drift_inh2o", "severity"),
    [({}, 0.003, None), (LOW_DP, 0.003, "warning"), (LOW_DP, 0.008, "void")],
)
def test_a_drift_is_a_finding_where_it_matters_at_this_dp(changes, drift_inh2o, severity):
    bench = Bench(short_plan(**changes)).start().sample_for(20)
    bench.rig.train = replace(bench.rig.train, dp_zero_inh2o=drift_inh2o)
    assert severities(bench.finish_run()).get("zero_drift") == severity


def test_the_stacks_own_dp_is_never_taken_for_a_zero():
    bench = Bench(short_plan(**LOW_DP)).start().sample_for(20).until_asked(Ask.OPEN_GAUGES)
    bench.rig.move_probe(0)
    first = bench.state.prompt.id
    bench.do(cmd.Confirm(prompt=first))
    bench.work_until(lambda state: state.prompt and state.prompt.id != first)
    assert "still in the flow" in bench.state.prompt.text
    bench.do(cmd.Confirm(prompt=bench.state.prompt.id, alternative=True))
    assert severities(bench.finish_run())["zero_not_checked"] == "warning"
    assert max(abs(zeroed.offsets["dp_inh2o"]) for zeroed in bench.of(ev.GaugesZeroed)) < 0.001


def test_zeroing_takes_the_offset_off_and_refuses_a_gauge_that_is_far_out():
    bench = Bench(short_plan(), dp_zero_inh2o=0.012, dh_zero_inh2o=0.9)
    bench.do(cmd.ZeroGauges())
    bench.work_until(lambda _: bench.of(ev.GaugesZeroed)).tick()
    assert bench.state.values["dp_inh2o"] == pytest.approx(0, abs=0.002)
    assert list(bench.of(ev.GaugesZeroed)[0].refused) == ["dh_inh2o"]
