// The form for a plan. The box checks it, so the rules stand in one place.

import { withLabels } from "./complaints.js";
import { button, fill, folded, h } from "./dom.js";
import { ask, choices, form } from "./forms.js";
import { live } from "./link.js";
import { fieldsOf, listOf } from "./tables.js";
import { keptTyping } from "./typing.js";
import { deviceZone } from "./units.js";

const text = (label, width = "wide") => ({ label, kind: "text", width });
const signed = (label) => ({ label, signed: true });
const needed = (label, more) => ({ label, marked: true, ...more });
const tick = (label, value = false) => ({ label, kind: "tick", value });

const sections = (box) => ({
  duct: ["Duct", {
    diameter_in: needed("Diameter, if round", { signed: true }),
    port_length_in: signed("Nipple length"),
    width_in: signed("Width, if rectangular"),
    depth_in: signed("Depth, along the probe"),
    diameters_after_disturbance: "Diameters downstream (B)",
    diameters_before_disturbance: "Diameters upstream (A)",
    pitot_diameters_downstream: { label: "Nozzle to pitot", unit: "diameters; small duct" },
    ports: { label: "Ports", unit: "optional" },
    points_per_port: { label: "Points per port", unit: "optional" },
  }],
  stack: ["Stack, as assumed", {
    barometer_inhg: needed("Barometer"),
    dp_inh2o: needed("Pitot ΔP"),
    temp_f: needed("Temperature", { signed: true }),
    moisture_pct: needed("Moisture"),
    saturated: tick("Saturated: follow the stack temperature"),
    o2_pct: "O₂",
    co2_pct: "CO₂",
    static_inh2o: signed("Static pressure"),
    concentration_mg_dscm: "Concentration",
    concentration_ppm: "Or concentration",
  }],
  train: ["Train", {
    kit_in: needed("Nozzles in the kit", { kind: "numbers", lines: 2, width: "wide", attributes: { placeholder: "With spaces between" } }),
    nozzle_in: "One nozzle",
    pitot_cp: "Pitot Cp",
    target_rate_cfm: "Target rate",
    meter_temp_f: signed("Meter temperature"),
    filter_diameter_in: "Filter diameter (EPA-29)",
    projected_area_in2: { label: "Projected area (EPA-17)", unit: "in²" },
    nozzle_id: text("Nozzle number", ""),
    pitot_id: text("Pitot number", ""),
    probe_id: text("Probe number", ""),
    dp_resolution_inh2o: "ΔP gauge's smallest division",
  }],
  sampling: ["Sampling", {
    minutes: "Time per run",
    minutes_per_point: { label: "Time per point", unit: "min" },
    setpoint_interval_s: { label: "New setpoint every", unit: "s" },
    purge_minutes: "Purge",
    probe_temp_f: "Probe heater",
    filter_temp_f: "Filter heater",
    printed_qm: tick("Use the rate equation as ST-10 prints it"),
    purge_under_pressure: tick("Nitrogen under pressure (EPA-202)"),
    use_pump: tick("Sample with the pump", true),
    pump_check: tick("Check the pump (EPA-6, EPA-11)"),
  }],
  site: ["Site", {
    plant: text("Plant"),
    source: text("Source"),
    address: text("Address"),
    plant_number: text("Plant number", ""),
    permit: text("Permit", ""),
    tester: text("Tester"),
    crew: text("Crew"),
  }],
  process: ["Process", {
    operation_hr_day: { label: "Operation", unit: "hr/day" },
    batch_minutes: "Batch time",
    production_ton_hr: "Production",
    flow_dscfm: "Stack flow, measured separately",
    o2_reference_pct: "Reference O₂",
    co2_reference_pct: "Or reference CO₂",
    fuel: text("Fuel, for lb/MMBtu", ""),
    fd_dscf_mmbtu: { label: "Or its Fd", unit: "dscf/MMBtu" },
  }],
  limit: ["Permit limit", {
    value: "Limit",
    unit: { label: "Unit", kind: "text", options: choices(["", ...box.limit_units]) },
    source: text("Where it is written"),
    analyte: text("Analyte, if there are several"),
  }],
});

const heading = (box) => ({
  title: text("Title"),
  method: { ...text("Method"), options: box.methods.map(({ name, analyte }) => [name, `${name}: ${analyte}`]) },
  time_zone: { ...text("Time zone"), value: deviceZone() },
  runs: { label: "Runs", value: 3 },
  units: { ...text("Units", ""), options: [["us", "US"], ["si", "SI"]] },
});

/** The plan's `analytes` and `limits`. They are the same in US and SI units. */
function analytesAndLimits(plan, box, typing) {
  const list = (key, specs, another) => listOf({ key, specs, items: plan[key], least: Math.max(1, typing.lastLine(key)), another }, live.units("us"));
  const analytes = list("analytes", { name: { ...text("Analyte, or its symbol", ""), required: true }, concentration_mg_dscm: "Expected" }, "Add an analyte");
  const limits = list("limits", {
    analyte: text("Limit for", ""),
    value: { label: "Its value", required: true },
    unit: { ...text("Its unit", ""), required: true, options: choices(["", ...box.limit_units]) },
    source: text("Its source", ""),
  }, "Add a limit");
  return {
    element: h(".stack", {}, analytes.element, limits.element),
    read: () => ({ analytes: analytes.read(), limits: limits.read() }),
  };
}

/** A finding on a plan names the keys of a plan file. */
export const inFormLabels = (message) =>
  withLabels(message, ({ section, key }) => {
    const spec = sections(live.box)[section]?.[1][key];
    return spec?.label ?? spec;
  });

/** `subject` names this spell of editing, so that what was typed in it is put back after a reload.
 * `onDone` gets the plan with its keys in its own units. Keys that the form has no field for are kept. */
export function planForm(start, subject, onDone, onCancel) {
  const { box } = live;
  const body = h(".stack");
  const top = fieldsOf(heading(box), start, live.units("us"));
  const unitsChoice = [...top.element.querySelectorAll("select")].at(-1);
  const typing = keptTyping("plan", subject);
  const several = analytesAndLimits(start, box, typing);
  let units;
  let parts;

  function build(plan) {
    units = live.units(unitsChoice.value);
    parts = Object.entries(sections(box)).map(([name, [title, specs]]) => ({ name, title, specs, ...fieldsOf(specs, plan[name], units) }));
    fill(body, parts.map(({ title, element }) => folded(title, element)), folded("Several analytes or limits", several.element));
    for (const { name, element } of parts) element.dataset.section = name;
    for (const first of [...body.children].slice(0, 3)) first.open = true;
  }

  function read(convert = (table) => table) {
    const tables = parts.map(({ name, specs, read: readPart }) => {
      const kept = Object.entries(start[name] ?? {}).filter(([key]) => !(key in specs));
      return [name, { ...Object.fromEntries(kept), ...convert(readPart(), specs) }];
    });
    const plan = { ...start, title: undefined, time_zone: undefined, ...top.read(), ...several.read(), ...Object.fromEntries(tables) };
    return { ...plan, limit: Object.keys(plan.limit).length ? plan.limit : null };
  }

  function inUs(table, specs) {
    const back = (value, key) => (Array.isArray(value) ? value.map((one) => back(one, key)) : typeof value === "number" ? units.toUs(value, key) : value);
    return Object.fromEntries(Object.keys(specs).map((key) => [key, back(table[units.key(key)] ?? table[key], key)]));
  }

  unitsChoice.addEventListener("change", () => {
    try {
      build(read(inUs));
      typing.noteAll(body);
      unitsChoice.focus();
    } catch {
      unitsChoice.value = units.system; // the field that is not a number has been marked, and has the focus
      typing.noteAll(top.element);
    }
  });
  typing.restore(top.element);
  build(start);
  typing.restore(body);
  const discard = () => ask({ title: "Discard what you typed?", action: "Discard", cancel: "Keep it", style: "danger", submit: onCancel });
  const buttons = h(".buttons", {}, button("Cancel", () => (typing.isEmpty() ? onCancel() : discard())), h("button.primary", {}, "Check the plan"));
  const legend = h("small", {}, "* Required. A method with no traverse needs only the barometer, and only an isokinetic one needs a nozzle.");
  const element = h(".card.narrow", {}, h("h1", {}, "Plan"), legend, form([top.element, body], buttons, () => onDone(read())));
  typing.watch(element);
  return element;
}
