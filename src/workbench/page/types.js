// The type hierarchy as a tree, in which a type stands below each of its supertypes.

import * as address from "./address.js";
import { Latest, Refusal } from "./api.js";
import { byId, counted, fill, h } from "./dom.js";
import { showMatrix } from "./matrix.js";
import { good, progressed } from "./search.js";
import { describe, goTo, link } from "./source.js";

/** @typedef {import("./protocol.js").TypeEntry & { subtypes: Type[], above: Type[], leadsToOwn: boolean }} Type */
/** @typedef {{ type: Type, key: string, depth: number, isOpen: boolean | null }} Row */

/** A grammar with more types than this starts folded. */
const FEW_TYPES = 80;
const MAX_ROWS = 1500;
const WAITING = "The types show once a grammar loads.";

const [tree, details] = [byId("tree"), byId("type")];
const [filter, showsAll] = [byId("type-filter", HTMLInputElement), byId("all-types", HTMLInputElement)];
const [hierarchy, constraint] = [new Latest(), new Latest()];
const matrix = h("div", { className: "matrix" });

/** @type {Type[]} */
let types = [];
let snapshot = "";
/** @type {Row[]} */
let rows = [];
/** @type {Map<string, boolean>} What the user has folded and unfolded, by the names down to it. */
const folding = new Map();
let [selected, selectedRow] = ["", ""];

async function load() {
  if (address.get("view") !== "types" || !good || good.grammar.snapshot === snapshot) return;
  const own = good.grammar.snapshot;
  /** @type {import("./protocol.js").TypeEntry[] | Refusal | undefined} */
  const entries = await hierarchy.call("types", good.question);
  if (!Array.isArray(entries)) return;
  snapshot = own;
  types = entries.map((entry) => ({ ...entry, subtypes: [], above: [], leadsToOwn: false }));
  for (const type of types) {
    type.above = type.supertypes.map((at) => types[at]);
    for (const parent of type.above) parent.subtypes.push(type);
  }
  for (const pending = types.filter((type) => type.isOwn); pending.length; ) {
    const type = pending.pop();
    if (type && !type.leadsToOwn) pending.push(...type.above);
    if (type) type.leadsToOwn = true;
  }
  showTree();
  showDetails();
}

/** A library's type may have the same name as one of the grammar's. @param {Type} type */
const identity = (type) => `${type.isOwn} ${type.name}`;

function listRows() {
  const wanted = filter.value.trim().toLowerCase();
  if (wanted) {
    const found = types.filter((type) => type.name.includes(wanted)).sort((a, b) => a.name.length - b.name.length);
    return found.slice(0, MAX_ROWS).map((type) => ({ type, key: identity(type), depth: 0, isOpen: null }));
  }
  const isShown = (/** @type {Type} */ type) => showsAll.checked || type.leadsToOwn;
  const startsOpen = types.filter(isShown).length <= FEW_TYPES;
  /** @type {Row[]} */
  const listed = [];
  const pending = types.slice(0, 1).map((type) => ({ type, key: "", depth: 0 }));
  for (let row = pending.pop(); row && listed.length < MAX_ROWS; row = pending.pop()) {
    const { key, depth } = row;
    const below = row.type.subtypes.filter(isShown);
    const isOpen = below.length ? (folding.get(key) ?? (startsOpen || depth === 0)) : null;
    listed.push({ ...row, isOpen });
    if (isOpen) pending.push(...below.reverse().map((type) => ({ type, key: `${key}/${identity(type)}`, depth: depth + 1 })));
  }
  return listed;
}

function showTree() {
  const hadFocus = tree.contains(document.activeElement);
  rows = listRows();
  const isSelected = (/** @type {Row} */ row) => identity(row.type) === selected;
  const current = rows.find((row) => row.key === selectedRow && isSelected(row)) ?? rows.find(isSelected) ?? rows[0];
  fill(tree, ...rows.map((row) => {
    const twist = h("span", { className: "twist" });
    const item = h("div", {
      role: "treeitem",
      className: row.type.isOwn ? "" : "faint",
      tabIndex: row === current ? 0 : -1,
      ariaLevel: String(row.depth + 1),
      ariaExpanded: row.isOpen === null ? null : String(row.isOpen),
      ariaSelected: String(isSelected(row)),
      onclick: ({ target }) => (target === twist && row.isOpen !== null ? toggle(row) : select(row.type, row.key)),
      onkeydown: (event) => move(event, row),
    }, twist, row.type.name);
    item.style.setProperty("--depth", String(row.depth));
    return item;
  }));
  if (!rows.length) tree.append(h("p", { className: "faint" }, "No type has such a name."));
  if (rows.length === MAX_ROWS) tree.append(h("p", { className: "faint" }, "There are more: fold some, or find one by name."));
  if (hadFocus) /** @type {HTMLElement | undefined} */ (tree.children[rows.indexOf(current)])?.focus();
}

/** @param {Row} row */
function toggle(row) {
  folding.set(row.key, !row.isOpen);
  showTree();
}

/**
 * @param {KeyboardEvent} event
 * @param {Row} row
 */
function move(event, row) {
  const at = rows.indexOf(row);
  const parent = rows.slice(0, at).findLast((other) => other.depth < row.depth);
  /** @type {Record<string, Row | undefined>} */
  const targets = { ArrowUp: rows[at - 1], ArrowDown: rows[at + 1], ArrowLeft: parent, ArrowRight: rows[at + 1], Home: rows[0], End: rows.at(-1) };
  const target = targets[event.key];
  if (event.key === "Enter" && row.type.place) goTo(row.type.place);
  else if (event.key === (row.isOpen ? "ArrowLeft" : "ArrowRight") && row.isOpen !== null) toggle(row);
  else if (target) select(target.type, target.key);
  else return;
  event.preventDefault();
}

/**
 * @param {Type} type
 * @param {string} key
 */
function select(type, key) {
  [selected, selectedRow] = [identity(type), key];
  showTree();
  showDetails();
  if (type.place) goTo(type.place, { takesFocus: false });
}

/**
 * @param {string} title
 * @param {Type[]} related
 */
function relatives(title, related) {
  const chip = (/** @type {Type} */ type) => h("button", { className: "token", onclick: () => select(type, "") }, type.name);
  return related.length > 0 && h("section", {}, h("h3", {}, title), h("div", {}, ...related.slice(0, MAX_ROWS).flatMap((type) => [chip(type), " "])));
}

async function showDetails() {
  const type = types.find((own) => identity(own) === selected);
  if (!type || !good) {
    const own = counted(types.filter(({ isOwn }) => isOwn).length, "type");
    return void fill(details, h("p", { className: "faint" }, `The grammar defines ${own}. Choose one to see its constraint and its source.`));
  }
  const [hadFocus, title] = [details.contains(document.activeElement), h("h2", { tabIndex: -1 }, type.name)];
  // By its name, the grammar's own type would be meant.
  const isHidden = !type.isOwn && types.some((other) => other.isOwn && other.name === type.name);
  fill(details,
    h("div", { className: "bar" }, title, type.place && link(type.place)),
    relatives("Supertypes", type.above),
    relatives("Subtypes", type.subtypes),
    !isHidden && h("section", {}, h("h3", {}, "Constraint"), matrix));
  if (hadFocus) title.focus();
  const expanded = await constraint.call("constraint", { ...good.question, name: type.name });
  if (expanded instanceof Refusal) fill(matrix, ...expanded.diagnostics.map((problem) => describe(problem)));
  else if (expanded) showMatrix(matrix, expanded.matrix);
}

filter.oninput = showsAll.onchange = showTree;
filter.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !rows.length) return;
  select(rows[0].type, rows[0].key);
  /** @type {HTMLElement} */ (tree.firstChild).focus();
});
address.moved.on((keys) => {
  if (keys.has("file")) {
    [types, snapshot, selected, filter.value] = [[], "", "", ""];
    hierarchy.renew();
    folding.clear();
    fill(tree);
    fill(details, h("p", { className: "faint" }, WAITING));
  }
  load();
});
fill(details, h("p", { className: "faint" }, WAITING));
progressed.on(({ event }) => event === "grammar" && load());
