// The duct in section, with its ports and traverse points, and the table of probe marks.

import { h, svg, table } from "./dom.js";

const SIZE = 250;
const PORT = { length: 18, width: 16 };
const MARGIN = 42;

/** `statusOf` gives "done", "now" or "" for the index of a stop, if a run is on. */
export function ductDrawing({ plan, points, stops }, statusOf = () => "done") {
  if (!points.length) return null;
  const { diameter_in: diameter, width_in: width, depth_in: depth } = plan.duct;
  const scale = SIZE / (diameter ?? Math.max(width, depth));
  const [across, along] = [scale * (diameter ?? width), scale * (diameter ?? depth)];
  const ports = [...new Set(points.map((point) => point.port))];
  const place = (point) => stops.findIndex((stop) => stop.port === point.port && stop.point === point.point);
  const status = (point) => statusOf(place(point));

  const traverse = (port, index) => {
    const own = points.filter((point) => point.port === port);
    // Each traverse runs up from a port at the bottom, and is then turned or slid into its place.
    const turn = diameter ? (index * (ports.length > 2 ? 360 : 180) * Math.PI) / 180 / ports.length : 0;
    const shift = diameter ? 0 : own[0].across_in * scale - across / 2;
    const at = (side, up) => {
      const [x, y] = [shift + side, along / 2 - up];
      return [x * Math.cos(turn) - y * Math.sin(turn), x * Math.sin(turn) + y * Math.cos(turn)];
    };
    const text = (content, [x, y], style) => svg("text", { x, y, class: style }, content);
    const dot = (point, order) => {
      const [cx, cy] = at(0, point.from_wall_in * scale);
      const crowded = own.length > 6 && order % 2;
      return [
        svg("circle", { class: `point ${status(point)}`, cx, cy, r: status(point) === "now" ? 7.5 : own.length > 8 ? 3.2 : 4.5 }),
        ports.length <= 10 && text(point.point, at(crowded ? -15 : 15, point.from_wall_in * scale)),
      ];
    };
    const corners = [[-1, 0], [-1, -1], [1, -1], [1, 0]].map(([side, up]) => at((side * PORT.width) / 2, up * PORT.length));
    const [[x1, y1], [x2, y2]] = [at(0, 0), at(0, along)];
    return [
      svg("polyline", { class: "port", points: corners.join(" ") }),
      svg("line", { x1, y1, x2, y2 }),
      text(port, at(0, -PORT.length - 12), "port-name"),
      own.map(dot),
    ];
  };

  const wall = diameter
    ? svg("circle", { class: "wall", r: SIZE / 2 })
    : svg("rect", { class: "wall", x: -across / 2, y: -along / 2, width: across, height: along });
  const top = diameter && ports.length > 2 ? MARGIN : 6;
  const viewBox = `${-SIZE / 2 - MARGIN} ${-along / 2 - top} ${SIZE + 2 * MARGIN} ${along + MARGIN + top}`;
  const label = `The duct in section, with ${points.length} points from ${ports.length} ports`;
  return svg("svg", { class: "duct", viewBox, role: "img", "aria-label": label }, wall, ports.map(traverse));
}

/** The crew may take the points in any order, and leave some out. */
export function stopStatus(run, { runs, stops }) {
  const rows = runs.find(({ name }) => name === run.name)?.sheet.rows ?? [];
  const sampled = ({ port, point } = {}) => rows.some((row) => row.port === port && row.point === point);
  const sampling = run.step === "sample" && run.point_left_s > 0;
  return (index) => (sampling && index === run.stop ? "now" : !run.ahead.includes(index) && sampled(stops[index]) ? "done" : "");
}

/** Every port has the same marks, so the first one's stand for all. */
export function marksTable({ points }, units) {
  const own = points.filter((point) => point.port === points[0].port);
  const row = (point) => [
    [point.point, point.moved && h("small", {}, " moved off the wall")],
    units.figure(point.from_wall_in, "in", 2),
    h("strong", {}, units.figure(point.mark_in, "in", 2)),
  ];
  return table("Probe marks", ["Point", units.heading("From the wall", "in"), units.heading("Probe mark", "in")], own.map(row));
}
