"""Method 5's leak correction: a run is cut at each component change, and each part has its own leak check."""

from dataclasses import dataclass
from math import isclose

from daq.methods.basics.units import L_PER_FT3
from daq.methods.catalog import method_named
from daq.methods.catalog.method import LEAK_LIMIT_CFM
from daq.methods.run.sheet import FieldSheet

_ROUNDING_MINUTES = 0.02
_METRIC_LIMIT_CFM = 0.57 / L_PER_FT3  # the texts equate 0.57 L/min, which is 0.0201 cfm, with 0.02


@dataclass(frozen=True, slots=True)
class Part:
    """A stretch of sampling, with the leak check that closed it."""

    check: str
    minutes: float
    leak_cfm: float | None
    vacuum_inhg: float | None
    highest_vacuum_inhg: float | None


def exceeds(leak_cfm: float, limit_cfm: float) -> bool:
    """A leak of just the limit passes, in either of the texts' units."""
    figures = (limit_cfm, _METRIC_LIMIT_CFM) if limit_cfm == LEAK_LIMIT_CFM else (limit_cfm,)
    return leak_cfm > limit_cfm and not any(isclose(leak_cfm, each, rel_tol=1e-6) for each in figures)


def leak_limit_cfm(sheet: FieldSheet) -> float:
    """La, from the run's own mean rate."""
    if not sheet.minutes or not sheet.meter_volume_ft3:
        return LEAK_LIMIT_CFM
    return method_named(sheet.method).leak_limit_cfm(sheet.meter_volume_ft3 / sheet.minutes)


def clean_train_limit_cfm(sheet: FieldSheet) -> float:
    """Before gas is sampled, the run's mean rate is known only where the method holds a constant one."""
    method = method_named(sheet.method)
    if method.constant_rate_cfm is None:
        return LEAK_LIMIT_CFM
    return max(method.leak_limit_cfm(method.constant_rate_cfm), leak_limit_cfm(sheet) if sheet.rows else 0.0)


def parts(sheet: FieldSheet) -> list[Part]:
    found, start = [], 0.0
    for change in sorted(sheet.component_changes, key=lambda change: change.minute):
        end = min(change.minute, sheet.minutes)
        highest = change.highest_vacuum_inhg or _highest_vacuum_inhg(sheet, end)
        check = f"leak check before the change at minute {change.minute:.4g}"
        found.append(Part(check, end - start, change.leak_cfm, change.vacuum_inhg, highest))
        start = end
    highest = max(sheet.highest_vacuum_inhg or 0, _highest_vacuum_inhg(sheet, sheet.minutes) or 0) or None
    leak, vacuum = sheet.post_leak_cfm, sheet.post_leak_vacuum_inhg
    return [*found, Part("post-test leak check", sheet.minutes - start, leak, vacuum, highest)]


def leak_volume_ft3(sheet: FieldSheet) -> float:
    """Σ (L - La) θ over the parts whose leak was above La."""
    limit = leak_limit_cfm(sheet)
    return sum(max(0.0, (part.leak_cfm or 0.0) - limit) * part.minutes for part in parts(sheet))


def _highest_vacuum_inhg(sheet: FieldSheet, until_minute: float) -> float | None:
    vacuums, clock = [], 0.0
    for row in sheet.rows:
        if row.vacuum_inhg is not None and clock < until_minute - _ROUNDING_MINUTES:
            vacuums.append(row.vacuum_inhg)
        clock += row.minutes
    return max(vacuums, default=None)
