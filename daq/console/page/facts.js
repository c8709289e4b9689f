// Fields for the facts that a person types for a run, in its set-up or in a correction.

import { h } from "./dom.js";
import { field } from "./forms.js";
import { tidy } from "./units.js";

const KINDS = {
  text: { kind: "text" },
  point: { kind: "text", attributes: { autocapitalize: "characters" } },
  date: { kind: "text", width: "wide", attributes: { type: "date" } },
  time: { kind: "text", width: "wide", attributes: { type: "time" } },
  yes_no: { kind: "tick" },
};
const LONG_TEXT = /^(title|plant|address|source|tester|crew|time_zone|limit_source)$/;

export const isOfTheDuct = (key) => /^(stack_\w+_in|port_length_in|diameters_\w+)$/.test(key);

/** `facts` are {key, label, kind, value} in US units. `changes()` has what differs, by keys in `units`. */
export function factFields(facts, units) {
  const built = facts.map(({ key, label, kind, value, always, ...more }) => {
    const numeric = kind === "number";
    const shown = numeric && value != null ? tidy(units.fromUs(value, key)) : value;
    const spec = KINDS[kind] ?? { unit: units.label(key), signed: /static|temp_f$/.test(key) || isOfTheDuct(key), digits: key.endsWith("_ft3") ? 10 : 5 };
    const made = field({ key, label, value: shown, width: LONG_TEXT.test(key) ? "wide" : "", ...spec, ...more });
    return { sent: numeric ? units.key(key) : key, numeric, always, label, made };
  });

  function change({ sent, numeric, label, made }) {
    const value = made.read();
    if (value === undefined && numeric) throw new Error(`${label}: give a value.`);
    return [sent, value ?? ""];
  }

  return {
    element: h(".fields", {}, built.map(({ made }) => made.element)),
    changes: () => Object.fromEntries(built.filter(({ always, made }) => always || made.changed()).map(change)),
  };
}

export function factText(key, value, units) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "number") return value || "none";
  return units.label(key) ? units.text(value, key) : String(Number(value.toPrecision(7)));
}
