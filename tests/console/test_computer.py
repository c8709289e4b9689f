"""The clock, shutdown and USB sticks, against a stand-in for the computer's services."""

import asyncio
import time
from contextlib import suppress

import pytest

from daq.console import sticks
from daq.console.computer import MANAGED, Computer
from daq.console.system_bus import ComputerError
from daq.record.download import unpack
from daq.record.verify import verify_folder
from tests.support.machine import ROOT
from tests.support.system_services import disk

SYSTEM_DISK = disk("boot", filesystem="ext4", mounted_at=["/"]) | disk("boot")  # a Pi that starts from USB
pytestmark = pytest.mark.usefixtures("computer")  # no test may reach this machine's own services


def notes(viewer):
    return [(note["by"], note["text"]) for note in viewer.get("events?kind=note").json()["events"]]


def ahead(seconds, zone="America/Chicago"):
    return {"utc_ms": round(1000 * (time.time() + seconds)), "time_zone": zone}


def test_the_clock_is_set_and_the_journal_says_by_whom(computer, operator, viewer):
    assert viewer.put("computer/clock", json=ahead(0)).status_code == 401
    for wrong in (ahead(0, "../../etc/passwd"), ahead(0, "America"), ahead(-(10**9))):
        assert operator.put("computer/clock", json=wrong).status_code == 422
    assert operator.put("computer/clock", json=ahead(3 * 86_400)).status_code == 200
    assert computer.state["moved_s"] == pytest.approx(3 * 86_400, abs=30)
    assert (viewer.get("computer").json()["time_zone"], computer.state["time"]["NTP"]) == (
        "America/Chicago",
        True,
    )
    assert notes(viewer) == [
        ("crew", "Set the box's clock forward by 3.0 days."),
        ("crew", "Set the box's time zone to America/Chicago."),
    ]
    computer.change(moved_s=None, time=computer.state["time"] | {"NTPSynchronized": True})
    assert "from the network" in operator.put("computer/clock", json=ahead(600)).json()["message"]
    assert computer.state["moved_s"] is None
    computer.change(allowed=False)
    assert "not allowed" in operator.post("computer/shutdown").json()["detail"]
    assert len(notes(viewer)) == 2


async def test_network_time_stays_off_until_it_could_not_undo_a_step_back(computer, tmp_path, monkeypatch):
    async def network_time_after_a_restart():
        task = asyncio.create_task((restarted := Computer(tmp_path)).tend())
        await asyncio.sleep(0)
        async with restarted.turn:
            task.cancel()
        return computer.state["time"]["NTP"]

    now_s = time.time()
    monkeypatch.setattr(time, "time", lambda: now_s + computer.state.get("moved_s", 0))
    await Computer(tmp_path).move_clock(-600)
    assert not await network_time_after_a_restart()
    now_s += 601
    assert await network_time_after_a_restart()


@pytest.mark.parametrize(("unanswered", "moved_s"), [(1, 600), (2, None)])
async def test_a_lost_answer_never_leaves_network_time_off(computer, tmp_path, unanswered, moved_s):
    computer.change(unanswered=unanswered)
    with suppress(ComputerError):
        await Computer(tmp_path).move_clock(600)
    assert (computer.state["time"]["NTP"], computer.state.get("moved_s")) == (True, moved_s)


def test_only_the_unit_lets_a_console_manage_its_computer(tmp_path, monkeypatch):
    monkeypatch.delenv(MANAGED)
    assert not Computer(tmp_path).is_managed
    assert f"Environment={MANAGED}=yes" in (ROOT / "systemd/meterbox.service").read_text()


def test_a_run_must_be_paused_before_a_copy_or_a_shutdown(computer, box, operator, viewer):
    computer.change(disks=SYSTEM_DISK | disk("CREW"))
    box.start_test()
    box.drive(lambda state: state.outputs.pump)
    for refused in (
        operator.post("computer/shutdown"),
        operator.post("tests/1/usb"),
        operator.put("computer/clock", json=ahead(600)),
    ):
        assert (refused.status_code, "at work" in refused.json()["detail"]) == (409, True)
    assert viewer.get("tests/1/download").status_code == 401
    box.send("stop")
    assert "on CREW" in operator.post("tests/1/usb").json()["message"]
    (copy,) = computer.stick.iterdir()
    assert not verify_folder(unpack(copy)).flaw
    assert "off" not in computer.state
    assert operator.post("computer/shutdown").status_code == 200
    assert (computer.state["off"], notes(viewer)[-1]) == (True, ("crew", "Asked the box to shut down."))


@pytest.mark.parametrize(
    ("disks", "cause"),
    [
        (disk("card", bus="sdio"), "no USB stick"),
        (disk("one") | disk("two"), "more than one"),
        (disk("linux", filesystem="ext4"), "FAT32"),
        (disk("locked", ReadOnly=True), "write-protected"),
    ],
)
async def test_only_a_lone_writable_stick_is_used(computer, disks, cause):
    computer.change(disks=SYSTEM_DISK | disks)
    with pytest.raises(ComputerError, match=cause):
        await sticks.find_stick()


async def test_a_copy_replaces_nothing_and_leaves_the_stick_unmounted_even_when_it_fails(computer, tmp_path):
    computer.change(disks=disk("CREW"))
    (source := tmp_path / "test.zip").write_text("new")
    (computer.stick / "test.zip").write_text("old")
    stick = await sticks.find_stick()
    assert await sticks.copy_to(stick, source) == "test-2.zip"
    assert [(computer.stick / name).read_text() for name in ("test.zip", "test-2.zip")] == ["old", "new"]
    computer.change(stick=str(tmp_path / "pulled out"))
    with pytest.raises(ComputerError, match="could not be written"):
        await sticks.copy_to(stick, source)
    assert await stick.filesystem.properties() == {"MountPoints": []}
