// The latest calibration or check of each kind, and the way to enter another.

import { button, card, fill, h, notice } from "./dom.js";
import { EQUIPMENT_FORMS } from "./equipment-forms.js";
import { dialog } from "./forms.js";
import { followJournal, live } from "./link.js";
import { METER_TITLES } from "./meter-calibration.js";
import { operate } from "./operator.js";
import { fieldsOf } from "./tables.js";

const HEAD = {
  instrument: { label: "Equipment number", kind: "text" },
  date: { label: "Date, if not today", kind: "text", attributes: { type: "date" } },
};

function verdict({ kind, instrument, date, passed, problems, overdue }) {
  const title = [EQUIPMENT_FORMS[kind]?.title ?? METER_TITLES[kind], instrument].filter(Boolean).join(" ");
  if (!passed) return notice("bad", `${title}:`, `failed on ${date}: ${problems.join("; ")}.`);
  return notice(overdue ? "warn" : "good", `${title}:`, `passed on ${date}${overdue ? ", and is overdue" : ""}.`);
}

function enter(kind, entered) {
  const { title, text, build } = EQUIPMENT_FORMS[kind];
  const [head, part] = [fieldsOf(HEAD, {}, live.units()), build(live.units())];
  return dialog({ title, text, action: "Enter" }, [head.element, part.element], async () => {
    entered(await operate(`calibrations/${kind}`, { ...head.read(), ...part.read() }));
  });
}

export function equipmentCard() {
  const [latest, effects] = [h(".stack"), h(".stack")];
  const update = followJournal("calibrations", draw);

  function entered({ applies_to: runs }) {
    const messages = new Set(runs.flatMap((run) => run.messages));
    fill(effects, [...messages].map((message) => notice("warn", "", message)));
    update({ anyway: true });
  }

  function draw({ calibrations }) {
    fill(latest, [...new Map(calibrations.map((each) => [each.kind, each])).values()].map(verdict));
  }

  const buttons = Object.entries(EQUIPMENT_FORMS).map(([kind, { title }]) => button(title, () => enter(kind, entered)));
  return { element: card("Equipment checks", latest, effects, h(".buttons.halves", {}, buttons)), update };
}
