"""Real servers on free loopback ports. Each is a context manager, and can be killed and started again.

Import the fixtures that a test module needs: ``from tests.support.servers import broker, influx``.
"""

import getpass
import http.client
import json
import os
import re
import socket
import subprocess
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

import pytest

from tests.support.machine import METERBOX, free_port, program, wait_for


class Process:
    def __init__(self, folder, command):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.command = [str(part) for part in command]
        self.process = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, stdin=subprocess.DEVNULL)
        wait_for(self._started, f"{self.command[0]} to start")

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)

    def log(self):
        return (self.folder / "log").read_text()

    def ready(self):
        return True

    def _started(self):
        assert self.process.poll() is None, self.log()
        try:
            return self.ready()
        except OSError:
            return False


class Mosquitto(Process):
    """With no persistence. `config` may use {port}, and must keep its listener on loopback."""

    OPEN = "listener {port} 127.0.0.1\nallow_anonymous true\n"

    def __init__(self, folder, config=OPEN):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        path = folder / "mosquitto.conf"
        super().__init__(folder, [program("mosquitto", "mosquitto"), "-c", path])
        path.write_text(f"user {getpass.getuser()}\n" + config.replace("{port}", str(self.port)))

    def ready(self):
        with socket.create_connection(("127.0.0.1", self.port), timeout=5):
            return True


class HttpServer(Process):
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def request(self, method, path, body=None, **query):
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as link:
            link.request(method, f"{path}?{urlencode(query)}", body)
            response = link.getresponse()
            return response.status, response.read().decode()

    def ready(self):
        return self.request("GET", "/ping")[0] == 204


class Influx(HttpServer):
    def __init__(self, folder):
        self.port = free_port()
        path = folder / "influxdb.conf"
        super().__init__(folder, [program("influxd", "influxdb"), "run", "-config", path])
        path.write_text(f"""
            reporting-enabled = false  # Debian's name for it
            reporting-disabled = true
            bind-address = "127.0.0.1:{free_port()}"
            meta = {{dir = "{folder}/meta"}}
            data = {{dir = "{folder}/data", wal-dir = "{folder}/wal", query-log-enabled = false}}
            monitor = {{store-enabled = false}}
            http = {{bind-address = "127.0.0.1:{self.port}", log-enabled = false}}
        """)

    def rows(self, database, query):
        """Each row of the answer as a dict, with its tags. Times are in nanoseconds."""
        answer = json.loads(self.request("POST", "/query", db=database, q=query, epoch="ns")[1])
        result = answer.get("results", [answer])[0]
        if "database not found" in result.get("error", ""):
            return []
        assert "error" not in result, f"{query}: {result['error']}"
        return [
            {**series.get("tags", {}), **dict(zip(series["columns"], row, strict=True))}
            for series in result.get("series", [])
            for row in series.get("values", [])
        ]

    def count(self, database):
        return sum(row["count"] for row in self.rows(database, "SELECT count(seq) FROM reading"))

    def seqs(self, database):
        return sorted(row["seq"] for row in self.rows(database, "SELECT seq FROM reading"))


class Victoria(HttpServer):
    def __init__(self, folder, *, dedup=True, retention="100y"):
        self.port = free_port()
        command = [program("victoria-metrics", "victoria-metrics"), f"-httpListenAddr=127.0.0.1:{self.port}"]
        command += [
            f"-storageDataPath={folder}/data",
            f"-retentionPeriod={retention}",
            "-memory.allowedBytes=128MB",
        ]
        super().__init__(folder, command + ["-dedup.minScrapeInterval=1ms"] * dedup)

    def series(self, selector):
        self.request("GET", "/internal/force_flush")
        _, text = self.request("GET", "/api/v1/export", **{"match[]": selector})
        return [json.loads(line) for line in text.splitlines()]

    def seqs(self, box):
        return sorted(
            seq for series in self.series(f"reading_seq{{box={json.dumps(box)}}}") for seq in series["values"]
        )


class BridgeProcess(Process):
    def __init__(self, folder, broker, database, bucket, *options):
        addresses = ["--mqtt", broker.url, "--influx", database.url, "--bucket", bucket]
        super().__init__(folder, [METERBOX, "bridge", *addresses, "--set-aside", folder / "aside", *options])

    def ready(self):
        """It has subscribed, or found the broker away."""
        return re.search("broker (127.0.0.1|localhost)", self.log())


def peak_memory_mb(pid):
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024


def cpu_s(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path / "mosquitto") as server:
        yield server


@pytest.fixture(scope="session")
def influx(tmp_path_factory):
    """Shared: give each test a database of its own, and kill only an `Influx` of your own."""
    with Influx(tmp_path_factory.mktemp("influx")) as server:
        yield server
