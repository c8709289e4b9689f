// The preliminary traverse: making one, taking it into a plan, and what it showed.

import { button, card, h, notice, table, tile } from "./dom.js";
import { ask } from "./forms.js";
import { request } from "./http.js";
import { sameNozzle } from "./nozzles.js";
import { operate, reporting } from "./operator.js";
import { dayAndTime } from "./units.js";

const readingsOf = ({ points }) =>
  points.map((at) => ({ port: at.port, point: at.point, dp_inh2o: Math.max(0, at.dp_inh2o), temp_f: at.stack_temp_f, yaw_deg: at.null_angle_deg }));

function cyclonicVerdict({ plan, outlook, findings }) {
  if (outlook.mean_yaw_deg == null) return notice("warn", "", "Cyclonic flow was not checked: no null angle was entered.");
  const mean = `The mean null angle is ${outlook.mean_yaw_deg.toFixed(1)}°`;
  if (findings.some(({ code }) => code === "cyclonic")) return notice("bad", "Cyclonic flow.", `${mean}, which is too much (Method 1 11.4.2).`);
  if (plan.survey.some((at) => at.yaw_deg == null)) return notice("warn", "", `${mean}, but some points have none.`);
  return notice("good", "Not cyclonic.", `${mean} (Method 1 11.4.2).`);
}

function results(view, units) {
  const heads = ["Point", units.heading("ΔP", "inh2o"), units.heading("Stack", "f"), units.heading("Null angle", "deg")];
  const row = (at) => [`${at.port}${at.point}`, units.figure(at.dp_inh2o, "inh2o"), units.figure(at.temp_f, "f"), units.figure(at.yaw_deg, "deg")];
  return [
    h("dl.tiles", {},
      tile("(Mean √ΔP)²", units.quantity(view.outlook.dp_inh2o, "inh2o")),
      tile("Mean stack", units.quantity(view.outlook.stack_temp_f, "f")),
      tile("Velocity", units.quantity(view.outlook.velocity_fps, "fps", 1))),
    cyclonicVerdict(view),
    table("Readings of the preliminary traverse", heads, view.plan.survey.map(row)),
  ];
}

/** The nozzle changes only if the crew says so. */
async function takeIn(survey, { plan, outlook }, units, change) {
  const { outlook: after } = await operate("plans/preview", { ...plan, survey });
  const [now, best] = [outlook.nozzle_in, after.best_nozzle_in];
  if (!best || sameNozzle(now, best)) return change({ survey });
  const option = (diameter, words) => [diameter, `${words} ${units.text(diameter, "in")}`];
  return ask({
    title: "Change the nozzle?",
    text: `The measured velocities suit the ${units.text(best, "in")} nozzle better than the ${units.text(now, "in")}.`,
    fields: { diameter: { label: "Nozzle", kind: "text", options: [option(best, "Change to"), option(now, "Keep")] } },
    action: "Use the traverse",
    submit: ({ diameter }) => change({ survey, train: { ...plan.train, nozzle_in: Number(diameter) } }),
  });
}

/** `controls` is for the button that starts one, which comes and goes with the box's state. */
export function preliminaryCard(view, units, controls, change) {
  const { plan } = view;
  const offers = h(".stack");
  const sameDuct = (survey) => ["diameter_in", "width_in", "depth_in"].every((key) => Math.abs(survey.plan.duct[key] - plan.duct[key]) < 0.01);
  const isNew = (survey) => JSON.stringify(readingsOf(survey)) !== JSON.stringify(plan.survey);
  const offer = (survey) =>
    offers.append(button(`Use the traverse of ${dayAndTime(survey.utc_ms)}`, reporting(() => takeIn(readingsOf(survey), view, units, change)), "primary"));
  request("events?kind=survey&newest=true&limit=1").then(({ events }) => events.filter(sameDuct).filter(isNew).forEach(offer), () => {});
  return card("Preliminary traverse", plan.survey.length > 0 && results(view, units), offers, controls);
}
