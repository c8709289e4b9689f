// The impingers' weights: the initial ones before a run, the final ones after it, and each gain.

import { button, fill, h } from "./dom.js";
import { field, parseNumber } from "./forms.js";

export const WATER = ["condensate_g", "water_collected_ml"]; // a method that weighs takes one of these
const USUAL_IMPINGERS = 4;
const GEL = { id: "silica gel", silica_gel: true };
const WEIGHINGS = { tare_g: "Tare, empty", filled_g: "Initial weight", final_g: "Final weight" };
const NOTABLE_LOSS_G = 5;
const NOTABLE_MOISTURE_PCT = 3;

const nameOf = ({ id, silica_gel: gel }) => (!gel ? `Impinger ${id}` : id === GEL.id ? "Silica gel" : `Silica gel (${id})`);
const grams = (value) => `${value.toFixed(1).replace("-", "−")} g`;

function impingerRow(item, keys) {
  const name = nameOf(item);
  const fields = keys.map((key) => [key, field({ key, label: WEIGHINGS[key], unit: "g", value: item[key], width: key })]);
  const inputs = Object.fromEntries(fields.map(([key, made]) => [key, made.input]));
  for (const input of Object.values(inputs)) input.dataset.label = `${name}, ${input.dataset.label.toLowerCase()}`;

  function gainG() {
    try {
      return parseNumber(inputs.final_g.value) - parseNumber(inputs.filled_g.value);
    } catch {
      return null;
    }
  }

  function read() {
    const weighed = Object.fromEntries(fields.map(([key, made]) => [key, made.read()]).filter(([, value]) => value !== undefined));
    if ("final_g" in weighed && !("filled_g" in weighed)) {
      inputs.filled_g.setAttribute("aria-invalid", "true");
      throw new Error(`${name} needs its initial weight, as it went into the train. For one that went in dry, that is its tare.`);
    }
    return Object.keys(weighed).length ? { id: item.id, silica_gel: Boolean(item.silica_gel), ...weighed } : null;
  }

  const gain = h("strong");
  const element = h(".impinger", { role: "group", "aria-label": name, "data-section": `impinger ${item.id}` },
    h(".spread", {}, h("h3", {}, name), gain),
    h(".fields", {}, fields.map(([, made]) => made.element)));
  return { item, element, gain, gainG, read, inputs };
}

/** Those `known`, or else the usual ones, with one for silica gel and `least` others or more. Those left empty are left out. */
export function impingerList(known, { final, least = 0 }) {
  const keys = Object.keys(WEIGHINGS).filter((key) => final || key !== "final_g");
  const rows = [];
  const [liquids, gels, total] = [h(".stack"), h(".stack"), h("p.spread")];
  const tares = field({ key: "tares", label: "Record tare weights too", kind: "tick", value: known.some((item) => item.tare_g != null) });
  const element = h(".stack.impingers", {}, liquids, gels, total, button("Add an impinger", addAnother), tares.element);

  function add(item) {
    const row = impingerRow(item, keys);
    rows.push(row);
    (item.silica_gel ? gels : liquids).append(row.element);
    for (const input of Object.values(row.inputs)) input.addEventListener("input", showGains);
  }

  function addAnother() {
    let number = liquids.children.length + 1;
    while (rows.some(({ item }) => item.id === String(number))) number += 1;
    add({ id: String(number) });
  }

  function showGains() {
    const gains = rows.map((row) => row.gainG());
    rows.forEach((row, index) => fill(row.gain, gains[index] != null && `Gain ${grams(gains[index])}`));
    const weighed = gains.filter((gain) => gain != null);
    fill(total, weighed.length > 0 && [h("h3", {}, "Total gain"), h("strong", {}, grams(weighed.reduce((sum, gain) => sum + gain)))]);
    element.classList.toggle("tares", tares.read());
  }

  known.forEach(add);
  while (liquids.children.length < Math.max(least, known.length ? 0 : USUAL_IMPINGERS)) addAnother();
  if (!gels.firstChild) add(GEL);
  tares.input.addEventListener("input", showGains);
  showGains();
  const inOrder = () => [...rows].sort((one, other) => Boolean(one.item.silica_gel) - Boolean(other.item.silica_gel));
  return { element, read: () => inOrder().map((row) => row.read()).filter(Boolean) };
}

export const isWeighed = ({ impingers = [] }) => impingers.length > 0 && impingers.every((item) => item.filled_g != null && item.final_g != null);

/** What looks mistyped, from the run as it is and as these weights would leave it. */
export function doubtsOfWeights(before, { name, lab, sheet, results }) {
  const lost = lab.impingers.filter((item) => item.filled_g - item.final_g > NOTABLE_LOSS_G);
  const doubts = lost.map((item) => `${nameOf(item)} lost ${grams(item.filled_g - item.final_g)}.`);
  const [found, assumed] = [results.moisture_pct, sheet.assumed_moisture_pct];
  if (isWeighed(lab) && found != null && assumed != null && Math.abs(found - assumed) > Math.max(NOTABLE_MOISTURE_PCT, assumed / 4)) {
    doubts.push(`These weights give ${found.toFixed(1)} % moisture, and ${assumed.toFixed(1)} % was assumed.`);
  }
  if (before.results.valid && !results.valid) doubts.push(`Run ${name} becomes void.`);
  return doubts;
}
