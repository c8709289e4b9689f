"""Moisture before the water is weighed, and the range of it that a plan can bear."""

import random

import pytest
from pydantic import ValidationError

from daq.methods.basics.equations import saturated_fraction
from daq.methods.basics.moisture import caught_fraction, rate_factor, valid_moisture_pct, wet_bulb_fraction
from daq.methods.planning.forecast import Equipment, outlook
from daq.methods.review.plan import review_plan
from tests.methods.builders import plan


def test_a_wet_bulb_agrees_with_the_psychrometric_chart():
    humidity = 0.00523  # lb of water a lb of air, at 100 °F dry and 65 °F wet
    assert wet_bulb_fraction(100, 65, 29.921) == pytest.approx(humidity / (humidity + 0.622), rel=0.01)
    assert wet_bulb_fraction(150, 150, 28) == pytest.approx(saturated_fraction(150, 28))
    assert (wet_bulb_fraction(400, 60, 29.92), wet_bulb_fraction(400, 213, 29.92)) == (0, None)


def test_the_catch_counts_the_water_that_passed_it():
    assert caught_fraction(100 / 40) == pytest.approx(4.716 / 44.716)
    assert caught_fraction(0, 0.012) == pytest.approx(0.012)


def test_the_ends_of_the_valid_range_put_a_run_on_the_edges_of_the_band():
    chance = random.Random(0)
    for _ in range(200):
        ratio_pct, moisture_pct, weight = (
            chance.uniform(85, 125),
            chance.uniform(30, 90),
            chance.uniform(28, 33),
        )
        ends = valid_moisture_pct(ratio_pct, moisture_pct, weight, (90, 110))
        ratios = [ratio_pct * rate_factor(moisture_pct, weight) / rate_factor(end, weight) for end in ends]
        assert ratios == pytest.approx([90, 110])
    assert valid_moisture_pct(100, 2, 29, (90, 110))[0] == 0
    assert valid_moisture_pct(125, 2, 29, (90, 110)) is None


def test_a_plan_s_range_is_where_its_rate_would_be_a_tenth_off():
    planned = plan("ST-9", stack={"moisture_pct": 20})
    ends = outlook(planned, Equipment()).valid_moisture_pct
    rates = [plan("ST-9", stack={"moisture_pct": end}).rate_through_cfm(0.25) for end in ends]
    assert [planned.rate_through_cfm(0.25) / rate for rate in rates] == pytest.approx([0.9, 1.1])
    assert outlook(plan("EPA-11"), Equipment()).valid_moisture_pct is None


def test_a_saturated_plan_must_be_cool_enough_and_is_told_its_moisture():
    with pytest.raises(ValidationError, match="boiling"):
        plan("ST-9", stack={"saturated": True, "temp_f": 250})
    for moisture_pct, told in ((10, True), (20, False)):
        planned = plan("ST-9", stack={"saturated": True, "temp_f": 140, "moisture_pct": moisture_pct})
        assert any(finding.code == "saturated" for finding in review_plan(planned)) == told
