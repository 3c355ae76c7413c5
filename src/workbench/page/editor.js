// The text editor: a plain text area, over a coloured copy of the lines that are in view.

import { Signal, byId, fill, h } from "./dom.js";
import { highlight } from "./highlight.js";

/** @typedef {import("./protocol.js").Place} Place */
/** @typedef {{ place: Place, kind: "error" | "warning" | "related", message: string }} Mark */

/** In pixels, as in editor.css. */
const LINE_HEIGHT = 20;
/** A longer line is coloured only this far. */
const MAX_COLOURED = 3000;

const area = byId("text", HTMLTextAreaElement);
const [lines, numbers] = [byId("lines"), byId("numbers")];

let file = "";
/** Where each line starts. */
let starts = [0];
/** @type {Mark[]} */
let marks = [];
/** The line that was last jumped to. */
let sought = -1;
/** @type {Map<string, number[]>} By file: its selection, and how far it was scrolled. */
const positions = new Map();

/** @type {Signal<string>} */
export const typed = new Signal();

/**
 * @param {string} name
 * @param {string} text
 * @param {boolean} isReadOnly
 */
export function show(name, text, isReadOnly) {
  area.readOnly = isReadOnly;
  if (name === file && text === area.value) return;
  positions.set(file, [area.selectionStart, area.selectionEnd, area.scrollLeft, area.scrollTop]);
  const [start, end, left, top] = positions.get(name) ?? [0, 0, 0, 0];
  [file, area.value, sought] = [name, text, -1];
  area.setSelectionRange(start, end);
  area.scrollTo(left, top);
  measure();
}

/** @param {Mark[]} next */
export function mark(next) {
  marks = next;
  area.ariaInvalid = String(marks.some(({ kind }) => kind === "error"));
  paint();
}

/**
 * Scrolls to a place and selects it.
 * @param {Place} place
 */
export function reveal(place) {
  const start = offset(place);
  area.setSelectionRange(start, start + place.length);
  sought = place.line - 1;
  const left = (place.column - 1) * parseFloat(getComputedStyle(area).fontSize) * 0.6;
  area.scrollTo(left > area.clientWidth * 0.7 ? left - area.clientWidth / 2 : 0, sought * LINE_HEIGHT - area.clientHeight / 3);
  paint();
}

export function focus() {
  area.focus({ preventScroll: true });
}

/**
 * Changes the text as typing would, so that it can be undone.
 * @param {number} start
 * @param {number} end
 * @param {string} text
 */
export function replace(start, end, text) {
  const [focused, scrolled] = [document.activeElement, scrollY];
  focus();
  area.setSelectionRange(start, end);
  if (!document.execCommand(text ? "insertText" : "delete", false, text)) {
    area.setRangeText(text, start, end, "end");
    area.dispatchEvent(new Event("input"));
  }
  if (focused === area) return;
  if (focused instanceof HTMLElement || focused instanceof SVGElement) focused.focus({ preventScroll: true });
  scrollTo(scrollX, scrolled);
}

/**
 * Replaces only what differs from another text, and points at its line.
 * @param {string} next
 */
export function change(next) {
  const text = area.value;
  if (next === text) return;
  const shorter = Math.min(text.length, next.length);
  let [start, tail] = [0, 0];
  while (start < shorter && text[start] === next[start]) start++;
  while (start + tail < shorter && text.at(-1 - tail) === next.at(-1 - tail)) tail++;
  // The two halves of a character stay together.
  if (!next.slice(0, start).isWellFormed()) start--;
  if (!next.slice(next.length - tail).isWellFormed()) tail--;
  replace(start, text.length - tail, next.slice(start, next.length - tail));
  pointAt(next.slice(0, next.length - tail).trimEnd().length - 1);
}

/**
 * Shades the line at an offset, and scrolls to it if it is out of view.
 * @param {number} at
 */
export function pointAt(at) {
  sought = starts.findLastIndex((start) => start <= at);
  const above = sought * LINE_HEIGHT - area.scrollTop;
  const isInView = above >= 0 && above < area.clientHeight - 4 * LINE_HEIGHT;
  area.scrollTo(0, isInView ? area.scrollTop : sought * LINE_HEIGHT - area.clientHeight / 3);
  paint();
}

/** @param {number} line */
function lineEnd(line) {
  return (starts[line + 1] ?? area.value.length + 1) - 1;
}

/**
 * Columns count characters, and offsets UTF-16 units.
 * @param {Place} place
 */
function offset({ line, column }) {
  const at = Math.min(line, starts.length) - 1;
  return starts[at] + [...area.value.slice(starts[at], lineEnd(at))].slice(0, column - 1).join("").length;
}

function measure() {
  const text = area.value;
  starts = [0];
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) starts.push(at + 1);
  paint();
}

function paint() {
  const text = area.value;
  const first = Math.min(Math.max(0, Math.floor(area.scrollTop / LINE_HEIGHT) - 1), starts.length - 1);
  const last = Math.min(starts.length - 1, first + Math.ceil(area.clientHeight / LINE_HEIGHT) + 2);
  const marked = marks.map(({ place, kind }) => ({ start: offset(place), end: offset(place) + Math.max(1, place.length), kind }));
  const spans = [...highlight(file, text, starts[first], lineEnd(last)), ...marked];

  const rows = [];
  const labels = [];
  for (let line = first; line <= last; line++) {
    const [start, end] = [starts[line], lineEnd(line)];
    const own = spans.filter((span) => span.end > start && span.start <= Math.min(end, start + MAX_COLOURED));
    // The line's end is drawn as a space, so that what is missing there can be marked.
    const cuts = [start, end + 1, ...own.flatMap((span) => [Math.max(span.start, start), Math.min(span.end, end + 1)])];
    const pieces = [...new Set(cuts)].sort((a, b) => a - b).flatMap((from, at, all) => {
      const className = own.filter((span) => span.start <= from && from < span.end).map((span) => span.kind).join(" ");
      return at + 1 < all.length ? [h("span", { className }, text.slice(from, all[at + 1]).replace("\n", " ") || " ")] : [];
    });
    const here = marks.filter(({ place }) => place.line === line + 1);
    const main = here.find(({ kind }) => kind !== "related");
    const remark = main && h("span", { className: `remark of-${main.kind}` }, main.message.replaceAll("`", ""));
    rows.push(h("div", { className: line === sought ? "sought" : "" }, ...pieces, remark));
    labels.push(h("div", { className: main ? `of-${main.kind}` : "" }, String(line + 1)));
  }
  const top = `${first * LINE_HEIGHT - area.scrollTop}px`;
  fill(lines, ...rows).style.translate = `${-area.scrollLeft}px ${top}`;
  fill(numbers, ...labels).style.translate = `0 ${top}`;
}

area.addEventListener("input", () => {
  sought = -1;
  measure();
  typed.emit(area.value);
});
area.addEventListener("scroll", paint);
new ResizeObserver(paint).observe(area);

// A new line is indented like the last. Tab is left to move the focus on.
area.addEventListener("beforeinput", (event) => {
  if (event.inputType !== "insertLineBreak") return;
  const before = area.value.slice(0, area.selectionStart);
  const indent = before.slice(before.lastIndexOf("\n") + 1).match(/^[ \t]+(?=\S)/)?.[0];
  if (!indent) return;
  event.preventDefault();
  replace(area.selectionStart, area.selectionEnd, `\n${indent}`);
});
