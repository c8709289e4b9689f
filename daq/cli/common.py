"""What several commands share: options, the exit status, and checks of what was typed."""

import signal
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from daq.methods.basics.errors import InputError

CHECK_FAILED = 1

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object; its keys name their units.")]
Data = Annotated[Path, typer.Option(metavar="DIR", help="The data folder.")]
Test = Annotated[int | None, typer.Option(metavar="N", min=1, max=10**9, help="Default: the latest test.")]


def printable_line(text: str) -> str:
    """A control character in a user's text could move the cursor and overwrite a verdict."""
    return "".join(character if character.isprintable() else " " for character in text)


def print_columns(rows: Iterable[Sequence[str]], indent: str = "") -> None:
    """A plain table, for commands that have no other use for rich."""
    texts = [[printable_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())
    print()


def pairs(typed: list[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for pair in typed:
        key, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{pair!r}: write KEY=VALUE with no space, such as nozzle_in=0.256")
        if values.setdefault(key, value) != value:
            raise InputError(f"{key}: given twice")
    return values


def require_within(option: str, value: float, least: float, most: float) -> None:
    """Unlike typer's own bounds, this refuses `nan`."""
    if not least <= value <= most:
        raise InputError(f"{option}: must be from {least:g} to {most:g}, not {value:g}")


def hear_ctrl_c() -> None:
    """A script's background job starts with SIGINT ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
