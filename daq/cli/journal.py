"""`verify`, `backup`, `salvage` and `prune`: looking after the journal."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from daq.cli.common import CHECK_FAILED, AsJson, require_within
from daq.methods.basics.errors import InputError

app = typer.Typer()
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The service's data folder, or a backup.")]


@app.command()
def verify(
    folder: Folder,
    head: Annotated[
        str | None, typer.Option(help="The record checksum printed on a report. The journal must match it.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check that the journal, or a download, is whole and unaltered."""
    from daq.record.download import is_download, verify_download
    from daq.record.verify import parse_head, verify_folder

    check = verify_download if is_download(folder) else verify_folder
    verdict = check(folder, parse_head(head) if head else None)
    if as_json:
        print(json.dumps({"whole": not verdict.flaw, **asdict(verdict)}))
    elif verdict.flaw:
        print(f"FAILED: {verdict.flaw.message}. Entries found good before it: {verdict.entries}.")
        if verdict.good_after:
            print(f"Entries found good after it: {verdict.good_after}.")
        if verdict.good_after or (verdict.entries and verdict.flaw.kind == "damaged"):
            print("`meterbox salvage` copies what is good.")
    else:
        print(f"Whole and unaltered: {verdict.entries} entries{verdict.scope}.\nHead {verdict.head}")
    if verdict.flaw:
        raise typer.Exit(CHECK_FAILED)


@app.command()
def backup(
    folder: Folder,
    out: Annotated[Path, typer.Option(help="A new folder or ZIP file, best on another disk.")],
    test: Annotated[
        int | None, typer.Option(min=1, help="One test's number. The default is everything.")
    ] = None,
) -> None:
    """Copy a test, or the whole journal, and verify the copy. The service may be running."""
    from daq.record.backup import back_up
    from daq.record.download import pack

    verdict = (pack if out.suffix.lower() == ".zip" else back_up)(folder, out, test)
    print(f"Copied and verified {verdict.entries} entries in {out}.\nHead {verdict.head}")


@app.command()
def salvage(
    folder: Folder, out: Annotated[Path, typer.Option(help="A new folder, best on another disk.")]
) -> None:
    """Copy what is good in a damaged journal. The damaged folder is only read."""
    from daq.record import salvage as salvaging

    saved = salvaging.salvage(folder, out)
    lost = [f"{first} to {last}" if last > first else str(first) for first, last in saved.lost]
    lost += [] if saved.end_known else ["any after the last good one"]
    print(f"Entries found good: {saved.good_entries}. Lost: {', '.join(lost) or 'none'}.")
    if saved.first_part:
        print(f"{saved.first_part} holds the journal up to any loss, and can take the data folder's place.")
    for test, place in saved.tests.items():
        print(f"Test {test}: {'only as far as the loss, ' if test in saved.cut_short else ''}in {place}")
    for test in saved.not_saved:
        print(f"Test {test}: its start is lost. Look for its field sheets in {folder / 'sheets'}")
    if saved.loose_entries:
        loose = out / salvaging.LOOSE_ENTRIES
        print(f"{saved.loose_entries} entries that follow a loss in their test are in {loose}")


@app.command()
def prune(
    folder: Folder,
    older_than: Annotated[float, typer.Option(metavar="DAYS", help="Keep everything newer.")],
    backups: Annotated[
        list[Path] | None, typer.Option(help="A folder that holds the tests' backups.")
    ] = None,
    undelivered: Annotated[
        bool, typer.Option("--undelivered", help="Also drop readings that no bridge has confirmed.")
    ] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Really drop them. Without it, only say what would go.")
    ] = False,
) -> None:
    """Drop old entries that are backed up and delivered. Stop the service first."""
    from daq.record import prune as pruning
    from daq.record.journal import Journal
    from daq.record.lock import lock_folder
    from daq.telemetry.delivery import confirmed_through

    require_within("--older-than", older_than, 0, math.inf)
    with Journal(folder) as journal, lock_folder(folder):
        if (cut := pruning.plan_cut(journal, older_than)) is None:
            print("Nothing is old enough to prune.")
            return
        confirmed = confirmed_through(journal)
        delivered_seq = None if undelivered else confirmed.seq if confirmed.by == "bridge" else 0
        if objections := pruning.objections(journal, cut, backups or [], delivered_seq):
            raise InputError(f"{folder}: nothing was pruned: {'; and '.join(objections)}")
        what = f"{cut.entries} entries, with tests: {', '.join(map(str, cut.tests)) or 'none'}"
        if yes:
            pruning.prune(journal, cut)
        print(f"Pruned {what}." if yes else f"Would prune {what}. Say --yes to do it.")
