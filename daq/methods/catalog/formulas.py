"""The equations that several methods share. Each method chains them in the order of calculation."""

from daq.methods.basics.formula import Equation

METER_TEMP = Equation("meter_temp_r", "{meter_temp_f} + 460", "Absolute temperature")
STACK_PRESSURE = Equation("stack_pressure_inhg", "{barometer_inhg} + {static_inh2o} / 13.6", "Method 2 12.1")
DUCT = (
    Equation("stack_temp_r", "{stack_temp_f} + 460", "Absolute temperature"),
    STACK_PRESSURE,
    Equation("stack_area_ft2", "PI() * ({stack_diameter_in} / 24)^2", "Geometry"),
    Equation("stack_area_ft2", "{stack_width_in} * {stack_depth_in} / 144", "Geometry"),
)
STACK = (*DUCT, Equation("nozzle_area_ft2", "PI() * ({nozzle_in} / 24)^2", "Geometry"))
WATER = Equation("water_collected_ml", "MAX(0, {condensate_g} + {silica_gel_g}) / 0.9982", "Method 4")
WATER_WITHOUT_GEL = Equation("water_collected_ml", "MAX(0, {condensate_g}) / 0.9982", "Method 4")
# The constant is for grams, and a milliliter of water weighs 0.9982 g.
WATER_VAPOR = Equation("water_vapour_scf", "0.04716 * 0.9982 * {water_collected_ml}")
LESS_LEAKAGE = Equation("corrected_volume_ft3", "MAX(0, {meter_volume_ft3} - {leak_volume_ft3})")
MOISTURE = Equation(
    "moisture_pct",
    "100 * MIN({water_vapour_scf} / ({water_vapour_scf} + {sample_volume_dscf}),"
    " {stack_saturation_inhg} / {stack_pressure_inhg})",
)
MOISTURE_FRACTION = (
    Equation("moisture_fraction", "{moisture_pct} / 100", "Measured moisture"),
    Equation("moisture_fraction", "{assumed_moisture_pct} / 100", "Assumed until the water is weighed"),
)
DRY_WEIGHT = Equation(
    "dry_molecular_weight", "0.44 * {co2_pct} + 0.32 * {o2_pct} + 0.28 * (100 - {co2_pct} - {o2_pct})"
)
WET_WEIGHT = Equation(
    "wet_molecular_weight", "{dry_molecular_weight} * (1 - {moisture_fraction}) + 18 * {moisture_fraction}"
)
DISTRICT_VOLUME = Equation(
    "sample_volume_dscf",
    "17.71 * {meter_y} * {meter_volume_ft3} * {barometer_inhg} / {meter_temp_r}",
    misprint="meter_y",
)
CONCENTRATION = Equation("concentration_mg_dscm", "0.001 * {catch_ug} / (0.02831685 * {sample_volume_dscf})")
GRAINS = Equation("concentration_gr_dscf", "1.54324E-5 * {catch_ug} / {sample_volume_dscf}")
KILOGRAMS = Equation("emission_kg_hr", "0.45359237 * {emission_lb_hr}", "Units")
PER_DAY = (
    Equation("emission_lb_day", "{emission_lb_hr} * {operation_hr_day}", "Per day of operation"),
    Equation("emission_g_day", "453.59237 * {emission_lb_day}", "Units"),
)
PER_TON = Equation("emission_lb_ton", "{emission_lb_hr} / {production_ton_hr}", "Per ton of product")
YQA = Equation(
    "yqa",
    "{minutes} / {meter_volume_ft3} * {root_dh} * SQRT(0.0319 * {meter_temp_r} * 29"
    " / ({dh_at_inh2o} * ({barometer_inhg} + {dh_inh2o} / 13.6) * {dry_molecular_weight}))",
    "Method 5 16.3",
)

PARTS_PER_MILLION = Equation(
    "concentration_ppm", "{concentration_mg_dscm} * 24.055 / {analyte_molecular_weight}", "Ideal gas at 68 °F"
)
_TO_REFERENCE = "At the reference O2 or CO2"
# For an EPA method that gives mg/dscm and gr/dscf. A gas puts PARTS_PER_MILLION before them.
PERMIT_UNITS = (
    Equation(
        "reference_factor",
        "({o2_in_air_pct} - {o2_reference_pct}) / ({o2_in_air_pct} - {o2_pct})",
        "To the permit's O2",
    ),
    Equation("reference_factor", "{co2_reference_pct} / {co2_pct}", "To the permit's CO2"),
    Equation(
        "concentration_corrected_mg_dscm", "{reference_factor} * {concentration_mg_dscm}", _TO_REFERENCE
    ),
    Equation(
        "concentration_corrected_gr_dscf", "{reference_factor} * {concentration_gr_dscf}", _TO_REFERENCE
    ),
    Equation(
        "emission_lb_mmbtu",
        "{concentration_gr_dscf} / 7000 * {fd_dscf_mmbtu} * {o2_in_air_pct} / ({o2_in_air_pct} - {o2_pct})",
        "Method 19 12.2.1",
    ),
    Equation(
        "emission_lb_mmbtu",
        "{concentration_gr_dscf} / 7000 * {fc_scf_mmbtu} * 100 / {co2_pct}",
        "Method 19 12.2.4",
    ),
)
CORRECTED_PPM = Equation(
    "concentration_corrected_ppm", "{reference_factor} * {concentration_ppm}", _TO_REFERENCE
)


def flow(standard_temp_r: int, citation: str) -> tuple[Equation, ...]:
    velocity = (
        "85.49 * {pitot_cp} * {root_dp}"
        " * SQRT({stack_temp_r} / ({stack_pressure_inhg} * {wet_molecular_weight}))"
    )
    dry_standard = (
        f"{{flow_acfm}} * (1 - {{moisture_fraction}}) * ({standard_temp_r} / {{stack_temp_r}})"
        " * ({stack_pressure_inhg} / 29.92)"
    )
    return (
        Equation("velocity_fps", velocity, citation),
        Equation("flow_acfm", "60 * {velocity_fps} * {stack_area_ft2}", citation),
        Equation("flow_dscfm", dry_standard, citation),
    )
