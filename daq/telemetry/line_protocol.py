"""InfluxDB line protocol, in the part of it that InfluxDB 1.x and VictoriaMetrics read alike."""

import re
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import quote

FieldValue = float | int | bool | str | None
NS_PER_MS = 1_000_000  # a point's nanoseconds hold its entry's number

# A line has no escape for a line break, and the databases disagree on a backslash in a tag. These are
# percent-encoded, and so is a percent sign that could be taken for such a code.
_UNSAFE_IN_TAG = re.compile(r"[\\\x00-\x1f\x7f]|%(?=[0-9A-F]{2})")
_UNSAFE_IN_STRING = re.compile(r"[\x00-\x1f\x7f]|%(?=[0-9A-F]{2})")
_TAG_ESCAPES = str.maketrans({",": r"\,", " ": r"\ ", "=": r"\="})
_STRING_ESCAPES = str.maketrans({'"': r"\"", "\\": r"\\"})

_TEXT = r"(?:[^\\,= \x00-\x1f]++|\\[,= ])++"
_VALUE = r'-?\d{1,18}i|-?\d++(?:\.\d++)?(?:e[-+]?\d{1,3})?|true|false|"(?:[^"\\\x00-\x1f]++|\\["\\])*+"'
_FIELD = rf"{_TEXT}=(?:{_VALUE})"
_LINE = re.compile(
    rf"[a-z_]++,box=({_TEXT})(?:,(?!box=)[a-z][a-z_]*+={_TEXT})*+ {_FIELD}(?:,{_FIELD})*+ -?\d{{1,19}}",
    re.ASCII,
)


@lru_cache(maxsize=4096)
def escaped(text: str) -> str:
    """Text as a tag's value or a field's name."""
    return _UNSAFE_IN_TAG.sub(_percent_encoded, text).translate(_TAG_ESCAPES)


def line(measurement: str, tags: Mapping[str, object], fields: Mapping[str, FieldValue], time_ns: int) -> str:
    """One point. Tags and fields that have no value are left out."""
    tag_set = [f",{name}={escaped(str(value))}" for name, value in tags.items() if value not in (None, "")]
    field_set = [f"{escaped(name)}={_literal(value)}" for name, value in fields.items() if value is not None]
    return f"{measurement}{''.join(tag_set)} {','.join(field_set)} {time_ns}"


def box_tag(text: str) -> str | None:
    """The first tag of a well-formed, timed line, still escaped. None for any other line."""
    match = _LINE.fullmatch(text)
    return match[1] if match else None


def time_ns_of(point: bytes) -> int:
    return int(point.rpartition(b" ")[2])


def _literal(value: float | int | bool | str) -> str:
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, str):
        return f'"{_UNSAFE_IN_STRING.sub(_percent_encoded, value).translate(_STRING_ESCAPES)}"'
    return str(value).lower() if isinstance(value, bool) else f"{value}i"


def _percent_encoded(match: re.Match[str]) -> str:
    return quote(match[0])
