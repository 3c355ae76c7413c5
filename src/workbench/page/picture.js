// One picture: its files and its command, its derivation, its tokens and its matrix.

import * as address from "./address.js";
import { Latest, Refusal, call, post, refusal } from "./api.js";
import { byId, counted, download, fill, h, roving, showImage } from "./dom.js";
import * as files from "./files.js";
import * as gallery from "./gallery.js";
import { LatticeView } from "./lattice.js";
import { showMatrix } from "./matrix.js";
import { describe } from "./source.js";
import * as steps from "./step.js";

/** In milliseconds: a step takes this long to play at most, and a derivation about this long. */
const LONGEST_STEP = 450;
const LONGEST_PLAY = 12_000;
const SHORTEST_STEP = 60;

const [article, stage, tokens] = [byId("picture"), byId("stage"), byId("tokens")];
const [slider, play, copy] = [byId("slider", HTMLInputElement), byId("play"), byId("copy")];
const [latest, lattice] = [new Latest(), new LatticeView(byId("step-lattice", HTMLDetailsElement), "lattice")];

/** @type {gallery.Subject | undefined} */
let asked;
/** @type {{ subject: gallery.Subject, overview: import("./protocol.js").Overview } | null} */
let shown = null;
let isSliding = false;
let player = 0;

const number = () => Number(address.get("picture"));

/** @param {unknown} [error] */
function complain(error) {
  fill(byId("picture-problems"), ...(error ? refusal(error).diagnostics.map((problem) => describe(problem)) : []));
}

async function refresh() {
  const subject = gallery.subjects[number() - 1];
  const wasOpen = !article.hidden;
  [article.hidden, byId("sheet").hidden] = [!subject, Boolean(subject)];
  byId("previous", HTMLButtonElement).disabled = number() <= 1;
  byId("next", HTMLButtonElement).disabled = number() >= gallery.subjects.length;
  if (subject === asked) return;
  asked = subject;
  if (!wasOpen) [shown, article.ariaBusy] = [null, "true"];
  if (!subject) return void latest.renew();

  fill(byId("picture-title"), `Picture ${subject.number}`);
  /** @type {import("./protocol.js").Overview | Refusal | undefined} */
  const overview = await latest.call("picture", subject);
  if (!overview) return;
  if (overview instanceof Refusal) return complain(overview);
  complain();
  // An edit leaves the slider where it was.
  const step = shown?.subject.number === subject.number && slider.value !== slider.max ? slider.value : overview.steps;
  if (shown?.subject.number !== subject.number) pause();
  shown = { subject, overview };
  [article.ariaBusy, slider.max, slider.value] = ["false", String(overview.steps), String(step)];
  fill(byId("picture-title"), `${overview.image ? "Picture" : "Answer"} ${subject.number}`);
  for (const id of ["stage", "exports", "command-section"]) byId(id).hidden = !overview.image;
  byId("derivation").hidden = !overview.steps;
  if (overview.image && slider.value === slider.max) showImage(stage, overview.image, `Picture ${subject.number}`);
  fill(byId("command"), overview.command);
  noteEdits();
  showTokens(overview);
  showMatrix(byId("matrix"), overview.matrix, (path) => call("node", { ...subject, path }));
  slide();
}

function noteEdits() {
  const advice = files.folder.isBundled ? "so it does not know of your edits" : "so save first";
  fill(byId("command-note"), files.usesDrafts() && `The command reads the grammar from the disk, ${advice}.`);
}

/** @param {import("./protocol.js").Overview} overview */
function showTokens({ tokens: all, tokenCount }) {
  byId("tokens-section").hidden = !all?.length;
  let taken = 0;
  const chips = (all ?? []).map(({ name, isStep }) => {
    const step = String(isStep ? ++taken : taken);
    const chip = h("button", { className: "token", onclick: () => moveTo(step) }, name);
    if (isStep) chip.dataset.step = step;
    return chip;
  });
  const rest = tokenCount - chips.length;
  fill(tokens, ...chips.flatMap((chip) => [chip, " "]), rest > 0 && h("span", { className: "faint" }, `and ${counted(rest, "more token")}`));
}

/** @param {number | string} step */
function moveTo(step) {
  slider.value = String(step);
  slide();
}

/** Shows the slider's step. One request is under way at a time, and the next is for wherever it is by then. */
async function slide() {
  if (isSliding || !shown?.overview.steps) return;
  const [own, step] = [shown, Number(slider.value)];
  const { subject, overview } = own;
  isSliding = true;
  /** @type {import("./protocol.js").Frame | void} */
  const frame = await call("frame", { ...subject, step, isUndrawn: step === overview.steps }).catch(complain);
  isSliding = false;
  if (frame && own === shown) {
    const image = step === overview.steps ? overview.image : frame.image;
    if (image) showImage(stage, image, `Picture ${subject.number} after ${counted(step, "step")}`);
    const count = `${overview.tokens ? "Step" : "Shape"} ${step.toLocaleString("en")} of ${overview.steps.toLocaleString("en")}`;
    fill(byId("step"), h("span", { className: "faint count" }, count), " ", ...steps.describe(frame.step));
    slider.ariaValueText = [count, steps.summary(frame.step)].filter(Boolean).join(": ");
    lattice.show(frame.step.hasLattice ? { ...subject, step } : null, step);
    tokens.querySelector("[aria-current]")?.removeAttribute("aria-current");
    tokens.querySelector(`[data-step="${step}"]`)?.setAttribute("aria-current", "step");
  }
  if (own !== shown || step !== Number(slider.value)) slide();
}

function pause() {
  clearInterval(player);
  player = 0;
  fill(play, "Play");
}

play.onclick = () => {
  if (player) return pause();
  const all = Number(slider.max);
  const interval = Math.max(SHORTEST_STEP, Math.min(LONGEST_STEP, LONGEST_PLAY / all));
  const stride = Math.ceil((all * interval) / LONGEST_PLAY);
  if (slider.value === slider.max) moveTo(0);
  fill(play, "Pause");
  player = setInterval(() => {
    if (!isSliding) moveTo(Number(slider.value) + stride);
    if (slider.value === slider.max || !article.checkVisibility()) pause();
  }, interval);
};
slider.oninput = () => {
  pause();
  slide();
};

for (const format of ["svg", "png"]) {
  byId(`download-${format}`).onclick = async () => {
    if (!asked) return;
    const name = `${asked.file.replace(/^.*\/|\.\w+$/g, "")}-${String(asked.number).padStart(4, "0")}.${format}`;
    const request = post("download", { ...asked, options: [...asked.options, ["format", format]] });
    await request.then(async (response) => download(name, await response.blob())).catch(complain);
  };
}

copy.onclick = async () => {
  const command = byId("command");
  const isCopied = await navigator.clipboard.writeText(command.textContent ?? "").then(() => true, () => false);
  // Without leave to use the clipboard, the user can still copy a selection.
  if (!isCopied) getSelection()?.selectAllChildren(command);
  fill(copy, isCopied || document.execCommand("copy") ? "Copied" : "Selected below");
  setTimeout(() => fill(copy, "Copy command"), 1800);
};

function close() {
  const last = number();
  address.set({ picture: "" }, { isVisit: true });
  gallery.focusCard(last);
}

/** @param {number} by */
function turn(by) {
  if (gallery.subjects[number() - 1 + by]) address.set({ picture: String(number() + by) });
  if (document.activeElement?.matches(":disabled")) article.focus({ preventScroll: true });
}

byId("back").onclick = close;
byId("previous").onclick = () => turn(-1);
byId("next").onclick = () => turn(1);
article.addEventListener("keydown", (event) => {
  if (event.key === "Escape") close();
  if (event.defaultPrevented || event.target === slider || event.altKey || byId("matrix").contains(document.activeElement)) return;
  if (event.key === "ArrowLeft" || event.key === "ArrowRight") turn(event.key === "ArrowLeft" ? -1 : 1);
});

address.moved.on((keys) => {
  if (!keys.has("picture") && !keys.has("file")) return;
  const wasClosed = article.hidden;
  refresh();
  if (wasClosed && !article.hidden) {
    article.focus({ preventScroll: true });
    byId("gallery-view").scrollTop = 0;
  }
});
gallery.changed.on(({ isComplete }) => {
  if (isComplete && gallery.subjects.length && number() > gallery.subjects.length) address.set({ picture: "" });
  refresh();
});
files.synced.on(noteEdits);
roving(tokens);
