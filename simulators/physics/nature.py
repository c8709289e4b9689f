"""Physical constants, unit factors, and the properties of water."""

import math

GAS_CONSTANT = 8.314462618  # J/(mol K)
ATMOSPHERE_PA = 101_325.0
ROOM_K = 293.15
PA_PER_INHG = 3386.389
PA_PER_INH2O = 249.089
INH2O_PER_INHG = PA_PER_INHG / PA_PER_INH2O
M3_PER_FT3 = 0.3048**3
LITRES_PER_FT3 = 1000 * M3_PER_FT3
ROOM_M3_PER_MOL = GAS_CONSTANT * ROOM_K / ATMOSPHERE_PA

WATER_G_MOL = 18.015
AIR_G_MOL = 28.965
CONDENSATION_J_MOL = 44_000.0
GAS_HEAT_J_MOL_K = 30.0
ICE_MELTING_J_KG = 334_000.0
WATER_HEAT_J_KG_K = 4186.0


def kelvin(temp_f: float) -> float:
    return (temp_f + 459.67) / 1.8


def celsius(temp_f: float) -> float:
    return (temp_f - 32.0) / 1.8


def vapour_pressure_pa(temp_f: float) -> float:
    """Over liquid water, by Buck's formula."""
    temp_c = celsius(temp_f)
    return 611.21 * math.exp((18.678 - temp_c / 234.5) * temp_c / (257.14 + temp_c))


def approach(value: float, target: float, dt_s: float, lag_s: float) -> float:
    """The exact step of a first-order lag, so that any `dt_s` is stable."""
    return target + (value - target) * math.exp(-dt_s / lag_s)
