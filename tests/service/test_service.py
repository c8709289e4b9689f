import asyncio
import shutil
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

import pytest

from daq.control import commands as cmd
from daq.control import events as ev
from daq.control.controller import ALL_OFF
from daq.control.state import Phase
from daq.methods.basics.errors import InputError
from daq.methods.results import reduce
from daq.record.entry import Draft, Stamp
from daq.record.exports import sheet_path
from daq.record.history import only
from daq.record.journal import Journal
from daq.record.sheets import read_sheet
from daq.record.verify import verify_folder
from daq.service.inbox import Inbox
from daq.service.recovery import recover
from tests.support.machine import wait_for
from tests.support.virtual_box import VirtualBox, quick_scenario, sampled


def assert_true_to_the_gas(box):
    results, truth = reduce(box.run().sheet), box.hands.truths["A"]
    assert results["meter_volume_ft3"] == pytest.approx(truth.meter_volume_ft3, abs=0.003)
    assert results["isokinetic_pct"] == pytest.approx(truth.isokinetic_pct, abs=1.5)
    assert results.valid, results.findings
    assert not verify_folder(box.folder).flaw


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    """A box that has made its run with nothing in its way."""
    box = VirtualBox(tmp_path_factory.mktemp("steady"))
    box.serve()
    return box


def test_every_tick_is_journalled_and_the_exported_sheet_is_the_journals(steady):
    with Journal(steady.folder) as journal:
        numbers = [entry.reading()["n"] for entry in journal.entries() if entry.kind == "reading"]
    assert numbers == list(range(1, steady.service.state.reading + 1))
    assert read_sheet(sheet_path(steady.folder, 1, "A")) == steady.run().sheet
    assert_true_to_the_gas(steady)


def test_an_idle_box_keeps_one_reading_a_minute_until_something_happens(tmp_path):
    box = VirtualBox(tmp_path)
    box.first_command = cmd.Note(text="switched on")

    def note(state):
        if state.reading == 200:
            box.service.submit(cmd.Note(text="wind"), "crew")

    box.serve(lambda state: state.reading == 300, each_tick=note, when_idle=True)
    with Journal(tmp_path) as journal:
        readings = [entry for entry in journal.entries() if entry.kind == "reading"]
        noted = journal.last_event("note")
    assert [entry.reading()["n"] for entry in readings] == list(range(1, len(readings) + 1))
    gaps_s = [round((later.utc_ms - earlier.utc_ms) / 1000) for earlier, later in pairwise(readings)]
    assert max(gaps_s) == 60
    assert 60 <= len(readings) < 80
    assert sum(0 <= entry.utc_ms - noted.utc_ms < 29_500 for entry in readings) == 30


@pytest.mark.parametrize("build", ["rs485", "labjack-t7"])
@pytest.mark.parametrize("module_reboots", [False, True])
def test_after_a_power_cut_the_run_is_paused_and_its_gas_is_recovered(tmp_path, build, module_reboots):
    box = VirtualBox(tmp_path, quick_scenario(build=build))
    box.serve(sampled(90), cut_power=True)
    box.lie_idle(60)
    if module_reboots:
        box.box.module.reboot()
        box.lie_idle(10)
    back_s = box.box.rig.time_s
    state = box.serve(lambda _: box.box.rig.time_s > back_s + 4)
    assert (state.phase, state.outputs, state.run.name) == (Phase.PAUSED, ALL_OFF, "A")
    box.serve()
    assert_true_to_the_gas(box)
    assert ("volume_from_dial" in {flag.code for flag in box.run().sheet.flags}) == module_reboots


@pytest.mark.parametrize("build", ["rs485", "labjack-t7"])
@pytest.mark.parametrize("after_s", [0, 90])
def test_gas_drawn_while_the_service_was_frozen_is_sample(tmp_path, build, after_s):
    scenario = quick_scenario(build=build)
    sucking = replace(scenario.stack, static_inh2o=-10)  # so that the train is never free of vacuum
    box, frozen = VirtualBox(tmp_path, replace(scenario, stack=sucking)), []

    def freeze(state):
        if sampled(after_s)(state) and state.phase is Phase.SAMPLING and state.outputs.pump and not frozen:
            frozen.append(state)
            asyncio.get_running_loop().jump(9)

    box.serve(each_tick=freeze)
    flags = {flag.code for flag in box.run().sheet.flags}
    assert "outputs_dropped" in flags
    assert not flags & {"dial_disagrees", "count_overruled"}
    assert_true_to_the_gas(box)


def run_with_an_outage_on_a_pump_that_leaks(folder, outage_s):
    scenario = quick_scenario()
    train = replace(scenario.train, rest_cfm_inhg=0.15, volume_l=12, check_valve=False, isolation_valve=False)
    box = VirtualBox(folder, replace(scenario, train=replace(train.with_bypass(), pulse_ft3=0.0005)))
    box.serve(sampled(90), cut_power=True)
    box.lie_idle(outage_s)
    box.serve()
    return box.run().sheet, box.hands.truths["A"]


@pytest.mark.parametrize("outage_s", [0, 2])
def test_gas_drawn_in_an_outage_is_not_taken_for_the_back_flow_that_follows(tmp_path, outage_s):
    sheet, truth = run_with_an_outage_on_a_pump_that_leaks(tmp_path, outage_s)
    assert sheet.meter_volume_ft3 == pytest.approx(truth.meter_volume_ft3, rel=0.005)


def test_back_flow_that_an_outage_hid_is_shown_by_the_final_meter_reading(tmp_path):
    sheet, _ = run_with_an_outage_on_a_pump_that_leaks(tmp_path, 4)
    assert {flag.code for flag in sheet.flags} & {"dial_disagrees", "count_overruled"}


def test_a_leak_check_that_a_power_cut_ends_is_kept_as_an_attempt(tmp_path):
    box = VirtualBox(tmp_path)
    box.serve(lambda state: state.check and state.check.stage == "counting", cut_power=True)
    box.lie_idle(60)
    box.serve()
    assert [check.event.passed for check in only(box.run().events, ev.Checked)] == [None, True, True]


def test_a_sheet_that_was_never_exported_is_exported_at_the_next_start(tmp_path, steady):
    box = VirtualBox(shutil.copytree(steady.folder, tmp_path, dirs_exist_ok=True))
    sheet_path(tmp_path, 1, "A").unlink()
    box.serve(lambda _: True)
    assert read_sheet(sheet_path(tmp_path, 1, "A")).rows


def test_the_sheet_s_times_are_those_of_the_plan_s_zone(tmp_path):
    box = VirtualBox(tmp_path)
    box.utc_offset_s = datetime(2024, 12, 2, 1, 0, tzinfo=UTC).timestamp()
    box.serve()
    sheet = box.run().sheet
    assert (sheet.date, sheet.start_time[:3], sheet.start_time[-3:]) == ("2024-12-01", "17:", "PST")


@pytest.mark.parametrize("step_s", [-86_400, -3, 3600])
def test_a_clock_step_changes_no_duration_or_result(tmp_path, steady, step_s):
    stepped = VirtualBox(tmp_path)

    def step(state):
        if state.run and round(state.run.sampled_s) == 70:
            stepped.utc_offset_s += step_s

    stepped.serve(each_tick=step)
    assert reduce(stepped.run().sheet).values == reduce(steady.run().sheet).values
    with Journal(stepped.folder) as journal:
        assert [entry.data()["step_s"] for entry in journal.events("clock_stepped")] == [step_s]
        stamps = [(entry.epoch, entry.utc_ms) for entry in journal.entries() if entry.kind == "reading"]
    assert all(earlier < later for earlier, later in pairwise(stamps))


def test_an_exception_makes_the_outputs_safe_and_is_recorded(tmp_path):
    box = VirtualBox(tmp_path)
    with pytest.raises(ZeroDivisionError):
        box.serve(each_tick=lambda state: sampled(10)(state) and 1 / 0)
    assert (box.box.rig.pump, box.box.module.trips) == (False, 0)
    with Journal(tmp_path) as journal:
        stopped = journal.last_event("service_stopped").event()
    assert stopped.outputs_safe
    assert "ZeroDivisionError" in stopped.reason


def test_a_full_disk_stops_the_run_and_loses_nothing_once_there_is_room(tmp_path):
    box, seen = VirtualBox(tmp_path), []

    def fill_disk(state):
        writer = box.service._recorder.writer
        if sampled(30)(state) and not seen:
            writer.flush()
            writer._journal.query("PRAGMA max_page_count = 1")  # SQLite's own "disk is full"
            seen.append("full")
        elif seen == ["full"] and state.phase is Phase.PAUSED:
            seen.append((state.outputs, state.activity, "resume" in state.commands))
            writer._journal.query("PRAGMA max_page_count = 1000000")
            wait_for(lambda: not writer.fault, "the journal to recover")
        elif seen == ["full"]:
            with suppress(InputError):
                writer.flush()

    last = box.serve(each_tick=fill_disk)
    outputs, activity, may_resume = seen[1]
    assert (outputs, may_resume) == (ALL_OFF, False)
    assert "full" in activity
    with Journal(tmp_path) as journal:
        assert journal.query("SELECT count(*) FROM entry WHERE kind = 'reading'")[0][0] == last.reading
    assert_true_to_the_gas(box)


@pytest.mark.parametrize("damage", ["garbage", "cut short", "altered", "foreign"])
def test_a_damaged_journal_is_reported_and_left_alone(tmp_path, damage):
    box, path = VirtualBox(tmp_path), tmp_path / "journal.sqlite"
    box.serve(lambda state: state.reading > 200)
    whole = path.read_bytes()
    if damage == "foreign":
        path.unlink()
        with closing(sqlite3.connect(path)) as other:
            other.execute("CREATE TABLE recipes (name)")
    else:
        spoilt = {
            "garbage": b"?" * 9000,
            "cut short": whole[:40_000],
            "altered": whole.replace(b'"n":150', b'"n":151'),
        }
        path.write_bytes(spoilt[damage])
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"journal\.sqlite"):
        box.serve()
    assert path.read_bytes() == before
    assert verify_folder(tmp_path).flaw


def test_a_command_is_confirmed_only_once_stored_and_is_not_obeyed_again_after_a_restart(tmp_path):
    box, stored = VirtualBox(tmp_path), []

    def notes():
        with Journal(tmp_path) as journal:
            return len(journal.events("note"))

    def note(_):
        box.service.submit(cmd.Note(id="once", text="wind"), "crew").add_done_callback(
            lambda _: stored.append(notes())
        )

    box.serve(lambda state: state.reading > 5, each_tick=note)
    box.serve(lambda state: state.reading > 10, each_tick=note)
    assert set(stored) == {1}


def test_a_stop_overtakes_and_cancels_the_commands_that_wait():
    inbox = Inbox([])
    resume = inbox.submit(cmd.Resume(), "one phone")
    inbox.submit(cmd.Stop(), "another")
    assert not resume.result(0).accepted
    assert [request.command for request in inbox.take()] == [cmd.Stop()]


def test_a_restart_in_a_reopened_test_keeps_what_was_measured_while_it_was_closed(tmp_path):
    started = ev.TestStarted(number=1, plan=quick_scenario().plan, box="", software="", simulated=True)
    old, new = (ev.TrainLearned(volume_ft3=volume_ft3) for volume_ft3 in (0.1, 0.2))
    events = [(started, 1), (old, 1), (ev.TestEnded(), 1), (new, None), (ev.TestReopened(number=1, by=""), 1)]
    with Journal(tmp_path, create=True) as journal:
        journal.append([Draft.of_event(event, Stamp(0, 1, 0), test) for event, test in events])
        recalled = recover(journal).memory.events
    assert [event for event in recalled if isinstance(event, ev.TrainLearned)][-1] == new
