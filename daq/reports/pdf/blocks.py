"""The blocks that report.typ can draw, as JSON."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

Tone = Literal["good", "bad", "caution", "plain", "quiet"]
Block = dict[str, Any]
Cell = str | dict[str, str]

SHORT_TABLE_ROWS = 9  # a table this short is never split between pages
SHORT_TABLE_CHARACTERS = 2000
_MOST_KEPT_TOGETHER = 20


class Column(NamedTuple):
    title: str
    unit: str = ""
    side: Literal["left", "right"] = "right"
    share: float = 1  # of the width that is left; 0 fits the column to its text
    width_pt: float = 0  # in place of a share


class Field(NamedTuple):
    name: str
    value: Cell


def words(title: str, share: float = 0) -> Column:
    return Column(title, side="left", share=share)


def toned(text: str, tone: Tone) -> Cell:
    return {"text": text, "tone": tone}


PENDING = toned("pending", "quiet")
VERDICTS = {True: toned("passed", "good"), False: toned("failed", "bad"), None: toned("cut short", "quiet")}


def letterhead(tester: str, kind_of_report: str, title: str, subtitle: str) -> Block:
    return {
        "kind": "letterhead",
        "tester": tester,
        "kind_of_report": kind_of_report,
        "title": title,
        "subtitle": subtitle,
    }


def section(title: str, aside: str = "", *, new_page: bool = False) -> Block:
    return {"kind": "section", "title": title, "aside": aside, "level": 1, "new_page": new_page}


def subsection(title: str, aside: str = "") -> Block:
    return section(title, aside) | {"level": 2}


def paragraph(text: str) -> Block:
    return {"kind": "paragraph", "text": text, "small": False}


def footnote(text: str) -> Block:
    return paragraph(text) | {"small": True}


def code(text: str) -> Block:
    return {"kind": "code", "code": text}


def fields(items: Iterable[Field], columns: int = 2, *, small: bool = False) -> Block:
    """Named values, as on a paper form."""
    cells = list(items)
    cells += [Field("", "")] * (-len(cells) % columns)
    return {"kind": "fields", "columns": columns, "small": small, "cells": cells}


def table(columns: Sequence[Column], rows: Iterable[Sequence[Cell]], strong: Iterable[int] = ()) -> Block:
    """`strong` lists the rows to stress."""
    heads = [column._asdict() for column in columns]
    body = list(rows)
    breakable = len(body) > SHORT_TABLE_ROWS or len(str(body)) > SHORT_TABLE_CHARACTERS
    return {"kind": "table", "columns": heads, "rows": body, "strong": list(strong), "breakable": breakable}


def without_empty_columns(columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> Block:
    kept = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    return table([columns[index] for index in kept], ([row[index] for index in kept] for row in rows))


def narrow(block: Block) -> Block:
    """A table of few columns, whose figures would be lost at the far side of the page."""
    return {"kind": "narrow", "block": block}


def callout(tone: Tone, title: str, lines: Iterable[str] = ()) -> Block:
    return {"kind": "callout", "tone": tone, "title": title, "lines": list(lines)}


def remarks(items: Iterable[tuple[str, Tone, str]]) -> Block:
    """Sentences, each behind a short tag."""
    return {"kind": "remarks", "items": list(items)}


def signatures(*roles: str) -> Block:
    return {"kind": "signatures", "roles": roles}


def beside(left: Sequence[Block], right: Sequence[Block]) -> Block:
    return {"kind": "beside", "left": left, "right": right}


def together(*blocks: Block) -> Block:
    """Blocks that no page break may part. What one page cannot hold would be printed over itself."""
    return {"kind": "together", "blocks": blocks}


def together_if_few(entries: int, *blocks: Block) -> Sequence[Block]:
    """For blocks that list so many entries, and so may outgrow a page."""
    return [together(*blocks)] if entries <= _MOST_KEPT_TOGETHER else blocks
