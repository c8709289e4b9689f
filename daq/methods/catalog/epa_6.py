"""EPA Method 6: sulfur dioxide, in midget impingers at a constant rate."""

from daq.methods.basics.formula import Equation
from daq.methods.catalog import formulas
from daq.methods.catalog.analyte import Analyte, BariumThorin
from daq.methods.catalog.epa_11 import ONE_LITRE_A_MINUTE_CFM
from daq.methods.catalog.method import Method, Step
from daq.methods.catalog.method_5_train import emission_equations

SO2_MG_PER_MEQ = 32.03
SULFUR_DIOXIDE = Analyte(
    "sulfur dioxide",
    ("SO2", "sulphur dioxide"),
    expected=True,
    molecular_weight=2 * SO2_MG_PER_MEQ,
    barium=BariumThorin(SO2_MG_PER_MEQ, 20, 100, "EPA-6 12.3", "EPA-6 11.2.3"),
)
# The same results under ST-19B's keys.
AS_SO2 = (
    Equation("so2_ppm", "{concentration_ppm}", "The same"),
    Equation("so2_ppm_corrected", "{concentration_corrected_ppm}", "The same"),
)

EPA_6 = Method(
    name="EPA-6",
    analyte=SULFUR_DIOXIDE.name,
    analytes=(SULFUR_DIOXIDE,),
    steps=(Step.HEAT_UP, Step.PUMP_CHECK, Step.PRE_LEAK_CHECK, Step.SAMPLE, Step.POST_LEAK_CHECK, Step.PURGE),
    optional_steps=frozenset({Step.PUMP_CHECK, Step.PRE_LEAK_CHECK}),
    sections={
        "range": "EPA-6 13.1",
        Step.PUMP_CHECK: "EPA-6 8.2.2",
        Step.PRE_LEAK_CHECK: "EPA-6 8.2.1",
        Step.POST_LEAK_CHECK: "EPA-6 8.2.1 and 8.3.3",
        Step.PURGE: "EPA-6 8.3.4",
        "rate": "EPA-6 8.3.1",
        "record": "EPA-6 8.3.2",
        "impingers": "EPA-6 8.3.2",
        "duration": "the plan or the subpart",
        "sample_loss": "EPA-6 11.1",
        "flow": "Method 2",
        "gas": "Method 3",
        "calibration": "EPA-6 10.1.2",
        "runs": "40 CFR 60.8(f)",
    },
    equations=(
        formulas.METER_TEMP,
        Equation(
            "sample_volume_dscf",
            "17.65 * {meter_y} * {meter_volume_ft3} * {barometer_inhg} / {meter_temp_r}",
            "EPA-6 12.2",
        ),
        Equation("flow_dscfm", "{stack_flow_dscfm}", "Measured apart, by Method 2"),
        *emission_equations("EPA-6 12.3"),
        formulas.PARTS_PER_MILLION,
        formulas.CORRECTED_PPM,
        *AS_SO2,
    ),
    reported=("concentration_mg_dscm", "concentration_ppm", "emission_lb_hr"),
    standard_temp_f=68,
    o2_in_air_pct=20.9,
    minutes=20,
    constant_rate_cfm=ONE_LITRE_A_MINUTE_CFM,
    rate_tolerance_stated=True,
    midget_meter=True,
    unfit_meter_voids=True,
    record_minutes=5,
    leak_vacuum_inhg=10,
    later_leak_vacuum_inhg=10,
    leak_share_of_rate=0.02,
    impinger_max_f=68,
    dry_probe_f=248,
    purge_minutes=15,
    purge_set_up="Drain the ice bath.",
    purge_time_stated=True,
    measurable=("concentration_mg_dscm", 3.4, 80_000),
    mg_dscm_per_ppm=2 * SO2_MG_PER_MEQ / 24.055,
)
