// Strip charts of the last quarter of an hour. After a reload or a lost link they fill in from the journal.

import { fillOnChange, h, svg } from "./dom.js";
import { request } from "./http.js";
import { live } from "./link.js";

const WINDOW_MS = 15 * 60_000;
const STEP_MS = 2000;
const [LEFT, TOP, HEIGHT] = [13, 8, 92]; // of the plot: percent of the width, then pixels

// `least` is the narrowest span worth drawing, in US units, so that noise does not fill the chart.
const CHARTS = [
  { title: "Rate", unit: "cfm", least: 0.02, series: { rate_cfm: "Qm", setpoint_cfm: "Setpoint" } },
  { title: "Isokinetic", unit: "pct", least: 22, series: { isokinetic_pct: "Run", point_isokinetic_pct: "Point" }, banded: true },
  { title: "Pitot ΔP", unit: "inh2o", least: 0.05, series: { dp_inh2o: "" } },
  { title: "Vacuum", unit: "inhg", least: 2, series: { vacuum_inhg: "" } },
  { title: "Stack", unit: "f", least: 10, series: { stack_temp_f: "" } },
  { title: "Impinger exit", unit: "f", least: 10, series: { impinger_temp_f: "" } },
];

let samples = [];
let backfilling = false;
let gap = true;

export function trendCharts() {
  const element = h(".charts.live");

  function update() {
    record(live);
    // They are most of the page's drawing, and move by less than a pixel in a step.
    fillOnChange(element, Math.floor(Date.now() / STEP_MS), () => charts(live, live.units()));
  }

  return { element, update };
}

function record({ state, stale, box }) {
  const last = samples.at(-1);
  if (stale || (last && state.utc_ms < last.utc_ms)) [gap, samples] = [true, stale ? samples : []];
  if (stale) return;
  if (last && state.utc_ms - last.utc_ms > longestGapMs(box)) gap = true;
  if (gap) backfill(box);
  if (samples.length && state.utc_ms - last.utc_ms < STEP_MS) return;
  const { rate_cfm, setpoint_cfm, run, utc_ms } = state;
  const { isokinetic_pct, point_isokinetic_pct } = run ?? {};
  samples.push({ utc_ms, values: { ...state.values, rate_cfm, setpoint_cfm, isokinetic_pct, point_isokinetic_pct } });
  samples = samples.filter((sample) => sample.utc_ms >= utc_ms - WINDOW_MS);
}

const longestGapMs = (box) => 45_000 + 3000 * box.tick_s;

async function backfill(box) {
  if (backfilling) return;
  backfilling = true;
  const last = Math.min(3600, Math.ceil(WINDOW_MS / 1000 / box.tick_s));
  const answer = await request(`readings?last=${last}&every=${Math.ceil(last / 300)}`).catch(() => null);
  backfilling = false;
  if (!answer) return;
  gap = false;
  // Readings from before a step back of the clock have no place on this axis.
  const start = answer.readings.reduce((found, each, index, all) => (each.utc_ms < all[index - 1]?.utc_ms ? index : found), 0);
  const stored = answer.readings.slice(start);
  samples = [...stored, ...samples.filter((sample) => sample.utc_ms > (stored.at(-1)?.utc_ms ?? 0))];
}

function charts({ state, box }, units) {
  const recent = samples.filter((sample) => sample.utc_ms >= state.utc_ms - WINDOW_MS && sample.utc_ms <= state.utc_ms);
  const drawn = (spec) => Object.keys(spec.series).some((name) => recent.some((sample) => sample.values[name] != null));
  return CHARTS.filter(drawn).map((spec) => chart(spec, recent, state.utc_ms, units, box));
}

function chart(spec, recent, nowMs, units, box) {
  const names = Object.keys(spec.series);
  const shown = (value) => units.fromUs(value, spec.unit);
  const values = names.flatMap((name) => recent.map((sample) => sample.values[name])).filter((value) => value != null);
  const { low, high, step } = spec.banded ? { low: 80, high: 120, step: 10 } : axis(values.map(shown), shown(spec.least) - shown(0));
  const y = (value) => (HEIGHT * (high - value)) / (high - low);
  const x = (utcMs) => 1000 * (1 - (nowMs - utcMs) / WINDOW_MS);
  const line = (name, index) => {
    const points = recent.map(({ utc_ms: at, values: each }) => each[name] != null && [at, x(at), y(shown(each[name]))]);
    return svg("path", { class: index > 0 && "second", d: path(points, longestGapMs(box)) });
  };
  const [bandLow, bandHigh] = box.isokinetic_band_pct;
  const plot = { x: `${LEFT}%`, y: TOP - 2, width: `${100 - LEFT}%`, height: HEIGHT + 4, viewBox: `0 -2 1000 ${HEIGHT + 4}`, preserveAspectRatio: "none" };
  return h("figure.chart", {}, caption(spec, units),
    svg("svg", { role: "img", "aria-label": `${spec.title} over the last 15 minutes` },
      spec.banded && svg("rect", { class: "band", x: plot.x, width: plot.width, y: TOP + y(bandHigh), height: y(bandLow) - y(bandHigh) }),
      grid(low, high, step, y),
      svg("svg", plot, names.map(line))));
}

function caption({ title, unit, series }, units) {
  const keys = Object.values(series).map((label, index) => label && h(index ? "small.key.second" : "small.key", {}, label));
  return h("figcaption.spread", {}, h("span", {}, title, h("small", {}, ` ${units.label(unit)}`)), h("span", {}, keys));
}

/** Round limits, a few steps apart. */
function axis(values, least) {
  const [min, max] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max(0, least - (max - min)) / 2;
  const rough = (max - min + 2 * margin) / 3;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const floor = min > -step / 20 ? Math.max(0, min - margin) : min - margin;
  return { low: step * Math.floor(floor / step), high: step * Math.ceil((max + margin) / step), step };
}

function grid(low, high, step, y) {
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const levels = Array.from({ length: Math.round((high - low) / step) + 1 }, (_, index) => low + index * step);
  const time = (text, share, anchor) => svg("text", { x: `${LEFT + share * (100 - LEFT)}%`, y: TOP + HEIGHT + 17, "text-anchor": anchor }, text);
  return [
    levels.map((level) => [
      svg("line", { x1: `${LEFT}%`, x2: "100%", y1: TOP + y(level), y2: TOP + y(level) }),
      svg("text", { x: `${LEFT - 2}%`, y: TOP + y(level) + 4, "text-anchor": "end" }, level.toFixed(decimals)),
    ]),
    [time("−15 min", 0, "start"), time("−10", 1 / 3, "middle"), time("−5", 2 / 3, "middle"), time("now", 1, "end")],
  ];
}

/** A missing value breaks the line: it is never drawn across. */
function path(points, longestMs) {
  const step = (point, index) => {
    const joined = points[index - 1] && point[0] - points[index - 1][0] <= longestMs;
    return `${joined ? "L" : "M"}${point[1].toFixed(1)} ${point[2].toFixed(1)}`;
  };
  return points.map((point, index) => (point ? step(point, index) : "")).join("");
}
