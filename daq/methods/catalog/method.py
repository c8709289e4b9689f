"""What a method declares: its steps, its limits, its equations and where its text says so."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache

from daq.methods.basics.errors import InputError
from daq.methods.basics.formula import Equation
from daq.methods.catalog.analyte import Analyte, analyte_among

RUNS_IN_A_TEST = 3
BATCH_SHARE = 0.9
LEAK_LIMIT_CFM = 0.02
ISOKINETIC_BAND_PCT = (90.0, 110.0)
METER_DRIFT_LIMIT = 0.05  # of Y, after a test
RECORD_INTERVAL_MINUTES = 5.0

PITOT_CHECK_INH2O = 3.0  # Method 2 8.1, each side
PITOT_CHECK_S = 15.0
PRESSURE_CHECK_CMH2O = 25.0  # EPA-11 8.2.1
PRESSURE_CHECK_S = 60.0
PRESSURE_DROP_LIMIT_CMH2O = 1.0
PUMP_CHECK_INHG = 10.0  # EPA-11 8.2.2
PUMP_CHECK_S = 30.0
IN_STACK_WAIT_S = 300.0  # EPA-17 8.1.4, for the filter holder to reach the stack's temperature


class Step(StrEnum):
    HEAT_UP = "heat_up"
    PUMP_CHECK = "pump_check"
    PRE_LEAK_CHECK = "pre_leak_check"
    PRE_PITOT_CHECK = "pre_pitot_check"
    PRE_PRESSURE_CHECK = "pre_pressure_check"
    LINE_PURGE = "line_purge"
    SAMPLE = "sample"
    POST_LEAK_CHECK = "post_leak_check"
    POST_PRESSURE_CHECK = "post_pressure_check"
    PITOT_CHECK = "pitot_check"
    COLOUR_CHECK = "colour_check"
    PURGE = "purge"


@dataclass(frozen=True, kw_only=True)
class TraverseRules:
    name: str
    # (diameter in inches, round?, diameters after a disturbance, diameters before one) -> points in all
    points: Callable[[float, bool, float, float], int]
    grid: Callable[[int, float], tuple[int, int]]  # (points, long side / short side) -> points along each
    wall_clearance_in: Callable[[float, float], float]  # (diameter, nozzle bore)
    smallest_duct_in: float = 0.0
    judges_site: bool = False  # it rules out a site too near a disturbance, and other layouts than its own
    least_velocity_fps: float = 0.0
    count_cited: str = ""  # where the number of points is set, if not in the rules' own section on it


@dataclass(frozen=True, kw_only=True)
class PurgeIf:
    """A purge that is made only if the crew sees liquid."""

    question: str
    again: str = ""  # asked after each purge; while the answer is yes, there is a further one
    again_minutes: float = 0.0
    gas: str = "clean air"
    heated: bool = False  # the probe and the filter stay hot for it


@dataclass(frozen=True, kw_only=True, eq=False)
class Method:
    name: str
    analyte: str  # what a catch is of, unless it is named
    analytes: tuple[Analyte, ...] = ()  # where it has several, or says how a blank comes off
    steps: tuple[Step, ...]
    optional_steps: frozenset[Step] = frozenset()  # the text does not ask for them; a failed one still counts
    sections: Mapping[str, str]  # a step or a topic -> the citation
    equations: tuple[Equation, ...]
    misprints: tuple[str, ...] = ()  # that touch every run; an equation names its own
    reported: tuple[str, ...]  # the results that the method asks for, the chief one first
    standard_temp_f: float
    o2_in_air_pct: float = 20.95  # in a correction to a reference O2

    minutes: float  # of a run, unless the plan says otherwise
    least_runs: int = RUNS_IN_A_TEST
    least_minutes: float | None = None
    least_volume_dscf: float | None = None
    batch_rule: bool = False
    least_point_minutes: float | None = None  # with equal times at every point

    traverse: TraverseRules | None = None
    has_printed_qm: bool = False
    design_rate_cfm: float = 0.5  # that the nozzle is sized for
    metered: bool = True  # a velocity traverse draws no gas
    constant_rate_cfm: float | None = None
    most_rate_cfm: tuple[float, float] | None = None  # the text's US and metric figures, which differ
    rate_tolerance: float = 0.1
    rate_tolerance_stated: bool = False  # by the text, so that missing it voids the run
    pump_optional: bool = False
    midget_meter: bool = False  # its post-test check is two runs, at any vacuum
    unfit_meter_voids: bool = False  # one that drifted in the test, and then failed its recalibration
    record_minutes: float | None = None  # the longest that the text allows between readings

    leak_vacuum_inhg: float | None = None
    leak_share_of_rate: float | None = None
    lower_leak_vacuum_allowed: bool = False  # for the pre-test check, if the run never exceeds it
    later_leak_vacuum_inhg: float | None = None  # where the text states one, in place of the run's highest
    corrects_leaks: bool = False  # a leak found later is taken off the volume, and does not void the run

    impinger_max_f: float | None = None
    heated_band_f: tuple[float, float] | None = None
    probe_band_voids: bool = False  # as the filter's does
    cpm_filter_band_f: tuple[float, float] | None = None
    in_stack_filter: bool = False
    dry_probe_f: float | None = None  # with no band to hold: the usual setpoint, to keep the probe dry
    line_purge_minutes: float | None = None
    purge_minutes: float | None = None
    purge_rate_cfm: float | None = None  # None: at the run's own mean rate
    purge_set_up: str = ""  # the crew's task before it, if there is more than to find clean air
    purge_time_stated: bool = False
    purge_if: PurgeIf | None = None

    measurable: tuple[str, float, float | None] | None = None  # a quantity's key, its least and its greatest
    mg_dscm_per_ppm: float | None = None  # for a gas

    @property
    def traversed(self) -> bool:
        return self.traverse is not None

    @property
    def isokinetic(self) -> bool:
        return self.traversed and self.metered and self.constant_rate_cfm is None

    @cached_property
    def reads_pitot(self) -> bool:
        return self.gives("velocity_fps")

    @cached_property
    def weighs_water(self) -> bool:
        return self.uses("condensate_g")

    def leak_limit_cfm(self, mean_rate_cfm: float) -> float:
        if self.leak_share_of_rate is None:
            return LEAK_LIMIT_CFM
        return min(LEAK_LIMIT_CFM, self.leak_share_of_rate * mean_rate_cfm)

    def run_minutes(self, batch_minutes: float | None) -> float:
        """The usual length of a run, cut to 90 % of a batch where the method has that rule."""
        if self.batch_rule and batch_minutes is not None:
            return min(self.minutes, BATCH_SHARE * batch_minutes)
        return self.minutes

    def least_run_minutes(self, batch_minutes: float | None) -> float | None:
        return self.run_minutes(batch_minutes) if self.batch_rule else self.least_minutes

    def requires(self, step: Step) -> bool:
        return step in self.steps and step not in self.optional_steps

    def uses(self, quantity: str) -> bool:
        return any(quantity in equation.inputs for equation in self.equations)

    def gives(self, quantity: str, analyte: str = "") -> bool:
        if "analyte_molecular_weight" in self.rests_on(quantity):
            gases = [self.analyte_named(analyte)] if analyte else self.measured
            if not any(each.molecular_weight for each in gases):
                return False
        return any(equation.key == quantity for equation in self.equations)

    @cached_property
    def measured(self) -> tuple[Analyte, ...]:
        return self.analytes or (Analyte(self.analyte, expected=True),)

    @property
    def subject(self) -> str:
        """What a test by this method is of, for its title."""
        others = (each.name for each in self.analytes if each.expected)
        return " and ".join(dict.fromkeys((self.analyte, *others)))

    def find_analyte(self, name: str) -> Analyte | None:
        return _find_analyte(self, name)

    def analyte_named(self, name: str) -> Analyte:
        if (analyte := self.find_analyte(name)) is None:
            choices = ", ".join(each.name for each in self.measured)
            raise InputError(f"{self.name} does not measure {name[:40]!r}; it measures {choices}")
        return analyte

    def reported_for(self, analyte: str) -> tuple[str, ...]:
        """The chief result first."""
        reported = self.analyte_named(analyte).reported or self.reported
        return tuple(key for key in reported if self.gives(key, analyte))

    def rests_on(self, result: str) -> frozenset[str]:
        """The result, and every quantity that can enter it."""
        wanted = {result}
        for equation in reversed(self.equations):
            if equation.key in wanted:
                wanted.update(equation.inputs)
        return frozenset(wanted)

    def band_around(self, setpoint_f: float | None) -> tuple[float, float] | None:
        """A setpoint outside the method's band is a subpart's own (Method 5 8.5), and moves the band."""
        if self.heated_band_f is None or setpoint_f is None:
            return self.heated_band_f
        low, high = self.heated_band_f
        if low <= setpoint_f <= high:
            return low, high
        return setpoint_f - (high - low) / 2, setpoint_f + (high - low) / 2

    def cite(self, topic: str) -> str:
        return self.sections.get(topic, self.name)


@lru_cache(maxsize=1024)
def _find_analyte(method: Method, name: str) -> Analyte | None:
    return analyte_among(method.measured, name) or analyte_among([Analyte(method.analyte)], name)
