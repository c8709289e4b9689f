"""EPA-11's iodometric titration, with the standardization of its two solutions."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from daq.methods.basics.table import ANY_CASE, Number, Table, as_list
from daq.methods.run.possible import TITRATION_SCATTER_ML
from daq.methods.run.sheet import Finding

REPLICATES_AGREE_ML = 0.05
USUAL_NORMALITY = 0.01  # of every solution in Methods 6, 8 and 11
_NORMALITY_RATIO = 1.5  # ours

Normality = Annotated[Number, Field(gt=0, le=1)]
Millilitres = Annotated[Number, Field(gt=0, le=1000)]
Replicates = Annotated[tuple[Millilitres, ...], BeforeValidator(as_list), Field(max_length=20)]


def is_usual_normality(normality: float) -> bool:
    return 1 / _NORMALITY_RATIO <= normality / USUAL_NORMALITY <= _NORMALITY_RATIO


def agreeing(replicates_ml: Sequence[float], within_ml: float = REPLICATES_AGREE_ML) -> list[float]:
    """The largest set of replicates that agree; of equal sets, the closest."""
    sets = [
        [value for value in replicates_ml if 0 <= round(value - least, 6) <= within_ml]
        for least in replicates_ml
    ]
    best = max(sets, key=lambda values: (len(values), min(values) - max(values)))
    return best if len(best) > 1 else []


def _titre_ml(replicates_ml: Sequence[float]) -> float:
    return fmean(agreeing(replicates_ml) or replicates_ml)


class Titration(Table):
    """Each normality is given outright, or by the readings that standardize it."""

    titrant: Annotated[Literal["thiosulfate", "phenylarsine oxide"], ANY_CASE] = "thiosulfate"
    titrant_normality: Normality | None = None
    dichromate_g: Annotated[Number, Field(gt=0, le=10)] | None = None
    dichromate_titre_ml: Replicates = ()
    iodine_normality: Normality | None = None
    iodine_aliquot_ml: Millilitres = 25.0
    iodine_titre_ml: Replicates = ()
    iodine_volume_ml: Millilitres = 50.0
    sample_titre_ml: Annotated[Number, Field(ge=0, le=1000)]
    blank_titre_ml: Annotated[Replicates, Field(min_length=1)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        standardised = (self.dichromate_g is not None, bool(self.dichromate_titre_ml))
        if standardised != (self.titrant_normality is None,) * 2:
            raise ValueError("give either titrant_normality, or dichromate_g and dichromate_titre_ml")
        if bool(self.iodine_titre_ml) != (self.iodine_normality is None):
            raise ValueError("give either iodine_normality or iodine_titre_ml")
        if max(self.normality_of_titrant, self.normality_of_iodine) > 1:
            raise ValueError("the standardization gives a normality above 1, where 0.01 is expected")
        if self.sample_titre_ml > self.blank_ml + TITRATION_SCATTER_ML:
            raise ValueError("sample_titre_ml is more than blank_titre_ml, which means a negative catch")
        return self

    @property
    def normality_of_titrant(self) -> float:
        if self.titrant_normality:
            return self.titrant_normality
        grams_per_ml = (self.dichromate_g or 0.0) / _titre_ml(self.dichromate_titre_ml)
        if self.titrant == "thiosulfate":
            return 0.1 * 2.039 * grams_per_ml  # Eq. 11-1, for the stock that 7.3.3 dilutes tenfold
        return 0.2039 * grams_per_ml  # Eq. 11-2

    @property
    def normality_of_iodine(self) -> float:
        """Eq. 11-3."""
        if self.iodine_normality:
            return self.iodine_normality
        return self.normality_of_titrant * _titre_ml(self.iodine_titre_ml) / self.iodine_aliquot_ml

    @property
    def blank_ml(self) -> float:
        return _titre_ml(self.blank_titre_ml)

    def sheet_fields(self) -> dict[str, Any]:
        return {
            "iodine_normality": self.normality_of_iodine,
            "iodine_volume_ml": self.iodine_volume_ml,
            "titrant_normality": self.normality_of_titrant,
            "sample_titrant_ml": self.sample_titre_ml,
            "blank_titrant_ml": self.blank_ml,
        }

    def findings(self) -> Iterator[Finding]:
        for name, replicates, section in (
            (self.titrant, self.dichromate_titre_ml, "10.2.2" if self.titrant == "thiosulfate" else "10.2.3"),
            ("iodine", self.iodine_titre_ml, "10.2.1"),
            ("blank", self.blank_titre_ml, "11.6"),
        ):
            if replicates and not agreeing(replicates):
                readings = ", ".join(f"{value:g}" for value in replicates)
                text = f"No two {name} titrations agree within {REPLICATES_AGREE_ML} ml ({readings} ml)"
                yield Finding("replicates", "warning", f"{text}; their mean is used (EPA-11 {section}).")
