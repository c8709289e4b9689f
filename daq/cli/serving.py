"""`meterbox serve`."""

import gc
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def serve(
    config: Annotated[Path, typer.Option(help="The box's TOML file.")],
    data: Annotated[Path, typer.Option(help="The folder for the journal and the field sheets.")],
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The console's port.")] = None,
    listen: Annotated[str | None, typer.Option(help="The console's address; 0.0.0.0 for a network.")] = None,
    mqtt: Annotated[str | None, typer.Option(help="The broker, such as mqtt://localhost:1883.")] = None,
) -> None:
    """Run the box: instruments, control, journal, console and telemetry."""
    gc.disable()  # imports make no garbage, so collecting only slows the start; serve_box turns it on again
    from daq.host import serve_box
    from daq.service.config import load_box, overridden

    serve_box(overridden(load_box(config), listen=listen, port=port, mqtt_url=mqtt), data)
