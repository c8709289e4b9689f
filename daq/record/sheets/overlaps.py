"""Items that say the same thing in two ways. They must agree, and either can stand in for the other."""

import re
from math import isclose, pi, sqrt

from daq.methods.basics.units import INH2O_PER_INHG
from daq.methods.catalog.method import Method
from daq.record.sheets.cells import Cell
from daq.record.sheets.header import Entry, Header
from daq.record.sheets.unread import Unread

_WATER_ROUNDING_G = 1.0
_PRESSURE_ROUNDING_INHG = 0.03
_AREA_ROUNDING = 0.02
_LEAST_FIGURES = 2  # of a nozzle's area, on which the isokinetic ratio rests


def settle_overlaps(header: Header, method: Method, unread: Unread) -> None:
    _water(header, unread)
    _moisture(header, method, unread)
    _stack_pressure(header)
    area = header.other("nozzle_area_in2")
    if area and _from_area(area, "nozzle_in", header) and _figures(area) < _LEAST_FIGURES:
        cause = f"{area.cell.quoted} has too few figures to stand for the nozzle"
        raise area.cell.error(f"{cause}; add a row 'Nozzle diameter (in)'")
    if area := header.other("stack_area_in2"):
        _stack_area(area, header, unread)


def _water(header: Header, unread: Unread) -> None:
    """Method 5's Vlc includes the silica gel, but many forms print the impingers alone under that symbol."""
    total, condensate, gel = map(header.value, ("water_collected_ml", "condensate_g", "silica_gel_g"))
    if total is None or (condensate is None and gel is None):
        return
    entry = header.entries["water_collected_ml"]
    part = header.entries["condensate_g" if gel is None else "silica_gel_g"]
    parts = (condensate or 0.0) + (gel or 0.0)
    slack = _WATER_ROUNDING_G + 0.002 * total  # a millilitre weighs 0.9982 g
    if condensate is None and "total" not in entry.caption.cell.text.lower():
        raise entry.cell.error(
            f"{entry.caption.cell.quoted} may or may not include the silica gel of cell {part.cell.name}; "
            "label it 'Total water' if it does, or 'Condensate' if it is the impingers alone"
        )
    if parts > total + slack or (None not in (condensate, gel) and parts < total - slack):
        raise entry.cell.error(
            f"the water is {total:g} here, but its parts (cell {part.cell.name}) make {parts:g}"
        )
    if None in (condensate, gel):
        text = f"The water of cell {entry.cell.name} is taken to include the {part.caption.name.lower()}"
        unread.remark("overlap", "note", f"{text} of cell {part.cell.name}.")


def _moisture(header: Header, method: Method, unread: Unread) -> None:
    """A train's own moisture comes from its water. A printed figure serves only until that is given."""
    is_measured_apart = method.uses("stack_moisture_pct")
    field = "stack_moisture_pct" if is_measured_apart else "assumed_moisture_pct"
    rivals = (field, *(() if is_measured_apart else ("water_collected_ml", "condensate_g")))
    if all(header.value(one) is None for one in rivals) and (given := header.other("moisture_pct")):
        header.stand_in(field, given, given.value)
        if not is_measured_apart:
            text = f"Cell {given.cell.name} gives the moisture but not the water, so it is taken as assumed."
            unread.remark("overlap", "note", text)


def _stack_pressure(header: Header) -> None:
    absolute, barometer = header.other("stack_pressure_inhg"), header.value("barometer_inhg")
    if not absolute or barometer is None:
        return
    if (static := header.value("static_inh2o")) is None:
        header.stand_in("static_inh2o", absolute, (absolute.value - barometer) * INH2O_PER_INHG)
    elif abs(barometer + static / INH2O_PER_INHG - absolute.value) > _PRESSURE_ROUNDING_INHG:
        raise _differs(absolute, header.entries["static_inh2o"].cell, "barometer and the static pressure")


def _stack_area(area: Entry, header: Header, unread: Unread) -> None:
    width, depth = header.value("stack_width_in"), header.value("stack_depth_in")
    if width and depth:
        if not _agrees(area, width * depth):
            raise _differs(area, header.entries["stack_width_in"].cell, "depth and the width")
    elif _from_area(area, "stack_diameter_in", header):
        text = f"Only the stack's area is given (cell {area.cell.name}), so it is reviewed as round."
        unread.remark("shape_unknown", "note", text)


def _from_area(area: Entry, field: str, header: Header) -> bool:
    """Whether the area had to stand in for the diameter."""
    if (diameter := header.value(field)) is None:
        header.stand_in(field, area, sqrt(4 * max(area.value, 0.0) / pi))
    elif not _agrees(area, pi * diameter**2 / 4):
        raise _differs(area, header.entries[field].cell, "diameter")
    return diameter is None


def _agrees(area: Entry, area_in2: float) -> bool:
    """A nozzle's 0.00034 ft² is often printed as 0.0003."""
    return isclose(area.value, area_in2, rel_tol=max(_AREA_ROUNDING, 5 * 10.0 ** -_figures(area)))


def _figures(entry: Entry) -> int:
    """Its significant ones. An exponent or a unit may follow them."""
    return len(re.sub(r"[^0-9.,].*|[.,]", "", entry.cell.text.lstrip("'+")).lstrip("0"))


def _differs(entry: Entry, other: Cell, what: str) -> Exception:
    return entry.cell.error(f"{entry.caption.name} does not go with the {what} of cell {other.name}")
