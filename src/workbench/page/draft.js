// The text that drawing changes. Each change goes through the editor, and can be taken back.

import * as editor from "./editor.js";
import { shown } from "./source.js";

/** @typedef {{ text: string, pending: string | null, key: string }} State */

/** The editor's text, as it was last seen or left. */
let seen = "";
let file = "";
/** @type {string | null} The text with a new drawing, which stays out of the grammar while it is empty. */
let pending = null;
/** @type {{ undo: State[], redo: State[] }} */
const history = { undo: [], redo: [] };

/** The text to find the drawings in. Any edit from elsewhere ends the history. */
export function text() {
  if (shown?.name !== file || shown.text !== seen) {
    [file, seen, pending, history.undo, history.redo] = [shown?.name ?? "", shown?.text ?? "", null, [], []];
  }
  return pending ?? seen;
}

export const isPending = () => pending !== null;

/** @param {string | null} next */
export function propose(next) {
  text();
  pending = next;
}

/**
 * @param {string} next
 * @param {string} key of the drawing that is shown, to come back to
 */
export function commit(next, key) {
  history.undo.push({ text: seen, pending, key });
  history.redo = [];
  restore(next, null);
}

/** @param {keyof history} way */
export const can = (way) => history[way].length > 0;

/**
 * Returns the key of the drawing that was shown then.
 * @param {keyof history} way
 * @param {string} key
 */
export function travel(way, key) {
  const state = history[way].pop();
  if (!state) return key;
  history[way === "undo" ? "redo" : "undo"].push({ text: seen, pending, key });
  restore(state.text, state.pending);
  return state.key;
}

/**
 * @param {string} next
 * @param {string | null} proposed
 */
function restore(next, proposed) {
  [seen, pending] = [next, proposed];
  editor.change(next);
}
