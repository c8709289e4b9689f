"""A test day full of slips, played on the page by tapping."""

import re

import pytest
from playwright.sync_api import expect

from daq.rehearsal import lab_entries
from daq.rehearsal.scenario import Scenario
from simulators.laboratory import Laboratory
from simulators.physics.truth import RunTruth
from tests.support.console import example_plan, running_box
from tests.support.machine import meterbox, wait_for
from tests.support.phone import answer, answer_prompts, enter, look, sees, sign_in, tap, unfold, weigh

SMALL_NOZZLE_IN, USUAL_NOZZLE_IN = 5 / 25.4, 5.5 / 25.4


class Day:
    def __init__(self, page, box):
        self.page, self.box = page, box

    def work_until(self, code, *, by_tapping=True, **details):
        def is_asked(state):
            prompt = state.prompt
            return prompt and prompt.code == code and all(getattr(prompt, k) == v for k, v in details.items())

        if by_tapping:
            answer_prompts(self.page, self.box, is_asked)
        else:
            self.box.drive(is_asked)
        self.sees(self.box.state.prompt.text)

    def skip_to(self, code, **details):
        """Past prompts that run A has answered by tapping already."""
        self.work_until(code, by_tapping=False, **details)

    def sees(self, text):
        sees(self.page, text)

    def type_reading(self, slip_ft3=0.0):
        prompt = self.box.state.prompt
        true_ft3 = self.box.reading_for(prompt)
        self.page.get_by_label("Meter reading").fill(f"{true_ft3 + slip_ft3:.3f}")
        tap(self.page, "Enter reading")
        wait_for(lambda: self.box.state.prompt != prompt, "the reading to be taken")
        return true_ft3

    def correct(self, label, value, reason, *, expecting):
        dialog = self.page.get_by_role("dialog")
        dialog.get_by_label(label).fill(str(value))
        dialog.get_by_label("Reason").fill(reason)
        tap(self.page, "Check the correction")
        expect(dialog).to_contain_text(expecting)
        assert self.page.get_by_text("The correction is in the record").is_hidden()
        look(self.page, f"correcting {label}")
        answer(self.page, "Record the correction")

    def impingers(self, run):
        truth = self.box.rehearsal.hands.truths.get(run, RunTruth())  # a clean train, before the run
        return lab_entries.weights(Laboratory(truth, self.box.rehearsal.scenario.seed, run)).impingers

    def start(self, run):
        self.page.get_by_label("Filter number").fill(f"Q-{run}")
        unfold(self.page, "Initial impinger weights")
        weigh(self.page, self.impingers(run), "Initial")
        tap(self.page, f"Start run {run}")
        wait_for(lambda: self.box.state.run, "the run to start")

    def weigh_after(self, run):
        tap(self.page, f"Enter run {run}'s final weights")
        weigh(self.page, self.impingers(run), "Final")


def plan_with_a_reload(day):
    page = day.page
    tap(page, "ST-9")
    tap(page, "Edit")
    page.get_by_label("Title").fill("A bad day")
    page.get_by_label("Nipple length").fill("3 1/2")
    page.get_by_label("Moisture (%)").fill("")
    unfold(page, "Process")
    page.get_by_label("Batch time").fill("8")
    tap(page, "Box", "link")
    tap(page, "Set up", "link")
    page.reload()
    expect(page.get_by_label("Title")).to_have_value("A bad day")
    unfold(page, "Sampling")
    page.get_by_label("Purge").fill("1/2")
    tap(page, "Check the plan")
    sign_in(page, day.box.key)
    day.sees("“Moisture”: needed for ST-9")
    expect(page.get_by_label("Moisture (%)")).to_have_attribute("aria-invalid", "true")
    look(page, "plan form")
    page.get_by_label("Moisture (%)").fill("10")
    tap(page, "Check the plan")
    day.sees("7.2 min")
    look(page, "plan")
    tap(page, "Start the test")


def run_a_with_the_wrong_nozzle_and_a_mistyped_reading(day):
    page, rig = day.page, day.box.rehearsal.box.rig
    expect(page.get_by_role("button", name=re.compile(r"0.217 in 0.\d\d cfm"), pressed=True)).to_be_visible()
    look(page, "set-up of run A")
    day.start("A")
    day.work_until("read_dial")
    rig.set_up_on(rig.stack, SMALL_NOZZLE_IN, rig.train.pitot_cp)
    true_ft3 = day.type_reading(slip_ft3=0.9)  # the first of the day, which the box cannot know
    day.work_until("read_dial")
    day.type_reading()
    day.sees("If the initial reading of")
    look(page, "final reading in doubt")
    tap(page, "Correct the initial reading")
    day.correct("Initial meter reading", true_ft3, "typed 9 for 0", expecting=f"to {true_ft3:.3f} ft³")
    day.work_until("start_run")
    expect(page.get_by_role("listitem", name="Run A")).to_contain_text("Provisional")

    tap(page, "Results and corrections", "link")
    tap(page, "Correct run A")
    look(page, "corrections")
    unfold(page, "Train and stack")
    day.correct("Nozzle diameter", f"{SMALL_NOZZLE_IN:.4f}", "measured again", expecting="Run A becomes void")
    tap(page, "Run", "link")
    expect(page.get_by_role("listitem", name="Run A")).to_contain_text("Void")


def run_b_with_a_mistaken_tap(day):
    page = day.page
    expect(page.get_by_role("button", name=re.compile("0.197 in"), pressed=True)).to_be_visible()
    tap(page, "0.217 in")
    day.sees("with the 0.217 in nozzle")
    rig = day.box.rehearsal.box.rig
    rig.set_up_on(rig.stack, USUAL_NOZZLE_IN, rig.train.pitot_cp)
    day.start("B")
    day.skip_to("read_dial")
    day.type_reading(slip_ft3=0.9)
    day.sees("does not follow from the last reading")
    day.work_until("place_probe")
    day.skip_to("withdraw_probe")
    tap(page, "Probe is out")
    wait_for(lambda: day.box.state.undo.answer == "Probe is out", "the tap")
    day.work_until("read_dial")
    tap(page, "Cannot read it")
    wait_for(lambda: day.box.state.undo.answer == "Cannot read it", "the mistaken tap")
    expect(page.get_by_label("Meter reading")).to_have_count(0)
    tap(page, "Undo")
    day.sees("Take back “Cannot read it”?")
    look(page, "undo")
    answer(page, "Take it back")
    day.work_until("start_run")

    day.weigh_after("B")
    first = day.impingers("B")[0]
    final = page.get_by_role("dialog").get_by_label("Final weight").first
    final.fill(f"{first.final_g + 90:.1f}")
    tap(page, re.compile("^Enter$"))
    day.sees("10.0 % was assumed")
    look(page, "weights in doubt")
    final.fill(str(first.final_g))
    answer(page, "Enter")
    day.sees("Run B measured")
    look(page, "between runs")


def run_c_with_a_detour(day):
    page = day.page
    page.get_by_label("Filter number").fill("Q-B")
    tap(page, "Start run C")
    day.sees("Filter Q-B was used in run B.")
    day.start("C")
    day.skip_to("place_probe")
    tap(page, "More…")
    look(page, "more")
    tap(page, "Go to a point")
    page.get_by_role("dialog").get_by_label("Point").select_option("B1")
    page.get_by_label("Reason").fill("port A is seized")
    answer(page, "Go to the point")
    day.work_until("move_probe")
    day.skip_to("move_probe", stop=1)
    day.sees("Meter reading")
    look(page, "sampling")
    day.skip_to("finish_test")
    day.weigh_after("C")
    answer(page, "Enter")


def end_too_soon_and_make_the_replacement(day):
    page = day.page
    day.sees("Run A is void, so the test has 2 of the 3 valid runs")
    look(page, "one run short")
    tap(page, "End the test anyway")
    expect(page.get_by_role("dialog")).to_contain_text("2 of the 3 valid runs")
    answer(page, "End the test")
    expect(page.get_by_role("button", name="Reopen the test")).to_be_visible()
    look(page, "ended too soon")
    tap(page, "Reopen the test")
    answer(page, "Reopen")
    tap(page, "Make replacement run D")
    day.start("D")
    day.skip_to("finish_test")
    day.weigh_after("D")
    answer(page, "Enter")
    answer_prompts(page, day.box, lambda state: not state.test)


def enter_the_laboratory_results(day):
    for name in "BCD":
        run = day.page.get_by_role("region", name=f"Run {name}", exact=True)
        catch_ug = day.box.rehearsal.hands.laboratory(name).catch_ug()
        enter(day.page, "Catch", {("Mass", 0): catch_ug}, within=run)
        enter(day.page, "Gas and plant", {("O₂", 0): 12, ("CO₂", 0): 7}, within=run)
        expect(run.locator(".tag")).to_have_text("Valid")
    day.sees("Within the limit")
    look(day.page, "results")


def test_a_bad_day_ends_with_three_true_runs(phone, tmp_path):
    with running_box(tmp_path, Scenario.of_plan(example_plan()), speed=2000, waiting_speed=3) as box:
        day = Day(phone(box), box)
        plan_with_a_reload(day)
        run_a_with_the_wrong_nozzle_and_a_mistyped_reading(day)
        run_b_with_a_mistaken_tap(day)
        run_c_with_a_detour(day)
        end_too_soon_and_make_the_replacement(day)
        enter_the_laboratory_results(day)
        outcome = box.rehearsal.outcome()

    assert [run.results.valid for run in outcome.runs] == [False, True, True, True]
    assert outcome.plan.duct.port_length_in == 3.5
    assert outcome.runs[0].results["isokinetic_pct"] > 110
    for run in outcome.runs:
        assert run.results["meter_volume_ft3"] == pytest.approx(run.truth.meter_volume_ft3, rel=0.005)
        assert run.results["isokinetic_pct"] == pytest.approx(run.truth.isokinetic_pct, abs=2)
    for run in outcome.runs[1:]:
        assert run.results["concentration_mg_dscm"] == pytest.approx(outcome.concentration_mg_dscm, rel=0.05)
    assert not outcome.unsafe
    assert meterbox("verify", tmp_path).returncode == 0
