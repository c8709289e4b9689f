"""Random faults at random times, through the real drivers, frames, control and journal.

    python -m benchmarks.faults --runs 500 [--in-checks] [--harsh] [--unguarded]

Faults come at a minute of sampling or, with --in-checks, at a second of the checks before and after it.
A run is wrong if it is marked valid while its volume is over 0.5 % from the simulator's truth, or while
its true isokinetics are outside 90-110 %. Exits 1 if any run is wrong or any output was unsafe.
The trains have the reference builds' check valve and isolation valve, unless they are --unguarded.
"""

import argparse
import itertools
import random
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from benchmarks.trains import workers
from daq.control.state import Phase
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.session import Rehearsal, rehearse
from simulators.box import BUILDS
from simulators.faults import FAULT_NAMES, parse_fault
from simulators.physics.draw import draw_midget_train, draw_train
from simulators.physics.harsh import harsh_train
from tests.support.control_bench import example_plan

PLANS = ("st-2", "st-9", "st-10", "epa-12", "epa-12", "st-19b", "epa-11")
THERMOCOUPLES = ("stack", "probe", "filter", "impinger", "meter-inlet", "meter-outlet")
STOP_THE_PUMP = {"dead-pump", "module-reboot", "bus-silent", "bad-crc"}  # the last two by the watchdog
CHECKING_S = 300  # about what a run's two leak checks take


@dataclass(frozen=True)
class Trial:
    seed: int
    case: str
    faults: tuple[str, ...]
    status: str
    valid: bool
    noticed: bool  # the record has a warning or worse
    volume_error_pct: float
    true_isokinetic_pct: float | None
    unsafe: tuple[str, ...]

    @property
    def wrong(self):
        off_band = self.true_isokinetic_pct is not None and not 90 <= self.true_isokinetic_pct <= 110
        return self.valid and (abs(self.volume_error_pct) > 0.5 or off_band)


def draw_fault(source, minutes):
    name = source.choice(FAULT_NAMES)
    values = {
        "leak": f"{10 ** source.uniform(-2.3, -0.5):.4f}",
        "open-thermocouple": source.choice(THERMOCOUPLES),
        "broken-loop": source.choice(("dp", "dh", "vacuum")),
        "plugged-pitot": source.choice((0, 30, 120, 1000)),
        "bus-silent": f"{10 ** source.uniform(0, 2.3):.1f}",
        "late-reply": f"{source.uniform(0.1, 3):.2f}",
        "bad-crc": source.choice((1, 3, 10, 40)),
        "stuck-heater": source.choice(("probe", "filter")),
    }
    minute = 0 if source.random() < 0.05 else source.uniform(0, minutes)
    return f"{name}@{minute:.2f}" + (f"={values[name]}" if name in values else "")


def draw_scenario(seed, harsh=False, guarded=True):
    """An example plan's stack, a train from anywhere in the simulator's ranges, and one to three faults."""
    source = random.Random(f"faults {seed}")
    name = source.choice(PLANS)
    usual = Scenario.of_plan(example_plan(name), seed).with_setpoint_interval(source.choice((300, 300, 1)))
    if usual.train.dh_at_inh2o is None:
        train = draw_midget_train(seed, line_driven=usual.train.line_psig is not None)
    else:
        fitted = {key: getattr(usual.train, key) for key in ("nozzle_in", "pitot_cp", "dp_span_inh2o")}
        train = replace((harsh_train if harsh else draw_train)(seed, usual.stack), **fitted)
    train = train.guarded() if guarded and train.line_psig is None else train
    faults = [draw_fault(source, usual.sampling_minutes) for _ in range(source.choice((1, 1, 1, 2, 2, 3)))]
    scenario = replace(
        usual, train=train, faults=tuple(map(parse_fault, faults)), build=source.choice(BUILDS)
    )
    return scenario, f"{name} {scenario.build} {' '.join(faults)}"


def rehearse_with_faults_in_checks(scenario, folder):
    source = random.Random(f"checks {scenario.seed}")
    due = [(source.randrange(CHECKING_S), fault) for fault in scenario.faults]
    checking_s = itertools.count()
    with Rehearsal(replace(scenario, faults=()), folder) as rehearsal:

        def strike(state):
            now_s = next(checking_s) if state.phase is Phase.LEAK_CHECK else None
            for fault in (fault for at_s, fault in due if at_s == now_s):
                rehearsal.box.inject(fault)

        rehearsal.service.after_tick.append(strike)
        rehearsal.conduct()
        return rehearsal.outcome()


def trial(seed, conduct=rehearse, **train_kind):
    scenario, case = draw_scenario(seed, **train_kind)
    with tempfile.TemporaryDirectory() as folder:
        outcome = conduct(scenario, Path(folder))
    run = outcome.runs[0]
    true_ft3 = run.truth.meter_volume_ft3
    return Trial(
        seed,
        case,
        tuple(fault.name for fault in outcome.injected),
        run.sheet.status,
        run.results.valid,
        any(finding.severity != "note" for finding in run.results.findings),
        100 * (run.sheet.meter_volume_ft3 / true_ft3 - 1) if true_ft3 else 0.0,
        run.truth.isokinetic_pct if scenario.plan.definition.isokinetic else None,
        outcome.unsafe,
    )


def report(trials):
    valid = [each for each in trials if each.valid]
    print(f"{len(trials)} runs: {dict(Counter(each.status for each in trials))}; {len(valid)} valid")
    print(f"wrong and marked valid: {sum(each.wrong for each in trials)}")
    unsafe = [each for each in trials if each.unsafe]
    forced = sum(each.unsafe == ("back-flow",) and bool(STOP_THE_PUMP & {*each.faults}) for each in unsafe)
    print(f"unsafe: {len(unsafe)}, of which {forced} are back-flow with a fault that itself stops the pump")
    worst_pct = max((abs(each.volume_error_pct) for each in valid), default=0)
    print(f"worst volume error of a valid run: {worst_pct:.3f} %")
    if ratios := [each.true_isokinetic_pct for each in valid if each.true_isokinetic_pct]:
        print(f"true isokinetics of the valid runs: {min(ratios):.1f} to {max(ratios):.1f} %")
    print(f"\n{'the only fault':20}{'runs':>6}{'valid':>7}{'valid with no finding':>23}")
    for name in FAULT_NAMES:
        alone = [each for each in trials if each.faults == (name,)]
        unseen = sum(each.valid and not each.noticed for each in alone)
        print(f"{name:20}{len(alone):6}{sum(each.valid for each in alone):7}{unseen:23}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--verbose", action="store_true", help="print every run")
    parser.add_argument("--in-checks", action="store_true")
    parser.add_argument("--harsh", action="store_true", help="draw the trains from the harsh ranges")
    parser.add_argument("--unguarded", action="store_true")
    options = parser.parse_args()
    trials = []
    conduct = rehearse_with_faults_in_checks if options.in_checks else rehearse
    attempt = partial(trial, conduct=conduct, harsh=options.harsh, guarded=not options.unguarded)
    with workers(options.processes) as pool:
        for each in pool.map(attempt, range(options.first_seed, options.first_seed + options.runs)):
            trials.append(each)
            if options.verbose or each.wrong or each.unsafe:
                print("WRONG" if each.wrong else "UNSAFE" if each.unsafe else "ok", each, flush=True)
    report(trials)
    sys.exit(any(each.wrong or each.unsafe for each in trials))


if __name__ == "__main__":
    main()
