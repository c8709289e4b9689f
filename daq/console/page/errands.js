// The outcome of the latest job done outside a run. A leak check's verdict is in the state; these are in the journal.

import { fill, h, notice } from "./dom.js";
import { request } from "./http.js";
import { channelName } from "./instruments.js";
import { live } from "./link.js";
import { dayAndTime } from "./units.js";

const QUERY = "events?kind=gauges_zeroed&kind=meter_run&kind=survey&kind=run_started&newest=true&limit=1";
const METER_RUN = { volume_ft3: "volume", dh_inh2o: "ΔH", meter_temp_f: "meter", barometer_inhg: "barometer" };

const OUTCOMES = {
  gauges_zeroed({ offsets, refused }, show) {
    const zeros = Object.entries(offsets).map(([name, zero]) => `${channelName(name)} ${show(zero, name)}`);
    const causes = Object.values(refused).map((cause) => ` Not zeroed: ${cause}.`);
    return [causes.length ? "warn" : "good", "Gauge zeros", `${zeros.join(", ") || "none"}.`, ...causes];
  },
  meter_run(event, show) {
    const known = Object.entries(METER_RUN).filter(([key]) => event[key] != null);
    const figures = known.map(([key, name]) => `${name} ${show(event[key], key)}`);
    return ["plain", "Meter run", `${show(event.minutes, "minutes")}, ${figures.join(", ")}.`];
  },
  survey: ({ points }) => ["plain", "Survey", `${points.length} points. Add it to the plan under Set up.`],
};

export function lastErrand() {
  const element = h(".stack");
  let fetched = null;

  function draw(event) {
    if (!OUTCOMES[event?.kind]) return fill(element);
    const units = live.units();
    const [tone, title, ...text] = OUTCOMES[event.kind](event, (value, name) => `${units.figure(value, name)} ${units.label(name)}`);
    fill(element, notice(tone, `${title}, ${dayAndTime(event.utc_ms)}:`, text));
  }

  function update() {
    if (live.stale || fetched === live.revision) return;
    fetched = live.revision;
    request(QUERY).then(({ events }) => draw(events[0]), () => (fetched = null));
  }

  return { element, update };
}
