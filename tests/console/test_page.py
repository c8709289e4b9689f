"""The page, in Chromium at the size of a phone."""

import re
import tomllib

import pytest
from playwright.sync_api import expect

from daq.rehearsal import lab_entries
from daq.rehearsal.scenario import Scenario
from simulators.faults import Fault
from tests.support.console import example_plan, running_box, short_plan
from tests.support.machine import wait_for
from tests.support.phone import (
    answer,
    answer_prompts,
    enter,
    let_pass,
    sign_in,
    signed_in,
    tap,
    unfold,
    weigh,
)

MARKUP = '<img src="/leaked" onerror="alert(1)"> & <b>bold</b>'


def test_a_whole_run_from_plan_to_results(phone, tmp_path):
    with running_box(tmp_path, Scenario.of_plan(example_plan()), speed=2000, waiting_speed=2) as box:
        page = phone(box)
        tap(page, "ST-9")
        expect(page.get_by_role("img", name="8 points from 2 ports")).to_be_visible()
        tap(page, "Edit")
        page.get_by_label("Title").fill(MARKUP)
        page.get_by_label("Runs").fill("1")
        unfold(page, "Process")
        page.get_by_label("Batch time").fill("20")
        unfold(page, "Sampling")
        page.get_by_label("Purge").fill("1")
        tap(page, "Check the plan")
        sign_in(page, "not the key")
        expect(page.get_by_text("That is not this box's key.")).to_be_visible()
        sign_in(page, box.key)
        tap(page, "0.236 in")
        expect(page.get_by_role("button", name="0.236 in", pressed=True)).to_be_visible()
        tap(page, "Start the test")

        wait_for(lambda: box.state.test, "the test to open")
        box.drive(lambda state: state.prompt and state.prompt.stop == 4)
        page.reload()
        expect(page.get_by_text("Provisional until the water is weighed")).to_be_visible()
        expect(page.get_by_role("region", name="Field sheet of run A")).to_contain_text("A4")
        expect(page.get_by_role("img", name="Rate over").locator("path").first).to_have_attribute(
            "d", re.compile(r"(L[\d. ]+){100}")
        )
        tap(page, "Note")
        page.get_by_role("textbox", name="Note").fill(MARKUP)
        tap(page, "Add the note")
        expect(page.locator(".log")).to_contain_text(f"{MARKUP} — crew")
        answer_prompts(page, box, lambda state: not state.test)
        assert page.evaluate("tones.length") > 0

        run = page.get_by_role("region", name="Run A", exact=True)
        expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
        expect(run).to_contain_text("Provisional")
        impingers = lab_entries.weights(box.rehearsal.hands.laboratory("A")).impingers
        tap(page, "Weights")
        for weighing in ("Initial", "Final"):
            weigh(page, impingers, weighing)
        answer(page, "Enter")
        enter(page, "Catch", {("Mass", 0): "4500,5"})
        expect(run).to_contain_text("Provisional")
        enter(page, "Gas and plant", {("O₂", 0): 20.9, ("CO₂", 0): 0})
        expect(run.locator(".tag")).to_have_text("Valid")

        [recorded] = box.client.get("tests/1")["runs"]
        results = recorded["results"]
        assert recorded["sheet"]["nozzle_in"] == pytest.approx(6 / 25.4)
        assert recorded["sheet"]["catch_ug"] == 4500.5
        assert results["isokinetic_pct"] == pytest.approx(100, abs=3)
        assert results["moisture_pct"] == pytest.approx(10, abs=1)
        expect(page.get_by_role("row", name="Isokinetic %").first).to_contain_text(
            f"{results['isokinetic_pct']:.1f}"
        )
        tap(page, "Make the reports")
        # Reports are made at a low priority, so a loaded machine is slow with them.
        expect(page.get_by_role("link", name="Report (PDF)")).to_be_visible(timeout=600_000)
        with page.expect_download() as download:
            tap(page, "Report (PDF)", "link")
        assert download.value.path().read_bytes().startswith(b"%PDF")
        assert page.locator("img").count() == 0


def test_a_lost_link_is_marked_and_mends_itself_while_the_run_goes_on(phone, box):
    page = signed_in(phone(box, "box"), box.key)
    tap(page, "Run", "link")
    box.start_test()
    box.drive(lambda state: state.phase == "sampling")
    box.stop_console()
    sampled_s = box.state.run.sampled_s
    let_pass(page, 5)
    expect(page.get_by_text("No link to the box")).to_be_visible()
    expect(page.get_by_role("button", name="Note")).to_be_disabled()
    expect(page.locator(".live dd").first).to_have_css("text-decoration-line", "line-through")
    assert box.state.run.sampled_s > sampled_s
    tap(page, "Stop")
    expect(page.get_by_text("It may still be running")).to_be_visible()

    box.ticking.clear()
    box.start_console()
    expect(page.locator("#link")).to_have_text("Live")  # with the last reading that there was
    let_pass(page, 5)
    expect(page.get_by_text("The box has stopped taking readings")).to_be_visible()
    box.ticking.set()
    expect(page.locator("#link")).to_have_text("Live")
    tap(page, "Note")
    tap(page, "Stop")  # in reach above a dialog, and still signed in
    wait_for(lambda: box.state.phase == "paused", "the stop")


def test_a_double_tap_answers_one_prompt(phone, box):
    page = phone(box, "run", quick=False)
    box.start_test()
    tap(page, "Start run A")
    sign_in(page, box.key)
    wait_for(lambda: box.state.run, "the run to start")
    box.drive(lambda state: state.prompt and state.prompt.code == "plug_nozzle")
    expect(page.get_by_role("button", name="Nozzle plugged")).to_be_enabled()
    answered = len(box.client.events("command"))
    # Twice at once, and again in the very moment that the next prompt's button appears.
    page.evaluate("""() => new Promise((done) => {
        const first = document.getElementById("confirm");
        new MutationObserver((_, observer) => {
            const next = document.getElementById("confirm");
            if (!next || next === first) return;
            observer.disconnect();
            next.click();
            done();
        }).observe(document.body, { childList: true, subtree: true });
        first.click();
        first.click();
    })""")
    expect(page.get_by_role("button", name="Plug is out")).to_be_enabled()
    expect(page.get_by_text("Leak check passed").first).to_be_visible()
    assert len(box.client.events("command")) == answered + 1


def test_a_new_plan_in_si_units_is_saved_and_run_in_them(phone, box):
    page = phone(box, "setup")
    tap(page, "Fill in a new plan")
    page.get_by_label("Method").select_option("ST-9")
    page.get_by_label("Temperature (°F)", exact=True).fill("212")
    page.get_by_label("Units").select_option("si")
    expect(page.get_by_label("Temperature (°C)", exact=True)).to_have_value("100")
    for label, value in (
        ("Diameter, if", "305"),
        ("Barometer", "760"),
        ("Pitot ΔP", "19"),
        ("Nozzles in", "5 6"),
    ):
        page.get_by_label(label).fill(value)
    tap(page, "Check the plan")
    sign_in(page, box.key)
    expect(page.get_by_role("alert").filter(has_text="“Moisture”: needed")).to_be_visible()
    page.get_by_label("Moisture (%)").fill("10")
    tap(page, "Check the plan")
    tap(page, "Save")
    tap(page, "Save")
    expect(page.get_by_text("The plan is saved.")).to_be_visible()
    assert tomllib.loads((box.folder / "plans" / "ST 9.toml").read_text())["stack"]["temp_c"] == 100
    tap(page, "Start the test")
    expect(page.locator(".tiles.long")).to_contain_text(re.compile(r"Barometer\s*7\d\d\.\d mmHg"))


def test_a_failed_sensor_shows_no_number_until_one_is_typed(phone, box):
    page = phone(box, "run")
    box.start_test(short_plan(units="si"))
    box.drive(lambda state: state.prompt and state.prompt.code == "place_probe")
    box.rehearsal.box.inject(Fault("open-thermocouple", place="impinger_temp_f"))
    tile = page.locator(".tiles > div", has_text="Impinger exit").locator("dd")
    expect(tile).to_have_text("Open circuit")
    expect(page.locator("#heed")).to_be_visible()
    header_px = page.locator("#top").bounding_box()["height"]
    tap(page, "Acknowledge")
    expect(page.locator("#heed")).to_be_hidden()  # that first touch has allowed sound
    room_px = page.locator(".overlay").evaluate("(it) => parseFloat(getComputedStyle(it).paddingTop)")
    assert room_px > header_px, "the dialog moved under the thumb"
    sign_in(page, box.key)
    wait_for(lambda: all(alarm.acknowledged for alarm in box.state.alarms), "the acknowledgement")
    tap(page, "Box", "link")
    tap(page, "Type: Impinger exit")
    page.get_by_label("Impinger exit (°C)").fill("5")
    tap(page, "Use this value")
    expect(page.get_by_role("listitem").filter(has_text="Impinger exit")).to_contain_text("5.0 °CTyped")
    assert box.state.values["impinger_temp_f"] == 41
