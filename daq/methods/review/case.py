"""What every rule of the review is given."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from daq.methods.basics import units
from daq.methods.catalog.method import Method
from daq.methods.run.calculation import PointResult
from daq.methods.run.sheet import FieldSheet, Finding, Severity

CLOCK_ROUNDING_MINUTES = 0.05

Findings = Iterator[Finding]


@dataclass(frozen=True)
class Case:
    sheet: FieldSheet
    method: Method
    values: Mapping[str, float]
    points: tuple[PointResult, ...]
    analytes: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # the values, for each

    @property
    def finished(self) -> bool:
        """Only a run that went to its end is held to what it left out."""
        return self.sheet.status == "complete"

    @property
    def caught_moisture_pct(self) -> float | None:
        """By the water that was caught, even where the gas cannot hold that much."""
        water_scf, dry_scf = self.values.get("water_vapour_scf"), self.values.get("sample_volume_dscf")
        if water_scf is None or dry_scf is None or not water_scf + dry_scf:
            return None
        return 100 * water_scf / (water_scf + dry_scf)

    def show(self, value: float, name: str) -> str:
        return units.show(value, name, self.sheet.units)

    def finding(self, code: str, severity: Severity, text: str, topic: str) -> Finding:
        return Finding(code, severity, f"{text} ({self.method.cite(topic)}).")

    def row_name(self, index: int) -> str:
        row = self.sheet.rows[index]
        place = point_name(row.port, row.point)
        return f"row {index + 1} ({place})" if self.method.traversed and place else f"row {index + 1}"


def point_name(port: str, point: str) -> str:
    return "-".join(filter(None, (port, point)))


def listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
