"""What a crew does from the phone in place of logging in to the box."""

import re
import time
from statistics import fmean

import pytest
from playwright.sync_api import expect

from tests.support.console import running_box
from tests.support.machine import wait_for
from tests.support.phone import answer, let_pass, signed_in, tap
from tests.support.system_services import disk

# An iPhone on a hotspot: an audio session, and no Wake Lock API, since the page is plain HTTP.
LIKE_AN_IPHONE = "delete Navigator.prototype.wakeLock; navigator.audioSession = {type: 'auto'};"


@pytest.fixture
def box(computer, tmp_path):
    with running_box(tmp_path / "data", speed=2000) as running:
        yield running


@pytest.fixture
def page(box, phone):
    page = phone(box, "box")
    page.add_init_script(LIKE_AN_IPHONE)
    page.reload()
    return signed_in(page, box.key)


def fill_in(page, action, values):
    for label, value in values.items():
        page.get_by_role("dialog").get_by_label(label).fill(str(value))
    answer(page, action)


def test_the_clock_a_run_a_stick_and_a_shutdown(computer, box, page):
    computer.change(disks=disk("CREW"))
    page.clock.set_system_time(time.time() + 3 * 3600)
    expect(page.get_by_text("The clocks differ.")).to_be_visible()
    tap(page, "Set from this device")
    expect(page.get_by_text("forward by 3.0 hours")).to_be_visible()
    zone = page.evaluate("Intl.DateTimeFormat().resolvedOptions().timeZone")
    assert computer.state["time"]["Timezone"] == zone

    tap(page, "Test the valve")
    answer(page, "Begin")
    wait_for(lambda: box.state.prompt, "the valve test")
    box.send("abort", reason="not now")
    box.drive(lambda state: "start_test" in state.commands)
    box.start_test()
    box.drive(lambda state: state.run and state.outputs.pump and state.prompt)
    page.goto(f"{box.url}/#/box")
    expect(page.get_by_role("button", name="Shut down")).to_be_disabled()
    expect(page.locator("#film")).to_have_js_property("paused", False)
    assert page.evaluate("navigator.audioSession.type") == "playback"

    box.send("stop")
    page.goto(f"{box.url}/#/tests/1")
    tap(page, "Copy to USB stick")
    expect(page.get_by_text("You can take the stick out")).to_be_visible()
    page.goto(f"{box.url}/#/box")
    tap(page, "Shut down")
    expect(page.get_by_text("Run A stays paused")).to_be_visible()
    assert "off" not in computer.state
    answer(page, "Shut down")
    assert computer.state["off"]
    box.stop_console()
    let_pass(page, 5)
    expect(page.locator("#stale")).to_contain_text("Leave its power on")
    expect(page.locator("#film")).to_have_js_property("paused", True)


def test_a_meter_calibration_is_finished(box, page, viewer):
    def recorded(kind):
        return viewer.get("events", params={"kind": kind}).json()["events"]

    for number, rate_cfm in enumerate((0.6, 0.75, 0.9), 1):
        tap(page, "Run the meter")
        fill_in(page, "Begin", {"Rate": rate_cfm, "Time": 5.5 / rate_cfm})
        box.drive(lambda state, number=number: len(recorded("meter_run")) == number)
        wait_for(lambda: box.state.phase == "idle", "the meter run to end")
        run = recorded("meter_run")[-1]
        page.goto(f"{box.url}/#/box")
        tap(page, re.compile(f"Run {number}: Enter"))
        reference = {"Reference volume": 1.02 * run["volume_ft3"], "room temperature": run["meter_temp_f"]}
        fill_in(page, "Keep", reference)
    page.reload()  # the readings wait on the phone
    tap(page, "Finish as a calibration")
    fill_in(page, "Calculate and save", {"Meter number": "DGM-7", "Barometric pressure": 29.92})
    expect(page.get_by_text("Meter calibration passed.")).to_be_visible()
    (stored,) = recorded("calibration")
    dh_inh2o = fmean(run["dh_inh2o"] for run in recorded("meter_run"))
    y = 1.02 * 29.92 / (29.92 + dh_inh2o / 13.6)  # Method 5, Figure 5-5
    assert (stored["by"], stored["calibration"]["values"]["y"]) == ("crew", pytest.approx(y, abs=5e-4))
