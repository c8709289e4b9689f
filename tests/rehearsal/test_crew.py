"""What the simulated crew does when things go wrong, and when someone else has the buttons."""

from dataclasses import replace

import pytest

from daq.control import commands, events
from daq.control.state import Ask
from daq.methods.basics.errors import InputError
from daq.record.history import load_test, only
from daq.record.journal import Journal
from daq.rehearsal.box_config import config_for, rated_for
from daq.rehearsal.scenario import Scenario, train_for
from daq.rehearsal.session import Rehearsal, rehearse
from simulators.faults import parse_fault


def with_fault(plan, fault, folder, runs=1):
    scenario = Scenario.of_plan(plan.model_copy(update={"runs": runs}))
    outcome = rehearse(replace(scenario, faults=(parse_fault(fault),)), folder)
    with Journal(folder) as journal:
        return outcome, load_test(journal)


def test_it_retries_a_failed_leak_check_but_does_not_mend_it(short_plan, tmp_path):
    outcome, test = with_fault(short_plan, "leak@0=0.03", tmp_path, runs=3)
    (run,) = outcome.as_json()["runs"]
    assert (run["status"], run["sheet"], run["truth"]["meter_volume_ft3"]) == ("refused", None, 0)
    assert [check.event.passed for check in only(test.events, events.Checked)] == [False] * 3
    assert test.ended and not outcome.unsafe


@pytest.mark.parametrize(
    "fault", ["dead-pump@3", "dead-counter@3", "open-thermocouple@3", "blinded-filter@1"]
)
def test_it_gives_up_on_a_lasting_fault_and_ends_the_test(fault, short_plan, tmp_path):
    outcome, test = with_fault(short_plan, fault, tmp_path, runs=3)
    (run,) = outcome.runs
    assert run.sheet.status == "aborted" and run.reason and not run.results.valid
    assert test.ended and not outcome.unsafe


def test_it_resumes_after_a_reboot_and_the_dial_makes_the_volume_good(short_plan, tmp_path):
    (run,) = with_fault(short_plan, "module-reboot@3", tmp_path)[0].runs
    assert run.results.valid
    assert run.results["meter_volume_ft3"] == pytest.approx(run.truth.meter_volume_ft3, abs=0.003)


@pytest.mark.parametrize(("setpoint_f", "trip_f"), [(248, 310), (320, 355)])
def test_a_rehearsed_box_is_rated_for_a_subparts_filter_temperature(short_plan, setpoint_f, trip_f):
    sampling = short_plan.sampling.model_copy(update={"filter_temp_f": setpoint_f})
    hot = short_plan.model_copy(update={"sampling": sampling})
    assert rated_for(config_for(train_for(hot, 0), "rs485"), hot).limits.heated_temp_f == trip_f


def test_a_plan_that_the_box_refuses_is_bad_input(short_plan, tmp_path, monkeypatch):
    monkeypatch.setattr("daq.rehearsal.session.rated_for", lambda config, plan: config)
    sampling = short_plan.sampling.model_copy(update={"probe_temp_f": 400})
    with pytest.raises(InputError, match=r"refused the plan: .*heater"):
        rehearse(Scenario.of_plan(short_plan.model_copy(update={"sampling": sampling})), tmp_path)


def test_by_hand_it_presses_nothing_and_fits_the_nozzle_of_the_user_s_plan(short_plan, tmp_path):
    own_plan = short_plan.model_copy(
        update={"train": short_plan.train.model_copy(update={"nozzle_in": 0.25})}
    )
    with Rehearsal(Scenario.of_plan(short_plan), tmp_path, manual=True, waiting_speed=1e6) as rehearsal:
        service = rehearsal.service

        def user(state):
            if state.reading == 30:
                assert state.test is None
                service.submit(commands.StartTest(plan=own_plan), "user")
            elif state.prompt and state.prompt.code is Ask.FINISH_TEST:
                service.request_stop("done")
            elif prompt := state.prompt:
                value = rehearsal.hands.reading_for(prompt, "us")
                service.submit(commands.Confirm(prompt=prompt.id, value=value), "user")

        service.after_tick.append(user)
        rehearsal.conduct()
        (run,) = rehearsal.outcome().runs
    assert run.results.valid and run.results.provisional
    assert run.truth.isokinetic_pct == pytest.approx(100, abs=3)
    with pytest.raises(InputError, match="test 1 is still open"):
        rehearse(Scenario.of_plan(short_plan), tmp_path)
