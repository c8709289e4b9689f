"""`meterbox correct`: new values for what a person typed for a run."""

import json
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import AsJson, Data, Test, pairs, printable_line
from daq.methods.basics.errors import InputError

app = typer.Typer()


@app.command()
def correct(
    data: Data,
    run: Annotated[str, typer.Option(metavar="NAME", help="The run: A, or A,B, or all.")],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE...", help="Such as nozzle_in=0.256. With none, the keys are listed."
        ),
    ] = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who makes this correction.")] = "",
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")] = "",
    test: Test = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the effect, and store nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Correct what was typed for a run, during it or later. The old value stays in the record."""
    from daq.record import corrections
    from daq.record.logbook import told_change

    names = [name.strip() for name in run.split(",")]
    if not values:
        _list_facts(data, test, names, as_json)
        return
    if missing := [flag for flag, given in (("--by", by), ("--reason", reason)) if not given.strip()]:
        raise InputError(f"{' and '.join(missing)}: a correction needs a name and a reason, for the record")
    made = corrections.correct(data, test, names, pairs(values), by=by, reason=reason, dry_run=dry_run)
    if as_json:
        print(json.dumps({"stored": not dry_run, "runs": [each.as_json() for each in made]}, indent=2))
        return
    for each in made:
        lines = [*(f"{told_change(change, each.units)}." for change in each.changes), *each.remarks]
        heading = f"Run {each.run} would be corrected" if dry_run else f"Run {each.run} is corrected"
        print(*map(printable_line, [heading, *lines]), sep="\n  ")


def _list_facts(data: Path, test: int | None, names: list[str], as_json: bool) -> None:
    from daq.control.facts import label_of, shown
    from daq.record.corrections import runs_named
    from daq.record.history import load_test
    from daq.record.journal import Journal

    with Journal(data) as journal:
        runs = runs_named(load_test(journal, test), names)
    if as_json:
        print(json.dumps({run.name: run.correctable for run in runs}, indent=2))
        return
    for run in runs:
        lines = (
            f"{key:<30}{label_of(key):<28}{shown(key, now, 'us')}" for key, now in run.correctable.items()
        )
        print(*map(printable_line, [f"Run {run.name}", *lines]), sep="\n  ")
