"""The command's entry point. Each module imports its heavy packages inside the command that needs them."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer

from daq.methods.basics.errors import InputError

BAD_INPUT = 2
INTERRUPTED = 130

# Each heading of the help, with its modules and their commands. A command loads only its own module.
_PANELS = {
    "Try it without hardware": {"simulation": ["demo", "rehearse", "simulate", "inject"]},
    "Before a test": {"planning": ["plan", "calibrate"], "commissioning": ["check"]},
    "Run a test": {"serving": ["serve"], "operating": ["status", "leak-check", "run"]},
    "After a test": {
        "laboratory": ["lab"],
        "correcting": ["correct"],
        "sheets": ["reduce", "blank"],
        "reporting": ["report"],
        "journal": ["verify", "backup", "salvage", "prune"],
        "deviations": ["deviation"],
        "office": ["open"],
    },
    "Set up": {"installing": ["install", "examples"], "telemetry": ["bridge"]},
}
_MODULE_OF = {name: module for panel in _PANELS.values() for module in panel for name in panel[module]}

app: typer.Typer  # with every command; made when a program first asks for it


def __getattr__(name: str) -> typer.Typer:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = whole = _app()
    return whole


def _app(only: str | None = None) -> typer.Typer:
    made = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    made.callback()(options)
    for heading, modules in _PANELS.items():
        for module in (module for module in modules if only in (None, module)):
            part = import_module(f"daq.cli.{module}").app
            for entry in (*part.registered_commands, *part.registered_groups):
                entry.rich_help_panel = heading
            made.add_typer(part)
    return made


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"meterbox {version('meterbox')}")
        raise typer.Exit


def options(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Isokinetic stack sampling, from the instruments to the report."""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or NumPy starts a thread a core, for nothing
    atexit.register(gc.freeze)  # or a short command spends a fifth of its time on collecting as it ends
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal that has no ³ must still get its results
    module = _MODULE_OF.get(sys.argv[1]) if sys.argv[1:] else None
    commands = globals().get("app") or _app(module)  # a program may have added commands of its own
    try:
        sys.exit(commands(standalone_mode=False))
    except typer.TyperException as error:
        _refuse_usage(error)
    except typer.Abort:
        sys.exit(INTERRUPTED)
    except InputError as error:
        _refuse(str(error))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _refuse_usage(error: Any) -> None:
    """One line like any other bad input, where typer would draw a box."""
    if type(error).__name__ == "NoArgsIsHelpError":  # it has printed the help
        sys.exit(BAD_INPUT)
    command = error.ctx.command_path if getattr(error, "ctx", None) else "meterbox"
    _refuse(f"{' '.join(error.format_message().split()).rstrip('.')}; see `{command} --help`")


def _refuse(message: str) -> None:
    print(f"meterbox: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)
