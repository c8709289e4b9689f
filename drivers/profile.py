"""A device profile: where one kind of module keeps its inputs, outputs, set-up and watchdog."""

import difflib
import tomllib
from collections.abc import Collection
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from drivers.units import UNITS, kind_of

Address = Annotated[int, Field(ge=0, le=0xFFFF)]
Space = Literal["holding", "input", "coil", "discrete"]
Placeholder = Literal["timeout_s", "timeout_ms", "safe", "used", "unused"]

_SHIPPED = files("drivers") / "profiles"
_WHOLE_NUMBERS = {
    "u16": range(2**16),
    "i16": range(-(2**15), 2**15),
    "u32": range(2**32),
    "i32": range(-(2**31), 2**31),
}


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Register(Table):
    table: Space = "holding"
    address: Address
    type: Literal["u16", "i16", "u32", "i32", "f32"] = "u16"
    step: int | None = Field(default=None, ge=0)  # from one terminal's address to the next

    @property
    def words(self) -> int:
        return 1 if self.type.endswith("16") else 2

    def address_at(self, index: int) -> int:
        return self.address + index * (self.words if self.step is None else self.step)

    def holds(self, value: float) -> bool:
        return abs(value) < 3e38 if self.type == "f32" else round(value) in _WHOLE_NUMBERS[self.type]

    @model_validator(mode="after")
    def _addressable(self) -> Self:
        _require_addressable(self.address + self.words)
        return self


class Setting(Register):
    """A set-up register, which is written only when it differs."""

    table: Literal["holding"] = "holding"
    value: float | Placeholder
    value_step: float = 0  # added for each terminal after the first
    gate: bool = False  # must be 0 while the others in its list are written

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not isinstance(self.value, str) and not self.holds(self.value):
            raise ValueError(f"{self.value:g} does not fit a register of type {self.type}")
        return self


class Flags(Register):
    """One bit a terminal, all in one register."""

    bit: int = Field(default=0, ge=0, le=31)  # the first terminal's


class Junction(Register):
    """The cold junction that a module compensates with, where it does not check the sensor itself."""

    valid: tuple[float, float]  # as the register holds it


class Bank(Register):
    """A run of like terminals."""

    first: int = Field(default=1, ge=0)  # the number printed beside the first
    count: int = Field(default=1, ge=1, le=256)
    every: int = Field(default=1, ge=1)  # 2 where a differential input takes a pair
    scale: float = 1.0  # from the register to the unit
    setup: tuple[Setting, ...] = ()

    @property
    def numbers(self) -> range:
        return range(self.first, self.first + self.count, self.every)

    @model_validator(mode="after")
    def _all_addressable(self) -> Self:
        parts: list[Register] = [self, *self.setup]
        _require_addressable(max(part.address_at(self.count - 1) + part.words for part in parts))
        return self

    @field_validator("scale")
    @classmethod
    def _scales(cls, scale: float) -> float:
        if abs(scale) < 1e-12:
            raise ValueError("cannot be 0")
        return scale


class InputBank(Bank):
    unit: str
    connected: Flags | None = None
    cold_junction: Junction | None = None
    valid: tuple[float, float] | None = None  # in the unit
    invalid: tuple[float, ...] = ()  # register values that mean "no reading"
    max_hz: float = Field(default=100, gt=0)  # of a counter

    @field_validator("unit")
    @classmethod
    def _known(cls, unit: str) -> str:
        require_known(unit, UNITS, "unit")
        return unit

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        flags = self.connected
        if flags and flags.table in ("holding", "input") and flags.bit + self.count > 16 * flags.words:
            raise ValueError(f"its connected bits do not fit a register of type {flags.type}")
        _require_placeholders("setup", self.setup)
        return self


class OutputBank(Bank):
    table: Literal["holding", "coil"] = "holding"
    unit: Literal["V", "mA"] | None = None  # None for on and off
    range: tuple[float, float] | None = None
    tolerance: float = Field(default=0, ge=0)  # between what is written and read back, in the unit
    bit: int | None = Field(default=None, ge=0, le=31)  # the first terminal's, if they share a register
    on_trip: tuple[Setting, ...] = ()  # what the watchdog is to do with this output

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.unit is None) != (self.range is None):
            raise ValueError("an analog output needs both unit and range")
        if self.unit and (self.bit is not None or self.table == "coil"):
            raise ValueError("an analog output cannot be a bit or a coil")
        if self.range and not all(self.holds(end / self.scale) for end in self.range):
            raise ValueError(f"its range does not fit a register of type {self.type}")
        if self.bit is not None and (self.table == "coil" or self.type not in ("u16", "u32")):
            raise ValueError("bit needs a holding register of type u16 or u32")
        if self.bit is not None and self.bit + self.count > 16 * self.words:
            raise ValueError(f"its bits do not fit a register of type {self.type}")
        masks = () if self.unit else ("used", "unused")
        _require_placeholders("setup and on_trip", self.setup + self.on_trip, "safe", *masks)
        return self


class Watchdog(Table):
    setup: tuple[Setting, ...]
    feed: Setting | None = None  # None where any message feeds it

    @model_validator(mode="after")
    def _timed(self) -> Self:
        settings = (*self.setup, self.feed) if self.feed else self.setup
        _require_placeholders("a watchdog", settings, "timeout_s", "timeout_ms")
        if not any(isinstance(setting.value, str) for setting in self.setup):
            raise ValueError('one of its settings must have the value "timeout_s" or "timeout_ms"')
        return self


class Uptime(Register):
    scale: float = Field(default=1.0, gt=0)  # to seconds


class Identity(Register):
    matches: tuple[tuple[int, int], ...]  # any one (mask, value) will do; none means no check


class Block(Table):
    """Addresses to read in one request whenever any of them is needed."""

    table: Space = "holding"
    address: Address
    count: int = Field(ge=1, le=125)

    @model_validator(mode="after")
    def _addressable(self) -> Self:
        _require_addressable(self.address + self.count)
        return self


class Polling(Table):
    """For a barometer or a balance that answers a command with a line of text."""

    command: str = Field(pattern=r"^[\x00-\x7f]{1,40}$")
    every_s: float = Field(default=5, ge=1)
    stale_s: float = Field(default=15, ge=1)


class Profile(Table):
    title: str = ""
    hint: str = ""  # what to look at when it does not answer
    read_function: Literal[3, 4] = 3  # for holding registers
    word_order: Literal["high_first", "low_first"] = "high_first"
    settle_s: float = Field(default=0, ge=0, le=30)  # from a change of set-up to a sound reading
    blocks: tuple[Block, ...] = ()
    identity: Identity | None = None
    uptime: Uptime | None = None
    setup: tuple[Setting, ...] = ()
    watchdog: Watchdog | None = None
    text: Polling | None = None
    inputs: dict[str, InputBank] = {}
    outputs: dict[str, OutputBank] = {}

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, data: object) -> object:
        if not isinstance(data, dict) or "based_on" not in data:
            return data
        changes = dict(data)
        base = str(changes.pop("based_on"))
        require_known(base, shipped_names(), "profile")
        return _merged(_shipped_table(base), changes)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        _require_placeholders("setup", self.setup)
        inputs = [(kind_of(bank.unit), bank.count) for bank in self.inputs.values()]
        if self.text and inputs not in ([("pressure", 1)], [("mass", 1)]):
            raise ValueError("a text device has one input, in a unit of pressure or of mass")
        return self


@cache
def shipped_names() -> tuple[str, ...]:
    return tuple(sorted(file.name.removesuffix(".toml") for file in _SHIPPED.iterdir()))


@cache
def shipped_profile(name: str) -> Profile:
    return Profile.model_validate(_shipped_table(name))


def require_known(name: str, known: Collection[str], what: str, place: str = "") -> None:
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1, cutoff=0.75)
        advice = f"did you mean {close[0]}?" if close else "there is: " + (", ".join(known) or "none")
        raise ValueError(f"{place}{place and ': '}no {what} named {name!r} ({advice})")


def _require_addressable(end: int) -> None:
    if end > 0x10000:
        raise ValueError("it reaches beyond address 65535")


def _require_placeholders(key: str, settings: tuple[Setting, ...], *allowed: str) -> None:
    for setting in settings:
        if isinstance(setting.value, str) and setting.value not in allowed:
            raise ValueError(f'{key} cannot use the value "{setting.value}" here')


def _shipped_table(name: str) -> dict[str, Any]:
    return tomllib.loads((_SHIPPED / f"{name}.toml").read_text(encoding="utf-8"))


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. `false` removes one. Anything else, a list too, is replaced."""
    merged = base | changes
    for key, change in changes.items():
        if isinstance(change, dict) and isinstance(base.get(key), dict):
            merged[key] = _merged(base[key], change)
        elif change is False:
            del merged[key]
    return merged
