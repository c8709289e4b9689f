// The form for a plan. The box checks it, so the rules stand in one place.

import { button, fill, folded, h } from "./dom.js";
import { form } from "./forms.js";
import { live } from "./link.js";
import { fieldsOf } from "./tables.js";

const text = (label, width = "wide") => ({ label, kind: "text", width });
const signed = (label) => ({ label, signed: true });
const tick = (label, value = false) => ({ label, kind: "tick", value });

const sections = (box) => ({
  duct: ["Duct", {
    diameter_in: "Diameter, if round",
    port_length_in: "Port length",
    width_in: "Or width, along the ports",
    depth_in: "And depth, along the probe",
    diameters_after_disturbance: "Diameters after a disturbance",
    diameters_before_disturbance: "Diameters before one",
    ports: { label: "Ports", unit: "optional" },
    points_per_port: { label: "Points a port", unit: "optional" },
  }],
  stack: ["Stack, as expected", {
    barometer_inhg: "Barometer",
    dp_inh2o: "Pitot ΔP",
    temp_f: signed("Temperature"),
    moisture_pct: "Moisture",
    o2_pct: "O₂",
    co2_pct: "CO₂",
    static_inh2o: signed("Static pressure"),
    concentration_mg_dscm: "Concentration",
    concentration_ppm: "Or concentration",
  }],
  train: ["Train", {
    kit_in: { label: "Nozzles in the kit, with spaces between", kind: "numbers", lines: 2, width: "wide" },
    nozzle_in: "Or one nozzle",
    pitot_cp: "Pitot Cp",
    target_rate_cfm: "Target rate",
    meter_temp_f: signed("Meter temperature"),
    nozzle_id: text("Nozzle's name", ""),
    pitot_id: text("Pitot's name", ""),
  }],
  sampling: ["Sampling", {
    minutes: "Time a run",
    minutes_per_point: { label: "Or time a point", unit: "min" },
    setpoint_interval_s: { label: "New setpoint every", unit: "s" },
    purge_minutes: "Purge",
    probe_temp_f: "Probe heater",
    filter_temp_f: "Filter heater",
    printed_qm: tick("Use the rate equation as ST-10 prints it"),
    use_pump: tick("Sample with the pump", true),
    pump_check: tick("Check the pump (EPA-11)"),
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
    flow_dscfm: "Stack flow, measured apart",
    o2_reference_pct: "Reference O₂",
  }],
  limit: ["Permit limit", {
    value: "Limit",
    unit: { label: "Unit", kind: "text", options: [["", ""], ...box.limit_units.map((unit) => [unit, unit])] },
    source: text("Where it is written"),
  }],
});

const heading = (box) => ({
  title: text("Title"),
  method: { ...text("Method"), options: box.methods.map(({ name, analyte }) => [name, `${name}: ${analyte}`]) },
  time_zone: text("Time zone, such as America/Los_Angeles"),
  runs: { label: "Runs", value: 3 },
  units: { ...text("Units", ""), options: [["us", "US"], ["si", "SI"]] },
});

/** `onDone` gets the plan with its keys in its own units. Keys that the form has no field for are kept. */
export function planForm(start, onDone, onCancel) {
  const { box } = live;
  const body = h(".stack");
  const top = fieldsOf(heading(box), start, live.units("us"));
  const unitsChoice = [...top.element.querySelectorAll("select")].at(-1);
  let units;
  let parts;

  function build(plan) {
    units = live.units(unitsChoice.value);
    parts = Object.entries(sections(box)).map(([name, [title, specs]]) => ({ name, title, specs, ...fieldsOf(specs, plan[name], units) }));
    fill(body, parts.map(({ title, element }) => folded(title, element)));
    for (const first of [...body.children].slice(0, 3)) first.open = true;
  }

  function read(convert = (table) => table) {
    const tables = parts.map(({ name, specs, read: readPart }) => {
      const kept = Object.entries(start[name] ?? {}).filter(([key]) => !(key in specs));
      return [name, { ...Object.fromEntries(kept), ...convert(readPart(), specs) }];
    });
    const plan = { ...start, title: undefined, time_zone: undefined, ...top.read(), ...Object.fromEntries(tables) };
    return { ...plan, limit: Object.keys(plan.limit).length ? plan.limit : null };
  }

  function inUs(table, specs) {
    const back = (value, key) => (Array.isArray(value) ? value.map((one) => back(one, key)) : typeof value === "number" ? units.toUs(value, key) : value);
    return Object.fromEntries(Object.keys(specs).map((key) => [key, back(table[units.key(key)] ?? table[key], key)]));
  }

  unitsChoice.addEventListener("change", () => {
    try {
      build(read(inUs));
      unitsChoice.focus();
    } catch {
      unitsChoice.value = units.system; // the field that is not a number has been marked, and has the focus
    }
  });
  build(start);
  const buttons = h(".buttons", {}, button("Cancel", onCancel), h("button.primary", {}, "Check the plan"));
  return h(".card.narrow", {}, h("h1", {}, "Plan"), form([top.element, body], buttons, () => onDone(read())));
}
