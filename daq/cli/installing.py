"""`install` and `examples`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from daq.bundle import bundled
from daq.methods.basics.errors import InputError

app = typer.Typer()

_NEXT_STEPS = """
Next: describe your wiring and meter in /etc/meterbox/box.toml, and then
  sudo -u meterbox meterbox check --config /etc/meterbox/box.toml
  sudo systemctl enable --now meterbox"""


@app.command()
def install(
    root: Annotated[Path, typer.Option(help="Install here, as in a mounted image.")] = Path("/"),
    build: Annotated[
        str, typer.Option(help="The example box to start from, if there is no config yet.")
    ] = "rs485",
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would be done.")] = False,
) -> None:
    """Set up the user, config, data folder, systemd units and their rules. Config and data are kept."""
    from daq.install import install_actions, missing_packages, warnings

    for action in install_actions(root.resolve(), build):
        if not dry_run:
            action.perform()
        print(f"would {action.description}" if dry_run else action.description)
    for warning in warnings():
        typer.echo(f"meterbox: warning: {warning}", err=True)
    if missing := " ".join(missing_packages(root)):
        advice = f"the phone's clock, shutdown and USB buttons need: sudo apt install {missing}"
        typer.echo(f"meterbox: warning: {advice}", err=True)
    if not dry_run:
        print(_NEXT_STEPS)


@app.command()
def examples(folder: Annotated[Path, typer.Argument(help="A new folder.")]) -> None:
    """Copy out the commented example plans, boxes, laboratory files, broker config and dashboards."""
    if folder.exists():
        raise InputError(f"{folder}: already exists; name a new folder")
    shutil.copytree(bundled("config"), folder)
    print(f"The examples are in {folder}.")
