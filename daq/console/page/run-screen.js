import { trendCharts } from "./charts.js";
import { card, fill, fillOnChange, folded, h } from "./dom.js";
import { ductDrawing, marksTable, stopStatus } from "./duct.js";
import { lastErrand } from "./errands.js";
import { bandGauge, channelTiles, rateTiles } from "./instruments.js";
import { live } from "./link.js";
import { moistureCard } from "./moisture.js";
import { alarmList, nextCard } from "./next.js";
import { runsCard } from "./runs.js";
import { logList, sheetTable } from "./sheet.js";

const LOG_LINES = 8;

export function runScreen() {
  const [alarms, next, errand, moisture, trends] = [alarmList(), nextCard(), lastErrand(), moistureCard(), trendCharts()];
  const [sampling, readings] = [h("section.card.live"), h("section.card.live")];
  const [between, duct, sheet, log] = [h(".stack"), h(".stack.last"), h(".stack.later"), h(".stack.last")];
  const element = h(".stack", {}, alarms.element,
    h(".columns.run", {},
      h(".stack", {}, between, errand.element, next.element, duct, log),
      h(".stack", {}, sampling, moisture.element, readings, card("Trends", trends.element), sheet)));

  function update() {
    const { state, test } = live;
    const units = live.units();
    const run = test?.runs.at(-1);
    const statuses = test?.stops.map((_, index) => (state.run ? stopStatus(state.run, test)(index) : "done"));
    for (const part of [alarms, next, errand, moisture, trends]) part.update();
    fill(sampling, samplingFigures(live, units));
    fill(readings, h("h2", {}, "Readings"), channelTiles(state, units));
    fillOnChange(between, !state.run && [test?.number, test?.log.length], () => run && !state.run && runsCard(test));
    fillOnChange(duct, [test?.points, statuses], () => test?.points.length > 0 && traverseCard(test, statuses, units));
    fillOnChange(sheet, [run?.name, run?.sheet.rows.length, run?.corrections.length, run?.results.points], () => run && card(`Field sheet · run ${run.name}`, sheetTable(run, units)));
    fillOnChange(log, [test?.number, test?.log.length], () => test && card("Log", logList(test.log.slice(-LOG_LINES), test.time_zone)));
  }

  return { element, update };
}

function traverseCard(test, statuses, units) {
  const layout = { ...test, plan: test.latest_plan };
  return card("Traverse", ductDrawing(layout, (index) => statuses[index]), folded("Probe marks", marksTable(layout, units)));
}

function samplingFigures({ state, box }, units) {
  const { run, test } = state;
  const method = live.method(test);
  const begun = run && (run.sampled_s > 0 || state.phase === "sampling");
  if (method && !method.metered) return [h("h2", {}, "Velocity traverse"), h("p.soft", {}, "No gas is drawn. Each point's ΔP and temperature go on the field sheet.")];
  if (!begun || !method?.isokinetic) return [h("h2", {}, "Sample flow"), rateTiles(state, units)];
  return [
    h(".spread", {}, h("h2", {}, "Isokinetic"), h("small", {}, "Provisional until the water is weighed")),
    h(".pair", {},
      bandGauge(...(state.level === "manual" ? ["Last point", run.last_point_isokinetic_pct] : ["Point", run.point_isokinetic_pct]), box.isokinetic_band_pct),
      bandGauge("Run", run.isokinetic_pct, box.isokinetic_band_pct)),
    rateTiles(state, units),
    state.printed_qm_cfm != null && h("small", {}, "Qm by ST-10 8.3 as printed: ", units.quantity(state.printed_qm_cfm, "cfm", 1)),
  ];
}
