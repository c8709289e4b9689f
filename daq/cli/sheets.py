"""Commands on field sheets."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from daq.cli.common import AsJson
from daq.methods.basics.errors import InputError

app = typer.Typer()

Units = Literal["us", "si"]
MapFile = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE", help="Says which cell of a firm's own workbook holds what."),
]
LabFile = Annotated[
    Path | None,
    typer.Option("--lab", metavar="TABLE", help="A laboratory's results for the sheets, in CSV or xlsx."),
]


@app.command()
def reduce(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="SHEET...",
            help="CSV, xlsx or xls. Several are the runs of one test. Or the XML of one ERT filing.",
        ),
    ],
    as_json: AsJson = False,
    units: Annotated[
        Units | None, typer.Option(help="Of the table and findings. Default: the sheet's.")
    ] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show which cell gave each input, and what was ignored.")
    ] = False,
    map_file: MapFile = None,
    draft_map: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the draft of a mapping file, and reduce nothing."),
    ] = None,
    lab: LabFile = None,
) -> None:
    """Give the results and verdict from field sheets."""
    from daq.cli.reductions import print_reduction, reduction_json
    from daq.record.sheets import read_runs

    if draft_map:
        from daq.record.sheets.draft import write_draft

        if len(paths) > 1:
            raise InputError("--draft-map: give one workbook to draft it from")
        write_draft(paths[0], draft_map)
        print(f"Wrote {draft_map}. Fill in its gaps, then give it to `meterbox reduce` with --map.")
        return
    reading = read_runs(paths, units, map_file)
    if lab:
        from daq.record.lab_table import with_lab_file

        reading = with_lab_file(reading, lab)
    if as_json:
        print(json.dumps(reduction_json(reading, explain=explain), indent=2))
    else:
        print_reduction(reading, explain=explain)


@app.command()
def blank(
    method: Annotated[str, typer.Argument(help="Such as ST-9 or EPA-5.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A new .csv or .xlsx file.")],
    units: Annotated[Units | None, typer.Option(help="Default: those of the method's own form.")] = None,
) -> None:
    """Write a blank field sheet to fill in by hand."""
    from daq.methods.catalog import method_named
    from daq.record.sheets import write_blank

    write_blank(method_named(method), out, units)
    print(f"Wrote {out}. Fill it in, then give it to `meterbox reduce`.")
