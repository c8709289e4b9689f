// The outcome of the latest job done outside a run, with its time. Whatever the box does next takes it down.

import { fill, h, notice } from "./dom.js";
import { channelName } from "./instruments.js";
import { followJournal, live } from "./link.js";
import { dayAndTime } from "./units.js";

const KINDS = ["gauges_zeroed", "meter_run", "survey", "check", "check_begun", "train_learned", "test_started", "run_started", "resumed"];
const QUERY = `events?${KINDS.map((kind) => `kind=${kind}`).join("&")}&newest=true&limit=6`;
// The box also learns of its train, and zeroes its gauges, in the course of other work.
const isByTheWay = ({ kind, command_id: asked }) => kind === "train_learned" && !asked;
const wasAskedFor = ({ kind, purpose, command_id: asked }) => (kind === "check" ? purpose === "alone" : kind !== "gauges_zeroed" || asked || !live.state.test);
const METER_RUN = { volume_ft3: "volume", dh_inh2o: "ΔH", meter_temp_f: "meter", barometer_inhg: "barometer" };

const OUTCOMES = {
  gauges_zeroed({ offsets, refused }, units) {
    const zeros = Object.entries(offsets).map(([name, zero]) => `${channelName(name)} ${units.text(zero, name)}`);
    const causes = Object.values(refused).map((cause) => ` Not zeroed: ${cause}.`);
    return [causes.length ? "warn" : "good", "Gauge zeros", `${zeros.join(", ") || "none"}.`, ...causes];
  },
  meter_run(event, units) {
    const known = Object.entries(METER_RUN).filter(([key]) => event[key] != null);
    const figures = known.map(([key, name]) => `${name} ${units.text(event[key], key)}`);
    return ["plain", "Meter run", `${units.text(event.minutes, "minutes")}, ${figures.join(", ")}.`];
  },
  survey: ({ points }) => ["plain", "Preliminary traverse", `${points.length} points. `, h("a", { href: "#/setup" }, "Take it into the plan"), "."],
  check: ({ passed, message }) => [passed === null ? "plain" : passed ? "good" : "bad", "Leak check", message],
  train_learned({ objection, valve }, units) {
    if (objection) return ["bad", "Valve test", objection];
    const travel = (share) => `${(100 * share).toFixed(1)} %`;
    const figures = `It gives ${units.text(valve.rate_cfm, "cfm")} at ${travel(valve.position)} open, with ${travel(valve.play)} of backlash.`;
    return ["good", "Valve test", `The valve can hold this rate. ${figures}`];
  },
};

export function lastErrand() {
  const element = h(".stack");

  function draw(event) {
    if (!OUTCOMES[event?.kind] || !wasAskedFor(event)) return fill(element);
    const [tone, title, ...text] = OUTCOMES[event.kind](event, live.units());
    fill(element, notice(tone, `${title}, ${dayAndTime(event.utc_ms, live.test?.time_zone)}:`, text));
  }

  return { element, update: followJournal(QUERY, ({ events }) => draw(events.find((event) => !isByTheWay(event)))) };
}
