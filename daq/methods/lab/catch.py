"""A catch that the laboratory reports as masses, whole or in fractions, for one analyte or several."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from daq.methods.basics.errors import InputError
from daq.methods.catalog.analyte import WHOLE_CATCH as WHOLE_CATCH
from daq.methods.catalog.method import Method
from daq.methods.lab.analysis import folded
from daq.methods.lab.blanks import CappedCatch, Supplies
from daq.methods.lab.fraction import Fraction as Fraction
from daq.methods.lab.fraction import analyte_of
from daq.methods.lab.fraction import typed_fraction as typed_fraction
from daq.methods.run.sheet import Finding, NetCatch, of_analyte

_MOST_BLANK_SHARE = 2.0  # of its sample


def blank_findings(sample: str, sample_ug: float, blank_ug: float, outcome: str) -> Iterator[Finding]:
    """For a blank over its sample. Near zero that is scatter, but a much larger blank may hide a catch."""
    text = f"The blank of {blank_ug:.4g} µg is more than the {sample_ug:.4g} µg of {sample}, which {outcome}."
    yield Finding("blank_over_sample", "warning", text)
    if blank_ug > _MOST_BLANK_SHARE * sample_ug:
        text = f"The blank is over twice {sample}: check for a contaminated blank or a mistyped mass."
        yield Finding("suspect_blank", "warning", text)


@dataclass(frozen=True)
class PlainCatch:
    """Of an analyte whose method leaves the fractions to the laboratory, and puts no cap on their blanks."""

    analyte: str
    lines: tuple[Fraction, ...]

    @cached_property
    def fractions(self) -> tuple[Fraction, ...]:
        """The samples, each with its blank."""
        samples = {folded(line.fraction): line for line in self.lines if not line.blank}
        for blank in (line for line in self.lines if line.blank and samples):
            if (sample := samples.get(folded(blank.fraction))) is None or sample.blank_ug:
                unknown = f"no fraction has that name; choose from {', '.join(samples)}"
                cause = "its fraction has a blank already" if sample else unknown
                raise InputError(f"{blank.name}: {cause}")
            blank_ug = 0.0 if blank.below_detection else blank.net_ug
            samples[folded(blank.fraction)] = sample.model_copy(update={"blank_ug": blank_ug})
        return tuple(samples.values())

    @property
    def _unfinished(self) -> list[str]:
        """Lines with no mass yet, as a reading without its volume. A non-detect blank needs none."""
        needed = (line for line in self.lines if not (line.blank and line.below_detection))
        return [line.name for line in needed if line.found_ug is None]

    @property
    def net(self) -> NetCatch:
        if not self.fractions or self._unfinished:
            return NetCatch(self.analyte)
        detected = [part.net_ug for part in self.fractions if not part.below_detection]
        is_bound = len(detected) < len(self.fractions)
        total_ug = sum(part.net_ug for part in self.fractions)
        return NetCatch(self.analyte, total_ug, is_bound, sum(detected) if is_bound and detected else None)

    def findings(self) -> Iterator[Finding]:
        if self._unfinished:
            text = f"The catch of {self.analyte} waits for a volume or a weight of"
            yield Finding("fractions_pending", "note", f"{text}: {', '.join(self._unfinished)}.")
            return
        blank_ug = 0.0
        for part in (part for part in self.fractions if not part.below_detection):
            found_ug = max(0.0, part.found_ug or 0.0)
            blank_ug += min(part.blank_ug, found_ug)
            if part.blank_ug > found_ug:
                sample = f"the {part.fraction} catch"
                yield from blank_findings(sample, found_ug, part.blank_ug, "counts as zero")
        if blank_ug:
            text = f"Blanks of {blank_ug:.6g} µg in all are taken off the catch."
            yield Finding("blank_taken_off", "note", text)
        if len(self.fractions) > 1:
            parts = (f"{p.fraction} {'<' * p.below_detection}{p.net_ug:.8g} µg" for p in self.fractions)
            yield Finding("catch_fractions", "note", f"The catch is the sum of: {', '.join(parts)}.")


@dataclass(frozen=True)
class Catch:
    fractions: tuple[Fraction, ...]
    method: Method
    supplies: Supplies = field(default_factory=Supplies)

    @cached_property
    def by_analyte(self) -> dict[str, PlainCatch | CappedCatch]:
        lines: dict[str, list[Fraction]] = {}
        for line in self.fractions:
            lines.setdefault(analyte_of(line, self.method).name, []).append(line)
        catches: dict[str, PlainCatch | CappedCatch] = {}
        for name, own in lines.items():
            if (analyte := self.method.analyte_named(name)).parts:
                catches[name] = CappedCatch(analyte, tuple(own), self.supplies)
            else:
                catches[name] = PlainCatch(name, tuple(own))
        return catches

    def sheet_fields(self) -> dict[str, Any]:
        return {"catches": tuple(catch.net for catch in self.by_analyte.values())}

    def findings(self) -> Iterator[Finding]:
        capped = {name: each for name, each in self.by_analyte.items() if isinstance(each, CappedCatch)}
        for catch in self.by_analyte.values():
            yield from catch.findings()
        for name, catch in capped.items():
            scope = name if len(self.method.measured) > 1 else ""
            yield from (replace(doubt, code=of_analyte(doubt.code, scope)) for doubt in catch.doubts())
        whole = {name: catch for name, catch in capped.items() if not catch.lacking}
        if names := [name for name, catch in whole.items() if any(p.has_blank for p in catch.portions)]:
            yield Finding("blank_taken_off", "note", f"Corrected for blanks: {', '.join(names)}.")
        if names := [name for name, catch in whole.items() if catch.has_no_blank]:
            yield Finding("blank_not_given", "note", f"A blank is lacking for: {', '.join(names)}.")
        if any(
            len(series) == 1 for line in self.fractions for series in (line.tare_g or (), line.final_g or ())
        ):
            text = "A weight was taken only once, which is enough only for an oven-dried filter"
            yield Finding("weighed_once", "warning", f"{text} (Method 5 8.1.3 and 11.2.1).")
