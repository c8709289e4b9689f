"""Conversions. Inside, every quantity is in US units and its name ends in the unit: `dp_inh2o`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

UnitSystem = Literal["us", "si"]

MM_PER_IN = 25.4
M_PER_FT = 0.3048
M3_PER_FT3 = M_PER_FT**3
L_PER_FT3 = 1000 * M3_PER_FT3
G_PER_LB = 453.59237
MG_PER_GRAIN = 64.79891
TONNE_PER_TON = 0.90718474
INH2O_PER_INHG = 13.6
CMH2O_PER_INH2O = 2.54
NG_J_PER_LB_MMBTU = 429.9226


@dataclass(frozen=True, slots=True)
class Unit:
    """A US unit beside its SI counterpart. The formats are Python's, as in `.2f`."""

    us_label: str
    us_format: str
    si_suffix: str
    si_label: str
    si_format: str
    scale: float = 1.0
    zero: float = 0.0

    def to_si(self, value: float) -> float:
        return (value - self.zero) * self.scale

    def to_us(self, value: float) -> float:
        return value / self.scale + self.zero


def _same(suffix: str, label: str, digits: str) -> Unit:
    return Unit(label, digits, suffix, label, digits)


UNITS = {
    "f": Unit("°F", ".1f", "c", "°C", ".1f", 1 / 1.8, 32),
    "in": Unit("in", ".3f", "mm", "mm", ".2f", MM_PER_IN),
    "ft": Unit("ft", ".0f", "m", "m", ".1f", M_PER_FT),
    "ft2": Unit("ft²", ".4g", "m2", "m²", ".4g", M_PER_FT**2),
    "inh2o": Unit("inH2O", ".3f", "mmh2o", "mmH2O", ".2f", MM_PER_IN),
    "inhg": Unit("inHg", ".2f", "mmhg", "mmHg", ".1f", MM_PER_IN),
    "ft3": Unit("ft³", ".3f", "l", "L", ".2f", L_PER_FT3),
    "dscf": Unit("dscf", ".5g", "dscm", "dscm", ".5g", M3_PER_FT3),
    "cfm": Unit("cfm", ".4f", "lpm", "L/min", ".3f", L_PER_FT3),
    "fps": Unit("ft/s", ".2f", "mps", "m/s", ".2f", M_PER_FT),
    "acfm": Unit("acfm", ".0f", "acmm", "m³/min", ".1f", M3_PER_FT3),
    "dscfm": Unit("dscfm", ".0f", "dscmm", "dscm/min", ".1f", M3_PER_FT3),
    "lb_hr": Unit("lb/hr", ".4g", "kg_hr", "kg/hr", ".4g", G_PER_LB / 1000),
    "lb_day": Unit("lb/day", ".4g", "kg_day", "kg/day", ".4g", G_PER_LB / 1000),
    "lb_ton": Unit("lb/ton", ".4g", "kg_tonne", "kg/tonne", ".4g", 0.5),
    "lb_mmbtu": Unit("lb/MMBtu", ".4g", "ng_j", "ng/J", ".4g", NG_J_PER_LB_MMBTU),
    "ton_hr": Unit("ton/hr", ".4g", "tonne_hr", "tonne/hr", ".4g", TONNE_PER_TON),
    "kg_hr": _same("kg_hr", "kg/hr", ".4g"),
    "g_day": _same("g_day", "g/day", ".4g"),
    "mg_dscm": _same("mg_dscm", "mg/dscm", ".4g"),
    "gr_dscf": _same("gr_dscf", "gr/dscf", ".4g"),
    "ppm": _same("ppm", "ppm", ".4g"),
    "ppm_corrected": _same("ppm_corrected", "ppm", ".4g"),
    "pct": _same("pct", "%", ".1f"),
    "cmh2o": _same("cmh2o", "cmH2O", ".2f"),
    "minutes": _same("minutes", "min", ".4g"),
    "deg": _same("deg", "°", ".1f"),
    "ug": _same("ug", "µg", ".5g"),
    "mg": _same("mg", "mg", ".5g"),
    "g": _same("g", "g", ".1f"),
    "ml": _same("ml", "ml", ".2f"),
}
_NO_UNIT = _same("", "", ".4g")


def rankine(temp_f: float) -> float:
    """The methods round absolute zero to -460 °F, and their constants depend on it."""
    return temp_f + 460


@lru_cache(maxsize=1024)
def unit_suffix(name: str) -> str | None:
    """The key of UNITS that ends a name: `inh2o` for `dp_inh2o`, and for `inh2o` itself."""
    return max((suffix for suffix in UNITS if f"_{name}".endswith(f"_{suffix}")), key=len, default=None)


def unit_of(name: str) -> Unit:
    return UNITS.get(unit_suffix(name) or "", _NO_UNIT)


def si_name(name: str) -> str:
    """`dp_mmh2o` for `dp_inh2o`. A name with no unit, or one that both systems share, is unchanged."""
    suffix = unit_suffix(name)
    return name.removesuffix(suffix) + UNITS[suffix].si_suffix if suffix else name


def convert(value: float, name: str, units: UnitSystem) -> float:
    return unit_of(name).to_si(value) if units == "si" else value


def label(name: str, units: UnitSystem = "us") -> str:
    unit = unit_of(name)
    return unit.si_label if units == "si" else unit.us_label


def figure(value: float, name: str, units: UnitSystem = "us") -> str:
    """The number alone, converted and rounded for reading."""
    unit = unit_of(name)
    text = f"{convert(value, name, units):z{unit.si_format if units == 'si' else unit.us_format}}"
    return f"{float(text):.0f}" if "e+" in text else text


def show(value: float, name: str, units: UnitSystem = "us") -> str:
    """A quantity for a sentence: `show(15, "vacuum_inhg", "si")` is `381 mmHg`."""
    text = figure(value, name, units)
    if "." in text and "e" not in text:
        text = text.rstrip("0").rstrip(".")
    return f"{text} {label(name, units)}".strip()


def show_mass(micrograms: float, *, in_mg: bool) -> str:
    return show(micrograms / 1000, "mg") if in_mg else show(micrograms, "ug")
