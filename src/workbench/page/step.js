// A step of a derivation in words: its rule and the bag.

import { h } from "./dom.js";

/** @typedef {import("./protocol.js").Step} Step */

/** @param {Step} step */
export function title({ name = "", isRule }) {
  return isRule && !/^rule\b/.test(name) ? `rule ${name}` : name;
}

/** @param {Step} step */
export function summary(step) {
  return [title(step), step.place, step.manner].filter(Boolean).join(", ");
}

/**
 * The bag's counters, or a token's features.
 * @param {Step} step
 */
export function facts({ bag, features }) {
  const pairs = (bag ?? features ?? []).map(([name, value]) => h("span", { className: "fact" }, h("span", {}, name), " ", value));
  return pairs.length > 0 && h("span", { className: "facts" }, bag && h("span", { className: "faint" }, "bag "), ...pairs.flatMap((pair) => [pair, " "]));
}

/** @param {Step} step */
export function describe(step) {
  const place = [step.place, step.manner].filter(Boolean).join(", ");
  return [step.name && h("strong", {}, title(step)), " ", place && h("span", { className: "faint" }, place), " ", facts(step)];
}
