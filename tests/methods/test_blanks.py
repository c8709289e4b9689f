"""Each blank rule, worked by hand from its text."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.methods.basics.errors import InputError
from daq.methods.lab.entries import LabData, apply_lab, corrections, merge
from daq.methods.results import reduce
from daq.methods.run.catches import catches_of
from daq.methods.run.sheet import NetCatch
from tests.methods.builders import example, found, sheet

PM = "filterable particulate"


def waiting(method, *analytes):
    return sheet(method, catch_ug=None, catches=tuple(map(NetCatch, analytes)))


def entry(run, *lines, **keys):
    return LabData.model_validate({"catch": lines, **keys}).for_run(run)


def analyzed(method, *lines, **keys):
    run = waiting(method)
    return apply_lab(run, entry(run, *lines, **keys))


def net_ug(run, analyte):
    return catches_of(run)[analyte].ug


def rinsed(blank_mg, **rinse):
    return analyzed(
        "EPA-5",
        {"fraction": "filter", "mg": 40.0},
        {"fraction": "probe rinse", "mg": 10.0, **rinse},
        {"fraction": "acetone blank", "mg": blank_mg, "volume_ml": 200},
        acetone_density_g_ml=0.8,
    )


def test_the_acetone_blank_is_brought_to_the_volume_of_the_rinse():
    run = rinsed(0.8, volume_ml=150)  # 0.8 mg × 150 / 200 = 0.6 mg
    assert run.catch_ug == pytest.approx(49_400)
    assert "blank_capped" not in found(run)


def test_no_more_than_a_thousandth_of_a_percent_of_the_acetone_comes_off():
    run = rinsed(4.0, volume_ml=150)  # 3 mg, but 150 ml × 800 mg/ml × 0.00001 = 1.2 mg
    assert run.catch_ug == pytest.approx(48_800)
    assert found(run)["blank_capped"] == "note"


def test_a_blank_whose_cap_is_unknown_is_not_taken_off():
    assert rinsed(0.8).catch_ug == 50_000
    assert found(rinsed(0.8))["blank_cap_unknown"] == "warning"


def test_the_example_weighings():
    # Filter 393.30 - 352.05, rinse 10.9, and blank 0.6 × 110 / 200.
    run = waiting("EPA-5")
    run = apply_lab(run, LabData.model_validate(example("lab", "EPA-5")).for_run(run))
    assert run.catch_ug == pytest.approx(1000 * (41.25 + 10.9 - 0.33))


@pytest.mark.parametrize(
    ("tare_g", "final_g", "code"),
    [
        ([0.35, 0.3505], [0.3605, 0.36], None),
        ([0.35, 0.35], [0.3606, 0.36], "constant_weight"),
        ([0.35, 0.35], [0.4509, 0.45], None),  # under 1 % of 100 mg
        ([0.35, 0.35], [0.4511, 0.45], "constant_weight"),
        ([0.3506, 0.35], [0.45, 0.45], "constant_weight"),  # a tare has no 1 % rule
        ([0.35, 0.35], [0.37, 0.36, 0.36], None),
        (0.35, 0.36, "weighed_once"),
    ],
)
def test_constant_weight(tare_g, final_g, code):
    weighed = {"fraction": "filter", "tare_g": tare_g, "final_g": final_g}
    run = analyzed("EPA-5", weighed, {"fraction": "rinse", "mg": 2})
    assert found(run).keys() & {"constant_weight", "weighed_once"} == {code} - {None}
    assert bool(reduce(run).open) == (code == "constant_weight")


@pytest.mark.parametrize(
    ("fraction", "other", "is_constant"), [("inorganic", "organic", True), ("organic", "inorganic", False)]
)
def test_only_the_organic_fraction_has_no_1_percent_rule(fraction, other, is_constant):
    weighed = {"fraction": fraction, "tare_g": [2, 2], "final_g": [2.1008, 2.1]}  # 0.8 mg apart, on 100 mg
    run = analyzed("EPA-202", weighed, {"fraction": other, "mg": 2})
    assert any(code.startswith("constant_weight") for code in found(run)) != is_constant


def test_a_filter_may_lose_what_the_rinse_gains():
    assert (
        analyzed("EPA-5", {"fraction": "filter", "mg": -0.4}, {"fraction": "rinse", "mg": 2}).catch_ug == 1600
    )


def test_a_tare_waits_for_its_final_weight_and_a_filter_for_its_rinse():
    run = waiting("EPA-5")
    known = entry(run, {"fraction": "filter", "tare_g": 0.35})
    for line in ({"fraction": "filter", "final_g": 0.36}, {"fraction": "rinse", "mg": 1}):
        assert "lab_pending" in found(apply_lab(run, known))
        assert corrections(known, entry(run, line)) == []
        known = merge(known, entry(run, line))
    assert apply_lab(run, known).catch_ug == pytest.approx(11_000)
    assert corrections(known, entry(run, {"fraction": "acetone blank", "mg": 1, "volume_ml": 200}))


def halves(front, back, **keys):
    lines = (
        {"analyte": "Cr", "fraction": name, "ug": ug, "blank_ug": blank_ug}
        for name, (ug, blank_ug) in (("1A", front), ("2A", back))
    )
    return analyzed("EPA-29", *lines, **keys)


# A 3-inch filter has 7.069 in², so A = 9.896 µg.
@pytest.mark.parametrize(
    ("front", "back", "expected_ug"),
    [
        ((100, 9), (10, 0.9), 91 + 9.1),  # both blanks in range
        ((100, 12), (10, 3), 100 - 9.896 + 9),  # 5 % is less than A, and than 1 µg
        ((400, 15), (100, 3), 385 + 97),  # the blanks are less than 5 %
        ((400, 30), (100, 8), 380 + 95),  # 5 % is less than the blanks
        ((2, 5), (10, 0), 10),  # no half is negative
    ],
)
def test_the_caps_on_a_metals_blanks(front, back, expected_ug):
    assert net_ug(halves(front, back, filter_diameter_in=3), "chromium") == pytest.approx(
        expected_ug, abs=1e-3
    )


def test_with_no_filter_size_only_five_percent_comes_off_the_front_half():
    run = halves((100, 9), (10, 0))
    assert (net_ug(run, "chromium"), found(run)["blank_cap_unknown"]) == (105, "warning")


@pytest.mark.parametrize(
    ("in_3b_ug", "blank_ug", "expected_ug"), [(4, 0.1, 7.5), (4, 0.3, 7.4), (36, 0.3, 38.5), (36, 0.5, 38)]
)
def test_mercurys_blanks_are_capped_together(in_3b_ug, blank_ug, expected_ug):
    masses = {"1B": 1, "2B": 1, "3A": 1, "3B": in_3b_ug, "3C": 1}
    lines = ({"analyte": "Hg", "fraction": f, "ug": ug, "blank_ug": blank_ug} for f, ug in masses.items())
    assert net_ug(analyzed("EPA-29", *lines), "mercury") == pytest.approx(expected_ug)


def test_the_example_metals():
    run = waiting("EPA-29")
    catches = catches_of(apply_lab(run, LabData.model_validate(example("lab", "EPA-29")).for_run(run)))
    assert catches["chromium"].ug == pytest.approx(16.4 - 1.1 + 0.012 * 150 * 1.25 - 0.3)
    assert catches["mercury"] == NetCatch("mercury", pytest.approx(9.45), True, pytest.approx(9.4))


MASSES = st.floats(0, 1e4)


@given(MASSES, MASSES, MASSES, MASSES)
def test_a_blank_never_adds_and_never_takes_more_than_its_cap(front, front_blank, back, back_blank):
    run = halves((front, front_blank), (back, back_blank), filter_diameter_in=3)
    most_ug = max(9.9, 0.05 * front) + max(1, 0.05 * back)
    assert max(0, front + back - most_ug) - 1e-9 <= net_ug(run, "chromium") <= front + back + 1e-9


def test_another_name_corrects_and_is_not_counted_twice():
    run = waiting("EPA-29")
    first = entry(run, {"analyte": "Cr", "fraction": "1A", "ug": 5}, {"fraction": "Cr: BH", "ug": 1})
    second = entry(run, {"analyte": "Total Chromium", "fraction": "Front-Half", "ug": 7})
    assert corrections(first, second) == ["catch.chromium.front half.ug: 5.0 -> 7.0"]
    assert net_ug(apply_lab(run, merge(first, second)), "chromium") == 8


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([{"analyte": "iron", "ug": 1}], "does not measure 'iron'"),
        ([{"analyte": "Chromium (VI)", "ug": 1}], "does not measure"),
        ([{"analyte": "Cr", "fraction": "3B", "ug": 1}], "not a fraction of chromium"),
        ([{"analyte": "Cr", "fraction": "1A", "ug": -1}], "must not be negative"),
        ([{"ug": 1}], "say which analyte"),
        ([{"analyte": "Hg", "fraction": name, "ug": 1} for name in ("3A", "back half")], "twice"),
        ([{"analyte": name, "ug": 1} for name in ("Pb", "lead")], "the same fraction"),
    ],
)
def test_what_cannot_be_is_refused(lines, cause):
    with pytest.raises(InputError, match=cause):
        analyzed("EPA-29", *lines)


@pytest.mark.parametrize(
    ("ion", "impingers", "blank_ug_ml", "analyte", "expected_ug"),
    [
        ("chloride", "acid", 0.4, "hydrogen chloride", 1.028 * 500 * 19.6),
        ("Cl-", "H2SO4", 2.5, "hydrogen chloride", 1.028 * 500 * 19),  # at most 1 µg/ml
        ("bromide", "acid", 0.4, "hydrogen bromide", 1.013 * 500 * 19.6),
        ("fluoride", "acid", 0.4, "hydrogen fluoride", 1.053 * 500 * 19.6),
        ("chloride", "NaOH", 2.5, "chlorine", 500 * 19),
        ("bromide", "alkaline", 0, "bromine", 500 * 20),
    ],
)
def test_a_halide_less_its_blank(ion, impingers, blank_ug_ml, analyte, expected_ug):
    line = {"analyte": ion, "fraction": impingers}
    sample, blank = {"ug_per_ml": [19.5, 20.5], "volume_ml": 500}, {"ug_per_ml": blank_ug_ml, "blank": True}
    assert net_ug(analyzed("EPA-26A", line | sample, line | blank), analyte) == pytest.approx(expected_ug)


@pytest.mark.parametrize(
    ("read", "agree"), [([19, 21], True), ([18.9, 21.1], False), ([18, 22, 20, 20], True)]
)
def test_two_injections_agree_within_five_percent_of_their_mean(read, agree):
    run = analyzed(
        "EPA-26A", {"analyte": "chloride", "fraction": "acid", "ug_per_ml": read, "volume_ml": 500}
    )
    assert ("injections:hydrogen_chloride" not in found(run)) == agree


def test_chloride_must_say_which_impingers():
    with pytest.raises(InputError, match="chloride needs its fraction"):
        analyzed("EPA-26A", {"analyte": "chloride", "ug": 5})


@pytest.mark.parametrize(("blanks_mg", "taken_mg"), [((0.4, 0.9), 1.3), ((1.2, 1.5), 2.0)])
def test_the_field_train_blank_is_at_most_two_milligrams(blanks_mg, taken_mg):
    run = analyzed(
        "EPA-202",
        {"fraction": "organic", "mg": 5, "blank_mg": blanks_mg[0]},
        {
            "fraction": "inorganic",
            "mg": 20,
            "blank_mg": blanks_mg[1],
            "titrant_ml": 2,
            "titrant_normality": 0.1,
        },
    )
    assert run.catch_ug == pytest.approx(1000 * (5 + 20 - 17.03 * 2 * 0.1 - taken_mg))


def test_filterable_and_condensable_make_the_total_and_purge_water_is_not_moisture():
    run = waiting("EPA-202", PM)
    entries = (LabData.model_validate(example("lab", name)).for_run(run) for name in ("EPA-5", "EPA-202"))
    run = apply_lab(run, merge(*entries))
    assert net_ug(run, "total particulate") == pytest.approx(51_820 + 1000 * (5.1 + 27.4 - 1.3624 - 2))
    assert run.condensate_g == pytest.approx(104.5 - 20 * 0.9982)


@pytest.mark.parametrize("water", [{"water_collected_ml": 10}, {"condensate_g": 10, "silica_gel_g": 5}])
def test_more_purge_water_than_the_train_gained_gives_no_moisture(water):
    run = sheet("EPA-202", water_collected_ml=None)
    run = apply_lab(run, LabData(purge_water_ml=50, **water))
    assert reduce(run)["moisture_pct"] is None
    assert found(run)["purge_water"] == found(run)["water_pending"] == "warning"


def test_lead_and_particulate_from_one_train():
    run = waiting("EPA-12")
    entries = (LabData.model_validate(example("lab", name)).for_run(run) for name in ("EPA-5", "EPA-12"))
    both = catches_of(apply_lab(run, merge(*entries)))
    alone = apply_lab(run, LabData.model_validate(example("lab", "EPA-12")))
    assert (both["lead"].ug, both[PM].ug) == (alone.catch_ug, pytest.approx(51_820))
