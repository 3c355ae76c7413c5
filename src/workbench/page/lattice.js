// The lattice of a shape rule's application, which is fetched only while it is unfolded.

import { Latest, Refusal } from "./api.js";
import { byId, counted, download, fill, h, prose, showImage } from "./dom.js";

const [dialog, enlarged] = [byId("enlarged", HTMLDialogElement), byId("enlarged-paper")];

export class LatticeView {
  #title = h("h3");
  #facts = h("p", { className: "faint" });
  #paper = h("button", { className: "paper", title: "Enlarge", ariaLabel: "Enlarge the lattice", hidden: true });
  #latest = new Latest();
  /** @type {object | null} */
  #asked = null;

  /**
   * @param {HTMLDetailsElement} element
   * @param {string} request the name of the server's call
   */
  constructor(element, request) {
    this.element = fill(element, h("summary", {}, this.#title), this.#facts, this.#paper);
    this.request = request;
    element.ontoggle = () => this.#fetch();
  }

  /**
   * @param {object | null} asked nothing where no shape rule was applied
   * @param {number} step
   */
  show(asked, step) {
    this.#asked = asked;
    this.element.hidden = !asked;
    fill(this.#title, `Lattice of step ${step}`);
    this.#fetch();
  }

  async #fetch() {
    if (!this.#asked || !this.element.open) return void this.#latest.renew();
    this.element.ariaBusy = "true";
    /** @type {import("./protocol.js").Lattice | Refusal | undefined} */
    const lattice = await this.#latest.call(this.request, this.#asked);
    if (!lattice) return;
    this.element.ariaBusy = "false";
    this.#paper.hidden = lattice instanceof Refusal || !lattice.svg;
    if (lattice instanceof Refusal) return void fill(this.#facts, ...prose(`No lattice: ${lattice.message}.`));
    const { matches, parts, atoms, nodes, svg } = lattice;
    const cut = `${matches === 1 ? "The one match" : `The ${matches.toLocaleString("en")} matches`} of the left side ${matches === 1 ? "cuts" : "cut"} the design before the step`;
    fill(this.#facts, `${cut} into ${counted(parts, "part")}, in ${counted(atoms, "atom")}. The lattice has ${counted(nodes, "node")}${svg ? "." : ", too many to draw."}`);
    if (!svg) return;
    showImage(this.#paper, { svg }, "");
    this.#paper.onclick = () => {
      showImage(enlarged, { svg }, this.#title.textContent ?? "");
      fill(byId("enlarged-title"), this.#title.textContent);
      byId("download-lattice").onclick = () => download("lattice.svg", new Blob([svg], { type: "image/svg+xml" }));
      dialog.showModal();
    };
  }
}

byId("close-enlarged").onclick = () => dialog.close();
