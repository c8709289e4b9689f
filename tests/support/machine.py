"""What tests need of the machine: programs, ports, the outside sheets and the command itself."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
METERBOX = str(Path(sys.executable).with_name("meterbox"))


def program(name, package):
    path = shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")
    return path or pytest.skip(f"needs Debian's {package} package")


def shared_sheet(name):
    path = ROOT.parent / "shared" / "sheets" / name
    return path if path.exists() else pytest.skip("the reference sheets in ../shared are absent")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def meterbox(*arguments, **options):
    command = [METERBOX, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)


def wait_for(condition, what, patience_s=60):
    """Poll until the condition is true, and return its value. The patience only stops a hung test."""
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value
