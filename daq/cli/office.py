"""`meterbox open`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import quote

import typer

from daq.cli.common import hear_ctrl_c
from daq.methods.basics.errors import InputError

app = typer.Typer()


@app.command("open")
def open_results(
    source: Annotated[
        Path,
        typer.Argument(metavar="FOLDER-OR-DOWNLOAD", help="A data folder, a backup or a test's ZIP file."),
    ],
    port: Annotated[int, typer.Option(min=0, max=65535, show_default="any free one", help="The port.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page in this computer's browser.")] = True,
) -> None:
    """Show the Results screens with no box, for laboratory data, corrections and reports."""
    import asyncio
    import socket

    from daq.console.access import operator_key
    from daq.console.office import Office
    from daq.record.download import folder_of

    try:
        office = Office(folder_of(source))
        key = operator_key(office.folder)
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}; copy it to a folder that you can write to") from None

    def announce(url: str) -> None:
        screen = f"tests/{office.tests[0]}" if len(office.tests) == 1 else "tests"
        link = f"{url}/#/{screen}?key={quote(key)}"
        print(
            f"Results are at {link}\nWhat you enter is saved in {office.folder}. Press Ctrl+C to stop.",
            flush=True,
        )
        if browser:
            _show(link)

    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(f"--port: {port} is in use or not allowed; leave it out for any free one") from None
    hear_ctrl_c()
    with listener, suppress(KeyboardInterrupt):
        asyncio.run(office.serve(listener, announce))


def _show(link: str) -> None:
    """From a thread, since some browsers do not return until they are closed."""
    import threading
    import webbrowser

    threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
