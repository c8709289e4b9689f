"""Ways to know the stack's moisture before the water is weighed, and what an error in it costs."""

from math import sqrt

from daq.methods.basics.equations import (
    WATER_MOLECULAR_WEIGHT,
    saturation_pressure_inhg,
    wet_molecular_weight,
)

MOST_MOISTURE_PCT = 95.0
VAPOR_SCF_PER_G = 0.04716  # Method 4 12.1, at 68 °F and 29.92 inHg
WATER_G_ML = 0.9982
_WATER_OVER_AIR = 0.621945  # molecular weights


def wet_bulb_fraction(dry_bulb_f: float, wet_bulb_f: float, pressure_inhg: float) -> float | None:
    """The heat balance of a wet wick, as psychrometric charts draw it (Method 4 2.2.1 allows it).

    None if no gas could give these readings: the wick would be boiling.
    """
    vapor_inhg = saturation_pressure_inhg(wet_bulb_f)
    if vapor_inhg >= pressure_inhg:
        return None
    at_the_wick = _WATER_OVER_AIR * vapor_inhg / (pressure_inhg - vapor_inhg)  # lb of water a lb of dry gas
    heat_btu_lb = (1093 - 0.556 * wet_bulb_f) * at_the_wick - 0.240 * (dry_bulb_f - wet_bulb_f)
    humidity = max(heat_btu_lb / (1093 + 0.444 * dry_bulb_f - wet_bulb_f), 0.0)
    return humidity / (humidity + _WATER_OVER_AIR)


def caught_fraction(water_g_dscf: float, passed_fraction: float = 0.0) -> float:
    """Method 4 12.1. `passed_fraction` is the moisture of the gas that leaves what was weighed."""
    vapor_per_dry = max(VAPOR_SCF_PER_G * water_g_dscf + passed_fraction / (1 - passed_fraction), 0.0)
    return vapor_per_dry / (1 + vapor_per_dry)


def rate_factor(moisture_pct: float, dry_weight: float) -> float:
    """At one dP and temperature, the isokinetic rate of dry gas goes as (1 - Bws) / √Ms."""
    return (1 - moisture_pct / 100) / sqrt(wet_molecular_weight(dry_weight, moisture_pct / 100))


def valid_moisture_pct(
    isokinetic_pct: float, moisture_pct: float, dry_weight: float, band_pct: tuple[float, float]
) -> tuple[float, float] | None:
    """The true moistures that leave a run in the band, if its ratio is `isokinetic_pct` at `moisture_pct`.

    A wetter gas makes the ratio higher. None if even a dry one would put it over the band.
    """
    sampled = isokinetic_pct * rate_factor(moisture_pct, dry_weight)
    low, high = (_moisture_pct_for(sampled / edge_pct, dry_weight) for edge_pct in band_pct)
    return (max(low, 0.0), high) if high >= 0 else None


def _moisture_pct_for(factor: float, dry_weight: float) -> float:
    """The inverse of `rate_factor`, which is a quadratic in the dry fraction."""
    half = factor**2 * (dry_weight - WATER_MOLECULAR_WEIGHT) / 2
    return 100 * (1 - half - sqrt(half**2 + factor**2 * WATER_MOLECULAR_WEIGHT))
