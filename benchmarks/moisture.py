"""How isokinetic runs are on stacks of 2 to 45 % water whose plan is up to 15 points off.

python -m benchmarks.moisture [--count N] [--seed N] [--processes N] [--way WAY ...] [--interval SECONDS]

Each stack has one ST-9 run of an hour, at two ports, by each way of `rehearse --moisture-by`. The moisture
also wanders, by 3 % of itself. `right` is for comparison: the plan has the stack's mean moisture, and nothing
measures it. The control step is wired straight to the simulator's physics, and is judged on its truth. A seed
whose pump could not hold the rate is passed over. It exits with 1 if an aim is missed.
"""

import itertools
import random
import sys
from dataclasses import replace
from statistics import median, quantiles

from benchmarks.trains import describe, guessed_right, options, pump_has_headroom, workers
from daq.control import events as ev
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.wet_stacks import assuming, measuring_by
from simulators.physics.draw import draw_stack, draw_train
from simulators.physics.nature import vapour_pressure_pa
from tests.support.control_bench import example_plan
from tests.support.moisture_bench import MoistureBench

WAYS = ("sensor", "scale", "saturation", "wet-bulb", "weighing", "none", "right")
AIMS_PCT = {"sensor": 1, "scale": 2}
PEAK_RATE = 1.6  # of the mean: the middle of the duct in a gust, on a guess that is too dry


def wet_scenario(seed):
    """Its plan is right. The stack is hot enough to hold the water."""
    chance = random.Random(f"moisture {seed}")
    stack = replace(draw_stack(seed), moisture_pct=chance.uniform(2, 45), moisture_drift=0.03)
    while 100 * vapour_pressure_pa(min(stack.temp_f, 212)) / stack.pressure_pa < 1.25 * stack.moisture_pct:
        stack = replace(stack, temp_f=stack.temp_f + 5)
    train = draw_train(seed, stack)
    plan = example_plan(
        "st-9",
        stack=guessed_right(stack),
        train={"nozzle_in": train.nozzle_in},
        duct={"ports": 2, "points_per_port": 6},
        sampling={"minutes_per_point": 5},
    )
    return Scenario(plan, train, stack, seed=seed)


def misjudged(scenario, way):
    if way == "right":
        return scenario
    true_pct = scenario.stack.moisture_pct
    guess_pct = random.Random(f"guess {scenario.seed}").uniform(max(true_pct - 15, 0), true_pct + 15)
    scenario = measuring_by(assuming(scenario, round(guess_pct, 1)), way)
    return replace(scenario, stack=replace(scenario.stack, droplets=0.2 * scenario.stack.saturated))


def sample(scenario):
    """The run's error in %, or None if it was stopped; and whether a sound instrument was doubted."""
    bench = MoistureBench(scenario).start()
    try:
        if scenario.crew_weighs:
            bench.to_port_change().weigh()
        error_pct = bench.sample_to_the_end() - 100
    except AssertionError:
        error_pct = None
    codes = {flag.finding.code for flag in bench.of(ev.Flagged)}
    return error_pct, bool(codes & {"gas_sensor_failed", "moisture_disagrees"})


def report(way, scenarios, runs):
    sizes = sorted(abs(error) for error, _ in runs if error is not None)
    high = quantiles(sizes, n=20, method="inclusive")[-1]
    within = ", ".join(f"{sum(size <= bound for size in sizes)} within {bound} %" for bound in (1, 2, 10))
    print(
        f"{way:10} {within}; median {median(sizes):.2f} %, 95th {high:.2f} %, "
        f"worst {sizes[-1]:.2f} %; {len(runs) - len(sizes)} stopped; "
        f"{sum(doubted for _, doubted in runs)} with an instrument doubted",
        flush=True,
    )
    missed = [
        (error, scenario)
        for (error, _), scenario in zip(runs, scenarios, strict=True)
        if way in AIMS_PCT and (error is None or abs(error) > AIMS_PCT[way])
    ]
    for error, scenario in missed:
        water = f"{scenario.stack.moisture_pct:.0f} % water for {scenario.plan.stack.moisture_pct:.0f}"
        print(f"    {'stopped' if error is None else f'{error:+.2f} %'}  {water}, {describe(scenario)}")
    return not missed


def main():
    parser = options(__doc__, harsh=False)
    parser.add_argument("--way", nargs="+", choices=WAYS, default=WAYS)
    parser.add_argument("--interval", type=float, default=300, help="seconds between setpoints")
    given = parser.parse_args()
    drawn = (
        one for one in map(wet_scenario, itertools.count(given.seed)) if pump_has_headroom(one, PEAK_RATE)
    )
    stacks = [one.with_setpoint_interval(given.interval) for one in itertools.islice(drawn, given.count)]
    print(f"{given.count} stacks, of seeds {given.seed} to {stacks[-1].seed}")
    met = []
    with workers(given.processes) as pool:
        for way in given.way:
            scenarios = [misjudged(scenario, way) for scenario in stacks]
            met.append(report(way, scenarios, list(pool.map(sample, scenarios))))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
