// Forms in the crew's units. Those for the tables of a plan or a laboratory file are each {element, read()}.

import { button, h } from "./dom.js";
import { ask, field } from "./forms.js";
import { tidy } from "./units.js";

const each = (value, change) => (Array.isArray(value) ? value.map(change) : change(value));

/** Like `ask`, with each number shown in `units` and given back in US units. A number's unit is that of its key, or of its
 * `measure`. Fields that are null, and answers that are empty, are left out. */
export function askInUnits({ fields = {}, submit, ...question }, units) {
  const measure = (key) => fields[key].measure ?? key;
  const known = (table) => Object.entries(table).filter(([, value]) => value != null);
  const shown = ([key, spec]) =>
    [key, spec.kind ? spec : { unit: units.label(measure(key)), ...spec, value: spec.value == null ? null : units.fromUs(spec.value, measure(key)) }];
  const inUs = ([key, value]) => [key, fields[key].kind ? value : tidy(units.toUs(value, measure(key)))];
  return ask({ ...question, fields: Object.fromEntries(known(fields).map(shown)), submit: (values) => submit(Object.fromEntries(known(values).map(inUs))) });
}

/** Fields for `specs` (by key), filled from `source`, which is in US units. They are written in `units`. */
export function fieldsOf(specs, source, units) {
  const built = Object.entries(specs).map(([key, given]) => {
    const spec = typeof given === "string" ? { label: given } : given;
    const stored = source?.[key] ?? spec.value;
    const numeric = !["text", "tick"].includes(spec.kind);
    const value = numeric && stored != null ? each(stored, (us) => tidy(units.fromUs(us, key))) : stored;
    return [numeric ? units.key(key) : key, field({ key: `${key} ${units.key(key)}`, unit: numeric && units.label(key), ...spec, value })];
  });
  return {
    element: h(".fields", {}, built.map(([, made]) => made.element)),
    isEmpty: (...ignored) => built.every(([key, made]) => ignored.includes(key) || made.input.type === "checkbox" || !made.input.value.trim()),
    read: () => Object.fromEntries(built.map(([key, made]) => [key, made.read()]).filter(([, value]) => value !== undefined)),
  };
}

/** A list of at least `least` tables, which the user can lengthen. Those with nothing but a `named` key are left out.
 * `key` is its name in the API, by which a refusal, or what was typed before a reload, finds its line. */
export function listOf({ key, specs, items = [], least = 1, another, blank = () => ({}), named }, units) {
  const rows = [];
  const holder = h(".stack.list", { "data-section": key });
  const add = (item) => {
    const row = fieldsOf(specs, item ?? blank(rows.length), units);
    rows.push(row);
    if (key) row.element.dataset.section = `${key} ${rows.length}`;
    holder.append(row.element);
  };
  items.forEach(add);
  while (rows.length < least) add();
  return {
    element: h(".stack", {}, holder, button(another, () => add())),
    read: () => rows.filter((row) => !row.isEmpty(named)).map((row) => row.read()),
  };
}
