from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.control.regulators.setpoint import Gas, IsokineticSetpoint

GAS = Gas(
    nozzle_in=0.25,
    pitot_cp=0.84,
    moisture_fraction=0.1,
    dry_molecular_weight=29.6,
    static_inh2o=-0.4,
    meter_y=0.98,
)
LIVE = {"stack_temp_f": 220.0, "meter_temp_f": 90.0, "barometer_inhg": 29.5, "dh_inh2o": 1.7}


def feed(source, readings, **changes):
    """The setpoints that came, by the second in which they came."""
    fresh = (source.update(1.0, dp_inh2o=dp_inh2o, **LIVE | changes) for dp_inh2o in readings)
    return {second: setpoint for second, setpoint in enumerate(fresh, 1) if setpoint}


def causes(setpoints):
    return {second: setpoint.cause for second, setpoint in setpoints.items()}


def first(gas=GAS, **changes):
    return feed(IsokineticSetpoint(gas, 300), [0.75], **changes)[1]


def test_the_rate_agrees_with_the_k_factor_arithmetic():
    stack_inhg, meter_inhg = 29.5 - 0.4 / 13.6, 29.5 + 1.7 / 13.6
    velocity_fps = 85.49 * 0.84 * (0.75 * 680 / (stack_inhg * 28.44)) ** 0.5
    rate_cfm = 60 * 3.40885e-4 * velocity_fps * 0.9 * 550 / 680 * stack_inhg / meter_inhg / 0.98
    assert first().rate_cfm == pytest.approx(rate_cfm, rel=1e-4)


def test_a_plan_may_control_on_the_printed_form_which_is_low_on_a_warm_meter():
    full, printed = first(), first(replace(GAS, printed_form=True))
    assert printed.rate_cfm == printed.printed_cfm == full.printed_cfm
    assert printed.rate_cfm < 0.95 * full.rate_cfm


def test_without_a_dh_gauge_the_meter_pressure_comes_from_the_orifice_constant():
    estimated = first(replace(GAS, dh_at_inh2o=1.84), dh_inh2o=None)
    assert estimated.rate_cfm == pytest.approx(first(dh_inh2o=2.2).rate_cfm, rel=1e-3)


def test_a_steady_point_is_read_then_refined_then_timed():
    came = feed(IsokineticSetpoint(GAS, 300), [0.75] * 650)
    assert causes(came) == {1: "start", 5: "new point", 60: "refined", 300: "timer", 600: "timer"}


def test_it_is_the_roots_that_are_averaged():
    came = feed(IsokineticSetpoint(GAS, 300), [0.64, 1.0] * 30)
    assert came[60].dp_inh2o == pytest.approx(0.81)


def test_a_new_point_owes_nothing_to_the_last_ones_readings():
    source = IsokineticSetpoint(GAS, 300)
    feed(source, [0.75] * 290)
    source.new_point()
    came = feed(source, [0.7] * 50)
    assert causes(came) == {5: "new point"}
    assert came[5].dp_inh2o == pytest.approx(0.7)


@pytest.mark.parametrize(("dp_inh2o", "moved"), [(1.25, True), (0.75, True), (1.18, False), (0.82, False)])
def test_a_lasting_move_of_a_fifth_resets_the_rate(dp_inh2o, moved):
    source = IsokineticSetpoint(GAS, 300)
    feed(source, [1.0] * 100)
    assert ("dP moved" in causes(feed(source, [dp_inh2o] * 20)).values()) is moved


def test_a_gust_does_not():
    source = IsokineticSetpoint(GAS, 300)
    feed(source, [1.0] * 100)
    assert not feed(source, [1.8] * 3 + [1.0] * 30)


def test_a_gauge_resting_about_zero_gives_no_flood_of_setpoints():
    came = feed(IsokineticSetpoint(GAS, 300), [-0.001, 0.0004, 0.0, -0.0002, 0.0009] * 50)
    assert len(came) == 3
    assert all(0 <= setpoint.rate_cfm < 0.02 for setpoint in came.values())


def test_a_setpoint_that_falls_due_without_its_readings_waits_for_them():
    source = IsokineticSetpoint(GAS, 300)
    assert not feed(source, [None] * 3)
    feed(source, [0.75] * 290)
    assert not feed(source, [None] * 10)
    assert not feed(source, [0.75] * 10, stack_temp_f=None)
    assert causes(feed(source, [0.75] * 10)) == {1: "timer"}


def test_continuous_follows_each_reading_and_rests_on_the_mean_when_dp_is_lost():
    came = feed(IsokineticSetpoint(GAS, 1), [0.64, 1.0] * 20 + [None] * 5)
    assert [came[second].dp_inh2o for second in (39, 40, 41)] == pytest.approx([0.64, 1.0, 0.81])
    assert max(came) == 41


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(0.01, 10), min_size=1, max_size=90), st.sampled_from([1, 7, 300]))
def test_a_setpoint_lies_among_its_readings_and_goes_as_their_root(readings, interval_s):
    for second, setpoint in feed(IsokineticSetpoint(GAS, interval_s), readings).items():
        assert min(readings[:second]) - 1e-9 <= setpoint.dp_inh2o <= max(readings[:second]) + 1e-9
        assert setpoint.rate_cfm == pytest.approx(first().rate_cfm * (setpoint.dp_inh2o / 0.75) ** 0.5)
