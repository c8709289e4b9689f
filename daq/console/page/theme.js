import { recall } from "./store.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

export function applyTheme() {
  const chosen = recall("theme") ?? "auto";
  document.documentElement.dataset.theme = chosen === "auto" ? (prefersDark.matches ? "dark" : "light") : chosen;
}

prefersDark.addEventListener("change", applyTheme);
