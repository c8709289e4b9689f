"""The run screen's moisture card, and the gas that the analyzers logged, in Chromium."""

from dataclasses import replace

from playwright.sync_api import expect

from daq.control.state import Phase
from daq.rehearsal.scenario import Scenario
from daq.rehearsal.wet_stacks import assuming
from tests.support.console import running_box, short_plan
from tests.support.phone import answer, look, sign_in, tap


def test_a_crew_enters_the_gain_at_a_port_change_and_takes_the_logged_gas(phone, tmp_path):
    scenario = assuming(Scenario.of_plan(short_plan()), 20)
    scenario = replace(scenario, gas_channels=frozenset({"o2_pct", "co2_pct"}))
    with running_box(tmp_path, scenario, speed=2000, waiting_speed=2) as box:
        box.start_test(scenario.plan)
        box.drive(lambda state: state.phase is Phase.CHANGING_PORT)
        page = phone(box, "run")
        card = page.get_by_role("region", name="Moisture")
        expect(card).to_contain_text("The run is valid if the true moisture is")
        tap(page, "Enter the impingers")
        page.get_by_label("Gain since the run began").fill(f"{box.rehearsal.box.rig.truth.condensate_g:.1f}")
        tap(page, "Use this gain")
        sign_in(page, box.key)
        expect(card).to_contain_text("sampled so far were")
        assert abs(box.state.run.moisture.moisture_pct - 10) < 0.5
        look(page, "moisture")

        box.drive(lambda state: not state.run)
        sheet = page.get_by_role("region", name="Field sheet of run A")
        expect(page.get_by_role("listitem", name="Run A")).to_contain_text("Provisional")
        tap(page, "final weights")
        page.get_by_label("Initial weight").first.fill("600")
        page.get_by_label("Final weight").first.fill("604")  # much drier than the run had it
        page.get_by_role("dialog").get_by_role("button", name="Enter").tap()
        answer(page, "Yes, that is right")
        first, *_ = box.client.get("tests/1")["runs"][0]["results"]["points"]
        expect(sheet.get_by_role("row", name="A1")).to_contain_text(f"{first['isokinetic_pct']:.1f}")

        page.goto(f"{box.url}/#/tests/1")
        tap(page, "Gas and plant")
        expect(page.get_by_role("dialog")).to_contain_text("means that the analyzers logged")
        look(page, "logged-gas")
        answer(page, "Enter")
        sheet = box.client.get("tests/1")["runs"][0]["sheet"]
        assert not sheet["gas_assumed"]
        assert abs(sheet["o2_pct"] - scenario.stack.o2_pct) < 0.3
