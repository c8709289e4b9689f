// Choosing a plan, and seeing what it will mean before the test is opened.

import { button, card, fill, fillOnChange, findings, h, notice, tile, toast } from "./dom.js";
import { ductDrawing, marksTable } from "./duct.js";
import { ask } from "./forms.js";
import { request } from "./http.js";
import { healthCard } from "./instruments.js";
import { live } from "./link.js";
import { validMoisture } from "./moisture.js";
import { nozzleButtons } from "./nozzles.js";
import { command, operate, reporting } from "./operator.js";
import { inFormLabels, planForm } from "./plan-form.js";
import { preliminaryCard } from "./preliminary.js";
import { barometerWarning } from "./run-setup.js";
import { runsStanding } from "./runs.js";
import { recall, remember } from "./store.js";
import { deviceZone } from "./units.js";

export function setupScreen() {
  const [openTest, body] = [h(".stack.narrow"), h("")];
  const element = h(".stack", {}, openTest, body);
  let refresh = () => {};

  function show(content, onUpdate = () => {}, keepPlace = false) {
    const place = keepPlace ? scrollY : 0;
    fill(body, content);
    refresh = onUpdate;
    refresh();
    scrollTo(0, place);
  }

  function choose() {
    remember("draft", null);
    const list = planList((view) => review(inLocalTime(view)), () => edit({ editing: { units: live.units().system }, since: Date.now() }));
    show(list.element, list.update);
  }

  // The draft outlives a reload, and a visit to another screen.
  function edit(draft) {
    remember("draft", draft);
    const check = async (typed) => review(await operate("plans/preview", typed), { typed, changed: true });
    show(planForm(draft.editing, draft.since, check, () => (draft.view ? review(draft.view, draft) : choose())));
  }

  function review(view, { typed = view.plan, changed = false } = {}, keepPlace = false) {
    const draft = { view, typed, changed };
    remember("draft", draft);
    const change = async (keys) => review(await operate("plans/preview", { ...view.plan, ...keys }), { changed: true }, true);
    const leave = () => (draft.changed ? ask({ title: "Leave this plan?", text: "Its changes are not saved.", action: "Leave it", style: "danger", submit: choose }) : choose());
    const saved = () => remember("draft", Object.assign(draft, { changed: false }));
    const page = planReview(view, { choose: leave, change, save: () => save(typed, saved), edit: () => edit({ ...draft, editing: view.plan, since: Date.now() }) });
    show(page.element, page.update, keepPlace);
  }

  function update() {
    const { test } = live.state;
    fillOnChange(openTest, test?.number ?? null, () => test && openTestNotice(test));
    refresh();
  }

  const draft = recall("draft");
  if (draft?.editing) edit(draft);
  else if (draft) review(draft.view, draft);
  else choose();
  return { element, update };
}

/** A plan that names no time zone takes this device's, so that the report keeps the crew's clock. */
const inLocalTime = (view) => (view.plan.time_zone === "UTC" ? { ...view, plan: { ...view.plan, time_zone: deviceZone() } } : view);

const openTestNotice = ({ number }) => [
  notice("warn", `Test ${number} is open, and nothing here changes it.`, "Its nozzle, duct and the rest are changed in each run's set-up, or by correcting a run."),
  h("a.button", { href: "#/run" }, `Go to test ${number}`),
];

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

function planReview(view, { choose, change, edit, save: keep }) {
  const { plan, outlook } = view;
  const units = live.units(plan.units);
  const [health, starting, survey] = [healthCard(), h(".stack"), h(".stack")];
  const layout = { plan, ...outlook };
  const element = h(".columns.run", {},
    h(".stack", {},
      h(".card.next.asking", {},
        h(".spread", {}, h("span.eyebrow", {}, plan.method), h("small", {}, [plan.site.plant, plan.site.source, plan.time_zone].filter(Boolean).join(" · "))),
        h("h1", {}, plan.title || "Untitled plan"),
        expectedTiles(view, units),
        outlook.valid_moisture_pct && h("small", {}, validMoisture(outlook.valid_moisture_pct)),
        findings(view.findings.map((each) => ({ ...each, message: inFormLabels(each.message) }))),
        barometerWarning(plan.stack.barometer_inhg, units),
        starting,
        h(".buttons", {}, button("Plans", choose), button("Edit", edit), button("Save", keep))),
      h(".stack.last", {}, health.element)),
    h(".stack", {},
      view.nozzles.length > 0 && nozzleCard(view, units, change),
      outlook.points.length > 0 && card("Traverse", ductDrawing(layout), marksTable(layout, units)),
      outlook.points.length > 0 && preliminaryCard(view, units, survey, change)));

  function update() {
    const { commands, test } = live.state;
    const [canStart, canSurvey] = ["start_test", "survey"].map((name) => commands.includes(name));
    health.update();
    fillOnChange(starting, [canStart, test?.number], () => (canStart ? startButton(plan) : !test && notice("plain", "", "The box is busy with a check.")));
    fillOnChange(survey, canSurvey, () => canSurvey && button("Make a preliminary traverse", reporting(() => sendAndWatch("survey", plan))));
  }

  return { element, update };
}

function expectedTiles({ plan, outlook }, units) {
  return h("dl.tiles", {},
    tile(plan.runs === 1 ? "1 run of" : `${plan.runs} runs of`, +outlook.minutes.toFixed(1), h("small", {}, " min")),
    tile("Points", outlook.stops.length),
    tile("Rate", units.quantity(outlook.rate_cfm, "cfm", 1)),
    outlook.velocity_fps != null && tile("Velocity", units.quantity(outlook.velocity_fps, "fps", 1)),
    tile("Volume", units.quantity(outlook.meter_volume_ft3, "ft3", 2)),
    outlook.vacuum_inhg != null && tile("Vacuum", units.quantity(outlook.vacuum_inhg, "inhg", 1)));
}

async function sendAndWatch(name, plan) {
  await command(name, { plan });
  location.hash = "#/run";
}

async function latestTest() {
  const { tests } = await request("tests");
  return request(`tests/${tests[0].number}`);
}

/** Once another test has started, the one before it cannot be reopened. */
async function startTest(plan) {
  const last = live.state.commands.includes("reopen_test") && (await latestTest());
  const { short, text } = last && last.runs.length ? runsStanding(last) : {};
  const submit = () => sendAndWatch("start_test", plan);
  if (!short) return submit();
  return ask({ title: `Leave test ${last.number} as it is?`, text: `${text} It cannot be reopened once another is started.`, action: "Start the new test", submit });
}

function startButton(plan) {
  const start = async ({ currentTarget: pressed }) => {
    pressed.disabled = true;
    await startTest(plan).finally(() => (pressed.disabled = false));
  };
  return button("Start the test", reporting(start), "primary.large");
}

function nozzleCard({ plan, outlook, nozzles }, units, change) {
  const choose = reporting((diameter) => change({ train: { ...plan.train, nozzle_in: diameter } }));
  const ideal = `The ideal diameter is ${units.text(outlook.ideal_nozzle_in, "in")}.`;
  return card("Nozzle",
    nozzleButtons({ nozzles, chosen: outlook.nozzle_in, best: outlook.best_nozzle_in }, units, choose),
    h("small", {}, ideal, outlook.best_nozzle_in && " ★ marks the best of the kit."));
}

function save(plan, saved) {
  const suggested = (plan.title || plan.method).replace(/[^\p{L}\p{N}]+/gu, " ").trim().slice(0, 60);
  ask({
    title: "Save the plan on the box",
    text: "It takes the place of any saved plan of the same name.",
    fields: { name: { label: "Name", kind: "text", value: suggested } },
    action: "Save",
    async submit({ name }) {
      await operate(`plans/saved/${encodeURIComponent(name.replaceAll("/", "-"))}`, plan, "PUT");
      saved();
      toast(live.state.test ? "The plan is saved, for a later test. The open test is not changed." : "The plan is saved.");
    },
  });
}
