// Elements are built from nodes and never from markup, so whatever a user typed stays text.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** `h("p.soft", {title}, "text")`. Children that are null, false or "" are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = filled(document.createElement(tag || "div"), attributes, children);
  element.classList.add(...classes.filter(Boolean));
  return element;
}

export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

const signatures = new WeakMap();

/** Rebuild only when `signature` changes, so that no button or field is replaced under a finger. */
export function fillOnChange(element, signature, build) {
  const text = JSON.stringify(signature);
  if (signatures.get(element) === text) return;
  signatures.set(element, text);
  fill(element, build());
}

export const button = (label, onclick, style = "") => h(`button.${style}`, { type: "button", onclick }, label);
export const card = (title, ...children) => h("section.card", {}, title && h("h2", {}, title), children);
export const tag = (tone, text) => h(`span.tag.${tone}`, {}, text);
export const notice = (tone, title, text) => h(`p.notice.${tone}`, {}, title && h("strong", {}, `${title} `), text);
export const folded = (title, ...children) => h("details", {}, h("summary", {}, title), children);
export const tile = (name, ...value) => h("", {}, h("dt", {}, name), h("dd", {}, value));

export function table(label, heads, rows) {
  const line = ([first, ...rest]) => h("tr", {}, h("th", { scope: "row" }, first), rest.map((cell) => h("td", {}, cell)));
  const head = h("thead", {}, h("tr", {}, heads.map((cell) => h("th", { scope: "col" }, cell))));
  const region = { tabindex: 0, role: "region", "aria-label": label };
  return h(".scroll", region, h("table", {}, head, h("tbody", {}, rows.map(line))));
}

const SEVERITIES = { void: ["bad", "Void."], warning: ["warn", "Warning."], note: ["plain", ""] };
export const findings = (list) => list.map(({ severity, message }) => notice(...SEVERITIES[severity], message));

let toastTimer;

export function toast(text) {
  const element = document.getElementById("toast");
  fill(element, text).hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 3000 + 50 * text.length);
}
