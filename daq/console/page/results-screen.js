// Earlier tests, and one test's results, laboratory entries and reports.

import { analyteRows, labTableButton, verdictsTable } from "./analytes.js";
import { correctionList, correctRun } from "./corrections.js";
import { button, card, fill, fillOnChange, findings, folded, h, notice, table, tag } from "./dom.js";
import { REPORT_PATIENCE_MS, request } from "./http.js";
import { enterLab, labFormsFor } from "./lab-forms.js";
import { live } from "./link.js";
import { afterTest } from "./next-test.js";
import { standingOfRun } from "./runs.js";
import { logList, sheetTable } from "./sheet.js";
import { deviationButtons, standingOf } from "./standing.js";
import { takeAwayCard } from "./take-away.js";
import { ABSENT, boundSign, dayAndTime, significant, words } from "./units.js";

const RESULTS = {
  minutes: "Time",
  sample_volume_dscf: "Sample volume",
  moisture_pct: "Moisture",
  stack_temp_f: "Stack",
  velocity_fps: "Velocity",
  flow_dscfm: "Stack flow",
  isokinetic_pct: "Isokinetic",
  concentration_mg_dscm: "Concentration",
};
const FILES = { pdf: "Report", xlsx: "Workbook", csv: "Readings", json: "Data" };
const fromTheCatch = (key) => /^(concentration|emission|so2)/.test(key);
const resultName = (key) => RESULTS[key] ?? { flow_acfm: "Actual flow", so2_ppm: "SO₂", so2_ppm_corrected: "SO₂, corrected" }[key] ?? words(key.split("_")[0]);

/** A screen that shows `path`, and fetches it again when the journal has changed. */
function journalScreen(path, draw) {
  const element = h("");
  let fetched = null;
  let busy = false;
  const opened = new Set(); // the folds that are open, which a redraw must not close

  async function load() {
    [fetched, busy] = [live.revision, true];
    try {
      const answer = await request(path);
      fillOnChange(element, answer, () => draw(answer, load));
      for (const details of element.querySelectorAll("details")) details.open = opened.has(details.id);
    } catch (error) {
      if (!error.status) fetched = null;
      if (error.status || !element.firstChild) fillOnChange(element, error.message, () => notice("bad", "", error.message));
    } finally {
      busy = false;
    }
  }

  element.addEventListener("toggle", ({ target }) => (target.open ? opened.add(target.id) : opened.delete(target.id)), true);
  return { element, update: () => !busy && !live.stale && fetched !== live.revision && load() };
}

export function testsScreen() {
  const line = (test) =>
    h("a.button.choice", { href: `#/tests/${test.number}` },
      h("span.code", {}, test.method),
      h("span", {}, `Test ${test.number}${test.title && `: ${test.title}`}`, h("small", {}, particulars(test))));
  return journalScreen("tests", ({ tests }) =>
    h(".card.narrow", {}, h("h1", {}, "Tests"), tests.length ? tests.map(line) : h("p.soft", {}, "This box has not run a test yet.")));
}

const particulars = (test) => [dayAndTime(test.started_utc_ms, test.time_zone), test.plant, test.source, test.simulated && "simulated"].filter(Boolean).join(" · ");

export function testScreen(number) {
  const reports = [reportCard(number), takeAwayCard(number)];
  let shown = null;
  const after = afterTest(() => shown);
  const screen = journalScreen(`tests/${number}`, (test, reload) => {
    shown = test;
    const units = live.units(test.plan.units);
    const method = live.method(test);
    const log = Object.assign(folded(`${test.log.length} entries`, logList(test.log, test.time_zone)), { id: "log" });
    return h(".columns.run", {},
      h(".stack", {}, summaryCard(test, method, units), after.element, h(".stack.later", {}, test.runs.length > 0 && reports, card("Log", log))),
      h(".stack", {}, test.runs.length > 0 && resultsCard(test, method, units, reload), test.runs.map((run) => runCard(test, run, method, units, reload))));
  });
  return { element: screen.element, update: () => [screen, after].forEach((part) => part.update()) };
}

function summaryCard(test, method, units) {
  const { summary } = test;
  const [chief] = method.reported;
  const [analyte, ...others] = Object.keys(summary.analytes);
  const mean = others.length ? null : summary.mean_in_limit_unit != null
    ? [significant(summary.mean_in_limit_unit, summary.standing.verdicts[0].figures), h("small", {}, ` ${summary.limit.unit}`)]
    : summary.mean[chief] != null && units.quantity(summary.mean[chief], chief);
  const verdict = { true: tag("good", "Within the limit"), false: tag("bad", "Over the limit") }[summary.within_limit];
  const valid = summary.valid_runs.length;
  return h(".card.next", {},
    h(".spread", {}, h("span.eyebrow", {}, `Test ${test.number} · ${test.method}`), !test.ended && tag("plain", "Open")),
    h("h1", {}, test.title || words(method.analyte)),
    h("small", {}, particulars(test)),
    mean && h("", {},
      h("small", {}, `${words(analyte)}, ${valid === 1 ? "from 1 valid run" : `mean of ${valid} valid runs`}`),
      h(".spread", {}, h("p.headline", {}, boundSign(summary), mean), verdict)),
    verdictsTable(summary),
    standingOf(test));
}

function resultsCard(test, method, units, reload) {
  const takesTable = method.lab_inputs.includes("catch_ug");
  return h("section.card.results", {}, h("h2", {}, "Results"), resultsTable(test, method, units), takesTable && labTableButton(test, reload));
}

function resultsTable({ runs, summary }, method, units) {
  const sampled = runs.filter((run) => run.sheet.rows.length);
  if (!sampled.length) return h("p.soft", {}, "No run has sampled yet.");
  const several = Object.keys(summary.analytes).length > 1;
  const known = (key) => (method.reported.includes(key) && !several) || sampled.some((run) => run.results[key] != null);
  const keys = [...new Set([...Object.keys(RESULTS), ...method.reported])].filter(known);
  const cell = (values, key, of) => `${fromTheCatch(key) && values[key] != null ? boundSign(of) : ""}${units.figure(values[key], key)}`;
  const withMean = summary.valid_runs.length > 1;
  const row = (key) => [
    [resultName(key), " ", h("small", {}, units.label(key))],
    ...sampled.map(({ results }) => cell(results, key, results)),
    ...(withMean ? [h("strong", {}, cell(summary.mean, key, summary))] : []),
  ];
  const head = (run) => [`Run ${run.name}`, h("small", {}, standingOfRun(run)[1])];
  const rows = [...keys.map(row), ...analyteRows(sampled, summary, units, keys, withMean), ...limitRow(summary, sampled, withMean, keys, units)];
  const heads = [...sampled.map(head), ...(withMean ? ["Mean"] : [])];
  const element = table("Results by run", ["Quantity", ...heads], rows);
  element.classList.toggle("crowded", heads.length > 3);
  element.style.setProperty("--figures", heads.length);
  return element;
}

/** The result in the limit's own unit, unless the table has it already. */
function limitRow(summary, runs, withMean, keys, units) {
  const [key, perUnit] = live.box.limit_results[summary.limit?.unit] ?? [];
  const [{ reported = [] } = {}, ...others] = Object.values(summary.analytes);
  if (!key || others.length || [...keys, ...reported].some((shown) => shown === key && perUnit === 1) || keys.some((shown) => units.label(shown) === summary.limit.unit)) return [];
  const cell = (values, of) => (values[key] == null ? ABSENT : `${boundSign(of)}${significant(values[key] / perUnit, 4)}`);
  const name = [resultName(key), " ", h("small", {}, summary.limit.unit)];
  return [[name, ...runs.map(({ results }) => cell(results, results)), ...(withMean ? [h("strong", {}, cell(summary.mean, summary))] : [])]];
}

function runCard(test, run, method, units, reload) {
  const sampled = run.sheet.rows.length > 0;
  const entry = (form) => {
    const entered = form.isDone?.(run.lab) ?? form.keys.some((key) => key in run.lab);
    const enter = async () => (await enterLab(form, test, run, method, units)) && reload();
    return button([entered && h("span", { title: "Entered" }, "✓"), form.title], enter);
  };
  const download = h("a.button", { href: `api/v1/tests/${test.number}/runs/${encodeURIComponent(run.name)}/sheet`, download: true }, "Download the sheet (CSV)");
  return h("section.card", { "aria-label": `Run ${run.name}` },
    h(".spread", {}, h("h3", {}, `Run ${run.name}`), tag(...standingOfRun(run))),
    run.reason && h("p", {}, run.reason),
    sampled && run.status !== "running" && h(".buttons.halves", {}, labFormsFor(method, run).map(entry)),
    findings(run.results.findings),
    deviationButtons(test, run, reload),
    correctionList(run, units),
    button(`Correct run ${run.name}`, async () => (await correctRun(test, run)) && reload()),
    sampled && Object.assign(folded("Field sheet", h(".stack", {}, sheetTable(run, units), download)), { id: `sheet-${run.name}` }));
}

function reportCard(number) {
  const body = h(".stack");
  const kind = ({ name }) => name.split(".").at(-1);
  const rank = (file) => Object.keys(FILES).indexOf(kind(file));
  const link = (file) => h("a.button", { href: `.${file.url}`, download: true }, `${FILES[kind(file)] ?? file.name} (${kind(file).toUpperCase()})`);

  async function make() {
    fill(body, h("p.soft", { role: "status" }, "The box is making the reports. This can take a minute."), h("progress"));
    try {
      const { files } = await request(`tests/${number}/report`, { patienceMs: REPORT_PATIENCE_MS });
      fill(body, h(".buttons.halves", {}, files.sort((one, other) => rank(one) - rank(other)).map(link)));
    } catch (error) {
      fill(body, notice("bad", "", error.message), button("Try again", make));
    }
  }

  return card("Reports", fill(body, button("Make the reports", make, "primary")));
}
