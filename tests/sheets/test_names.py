"""Methods and catches, under the names that other people's sheets give them."""

import pytest

from daq.methods.catalog import METHODS
from daq.methods.results import reduce
from tests.sheets.samples import AVERAGES, DRY, ITEMS, PLAIN, codes

UNNAMED = PLAIN.replace("Method,EPA-12\n", "")


@pytest.mark.parametrize(
    ("line", "method"),
    [
        ("Method,RM 5", "EPA-5"),
        ("Method,EPA Methods 1-5", "EPA-5"),
        ('Method,"Methods 1-4, 29"', "EPA-29"),
        ('Method,"1, 2, 3A, 4, 5 and 29"', "EPA-5/29"),
        ("Method,Method 1 - 4", "EPA-2/4"),
        ("USEPA Method 5 Field Data Sheet", "EPA-5"),
        ("Acme Testing\nMethod 5/29 - Isokinetic data", "EPA-5/29"),
        ("Method 5 form\nMethod,12", "EPA-12"),
    ],
)
def test_a_method_by_its_usual_names(read, line, method):
    assert read(f"{line}\n{UNNAMED}").method == method


@pytest.mark.parametrize(
    "line",
    ["Method,5B", "Method,Method 5-29", "Method,1-4 and 23", "Method 5 or Method 12", "Method 5/23 form"],
)
def test_a_method_in_doubt_is_refused(refusal, line):
    assert "method" in refusal(f"{line}\n{UNNAMED}")


def with_catches(method, lines):
    return PLAIN.replace("EPA-12", method).replace("Catch (mg),40", lines)


@pytest.mark.parametrize("label", ["Total particulate (mg)", '"Mass of PM collected, mn, mg"', "Mn (mg)"])
def test_a_catch_under_its_analytes_name(read, label):
    assert read(with_catches("EPA-5", f"{label},40")) == read(PLAIN.replace("EPA-12", "EPA-5"))


def test_metals_by_their_symbols(read):
    sheet = read(with_catches("EPA-29", "Pb (ug),12\nMn (ug),<3"))
    assert [(one.analyte, one.ug) for one in sheet.catches] == [("lead", 12), ("manganese", 3)]
    assert (sheet.catch_ug, sheet.barometer_inhg) == (None, 29.5)


@pytest.mark.parametrize(("lines", "catch_ug"), [("Catch (ug),40\nLead (ug),12", 40), ("Zinc (ug),12", None)])
def test_a_mass_that_is_not_the_catch_is_named(read, lines, catch_ug):
    sheet = read(with_catches("EPA-12", lines))
    assert (sheet.catch_ug, sheet.catches, codes(sheet)) == (catch_ug, (), ["unread_cells"])


@pytest.mark.parametrize("method", [name for name in METHODS if name.startswith("EPA")])
def test_averages_give_what_the_table_gives_by_any_method(read, method):
    table, averages = (
        reduce(read(f"Moisture (%),9\n{text}".replace("EPA-12", method)))
        for text in (PLAIN, ITEMS + AVERAGES)
    )
    keys = ("sample_volume_dscf", "velocity_fps", "concentration_mg_dscm")
    assert [averages[key] for key in keys] == pytest.approx([table[key] for key in keys])
    assert averages["velocity_fps" if METHODS[method].reads_pitot else "sample_volume_dscf"]


def test_a_moisture_with_no_water_is_provisional(read):
    results = reduce(read(f"Moisture content (%),9\n{DRY}"))
    assert (results.provisional, results.sheet.assumed_moisture_pct) == (True, 9)
    assert codes(read(f"Moisture content (%),9\n{PLAIN}")) == ["unread_cells"]
