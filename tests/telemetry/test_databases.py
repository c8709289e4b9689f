"""The v2 write API on VictoriaMetrics, and answers that only a scripted server gives on demand."""

import json
import re
import shutil
import threading
import time
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from daq.methods.basics.errors import InputError
from daq.telemetry import outbox, victoria
from daq.telemetry.database import Database, DatabaseSettings, UnavailableError, retry_after_s
from daq.telemetry.delivery import FILE_NAME, confirmed_through
from tests.support.machine import free_port, meterbox
from tests.support.servers import Victoria
from tests.support.telemetry import Box, bridging, until

pytestmark = pytest.mark.usefixtures("brisk")


class Scripted(HTTPServer):
    """Gives `answers` to the first writes, and takes the rest, unless `objection` has an answer to one."""

    def __init__(self, version, answers, objection=lambda _: None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.version, self.answers, self.writes = version, list(answers), []
        self.objection, self.seqs = objection, set()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.02]).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(204, {"X-Influxdb-Version": self.server.version} if self.server.version else {})

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.writes.append((time.monotonic(), self.path, self.headers["Authorization"]))
        answer = self.server.answers.pop(0) if self.server.answers else self.server.objection(body)
        if not answer:
            self.server.seqs.update(map(int, re.findall(rb"seq=(\d+)i", body)))
        self.answer(*answer or (204, {}))

    def answer(self, status, headers, text=""):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        pass


async def test_victoriametrics_holds_each_reading_once(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(victoria, "SAVES_IN_S", 0)
    with Victoria(tmp_path / "vm", retention="1") as database, Box(tmp_path / "data", 'a "b",c=d') as box:
        box.read(100)
        box.epoch, box.utc_ms = 2, box.utc_ms - 50_000
        box.read(100)
        async with bridging(broker, database, "any") as status:
            for written in (200, 400):
                (box.folder / FILE_NAME).unlink(missing_ok=True)
                async with box.publishing(broker.url):
                    await until(
                        lambda n=written: status.json("status")[-1]["lines_written"] >= n, "the writes"
                    )
                    await box.drained()
            assert database.seqs(box.name) == box.all_seqs()

            # It would answer "stored" to this reading of a box with no clock, and drop it.
            box.epoch, box.utc_ms = 3, 0
            box.read()
            async with box.publishing(broker.url):
                await box.drained()
        assert confirmed_through(box.journal) == (200, "bridge")
        assert "retention" in (broker.folder / "aside.jsonl").read_text()


async def test_what_victoriametrics_took_but_lost_in_a_crash_is_sent_again(
    box, broker, tmp_path, monkeypatch
):
    monkeypatch.setattr(victoria, "SAVES_IN_S", 2)
    monkeypatch.setattr(outbox, "SAVING_S", 3.5)
    box.read(20)
    with Victoria(tmp_path / "vm") as database:
        async with bridging(broker, database, "any") as status, box.publishing(broker.url):
            await until(lambda: status.json("status")[-1]["lines_written"] == 20, "the write")
            database.kill()
            shutil.rmtree(database.folder / "data")  # as if none of it had reached the disk
            database.start()
            await box.drained()
        assert database.seqs(box.name) == box.all_seqs()


async def test_the_bridge_warns_if_victoriametrics_would_keep_doubles(broker, tmp_path, caplog):
    with Victoria(tmp_path / "vm", dedup=False) as database:
        async with bridging(broker, database, "any"):
            await until(lambda: "-dedup.minScrapeInterval=1ms" in caplog.text, "the warning")


@pytest.mark.parametrize(
    ("version", "path"), [("1.6.7", "/write?db=b"), ("v2.7.1", "/api/v2/write?org=meterbox&bucket=b")]
)
async def test_a_busy_database_is_left_alone_for_as_long_as_it_asks(box, broker, version, path):
    box.read(5)
    with Scripted(version, [(429, {"Retry-After": "1"})]) as database:
        async with bridging(broker, database, "b"), box.publishing(broker.url):
            await until(lambda: database.writes, "the first write")
            await box.drained()
    refused, taken = database.writes[:2]
    assert taken[0] - refused[0] >= 1
    assert taken[1].startswith(path)
    assert confirmed_through(box.journal) == (5, "bridge")


def v2_error(status, message):
    code = {400: "invalid", 500: "internal error"}[status]
    return status, {}, json.dumps({"code": code, "message": message})


BEYOND_RETENTION = v2_error(  # as InfluxDB 2.0 answers
    500,
    "unexpected error writing points to database: partial write: points beyond retention policy dropped=1",
)


@pytest.mark.parametrize("answer", [BEYOND_RETENTION, v2_error(500, "panic"), v2_error(400, "unheard of")])
async def test_a_bad_point_is_set_aside_alone_and_tried_again_later(box, broker, answer, monkeypatch):
    monkeypatch.setattr(outbox, "RETRY_REJECTED_S", 1)
    box.read(40)
    with Scripted("v2.0.3", [], lambda body: b"seq=27i" in body and answer) as database:
        async with bridging(broker, database, "b"), box.publishing(broker.url):
            await until(lambda: (state := box.publisher.health()).problems and state.backlog == 1, "the rest")
            assert f"again: 1. Cause: HTTP {answer[0]}" in box.publisher.health().problems[0]
            assert database.seqs == set(box.all_seqs()) - {27}
            database.objection = lambda _: None
            await until(lambda: not box.publisher.health().backlog, "the second try")
    assert confirmed_through(box.journal) == (40, "bridge")


async def test_a_box_whose_every_point_is_bad_costs_the_others_little(box, broker, tmp_path):
    with (
        Scripted("v2.0.3", [], lambda body: b"box=no-clock" in body and BEYOND_RETENTION) as database,
        Box(tmp_path / "other", "no-clock") as other,
    ):
        other.read(500)
        box.read(50)
        async with bridging(broker, database, "b"), other.publishing(broker.url), box.publishing(broker.url):
            await until(lambda: "again: 500." in "".join(other.publisher.health().problems), "the refusals")
            await until(lambda: len(database.seqs) == 50, "the good box")
        assert confirmed_through(other.journal).seq == 0
    assert len(database.writes) < 100


@pytest.mark.parametrize(
    "message",
    ["write buffer error: error from wal: wal buffer is full", "invalid character in database name"],
)
async def test_http_400_for_the_databases_own_fault_sets_nothing_aside(box, broker, message):
    box.read(40)
    with Scripted("3.10.0", [], lambda _: v2_error(400, message)) as database:
        async with bridging(broker, database, "b") as status, box.publishing(broker.url):
            await until(lambda: message in (status.json("status")[-1]["database_fault"] or ""), "the fault")
            database.objection = lambda _: None
            await box.drained()
    assert confirmed_through(box.journal) == (40, "bridge")
    assert not (broker.folder / "aside.jsonl").exists()


@pytest.mark.parametrize("version", ["1.6.7", "v2.7.1"])
@pytest.mark.parametrize("status", [200, 303, 401, 404, 500])
def test_only_a_plain_acceptance_counts_as_stored(version, status, monkeypatch):
    monkeypatch.setenv("METERBOX_INFLUX_SECRET", "hunter2")
    with Scripted(version, [(status, {"Location": "/login"}, "no such token: hunter2")]) as server:
        database = Database(DatabaseSettings(server.url, "b"))
        database.identify()
        with pytest.raises(UnavailableError, match=f"HTTP {status}") as failure:
            database.write(b"reading,box=a seq=1i 1\n")
        database.close()
    assert server.writes[0][2] == "Token hunter2"
    assert "hunter2" not in str(failure.value)


def test_a_token_that_no_header_can_carry_is_refused_at_the_start(monkeypatch):
    monkeypatch.setenv("METERBOX_INFLUX_SECRET", "“hunter2”")
    with pytest.raises(InputError, match="METERBOX_INFLUX_SECRET: a token is plain ASCII"):
        Database(DatabaseSettings(f"http://127.0.0.1:{free_port()}", "b"))


def test_influxdb_1_is_found_behind_a_proxy_that_hides_its_version():
    with Scripted(None, [(404, {})]) as server:
        database = Database(DatabaseSettings(server.url + "/influx/", "b", username="u"))
        database.identify()
        database.write(b"reading,box=a seq=1i 1\n")
        database.close()
    assert server.writes[-1][1:] == ("/influx/write?db=b", "Basic dTo=")


@pytest.mark.parametrize(
    ("flag", "days"), [("1", 31), ("1.5M", 46.5), ("100y", 36_500), ("1w12h", 7.5), ("172800s", 2)]
)
def test_victoriametrics_retention_is_understood_however_it_is_written(flag, days):
    page = f'vm_app_start_timestamp 1\nflag{{name="retentionPeriod", value="{flag}", is_set="true"}} 1\n'
    assert victoria.Victoria.from_metrics(page).retention_s == days * 86_400


def test_retry_after_may_be_a_date_or_nonsense():
    assert 50 < retry_after_s(format_datetime(datetime.now(UTC) + timedelta(minutes=2), usegmt=True)) <= 120
    assert [retry_after_s(text) for text in ("7", "soon", "-1", None, "9" * 400)] == [7, 0, 0, 0, 3600]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--influx", "127.0.0.1:1"], "--influx: not a database's address"),
        (["--influx", "http://u:hunter2@127.0.0.1:1"], "keep credentials out"),
        (["--mqtt-password-file", "absent"], "absent"),
    ],
)
def test_a_wrong_option_gets_one_message(options, cause):
    nobody = f"127.0.0.1:{free_port()}"
    done = meterbox(
        "bridge", "--mqtt", f"mqtt://u@{nobody}", "--influx", f"http://{nobody}", "--bucket", "b", *options
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert cause in done.stderr
    assert "hunter2" not in done.stderr
