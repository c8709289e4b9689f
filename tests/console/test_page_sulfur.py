"""A Method 6 run's titration, and its flow from a Method 2 test, entered on the phone."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from daq.rehearsal.scenario import Scenario
from daq.rehearsal.session import rehearse
from tests.support.console import example_plan, running_box
from tests.support.phone import enter, look, sign_in, tap, unfold


def test_a_titration_and_the_flow_of_a_traverse(phone, tmp_path):
    plans = example_plan("epa-2", runs=1), example_plan("epa-6", runs=1, sampling={"minutes": 3})
    with ThreadPoolExecutor(1) as apart:  # Playwright runs an event loop in this thread
        traverse, sulfur = apart.map(lambda plan: rehearse(Scenario.of_plan(plan), tmp_path).runs[0], plans)
    assert traverse.results.valid and sulfur.results.valid
    with running_box(tmp_path) as box:
        page = phone(box, "tests/1")
        unfold(page, "Field sheet")
        expect(page.get_by_role("region", name="Field sheet of run A")).not_to_contain_text("Meter")
        look(page, "method-2")

        page = phone(box, "tests/2")
        tap(page, "Titration")
        look(page, "method-6-titration")
        for label, text in (
            ("Titrant for the sample", "2.1 2.1"),
            ("Titrant for the blank", "0.1"),
            ("Reason", "x"),
        ):
            page.get_by_label(label).fill(text)
        page.get_by_label("Or titrant for 25 ml").fill("25 25")
        page.get_by_role("dialog").get_by_role("button", name="Enter").tap()
        sign_in(page, box.key)
        expect(page.get_by_role("dialog")).to_have_count(0)
        enter(page, "Gas and plant", {("Or take it from test", 0): 1})
        enter(page, "Gas and plant", {("Production", 0): 2})
        expect(page.get_by_text("The flow is from run A of test 1, by EPA-2.")).to_be_visible()
        look(page, "method-6")
        [run] = box.client.get("tests/2")["runs"]
    assert run["sheet"]["catch_ug"] == pytest.approx(1000 * 32.03 * 0.01 * 2 * 5)
    assert run["results"]["flow_dscfm"] == pytest.approx(traverse.results["flow_dscfm"], rel=1e-5)
