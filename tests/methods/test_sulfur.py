"""Methods 6 and 8, worked by hand from their texts."""

import pytest
from pydantic import ValidationError

from daq.methods.basics.errors import InputError
from daq.methods.catalog import METHODS
from daq.methods.lab.entries import LabData, apply_lab, corrections, merge
from daq.methods.results import reduce, summarise
from daq.methods.review.plan import review_plan
from daq.methods.run.catches import catches_of
from daq.methods.run.sheet import Limit
from daq.record.sheets import parse_sheets, sheet_csv, write_blank
from tests.methods.builders import example, found, further_on, plan, rows, sheet, with_rows

TITRATED = {"normality": 0.01, "titrant_ml": [10.05, 10.15], "blank_titrant_ml": [0.1, 0.1]}
L_MIN = 1 / 28.31685


def analyzed(method, *titrations, **changes):
    run = sheet(method, catch_ug=None, **changes)
    return apply_lab(run, LabData(barium=titrations).for_run(run))


def typed(method, items):
    text = sheet_csv(sheet(method, catch_ug=None)).replace("\n\n", f"\n{items}\n\n")
    return parse_sheets(text.encode(), "run.csv")[0]


def test_method_6_by_hand():
    # 17.65 × 0.706 × 29.9 / 530 = 0.702983 dscf; 7.061e-5 × 0.01 × 10 × 100 / 20 = 3.5305e-5 lb
    results = reduce(analyzed("EPA-6", TITRATED, o2_reference_pct=3))
    assert results["sample_volume_dscf"] == pytest.approx(0.702983, rel=1e-5)
    assert results["emission_lb_hr"] == pytest.approx(3.5305e-5 / 0.702983 * 14_000 * 60, rel=1e-4)
    assert results["concentration_mg_dscm"] == pytest.approx(804.52, rel=1e-4)
    assert results["so2_ppm"] == pytest.approx(804.52 / 2.66, rel=0.002)  # Method 19's Table 19-1
    assert results["so2_ppm_corrected"] == pytest.approx(results["so2_ppm"] * 17.9 / 14.9)
    assert results.valid and not results.open


def test_method_8_by_hand():
    results = reduce(analyzed("EPA-8", TITRATED, TITRATED | {"analyte": "SO2"}))
    per_dscf = 60 * results["flow_dscfm"] / results["sample_volume_dscf"]
    by_hand = {"sulfuric acid": 1.081e-4 * 0.1 * 250 / 100, "sulfur dioxide": 7.061e-5 * 0.1 * 1000 / 10}
    for name, lb in by_hand.items():
        assert results.of(name)["emission_lb_hr"] == pytest.approx(lb * per_dscf, rel=2e-4)
    assert results["isokinetic_pct"] == reduce(sheet("EPA-12"))["isokinetic_pct"]


def test_the_barium_is_standardized_on_the_titrations_that_agree():
    run = analyzed("EPA-6", TITRATED | {"normality": None, "standard_titrant_ml": [26.5, 24.9, 25.1]})
    assert run.catch_ug == pytest.approx(16_015)
    assert "replicates" not in found(run)


@pytest.mark.parametrize(
    ("changes", "code", "state"),
    [
        ({"titrant_ml": [10.0, 10.2]}, None, "within"),
        ({"titrant_ml": [10.0, 10.25]}, "replicates", "undecided"),
        ({"titrant_ml": [40.0, 40.35]}, None, "within"),
        ({"titrant_ml": 10.0}, "titrated_once", "within"),
        ({"blank_titrant_ml": []}, "blank_not_titrated", "within"),
        ({"titrant_ml": [0.1, 0.1], "blank_titrant_ml": 10}, "suspect_blank", "undecided"),
        ({"normality": 0.001}, "suspect_normality", "undecided"),
    ],
)
def test_a_titration_is_reviewed(changes, code, state):
    runs = [analyzed("EPA-6", TITRATED | changes, run=name, limit=Limit(5000, "mg/dscm")) for name in "ABC"]
    assert {key for key, severity in found(runs[0]).items() if severity != "note"} == {code} - {None}
    assert summarise(runs).standing.state == state


def test_less_than_a_drop_is_a_non_detect_at_about_the_methods_own_limit():
    results = reduce(analyzed("EPA-6", TITRATED | {"titrant_ml": [0.1, 0.12]}))
    assert results.less_than
    assert results["concentration_mg_dscm"] == pytest.approx(4.02, abs=0.01)  # 13.1 gives 3.4


def test_a_doubt_of_one_container_spares_the_other():
    limits = (Limit(99, "mg/dscm", analyte="sulfuric acid"), Limit(9999, "mg/dscm", analyte="sulfur dioxide"))
    astray = TITRATED | {"analyte": "SO2", "titrant_ml": [10, 11]}
    runs = [analyzed("EPA-8", TITRATED, astray, run=name, limits=limits) for name in "ABC"]
    assert [verdict.within for verdict in summarise(runs).standing.verdicts] == [True, None]
    spent = TITRATED | {"analyte": "SO2", "titrant_ml": [40, 40], "aliquot_ml": 1}
    assert "above_range:sulfur_dioxide" in found(analyzed("EPA-8", TITRATED, spent))


@pytest.mark.parametrize(("blank_ml", "state"), [(0.1, "met"), (12, "not met"), ([], "not shown")])
def test_the_checklist_asks_for_the_blank_of_each_container(blank_ml, state):
    run = analyzed("EPA-8", TITRATED, TITRATED | {"analyte": "SO2", "blank_titrant_ml": blank_ml})
    assert [each.state for each in summarise([run]).standing.checklist if each.code == "blanks"] == [state]


def test_a_later_entry_keeps_the_other_container_and_displaces_its_own():
    run = sheet("EPA-8", catch_ug=None)
    dioxide, acid = (LabData(barium=TITRATED | {"analyte": name}).for_run(run) for name in ("SO2", "H2SO4"))
    assert not corrections(dioxide, acid)
    mass = LabData(catch=[{"analyte": "SO2", "mg": 300}]).for_run(run)
    both = merge(dioxide, acid)
    assert corrections(both, mass)
    for lab, ug in ((merge(both, mass), 300_000), (merge(merge(both, mass), dioxide), 320_300)):
        assert [catch.ug for catch in catches_of(apply_lab(run, lab)).values()] == pytest.approx([12_260, ug])


@pytest.mark.parametrize(
    ("method", "changes", "why"),
    [
        ("EPA-6", {"standard_titrant_ml": 25}, "either normality"),
        ("EPA-6", {"aliquot_ml": 200}, "more than its whole solution"),
        ("EPA-6", {"analyte": "H2SO4"}, "does not measure"),
        ("EPA-12", {}, "does not titrate lead"),
    ],
)
def test_a_titration_that_cannot_be_is_refused(method, changes, why):
    with pytest.raises((InputError, ValidationError), match=why):
        analyzed(method, TITRATED | changes)


def test_a_typed_titration_gives_the_catch():
    items = "Titrant normality,0.01\nSample titrant (ml),10.1\nBlank titrant (ml),0.1"
    items += "\nSolution volume (ml),100\nAliquot (ml),20"
    assert typed("EPA-6", items).catch_ug == pytest.approx(16_015)
    assert typed("EPA-6", f"{items}\nCatch (mg),16").catch_ug == pytest.approx(16_015)
    assert found(typed("EPA-6", items)) == {"blank_taken_off": "note"}
    both = typed(
        "EPA-8", f"{items}\nSample titrant: SO2 (ml),5\nSolution volume: SO2 (ml),500\nAliquot: SO2 (ml),10"
    )
    assert [catch.ug for catch in both.catches] == pytest.approx([24_520, 80_075])
    for wrong, why in (
        (f"{items}\nCatch (mg),32", "gives 16.02 mg"),
        (items.removesuffix("20") + "0", "Aliquot should be greater than 0"),
        (items.removesuffix("20"), "a figure in a row 'Aliquot'"),
    ):
        with pytest.raises(InputError, match=why):
            typed("EPA-6", wrong)


def test_method_8s_blank_sheet_has_rows_for_each_container(tmp_path):
    write_blank(METHODS["EPA-8"], tmp_path / "blank.csv")
    lines = (tmp_path / "blank.csv").read_text().splitlines()
    figures = {
        "Sample titrant": 10.1,
        "Blank titrant": 0.1,
        "Aliquot": 10,
        "Solution volume": 100,
        "Catch": "",
    }
    items = [f"{line}{figures[line.split(':')[0]]}" for line in lines if line.split(":")[0] in figures]
    run = typed("EPA-8", "\n".join(["Titrant normality,0.01", *items]))
    assert [catch.ug for catch in run.catches] == pytest.approx([49_040, 32_030])


FAST = {"stack_temp_f": 215, "vacuum_inhg": 5, "impinger_temp_f": 42, "dp_inh2o": 0.55, "dh_inh2o": 3.6}


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        (sheet("EPA-6", post_leak_cfm=0.019 * L_MIN, post_leak_vacuum_inhg=250 / 25.4), {}),
        (sheet("EPA-6", post_leak_cfm=0.021 * L_MIN), {"post_leak": "void"}),
        (sheet("EPA-6", pre_leak_cfm=0.021 * L_MIN), {"pre_leak": "void"}),
        (sheet("EPA-6", pre_leak_cfm=None), {"no_pre_leak_check": "note"}),
        (sheet("EPA-6", post_leak_vacuum_inhg=8), {"post_leak_vacuum": "void"}),
        (sheet("EPA-6", purge_minutes=10), {"purge_short": "void"}),
        (sheet("EPA-6", pump_check_passed=False), {"pump_check_failed": "warning"}),
        (with_rows(sheet("EPA-6"), [3], meter_end_ft3=100.74), {"constant_rate": "void"}),
        (sheet("EPA-6", rows=rows(2, 10, 0.0353, impinger_temp_f=42)), {"record_interval": "warning"}),
        (sheet("EPA-8"), {}),
        (sheet("EPA-8", purge_minutes=10), {"purge_short": "void"}),
        (sheet("EPA-8", post_leak_cfm=0.03), {"leak_corrected": "warning"}),
        (sheet("EPA-8", rows=rows(12, 5, 1.03, **FAST), nozzle_in=0.305), {"rate_too_high": "warning"}),
        (sheet("EPA-8", rows=rows(12, 5, 1.07, **FAST), nozzle_in=0.305), {"rate_too_high": "void"}),
    ],
)
def test_the_review(run, expected):
    assert found(run) == expected


def test_a_leak_of_just_2_percent_of_the_rate_passes_wherever_the_dial_stands():
    run = sheet("EPA-6", rows=rows(4, 5, L_MIN, impinger_temp_f=42), post_leak_cfm=0.02 * L_MIN)
    assert [found(further_on(run, ft3)) for ft3 in range(-90, 900, 110)] == [{}] * 9


def test_a_plan_is_told_of_too_large_a_nozzle():
    assert not review_plan(plan("EPA-8"))
    findings = review_plan(plan("EPA-8", train={"nozzle_in": 0.312}))
    assert ("rate_too_high", "void") in [(each.code, each.severity) for each in findings]


@pytest.mark.parametrize("method", ["EPA-2", "EPA-4", "EPA-2/4", "EPA-6", "EPA-8"])
def test_the_example_laboratory_file_completes_a_run(method):
    run = sheet(method, catch_ug=None)
    results = reduce(apply_lab(run, LabData.model_validate(example("lab", method)).for_run(run)))
    assert results.valid and not results.open
