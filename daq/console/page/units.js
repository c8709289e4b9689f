// The API speaks US units, and each name ends in its unit. The table of conversions comes from the box.

import { h } from "./dom.js";

const NO_UNIT = { us_label: "", si_label: "", us_format: ".4g", si_format: ".4g", scale: 1, zero: 0 };
export const ABSENT = "—";

export class Units {
  constructor(table, system) {
    this.table = table;
    this.system = system;
  }

  /** The longest ending of a name that is a unit. */
  suffix(name) {
    if (name in this.table) return name;
    return name.includes("_") ? this.suffix(name.slice(name.indexOf("_") + 1)) : undefined;
  }

  unit(name) {
    return this.table[this.suffix(name)] ?? NO_UNIT;
  }

  label(name) {
    return this.unit(name)[`${this.system}_label`].replace("H2O", "H₂O");
  }

  /** The key under which a value in these units is sent: `temp_c` for `temp_f`. */
  key(name) {
    const suffix = this.suffix(name);
    return this.system === "si" && suffix ? name.slice(0, -suffix.length) + this.table[suffix].si_suffix : name;
  }

  fromUs(value, name) {
    const { scale, zero } = this.unit(name);
    return this.system === "si" ? (value - zero) * scale : value;
  }

  toUs(value, name) {
    const { scale, zero } = this.unit(name);
    return this.system === "si" ? value / scale + zero : value;
  }

  /** `fewer` drops decimals that a glance does not need. */
  figure(value, name, fewer = 0) {
    if (value == null) return ABSENT;
    const [, digits, style] = this.unit(name)[`${this.system}_format`].match(/(\d+)([fg])/);
    const shown = this.fromUs(value, name);
    const text = style === "f" ? shown.toFixed(Math.max(0, digits - fewer)) : significant(shown, +digits);
    return +text === 0 ? text.replace("-", "") : text.replace(/^-/, "−");
  }

  text(value, name, fewer = 0) {
    return `${this.figure(value, name, fewer)} ${this.label(name)}`;
  }

  quantity(value, name, fewer = 0) {
    return [this.figure(value, name, fewer), value != null && h("small", {}, ` ${this.label(name)}`)];
  }

  heading(title, name) {
    return [title, h("small", {}, this.label(name))];
  }
}

/** What stands before a result that is only a bound. */
export const boundSign = (of) => (of.more_than ? "> " : of.less_than ? "< " : "");

/** Without the last digits that a conversion leaves. */
export const tidy = (number) => Number(number.toPrecision(12));

export function significant(value, digits) {
  return Math.abs(value) >= 10 ** digits - 0.5 ? value.toFixed(0) : value.toPrecision(digits);
}

export function minutesAndSeconds(seconds) {
  const whole = Math.max(0, Math.ceil(seconds));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const deviceZone = () => Intl.DateTimeFormat().resolvedOptions().timeZone;

/** A test's times are in its own zone, as on its report. One that this browser does not know shows as UTC. */
function formatted(utcMs, timeZone, options) {
  try {
    return new Date(utcMs).toLocaleString([], { timeZone, ...options });
  } catch {
    return `${formatted(utcMs, "UTC", options)} UTC`;
  }
}

export const timeOfDay = (utcMs, zone) => formatted(utcMs, zone, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
export const dayAndTime = (utcMs, zone) => `${formatted(utcMs, zone, { dateStyle: "medium" })}, ${timeOfDay(utcMs, zone)}`;
export const words = (code) => code[0].toUpperCase() + code.slice(1).replaceAll("_", " ");
