"""`meterbox report`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import Test
from daq.cli.sheets import LabFile, MapFile

app = typer.Typer()


class Units(StrEnum):
    US = "us"
    SI = "si"


@app.command()
def report(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR | SHEET...",
            help="A data folder or download, the field sheets of one test, or an ERT filing.",
        ),
    ],
    out: Annotated[Path, typer.Option(help="The folder to write to.")],
    test: Test = None,
    units: Annotated[
        Units | None, typer.Option(help="The report's units.", show_default="the plan's")
    ] = None,
    map_file: MapFile = None,
    lab: LabFile = None,
) -> None:
    """Write a test's report: PDF, workbook, CSV of every reading, and JSON."""
    from daq.reports.priority import give_way

    give_way()  # before the imports, which are much of the work

    from daq.reports.files import write_report

    for path in write_report(
        sources, out, test=test, units=units.value if units else None, map_file=map_file, lab_file=lab
    ):
        print(path)
