// A run's field sheet, and a test's log.

import { h, table } from "./dom.js";
import { deviceZone, timeOfDay } from "./units.js";

const COLUMNS = {
  minutes: "Time",
  meter_end_ft3: "Meter",
  isokinetic_pct: "Isokinetic",
  dp_inh2o: "ΔP",
  dh_inh2o: "ΔH",
  setpoint_cfm: "Setpoint",
  vacuum_inhg: "Vacuum",
  stack_temp_f: "Stack",
  meter_temp_f: "Meter",
  probe_temp_f: "Probe",
  filter_temp_f: "Filter",
  cpm_filter_temp_f: "CPM filter",
  impinger_temp_f: "Impinger",
};

export function sheetTable({ name, sheet, results }, units) {
  if (!sheet.rows.length) return h("p.soft", {}, "A row is added at each point, and every five minutes.");
  const rows = sheet.rows.map((row) => ({ ...row, isokinetic_pct: pointResult(row, sheet, results)?.isokinetic_pct }));
  const metered = results.meter_volume_ft3 != null;
  const keys = Object.keys(COLUMNS).filter((key) => rows.some((row) => row[key] != null) && (metered || key !== "meter_end_ft3"));
  const cell = (row, key) => (key === "minutes" ? row.minutes.toFixed(2) : row[key] !== undefined && units.figure(row[key], key));
  const start = ["Start", ...keys.map((key) => key === "meter_end_ft3" && units.figure(rows[0].meter_start_ft3, key))];
  return table(
    `Field sheet of run ${name}`,
    ["Point", ...keys.map((key) => units.heading(COLUMNS[key], key))],
    [...(metered ? [start] : []), ...rows.map((row) => [`${row.port}${row.point}`, ...keys.map((key) => cell(row, key))])],
  );
}

/** A point may take several rows. Its result stands on the last of them. */
function pointResult(row, sheet, results) {
  const same = ({ port, point }) => port === row.port && point === row.point;
  return sheet.rows.filter(same).at(-1) === row ? results.points.find(same) : null;
}

export function logList(lines, zone) {
  const line = ({ utc_ms: at, text, by }) =>
    h("li", {}, h("time", {}, timeOfDay(at, zone)), h("span", {}, text, by && h("small", {}, ` — ${by}`)));
  return [zone !== deviceZone() && h("small", {}, `Times are ${zone}, as in the report.`), h("ol.log", {}, [...lines].reverse().map(line))];
}
