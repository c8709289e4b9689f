"""The page of a box with no outputs, in Chromium at the size of a phone."""

import re

import pytest
from playwright.sync_api import expect

from daq.control.state import Ask
from daq.record.history import load_test
from daq.record.journal import Journal
from daq.rehearsal.scenario import Scenario
from simulators.faults import Fault
from tests.support.console import running_box, short_plan
from tests.support.machine import wait_for
from tests.support.phone import look, sign_in, tap

GLOVE_PX = 56
STOPS = [{"port": port, "point": point, "minutes": 2.25} for port in "AB" for point in "12"]


def box_of(build, folder):
    scenario = Scenario.of_plan(short_plan(stops=STOPS), 1, build)
    return running_box(folder, scenario, speed=2000, waiting_speed=2)


def run_started(phone, box):
    box.start_test(box.rehearsal.scenario.plan)
    page = phone(box, "run")
    tap(page, "Start run A")
    sign_in(page, box.key)
    return page


def work(page, box, until):
    """Type what the simulated crew reads. A value that has not changed is left as it was carried."""
    hands = box.rehearsal.hands

    def step():
        if until(state := box.state):
            return True
        prompt = state.prompt
        if not (prompt and hands.is_ready_for(prompt, state, 0)) or prompt.set_up:
            return False
        if state.level == "sensors" and prompt.code in (Ask.START_PUMP, Ask.STOP_PUMP) and not state.check:
            return False  # the box sees that for itself
        expect(page.get_by_role("heading", name=prompt.text)).to_be_visible()
        if prompt.entry:
            page.get_by_label(prompt.entry.label).fill(str(box.reading_for(prompt)))
        readings = hands.readings_for(prompt, "us")
        for field, typed in zip(prompt.fields, page.locator(".readings input").all(), strict=True):
            if readings[field.key] != field.suggested:
                typed.fill(str(readings[field.key]))
        page.locator("#confirm").tap()
        wait_for(lambda: box.state.prompt != prompt, f"an answer to {prompt.code}")
        return False

    wait_for(step, "the run to get there", patience_s=600)


def asked(code):
    return lambda state: state.prompt and state.prompt.code is code


def test_a_crew_types_a_whole_manual_run(phone, tmp_path):
    with box_of("manual", tmp_path) as box:
        page = run_started(phone, box)
        work(page, box, asked(Ask.EASE_PLUG))
        expect(page.get_by_text("Leak check passed").first).to_be_visible()
        work(page, box, asked(Ask.START_PUMP))
        dh_inh2o = box.state.guide.dh_inh2o
        expect(page.get_by_role("group", name="Set ΔH")).to_contain_text(f"{dh_inh2o:.2f}")

        work(page, box, box.slow_down_when(lambda state: state.guide and state.guide.meter_aim_ft3, 2))
        expect(page.get_by_role("group", name="Aim for")).to_contain_text(
            f"{box.state.guide.meter_aim_ft3:.1f}"[:-2]
        )
        look(page, "manual-sampling")
        box.rehearsal.pace(2000)

        work(page, box, asked(Ask.MOVE_PROBE))
        meter, dp = (
            page.get_by_role("textbox", name="Meter reading"),
            page.get_by_role("textbox", name="Pitot ΔP"),
        )
        expect(dp).to_have_value(f"{box.state.values['dp_inh2o']:g}")
        expect(meter).to_have_value("")
        assert (
            min(each.bounding_box()["height"] for each in page.locator(".readings input").all()) >= GLOVE_PX
        )
        page.locator("#confirm").tap()
        expect(page.get_by_text("Meter reading: this is needed")).to_be_visible()
        dp.fill(f"{2 * box.state.values['dp_inh2o']:g}")
        expect(page.get_by_text(f"ΔH about {2 * box.state.guide.dh_inh2o:.2f}")).to_be_visible()
        look(page, "manual-form")
        dp.fill(f"{box.state.values['dp_inh2o']:g}")

        work(page, box, asked(Ask.FINISH_TEST))
        box.service.flush()
        with Journal(tmp_path) as journal:
            run = load_test(journal).runs[0]
        truth = box.rehearsal.hands.truths["A"]
    assert (run.status, len(run.sheet.rows)) == ("complete", 4)
    assert run.sheet.meter_volume_ft3 == pytest.approx(truth.meter_volume_ft3, abs=0.004)
    assert run.sheet.post_leak_cfm < 0.02
    assert {
        "row.1.dp_inh2o",
        "row.1.dh_inh2o",
        "row.4.vacuum_inhg",
        "meter_end_ft3",
    } <= run.correctable.keys()


def test_the_needle_follows_the_hand_valve_and_stop_says_that_it_cannot(phone, tmp_path):
    with box_of("sensors", tmp_path) as box:
        page = run_started(phone, box)
        work(page, box, box.slow_down_when(lambda state: state.run and state.run.sampled_s > 40, 4))
        needle = page.get_by_role("meter")
        expect(needle).to_contain_text("On the mark")
        look(page, "sensors-sampling")
        box.rehearsal.box.inject(Fault("stuck-valve", 0))
        box.rehearsal.box.rig.gas.cake_inhg_cfm += 5
        expect(needle).to_contain_text("More flow")
        expect(needle).to_have_attribute("aria-valuenow", re.compile(r"^[1-8]\d$"))
        page.locator("#stop").tap()
        expect(page.get_by_text("This box cannot stop anything")).to_be_visible()
