"""What tests need of the machine: programs, ports, the outside sheets and the command itself."""

import os
import random
import shutil
import socket
import subprocess
import sys
import time
from contextlib import suppress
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


def _own_ports():
    # Below the range that the kernel lends to outgoing connections, and apart from the other workers':
    # either could take the port of a server that a test has killed and means to start again.
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    ports = list(range(20_000 + worker, 32_768, int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))))
    random.Random(os.getpid()).shuffle(ports)
    return iter(ports)


_PORTS = _own_ports()


def free_port():
    for port in _PORTS:
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no loopback port is free")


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
