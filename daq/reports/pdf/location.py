"""The sampling location: the duct drawn with its points, and the preliminary traverse."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.methods.basics.units import UnitSystem
from daq.methods.catalog.method import TraverseRules
from daq.methods.catalog.traverse import PORT_NAMES, TraversePoint, lay_out
from daq.methods.planning.schedule import traverse_points
from daq.methods.review.case import point_name
from daq.methods.run.calculation import rows_by_point
from daq.methods.run.sheet import FieldSheet
from daq.reports.measure import ABSENT, Measure, measure
from daq.reports.pdf import blocks as b
from daq.reports.pdf.blocks import Block, Column
from daq.reports.pdf.drawing import rectangular_duct, round_duct
from daq.reports.subject import Subject

MOST_POINTS_A_PORT = 24


def blocks(subject: Subject) -> Iterator[Block]:
    rules = subject.method.traverse
    if rules is None:
        return
    plan = subject.evidence.test.plan if subject.evidence else None
    planned = traverse_points(plan) if plan and not plan.stops else ()
    sheets = (run.sheet for run in subject.sampled)
    sheet = max(sheets, key=lambda each: len(rows_by_point(each)), default=subject.heading)
    points = planned or _nominal_points(sheet, rules)
    content = [b.section("Sampling location", f"Points by {rules.name}"), b.paragraph(_words(subject, sheet))]
    if points:
        content.append(
            b.beside([_drawing(sheet, points)], list(_marks(points, subject.units, bool(planned))))
        )
    else:
        content.append(
            b.paragraph("The points sampled do not make an equal-area traverse that can be drawn.")
        )
    yield b.together(*content)
    yield from _preliminary_traverse(subject, points)


def length(units: UnitSystem) -> Measure:
    """For a tape measure, not a micrometer."""
    return measure("in", units).to(0 if units == "si" else 2)


def duct_size(sheet: FieldSheet, units: UnitSystem) -> str:
    shown = length(units)
    if sheet.stack_width_in and sheet.stack_depth_in:
        return f"rectangular, {shown.figure(sheet.stack_width_in)} × {shown.amount(sheet.stack_depth_in)}"
    return f"round, {shown.amount(sheet.stack_diameter_in)}" if sheet.stack_diameter_in else ABSENT


def _words(subject: Subject, sheet: FieldSheet) -> str:
    if not sheet.equivalent_diameter_in:
        return "The size of the duct is not given."
    text = f"The duct is {duct_size(sheet, subject.units)}{' across' if sheet.stack_diameter_in else ''}."
    if subject.evidence:
        duct = subject.evidence.test.plan.duct
        distances = {
            "downstream (B)": duct.diameters_after_disturbance,
            "upstream (A)": duct.diameters_before_disturbance,
        }
        known = [f"{far:g} diameters {side}" for side, far in distances.items() if far is not None]
        text += f" The ports are {' and '.join(known)} of a flow disturbance." if known else ""
    return text


def _nominal_points(sheet: FieldSheet, rules: TraverseRules) -> tuple[TraversePoint, ...]:
    """Where the sheet's points would lie, if every port has the same ones, numbered from 1."""
    ports = list(dict.fromkeys(row.port for row in sheet.rows))
    each, diameter_in = len({row.point for row in sheet.rows}), sheet.equivalent_diameter_in
    numbered = {(port, str(number)) for port in ports for number in range(1, each + 1)}
    regular = numbered == set(rows_by_point(sheet))
    fits = 0 < each <= MOST_POINTS_A_PORT and len(ports) <= len(PORT_NAMES)
    if not (diameter_in and regular and fits) or (sheet.stack_diameter_in and each % 2):
        return ()
    points = lay_out(
        depth_in=sheet.stack_depth_in or diameter_in,
        width_in=sheet.stack_width_in,
        ports=len(ports),
        each=each,
        clearance_in=rules.wall_clearance_in(diameter_in, sheet.nozzle_in or 0.0),
        port_length_in=0.0,
    )
    return tuple(replace(point, port=ports[PORT_NAMES.index(point.port)]) for point in points)


def _drawing(sheet: FieldSheet, points: Sequence[TraversePoint]) -> Block:
    if sheet.stack_width_in and sheet.stack_depth_in:
        return rectangular_duct(sheet.stack_width_in, sheet.stack_depth_in, points)
    return round_duct(sheet.stack_diameter_in or 0.0, points)


def _marks(points: Sequence[TraversePoint], units: UnitSystem, planned: bool) -> Iterator[Block]:
    shown = length(units)
    own = [point for point in points if point.port == points[0].port]
    columns = [b.words("Point"), Column("From the wall", shown.unit), Column("Probe mark", shown.unit)]
    rows = [
        [point.point + "*" * point.moved, shown.figure(point.from_wall_in), shown.figure(point.mark_in)]
        for point in own
    ]
    kept = 3 if planned else 2
    yield b.table(columns[:kept], [row[:kept] for row in rows])
    notes = [f"{len(points)} points in all; each port has the same."]
    if any(point.moved for point in own):
        notes.append("*\u00a0Moved to the least distance from the wall that is allowed.")
    if not planned:
        notes.append("These are the method's positions for that many points: the sheet records no distances.")
    yield b.footnote(" ".join(notes))


def _preliminary_traverse(subject: Subject, points: Sequence[TraversePoint]) -> Iterator[Block]:
    if not (evidence := subject.evidence):
        return
    readings = [(r.port, r.point, r.temp_f, r.dp_inh2o, r.yaw_deg) for r in evidence.test.plan.survey] or [
        (r.port, r.point, r.stack_temp_f, r.dp_inh2o, r.null_angle_deg) for r in evidence.survey
    ]
    if not readings:
        yield b.footnote("No preliminary traverse is on record for this duct.")
        return
    from_wall_in = {(point.port, point.point): point.from_wall_in for point in points}
    measures = [length(subject.units), *(measure(key, subject.units) for key in ("f", "inh2o", "deg"))]
    titles = ("From the wall", "Duct temperature", "ΔP", "Angle of flow")
    columns = [Column(title, shown.unit) for title, shown in zip(titles, measures, strict=True)]
    rows = [
        [point_name(port, point), *map(Measure.figure, measures, (from_wall_in.get((port, point)), *values))]
        for port, point, *values in readings
    ]
    yield b.subsection("Preliminary traverse")
    yield b.table([b.words("Point"), *columns], rows)
