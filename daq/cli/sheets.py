"""Commands on field sheets."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

app = typer.Typer()

Units = Literal["us", "si"]


@app.command()
def reduce(
    paths: Annotated[
        list[Path], typer.Argument(metavar="SHEET...", help="CSV or xlsx. Several are the runs of one test.")
    ],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object; its keys name their units.")
    ] = False,
    units: Annotated[
        Units | None, typer.Option(help="Of the table and findings. Default: the sheet's.")
    ] = None,
) -> None:
    """Give the results and verdict from field sheets."""
    from daq.methods.results import summarise
    from daq.record.sheets import read_test

    sheets = read_test(paths, units)
    if not as_json:
        from daq.cli.tables import print_results

        print_results(sheets, sheets[0].units)
        return
    summary = summarise(sheets)
    runs = [run.as_json() for run in summary.runs]
    print(json.dumps(runs[0] if len(runs) == 1 else {"runs": runs, "summary": summary.as_json()}, indent=2))


@app.command()
def blank(
    method: Annotated[str, typer.Argument(help="ST-2, ST-9, ST-10, ST-19B, EPA-11 or EPA-12.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .csv or .xlsx file.")],
    units: Annotated[Units | None, typer.Option(help="Default: those of the method's own form.")] = None,
) -> None:
    """Write a blank field sheet to fill in by hand."""
    from daq.methods.catalog import method_named
    from daq.record.sheets import write_blank

    write_blank(method_named(method), out, units)
    print(f"Wrote {out}. Fill it in, then give it to `meterbox reduce`.")
