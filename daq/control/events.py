"""All that the journal holds but readings. These bodies are a stored format: only add optional fields."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from daq.control.regulators.valve import ValveFacts
from daq.methods.calibration.records import Calibration
from daq.methods.catalog.method import Step
from daq.methods.lab.entries import LabData
from daq.methods.lab.impingers import Impinger
from daq.methods.planning.plan import Plan
from daq.methods.run.sheet import Finding, Row

CheckKind = Literal["vacuum", "pressure", "pump", "pitot", "colour"]
CheckPurpose = Literal["pre_test", "post_test", "before_change", "after_change", "alone"]
RunStatus = Literal["complete", "aborted", "refused"]
MoistureSource = Literal["assumed", "analyzer", "saturation", "balance", "wet_bulb", "weighing", "earlier"]


class _Event(BaseModel):
    model_config = ConfigDict(frozen=True)


class ServiceStarted(_Event):
    kind: Literal["service_started"] = "service_started"
    box: str
    software: str
    simulated: bool
    boot_id: str | None
    clock_synced: bool | None
    config: dict[str, Any]


class ServiceStopped(_Event):
    kind: Literal["service_stopped"] = "service_stopped"
    reason: str
    outputs_safe: bool


class ClockStepped(_Event):
    kind: Literal["clock_stepped"] = "clock_stepped"
    step_s: float
    clock_synced: bool | None


class Commanded(_Event):
    """A command, obeyed or refused. A plan or a set-up is left out, since the event that follows holds it."""

    kind: Literal["command"] = "command"
    command: dict[str, Any]
    by: str
    accepted: bool
    message: str


class Prompted(_Event):
    kind: Literal["prompt"] = "prompt"
    code: str
    text: str
    id: int


class TestStarted(_Event):
    kind: Literal["test_started"] = "test_started"
    number: int
    plan: Plan
    box: str
    software: str
    simulated: bool
    earlier_moisture: tuple[int, float] | None = None  # a Method 4 test of this source, and what it found


class TestEnded(_Event):
    kind: Literal["test_ended"] = "test_ended"


class TestReopened(_Event):
    kind: Literal["test_reopened"] = "test_reopened"
    number: int
    by: str


class RunSetUp(_Event):
    """For the run that starts next. `values` are by the keys of `daq.control.facts.FACTS`."""

    kind: Literal["run_set_up"] = "run_set_up"
    values: dict[str, bool | float | str]
    impingers: tuple[Impinger, ...] = ()
    by: str


class RunStarted(_Event):
    """A run, with the constants and calibrations that it used."""

    kind: Literal["run_started"] = "run_started"
    run: str
    meter_y: float
    dh_at_inh2o: float | None
    pulse_ft3: float  # 0 on a manual box
    nozzle_in: float | None
    pitot_cp: float | None
    assumed_moisture_pct: float
    calibrations: tuple[Calibration, ...]
    set_up: dict[str, bool | float | str] = {}  # what it has in place of the plan's values


class StepDone(_Event):
    kind: Literal["step_done"] = "step_done"
    step: Step
    purged_minutes: float | None = None  # where the crew's answers set them; 0 if no purge was needed


class Purged(_Event):
    """One finished purge, where the crew's answers decide how many there are."""

    kind: Literal["purged"] = "purged"
    minutes: float


class CheckBegun(_Event):
    """Lets a restart account for an attempt that a power cut ended."""

    kind: Literal["check_begun"] = "check_begun"
    check: CheckKind
    purpose: CheckPurpose
    command_id: str | None = None

    def cut_short(self) -> "Checked":
        fields = self.model_dump(exclude={"kind"})
        return Checked(**fields, passed=None, message="The check was cut short.")


class Checked(_Event):
    """One attempt at a check. `passed` is None if it was cut short before a verdict."""

    kind: Literal["check"] = "check"
    check: CheckKind
    purpose: CheckPurpose
    passed: bool | None
    message: str
    command_id: str | None = None
    rate_cfm: float | None = None  # the best estimate; with no `bound_cfm`, the most that it could be
    bound_cfm: float | None = None  # the most that it could be, which is what was judged
    limit_cfm: float | None = None
    vacuum_inhg: float | None = None
    pulses: int | None = None
    seconds: float | None = None
    pressure_drop_inh2o: float | None = None
    vacuum_drop_inhg: float | None = None


class SetpointComputed(_Event):
    kind: Literal["setpoint"] = "setpoint"
    rate_cfm: float
    printed_cfm: float
    dp_inh2o: float
    cause: str
    moisture_pct: float | None = None


class GasEstimated(_Event):
    """What the rate uses from here on. Where a figure is None, it is the run's assumed one."""

    kind: Literal["gas_estimate"] = "gas_estimate"
    source: MoistureSource = "assumed"
    moisture_pct: float | None = None
    run_moisture_pct: float | None = None  # over the sampling so far
    dry_molecular_weight: float | None = None
    set_aside: tuple[MoistureSource, ...] = ()  # for disagreeing with a better one
    message: str = ""  # for the crew, if the change matters


class GasLogged(_Event):
    """Up to a minute of sampling: the mean moisture by each source, and `o2_pct` and `co2_pct`."""

    kind: Literal["gas_logged"] = "gas_logged"
    seconds: float
    means: dict[str, float]


class ImpingersWeighed(_Event):
    """Their gain in the first `sampled_s` of the run. It sets the rate, and is in no result."""

    kind: Literal["impingers_weighed"] = "impingers_weighed"
    gain_g: float
    with_silica_gel: bool
    moisture_pct: float
    sampled_s: float
    by: str


class IntervalOpened(_Event):
    """Gas through the meter is sample from here until the next `IntervalRecorded`."""

    kind: Literal["interval_opened"] = "interval_opened"
    stop: int
    meter_ft3: float


class IntervalRecorded(_Event):
    """One row of the field sheet; none if no gas passed. `unobserved_s` of it rest on the volume alone."""

    kind: Literal["interval"] = "interval"
    stop: int
    row: Row | None
    barometer_inhg: float | None = None
    highest_vacuum_inhg: float | None = None
    unobserved_s: float = 0.0
    out_of_range_s: dict[str, float] = {}
    missing_s: dict[str, float] = {}
    stopped_by_hand: bool = False  # so the next point keeps its whole time, however late that was


class DialRead(_Event):
    """The dial as the crew read it (None if they could not), beside what the pulses had come to.

    A manual box has no pulses. There, a reading for a `row` begins or ends each row of the sheet.
    """

    kind: Literal["dial"] = "dial"
    purpose: Literal["start", "recovery", "end", "row"]
    dial_ft3: float | None
    counted_ft3: float


class CountLost(_Event):
    kind: Literal["count_lost"] = "count_lost"


class Paused(_Event):
    kind: Literal["paused"] = "paused"
    cause: str
    outputs_off: bool  # heaters too


class Resumed(_Event):
    kind: Literal["resumed"] = "resumed"


class EndRequested(_Event):
    """The operator has asked to abort the run or to cut its sampling short."""

    kind: Literal["end_requested"] = "end_requested"
    abort: bool
    reason: str


class Rerouted(_Event):
    """The crew has asked to repeat, skip or go to a point. What was sampled stays in the sample."""

    kind: Literal["rerouted"] = "rerouted"
    action: Literal["repeat", "skip", "go_to"]
    stop: int
    point: str
    reason: str
    by: str


class Undone(_Event):
    """The answer to a prompt is taken back. `answer` is the button that was pressed."""

    kind: Literal["undone"] = "undone"
    prompt: int
    answer: str
    by: str


class ChangeRequested(_Event):
    kind: Literal["change_requested"] = "change_requested"
    component: str


class ComponentChanged(_Event):
    kind: Literal["component_changed"] = "component_changed"
    component: str


class Flagged(_Event):
    """Something that the box saw and that the run's review must show."""

    kind: Literal["flag"] = "flag"
    finding: Finding


class RunEnded(_Event):
    kind: Literal["run_ended"] = "run_ended"
    run: str
    status: RunStatus
    reason: str = ""


class AlarmRaised(_Event):
    kind: Literal["alarm"] = "alarm"
    code: str
    severity: Literal["warning", "trip"]
    message: str


class AlarmCleared(_Event):
    kind: Literal["alarm_cleared"] = "alarm_cleared"
    code: str


class Noted(_Event):
    kind: Literal["note"] = "note"
    text: str
    by: str


class ValueTyped(_Event):
    kind: Literal["value_typed"] = "value_typed"
    channel: str
    value: float
    for_row: bool = False  # on a manual box's form


class GaugesZeroed(_Event):
    """What each gauge read in still air. It is taken off every later reading."""

    kind: Literal["gauges_zeroed"] = "gauges_zeroed"
    offsets: dict[str, float]
    refused: dict[str, str] = {}  # why a gauge keeps the zero that it had
    command_id: str | None = None
    dp_noise_inh2o: float | None = None


class TrainLearned(_Event):
    """All that the box has measured of its train, from leak checks, valve tests and sampling."""

    kind: Literal["train_learned"] = "train_learned"
    volume_ft3: float | None = None
    in_line: bool | None = None  # else the valve is a bypass
    opens_at: float | None = None  # the position at which the valve begins to draw gas
    valve: ValveFacts | None = None
    valve_doubted: bool = False  # so that it is tested again before the next run
    objection: str | None = None  # why it could not do the job, at its last test
    command_id: str | None = None


class GasPassed(_Event):
    """Between rows, with the pump off. It is sample, unless it is negative: that was air going backward."""

    kind: Literal["gas_passed"] = "gas_passed"
    volume_ft3: float


class SurveyPoint(_Event):
    port: str
    point: str
    dp_inh2o: float
    stack_temp_f: float
    null_angle_deg: float | None


class Surveyed(_Event):
    kind: Literal["survey"] = "survey"
    plan: Plan
    points: tuple[SurveyPoint, ...]
    command_id: str | None = None


class MeterRan(_Event):
    kind: Literal["meter_run"] = "meter_run"
    minutes: float
    volume_ft3: float
    dh_inh2o: float | None
    meter_temp_f: float | None
    barometer_inhg: float | None
    command_id: str | None = None


class LabEntered(_Event):
    """Laboratory data for a finished run. A correction is a later entry, with its reason."""

    kind: Literal["lab"] = "lab"
    run: str
    data: LabData
    by: str
    reason: str = ""


class Correction(_Event):
    key: str
    old: bool | float | str | None
    new: bool | float | str


class Corrected(_Event):
    """New values for what a person typed for a run. No earlier entry is changed."""

    kind: Literal["correction"] = "correction"
    run: str
    changes: tuple[Correction, ...]
    by: str
    reason: str


class Calibrated(_Event):
    kind: Literal["calibration"] = "calibration"
    calibration: Calibration
    by: str


class Pruned(_Event):
    """The entries up to `base` were dropped. What later runs need of them is carried here."""

    kind: Literal["pruned"] = "pruned"
    base: str
    tests: tuple[int, ...]
    last_test: int
    calibrations: tuple[Calibrated, ...]
    zeros: GaugesZeroed | None
    train: TrainLearned | None = None


Event = Annotated[
    ServiceStarted
    | ServiceStopped
    | ClockStepped
    | Commanded
    | Prompted
    | TestStarted
    | TestEnded
    | TestReopened
    | RunSetUp
    | RunStarted
    | StepDone
    | Purged
    | CheckBegun
    | Checked
    | SetpointComputed
    | GasEstimated
    | GasLogged
    | ImpingersWeighed
    | IntervalOpened
    | IntervalRecorded
    | DialRead
    | CountLost
    | Paused
    | Resumed
    | EndRequested
    | Rerouted
    | Undone
    | ChangeRequested
    | ComponentChanged
    | Flagged
    | RunEnded
    | AlarmRaised
    | AlarmCleared
    | Noted
    | ValueTyped
    | GaugesZeroed
    | TrainLearned
    | GasPassed
    | Surveyed
    | MeterRan
    | LabEntered
    | Corrected
    | Calibrated
    | Pruned,
    Field(discriminator="kind"),
]
