"""The manual box: the control step with no readings at all, and a crew that types what a test tells it to."""

import random

import pytest

from daq.control import commands
from daq.control import events as ev
from daq.control.reading import Reading
from daq.control.settings import BoxFacts, Limits
from daq.control.state import Ask
from daq.methods.planning.plan import Plan
from daq.methods.results import reduce
from tests.support.control_bench import Bench, example_plan

BOX = BoxFacts("box", "0", False, frozenset(), frozenset(), 0.0, 0.984, 1.735, Limits(), level="manual")
GAUGES = {
    "dp_inh2o": 0.64,
    "stack_temp_f": 300,
    "meter_temp_f": 70,
    "impinger_temp_f": 50,
    "probe_temp_f": 248,
    "filter_temp_f": 248,
    "vacuum_inhg": 4,
}


def plan_of(points=3, ports="AB", minutes=2, **changes):
    stops = [{"port": port, "point": str(n + 1), "minutes": minutes} for port in ports for n in range(points)]
    stack = {"dp_inh2o": 0.64, "temp_f": 300, "moisture_pct": 10, "barometer_inhg": 29.5, "static_inh2o": 0}
    plan = example_plan("epa-12").model_dump() | {"stops": stops, "survey": [], "limit": None, "units": "us"}
    plan["stack"] |= stack | {"o2_pct": 10, "co2_pct": 10}
    plan["train"] |= {"nozzle_in": 0.25, "pitot_cp": 0.84}
    plan["sampling"] = {}
    return Plan.model_validate(plan | changes)


class Crew(Bench):
    """Its meter turns at just the rate that the console last gave."""

    def __init__(self, plan=None):
        self.box, self.plan = BOX, plan or plan_of()
        self.now_s, self.dial_ft3, self.rate_cfm, self.pumping = 0.0, 100.0, 0.0, False
        self.switch_on()
        self.start()

    def tick(self, *given):
        self.now_s += 1
        self.dial_ft3 += self.rate_cfm * self.pumping / 60
        replies = self.step(Reading(self.now_s, {}, new_pulses=None, pump_running=False), given)
        self.rate_cfm = (self.state.guide and self.state.guide.rate_cfm) or self.rate_cfm
        return replies

    def confirm(self, **typed):
        prompt = self.state.prompt
        usual = GAUGES | {"meter_ft3": round(self.dial_ft3, 3)}
        if self.state.check:
            usual["vacuum_inhg"] = self.state.check.target_inhg
        readings = {f.key: usual.get(f.key, f.suggested) for f in prompt.fields} | typed
        value = prompt.entry and prompt.entry.suggested
        reply = self.tick(commands.Confirm(prompt=prompt.id, value=value, readings=readings or None))[0]
        if prompt.code in (Ask.START_PUMP, Ask.STOP_PUMP):
            self.pumping = prompt.code is Ask.START_PUMP
        return reply

    def answer(self, prompt):
        assert (reply := self.confirm()).accepted, reply.message

    def finish(self):
        return self.finish_run().sheet


def test_the_dh_to_set_is_that_of_the_trades_own_formula_and_comes_at_once():
    crew = Crew().until_asked(Ask.PLACE_PROBE)
    crew.confirm()
    crew.tick()
    # APTD-0576: K = 846.72 Dn^4 dH@ Cp^2 (1 - Bws)^2 (Md / Ms) (Tm / Ts) (Ps / Pm)
    k_factor = 846.72 * 0.25**4 * 1.735 * 0.84**2 * 0.9**2 * (30 / 28.8) * (530 / 760) * (29.5 / 29.61)
    assert crew.state.guide.dh_inh2o == pytest.approx(0.64 * k_factor, rel=0.01)
    assert f"set dH to {crew.state.guide.dh_inh2o:.2f} inH2O" in crew.state.prompt.text
    crew.until_asked(Ask.MOVE_PROBE).confirm(dp_inh2o=0.32)
    assert crew.state.guide.dh_inh2o == pytest.approx(0.32 * k_factor, rel=0.01)
    crew.do(commands.TypeValue(channel="dp_inh2o", value=0.96))
    assert crew.state.guide.dh_inh2o == pytest.approx(0.96 * k_factor, rel=0.01)


def test_a_crew_that_meets_each_aim_is_isokinetic_and_its_values_are_marked():
    crew = Crew().until_asked(Ask.START_PUMP).work_until(lambda state: state.guide.meter_aim_ft3)
    aim_ft3 = crew.state.guide.meter_aim_ft3
    crew.until_asked(Ask.MOVE_PROBE)
    assert crew.dial_ft3 == pytest.approx(aim_ft3, abs=0.002)
    fields = {field.key: field.suggested for field in crew.state.prompt.fields}
    assert (fields["meter_ft3"], fields["dp_inh2o"], fields["stack_temp_f"]) == (None, 0.64, 300)
    crew.confirm()
    assert crew.state.run.last_point_isokinetic_pct == pytest.approx(100, abs=0.2)
    crew.wait(60)
    assert crew.state.run.isokinetic_pct == pytest.approx(100, abs=0.2)
    assert {"meter_ft3", "dp_inh2o"} <= set(crew.readings[-1][1]["typed"])
    sheet = crew.finish()
    assert sheet.meter_volume_ft3 == pytest.approx(crew.dial_ft3 - 100, abs=0.002)
    assert sheet.minutes == pytest.approx(12, abs=0.03)
    assert all(row.dh_inh2o and row.vacuum_inhg == 4 for row in sheet.rows)
    assert [flag.code for flag in sheet.flags] == ["typed_value"]
    assert not crew.of(ev.AlarmRaised)


def test_readings_typed_late_keep_each_rows_time():
    crew = Crew().until_asked(Ask.MOVE_PROBE)
    noted = [round(crew.dial_ft3, 3)]
    crew.wait(120)
    noted.append(round(crew.dial_ft3, 3))
    crew.wait(20)
    assert [alarm.code for alarm in crew.state.alarms] == ["readings_overdue"]
    for reading_ft3 in noted:
        assert crew.confirm(meter_ft3=reading_ft3).accepted
    rows = crew.finish().rows
    assert [(row.point, row.minutes, row.meter_end_ft3) for row in rows[:2]] == [
        ("1", 2, noted[0]),
        ("2", 2, noted[1]),
    ]


def test_a_typed_vacuum_near_the_limit_is_warned_of():
    crew = Crew().until_asked(Ask.MOVE_PROBE)
    crew.confirm(vacuum_inhg=18)
    crew.wait(1)
    assert [alarm.code for alarm in crew.state.alarms] == ["vacuum_rising"]


def test_a_long_point_is_read_in_equal_rows_of_five_minutes_at_most():
    sheet = Crew(plan_of(points=1, ports="A", minutes=7.5)).finish()
    assert [row.minutes for row in sheet.rows] == pytest.approx([3.75, 3.75], abs=0.03)


@pytest.mark.parametrize(
    ("typed", "complaint"),
    [
        ({"meter_ft3": 99.0}, "Meter reading cannot be less than 100"),
        ({"dp_inh2o": 0}, "Pitot dP cannot be less than"),
        ({"nozzle_in": 1}, "does not ask for 'nozzle_in'"),
    ],
)
def test_an_impossible_reading_is_refused(typed, complaint):
    crew = Crew().until_asked(Ask.MOVE_PROBE)
    asked = crew.state.prompt
    assert complaint in crew.confirm(**typed).message
    assert "give a value" in crew.tick(commands.Confirm(prompt=asked.id))[0].message
    assert (crew.state.prompt, crew.sheet().rows) == (asked, ())


def test_a_slip_is_queried_and_one_given_twice_can_be_corrected_in_mid_run():
    crew = Crew().until_asked(Ask.MOVE_PROBE)
    true_ft3 = round(crew.dial_ft3, 3)
    crew.confirm(meter_ft3=true_ft3 + 10, dp_inh2o=6.4, stack_temp_f=310)
    again = {field.key: field.suggested for field in crew.state.prompt.fields}
    assert (again["meter_ft3"], again["dp_inh2o"], again["stack_temp_f"]) == (None, None, 310)
    crew.confirm(meter_ft3=true_ft3 + 10)
    assert crew.state.run.isokinetic_pct > 500
    crew.correct(**{"meter_reading.2.dial_ft3": true_ft3})
    crew.until_asked(Ask.MOVE_PROBE).confirm()
    assert crew.state.run.isokinetic_pct == pytest.approx(100, abs=0.5)
    rows = crew.finish().rows
    assert rows[0].meter_end_ft3 == rows[1].meter_start_ft3 == pytest.approx(true_ft3)
    assert all(1 < row.volume_ft3 < 2 for row in rows)


def test_correcting_the_first_or_last_reading_changes_only_that_row():
    crew = Crew()
    before = crew.finish()
    crew.correct(meter_start_ft3=100.1)
    crew.correct(meter_end_ft3=before.rows[-1].meter_end_ft3 - 0.2)
    crew.correct(**{"row.1.dh_inh2o": 1.11})
    after = crew.sheet()
    assert after.meter_volume_ft3 == pytest.approx(before.meter_volume_ft3 - 0.3)
    assert (after.rows[1:-1], after.flags, after.rows[0].dh_inh2o) == (before.rows[1:-1], before.flags, 1.11)


@pytest.mark.parametrize(
    ("travel_ft3", "vacuum_inhg", "passed", "words"),
    [
        (0.020, 17, True, "0.0197 cfm"),
        (0.021, 17, False, "0.0207 cfm"),
        (0.002, 16, True, "0.002 cfm"),
        (0.010, 15, False, "could be as much as"),
        (0.0, 14.5, False, "hides a leak"),
    ],
)
def test_a_leak_check_is_timed_and_judged(travel_ft3, vacuum_inhg, passed, words):
    crew = Crew().until_asked(Ask.READ_GAUGES)
    assert "cannot be less than 15" in crew.confirm(vacuum_inhg=12).message
    crew.confirm(vacuum_inhg=17)
    began_s = crew.now_s
    crew.until_asked(Ask.READ_GAUGES)
    assert crew.now_s - began_s == 60
    crew.confirm(meter_ft3=100 + travel_ft3, vacuum_inhg=vacuum_inhg)
    assert (crew.state.last_check.passed, words in crew.state.last_check.message) == (passed, True)
    asked = []
    for _ in range(3):
        asked.append(crew.state.prompt.code)
        crew.confirm()
    assert asked == [Ask.EASE_PLUG, Ask.STOP_PUMP, Ask.PLACE_PROBE if passed else Ask.REPAIR_LEAK]


def test_a_stop_under_vacuum_has_the_plug_come_out_before_the_pump_stops():
    crew = Crew().until_asked(Ask.READ_GAUGES)
    crew.do(commands.Stop())
    assert crew.state.prompt.code is Ask.EASE_PLUG
    crew.confirm()
    assert crew.state.prompt.code is Ask.STOP_PUMP


def test_the_clock_runs_through_a_pause_until_the_pump_is_off():
    crew = Crew().until_asked(Ask.START_PUMP)
    crew.confirm()
    crew.wait(29)
    crew.do(commands.Pause())
    crew.wait(14)
    crew.confirm()
    crew.wait(100)
    crew.confirm()
    assert [row.minutes for row in crew.sheet().rows] == [0.75]


@pytest.mark.parametrize(("late_s", "minutes"), [(11, 2), (29, 2.5)])
def test_a_late_stop_takes_no_time_from_the_next_port(late_s, minutes):
    crew = Crew(plan_of(points=1)).work_until(lambda state: state.run and state.run.sampled_s >= 120)
    crew.wait(late_s)
    assert [row.minutes for row in crew.finish().rows] == pytest.approx([minutes, 2])


def test_after_a_restart_the_crew_gives_the_time_since_the_pump_ran_on():
    crew = Crew().until_asked(Ask.START_PUMP)
    crew.confirm()
    crew.wait(30)
    crew.dial_ft3 += crew.rate_cfm
    crew.restart()
    crew.until_asked(Ask.READ_GAUGES)
    assert {field.key: field.suggested for field in crew.state.prompt.fields}["minutes"] is None
    crew.confirm(minutes=1.53)
    crew.do(commands.Resume())
    sheet = crew.finish()
    assert sheet.rows[0].minutes == 1.53
    assert sheet.meter_volume_ft3 == pytest.approx(crew.dial_ft3 - 100, abs=0.002)
    assert {"restarted", "time_typed"} <= {flag.code for flag in sheet.flags}


def test_si_readings_are_stored_in_us_units():
    crew = Crew(plan_of(units="si")).until_asked(Ask.READ_GAUGES)
    crew.confirm(vacuum_inhg=381, meter_ft3=2000)
    crew.until_asked(Ask.READ_GAUGES).confirm(vacuum_inhg=381, meter_ft3=2000.2)
    assert crew.state.last_check.rate_cfm == pytest.approx(0.984 * 0.2 / 28.3168, abs=1e-5)
    assert (crew.state.last_check.passed, crew.state.last_check.vacuum_inhg) == (True, pytest.approx(15))


@pytest.mark.parametrize("seed", range(6))
def test_no_interruption_loses_gas_or_time(seed):
    source, crew = random.Random(seed), Crew().until_asked(Ask.PLACE_PROBE)
    for _ in range(6):
        stop_s = crew.now_s + source.randrange(1, 150)
        crew.work_until(lambda state, stop_s=stop_s: crew.now_s >= stop_s or state.run.step != "sample")
        if crew.state.run.step != "sample":
            break
        crew.tick(source.choice([commands.Pause(), commands.Stop(), commands.Undo(), commands.Resume()]))
        crew.work_until(lambda state: not state.prompt or "resume" not in state.commands)
        crew.tick(commands.Resume())
    sheet = crew.finish()
    assert sheet.meter_volume_ft3 == pytest.approx(crew.dial_ft3 - 100, abs=0.004)
    assert sheet.minutes == pytest.approx(12, abs=0.1)
    assert all(point.isokinetic_pct == pytest.approx(100, abs=2) for point in reduce(sheet).points)


def test_a_pause_does_not_pass_for_the_crews_word_that_the_train_is_hot():
    crew = Crew().until_asked(Ask.SET_HEAT)
    crew.do(commands.Pause())
    crew.do(commands.Resume())
    assert crew.state.prompt.code is Ask.SET_HEAT


@pytest.mark.parametrize("slip_ft3", [50, -50])
def test_the_purge_is_at_the_rate_of_the_readings_as_corrected(slip_ft3):
    crew = Crew(plan_of(points=1, method="EPA-8")).until_asked(Ask.PLACE_PROBE)
    crew.confirm(meter_ft3=100 + slip_ft3)
    crew.correct(meter_start_ft3=100.0)
    sampled_cfm = crew.sample_for(5).rate_cfm
    crew.until_asked(Ask.START_PURGE).confirm()
    assert crew.state.guide.rate_cfm == pytest.approx(sampled_cfm, rel=0.01)


def test_a_run_that_is_stopped_a_moment_early_has_no_sampling_left_to_change():
    crew = Crew(plan_of(points=1, ports="A")).sample_for(116)
    crew.do(commands.Pause())
    crew.work_until(lambda state: not state.prompt).do(commands.Resume())
    assert (crew.state.prompt.code, round(crew.state.run.sampled_s)) == (Ask.WITHDRAW_PROBE, 118)
    assert not {"finish_sampling", "change_component", "weigh_impingers"} & set(crew.state.commands)


@pytest.mark.parametrize("set_up", [{}, {"barometer_inhg": 29.5}])
def test_a_typed_barometric_pressure_is_brought_to_the_height_of_the_ports(set_up):
    plan = plan_of(points=1, ports="A").model_dump()
    plan["stack"]["height_above_barometer_ft"] = 1000
    crew = Crew(Plan.model_validate(plan))
    crew.do(commands.SetUpRun(values=set_up))
    live_pct = crew.until_asked(Ask.WITHDRAW_PROBE).state.run.isokinetic_pct
    results = crew.finish_run()
    assert results["barometer_inhg"] == pytest.approx(28.5)
    assert [live_pct, results["isokinetic_pct"]] == pytest.approx([100, 100], abs=1)
    assert live_pct == pytest.approx(results["isokinetic_pct"], abs=0.2)
