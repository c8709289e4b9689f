"""How closely one tuning samples seeded trains, through the real service, drivers and journal.

python -m benchmarks.control [--harsh] [--count N] [--seed N] [--processes N] [--interval SECONDS ...]

Each train makes one ST-9 run of two ports, six points a port. Its instruments are in calibration and its
moisture guess is right. A seed whose pump could not hold the rate to the end is passed over, and counted.
A train whose valve the box turns away before the run is counted too, and any trip is a false one.
The aims are judged on the simulator's truth, and it exits with 1 if one is missed. The sheet's figure is
shown too: ST-9's ratio leaves out the pressures of stack and meter, which moves it by some tenths.
"""

import itertools
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.trains import describe, drawn_scenario, options, pump_has_headroom, workers
from daq.control.state import Ask, Phase
from daq.rehearsal.session import Rehearsal

PEAK_RATE = 1.35  # of the mean: the middle of the duct, at the top of a drift, with a warm meter
TURNED_AWAY, MOST_TURNED_AWAY = "turned away", 0.05


@dataclass
class Run:
    train: str
    status: str
    rate_errors: list  # each point's mean rate against its setpoint; every error is in %
    point_errors: list
    run_error: float
    sheet_run_error: float
    reversals_a_minute: float
    travel_a_minute: float
    alarms: frozenset = frozenset()  # severity and code


class ValveWatch:
    """The commands that reach the valve while sampling, and what the box has to say."""

    def __init__(self):
        self.reversals = self.travel = self._heading = 0
        self._position = None
        self.unfit, self.alarms = False, set()

    def __call__(self, state):
        self.unfit |= bool(state.prompt and state.prompt.code is Ask.UNFIT_VALVE)
        self.alarms.update((alarm.severity, alarm.code) for alarm in state.alarms)
        position = state.outputs.valve if state.phase is Phase.SAMPLING and state.outputs.pump else None
        if None not in (position, self._position) and (move := position - self._position):
            self.reversals += move * self._heading < 0
            self.travel += abs(move)
            self._heading = move
        self._position = position


def pump_is_able(scenario):
    return pump_has_headroom(scenario, PEAK_RATE * scenario.stack.swing**0.5)


def sample(scenario):
    valve = ValveWatch()
    with tempfile.TemporaryDirectory() as folder, Rehearsal(scenario, Path(folder)) as rehearsal:
        rehearsal.service.after_tick.append(valve)
        rehearsal.conduct()
        run = rehearsal.outcome().runs[0]
    if run.sheet.status != "complete":
        status = TURNED_AWAY if valve.unfit else f"{run.sheet.status}: {run.reason}"
        return Run(describe(scenario), status, [], [], 0, 0, 0, 0, frozenset(valve.alarms))
    due_ft3, results, minutes = defaultdict(float), run.results, run.truth.seconds / 60
    for row in run.sheet.rows:
        due_ft3[row.port, row.point] += row.setpoint_cfm * row.minutes
    stops = zip(run.truth.stops.values(), due_ft3.values(), strict=True)
    return Run(
        describe(scenario),
        "complete",
        [100 * (stop.dial_ft3 / due - 1) for stop, due in stops],
        [pct - 100 for pct in run.truth.point_isokinetic_pct],
        run.truth.isokinetic_pct - 100,
        results["isokinetic_pct"] - 100,
        valve.reversals / minutes,
        100 * valve.travel / minutes,
        frozenset(valve.alarms),
    )


def spread(runs, errors_of):
    sizes = [max(map(abs, errors_of(run))) for run in runs if run.status == "complete"]
    return f"median {median(sizes):.2f} % off, worst {max(sizes):.2f} %" if sizes else "none complete"


def judge(title, runs, errors_of, bound_pct, share_needed=1.0):
    """Prints how many runs keep all of these errors within the bound, and names those that do not."""
    worst = [(max(errors_of(run), key=abs), run) for run in runs if run.status == "complete"]
    missed = [(error, run) for error, run in worst if abs(error) > bound_pct]
    within = len(worst) - len(missed)
    print(f"  {title} within {bound_pct} %: {within} of {len(runs)} runs ({spread(runs, errors_of)})")
    for error, run in missed:
        print(f"    {error:+.2f} %  {run.train}")
    return within >= share_needed * len(runs)


def report_alarms(runs):
    counts = Counter(alarm for run in runs for alarm in run.alarms)
    for (severity, code), count in sorted(counts.items()):
        print(f"  {severity} {code}: {count} runs")
    tripped = [run for run in runs if any(severity == "trip" for severity, _ in run.alarms)]
    print(f"  False trips: {len(tripped)}", *(f"    {run.train}" for run in tripped), sep="\n")
    return not tripped


def report(interval_s, offered, harsh):
    print(f"Setpoint every {interval_s:g} s")
    for run in offered:
        if run.status != "complete":
            print(f"  {run.train}: {run.status}")
    runs = [run for run in offered if run.status != TURNED_AWAY]
    print(f"  Turned away: {len(offered) - len(runs)} of {len(offered)}")
    met = [len(runs) > (1 - MOST_TURNED_AWAY) * len(offered), report_alarms(offered)]
    if harsh:
        bound_pct = 2 if interval_s > 1 else 0.5
        met.append(judge("The run isokinetic", runs, lambda run: [run.run_error], bound_pct))
    elif interval_s > 1:
        met += [
            judge("Every point's rate against its setpoint", runs, lambda run: run.rate_errors, 1),
            judge("The run isokinetic", runs, lambda run: [run.run_error], 2, share_needed=0.95),
        ]
    else:
        met += [
            judge("Every point isokinetic", runs, lambda run: run.point_errors, 1),
            judge("The run isokinetic", runs, lambda run: [run.run_error], 0.3),
        ]
        print(f"  The dial against the setpoint, worst point: {spread(runs, lambda run: run.rate_errors)}")
    print(f"  The run isokinetic by its sheet: {spread(runs, lambda run: [run.sheet_run_error])}")
    reversals, travel = [run.reversals_a_minute for run in runs], [run.travel_a_minute for run in runs]
    print(f"  Valve reversals a minute: median {median(reversals):.2f}, most {max(reversals):.2f}")
    print(f"  Valve travel a minute: median {median(travel):.1f} %, most {max(travel):.1f} %", flush=True)
    return all(met)


def main():
    parser = options(__doc__)
    parser.add_argument("--interval", type=float, nargs="+", default=[300, 1], help="between setpoints")
    parser.add_argument("--minutes-a-point", type=float, default=5)
    given = parser.parse_args()
    drawn = (
        drawn_scenario(seed, harsh=given.harsh, minutes_per_point=given.minutes_a_point, purge_minutes=1)
        for seed in itertools.count(given.seed)
    )
    scenarios = list(itertools.islice(filter(pump_is_able, drawn), given.count))
    passed_over = scenarios[-1].seed - given.seed + 1 - given.count
    print(
        f"{given.count} trains; {passed_over} more were passed over for a pump that could not hold the rate"
    )
    met = []
    with workers(given.processes) as pool:
        for seconds in given.interval:
            runs = pool.map(sample, [one.with_setpoint_interval(seconds) for one in scenarios])
            met.append(report(seconds, list(runs), given.harsh))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
