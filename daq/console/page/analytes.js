// Tests with several analytes or limits: their results, their catches and the laboratory's table.

import { button, h, table, tag, toast } from "./dom.js";
import { choices, dialog, field } from "./forms.js";
import { operate } from "./operator.js";
import { listOf } from "./tables.js";
import { ABSENT, boundSign, words } from "./units.js";

/** Each limit with its mean and verdict, where there are several of either. */
export function verdictsTable({ standing, analytes }) {
  if (standing.verdicts.length < 2 && (!standing.verdicts.length || Object.keys(analytes).length < 2)) return null;
  const verdict = (within) => ({ true: tag("good", "Within"), false: tag("bad", "Over") })[within] ?? tag("warn", "Open");
  const row = ({ analyte, limit, amount, within_limit: within }) => [
    [analyte ? words(analyte) : ABSENT, " ", h("small", {}, limit.unit)],
    amount.replace(` ${limit.unit}`, "").replace("less than", "<") || ABSENT,
    String(limit.value),
    verdict(within),
  ];
  return table("Limits", ["Analyte", "Mean", "Limit", "Verdict"], standing.verdicts.map(row));
}

/** Rows for the table of results. `shown` are the keys that it has already. */
export function analyteRows(runs, summary, units, shown, withMean) {
  const named = Object.entries(summary.analytes);
  const cell = (own, key) => (own?.[key] == null ? ABSENT : `${boundSign(own)}${units.figure(own[key], key)}`);
  return named.flatMap(([name, mean]) =>
    mean.reported.filter((key) => key in mean && (named.length > 1 || !shown.includes(key))).map((key) => [
      [words(name), " ", h("small", {}, units.label(key), key.includes("corrected") && " corrected")],
      ...runs.map(({ results }) => cell(results.analytes[name], key)),
      ...(withMean ? [h("strong", {}, cell(mean, key))] : []),
    ]));
}

const isNamed = (method, name) => method.analytes.some((each) => each.name === name && each.fractions.length);

/** One analyte's fractions and blanks, as the method takes them. */
function fractionsOf(analyte, lab, units) {
  const many = (label, unit) => ({ label, unit, kind: "numbers", digits: 9 });
  const byMass = analyte.weighed
    ? { tare_g: many("Tare weighings", "g"), final_g: many("Final weighings", "g"), mg: { label: "Or gain", signed: true } }
    : { ug: "Mass" };
  const specs = {
    fraction: { label: "Fraction", kind: "text", options: choices([...analyte.fractions, "total"]) },
    blank: { label: "This is its blank", kind: "tick" },
    ...(analyte.ion ? { ug_per_ml: many(`Injections, as ${analyte.ion}`, "µg/ml") } : byMass),
    ...((analyte.ion || analyte.fractions.includes("rinse")) && { volume_ml: "Volume" }),
    ...(analyte.fractions.includes("inorganic") && { titrant_ml: "NH₄OH titrant", titrant_normality: "Its normality" }),
    below_detection: { label: "Non-detect: the figure is its limit", kind: "tick" },
  };
  const isOwn = (line) => [analyte.name, analyte.ion].includes(line.analyte) && [...analyte.fractions, "total"].includes(line.fraction);
  const inMg = ({ ug, ...line }) => (analyte.weighed ? { ...line, mg: ug == null ? null : ug / 1000 } : { ...line, ug });
  const usual = analyte.fractions.filter((name) => name !== "cyclone");
  const items = [...usual.map((fraction) => ({ fraction })), ...usual.filter((name) => name !== "filter").map((fraction) => ({ fraction, blank: true }))];
  const known = (lab.catch ?? []).filter(isOwn).map(inMg);
  const same = (one) => (other) => one.fraction === other.fraction && Boolean(one.blank) === Boolean(other.blank);
  const list = listOf({ specs, items: [...known, ...items.filter((item) => !known.some(same(item)))], named: "fraction", another: "Add a fraction" }, units);
  return { element: list.element, read: () => ({ catch: list.read().map((line) => ({ ...line, analyte: analyte.ion || analyte.name })) }) };
}

/** A form for each analyte that the run has, or for any of the method's until it has one. */
export function catchForms(method, run) {
  const own = Object.keys(run.results.analytes).filter((name) => isNamed(method, name));
  const unnamed = Object.keys(run.results.analytes).some((name) => !method.analytes.some((each) => each.name === name) && !name.includes("+"));
  const wanted = method.analytes.filter(({ name }) => isNamed(method, name) && (own.includes(name) || unnamed));
  return wanted.map((analyte) => ({
    title: words(analyte.name),
    text: `Give each blank as measured: its cap is applied for you.${analyte.ion || analyte.weighed ? " Put spaces between repeated readings." : ""}`,
    keys: [],
    isDone: () => run.results.analytes[analyte.name]?.catch_ug != null,
    build: (lab, units) => fractionsOf(analyte, lab, units),
  }));
}

/** Whether a catch of any name is for this method, or only the forms above. */
export const takesPlainCatch = (method) => !method.analytes.length || method.analytes.some((each) => each.expected && !each.fractions.length);

function asBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: () => reject(new Error("The file cannot be read.")) });
    reader.onload = () => resolve(reader.result.split(",").at(-1));
    reader.readAsDataURL(file);
  });
}

export function labTableButton(test, reload) {
  async function load() {
    const chooser = h("input", { type: "file", accept: ".csv,.xlsx,.xls,.txt" });
    const reason = field({ label: "Reason", unit: "if this changes an earlier entry", kind: "text" });
    const text = "A CSV or xlsx file with the headings Run, Fraction, Analyte, Value, Unit and Qualifier.";
    const entered = await dialog({ title: "Laboratory's table", text, action: "Load" }, [h("label.wide", {}, h("span", {}, "File"), chooser), reason.element], async () => {
      const [file] = chooser.files;
      if (!file) throw new Error("Choose a file.");
      const answer = await operate(`tests/${test.number}/lab-table`, { name: file.name, base64: await asBase64(file), reason: reason.read() ?? "" });
      toast([`Loaded for run ${answer.runs.join(", ")}.`, ...answer.passed_over.map((what) => `Passed over: ${what}.`)].join(" "));
    });
    if (entered) reload();
  }
  return button("Load a laboratory's table", load);
}
