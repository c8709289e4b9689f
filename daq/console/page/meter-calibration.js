// From the box's meter runs to a stored Y and ΔH@. The reference readings wait on this device until then.

import { begin } from "./actions.js";
import { button, card, fillOnChange, h, notice } from "./dom.js";
import { followJournal, live } from "./link.js";
import { operate, reporting } from "./operator.js";
import { recall, remember } from "./store.js";
import { askInUnits } from "./tables.js";
import { dayAndTime } from "./units.js";

const QUERY = "events?kind=meter_run&kind=calibration&newest=true&limit=40";
export const METER_TITLES = { meter: "Meter calibration", post_test: "Post-test meter check" };
const isOfTheMeter = ({ calibration }) => calibration?.kind in METER_TITLES;
const draftName = (run) => `reference.${run.seq}.${run.utc_ms}`;
const mean = (values) => (values.length ? values.reduce((sum, value) => sum + value) / values.length : undefined);
const known = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value != null));

function enterReference(run, number) {
  const draft = recall(draftName(run)) ?? {};
  const optional = (label, key, more) => ({ label, value: draft[key], required: false, ...more });
  return askInUnits({
    title: `Meter run ${number}`,
    text: "Give the reference meter's volume, or a critical orifice's K′. With neither, the run is left out.",
    fields: {
      reference_ft3: optional("Reference volume", "reference_ft3"),
      orifice_k: optional("Or K′", "orifice_k", { unit: "US units" }),
      reference_temp_f: optional("Reference or room temperature", "reference_temp_f", { signed: true }),
      meter_temp_f: run.meter_temp_f == null ? optional("Dry gas meter temperature", "meter_temp_f", { signed: true }) : null,
    },
    action: "Keep",
    submit(values) {
      const used = "reference_ft3" in values || "orifice_k" in values;
      if ("reference_ft3" in values && "orifice_k" in values) throw new Error("Give the volume or K′, not both.");
      if (used && !("reference_temp_f" in values)) throw new Error("Reference or room temperature: this is needed.");
      remember(draftName(run), used ? values : null);
    },
  }, live.units());
}

/** A run as a calibration file has it. */
function tableOf(run) {
  const { reference_temp_f: tempF, ...draft } = recall(draftName(run));
  const measured = { minutes: run.minutes, meter_ft3: run.volume_ft3, meter_temp_f: run.meter_temp_f, dh_inh2o: run.dh_inh2o > 0 ? run.dh_inh2o : null };
  return known({ ...measured, ...draft, [draft.orifice_k ? "ambient_temp_f" : "reference_temp_f"]: tempF });
}

function finish(kind, runs, last) {
  const used = runs.filter((run) => recall(draftName(run)));
  return askInUnits({
    title: METER_TITLES[kind],
    text: `From ${used.length === 1 ? "1 run" : `${used.length} runs`}. The result goes into the record, whether or not it passes.`,
    fields: {
      instrument: { label: "Meter number", kind: "text", value: last?.instrument, required: false },
      barometer_inhg: { label: "Barometric pressure", value: mean(used.map((run) => run.barometer_inhg).filter(Boolean)) },
      reference_y: { label: "Reference meter's Y", value: 1 },
      pre_test_y: kind === "post_test" ? { label: "Y that the test used", value: last?.values.y } : null,
      vacuum_inhg: { label: "Vacuum during the runs", required: false },
    },
    action: "Calculate and save",
    submit: (values) => operate(`calibrations/${kind}`, { ...values, runs: used.map(tableOf) }),
  }, live.units());
}

function verdict({ calibration: { kind, passed, values, problems }, utc_ms: at }, units) {
  const found = [`Y ${values.y.toFixed(4)}`, values.dh_at_inh2o && `ΔH@ ${units.text(values.dh_at_inh2o, "dh_inh2o")}`];
  const text = `${found.filter(Boolean).join(", ")}. ${dayAndTime(at)}.${problems.map((problem) => ` ${problem[0].toUpperCase()}${problem.slice(1)}.`).join("")}`;
  return notice(passed ? "good" : "bad", `${METER_TITLES[kind]} ${passed ? "passed" : "did not pass"}.`, text);
}

export function meterCalibrationCard() {
  const body = h(".stack");
  let events = [];
  const followEvents = followJournal(QUERY, (page) => (events = page.events));

  function draw(runs) {
    const units = live.units();
    const latest = events.find(isOfTheMeter);
    const last = events.find(({ calibration }) => calibration?.kind === "meter" && calibration.passed)?.calibration;
    const line = (run, index) => {
      const draft = recall(draftName(run));
      const reference = !draft ? "Enter the reference reading" : draft.orifice_k ? `✓ K′ ${draft.orifice_k}` : `✓ Reference ${units.text(draft.reference_ft3, "ft3")}`;
      const figures = [units.text(run.volume_ft3, "ft3"), run.dh_inh2o != null && `ΔH ${units.text(run.dh_inh2o, "dh_inh2o")}`, dayAndTime(run.utc_ms)];
      const label = h("span", {}, `Run ${index + 1}: ${reference}`, h("small", {}, figures.filter(Boolean).join(" · ")));
      return button(label, () => enterReference(run, index + 1).then(update), "choice");
    };
    const finishing = (kind, text) => button(text, reporting(() => finish(kind, runs, last)));
    return [
      latest && verdict(latest, units),
      runs.length ? runs.map(line) : h("p.soft", {}, "Run the meter against a reference, and enter each reference reading here. A calibration needs three rates, with 5 ft³ (0.14 m³) at each; a post-test check, three runs at the test's rate."),
      h(".buttons.halves", {},
        h("button", { disabled: !live.state.commands.includes("run_meter"), onclick: () => begin("run_meter") }, "Run the meter"),
        runs.some((run) => recall(draftName(run))) && [finishing("meter", "Finish as a calibration"), finishing("post_test", "Finish as a post-test check")]),
    ];
  }

  function update() {
    followEvents();
    const spent = events.findIndex((event) => isOfTheMeter(event) && event.calibration.passed);
    const runs = (spent < 0 ? events : events.slice(0, spent)).filter(({ kind }) => kind === "meter_run").reverse();
    const drafts = runs.map((run) => recall(draftName(run)));
    fillOnChange(body, [events[0]?.seq, drafts, live.units().system, live.state.commands], () => draw(runs));
  }

  return { element: card("Meter calibration", body), update };
}
