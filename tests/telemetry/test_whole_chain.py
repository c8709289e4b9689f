"""The real commands, from the simulated instruments to the dashboards' queries."""

import asyncio
import json
import re
import signal
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from daq.bundle import bundled
from daq.methods.calibration.records import configured_meter
from daq.methods.lab.entries import LabData
from daq.record.amendments import add_calibration, add_lab
from daq.record.corrections import correct
from daq.record.journal import Journal
from daq.telemetry.delivery import confirmed_through
from tests.support.machine import meterbox
from tests.support.servers import BridgeProcess, Mosquitto
from tests.support.telemetry import Box, listening, until
from tests.support.whole_chain import BUCKET, whole_chain

DASHBOARDS = [json.loads(path.read_text()) for path in sorted(bundled("config/grafana/dashboards").iterdir())]
PANELS = {
    f"{board['uid']}: {panel['title']}": (board, panel) for board in DASHBOARDS for panel in board["panels"]
}
DATA_SOURCES = bundled("config/grafana/provisioning/datasources/meterbox.yaml").read_text()
MAY_BE_EMPTY = {
    "Boxes": {"test", "run", "port", "point", "isokinetic_pct", "bad"},  # it ends idle, every channel good
    "Impinger and meter temperatures": {"Meter"},  # this box has inlet and outlet in its place
    "Moisture, O2 and CO2": {"Moisture analyzer", "O2", "CO2"},  # it has no analyzers
}


async def test_killing_every_part_during_a_test_loses_and_doubles_nothing(tmp_path):
    with whole_chain(tmp_path) as chain:
        chain.start_test()
        chain.await_delivery()
        chain.broker.process.send_signal(signal.SIGSTOP)  # connected but silent, and the box goes on
        for _ in range(3):
            chain.await_reading()
        chain.outage(["database", "bridge", "broker", "service"])
        journalled, stored = chain.await_delivery()
        assert stored == journalled == list(range(1, len(journalled) + 1))
        assert len(chain.database.rows(BUCKET, "SHOW TAG VALUES FROM reading WITH KEY = epoch")) >= 2

        async with listening(chain.broker, "meterbox/v1/boxes/#") as office:
            await until(lambda: office.json("/status"), "the box")
            topic = next(m.topic.value for m in office.messages if m.topic.value.endswith("/status"))
            expires = (datetime.now(UTC) + timedelta(minutes=1)).isoformat()
            command = json.dumps({"id": "c-1", "command": "leak_check", "expires": expires})
            await office.client.publish(topic.replace("/status", "/command"), command)
            assert (await office.next_json("/reply"))["status"] == "accepted"
            await asyncio.to_thread(chain.service.send, command="stop")
            verdict = await office.next_json("/reply", 1)
            assert (verdict["id"], verdict["status"], verdict["check"]["passed"]) == ("c-1", "done", None)

            chain.service.kill()
            assert (await office.next_json("/status", 1))["status"] == "lost"


@pytest.fixture(scope="module")
def rehearsed(tmp_path_factory, influx):
    folder = tmp_path_factory.mktemp("rehearsed")
    plan = bundled("config/plans/st-9.toml").read_text()
    (folder / "plan.toml").write_text("runs = 1\n" + plan)
    with Mosquitto(folder / "broker") as broker, BridgeProcess(folder / "bridge", broker, influx, BUCKET):
        options = ["--data", folder / "data", "--mqtt", broker.url, "--fault", "ice-melts@5", "--json"]
        done = meterbox("rehearse", folder / "plan.toml", *options)
        assert done.returncode == 0, done.stderr
        yield SimpleNamespace(
            data=folder / "data", broker=broker, stored=influx.seqs(BUCKET), **json.loads(done.stdout)
        )


def test_a_rehearsal_ends_with_every_reading_stored(rehearsed):
    assert rehearsed.stored == list(range(1, rehearsed.readings + 1))
    with Journal(rehearsed.data) as journal:
        assert confirmed_through(journal) == (journal.head().seq, "bridge")


def interpolated(query, variables):
    """As Grafana fills a query in."""
    query = query.replace("$timeFilter", "time > now() - 12h").replace("$__interval", "1m")
    return re.sub(r"\$\{(\w+):regex\}", lambda match: re.escape(variables[match[1]]), query)


@pytest.mark.parametrize(("board", "panel"), PANELS.values(), ids=PANELS)
def test_every_panel_finds_data(rehearsed, influx, board, panel):
    variables = {}
    for variable in board["templating"]["list"]:
        assert "$timeFilter" in variable["query"]  # without one, InfluxDB 3 looks back only a day
        choices = influx.rows(BUCKET, interpolated(variable["query"], variables))
        variables[variable["name"]] = choices[0]["value"]
    [target] = panel["targets"]
    rows = influx.rows(BUCKET, interpolated(target["query"], variables))
    empty = {column for column in rows[0] if all(row[column] is None for row in rows)}
    assert empty <= MAY_BE_EMPTY.get(panel["title"], set())
    assert f"uid: {panel['datasource']['uid']}\n" in DATA_SOURCES


async def test_results_are_retained_and_follow_whatever_changes_them(rehearsed, brisk):
    async with listening(rehearsed.broker) as office:
        [run] = rehearsed.runs
        results = await office.next_json(topic := f"/results/1/{run['run']}")
        for key in ("status", "valid", "isokinetic_pct", "concentration_mg_dscm", "findings"):
            assert results[key] == run[key]
        assert results["simulated"] is True

        data, name, today = rehearsed.data, run["run"], datetime.now(UTC).date()
        gas, meter = LabData(o2_pct=5, co2_pct=14), configured_meter(0.8, 1.84, today)
        amendments = {
            "wet_molecular_weight": lambda: add_lab(data, 1, name, gas, by="lab", reason="Read again"),
            "isokinetic_pct": lambda: correct(data, 1, [name], {"nozzle_in": 0.3}, by="Pat", reason="Typo"),
            "findings": lambda: add_calibration(data, meter, by="shop"),
        }
        with Box(data, (await office.next_json("/state"))["box"]) as box:
            async with box.publishing(rehearsed.broker.url):
                await office.next_json(topic, 1)  # as each connection restores it
                for key, amend in amendments.items():
                    sent = office.json(topic)
                    amend()
                    assert (await office.next_json(topic, len(sent)))[key] != sent[-1][key]
