import { charts, record } from "./charts.js";
import { card, fill, fillOnChange, h } from "./dom.js";
import { ductDrawing } from "./duct.js";
import { lastErrand } from "./errands.js";
import { bandGauge, channelTiles, rateTiles } from "./instruments.js";
import { live } from "./link.js";
import { alarmList, nextCard } from "./next.js";
import { logList, sheetTable } from "./sheet.js";

const LOG_LINES = 8;

export function runScreen() {
  const [alarms, next, errand] = [alarmList(), nextCard(), lastErrand()];
  const [sampling, readings, trends] = [h("section.card.live"), h("section.card.live"), h(".charts.live")];
  const [between, duct, sheet, log] = [h(".stack"), h(".stack.last"), h(".stack.later"), h(".stack.last")];
  const element = h(".stack", {}, alarms.element,
    h(".columns.run", {},
      h(".stack", {}, next.element, errand.element, between, duct, log),
      h(".stack", {}, sampling, readings, card("Trends", trends), sheet)));

  function update() {
    const { state, test } = live;
    const units = live.units();
    const run = test?.runs.at(-1);
    const stop = state.run && (state.run.step === "sample" ? state.run.stop : state.run.sampled_s ? Infinity : -1);
    alarms.update();
    next.update();
    errand.update();
    record(live);
    fill(sampling, samplingFigures(live, units));
    fill(readings, h("h2", {}, "Readings"), channelTiles(state, units));
    fill(trends, charts(live, units));
    fillOnChange(between, [test?.number, run?.name, Boolean(state.run)], () => run && !state.run && resultsLink(test, run));
    fillOnChange(duct, [test?.number, stop], () => test?.points.length > 0 && card("Traverse", ductDrawing(test, stop)));
    fillOnChange(sheet, [run?.name, run?.sheet.rows.length], () => run && card(`Field sheet · run ${run.name}`, sheetTable(run, units)));
    fillOnChange(log, [test?.number, test?.log.length], () => test && card("Log", logList(test.log.slice(-LOG_LINES))));
  }

  return { element, update };
}

const resultsLink = (test, run) => h("a.button", { href: `#/tests/${test.number}` }, `Run ${run.name}: weights and results`);

function samplingFigures({ state, box }, units) {
  const { run, test } = state;
  const method = box.methods.find(({ name }) => name === test?.method);
  const begun = run && (run.sampled_s > 0 || state.phase === "sampling");
  if (!begun || !method?.isokinetic) return [h("h2", {}, "Sample flow"), rateTiles(state, units)];
  return [
    h(".spread", {}, h("h2", {}, "Isokinetic"), h("small", {}, "Provisional until the water is weighed")),
    h(".pair", {},
      bandGauge("Point", run.point_isokinetic_pct, box.isokinetic_band_pct),
      bandGauge("Run", run.isokinetic_pct, box.isokinetic_band_pct)),
    rateTiles(state, units),
    state.printed_qm_cfm != null && h("small", {}, "Qm by ST-10 8.3 as printed: ", units.quantity(state.printed_qm_cfm, "cfm", 1)),
  ];
}
