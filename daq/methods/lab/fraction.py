"""One line of a laboratory's report: the mass of an analyte in a fraction of the train, or in its blank."""

import re
from statistics import fmean
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from daq.methods.basics.errors import InputError
from daq.methods.basics.table import Name, NotNegative, Number, Positive, Table, as_list
from daq.methods.catalog.analyte import WHOLE_CATCH, Analyte, squashed
from daq.methods.catalog.method import Method
from daq.methods.lab.analysis import folded
from daq.methods.lab.weighing import Weighings, gain_mg

AMMONIUM_MG_PER_MEQ = 17.03  # Method 202 12.1
# Ways to give a mass. A line has one, and a later entry's way displaces an earlier one's.
WAYS = (("ug",), ("ug_per_ml",), ("tare_g", "final_g"))
_UG_PER = {"mg": 1000, "g": 1_000_000}  # whole, so that a huge integer is refused and does not overflow
_BLANK = re.compile(
    r"\b((field|train|recovery|reagent)\s+)*blank\b(?![\s-]*(correct|subtract))", re.IGNORECASE
)
_TYPED_MASS = re.compile(
    r"(?:(?P<name>[^=]*[^=\s])\s*=)?\s*(?P<less><)?\s*"
    r"(?P<mass>-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>[uµμm]?g)"
)

Readings = Annotated[tuple[NotNegative, ...], BeforeValidator(as_list), Field(min_length=1, max_length=20)]


class Fraction(Table):
    """A mass is `ug`, `mg` or `g`; or weighings; or `ug_per_ml` of `volume_ml`.

    For a non-detect, it is the detection limit.
    """

    fraction: Name = WHOLE_CATCH
    ug: Annotated[Number, Field(ge=-1e9, le=1e9)] | None = None
    blank_ug: NotNegative = 0.0
    below_detection: bool = False
    analyte: Name | None = None
    blank: bool | None = None  # the line is this fraction's blank
    tare_g: Weighings | None = None
    final_g: Weighings | None = None
    ug_per_ml: Readings | None = None
    volume_ml: Positive | None = None  # of the solution, or of the acetone
    dilution: Positive | None = None  # or the aliquot factor: Fd and Fa of Method 29
    titrant_ml: NotNegative | None = None  # of ammonium hydroxide (Method 202 11.2.2.2)
    titrant_normality: Annotated[Number, Field(gt=0, le=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_micrograms(cls, data: Any) -> Any:
        for prefix in ("", "blank_") if isinstance(data, dict) else ():
            if not (given := [unit for unit in _UG_PER if prefix + unit in data]):
                continue
            key, mass = prefix + given[0], data[prefix + given[0]]
            if len(given) > 1 or f"{prefix}ug" in data:
                raise ValueError(f"give only one of {prefix}ug, {prefix}mg and {prefix}g")
            if type(mass) not in (int, float) or (mass < 0 and (prefix or "fraction" not in data)):
                raise ValueError(f"{key} = {mass!r}: must be a number, and not negative")
            data = {name: value for name, value in data.items() if name != key}
            data[f"{prefix}ug"] = mass * _UG_PER[given[0]]
        return data

    @field_validator("ug")
    @classmethod
    def _only_a_fraction_loses_weight(cls, ug: float | None, known: ValidationInfo) -> float | None:
        if (ug or 0) < 0 and folded(known.data.get("fraction", "")) == WHOLE_CATCH:
            raise ValueError("should be greater than or equal to 0")
        return ug

    @model_validator(mode="after")
    def _possible(self) -> Self:
        ways = [way for way in WAYS if any(getattr(self, key) is not None for key in way)]
        if len(ways) > 1:
            raise ValueError(f"give {self.name} one way: as {ways[0][0]} or as {ways[1][0]}")
        if not ways and not self.volume_ml:
            raise ValueError(f"{self.name} needs a mass: ug, mg or g; tare_g and final_g; or ug_per_ml")
        if (self.ug or 0) < 0 and self.below_detection:
            raise ValueError(f"the mass of {self.name} must not be negative")
        if self.below_detection and not (self.ug or any(self.ug_per_ml or ())) and not self.blank:
            raise ValueError(f"the non-detect in {self.name} needs its detection limit as the mass")
        if self.blank and self.blank_ug:
            raise ValueError(f"{self.name} is a blank, and has no blank of its own")
        if (self.titrant_ml is None) != (self.titrant_normality is None):
            raise ValueError(f"{self.name} needs both titrant_ml and titrant_normality")
        return self

    @model_serializer(mode="wrap")
    def _as_entered(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """An entry that names no blank must not reset the one before it, here or in the journal."""
        keys: dict[str, Any] = dump(self)
        if "blank_ug" not in self.model_fields_set:
            keys.pop("blank_ug", None)
        if not any(keys.get(key) is not None for way in WAYS for key in way):
            keys.pop("below_detection", None)
        return {key: value for key, value in keys.items() if value is not None}

    @property
    def name(self) -> str:
        return line_name(vars(self))

    @property
    def is_whole(self) -> bool:
        return folded(self.fraction) == WHOLE_CATCH

    @property
    def found_ug_per_ml(self) -> float | None:
        if self.ug_per_ml:
            return fmean(self.ug_per_ml) * (self.dilution or 1)
        return self.found_ug / self.volume_ml if self.found_ug is not None and self.volume_ml else None

    @property
    def found_ug(self) -> float | None:
        """Before any blank. None until the line is whole: a tare may come days before its final weight."""
        mass_ug = self.ug
        if self.tare_g and self.final_g:
            mass_ug = 1000 * gain_mg(self.tare_g, self.final_g)
        elif self.ug_per_ml and self.volume_ml:
            mass_ug = fmean(self.ug_per_ml) * self.volume_ml
        ammonium_ug = 1000 * AMMONIUM_MG_PER_MEQ * (self.titrant_ml or 0) * (self.titrant_normality or 0)
        return None if mass_ug is None else mass_ug * (self.dilution or 1) - ammonium_ug

    @property
    def net_ug(self) -> float:
        """Less a blank that has no cap."""
        found_ug = self.found_ug or 0.0
        return found_ug if self.below_detection else max(0.0, found_ug - self.blank_ug)


def line_name(line: dict[str, Any]) -> str:
    """`chromium.front half blank`. No two lines of a run have the same."""
    return ".".join(filter(None, (line.get("analyte"), line["fraction"]))) + " blank" * bool(
        line.get("blank")
    )


def typed_fraction(text: str) -> dict[str, Any]:
    """The keys of a Fraction from `412ug`, `filter=3.1mg`, `impingers=<0.5ug` or `Cr:front half=2ug`."""
    if not (match := _TYPED_MASS.fullmatch(text.strip())):
        raise InputError(f"catch: {text!r} should be a mass with its unit: 412ug, filter=3.1mg or <0.5ug")
    unit = "ug" if match["unit"] in ("µg", "μg") else match["unit"]
    return {
        "fraction": match["name"] or WHOLE_CATCH,
        unit: float(match["mass"]),
        "below_detection": bool(match["less"]),
    }


def analyte_of(line: Fraction, method: Method) -> Analyte:
    """Chloride stands for hydrogen chloride or for chlorine, according to the impingers that it came from."""
    if by_ion := [each for each in method.measured if is_ion(line, each)]:
        found = [each for each in by_ion if len(by_ion) == 1 or not line.is_whole]
        if analyte := next((each for each in found if each.fraction_named(line.fraction)), None):
            return analyte
        choices = " or ".join(name for each in by_ion for name in each.fractions)
        raise InputError(f"{line.analyte} needs its fraction: {choices}")
    return method.analyte_named(line.analyte or method.analyte)


def is_ion(line: Fraction, analyte: Analyte) -> bool:
    return analyte.ion is not None and squashed(line.analyte or "") in map(squashed, analyte.ion.names)


def in_the_methods_words(line: Fraction, method: Method, expected: list[str]) -> Fraction:
    """`Cr, 1A` is stored as `chromium, front half`, so that a later entry corrects it under either name."""
    if not line.analyte and method.analytes:
        line = _with_an_analyte(line, method, expected)
    named = line
    if _BLANK.search(line.fraction):
        named = line.model_copy(update={"fraction": _bare(line), "blank": True})
    analyte = analyte_of(named, method)
    if analyte.sum_of:
        raise InputError(f"{analyte.name} is worked out from {' and '.join(analyte.sum_of)}: give those")
    fraction = analyte.fraction_named(named.fraction) if analyte.parts else named.fraction
    if fraction is None:
        choices = ", ".join((*analyte.fractions, *analyte.together, WHOLE_CATCH))
        raise InputError(f"{line.fraction!r} is not a fraction of {analyte.name}; choose from {choices}")
    if (line.ug or 0) < 0 and not analyte.weighed:
        raise InputError(f"the mass of {analyte.name} must not be negative; give a non-detect's limit")
    if line.titrant_ml is not None and fraction != analyte.titrated:
        raise InputError(f"the {fraction} fraction of {analyte.name} is not titrated")
    name: str | None = analyte.ion.names[0] if analyte.ion and is_ion(line, analyte) else analyte.name
    if name == method.analyte and not analyte.parts:
        name = None
    return named.model_copy(update={"analyte": name, "fraction": fraction, "blank": named.blank or None})


def _with_an_analyte(line: Fraction, method: Method, expected: list[str]) -> Fraction:
    """The fraction may be an analyte's name or start with one, or belong to only one of those expected."""
    name, _, fraction = (part.strip() for part in line.fraction.partition(":"))
    named = line.model_copy(update={"analyte": name, "fraction": fraction or WHOLE_CATCH})
    if method.find_analyte(name) or any(is_ion(named, each) for each in method.measured):
        return named
    candidates = [each for each in method.measured if each.name in expected and not each.sum_of]
    if line.tare_g or line.final_g:
        candidates = [each for each in method.measured if each.weighed and each.fraction_named(_bare(line))]
    elif len(candidates) == 1 and not candidates[0].parts:
        return line
    elif len(candidates) > 1 or any(each.expected and each.name != method.analyte for each in candidates):
        fitting = [each for each in candidates if not each.parts or each.fraction_named(_bare(line))]
        candidates = [] if _bare(line) == WHOLE_CATCH else fitting
    if len(candidates) != 1:
        raise InputError(f"say which analyte the {line.fraction} catch is of")
    return line.model_copy(update={"analyte": candidates[0].name})


def _bare(line: Fraction) -> str:
    """Its fraction, without the word blank."""
    return _BLANK.sub("", line.fraction).strip(" ,-:()") or WHOLE_CATCH
