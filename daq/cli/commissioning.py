"""`meterbox check`."""

import json
import signal
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.cli.common import CHECK_FAILED, AsJson, hear_ctrl_c, print_columns, printable_line

if TYPE_CHECKING:
    from daq.service.commissioning import Survey

app = typer.Typer()


@app.command()
def check(
    config: Annotated[Path, typer.Option(help="The box's TOML file.")],
    prove: Annotated[
        bool, typer.Option("--prove", help="Then run the pump to prove the valve, pulses and watchdog.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """List every device and channel of a box, and all that is wrong. Stop the service first."""
    import asyncio

    from daq.service.commissioning import survey
    from daq.service.commissioning_proofs import Prover
    from daq.service.config import load_box
    from drivers.box import Box

    box_config = load_box(config)
    box = Box(box_config, pulse_ft3=box_config.ft3_a_pulse)
    _end_as_by_ctrl_c()
    with asyncio.Runner() as runner:
        try:
            found = runner.run(survey(box, box_config))
            if not as_json:
                _print_survey(found)
            proofs = Prover(box, box_config, runner, _Terminal()).prove_all() if prove else []
        finally:
            runner.run(box.close())
    passed = not found.problems and all(proof.result != "failed" for proof in proofs)
    if as_json:
        print(json.dumps({"ok": passed, **asdict(found), "proofs": [asdict(p) for p in proofs]}, indent=2))
    else:
        _print_table(("Proof", "Result", ""), [(proof.name, proof.result, proof.detail) for proof in proofs])
        print("The check passed." if passed else "The check FAILED.")
    raise typer.Exit(0 if passed else CHECK_FAILED)


def _end_as_by_ctrl_c() -> None:
    """A dropped ssh session or a kill then turns the outputs off too, without waiting for the watchdog."""
    hear_ctrl_c()
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: signal.raise_signal(signal.SIGINT))


class _Terminal:
    """On standard error, which leaves standard output to --json."""

    def tell(self, text: str) -> None:
        print(printable_line(text), file=sys.stderr)

    def ask(self, question: str) -> str:
        sys.stdout.flush()
        print(question, end=" ", file=sys.stderr, flush=True)
        if not (answer := sys.stdin.readline()):
            raise typer.Abort
        return answer


def _print_survey(found: "Survey") -> None:
    _print_table(
        ("Device", "Model", "Address", "Status"),
        [(d.name, d.model, d.address, d.status) for d in found.devices],
    )
    _print_table(
        ("Channel", "Terminal", "Raw", "Value", "Quality"),
        [
            (c.name, c.terminal, _amount(c.raw, c.raw_unit), _amount(c.value, c.unit), c.quality)
            for c in found.channels
        ],
    )
    _print_table(
        ("Output", "Terminal", "Reads"), [(o.name, o.terminal, _state(o.read_back)) for o in found.outputs]
    )
    if found.not_fitted:
        print("Not fitted:", ", ".join(found.not_fitted))
    for label, lines in (("Warning", found.warnings), ("PROBLEM", found.problems)):
        for line in lines:
            print(f"{label}: {printable_line(line)}")


def _print_table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if rows:
        print_columns([heading, *rows])


def _amount(value: float | None, unit: str) -> str:
    if value is None:
        return "-"
    decimals = {"pulses": 0, "degF": 1, "degC": 1, "hPa": 2, "inHg": 2}.get(unit, 3)
    return f"{value:z.{decimals}f} {unit.replace('deg', '°').replace('ft3', 'ft³')}"


def _state(read_back: float | bool | None) -> str:
    if isinstance(read_back, float):
        return f"{read_back:.0%}"
    return {None: "-", True: "ON", False: "off"}[None if read_back is None else bool(read_back)]
