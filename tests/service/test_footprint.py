"""A Pi Zero has 512 MB. Import a large package inside the function that needs it."""

import re
import subprocess
import sys

import pytest
import typer.main

from daq.cli import main
from tests.support.live_box import Serve, Simulator
from tests.support.machine import free_port, meterbox, wait_for

NOT_FOR_THE_SERVICE = (
    *("numpy", "typst", "openpyxl", "xlrd", "xlsxwriter", "influxdb_client", "urllib3", "amqtt"),
    *("rich", "click", "pydantic.v1.main", "simulators", "daq.rehearsal", "daq.reports"),
    *("daq.record.sheets.reader", "daq.record.remains", "daq.telemetry.bridge"),
    *("logging.handlers", "html.entities", "urllib.response"),
)
NOT_FOR_ANY_COMMAND = (*NOT_FOR_THE_SERVICE, "pydantic", "fastapi", "pymodbus", "aiomqtt", "daq.control")


def imported(log):
    return set(re.findall(r"(?m)^import time:.*\| +(\S+)$", log))


@pytest.fixture(autouse=True)
def imports_are_logged(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")


def test_the_command_line_itself_imports_nothing_large():
    modules = imported(meterbox("--version").stderr)
    assert "daq.lean_imports" in modules  # so `serve` and every other command has been loaded
    assert not modules.intersection(NOT_FOR_ANY_COMMAND)


def test_every_command_can_be_loaded_alone():
    commands = typer.main.get_command(main.app).commands
    assert commands.keys() == main._MODULE_OF.keys()
    for name, module in main._MODULE_OF.items():
        assert name in typer.main.get_command(main._app(module)).commands


def test_a_module_that_was_put_off_works_once_it_is_used():
    script = """
from daq.lean_imports import leave_out_unused
leave_out_unused()
import html, logging.config, urllib.request, uvicorn
from html.parser import HTMLParser
print(html.escape("<"), logging.config.valid_ident("a"), urllib.request.pathname2url("a b"), end=" ")
print(uvicorn.run.__name__)
"""
    printed = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert printed == "&lt; True a%20b run\n"


def test_the_service_imports_only_what_it_needs_and_says_why_telemetry_is_down(tmp_path):
    nobody = f"mqtt://127.0.0.1:{free_port()}"
    with (
        Simulator(tmp_path / "simulator") as simulator,
        Serve(tmp_path, simulator, "--mqtt", nobody) as serve,
    ):
        serve.do("note", text="so that the console has taken a command")
        wait_for(lambda: serve.state()["telemetry"]["problems"], "the cause")
        status = meterbox("status", "--url", serve.url).stdout
    modules = imported(serve.log())
    assert {"fastapi", "aiomqtt"} <= modules
    assert not modules.intersection([*NOT_FOR_THE_SERVICE, "daq.cli.common"])
    assert re.search(r"Telemetry: not connected.*: [1-9]\d*\n  No link to the broker: .*refused", status)
