"""EPA Method 4's reference method: moisture at a constant rate, alone or with a pitot on the probe."""

from dataclasses import replace

from daq.methods.basics.formula import Equation
from daq.methods.basics.units import M3_PER_FT3
from daq.methods.catalog import formulas
from daq.methods.catalog.epa_2 import PITOT_SECTIONS, VELOCITY_AND_FLOW
from daq.methods.catalog.method import Method, Step
from daq.methods.catalog.traverse import FOR_MOISTURE, FOR_VELOCITY_AND_MOISTURE

_WATER_AND_VOLUME = (
    formulas.METER_TEMP,
    formulas.LESS_LEAKAGE.cited("EPA-4 12.1.4"),
    Equation(
        "sample_volume_dscf",
        "17.64 * {meter_y} * {corrected_volume_ft3} * {barometer_inhg} / {meter_temp_r}",
        "EPA-4 12.1.4",
    ),
    formulas.WATER.cited("EPA-4 11.1"),
    formulas.WATER_WITHOUT_GEL.cited("EPA-4 11.1"),
    formulas.WATER_VAPOR.cited("EPA-4 12.1.2 and 12.1.3"),
)
_MOISTURE = formulas.MOISTURE.cited("EPA-4 12.1.5 and 12.1.7")

EPA_4 = Method(
    name="EPA-4",
    analyte="moisture",
    steps=(Step.HEAT_UP, Step.PRE_LEAK_CHECK, Step.SAMPLE, Step.POST_LEAK_CHECK),
    optional_steps=frozenset({Step.PRE_LEAK_CHECK}),
    sections={
        Step.PRE_LEAK_CHECK: "EPA-4 8.1.3.2",
        Step.POST_LEAK_CHECK: "EPA-4 8.1.3.4",
        "duration": "EPA-4 8.1.1.2",
        "most_rate": "EPA-4 8.1.1.2",
        "rate": "EPA-4 8.1.4 and 12.1.6",
        "record": "EPA-4 8.1.4",
        "equal_times": "EPA-4 8.1.4.1",
        "impingers": "EPA-4 8.1.4.1",
        "moisture": "EPA-4 11.1 and 12.1.7",
        "calibration": "EPA-4 10.1, by Method 5",
    },
    equations=(
        *_WATER_AND_VOLUME,
        formulas.STACK_PRESSURE,
        Equation("stack_pressure_inhg", "{barometer_inhg}", "With no static pressure"),
        _MOISTURE,
        Equation(
            "moisture_pct",
            "100 * {water_vapour_scf} / ({water_vapour_scf} + {sample_volume_dscf})",
            "EPA-4 12.1.5",
        ),
    ),
    reported=("moisture_pct",),
    standard_temp_f=68,
    minutes=36,
    least_runs=1,
    least_volume_dscf=21,
    traverse=FOR_MOISTURE,
    constant_rate_cfm=0.7,
    most_rate_cfm=(0.75, 0.021 / M3_PER_FT3),
    rate_tolerance_stated=True,
    leak_vacuum_inhg=15,
    leak_share_of_rate=0.04,
    corrects_leaks=True,
    impinger_max_f=68,
    dry_probe_f=248,
)

EPA_2_AND_4 = replace(
    EPA_4,
    name="EPA-2/4",
    analyte="stack flow and moisture",
    steps=(*EPA_4.steps, Step.PITOT_CHECK),
    sections={**EPA_4.sections, **PITOT_SECTIONS},
    equations=(*_WATER_AND_VOLUME, *formulas.DUCT, _MOISTURE, *VELOCITY_AND_FLOW),
    reported=("flow_dscfm", "flow_acfm", "velocity_fps", "moisture_pct"),
    traverse=FOR_VELOCITY_AND_MOISTURE,
)
