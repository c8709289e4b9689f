"""Changes of plan on the page that the bad day does not meet."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from daq.rehearsal.scenario import Scenario
from simulators.faults import Fault
from tests.support.console import running_box, short_plan
from tests.support.machine import wait_for
from tests.support.phone import answer, look, sees, signed_in, tap, unfold


def test_a_valve_test_and_a_preliminary_traverse_show_what_they_found(phone, tmp_path):
    plan = short_plan(time_zone="UTC")
    usual = Scenario.of_plan(plan)
    scenario = replace(usual, stack=replace(usual.stack, dp_inh2o=0.3, barometer_inhg=29.1))
    with running_box(tmp_path, scenario, speed=2000, waiting_speed=50) as box:
        page = signed_in(phone(box, "box"), box.key)
        tap(page, "Nozzle")
        page.get_by_label("Diameters").fill("0.250 0.251 0.258")
        answer(page, "Enter")
        sees(page, re.compile("Nozzle.*failed on"))
        look(page, "box")
        tap(page, "Test the valve")
        answer(page, "Begin")
        box.drive(lambda state: state.phase == "idle" and box.client.events("train_learned"))
        sees(page, "The valve can hold this rate")
        look(page, "valve test")

        tap(page, "Set up", "link")
        toml = "method = 'ST-9'\n[duct]\ndiameter_in = 12\npoints_per_port = 2\n[train]\nkit_mm = [5.5, 7]\n"
        toml += "target_rate_cfm = 0.6\n"
        toml += "[stack]\nbarometer_inhg = 29.9\ndp_inh2o = 0.75\ntemp_f = 220\nmoisture_pct = 10\n"
        file = {"name": "plan.toml", "mimeType": "application/toml", "buffer": toml.encode()}
        page.locator("input[type=file]").set_input_files(file)
        sees(page, re.compile(r"barometer reads 29.1\d inHg, and the plan gives 29.90"))
        sees(page, "Without “Diameters downstream (B)”")
        tap(page, "Make a preliminary traverse")
        wait_for(lambda: box.state.phase == "surveying", "the traverse to begin")
        box.drive(lambda state: state.phase == "idle")
        tap(page, "Take it into the plan", "link")
        tap(page, "Use the traverse of")
        sees(page, "suit the 0.276 in nozzle better than the 0.217 in")
        page.get_by_role("dialog").get_by_label("Nozzle").select_option(label="Keep 0.217 in")
        answer(page, "Use the traverse")
        sees(page, "Not cyclonic.")
        expect(page.get_by_role("region", name="Readings of the preliminary")).to_contain_text("B2")
        look(page, "preliminary traverse")
        tap(page, "Start the test")
        wait_for(lambda: box.state.test, "the test to open")
        assert box.state.prompt.set_up.values["nozzle_in"] == pytest.approx(5.5 / 25.4)
        assert box.client.get("tests/1")["time_zone"] == "America/Chicago"  # the phone's
        tap(page, "Set up", "link")
        sees(page, "Test 1 is open, and nothing here changes it.")


def test_a_run_in_si_is_set_up_corrected_and_left_for_another_duct(phone, tmp_path):
    with running_box(tmp_path, speed=2000, waiting_speed=5) as box:
        page = signed_in(phone(box, "box"), box.key)
        box.start_test(short_plan(units="si"))
        tap(page, "Run", "link")
        page.get_by_label("Static pressure (mmH₂O)").fill("-50.8")
        page.get_by_label("Barometric pressure (mmHg)").fill("706")
        page.reload()
        tap(page, "Start run A")
        sees(page, "You typed 706.0 mmHg, and the box's barometer reads 7")
        page.get_by_label("Barometric pressure").fill("760")
        tap(page, "Start run A")
        wait_for(lambda: box.state.run, "the run to start")
        box.drive(lambda state: state.prompt and state.prompt.code == "move_probe")
        box.rehearsal.box.inject(Fault("blinded-filter"))
        box.drive(lambda state: state.phase == "paused")
        expect(page.locator(".large")).to_have_text("Change the filter")
        look(page, "blinded filter")

        tap(page, "More…")
        tap(page, "Correct this run")
        for group in ("Duct", "Date and time", "Names of the points"):
            unfold(page.get_by_role("dialog"), group)
        page.get_by_label("Duct diameter (mm)").fill("330.2")
        page.get_by_label("Date", exact=True).fill("2026-05-31")
        page.get_by_label("Name of point 1").fill("a9")
        page.get_by_label("Reason").fill("copied from the wrong sheet")
        tap(page, "Check the correction")
        sees(page, "Duct diameter: from 304.80 mm to 330.20 mm.")
        look(page, "correcting in SI")
        answer(page, "Record the correction")
        sheet = box.client.get("tests/1")["runs"][0]["sheet"]
        typed = [sheet[key] for key in ("static_inh2o", "barometer_inhg", "stack_diameter_in")]
        assert typed == pytest.approx([-2, 760 / 25.4, 13])
        assert (sheet["date"], sheet["rows"][0]["point"]) == ("2026-05-31", "9")

        box.send("abort", reason="no spare filter")
        box.drive(lambda state: not state.run)
        box.send("end_test")
        tap(page, "New test, same set-up")
        expect(page.get_by_label("Diameter, if round")).to_have_value("330.2")
        tap(page, "Check the plan")
        tap(page, "Start the test")
        sees(page, "It cannot be reopened once another is started.")
        answer(page, "Start the new test")
        wait_for(lambda: box.state.test, "the second test to open")
