"""A row's dP, where the sheet gives its square root instead, or as well."""

from collections.abc import Sequence
from math import sqrt

from daq.record.sheets.captions import Caption
from daq.record.sheets.header import Header
from daq.record.sheets.measures import LOW_PRESSURE, Unit
from daq.record.sheets.table import Interval
from daq.record.sheets.unread import Unread
from daq.record.sheets.values import NOT_READ, unit_in

_ROUNDING = 0.011  # of a root that is given to two places


def dp_of(lines: Sequence[Interval], header: Header, unread: Unread) -> list[float | None]:
    heads: list[float | None] = []
    differing = []
    for line in lines:
        dp, root = line.value("dp_inh2o"), line.figure("root_dp")
        if dp is None and line.filled("root_dp") and line.text("root_dp") != NOT_READ:
            dp = _squared(line, header)
        elif root and dp and dp > 0:
            expected = sqrt(_unit(line, header).outward(dp))
            if abs(root - expected) > _ROUNDING * max(1.0, expected):
                differing.append(line.cells["root_dp"].name)
        heads.append(dp)
    if differing:
        text = f"Cell {', '.join(differing[:8])} is not the root of the dP beside it. The dP is used."
        unread.remark("overlap", "warning", text)
    return heads


def _squared(line: Interval, header: Header) -> float:
    cell, root = line.cells["root_dp"], line.figure("root_dp")
    if root is None or not 0 <= root < 1e3:
        raise cell.error(cell.fault or f"√dP should be a number, and not below zero, but is {cell.quoted}")
    return _unit(line, header).inward(root**2)


def _unit(line: Interval, header: Header) -> Unit:
    """That of the dP under the root. It is seldom printed, being the unit of the sheet's other manometer."""
    root = line.captions["root_dp"]
    stated = _units([root]) or _units([line.captions.get("dp_inh2o")])
    static = header.entries.get("static_inh2o")
    units = stated or _units([line.captions.get("dh_inh2o"), static.caption if static else None])
    return units.pop() if len(units) == 1 and (stated or not root.unit_text) else unit_in(root, root.cell)


def _units(captions: Sequence[Caption | None]) -> set[Unit]:
    return {one.unit for one in captions if one and one.unit and one.unit in LOW_PRESSURE.units}
