"""Seeded trains from the whole assumed range, each with a plan that guesses its stack right."""

import argparse
import logging
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from daq.methods.planning.schedule import expected_rate_cfm
from daq.rehearsal.scenario import Scenario
from simulators.physics.draw import draw_stack, draw_train
from simulators.physics.harsh import harsh_stack, harsh_train
from simulators.physics.rig import Rig
from simulators.physics.specs import CFM_PER_CV
from tests.support.control_bench import example_plan


def guessed_right(stack):
    """A plan's [stack] table."""
    keys = ("barometer_inhg", "dp_inh2o", "temp_f", "moisture_pct", "o2_pct", "co2_pct", "static_inh2o")
    return {key: getattr(stack, key) for key in keys}


def pump_has_headroom(scenario, peak):
    """Can it give `peak` times the plan's rate, with the filter as loaded as it will be at the end?"""
    rate_cfm, rig = expected_rate_cfm(scenario.plan), Rig(scenario.train, scenario.stack)
    return rig.most_flow_cfm(rate_cfm * scenario.sampling_minutes) >= peak * rate_cfm


def drawn_scenario(seed, plan_name="st-9", harsh=False, **sampling):
    """Every other train has no orifice, so that the meter alone must do."""
    stack = (harsh_stack if harsh else draw_stack)(seed)
    train = (harsh_train if harsh else draw_train)(seed, stack)
    changes = {"stack": guessed_right(stack), "sampling": sampling}
    if example_plan(plan_name).definition.isokinetic:
        changes |= {"train": {"nozzle_in": train.nozzle_in}, "duct": {"ports": 2, "points_per_port": 6}}
    train = replace(train, dh_at_inh2o=None) if seed % 2 else train
    return Scenario(example_plan(plan_name, **changes), train, stack, seed=seed)


def describe(scenario):
    train, stack = scenario.train, scenario.stack
    return (
        f"seed {scenario.seed}: {'bypass' if train.bypass else 'in line'}, "
        f"Cv {train.valve_cfm / CFM_PER_CV:.1f}, curve {train.valve_curve:.1f}, "
        f"{train.valve_travel_s:.0f} s, dead time {train.valve_dead_s:.1f} s, "
        f"backlash {train.valve_backlash:.1%}, dead band {train.valve_dead_band:.1%}, "
        f"pulse {train.pulse_ft3:.2g} ft³, {'dH' if train.dh_at_inh2o else 'no dH'}, {train.volume_l:.1f} L, "
        f"loading {train.loading_inhg_hr:.0f} inHg/h, dP {stack.dp_inh2o:.2f} inH2O, "
        f"damped {train.dp_lag_s:.0f} s, noise {stack.noise:.0%}, swing {stack.swing:.1f}, "
        f"static {stack.static_inh2o:.0f} inH2O"
    )


def options(description, harsh=True):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=100, help="how many trains")
    parser.add_argument("--seed", type=int, default=0, help="of the first train")
    if harsh:
        parser.add_argument("--harsh", action="store_true", help="draw from the harsh ranges")
    parser.add_argument("--processes", type=int, default=2)
    return parser


def workers(processes):
    """The alarms that a rehearsal logs are in its outcome too."""
    return ProcessPoolExecutor(processes, initializer=logging.disable)
