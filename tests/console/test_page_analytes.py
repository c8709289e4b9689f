"""A test of several analytes, on the page."""

from playwright.sync_api import expect

from daq.rehearsal.scenario import Scenario
from tests.methods.builders import plan
from tests.support.console import running_box
from tests.support.machine import ROOT, wait_for
from tests.support.phone import answer, enter, look, sees, sign_in, tap, unfold


def test_a_table_and_weighings_give_each_analyte_its_result(phone, tmp_path):
    short = plan("EPA-29", runs=1, stops=[{"point": 1, "minutes": 2}]).model_copy(
        update={"method": "EPA-5/29"}
    )
    with running_box(tmp_path, Scenario.of_plan(short), speed=1000) as box:
        box.start_test(short)
        wait_for(lambda: box.state.test, "the test to open")
        box.drive(lambda state: not state.test)
        page = phone(box, "tests/1")

        tap(page, "Load a laboratory's table")
        page.get_by_label("File").set_input_files(ROOT / "config" / "lab" / "epa-29-table.csv")
        page.get_by_role("dialog").get_by_role("button", name="Load", exact=True).tap()
        sign_in(page, box.key)
        expect(page.get_by_role("row", name="Lead mg/dscm")).to_contain_text("<")

        weighings = {("Tare weighings", 0): "0.3520 0.3520", ("Final weighings", 0): "0.3560 0.3560"}
        blank = {("Or gain", 2): 0.4, ("Volume", 2): 200}
        enter(page, "Filterable particulate", weighings | {("Or gain", 1): 1.2, ("Volume", 1): 100} | blank)
        results = box.client.get("tests/1")["runs"][0]["results"]["analytes"]
        assert round(results["filterable particulate"]["catch_ug"]) == 5000
        assert round(results["chromium"]["catch_ug"], 1) == 17.2
        expect(page.get_by_role("row", name="Filterable particulate lb/hr")).not_to_contain_text("—")
        expect(page.get_by_role("region", name="Limits")).to_contain_text("Mercury")
        look(page, "analytes")

        tap(page, "Filterable particulate")
        expect(page.get_by_label("Final weighings").first).to_have_value("0.356  0.356")
        look(page, "weighings")
        answer(page, "Enter")  # what was not changed needs no reason

        enter(page, "Weights", {("Initial weight", -1): 700, ("Final weight", -1): 701})  # the gel alone
        assert box.client.get("tests/1")["runs"][0]["results"]["moisture_pct"] is None


def test_each_row_of_a_plans_lists_keeps_its_own_typing_and_its_own_refusal(phone, box):
    page = phone(box, "setup")
    tap(page, "Metals from the glass furnace")
    tap(page, "Edit")
    unfold(page, "Several analytes or limits")
    tap(page, "Add a limit")
    page.get_by_label("Limit for").last.fill("lead")
    page.get_by_label("Its unit").last.select_option("lb/hr")
    page.get_by_label("Its value").last.fill("-2")
    page.reload()
    expect(page.get_by_label("Its value")).to_have_count(3)
    assert [each.input_value() for each in page.get_by_label("Its value").all()] == ["0.00025", "50", "-2"]
    tap(page, "Check the plan")
    sign_in(page, box.key)
    sees(page, "“Its value, line 3”")
    expect(page.locator("[aria-invalid]")).to_have_value("-2")
