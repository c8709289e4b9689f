// Entering and correcting what comes back after a run. Each form is {element, read()} for some keys of a lab file.

import { catchForms, takesPlainCatch } from "./analytes.js";
import { folded, h, toast } from "./dom.js";
import { choices, dialog, field } from "./forms.js";
import { operate } from "./operator.js";
import { fieldsOf, listOf } from "./tables.js";
import { words } from "./units.js";
import { doubtsOfWeights, impingerList, isWeighed, WATER } from "./weights.js";

const several = (label, unit = "") => ({ label, unit: `${unit && `${unit}, `}one or more`, kind: "numbers", width: "wide" });

function weights(lab) {
  const list = impingerList(lab.impingers ?? [], { final: true });
  return { element: list.element, read: () => ({ impingers: list.read() }) };
}

function waterTotals(lab, units) {
  const specs = { condensate_g: "Condensate", silica_gel_g: "Silica gel gain", water_collected_ml: "Or both together" };
  return fieldsOf(specs, lab, units);
}

function catchByFraction(lab, units) {
  const specs = {
    fraction: { label: "Fraction", kind: "text", required: true },
    below_detection: { label: "Non-detect", kind: "tick" },
    ug: { label: "Mass, or detection limit", required: true },
    blank_ug: "Blank",
  };
  const blank = (index) => ({ fraction: index ? "" : "total" });
  const list = listOf({ specs, items: lab.catch?.filter((line) => !line.analyte && !line.blank), blank, named: "fraction", another: "Add a fraction" }, units);
  return { element: list.element, read: () => ({ catch: list.read() }) };
}

function titration(lab, units) {
  const titrants = choices(["thiosulfate", "phenylarsine oxide"]);
  const part = fieldsOf({
    sample_titre_ml: { label: "Sample titer", required: true },
    iodine_volume_ml: { label: "Iodine added", value: 50 },
    blank_titre_ml: { ...several("Blank titers", "ml"), required: true },
    titrant: { label: "Titrant", kind: "text", options: titrants, width: "wide" },
    titrant_normality: "Titrant normality",
    dichromate_g: "Or dichromate",
    dichromate_titre_ml: several("Titers of the dichromate", "ml"),
    iodine_normality: "Iodine normality",
    iodine_aliquot_ml: { label: "Or an aliquot of", value: 25 },
    iodine_titre_ml: several("Titers of the aliquot", "ml"),
  }, lab.titration, units);
  return { element: part.element, read: () => ({ titration: part.read() }) };
}

function barium(lab, units, method) {
  const parts = method.titrated.map(({ analyte, ...volumes }) => {
    const known = lab.barium?.find((each) => (each.analyte ?? method.analyte) === analyte);
    const part = fieldsOf({
      titrant_ml: { ...several("Titrant for the sample", "ml"), required: method.titrated.length === 1 },
      blank_titrant_ml: several("Titrant for the blank", "ml"),
      solution_ml: { label: "Solution", value: volumes.solution_ml },
      aliquot_ml: { label: "Aliquot", value: volumes.aliquot_ml },
      normality: "Barium normality",
      standard_titrant_ml: several("Or titrant for 25 ml of 0.01 N acid", "ml"),
    }, known, units);
    const standard = known && { standard_ml: known.standard_ml, standard_normality: known.standard_normality };
    const read = () => (part.isEmpty("solution_ml", "aliquot_ml") ? [] : [{ analyte, ...standard, ...part.read() }]);
    return { element: h(".stack", { role: "group", "aria-label": words(analyte) }, h("h3", {}, words(analyte)), part.element), read };
  });
  return { element: h(".stack", {}, parts.map(({ element }) => element)), read: () => ({ barium: parts.flatMap(({ read }) => read()) }) };
}

function absorption({ absorption: known }, units, _, { sheet }) {
  const filters = 1 + sheet.component_changes.filter(({ component }) => /filter/i.test(component)).length;
  const perMl = (label) => ({ label, unit: "µg/ml" });
  const specs = { ug_per_ml: { ...perMl("Standard"), required: true }, absorbance: { label: "Absorbances", kind: "numbers", required: true } };
  const standards = listOf({ specs, items: known?.standards, least: 4, another: "Add a standard" }, units);
  const sample = fieldsOf({
    sample_absorbance: { ...several("Sample absorbances"), required: true },
    sample_volume_ml: { label: "Sample volume", value: 250 },
    dilution: { label: "Dilution factor", value: 1 },
    filter_blank_absorbance: several("Filter blank"),
    acid_blank_absorbance: several("Acid blank"),
    blank_volume_ml: { label: "Blank volume", value: 100 },
    acid_used_ml: { label: "Acid used", value: 200 },
    filters_used: { label: "Filters used", value: filters },
    detection_limit_ug_per_ml: perMl("Detection limit"),
  }, known, units);
  const additions = fieldsOf({
    standard_ug_per_ml: perMl("Standard added"),
    unspiked_absorbance: several("Unspiked"),
    spiked_absorbance: several("Spiked"),
    use: { label: "Use it even if the curve agrees", kind: "tick" },
  }, known?.additions, units);
  return {
    element: h(".stack", {}, standards.element, sample.element, folded("Standard additions", additions.element)),
    read: () => ({ absorption: { standards: standards.read(), ...sample.read(), additions: additions.isEmpty() ? null : additions.read() } }),
  };
}

function gasAndPlant(lab, units, method, run) {
  const offered = Object.keys(run.logged_gas).some((gas) => lab[gas] == null);
  const fromTest = { label: "Or take it from test", unit: "number" };
  const smallDuct = "flow_before_dscfm" in lab || run.results.findings.some(({ code }) => code === "small_duct");
  const part = fieldsOf({
    o2_pct: "O₂",
    co2_pct: "CO₂",
    co_ppm: "CO",
    operation_hr_day: { label: "Operation", unit: "hr/day" },
    production_ton_hr: "Production",
    ...(method.lab_inputs.includes("stack_flow_dscfm") && { flow_dscfm: "Stack flow", flow_from_test: fromTest }),
    ...(smallDuct && { flow_before_dscfm: "Stack flow before the run", flow_after_dscfm: "Stack flow after the run" }),
    ...(method.lab_inputs.includes("stack_moisture_pct") && { stack_moisture_pct: "Measured moisture", moisture_from_test: fromTest }),
    ...(method.analytes.some(({ fractions }) => fractions.includes("front half")) && { filter_diameter_in: "Filter diameter" }),
    ...(method.analytes.some(({ fractions }) => fractions.includes("inorganic")) && { purge_water_ml: "Water added for the purge" }),
    sample_lost: { label: "Part of the sample was lost", kind: "tick" },
  }, { ...run.logged_gas, ...lab }, units);
  const read = () => {
    const { sample_lost: lost, ...rest } = part.read();
    for (const [key, from] of [["flow_dscfm", "flow_from_test"], ["stack_moisture_pct", "moisture_from_test"]]) {
      // A figure that is shown and left alone keeps the record of where it came from.
      if (from in rest || Math.abs(units.fromUs(lab[key], key) / rest[units.key(key)] - 1) < 1e-9) delete rest[units.key(key)];
    }
    return lost || lab.sample_lost ? { ...rest, sample_lost: lost } : rest;
  };
  const offer = offered && h("p.notice.plain", {}, "Filled in are the means that the analyzers logged. Keep them if the analyzers were in calibration.");
  return { element: h(".stack", {}, offer, part.element), read };
}

const FORMS = [
  { title: "Weights", build: weights, needs: WATER, keys: ["impingers"], isDone: isWeighed, doubts: doubtsOfWeights },
  { title: "Water totals", build: waterTotals, needs: WATER, keys: [...WATER, "silica_gel_g"] },
  { title: "Catch", build: catchByFraction, needs: ["catch_ug"], keys: ["catch"], text: "Give the total, or name each fraction. 1 mg is 1000 µg." },
  { title: "Absorption", build: absorption, needs: ["catch_ug"], unless: "barium", keys: ["absorption"], text: "Atomic absorption. Put spaces between repeated readings." },
  { title: "Titration", build: titration, needs: ["sample_titrant_ml"], keys: ["titration"], text: "Put spaces between repeated readings." },
  { title: "Titration", build: barium, needs: ["barium"], keys: ["barium"], text: "Barium-thorin. Put spaces between repeated readings." },
  { title: "Gas and plant", build: gasAndPlant, keys: ["o2_pct", "co2_pct", "co_ppm", "operation_hr_day", "production_ton_hr", "flow_dscfm", "stack_moisture_pct"] },
];

export function labFormsFor(method, run) {
  const isUsed = (key) => method.lab_inputs.includes(key) && (key !== "catch_ug" || takesPlainCatch(method));
  const forms = FORMS.filter(({ needs, unless }) => !method.lab_inputs.includes(unless) && (!needs || needs.some(isUsed)));
  return [...forms.slice(0, -1), ...catchForms(method, run), forms.at(-1)];
}

/** Resolves to whether anything was entered. */
export function enterLab({ title, text, build, doubts }, test, run, method, units) {
  const part = build(run.lab, units, method, run);
  const reason = Object.keys(run.lab).length > 0 && field({ label: "Reason", unit: "if this changes an earlier entry", kind: "text" });
  return dialog({ title: `${title} · run ${run.name}`, text, action: "Enter" }, [part.element, reason.element], async (sure) => {
    const data = part.read();
    if (Object.values(data).every((value) => value.length === 0)) throw new Error("Nothing has been typed in.");
    const [path, entry] = [`tests/${test.number}/runs/${encodeURIComponent(run.name)}/lab`, { data, reason: (reason && reason.read()) || "" }];
    if (doubts) sure(doubts(run, await operate(path, { ...entry, dry_run: true })));
    await operate(path, entry);
    toast(`Entered for run ${run.name}.`);
  });
}
