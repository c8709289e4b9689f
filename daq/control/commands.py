"""What an operator can ask of the box."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from daq.methods.lab.impingers import Impinger
from daq.methods.planning.plan import Plan

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=80)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]


def _storable(plan: Plan) -> Plan:
    try:
        plan.model_dump_json()
    except ValueError:
        raise ValueError("the plan holds text that is not valid Unicode") from None
    return plan


StorablePlan = Annotated[Plan, AfterValidator(_storable)]


class _Command(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    id: Name | None = Field(
        default=None, description="Chosen by the sender. A repeat is answered but not obeyed."
    )


class StartTest(_Command):
    """Open a test. Nothing moves until the first prompt is confirmed."""

    command: Literal["start_test"] = "start_test"
    plan: StorablePlan


class SetUpValues(BaseModel):
    """What a run has in place of the plan's values. Later runs keep all but the filter and the barometer."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    values: dict[str, bool | float | str] = Field(
        default={}, max_length=50, description="By the keys of the prompt's `set_up.values`."
    )
    impingers: tuple[Impinger, ...] = Field(default=(), max_length=20, description="Their initial weights.")


class SetUpRun(_Command, SetUpValues):
    """Between runs, set up the next one. It starts when its prompt is confirmed."""

    command: Literal["set_up_run"] = "set_up_run"


class Confirm(_Command):
    """Answer the prompt that is showing. Naming it keeps a double tap from answering the next."""

    command: Literal["confirm"] = "confirm"
    prompt: int
    value: float | None = Field(default=None, description="In the unit that the prompt's entry names.")
    alternative: bool = Field(default=False, description="Choose the prompt's second button.")
    set_up: SetUpValues | None = Field(default=None, description="For a prompt that starts a run.")
    readings: dict[Name, float] | None = Field(
        default=None,
        max_length=20,
        description="For a prompt with `fields`: by key, each in its field's unit.",
    )


class Undo(_Command):
    """Take back the last confirm, and be asked again. The state's `undo` says which that is."""

    command: Literal["undo"] = "undo"
    prompt: int | None = Field(default=None, description="Refused unless this prompt was the last answered.")


class ChoosePoint(_Command):
    """Stop the pump, and sample a point again, leave it out, or take it next."""

    command: Literal["repeat_point", "skip_point", "go_to_point"]
    point: Name = Field(description="Its port and number, such as A3.")
    reason: Text


class Pause(_Command):
    """Stop the pump and the sample clock. The heaters stay on."""

    command: Literal["pause"] = "pause"


class Resume(_Command):
    """Go on after a pause, a stop, a trip or a restart."""

    command: Literal["resume"] = "resume"


class Stop(_Command):
    """Turn every output off at once. An open run is kept, paused."""

    command: Literal["stop"] = "stop"


class Abort(_Command):
    """Give up the run, or the check that is running alone. What was recorded is kept."""

    command: Literal["abort"] = "abort"
    reason: Text


class FinishSampling(_Command):
    """End the sampling early, as when a batch ends, and go on to the post-test checks."""

    command: Literal["finish_sampling"] = "finish_sampling"
    reason: Text


class EndTest(_Command):
    """Close the test between runs."""

    command: Literal["end_test"] = "end_test"


class ReopenTest(_Command):
    """Open the latest test again, to add a run to it."""

    command: Literal["reopen_test"] = "reopen_test"
    test: int | None = Field(default=None, description="Refused unless this is the latest test's number.")


class ChangeComponent(_Command):
    """Change a filter or an impinger in mid-run, with a leak check before and after."""

    command: Literal["change_component"] = "change_component"
    component: Name = "filter"


class CheckLeak(_Command):
    """Run one leak check alone: with no test open, between runs or during a pause."""

    command: Literal["leak_check"] = "leak_check"
    vacuum_inhg: float = Field(default=15.0, ge=2, le=22)
    limit_cfm: float = Field(default=0.02, ge=0.001, le=0.02)


class ZeroGauges(_Command):
    """Take the pressure gauges' present readings as their zeros."""

    command: Literal["zero_gauges"] = "zero_gauges"


class Survey(_Command):
    """Walk the crew through the preliminary velocity traverse of a plan."""

    command: Literal["survey"] = "survey"
    plan: StorablePlan
    seconds_a_point: float = Field(default=20.0, ge=5, le=300)


class RunMeter(_Command):
    """Draw air at a steady rate, to compare the meter with a reference meter."""

    command: Literal["run_meter"] = "run_meter"
    rate_cfm: float = Field(gt=0, le=2)
    minutes: float = Field(ge=0.5, le=60)


class CommissionValve(_Command):
    """Leak check the train, then test the rate valve on clean air near this rate."""

    command: Literal["test_valve"] = "test_valve"
    rate_cfm: float = Field(default=0.6, ge=0.01, le=2)


class TypeValue(_Command):
    """Give the value of a channel that has no working sensor, in the unit that its name ends with."""

    command: Literal["type_value"] = "type_value"
    channel: Name
    value: float


class WeighImpingers(_Command):
    """With the pump stopped in mid-run, give the water caught so far. The rate then follows that moisture."""

    command: Literal["weigh_impingers"] = "weigh_impingers"
    gain_g: float = Field(
        ge=0, le=1e5, strict=True, description="Since the run began. A milliliter is a gram."
    )
    with_silica_gel: bool = Field(default=False, description="The gain includes the silica gel's.")


class Acknowledge(_Command):
    """Say that an alarm has been seen."""

    command: Literal["acknowledge"] = "acknowledge"
    alarm: Name


class Note(_Command):
    """Add a remark to the record."""

    command: Literal["note"] = "note"
    text: Text


Command = Annotated[
    StartTest
    | SetUpRun
    | Confirm
    | Undo
    | ChoosePoint
    | Pause
    | Resume
    | Stop
    | Abort
    | FinishSampling
    | EndTest
    | ReopenTest
    | ChangeComponent
    | CheckLeak
    | ZeroGauges
    | Survey
    | RunMeter
    | CommissionValve
    | TypeValue
    | WeighImpingers
    | Acknowledge
    | Note,
    Field(discriminator="command"),
]


@dataclass(frozen=True, slots=True)
class Reply:
    """The box's answer to a command. A refused command changed nothing."""

    accepted: bool
    message: str = ""


class RefusedError(Exception):
    """A command that cannot be obeyed now. The message tells the operator why."""
