// The box's own computer: its clock beside this device's, and shutting it down.

import { card, fillOnChange, h, notice, toast } from "./dom.js";
import { ask } from "./forms.js";
import { request } from "./http.js";
import { live } from "./link.js";
import { operate, operatorName, reporting, signIn } from "./operator.js";
import { deviceZone } from "./units.js";

const ASK_EVERY_MS = 60_000;
const WRONG_MS = 60_000; // a field sheet gives its times to the minute
const AT_REST = ["idle", "between_runs", "paused"];

const atRest = () => AT_REST.includes(live.state.phase) && !live.state.outputs.pump;

export const computer = {
  managed: false,
  time_zone: null,
  network_time: null,
  aheadMs: null,
  shutDownAt: null,
};
let askedAt = -Infinity;

export async function followComputer() {
  if (live.stale) askedAt = -Infinity; // it may come back with another time
  if (live.stale || live.box.office || Math.abs(Date.now() - askedAt) < ASK_EVERY_MS) return;
  askedAt = Date.now();
  const found = await request("computer").catch(() => null);
  if (found) Object.assign(computer, found, { aheadMs: found.utc_ms - Date.now() });
}

export const clockIsWrong = () => computer.managed && Math.abs(computer.aheadMs) > WRONG_MS;

function clockFace(utcMs, timeZone) {
  const format = { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" };
  try {
    return [new Date(utcMs).toLocaleString([], { ...format, timeZone }), h("small", {}, timeZone.replaceAll("_", " "))];
  } catch {
    return clockFace(utcMs, "UTC"); // a zone that this browser does not know
  }
}

async function setClock() {
  if (!operatorName() && !(await signIn())) return; // first, or the time would be old when it is sent
  try {
    toast((await operate("computer/clock", { utc_ms: Date.now(), time_zone: deviceZone() }, "PUT")).message);
  } finally {
    askedAt = -Infinity;
  }
}

function shutDown() {
  const run = live.state.run;
  ask({
    title: "Shut the box down?",
    text: `${run ? `Run ${run.name} stays paused, and its heaters go off. ` : ""}To start the box again, switch its power off and on.`,
    action: "Shut down",
    style: "danger",
    async submit() {
      toast((await operate("computer/shutdown", {})).message);
      computer.shutDownAt = Date.now();
    },
  });
}

export function computerCard() {
  const [clocks, controls] = [h(".clocks"), h(".stack")];

  function drawControls() {
    if (!computer.managed) return h("p.soft", {}, "The clock and power can be controlled here only on a box set up by meterbox install.");
    const disabled = !atRest();
    return [
      clockIsWrong() && notice("warn", "The clocks differ.", "The record takes its dates and times from the box."),
      h(".buttons.halves", {},
        h("button", { disabled, onclick: reporting(setClock) }, "Set from this device"),
        h("button.danger", { disabled, onclick: shutDown }, "Shut down")),
      disabled && h("small", {}, "Pause the run, or finish the check, first."),
    ];
  }

  function update() {
    if (computer.aheadMs === null) return;
    const [now, zone] = [Date.now(), computer.time_zone ?? deviceZone()];
    const minutes = [now, now + computer.aheadMs].map((ms) => Math.floor(ms / 60_000));
    fillOnChange(clocks, [minutes, zone, computer.network_time], () => [
      h("", {}, h("small", {}, computer.network_time ? "Box (network time)" : "Box"), clockFace(now + computer.aheadMs, zone)),
      h("", {}, h("small", {}, "This device"), clockFace(now, deviceZone())),
    ]);
    fillOnChange(controls, [computer.managed, clockIsWrong(), atRest()], drawControls);
  }

  return { element: card("Clock and power", clocks, controls), update };
}
