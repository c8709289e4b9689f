from dataclasses import replace

import pytest
from pydantic import ValidationError

from daq.methods.basics.errors import InputError
from daq.methods.lab.absorption import Absorption
from daq.methods.lab.catch import typed_fraction
from daq.methods.lab.entries import LabData, apply_lab, corrections, merge
from daq.methods.lab.titration import Titration, agreeing
from daq.methods.results import reduce, summarise
from tests.methods.builders import METHOD_NAMES, example, found, sheet

FILLED = [{"id": 1, "tare_g": 500, "filled_g": 600}, {"id": 2, "tare_g": 500, "filled_g": 600}]
TITRES = {"sample_titre_ml": 40, "blank_titre_ml": [50.0, 50.04]}


def lab(**values):
    return LabData.model_validate(values)


def absorption(intercept=0.0, **changes):
    """0.02 absorbance for each µg/ml, and a sample at 8 µg/ml in 250 ml."""
    table = {
        "standards": [
            {"ug_per_ml": level, "absorbance": [intercept + 0.02 * level] * 2} for level in (0, 4, 12, 20)
        ],
        "sample_absorbance": [intercept + 0.16] * 3,
        "filter_blank_absorbance": intercept,
        "acid_blank_absorbance": intercept,
    }
    return Absorption.model_validate(table | changes)


def additions(ug_per_ml, **more):
    spiked = 0.08 + 0.08 * 10 / ug_per_ml
    return {"standard_ug_per_ml": 10, "unspiked_absorbance": 0.08, "spiked_absorbance": spiked} | more


def warnings(analysis):
    return [finding.code for finding in analysis.findings() if finding.severity == "warning"]


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_an_example_file_completes_a_run_and_survives_the_journal(method):
    data = lab(**example("lab", method))
    bare = sheet(method, catch_ug=None, sample_titrant_ml=None, condensate_g=None, water_collected_ml=None)
    results = reduce(apply_lab(bare, data))
    assert not results.provisional and results["concentration_mg_dscm"] > 0
    assert [finding for finding in results.findings if finding.severity != "note"] == []
    assert LabData.model_validate_json(data.model_dump_json()) == data


def test_final_weights_may_follow_days_later_and_are_no_correction():
    before = lab(impingers=[*FILLED, {"id": "gel", "filled_g": 700, "silica_gel": True}])
    finals = lab(
        impingers=[{"id": 1, "final_g": 660}, {"id": 2, "final_g": 599}, {"id": "gel", "final_g": 708}]
    )
    assert before.gain_g(silica_gel=False) is None
    assert corrections(before, finals) == []
    run = apply_lab(sheet("EPA-12", water_collected_ml=None), merge(before, finals))
    assert (run.condensate_g, run.silica_gel_g) == (59, 8)
    assert reduce(run)["water_collected_ml"] == pytest.approx(67 / 0.9982)


def test_a_dry_gas_may_take_a_little_water_from_the_impingers():
    run = apply_lab(sheet("ST-9"), lab(impingers=[{"id": 1, "filled_g": 600, "final_g": 597}]))
    assert 0 < reduce(run)["moisture_pct"] < 1


def test_fractions_add_up_less_their_blanks_and_a_non_detect_counts_at_its_limit():
    parts = [{"fraction": "filter", "mg": 4, "blank_ug": 10}, typed_fraction("impingers = <0.5 µg")]
    run = apply_lab(sheet("ST-9"), lab(catch=parts))
    assert run.catch_ug == 3990.5
    assert reduce(run).less_than and found(run) == dict.fromkeys(
        ("non_detect", "blank_taken_off", "catch_fractions"), "note"
    )


@pytest.mark.parametrize(
    ("old", "new", "changed"),
    [
        ({"o2_pct": 12}, {"o2_pct": 12, "co2_pct": 7}, []),
        ({"o2_pct": 12}, {"o2_pct": 11}, ["o2_pct: 12.0 -> 11.0"]),
        ({"condensate_g": 5}, {"water_collected_ml": 9}, ["condensate_g: 5.0 -> removed"]),
        ({"catch": [{"fraction": "a", "ug": 1}]}, {"catch": [{"fraction": "b", "ug": 2}]}, []),
        ({"catch": [{"ug": 1}]}, {"catch": [{"ug": 2}]}, ["catch.total.ug: 1.0 -> 2.0"]),
    ],
)
def test_a_correction_is_told_from_an_addition(old, new, changed):
    assert corrections(lab(**old), lab(**new)) == changed


def test_a_total_is_never_added_to_fractions():
    merged = merge(lab(catch=[{"fraction": "filter", "ug": 1}]), lab(catch=[{"ug": 5}]))
    assert apply_lab(sheet("ST-9"), merged).catch_ug == 5


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"catch": [{"ug": -1}]}, "greater than or equal to 0"),
        ({"catch": [{"g": -1}]}, "g = -1"),
        ({"catch": [{"ug": 0, "below_detection": True}]}, "detection limit"),
        ({"catch": [{"ug": 1}, {"ug": 2}]}, "same fraction"),
        ({"o2_pct": 60, "co2_pct": 50}, "more than 100"),
        ({"impingers": [FILLED[0] | {"final_g": 400}]}, "less than its tare"),
        ({"impingers": [FILLED[0] | {"final_g": 560}]}, "less than the initial"),
        ({"impingers": FILLED, "condensate_g": 5}, "not both"),
        ({"titration": TITRES | {"iodine_normality": 0.01}}, "either titrant_normality"),
    ],
)
def test_impossible_data_are_refused(values, words):
    with pytest.raises(ValidationError, match=words):
        lab(**values)


def test_data_that_clash_with_the_run_or_with_earlier_data_are_refused():
    with pytest.raises(InputError, match="more than 100"):
        merge(lab(o2_pct=60), lab(co2_pct=50))
    with pytest.raises(InputError, match="more than 100"):
        apply_lab(sheet("ST-9"), lab(co2_pct=95))
    with pytest.raises(InputError, match="EPA-11, which has no use"):
        apply_lab(sheet("EPA-11"), lab(catch=[{"ug": 1}]))


def test_a_lost_sample_voids_the_run():
    assert not reduce(apply_lab(sheet("EPA-12"), lab(sample_lost=True))).valid


@pytest.mark.parametrize("titrant", ["thiosulfate", "Phenylarsine oxide"])
def test_standardisation_gives_the_normalities_of_equations_11_1_to_11_3(titrant):
    titration = Titration(
        titrant=titrant,
        dichromate_g=2,
        dichromate_titre_ml=[40.78, 40.78],
        iodine_titre_ml=[26, 26],
        **TITRES,
    )
    assert titration.normality_of_titrant == pytest.approx(0.01)
    assert titration.normality_of_iodine == pytest.approx(0.0104)
    run = apply_lab(sheet("EPA-11"), LabData(titration=titration))
    results = reduce(run)
    assert results["concentration_mg_dscm"] == pytest.approx(
        17040 * 10.02 * 0.01 / results["sample_volume_l"]
    )


def test_only_replicates_that_agree_are_averaged():
    assert agreeing([25.30, 25.44, 25.35]) == [25.30, 25.35]
    apart = Titration(
        titrant_normality=0.01, iodine_normality=0.01, sample_titre_ml=40, blank_titre_ml=[50, 50.06]
    )
    assert warnings(apart) == ["replicates"]


def test_the_catch_is_read_from_the_curve_and_corrected_for_dilution_and_blanks():
    assert absorption().catch_ug == pytest.approx(2000)
    assert warnings(absorption(0.003)) == []
    blanks = {"filter_blank_absorbance": 0.004, "acid_blank_absorbance": 0.002, "acid_used_ml": 400}
    assert absorption(dilution=10, filters_used=2, **blanks).catch_ug == pytest.approx(20_000 - 40 - 20)


def test_a_curve_is_not_forced_through_zero_but_is_questioned():
    offset = absorption(0.01)
    assert offset.catch_ug == pytest.approx(2000)
    assert warnings(offset) == ["curve_intercept"]
    assert warnings(absorption(sample_absorbance=[0.5])) == ["sample_readings", "above_curve"]


def test_a_sample_like_its_blank_is_a_non_detect():
    faint = absorption(sample_absorbance=[0.001] * 3, detection_limit_ug_per_ml=0.2)
    assert faint.below_detection and faint.catch_ug == pytest.approx(50)


@pytest.mark.parametrize(
    ("spike", "catch_ug", "warned"),
    [
        (additions(8.35), 2000, []),
        (additions(8.45), 2112.5, ["matrix_effect"]),
        (additions(8.35, use=True), 2087.5, []),
    ],
)
def test_standard_additions_take_over_beyond_5_percent(spike, catch_ug, warned):
    analysis = absorption(additions=spike)
    assert (analysis.catch_ug, warnings(analysis)) == (pytest.approx(catch_ug), warned)


@pytest.mark.parametrize(
    ("spikes", "codes"),
    [
        ([None, None, None], ["matrix_unchecked"]),
        ([additions(8), None, None], []),
        ([additions(9), None, additions(8)], ["reanalysis_needed"]),
        ([additions(9), additions(9), additions(8, use=True)], []),
    ],
)
def test_the_matrix_rule_covers_all_the_samples_of_a_source(spikes, codes):
    runs = [
        apply_lab(sheet("EPA-12", run=run), LabData(absorption=absorption(additions=spike)))
        for run, spike in zip("ABC", spikes, strict=True)
    ]
    assert [finding.code for finding in summarise(runs).findings] == codes
    for name in ("", "A"):
        assert [each.code for each in summarise([replace(run, run=name) for run in runs]).findings] == codes


def test_a_fraction_in_other_letters_is_a_correction_and_a_new_one_is_listed():
    first = lab(catch=[{"fraction": "filter", "ug": 3000}])
    assert corrections(first, lab(catch=[{"fraction": "Filter", "ug": 3100}])) == [
        "catch.filter.ug: 3000.0 -> 3100.0"
    ]
    run = apply_lab(sheet("ST-9"), merge(first, lab(catch=[{"fraction": "rinse", "ug": 20}])))
    assert [flag.message for flag in run.flags] == ["The catch is the sum of: filter 3000 µg, rinse 20 µg."]


@pytest.mark.parametrize("fraction", ["filter", "total"])
def test_a_corrected_mass_keeps_its_blank_through_the_journal(fraction):
    first = lab(catch=[{"fraction": fraction, "ug": 400, "blank_ug": 120}])
    corrected = LabData.model_validate_json(
        lab(catch=[typed_fraction(f"{fraction}=410ug")]).model_dump_json()
    )
    assert apply_lab(sheet("ST-9"), merge(first, corrected)).catch_ug == 290
    cleared = lab(catch=[{"fraction": fraction, "ug": 410, "blank_ug": 0}])
    assert apply_lab(sheet("ST-9"), merge(first, cleared)).catch_ug == 410


@pytest.mark.parametrize(
    ("blank_ug", "codes"),
    [(1.1, []), (1.3, ["blank_over_sample"]), (13, ["blank_over_sample", "suspect_blank"])],
)
def test_a_blank_over_its_sample_is_named_and_takes_nothing_from_other_fractions(blank_ug, codes):
    parts = [{"fraction": "filter", "ug": 400}, {"fraction": "impingers", "ug": 1.1, "blank_ug": blank_ug}]
    run = apply_lab(sheet("ST-9"), lab(catch=parts))
    assert run.catch_ug == 400
    assert [flag.code for flag in run.flags if flag.severity == "warning"] == codes


def typed(run, *masses):
    return lab(catch=[typed_fraction(mass) for mass in masses]).for_run(run)


@pytest.mark.parametrize("method", ["ST-9", "EPA-6", "EPA-12"])
def test_a_line_that_is_called_a_blank_is_taken_off_and_never_added(method):
    run = sheet(method, catch_ug=None)
    assert apply_lab(run, typed(run, "filter=100ug", "Filter blank=5ug")).catch_ug == 95
    assert apply_lab(run, typed(run, "100ug", "field blank=5ug")).catch_ug == 95
    assert apply_lab(run, typed(run, "filter, blank-corrected=95ug")).catch_ug == 95
    with pytest.raises(InputError, match="total blank: no fraction has that name; choose from filter"):
        apply_lab(run, typed(run, "filter=100ug", "blank=5ug"))


def test_a_blank_that_came_first_or_was_stored_as_a_sample_can_be_put_right():
    run = sheet("ST-9", catch_ug=None)
    first, sample = typed(run, "blank=5ug"), typed(run, "filter=100ug")
    assert corrections(first, sample) and apply_lab(run, merge(first, sample)).catch_ug == 100
    assert apply_lab(run, merge(first, typed(run, "100ug"))).catch_ug == 95
    stored = lab(catch=[{"fraction": "filter", "ug": 100}, {"fraction": "filter blank", "ug": 5}])
    assert apply_lab(run, merge(stored, typed(run, "filter blank=5ug"))).catch_ug == 95


def test_an_absorption_blank_over_its_sample_is_named():
    swamped = absorption(filter_blank_absorbance=0.9)
    assert swamped.below_detection and warnings(swamped) == ["blank_over_sample", "suspect_blank"]


def test_the_detected_part_of_a_catch_is_kept_apart():
    parts = [typed_fraction("filter=38.9mg"), typed_fraction("impingers=<0.5ug")]
    run = apply_lab(sheet("ST-9"), lab(catch=parts))
    assert (run.catch_detected_ug, run.catch_ug) == (38_900, 38_900.5)


def test_a_standard_read_once_has_not_repeated():
    once = [{"ug_per_ml": level, "absorbance": 0.02 * level} for level in (0, 10, 20)]
    assert warnings(absorption(standards=once)) == ["standard_repeats"]


def test_a_matrix_that_hides_the_lead_from_the_curve_is_no_non_detect():
    hidden = absorption(sample_absorbance=[0.002] * 3, additions=additions(2))
    assert hidden.matrix_effect and hidden.catch_ug == pytest.approx(500)


def test_a_blank_with_no_volume_is_waited_for_and_not_taken_as_zero():
    run, sample = sheet("ST-9", catch_ug=None), {"fraction": "impingers", "ug": 100}
    blank = {"fraction": "impingers", "blank": True, "ug_per_ml": 0.05}
    waiting = apply_lab(run, lab(catch=[sample, blank]))
    assert waiting.catch_ug is None
    assert any("impingers blank" in flag.message for flag in waiting.flags)
    assert apply_lab(run, lab(catch=[sample, blank | {"volume_ml": 200}])).catch_ug == pytest.approx(90)


@pytest.mark.parametrize("key", ["ug", "mg", "g", "blank_mg"])
def test_a_mass_too_large_for_a_float_is_refused(key):
    with pytest.raises(ValueError, match="ug"):
        lab(catch=[{"volume_ml": 1, key: 10**400}])
