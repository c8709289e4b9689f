"""BAAQMD ST-19B: sulfur oxides, at a constant rate."""

from daq.methods.basics.formula import Equation
from daq.methods.basics.units import M3_PER_FT3
from daq.methods.catalog import formulas
from daq.methods.catalog.method import Method, Step

SULFUR_OXIDES = (
    formulas.METER_TEMP,
    formulas.DISTRICT_VOLUME.cited("ST-19B 11.1"),
    Equation("so2_ppm", "1.33E4 * ({catch_ug} * 1E-6) / {sample_volume_dscf}", "ST-19B 11.2"),
    Equation("concentration_ppm", "{so2_ppm}", "ST-19B 11.2"),
    formulas.CONCENTRATION.cited("Catch over volume"),
    Equation("flow_dscfm", "{stack_flow_dscfm}", "ST-19B 10.1"),
    Equation("emission_lb_hr", "9.93E-6 * {so2_ppm} * {flow_dscfm}", "ST-19B 11.3"),
    formulas.KILOGRAMS,
    formulas.PER_TON.cited("ST-19B 11.4"),
    *formulas.PER_DAY,
    Equation(
        "oxygen_factor",
        "({o2_in_air_pct} - {o2_reference_pct}) / ({o2_in_air_pct} - {o2_pct})",
        "ST-19B 11.5",
        "oxygen_factor",
    ),
    Equation("so2_ppm_corrected", "{oxygen_factor} * {so2_ppm}", "ST-19B 11.6"),
    Equation("concentration_corrected_ppm", "{so2_ppm_corrected}", "ST-19B 11.6"),
)

ST_19B = Method(
    name="ST-19B",
    analyte="sulfur oxides",
    steps=(Step.PRE_LEAK_CHECK, Step.SAMPLE, Step.POST_LEAK_CHECK),
    optional_steps=frozenset({Step.POST_LEAK_CHECK}),
    sections={
        "range": "ST-19B 3",
        Step.PRE_LEAK_CHECK: "ST-19B 7.5",
        Step.POST_LEAK_CHECK: "the limit of ST-19B 7.5",
        "duration": "ST-19B 8.1",
        "rate": "ST-19B 8.3",
        "record": "ST-19B 8.4",
        "impingers": "ST-19B 8.5",
        "runs": "ST-19B 8.7",
        "flow": "ST-19B 10.1",
        "gas": "ST-19B 10.4",
        "calibration": "ST-19B 5.7; by Method 5's rule",
    },
    equations=SULFUR_OXIDES,
    misprints=("constant_rate",),
    reported=("so2_ppm", "so2_ppm_corrected", "emission_lb_hr", "emission_lb_ton"),
    standard_temp_f=70,
    minutes=30,
    least_minutes=30,
    batch_rule=True,
    constant_rate_cfm=0.5,
    leak_vacuum_inhg=10,
    record_minutes=5,
    impinger_max_f=45,  # 7 °C, which the sister procedures give as 45 °F
    measurable=("so2_ppm", 7, 25_000),
    mg_dscm_per_ppm=1000 / 1.33e4 / M3_PER_FT3,
)
