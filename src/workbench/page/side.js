// One shape of a drawing: its surface, its caption, and its strokes as the server reads them from the text.

import * as address from "./address.js";
import { Latest, Refusal } from "./api.js";
import { fill, h, prose } from "./dom.js";
import { within } from "./drawings.js";
import { drafts } from "./files.js";
import { known, statements, strokesOf } from "./notation.js";
import { Surface } from "./surface.js";

/** @typedef {import("./protocol.js").Stroke} Stroke */

/** @type {Record<string, string>} */
const TITLES = { LEFT: "Left side", RIGHT: "Right side", INITIAL: "Initial shape", "": "Shape" };
/** @type {Set<string>} The statements that leave the plane. */
const spatial = new Set();

/** What such a statement stands for can change on the disk. @param {string} statement */
const namesFile = (statement) => /\.svgz?$/i.test(statement);

export class Side {
  /** The shape in its notation, wherever that comes from. */
  text = "";
  /** @type {Stroke[]} */
  strokes = [];
  /** @type {import("./drawings.js").Word | null} What a stroke replaces, if one may be drawn. */
  word = null;
  /** Where in the grammar the shape that is shown came from. */
  #origin = "";
  #title = h("span");
  #note = h("span", { className: "note" });
  #clear = h("button", { className: "link" }, "Clear");
  #latest = new Latest();

  /**
   * @param {import("./surface.js").Desk} desk
   * @param {(side: Side, strokes: Stroke[]) => void} onChange
   * @param {HTMLElement[]} actions
   */
  constructor(desk, onChange, ...actions) {
    this.surface = new Surface(desk, (strokes) => onChange(this, strokes));
    this.#clear.onclick = () => (onChange(this, []), this.surface.element.focus());
    this.element = h("figure", {}, this.surface.element, h("figcaption", {}, this.#title, ...actions, this.#clear, this.#note));
  }

  /**
   * Takes a shape from the text. What was drawn here is known at once, and for the rest there is a promise.
   * @param {string} file
   * @param {import("./drawings.js").Drawing} drawing
   * @param {import("./drawings.js").Slot} slot
   */
  read(file, drawing, slot) {
    fill(this.#title, TITLES[slot.feature]);
    this.surface.element.ariaLabel = TITLES[slot.feature];
    this.#clear.ariaLabel = `Clear the ${TITLES[slot.feature].toLowerCase()}`;
    this.#latest.renew();
    const shape = slot.text === null ? { within: within(drawing, slot.feature) } : { text: slot.text };
    const origin = JSON.stringify([file, shape]);
    const isSame = origin === this.#origin;
    if (slot.text !== null && statements(slot.text).every((statement) => known.has(statement) && !namesFile(statement))) return this.#take(origin, slot, slot.text);
    // What was shown from the same words holds until the answer, and for as long as the grammar is broken.
    if (isSame) this.#take(origin, slot, this.text);
    else this.word = null;
    const asked = { file: address.get("file"), drafts: drafts(), beside: file, ...shape };
    return this.#latest.call("strokes", asked).then((/** @type {import("./protocol.js").Read | Refusal | undefined} */ read) => {
      if (read instanceof Refusal) return isSame ? undefined : this.#take("", { ...slot, word: null }, "", `Not shown: ${read.message}.`);
      for (const { text, strokes, isFlat } of read?.statements ?? []) {
        if (!known.has(text) || namesFile(text)) known.set(text, strokes);
        if (!isFlat) spatial.add(text);
      }
      if (read) this.#take(origin, slot, read.text);
    });
  }

  /**
   * @param {string} origin
   * @param {import("./drawings.js").Slot} slot
   * @param {string} text
   * @param {string} [problem]
   */
  #take(origin, slot, text, problem) {
    this.#origin = origin;
    const isFlat = !statements(text).some((statement) => spatial.has(statement));
    [this.text, this.strokes, this.word] = [text, strokesOf(text), isFlat ? slot.word : null];
    const note = !isFlat ? "In space, from above: edit the text."
      : !slot.word ? "Computed or inherited: edit the text."
      : slot.text === null ? `Drawing changes a copy of \`${slot.word.text}\`.` : "";
    fill(this.#note, ...prose(problem ?? note));
    this.surface.element.ariaDisabled = String(!this.word);
    this.#clear.hidden = !this.word || !this.strokes.length;
  }
}
