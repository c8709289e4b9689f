// The one screen on which a run's set-up is confirmed before it starts.

import { button, fill, findings, folded, h, notice } from "./dom.js";
import { factFields, isOfTheDuct } from "./facts.js";
import { ask, form } from "./forms.js";
import { live } from "./link.js";
import { nozzleButtons, sameNozzle } from "./nozzles.js";
import { command, operate, operatorName, reporting } from "./operator.js";
import { keptTyping } from "./typing.js";
import { impingerList, WATER } from "./weights.js";

const OF_THE_SET_UP = ["nozzle", "pump_too_weak", "dh_too_high", "saturated", "sample_volume"];
const BAROMETERS_AGREE_INHG = 0.1; // Method 5 6.1.2
const WEATHER_INHG = 0.3; // a plan is written some days ahead
const KIT_ROUNDING_IN = 0.004; // Method 5 10.1

const changesOften = (key) => ["assumed_moisture_pct", "static_inh2o", "barometer_inhg"].includes(key) || key.endsWith("_id");
const sensedBarometer = ({ values, typed }) => (typed.includes("barometer_inhg") ? undefined : values.barometer_inhg);

/** The box's barometer and the plan's never differ in silence. */
export function barometerWarning(plannedInhg, units) {
  const sensed = sensedBarometer(live.state);
  if (!(Math.abs(sensed - plannedInhg) > WEATHER_INHG)) return null;
  const [box, plan] = [sensed, plannedInhg].map((value) => units.text(value, "inhg"));
  return notice("warn", "", `The box's barometer reads ${box}, and the plan gives ${plan}. A run uses the box's, unless you type one in its set-up.`);
}

/** The fields open on what the box would use. What only this screen suggests is sent even if untouched. */
function factsOf({ values, given, measured_moisture: measured }, units) {
  const sensed = sensedBarometer(live.state);
  const own = {
    assumed_moisture_pct: measured && !given.includes("assumed_moisture_pct") && { value: Number(measured[1].toFixed(1)), always: true },
    barometer_inhg: sensed === undefined
      ? { always: true }
      : !given.includes("barometer_inhg") && { value: null, attributes: { placeholder: `Box: ${units.figure(sensed, "inhg")}` } },
  };
  const fact = ([key, value]) => ({ key, label: live.box.fact_labels[key], kind: typeof value === "string" ? "text" : "number", value, ...own[key] });
  return Object.entries(values).filter(([key]) => key !== "nozzle_in").map(fact);
}

function nozzleChoice(chosen, units) {
  const kit = live.test.plan.train.kit_in;
  const sizes = [...kit, ...(kit.some((size) => sameNozzle(size, chosen)) ? [] : [chosen])].sort((one, other) => one - other);
  const choose = (diameter) => command("set_up_run", { values: { nozzle_in: diameter } });
  const another = () => ask({
    title: "Another nozzle",
    fields: { typed: { label: "Nozzle diameter", unit: units.label("in") } },
    action: "Use this nozzle",
    submit({ typed }, sure) {
      const diameter = units.toUs(typed, "in");
      const inKit = !kit.length || kit.some((size) => Math.abs(size - diameter) <= KIT_ROUNDING_IN);
      sure(inKit ? [] : [`The plan's kit has no ${units.text(diameter, "in")} nozzle.`]);
      return choose(diameter);
    },
  });
  const options = sizes.map((size) => ({ nozzle_in: size }));
  const buttons = nozzleButtons({ nozzles: options, chosen }, units, reporting(choose));
  buttons.append(button("Another…", another));

  // Only the captions change, so that no button is replaced under a finger.
  function showRates({ nozzles, outlook }) {
    const rated = options.map((option) => nozzles.find((each) => sameNozzle(each.nozzle_in, option.nozzle_in)) ?? option);
    const fresh = nozzleButtons({ nozzles: rated, chosen, best: outlook.best_nozzle_in }, units);
    [...fresh.children].forEach((each, index) => fill(buttons.children[index].lastChild, each.lastChild.textContent));
  }

  return { element: [h("h3", {}, "Nozzle on the probe"), buttons], showRates };
}

function doubtsOf(changes, units) {
  const doubts = [];
  const typedInhg = units.toUs(changes[units.key("barometer_inhg")], "inhg");
  const sensed = sensedBarometer(live.state);
  if (Math.abs(typedInhg - sensed) > BAROMETERS_AGREE_INHG) {
    doubts.push(`You typed ${units.text(typedInhg, "inhg")}, and the box's barometer reads ${units.text(sensed, "inhg")}.`);
  }
  const usedIt = ({ typed, sheet }) => sheet.rows.length && typed.some(({ key, value }) => key === "filter_id" && value && value === changes.filter_id);
  return [...doubts, ...live.test.runs.filter(usedIt).map((run) => `Filter ${changes.filter_id} was used in run ${run.name}.`)];
}

/** `start` sends the confirm with the set-up. */
export function setUpForm({ set_up: setUp, button: label }, start) {
  const { test } = live;
  const units = live.units();
  const typing = keptTyping("set-up", `${test.started_utc_ms} ${setUp.run}`);
  const facts = factsOf(setUp, units);
  const part = (wanted) => factFields(facts.filter(({ key }) => wanted(key)), units);
  const [first, rest] = [part(changesOften), part((key) => !changesOften(key))];
  const nozzle = setUp.values.nozzle_in != null && nozzleChoice(setUp.values.nozzle_in, units);
  const weighs = live.method(test).lab_inputs.some((key) => WATER.includes(key));
  const weights = weighs && impingerList(setUp.impingers, { final: false, least: typing.lastLine("impinger") });
  const changes = () => ({ ...first.changes(), ...rest.changes() });
  const warnings = h(".stack");
  let opening = null; // what the set-up was warned of before anything was typed

  async function preview(typed) {
    const known = Object.entries(setUp.values).filter(([key, value]) => value != null && !(units.key(key) in typed));
    const view = await operate("plans/preview-run", { test: test.number, values: { ...Object.fromEntries(known), ...typed } });
    const own = view.findings.filter(({ code, severity }) => severity !== "note" && OF_THE_SET_UP.includes(code));
    if (nozzle) nozzle.showRates(view);
    return own;
  }

  async function submit(sure) {
    const [values, impingers] = [changes(), weights ? weights.read() : []];
    const isNew = ({ message }) => !opening?.some((each) => each.message === message);
    const raised = typing.isEmpty() ? [] : (await preview(values)).filter(isNew);
    sure([...doubtsOf(values, units), ...raised.map(({ message }) => message)]);
    await start({ values, impingers });
    typing.forget();
    scrollTo(0, 0);
  }

  const [measuredIn, measuredPct] = setUp.measured_moisture ?? [];
  const hasDuct = facts.some(({ key }) => isOfTheDuct(key));
  const element = form([
    nozzle.element,
    warnings,
    barometerWarning(test.plan.stack.barometer_inhg, units),
    first.element,
    measuredIn && h("small", {}, `Run ${measuredIn} measured ${measuredPct.toFixed(1)} % moisture.`),
    weights && folded("Initial impinger weights", weights.element),
    folded(hasDuct ? "Pitot Cp, duct and process" : "Process", rest.element),
  ], h("button.primary.large", { id: "confirm" }, label), submit);
  element.classList.add("set-up");
  typing.restore(element);
  typing.watch(element);
  // A refusal here is said again, at its field, when the run is started.
  const quietly = (work) => operatorName() && work().catch(() => {});
  quietly(async () => fill(warnings, findings((opening = await preview({})))));
  first.element.addEventListener("change", () => quietly(async () => preview(changes())));
  return element;
}
