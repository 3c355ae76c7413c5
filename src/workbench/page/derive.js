// Deriving by hand. The address holds the choices, so they outlast an edit and a reload.

import * as address from "./address.js";
import { Latest, Refusal } from "./api.js";
import { byId, download, fill, h, prose, roving, showImage } from "./dom.js";
import { LatticeView } from "./lattice.js";
import { good, progressed } from "./search.js";
import { describe } from "./source.js";
import * as steps from "./step.js";

const AT_ONCE = 48;

const [view, cards, status] = [byId("derive-view"), byId("alternatives"), byId("derive-status")];
const [undoButton, restart] = [byId("undo", HTMLButtonElement), byId("restart", HTMLButtonElement)];
const [problems, deriving] = [byId("derive-problems"), byId("deriving")];
const [latest, lattice] = [new Latest(), new LatticeView(byId("derive-lattice", HTMLDetailsElement), "derived-lattice")];

let limit = AT_ONCE;
/** @type {number[]} The choices that led to what is shown. */
let taken = [];

function choices() {
  return address.get("choices").match(/\d{1,9}/g)?.map(Number) ?? [];
}

/** @param {number[]} next */
function choose(next) {
  limit = AT_ONCE;
  address.set({ choices: next.join(".") });
}

/**
 * @param {HTMLElement[]} reasons
 * @param {boolean} hidesAll
 */
function explain(reasons, hidesAll) {
  fill(problems, ...reasons);
  deriving.hidden = hidesAll;
}

async function refresh() {
  if (address.get("view") !== "derive") return void latest.renew();
  if (!good) return explain([h("p", { className: "faint" }, "The rules show once a grammar loads.")], true);
  if (!good.grammar.hasSteps) {
    const advice = "Bag grammars and shape grammars can be derived by hand, and so can any grammar whose `:step` directive says which types are its rules.";
    return explain([h("h2", {}, "This grammar has no steps to choose"), h("p", {}, ...prose(advice))], true);
  }
  const [asked, { question }] = [choices(), good];
  cards.ariaBusy = "true";
  // Facets narrow the gallery alone.
  /** @type {import("./protocol.js").Stage | Refusal | undefined} */
  const stage = await latest.call("derive", { ...question, narrowed: [], choices: asked, limit });
  if (!stage) return;
  cards.ariaBusy = "false";
  if (stage instanceof Refusal) {
    // The step that led here can still be undone.
    taken = asked;
    undoButton.disabled = restart.disabled = !asked.length;
    fill(cards);
    fill(status);
    lattice.show(null, 0);
    return explain(stage.diagnostics.map((problem) => describe(problem)), !asked.length);
  }
  taken = asked.slice(0, stage.taken);
  show(stage, asked.length > taken.length);
  lattice.show(stage.step.hasLattice ? { ...question, choices: taken } : null, taken.length);
}

/**
 * @param {import("./protocol.js").Stage} stage
 * @param {boolean} isCutShort the grammar no longer has one of the steps that were chosen
 */
function show({ form, step, finished, alternatives, hasMore, explanation }, isCutShort) {
  const focused = document.activeElement;
  const path = taken;
  explain(explanation.map((reason) => describe(reason, "note")), false);
  if (isCutShort) problems.append(h("p", { className: "faint" }, `Your choice for step ${path.length + 1} no longer applies.`));
  fill(byId("derive-title"), path.length ? `After step ${path.length}` : "Initial form");
  // A design may be finished and still go on. It is then clearer without the last match, which may be erased.
  const image = alternatives.length && !step.hasLattice ? form : (finished ?? form);
  showImage(byId("form"), image, "The current form");
  const { svg } = image;
  byId("download-form").hidden = !svg;
  byId("download-form").onclick = () => download(`step-${path.length}.svg`, new Blob([svg ?? ""], { type: "image/svg+xml" }));
  fill(byId("last-step"), ...steps.describe(step));
  undoButton.disabled = restart.disabled = !path.length;

  const ways = alternatives.length === 1 ? "One way to go on" : `${hasMore ? "The first " : ""}${alternatives.length} ways to go on`;
  const over = finished ? "Finished: the rules and the query allow no more steps." : "A dead end: the picture is not finished, and no step is left.";
  fill(status, alternatives.length ? `${ways}. Blue marks the match.` : over);
  byId("more-alternatives").hidden = !hasMore || alternatives.length < limit;
  fill(cards, ...alternatives.map((alternative, at) => {
    const paper = h("span", { className: "paper" });
    showImage(paper, alternative.image, "");
    const bag = alternative.step.bag?.length ? `bag (${alternative.step.bag.map(([, value]) => value).join(", ")})` : "";
    const details = [alternative.step.place, alternative.step.manner, bag].filter(Boolean).flatMap((detail) => [" ", h("span", {}, detail)]);
    return h("button", { className: "card", title: steps.summary(alternative.step), onclick: () => choose([...path, at]) }, paper,
      h("strong", {}, steps.title(alternative.step)), ...details);
  }));
  if (focused && (!focused.isConnected || focused.matches(":disabled, [hidden]") || focused === status)) {
    /** @type {HTMLElement} */ (cards.firstChild ?? status).focus({ preventScroll: true });
  }
}

function undo() {
  choose(choices().slice(0, Math.min(taken.length, choices().length) - 1));
}

undoButton.onclick = undo;
restart.onclick = () => choose([]);
byId("more-alternatives").onclick = () => {
  limit += AT_ONCE;
  refresh();
};
view.addEventListener("keydown", (event) => {
  if (event.key !== "Backspace" && !(event.key === "z" && (event.ctrlKey || event.metaKey))) return;
  event.preventDefault();
  if (taken.length) undo();
});
address.moved.on((keys) => ["view", "choices", "file"].some((key) => keys.has(key)) && refresh());
progressed.on(({ event }) => event === "grammar" && refresh());
roving(cards);
