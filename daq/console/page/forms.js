// Fields and dialogs.

import { button, fill, h } from "./dom.js";

const DOUBLE_TAP_MS = 400;

/** A comma is a decimal point, as many keypads have it, unless it could be marking thousands. */
export function parseNumber(text) {
  const typed = text.trim().replace(/^[−–]/, "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(typed)) throw new Error("use a decimal point, and no comma");
  if (!/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?$/i.test(typed)) throw new Error("type a number");
  return Number(typed.replace(",", "."));
}

const rounded = (number, digits) => Number(number.toPrecision(digits));

const KINDS = {
  text: { show: String, read: (text) => text },
  number: { show: (value) => String(rounded(value, 7)), read: parseNumber },
  numbers: {
    show: (values) => values.map((value) => rounded(value, 5)).join("  "),
    read: (text) => text.split(/[;,]?\s+|;/).filter(Boolean).map(parseNumber),
  },
};

function control({ kind, options, signed, lines, attributes }) {
  if (options) return h("select", {}, options.map(([value, text]) => h("option", { value }, text)));
  if (lines) return h("textarea", { rows: lines, maxlength: 2000 });
  // A phone's decimal keypad has no minus sign.
  return h("input", { inputmode: kind === "number" && !signed && "decimal", autocomplete: "off", ...attributes });
}

/** One labelled field. `read()` gives undefined if it is empty, and throws if what it holds cannot be. */
export function field(spec) {
  const { label, unit, value, kind = "number", required, width = "" } = spec;
  if (kind === "tick") return tickField(spec);
  const input = control({ ...spec, kind });
  if (value != null) input.value = KINDS[kind].show(value);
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

  const caption = h("span", {}, label, unit && h("small", {}, ` (${unit})`));
  return { element: h(`label.${width}`, {}, caption, input), input, read };
}

function tickField({ label, value }) {
  const input = h("input", { type: "checkbox", checked: Boolean(value) });
  return { element: h("label.tick.wide", {}, input, label), input, read: () => input.checked };
}

/** A form that shows why `submit` failed, keeps what was typed, and cannot be sent twice at once. */
export function form(children, buttons, submit) {
  const complaint = h("p.notice.bad", { role: "alert" });
  let busy = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    fill(complaint);
    try {
      await submit();
    } catch (error) {
      fill(complaint, error.message).scrollIntoView({ block: "nearest" });
    } finally {
      busy = false;
    }
  }

  return h("form", { onsubmit, novalidate: true }, children, complaint, buttons);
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
  document.body.append(element);
  screen.inert = true;
  const fields = [...panel.querySelectorAll("input, textarea")];
  ((fields.length <= 2 && fields.find((input) => !input.value)) || panel).focus({ preventScroll: true });
}

/** Ask for `fields` (specs by name) and pass their values to `submit`. Resolves to whether it was done. */
export function ask({ title, text, fields = {}, action, style = "primary", submit }) {
  const built = Object.entries(fields).map(([name, spec]) => [name, field({ width: "wide", required: true, ...spec })]);
  const values = () => Object.fromEntries(built.map(([name, each]) => [name, each.read()]));
  return dialog({ title, text, action, style }, built.map(([, each]) => each.element), () => submit(values()));
}

export function dialog({ title, text, action, style = "primary" }, content, submit) {
  let done = false;
  return new Promise((resolve) => {
    const build = (close) => {
      const buttons = h(".buttons", {}, button("Cancel", close), h(`button.${style}`, {}, action));
      return form([text && h("p.soft", {}, text), content], buttons, async () => {
        await submit();
        done = true;
        close();
      });
    };
    overlay(title, build, () => resolve(done));
  });
}
