"""Typed values in one Modbus unit, read in as few requests as its profile allows."""

import math
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from drivers.errors import RefusedError
from drivers.modbus import ModbusBus, Request, read_request, write_coils, write_registers
from drivers.profile import Profile, Register

_PACKING = {
    kind: struct.Struct(">" + code)
    for kind, code in {"u16": "H", "i16": "h", "u32": "I", "i32": "i", "f32": "f"}.items()
}
_LONGEST_READ = 120


class Point(NamedTuple):
    table: str
    address: int
    type: str  # "bit" for a coil or a discrete input

    @property
    def end(self) -> int:
        return self.address + (2 if self.type.endswith("32") else 1)


Readings = dict[Point, float]


def point_of(register: Register, index: int = 0) -> Point:
    is_bit = register.table in ("coil", "discrete")
    return Point(register.table, register.address_at(index), "bit" if is_bit else register.type)


@dataclass(frozen=True, slots=True)
class Read:
    request: Request
    address: int
    points: tuple[Point, ...]
    optional: bool  # a refusal costs only these points


class Registers:
    def __init__(self, bus: ModbusBus, unit: int, profile: Profile) -> None:
        self._bus, self._unit, self._profile = bus, unit, profile
        self._swapped = profile.word_order == "low_first"
        self._functions = {"coil": 1, "discrete": 2, "holding": profile.read_function, "input": 4}

    def plan(self, needed: Iterable[Point], optional: Iterable[Point] = ()) -> list[Read]:
        """One read for each block of the profile that is used, and for each other run of neighbours."""
        needed = set(needed)
        runs: list[tuple[str, int, int, list[Point]]] = []
        for point in sorted(needed.union(optional)):
            start, end = self._extent(point)
            if runs and self._joins(runs[-1], point, end):
                _, start, last_end, points = runs.pop()
                runs.append((point.table, start, max(end, last_end), [*points, point]))
            else:
                runs.append((point.table, start, end, [point]))
        reads = []
        for table, start, end, points in runs:
            request = read_request(self._functions[table], start, end - start)
            reads.append(Read(request, start, tuple(points), needed.isdisjoint(points)))
        return sorted(reads, key=lambda read: read.optional)

    async def read(self, plan: list[Read]) -> Readings:
        readings: Readings = {}
        for read in plan:
            try:
                data = await self._bus.ask(self._unit, read.request)
            except RefusedError:
                if read.optional:
                    continue
                raise
            for point in read.points:
                readings[point] = self._unpack(point.type, data, point.address - read.address)
        return readings

    async def write(self, point: Point, value: float, send_by_s: float = math.inf) -> None:
        if point.type == "bit":
            request = write_coils(point.address, [bool(value)])
        else:
            try:
                data = _PACKING[point.type].pack(value if point.type == "f32" else round(value))
            except (struct.error, OverflowError):
                raise RefusedError(f"the profile's {value:g} does not fit address {point.address}") from None
            request = write_registers(point.address, data[2:] + data[:2] if self._swapped else data)
        await self._bus.ask(self._unit, request, send_by_s)

    def _extent(self, point: Point) -> tuple[int, int]:
        for block in self._profile.blocks:
            end = block.address + block.count
            if block.table == point.table and block.address <= point.address and point.end <= end:
                return block.address, end
        return point.address, point.end

    @staticmethod
    def _joins(run: tuple[str, int, int, list[Point]], point: Point, end: int) -> bool:
        table, start, last_end, _ = run
        return (
            table == point.table and point.address <= last_end and end <= max(last_end, start + _LONGEST_READ)
        )

    def _unpack(self, kind: str, data: bytes, offset: int) -> float:
        if kind == "bit":
            return data[offset // 8] >> offset % 8 & 1
        packing, at = _PACKING[kind], 2 * offset
        if self._swapped and packing.size == 4:
            data, at = data[at + 2 : at + 4] + data[at : at + 2], 0
        value: float = packing.unpack_from(data, at)[0]
        return value
