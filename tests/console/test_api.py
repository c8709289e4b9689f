import asyncio
import json
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing

import httpx
import pytest

from daq.bundle import bundled
from daq.console.feed import Feed
from daq.methods.results import reduce
from daq.record.sheets import read_sheet
from tests.support.console import running_box
from tests.support.machine import wait_for

JSON = {"Content-Type": "application/json"}
PLAN_FILE = bundled("config/plans/st-9.toml")


def test_the_description_covers_the_state_and_the_commands(box, viewer):
    description = viewer.get(f"{box.url}/openapi.json").json()
    assert set(description["components"]["schemas"]["State"]["properties"]) == set(viewer.get("state").json())
    assert description["paths"]["/api/v1/commands"]["post"]["security"] == [{"token": []}, {"key": []}]
    assert viewer.get(f"{box.url}/docs").status_code == 404


def test_the_stream_brings_each_state_and_news_of_the_journal(box, viewer):
    def messages(response):
        lines = filter(None, response.iter_lines())
        for kind in lines:
            yield kind.removeprefix("event: "), json.loads(next(lines).removeprefix("data: "))

    with viewer.stream("GET", "stream") as response:
        stream = messages(response)
        _, first = next(stream)
        box.send("note", text="news")
        [note] = box.client.events("note")
        assert any(kind == "journal" and seq >= note["seq"] for kind, seq in stream)
        assert any(kind == "state" and state["reading"] > first["reading"] for kind, state in stream)


async def test_a_tick_soon_after_another_is_sent_though_none_follows_it():
    async def revision():
        return 0

    feed = Feed(lambda: None, revision)
    feed.state_json, feed.viewers = lambda: b"{}", 1
    stream, running = feed.stream(), asyncio.create_task(feed.run())
    await anext(stream)
    async with asyncio.timeout(60), aclosing(stream):
        for _ in range(2):
            await asyncio.sleep(0)
            feed.on_tick(None)
            assert (await anext(stream)).startswith(b"event: state")
    running.cancel()


def test_two_phones_answer_one_prompt_once(box, operator):
    box.start_test()
    answer = {"command": "confirm", "prompt": wait_for(lambda: box.state.prompt, "a prompt").id}
    with ThreadPoolExecutor() as phones:
        replies = list(phones.map(lambda _: operator.post("commands", json=answer), range(4)))
    assert sorted(reply.status_code for reply in replies) == [200, 409, 409, 409]
    assert len(box.client.events("run_started")) == 1


def test_a_command_sent_again_is_obeyed_once(box, operator):
    for _ in range(2):
        assert operator.post("commands", json={"command": "note", "text": "once", "id": "n1"}).json()[
            "accepted"
        ]
    assert len(box.client.events("note")) == 1


def test_a_malformed_request_is_told_its_fault_and_changes_nothing(box, operator):
    for body, cause in (
        (b"{", "not valid JSON"),
        (b"[" * 100_000, "body"),
        (b"\xff\xfe\x00", "body"),
        (b"[]", "body"),
        (b'{"command": "explode"}', "explode"),
        (b'{"command": "\\ud800"}', "body"),
        (b'{"command": "note", "text": "\\ud800"}', "note.text"),
        (b'{"command": "stop", "hard": true}', "stop.hard"),
        (b'{"command": "confirm", "prompt": 1, "value": NaN}', "confirm.value"),
        (b'{"command": "start_test", "plan": {"method": "ST-99"}}', "plan.method"),
    ):
        response = operator.post("commands", content=body, headers=JSON)
        assert response.status_code in (400, 422), body[:40]
        assert cause in response.json()["detail"]
    assert "Content-Type" in operator.post("commands", data={"command": "stop"}).json()["detail"]
    for path, status in (
        ("tests/9", 404),
        ("tests/9/report", 404),
        (f"tests/{10**30}", 422),
        ("events?kind=x", 422),
    ):
        assert operator.get(path).status_code == status
    assert box.client.events("command") == []


def test_every_example_plan_is_listed_and_laid_out(viewer):
    plans = viewer.get("plans").json()["plans"]
    assert len(plans) == len(list(PLAN_FILE.parent.glob("*.toml")))
    for plan in plans:
        assert viewer.get(f"plans/example/{plan['name']}").json()["outlook"]["stops"]
    view = viewer.get("plans/example/st-9").json()
    assert [point["mark_in"] for point in view["outlook"]["points"][:4]] == pytest.approx([4, 6, 12, 14])
    assert len(view["nozzles"]) == 7


def test_a_plan_file_is_read_as_windows_saves_it_or_refused_by_name(operator):
    text = PLAN_FILE.read_text()
    windows = operator.post("plans/preview-file", content=text.replace("\n", "\r\n").encode("utf-16"))
    assert windows.json() == operator.get("plans/example/st-9").json()
    mistyped = operator.post(
        "plans/preview-file?name=mine.toml", content=text.replace("pitot_cp", "pitot_pc")
    )
    assert mistyped.json()["detail"].startswith("mine.toml: train.pitot_pc: unknown key")


def test_a_saved_plan_keeps_its_keys_and_stays_in_its_folder(box, operator):
    table = tomllib.loads(PLAN_FILE.read_text())
    assert operator.put("plans/saved/Kettle 2", json=table | {"limit": None}).status_code == 200
    assert tomllib.loads((box.folder / "plans" / "Kettle 2.toml").read_text())["train"] == table["train"]
    for name in (".hidden", "..%2Foutside", "a%00b", "x" * 61):
        assert operator.put(f"plans/saved/{name}", json=table).status_code in (404, 422)
    assert operator.put("plans/saved/Kettle 2", json={"method": "ST-9"}).status_code == 422
    (box.folder / "plans" / "broken.toml").write_text("method =")
    good, broken = (plan for plan in operator.get("plans").json()["plans"] if plan["shelf"] == "saved")
    assert (good["name"], good["title"]) == ("Kettle 2", table["title"])
    assert broken["error"].startswith("broken.toml: line 1")


class TestAfterARun:
    @pytest.fixture(scope="class")
    @classmethod
    def box(cls, tmp_path_factory):
        with running_box(tmp_path_factory.mktemp("data"), speed=2000, waiting_speed=20) as running:
            running.start_test()
            running.drive(lambda state: state.test.runs_complete)
            running.service.flush()
            yield running

    def test_a_correction_needs_a_reason_and_is_signed(self, operator):
        def enter(data, reason=""):
            return operator.post("tests/1/runs/A/lab", json={"data": data, "reason": reason})

        assert operator.get("tests/1").json()["runs"][0]["results"]["moisture_pct"] is None
        first = enter({"condensate_g": 10}).json()["results"]["moisture_pct"]
        assert "reason" in enter({"condensate_g": 12}).json()["detail"]
        assert "condensate_g" in enter({"condensate_g": -1}, "slip").json()["detail"]
        assert enter({"condensate_g": 12}, "misread the balance").status_code == 200
        test = operator.get("tests/1").json()
        assert test["runs"][0]["results"]["moisture_pct"] > first
        assert test["log"][-1]["by"] == "crew"
        assert "misread the balance" in test["log"][-1]["text"]

    def test_a_dry_run_is_answered_as_the_entry_would_be_and_stores_nothing(self, box, operator):
        for data, status in (
            ({"catch": [{"fraction": "total", "ug": 9}]}, 200),
            ({"flow_from_test": 7}, 422),
        ):
            stored = box.client.events("lab")
            tried = operator.post("tests/1/runs/A/lab", json={"data": data, "dry_run": True})
            assert (tried.status_code, box.client.events("lab")) == (status, stored)
            assert operator.post("tests/1/runs/A/lab", json={"data": data}).json() == tried.json()

    def test_the_list_of_tests_shows_what_was_corrected(self, operator):
        values = {"title": "Kettle 3", "plant": "East works", "source": "Stack 3", "time_zone": "Asia/Tokyo"}
        for entered in ({"title": "Kettle 4"}, values):
            entry = {"values": entered, "reason": "copied from the last job"}
            assert operator.post("tests/1/runs/A/corrections", json=entry).status_code == 200
        (listed,) = operator.get("tests").json()["tests"]
        assert values.items() <= listed.items() <= operator.get("tests/1").json().items()

    def test_the_downloaded_sheet_reduces_to_what_the_console_shows(self, viewer, tmp_path):
        (tmp_path / "sheet.csv").write_bytes(viewer.get("tests/1/runs/A/sheet").content)
        shown = viewer.get("tests/1").json()["runs"][0]["results"]
        assert reduce(read_sheet(tmp_path / "sheet.csv"))["isokinetic_pct"] == pytest.approx(
            shown["isokinetic_pct"]
        )
        assert viewer.get("tests/1/runs/B/sheet").status_code == 404

    def test_readings_and_events_come_in_order_and_in_pages(self, box, viewer):
        numbers = [reading["n"] for reading in viewer.get("readings?last=50&every=10").json()["readings"]]
        assert numbers == list(range(numbers[0], numbers[0] + 50, 10))
        page = viewer.get("events?limit=3").json()
        rest = viewer.get("events", params={"after": page["events"][-1]["seq"], "limit": 1000}).json()
        assert (page["more"], rest["more"]) == (True, False)
        assert page["events"] + rest["events"] == viewer.get("events?limit=1000").json()["events"]
        assert "config" not in box.client.events("service_started")[0]

    def test_the_report_is_made_for_download(self, box, viewer):
        files = {file["name"]: file["url"] for file in viewer.get("tests/1/report").json()["files"]}
        assert viewer.get(box.url + files["report.pdf"]).content.startswith(b"%PDF")
        assert viewer.get("tests/1/report/..%2Fjournal.sqlite").status_code == httpx.codes.NOT_FOUND
