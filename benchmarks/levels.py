"""How near isokinetic the simulated crew comes on the sensors and manual boxes, by the simulator's truth.

python -m benchmarks.levels SHEET...    follows the stacks of field sheets
python -m benchmarks.levels             draws stacks and trains
"""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.trains import drawn_scenario, options, pump_has_headroom, workers
from daq.record.sheets import read_sheet
from daq.rehearsal.scenario import Scenario, ordinary
from daq.rehearsal.session import rehearse
from simulators.box import HAND_BUILDS

HEADROOM = 1.35


def scenario_of(build, sheet, seed, harsh):
    if sheet:
        return Scenario.of_sheet(read_sheet(sheet), str(sheet), seed, build)
    drawn = drawn_scenario(seed, harsh=harsh, purge_minutes=0)
    train = replace(drawn.train, dh_at_inh2o=drawn.train.dh_at_inh2o or 1.84)
    return replace(drawn, train=ordinary(train), build=build)


def one_run(build, sheet, harsh, seed):
    """None if the pump is too weak for this stack."""
    scenario = scenario_of(build, sheet, seed, harsh)
    if not sheet and not pump_has_headroom(scenario, HEADROOM):
        return None
    with tempfile.TemporaryDirectory() as folder:
        run = rehearse(scenario, Path(folder)).runs[0]
    if run.sheet.status != "complete":
        return seed, run.reason
    return (
        seed,
        abs(run.truth.isokinetic_pct - 100),
        abs(run.results["isokinetic_pct"] - 100),
        run.results.valid,
    )


def main():
    parser = options(__doc__)
    parser.add_argument("sheets", nargs="*", type=Path)
    parser.add_argument("--build", choices=HAND_BUILDS, help="only this one")
    given = parser.parse_args()
    seeds = range(given.seed, given.seed + given.count)
    with workers(given.processes) as pool:
        for build in [given.build] if given.build else HAND_BUILDS:
            for sheet in given.sheets or [None]:
                runs = list(filter(None, pool.map(partial(one_run, build, sheet, given.harsh), seeds)))
                _, true, reported, valid = zip(*(run for run in runs if len(run) > 2), strict=True)
                print(
                    f"{build}, {sheet.name if sheet else 'drawn'}: {sum(valid)} of {len(runs)} valid; "
                    f"off isokinetic by a median {median(true):.2f} %, at worst {max(true):.2f} % "
                    f"({max(reported):.2f} % by the record)",
                    *(f"\n  seed {run[0]}: {run[1]}" for run in runs if len(run) == 2),
                    flush=True,
                )


if __name__ == "__main__":
    main()
