"""The flow loop on the simulator's physics."""

from dataclasses import replace
from itertools import pairwise

import pytest

from daq.control.regulators.flow import FlowLoop
from daq.control.regulators.setpoint import Gas, IsokineticSetpoint
from simulators.physics.draw import draw_midget_train, draw_stack, draw_train
from simulators.physics.rig import Rig
from simulators.physics.specs import Stack, Train

WORST = Train(valve_travel_s=30, valve_backlash=0.10, pulse_ft3=0.01, dh_at_inh2o=None)
CORNERS = {
    "usual": Train(),
    "slow, slack and coarse": WORST,
    "the same as a bypass": WORST.with_bypass(),
    "quick and sharp": Train(valve_travel_s=2, valve_backlash=0.10, valve_curve=1.3, pump_scale=1.4),
    "orifice 5 % off": Train(dh_at_error=0.05, meter_y=1.03).with_bypass(),
}
corners = pytest.mark.parametrize("train", CORNERS.values(), ids=CORNERS)


class Loop:
    def __init__(self, train, stack=None, seed=0):
        self.rig = Rig(train, stack or Stack(), seed)
        self.flow = FlowLoop(train.pulse_ft3, train.dh_at_inh2o)
        self.rig.move_probe(0)
        self.valve, self.rates = [], []

    def start(self, rate_cfm):
        rig = self.rig
        rig.pump = False
        rig.set_valve(self.flow.standby(0.0, rate_cfm))
        rig.advance(10)
        while not self.flow.ready:
            rig.advance(1)
            rig.set_valve(self.flow.standby(1.0, rate_cfm))
        rig.pump, rig.sample_solenoid = rig.train.line_psig is None, True
        return self

    def tick(self, rate_cfm, dt_s=1.0, sensors=None, **changes):
        rig, sensors = self.rig, sensors or self.rig.sensors()
        readings = {name: getattr(sensors, name) for name in ("dh_inh2o", "meter_temp_f", "barometer_inhg")}
        readings["volume_ft3"] = sensors.meter_pulses * rig.train.pulse_ft3
        self.valve.append(self.flow.update(dt_s, rate_cfm, **readings | changes))
        rig.set_valve(self.valve[-1])
        rig.advance(dt_s)
        self.rates.append(rig.gas.meter_cfm / rig.train.meter_y)

    def point(self, rate_cfm, seconds=300, dt_s=1.0, **changes):
        """The point's mean rate on the dial."""
        self.valve, self.rates, dial_ft3 = [], [], self.rig.meter.dial_ft3
        self.flow.begin_point(seconds)
        for _ in range(round(seconds / dt_s)):
            self.tick(rate_cfm, dt_s, **changes)
        return 60 * (self.rig.meter.dial_ft3 - dial_ft3) / seconds

    @property
    def reversals(self):
        moves = [after - before for before, after in pairwise(self.valve) if after != before]
        return sum(one * other < 0 for one, other in pairwise(moves))


@corners
def test_each_point_gets_its_rate_without_chatter(train):
    loop = Loop(train).start(0.6)
    for rate_cfm in (0.6, 0.75, 0.45, 0.5):
        assert loop.point(rate_cfm) == pytest.approx(rate_cfm, rel=0.01)
        assert loop.reversals <= 10
        assert max(abs(after - before) for before, after in pairwise(loop.valve)) <= 1 / 30 + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_drawn_trains_hold_a_rate(seed):
    stack = draw_stack(seed)
    loop = Loop(replace(draw_train(seed, stack), dh_at_inh2o=None), stack, seed).start(0.5)
    assert loop.point(0.5) == pytest.approx(0.5, rel=0.01)


@corners
def test_no_jolt_at_a_start_or_a_resume(train):
    loop = Loop(train).start(0.6)
    loop.point(0.6)
    assert max(loop.rates[3:]) < 0.6 * 1.25
    loop.start(0.6).point(0.6, seconds=120)
    assert loop.rates[3:] == pytest.approx([0.6] * 117, rel=0.15)


def test_after_a_leak_check_it_does_not_start_where_a_loaded_filter_had_it():
    loop = Loop(Train(loading_inhg_hr=80)).start(0.7)
    loop.point(0.7, seconds=600)
    assert loop.valve[-1] > loop.valve[60] + 0.1
    loop.flow.observe_valve(0.05)
    loop.rig.change_filter()
    loop.start(0.7).point(0.7, seconds=60)
    assert max(loop.rates[3:]) < 0.7 * 1.15


def test_ready_waits_for_the_slowest_valve():
    loop = Loop(Train(valve_travel_s=30))
    loop.rig.set_valve(1.0)
    loop.rig.advance(40)
    opening = loop.start(0.5).rig.valve.opening
    loop.rig.advance(30)
    assert opening == pytest.approx(loop.rig.valve.opening, abs=0.01)


@corners
def test_no_windup_behind_a_rate_that_the_pump_cannot_reach(train):
    loop = Loop(train).start(0.6)
    loop.point(3.0, seconds=900)
    assert loop.valve[-1] == 1
    loop.point(0.6, seconds=60)
    assert loop.rates[-1] == pytest.approx(0.6, rel=0.25)
    assert loop.point(0.6) == pytest.approx(0.6, rel=0.01)


def test_lost_volume_is_made_up_gently_and_only_within_its_point():
    loop = Loop(Train()).start(0.6)
    loop.point(0.6)
    loop.flow.begin_point(100)
    for second in range(100):
        loop.rig.pump_dead = second < 3
        loop.rig.valve.stuck = second < 3
        loop.tick(0.6)
    assert 0.6 * 1.02 < max(loop.rates[-80:]) < 0.6 * 1.17
    loop.rig.valve.stuck = True
    assert loop.point(0.63, seconds=100) < 0.62
    loop.rig.valve.stuck = False
    assert loop.point(0.63) == pytest.approx(0.63, rel=0.005)


def test_a_blinding_filter_is_followed_without_hunting():
    loop = Loop(Train(volume_l=5).with_bypass()).start(0.5)
    loop.rig.blinding_inhg_cfm_s = 0.05
    assert loop.point(0.5, seconds=600) == pytest.approx(0.5, rel=0.01)
    assert loop.rig.gas.vacuum_inhg > 15
    assert loop.reversals <= 10


def test_with_no_reading_of_flow_the_valve_stays_still_and_no_rate_is_shown():
    loop = Loop(Train()).start(0.6)
    loop.point(0.6)
    loop.point(0.8, seconds=20, volume_ft3=None, dh_inh2o=None)
    assert len(set(loop.valve)) == 1
    assert loop.flow.rate_cfm is None
    assert loop.point(0.8) == pytest.approx(0.8, rel=0.01)


def test_a_dead_orifice_gauge_is_outvoted_by_the_meter():
    loop = Loop(Train()).start(0.6)
    loop.point(0.6)
    loop.point(0.6, dh_inh2o=0.0)
    assert loop.point(0.6, dh_inh2o=0.0) == pytest.approx(0.6, rel=0.01)


def test_a_dead_counter_does_not_open_the_valve_while_the_orifice_shows_flow():
    loop = Loop(Train()).start(0.6)
    loop.point(0.6)
    loop.point(0.6, seconds=60, volume_ft3=loop.rig.meter.pulses * 0.001)
    assert max(loop.rates) < 0.6 * 1.25


@pytest.mark.parametrize("tick_s", [0.25, 2.0])
def test_other_ticks(tick_s):
    assert Loop(WORST).start(0.6).point(0.6, dt_s=tick_s) == pytest.approx(0.6, rel=0.01)


@pytest.mark.parametrize("line_driven", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_a_midget_train_keeps_within_a_tenth_of_a_litre_a_minute(seed, line_driven):
    rate_cfm = 1 / 28.317
    loop = Loop(draw_midget_train(seed, line_driven=line_driven), seed=seed).start(rate_cfm)
    assert loop.point(rate_cfm, seconds=600) == pytest.approx(rate_cfm, rel=0.01)
    assert loop.rates[40:] == pytest.approx([rate_cfm] * 560, rel=0.1)


def test_continuous_tracking_is_isokinetic_at_the_nozzle_of_a_large_tight_train():
    stack, train = Stack(noise=0.2, dp_inh2o=0.4), Train(volume_l=5, resistance=1.5, valve_backlash=0.1)
    loop = Loop(train, stack, seed=3).start(0.6)
    gas = Gas(0.25, 0.84, stack.moisture_pct / 100, stack.dry_g_mol, stack.static_inh2o, 1.0)
    source = IsokineticSetpoint(gas, 1)
    live = ("dp_inh2o", "stack_temp_f", "meter_temp_f", "barometer_inhg", "dh_inh2o")
    for stop in range(6):
        loop.rig.move_probe(stop)
        loop.flow.begin_point(300, pump_stops=stop == 5)
        for _ in range(300):
            sensors = loop.rig.sensors()
            setpoint = source.update(1.0, **{name: getattr(sensors, name) for name in live})
            loop.tick(setpoint.rate_cfm, sensors=sensors, vacuum_inhg=sensors.vacuum_inhg)
    loop.rig.pump = False
    loop.rig.advance(20)
    assert loop.rig.truth.point_isokinetic_pct == pytest.approx([100] * 6, abs=1)
    assert loop.rig.truth.isokinetic_pct == pytest.approx(100, abs=0.3)
    assert loop.reversals <= 2 * 30
