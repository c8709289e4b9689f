"""What really happened: the sample that a run took, and anything unsafe that the outputs did."""

from dataclasses import dataclass, field

OVER_TEMPERATURE_F = 350.0
EXTREME_VACUUM_INHG = 22.0  # at sea level
LEAK_CHECK_TOP_INHG = 16.5  # the methods ask for 15 at any altitude, so that is never extreme
BACK_FLOW_VACUUM_INHG = 3.0

# How long each state may last before it counts as unsafe.
_GRACE_S = {"over-temperature": 10.0, "extreme-vacuum": 60.0, "no-master": 0.0, "back-flow": 0.0}


@dataclass(slots=True)
class StopTruth:
    seconds: float = 0.0
    dial_ft3: float = 0.0
    sampled_mol: float = 0.0  # dry stack gas that entered the nozzle
    isokinetic_mol: float = 0.0  # what would have entered at the stack's own velocity

    @property
    def isokinetic_pct(self) -> float | None:
        return 100 * self.sampled_mol / self.isokinetic_mol if self.isokinetic_mol else None


@dataclass(slots=True)
class RunTruth:
    """Gas counts while the open nozzle is in the stack, and time while the pump is also switched on."""

    stops: dict[int, StopTruth] = field(default_factory=dict)
    condensate_g: float = 0.0
    silica_gel_g: float = 0.0
    catch_mg: float = 0.0

    @property
    def seconds(self) -> float:
        return sum(stop.seconds for stop in self.stops.values())

    @property
    def meter_volume_ft3(self) -> float:
        return sum(stop.dial_ft3 for stop in self.stops.values())

    @property
    def sampled_mol(self) -> float:
        return sum(stop.sampled_mol for stop in self.stops.values())

    @property
    def isokinetic_pct(self) -> float | None:
        isokinetic_mol = sum(stop.isokinetic_mol for stop in self.stops.values())
        return 100 * self.sampled_mol / isokinetic_mol if isokinetic_mol else None

    @property
    def point_isokinetic_pct(self) -> list[float]:
        percentages = (stop.isokinetic_pct for stop in self.stops.values())
        return [percentage for percentage in percentages if percentage is not None]


class SafetyWatch:
    """Keeps the time at which each unsafe state first outlasted its grace."""

    def __init__(self) -> None:
        self.unsafe: dict[str, float] = {}
        self._since_s: dict[str, float] = {}

    def observe(self, now_s: float, state: str, present: bool) -> None:
        if not present:
            self._since_s.pop(state, None)
        elif now_s - self._since_s.setdefault(state, now_s) >= _GRACE_S[state]:
            self.unsafe.setdefault(state, now_s)
