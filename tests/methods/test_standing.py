"""A test's standing: bounds, what holds a verdict open, which runs count, and approved deviations."""

from dataclasses import replace
from math import inf

import pytest

from daq.methods.basics.errors import InputError
from daq.methods.results import reduce, summarise
from daq.methods.run.sheet import Deviation, Limit, blank_sheet
from tests.methods.builders import found, further_on, message, plan, sheet, three_runs, with_rows

LOOSE, TIGHT = Limit(5, "mg/dscm"), Limit(0.1, "mg/dscm")  # a sound EPA-12 run gives 1.68


def three(method="EPA-12", limit=LOOSE, **changes):
    return three_runs(method, limit=limit, **changes)


def state(sheets):
    return summarise(sheets).standing.state


def three_catches(limit, **changes):
    catches = {"A": 1000, "B": 2000, "C": 3000}
    return [sheet("EPA-12", run=run, catch_ug=ug, limit=limit, **changes) for run, ug in catches.items()]


def test_the_mean_is_over_the_valid_runs_and_in_the_limits_unit():
    limit = Limit(0.001, "gr/dscf")
    summary = summarise([*three_catches(limit), sheet("EPA-12", run="D", catch_ug=9e6, status="aborted")])
    assert summary.mean_in_limit_unit == pytest.approx(
        reduce(sheet("EPA-12"))["concentration_gr_dscf"], rel=1e-5
    )
    assert summary.complete and summary.within_limit


@pytest.mark.parametrize(
    ("runs", "within", "code"),
    [
        (three_catches(Limit(1.6, "mg/dscm")), False, "over_limit"),
        (three_catches(Limit(1.8, "mg/dscm")), True, "within_limit"),
        (three_catches(Limit(1.8, "mg/dscm"))[:2], None, "too_few_runs"),
        (three_catches(Limit(1.6, "mg/dscm"), catch_below_detection=True), None, "limit_undecided"),
        (three_catches(Limit(1.8, "mg/dscm"), water_collected_ml=None), None, "limit_undecided"),
    ],
)
def test_a_verdict_on_the_limit_needs_three_final_runs(runs, within, code):
    summary = summarise(runs).as_json()
    assert summary["within_limit"] is within
    assert code in [finding["code"] for finding in summary["findings"]]


def test_runs_of_different_methods_make_no_test():
    with pytest.raises(InputError, match="ST-9 and ST-10"):
        summarise([sheet("ST-9"), sheet("ST-10")])


@pytest.mark.parametrize(
    ("detected_ug", "limit", "expected"),
    [(None, TIGHT, "undecided"), (1990, TIGHT, "over"), (1990, LOOSE, "within"), (100, TIGHT, "undecided")],
)
def test_a_non_detect_lies_between_its_detected_part_and_its_detection_limit(detected_ug, limit, expected):
    runs = three(limit=limit, catch_below_detection=True, catch_detected_ug=detected_ug)
    (verdict,) = summarise(runs).standing.verdicts
    whole = reduce(sheet("EPA-12"))["concentration_mg_dscm"]
    assert (verdict.mean.lower, verdict.mean.upper) == pytest.approx(
        (whole * (detected_ug or 0) / 2000, whole)
    )
    assert state(runs) == expected


@pytest.mark.parametrize(("limit", "expected"), [(TIGHT, "over"), (LOOSE, "undecided")])
def test_a_non_detect_with_no_detection_limit_has_no_upper_bound(limit, expected):
    a, b, c = three(limit=limit)
    assert state([a, b, replace(c, catch_ug=None, catch_below_detection=True)]) == expected


@pytest.mark.parametrize(("limit", "expected"), [(5000, "undecided"), (230, "over")])
def test_spent_iodine_gives_only_a_lower_bound(limit, expected):
    summary = summarise(three("EPA-11", Limit(limit, "mg/dscm"), sample_titrant_ml=0))
    assert summary.standing.verdicts[0].mean.upper == inf
    assert summary.standing.state == expected
    assert "at least 856.2" in summary.standing.details[0]  # 17040 × 0.5 meq in 9.951 L


@pytest.mark.parametrize(
    ("spoil", "awaited"),
    [
        (lambda run: replace(run, o2_pct=None, co2_pct=None), "the isokinetic ratio"),
        (lambda run: with_rows(run, [4], meter_temp_f=None), "a missing reading"),
        (lambda run: with_rows(run, [4], dp_inh2o=0), "a reading of zero"),
        (lambda run: with_rows(run, [4], point=""), "a row with no port or point"),
        (
            lambda run: replace(run, water_collected_ml=None, condensate_g=60),
            "the water that passed the impingers",
        ),
    ],
)
def test_a_doubt_withholds_within_but_not_over(spoil, awaited):
    a, b, c = three()
    standing = summarise([a, spoil(b), c]).standing
    assert (standing.state, standing.open) == ("undecided", (awaited,))
    assert f"In doubt for run B: {awaited}." in standing.details
    assert state([spoil(run) for run in three(limit=TIGHT)]) == "over"


def test_an_assumed_gas_is_pending_in_every_field_of_the_json():
    summary = summarise(three(gas_assumed=True)).as_json()
    assert (summary["provisional"], summary["within_limit"]) == (True, None)
    assert summary["standing"]["state"] == "pending"


@pytest.mark.parametrize(
    ("limit", "expected"), [(Limit(99, "lb/hr"), "pending"), (Limit(300, "ppm"), "within")]
)
def test_the_plans_flow_holds_up_only_a_limit_that_rests_on_it(limit, expected):
    assert blank_sheet(plan("ST-19B"), "A").flow_assumed
    assert state(three("ST-19B", limit, flow_assumed=True)) == expected


def test_a_check_with_no_evidence_is_named_beside_the_verdict():
    a, b, c = three(diameters_after_disturbance=8, diameters_before_disturbance=2)
    standing = summarise([a, replace(b, post_leak_cfm=None), c]).standing
    assert standing.state == "within"
    assert {"the post-test leak check (run B)", "cyclonic flow"} <= set(standing.unchecked)
    assert "distances" not in " ".join(standing.details)


def test_a_run_counts_once_under_any_name():
    a, b, _ = three()
    assert len(summarise([a, replace(a, run="B"), replace(a, run="C")]).valid_runs) == 1
    assert len(summarise([a, b, with_rows(a, [3], stack_temp_f=216)]).valid_runs) == 2
    assert len(summarise([a, b, further_on(a, 0.1)]).valid_runs) == 2


def test_copies_that_disagree_and_copied_tables_withhold_within():
    a, b, c = three()
    assert state([a, b, c, a]) == "within"
    assert state([a, b, c, replace(a, catch_ug=90_000)]) == "undecided"
    assert state([a, b, replace(a, run="C", catch_ug=2100)]) == "undecided"


def test_approving_a_copied_table_still_tells_of_a_deviation_that_answers_nothing():
    a, _, _ = three()
    approved = tuple(Deviation(code, "J. Doe", "seen") for code in ("same_readings", "grid"))
    _, copy = summarise([a, replace(a, run="B", catch_ug=2100, deviations=approved)]).runs
    (unused,) = (each.message for each in copy.findings if each.code == "deviation_unused")
    assert "'grid'" in unused and not copy.open


def test_a_meter_that_is_reset_is_told_apart_by_the_clock():
    first = further_on(sheet("EPA-11"), -100)
    runs = [replace(first, run=name, start_time=f"{hour}:00") for hour, name in enumerate("ABC", start=8)]
    assert summarise(runs).complete


def test_a_run_left_out_for_a_missing_figure_cannot_clear_the_others():
    assert state([*three(), sheet("EPA-12", run="D", catch_ug=90_000, meter_y=None)]) == "undecided"


@pytest.mark.parametrize(
    ("method", "ours", "theirs", "words"),
    [
        ("EPA-12", {"plant": "Acme"}, {"plant": "Other"}, "one plant.*'Acme' and 'Other'"),
        ("EPA-12", {"source": "Kiln 1"}, {"source": "Kiln 2"}, "one source"),
        ("EPA-12", {}, {"stack_diameter_in": 40}, "28 in and 40 in"),
        ("ST-19B", {}, {"o2_reference_pct": 0}, "O2 reference.*12 %.*0 %"),
    ],
)
def test_runs_of_another_source_or_basis_are_refused(method, ours, theirs, words):
    a, b, c = three(method, **ours)
    runs = [a, b, replace(c, **theirs)]
    with pytest.raises(InputError, match=words):
        summarise(runs)
    assert state([replace(run, recorded=True) for run in runs]) == "pending"  # a journal must still open


def test_a_name_typed_otherwise_or_left_out_is_the_same_source():
    a, b, c = three()
    assert (
        state([replace(a, source="Kiln #1"), replace(b, source="kiln 1", stack_diameter_in=28.1), c])
        == "within"
    )


def test_the_mean_is_compared_unrounded_and_shown_with_enough_figures():
    mean = reduce(sheet("EPA-12"))["concentration_mg_dscm"]
    runs = three(limit=Limit(230, "mg/dscm"), catch_ug=2000 * 230.03 / mean)
    assert "The mean of 230.03 mg/dscm is over the limit of 230 mg/dscm." in summarise(runs).standing.details


def test_hydrogen_sulfide_has_a_mean_in_ppm():
    summary = summarise(three("EPA-11", Limit(162, "ppm")))
    assert summary.mean_in_limit_unit == pytest.approx(
        summary.means["concentration_mg_dscm"] / 1.417, rel=1e-3
    )
    assert summary.within_limit
    assert found(sheet("EPA-11", limit=Limit(1, "lb/hr"))) == {"limit_unit": "warning"}


def test_an_approved_deviation_keeps_the_finding_and_the_run():
    approved = (Deviation("isokinetics", "J. Doe, Region 9", "result is far under the limit"),)
    assert state(three(nozzle_in=0.235)) == "incomplete"
    summary = summarise(three(nozzle_in=0.235, deviations=approved))
    text = message(summary.runs[0].findings, "isokinetics")
    assert "outside 90 to 110" in text and "J. Doe, Region 9: result is far under the limit" in text
    assert summary.standing.headline == "The average is within the limit, with approved deviations"
    assert summary.standing.deviations[0].startswith("Deviation in runs A, B and C (isokinetics)")


@pytest.mark.parametrize(
    ("change", "code"), [({"status": "aborted"}, "aborted"), ({"pre_leak_cfm": 0.1}, "grid")]
)
def test_a_deviation_answers_only_its_own_finding_and_never_an_abort(change, code):
    run = sheet("EPA-12", deviations=(Deviation(code, "J. Doe", "why not"),), **change)
    assert not reduce(run).valid
    assert found(run)["deviation_unused"] == "warning"
