"""Whether runs may be averaged: each one distinct, and all of one source, on one basis."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from math import isclose
from typing import Any

from daq.methods.basics.errors import InputError
from daq.methods.basics.units import show
from daq.methods.calibration.equipment import DUTIES, Duty
from daq.methods.catalog import method_named
from daq.methods.catalog.analyte import squashed
from daq.methods.catalog.traverse import MOST_MEAN_YAW_DEG
from daq.methods.results.run import Results, reduce
from daq.methods.review.bearing import with_deviations
from daq.methods.run.catches import catches_of
from daq.methods.run.meter_drift import y_to_use
from daq.methods.run.sheet import FieldSheet, Finding, Limit, NetCatch, gravest_first

_REMEASURED = 0.02  # a duct's size, taped again on another day
_ROUNDED_VOLUME = 0.001  # as a summary prints it

# What the runs of a test share. A sheet that does not say differs from none.
_SHARED: dict[str, Callable[[FieldSheet], str]] = {
    "plant": lambda sheet: sheet.plant,
    "source": lambda sheet: sheet.source,
    "O2 reference": lambda sheet: "" if sheet.o2_reference_pct is None else f"{sheet.o2_reference_pct:g} %",
    "O2 in air": lambda sheet: (
        ""
        if sheet.o2_reference_pct is None
        else f"{sheet.o2_in_air_pct or method_named(sheet.method).o2_in_air_pct:g} %"
    ),
    "CO2 reference": lambda sheet: (
        "" if sheet.co2_reference_pct is None else f"{sheet.co2_reference_pct:g} %"
    ),
    "reference gas": lambda sheet: (
        "O2" if sheet.o2_reference_pct is not None else "CO2" if sheet.co2_reference_pct else ""
    ),
}


def _has_lower_y(sheet: FieldSheet) -> bool:
    return bool(
        sheet.meter_y and sheet.post_test_y and y_to_use(sheet.meter_y, sheet.post_test_y) < sheet.meter_y
    )


def _is_cyclonic(sheet: FieldSheet) -> bool:
    is_approved = any(each.finding == "cyclonic" for each in sheet.deviations)
    return (sheet.mean_yaw_deg or 0) > MOST_MEAN_YAW_DEG and not is_approved


def _has_failed(duty: Duty, sheet: FieldSheet) -> bool:
    is_approved = any(each.finding == f"{duty.code}_failed" for each in sheet.deviations)
    return not getattr(sheet, duty.field) and not is_approved


# (a finding's code, the figure's name, its field, whether it can raise the results)
_OF_THE_WHOLE_TEST: tuple[tuple[str, str, str, Callable[[FieldSheet], bool]], ...] = (
    ("meter_in_doubt", "a post-test Y that is over 5 % lower", "post_test_y", _has_lower_y),
    (
        "barometer_differs",
        "the height above the barometer",
        "height_above_barometer_ft",
        lambda sheet: (sheet.height_above_barometer_ft or 0) > 0,
    ),
    ("f_factor_missing", "its own Fd", "fd_dscf_mmbtu", lambda sheet: True),
    ("f_factor_missing", "its own Fc", "fc_scf_mmbtu", lambda sheet: True),
    ("cyclonic_in_doubt", "a cyclonic mean yaw", "mean_yaw_deg", _is_cyclonic),
    *(
        ("calibration_failed", f"a failed {duty.title}", duty.field, partial(_has_failed, duty))
        for duty in DUTIES
        if duty.after and duty.failure == "void"
    ),
)


def differences(sheets: Sequence[FieldSheet]) -> Iterator[str]:
    for name, told in _SHARED.items():
        versions = {squashed(text): text for sheet in sheets if (text := told(sheet))}
        if len(versions) > 1:
            yield f"one {name}, but these give {' and '.join(map(repr, versions.values()))}"
    for one, other in combinations([sheet for sheet in sheets if _sides(sheet)], 2):
        a, b = _sides(one), _sides(other)
        if len(a) != len(b) or not all(isclose(x, y, rel_tol=_REMEASURED) for x, y in zip(a, b, strict=True)):
            sizes = (" × ".join(show(side, "in", one.units) for side in sides) for sides in (a, b))
            yield f"one duct, but these give {' and '.join(sizes)}"
            return


def left_off_some(sheets: Sequence[FieldSheet], void: Sequence[FieldSheet] = ()) -> Iterator[Finding]:
    """A figure of the whole test that bears on the results, where a valid run's typed sheet goes without."""
    for code, name, field, raises in _OF_THE_WHOLE_TEST:
        for given in (each for each in (*sheets, *void) if getattr(each, field) is not None and raises(each)):
            alike = (each for each in sheets if field != "post_test_y" or each.meter_y == given.meter_y)
            if lacking := [each.run for each in alike if getattr(each, field) is None and not each.recorded]:
                text = f"Run {given.run} gives {name}, which is not on the sheet of run {', '.join(lacking)}."
                yield Finding(code, "warning", text)
                break


def with_the_permits_minimums(sheets: Sequence[FieldSheet]) -> list[FieldSheet]:
    """Like a limit, a least time or volume need be on only one typed sheet."""
    held = list(sheets)
    for field in ("least_minutes", "least_volume_dscf"):
        if least := max((getattr(sheet, field) or 0 for sheet in sheets), default=0):
            stated: dict[str, Any] = {field: least}
            held = [
                each if each.recorded or getattr(each, field) else replace(each, **stated) for each in held
            ]
    return held


def refuse_mixed(sheets: Sequence[FieldSheet]) -> None:
    if found := list(differences(sheets)):
        raise InputError(f"the runs of a test share {'; and '.join(found)}")


def limits_of(sheets: Sequence[FieldSheet]) -> tuple[Limit, ...]:
    """The sheets that give an analyte's limits must give the same ones."""
    found: dict[str, dict[tuple[float, str], Limit]] = {}
    for sheet in sheets:
        own: dict[str, dict[tuple[float, str], Limit]] = {}
        for limit in sheet.all_limits:
            name = limit.analyte and method_named(sheet.method).analyte_named(limit.analyte).name
            own.setdefault(name, {})[limit.value, limit.unit] = replace(limit, analyte=name)
        for name, limits in own.items():
            if found.get(name, limits).keys() != limits.keys():
                stated = " and ".join(f"{value:g} {unit}" for value, unit in found[name] | limits)
                of = f" for {name}" if name else ""
                raise InputError(f"the runs of a test share one limit{of}, but these give {stated}")
        found |= own
    return tuple(limit for limits in found.values() for limit in limits.values())


def with_every_analyte(runs: Sequence[Results], limits: Sequence[Limit]) -> list[Results]:
    """An analyte that one valid run has, or that has a limit, is awaited in every run."""
    names = [name for run in runs if run.valid for name in run.analytes if _is_named(run, name)]
    names += [limit.analyte for limit in limits if limit.analyte]
    completed = []
    for run in runs:
        lacking = [NetCatch(name) for name in dict.fromkeys(names) if not _is_named(run, name)]
        completed.append(
            reduce(replace(run.sheet, catches=(*lacking, *run.sheet.catches))) if lacking else run
        )
    return completed


def _is_named(run: Results, name: str) -> bool:
    """False too for the "metals" of a run whose sheet has yet to say which."""
    analyte = method_named(run.method).analyte_named(name)
    is_declared = analyte in method_named(run.method).measured or analyte.sum_of
    return name in run.analytes and bool(is_declared or run.analytes[name].catch.is_given)


def _sides(sheet: FieldSheet) -> list[float]:
    return sorted(filter(None, (sheet.stack_diameter_in, sheet.stack_width_in, sheet.stack_depth_in)))


def is_same_run(one: FieldSheet, other: FieldSheet) -> bool:
    """Told by the meter, as the same gas cannot pass twice. A meter that is reset needs the clock too."""
    if not one.rows or not other.rows:
        return False
    clocks = ((one.date, other.date), (one.start_time, other.start_time))
    at_other_times = any(mine and theirs and mine != theirs for mine, theirs in clocks)
    if _is_averaged(one) or _is_averaged(other):
        return _is_same_by_totals(one, other, at_other_times)
    if not method_named(one.method).metered:
        return [row.dp_inh2o for row in one.rows] == [row.dp_inh2o for row in other.rows]
    if one.recorded and other.recorded and (at_other_times or not one.start_time) and one.run != other.run:
        return False
    if at_other_times and one.run != other.run and one.rows[0].meter_start_ft3 == 0:
        return False
    mine, theirs = ({round(row.meter_end_ft3, 4) for row in sheet.rows} for sheet in (one, other))
    if 2 * len(mine & theirs) > min(len(mine), len(theirs)):
        return True
    overlap = all(
        a.rows[0].meter_start_ft3 < b.rows[-1].meter_end_ft3 for a, b in ((one, other), (other, one))
    )
    return overlap and not at_other_times and _share_a_name(one, other)


def _is_averaged(sheet: FieldSheet) -> bool:
    """Such a sheet gives a volume, and no readings of the dial."""
    return len(sheet.rows) == 1 and not sheet.rows[0].meter_start_ft3 and not sheet.recorded


def _is_same_by_totals(one: FieldSheet, other: FieldSheet, at_other_times: bool) -> bool:
    """Two runs can draw the same volume, so that alone does not make one a copy."""
    is_metered = method_named(one.method).metered
    same_volume = is_metered and isclose(
        one.meter_volume_ft3, other.meter_volume_ft3, rel_tol=_ROUNDED_VOLUME
    )
    if _share_a_name(one, other):
        return same_volume or not at_other_times
    if at_other_times:
        return False
    same_water = all(
        getattr(one, key) == getattr(other, key) for key in ("condensate_g", "water_collected_ml")
    )
    return one.rows == other.rows or (same_volume and same_water and _share_an_analysis(one, other))


def _share_a_name(one: FieldSheet, other: FieldSheet) -> bool:
    """A report calls the second run of a name `A (2)`."""
    mine, theirs = (squashed(re.sub(r"(?i)^run\b| \(\d+\)$", "", sheet.run)) for sheet in (one, other))
    return bool(mine) and mine == theirs


def _share_an_analysis(one: FieldSheet, other: FieldSheet) -> bool:
    mine, theirs = catches_of(one), catches_of(other)
    pairs = [(mine[name].ug, theirs[name].ug) for name in mine.keys() & theirs.keys()]
    pairs.append((one.sample_titrant_ml, other.sample_titrant_ml))
    return all(None in pair or pair[0] == pair[1] for pair in pairs)


def counted_once(runs: Sequence[Results]) -> tuple[Results, ...]:
    """A later copy of a run is void. One with its own name and analysis counts, but is in doubt."""
    kept = list(runs)
    for (i, first), (j, copy) in combinations(enumerate(runs), 2):
        if _is_copy(kept[i]) or _is_copy(kept[j]) or not is_same_run(first.sheet, copy.sheet):
            continue
        if not _share_a_name(first.sheet, copy.sheet) and not _share_an_analysis(first.sheet, copy.sheet):
            text = f"The meter readings are those of run {first.run or i + 1}: was its table copied?"
            kept[j] = _with(kept[j], Finding("same_readings", "warning", text))
            continue
        text = f"This is run {first.run or i + 1} again, by its readings, and a run counts once."
        kept[j] = _with(replace(kept[j], valid=False), Finding("duplicate_run", "void", text))
        if (first.valid, first.analytes) != (copy.valid, copy.analytes):
            text = "Two copies of this run differ. Give only the right one."
            kept[i] = _with(kept[i], Finding("copies_differ", "warning", text))
    return tuple(kept)


def _is_copy(run: Results) -> bool:
    return any(finding.code == "duplicate_run" for finding in run.findings)


def _with(run: Results, finding: Finding) -> Results:
    approved = [each for each in run.sheet.deviations if each.finding == finding.code]
    unused_until_now = set(with_deviations([], approved))
    others = (each for each in run.findings if each not in unused_until_now)
    return replace(run, findings=gravest_first((*others, *with_deviations([finding], approved))))
