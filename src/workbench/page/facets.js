// The facets below the pictures. New counts take the old ones' places, so that nothing moves under the pointer.

import * as address from "./address.js";
import { brief, grouped } from "./amounts.js";
import { reported } from "./census.js";
import { byId, fill, h, roving } from "./dom.js";
import * as narrowing from "./narrowing.js";
import { progressed } from "./search.js";

/** So many digits of a count are written out. */
const ROOM = 15;

const [dock, columns] = [byId("facets", HTMLDetailsElement), byId("facet-list")];

/** @type {Map<string, HTMLElement>} The facets that this grammar has had, in the order in which they stand. */
const known = new Map();

/** @param {string} path */
function column(path) {
  const values = h("div", { className: "values" });
  roving(values);
  return h("div", { className: "facet", role: "group", ariaLabel: path }, h("h3", { title: path }, path), values);
}

/**
 * @param {string} path
 * @param {string[]} row a value and its count
 * @param {bigint} most the facet's largest count
 */
function button(path, [value, count], most) {
  const onclick = () => narrowing.choose(path, narrowing.valueAt(path) === value ? "" : value);
  const title = `${value}: ${grouped(count)}`;
  const own = h("button", { value, title, onclick }, h("span", {}, value), " ", h("span", { className: "faint" }, brief(count, ROOM)));
  own.style.setProperty("--share", `${most ? Number((1000n * BigInt(count)) / most) / 10 : 0}%`);
  return own;
}

function markChosen() {
  for (const [path, facet] of known) {
    for (const own of facet.querySelectorAll("button")) own.ariaPressed = String(own.value === narrowing.valueAt(path));
  }
}

/** @param {import("./protocol.js").Facet} facet */
function show({ path, values, without }) {
  const facet = known.get(path) ?? column(path);
  known.set(path, facet);
  const list = /** @type {HTMLElement} */ (facet.lastChild);
  const focused = [...list.querySelectorAll("button")].find((own) => own === document.activeElement)?.value;
  const most = values.reduce((max, [, count]) => (BigInt(count) > max ? BigInt(count) : max), 0n);
  const buttons = values.map((row) => button(path, row, most));
  const title = `${grouped(without)} do not have ${path}`;
  const rest = without !== "0" && h("p", { className: "faint", title }, h("span", {}, "(none)"), " ", h("span", {}, brief(without, ROOM)));
  const [isNew, scrolled] = [!facet.isConnected, list.scrollTop];
  fill(list, ...buttons, rest);
  if (isNew) {
    const order = [...known.values()];
    columns.insertBefore(facet, order.slice(order.indexOf(facet)).find((other) => other.isConnected) ?? null);
  }
  facet.classList.remove("old");
  dock.hidden = false;
  markChosen();
  const chosen = buttons.find((own) => own.ariaPressed === "true");
  list.scrollTop = isNew && chosen ? chosen.offsetTop - list.clientHeight / 2 : scrolled;
  buttons.find((own) => own.value === focused)?.focus({ preventScroll: true });
}

/**
 * Removes the facets that have old counts.
 * @param {string[]} [pending] the paths to keep, while counting goes on
 */
function sweep(pending) {
  const hadFocus = dock.contains(document.activeElement);
  for (const [path, facet] of known) {
    if (facet.matches(".old") && !pending?.includes(path)) facet.remove();
  }
  [dock.hidden, dock.ariaBusy] = [!columns.children.length, String(Boolean(pending))];
  if (hadFocus && (dock.hidden || !dock.contains(document.activeElement))) byId("total").focus();
}

function age() {
  for (const facet of columns.children) facet.classList.add("old");
  dock.ariaBusy = "true";
}

let hasPictures = false;
progressed.on(({ event }) => {
  if (event === "begun") age();
  if (event === "begun" || event === "picture") hasPictures = event === "picture";
  if (event === "unasked" || event === "stopped" || (event === "end" && !hasPictures)) sweep();
});
reported.on((report) => {
  if (report.event === "facet") show(report);
  if (report.event === "pending") sweep(report.paths);
  if (report.event === "end") sweep();
});
address.moved.on((keys) => {
  if (keys.has("file")) {
    age();
    sweep();
    known.clear();
  }
  if ([...keys].some(narrowing.isKey)) markChosen();
});

dock.open = localStorage.getItem("facets") !== "closed";
dock.ontoggle = () => localStorage.setItem("facets", dock.open ? "" : "closed");
