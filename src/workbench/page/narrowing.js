// The values that the gallery is narrowed to. The address has a key such as `at.FIELD.RED` for each.

import * as address from "./address.js";

const PREFIX = "at.";

/** @param {string} key */
export function isKey(key) {
  return key.startsWith(PREFIX);
}

/** Each path with its value. */
export function all() {
  return address.keys().filter((key) => isKey(key) && address.get(key)).map((key) => [key.slice(PREFIX.length), address.get(key)]);
}

/** @param {string} path */
export function valueAt(path) {
  return address.get(PREFIX + path);
}

/**
 * @param {string} path
 * @param {string} value an empty one takes the narrowing back
 */
export function choose(path, value) {
  address.set({ [PREFIX + path]: value }, { isVisit: true });
}

/** The changes to the address that take all narrowing back. */
export function none() {
  return Object.fromEntries(all().map(([path]) => [PREFIX + path, ""]));
}
