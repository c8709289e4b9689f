"""The gas equations that planning, control and results share. Plain floats in, a plain float out."""

from math import exp, pi, sqrt

from daq.methods.basics.units import INH2O_PER_INHG, MM_PER_IN, rankine

STANDARD_INHG = 29.92
WATER_MOLECULAR_WEIGHT = 18.0
AIR_MOLECULAR_WEIGHT = 29.0
PITOT_CONSTANT = 85.49
ORIFICE_CONSTANT = 0.0319  # 0.75² × 29.92 / 528: dH@ passes 0.75 cfm of standard air


def circle_area_ft2(diameter_in: float) -> float:
    return pi * (diameter_in / 24) ** 2


def absolute_pressure_inhg(barometer_inhg: float, gauge_inh2o: float) -> float:
    """Method 2: Ps from the static pressure. With dH it gives the pressure in the meter."""
    return barometer_inhg + gauge_inh2o / INH2O_PER_INHG


def barometer_at_height_inhg(reading_inhg: float, height_ft: float | None) -> float:
    """Method 2 6.5 and Method 5 6.1.2: 0.1 inHg less for each 100 ft above the barometer."""
    return reading_inhg - 0.001 * (height_ft or 0.0)


def dry_molecular_weight(o2_pct: float, co2_pct: float) -> float:
    """Method 3 12.3. The balance is N2 and CO, which weigh the same."""
    return 0.44 * co2_pct + 0.32 * o2_pct + 0.28 * (100 - o2_pct - co2_pct)


def wet_molecular_weight(dry_weight: float, moisture_fraction: float) -> float:
    """Method 2 12.5, and our reading of ST-10 11.3."""
    return dry_weight * (1 - moisture_fraction) + WATER_MOLECULAR_WEIGHT * moisture_fraction


def velocity_fps(
    *, dp_inh2o: float, stack_temp_f: float, stack_pressure_inhg: float, wet_weight: float, pitot_cp: float
) -> float:
    """Method 2 12.6. For several readings, `dp_inh2o` is the square of their mean root."""
    head = max(dp_inh2o, 0.0) * rankine(stack_temp_f) / (stack_pressure_inhg * wet_weight)
    return PITOT_CONSTANT * pitot_cp * sqrt(head)


def isokinetic_rate_cfm(
    *,
    nozzle_in: float,
    velocity_fps: float,
    moisture_fraction: float,
    stack_temp_f: float,
    meter_temp_f: float,
    stack_pressure_inhg: float,
    meter_pressure_inhg: float,
    meter_y: float = 1.0,
) -> float:
    """Qm of ST-10 8.3 in full, as the dial shows it: 60 An Vs (1 - Bws) (Tm/Ts) (Ps/Pm) / Y."""
    dry_acfm = 60 * circle_area_ft2(nozzle_in) * velocity_fps * (1 - moisture_fraction)
    expansion = rankine(meter_temp_f) / rankine(stack_temp_f) * stack_pressure_inhg / meter_pressure_inhg
    return dry_acfm * expansion / meter_y


def printed_rate_cfm(
    *, nozzle_in: float, velocity_fps: float, moisture_fraction: float, stack_temp_f: float
) -> float:
    """Qm as ST-10 8.3 prints it. The constant fits a meter at 60 °F."""
    dry_pct = 100 * (1 - moisture_fraction)
    return 2.638e-3 * dry_pct * (nozzle_in * MM_PER_IN) ** 2 * velocity_fps / rankine(stack_temp_f)


def orifice_rate_cfm(
    *,
    dh_inh2o: float,
    dh_at_inh2o: float,
    meter_temp_f: float,
    barometer_inhg: float,
    dry_weight: float = AIR_MOLECULAR_WEIGHT,
) -> float:
    """The true flow at the meter that an orifice drop shows. Divide by Y for the dial's rate."""
    density = absolute_pressure_inhg(barometer_inhg, dh_inh2o) * dry_weight / rankine(meter_temp_f)
    return sqrt(ORIFICE_CONSTANT * AIR_MOLECULAR_WEIGHT * max(dh_inh2o, 0.0) / (dh_at_inh2o * density))


def orifice_dh_inh2o(
    *,
    rate_cfm: float,
    dh_at_inh2o: float,
    meter_temp_f: float,
    barometer_inhg: float,
    dry_weight: float = AIR_MOLECULAR_WEIGHT,
) -> float:
    """The inverse of `orifice_rate_cfm`."""
    per_inhg = rate_cfm**2 * dh_at_inh2o * dry_weight / rankine(meter_temp_f)
    per_inhg /= ORIFICE_CONSTANT * AIR_MOLECULAR_WEIGHT
    return per_inhg * barometer_inhg / (1 - per_inhg / INH2O_PER_INHG)


def saturation_pressure_inhg(temp_f: float) -> float:
    """Vapor pressure over liquid water (Hyland and Wexler), within 0.1 % from 32 to 392 °F.

    A hotter gas is given the value at 392 °F, which is already 15 atmospheres.
    """
    t = min(temp_f, 392.0) + 459.67
    polynomial = -11.29465 - 2.7022355e-2 * t + 1.289036e-5 * t**2 - 2.4780681e-9 * t**3
    return float(2.03602 * t**6.5459673 * exp(polynomial - 10440.397 / t))


def saturated_fraction(temp_f: float, pressure_inhg: float) -> float:
    """The most water that a gas can hold as vapor; 1 above the boiling point."""
    return min(1.0, saturation_pressure_inhg(temp_f) / pressure_inhg)
