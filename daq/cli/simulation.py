"""`demo`, `rehearse`, `simulate` and `inject`: Meterbox with no hardware."""

import json
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from daq.cli.common import AsJson, require_within
from daq.methods.basics.errors import InputError

if TYPE_CHECKING:
    from daq.rehearsal.outcome import Outcome
    from daq.rehearsal.scenario import Scenario
    from simulators.faults import Fault
    from simulators.live import Addresses

app = typer.Typer()
T = TypeVar("T")


class Build(StrEnum):
    RS485 = "rs485"
    LABJACK_T7 = "labjack-t7"
    SENSORS = "sensors"
    MANUAL = "manual"


class TrainKind(StrEnum):
    STANDARD = "standard"
    MIDGET = "midget"
    MIDGET_LINE = "midget-line"


class ValveKind(StrEnum):
    BALL = "ball"
    NEEDLE = "needle"
    SOLENOID = "solenoid"
    SLOW = "slow"


class MoistureBy(StrEnum):
    NONE = "none"
    SENSOR = "sensor"
    SCALE = "scale"
    WEIGHING = "weighing"
    WET_BULB = "wet-bulb"
    SATURATION = "saturation"


MoistureByOption = Annotated[
    MoistureBy, typer.Option(help="What the box or crew has for measuring moisture.")
]
AssumedOption = Annotated[
    float | None,
    typer.Option(metavar="PCT", help="The plan's moisture, to differ from the simulated stack's."),
]
BuildOption = Annotated[
    Build, typer.Option(help="The hardware to simulate. On sensors and manual, the crew works the valves.")
]
SeedOption = Annotated[int, typer.Option(help="The same seed gives the same stack, noise and results.")]
FaultOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME@MINUTE[=VALUE]",
        help="Inject a fault after so many minutes of sampling, such as leak@20=0.05. May be repeated.",
    ),
]


@app.command()
def demo(
    plan: Annotated[Path | None, typer.Argument(help="A test plan. The default is the ST-9 example.")] = None,
    speed: Annotated[float, typer.Option(help="Times real time.")] = 100,
    manual: Annotated[bool, typer.Option("--manual", help="Leave the console's buttons to you.")] = False,
    stay: Annotated[bool, typer.Option("--stay", help="Keep the console up after the test.")] = False,
    data: Annotated[Path | None, typer.Option(help="Keep the journal and sheets in this folder.")] = None,
    listen: Annotated[str, typer.Option(help="The console's address.")] = "127.0.0.1",
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The default is 8080, if free.")] = None,
    build: BuildOption = Build.RS485,
    seed: SeedOption = 0,
    fault: FaultOption = None,
    assumed_moisture: AssumedOption = None,
    moisture_by: MoistureByOption = MoistureBy.NONE,
) -> None:
    """Watch a test on a simulated box, with a simulated crew, a broker and the console."""
    import asyncio
    import tempfile

    from daq.bundle import bundled
    from daq.demo import run_demo
    from daq.rehearsal.broker import free_port
    from daq.rehearsal.session import Rehearsal
    from daq.service.config import DEFAULT_PORT

    require_within("--speed", speed, 0.1, 100_000)
    scenario = _scenario(plan or bundled("config/plans/st-9.toml"), None, seed, build, fault)
    scenario = _with_moisture(scenario, assumed_moisture, moisture_by)
    port = free_port(DEFAULT_PORT) if port is None else port
    with (
        tempfile.TemporaryDirectory(prefix="meterbox-demo-") as scratch,
        Rehearsal(scenario, data or Path(scratch), speed=speed, manual=manual, stay=stay) as rehearsal,
    ):
        asyncio.run(run_demo(rehearsal, listen=listen, port=port, show=lambda it: _print(it, bool(data))))


@app.command()
def rehearse(
    data: Annotated[Path, typer.Option(help="The folder for the journal and the field sheets.")],
    plan: Annotated[Path | None, typer.Argument(help="A test plan.")] = None,
    sheet: Annotated[Path | None, typer.Option(help="Make one run on the stack of this field sheet.")] = None,
    seed: SeedOption = 0,
    build: BuildOption = Build.RS485,
    setpoint_interval: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="In place of the plan's; 1 tracks continuously.")
    ] = None,
    fault: FaultOption = None,
    mqtt: Annotated[str | None, typer.Option(metavar="URL", help="Deliver the readings to a broker.")] = None,
    as_json: AsJson = False,
    assumed_moisture: AssumedOption = None,
    moisture_by: MoistureByOption = MoistureBy.NONE,
) -> None:
    """Run a whole test on the simulator, as fast as it goes."""
    from daq.record.toml_files import validate
    from daq.rehearsal import session
    from daq.telemetry.settings import MqttSettings

    scenario = _with_moisture(_scenario(plan, sheet, seed, build, fault), assumed_moisture, moisture_by)
    if setpoint_interval is not None:
        require_within("--setpoint-interval", setpoint_interval, 1, 3600)
        scenario = scenario.with_setpoint_interval(setpoint_interval)
    broker = None if mqtt is None else validate({"url": mqtt}, MqttSettings, "--mqtt")
    outcome = session.rehearse(scenario, data, broker)
    if as_json:
        print(json.dumps(outcome.as_json(), indent=2))
    else:
        _print(outcome, with_paths=True)


@app.command()
def simulate(
    write_config: Annotated[Path, typer.Option(help="Where to write the config that reaches the box.")],
    build: BuildOption = Build.RS485,
    train: Annotated[
        TrainKind, typer.Option(help="Method 11 needs a midget train: pumped, or on the line's pressure.")
    ] = TrainKind.STANDARD,
    seed: SeedOption = 0,
    fault: FaultOption = None,
    valve: Annotated[
        ValveKind | None, typer.Option(help="Give the standard train a rate valve of this kind, by the seed.")
    ] = None,
    moisture_by: MoistureByOption = MoistureBy.NONE,
) -> None:
    """Run a simulated box in real time, for `serve` or any Modbus master."""
    import asyncio

    from daq.rehearsal import standalone
    from daq.rehearsal.gas_wiring import CHANNELS_BY_WAY
    from simulators.physics.harsh import with_valve
    from simulators.physics.specs import Train, midget_train

    def announce(addresses: "Addresses") -> None:
        modbus = addresses.modbus if isinstance(addresses.modbus, str) else f"127.0.0.1:{addresses.modbus}"
        print(f"Simulated {build} box at {modbus}; barometer at {addresses.barometer}.")
        print(f"Its config is {write_config}. Ctrl-C stops it.", flush=True)

    if train is TrainKind.STANDARD:
        parts = with_valve(Train().guarded(), valve, seed) if valve else Train().guarded()
    elif valve:
        raise InputError("--valve: it is for the standard train, not a midget one")
    else:
        parts = midget_train(line_driven=train is TrainKind.MIDGET_LINE)
    if moisture_by is MoistureBy.SATURATION:
        raise InputError("--moisture-by: this stack is too hot to be saturated; try it with rehearse or demo")
    faults, gas_channels = _faults(fault), CHANNELS_BY_WAY.get(moisture_by, frozenset())
    _require_instruments(faults, gas_channels)
    box = standalone.box_on_a_stack(parts, build, seed, faults, gas_channels)
    asyncio.run(standalone.simulate(box, write_config, announce))


@app.command()
def inject(
    action: Annotated[
        str,
        typer.Argument(
            help="A fault, such as leak=0.05 or dead-pump; or handwork: look, plug, unplug, probe=STOP, "
            "withdraw, bulb, vent, hold-pitot, release-pitot, new-filter, new-run, ice, repair; and where "
            "the crew works the box, pump-on, pump-off, valve=0..1."
        ),
    ],
    config: Annotated[Path, typer.Option(help="The config that `simulate` wrote.")],
    as_json: AsJson = False,
) -> None:
    """Give a running `simulate` a fault or some handwork, and look at its train."""
    from daq.rehearsal import standalone

    seen = _explained(action, lambda: standalone.act_on(config, action))
    if as_json:
        print(json.dumps(seen, indent=2))
        return
    for name, value in seen.items():
        print(f"{name:16} {f'{value:.4f}' if isinstance(value, float) else json.dumps(value)}")


def _scenario(
    plan: Path | None, sheet: Path | None, seed: int, build: Build, faults: list[str] | None
) -> "Scenario":
    from daq.methods.planning.plan import Plan
    from daq.record.sheets import read_sheet
    from daq.record.toml_files import load_toml
    from daq.rehearsal.scenario import Scenario

    if plan and not sheet:
        scenario = Scenario.of_plan(load_toml(plan, Plan), seed, build.value)
    elif sheet and not plan:
        scenario = Scenario.of_sheet(read_sheet(sheet), str(sheet), seed, build.value)
    else:
        raise InputError("give a plan or --sheet, and not both")
    scenario = replace(scenario, faults=_faults(faults))
    for late in (fault for fault in scenario.faults if fault.minute > scenario.sampling_minutes):
        cause = f"the whole test samples for only {scenario.sampling_minutes:g} minutes"
        typer.echo(f"meterbox: {late.name}@{late.minute:g} will not happen: {cause}", err=True)
    return scenario


def _with_moisture(scenario: "Scenario", assumed_pct: float | None, way: MoistureBy) -> "Scenario":
    from daq.methods.basics.moisture import MOST_MOISTURE_PCT
    from daq.methods.basics.units import show
    from daq.rehearsal.wet_stacks import assuming, measuring_by

    planned_f = scenario.stack.temp_f
    scenario = measuring_by(scenario, way.value)
    if scenario.stack.temp_f != planned_f:
        dew_point = show(scenario.stack.temp_f, "f", scenario.plan.units)
        typer.echo(
            f"meterbox: to be saturated, the simulated stack is at its dew point, {dew_point}", err=True
        )
    _require_instruments(scenario.faults, scenario.gas_channels)
    if assumed_pct is None:
        return scenario
    require_within("--assumed-moisture", assumed_pct, 0, MOST_MOISTURE_PCT)
    return assuming(scenario, assumed_pct)


def _require_instruments(faults: "tuple[Fault, ...]", gas_channels: frozenset[str]) -> None:
    for fault in faults:
        if fault.gas_channel and fault.gas_channel not in gas_channels:
            raise InputError(
                f"--fault {fault.name}: the box has no such instrument; give it one with --moisture-by"
            )


def _faults(texts: list[str] | None) -> "tuple[Fault, ...]":
    from functools import partial

    from simulators.faults import parse_fault

    return tuple(_explained(f"--fault {text}", partial(parse_fault, text)) for text in texts or ())


def _explained(source: str, attempt: Callable[[], T]) -> T:
    from simulators.faults import SimulationError

    try:
        return attempt()
    except SimulationError as error:
        raise InputError(f"{source}: {error}") from None


def _print(outcome: "Outcome", with_paths: bool) -> None:
    from daq.cli.tables import print_results
    from daq.methods.basics.units import show

    units = outcome.plan.units
    print_results(outcome.sheets, units)
    true = {name: show(value, "mg_dscm", units) for name, value in outcome.true_mg_dscm.items()}
    named = [f"{name} {amount}" if len(true) > 1 else amount for name, amount in true.items()]
    print(f"\nThe simulator's truth: {', '.join(named)}".rstrip())
    for run in outcome.runs:
        facts = [show(run.truth.meter_volume_ft3, "meter_volume_ft3", units)]
        if outcome.plan.definition.isokinetic and run.truth.isokinetic_pct is not None:
            facts.append(f"{run.truth.isokinetic_pct:.1f} % isokinetic")
        facts += [f"sheet {run.path}"] if with_paths and run.path else []
        print(f"  Run {run.sheet.run}: {', '.join(facts)}")
    if outcome.unsafe:
        print(f"  Unsafe: {', '.join(outcome.unsafe)}")
