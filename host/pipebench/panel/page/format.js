// Numbers in the chosen units, with no more digits than their uncertainty allows.

import { store } from "./store.js";

export const BLANK = "—";

/** kind is flow, pressure, head or velocity. */
export function unit(kind) {
  const [symbol, scale] = store.bench.units[store.state.units][kind];
  return { symbol, scale };
}

export function fixed(value, decimals) {
  const text = value.toFixed(decimals);
  return Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−");
}

const decimalsFor = (size, digits) => Math.min(5, Math.max(0, digits - 1 - Math.floor(Math.log10(Number(size.toPrecision(digits))))));

export function plain(value, kind, digits = 3) {
  if (value == null) return BLANK;
  const shown = value * (kind ? unit(kind).scale : 1);
  return shown ? fixed(shown, decimalsFor(Math.abs(shown), digits)) : "0";
}

const lastDecimals = new Map();

/** From [value, U95] in SI: the value and "± U", to two digits of the uncertainty.
 * A live value gives its `name`, and then keeps its decimals while the uncertainty wavers. */
export function withUncertainty(interval, kind, name) {
  if (!interval) return [BLANK, ""];
  if (!interval[1]) return [plain(interval[0], kind), ""];
  const [value, spread] = interval.map((each) => each * unit(kind).scale);
  const key = `${kind} ${name}`;
  const digits = spread * 10 ** lastDecimals.get(key);
  const decimals = name && digits >= 5 && digits < 100 ? lastDecimals.get(key) : decimalsFor(spread, 2);
  lastDecimals.set(key, decimals);
  return [fixed(value, decimals), `± ${fixed(spread, decimals)}`];
}

export const resolved = ([value, spread]) => Math.abs(value) > spread || !spread;

/** The most that an unresolved loss can be. */
export const bound = ([value, spread], kind) => `< ${plain(Math.max(value, 0) + spread, kind, 2)}`;

export const quantity = (value, kind) => `${plain(value, kind)} ${unit(kind).symbol}`;

export function clock(seconds) {
  const two = (number) => String(Math.floor(number)).padStart(2, "0");
  return `${seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : ""}${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}
