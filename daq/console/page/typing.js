// What has been typed into a form outlives a reload, or a visit to another screen.

import { recall, remember } from "./store.js";

const nameOf = (input) => `${input.closest("[data-section]")?.dataset.section ?? ""}/${input.dataset.key.split(" ")[0]}`;
const isTick = (input) => input.type === "checkbox";

/** `slot` holds one form's typing, and `subject` says whose it is. */
export function keptTyping(slot, subject) {
  const kept = recall(slot);
  const typed = kept?.subject === subject ? kept.typed : {};

  function note(input) {
    typed[nameOf(input)] = isTick(input) ? input.checked : input.value;
    remember(slot, { subject, typed });
  }

  return {
    isEmpty: () => !Object.keys(typed).length,
    /** The last line typed in, of those whose sections are `list 1`, `list 2` and so on. */
    lastLine: (list) => Math.max(0, ...Object.keys(typed).map((name) => Number(name.match(`^${list} (\\d+)/`)?.[1] ?? 0))),
    forget: () => remember(slot, null),
    watch: (element) => element.addEventListener("input", ({ target }) => target.dataset.key && note(target)),
    noteAll: (element) => element.querySelectorAll("[data-key]").forEach(note),
    restore(element) {
      for (const input of element.querySelectorAll("[data-key]")) {
        if (!(nameOf(input) in typed)) continue;
        input[isTick(input) ? "checked" : "value"] = typed[nameOf(input)];
        input.closest("details")?.setAttribute("open", "");
        input.dispatchEvent(new Event("input"));
      }
    },
  };
}
