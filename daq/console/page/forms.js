// Fields and dialogs.

import { Doubt, pointOut } from "./complaints.js";
import { button, fill, h, notice } from "./dom.js";

const DOUBLE_TAP_MS = 400;

/** A comma is a decimal point, as many keypads have it, unless it could be marking thousands. `24 1/2` is read too. */
export function parseNumber(text) {
  const typed = text.trim().replace(/^[−–]/, "-");
  const [, whole = 0, over, under] = typed.match(/^(?:(\d+)[ -]+)?(\d+)\/([1-9]\d*)$/) ?? [];
  if (under) return Number(whole) + over / under;
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(typed)) throw new Error("use a decimal point, and no comma");
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?$/i.test(typed)) throw new Error("type a number");
  return Number(typed.replace(",", "."));
}

const rounded = (number, digits) => Number(number.toPrecision(digits));

/** A field's `options`, where each is its own text. */
export const choices = (names) => names.map((name) => [name, name]);

const KINDS = {
  text: { show: String, read: (text) => text },
  number: { show: (value, digits = 7) => String(rounded(value, digits)), read: parseNumber },
  numbers: {
    show: (values, digits = 5) => values.map((value) => rounded(value, digits)).join("  "),
    read: (text) => text.split(/[;,]?\s+|;/).filter(Boolean).map(parseNumber),
  },
};

function control({ kind, options, signed, lines, attributes }) {
  if (options) return h("select", {}, options.map(([value, text]) => h("option", { value }, text)));
  if (lines) return h("textarea", { rows: lines, maxlength: 2000, ...attributes });
  // A phone's decimal keypad has no minus sign, nor the slash of a fraction.
  return h("input", { inputmode: kind === "number" && !signed && "decimal", autocomplete: "off", ...attributes });
}

/** One labelled field. `read()` gives undefined if it is empty, and throws if what it holds cannot be.
 * `key` is its name in the API, by which a refusal finds it. */
export function field(spec) {
  const { label, unit, value, kind = "number", required, marked, width = "" } = spec;
  if (kind === "tick") return tickField(spec);
  const input = control({ ...spec, kind });
  if (value != null) input.value = KINDS[kind].show(value, spec.digits);
  if (spec.key) Object.assign(input.dataset, { key: spec.key, label });
  const opening = input.value;

  function read() {
    const text = input.value.trim();
    input.removeAttribute("aria-invalid");
    try {
      if (!text && required) throw new Error("this is needed");
      if (!text) return undefined;
      // What was rounded for showing must not come back as a change.
      return value != null && input.value === opening ? value : KINDS[kind].read(text);
    } catch (error) {
      input.setAttribute("aria-invalid", "true");
      input.closest("details")?.setAttribute("open", "");
      input.focus();
      throw new Error(`${label}: ${error.message}.`);
    }
  }

  const caption = h(marked ? "span.needed" : "span", {}, label, unit && h("small", {}, ` (${unit})`));
  return { element: h(`label.${width}`, {}, caption, input), input, read, changed: () => input.value.trim() !== opening.trim() };
}

function tickField({ key, label, value }) {
  const input = h("input", { type: "checkbox", checked: Boolean(value), "data-key": key, "data-label": label });
  return { element: h("label.tick.wide", {}, input, label), input, read: () => input.checked, changed: () => input.checked !== Boolean(value) };
}

/** A form that shows why `submit` failed, keeps what was typed, and cannot be sent twice at once.
 * `submit` is given `sure(lines, action, subject)`, which stops it until the crew has seen the lines and tapped again. */
export function form(children, buttons, submit) {
  const complaint = h("p.notice.bad", { role: "alert" });
  const doubts = h(".stack", { role: "alert" });
  const element = h("form", { onsubmit, oninput: dropDoubt, novalidate: true }, children, doubts, complaint, buttons);
  const main = [...element.querySelectorAll("button:not([type])")].at(-1);
  const label = main?.textContent;
  let busy = false;
  let seen = null;

  function sure(lines, action = "Yes, that is right", subject = lines) {
    if (!lines.length || seen === JSON.stringify(subject)) return;
    seen = JSON.stringify(subject);
    throw new Doubt(lines, action);
  }

  function dropDoubt() {
    if (seen === null) return;
    seen = null;
    fill(doubts);
    fill(main, label);
  }

  async function showDoubt({ lines, action }) {
    fill(doubts, lines.map((line) => notice("warn", "", line)));
    fill(main, action).scrollIntoView({ block: "nearest" });
    main.inert = true;
    await new Promise((resolve) => setTimeout(resolve, DOUBLE_TAP_MS));
    main.inert = false;
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    fill(complaint);
    try {
      await submit(sure);
    } catch (error) {
      if (error instanceof Doubt) await showDoubt(error);
      else fill(complaint, pointOut(error.message, element)).scrollIntoView({ block: "nearest" });
    } finally {
      busy = false;
    }
  }

  return element;
}

/** A dialog. Not a modal <dialog>, which would put the stop button out of reach. */
export function overlay(title, build, onClose = () => {}) {
  const opener = document.activeElement;
  const onkeydown = (event) => event.key === "Escape" && close();
  const panel = h(".card", { role: "dialog", "aria-label": title, tabindex: -1, onkeydown });
  const element = h(".overlay", {}, panel);
  const screen = document.getElementById("screen");

  function close() {
    removeEventListener("hashchange", close);
    element.remove();
    setTimeout(wakeScreen, DOUBLE_TAP_MS);
    onClose();
  }

  function wakeScreen() {
    screen.inert = Boolean(document.querySelector(".overlay"));
    if (document.activeElement === document.body) opener?.focus({ preventScroll: true });
  }

  fill(panel, h("h1", {}, title), build(close));
  addEventListener("hashchange", close);
  document.getElementById("toast").hidden = true; // it would pass for the answer to this dialog
  // A notice that leaves the header must not move the dialog's buttons under a thumb.
  element.style.setProperty("--opening-header", `${document.getElementById("top").offsetHeight}px`);
  document.body.append(element);
  screen.inert = true;
  const fields = [...panel.querySelectorAll("input, textarea")];
  ((fields.length <= 2 && fields.find((input) => !input.value)) || panel).focus({ preventScroll: true });
}

/** Ask for `fields` (specs by name) and pass their values to `submit`. Resolves to whether it was done. */
export function ask({ title, text, fields = {}, action, cancel, style = "primary", submit }) {
  const built = Object.entries(fields).map(([name, spec]) => [name, field({ width: "wide", required: true, key: name, ...spec })]);
  const values = () => Object.fromEntries(built.map(([name, each]) => [name, each.read()]));
  return dialog({ title, text, action, cancel, style }, built.map(([, each]) => each.element), (sure) => submit(values(), sure));
}

export function dialog({ title, text, action, cancel = "Cancel", style = "primary" }, content, submit) {
  let done = false;
  return new Promise((resolve) => {
    const build = (close) => {
      const buttons = h(".buttons", {}, button(cancel, close), h(`button.${style}`, {}, action));
      return form([text && h("p.soft", {}, text), content], buttons, async (sure) => {
        await submit(sure);
        done = true;
        close();
      });
    };
    overlay(title, build, () => resolve(done));
  });
}
