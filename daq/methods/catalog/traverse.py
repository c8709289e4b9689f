"""Where to sample: equal-area points by ST-18 or Method 1, and the marks to put on the probe."""

from dataclasses import dataclass, replace
from math import sqrt
from string import ascii_uppercase

from daq.methods.catalog.method import TraverseRules

PORT_NAMES = ascii_uppercase
MOST_CELL_ASPECT = 2.0
LEAST_DIAMETERS_AFTER = 2.0
LEAST_DIAMETERS_BEFORE = 0.5
IDEAL_DIAMETERS_AFTER = 8.0
IDEAL_DIAMETERS_BEFORE = 2.0
MOST_MEAN_YAW_DEG = 20.0  # Method 1 11.4.2
SMALLEST_DUCT_1A_IN = 4.0  # Method 1A 1.2
LEAST_DIAMETERS_TO_PITOT = 2.0  # Method 1A 11.1.1
MOST_FLOW_CHANGE = 0.1  # Method 1A 11.1.2


@dataclass(frozen=True, slots=True)
class TraversePoint:
    port: str
    point: str
    from_wall_in: float  # along the probe, from the inside of the wall that holds the port
    mark_in: float  # from the nozzle: the same, plus the port's length
    across_in: float | None  # the port's place along the side of a rectangular duct
    moved: bool  # away from a wall


def _at_most(length_in: float, bound_in: float) -> bool:
    """304.8 mm converts to a hair over 12 in, and must not cross into the next row of a table."""
    return round(length_in, 6) <= bound_in


def _st_18_points(diameter_in: float, is_round: bool, after: float, before: float) -> int:
    """The text's count is taken as that of one diameter, and two are sampled."""
    table = ((12, 4), (20, 6), (30, 8), (48, 10))
    return 2 * next((points for up_to_in, points in table if _at_most(diameter_in, up_to_in)), 12)


def _method_1_points(diameter_in: float, is_round: bool, after: float, before: float) -> int:
    """11.2.1 and Figure 1-1."""
    for least_after, least_before, points in ((5, 1.25, 24 if is_round else 25), (6, 1.5, 20), (7, 1.75, 16)):
        if after < least_after or before < least_before:
            return points
    if after >= IDEAL_DIAMETERS_AFTER and before >= IDEAL_DIAMETERS_BEFORE and _at_most(diameter_in, 24):
        return 8 if is_round else 9
    return 12


def _velocity_points(diameter_in: float, is_round: bool, after: float, before: float) -> int:
    """11.2.2 and Figure 1-2."""
    if after < 6 or before < 1.5:
        return 16
    return min(12, _method_1_points(diameter_in, is_round, after, before))


def _moisture_points(diameter_in: float, is_round: bool, after: float, before: float) -> int:
    """Method 4 8.1.1.1."""
    return 12 if round(diameter_in, 6) >= 24 else 8 if is_round else 9


def equivalent_diameter_in(width_in: float, depth_in: float) -> float:
    return 2 * width_in * depth_in / (width_in + depth_in)


def shortest_runs(after: float, before: float, pitot_downstream: float | None) -> tuple[float, float]:
    """Diameters after and before a disturbance. With Method 1A's two sites, the worse counts (11.2.1)."""
    if pitot_downstream is None:
        return after, before
    return min(after, pitot_downstream), max(0.0, round(before - pitot_downstream, 9))


def share_of_diameter(index: int, count: int) -> float:
    """Where point `index` (from 1) of `count` lies on a diameter: at the centroid of its equal-area ring."""
    if index > count / 2:
        return 1 - share_of_diameter(count + 1 - index, count)
    return 0.5 * (1 - sqrt((count - 2 * index + 1) / count))


def _balanced_grid(points: int, aspect: float) -> tuple[int, int]:
    """The smallest of Method 1's grids (3×3, 4×3, 4×4, 5×4 ...) that has enough points; longer side first."""
    long, short = 3, 3
    while long * short < points:
        long, short = (long + 1, short) if long == short else (long, short + 1)
    return long, short


def _square_celled_grid(points: int, aspect: float) -> tuple[int, int]:
    """The smallest grid with enough points whose cells are at most twice as long as they are wide."""
    grids = [
        (long * short, stretch, long, short)
        for long in range(2, len(PORT_NAMES) + 1)
        for short in range(2, long + 1)
        if long * short >= points
        if (stretch := max(aspect * short / long, long / (aspect * short))) <= MOST_CELL_ASPECT
    ]
    return min(grids)[2:] if grids else _balanced_grid(points, aspect)


ST_18 = TraverseRules(
    name="ST-18",
    points=_st_18_points,
    grid=_square_celled_grid,
    wall_clearance_in=lambda diameter, nozzle: 1.0,
    least_velocity_fps=8.0,  # ST-17
)
METHOD_1 = TraverseRules(
    name="Method 1",
    points=_method_1_points,
    grid=_balanced_grid,
    wall_clearance_in=lambda diameter, nozzle: max(0.5 if _at_most(diameter, 24) else 1.0, nozzle),
    smallest_duct_in=12.0,
    judges_site=True,
)
FOR_VELOCITY = replace(METHOD_1, points=_velocity_points, count_cited="Method 1 11.2.2")
FOR_MOISTURE = replace(METHOD_1, points=_moisture_points, count_cited="Method 4 8.1.1.1")
FOR_VELOCITY_AND_MOISTURE = replace(
    METHOD_1,
    points=lambda *site: max(_velocity_points(*site), _moisture_points(*site)),
    count_cited="Method 1 11.2.2, Method 4 8.1.1.1",
)


def lay_out(
    *,
    depth_in: float,
    width_in: float | None,
    ports: int,
    each: int,
    clearance_in: float,
    port_length_in: float,
) -> tuple[TraversePoint, ...]:
    """`each` points from each port. A round duct has no `width_in`, and its depth is its diameter."""
    points = []
    for port in range(ports):
        across_in = None if width_in is None else width_in * (port + 0.5) / ports
        for index in range(1, each + 1):
            share = share_of_diameter(index, each) if width_in is None else (index - 0.5) / each
            ideal_in = share * depth_in
            at_in = min(max(ideal_in, clearance_in), depth_in - clearance_in)
            mark_in = at_in + port_length_in
            points.append(
                TraversePoint(PORT_NAMES[port], str(index), at_in, mark_in, across_in, at_in != ideal_in)
            )
    return tuple(points)
