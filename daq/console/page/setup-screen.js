// Choosing a plan, and seeing what it will mean before the test is opened.

import { button, card, fill, fillOnChange, findings, h, notice, tile, toast } from "./dom.js";
import { ductDrawing, marksTable } from "./duct.js";
import { ask } from "./forms.js";
import { request } from "./http.js";
import { healthCard } from "./instruments.js";
import { live } from "./link.js";
import { command, operate, reporting } from "./operator.js";
import { planForm } from "./plan-form.js";
import { recall, remember } from "./store.js";
import { dayAndTime } from "./units.js";

export function setupScreen() {
  const element = h("");
  let refresh = () => {};

  function show(content, onUpdate = () => {}, keepPlace = false) {
    const place = keepPlace ? scrollY : 0;
    fill(element, content);
    refresh = onUpdate;
    refresh();
    scrollTo(0, place);
  }

  function choose() {
    remember("draft", null);
    const list = planList(review, () => edit({ units: live.units().system }, choose));
    show(list.element, list.update);
  }

  function edit(plan, back) {
    show(planForm(plan, async (typed) => review(await operate("plans/preview", typed), typed), back));
  }

  // The draft outlives a reload, and a visit to the run screen for a survey.
  function review(view, typed = view.plan, keepPlace = false) {
    remember("draft", { view, typed });
    const change = async (keys) => {
      const plan = { ...view.plan, ...keys };
      review(await operate("plans/preview", plan), plan, true);
    };
    const page = planReview(view, typed, { choose, change, edit: () => edit(view.plan, () => review(view, typed)) });
    show(page.element, page.update, keepPlace);
  }

  const draft = recall("draft");
  if (draft) review(draft.view, draft.typed);
  else choose();
  return { element, update: () => refresh() };
}

function planList(review, create) {
  const list = h(".stack");
  const open = ({ shelf, name }) => reporting(async () => review(await request(`plans/${shelf}/${encodeURIComponent(name)}`)));
  const line = (plan) =>
    plan.error
      ? notice("bad", "", plan.error)
      : button([h("span.code", {}, plan.method), h("span", {}, plan.title || plan.name, h("small", {}, plan.shelf === "saved" ? `Saved as ${plan.name}` : "Example"))], open(plan), "choice");
  const upload = async () => {
    const [file] = picker.files;
    picker.value = "";
    review(await operate(`plans/preview-file?name=${encodeURIComponent(file.name)}`, file));
  };
  const picker = h("input", { type: "file", hidden: true, onchange: reporting(upload) });
  const element = h(".card.narrow", {},
    h("h1", {}, "Choose a plan"),
    list,
    h(".buttons", {}, button("Fill in a new plan", create), button("Open a plan file", () => picker.click())),
    picker);
  let loaded = false;

  function update() {
    if (loaded || live.stale) return;
    loaded = true;
    request("plans").then(({ plans }) => fill(list, plans.map(line)), () => (loaded = false));
  }

  return { element, update };
}

function planReview(view, typed, { choose, change, edit }) {
  const { plan, outlook } = view;
  const units = live.units(plan.units);
  const [health, starting, survey] = [healthCard(), h(".stack"), h(".stack")];
  const layout = { plan, ...outlook };
  const element = h(".columns.run", {},
    h(".stack", {},
      h(".card.next.asking", {},
        h(".spread", {}, h("span.eyebrow", {}, plan.method), h("small", {}, [plan.site.plant, plan.site.source].filter(Boolean).join(" · "))),
        h("h1", {}, plan.title || "Untitled plan"),
        expectedTiles(view, units),
        findings(view.findings),
        starting,
        h(".buttons", {}, button("Plans", choose), button("Edit", edit), button("Save", () => save(typed)))),
      h(".stack.last", {}, health.element)),
    h(".stack", {},
      view.nozzles.length > 0 && nozzleCard(view, units, change),
      outlook.points.length > 0 && card("Traverse", ductDrawing(layout), marksTable(layout, units), survey)));

  function update() {
    const { commands, test } = live.state;
    const [canStart, canSurvey] = ["start_test", "survey"].map((name) => commands.includes(name));
    health.update();
    fillOnChange(starting, [canStart, test?.number], () => (canStart ? startButton(plan) : busyNotice(test)));
    fillOnChange(survey, canSurvey, () => canSurvey && surveyControls(plan, change));
  }

  return { element, update };
}

function expectedTiles({ plan, outlook }, units) {
  return h("dl.tiles", {},
    tile("Runs", `${plan.runs} × ${+outlook.minutes.toFixed(1)}`, h("small", {}, " min")),
    tile("Points", outlook.stops.length),
    tile("Rate", units.quantity(outlook.rate_cfm, "cfm", 1)),
    outlook.velocity_fps != null && tile("Velocity", units.quantity(outlook.velocity_fps, "fps", 1)),
    tile("Volume", units.quantity(outlook.meter_volume_ft3, "ft3", 2)),
    outlook.vacuum_inhg != null && tile("Vacuum", units.quantity(outlook.vacuum_inhg, "inhg", 1)));
}

function sendAndWatch(name, plan) {
  return reporting(async ({ currentTarget: pressed }) => {
    pressed.disabled = true;
    await command(name, { plan }).finally(() => (pressed.disabled = false));
    location.hash = "#/run";
  });
}

const startButton = (plan) => button("Start the test", sendAndWatch("start_test", plan), "primary.large");
const busyNotice = (test) => notice("plain", "", test ? `Test ${test.number} is open. End it before you start another.` : "The box is busy with a check.");

function nozzleCard({ plan, outlook, nozzles }, units, change) {
  const option = ({ nozzle_in: bore, rate_cfm: rate }) => {
    const onclick = reporting(() => change({ train: { ...plan.train, nozzle_in: bore } }));
    return h("button", { "aria-pressed": String(bore === outlook.nozzle_in), onclick },
      h("span", {}, units.quantity(bore, "in")),
      h("small", {}, `${units.figure(rate, "cfm", 2)} ${units.label("cfm")}`),
      bore === outlook.best_nozzle_in && h("small", {}, "★ Best"));
  };
  return card("Nozzle", h(".nozzles", {}, nozzles.map(option)), h("small", {}, "The ideal bore is ", `${units.figure(outlook.ideal_nozzle_in, "in")} ${units.label("in")}.`));
}

function surveyControls(plan, change) {
  const holder = h(".buttons", {}, button("Survey the velocities", sendAndWatch("survey", plan)));
  const offer = (survey) => {
    const readings = survey.points.map((at) => ({ port: at.port, point: at.point, dp_inh2o: Math.max(0, at.dp_inh2o), temp_f: at.stack_temp_f, yaw_deg: at.null_angle_deg }));
    if (JSON.stringify(readings) === JSON.stringify(plan.survey)) return holder.append(notice("good", "", "The plan uses the latest survey."));
    holder.append(button(`Use the survey of ${dayAndTime(survey.utc_ms)}`, reporting(() => change({ survey: readings })), "primary"));
  };
  const sameDuct = (survey) => ["diameter_in", "width_in", "depth_in"].every((key) => Math.abs(survey.plan.duct[key] - plan.duct[key]) < 0.01);
  request("events?kind=survey&newest=true&limit=1").then(({ events }) => events.filter(sameDuct).forEach(offer), () => {});
  return holder;
}

function save(plan) {
  const suggested = (plan.title || plan.method).replace(/[^\p{L}\p{N}]+/gu, " ").trim().slice(0, 60);
  ask({
    title: "Save the plan on the box",
    text: "It takes the place of any saved plan of the same name.",
    fields: { name: { label: "Name", kind: "text", value: suggested } },
    action: "Save",
    async submit({ name }) {
      await operate(`plans/saved/${encodeURIComponent(name.replaceAll("/", "-"))}`, plan, "PUT");
      toast("The plan is saved.");
    },
  });
}
