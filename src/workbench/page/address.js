// The page's address, which holds the grammar, the settings and the view.

import { Signal } from "./dom.js";

let current = new URLSearchParams(location.search);

/** @type {Signal<Set<string>>} Tells which keys have changed. */
export const moved = new Signal();

/** @param {string} key */
export function get(key) {
  return current.get(key) ?? "";
}

export function keys() {
  return [...new Set(current.keys())];
}

/**
 * An empty value removes its key.
 * @param {Record<string, string>} changes
 * @param {{ isVisit?: boolean }} [options] a visit can be undone with the browser's Back button
 */
export function set(changes, { isVisit = false } = {}) {
  const next = new URLSearchParams(current);
  for (const [key, value] of Object.entries(changes)) {
    if (value) next.set(key, value);
    else next.delete(key);
  }
  if (String(next) === String(current)) return;
  history[isVisit ? "pushState" : "replaceState"](null, "", `?${next}`);
  adopt(next);
}

/**
 * Opens another grammar, to which no setting of the last applies.
 * @param {string} file
 */
export function visit(file) {
  const dropped = [...current.keys()].filter((key) => key !== "view").map((key) => [key, ""]);
  set({ ...Object.fromEntries(dropped), file }, { isVisit: true });
}

/** @param {URLSearchParams} next */
function adopt(next) {
  const changed = [...current.keys(), ...next.keys()].filter((key) => current.get(key) !== next.get(key));
  current = next;
  moved.emit(new Set(changed));
}

addEventListener("popstate", () => adopt(new URLSearchParams(location.search)));
