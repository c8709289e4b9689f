"""Commands that watch and drive a running service, over the same API as the console."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from daq.cli.common import CHECK_FAILED, AsJson, pairs, printable_line
from daq.cli.connecting import as_a, errand, operator, viewer

if TYPE_CHECKING:
    from daq.console.client import Client

app = typer.Typer()
run = typer.Typer(no_args_is_help=True)

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN.toml")]
Reason = Annotated[str, typer.Argument(help="Why, for the record.")]
Point = Annotated[str, typer.Argument(help="Its port and number, such as A3.")]
_SEQUENCE, _WAY_BACK, _ANY_TIME, _OUTSIDE = "The sequence", "A way back", "At any time", "Outside a run"


@app.command()
@as_a(viewer)
def status(
    client: "Client",
    as_json: AsJson = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep showing it; with --json, a line a state.")
    ] = False,
) -> None:
    """Show what a running box reads, what it is doing, and what it waits for."""
    from daq.console import terminal
    from daq.console.status import status_text

    if watch:
        terminal.watch(client, as_json=as_json)
    else:
        print((json.dumps if as_json else status_text)(client.state()))


@app.command("leak-check")
@as_a(operator)
def leak_check(
    client: "Client",
    vacuum_inhg: Annotated[float, typer.Option(help="The vacuum to hold.")] = 15.0,
    limit_cfm: Annotated[float, typer.Option(help="The most leak that passes.")] = 0.02,
    as_json: AsJson = False,
) -> None:
    """Run one leak check on a running box, and print its verdict. Exits 1 unless it passed."""
    command = {"command": "leak_check", "vacuum_inhg": vacuum_inhg, "limit_cfm": limit_cfm}
    check = errand(client, command, "check")
    print(json.dumps(check) if as_json else printable_line(check["message"]))
    if not check["passed"]:
        raise typer.Exit(CHECK_FAILED)


app.add_typer(run, name="run", help="Drive a test on a running box from the terminal.")


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def start(client: "Client", plan: PlanFile) -> None:
    """Open a test. Nothing moves until its first prompt is confirmed."""
    _order(client, "start_test", plan=_plan(plan))


@run.command("set-up", rich_help_panel=_SEQUENCE)
@as_a(operator)
def set_up(client: "Client", values: Annotated[list[str], typer.Argument(metavar="KEY=VALUE...")]) -> None:
    """Between runs, set up the next one: nozzle_in=0.25 filter_id=Q17."""
    _order(client, "set_up_run", values=pairs(values))


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def follow(client: "Client") -> None:
    """Answer each prompt from the keyboard until the test ends. Leaving does not disturb the run."""
    from daq.console import terminal

    terminal.follow(client, lambda state: state["phase"] == "idle")


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def confirm(
    client: "Client",
    prompt: Annotated[int, typer.Argument(help="The prompt's number, from `meterbox status`.")],
    value: Annotated[float | None, typer.Option(help="The number that it asks for.")] = None,
    alternative: Annotated[bool, typer.Option("--alternative", help="Take its second choice.")] = False,
    reading: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=NUMBER", help="One for each reading on a manual box's form."),
    ] = None,
) -> None:
    """Answer one prompt. Its number keeps a repeated command from answering the next."""
    readings = {"readings": pairs(reading)} if reading else {}
    _order(client, "confirm", prompt=prompt, value=value, alternative=alternative, **readings)


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def pause(client: "Client") -> None:
    """Stop the pump and the sample clock. The heaters stay on."""
    _order(client, "pause")


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def resume(client: "Client") -> None:
    """Go on after a pause, a stop, a trip or a restart."""
    _order(client, "resume")


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def change(client: "Client", component: Annotated[str, typer.Argument()] = "filter") -> None:
    """Change a component in mid-run, with a leak check before and after."""
    _order(client, "change_component", component=component)


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def finish(client: "Client", reason: Reason) -> None:
    """End the sampling early, and go on to the post-test checks."""
    _order(client, "finish_sampling", reason=reason)


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def abort(client: "Client", reason: Reason) -> None:
    """Give up the run, or the check that is running alone."""
    _order(client, "abort", reason=reason)


@run.command(rich_help_panel=_SEQUENCE)
@as_a(operator)
def end(client: "Client") -> None:
    """Close the test, between runs."""
    _order(client, "end_test")


@run.command(rich_help_panel=_WAY_BACK)
@as_a(operator)
def undo(client: "Client") -> None:
    """Take back the last confirm, and be asked again."""
    _order(client, "undo")


@run.command(rich_help_panel=_WAY_BACK)
@as_a(operator)
def repeat(client: "Client", point: Point, reason: Reason) -> None:
    """Sample a point again. What it gave before stays in the sample."""
    _order(client, "repeat_point", point=point, reason=reason)


@run.command(rich_help_panel=_WAY_BACK)
@as_a(operator)
def skip(client: "Client", point: Point, reason: Reason) -> None:
    """Leave a point out. The review judges the run without it."""
    _order(client, "skip_point", point=point, reason=reason)


@run.command("go-to", rich_help_panel=_WAY_BACK)
@as_a(operator)
def go_to(client: "Client", point: Point, reason: Reason) -> None:
    """Take a point next. Those that are passed over come last."""
    _order(client, "go_to_point", point=point, reason=reason)


@run.command(rich_help_panel=_WAY_BACK)
@as_a(operator)
def reopen(client: "Client") -> None:
    """Open the latest test again, to add a run."""
    _order(client, "reopen_test")


@run.command(rich_help_panel=_ANY_TIME)
@as_a(operator)
def stop(client: "Client") -> None:
    """Turn every output off at once. An open run is kept, paused."""
    _order(client, "stop")


@run.command(rich_help_panel=_ANY_TIME)
@as_a(operator)
def note(client: "Client", text: list[str]) -> None:
    """Add a remark to the record."""
    _order(client, "note", text=" ".join(text))


@run.command(rich_help_panel=_ANY_TIME)
@as_a(operator)
def acknowledge(
    client: "Client", alarm: Annotated[str, typer.Argument(help="Its code, from `meterbox status`.")]
) -> None:
    """Say that an alarm has been seen."""
    _order(client, "acknowledge", alarm=alarm)


@run.command("type", rich_help_panel=_ANY_TIME, context_settings={"ignore_unknown_options": True})
@as_a(operator)
def type_value(client: "Client", channel: str, value: float) -> None:
    """Give the value of a channel that has no working sensor, in the unit that its name ends with."""
    _order(client, "type_value", channel=channel, value=value)


@run.command(rich_help_panel=_OUTSIDE)
@as_a(operator)
def survey(
    client: "Client",
    plan: PlanFile,
    seconds: Annotated[float, typer.Option(help="How long to average at each point.")] = 20.0,
) -> None:
    """Make a plan's preliminary velocity traverse, and print it as TOML to add to the plan."""
    from daq.console.status import survey_toml

    command = {"command": "survey", "plan": _plan(plan), "seconds_a_point": seconds}
    print(survey_toml(errand(client, command, "survey")))


def _plan(path: Path) -> dict[str, Any]:
    from daq.methods.planning.plan import Plan
    from daq.record.toml_files import load_toml

    return load_toml(path, Plan).model_dump(mode="json")


def _order(client: "Client", command: str, **details: object) -> None:
    from daq.console.status import next_text
    from daq.console.terminal import order

    order(client, {"command": command, **details})
    print(next_text(client.state()))
