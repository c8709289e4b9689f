"""The test plan: what a crew writes down before the climb, and the checks on it."""

from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from daq.methods.basics import equations
from daq.methods.basics.errors import InputError
from daq.methods.basics.limits import LIMIT_UNITS, read_unit
from daq.methods.basics.moisture import MOST_MOISTURE_PCT
from daq.methods.basics.table import (
    ANY_CASE,
    Barometer,
    Name,
    NotNegative,
    Number,
    Percent,
    Positive,
    StackTemp,
    Table,
    Text,
)
from daq.methods.basics.units import UnitSystem
from daq.methods.catalog import method_named
from daq.methods.catalog.fuels import fuel_named
from daq.methods.catalog.method import RUNS_IN_A_TEST, Method, Step
from daq.methods.catalog.traverse import PORT_NAMES, equivalent_diameter_in
from daq.methods.planning import _derived

LEAST_READABLE_DP_INH2O = 0.0001

DuctSize = Annotated[Number, Field(ge=3, le=1200)]
Bore = Annotated[Number, Field(ge=0.05, le=1.5)]
Minutes = Annotated[Number, Field(ge=0.001, le=1440)]
HeaterSetpoint = Annotated[Number, Field(ge=32, le=400)]


class Site(Table):
    plant: Text = ""
    plant_number: Text = ""
    address: Text = ""
    source: Text = ""
    permit: Text = ""
    tester: Text = ""
    crew: Text = ""


class Duct(Table):
    diameter_in: DuctSize | None = None
    width_in: DuctSize | None = None  # the side that holds the ports
    depth_in: DuctSize | None = None  # along the probe
    port_length_in: Annotated[Number, Field(ge=0, le=120)] = 0.0
    diameters_after_disturbance: NotNegative | None = None
    diameters_before_disturbance: NotNegative | None = None
    pitot_diameters_downstream: NotNegative | None = None  # Method 1A: of the nozzle
    ports: Annotated[int, Field(strict=True, ge=1, le=len(PORT_NAMES))] | None = None
    points_per_port: Annotated[int, Field(strict=True, ge=1, le=24)] | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.width_in is None) != (self.depth_in is None) or (self.diameter_in and self.width_in):
            raise ValueError("give diameter_in for a round duct, or both width_in and depth_in")
        if self.diameter_in and self.points_per_port and self.points_per_port % 2:
            raise ValueError("points_per_port must be even in a round duct")
        return self

    @property
    def equivalent_diameter_in(self) -> float | None:
        if self.width_in and self.depth_in:
            return equivalent_diameter_in(self.width_in, self.depth_in)
        return self.diameter_in

    @property
    def area_ft2(self) -> float | None:
        if self.width_in and self.depth_in:
            return self.width_in * self.depth_in / 144
        return equations.circle_area_ft2(self.diameter_in) if self.diameter_in else None


class Stack(Table):
    """What the crew expects to find."""

    barometer_inhg: Barometer
    height_above_barometer_ft: Annotated[Number, Field(ge=-5000, le=5000)] | None = None  # of the ports
    dp_inh2o: Annotated[Number, Field(ge=LEAST_READABLE_DP_INH2O, le=50)] | None = None
    temp_f: StackTemp = 68.0
    moisture_pct: Annotated[Number, Field(ge=0, le=MOST_MOISTURE_PCT)] = 0.0
    saturated: Annotated[bool, Field(strict=True)] = False  # the moisture then follows the stack temperature
    o2_pct: Percent = 20.9
    co2_pct: Percent = 0.0
    static_inh2o: Annotated[Number, Field(ge=-100, le=100)] = 0.0
    concentration_mg_dscm: NotNegative | None = None
    concentration_ppm: NotNegative | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.o2_pct + self.co2_pct > 100:
            raise ValueError("o2_pct and co2_pct add up to more than 100")
        if self.concentration_mg_dscm is not None and self.concentration_ppm is not None:
            raise ValueError("give concentration_mg_dscm or concentration_ppm, not both")
        return self

    @property
    def site_barometer_inhg(self) -> float:
        return equations.barometer_at_height_inhg(self.barometer_inhg, self.height_above_barometer_ft)

    @property
    def pressure_inhg(self) -> float:
        return equations.absolute_pressure_inhg(self.site_barometer_inhg, self.static_inh2o)

    @property
    def dry_molecular_weight(self) -> float:
        return equations.dry_molecular_weight(self.o2_pct, self.co2_pct)


class Train(Table):
    nozzle_in: Bore | None = None
    kit_in: Annotated[tuple[Bore, ...], Field(max_length=100)] = ()
    pitot_cp: Annotated[Number, Field(ge=0.5, le=1.1)] = 0.84
    nozzle_id: Text = ""  # these two pick the calibrations that a run uses
    pitot_id: Text = ""
    probe_id: Text = ""
    filter_id: Text = ""
    target_rate_cfm: Annotated[Number, Field(ge=0.05, le=3)] | None = None
    meter_temp_f: Annotated[Number, Field(ge=-20, le=150)] = 70.0  # expected
    vacuum_at_1_cfm_inhg: Annotated[Number, Field(gt=0, le=60)] = 6.0  # with a clean filter
    pump_at_15_inhg_cfm: Annotated[Number, Field(gt=0, le=10)] = 1.0  # the least that ST-10 5.11 allows
    detection_limit_ug: Positive | None = None
    projected_area_in2: Positive | None = None  # Method 17: of filter holder and probe, to the duct's center
    filter_diameter_in: Annotated[Number, Field(ge=0.5, le=12)] | None = None  # caps a blank in Method 29
    dp_resolution_inh2o: Annotated[Number, Field(gt=0, le=1)] | None = None  # of the dP gauge


class Sampling(Table):
    minutes: Minutes | None = None
    minutes_per_point: Minutes | None = None
    least_minutes: Minutes | None = None  # these two are a subpart's or a permit's own
    least_volume_dscf: Positive | None = None
    setpoint_interval_s: Annotated[Number, Field(ge=1, le=3600)] = 300.0
    printed_qm: bool = False
    purge_minutes: Annotated[Number, Field(ge=0, le=120)] | None = None
    line_purge_minutes: Annotated[Number, Field(ge=1, le=2)] = 1.5
    purge_under_pressure: bool = False  # Method 202: by the nitrogen's own pressure, not the box's pump
    use_pump: bool = True
    pump_check: bool = False
    probe_temp_f: HeaterSetpoint | None = None
    filter_temp_f: HeaterSetpoint | None = None

    @model_validator(mode="after")
    def _one_duration(self) -> Self:
        if self.minutes and self.minutes_per_point:
            raise ValueError("give minutes or minutes_per_point, not both")
        return self


class Process(Table):
    operation_hr_day: Annotated[Number, Field(gt=0, le=24)] | None = None
    batch_minutes: Annotated[Number, Field(ge=0.1, le=1e6)] | None = None
    production_ton_hr: Positive | None = None
    flow_dscfm: Positive | None = None
    o2_reference_pct: Annotated[Number, Field(ge=0, le=20)] | None = None
    o2_in_air_pct: Annotated[Number, Field(ge=20.9, le=21.95)] | None = None
    co2_reference_pct: Annotated[Number, Field(ge=1, le=30)] | None = None
    fuel: Text = ""
    fd_dscf_mmbtu: Annotated[Number, Field(ge=1000, le=50_000)] | None = None
    fc_scf_mmbtu: Annotated[Number, Field(ge=100, le=10_000)] | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if None not in (self.o2_reference_pct, self.co2_reference_pct):
            raise ValueError("give o2_reference_pct or co2_reference_pct, not both")
        if self.fuel and not (self.fd_dscf_mmbtu or self.fc_scf_mmbtu):
            fuel_named(self.fuel)
        return self


class PlannedAnalyte(Table):
    """Its name alone will do. The concentration is what the crew expects."""

    name: Name
    concentration_mg_dscm: NotNegative | None = None

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class PermitLimit(Table):
    value: Positive
    unit: str
    source: Text = ""
    analyte: Text = ""

    @field_validator("unit")
    @classmethod
    def _known(cls, unit: str) -> str:
        if (spelt := read_unit(unit).unit) not in LIMIT_UNITS:
            raise ValueError(f"{unit!r} is not one of {', '.join(LIMIT_UNITS)}")
        return spelt


class ListedStop(Table):
    port: Text = "A"
    point: Text
    minutes: Minutes
    mark_in: Positive | None = None


class SurveyReading(Table):
    """One point of the preliminary traverse. `yaw_deg` is the turn of the pitot that nulls dP."""

    port: Name
    point: Name
    dp_inh2o: Annotated[Number, Field(ge=0, le=50)]
    temp_f: StackTemp
    yaw_deg: Annotated[Number, Field(ge=-90, le=90)] | None = None


class Plan(Table):
    method: str
    title: Text = ""
    units: Annotated[UnitSystem, ANY_CASE] = "us"
    time_zone: Text = "UTC"
    runs: Annotated[int, Field(strict=True, ge=1, le=26)] = RUNS_IN_A_TEST
    site: Site = Field(default_factory=Site)
    duct: Duct = Field(default_factory=Duct)
    stack: Stack
    train: Train = Field(default_factory=Train)
    sampling: Sampling = Field(default_factory=Sampling)
    process: Process = Field(default_factory=Process)
    limit: PermitLimit | None = None
    limits: Annotated[tuple[PermitLimit, ...], Field(max_length=60)] = ()
    analytes: Annotated[tuple[PlannedAnalyte, ...], Field(max_length=30)] = ()
    stops: Annotated[tuple[ListedStop, ...], Field(max_length=1000)] = ()
    survey: Annotated[tuple[SurveyReading, ...], Field(max_length=1000)] = ()

    @model_validator(mode="before")
    @classmethod
    def _reference_from_a_limit(cls, data: Any) -> Any:
        """A limit in `gr/dscf @ 7% O2` gives the process its reference too."""
        if not isinstance(data, dict) or not isinstance(process := data.get("process", {}), dict):
            return data
        listed = data.get("limits")
        for limit in (data.get("limit"), *(listed if isinstance(listed, list | tuple) else ())):
            unit = limit.get("unit") if isinstance(limit, dict) else None
            for key, pct in read_unit(unit).reference if isinstance(unit, str) else ():
                if process.get(key) not in (None, pct):
                    raise ValueError(f"a limit is in {unit}, but process.{key} is {process[key]}")
                data = data | {"process": (process := process | {key: pct})}
        return data

    @field_validator("method")
    @classmethod
    def _known(cls, name: str) -> str:
        return method_named(name).name

    @field_validator("time_zone")
    @classmethod
    def _a_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone's name, such as America/Los_Angeles") from None

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        method, sampling = self.definition, self.sampling
        if method.traversed:
            self._require_traverse_keys()
        if not sampling.use_pump and not method.pump_optional:
            raise ValueError(f"sampling.use_pump: {method.name} cannot sample without the pump")
        if sampling.pump_check and Step.PUMP_CHECK not in method.steps:
            raise ValueError(f"sampling.pump_check: {method.name} has no separate pump check")
        if self.stack.concentration_ppm is not None and method.mg_dscm_per_ppm is None:
            raise ValueError(f"stack.concentration_ppm: give {method.analyte} as concentration_mg_dscm")
        if sampling.printed_qm and not method.has_printed_qm:
            raise ValueError(f"sampling.printed_qm: {method.name} prints no such equation")
        if sampling.purge_under_pressure and not (method.purge_if and method.purge_if.gas == "nitrogen"):
            raise ValueError(f"sampling.purge_under_pressure: {method.name} has no nitrogen purge")
        if sampling.filter_temp_f and method.in_stack_filter:
            raise ValueError(
                f"sampling.filter_temp_f: the filter of {method.name} is in the stack, with no heater"
            )
        self._check_analytes()
        self._check_limits()
        if self.stack.saturated and self.saturation_pct > MOST_MOISTURE_PCT:
            raise ValueError("stack.saturated: a gas at or near the boiling point cannot be saturated")
        if self.survey and self.dp_inh2o < LEAST_READABLE_DP_INH2O:
            raise ValueError("survey: dp_inh2o shows no flow")
        return self

    def _require_traverse_keys(self) -> None:
        needs: dict[str, object] = {"duct.diameter_in (or width_in and depth_in)": self.duct.area_ft2}
        if self.definition.reads_pitot:
            needs |= {
                "stack.dp_inh2o": self.stack.dp_inh2o,
                "stack.temp_f": "temp_f" in self.stack.model_fields_set,
                "stack.moisture_pct": "moisture_pct" in self.stack.model_fields_set,
            }
        if self.definition.isokinetic:
            needs["train.nozzle_in (or kit_in)"] = self.train.nozzle_in or self.train.kit_in
        if missing := [key for key, given in needs.items() if not given]:
            raise ValueError(f"{', '.join(missing)}: needed for {self.method}")

    def _analyte(self, place: str, name: str) -> str:
        try:
            return self.definition.analyte_named(name).name
        except InputError as error:
            raise ValueError(f"{place}: {error}") from None

    def _check_analytes(self) -> None:
        names = [self._analyte(f"analytes[{n}]", each.name) for n, each in enumerate(self.analytes, 1)]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"analytes: {twice} is listed twice")

    def _check_limits(self) -> None:
        method, seen = self.definition, set()
        places = {f"limits[{number}]": limit for number, limit in enumerate(self.limits, 1)}
        for place, limit in (({"limit": self.limit} if self.limit else {}) | places).items():
            analyte = limit.analyte and self._analyte(f"{place}.analyte", limit.analyte)
            if not method.gives(LIMIT_UNITS[limit.unit][0], analyte):
                of = f" for {analyte}" if analyte else ""
                raise ValueError(f"{place}.unit: {method.name} gives no result in {limit.unit}{of}")
            if (analyte, limit.unit) in seen:
                raise ValueError(f"{place}: there is already such a limit in {limit.unit}")
            seen.add((analyte, limit.unit))

    @property
    def definition(self) -> Method:
        return method_named(self.method)

    @property
    def all_limits(self) -> tuple[PermitLimit, ...]:
        return (self.limit, *self.limits) if self.limit else self.limits

    def same_source(self, other: "Plan") -> bool:
        """Whether what was measured under the other plan tells of this one's stack."""
        mine, theirs = ((p.site.plant, p.site.source, p.duct.area_ft2) for p in (self, other))
        return mine == theirs

    @property
    def dp_inh2o(self) -> float:
        return _derived.dp_inh2o(self)

    @property
    def stack_temp_f(self) -> float:
        return _derived.stack_temp_f(self)

    @property
    def mean_yaw_deg(self) -> float | None:
        return _derived.mean_yaw_deg(self)

    @property
    def saturation_pct(self) -> float:
        return _derived.saturation_pct(self)

    @property
    def velocity_fps(self) -> float:
        return _derived.velocity_fps(self)

    @property
    def concentration_mg_dscm(self) -> float | None:
        return _derived.concentration_mg_dscm(self)

    def expected_mg_dscm(self, analyte: str) -> float | None:
        return _derived.expected_mg_dscm(self, analyte)

    def rate_through_cfm(self, nozzle_in: float) -> float:
        return _derived.rate_through_cfm(self, nozzle_in)

    @property
    def constant_rate_cfm(self) -> float | None:
        return _derived.constant_rate_cfm(self)

    @property
    def ideal_nozzle_in(self) -> float | None:
        return _derived.ideal_nozzle_in(self)

    @property
    def best_nozzle_in(self) -> float | None:
        return _derived.best_nozzle_in(self)

    @property
    def nozzle_in(self) -> float | None:
        return _derived.nozzle_in(self)

    @property
    def blockage_pct(self) -> float | None:
        return _derived.blockage_pct(self)

    @property
    def least_volume_dscf(self) -> float | None:
        return _derived.least_volume_dscf(self)

    @property
    def purge_minutes(self) -> float:
        return _derived.purge_minutes(self)

    @property
    def probe_setpoint_f(self) -> float | None:
        return _derived.probe_setpoint_f(self)

    @property
    def filter_setpoint_f(self) -> float | None:
        return _derived.filter_setpoint_f(self)
