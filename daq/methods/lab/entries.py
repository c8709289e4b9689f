"""What comes back after a run: weights, gas analysis, the catch, and the plant's figures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from daq.methods.basics.errors import InputError
from daq.methods.basics.moisture import MOST_MOISTURE_PCT, WATER_G_ML
from daq.methods.basics.table import Number, Percent, Positive, Table, Text, as_list
from daq.methods.catalog import method_named
from daq.methods.catalog.method import Method
from daq.methods.lab.absorption import Absorption
from daq.methods.lab.analysis import Analysis, folded
from daq.methods.lab.barium import BariumAnalysis, BariumTitration
from daq.methods.lab.blanks import Supplies
from daq.methods.lab.catch import Catch
from daq.methods.lab.fraction import WAYS, Fraction, in_the_methods_words, line_name
from daq.methods.lab.impingers import Grams, Impinger, total_gain_g
from daq.methods.lab.titration import Titration
from daq.methods.run.catches import catches_of, with_catches
from daq.methods.run.possible import MOST_EVAPORATED_G
from daq.methods.run.sheet import FieldSheet, Finding

# An analysis, by its key in LabData -> the quantity that a method must use for it to apply.
ANALYSES = {"catch": "catch_ug", "absorption": "catch_ug", "titration": "sample_titrant_ml"}
_MEASURED_APART = {"flow_dscfm": "stack_flow_dscfm", "stack_moisture_pct": "stack_moisture_pct"}
_LIST_KEYS = {"impingers": "id", "catch": "fraction"}
# Ways of saying the same thing. One entry holds one of each; a later entry's way displaces an earlier one's.
_RIVALS = (
    ("impingers", "condensate_g"),
    ("impingers", "water_collected_ml"),
    ("condensate_g", "water_collected_ml"),
    ("silica_gel_g", "water_collected_ml"),
    ("flow_dscfm", "flow_from_test"),
    ("stack_moisture_pct", "moisture_from_test"),
)
TestNumber = Annotated[int, Field(strict=True, ge=1, le=10**9)]


class LabData(Table):
    impingers: Annotated[tuple[Impinger, ...], Field(max_length=20)] = ()
    condensate_g: Grams | None = None
    silica_gel_g: Grams | None = None
    water_collected_ml: Grams | None = None
    o2_pct: Percent | None = None
    co2_pct: Percent | None = None
    co_ppm: Annotated[Number, Field(ge=0, le=1e6)] | None = None
    catch: Annotated[tuple[Fraction, ...], Field(max_length=200)] = ()
    filter_diameter_in: Annotated[Number, Field(ge=0.5, le=12)] | None = None
    purge_water_ml: Grams | None = None  # Method 202's Vp, if it was added before the final weighing
    acetone_density_g_ml: Annotated[Number, Field(ge=0.7, le=1)] | None = None
    titration: Titration | None = None
    absorption: Absorption | None = None
    barium: Annotated[tuple[BariumTitration, ...], BeforeValidator(as_list), Field(max_length=2)] = ()
    sample_lost: bool | None = None
    flow_dscfm: Positive | None = None
    flow_source: Text | None = None  # these two say where a figure that was measured apart came from
    moisture_source: Text | None = None
    flow_from_test: TestNumber | None = None  # these two are stored as the figure and its source
    moisture_from_test: TestNumber | None = None
    stack_moisture_pct: Annotated[Number, Field(ge=0, le=MOST_MOISTURE_PCT)] | None = None
    flow_before_dscfm: Positive | None = None  # Method 1A: the traverses on either side of the run
    flow_after_dscfm: Positive | None = None
    production_ton_hr: Positive | None = None
    operation_hr_day: Annotated[Number, Field(gt=0, le=24)] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        given = self.entered()
        for one, other in _RIVALS:
            if one in given and other in given:
                raise ValueError(f"give {one} or {other}, not both")
        for field, key in _LIST_KEYS.items():
            names = [folded(_name(field, item)) for item in given.get(field, ())]
            if len(set(names)) < len(names):
                raise ValueError(f"{field}: two have the same {key}")
        samples = [line for line in self.catch if not line.blank and "blank" not in folded(line.fraction)]
        totals = {line.analyte for line in samples if line.is_whole}
        if any(line.analyte in totals and not line.is_whole for line in samples):
            raise ValueError("catch: name every fraction, or give the total alone")
        if self.absorption and any(not (line.analyte or line.tare_g or line.final_g) for line in self.catch):
            raise ValueError("give catch or absorption, not both")
        titrated = [each.analyte for each in self.barium]
        if len(set(titrated)) < len(titrated) or any(line.analyte in titrated for line in self.catch):
            raise ValueError("barium: give each analyte one titration, or its catch")
        if (self.o2_pct or 0) + (self.co2_pct or 0) > 100:
            raise ValueError("o2_pct and co2_pct add up to more than 100")
        if self.silica_gel_g is not None and any(impinger.silica_gel for impinger in self.impingers):
            raise ValueError("give the silica gel among the impingers or as silica_gel_g, not both")
        gel_g = self.gain_g(silica_gel=True) or 0.0
        if gel_g < 0 or _lost_too_much(self.gain_g(silica_gel=False) or 0.0, gel_g):
            raise ValueError("impingers: the final weights add up to much less than the initial weights")
        return self

    def entered(self) -> dict[str, Any]:
        """Only what was given."""
        return {key: value for key, value in self.model_dump(exclude_none=True).items() if value != ()}

    def gain_g(self, *, silica_gel: bool) -> float | None:
        """The water in the impingers, or in the silica gel; None until each has been weighed twice."""
        if weighed := [item for item in self.impingers if bool(item.silica_gel) == silica_gel]:
            return total_gain_g(weighed)
        return self.silica_gel_g if silica_gel else self.condensate_g

    def for_run(self, sheet: FieldSheet) -> "LabData":
        """As it is stored: each analyte and fraction under the method's own name for it."""
        method, expected = method_named(sheet.method), list(catches_of(sheet))
        lines = []
        for number, line in enumerate(self.catch, 1):
            try:
                lines.append(in_the_methods_words(line, method, expected).model_dump())
            except InputError as error:
                raise InputError(f"catch[{number}]: {error}") from None
        titrations = [
            each.titration.model_dump()
            | {"analyte": None if each.analyte == method.analyte else each.analyte}
            for each in self.barium_analyses(sheet)
        ]
        if not lines and not titrations:
            return self
        return _validated(self.entered() | {"catch": lines, "barium": titrations}, "")

    def barium_analyses(self, sheet: FieldSheet) -> Iterator[BariumAnalysis]:
        for number, titration in enumerate(self.barium, 1):
            try:
                yield BariumAnalysis.of(titration, method_named(sheet.method))
            except InputError as error:
                raise InputError(f"barium[{number}]: {error}") from None

    def catch_of(self, sheet: FieldSheet) -> Catch:
        method = method_named(sheet.method)
        is_plain = not method.analyte_named(method.analyte).parts
        lines = (
            line if is_plain and not line.analyte else in_the_methods_words(line, method, [method.analyte])
            for line in self.catch
        )
        diameter_in = self.filter_diameter_in or sheet.filter_diameter_in
        return Catch(tuple(lines), method, Supplies(diameter_in, self.acetone_density_g_ml))

    def analyses(self, sheet: FieldSheet) -> list[Analysis]:
        given: tuple[Analysis | None, ...] = (
            self.catch_of(sheet) if self.catch else None,
            self.absorption,
            self.titration,
            *self.barium_analyses(sheet),
        )
        return [analysis for analysis in given if analysis]


def merge(old: LabData, new: LabData) -> LabData:
    """`new` over `old`. Impingers are matched by id and weight by weight, fractions by name."""
    kept, added = old.entered(), new.entered()
    for pair in _RIVALS:
        for one, other in (pair, pair[::-1]):
            if one in added:
                kept.pop(other, None)
    for figure, source in (("flow_dscfm", "flow_source"), ("stack_moisture_pct", "moisture_source")):
        if figure in added:
            kept.pop(source, None)
    if any(not line.analyte for line in new.catch):
        kept.pop("absorption", None)
    kept["catch"] = [line.model_dump() for line in old.catch if not _is_displaced(line, old, new)]
    caught = {line.analyte for line in new.catch}
    titrations = {each.analyte: each for each in (*old.barium, *new.barium) if each.analyte not in caught}
    added["barium"] = [each.model_dump() for each in titrations.values()]
    for field, key in _LIST_KEYS.items():
        items = {folded(_name(field, item)): item for item in kept.get(field, ())}
        for item in added.get(field, ()):
            earlier = items.get(name := folded(_name(field, item)), item)
            # An older journal may hold `filter blank` as a sample's name, which the blank must not inherit.
            named = earlier if earlier.get("blank") == item.get("blank") else item
            items[name] = _without_other_ways(earlier, item) | item | {key: named[key]}
        added[field] = tuple(items.values())
    return _validated(kept | added, "with what was entered before, ")


def _name(field: str, item: dict[str, Any]) -> str:
    return line_name(item) if field == "catch" else str(item[_LIST_KEYS[field]])


def _is_displaced(line: Fraction, old: LabData, new: LabData) -> bool:
    """An analyte's total displaces its fractions with their blanks, and its fractions a total."""
    was, becomes = (
        {each.is_whole for each in data.catch if each.analyte == line.analyte and not each.blank}
        for data in (old, new)
    )
    if not was and not line.analyte:  # its blank came first, and must fit a sample by name
        was = {line.is_whole}
    if any(each.analyte == line.analyte for each in new.barium):
        return True
    return bool(was and becomes and was != becomes) or bool(new.absorption and not line.analyte)


def _without_other_ways(earlier: dict[str, Any], item: dict[str, Any]) -> dict[str, Any]:
    used = [way for way in WAYS if item.keys() & way]
    stale = {key for way in WAYS if used and way not in used for key in way}
    if stale & earlier.keys():
        stale |= {"dilution", "titrant_ml", "titrant_normality"}
    return {key: value for key, value in earlier.items() if key not in stale}


def _validated(keys: dict[str, Any], preface: str) -> LabData:
    try:
        return LabData.model_validate(keys)
    except ValidationError as error:
        raise InputError(preface + error.errors()[0]["msg"].removeprefix("Value error, ")) from None


def flatten(data: LabData) -> dict[str, Any]:
    """Every value under a name such as `impingers.2.final_g`."""
    return dict(_leaves("", data.entered()))


def _leaves(prefix: str, table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for field, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(f"{prefix}{field}.", value)
        elif isinstance(value, tuple) and value and isinstance(value[0], dict):
            key = _LIST_KEYS.get(field, "")
            for number, item in enumerate(value, start=1):
                rest = {name: leaf for name, leaf in item.items() if name not in (key, "analyte", "blank")}
                yield from _leaves(f"{prefix}{field}.{_name(field, item) if key else number}.", rest)
        elif value != ():
            yield f"{prefix}{field}", list(value) if isinstance(value, tuple) else value


def corrections(old: LabData, new: LabData) -> list[str]:
    """The values of `old` that `new` would change, each as `name: was -> becomes`."""
    after = _in_effect(merge(old, new))
    changed = [
        f"{name}: {value} -> {after.get(name, 'removed')}"
        for name, value in _in_effect(old).items()
        if after.get(name) != value
    ]
    reported = {line.analyte for line in old.catch if line.found_ug is not None and not line.blank}
    blanks = [line.name for line in new.catch if line.blank and line.analyte in reported]
    known = {line.name for line in old.catch}
    return changed + [f"catch.{name}: none -> given" for name in blanks if name not in known]


def _in_effect(data: LabData) -> dict[str, Any]:
    """A blank that was left out counted as zero, so giving one later corrects the result."""
    return flatten(data) | {
        f"catch.{part.name}.blank_ug": part.blank_ug for part in data.catch if not part.blank
    }


def apply_lab(sheet: FieldSheet, lab: LabData) -> FieldSheet:
    """The sheet with a run's merged laboratory data. Raises InputError if they cannot belong to it."""
    _check_fit(sheet, lab)
    analyses = lab.analyses(sheet)
    known: dict[str, Any] = {
        **({} if _lacks_the_purge_water(lab) else _stack_water(lab)),
        "o2_pct": lab.o2_pct,
        "co2_pct": lab.co2_pct,
        "co_ppm": lab.co_ppm,
        "gas_assumed": sheet.gas_assumed and None in (lab.o2_pct, lab.co2_pct),
        "stack_flow_dscfm": lab.flow_dscfm,
        "flow_assumed": sheet.flow_assumed and lab.flow_dscfm is None,
        "stack_moisture_pct": lab.stack_moisture_pct,
        "flow_before_dscfm": lab.flow_before_dscfm,
        "flow_after_dscfm": lab.flow_after_dscfm,
        "production_ton_hr": lab.production_ton_hr,
        "operation_hr_day": lab.operation_hr_day,
        "filter_diameter_in": lab.filter_diameter_in,
        "flags": tuple(dict.fromkeys((*sheet.flags, *_findings(lab, analyses, method_named(sheet.method))))),
    }
    catches = []
    for analysis in analyses:
        known |= analysis.sheet_fields()
        catches += known.pop("catches", ())
    sheet = replace(sheet, **{field: value for field, value in known.items() if value is not None})
    return with_catches(sheet, catches) if catches or sheet.catches else sheet


def _stack_water(lab: LabData) -> dict[str, float | None]:
    """What was weighed, less the water that was added for a purge."""
    purge_ml = lab.purge_water_ml or 0.0
    gain_g, total_ml = lab.gain_g(silica_gel=False), lab.water_collected_ml
    return {
        "condensate_g": None if gain_g is None else gain_g - WATER_G_ML * purge_ml,
        "silica_gel_g": lab.gain_g(silica_gel=True),
        "water_collected_ml": None if total_ml is None else total_ml - purge_ml,
    }


def _lacks_the_purge_water(lab: LabData) -> bool:
    """Then it was weighed before that water was added, or a figure is mistyped."""
    water = {key: value or 0.0 for key, value in _stack_water(lab).items()}
    return water["water_collected_ml"] < 0 or _lost_too_much(water["condensate_g"], water["silica_gel_g"])


def _lost_too_much(condensate_g: float, silica_gel_g: float) -> bool:
    return condensate_g < -max(silica_gel_g, MOST_EVAPORATED_G)


def _check_fit(sheet: FieldSheet, lab: LabData) -> None:
    method, given = method_named(sheet.method), lab.entered()
    own = method.analyte_named(method.analyte)
    for field, needs in (ANALYSES | _MEASURED_APART).items():
        if field in given and not method.uses(needs):
            raise InputError(f"{field}: run {sheet.run} is by {method.name}, which has no use for it")
    if lab.purge_water_ml and not method.cpm_filter_band_f:
        raise InputError(f"purge_water_ml: run {sheet.run} is by {method.name}, which has no use for it")
    if lab.absorption and (own.parts or own.barium or not own.expected):
        raise InputError(f"absorption: run {sheet.run} is by {method.name}: give each analyte's catch")
    o2_pct, co2_pct = (given.get(gas, getattr(sheet, gas)) or 0 for gas in ("o2_pct", "co2_pct"))
    if o2_pct + co2_pct > 100:
        raise InputError(f"o2_pct of {o2_pct:g} and co2_pct of {co2_pct:g} add up to more than 100")


def _findings(lab: LabData, analyses: list[Analysis], method: Method) -> Iterator[Finding]:
    for analysis in analyses:
        yield from analysis.findings()
    for name, source in (("flow", lab.flow_source), ("moisture", lab.moisture_source)):
        if source:
            yield Finding(f"{name}_source", "note", f"The {name} is from {source.rstrip('.')}.")
    if lab.purge_water_ml:
        added = f"The {lab.purge_water_ml:g} ml of water that was added for the purge"
        if _lacks_the_purge_water(lab):
            text = f"{added} is more than the train gained: correct it or the weights"
            yield Finding("purge_water", "warning", f"{text} (EPA-202 8.5.3.2).")
        else:
            yield Finding("purge_water", "note", f"{added} is taken off the condensate (EPA-202 8.5.3.2).")
    where = method.sections.get("sample_loss", "as in EPA-12 11.1")
    if lab.sample_lost is False:
        yield Finding("sample_intact", "note", f"No liquid was lost before analysis ({where}).")
    elif lab.sample_lost:
        yield Finding("sample_lost", "void", f"Part of the sample was lost before analysis ({where}).")
