// Drawing shapes and rules. The grammar's text is the only record: every stroke is written to it at once.

import * as address from "./address.js";
import { byId, fill, h, prose, roving } from "./dom.js";
import * as draft from "./draft.js";
import * as drawings from "./drawings.js";
import { pointAt } from "./editor.js";
import * as files from "./files.js";
import { Grid } from "./grid.js";
import { askForName } from "./header.js";
import { rewritten } from "./notation.js";
import { good, progressed } from "./search.js";
import { Side } from "./side.js";
import * as source from "./source.js";
import { LABEL_RULE } from "./surface.js";

/** @type {Record<string, string>} */
const HINTS = {
  line: "Click from point to point. Esc ends.",
  arc: "Click its two ends, then a point on it.",
  circle: "Click its centre, then a point on it.",
  marker: "Click where a labelled point is to be.",
  erase: "Click a stroke or a marker to remove it.",
};
const GROUPS = { initial: "Initial shapes", rule: "Rules", shape: "Named shapes" };

const [view, tools] = [byId("draw-view"), byId("tools")];
const [chooser, name] = [byId("drawn", HTMLSelectElement), byId("drawn-name", HTMLInputElement)];
const [effect, under, whole] = [byId("effect", HTMLSelectElement), byId("under", HTMLSelectElement), byId("whole", HTMLInputElement)];
const label = byId("marker-label", HTMLInputElement);

/** @type {import("./surface.js").Desk} */
const desk = { grid: new Grid(), tool: "line", label: "a", hint, redraw };
const copyLeft = h("button", { className: "link", onclick: () => draw(sides[1], [...sides[1].strokes, ...sides[0].strokes]) }, "Copy the left side");
const sides = [new Side(desk, draw), new Side(desk, draw, copyLeft)];
const arrow = h("span", { id: "arrow", ariaHidden: "true" }, "→");
fill(byId("sides"), sides[0].element, arrow, sides[1].element);

/** @type {import("./drawings.js").Drawing | undefined} */
let current;
/** The drawing that the grid was last fitted to. */
let fitted = { file: "", key: "" };

function redraw() {
  const isRule = current?.kind === "rule";
  sides.forEach((side, at) => side.surface.show(side.strokes, isRule ? sides[1 - at].strokes : []));
  copyLeft.hidden = !sides[1].word || !sides[0].strokes.length || effect.value !== "substitution";
}

function fit() {
  desk.grid.fit(sides.slice(0, current?.slots.length).flatMap((side) => side.strokes));
  redraw();
}

/** Why nothing can be drawn in the editor's file, if that is so. */
function obstacle() {
  const file = source.shown;
  if (!file) return "There is no grammar to draw in yet.";
  if (file.base.isReadOnly) return `\`${file.name}\` is read-only.`;
  const isFit = !/\.bag$/i.test(file.name) && (good?.grammar.hasShapes || file.text.includes('"urform:shape"') || drawings.isBlank(file.text));
  return isFit ? "" : `\`${file.name}\` is no shape grammar: it does not include \`urform:shape\`.`;
}

async function refresh() {
  if (address.get("view") !== "draw") return;
  const reason = obstacle();
  [byId("drawing").hidden, byId("draw-intro").hidden] = [Boolean(reason), !reason];
  fill(byId("draw-obstacle"), ...prose(reason));
  if (reason || !source.shown) return;

  let all = drawings.find(draft.text());
  if (!all.length) {
    const hasStart = good?.grammar.queries.length && !drawings.isBlank(draft.text());
    draft.propose(drawings.withNew(draft.text(), hasStart ? "rule" : "initial").text);
    all = drawings.find(draft.text());
  }
  const drawing = all.find(({ key }) => key === address.get("drawing")) ?? all.find(({ kind }) => kind === "rule") ?? all[0];
  current = drawing;
  byId("drawing").hidden = !drawing;
  if (!drawing) return;
  showControls(all, drawing);

  const file = source.shown.name;
  const waits = drawing.slots.map((slot, at) => sides[at].read(file, drawing, slot)).filter(Boolean);
  view.ariaBusy = String(waits.length > 0);
  const isNew = fitted.file !== file || fitted.key !== drawing.key;
  if (!isNew) redraw();
  if (waits.length) await Promise.all(waits);
  if (drawing !== current) return;
  view.ariaBusy = "false";
  if (!isNew) return redraw();
  for (const side of sides) side.surface.cancel();
  // A new drawing takes the grid of the last, so that their sizes agree.
  if (fitted.file === file && draft.isPending()) redraw();
  else fit();
  fitted = { file, key: drawing.key };
}

/**
 * @param {import("./drawings.js").Drawing[]} all
 * @param {import("./drawings.js").Drawing} drawing
 */
function showControls(all, drawing) {
  const keys = all.map(({ key }) => key).join("\n");
  if (chooser.dataset.keys !== keys) {
    fill(chooser, ...Object.entries(GROUPS).map(([kind, title]) => {
      const own = all.filter((other) => other.kind === kind);
      const option = (/** @type {typeof drawing} */ { key, name: { text } }) =>
        h("option", { value: key }, kind === "initial" ? `start of ${text}` : text.startsWith(kind) ? text : key);
      return own.length > 0 && h("optgroup", { label: title }, ...own.map(option));
    }));
  }
  [chooser.dataset.keys, chooser.value] = [keys, drawing.key];
  if (document.activeElement !== name) [name.value, name.ariaInvalid] = [drawing.name.text, "false"];
  const isRule = drawing.kind === "rule";
  const stated = (/** @type {string} */ feature) => drawings.unquoted(drawing.features.get(feature)?.at(-1)) ?? "";
  [effect.value, under.value, whole.checked] = [drawing.effect?.text.toLowerCase() ?? "", stated("UNDER").replace("similarities", ""), stated("ELEMENTS") === "whole"];
  for (const part of [arrow, sides[1].element, ...view.querySelectorAll("label.for-rule")]) part.toggleAttribute("hidden", !isRule);
  effect.parentElement?.toggleAttribute("hidden", !isRule || !drawing.effect);
  byId("new-initial").hidden = all.some(({ kind }) => kind === "initial") || Boolean(good?.grammar.queries.length);
  for (const way of /** @type {const} */ (["undo", "redo"])) byId(`${way}-stroke`).ariaDisabled = String(!draft.can(way));
}

/**
 * Changes something other than a shape.
 * @param {(text: string, drawing: import("./drawings.js").Drawing) => string} edit
 */
function adjust(edit) {
  if (!current) return;
  const text = edit(draft.text(), current);
  if (draft.isPending()) draft.propose(text);
  else draft.commit(text, current.key);
  refresh();
}

/**
 * @param {Side} side
 * @param {import("./protocol.js").Stroke[]} strokes
 */
function draw({ word, text }, strokes) {
  if (!current || !word) return;
  address.set({ drawing: current.key });
  draft.commit(drawings.withShape(draft.text(), word, (column) => rewritten(text, strokes, column)), current.key);
}

/** @param {"undo" | "redo"} way */
function travel(way) {
  for (const side of sides) side.surface.cancel();
  address.set({ drawing: draft.travel(way, current?.key ?? "") });
}

function hint(obstacle = "") {
  const line = byId("draw-hint");
  line.className = obstacle ? "wrong" : "faint";
  if (line.textContent !== (obstacle || HINTS[desk.tool])) fill(line, obstacle || HINTS[desk.tool]);
}

/** @param {string} tool */
function pick(tool) {
  desk.tool = tool;
  for (const button of tools.querySelectorAll("button")) button.ariaPressed = String(button.value === tool);
  label.parentElement?.toggleAttribute("hidden", tool !== "marker");
  hint();
  for (const side of sides) side.surface.cancel();
}

/** @param {number} factor */
function zoom(factor) {
  desk.grid.zoom(factor);
  redraw();
}

for (const kind of /** @type {const} */ (["rule", "shape", "initial"])) {
  byId(`new-${kind}`).onclick = () => {
    draft.propose(null);
    const { text, key } = drawings.withNew(draft.text(), kind);
    draft.propose(text);
    address.set({ drawing: key });
    refresh();
    sides[0].surface.element.focus({ preventScroll: true });
  };
}
chooser.onchange = () => {
  const key = chooser.value;
  draft.propose(null);
  address.set({ drawing: key });
  refresh();
  if (current && !draft.isPending()) pointAt(current.name.start);
};
name.oninput = () => {
  const isWrong = name.value !== current?.name.text && !drawings.isFree(draft.text(), name.value);
  name.ariaInvalid = String(isWrong);
  hint(isWrong ? "A name must be new, and a letter followed by letters, digits and hyphens." : "");
};
name.onchange = () => {
  if (!current || !drawings.isFree(draft.text(), name.value)) return;
  const key = `${current.kind} ${name.value}`;
  adjust((text, drawing) => drawings.renamed(text, drawing, name.value));
  address.set({ drawing: key });
};
name.onblur = () => setTimeout(refresh);
effect.onchange = () => adjust((text, rule) => (rule.effect ? drawings.replaced(text, rule.effect, effect.value) : text));
under.onchange = () => adjust((text, rule) => drawings.withFeature(text, rule, "UNDER", under.value));
whole.onchange = () => adjust((text, rule) => drawings.withFeature(text, rule, "ELEMENTS", whole.checked ? "whole" : ""));
label.oninput = () => {
  label.ariaInvalid = String(!label.checkValidity());
  desk.label = label.checkValidity() ? label.value : "";
  hint(desk.label ? "" : LABEL_RULE);
};
byId("grid", HTMLSelectElement).onchange = () => {
  desk.grid.isTriangular = byId("grid", HTMLSelectElement).value === "triangular";
  redraw();
};
byId("draw-new").onclick = () => askForName("shape");
for (const button of tools.querySelectorAll("button")) button.onclick = () => pick(button.value);

/** @type {Record<string, () => void>} By the id of its button. */
const ACTIONS = { "undo-stroke": () => travel("undo"), "redo-stroke": () => travel("redo"), "zoom-in": () => zoom(2), "zoom-out": () => zoom(0.5), fit };
/** @type {Record<string, string>} */
const KEYS = { backspace: "undo-stroke", "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", f: "fit" };
for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;
view.addEventListener("keydown", (event) => {
  if (event.altKey || (event.target instanceof Element && event.target.matches("input, select"))) return;
  const [key, isCommand] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
  const tool = Object.keys(HINTS).find((own) => own[0] === key);
  if (isCommand && (key === "z" || key === "y")) travel(key === "y" || event.shiftKey ? "redo" : "undo");
  else if (!isCommand && key in KEYS) ACTIONS[KEYS[key]]();
  else if (!isCommand && tool) pick(tool);
  else return;
  event.preventDefault();
});

progressed.on(({ event }) => event === "grammar" && refresh());
address.moved.on((keys) => (keys.has("view") || keys.has("drawing")) && refresh());
files.edited.on(refresh);
source.switched.on(refresh);
roving(tools);
pick("line");
