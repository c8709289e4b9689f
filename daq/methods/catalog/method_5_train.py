"""Method 5's train, for each method that samples with it: sequence, limits and arithmetic."""

from dataclasses import replace
from functools import partial

from daq.methods.basics.formula import Equation
from daq.methods.catalog import formulas
from daq.methods.catalog.analyte import Analyte, BlankCap, Part
from daq.methods.catalog.method import Method, Step
from daq.methods.catalog.traverse import METHOD_1

FILTERABLE = Analyte(
    "filterable particulate",
    (
        "particulate",
        "particulates",
        "particulate matter",
        "filterable particulate matter",
        "PM",
        "FPM",
        "filterable",
        "filterable PM",
    ),
    expected=True,
    reported=("concentration_gr_dscf", "concentration_mg_dscm", "emission_lb_hr"),
    least_ug=500,
    parts=(
        Part(
            name="filter and rinse",
            fractions=("filter", "rinse"),
            optional=("cyclone",),
            without_blank=("filter", "cyclone"),
            cap=BlankCap(share_of_solvent=1e-5),
            citation="Method 5 12.8",
        ),
    ),
    spellings={
        "filter": "thimble|container 1|container no 1",
        "rinse": "acetone|acetone rinse|acetone wash|probe rinse|probe wash|wash|front half rinse|beaker"
        "|container 2|container no 2",
    },
    weighed=True,
)
ALSO_FILTERABLE = replace(FILTERABLE, expected=False)  # where a method lets its filter be weighed too

SECTIONS = {
    Step.PRE_LEAK_CHECK: "8.4.2",
    Step.POST_LEAK_CHECK: "8.4.3 and 8.4.4",
    Step.PITOT_CHECK: "8.5.9 and Method 2 8.3",
    "duration": "8.2.4",
    "equal_times": "8.2.5",
    "record": "8.5.1",
    "impingers": "8.5.6",
    "heaters": "8.5",
    "isokinetics": "12.11.3",
    "moisture": "12.5",
    "calibration": "10.3",
}


def sections_by_method_5(
    name: str,
    *,
    planning: str,
    leaks: str,
    operation: str,
    moisture: str,
    flow: str,
    isokinetics: str,
    calibration: str,
) -> dict[str, str]:
    """Each argument is the method's own section that hands its subject over to Method 5."""
    own = {
        Step.PRE_LEAK_CHECK: leaks,
        Step.POST_LEAK_CHECK: leaks,
        "duration": planning,
        "equal_times": planning,
        "isokinetics": isokinetics,
        "moisture": moisture,
        "calibration": calibration,
    }
    return {
        topic: f"{name} {own.get(topic, operation)}, by Method 5 {at}" for topic, at in SECTIONS.items()
    } | {
        "flow": f"{name} {flow}, by Method 2",
        "gas": f"{name} {planning}, by Method 2 8.6 and Method 3",
        "runs": "40 CFR 60.8(f)",
    }


def sampling_equations(volume: str, flow: str, isokinetics: str) -> tuple[Equation, ...]:
    """All that does not rest on the catch. Each argument opens a citation, as "EPA-12 12.3, by " does."""
    return (
        formulas.METER_TEMP,
        *formulas.STACK,
        formulas.LESS_LEAKAGE.cited(f"{volume}Method 5 12.3"),
        Equation(
            "sample_volume_dscf",
            "17.636 * {meter_y} * {corrected_volume_ft3}"
            " * ({barometer_inhg} + {dh_inh2o} / 13.6) / {meter_temp_r}",
            f"{volume}Method 5 12.3",
        ),
        formulas.WATER,
        formulas.WATER_WITHOUT_GEL,
        formulas.WATER_VAPOR.cited(f"{volume}Method 5 12.4"),
        formulas.MOISTURE.cited(f"{volume}Method 5 12.5"),
        *formulas.MOISTURE_FRACTION,
        formulas.DRY_WEIGHT.cited("Method 3 12.3"),
        formulas.WET_WEIGHT.cited("Method 2 12.5"),
        *formulas.flow(528, f"{flow}Method 2 12.6 and 12.7"),
        Equation(
            "isokinetic_pct",
            "0.0945 * {stack_temp_r} * {sample_volume_dscf} / ({stack_pressure_inhg} * {velocity_fps}"
            " * {nozzle_area_ft2} * {minutes} * (1 - {moisture_fraction}))",
            f"{isokinetics}Method 5 12.11.2",
        ),
    )


def emission_equations(citation: str) -> tuple[Equation, ...]:
    """From a catch to concentrations and rates."""
    return (
        formulas.CONCENTRATION.cited(citation),
        formulas.GRAINS.cited(citation),
        Equation(
            "emission_lb_hr", "{concentration_gr_dscf} * {flow_dscfm} * 60 / 7000", "Concentration by flow"
        ),
        formulas.KILOGRAMS,
        *formulas.PER_DAY,
        formulas.PER_TON,
        *formulas.PERMIT_UNITS,
    )


def train_equations(volume: str, flow: str, isokinetics: str, concentration: str) -> tuple[Equation, ...]:
    return (*sampling_equations(volume, flow, isokinetics), *emission_equations(concentration), formulas.YQA)


def with_method_5(method: Method, name: str = "") -> Method:
    """The same train, with its filter and rinse weighed in every run."""
    analytes = tuple(FILTERABLE if each is ALSO_FILTERABLE else each for each in method.analytes)
    return replace(method, name=name or method.name.replace("EPA-", "EPA-5/"), analytes=analytes)


# Called with the rest of a declaration. A method that departs from Method 5 gives its own value.
on_method_5_train = partial(
    Method,
    steps=(Step.HEAT_UP, Step.PRE_LEAK_CHECK, Step.SAMPLE, Step.POST_LEAK_CHECK, Step.PITOT_CHECK),
    optional_steps=frozenset({Step.PRE_LEAK_CHECK}),  # 8.4.2
    standard_temp_f=68,
    o2_in_air_pct=20.9,
    minutes=60,
    least_point_minutes=2,  # 8.2.4
    traverse=METHOD_1,
    design_rate_cfm=0.75,
    leak_vacuum_inhg=15,  # 8.4.2.1
    lower_leak_vacuum_allowed=True,
    leak_share_of_rate=0.04,
    corrects_leaks=True,  # 8.4.4
    impinger_max_f=68,  # 8.5.6
    heated_band_f=(223, 273),  # 8.5
)
